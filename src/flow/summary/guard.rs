//! Guards: conditions on the state on entry under which a function takes one path, as for the latent
//! issues of Infer's Pulse.
//!
//! ```c
//! static int pick(int first, int second, int *from) {
//!     int *cell = first ? from : NULL;
//!     return second ? *cell : 0;         // null under the guard `arg0 == 0 && arg1 != 0`
//! }
//! ```
//!
//! Invariant: where an outcome's preconditions are necessary, a guard is sufficient. A branch that callers
//! cannot name leaves the path with no guard at all.

use serde::{Deserialize, Serialize};

use super::Quantity;
use crate::engine::domain::{Domain, StepId};
use crate::flow::Exploration;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::Binary;

/// A path with more conditions than this is not one that a caller picks.
const MAX_CONDITIONS: usize = 12;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Guard(Vec<(Quantity, Range)>);

impl Guard {
    pub fn always_holds(&self) -> bool {
        self.0.is_empty()
    }

    pub fn and(mut self, other: Self) -> Option<Self> {
        self.0.extend(other.0);
        (self.0.len() <= MAX_CONDITIONS).then_some(self)
    }
}

impl Exploration<'_> {
    /// What makes each of these branches go the way that it does.
    pub fn guard_of(&self, branches: impl IntoIterator<Item = StepId>) -> Option<Guard> {
        branches
            .into_iter()
            .try_fold(Guard::default(), |guard, id| {
                let step = &self.steps()[id.0 as usize];
                let [before, after] =
                    [step.source, step.target].map(|it| self.exploded.state(it).path_condition);
                let learned = after
                    .entries()
                    .iter()
                    .filter(|it| before.get(it.0) != Some(it.1));
                let own = learned.map(|&(value, range)| precondition(self.values(), value, range));
                guard.and(Guard(
                    own.collect::<Option<Vec<_>>>()
                        .filter(|it| !it.is_empty())?,
                ))
            })
    }

    /// Whether `path`, from the entry, has no unlikely step and no merge that may have invented it.
    pub fn is_sound(&self, path: &[StepId]) -> bool {
        path.iter().all(|id| {
            let step = &self.steps()[id.0 as usize];
            !step.doubtful && !self.exploded.node_details[step.target.0 as usize].is_lossy
        })
    }

    /// The steps that call just one body, each with that body's number.
    pub fn sure_calls(&self) -> impl Iterator<Item = (StepId, u32)> {
        (0..)
            .map(StepId)
            .zip(self.steps())
            .filter_map(|(id, step)| match self.callees(id) {
                [callee] if !self.context.calls.at(step.edge)?.may_run_others => {
                    Some((id, callee.body?))
                }
                _ => None,
            })
    }

    /// What is left of a callee's `guard` at the step `call`, as a guard of this function. `None` if the
    /// path refutes it, or if this function's callers do not decide the rest.
    pub fn guard_at(&self, call: StepId, guard: &Guard) -> Option<Guard> {
        let step = &self.steps()[call.0 as usize];
        let (site, evaluator) = (
            self.context.calls.at(step.edge)?,
            self.evaluator(step.source),
        );
        let arguments: Vec<_> = site
            .arguments
            .iter()
            .map(|&it| evaluator.value(it))
            .collect();
        let mut left = Vec::new();
        for (quantity, wanted) in &guard.0 {
            let value = evaluator.quantity(quantity, &arguments)?;
            let known = evaluator.constraints().range(value);
            if !known.is_within(*wanted) {
                left.push(precondition(self.values(), value, known.meet(*wanted)?)?);
            }
        }
        Some(Guard(left))
    }
}

/// A condition on the state on entry, as callers can name it.
pub(super) fn precondition(
    values: &Values,
    value: Value,
    range: Range,
) -> Option<(Quantity, Range)> {
    match values.kind(value) {
        ValueKind::Parameter(_) | ValueKind::Initial(_) => {
            Some((Quantity::Value(values.access_path(value)?), range))
        }
        ValueKind::Operation {
            operator: Binary::BitAnd,
            left,
            right,
            ..
        } => Some((
            Quantity::Bits(values.access_path(left)?, values.as_int(right)?),
            range,
        )),
        ValueKind::Difference {
            left,
            right,
            unsigned,
        } => {
            let sides = Box::new([values.access_path(left)?, values.access_path(right)?]);
            let operator = match [range.low < 0, range.contains(0), range.high > 0] {
                [false, true, false] => Binary::Equal,
                [true, false, true] => Binary::NotEqual,
                [true, false, false] => Binary::Less,
                [true, true, false] => Binary::LessEqual,
                [false, false, true] => Binary::Greater,
                [false, true, true] => Binary::GreaterEqual,
                _ => return None,
            };
            Some((
                Quantity::Relation {
                    operator,
                    unsigned,
                    sides,
                },
                Range::NONZERO,
            ))
        }
        _ => None,
    }
}
