//! Rows of facts, in a form that outlives the graph that they came from.
//!
//! The rows of a function's keyed facts are the part of its summary that `.pq` files define.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use crate::engine::domain::{NO_RETURN, Outcomes, Truth};
use crate::graph::{Access, AccessPath, Head, Span, Symbol, Tree};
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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FactRow {
    pub(in crate::engine) fact: u32,
    /// The outcomes for which the row certainly holds.
    pub(in crate::engine) yes: Outcomes,
    /// Those for which it may hold, `yes` included.
    pub(in crate::engine) maybe: Outcomes,
    /// All but the function itself.
    pub(in crate::engine) arguments: Box<[Datum]>,
    /// The few places in the function that show the row, in the order of the path.
    pub events: Box<[SummaryEvent]>,
}

/// A place that a caller's trace shows when it goes into this function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SummaryEvent {
    pub span: Span,
    /// The label of the edge there.
    pub label: Symbol,
    /// The name of the capture, if the fact's definition has `as $name` there.
    pub name: Option<Symbol>,
    /// A further callee, and the row of its facts that this place relies on.
    pub cites: Option<(Symbol, u32)>,
}

/// A row of a fact that is known to the whole program.
#[derive(Clone, Debug)]
pub struct StratumRow {
    pub(in crate::engine) fact: FactId,
    pub(in crate::engine) arguments: Box<[Datum]>,
    pub(in crate::engine) truth: Truth,
    pub derivation: Derivation,
}

/// Such a row once it is learnt: its fact, and its position in that one's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SharedRow(pub(in crate::engine) u32, pub(in crate::engine) u32);

/// Why a function gives a row: its provenance, in Datalog's terms.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    /// The rows that it follows from.
    pub premises: Vec<SharedRow>,
    /// The places in the function that show it.
    pub events: Box<[SummaryEvent]>,
}

/// Leaves the derivation out, which traces look up anew in each run.
impl Hash for StratumRow {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.fact, &self.arguments, self.truth).hash(state);
    }
}

impl Datum {
    pub fn name(&self) -> Option<Symbol> {
        match self {
            Self::Term(Tree {
                head: Head::Name(name),
                ..
            }) => Some(*name),
            _ => None,
        }
    }
}

impl Facts {
    /// Puts `rows` in the place of those that `fact` has, and says whether they differ.
    pub(in crate::engine) fn replace(&mut self, fact: FactId, rows: Vec<FactRow>) -> bool {
        if self
            .of(fact)
            .map(|(_, row)| row.meaning())
            .eq(rows.iter().map(FactRow::meaning))
        {
            return false;
        }
        let mut all = std::mem::take(&mut self.rows).into_vec();
        let first = all.partition_point(|row| row.fact < fact.0);
        let end = all.partition_point(|row| row.fact <= fact.0);
        all.splice(first..end, rows);
        self.rows = all.into();
        true
    }

    /// The rows for a summary whose outcomes are these `groups` of the present ones. Those about what
    /// lies behind an argument, but for an out-parameter's content, are left out, or each round of a
    /// cycle would add some.
    pub fn widened(&self, groups: &[Outcomes]) -> Self {
        let is_deep = |datum: &Datum| matches!(datum, Datum::Access(path) if !matches!(path.accesses[..], [] | [Access::Load]));
        let regrouped = |old: Outcomes, holds: fn(Outcomes, Outcomes) -> bool| {
            let chosen = groups.iter().enumerate().filter(|it| holds(old, *it.1));
            chosen.fold(old & NO_RETURN, |all, (index, _)| all | 1 << index)
        };
        let rows = self
            .rows
            .iter()
            .filter(|row| !row.arguments.iter().any(is_deep));
        let rows = rows.map(|row| FactRow {
            fact: row.fact,
            yes: regrouped(row.yes, |old, group| group & !old == 0),
            maybe: regrouped(row.maybe, |old, group| group & old != 0),
            arguments: row.arguments.clone(),
            events: Box::default(),
        });
        Self {
            rows: rows.collect(),
        }
    }

    pub fn events_mut(&mut self) -> impl Iterator<Item = &mut SummaryEvent> {
        self.rows.iter_mut().flat_map(|row| &mut row.events)
    }

    pub fn rows(&self) -> &[FactRow] {
        &self.rows
    }

    /// The rows of `fact`, each with its position.
    pub(in crate::engine) fn of(&self, fact: FactId) -> impl Iterator<Item = (u32, &FactRow)> {
        let first = self.rows.partition_point(|row| row.fact < fact.0);
        let rows = self.rows[first..].iter();
        (first as u32..).zip(rows.take_while(move |row| row.fact == fact.0))
    }
}

impl FactRow {
    pub fn fact(&self) -> FactId {
        FactId(self.fact)
    }

    fn meaning(&self) -> (u32, Outcomes, Outcomes, &[Datum]) {
        (self.fact, self.yes, self.maybe, &self.arguments)
    }
}

/// Leaves the events out, as code that merely moves changes nothing for its callers.
impl Hash for FactRow {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.meaning().hash(state);
    }
}
