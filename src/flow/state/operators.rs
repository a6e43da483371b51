//! C's operators and conversions on symbolic values, at the width and sign of their types.
//!
//! Signed arithmetic does not overflow, so `i + 1` is an `Offset`, which is above `i`. Unsigned
//! arithmetic wraps, unless the path shows that it cannot:
//!
//! ```c
//! if (n + 16 < n) …   // a `WrappingOffset`: this holds for the last 16 values of `n`
//! if (i < n) i++;     // an `Offset`, as `i` is below something
//! ```
//!
//! Invariant: a value is the number that C gives, and one of 64 unsigned bits is its bit pattern.

use super::evaluate::Evaluator;
use crate::assumption::Assumption;
use crate::flow::value::arithmetic::{operated, wrap_zone, wrapped};
use crate::flow::value::range::Range;
use crate::flow::value::{Sign, Value, ValueKind};
use crate::graph::{Binary, Class, Symbol, TermId};

/// A counter's step is at most this.
const MAX_STEP: i64 = 1 << 16;

/// A value, and the type of the expression that gave it.
#[derive(Clone, Copy)]
pub struct Operand {
    pub value: Value,
    pub class: Class,
}

impl Operand {
    /// The width and signedness after the integer promotions.
    fn promoted(self) -> (u8, bool) {
        match self.class {
            Class::Integer {
                bits: bits @ 32..,
                signed,
                ..
            } => (bits, signed),
            Class::Pointer | Class::Array { .. } => (64, false),
            _ => (32, true),
        }
    }
}

/// The values of a type.
pub fn bounds(class: Class) -> Range {
    match class {
        Class::Integer { bits, signed, .. } => Range::of_integer(bits, signed),
        _ => Range::ALL,
    }
}

impl Evaluator<'_> {
    pub fn operand(&self, term: TermId) -> Operand {
        let value = self.value(term);
        let class = match self.class(term) {
            // A number that fits an `int` carries no type.
            Class::Unknown if self.terms.as_int(term).is_some() => Class::integer(32, true),
            class => class,
        };
        Operand { value, class }
    }

    pub fn binary(&self, operator: Binary, left: TermId, right: TermId) -> Value {
        let (a, b) = (self.operand(left), self.operand(right));
        let is_pointer = |it: Operand| matches!(it.class, Class::Pointer | Class::Array { .. });
        match operator {
            Binary::Equal | Binary::NotEqual
                if b.value == Value::ZERO
                    && a.class == Class::Pointer
                    && matches!(self.values.kind(a.value), ValueKind::Offset(_, 1..))
                    && self.ledger.assume(Assumption::OffsetIsNotNull) =>
            {
                self.values.int((operator == Binary::NotEqual).into())
            }
            Binary::Add if is_pointer(a) => self.element(a.value, b.value),
            Binary::Add if is_pointer(b) => self.element(b.value, a.value),
            Binary::Subtract if is_pointer(a) && is_pointer(b) => self.distance(a.value, b.value),
            Binary::Subtract if is_pointer(a) => {
                self.element(a.value, self.operate(operator, false, Value::ZERO, b.value))
            }
            _ if a.class == Class::Float || b.class == Class::Float => {
                self.floating(operator, a.value, b.value)
            }
            _ => self.integer(operator, a, b),
        }
    }

    /// `-x`, or with `BitXor` the complement `~x`.
    pub(super) fn unary(&self, operator: Binary, term: TermId) -> Value {
        let operand = self.operand(term);
        let int = |number| Operand {
            value: self.values.int(number),
            class: Class::integer(32, true),
        };
        match operator {
            Binary::BitXor => self.integer(operator, operand, int(-1)),
            _ => self.integer(operator, int(0), operand),
        }
    }

    /// Applies the usual arithmetic conversions, the operator, and the wrap of an unsigned result.
    fn integer(&self, operator: Binary, mut a: Operand, mut b: Operand) -> Value {
        let is_shift = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
        let rank = |&(bits, signed): &(u8, bool)| (bits, !signed);
        let (bits, signed) = match is_shift {
            true => a.promoted(),
            false => std::cmp::max_by_key(a.promoted(), b.promoted(), rank),
        };
        if (bits, signed) == (32, false) && !is_shift {
            for operand in [&mut a, &mut b] {
                operand.value =
                    self.convert(operand.value, operand.class, Class::integer(32, false));
            }
        }
        if (bits, signed) == (64, false) && operator.is_comparison() {
            // `i - 1` has no bounds, but as a `size_t` it wraps where `i` is zero.
            for operand in [&mut a, &mut b] {
                if let Class::Integer { signed: true, .. } = operand.class
                    && let ValueKind::Offset(inner, amount) = self.values.kind(operand.value)
                {
                    operand.value = self.add_unsigned(inner, Range::ALL, amount, 64);
                }
            }
        }
        let (left, right) = (self.values.as_int(a.value), self.values.as_int(b.value));
        // After the conversions, a signed operand of an unsigned operation has other bounds.
        let bounds_of = |it: Operand| match bounds(it.class) {
            own if signed || own.low >= 0 => own,
            _ => Range::of_integer(bits, false),
        };
        if operator.is_comparison() {
            let allowed = right.and_then(|it| Range::satisfying(operator, it, !signed));
            return match (bounds_of(a), allowed) {
                (own, Some(allowed)) if own.is_within(allowed) => self.values.int(1),
                (own, Some(allowed)) if own.meet(allowed).is_none() => Value::ZERO,
                _ => self.operate(operator, !signed, a.value, b.value),
            };
        }
        if bits > 64 {
            return self.wide(operator, a.value, b.value);
        }
        let is_typed = a.class != Class::Unknown && (is_shift || b.class != Class::Unknown);
        if signed || !is_typed {
            return self.operate(operator, !signed, a.value, b.value);
        }
        let step = |number| wrapped(number, bits, true);
        match (operator, left, right) {
            (Binary::Add, None, Some(by)) => {
                self.add_unsigned(a.value, bounds_of(a), step(by), bits)
            }
            (Binary::Add, Some(by), None) => {
                self.add_unsigned(b.value, bounds_of(b), step(by), bits)
            }
            (Binary::Subtract, None, Some(by)) => {
                self.add_unsigned(a.value, bounds_of(a), step(by.wrapping_neg()), bits)
            }
            (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::ShiftLeft, ..)
                if bits == 32 =>
            {
                let range = |it: Operand| {
                    let known = self.constraints().range(it.value);
                    known.meet(bounds_of(it)).unwrap_or(known)
                };
                let exact = self.operate(operator, true, a.value, b.value);
                let fits = operated(operator, true, range(a), range(b))
                    .is_within(Range::of_integer(32, false))
                    || (operator == Binary::Subtract
                        && self.constraints().is_at_least(a.value, b.value));
                match fits {
                    true => exact,
                    // A difference is zero only if its operands are equal, wrap as it may.
                    false => self.truncated(exact, 32, false, operator != Binary::Subtract),
                }
            }
            _ => self.operate(operator, true, a.value, b.value),
        }
    }

    /// `value + amount`, modulo two to the `bits`.
    fn add_unsigned(&self, value: Value, bounds: Range, amount: i64, bits: u8) -> Value {
        let (values, constraints) = (self.values, self.constraints());
        if let ValueKind::WrappingOffset {
            value,
            amount: first,
            bits: width,
        } = values.kind(value)
            && width == bits
        {
            let amount = wrapped(first.wrapping_add(amount), bits, true);
            return self.add_unsigned(value, Range::of_integer(bits, false), amount, bits);
        }
        let known = constraints.range(value);
        let is_small = amount.unsigned_abs() <= MAX_STEP as u64;
        let may_wrap = |zone| known.meet(bounds).unwrap_or(known).meet(zone).is_some();
        // Only widening leaves a symbol of 32 unsigned bits with no upper bound and no negative part.
        let is_counter = || {
            (amount > 0
                && is_small
                && values.base(value).is_symbol()
                && known.low >= 0
                && known.high == i64::MAX)
                || (amount == 1 && constraints.is_below_something(value))
        };
        let is_exact = match wrap_zone(amount, bits) {
            None => true,
            Some(zone) if !may_wrap(zone) => is_small || bits < 64 || known.high < i64::MAX >> 1,
            Some(_) => is_counter() && self.ledger.assume(Assumption::CountersDoNotWrap),
        };
        match (is_exact, values.kind(value)) {
            (true, _) => values.offset(value, amount),
            (_, ValueKind::Offset(inner, first))
                if bits == 64 && first.wrapping_add(amount) == 0 =>
            {
                inner
            }
            _ => values.intern(ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            }),
        }
    }

    /// Values have 64 bits, so of a wider result only the sign of a constant is known.
    fn wide(&self, operator: Binary, left: Value, right: Value) -> Value {
        let natural = |value| {
            u64::try_from(self.values.as_int(value)?)
                .ok()
                .map(i128::from)
        };
        let exact = natural(left)
            .zip(natural(right))
            .and_then(|(a, b)| match operator {
                Binary::Add => Some(a + b),
                Binary::Multiply => Some(a * b),
                Binary::ShiftLeft => a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?),
                _ => operator
                    .apply(a as i64, b as i64)
                    .filter(|&it| it >= 0)
                    .map(i128::from),
            });
        match exact.map(|number| i64::try_from(number).map_err(|_| number)) {
            Some(Ok(number)) => self.values.int(number),
            Some(Err(large)) => self.values.intern(ValueKind::Constant {
                name: Symbol::new(&large.to_string()),
                sign: Sign::Positive,
            }),
            None => self.opaque(operator, left, right),
        }
    }

    /// A symbol that is the same wherever the same operation is done, and of which nothing follows.
    fn opaque(&self, operator: Binary, left: Value, right: Value) -> Value {
        let exact = ValueKind::Operation {
            operator,
            unsigned: false,
            left,
            right,
        };
        self.values
            .intern(ValueKind::Deep(self.values.intern(exact)))
    }

    /// The number of elements between two pointers, from which neither can be got back. A cast may
    /// have changed what their offsets count, so it has only the sign of their difference.
    fn distance(&self, a: Value, b: Value) -> Value {
        let difference = self.operate(Binary::Subtract, false, a, b);
        match self.values.as_int(difference) {
            Some(_) => difference,
            None => self.values.intern(ValueKind::Operation {
                operator: Binary::Multiply,
                unsigned: false,
                left: difference,
                right: self.values.intern(ValueKind::Constant {
                    name: Symbol::new("scale"),
                    sign: Sign::Positive,
                }),
            }),
        }
    }

    /// Ranges hold integers, so of a floating value they tell only its sign.
    fn floating(&self, operator: Binary, left: Value, right: Value) -> Value {
        if operator.is_comparison() && right == Value::ZERO {
            return self.operate(operator, false, left, right);
        }
        let is_constant = matches!(
            self.values.kind(right),
            ValueKind::Constant {
                sign: Sign::Positive,
                ..
            }
        );
        if operator.is_comparison() && is_constant && self.constraints().truth(left) == Some(false)
        {
            return self.operate(operator, false, Value::ZERO, self.values.int(1));
        }
        let opaque = |operator| self.opaque(operator, left, right);
        match (operator, operator.negated()) {
            (Binary::Less | Binary::Greater | Binary::Equal, _) => {
                self.operate(Binary::NotEqual, false, opaque(operator), Value::ZERO)
            }
            (_, Some(opposite)) => {
                self.operate(Binary::Equal, false, opaque(opposite), Value::ZERO)
            }
            (_, None) => opaque(operator),
        }
    }

    /// The operator on unbounded integers, folded and simplified.
    pub fn operate(&self, operator: Binary, unsigned: bool, left: Value, right: Value) -> Value {
        let values = self.values;
        match (operator, values.as_int(left), values.as_int(right)) {
            (_, Some(a), Some(b)) if let Some(result) = operator.apply_as(unsigned, a, b) => {
                return values.int(result);
            }
            (Binary::Add, _, Some(amount)) => return values.offset(left, amount),
            (Binary::Subtract, _, Some(amount)) => {
                return values.offset(left, amount.wrapping_neg());
            }
            (Binary::Subtract | Binary::BitXor, ..) if left == right => return Value::ZERO,
            (Binary::Multiply | Binary::Divide, _, Some(1)) | (Binary::BitOr, _, Some(0)) => {
                return left;
            }
            (Binary::Add | Binary::Multiply | Binary::BitAnd | Binary::BitOr, Some(_), None) => {
                return self.operate(operator, unsigned, right, left);
            }
            (Binary::Remainder, None, Some(power @ 1..)) if unsigned && power.count_ones() == 1 => {
                return self.operate(Binary::BitAnd, false, left, values.int(power - 1));
            }
            (Binary::BitAnd, None, Some(mask)) if let Some(simpler) = self.masked(left, mask) => {
                return simpler;
            }
            _ => {}
        }
        let is_ordered = !matches!(
            operator,
            Binary::Equal | Binary::NotEqual | Binary::BitAnd | Binary::BitOr | Binary::BitXor
        );
        let on = |left, right| ValueKind::Operation {
            operator,
            unsigned: unsigned && is_ordered,
            left,
            right,
        };
        // No order of two symbols survives their renaming, so the one that was met first counts.
        let commutes = matches!(
            operator,
            Binary::Add | Binary::Multiply | Binary::BitAnd | Binary::BitOr | Binary::BitXor
        );
        let is_mirrored = commutes
            && values.find(on(right, left)).is_some()
            && values.find(on(left, right)).is_none();
        values.intern(if is_mirrored {
            on(right, left)
        } else {
            on(left, right)
        })
    }

    /// `value & mask`, where `value` was made by setting, clearing, flipping or shifting bits.
    fn masked(&self, value: Value, mask: i64) -> Option<Value> {
        let ValueKind::Operation {
            operator,
            left,
            right,
            ..
        } = self.values.kind(value)
        else {
            return (mask == 0).then_some(Value::ZERO);
        };
        let bits = self.values.as_int(right)?;
        let keep = |mask| self.operate(Binary::BitAnd, false, left, self.values.int(mask));
        match operator {
            Binary::BitAnd => Some(keep(mask & bits)),
            Binary::BitOr => Some(self.operate(
                Binary::BitOr,
                false,
                keep(mask & !bits),
                self.values.int(mask & bits),
            )),
            Binary::ShiftRight if (1..32).contains(&bits) && (0..1 << 16).contains(&mask) => {
                Some(self.operate(Binary::ShiftRight, false, keep(mask << bits), right))
            }
            Binary::BitXor if mask & bits == 0 => Some(keep(mask)),
            Binary::BitXor if mask.count_ones() == 1 => {
                let was_clear = self.operate(Binary::Equal, false, keep(mask), Value::ZERO);
                Some(self.operate(Binary::Multiply, false, was_clear, self.values.int(mask)))
            }
            _ => None,
        }
    }

    /// A value stays itself unless the conversion can change it.
    pub fn convert(&self, value: Value, from: Class, to: Class) -> Value {
        let values = self.values;
        let Class::Integer {
            bits,
            signed,
            is_bool,
        } = to
        else {
            return match values.kind(value) {
                // `(char *)((uintptr_t)p + 8)` is made from `p`.
                ValueKind::WrappingOffset {
                    value,
                    amount,
                    bits: 64,
                } if to == Class::Pointer => values.offset(value, amount),
                _ => value,
            };
        };

        let (from_bits, from_signed) = match from {
            Class::Integer { bits, signed, .. } => (bits, signed),
            _ => (0, signed),
        };
        if from_bits > 64 && bits <= 64 && !is_bool && values.as_int(value).is_none() {
            return self.opaque(Binary::BitAnd, value, values.int(bits.into()));
        }
        if bits >= 64 || (from == to && values.as_int(value).is_none()) {
            return value;
        }
        let known = self.constraints().range(value);
        let range = known.meet(bounds(from)).unwrap_or(known);
        if from == Class::Float {
            values.intern(ValueKind::Deep(value))
        } else if range.is_within(bounds(to)) {
            value
        } else if is_bool {
            self.operate(Binary::NotEqual, false, value, Value::ZERO)
        } else if let Some(number) = range.constant() {
            values.int(wrapped(number, bits, signed))
        } else if bits < 32 || from_bits > bits {
            let fits = signed && bits == 32 && self.ledger.assume(Assumption::NarrowedValueFits);
            if fits {
                value
            } else {
                self.truncated(value, bits, signed, true)
            }
        } else if from_signed != signed {
            self.truncated(value, bits, signed, false)
        } else {
            value
        }
    }

    fn truncated(&self, value: Value, bits: u8, signed: bool, drops_bits: bool) -> Value {
        match self.constraints().constant(value) {
            Some(number) => self.values.int(wrapped(number, bits, signed)),
            None => self.values.intern(ValueKind::Converted {
                value,
                bits,
                signed,
                drops_bits,
            }),
        }
    }
}
