//! Unfolds a graph into nodes and steps, merging states where paths meet.

pub mod canonical;
pub mod exploded;
mod join;
mod merge;
mod merge_key;
mod widen;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::canonical::Scratch;
use self::exploded::ExplodedGraph;
use self::join::{JoinPoint, max_states};
use super::preanalysis::context::FunctionContext;
use super::state::State;
use super::transfer::Transfer;
use crate::engine::domain::NodeId;
use crate::graph::{EdgeId, TermId, VertexId, label};

const BASE_BUDGET: usize = 10_000;
const EXACT_BUDGET: usize = 30_000;
const STEPS_PER_EDGE: usize = 40;
/// A step costs time and memory by the entries of its state, so these have a budget too.
const BASE_ENTRIES: usize = 20_000_000;
const ENTRIES_PER_EDGE: usize = 50;

struct Explorer<'a> {
    context: &'a FunctionContext<'a>,
    /// With these, the unfolding takes no other edges, and never merges with a loss.
    allowed: Option<&'a FixedBitSet>,
    exploded: ExplodedGraph,
    max_states: usize,
    /// How many more entries the states of its steps may have.
    entries_left: usize,
    /// Some loop is unrolled, which gives its vertices a state for each round.
    unrolls: bool,
    /// The vertices with more than one edge in.
    joins: FixedBitSet,
    waiting: FxHashMap<VertexId, SmallVec<[(NodeId, bool); 4]>>,
    agenda: BinaryHeap<(Reverse<u32>, u32, VertexId)>,
    join_points: FxHashMap<VertexId, JoinPoint>,
    /// The calls that forked. Their paths meet again once the result has been used.
    forked: FxHashSet<TermId>,
    stack: Vec<NodeId>,
    transfers: Vec<Transfer<'a>>,
    scratch: Scratch,
}

pub fn explode<'a>(
    context: &'a FunctionContext<'a>,
    allowed: Option<&'a FixedBitSet>,
) -> ExplodedGraph {
    let graph = context.graph;
    let (mut entered, mut joins) = (
        FixedBitSet::with_capacity(graph.vertex_count()),
        FixedBitSet::with_capacity(graph.vertex_count()),
    );
    for edge in graph.edges() {
        if entered.put(edge.target.index())
            || edge.target == VertexId::EXIT
            || edge.target == VertexId::ENTRY
        {
            joins.insert(edge.target.index());
        }
    }
    let (exploded, waiting, agenda, join_points, forked, stack, transfers) = Default::default();
    let mut explorer = Explorer {
        max_states: max_states(graph.edges().len()),
        entries_left: BASE_ENTRIES + ENTRIES_PER_EDGE * graph.edges().len(),
        unrolls: context.loops.unrolls_any(),
        context,
        allowed,
        exploded,
        joins,
        waiting,
        agenda,
        join_points,
        forked,
        stack,
        transfers,
        scratch: Scratch::default(),
    };
    explorer.exploded.reserve(graph.edges().len() * 3);
    let entry = explorer
        .exploded
        .add_shared(VertexId::ENTRY, State::on_entry());
    explorer.exploded.ran_out = context.loops.is_tangled;
    explorer.run_from(entry);
    let budget = BASE_BUDGET + STEPS_PER_EDGE * graph.edges().len();
    let budget = if allowed.is_some() {
        budget.min(EXACT_BUDGET)
    } else {
        budget
    };
    while let Some((_, _, vertex)) = explorer.agenda.pop() {
        explorer.exploded.ran_out |= explorer.exploded.steps.len() > budget;
        if explorer.exploded.ran_out {
            break;
        }
        explorer.join_at(vertex);
    }
    explorer.exploded
}

impl Explorer<'_> {
    /// Follows every path from `start` up to the next vertex where paths meet.
    fn run_from(&mut self, start: NodeId) {
        self.stack.push(start);
        while let Some(node) = self.stack.pop().filter(|_| !self.exploded.ran_out) {
            let first_step = self.exploded.steps.len() as u32;
            for edge in self
                .context
                .graph
                .outgoing(self.exploded.nodes[node.0 as usize].vertex)
            {
                if self
                    .allowed
                    .is_none_or(|allowed| allowed.contains(edge.index()))
                {
                    self.take(node, edge);
                }
            }
            let step_count = self.exploded.steps.len() as u32 - first_step;
            let node = &mut self.exploded.nodes[node.0 as usize];
            (node.first_step, node.step_count) = (first_step, step_count);
        }
    }

    fn take(&mut self, source: NodeId, edge: EdgeId) {
        let context = self.context;
        if Transfer::is_idle(context, edge, self.exploded.state(source)) {
            let vertex = context.graph.edge(edge).target;
            let node = self.exploded.add_idle_step(source, edge, vertex);
            return self.go_on(node, edge, false);
        }
        let State {
            store,
            path_condition,
            ..
        } = self.exploded.state(source);
        let entries = store.entries().len() + path_condition.entries().len();
        self.entries_left = self.entries_left.saturating_sub(entries);
        self.exploded.ran_out |= self.entries_left == 0;
        let mut transfers = std::mem::take(&mut self.transfers);
        context.ledger.take();
        Transfer::new(context, edge, self.exploded.state(source).clone()).run(&mut transfers);
        let (has_forked, label) = (transfers.len() > 1, context.graph.edge(edge).label);
        if has_forked && label == label::CALL {
            self.forked.extend(
                context
                    .graph
                    .arguments(edge)
                    .iter()
                    .map(|&call| context.terms.plain(call)),
            );
        }
        let assumed = context.ledger.take();
        for transfer in &mut transfers {
            transfer.assumptions |= assumed;
            let may_finish = !matches!(
                label,
                label::USE | label::DEREF | label::DECL | label::END | label::ADDR | label::PARAM
            );
            let used_fork = may_finish
                && transfer
                    .drop_temporaries()
                    .iter()
                    .any(|call| self.forked.contains(call));
            let node = self.exploded.add_step(source, transfer);
            if !transfer.stops {
                self.go_on(
                    node,
                    edge,
                    used_fork || (has_forked && label != label::CALL),
                );
            }
        }
        transfers.clear();
        self.transfers = transfers;
    }

    /// Goes on from the end of `edge`: at once, unless paths meet there or `must_meet`.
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
