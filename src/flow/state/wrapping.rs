//! How sums that may wrap compare, and whether a path needs one to wrap.
//!
//! ```c
//! if (n + 1 <= 64)     // so `n` is below 64, or is the greatest number
//!     if (n >= 64) …   // not refuted, but only by a wrap, which makes it unlikely
//! ```
//!
//! Invariant: a wrap is never refuted for being a wrap. It only makes a step unlikely.

use super::constraints::Constraints;
use super::differences::Reading;
use crate::flow::value::arithmetic::{wrap_zone, wrapped};
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::Binary;

impl Constraints<'_> {
    /// Whether the path knows a value to be above this one.
    pub fn is_below_something(&self, value: Value) -> bool {
        let is_bound = |(left, right, _, known): (_, _, _, Range)| {
            (left == value && known.high < 0) || (right == value && known.low > 0)
        };
        self.values.is_ordered(value) && self.recorded_differences().any(is_bound)
    }

    /// For a `WrappingOffset`: its operand, its amount, and whether it wraps, if the path tells.
    pub(super) fn wraps(&self, sum: Value) -> Option<(Value, i64, Option<bool>)> {
        let ValueKind::WrappingOffset {
            value,
            amount,
            bits,
        } = self.values.kind(sum)
        else {
            return None;
        };
        let (range, zone) = (self.range(value), wrap_zone(amount, bits)?);
        let range = range.meet(Range::of_integer(bits, false)).unwrap_or(range);
        let wraps = match range.meet(zone) {
            None => Some(false),
            Some(_) => range.is_within(zone).then_some(true),
        };
        Some((value, amount, wraps))
    }

    /// The sign of `left - right`, where one of them is the other plus an amount that may wrap.
    pub(super) fn wrapping_order(&self, left: Value, right: Value) -> Option<Range> {
        [(left, right, 1), (right, left, -1)]
            .into_iter()
            .find_map(
                |(sum, other, sign)| match self.wraps(sum).filter(|it| it.0 == other)? {
                    (_, _, Some(false)) => None,
                    (_, amount, Some(true)) if sign * amount.signum() > 0 => Some(Range::NEGATIVE),
                    (_, _, Some(true)) => Some(Range::POSITIVE),
                    (_, _, None) => Some(Range::NONZERO),
                },
            )
    }

    /// What `sum` lies within if `sum operator other` holds, and is a test such as `n + 16 < n`.
    pub(super) fn overflow_test(
        &self,
        operator: Binary,
        sum: Value,
        other: Value,
    ) -> Option<Range> {
        let ValueKind::WrappingOffset {
            value,
            amount,
            bits,
        } = self.values.kind(sum)
        else {
            return None;
        };
        let is_below = match operator {
            _ if value != other => return None,
            Binary::Less | Binary::LessEqual => true,
            Binary::Greater | Binary::GreaterEqual => false,
            _ => return None,
        };
        // The sums below `amount` come from a wrap upward, or from no wrap downward.
        let side = if is_below {
            Binary::Less
        } else {
            Binary::GreaterEqual
        };
        Range::satisfying(side, wrapped(amount, bits, false), true)
    }

    /// What `value` would be if integers had no bounds.
    pub(super) fn unbounded(&self, value: Value) -> Value {
        let values = self.values;
        match values.kind(value) {
            _ if !value.may_wrap() => value,
            ValueKind::WrappingOffset { value, amount, .. } => {
                values.offset(self.unbounded(value), amount)
            }
            ValueKind::Converted {
                value,
                bits: 32,
                drops_bits: true,
                ..
            } => value,
            // An `unsigned` that is kept in an `int` is negative only by a wrap.
            ValueKind::Converted {
                value,
                bits: 32,
                signed: true,
                ..
            } => values.intern(ValueKind::Converted {
                value,
                bits: 31,
                signed: false,
                drops_bits: false,
            }),
            kind @ (ValueKind::Offset(..) | ValueKind::Operation { .. }) => {
                let rebuilt = kind.with_operands(|it| Some(self.unbounded(it)));
                rebuilt.map_or(value, |it| values.intern(it))
            }
            _ => value,
        }
    }

    /// The number of conditions on the path that would be false if integers had no bounds.
    pub fn wraps_needed(&self) -> usize {
        let needs_wrap = |&&(value, known): &&(Value, Range)| match self.values.kind(value) {
            ValueKind::WrappingOffset { value: inner, .. } if !inner.may_wrap() => {
                matches!(self.wraps(value), Some((.., Some(true))))
            }
            ValueKind::Difference { left, right, .. } => {
                let [a, b] = [left, right].map(|it| self.unbounded(it));
                let direct = self.direct_difference(a, b, Reading::Untyped);
                direct.meet(known).is_none()
                    || self
                        .chained_difference(left, right, Reading::Unbounded)
                        .is_none()
            }
            _ => self.range(self.unbounded(value)).meet(known).is_none(),
        };
        let conditions = self.path_condition.entries().iter();
        conditions
            .filter(|it| it.0.may_wrap())
            .filter(needs_wrap)
            .count()
    }
}
