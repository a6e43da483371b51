//! The constraint manager: what a value lies within, and how two compare, by the path condition.
//!
//! A value has a range, and so has the difference of two. Those of compound values are derived from their
//! operands on demand, so after `if (n > 0)` the range of `n + 1` starts at 2.
//!
//! Invariant: an answer may be less than the path condition implies, but never more.

use super::differences::Reading;
use super::map::MapRef;
use crate::flow::value::arithmetic::{allowed, converted, operated};
use crate::flow::value::interval::Interval;
use crate::flow::value::range::Range;
use crate::flow::value::{Sign, Value, ValueKind, Values};
use crate::graph::Binary;

/// Each relation between two values asks for their ranges several times, so the cost of `a - (b - (c - …))`
/// is exponential in the levels that are looked into.
const MAX_NESTED_RELATIONS: u8 = 2;

/// What a path knows, with what one search was `given` on top.
#[derive(Clone, Copy)]
pub struct Constraints<'a> {
    pub values: &'a Values,
    pub path_condition: MapRef<'a, Range>,
    pub given: &'a [(Value, Range)],
    /// If not, two values are compared only by what is known of them directly.
    pub follows_chains: bool,
    /// Below so many more differences and comparisons, a value has only the range that its operands give.
    pub nested_relations: u8,
}

impl<'a> Constraints<'a> {
    pub fn new(values: &'a Values, path_condition: MapRef<'a, Range>) -> Self {
        Self {
            values,
            path_condition,
            given: &[],
            follows_chains: true,
            nested_relations: MAX_NESTED_RELATIONS,
        }
    }

    #[inline]
    pub fn range(&self, value: Value) -> Range {
        if value.is_unknown() && self.given.is_empty() {
            return self.path_condition.get(value).unwrap_or(Range::ALL);
        }
        self.derived_range(value)
    }

    fn derived_range(&self, value: Value) -> Range {
        let mut range = match self.values.kind(value) {
            ValueKind::Int(number) => return Range::exactly(number),
            _ if value.is_unknown() => Range::ALL,
            kind => self.computed(value, kind),
        };
        for &(other, given) in self.given {
            if other == value {
                range = range.meet(given).unwrap_or(range);
            }
        }
        let known = self.path_condition.get(value);
        known.and_then(|known| range.meet(known)).unwrap_or(range)
    }

    pub fn constant(&self, value: Value) -> Option<i64> {
        self.range(value).constant()
    }

    /// Whether `value` is known to be other than zero, or known to be zero.
    pub fn truth(&self, value: Value) -> Option<bool> {
        match self.range(value) {
            Range::ZERO => Some(false),
            range => (!range.contains(0)).then_some(true),
        }
    }

    fn computed(&self, value: Value, kind: ValueKind) -> Range {
        match kind {
            _ if self.values.kind(self.values.base(value)).is_object() => Range::ADDRESS,
            ValueKind::Constant {
                sign: Sign::NotZero,
                ..
            } => Range::NONZERO,
            ValueKind::Constant {
                sign: Sign::Positive,
                ..
            } => Range::POSITIVE,
            ValueKind::Offset(inner, amount) => self.range(inner).shifted(amount),
            // `&((struct job *)0)->hook` is an offset.
            ValueKind::Member(Value::ZERO, _) => Range::between(0, i64::MAX),
            ValueKind::Member(pointer, _) | ValueKind::Indexed(pointer, _)
                if self.truth(pointer) == Some(true) =>
            {
                Range::ADDRESS
            }
            ValueKind::Difference {
                left,
                right,
                unsigned,
            } => {
                let Some(inner) = self.inside_relation() else {
                    return Range::ALL;
                };
                let direct = inner.direct_difference(left, right, Reading::of(unsigned));
                let [a, b] = [left, right].map(|it| Interval::of(inner.range(it), unsigned));
                direct.meet((a - b).into()).unwrap_or(direct)
            }
            ValueKind::Converted {
                value,
                bits,
                signed,
                drops_bits,
            } => converted(self.range(value), bits, signed, drops_bits),
            ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            } => self.range(value).rotated(amount, bits),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } if operator.is_comparison() => (self.inside_relation())
                .and_then(|inner| inner.compare(operator, unsigned, left, right))
                .map_or(Range::BOOLEAN, |holds| Range::exactly(holds.into())),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => {
                let (a, b) = (self.range(left), self.range(right));
                match operator {
                    Binary::Subtract
                        if a.constant().is_none()
                            && b.constant().is_none()
                            && let Some(inner) = self.inside_relation() =>
                    {
                        inner.subtracted([left, right], [a, b], unsigned)
                    }
                    Binary::BitAnd if let Some(mask) = b.constant() => {
                        let range = operated(operator, unsigned, a, b);
                        range
                            .meet(self.masked_range(left, a, mask))
                            .unwrap_or(range)
                    }
                    _ => operated(operator, unsigned, a, b),
                }
            }
            _ => Range::ALL,
        }
    }

    fn inside_relation(&self) -> Option<Self> {
        Some(Self {
            nested_relations: self.nested_relations.checked_sub(1)?,
            ..*self
        })
    }

    /// What C's `left - right` lies within, given the `ranges` of the two.
    fn subtracted(&self, [left, right]: [Value; 2], ranges: [Range; 2], unsigned: bool) -> Range {
        // Pointers are compared as unsigned numbers, and their distance is signed.
        let reading = if unsigned {
            Reading::Unsigned
        } else {
            Reading::Untyped
        };
        let [a, b] = ranges.map(|it| Interval::of(it, unsigned));
        let known = self.difference(left, right, reading);
        let exact = known.meet((a - b).into()).unwrap_or(known);
        match exact {
            _ if !unsigned => exact,
            _ if exact.low >= 0 && (exact.high < i64::MAX || ranges[0].low >= 0) => exact,
            _ if exact.low > 0 => {
                Range::satisfying(Binary::GreaterEqual, exact.low, true).unwrap_or(Range::ALL)
            }
            _ if !exact.contains(0) => Range::NONZERO,
            _ => Range::ALL,
        }
    }

    pub fn compare(
        &self,
        operator: Binary,
        unsigned: bool,
        left: Value,
        right: Value,
    ) -> Option<bool> {
        let (a, b, reading) = (self.range(left), self.range(right), Reading::of(unsigned));
        let by_ranges = match (operator, b.constant()) {
            (Binary::Equal | Binary::NotEqual, Some(number)) => {
                let is_equal = (a == b || !a.contains(number)).then_some(a == b);
                is_equal.map(|is_equal| is_equal == (operator == Binary::Equal))
            }
            _ => verdict(operator, |it| a.meet(allowed(it, unsigned, b)?)),
        };
        by_ranges.or_else(|| {
            let direct = self.direct_difference(left, right, reading);
            by_difference(operator, direct).or_else(|| {
                let chained = |reading| {
                    let chained = self.chained_difference(left, right, reading)?;
                    by_difference(operator, chained.meet(direct)?)
                };
                match operator {
                    Binary::Equal | Binary::NotEqual => {
                        let unsigned = self.direct_difference(left, right, Reading::Unsigned);
                        by_difference(operator, unsigned)
                            .or_else(|| chained(Reading::Signed))
                            .or_else(|| chained(Reading::Unsigned))
                    }
                    _ => chained(reading),
                }
            })
        })
    }
}

/// Whether `a operator b` holds, if `difference`, the range of `a - b`, tells.
pub fn by_difference(operator: Binary, difference: Range) -> Option<bool> {
    if difference == Range::ALL {
        return None;
    }
    verdict(operator, |it| {
        difference.meet(Range::satisfying(it, 0, false)?)
    })
}

/// Whether a comparison holds, if only it or only its negation has `solutions`.
fn verdict(operator: Binary, solutions: impl Fn(Binary) -> Option<Range>) -> Option<bool> {
    match [operator, operator.negated()?].map(|it| solutions(it).is_some()) {
        [true, true] => None,
        [holds, _] => Some(holds),
    }
}
