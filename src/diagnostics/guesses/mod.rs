//! Guesses: reasons to think that an invariant, which the function does not show, rules out the path
//! of a match.
//!
//! ```c
//! if (job->has_input) p = job->input;  // the deciding branch: `p` stays null on its other side
//! if (job->reads)                      // a guard: its other side avoids the fault
//!     use(*p);                         // the fault
//! ```
//!
//! The path is walked backward from the fault, collecting guards, up to the branch that decides what
//! the subject holds. Each guess is an [`Assumption`] about that branch and those guards.
//!
//! Invariant: a guess only lowers the confidence of a match, and only of a rule that says `prune guesses`.

mod path;

pub use self::path::FaultPath;
use self::path::OtherSide;
use crate::assumption::{Assumption, Assumptions};

/// Only so many branches are looked at, from the path's end.
const MAX_BRANCHES: usize = 256;
/// See [`Assumption::ManyBranchesCorrelate`].
const MAX_GUARDS: usize = 12;

/// A branch whose other side does not come to the fault.
struct Guard {
    at: usize,
    /// The fault lies inside it, as in `if (a) { fault }`, and not after `if (!a) return;`.
    encloses: bool,
}

/// The first guess, of those that are not `disabled`, that explains the path away.
///
/// The match begins at position `start`, and `had_choice` says which positions are branches that
/// could have gone the other way.
pub fn guess_against(
    path: &FaultPath,
    start: usize,
    had_choice: impl Fn(usize) -> bool,
    disabled: Assumptions,
) -> Option<Assumption> {
    let first_round = Some(Assumption::FirstRoundAssigns).filter(|&it| !disabled.contains(it));
    guess_about_branches(path, start, had_choice, disabled)
        .or_else(|| first_round.filter(|_| skips_write_in_first_round(path, start)))
}

/// Whether the subject gets its value before a loop, and the fault lies in a first round that does not replace it.
fn skips_write_in_first_round(path: &FaultPath, start: usize) -> bool {
    let branches = (start + 1..path.len())
        .rev()
        .filter(|&at| path.is_branch(at));
    let branches: Vec<usize> = branches.take(MAX_BRANCHES).collect();
    path.writes_subject(start)
        && !branches.iter().any(|&at| path.tests_subject(at))
        && (branches
            .into_iter()
            .take_while(|&at| path.is_in_first_round(at, start)))
        .any(|at| path.tests_equality(at) && path.other_side(at).writes_subject())
}

fn guess_about_branches(
    path: &FaultPath,
    start: usize,
    had_choice: impl Fn(usize) -> bool,
    disabled: Assumptions,
) -> Option<Assumption> {
    let first_of = |guesses: &[(Assumption, bool)]| {
        let mut holding = guesses.iter().filter(|it| it.1).map(|it| it.0);
        holding.find(|&it| !disabled.contains(it))
    };
    // What a match of one step finds there was decided on the way to it, so all that way is its own.
    let is_one_step = start + 1 == path.len();
    // The body of a predicate may have made the choice before the branch that tests its result.
    let is_choice = |&at: &usize| {
        had_choice(at) || path.tests_predicate(at) || (is_one_step && path.tests_call(at))
    };
    let choices = (0..path.len()).rev().filter(is_choice);
    let mut guards: Vec<Guard> = Vec::new();
    for at in choices.take(MAX_BRANCHES) {
        let other = path.other_side(at);
        let own_side = at..other.rejoins.unwrap_or(at);
        // To test what has no value yet says nothing of what it may hold.
        let tests_subject = path.tests_subject(at) && !path.declares(start);
        let skips_write = other.writes_subject() && (other.loops || other.rejoins.is_some());
        let decides = match at < start && !is_one_step {
            true => own_side.contains(&start) && path.writes_subject(start),
            false => {
                tests_subject || skips_write || own_side.clone().any(|it| path.writes_subject(it))
            }
        };
        if decides {
            // `if (!p) { use(*p); return; }`: only the faulty value gets here, so no invariant helps.
            if tests_subject && other.rejoins.is_none() && !other.loops {
                return None;
            }
            let skips_write = skips_write && !tests_subject;
            let selector = path.selector(at);
            let is_plain_skip = skips_write && selector.is_none();
            let skips_cases = skips_write
                && selector.map_or_else(|| path.ends_chain(at), |it| !path.is_parameter(it));
            if is_one_step {
                let skips_loop = is_plain_skip && other.loops;
                return first_of(&[
                    (Assumption::CasesAreExhaustive, skips_cases),
                    (
                        Assumption::TestedContainerHasElement,
                        skips_loop && path.follows_size_test(at),
                    ),
                ]);
            }
            let guess = first_of(&[
                (
                    Assumption::TestedContainerHasElement,
                    other.loops && other.rejoins.is_some() && path.follows_size_test(at),
                ),
                (Assumption::CasesAreExhaustive, skips_cases),
                (
                    Assumption::MacroAssigns,
                    is_plain_skip && path.is_in_macro(at),
                ),
                (
                    Assumption::LoopFindsElement,
                    is_plain_skip
                        && other.loops
                        && !path.has_plain_bound(at)
                        && !path.wrote_in_earlier_round(at),
                ),
                (
                    Assumption::BranchesCorrelate,
                    guards.iter().any(|it| may_correlate(path, at, &other, it)),
                ),
                (Assumption::ManyBranchesCorrelate, guards.len() > MAX_GUARDS),
            ]);
            // The fault needs each write to be skipped, so a doubt about an earlier one does too.
            if guess.is_some() || !skips_write {
                return guess;
            }
            // `if (!p && s->make) p = s->make();`
            if path
                .test_before(at)
                .is_some_and(|it| path.tests_subject(it))
            {
                guards.push(Guard {
                    at,
                    encloses: false,
                });
            }
            continue;
        }
        // `if (s->a) free(s->p); if (s->b) free(s->p);`
        if own_side.contains(&start) && !tests_subject && path.tests_member(at) {
            let is_alike = |guard: &Guard| guard.encloses && path.tests_member(guard.at);
            return first_of(&[(Assumption::MembersExclude, guards.iter().any(is_alike))]);
        }
        // The other side of a loop's exit comes back to it, so it spares no run the fault.
        if at > start && other.rejoins.is_none() && !other.loops {
            let encloses = other.passes_fault;
            guards.push(Guard { at, encloses });
        } else if at > start && path.shares_case(at, own_side.end) {
            guards.push(Guard { at, encloses: true });
        }
    }
    None
}

/// Whether an invariant may tie `guard` to the deciding branch `at`.
fn may_correlate(path: &FaultPath, at: usize, other: &OtherSide, guard: &Guard) -> bool {
    // `if (!p && s->b) return;`: the guard is the rest of the deciding condition.
    let is_one_condition = other.rejoins.is_none_or(|end| end > guard.at)
        || path
            .test_before(guard.at)
            .is_some_and(|it| path.tests_subject(it));
    let controls_fault = guard.encloses || (is_one_condition && path.only_tests(at, guard.at));
    // `if (s->a) p = x; if (read(fd) > 0) *p;`: no invariant foretells a new result.
    let tests_old_data = path.tests_predicate(guard.at) || !path.tests_new_result(at, guard.at);
    controls_fault && tests_old_data && !path.are_independent(at, guard.at)
}
