//! The tests that save most searches: which states of an automaton can lead to a match at all.

use super::thread::Walk;
use super::{Evaluation, Flow, Frame, Position, STOP, Trial};
use crate::engine::domain::StepId;
use crate::engine::plan::{Automaton, Features, Transition};

/// Some states of an automaton. It has all those that it has no bit for.
#[derive(Clone, Copy)]
pub struct StateSet(u64);

impl StateSet {
    pub const ALL: Self = Self(u64::MAX);
    const SIZE: usize = u64::BITS as usize;

    #[inline]
    pub fn has(self, state: u32) -> bool {
        self.0.checked_shr(state).is_none_or(|rest| rest & 1 == 1)
    }
}

impl<'a> Evaluation<'a> {
    /// The states from which the automaton can accept, by transitions that each match somewhere on
    /// their own.
    pub(super) fn useful_states(&mut self, number: usize, walk: Walk<'a>) -> StateSet {
        self.index_features();
        let (automaton, present) = (walk.automaton, self.indexes.present | Features::ANY);
        if automaton
            .opening
            .is_some_and(|trigger| !present.meets(trigger))
        {
            return StateSet(0);
        }
        if automaton.states.len() > StateSet::SIZE {
            return StateSet::ALL;
        }
        if let Some(known) = self.memo.useful[number][usize::from(walk.only_yes)] {
            return known;
        }
        let is_present = |transition: &Transition| present.meets(transition.trigger);
        let reachable = reachable(automaton, is_present);
        let mut useful = leading_to_acceptance(automaton, reachable, |_, it| is_present(it));
        // From one vertex, the search costs no more than the pretest would.
        let is_anchored = automaton.states[0]
            .transitions()
            .all(|it| automaton.goals[it.goal].named_vertex().is_some());
        if useful.has(0) && self.function.is_some() && !is_anchored {
            // The search itself tries the first transitions everywhere.
            useful = self.aside(&automaton.registers, &[], |this| {
                leading_to_acceptance(automaton, useful, |state, transition| {
                    is_present(transition)
                        && (state == 0 || this.matches_somewhere(walk, transition))
                })
            });
        }
        self.memo.useful[number][usize::from(walk.only_yes)] = Some(useful);
        useful
    }

    fn matches_somewhere(&mut self, walk: Walk<'a>, transition: &Transition) -> bool {
        if transition.trigger.meets(Features::ANY) {
            return true;
        }
        let goal = &walk.automaton.goals[transition.goal];
        let tracing = std::mem::replace(&mut self.tracing, false);
        self.trial = Some(Trial::Pretest {
            has_given: walk.automaton.has_given,
        });
        let found = (0..self.steps.len() as u32).map(StepId).any(|step| {
            self.features(step).meets(transition.trigger) && {
                self.at = Position {
                    node: Some(self.steps[step.0 as usize].target),
                    step: Some(step),
                    callee: None,
                };
                self.solve(goal, Frame::new(walk.only_yes), &mut |_, _| STOP)
                    .is_break()
            }
        });
        (self.trial, self.tracing) = (None, tracing);
        found
    }

    /// Ends a [`Trial`], in favour of the plain way.
    pub(super) fn cannot_tell(&self) -> Flow {
        STOP
    }
}

fn reachable(automaton: &Automaton, is_usable: impl Fn(&Transition) -> bool) -> StateSet {
    let (mut reached, mut done) = (1_u64, 0);
    while reached != done {
        let state = (reached & !done).trailing_zeros();
        done |= 1 << state;
        let usable = automaton.states[state as usize]
            .transitions()
            .filter(|it| is_usable(it));
        reached = usable.fold(reached, |all, transition| all | 1 << transition.target);
    }
    StateSet(reached)
}

/// Those of `among` that lead to acceptance. It asks about each transition at most once.
fn leading_to_acceptance(
    automaton: &Automaton,
    among: StateSet,
    mut is_usable: impl FnMut(u32, &Transition) -> bool,
) -> StateSet {
    let states = || {
        (0..)
            .zip(&automaton.states)
            .filter(|&(number, _)| among.has(number))
    };
    let accepting = states().filter(|(_, state)| state.accepts);
    let (mut useful, mut done) = (
        accepting.fold(0_u64, |all, (number, _)| all | 1 << number),
        0,
    );
    while useful != done {
        let fresh = StateSet(useful & !done);
        done = useful;
        for (number, state) in states().filter(|&(number, _)| !StateSet(done).has(number)) {
            if state
                .transitions()
                .any(|it| fresh.has(it.target) && is_usable(number, it))
            {
                useful |= 1 << number;
            }
        }
    }
    StateSet(useful)
}
