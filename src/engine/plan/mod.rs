//! Compiles a query, once a program, to the form that is run: conditions and tests of edges become
//! [`Goal`]s over registers, and each path a register [`Automaton`] with a goal on each transition.
//!
//! A plan does not depend on any graph, so all threads share it.

mod automaton;
mod builder;
mod draft;
mod edges;
mod features;
mod gates;
mod goal;
mod lower;
mod mentions;
mod needs;
mod paths;
mod shape;

pub use automaton::{Automaton, State, Transition};
pub use features::{FeatureMap, Features};
pub use gates::{Gate, TermFilter, term_filters};
pub use goal::{Action, CaptureEvent, Claim, Goal, Modality, Shared, Tabled};
pub use lower::Purpose;
pub use needs::{required_names, shows_in_bare_graph};

use super::domain::Slot;
use crate::graph::Symbol;
use crate::query::core::{Kind, Path, Range, Var};

/// One compiled query.
#[derive(Debug)]
pub struct Plan {
    pub goal: Goal,
    pub head: Vec<Var>,
    /// The query's variables, and after them the engine's own.
    pub registers: Vec<Register>,
    pub automata: Vec<Automaton>,
    /// The registers whose values tell one row from another.
    pub identity: Vec<Var>,
    /// For a rule: the variables that its side conditions read, whose answers may differ by them.
    pub variants: Vec<Var>,
    pub slot_count: Slot,
    /// How many different tests are [`Goal::Tabled`].
    pub table_count: usize,
    pub tests_values: bool,
    /// It is answered on the text.
    pub is_written: bool,
    /// It is a clause of a keyed fact, which holds for each outcome on its own.
    pub by_outcome: bool,
    /// It reads a keyed fact other than at a call, and so maybe of the function that it runs on.
    pub reads_own_facts: bool,
    /// It has no solution in a graph where no step has one of these.
    pub needs: Features,
}

/// What an automaton was built from, for `explain`.
pub struct AutomatonSource<'a> {
    pub path: &'a Path,
    /// By goal, the step of the path that it tests.
    pub steps: Vec<Option<&'a Path>>,
}

#[derive(Debug)]
pub struct Register {
    pub name: Symbol,
    pub kind: Kind,
    /// For a `#v`.
    pub slot: Slot,
    pub ranges: Vec<Range>,
    pub in_head: bool,
    /// Its value keeps the edge where it was bound.
    pub is_place: bool,
    /// For a capture under `len`: the register that counts its edges.
    pub length: Option<Var>,
    /// For a capture under `same`: the register that lists its labels.
    pub labels: Option<Var>,
}

impl Register {
    fn new(name: Symbol, kind: Kind) -> Self {
        Self {
            name,
            kind,
            slot: 0,
            ranges: Vec::new(),
            in_head: false,
            is_place: false,
            length: None,
            labels: None,
        }
    }

    pub fn is_capture(&self) -> bool {
        matches!(self.kind, Kind::Mark | Kind::Place | Kind::Capture)
    }
}

/// The plan that has no solution.
impl Default for Plan {
    fn default() -> Self {
        Self {
            goal: Goal::Any(Vec::new()),
            head: Vec::new(),
            registers: Vec::new(),
            automata: Vec::new(),
            identity: Vec::new(),
            variants: Vec::new(),
            slot_count: 0,
            table_count: 0,
            tests_values: false,
            is_written: false,
            by_outcome: false,
            reads_own_facts: false,
            needs: Features::ANY,
        }
    }
}

impl Plan {
    #[inline]
    pub fn register(&self, var: Var) -> &Register {
        &self.registers[var.index()]
    }

    /// The slot of `var`, if it is a `#v`.
    #[inline]
    pub fn slot(&self, var: Var) -> Option<Slot> {
        let register = self.register(var);
        (register.kind == Kind::Value).then_some(register.slot)
    }
}
