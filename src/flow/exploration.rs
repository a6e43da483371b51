//! A function's unfolding, with how far each of its nodes can be believed.

use std::cell::{OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::explorer::unfold;
use super::explorer::unfolding::Unfolding;
use super::oracle::families::Families;
use super::oracle::tracked::Memories;
use super::summary::Summary;
use super::summary::summarize::summarize;
use super::survey::context::Context;
use super::survey::loops::Incoming;
use super::value::Value;
use super::{Options, Surroundings};
use crate::engine::domain::{NO_RETURN, NodeId, StepId};
use crate::graph::{EdgeId, Function, label};

/// How well the best path from the entry to a node can be believed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Belief {
    Exact,
    Merged,
    Doubtful,
    Unreached,
}

pub struct Exploration<'a> {
    pub(super) context: Rc<Context<'a>>,
    pub(super) unfolding: Unfolding,
    pub(super) memories: Memories,
    pub(super) families: OnceCell<Families>,
    /// For some values, the address that was last seen to hold each.
    pub(super) last_holders: RefCell<FxHashMap<Value, Value>>,
    /// The step into each node that is the target of one.
    pub(super) arrivals: Vec<Option<StepId>>,
    summary: Summary,
    /// The edges that are taken without doubt on some path.
    undoubted: Rc<FixedBitSet>,
    /// For each node, its belief and the node before it on the best path.
    best_paths: Vec<(Belief, NodeId)>,
}

pub fn explore<'a>(
    function: &'a Function,
    surroundings: &'a dyn Surroundings,
    options: Options,
) -> Exploration<'a> {
    let context = Rc::new(Context::new(function, surroundings, options));
    let mut unfolding = unfold(&context, None);
    let mut undoubted = FixedBitSet::with_capacity(function.graph.edges().len());
    undoubted.extend(
        unfolding
            .steps
            .iter()
            .filter(|step| !step.doubtful)
            .map(|step| step.edge.index()),
    );
    let summary = summarize(&context, &mut unfolding);
    Exploration::new(context, unfolding, summary, Rc::new(undoubted))
}

impl<'a> Exploration<'a> {
    fn new(
        context: Rc<Context<'a>>,
        mut unfolding: Unfolding,
        summary: Summary,
        undoubted: Rc<FixedBitSet>,
    ) -> Self {
        let mut arrivals = vec![None; unfolding.nodes.len()];
        for (id, step) in (0..).map(StepId).zip(&mut unfolding.steps) {
            // A branch that no path could take without a change was written for that change.
            step.doubtful &= undoubted.contains(step.edge.index());
            arrivals[step.target.0 as usize] = Some(id);
        }
        spread_outcomes(&mut unfolding);
        let best_paths = best_paths(&unfolding);
        let mut this = Self {
            context,
            unfolding,
            memories: Memories::new(),
            families: OnceCell::new(),
            last_holders: RefCell::default(),
            arrivals,
            summary,
            undoubted,
            best_paths,
        };
        this.believe(Belief::Exact);
        this
    }

    pub fn summary(&self) -> Summary {
        self.summary.clone()
    }

    /// The budget was spent before all paths were followed.
    pub fn ran_out(&self) -> bool {
        self.unfolding.ran_out
    }

    /// No merge invented a path.
    pub fn is_exact(&self) -> bool {
        self.unfolding
            .node_details
            .iter()
            .all(|details| !details.is_lossy)
    }

    /// No path was left out.
    pub fn is_complete(&self) -> bool {
        !self.unfolding.ran_out && !self.unfolding.dropped_states
    }

    /// From now on, paths through any merge count, and matches are only candidates.
    pub fn trust_merges(&mut self) {
        self.unfolding
            .nodes
            .iter_mut()
            .for_each(|node| node.settles_in_doubt = false);
        self.believe(Belief::Merged);
    }

    fn believe(&mut self, up_to: Belief) {
        for (node, (belief, _)) in self.unfolding.nodes.iter_mut().zip(&self.best_paths) {
            node.certain = *belief <= up_to;
        }
    }

    /// Whether the path to `witness` and along it needs no merge that may have invented it.
    pub fn is_confirmed(&self, witness: &[StepId]) -> bool {
        let step = |id: &StepId| &self.unfolding.steps[id.0 as usize];
        let Some((first, (_, before_last))) = witness.first().zip(witness.split_last()) else {
            return self.is_exact();
        };
        let prefix = self.path_to(step(first).source);
        prefix
            .iter()
            .chain(before_last)
            .all(|id| !self.unfolding.node_details[step(id).target.0 as usize].is_lossy)
    }

    /// An exact unfolding of only the edges to `witness` and along it.
    pub fn along(&self, witness: &[StepId]) -> Self {
        let step = |id: &StepId| &self.unfolding.steps[id.0 as usize];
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
        let unfolding = unfold(&self.context, Some(&allowed));
        Self::new(
            Rc::clone(&self.context),
            unfolding,
            Summary::unknown(),
            Rc::clone(&self.undoubted),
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
        let step = &self.unfolding.steps[step.0 as usize];
        let source = &self.unfolding.nodes[step.source.0 as usize];
        let siblings =
            &self.unfolding.steps[source.first_step as usize..][..source.step_count as usize];
        self.context.graph.edge(step.edge).label == label::ASSUME
            && siblings.iter().any(|other| other.edge != step.edge)
    }
}

/// Gives each node the outcomes of the exits that it leads to.
fn spread_outcomes(unfolding: &mut Unfolding) {
    let Unfolding { nodes, steps, .. } = unfolding;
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
fn best_paths(unfolding: &Unfolding) -> Vec<(Belief, NodeId)> {
    let mut best = vec![(Belief::Unreached, NodeId(0)); unfolding.nodes.len()];
    let mut queues = [
        VecDeque::from([(NodeId(0), NodeId(0))]),
        VecDeque::new(),
        VecDeque::new(),
    ];
    for belief in [Belief::Exact, Belief::Merged, Belief::Doubtful] {
        while let Some((id, before)) = queues[belief as usize].pop_front() {
            if best[id.0 as usize].0 != Belief::Unreached {
                continue;
            }
            best[id.0 as usize] = (belief, before);
            let node = &unfolding.nodes[id.0 as usize];
            if node.shared != id {
                let cost = if node.settles_in_doubt {
                    Belief::Merged
                } else {
                    Belief::Exact
                };
                queues[belief.max(cost) as usize].push_back((node.shared, id));
            }
            for step in &unfolding.steps[node.first_step as usize..][..node.step_count as usize] {
                let cost = if step.doubtful {
                    Belief::Doubtful
                } else {
                    Belief::Exact
                };
                queues[belief.max(cost) as usize].push_back((step.target, id));
            }
        }
    }
    best
}
