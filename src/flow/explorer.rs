//! Unfolds a graph into nodes and steps, merging states where paths meet.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::canonical::{Renaming, Workspace, canonicalize};
use super::context::Context;
use super::likeness::{Fingerprints, Likeness};
use super::loops::UNROLLED;
use super::machine::{Event, Machine};
use super::merge::Merger;
use super::state::State;
use super::value::Value;
use super::widen::{cover_every_round, widen};
use crate::engine::domain::{Callee, Node, NodeId, Step};
use crate::graph::{EdgeId, TermId, VertexId, label};

/// How many states a vertex keeps apart for the sake of a small function's callers.
const MAX_OUTCOME_STATES: usize = 6;
/// Up to so many edges in a function, how many it keeps apart for the function's own sake.
/// A larger function keeps one.
const MAX_STATES: [(usize, usize); 4] = [(150, 8), (500, 6), (1_500, 3), (8_000, 2)];
/// The same for an exact unfolding, which drops the rest.
const MAX_EXACT_STATES: usize = 32;
/// Once it has dropped one it can refute nothing, and goes on with so few in the hope of a match.
const MAX_SAMPLED_STATES: usize = 4;
/// How many times as many it may have over all rounds of its loops.
const ROUNDS: usize = 3;
/// A loop of more vertices than this, such as an interpreter's, is gone through once.
const LONG_LOOP: usize = 700;
const BASE_BUDGET: usize = 10_000;
const EXACT_BUDGET: usize = 30_000;
const STEPS_PER_EDGE: usize = 40;

pub struct NodeDetails {
    /// An index into the states, which nodes share.
    state: u32,
    /// For a node that is not its own `shared`.
    pub renaming: Option<Box<Renaming>>,
    /// Moving on to `shared` may invent a path.
    pub is_lossy: bool,
}

#[derive(Default)]
pub struct StepDetails {
    pub events: Range<u32>,
    pub callees: Range<u32>,
    pub result: Option<Value>,
}

#[derive(Default)]
pub struct Unfolding {
    pub nodes: Vec<Node>,
    pub node_details: Vec<NodeDetails>,
    /// Each with whether it has unwritten storage.
    states: Vec<(State, bool)>,
    pub steps: Vec<Step>,
    pub step_details: Vec<StepDetails>,
    pub events: Vec<Event>,
    pub callees: Vec<Callee>,
    /// The shared nodes at the exit.
    pub exits: Vec<NodeId>,
    pub dropped_states: bool,
    pub ran_out: bool,
}

/// The shared nodes of one vertex.
struct Meeting {
    likeness: Likeness,
    latest: SmallVec<[(u64, NodeId); 4]>,
    count: usize,
}

struct Arrival {
    node: NodeId,
    state: State,
    fingerprints: Fingerprints,
    renaming: Renaming,
}

struct Explorer<'a> {
    context: &'a Context<'a>,
    /// With these, the unfolding takes no other edges, and never merges with a loss.
    allowed: Option<&'a FixedBitSet>,
    unfolding: Unfolding,
    most_states: usize,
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
    let size = MAX_STATES
        .iter()
        .find(|(edges, _)| graph.edges().len() <= *edges);
    let mut explorer = Explorer {
        most_states: size.map_or(1, |(_, states)| *states),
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
    explorer.run_from(entry);
    let budget = BASE_BUDGET + STEPS_PER_EDGE * graph.edges().len();
    let budget = if allowed.is_some() {
        budget.min(EXACT_BUDGET)
    } else {
        budget
    };
    while let Some((_, _, vertex)) = explorer.agenda.pop() {
        if explorer.unfolding.steps.len() > budget {
            explorer.unfolding.ran_out = true;
            break;
        }
        explorer.meet(vertex);
    }
    explorer.unfolding
}

impl Unfolding {
    fn reserve(&mut self, steps: usize) {
        self.nodes.reserve(steps);
        self.node_details.reserve(steps);
        self.steps.reserve(steps);
        self.step_details.reserve(steps);
        self.states.reserve(steps / 2);
    }

    fn add_state(&mut self, state: State) -> u32 {
        let mut cells = state.cells.entries().iter();
        let has_unset = cells.any(|&(_, content)| content == Value::UNSET);
        self.states.push((state, has_unset));
        self.states.len() as u32 - 1
    }

    fn add_shared(&mut self, vertex: VertexId, state: State) -> NodeId {
        let state = self.add_state(state);
        self.add_node(vertex, state)
    }

    #[inline]
    fn add_node(&mut self, vertex: VertexId, state: u32) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node {
            vertex,
            shared: id,
            first_step: 0,
            step_count: 0,
            certain: false,
            settles_in_doubt: false,
            outcomes: 0,
        });
        self.node_details.push(NodeDetails {
            state,
            renaming: None,
            is_lossy: false,
        });
        id
    }

    /// A step that changes nothing.
    #[inline]
    fn add_idle_step(&mut self, source: NodeId, edge: EdgeId, vertex: VertexId) -> NodeId {
        let state = self.node_details[source.0 as usize].state;
        let target = self.add_node(vertex, state);
        self.steps.push(Step {
            source,
            target,
            edge,
            doubtful: false,
            moves_values: false,
            lets_escape: false,
            leaves_unset: self.states[state as usize].1,
        });
        self.step_details.push(StepDetails::default());
        target
    }

    fn add_step(&mut self, source: NodeId, machine: &Machine) -> NodeId {
        let state = match machine.state.is_clone_of(self.state(source)) {
            true => self.node_details[source.0 as usize].state,
            false => self.add_state(machine.state.clone()),
        };
        let target = self.add_node(machine.target(), state);
        let (events, callees) = (self.events.len() as u32, self.callees.len() as u32);
        self.events.extend(machine.events.iter().copied());
        self.callees.extend(machine.callees.iter().copied());
        let is_escape = |event: &Event| matches!(event, Event::Escapes(_));
        self.steps.push(Step {
            source,
            target,
            edge: machine.edge,
            doubtful: machine.is_doubtful,
            moves_values: !machine.events.iter().all(is_escape),
            lets_escape: machine.events.iter().any(is_escape),
            leaves_unset: self.states[state as usize].1,
        });
        self.step_details.push(StepDetails {
            events: events..self.events.len() as u32,
            callees: callees..self.callees.len() as u32,
            result: machine.result,
        });
        target
    }

    #[inline]
    pub fn state(&self, node: NodeId) -> &State {
        &self.states[self.node_details[node.0 as usize].state as usize].0
    }
}

impl Explorer<'_> {
    /// Follows every path from `start` up to the next vertex where paths meet.
    fn run_from(&mut self, start: NodeId) {
        self.stack.push(start);
        while let Some(node) = self.stack.pop() {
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

    fn meet(&mut self, vertex: VertexId) {
        let waiting = self.waiting.remove(&vertex).unwrap_or_default();
        if let [(node, false)] = waiting[..]
            && vertex != VertexId::EXIT
            && self.context.loops.headed_by(vertex).is_none()
        {
            return self.run_from(node);
        }
        let mut arrivals: Vec<_> = waiting
            .into_iter()
            .map(|(node, goes_back)| self.arrive(vertex, node, goes_back))
            .collect();
        let mut meeting = self.meetings.remove(&vertex).unwrap_or_else(|| Meeting {
            likeness: if self.is_long_loop(vertex) {
                Likeness::Nothing
            } else if self.context.is_small() {
                Likeness::Whole
            } else {
                Likeness::Future
            },
            latest: SmallVec::new(),
            count: 0,
        });
        self.make_room(&mut meeting, &mut arrivals);
        let likeness = meeting.likeness;
        let mut fresh = SmallVec::<[NodeId; 4]>::new();
        for group in arrivals
            .chunk_by_mut(|a, b| a.fingerprints.get(likeness) == b.fingerprints.get(likeness))
        {
            fresh.extend(self.share(vertex, &mut meeting, group));
        }
        self.meetings.insert(vertex, meeting);
        if vertex == VertexId::EXIT {
            self.unfolding.exits.extend_from_slice(&fresh);
        }
        fresh.into_iter().for_each(|node| self.run_from(node));
    }

    fn is_long_loop(&self, head: VertexId) -> bool {
        self.allowed.is_none()
            && self
                .context
                .loops
                .headed_by(head)
                .is_some_and(|found| found.size > LONG_LOOP)
    }

    fn arrive(&mut self, vertex: VertexId, node: NodeId, goes_back: bool) -> Arrival {
        let (mut state, mut renaming) = (self.unfolding.state(node).clone(), Renaming::default());
        match self.context.loops.headed_by(vertex) {
            Some(found) if self.is_long_loop(vertex) => {
                cover_every_round(self.context, found, &mut state, &mut renaming)
            }
            Some(found) => widen(self.context, found, goes_back, &mut state, &mut renaming),
            None => {}
        }
        let state = canonicalize(
            self.context,
            vertex,
            &state,
            &mut renaming,
            &mut self.workspace,
        );
        Arrival {
            node,
            fingerprints: Fingerprints::of(self.context, vertex, &state),
            state,
            renaming,
        }
    }

    /// Sorts `arrivals` into few enough groups, by asking less of a group or by dropping some.
    fn make_room(&mut self, meeting: &mut Meeting, arrivals: &mut Vec<Arrival>) {
        loop {
            let likeness = meeting.likeness;
            arrivals.sort_by_key(|arrival| arrival.fingerprints.get(likeness));
            let groups = arrivals
                .chunk_by(|a, b| a.fingerprints.get(likeness) == b.fingerprints.get(likeness))
                .count();
            let most = match likeness {
                Likeness::Whole => MAX_OUTCOME_STATES,
                Likeness::Future if self.allowed.is_some() => {
                    return self.drop_surplus(meeting, arrivals, groups);
                }
                Likeness::Future | Likeness::Variables => self.most_states,
                Likeness::Pointers => self.most_states.div_ceil(2),
                Likeness::Nothing => return,
            };
            if groups <= most
                && meeting.count <= most * ROUNDS + UNROLLED as usize * usize::from(self.unrolls)
            {
                return;
            }
            meeting.likeness = likeness.looser();
            meeting.latest.clear();
            meeting.count = 0;
        }
    }

    /// Keeps states that differ in their variables before those that differ only in memory.
    fn drop_surplus(&mut self, meeting: &Meeting, arrivals: &mut Vec<Arrival>, groups: usize) {
        let most = match self.unfolding.dropped_states {
            true => MAX_SAMPLED_STATES,
            false => MAX_EXACT_STATES,
        };
        let room = if meeting.count > most * ROUNDS {
            0
        } else {
            most
        };
        if groups <= room {
            return;
        }
        self.unfolding.dropped_states = true;
        let mut kept = FxHashSet::default();
        for likeness in [Likeness::Pointers, Likeness::Variables, Likeness::Future] {
            let mut seen = FxHashSet::default();
            for arrival in arrivals.iter() {
                if kept.len() < room && seen.insert(arrival.fingerprints.get(likeness)) {
                    kept.insert(arrival.fingerprints.get(Likeness::Future));
                }
            }
        }
        arrivals.retain(|arrival| kept.contains(&arrival.fingerprints.get(Likeness::Future)));
    }

    /// Gives alike states a shared node; gives that node if it is new.
    fn share(
        &mut self,
        vertex: VertexId,
        meeting: &mut Meeting,
        group: &mut [Arrival],
    ) -> Option<NodeId> {
        let context = self.context;
        let fingerprint = group.first()?.fingerprints.get(meeting.likeness);
        let earlier = meeting
            .latest
            .iter()
            .position(|&(other, _)| other == fingerprint)
            .map(|at| meeting.latest.swap_remove(at).1);
        let is_lossy = meeting.likeness > Likeness::Future;
        let merger = Merger {
            context,
            vertex,
            is_lossy,
            widens: earlier.is_some() && (is_lossy || meeting.count > 2),
        };
        let mut states = earlier
            .iter()
            .map(|&node| self.unfolding.state(node))
            .chain(group.iter().map(|arrival| &arrival.state));
        let first = states.next()?.clone();
        let merged = states.fold(first, |merged, state| merger.merge(&merged, state));
        let future =
            is_lossy.then(|| Fingerprints::of(context, vertex, &merged).get(Likeness::Future));
        let unchanged = earlier.filter(|&node| *self.unfolding.state(node) == merged);
        let shared = unchanged.unwrap_or_else(|| self.unfolding.add_shared(vertex, merged.clone()));
        for arrival in group {
            if arrival.state.cells != merged.cells {
                merger.trace(&arrival.state, &merged, &mut arrival.renaming);
            }
            let is_lossy = self.is_long_loop(vertex)
                || future
                    .is_some_and(|future| future != arrival.fingerprints.get(Likeness::Future));
            let node = &mut self.unfolding.nodes[arrival.node.0 as usize];
            (node.shared, node.settles_in_doubt) = (shared, is_lossy);
            let details = &mut self.unfolding.node_details[arrival.node.0 as usize];
            (details.renaming, details.is_lossy) = (
                Some(Box::new(std::mem::take(&mut arrival.renaming))),
                is_lossy,
            );
        }
        meeting.latest.push((fingerprint, shared));
        meeting.count += usize::from(unchanged.is_none());
        unchanged.is_none().then_some(shared)
    }
}
