//! The prefilter, which saves most searches: trims the automaton to the states that can lead to a
//! match in this graph, by transitions that each match at some step on their own.

use crate::engine::matcher::STOP;
use crate::engine::plan::{Automaton, Features, Transition};
use crate::engine::run::QueryRun;
use crate::engine::solver::{Frame, Probe, Solver};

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

pub fn useful_states(run: &QueryRun, automaton: &Automaton, only_yes: bool) -> StateSet {
    if automaton
        .opening
        .is_some_and(|trigger| !run.graph.has_any(trigger))
    {
        return StateSet(0);
    }
    if automaton.states.len() > StateSet::SIZE {
        return StateSet::ALL;
    }
    let (cache, key) = (&run.searches.useful, (automaton.number, only_yes));
    if let Some(&known) = cache.borrow().get(&key) {
        return known;
    }
    let is_present = |transition: &Transition| run.graph.has_any(transition.trigger);
    let mut useful = leading_to_acceptance(automaton, reachable(automaton, is_present), |_, it| {
        is_present(it)
    });
    // From one vertex, the search costs no more than this would.
    let is_anchored = automaton.states[0]
        .transitions()
        .all(|it| it.vertex.is_some());
    if useful.has(0) && run.graph.function().is_some() && !is_anchored {
        let (registers, has_given) = (run.registers(), automaton.has_given);
        let solver = Solver::new(run, &registers, false).probing(Probe::Prefilter { has_given });
        let matches_somewhere = |it: &Transition| {
            let (goal, frame) = (automaton.goal(it), Frame::new(only_yes));
            let matches_at = |step| {
                solver
                    .at_step(step)
                    .solve(goal, frame, &mut |_| STOP)
                    .is_break()
            };
            it.trigger.meets(Features::ANY) || run.graph.steps_with(it.trigger).any(matches_at)
        };
        // The search itself tries the first transitions everywhere.
        useful = leading_to_acceptance(automaton, useful, |state, it| {
            is_present(it) && (state == 0 || matches_somewhere(it))
        });
    }
    cache.borrow_mut().insert(key, useful);
    useful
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
