//! A function's unfolding, with how far each of its nodes can be believed.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::domain::classes::ValueClasses;
use super::domain::tracked::BindingTable;
use super::explorer::explode;
use super::explorer::exploded::ExplodedGraph;
use super::preanalysis::context::FunctionContext;
use super::preanalysis::loops::Incoming;
use super::summary::Summary;
use super::summary::summarize::summarize;
use super::value::Value;
use super::{Options, Surroundings};
use crate::engine::domain::{NO_RETURN, NodeId, StepId};
use crate::graph::{EdgeId, Function, label};

/// How well the best path from the entry to a node can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Precision {
    Exact,
    Merged,
    Unlikely,
    Unreached,
}

pub struct Exploration<'a> {
    pub(super) context: Rc<FunctionContext<'a>>,
    pub(super) exploded: ExplodedGraph,
    pub(super) bindings: BindingTable,
    pub(super) classes: OnceCell<ValueClasses>,
    /// For some values, the address that was last seen to hold each.
    pub(super) last_holders: RefCell<FxHashMap<Value, Value>>,
    /// The step into each node that is the target of one.
    pub(super) arrivals: Vec<Option<StepId>>,
    summary: Summary,
    /// The edges that are taken without doubt on some path.
    likely_edges: Rc<FixedBitSet>,
    /// For each node, its belief and the node before it on the best path.
    best_paths: Vec<(Precision, NodeId)>,
}

pub fn explore<'a>(
    function: &'a Function,
    surroundings: &'a dyn Surroundings,
    options: Options,
) -> Exploration<'a> {
    let context = Rc::new(FunctionContext::new(function, surroundings, options));
    let mut exploded = explode(&context, None);
    let mut likely_edges = FixedBitSet::with_capacity(function.graph.edges().len());
    likely_edges.extend(
        exploded
            .steps
            .iter()
            .filter(|step| !step.doubtful)
            .map(|step| step.edge.index()),
    );
    let summary = summarize(&context, &mut exploded);
    Exploration::new(context, exploded, summary, Rc::new(likely_edges))
}

impl<'a> Exploration<'a> {
    fn new(
        context: Rc<FunctionContext<'a>>,
        mut exploded: ExplodedGraph,
        summary: Summary,
        likely_edges: Rc<FixedBitSet>,
    ) -> Self {
        let mut arrivals = vec![None; exploded.nodes.len()];
        for (id, step) in (0..).map(StepId).zip(&mut exploded.steps) {
            // A branch that no path could take without a change was written for that change.
            step.doubtful &= likely_edges.contains(step.edge.index());
            arrivals[step.target.0 as usize] = Some(id);
        }
        spread_outcomes(&mut exploded);
        let best_paths = best_paths(&exploded);
        let mut this = Self {
            context,
            exploded,
            bindings: BindingTable::new(),
            classes: OnceCell::new(),
            last_holders: RefCell::default(),
            arrivals,
            summary,
            likely_edges,
            best_paths,
        };
        this.trust(Precision::Exact);
        this
    }

    pub fn summary(&self) -> Summary {
        self.summary.clone()
    }

    /// The budget was spent before all paths were followed.
    pub fn ran_out(&self) -> bool {
        self.exploded.ran_out
    }

    /// No merge invented a path.
    pub fn is_exact(&self) -> bool {
        self.exploded
            .node_details
            .iter()
            .all(|details| !details.is_lossy)
    }

    /// No path was left out.
    pub fn is_complete(&self) -> bool {
        !self.exploded.ran_out && !self.exploded.dropped_states
    }

    /// From now on, paths through any merge count, and matches are only candidates.
    pub fn trust_merges(&mut self) {
        self.exploded
            .nodes
            .iter_mut()
            .for_each(|node| node.settles_in_doubt = false);
        self.trust(Precision::Merged);
    }

    fn trust(&mut self, up_to: Precision) {
        for (node, (precision, _)) in self.exploded.nodes.iter_mut().zip(&self.best_paths) {
            node.certain = *precision <= up_to;
        }
    }

    /// Whether the path to `witness` and along it needs no merge that may have invented it.
    pub fn is_confirmed(&self, witness: &[StepId]) -> bool {
        let step = |id: &StepId| &self.exploded.steps[id.0 as usize];
        let Some((first, (_, before_last))) = witness.first().zip(witness.split_last()) else {
            return self.is_exact();
        };
        let prefix = self.path_to(step(first).source);
        prefix
            .iter()
            .chain(before_last)
            .all(|id| !self.exploded.node_details[step(id).target.0 as usize].is_lossy)
    }

    /// An exact unfolding of only the edges to `witness` and along it.
    pub fn along(&self, witness: &[StepId]) -> Self {
        let step = |id: &StepId| &self.exploded.steps[id.0 as usize];
        let prefix = witness
            .first()
            .map(|first| self.path_to(step(first).source))
            .unwrap_or_default();
        self.restricted(prefix.iter().chain(witness).map(|id| step(id).edge))
    }

    /// An exact unfolding of as many paths to `edges` as the budget allows.
    pub fn toward(&self, edges: &[EdgeId]) -> Self {
        let graph = self.context.graph;
        let (incoming, mut leads_there) = (
            Incoming::of(graph),
            FixedBitSet::with_capacity(graph.vertex_count()),
        );
        let mut stack: Vec<_> = edges.iter().map(|&edge| graph.edge(edge).source).collect();
        while let Some(vertex) = stack.pop() {
            if !leads_there.put(vertex.index()) {
                stack.extend(incoming.sources(vertex));
            }
        }
        let all = (0..graph.edges().len() as u32).map(EdgeId);
        self.restricted(
            all.filter(|&edge| leads_there.contains(graph.edge(edge).target.index()))
                .chain(edges.iter().copied()),
        )
    }

    fn restricted(&self, edges: impl Iterator<Item = EdgeId>) -> Self {
        let mut allowed = FixedBitSet::with_capacity(self.context.graph.edges().len());
        allowed.extend(edges.map(EdgeId::index));
        let exploded = explode(&self.context, Some(&allowed));
        Self::new(
            Rc::clone(&self.context),
            exploded,
            Summary::unknown(),
            Rc::clone(&self.likely_edges),
        )
    }

    /// The most believable path from the entry to `node`.
    pub fn path_to(&self, mut node: NodeId) -> Vec<StepId> {
        let mut path = Vec::new();
        while node != NodeId(0) {
            path.extend(self.arrivals[node.0 as usize]);
            node = self.best_paths[node.0 as usize].1;
        }
        path.reverse();
        path
    }

    /// Whether `step` is a branch that the path did not have to take.
    pub fn had_choice(&self, step: StepId) -> bool {
        let step = &self.exploded.steps[step.0 as usize];
        let source = &self.exploded.nodes[step.source.0 as usize];
        let siblings =
            &self.exploded.steps[source.first_step as usize..][..source.step_count as usize];
        self.context.graph.edge(step.edge).label == label::ASSUME
            && siblings.iter().any(|other| other.edge != step.edge)
    }
}

/// Gives each node the outcomes of the exits that it leads to.
fn spread_outcomes(exploded: &mut ExplodedGraph) {
    let ExplodedGraph { nodes, steps, .. } = exploded;
    let mut grew = true;
    while std::mem::take(&mut grew) {
        for id in (0..nodes.len()).rev() {
            let node = nodes[id];
            let next = &steps[node.first_step as usize..][..node.step_count as usize];
            let outcomes = next
                .iter()
                .fold(nodes[node.shared.0 as usize].outcomes, |all, step| {
                    all | nodes[step.target.0 as usize].outcomes
                });
            let is_dead_end = next.is_empty() && node.shared.0 as usize == id && outcomes == 0;
            nodes[id].outcomes = if is_dead_end { NO_RETURN } else { outcomes };
            // Only an edge back to an earlier node needs another sweep.
            grew |= nodes[id].outcomes != node.outcomes;
        }
        grew &= nodes
            .iter()
            .enumerate()
            .any(|(id, node)| (node.shared.0 as usize) < id);
    }
    nodes
        .iter_mut()
        .filter(|node| node.outcomes == 0)
        .for_each(|node| node.outcomes = NO_RETURN);
}

/// Breadth first through exact moves, then through merges, then through doubtful steps.
fn best_paths(exploded: &ExplodedGraph) -> Vec<(Precision, NodeId)> {
    let mut best = vec![(Precision::Unreached, NodeId(0)); exploded.nodes.len()];
    let mut queues = [
        VecDeque::from([(NodeId(0), NodeId(0))]),
        VecDeque::new(),
        VecDeque::new(),
    ];
    for precision in [Precision::Exact, Precision::Merged, Precision::Unlikely] {
        while let Some((id, before)) = queues[precision as usize].pop_front() {
            if best[id.0 as usize].0 != Precision::Unreached {
                continue;
            }
            best[id.0 as usize] = (precision, before);
            let node = &exploded.nodes[id.0 as usize];
            if node.shared != id {
                let cost = if node.settles_in_doubt {
                    Precision::Merged
                } else {
                    Precision::Exact
                };
                queues[precision.max(cost) as usize].push_back((node.shared, id));
            }
            for step in &exploded.steps[node.first_step as usize..][..node.step_count as usize] {
                let cost = if step.doubtful {
                    Precision::Unlikely
                } else {
                    Precision::Exact
                };
                queues[precision.max(cost) as usize].push_back((step.target, id));
            }
        }
    }
    best
}
