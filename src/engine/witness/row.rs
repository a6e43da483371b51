//! The rows of an answer.

use crate::engine::domain::StepId;
use crate::engine::matcher::Value;
use crate::engine::relations::{Datum, SharedRow};
use crate::graph::{EdgeId, Symbol, TermId};
use crate::query::core::{FactId, Var};

/// One way in which a query certainly holds.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// One for each variable of the query's head, in order.
    pub bindings: Vec<Binding>,
    /// A shortest path that shows the row. For an `and` of paths, one after the other.
    pub witness: Vec<WitnessStep>,
    /// The derived rows of the whole program's facts that it relies on.
    pub premises: Vec<SharedRow>,
    /// What its `code` patterns matched.
    pub code: Vec<CodeBinding>,
}

/// A piece of one of the function's [`CodeMatches`](crate::graph::CodeMatches).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodeBinding {
    /// `None` for the match as a whole.
    pub var: Option<Var>,
    pub found: u32,
    pub piece: u16,
    /// The last edge of the match on the path.
    pub edge: EdgeId,
}

#[derive(Clone, Debug)]
pub struct Binding {
    pub var: Var,
    pub printed: PrintedValue,
    /// Where a capture lies, a term was bound, or a `#v` was first spelled.
    pub place: Option<Place>,
    pub(in crate::engine) content: Content,
}

/// What a variable held, in a form that another evaluation of the same function can take up.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::engine) enum Content {
    /// It needs nothing but the function's graph. A capture is its last edge.
    Plain(Value),
    Exported(Box<Datum>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum PrintedValue {
    /// The match never met the variable.
    Unbound,
    Text(String),
    Run(Vec<String>),
    /// A capture: each sub-path as the names of its vertices.
    Paths(Vec<Vec<String>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The last edge of a capture. For one that takes no edge, the edge that leads to it.
    pub edge: EdgeId,
    /// The first edge of a capture.
    pub first: EdgeId,
    /// The term within `edge`, for a variable that is no capture.
    pub term: Option<TermId>,
    /// The position of `edge` in the witness, if it is there.
    pub position: Option<usize>,
    /// The text, if a `code` pattern matched it.
    pub code: Option<CodeBinding>,
}

/// One step of a witness.
#[derive(Clone, Debug)]
pub struct WitnessStep {
    pub step: StepId,
    pub edge: EdgeId,
    /// Each `#v` that the step matched, as the source spells it there.
    pub spelled: Vec<(Var, String)>,
    /// The callees' facts that the step relied on.
    pub links: Vec<CallLink>,
}

/// Links a call to the row of the callee's [`Facts`](crate::engine::Facts) that it relied on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallLink {
    pub callee: Symbol,
    pub body: u32,
    pub fact: FactId,
    pub row: u32,
}

impl Place {
    /// An edge that is not on the witness.
    pub(super) fn of(edge: EdgeId) -> Self {
        Self {
            edge,
            first: edge,
            term: None,
            position: None,
            code: None,
        }
    }
}

impl Row {
    /// Where its path ends.
    pub fn end(&self) -> Option<Place> {
        let position = self.witness.len().checked_sub(1);
        let edge = self.witness[position?].edge;
        Some(Place {
            position,
            code: self
                .code
                .iter()
                .copied()
                .rfind(|it| it.var.is_none() && it.edge == edge),
            ..Place::of(edge)
        })
    }

    pub fn binding(&self, var: Var) -> Option<&Binding> {
        self.bindings.iter().find(|binding| binding.var == var)
    }

    pub fn place(&self, var: Var) -> Option<Place> {
        self.binding(var)?.place
    }

    /// The text of `var` for a message at the place of `at`. A `#v` is spelled as it was last up
    /// to there.
    pub fn text(&self, var: Var, at: Var) -> String {
        let position = self.place(at).and_then(|place| place.position);
        let so_far = position.map_or(&[][..], |last| &self.witness[..=last]);
        let mut spellings = so_far.iter().rev().flat_map(|step| &step.spelled);
        match (
            spellings.find(|(other, _)| *other == var),
            self.binding(var),
        ) {
            (Some((_, text)), _) => text.clone(),
            (None, Some(binding)) => binding.printed.text(),
            (None, None) => String::new(),
        }
    }
}

impl PrintedValue {
    pub fn text(&self) -> String {
        match self {
            Self::Unbound => String::new(),
            Self::Text(text) => text.clone(),
            Self::Run(terms) => terms.join(", "),
            Self::Paths(paths) => {
                let paths: Vec<String> = paths.iter().map(|path| path.join(" ")).collect();
                paths.join(", ")
            }
        }
    }
}
