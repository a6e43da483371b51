//! Facts in a form that outlives the graph that they came from.

use serde::{Deserialize, Serialize};

use super::domain::{Outcomes, Truth};
use crate::graph::{AccessPath, Span, Symbol, Tree};
use crate::query::core::FactId;

/// An argument of a fact.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Datum {
    Unbound,
    /// It may be anything: the row was not worked out.
    Unknown,
    Term(Tree),
    Access(AccessPath),
    Run(Vec<Datum>),
    /// An edge of the named function, with its label as a term.
    Place(Box<(Symbol, u32, Tree)>),
}

/// The keyed facts of one function.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Facts {
    /// Sorted by fact.
    rows: Box<[FactRow]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FactRow {
    pub(super) fact: u32,
    /// The outcomes for which the row certainly holds.
    pub(super) yes: Outcomes,
    /// Those for which it may hold, `yes` included.
    pub(super) maybe: Outcomes,
    /// All but the function itself.
    pub(super) arguments: Box<[Datum]>,
    /// The few places in the function that show the row, in the order of the path.
    pub landmarks: Box<[Landmark]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Landmark {
    pub span: Span,
    /// The label of the edge there.
    pub label: Symbol,
    /// The name of the capture, if the fact's definition has `as $name` there.
    pub name: Option<Symbol>,
    /// A further callee, and the row of its facts that this place relies on.
    pub cites: Option<(Symbol, u32)>,
}

/// A row of a fact that is known to the whole program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct StratumRow {
    pub(super) fact: FactId,
    pub(super) arguments: Box<[Datum]>,
    pub(super) truth: Truth,
}

impl Facts {
    pub(super) fn new(mut rows: Vec<FactRow>) -> Self {
        rows.sort_by_key(|row| row.fact);
        Self { rows: rows.into() }
    }

    pub fn rows(&self) -> &[FactRow] {
        &self.rows
    }

    /// The rows of `fact`, each with its position.
    pub(super) fn of(&self, fact: FactId) -> impl Iterator<Item = (u32, &FactRow)> {
        let first = self.rows.partition_point(|row| row.fact < fact.0);
        let rows = self.rows[first..].iter();
        (first as u32..).zip(rows.take_while(move |row| row.fact == fact.0))
    }
}

impl FactRow {
    pub fn fact(&self) -> FactId {
        FactId(self.fact)
    }
}
