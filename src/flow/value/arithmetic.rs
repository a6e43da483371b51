//! C's operators and conversions, on numbers and on ranges.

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
        Binary::Divide if natural && b.low > 0 => Range::between(a.low / b.high, a.high),
        Binary::Divide | Binary::ShiftRight if natural => Range::between(0, a.high),
        Binary::ShiftLeft if a.constant() == Some(1) => Range::NONZERO,
        _ => Range::ALL,
    }
}
