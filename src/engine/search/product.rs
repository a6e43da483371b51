//! The product automaton of a graph and a path's automaton, built on the fly.
//!
//! Its states are [`Thread`]s, as in a Pike VM: a node, a state of the automaton, and the bindings that
//! may still be read. Dead bindings are dropped, so paths that differ only in them become one thread.
//! This module says which threads follow a thread; its users choose the order.

use std::cell::Cell;

use super::prefilter::StateSet;
use crate::engine::domain::{NodeId, Outcomes, StepId, ValueBindings};
use crate::engine::matcher::{GO_ON, Registers, Stored, Value};
use crate::engine::plan::{Action, Automaton, Features, Gate, Goal, State, TermFilter, Transition};
use crate::engine::run::QueryRun;
use crate::engine::solver::{Frame, Holds, Solver};
use crate::engine::witness::{Note, Trace};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub node: NodeId,
    pub state: u32,
    /// The values of the state's live registers.
    pub bindings: Stored,
    pub tracked: ValueBindings,
    /// The match so far is yes, rather than unknown.
    pub sure: bool,
}

pub struct Product<'a> {
    pub run: &'a QueryRun<'a>,
    pub automaton: &'a Automaton,
    /// Those of the thread that is being moved.
    pub registers: Registers,
    pub only_yes: bool,
    pub tracing: bool,
    /// No match goes through the other states.
    pub useful: StateSet,
    /// If set, threads that follow a value which only an unknown fact could name are dropped, as they
    /// might match in any way, and the outcomes that were open to them are gathered here.
    pub unfollowed: Option<Cell<Outcomes>>,
}

/// The steps that may do more to a thread than leave it as it is.
#[derive(Clone, Copy, Default)]
pub struct Relevant {
    always: Features,
    /// These count only at a step that may mention one of `terms`.
    if_mentioned: Features,
    terms: TermFilter,
}

impl<'a> Product<'a> {
    /// With `inputs` in the automaton's input registers, and all others free.
    pub fn new(run: &'a QueryRun<'a>, automaton: &'a Automaton, inputs: &[Value]) -> Self {
        let registers = run.registers();
        registers.set_all(&automaton.inputs, inputs);
        Self {
            run,
            automaton,
            registers,
            only_yes: false,
            tracing: false,
            useful: StateSet::ALL,
            unfollowed: None,
        }
    }

    #[inline]
    pub fn solver(&self) -> Solver<'_> {
        Solver::new(self.run, &self.registers, self.tracing)
    }

    #[inline]
    pub fn state(&self, number: u32) -> &'a State {
        &self.automaton.states[number as usize]
    }

    /// The values that are now in the live registers of `state`.
    #[inline]
    pub fn bindings(&self, state: u32) -> Stored {
        self.registers
            .pack(self.run.values, &self.state(state).live)
    }

    /// Puts the thread's bindings in their registers.
    #[inline]
    pub fn load(&self, thread: Thread) {
        self.registers.unpack(
            self.run.values,
            &self.state(thread.state).live,
            thread.bindings,
        );
    }

    #[inline]
    pub fn first_thread(&self, node: NodeId, bindings: Stored) -> Thread {
        Thread {
            node,
            state: 0,
            bindings,
            tracked: ValueBindings::default(),
            sure: self.run.graph.node(node).certain || !self.run.plan.tests_values,
        }
    }

    pub fn starting_nodes(&self) -> Vec<NodeId> {
        let graph = &self.run.graph;
        let Some(trigger) = self.automaton.opening else {
            return self
                .anchor()
                .unwrap_or_else(|| (0..graph.nodes.len() as u32).map(NodeId).collect());
        };
        let mut sources: Vec<NodeId> = graph
            .steps_with(trigger)
            .map(|it| graph.step(it).source)
            .collect();
        sources.dedup();
        sources
    }

    /// The nodes at the vertex that the path starts with, if it names one that is known.
    fn anchor(&self) -> Option<Vec<NodeId>> {
        let (graph, mut state) = (&self.run.graph, self.state(0));
        loop {
            let ([only], [], false) = (&state.empty_moves[..], &state.moves[..], state.accepts)
            else {
                return None;
            };
            match self.automaton.goal(only) {
                Goal::Vertex(operand) => {
                    let name = self
                        .solver()
                        .operand(operand)
                        .ok()?
                        .filter(|it| *it != Value::Unknown)?;
                    let vertex = graph.vertex_of(self.run.values, name);
                    return Some(vertex.map_or_else(Vec::new, |it| graph.nodes_at(it)));
                }
                Goal::Action(Action::Note(_)) => state = self.state(only.target),
                _ => return None,
            }
        }
    }

    /// Follows the transitions that take no edge.
    #[inline]
    pub fn empty_moves(&self, thread: Thread, trace: Trace, reach: &mut impl FnMut(Thread, Trace)) {
        for transition in &self.state(thread.state).empty_moves {
            let is_elsewhere = |name| {
                !self
                    .run
                    .values
                    .is_called(self.run.graph.node(thread.node).vertex, name)
            };
            if self.useful.has(transition.target) && !transition.vertex.is_some_and(is_elsewhere) {
                self.load(thread);
                self.follow(transition, thread, None, trace, reach);
            }
        }
    }

    /// Moves the thread to the node whose steps lead on, unless that leaves nothing of interest.
    #[inline]
    pub fn settle(&self, thread: Thread) -> Option<Thread> {
        let (domain, node) = (self.run.graph.domain, self.run.graph.node(thread.node));
        let sure = thread.sure && !node.settles_in_doubt;
        if self.only_yes && !sure {
            return None;
        }
        let mut tracked = thread.tracked;
        if node.shared != thread.node && tracked != ValueBindings::default() {
            tracked = domain.settle(thread.node, tracked);
            let demanded = &self.state(thread.state).demanded;
            if self.only_yes
                && tracked != thread.tracked
                && demanded.iter().any(|&it| domain.is_gone(tracked, it))
            {
                return None;
            }
        }
        Some(Thread {
            node: node.shared,
            tracked,
            sure,
            ..thread
        })
    }

    #[inline]
    pub fn is_doubtful(&self, step: StepId) -> bool {
        self.run.graph.step(step).doubtful && self.run.plan.tests_values
    }

    /// Moves a settled thread along a step, before its label is matched.
    #[inline]
    pub fn carry(&self, mut thread: Thread, id: StepId) -> Option<Thread> {
        let step = self.run.graph.step(id);
        if self.only_yes && !thread.sure {
            return None;
        }
        if step.moves_values && thread.tracked != ValueBindings::default() {
            thread.tracked = self.run.graph.domain.carry(id, thread.tracked)?;
        }
        Some(Thread {
            node: step.target,
            ..thread
        })
    }

    /// The same, with the doubt that the step casts.
    #[inline]
    pub fn enter(&self, thread: Thread, step: StepId) -> Option<Thread> {
        let sure = thread.sure && !self.is_doubtful(step);
        self.carry(Thread { sure, ..thread }, step)
    }

    /// Follows the transitions that match `step`, from a loaded thread that has been carried along it.
    #[inline]
    pub fn moves(
        &self,
        thread: Thread,
        step: StepId,
        trace: Trace,
        reach: &mut impl FnMut(Thread, Trace),
    ) {
        let (features, mentions) = (self.run.graph.features(step), self.run.graph.mentions(step));
        let passes =
            |gate: &Gate| features.meets(gate.trigger) && self.needed(gate) & !mentions == 0;
        let mut first_passed = false;
        for (position, transition) in self.state(thread.state).moves.iter().enumerate() {
            if !features.meets(transition.trigger)
                || !self.useful.has(transition.target)
                || (first_passed && transition.is_denied_by_first)
                || !transition.gates.iter().any(passes)
            {
                continue;
            }
            let unless = self.idle_unless(transition);
            if transition.target == thread.state && unless.is_some_and(|it| !it.iter().any(passes))
            {
                reach(thread, trace);
            } else if self.follow(transition, thread, Some(step), trace, reach) && position == 0 {
                first_passed = unless.is_some() && self.run.exclusions.is_empty();
            }
        }
    }

    #[inline]
    fn needed(&self, gate: &Gate) -> TermFilter {
        gate.needed(&self.run.graph.graph.terms, &self.registers)
    }

    /// If the transition is `_` or `!A`, and binds nothing: the gates without which it passes.
    #[inline]
    fn idle_unless<'t>(&self, transition: &'t Transition) -> Option<&'t [Gate]> {
        let idle = transition.idle.as_ref()?;
        (!idle.reads.iter().any(|&var| self.registers.is_free(var))).then_some(&idle.unless[..])
    }

    /// What a step needs to move a loaded thread on from `state`, and whether any other leaves it there.
    #[inline]
    pub fn relevant(&self, state: u32) -> (Relevant, bool) {
        let (mut relevant, mut loops) = (Relevant::default(), false);
        let moves = self.state(state).moves.iter();
        for transition in moves.filter(|it| self.useful.has(it.target)) {
            let unless = (transition.target == state)
                .then(|| self.idle_unless(transition))
                .flatten();
            loops |= unless.is_some();
            for gate in unless.unwrap_or(&transition.gates) {
                match self.needed(gate) {
                    0 => relevant.always |= gate.trigger,
                    terms => {
                        relevant.if_mentioned |= gate.trigger;
                        relevant.terms |= terms;
                    }
                }
            }
        }
        (relevant, loops)
    }

    #[inline]
    pub fn is_relevant(&self, relevant: &Relevant, step: StepId) -> bool {
        let (graph, features) = (&self.run.graph, self.run.graph.features(step));
        features.meets(relevant.always)
            || (graph.mentions(step) & relevant.terms != 0 && features.meets(relevant.if_mentioned))
    }

    /// Moves a settled and loaded thread through the basic block that starts with `step`, for as long
    /// as it stays in its state. Steps that are not `relevant` cost next to nothing. `reach` gets each
    /// thread that leaves the state or the block, the steps that its trace lacks, and all that it took.
    #[inline]
    pub fn cross_block(
        &self,
        (mut thread, mut trace): (Thread, Trace),
        mut step: StepId,
        relevant: Option<&Relevant>,
        reach: &mut impl FnMut(Thread, Trace, Note, u32),
    ) {
        let (graph, is_passive) = (&self.run.graph, self.state(thread.state).is_passive);
        let (mut first, mut unnoted) = (step, 0);
        for taken in 1.. {
            let Some(entered) = self.enter(thread, step) else {
                return;
            };
            let next = graph.next_in_block(step).filter(|_| is_passive);
            thread = entered;
            if relevant.is_none_or(|it| self.is_relevant(it, step)) {
                if unnoted > 0 {
                    trace = self.note(trace, Note::Steps(first, unnoted));
                    self.run.budget.spend(1);
                }
                let mut stays = None;
                self.moves(thread, step, trace, &mut |reached, trace| {
                    let is_same =
                        (reached.state, reached.bindings) == (thread.state, thread.bindings);
                    match is_same && next.is_some() && stays.is_none() {
                        true => stays = Some((reached, trace)),
                        false => reach(reached, trace, Note::Steps(step, 1), taken),
                    }
                });
                let Some(staying) = stays else {
                    return;
                };
                ((thread, trace), first, unnoted) = (staying, step, 0);
            }
            unnoted += 1;
            match next {
                Some(next) => step = next,
                None => return reach(thread, trace, Note::Steps(first, unnoted), taken),
            }
        }
    }

    #[inline]
    pub fn note(&self, trace: Trace, note: Note) -> Trace {
        match self.tracing {
            true => self.run.witnesses.note(trace, note),
            false => trace,
        }
    }

    /// Solves a transition's goal at the thread's node, to which `step` has led. Says whether a sure
    /// thread came of it.
    pub fn follow(
        &self,
        transition: &Transition,
        thread: Thread,
        step: Option<StepId>,
        trace: Trace,
        reach: &mut impl FnMut(Thread, Trace),
    ) -> bool {
        let solver = step.map_or_else(
            || self.solver().at_node(thread.node),
            |it| self.solver().at_step(it),
        );
        let frame = Frame {
            tracked: thread.tracked,
            trace,
            holds: Holds::sure(thread.sure),
            only_yes: self.only_yes,
        };
        let keeps_bindings =
            transition.target == thread.state && self.idle_unless(transition).is_some();
        let mut passed = false;
        _ = solver.solve(self.automaton.goal(transition), frame, &mut |mut frame| {
            if !self.run.exclusions.is_empty() {
                match solver.check_exclusions(frame, &transition.releases) {
                    Some(checked) => frame = checked,
                    None => return GO_ON,
                }
            }
            let sure = frame.holds.yes != 0;
            if let Some(outcomes) = &self.unfollowed
                && !sure
                && !solver.all_bound(frame.tracked, &transition.passes_on)
            {
                outcomes.update(|all| all | self.run.graph.node(thread.node).outcomes);
                return GO_ON;
            }
            let tracked = match transition.clears {
                true => ValueBindings::default(),
                false => transition
                    .releases
                    .iter()
                    .fold(frame.tracked, |all, &slot| solver.release(all, slot)),
            };
            let state = transition.target;
            let bindings = match keeps_bindings {
                true => thread.bindings,
                false => self.bindings(state),
            };
            passed |= sure;
            reach(
                Thread {
                    node: thread.node,
                    state,
                    bindings,
                    tracked,
                    sure,
                },
                frame.trace,
            );
            GO_ON
        });
        passed
    }

    /// The automaton's outputs, if the thread is in an accepting state.
    #[inline]
    pub fn accept(&self, thread: Thread) -> Option<(Stored, Holds)> {
        let state = Some(self.state(thread.state)).filter(|it| it.accepts)?;
        let outputs = if state.live == self.automaton.outputs {
            thread.bindings
        } else {
            self.load(thread);
            self.registers
                .pack(self.run.values, &self.automaton.outputs)
        };
        Some((
            outputs,
            Holds::sure(thread.sure).and(self.outcomes_at(thread.node)),
        ))
    }

    /// The outcomes for which a match that ends at `node` holds.
    #[inline]
    pub fn outcomes_at(&self, node: NodeId) -> Holds {
        match self.automaton.by_outcome {
            true => Holds::within(self.run.graph.node(node).outcomes),
            false => Holds::YES,
        }
    }
}
