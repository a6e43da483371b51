//! The state of one query on one graph, by the part that owns it.
//!
//! The parts call each other in a circle, as a condition can hold a path and a path conditions. So
//! each gets a shared reference to the whole, and keeps what it changes in cells of its own.

use std::cell::{Cell, RefCell};

use super::Engine;
use super::budget::Budget;
use super::matcher::{Registers, Store, Values};
use super::plan::Plan;
use super::relations::Relations;
use super::search::{FrontierPool, SearchCache, SubsetCache};
use super::solver::{Exclusions, LabelTable, RangeCache, RegexCache, StepTables};
use super::steps::{StepGraph, StepIndex, Subject};
use super::witness::Witnesses;

/// What all queries on one graph share, and what can be kept for later ones.
#[derive(Default)]
pub struct GraphCache {
    pub(super) steps: StepIndex,
    pub(super) shared: SharedTables,
}

/// The part of it that queries add to.
#[derive(Default)]
pub struct SharedTables {
    pub store: RefCell<Store>,
    pub labels: LabelTable,
    pub regexes: RegexCache,
    pub frontiers: FrontierPool,
    /// Emptied for each query, and kept for its memory.
    pub witnesses: Witnesses,
}

pub struct QueryRun<'a> {
    pub engine: &'a Engine,
    pub plan: &'a Plan,
    pub graph: StepGraph<'a>,
    pub values: Values<'a>,
    pub relations: &'a Relations<'a>,
    pub shared: &'a SharedTables,
    pub budget: Budget,
    pub witnesses: &'a Witnesses,
    pub tables: StepTables,
    pub ranges: RangeCache,
    pub exclusions: Exclusions,
    pub searches: SearchCache,
    pub subsets: SubsetCache,
    /// Since it was cleared, some goal has asked what can differ between steps of one kind.
    pub has_asked_path: Cell<bool>,
}

impl<'a> QueryRun<'a> {
    pub fn new(
        engine: &'a Engine,
        plan: &'a Plan,
        graph: StepGraph<'a>,
        relations: &'a Relations<'a>,
        shared: &'a SharedTables,
    ) -> Self {
        Self {
            engine,
            plan,
            graph,
            values: Values::new(graph.graph, &shared.store),
            relations,
            shared,
            budget: match graph.subject {
                Subject::Function(..) => Budget::for_function(graph.steps.len()),
                Subject::Edges(..) => Budget::for_graph(graph.steps.len()),
            },
            witnesses: shared.witnesses.cleared(),
            tables: StepTables::default(),
            ranges: RangeCache::default(),
            exclusions: Exclusions::new(plan.slot_count),
            searches: SearchCache::default(),
            subsets: SubsetCache::default(),
            has_asked_path: Cell::new(false),
        }
    }

    /// The query's variables, all free.
    pub fn registers(&self) -> Registers {
        Registers::new(self.plan.registers.len())
    }

    /// Only a match in C is shown by a path.
    pub fn has_witnesses(&self) -> bool {
        self.graph.function().is_some()
    }
}
