//! Answers queries by searching the intersection of a graph and an automaton.

mod bare;
pub mod domain;
mod facts;
mod row;

use std::ops::ControlFlow;

pub use bare::Bare;
pub use facts::{FactRow, Facts, Landmark, StratumRow};
pub use row::{Binding, Citation, Moment, Place, Row, Shown};

use self::domain::Domain;
use crate::graph::{Function, Graph, Symbol};
use crate::query::Program;
use crate::query::core::FactId;

/// The rest of the program, as one function sees it.
pub trait World {
    /// The facts of a `Callee::body`; `None` if they have not been worked out.
    fn facts(&self, body: u32) -> Option<&Facts>;
    /// The definition that `name` means here.
    fn body_named(&self, name: Symbol) -> Option<u32>;
}

/// No other functions.
impl World for () {
    fn facts(&self, _: u32) -> Option<&Facts> {
        None
    }

    fn body_named(&self, _: Symbol) -> Option<u32> {
        None
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Reject a match in which a capture is empty.
    pub lax: bool,
}

/// How many rows a search has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Exactly(u128),
    /// Finitely many, but more than `u128::MAX`.
    Vast,
    Infinite,
}

/// A program's automata and tables, shared by all threads.
pub struct Engine;

/// The work on one graph.
pub struct Evaluation<'a>(&'a Engine);

impl Engine {
    pub fn new(_program: &Program, _options: Options) -> Self {
        Self
    }

    pub fn on_function<'a>(
        &'a self,
        _: &'a Function,
        _: &'a dyn Domain,
        _: &'a dyn World,
    ) -> Evaluation<'a> {
        Evaluation(self)
    }

    pub fn on_graph<'a>(&'a self, _: &'a Graph, _: &'a Bare) -> Evaluation<'a> {
        Evaluation(self)
    }

    /// Adds rows of a stratum, and says whether any was new.
    pub fn learn(&mut self, _rows: impl IntoIterator<Item = StratumRow>) -> bool {
        false
    }

    /// For the search to match, a body must mention some name of each list.
    pub fn required_names(&self) -> &[Vec<Symbol>] {
        &[]
    }
}

impl<'a> Evaluation<'a> {
    /// Works out the function's rows of these keyed facts, in place of any that it had.
    pub fn work_out(&mut self, _facts: &[FactId]) {}

    /// Takes the function's facts from an earlier evaluation.
    pub fn recall(&mut self, _facts: &Facts) {}

    pub fn facts(&self) -> Facts {
        Facts::default()
    }

    /// The rows that this graph gives to the facts of a stratum.
    pub fn stratum(&mut self, _facts: &[FactId]) -> Vec<StratumRow> {
        Vec::new()
    }

    /// A row for each reported place and subject of the rule at this index.
    pub fn rule(&mut self, _rule: usize) -> Vec<Row> {
        Vec::new()
    }

    /// Gives each row of the search once, until `take` breaks.
    pub fn search(&mut self, _take: &mut dyn FnMut(Row) -> ControlFlow<()>) {}

    pub fn count(&mut self) -> Count {
        Count::Exactly(0)
    }

    /// The answer as an `.edges` graph: the trimmed intersection for a search with captures in its
    /// head, and else each row as a vertex with an edge to each of its values.
    pub fn edges(&mut self, _limit: Option<usize>) -> String {
        String::new()
    }

    /// Whether some search spent its budget, so that rows may be missing.
    pub fn ran_out(&self) -> bool {
        false
    }
}
