//! The prefilter, which saves most searches: trims the automaton to the states that can lead to a
//! match in this graph, by transitions that each match at some step on their own.

use fixedbitset::FixedBitSet;

use crate::engine::domain::StepId;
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

/// The kinds of step at which a test has failed for what the code says, whatever the path. A function
/// has a few steps for each edge, and most tests fail in that way.
#[derive(Default)]
pub struct StaticFailures(FixedBitSet);

impl StaticFailures {
    #[inline]
    pub fn has(&self, run: &QueryRun, step: StepId) -> bool {
        self.0.contains(run.graph.kind(step))
    }

    /// Gives what `matches` says of `step`.
    #[inline]
    pub fn attempt(
        &mut self,
        run: &QueryRun,
        step: StepId,
        matches: impl FnOnce() -> bool,
    ) -> bool {
        let had_asked = run.has_asked_path.replace(false);
        let is_match = matches();
        let is_static = !run.has_asked_path.get() && run.exclusions.is_empty();
        if !is_match && is_static && run.graph.function().is_some() {
            self.0.grow(run.graph.examples().len());
            self.0.insert(run.graph.kind(step));
        }
        run.has_asked_path
            .update(|has_asked| has_asked || had_asked);
        is_match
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
    let among = by_features(run, automaton);
    let (cache, key) = (&run.searches.useful, (automaton.number, only_yes));
    // From one vertex, the search costs no more than this would.
    let is_anchored = || {
        automaton.states[0]
            .transitions()
            .all(|it| it.vertex.is_some())
    };
    if !among.has(0) || run.graph.function().is_none() || is_anchored() {
        return among;
    }
    if let Some(known) = cache.borrow().iter().find(|it| it.0 == key) {
        return known.1;
    }
    let (registers, has_given) = (run.registers(), automaton.has_given);
    let solver = Solver::new(run, &registers, false).probing(Probe::Prefilter { has_given });
    let matches_somewhere = |it: &Transition| {
        let (goal, frame) = (automaton.goal(it), Frame::new(only_yes));
        let mut failures = StaticFailures::default();
        let matches_at = |step| {
            let solve = || solver.at_step(step).solve(goal, frame, &mut |_| STOP);
            !failures.has(run, step) && failures.attempt(run, step, || solve().is_break())
        };
        it.trigger.meets(Features::ANY) || run.graph.steps_with(it.trigger).any(matches_at)
    };
    // Backwards from acceptance, asking about each transition at most once.
    let (mut useful, mut done) = (accepting(automaton) & among.0, 0);
    while useful != done {
        let fresh = StateSet(useful & !done);
        done = useful;
        for (number, state) in (0..)
            .zip(&automaton.states)
            .filter(|it| StateSet(among.0 & !done).has(it.0))
        {
            let mut leading = state
                .transitions()
                .filter(|it| fresh.has(it.target) && run.graph.has_any(it.trigger));
            // The search itself tries the first transitions everywhere.
            if leading.any(|it| number == 0 || matches_somewhere(it)) {
                useful |= 1 << number;
            }
        }
    }
    cache.borrow_mut().push((key, StateSet(useful)));
    StateSet(useful)
}

fn accepting(automaton: &Automaton) -> u64 {
    automaton
        .accepting
        .iter()
        .fold(0, |all, state| all | 1 << state)
}

/// The states on a way from the start to acceptance whose triggers all occur in the graph.
fn by_features(run: &QueryRun, automaton: &Automaton) -> StateSet {
    let (mut reached, mut leading) = (1_u64, accepting(automaton));
    loop {
        let before = (reached, leading);
        for &(_, source, target) in automaton.arcs.iter().filter(|it| run.graph.has_any(it.0)) {
            reached |= (reached >> source & 1) << target;
            leading |= (leading >> target & 1) << source;
        }
        if before == (reached, leading) {
            return StateSet(reached & leading);
        }
    }
}
