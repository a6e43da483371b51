//! What runs give back.

use std::path::PathBuf;

use crate::diagnostics::Stats;
use crate::report::{Edit, Finding, Location, Notice, Unfixed};

/// The outcome of a check.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The findings, sorted by place.
    pub findings: Vec<Finding>,
    /// How many more there are, whose confidence is below that of the settings.
    pub not_shown: usize,
    /// What was left out, and why, sorted by place.
    pub notices: Vec<Notice>,
    /// The files that are reported on, spelled as in findings.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) stats: Stats,
}

/// What a variable of a query stands for in one row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Binding {
    /// The match never met the variable.
    Unbound,
    /// A term, vertex, context or number.
    Text(String),
    /// A run of terms.
    Run(Vec<String>),
    /// A capture: sub-paths, each as the names of its vertices.
    Paths(Vec<Vec<String>>),
}

/// One answer to a query.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Row {
    /// In C, the place of the path's last edge.
    pub location: Option<Location>,
    /// In C, the function.
    pub function: Option<String>,
    /// Each returned variable, without its `$` or `#`, in the order of the query's head.
    pub bindings: Vec<(String, Binding)>,
    /// What `--replace` makes of the match.
    pub(crate) edits: Vec<Edit>,
    /// Why it makes nothing of it.
    pub(crate) unfixed: Option<Unfixed>,
}

/// The outcome of a search.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// The rows, sorted by place. Those with captures come shortest first.
    pub rows: Vec<Row>,
    /// What was left out, and why, sorted by place.
    pub notices: Vec<Notice>,
    /// The number of rows, up to the limit, also where they are not listed.
    pub(crate) count: u128,
    /// The answer as an `.edges` file, if that was asked for.
    pub(crate) edges: String,
    /// The calls that `--replace` would rename, and that have no row.
    pub(crate) left_calls: Vec<Unfixed>,
    pub(crate) stats: Stats,
}

/// What a search is to give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wanted {
    #[default]
    Rows,
    Count,
    Edges,
}

/// The flags of `search` that bear on the answer.
#[derive(Clone, Debug, Default)]
pub struct SearchOptions {
    pub wanted: Wanted,
    pub limit: Option<usize>,
    pub lax: bool,
    pub replace: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphFormat {
    Edges,
    Dot,
    States,
    Summary,
}

/// The graphs of a file's functions, as text.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub text: String,
    pub notices: Vec<Notice>,
}
