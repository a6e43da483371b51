//! The constraint manager: what a value lies within, and how two compare, by the path condition.
//!
//! A value has a range, and a pair of values an order. Those of compound values are derived from their
//! operands on demand, so after `if (n > 0)` the range of `n + 1` starts at 2.
//!
//! Invariant: an answer may be less than the path condition implies, but never more.

use super::map::MapRef;
use crate::flow::value::arithmetic::{allowed, converted, operated};
use crate::flow::value::range::Range;
use crate::flow::value::{Sign, Value, ValueKind, Values};
use crate::graph::Binary;

/// What a path knows, with what one search was `given` on top.
#[derive(Clone, Copy)]
pub struct Constraints<'a> {
    pub values: &'a Values,
    pub path_condition: MapRef<'a, Range>,
    pub given: &'a [(Value, Range)],
}

impl<'a> Constraints<'a> {
    pub fn new(values: &'a Values, path_condition: MapRef<'a, Range>) -> Self {
        Self {
            values,
            path_condition,
            given: &[],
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
                sign: Sign::Positive,
                ..
            } => Range::POSITIVE,
            ValueKind::Offset(inner, amount) => self.range(inner).shifted(amount),
            ValueKind::Member(pointer, _) | ValueKind::Indexed(pointer, _)
                if self.truth(pointer) == Some(true) =>
            {
                Range::ADDRESS
            }
            ValueKind::Order(..) => Range::between(-1, 1),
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
            } if operator.is_comparison() => self
                .compare(operator, unsigned, left, right)
                .map_or(Range::BOOLEAN, |holds| Range::exactly(holds.into())),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => {
                let (a, b) = (self.range(left), self.range(right));
                match operator {
                    Binary::Subtract if a.constant().is_none() && b.constant().is_none() => {
                        self.difference(left, right, unsigned)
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

    fn difference(&self, left: Value, right: Value, unsigned: bool) -> Range {
        match self.order(left, right) {
            Range::ZERO => Range::ZERO,
            order if order.low >= 0 && (!unsigned || self.range(left).low >= 0) => {
                Range::between(order.low, i64::MAX)
            }
            order if !unsigned && order.high <= 0 => Range::between(i64::MIN, order.high),
            order if !order.contains(0) => Range::NONZERO,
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
        let (a, b, order) = (self.range(left), self.range(right), self.order(left, right));
        let is_unordered = order == Range::between(-1, 1);
        if let (true, Binary::Equal | Binary::NotEqual, Some(number)) =
            (is_unordered, operator, b.constant())
        {
            let is_equal = if a == b {
                Some(true)
            } else {
                (!a.contains(number)).then_some(false)
            };
            return is_equal.map(|is_equal| is_equal == (operator == Binary::Equal));
        }
        let allows = |range: Range, allowed: Option<Range>| {
            allowed.and_then(|allowed| range.meet(allowed)).is_some()
        };
        let can_hold = |operator| {
            allows(a, allowed(operator, unsigned, b))
                && (is_unordered || allows(order, Range::satisfying(operator, 0, false)))
        };
        match (can_hold(operator), can_hold(operator.negated()?)) {
            (true, true) => None,
            (holds, _) => Some(holds),
        }
    }

    /// The sign of `left - right`, as far as it is known without their ranges.
    pub(super) fn order(&self, left: Value, right: Value) -> Range {
        match left.may_wrap() || right.may_wrap() {
            true => self.wrapping_order(left, right),
            false => self.exact_order(left, right),
        }
    }

    /// The same, for values that are taken as they stand.
    pub(super) fn exact_order(&self, left: Value, right: Value) -> Range {
        let values = self.values;
        let split = |value| match values.kind(value) {
            ValueKind::Offset(inner, amount) => (inner, amount),
            _ => (value, 0),
        };
        let ((a, a_offset), (b, b_offset)) = (split(left), split(right));
        let lead = a_offset.saturating_sub(b_offset);
        if a == b {
            return Range::exactly(lead.signum());
        }
        let (a_base, b_base) = (values.base(a), values.base(b));
        if a_base != b_base && values.kind(a_base).is_object() && values.kind(b_base).is_object() {
            return Range::NONZERO;
        }
        self.recorded_order(left, right).unwrap_or_else(|| {
            match (self.recorded_order(a, b), lead) {
                _ if lead != 0 && self.is_behind(a, b, lead) => Range::ZERO,
                (Some(order), 0) => order,
                (Some(order), 1) if order.high < 0 => Range::between(-1, 0),
                (Some(order), -1) if order.low > 0 => Range::BOOLEAN,
                (Some(order), 1..) if order.low >= 0 => Range::exactly(1),
                (Some(order), ..0) if order.high <= 0 => Range::exactly(-1),
                _ => Range::between(-1, 1),
            }
        })
    }

    /// Whether `left == right - lead` has been recorded, as in the last iteration of a loop.
    fn is_behind(&self, left: Value, right: Value, lead: i64) -> bool {
        let earlier = || {
            self.values
                .find(ValueKind::Offset(right, lead.wrapping_neg()))
        };
        self.values.is_ordered(left)
            && earlier().is_some_and(|it| self.recorded_order(left, it) == Some(Range::ZERO))
    }

    pub(super) fn recorded_order(&self, left: Value, right: Value) -> Option<Range> {
        if !self.values.is_ordered(left) || !self.values.is_ordered(right) {
            return None;
        }
        let recorded = |a, b| {
            self.path_condition
                .get(self.values.find(ValueKind::Order(a, b))?)
        };
        recorded(left, right).or_else(|| recorded(right, left).map(Range::negated))
    }
}
