//! Known bits: what the tests of some masks of a value say about another mask.
//!
//! ```c
//! assert(kind & (RED | BLUE));
//! if (kind & RED) … else if (kind & BLUE) … else { /* refuted */ }
//! ```
//!
//! Invariant: bits are not stored. They are read off the ranges that the path has for `value & mask`.

use std::iter::successors;

use super::constraints::Constraints;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::Binary;

/// A value with no more candidates than this has each of them tried.
const MAX_TRIED: i64 = 16;

impl Constraints<'_> {
    /// Each mask of `value` that the path has tested, and what it found.
    fn mask_tests(&self, value: Value) -> impl Iterator<Item = (i64, Range)> {
        let entries = self.path_condition.entries().iter();
        let compound = entries.filter(|it| !it.0.is_unknown());
        compound.filter_map(move |&(tested, known)| match self.values.kind(tested) {
            ValueKind::Operation {
                operator: Binary::BitAnd,
                left,
                right,
                ..
            } if left == value => Some((self.values.as_int(right)?, known)),
            _ => None,
        })
    }

    /// What `value & mask` lies within, where `value` lies within `range`.
    pub(super) fn masked_range(&self, value: Value, range: Range, mask: i64) -> Range {
        let tests = || self.mask_tests(value).chain([(-1, range)]);
        let (mut zeros, mut ones) = (0, 0);
        if range.low >= 0 {
            zeros = !(u64::MAX.unbounded_shr(range.high.leading_zeros()) as i64);
        }
        for (tested, known) in tests() {
            match known.constant() {
                Some(bits) => (zeros, ones) = (zeros | (tested & !bits), ones | bits),
                None if tested.count_ones() == 1 && !known.contains(0) => ones |= tested,
                None => {}
            }
        }
        let mut nonzero = tests().filter(|(_, known)| !known.contains(0));
        if mask & !(zeros | ones) == 0 {
            Range::exactly(mask & ones)
        } else if mask & ones != 0 || nonzero.any(|(tested, _)| tested & !zeros & !mask == 0) {
            Range::NONZERO
        } else {
            Range::ALL
        }
    }

    /// `range`, which `value` is to lie within, less the numbers at its ends that known bits rule
    /// out. `None` if they rule out all.
    pub(super) fn fitting_bits(&self, value: Value, range: Range) -> Option<Range> {
        let fits = |of, covered: i64, number: i64| {
            let mut tests = self.mask_tests(of).filter(|it| it.0 & !covered == 0);
            range.contains(number) && tests.all(|(mask, known)| known.contains(number & mask))
        };
        let (mut low, mut high) = (i64::MAX, i64::MIN);
        let mut admit = |number| (low, high) = (low.min(number), high.max(number));
        match self.values.kind(value) {
            ValueKind::Operation {
                operator: Binary::BitAnd,
                left,
                right,
                ..
            } if let Some(mask @ 1..) = self.values.as_int(right)
                && mask.count_ones() <= MAX_TRIED.ilog2() =>
            {
                let submasks = successors(Some(mask), |&it| (it > 0).then(|| (it - 1) & mask));
                let is_open = |&it: &i64| fits(left, mask, it) && !self.is_excluded(value, it);
                submasks.filter(is_open).for_each(&mut admit);
            }
            _ if range.high.abs_diff(range.low) < MAX_TRIED as u64
                && self.mask_tests(value).next().is_some() =>
            {
                let numbers = range.low..=range.high;
                numbers
                    .filter(|&it| fits(value, -1, it))
                    .for_each(&mut admit);
            }
            _ => return Some(range),
        }
        (low <= high).then(|| range.meet(Range::between(low, high)))?
    }

    /// Whether `value != number` was recorded apart from the value's range.
    fn is_excluded(&self, value: Value, number: i64) -> bool {
        let is_denial = |(left, right, _, known): (_, _, _, Range)| {
            left == value && self.values.as_int(right) == Some(number) && !known.contains(0)
        };
        self.values.is_ordered(value) && self.recorded_differences().any(is_denial)
    }
}
