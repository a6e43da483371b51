//! A rule's match in one body, in a form that needs no graph and holds while the file is unchanged.
//!
//! This is what the cache keeps of a finding. It names a callee's part of the trace only by
//! reference, so moving the callee's lines does not outdate it.

use serde::{Deserialize, Serialize};

use crate::assumption::{Assumption, Assumptions};
use crate::engine::SharedRow;
use crate::flow::Guard;
use crate::graph::{Span, Symbol};
use crate::report::selection::CommonCause;
use crate::syntax::{Refusal, Splice};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RawMatch {
    /// An index into the compiled rules.
    pub rule: u32,
    pub span: Span,
    pub message: String,
    pub topic: Topic,
    /// For a user's rule, what a baseline of version 1 may have taken as its topic.
    pub former_topics: Vec<Topic>,
    /// The rows of the whole program's facts that led here, such as a chain of callers.
    pub premises: Vec<SharedRow>,
    pub trace: Vec<TraceNote>,
    pub fix: Option<RawFix>,
    pub evidence: Evidence,
    /// If a caller can make it certain.
    pub latency: Option<Latency>,
    /// What its rule's first `group` clause that holds says. Matches that agree on it have one cause.
    pub common_cause: Option<CommonCause>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Latency {
    pub guard: Guard,
    /// It is a callee's match, which this function only passes on to its callers.
    pub is_relayed: bool,
}

/// What a match is judged by.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Evidence {
    /// Those that its path rests on, from the function's entry.
    pub assumptions: Assumptions,
    /// The guess that explains its path away, if its rule says `prune guesses`.
    pub guess: Option<Assumption>,
    /// The reason of each `low` clause that holds.
    pub doubts: Vec<String>,
}

/// What one match, in one configuration, asks to change.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RawFix {
    /// The text that each edit is for.
    pub sites: Vec<Span>,
    /// It is for the branch on which a condition, as it is written, is false.
    pub is_negated: bool,
    /// It was matched on the text, and not in one configuration.
    pub is_written: bool,
    pub splices: Result<Vec<Splice>, Refusal>,
}

/// What a match is about.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Topic {
    pub subject: Option<String>,
    /// Where the first note stands, and what it is about. Matches that share this are one bug.
    pub cause: Option<(Span, String)>,
}

/// A step of a trace within the match's own function.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TraceNote {
    pub span: Span,
    pub message: String,
    /// A position among the body's call targets, and the row of that callee's facts which shows the step.
    pub in_callee: Option<(u32, u32)>,
    /// For the report, the macros that it lies in, outermost first: name, file and definition.
    pub macros: Vec<(Symbol, Symbol, Span)>,
}
