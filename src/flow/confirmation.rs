//! Explores a function again, to confirm or refute a match that passes a lossy merge.
//!
//! ```c
//! if (shared) p = 0;
//! …                    // a hundred unrelated branches, after which states have been merged
//! if (!shared) *p;     // a candidate: did one path take both branches?
//! ```
//!
//! First the candidate's own path is run exactly. If a branch on it is refuted, another path may
//! still do, so all paths to its end are run. If those are too many, states are kept apart only by the
//! slice of the refuted branches. That gives a better path to run, or shows that there is none: it is
//! counterexample-guided abstraction refinement.
//!
//! Invariant: only an exact exploration confirms a match.

use fixedbitset::FixedBitSet;

use super::exploration::Exploration;
use super::explorer::Scope;
use super::preanalysis::loops::Incoming;
use super::preanalysis::slice::Slice;
use crate::engine::domain::StepId;
use crate::graph::EdgeId;

/// The steps that the confirmation of one query's candidates may take, besides their own paths.
const BUDGET: usize = 20_000;
/// The same where each candidate would only be a finding of low confidence.
const SMALL_BUDGET: usize = 4_000;

/// Explores again for the candidates of one query. Each query has its own budget, so that no rule's
/// findings depend on which others run.
pub struct Confirmation<'e, 'a> {
    merged: &'e Exploration<'a>,
    reads_attributes: bool,
    steps_left: usize,
}

impl<'e, 'a> Confirmation<'e, 'a> {
    pub fn new(merged: &'e Exploration<'a>, reads_attributes: bool) -> Self {
        Self {
            merged,
            reads_attributes,
            steps_left: BUDGET,
        }
    }

    pub fn spend_little(&mut self) {
        self.steps_left = self.steps_left.min(SMALL_BUDGET);
    }

    /// An exact exploration of only these edges.
    pub fn along(&self, edges: &[EdgeId]) -> Exploration<'a> {
        let allowed = self.merged.set_of(edges.iter().copied());
        let budget = BUDGET + 2 * edges.len();
        (self.merged).again(Scope::Exact(&allowed), budget, self.reads_attributes)
    }

    /// An exact exploration of as many paths to `ends` as half of the budget allows.
    pub fn toward(&mut self, ends: &[EdgeId]) -> Option<Exploration<'a>> {
        let allowed = self.merged.leading_to(ends);
        self.explore(Scope::Exact(&allowed), &allowed, self.steps_left / 2)
    }

    /// An exploration of all paths to `ends`, which merges states unless they differ in `slice`.
    pub fn sliced(&mut self, ends: &[EdgeId], slice: &Slice) -> Option<Exploration<'a>> {
        let allowed = self.merged.leading_to(ends);
        let scope = Scope::Sliced(&allowed, slice);
        let mut sliced = self.explore(scope, &allowed, self.steps_left)?;
        sliced.trust_merges();
        Some(sliced)
    }

    /// `None` if `budget` is clearly too small: kept apart, states are more than they were merged.
    fn explore(
        &mut self,
        scope: Scope,
        allowed: &FixedBitSet,
        budget: usize,
    ) -> Option<Exploration<'a>> {
        let steps = self.merged.exploded.steps.iter();
        if steps.filter(|it| allowed.contains(it.edge.index())).count() > budget {
            return None;
        }
        let again = self.merged.again(scope, budget, self.reads_attributes);
        self.steps_left = self.steps_left.saturating_sub(again.exploded.steps.len());
        Some(again)
    }
}

impl Exploration<'_> {
    /// Whether the path to `witness` and along it needs no merge that may have invented it.
    pub fn is_confirmed(&self, witness: &[StepId]) -> bool {
        if witness.is_empty() {
            return self.is_exact();
        }
        let path = self.whole_path(witness);
        let target = |id: &StepId| self.exploded.steps[id.0 as usize].target;
        let mut passed = path[..path.len() - 1].iter().map(target);
        passed.all(|node| !self.exploded.node_details[node.0 as usize].is_lossy)
    }

    fn whole_path(&self, witness: &[StepId]) -> Vec<StepId> {
        let start = witness
            .first()
            .map(|it| self.exploded.steps[it.0 as usize].source);
        let mut path = start.map(|node| self.path_to(node)).unwrap_or_default();
        path.extend(witness);
        path
    }

    /// The edges to `witness` and along it.
    pub fn edges_of(&self, witness: &[StepId]) -> Vec<EdgeId> {
        let path = self.whole_path(witness).into_iter();
        path.map(|id| self.exploded.steps[id.0 as usize].edge)
            .collect()
    }

    pub fn empty_slice(&self) -> Slice {
        Slice::empty(&self.context)
    }

    /// The first edge of `path` that no likely path of this exploration takes.
    pub fn first_refuted(&self, path: &[EdgeId]) -> Option<EdgeId> {
        let steps = self.exploded.steps.iter();
        let likely = steps.filter(|step| self.exploded.nodes[step.target.0 as usize].certain);
        let taken = self.set_of(likely.map(|step| step.edge));
        path.iter().copied().find(|it| !taken.contains(it.index()))
    }

    fn leading_to(&self, ends: &[EdgeId]) -> FixedBitSet {
        let graph = self.context.graph;
        let incoming = Incoming::of(graph);
        let mut leads_there = FixedBitSet::with_capacity(graph.vertex_count());
        let mut stack: Vec<_> = ends.iter().map(|&edge| graph.edge(edge).source).collect();
        while let Some(vertex) = stack.pop() {
            if !leads_there.put(vertex.index()) {
                stack.extend(incoming.sources(vertex));
            }
        }
        let all = (0..graph.edges().len() as u32).map(EdgeId);
        let leading = all.filter(|&edge| leads_there.contains(graph.edge(edge).target.index()));
        self.set_of(leading.chain(ends.iter().copied()))
    }

    fn set_of(&self, edges: impl Iterator<Item = EdgeId>) -> FixedBitSet {
        let mut set = FixedBitSet::with_capacity(self.context.graph.edges().len());
        set.extend(edges.map(EdgeId::index));
        set
    }
}
