//! Sorts a call's outcomes by the kinds of result that tell them apart.

use smallvec::SmallVec;

use super::call::Call;
use crate::assumption::{Assumption, Ledger};
use crate::engine::domain::Outcomes;
use crate::flow::Definition;
use crate::flow::summary::Outcome;
use crate::flow::value::range::Range;
use crate::graph::Class;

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
