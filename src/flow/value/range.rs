//! Sets of 64-bit numbers: an interval with at most one gap.
//!
//! Unsigned and pointer values are kept as their signed bit patterns, so "above `k`, unsigned" is
//! everything but a gap from 0 to `k`.
//!
//! ```c
//! if (n >= 0 && n <= 9 && n != 5)   // from 0 to 9, with a gap at 5
//! ```
//!
//! Invariant: no operation loses a member. Where a set has no such form, a larger one stands for it.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::arithmetic::wrapped;
use crate::graph::Binary;

type Interval = (i64, i64);
const NO_GAP: Interval = (1, 0);

/// Never empty. A gap lies strictly between the ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Packed", into = "Packed")]
pub struct Range {
    pub low: i64,
    pub high: i64,
    gap: Interval,
}

/// The merge keys compare only hashes. A multiplicative hash cannot tell two flipped top bits from
/// none, which is just how `<= -1` differs from `>= 0`, so the ends are rotated first.
impl Hash for Range {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let (from, to) = self.gap;
        (
            self.low.rotate_left(7),
            self.high.rotate_left(19),
            from.rotate_left(29),
            to.rotate_left(37),
        )
            .hash(state);
    }
}

/// An open end would take ten bytes, and most ranges have one.
#[derive(Serialize, Deserialize)]
struct Packed(Option<i64>, Option<i64>, Interval);

impl From<Range> for Packed {
    fn from(Range { low, high, gap }: Range) -> Self {
        let closed = |end, open| (end != open).then_some(end);
        Self(closed(low, i64::MIN), closed(high, i64::MAX), gap)
    }
}

impl From<Packed> for Range {
    fn from(Packed(low, high, gap): Packed) -> Self {
        let (low, high) = (low.unwrap_or(i64::MIN), high.unwrap_or(i64::MAX));
        Self { low, high, gap }
    }
}

impl Range {
    pub const ALL: Self = Self::between(i64::MIN, i64::MAX);
    pub const ZERO: Self = Self::exactly(0);
    pub const BOOLEAN: Self = Self::between(0, 1);
    pub const NEGATIVE: Self = Self::between(i64::MIN, -1);
    pub const POSITIVE: Self = Self::between(1, i64::MAX);
    pub const NONZERO: Self = Self::outside(0, 0);
    /// The error numbers that some interfaces return in place of a pointer.
    pub const ERROR_POINTER: Self = Self::between(-4095, -1);
    pub const ADDRESS: Self = Self::outside(-4095, 0);

    pub const fn between(low: i64, high: i64) -> Self {
        Self {
            low,
            high,
            gap: NO_GAP,
        }
    }

    pub const fn exactly(number: i64) -> Self {
        Self::between(number, number)
    }

    const fn outside(low: i64, high: i64) -> Self {
        Self {
            low: i64::MIN,
            high: i64::MAX,
            gap: (low, high),
        }
    }

    pub fn of_integer(bits: u8, signed: bool) -> Self {
        match (bits, signed) {
            (0 | 64.., _) => Self::ALL,
            (_, true) => Self::between(-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
            (_, false) => Self::between(0, i64::MAX >> (63 - bits)),
        }
    }

    /// The numbers `x` for which `x operator bound` holds.
    #[inline]
    pub fn satisfying(operator: Binary, bound: i64, unsigned: bool) -> Option<Self> {
        let (least, most) = if unsigned {
            (0, -1)
        } else {
            (i64::MIN, i64::MAX)
        };
        let (from, to) = match operator {
            Binary::Equal => return Some(Self::exactly(bound)),
            Binary::NotEqual if bound == 0 => return Some(Self::NONZERO),
            Binary::NotEqual => (bound.wrapping_add(1), bound.wrapping_sub(1)),
            Binary::Less if bound == least => return None,
            Binary::Greater if bound == most => return None,
            Binary::Less => (least, bound.wrapping_sub(1)),
            Binary::LessEqual => (least, bound),
            Binary::Greater => (bound.wrapping_add(1), most),
            Binary::GreaterEqual => (bound, most),
            _ => return Some(Self::ALL),
        };
        if from <= to {
            return Some(Self::between(from, to));
        }
        Self::covering(&mut [(i64::MIN, to), (from, i64::MAX)])
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    #[inline]
    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number) && !(self.gap.0..=self.gap.1).contains(&number)
    }

    pub fn gap(self) -> std::ops::RangeInclusive<i64> {
        self.gap.0..=self.gap.1
    }

    #[inline]
    pub fn is_within(self, other: Self) -> bool {
        let (from, to) = (other.gap.0.max(self.low), other.gap.1.min(self.high));
        other.low <= self.low
            && self.high <= other.high
            && (from > to || (self.gap.0 <= from && to <= self.gap.1))
    }

    /// The least and the greatest member, in signed or in unsigned order.
    pub fn ends(self, unsigned: bool) -> Interval {
        if !unsigned || self.low >= 0 || self.high < 0 {
            return (self.low, self.high);
        }
        let least = if self.contains(0) { 0 } else { self.gap.1 + 1 };
        let most = if self.contains(-1) {
            -1
        } else {
            self.gap.0 - 1
        };
        (least, most)
    }

    /// A range around the numbers in both; `None` if there are none.
    #[inline]
    pub fn meet(self, other: Self) -> Option<Self> {
        if self.gap == NO_GAP && other.gap == NO_GAP {
            let (low, high) = (self.low.max(other.low), self.high.min(other.high));
            (low <= high).then_some(Self::between(low, high))
        } else if self.is_within(other) {
            Some(self)
        } else if other.is_within(self) {
            Some(other)
        } else {
            self.meet_across_gaps(other)
        }
    }

    fn meet_across_gaps(self, other: Self) -> Option<Self> {
        let (mut common, mut count) = ([NO_GAP; 4], 0);
        for a in self.intervals() {
            for b in other.intervals() {
                common[count] = (a.0.max(b.0), a.1.min(b.1));
                count += usize::from(common[count].0 <= common[count].1);
            }
        }
        Self::covering(&mut common[..count])
    }

    /// A range around the numbers in either. Only a gap at zero is kept, so that joins settle.
    pub fn join(self, other: Self) -> Self {
        if self == other {
            return self;
        }
        let mut all: SmallVec<[_; 4]> = self.intervals().chain(other.intervals()).collect();
        let joined = Self::covering(&mut all).unwrap_or(self);
        if joined.contains(0) {
            Self::between(joined.low, joined.high)
        } else {
            joined
        }
    }

    /// Each member plus `amount`. An open end stays open.
    pub fn shifted(self, amount: i64) -> Self {
        if let Some(number) = self.constant() {
            return Self::exactly(number.wrapping_add(amount));
        }
        if self == Self::ALL {
            return self;
        }
        let shift = |end: i64| match end {
            i64::MIN | i64::MAX => Some(end),
            _ => end.checked_add(amount),
        };
        let moved: Option<SmallVec<[_; 2]>> = self
            .intervals()
            .map(|(low, high)| Some((shift(low)?, shift(high)?)))
            .collect();
        moved
            .and_then(|mut moved| Self::covering(&mut moved))
            .unwrap_or(Self::ALL)
    }

    /// Each member plus `amount`, as unsigned numbers of 32 or 64 bits that wrap.
    pub fn rotated(self, amount: i64, bits: u8) -> Self {
        let whole = Self::of_integer(bits, false);
        let shift = |end: i64| wrapped(end.wrapping_add(amount), bits, false);
        let mut moved = SmallVec::<[Interval; 4]>::new();
        for (low, high) in self.meet(whole).unwrap_or(whole).intervals() {
            match (shift(low), shift(high)) {
                (low, high) if low <= high => moved.push((low, high)),
                (low, high) => moved.extend([(whole.low, high), (low, whole.high)]),
            }
        }
        Self::covering(&mut moved).unwrap_or(whole)
    }

    /// The widening of a range that keeps growing: its signs, and the bound of 32 unsigned bits if
    /// it has come near that. An open end then means a count that started small.
    pub fn widened(self) -> Self {
        let whole = Self::of_integer(32, false);
        match self.high >= 1 << 24 && self.is_within(whole) {
            true => self.signs().meet(whole).unwrap_or(whole),
            false => self.signs(),
        }
    }

    pub fn negated(self) -> Self {
        let negate = |end: i64| {
            if end == i64::MAX {
                i64::MIN
            } else {
                end.saturating_neg()
            }
        };
        let mut flipped: SmallVec<[_; 2]> = self
            .intervals()
            .map(|(low, high)| (negate(high), negate(low)))
            .collect();
        Self::covering(&mut flipped).unwrap_or(Self::ALL)
    }

    /// Only which signs the members have, and whether they are error pointers.
    pub fn signs(self) -> Self {
        [
            Self::ERROR_POINTER,
            Self::ZERO,
            Self::NEGATIVE,
            Self::POSITIVE,
            Self::ADDRESS,
            Self::NONZERO,
        ]
        .into_iter()
        .chain([Self::between(0, i64::MAX), Self::between(i64::MIN, 0)])
        .find(|class| self.is_within(*class))
        .unwrap_or(Self::ALL)
    }

    fn intervals(self) -> impl Iterator<Item = Interval> {
        let split = self.gap != NO_GAP;
        let first = (self.low, if split { self.gap.0 - 1 } else { self.high });
        [first, (self.gap.1 + 1, self.high)]
            .into_iter()
            .take(1 + usize::from(split))
    }

    /// Of several gaps, keeps the one at zero, or else the first.
    fn covering(intervals: &mut [Interval]) -> Option<Self> {
        intervals.sort_unstable();
        let (&(low, mut high), rest) = intervals.split_first()?;
        let mut gap = NO_GAP;
        for &(from, to) in rest {
            if high.saturating_add(1) < from && (gap == NO_GAP || (high < 0 && from > 0)) {
                gap = (high + 1, from - 1);
            }
            high = high.max(to);
        }
        Some(Self { low, high, gap })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPERATORS: [Binary; 6] = [
        Binary::Equal,
        Binary::NotEqual,
        Binary::Less,
        Binary::LessEqual,
        Binary::Greater,
        Binary::GreaterEqual,
    ];
    const NUMBERS: [i64; 11] = [
        i64::MIN,
        i64::MIN + 1,
        -4096,
        -2,
        -1,
        0,
        1,
        2,
        7,
        i64::MAX - 1,
        i64::MAX,
    ];

    fn ranges() -> Vec<Range> {
        let each = |operator| {
            NUMBERS.map(|bound| {
                [false, true].map(|unsigned| Range::satisfying(operator, bound, unsigned))
            })
        };
        OPERATORS
            .map(each)
            .into_iter()
            .flatten()
            .flatten()
            .flatten()
            .collect()
    }

    #[test]
    fn a_comparison_gives_exactly_its_solutions() {
        for (operator, bound, x) in OPERATORS.iter().flat_map(|&o| {
            NUMBERS
                .iter()
                .flat_map(move |&b| NUMBERS.map(|x| (o, b, x)))
        }) {
            let has = |unsigned| {
                Range::satisfying(operator, bound, unsigned).is_some_and(|range| range.contains(x))
            };
            assert_eq!(has(false), operator.apply(x, bound) == Some(1));
            assert_eq!(
                has(true),
                operator.apply(x ^ i64::MIN, bound ^ i64::MIN) == Some(1)
            );
        }
    }

    #[test]
    fn rotating_loses_no_member() {
        for (range, amount) in ranges()
            .into_iter()
            .flat_map(|it| NUMBERS.map(|by| (it, by)))
        {
            for x in NUMBERS.into_iter().filter(|&x| range.contains(x)) {
                assert!(range.rotated(amount, 64).contains(x.wrapping_add(amount)));
                if let Ok(x) = u32::try_from(x) {
                    assert!(
                        range
                            .rotated(amount, 32)
                            .contains(x.wrapping_add(amount as u32).into())
                    );
                }
            }
        }
    }

    #[test]
    fn meeting_and_joining_lose_no_member() {
        let ranges = ranges();
        for (&a, &b) in ranges
            .iter()
            .flat_map(|a| ranges.iter().map(move |b| (a, b)))
        {
            for x in NUMBERS.into_iter().filter(|&x| a.contains(x)) {
                assert!(a.join(b).contains(x) && a.signs().contains(x));
                assert!(!b.contains(x) || a.meet(b).is_some_and(|both| both.contains(x)));
            }
        }
    }
}
