//! The `assume` operation: adds a condition to the path condition, or finds a contradiction.
//!
//! What is learned of a compound value is pushed down to its operands, so `if (n - 1 > 4)` bounds `n`,
//! and `if (a | b)` failing makes both zero.
//!
//! Invariant: what is recorded follows from the condition. It may be less.

use super::MAX_ENTRIES;
use super::constraints::Constraints;
use super::map::SortedMap;
use crate::flow::value::arithmetic::{allowed, operand_range};
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::Binary;

/// Bounds past this say no more than a type does, and would only keep states apart.
const TELLING: std::ops::Range<i64> = -(1 << 31) + 2..(1 << 31) - 2;

/// A path that knows this much learns no more about how two values compare.
const MAX_DIFFERENCES: usize = 128;

/// Adds to what a path knows. Each method gives `None` if that is a contradiction.
pub struct Assumer<'a> {
    values: &'a Values,
    path_condition: &'a mut SortedMap<Range>,
}

impl<'a> Assumer<'a> {
    pub fn new(values: &'a Values, path_condition: &'a mut SortedMap<Range>) -> Self {
        Self {
            values,
            path_condition,
        }
    }

    fn constraints(&self) -> Constraints<'_> {
        Constraints::new(self.values, self.path_condition.view())
    }

    pub fn constrain(&mut self, value: Value, to: Range) -> Option<()> {
        let before = self.constraints().range(value);
        let after = before.meet(to)?;
        if after == before {
            return Some(());
        }
        match self.values.kind(value) {
            ValueKind::Offset(inner, amount) => {
                self.constrain(inner, after.shifted(amount.wrapping_neg()))
            }
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } if operator.is_comparison() => {
                let operator = if after == Range::ZERO {
                    operator.negated()?
                } else {
                    operator
                };
                self.decide(operator, unsigned, left, right)
            }
            kind => {
                let after = self.constraints().fitting_bits(value, after)?;
                if self.path_condition.entries().len() < MAX_ENTRIES {
                    self.path_condition.set(value, after);
                }
                self.record_excluded(value, [before, to], after);
                self.constrain_operands(kind, after)
            }
        }
    }

    /// A range has one gap, so the numbers in a small second one are recorded one by one.
    fn record_excluded(&mut self, value: Value, known: [Range; 2], range: Range) {
        const SMALL_GAP: usize = 4;
        for number in known.iter().flat_map(|known| known.gap().take(SMALL_GAP)) {
            if range.contains(number) {
                self.bound_difference(value, self.values.int(number), false, Range::NONZERO);
            }
        }
    }

    fn constrain_operands(&mut self, kind: ValueKind, range: Range) -> Option<()> {
        if let ValueKind::Operation {
            operator,
            unsigned,
            left,
            right,
        } = kind
            && let Some(number) = self.values.as_int(right)
            && let Some(allowed) = operand_range(operator, unsigned, number, range)
        {
            self.constrain(left, allowed?)?;
        }
        let (is_zero, is_nonzero) = (range == Range::ZERO, !range.contains(0));
        match kind {
            ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            } => self.constrain(value, range.rotated(amount.wrapping_neg(), bits)),
            ValueKind::Converted { value, .. } if is_nonzero => {
                self.constrain(value, Range::NONZERO)
            }
            ValueKind::Converted {
                value,
                drops_bits: false,
                ..
            } if is_zero => self.constrain(value, Range::ZERO),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => match operator {
                Binary::Subtract if left == Value::ZERO => self.constrain(right, range.negated()),
                Binary::Subtract | Binary::BitXor if is_zero => {
                    self.relate(Binary::Equal, unsigned, left, right)
                }
                Binary::Subtract if self.is_exact_difference(unsigned, left, right, range) => {
                    match self.values.as_int(left) {
                        Some(number) => self.constrain(right, range.negated().shifted(number)),
                        None => self.bound_difference(left, right, unsigned, range),
                    }
                }
                Binary::Subtract | Binary::BitXor if is_nonzero => {
                    self.relate(Binary::NotEqual, unsigned, left, right)
                }
                Binary::BitAnd | Binary::Multiply if is_nonzero => {
                    self.constrain_both(left, right, Range::NONZERO)
                }
                Binary::Multiply if is_zero && self.is_scaled_truth(left, right) => {
                    self.constrain(left, Range::ZERO)
                }
                Binary::BitOr if is_zero => self.constrain_both(left, right, Range::ZERO),
                Binary::Divide | Binary::Remainder | Binary::ShiftLeft | Binary::ShiftRight
                    if is_nonzero =>
                {
                    self.constrain(left, Range::NONZERO)
                }
                _ => Some(()),
            },
            _ => Some(()),
        }
    }

    /// Whether C's `left - right` lies within `range` just if the difference of the numbers does.
    fn is_exact_difference(&self, unsigned: bool, left: Value, right: Value, range: Range) -> bool {
        let is_bound = TELLING.contains(&range.low) || TELLING.contains(&range.high);
        is_bound
            && !left.may_wrap()
            && !right.may_wrap()
            && (!unsigned || (range.low >= 0 && self.constraints().is_at_least(left, right)))
    }

    /// Whether the product of these is zero only if `left` is, even where arithmetic wraps.
    fn is_scaled_truth(&self, left: Value, right: Value) -> bool {
        let constraints = self.constraints();
        constraints.range(left).is_within(Range::BOOLEAN) && constraints.truth(right) == Some(true)
    }

    fn constrain_both(&mut self, left: Value, right: Value, to: Range) -> Option<()> {
        self.constrain(left, to)?;
        self.constrain(right, to)
    }

    pub fn relate(
        &mut self,
        operator: Binary,
        unsigned: bool,
        left: Value,
        right: Value,
    ) -> Option<()> {
        match self.constraints().compare(operator, unsigned, left, right) {
            Some(holds) => holds.then_some(()),
            None => self.decide(operator, unsigned, left, right),
        }
    }

    /// Takes a comparison to hold that could have gone either way.
    fn decide(
        &mut self,
        operator: Binary,
        unsigned: bool,
        left: Value,
        right: Value,
    ) -> Option<()> {
        for (operator, this, other) in [(operator, left, right), (operator.mirrored(), right, left)]
        {
            if unsigned && let Some(range) = self.constraints().overflow_test(operator, this, other)
            {
                return self.constrain(this, range);
            }
            let other = self.constraints().range(other);
            let bound = allowed(operator, unsigned, other)?;
            let is_telling = other.constant().is_some()
                || !bound.contains(0)
                || TELLING.contains(&bound.low)
                || TELLING.contains(&bound.high);
            if is_telling {
                self.constrain(this, bound)?;
            }
        }
        let known = self
            .constraints()
            .unchained()
            .compare(operator, unsigned, left, right);
        match known {
            Some(_) => Some(()),
            None => self.bound_difference(
                left,
                right,
                unsigned,
                Range::satisfying(operator, 0, false)?,
            ),
        }
    }

    /// Records that `left - right` lies within `range`.
    fn bound_difference(
        &mut self,
        left: Value,
        right: Value,
        mut unsigned: bool,
        range: Range,
    ) -> Option<()> {
        let constraints = self.constraints().unchained();
        let ((left, ahead), (right, behind)) = (constraints.split(left), constraints.split(right));
        let lead = behind.checked_sub(ahead).filter(|it| TELLING.contains(it));
        let Some(lead) = lead.filter(|_| left != right) else {
            return Some(());
        };
        let (mut range, mut pair) = (range.shifted(lead), (left, right));
        // An equation or its denial has no sign, and sharpens whichever bound there is.
        let has_sign =
            range.constant().is_none() && (range.low, range.high) != (i64::MIN, i64::MAX);
        let earlier = constraints
            .recorded_differences()
            .find(|&(a, b, other, _)| {
                ((a, b) == pair || (b, a) == pair) && (other == unsigned || !has_sign)
            });
        match earlier {
            Some((a, b, other, known)) => {
                let own = if a == left { range } else { range.negated() };
                (range, pair, unsigned) = (known.meet(own)?, (a, b), other);
            }
            None if self.path_condition.entries().len() >= MAX_DIFFERENCES => return Some(()),
            None => {}
        }
        let (left, right) = pair;
        let key = self.values.intern(ValueKind::Difference {
            left,
            right,
            unsigned,
        });
        self.path_condition.set(key, range);
        Some(())
    }
}
