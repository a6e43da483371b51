//! Intervals of unbounded integers, in which bounds on differences are added up.
//!
//! A [`Range`] holds 64-bit patterns, which the difference of two such numbers need not fit.
//!
//! Invariant: an interval is never empty, and its conversion to a `Range` loosens an end that does
//! not fit.

use std::ops::{Add, Sub};

use super::range::Range;

/// An end this far out stands for none.
const INFINITY: i128 = 1 << 100;

/// Never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub const ALL: Self = Self {
        low: -INFINITY,
        high: INFINITY,
    };

    pub fn exactly(number: i64) -> Self {
        Self {
            low: number.into(),
            high: number.into(),
        }
    }

    pub fn at_most(number: i64) -> Self {
        Self {
            high: number.into(),
            ..Self::ALL
        }
    }

    /// The numbers that the patterns in `range` stand for.
    pub fn of(range: Range, unsigned: bool) -> Self {
        let (low, high) = range.ends(unsigned);
        match unsigned {
            true => Self {
                low: (low as u64).into(),
                high: (high as u64).into(),
            },
            false => Self::of_difference(range),
        }
    }

    /// An end of `range` that is the least or the greatest number is open.
    pub fn of_difference(range: Range) -> Self {
        Self {
            low: match range.low {
                i64::MIN => -INFINITY,
                low => low.into(),
            },
            high: match range.high {
                i64::MAX => INFINITY,
                high => high.into(),
            },
        }
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        (low <= high).then_some(Self { low, high })
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let sum = |a: i128, b: i128, open: i128| if a == open || b == open { open } else { a + b };
        Self {
            low: sum(self.low, other.low, -INFINITY),
            high: sum(self.high, other.high, INFINITY),
        }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(Self {
            low: -other.high,
            high: -other.low,
        })
    }
}

/// An end that does not fit is loosened: to none, or to a number that keeps its sign.
impl From<Interval> for Range {
    fn from(Interval { low, high }: Interval) -> Self {
        const FAR: i128 = 1 << 62;
        Self::between(
            if low < -FAR {
                i64::MIN
            } else {
                low.min(FAR) as i64
            },
            if high > FAR {
                i64::MAX
            } else {
                high.max(-FAR) as i64
            },
        )
    }
}
