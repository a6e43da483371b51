//! Unfolds a graph into nodes and steps, merging states where paths meet.

pub mod canonical;
mod likeness;
mod meeting;
mod merge;
pub mod unfolding;
mod widen;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::canonical::Workspace;
use self::meeting::{Meeting, most_states};
use self::unfolding::Unfolding;
use super::machine::Machine;
use super::state::State;
use super::survey::context::Context;
use crate::engine::domain::NodeId;
use crate::graph::{EdgeId, TermId, VertexId, label};

const BASE_BUDGET: usize = 10_000;
const EXACT_BUDGET: usize = 30_000;
const STEPS_PER_EDGE: usize = 40;
/// A step costs time and memory by the entries of its state, so these have a budget too.
const BASE_ENTRIES: usize = 20_000_000;
const ENTRIES_PER_EDGE: usize = 50;

struct Explorer<'a> {
    context: &'a Context<'a>,
    /// With these, the unfolding takes no other edges, and never merges with a loss.
    allowed: Option<&'a FixedBitSet>,
    unfolding: Unfolding,
    most_states: usize,
    /// How many more entries the states of its steps may have.
    entries_left: usize,
    /// Some loop is unrolled, which gives its vertices a state for each round.
    unrolls: bool,
    /// The vertices with more than one edge in.
    joins: FixedBitSet,
    waiting: FxHashMap<VertexId, SmallVec<[(NodeId, bool); 4]>>,
    agenda: BinaryHeap<(Reverse<u32>, u32, VertexId)>,
    meetings: FxHashMap<VertexId, Meeting>,
    /// The calls that forked. Their paths meet again once the result has been used.
    forked: FxHashSet<TermId>,
    stack: Vec<NodeId>,
    machines: Vec<Machine<'a>>,
    workspace: Workspace,
}

pub fn unfold<'a>(context: &'a Context<'a>, allowed: Option<&'a FixedBitSet>) -> Unfolding {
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
    let (unfolding, waiting, agenda, meetings, forked, stack, machines) = Default::default();
    let mut explorer = Explorer {
        most_states: most_states(graph.edges().len()),
        entries_left: BASE_ENTRIES + ENTRIES_PER_EDGE * graph.edges().len(),
        unrolls: context.loops.unrolls_any(),
        context,
        allowed,
        unfolding,
        joins,
        waiting,
        agenda,
        meetings,
        forked,
        stack,
        machines,
        workspace: Workspace::default(),
    };
    explorer.unfolding.reserve(graph.edges().len() * 3);
    let entry = explorer
        .unfolding
        .add_shared(VertexId::ENTRY, State::on_entry());
    explorer.unfolding.ran_out = context.loops.is_tangled;
    explorer.run_from(entry);
    let budget = BASE_BUDGET + STEPS_PER_EDGE * graph.edges().len();
    let budget = if allowed.is_some() {
        budget.min(EXACT_BUDGET)
    } else {
        budget
    };
    while let Some((_, _, vertex)) = explorer.agenda.pop() {
        explorer.unfolding.ran_out |= explorer.unfolding.steps.len() > budget;
        if explorer.unfolding.ran_out {
            break;
        }
        explorer.meet(vertex);
    }
    explorer.unfolding
}

impl Explorer<'_> {
    /// Follows every path from `start` up to the next vertex where paths meet.
    fn run_from(&mut self, start: NodeId) {
        self.stack.push(start);
        while let Some(node) = self.stack.pop().filter(|_| !self.unfolding.ran_out) {
            let first_step = self.unfolding.steps.len() as u32;
            for edge in self
                .context
                .graph
                .outgoing(self.unfolding.nodes[node.0 as usize].vertex)
            {
                if self
                    .allowed
                    .is_none_or(|allowed| allowed.contains(edge.index()))
                {
                    self.take(node, edge);
                }
            }
            let step_count = self.unfolding.steps.len() as u32 - first_step;
            let node = &mut self.unfolding.nodes[node.0 as usize];
            (node.first_step, node.step_count) = (first_step, step_count);
        }
    }

    fn take(&mut self, source: NodeId, edge: EdgeId) {
        let context = self.context;
        if Machine::is_idle(context, edge, self.unfolding.state(source)) {
            let vertex = context.graph.edge(edge).target;
            let node = self.unfolding.add_idle_step(source, edge, vertex);
            return self.go_on(node, edge, false);
        }
        let State { cells, facts, .. } = self.unfolding.state(source);
        let entries = cells.entries().len() + facts.entries().len();
        self.entries_left = self.entries_left.saturating_sub(entries);
        self.unfolding.ran_out |= self.entries_left == 0;
        let mut machines = std::mem::take(&mut self.machines);
        Machine::new(context, edge, self.unfolding.state(source).clone()).run(&mut machines);
        let (has_forked, label) = (machines.len() > 1, context.graph.edge(edge).label);
        if has_forked && label == label::CALL {
            self.forked.extend(
                context
                    .graph
                    .arguments(edge)
                    .iter()
                    .map(|&call| context.terms.plain(call)),
            );
        }
        for machine in &mut machines {
            let may_finish = !matches!(
                label,
                label::USE | label::DEREF | label::DECL | label::END | label::ADDR | label::PARAM
            );
            let used_fork = may_finish
                && machine
                    .drop_temporaries()
                    .iter()
                    .any(|call| self.forked.contains(call));
            let node = self.unfolding.add_step(source, machine);
            if !machine.stops {
                self.go_on(
                    node,
                    edge,
                    used_fork || (has_forked && label != label::CALL),
                );
            }
        }
        machines.clear();
        self.machines = machines;
    }

    /// Goes on from the end of `edge`: at once, unless paths meet there or `must_meet`.
    #[inline]
    fn go_on(&mut self, node: NodeId, edge: EdgeId, must_meet: bool) {
        let Context { graph, loops, .. } = self.context;
        let vertex = graph.edge(edge).target;
        if must_meet || self.joins.contains(vertex.index()) {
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
