//! The result of exploring a function: its exploded graph and its summary.
//!
//! Invariant: a node is `certain` only if some path from the entry reaches it with no lossy merge and
//! no unlikely step, until [`Exploration::trust_merges`] waives the first of these.

use std::cell::{Cell, OnceCell, RefCell};

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::attributes::Attributes;
use super::attributes::contract::Contract;
use super::domain::classes::ValueClasses;
use super::domain::tracked::BindingTable;
use super::explorer::exploded::ExplodedGraph;
use super::explorer::{Scope, budget_for, explode};
use super::preanalysis::context::FunctionContext;
use super::precision::{
    Precision, expect, expected_edges, precisions, predecessors, spread_outcomes,
};
use super::summary::Summary;
use super::summary::summarize::summarize;
use super::value::Value;
use super::{Options, Surroundings};
use crate::assumption::Assumption;
use crate::engine::domain::{NodeId, StepId};
use crate::graph::{Function, TermId, label};

pub struct Exploration<'a> {
    pub(super) context: Rc<FunctionContext<'a>>,
    pub(super) exploded: ExplodedGraph,
    pub(super) attributes: Attributes,
    pub(super) bindings: BindingTable,
    pub(super) classes: OnceCell<ValueClasses>,
    /// For some values, the address that was last seen to hold each.
    pub(super) last_holders: RefCell<FxHashMap<Value, Value>>,

    /// By step: the term whose value was last asked for, and that value.
    pub(super) last_values: Vec<Cell<Option<(TermId, Value)>>>,
    summary: Summary,
    /// See [`expected_edges`].
    expected_edges: Rc<FixedBitSet>,
    precisions: Vec<Precision>,
    /// Worked out when a path is first asked for.
    predecessors: OnceCell<Vec<Option<NodeId>>>,
}

pub fn explore<'a>(
    function: &'a Function,
    surroundings: &'a dyn Surroundings,
    options: Options,
) -> Exploration<'a> {
    let context = Rc::new(FunctionContext::new(function, surroundings, options));
    let edges = function.graph.edges().len();
    let mut exploded = explode(&context, Scope::Whole, budget_for(edges));
    let expected_edges = expected_edges(&mut exploded, edges);
    let summary = summarize(&context, &mut exploded);
    Exploration::new(context, exploded, summary, Rc::new(expected_edges), true)
}

impl<'a> Exploration<'a> {
    fn new(
        context: Rc<FunctionContext<'a>>,
        mut exploded: ExplodedGraph,
        mut summary: Summary,
        expected_edges: Rc<FixedBitSet>,
        has_attributes: bool,
    ) -> Self {
        expect(&mut exploded, &expected_edges);
        spread_outcomes(&mut exploded);
        let precisions = precisions(&exploded);
        let (attributes, contract) = match has_attributes {
            true => Attributes::of(&context, &exploded, &precisions),
            false => Default::default(),
        };
        summary.contract = (contract != Contract::default()).then(|| contract.into());
        let mut this = Self {
            attributes,
            last_values: vec![Cell::new(None); exploded.steps.len()],
            bindings: BindingTable::new(exploded.steps.len() / 4),
            context,
            exploded,
            classes: OnceCell::new(),
            last_holders: RefCell::default(),
            summary,
            expected_edges,
            precisions,
            predecessors: OnceCell::new(),
        };
        this.trust(Precision::Exact);
        this
    }

    pub fn summary(&self) -> Summary {
        self.summary.clone()
    }

    pub fn options(&self) -> Options {
        self.context.options
    }

    /// Each assumption, once for each edge at which some step uses it.
    pub fn assumed(&self) -> Vec<Assumption> {
        let steps = self.exploded.steps.iter().zip(&self.exploded.step_details);
        let mut uses: Vec<_> = steps
            .flat_map(|(step, details)| details.assumptions.iter().map(|it| (it, step.edge)))
            .collect();
        uses.sort_unstable();
        uses.dedup();
        uses.into_iter().map(|(assumption, _)| assumption).collect()
    }

    /// The assumptions that `step` rests on.
    pub fn assumptions(&self, step: StepId) -> crate::assumption::Assumptions {
        self.exploded.assumptions(step)
    }

    /// The budget was spent before all paths were followed.
    pub fn ran_out(&self) -> bool {
        self.exploded.ran_out
    }

    /// No merge invented a path.
    pub fn is_exact(&self) -> bool {
        self.exploded.is_exact()
    }

    /// No path was left out.
    pub fn is_complete(&self) -> bool {
        !self.exploded.ran_out && !self.exploded.dropped_states
    }

    /// From now on, paths through any merge count, and matches are only candidates.
    pub fn trust_merges(&mut self) {
        for node in &mut self.exploded.nodes {
            node.settles_in_doubt = false;
        }
        self.trust(Precision::Merged);
    }

    fn trust(&mut self, up_to: Precision) {
        for (node, precision) in self.exploded.nodes.iter_mut().zip(&self.precisions) {
            node.certain = *precision <= up_to;
        }
    }

    /// Explores the same function within `scope`.
    pub(super) fn again(&self, scope: Scope, budget: usize, has_attributes: bool) -> Self {
        let exploded = explode(&self.context, scope, budget);
        Self::new(
            Rc::clone(&self.context),
            exploded,
            Summary::unknown(),
            Rc::clone(&self.expected_edges),
            has_attributes,
        )
    }

    /// The shortest of the most precise paths from the entry to `node`.
    pub fn path_to(&self, mut node: NodeId) -> Vec<StepId> {
        let mut path = Vec::new();
        let before = self
            .predecessors
            .get_or_init(|| predecessors(&self.exploded));
        while node != NodeId(0) {
            path.extend(self.exploded.arrival(node));
            node = before[node.0 as usize].unwrap_or(NodeId(0));
        }
        path.reverse();
        path
    }

    /// Whether `step` is a branch that the path did not have to take.
    pub fn had_choice(&self, step: StepId) -> bool {
        let step = &self.exploded.steps[step.0 as usize];
        let siblings = self.exploded.steps_from(step.source);
        self.context.graph.edge(step.edge).label == label::ASSUME
            && siblings.iter().any(|other| other.edge != step.edge)
    }
}
