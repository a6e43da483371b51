//! One state of the intersection of a graph and an automaton, and the states that follow it.

use super::pretest::StateSet;
use super::trace::Trace;
use super::value::{Stored, Value};
use super::{Evaluation, Frame, GO_ON, Holds, Position};
use crate::engine::domain::{Memory, NodeId, StepId};
use crate::engine::plan::{Automaton, Goal, Transition};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub node: NodeId,
    pub state: u32,
    /// The values of the state's live registers.
    pub bindings: Stored,
    pub memory: Memory,
    /// The match so far is yes, rather than unknown.
    pub sure: bool,
}

/// An automaton that is being run.
#[derive(Clone, Copy)]
pub struct Walk<'a> {
    pub automaton: &'a Automaton,
    pub only_yes: bool,
    /// No match goes through the other states.
    pub useful: StateSet,
    /// The search has gone on for long enough that it pays to look ahead.
    pub looks_ahead: bool,
}

impl<'a> Walk<'a> {
    pub fn new(automaton: &'a Automaton, only_yes: bool) -> Self {
        Self {
            automaton,
            only_yes,
            useful: StateSet::ALL,
            looks_ahead: false,
        }
    }
}

/// Takes each thread that is reached, with the notes so far and the step to it, if any.
pub trait Sink<'a>: FnMut(&mut Evaluation<'a>, Thread, Trace, Option<StepId>) {}

impl<'a, F: FnMut(&mut Evaluation<'a>, Thread, Trace, Option<StepId>)> Sink<'a> for F {}

impl<'a> Evaluation<'a> {
    /// The thread that starts at `node` with these values in the first state's registers.
    pub(super) fn first_thread(&self, node: NodeId, bindings: Stored) -> Thread {
        Thread {
            node,
            state: 0,
            bindings,
            memory: Memory::default(),
            sure: self.nodes[node.0 as usize].certain || !self.plan.tests_values,
        }
    }

    /// Follows the transitions that take no edge.
    #[inline]
    pub(super) fn act(
        &mut self,
        walk: Walk<'a>,
        thread: Thread,
        trace: Trace,
        sink: &mut impl Sink<'a>,
    ) {
        let state = &walk.automaton.states[thread.state as usize];
        for transition in state.actions.iter().filter(|it| walk.useful.has(it.target)) {
            if let Some(name) = walk.automaton.goals[transition.goal].named_vertex()
                && !self
                    .values
                    .is_called(self.nodes[thread.node.0 as usize].vertex, name)
            {
                continue;
            }
            self.unpack(&state.live, thread.bindings);
            self.follow(walk, transition, thread, None, trace, sink);
        }
    }

    /// Follows the transitions that take an edge, along every step that leaves the thread's node.
    #[inline]
    pub(super) fn travel(
        &mut self,
        walk: Walk<'a>,
        thread: Thread,
        trace: Trace,
        sink: &mut impl Sink<'a>,
    ) {
        if let Some(settled) = self.depart(walk, thread) {
            self.take_steps(walk, settled, trace, sink);
        }
    }

    /// Settles a thread that may have a way on, and puts its bindings in their registers.
    #[inline]
    pub(super) fn depart(&mut self, walk: Walk<'a>, thread: Thread) -> Option<Thread> {
        let state = &walk.automaton.states[thread.state as usize];
        let node = &self.nodes[thread.node.0 as usize];
        let sure = thread.sure && !node.settles_in_doubt;
        if state.moves.is_empty() || (walk.only_yes && !sure) {
            return None;
        }
        let settled = self.settle(Thread { sure, ..thread });
        if walk.only_yes && settled.node != thread.node {
            let is_gone = |&slot: &_| self.domain.is_gone(settled.memory, slot);
            if (settled.memory != thread.memory && state.demanded.iter().any(is_gone))
                || (walk.looks_ahead && self.is_hopeless(walk, settled))
            {
                return None;
            }
        }
        self.unpack(&state.live, thread.bindings);
        Some(settled)
    }

    /// Takes each step from a thread that has departed.
    #[inline]
    pub(super) fn take_steps(
        &mut self,
        walk: Walk<'a>,
        thread: Thread,
        trace: Trace,
        sink: &mut impl Sink<'a>,
    ) {
        let node = &self.nodes[thread.node.0 as usize];
        for step in (node.first_step..node.first_step + node.step_count).map(StepId) {
            let sure = thread.sure && !self.is_doubtful(step);
            if sure || !walk.only_yes {
                self.take_step(walk, Thread { sure, ..thread }, step, trace, sink);
            }
        }
    }

    #[inline]
    pub(super) fn is_doubtful(&self, step: StepId) -> bool {
        self.plan.tests_values && self.steps[step.0 as usize].doubtful
    }

    /// Moves the thread to the node whose steps lead on.
    #[inline]
    pub(super) fn settle(&self, mut thread: Thread) -> Thread {
        let shared = self.nodes[thread.node.0 as usize].shared;
        if shared != thread.node && thread.memory != Memory::default() {
            thread.memory = self.domain.settle(thread.node, thread.memory);
        }
        Thread {
            node: shared,
            ..thread
        }
    }

    /// Takes one step from a settled thread whose bindings are in their registers.
    #[inline]
    pub(super) fn take_step(
        &mut self,
        walk: Walk<'a>,
        mut thread: Thread,
        id: StepId,
        trace: Trace,
        sink: &mut impl Sink<'a>,
    ) {
        let step = &self.steps[id.0 as usize];
        let state = &walk.automaton.states[thread.state as usize];
        if step.moves_values && thread.memory != Memory::default() {
            let Some(memory) = self.domain.carry(id, thread.memory) else {
                return;
            };
            thread.memory = memory;
        }
        thread.node = step.target;
        let features = self.features(id);
        let mut first_passed = false;
        for (position, transition) in state.moves.iter().enumerate() {
            if !features.meets(transition.trigger)
                || !walk.useful.has(transition.target)
                || (first_passed && transition.is_denied_by_first)
            {
                continue;
            }
            let is_idle = transition
                .idle_unless
                .is_some_and(|unless| !features.meets(unless));
            if is_idle
                && transition.target == thread.state
                && self.denies_nothing_free(walk, transition)
            {
                sink(self, thread, trace, Some(id));
            } else if self.follow(walk, transition, thread, Some(id), trace, sink) && position == 0
            {
                first_passed =
                    self.excluding.is_empty() && self.denies_nothing_free(walk, transition);
            }
        }
    }

    #[inline]
    pub(super) fn denies_nothing_free(&self, walk: Walk, transition: &Transition) -> bool {
        match &walk.automaton.goals[transition.goal] {
            Goal::Not { reads, .. } => reads.iter().all(|&var| self.get(var) != Value::Free),
            goal => matches!(goal, Goal::All(none) if none.is_empty()),
        }
    }

    /// Solves a transition's goal at the thread's node, to which `step` has led. Says whether
    /// a sure thread came of it.
    pub(super) fn follow(
        &mut self,
        walk: Walk<'a>,
        transition: &Transition,
        thread: Thread,
        step: Option<StepId>,
        trace: Trace,
        sink: &mut impl Sink<'a>,
    ) -> bool {
        let mut passed = false;
        self.at = Position {
            node: Some(thread.node),
            step,
            callee: None,
        };
        let frame = Frame {
            memory: thread.memory,
            trace,
            holds: if thread.sure {
                Holds::YES
            } else {
                Holds::UNKNOWN
            },
            only_yes: walk.only_yes,
        };
        let target = &walk.automaton.states[transition.target as usize];
        _ = self.solve(
            &walk.automaton.goals[transition.goal],
            frame,
            &mut |this, frame| {
                let checked = if this.excluding.is_empty() {
                    Some(frame)
                } else {
                    this.check_exclusions(frame, &transition.releases)
                };
                let Some(frame) = checked else {
                    return GO_ON;
                };
                if let Some(blind) = &mut this.blind
                    && frame.holds.yes == 0
                    && !transition
                        .passes_on
                        .iter()
                        .all(|&slot| this.domain.is_bound(frame.memory, slot))
                {
                    *blind |= this.nodes[thread.node.0 as usize].outcomes;
                    return GO_ON;
                }
                let release = |memory, &slot| this.release(memory, slot);
                let reached = Thread {
                    node: thread.node,
                    state: transition.target,
                    memory: match transition.clears {
                        true => Memory::default(),
                        false => transition.releases.iter().fold(frame.memory, release),
                    },
                    bindings: this.pack(&target.live),
                    sure: frame.holds.yes != 0,
                };
                passed |= reached.sure;
                sink(this, reached, frame.trace, step);
                GO_ON
            },
        );
        passed
    }

    /// The automaton's outputs, if the thread is in an accepting state.
    #[inline]
    pub(super) fn accept(
        &mut self,
        automaton: &Automaton,
        thread: Thread,
    ) -> Option<(Stored, Holds)> {
        let state = &automaton.states[thread.state as usize];
        if !state.accepts {
            return None;
        }
        let outputs = if state.live == automaton.outputs {
            thread.bindings
        } else {
            self.unpack(&state.live, thread.bindings);
            self.pack(&automaton.outputs)
        };
        let holds = if thread.sure {
            Holds::YES
        } else {
            Holds::UNKNOWN
        };
        Some((outputs, holds.and(self.outcomes_at(automaton, thread.node))))
    }

    pub(super) fn outcomes_at(&self, automaton: &Automaton, node: NodeId) -> Holds {
        if automaton.by_outcome {
            Holds::within(self.nodes[node.0 as usize].outcomes)
        } else {
            Holds::YES
        }
    }
}
