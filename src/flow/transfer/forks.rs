//! Case splitting at a call: sorts its outcomes by what tells them apart for this caller, which is
//! the result, a flag that the callee sets, or a flag that it is given.
//!
//! Invariant: a further split partitions a fork's outcomes: it loses none, and keeps the class of
//! the result.

use smallvec::{SmallVec, smallvec};

use super::Transfer;
use super::call::Call;
use crate::assumption::{Assumption, Ledger};
use crate::engine::domain::Outcomes;
use crate::flow::Definition;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::summary::effects::{Effect, Effects};
use crate::flow::summary::{AbstractValue, Outcome, Quantity};
use crate::flow::value::alias::AliasClass;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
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

pub type Forks = SmallVec<[Fork; 3]>;

pub fn forks(call: &Call, possible: &Choice, is_asked: bool, ledger: &Ledger) -> Forks {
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
    let mut forks = Forks::new();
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

/// A flag splits a fork into at most so many.
const MAX_WAYS: usize = 3;
/// A function of at most this many edges does little but pass its arguments on.
const WRAPPER_EDGES: usize = 30;

impl Transfer<'_> {
    /// Also tells outcomes apart by something other than the result.
    pub(super) fn split_further(&self, call: &Call, forks: &mut Forks) {
        let [
            Definition {
                summary: Some(summary),
                ..
            },
        ] = call.site.targets[..]
        else {
            return;
        };
        let outcomes = &summary.outcomes[..];
        if call.site.may_run_others || forks.iter().all(|it| it.choice[0].count_ones() < 2) {
            return;
        }
        if let Some(flag) = self.flag_set(call, outcomes, forks.len() > 1) {
            split_by(forks, outcomes, |outcome| {
                let written = outcome.writes.iter().find(|it| it.0 == *flag);
                written.map(|it| it.1.range.signs())
            });
        } else if let Some(flag) = self.flag_given(call, outcomes) {
            split_by(forks, outcomes, |outcome| outcome.bound_on(flag));
        } else if self.may_skip_in_silence(call, outcomes) {
            split_by(forks, outcomes, |it| does_nothing(it).then_some(Range::ALL));
        }
    }

    /// Whether the callee is given unset storage, and may leave it so with no way for the caller to tell.
    ///
    /// ```c
    /// void describe(char *text) { int code = last_fault(); if (code) sprintf(text, "%d", code); }
    /// ```
    fn may_skip_in_silence(&self, call: &Call, outcomes: &[Outcome]) -> bool {
        let is_unset =
            |&it: &Value| self.state.view().inherited(self.values, it) == Some(Value::UNSET);
        call.class == Class::Void
            && call.has_body()
            && outcomes.iter().any(does_nothing)
            && call.arguments.iter().any(is_unset)
    }

    /// An out-parameter or a global that the callee writes, and the caller goes on to test. If the caller
    /// `tests_result`, also an out-parameter that some outcome leaves null.
    ///
    /// ```c
    /// char *v = fetch(key, &expired);
    /// if (expired) return;   // `v` is null in the outcome that sets the flag
    /// ```
    fn flag_set<'o>(
        &self,
        call: &Call,
        outcomes: &'o [Outcome],
        tests_result: bool,
    ) -> Option<&'o AccessPath> {
        let matters = |(path, content): &&(AccessPath, AbstractValue)| {
            let address = path
                .accesses
                .is_empty()
                .then(|| self.evaluator().resolve(path, &call.arguments, None));
            address.flatten().is_some_and(|address| {
                let is_null = content.range == Range::ZERO
                    && self.context.class_at(address) == Class::Pointer;
                let needed = if is_null && tests_result {
                    Demand::LIVE
                } else {
                    Demand::TESTED
                };
                matches!(
                    self.values.kind(address),
                    ValueKind::Local(_) | ValueKind::Global(_)
                ) && self.context.demand(self.target(), address).has(needed)
            })
        };
        let mut written = outcomes.iter().flat_map(|it| &it.writes);
        written.find(matters).map(|it| &it.0)
    }

    /// A number that decides what the callee does to its other arguments, if the caller goes on to
    /// test it, or its own callers choose it.
    ///
    /// ```c
    /// finish(job, keep);     // frees `job` unless `keep` is set
    /// if (keep) use(job);
    /// ```
    fn flag_given<'o>(&self, call: &Call, outcomes: &'o [Outcome]) -> Option<&'o Quantity> {
        let (context, terms) = (self.context, self.context.terms);
        let is_wrapper = context.graph.edges().len() <= WRAPPER_EDGES;
        let matters = |quantity: &&Quantity| {
            let [
                AccessPath {
                    root: Root::Parameter(index),
                    accesses,
                },
            ] = quantity.paths()
            else {
                return false;
            };
            let index = usize::from(*index);
            let Some(&term) = call
                .site
                .arguments
                .get(index)
                .filter(|_| accesses.is_empty())
            else {
                return false;
            };
            let is_passed_on = matches!(
                self.values.kind(call.arguments[index]),
                ValueKind::Parameter(_)
            );
            let is_tested = || {
                AliasClass::of_place(terms, terms.plain(term))
                    .is_some_and(|key| self.demand(key).has(Demand::RETESTED))
            };
            matches!(terms.type_of(term).class, Class::Integer { .. })
                && ((is_passed_on && is_wrapper)
                    || (((is_passed_on && context.is_small()) || is_tested())
                        && decides_effects(quantity, outcomes)))
        };
        let preconditions = outcomes.iter().flat_map(|it| &it.preconditions);
        preconditions.map(|it| &it.0).find(matters)
    }
}

/// Whatever the arguments are, it leaves them alone.
pub fn does_nothing(outcome: &Outcome) -> bool {
    outcome.preconditions.is_empty()
        && outcome.writes.is_empty()
        && outcome.effects == Effects::default()
}

/// Whether under some bound on `quantity` a pointer is always freed or used, and under another never.
fn decides_effects(quantity: &Quantity, outcomes: &[Outcome]) -> bool {
    outcomes.iter().any(|one| {
        let Some(bound) = one.bound_on(quantity) else {
            return false;
        };
        let each = one.effects.by_path.iter();
        let mut effects =
            each.flat_map(|(path, _)| [Effect::FREES, Effect::DEREFERENCES].map(|it| (path, it)));
        effects.any(|(path, effect)| {
            let is_alike = |other: &Outcome| {
                other
                    .bound_on(quantity)
                    .is_none_or(|it| it.meet(bound).is_some())
            };
            let has_it = |other: &Outcome| other.effects.on(path).has(effect);
            has_it(one)
                && !outcomes.iter().all(has_it)
                && outcomes.iter().filter(|it| is_alike(it)).all(has_it)
        })
    })
}

fn split_by(forks: &mut Forks, outcomes: &[Outcome], key: impl Fn(&Outcome) -> Option<Range>) {
    for fork in std::mem::take(forks) {
        let mut groups = SmallVec::<[(Option<Range>, Outcomes); MAX_WAYS]>::new();
        for (index, outcome) in members(outcomes, fork.choice[0]) {
            let own = key(outcome);
            match groups.iter_mut().find(|group| group.0 == own) {
                Some(group) => group.1 |= 1 << index,
                None => groups.push((own, 1 << index)),
            }
        }
        if groups.len() > MAX_WAYS {
            forks.push(fork);
            continue;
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
