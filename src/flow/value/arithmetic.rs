//! C's operators and conversions, on numbers and on ranges.
//!
//! ```c
//! (unsigned char)c >> 4   // from 0 to 15
//! n / 4 > 0               // so `n` is at least 4
//! ```
//!
//! Invariant: a resulting range holds every number that C can give for members of the operands' ranges.

use super::range::Range;
use crate::graph::Binary;

/// The numbers that stand in `operator` to some member of `other`.
pub fn allowed(operator: Binary, unsigned: bool, other: Range) -> Option<Range> {
    let (least, most) = other.ends(unsigned);
    match operator {
        Binary::Equal => Some(other),
        Binary::NotEqual if least != most => Some(Range::ALL),
        Binary::Less | Binary::LessEqual => Range::satisfying(operator, most, unsigned),
        _ => Range::satisfying(operator, least, unsigned),
    }
}

/// `number` as an integer of this width.
pub fn wrapped(number: i64, bits: u8, signed: bool) -> i64 {
    let spare = 64 - u32::from(bits.clamp(1, 64));
    if signed {
        (number << spare) >> spare
    } else {
        ((number as u64) << spare >> spare) as i64
    }
}

/// The unsigned numbers of this width that wrap when `amount` is added.
pub fn wrap_zone(amount: i64, bits: u8) -> Option<Range> {
    let all_ones = wrapped(-1, bits, false);
    match amount {
        0 => None,
        1.. => Some(Range::between(all_ones - (amount - 1), all_ones)),
        ..0 => Some(Range::between(0, -(amount + 1))),
    }
}

pub fn converted(range: Range, bits: u8, signed: bool, drops_bits: bool) -> Range {
    let whole = Range::of_integer(bits, signed);
    match range.constant() {
        Some(number) => Range::exactly(wrapped(number, bits, signed)),
        None if range.is_within(whole) => range,
        None if !drops_bits && !range.contains(0) => whole.meet(Range::NONZERO).unwrap_or(whole),
        None => whole,
    }
}

/// What `x` lies within if `x operator number` lies within `result`. The inner `None` says that no
/// `x` does, and the outer one that nothing follows.
pub fn operand_range(
    operator: Binary,
    unsigned: bool,
    number: i64,
    result: Range,
) -> Option<Option<Range>> {
    const SMALL: std::ops::Range<i64> = -(1 << 31)..1 << 31;
    let end = |end: i64| SMALL.contains(&end).then_some(end);
    let (low, high) = (end(result.low), end(result.high));
    let factor = match operator {
        Binary::ShiftRight if (1..31).contains(&number) => 1 << number,
        Binary::Divide | Binary::Multiply if (2..SMALL.end).contains(&number) => number,
        _ => return None,
    };
    let (low, high) = match operator {
        Binary::Multiply if unsigned => return None,
        Binary::Multiply => (
            low.map(|it| -(-it).div_euclid(factor)),
            high.map(|it| it.div_euclid(factor)),
        ),
        // A negative quotient is rounded up.
        _ => (
            low.filter(|&it| it > 0 || (it == 0 && operator == Binary::ShiftRight))
                .map(|it| it * factor),
            high.filter(|&it| it >= 0)
                .map(|it| it * factor + factor - 1),
        ),
    };
    let side = |operator, end: Option<i64>| {
        end.map_or(Some(Range::ALL), |it| {
            Range::satisfying(operator, it, unsigned)
        })
    };
    Some(side(Binary::GreaterEqual, low)?.meet(side(Binary::LessEqual, high)?))
}

pub fn operated(operator: Binary, unsigned: bool, a: Range, b: Range) -> Range {
    if let (Some(left), Some(right)) = (a.constant(), b.constant()) {
        return operator
            .apply_as(unsigned, left, right)
            .map_or(Range::ALL, Range::exactly);
    }
    let natural = a.low >= 0 && b.low >= 0;
    match operator {
        Binary::Multiply | Binary::BitAnd if a == Range::ZERO || b == Range::ZERO => Range::ZERO,
        Binary::Divide | Binary::Remainder | Binary::ShiftLeft | Binary::ShiftRight
            if a == Range::ZERO =>
        {
            Range::ZERO
        }
        Binary::Add | Binary::BitOr | Binary::BitXor if a == Range::ZERO => b,
        Binary::Add | Binary::Subtract | Binary::BitOr | Binary::BitXor if b == Range::ZERO => a,
        Binary::Subtract if a.constant().is_some() => b.negated().shifted(a.low),
        Binary::Subtract if natural && a.low >= b.high => Range::between(a.low - b.high, a.high),
        Binary::ShiftLeft if natural && b.high < 31 && a.high < 1 << 32 => {
            Range::between(a.low << b.low, a.high << b.high)
        }
        Binary::Add if natural => {
            Range::between(a.low.saturating_add(b.low), a.high.saturating_add(b.high))
        }
        Binary::Multiply if natural => {
            Range::between(a.low.saturating_mul(b.low), a.high.saturating_mul(b.high))
        }
        Binary::Multiply if !a.contains(0) && !b.contains(0) => Range::NONZERO,
        Binary::BitAnd if natural => Range::between(0, a.high.min(b.high)),
        Binary::BitAnd if b.low >= 0 => Range::between(0, b.high),
        Binary::BitOr if natural => Range::between(a.low.max(b.low), i64::MAX),
        Binary::BitOr if !a.contains(0) || !b.contains(0) => Range::NONZERO,
        Binary::Remainder if b.low > 0 && (unsigned || natural) => Range::between(0, b.high - 1),
        Binary::Divide if natural && b.low > 0 => Range::between(
            a.low / b.high,
            if a.high < i64::MAX {
                a.high / b.low
            } else {
                a.high
            },
        ),
        Binary::ShiftRight if natural && b.high < 64 && a.high < i64::MAX => {
            Range::between(a.low >> b.high, a.high >> b.low)
        }
        Binary::Divide if natural => Range::between(0, a.high),
        Binary::ShiftRight if a.low >= 0 => Range::between(0, a.high),
        Binary::Divide if unsigned && b.low > 1 => Range::between(0, i64::MAX),
        Binary::ShiftRight if unsigned && b.low > 0 => Range::between(0, i64::MAX),
        Binary::ShiftLeft if a.constant() == Some(1) => Range::NONZERO,
        _ => Range::ALL,
    }
}
