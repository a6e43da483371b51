//! Sorts a call's outcomes by the kinds of result that tell them apart.

use smallvec::{SmallVec, smallvec};

use super::call::Call;
use crate::assumption::{Assumption, Ledger};
use crate::engine::domain::Outcomes;
use crate::flow::Definition;
use crate::flow::summary::Outcome;
use crate::flow::value::range::Range;
use crate::graph::{AccessPath, Class, Root};

/// The outcomes of each target, in the order of the targets.
pub type Choice = SmallVec<[Outcomes; 2]>;

/// One way in which a call goes on: these outcomes, with a result in this class.
pub struct Fork {
    pub choice: Choice,
    pub class: Range,
    /// It makes an error code of unknown sign positive.
    pub is_unlikely: bool,
}

pub fn forks(
    call: &Call,
    possible: &Choice,
    is_asked: bool,
    ledger: &Ledger,
) -> SmallVec<[Fork; 3]> {
    let classes = match call.class {
        _ if !is_asked => &[Range::ALL][..],
        Class::Integer { .. } => &[Range::ZERO, Range::NEGATIVE, Range::POSITIVE],
        _ if ledger.allows(Assumption::ErrorPointers) => {
            &[Range::ZERO, Range::ERROR_POINTER, Range::ADDRESS]
        }
        _ => &[Range::ZERO, Range::NONZERO],
    };
    let choose = |class| -> Choice {
        let each = call.site.targets.iter().zip(possible);
        each.map(|(target, &outcomes)| returning(target, outcomes, class))
            .collect()
    };
    let mut forks: SmallVec<[Fork; 3]> = SmallVec::new();
    for &class in classes {
        let choice = choose(class);
        let has_outcomes = choice.iter().any(|&outcomes| outcomes != 0);
        let is_unlikely = class == Range::POSITIVE
            && has_outcomes
            && choice
                .iter()
                .zip(choose(Range::NEGATIVE))
                .all(|(&positive, negative)| positive & !negative == 0)
            && choice != choose(Range::ZERO);
        match forks
            .iter_mut()
            .find(|other| !is_unlikely && other.choice == choice)
        {
            Some(other) => other.class = other.class.join(class),
            None if has_outcomes || call.site.may_run_others || choice.is_empty() => {
                forks.push(Fork {
                    choice,
                    class,
                    is_unlikely,
                })
            }
            None => {}
        }
    }
    if forks.iter().any(|fork| fork.class == Range::ERROR_POINTER) {
        ledger.assume(Assumption::ErrorPointers);
    }
    forks
}

/// Also tells outcomes apart by the sign of an out-parameter, if the caller goes on to test it.
///
/// ```c
/// char *v = fetch(key, &expired);
/// if (expired) return;   // `v` is null in the outcome that sets the flag
/// ```
pub fn split_by_out_parameter(
    call: &Call,
    forks: &mut SmallVec<[Fork; 3]>,
    is_tested: impl Fn(u16) -> bool,
) {
    let [
        Definition {
            summary: Some(summary),
            ..
        },
    ] = call.site.targets[..]
    else {
        return;
    };
    let mut written = summary
        .outcomes
        .iter()
        .flat_map(|it| &it.writes)
        .map(|it| &it.0);
    let is_flag = |address: &&AccessPath| matches!(address.root, Root::Parameter(index) if address.accesses.is_empty() && is_tested(index));
    let Some(flag) = written.find(is_flag).filter(|_| !call.site.may_run_others) else {
        return;
    };
    for fork in std::mem::take(forks) {
        let mut groups = SmallVec::<[(Option<Range>, Outcomes); 3]>::new();
        for (index, outcome) in members(&summary.outcomes, fork.choice[0]) {
            let signs = outcome
                .writes
                .iter()
                .find(|it| it.0 == *flag)
                .map(|it| it.1.range.signs());
            match groups.iter_mut().find(|group| group.0 == signs) {
                Some(group) => group.1 |= 1 << index,
                None => groups.push((signs, 1 << index)),
            }
        }
        forks.extend(groups.iter().map(|&(_, outcomes)| Fork {
            choice: smallvec![outcomes],
            ..fork
        }));
    }
}

pub fn members(outcomes: &[Outcome], chosen: Outcomes) -> impl Iterator<Item = (usize, &Outcome)> {
    outcomes
        .iter()
        .enumerate()
        .filter(move |(index, _)| chosen & (1 << index) != 0)
}

/// Those of `outcomes` whose result can lie in `class`.
fn returning(target: &Definition, outcomes: Outcomes, class: Range) -> Outcomes {
    target.summary.map_or(outcomes, |summary| {
        let fitting = members(&summary.outcomes, outcomes)
            .filter(|(_, outcome)| outcome.result.range.meet(class).is_some());
        fitting.map(|(index, _)| 1 << index).sum()
    })
}
