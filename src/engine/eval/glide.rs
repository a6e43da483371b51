//! Moves a thread over a run of steps that its state cannot tell apart, in one go.

use super::Evaluation;
use super::frontier::LONGEST_DELAY;
use super::thread::{Thread, Walk};
use crate::engine::domain::{Memory, StepId};
use crate::engine::plan::{Features, Transition};
use crate::graph::Symbol;

/// A straight run of steps, with consecutive numbers.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub first: StepId,
    pub length: u32,
}

impl Run {
    pub fn steps(self) -> impl DoubleEndedIterator<Item = StepId> {
        (self.first.0..self.first.0 + self.length).map(StepId)
    }
}

impl<'a> Evaluation<'a> {
    /// The steps ahead of a thread that has departed on which it could only stay in its state,
    /// unless there are too few to be worth it.
    #[inline]
    pub(super) fn idle_run(&self, walk: Walk<'a>, thread: Thread) -> Option<Run> {
        let mut node = &self.nodes[thread.node.0 as usize];
        // In a bare graph paths meet at any vertex, and must be joined there.
        if node.step_count != 1 || self.function.is_none() {
            return None;
        }
        let (first, next) = (node.first_step, self.steps[node.first_step as usize].target);
        let has_second = self.nodes[next.0 as usize].step_count == 1;
        let wakes = has_second.then(|| self.wakes(walk, thread.state))??;
        let mut length = 0;
        while node.step_count == 1 && node.first_step == first + length && length < LONGEST_DELAY {
            let step = &self.steps[node.first_step as usize];
            if step.doubtful || self.features(StepId(node.first_step)).meets(wakes) {
                break;
            }
            (node, length) = (&self.nodes[step.target.0 as usize], length + 1);
        }
        let first = StepId(first);
        (length > 1).then_some(Run { first, length })
    }

    /// The features without which a step leaves a thread in `state` as it is, if there are such.
    #[inline]
    fn wakes(&self, walk: Walk<'a>, number: u32) -> Option<Features> {
        let state = &walk.automaton.states[number as usize];
        let waits_for_exit = |action: &Transition| {
            walk.automaton.goals[action.goal].named_vertex() == Some(Symbol::constant("exit"))
        };
        if state.accepts || !state.actions.iter().all(waits_for_exit) {
            return None;
        }
        let (mut wakes, mut stays) = (Features::NONE, false);
        for it in state.moves.iter().filter(|it| walk.useful.has(it.target)) {
            match it.idle_unless {
                Some(unless) if it.target == number && self.denies_nothing_free(walk, it) => {
                    (wakes, stays) = (wakes | unless, true);
                }
                _ => wakes |= it.trigger,
            }
        }
        stays.then_some(wakes)
    }

    /// The thread at the end of `run`, unless the run contradicts what it was given.
    #[inline]
    pub(super) fn glide(&self, mut thread: Thread, run: Run) -> Option<Thread> {
        for id in run.steps() {
            let step = &self.steps[id.0 as usize];
            if step.moves_values && thread.memory != Memory::default() {
                thread.memory = self.domain.carry(id, thread.memory)?;
            }
            thread.node = step.target;
        }
        Some(thread)
    }
}
