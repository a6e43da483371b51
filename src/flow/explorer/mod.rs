//! Builds the exploded graph, by a work list over the control-flow graph.
//!
//! A path is executed block by block until it comes to a vertex where paths meet. It waits there
//! until all that come before have arrived (reverse postorder, with a loop's head again after its
//! body). The waiting states are widened at the head of a loop, made canonical, sorted into groups
//! by a merge key, and each group goes on as one shared node.
//!
//! # Why a merge invents no path
//!
//! ```c
//! if (verbose) trace();      // two states: `verbose != 0` and `verbose == 0`
//! if (n > 0) p = malloc(n);  // they were merged above, if `verbose` is never tested again
//! if (n > 0) free(p);        // these two were not, as `n` is
//! ```
//!
//! Four things make equal states look equal, and keep different values apart:
//!
//! - A symbol means something only on the path that made it. So at a join each one that lives on is
//!   renamed to `Canonical`, after the first address that holds it. Two states that differ only in
//!   the names of their symbols become the same state.
//! - A symbol keeps its *shape*: the expression that it would be if memory had not changed since the
//!   entry. That still tells which parameter it came from, and which writes may affect it.
//! - A read of unknown memory gives `Loaded { address, epoch }`, and the *epoch* changes with each
//!   write. No `Loaded` survives the renaming, so the epoch can start again from zero.
//! - A `Stale` cell holds what an address held before a call. It refutes nothing, and only makes a
//!   contradicting branch unlikely.
//!
//! Invariant: two states have the same [`MergeKey::Future`](merge_key::MergeKey) only if they agree
//! on all that a later branch can ask, by the liveness analysis. So each continuation of their merge
//! is a continuation of both. Under any looser key, a node whose own `Future` hash differs from that
//! of the merge is marked as lossy, and a match through it is only a candidate.

pub mod canonical;
pub mod exploded;
mod join;
mod merge;
mod merge_key;
pub mod renaming;
mod widen;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::exploded::ExplodedGraph;
use self::join::{JoinPoint, JoinScratch, max_states};
use super::preanalysis::context::FunctionContext;
use super::preanalysis::slice::Slice;
use super::transfer::{Successor, Transfer};
use crate::engine::domain::NodeId;
use crate::graph::{EdgeId, TermId, VertexId, label};

const BASE_BUDGET: usize = 10_000;
const STEPS_PER_EDGE: usize = 40;
/// A step costs time and memory by the entries of its state, so these have a budget too.
const BASE_ENTRIES: usize = 20_000_000;
const ENTRIES_PER_EDGE: usize = 50;

/// Which paths an exploration follows, and how it keeps its states few.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    /// All paths. Too many states are merged.
    Whole,
    /// The paths over these edges. Too many states are dropped, and none is merged with a loss.
    Exact(&'a FixedBitSet),
    /// The paths over these edges. States are merged unless they differ in the slice.
    Sliced(&'a FixedBitSet, &'a Slice),
}

impl Scope<'_> {
    fn allows(self, edge: EdgeId) -> bool {
        match self {
            Self::Whole => true,
            Self::Exact(edges) | Self::Sliced(edges, _) => edges.contains(edge.index()),
        }
    }
}

struct Explorer<'a> {
    context: &'a FunctionContext<'a>,
    scope: Scope<'a>,
    exploded: ExplodedGraph,
    /// Holds the state under execution, and all saved ones until the graph is done.
    transfer: Transfer<'a>,
    max_states: usize,
    /// How many more entries the states of its steps may have.
    entries_left: usize,
    /// Some loop is unrolled, which gives its vertices a state for each iteration.
    unrolls: bool,
    /// The vertices with more than one edge in.
    joins: FixedBitSet,
    /// The nodes at each vertex of the agenda, and whether they came by a back edge.
    waiting: FxHashMap<VertexId, SmallVec<[(NodeId, bool); 4]>>,
    agenda: BinaryHeap<(Reverse<u32>, u32, VertexId)>,
    join_points: FxHashMap<VertexId, JoinPoint>,
    /// The calls that forked. Their paths are joined again once the result has been used.
    forked: FxHashSet<TermId>,
    stack: Vec<NodeId>,
    scratch: JoinScratch,
}

/// How many steps the exploration of a whole function may take.
pub fn budget_for(edges: usize) -> usize {
    BASE_BUDGET + STEPS_PER_EDGE * edges
}

/// Stops at the first join after `budget` steps.
pub fn explode<'a>(
    context: &'a FunctionContext<'a>,
    scope: Scope<'a>,
    budget: usize,
) -> ExplodedGraph {
    let graph = context.graph;
    let edges = graph.edges().len();
    let mut entered = FixedBitSet::with_capacity(graph.vertex_count());
    let mut joins = entered.clone();
    for edge in graph.edges() {
        if entered.put(edge.target.index())
            || matches!(edge.target, VertexId::EXIT | VertexId::ENTRY)
        {
            joins.insert(edge.target.index());
        }
    }
    let expected_steps = match scope {
        Scope::Whole => 5 * edges,
        Scope::Exact(allowed) | Scope::Sliced(allowed, _) => 3 * allowed.count_ones(..),
    };
    let (waiting, agenda, join_points, forked, stack, scratch) = Default::default();
    let mut explorer = Explorer {
        context,
        scope,
        exploded: ExplodedGraph::with_capacity(expected_steps),
        transfer: Transfer::new(context, expected_steps),
        max_states: max_states(scope, edges),
        entries_left: BASE_ENTRIES + ENTRIES_PER_EDGE * edges,
        unrolls: context.loops.unrolls_any(),
        joins,
        waiting,
        agenda,
        join_points,
        forked,
        stack,
        scratch,
    };
    let on_entry = explorer.transfer.save();
    let entry = explorer.exploded.add_shared(VertexId::ENTRY, on_entry);
    explorer.exploded.ran_out = context.loops.is_tangled;
    explorer.run_from(entry);
    while let Some((_, _, vertex)) = explorer.agenda.pop() {
        explorer.exploded.ran_out |= explorer.exploded.steps.len() > budget;
        if explorer.exploded.ran_out {
            break;
        }
        explorer.join_at(vertex);
    }
    explorer.exploded.log = explorer.transfer.log;
    explorer.exploded
}

impl Explorer<'_> {
    /// Follows every path from `start` up to the next vertex where paths meet. Depth first, so the
    /// steps of one basic block get consecutive numbers, and its state is never loaded again.
    fn run_from(&mut self, start: NodeId) {
        self.stack.push(start);
        while let Some(node) = self.stack.pop().filter(|_| !self.exploded.ran_out) {
            let first_step = self.exploded.steps.len() as u32;
            let vertex = self.exploded.nodes[node.0 as usize].vertex;
            for edge in self.context.graph.outgoing(vertex) {
                if self.scope.allows(edge) {
                    self.take(node, edge);
                }
            }
            let step_count = self.exploded.steps.len() as u32 - first_step;
            let node = &mut self.exploded.nodes[node.0 as usize];
            (node.first_step, node.step_count) = (first_step, step_count);
        }
    }

    #[inline]
    fn take(&mut self, source: NodeId, id: EdgeId) {
        let (context, state) = (self.context, self.exploded.state_id(source));
        let edge = context.graph.edge(id);
        if self.transfer.is_idle(state, id) {
            let successor = Successor::idle(state, &self.transfer.log.states);
            let node = (self.exploded).add_step(source, (id, edge.target), &successor);
            return self.go_on(node, id, false);
        }
        self.transfer.load(state);
        self.entries_left = self.entries_left.saturating_sub(self.transfer.state.len());
        self.exploded.ran_out |= self.entries_left == 0;
        self.transfer.run(id);
        let count = self.transfer.successors.len();
        let is_call = edge.label == label::CALL;
        if count > 1 && is_call {
            let call = context.graph.arguments(id).first();
            self.forked.extend(call.map(|&it| context.terms.plain(it)));
        }
        for at in 0..count {
            let successor = &self.transfer.successors[at];
            let node = (self.exploded).add_step(source, (id, edge.target), successor);
            let used_fork = successor.finished.iter().any(|it| self.forked.contains(it));
            if !successor.stops {
                self.go_on(node, id, used_fork || (count > 1 && !is_call));
            }
        }
    }

    /// Goes on from the end of `edge`: at once, unless paths meet there or `must_join`.
    #[inline]
    fn go_on(&mut self, node: NodeId, edge: EdgeId, must_join: bool) {
        let FunctionContext { graph, loops, .. } = self.context;
        let vertex = graph.edge(edge).target;
        if must_join || self.joins.contains(vertex.index()) {
            self.wait(node, vertex, loops.goes_back(graph, edge));
        } else {
            self.stack.push(node);
        }
    }

    /// A vertex is visited after all that come before it, and a loop's head again after its body.
    fn wait(&mut self, node: NodeId, vertex: VertexId, goes_back: bool) {
        let loops = &self.context.loops;
        let waiting = self.waiting.entry(vertex).or_default();
        if waiting.is_empty() {
            let rank = loops.rank(vertex);
            let turn = loops
                .headed_by(vertex)
                .filter(|_| goes_back)
                .map_or(2 * rank, |found| 2 * found.last + 1);
            self.agenda.push((Reverse(turn), rank, vertex));
        }
        waiting.push((node, goes_back));
    }
}
