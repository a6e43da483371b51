//! What ownership contracts mean for the state. The counts themselves are kept by the rules.
//!
//! ```c
//! Py_DECREF(self);                           // `self->buffer` escapes, as a destructor may free it
//! if (PyModule_AddObject(m, "x", x) < 0) …   // two outcomes, and `x` escapes only in one
//! ```
//!
//! Invariant: a conditional steal lets its argument escape only in the outcomes whose result can
//! meet the condition.

use super::{Drafts, Rows, named, numbered};
use crate::flow::summary::Outcome;
use crate::flow::summary::effects::{Effect, Effects};
use crate::flow::value::range::Range;

/// A function in one of these tables does nothing but what the tables say.
pub(super) const COMPLETE: &[&str] = &[
    "returns_reference",
    "reference_into",
    "returns_borrowed",
    "borrowed_into",
    "lends",
    "ends_loans",
    "borrows",
    "starts_count",
    "takes_reference",
    "drops_reference",
    "holds_reference",
    "steals",
    "initializer",
    "initializer_if_zero",
    "finalizer",
];

/// A table, the column that holds an argument's number, and what happens to that argument.
pub(super) const EFFECTS: &[(&str, usize, Effect)] = &[
    ("reference_into", 1, Effect::FILLS),
    ("borrowed_into", 1, Effect::FILLS),
    ("starts_count", 1, Effect::FILLS),
    ("initializer", 1, Effect::FILLS),
    ("initializer_if_zero", 1, Effect::FILLS),
    ("finalizer", 1, Effect::ANYTHING),
    ("drops_reference", 1, Effect::ESCAPES),
    ("steals", 1, Effect::ESCAPES),
];

/// The tables of contracts that hold for some results only.
const CONDITIONAL: [&str; 3] = [
    "steals_if_zero",
    "steals_if_nonzero",
    "takes_reference_if_nonzero",
];

/// Splits a conditional contract's calls by their result, unless `outcome` rows have done so.
pub(super) fn add_outcomes(rows: Rows, drafts: &mut Drafts) {
    for name in CONDITIONAL.into_iter().flat_map(|table| named(rows, table)) {
        let either = [Range::ZERO, Range::NONZERO];
        let either = either.map(|range| Outcome::returning(range, Effects::default()));
        drafts.entry(name).or_insert_with(|| either.into());
    }
}

pub(super) fn add_effects(rows: Rows, drafts: &mut Drafts) {
    for (table, results) in [
        ("steals_if_zero", Range::ZERO),
        ("steals_if_nonzero", Range::NONZERO),
    ] {
        for (name, index) in numbered(rows, table, 1) {
            let outcomes = drafts.get_mut(&name).into_iter().flatten();
            for outcome in outcomes.filter(|it| it.result.range.meet(results).is_some()) {
                outcome.effects.add_to_argument(index, Effect::ESCAPES);
            }
        }
    }
}
