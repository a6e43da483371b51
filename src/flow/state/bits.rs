//! Known bits: what the tests of some masks of a value say about another mask.
//!
//! ```c
//! assert(kind & (RED | BLUE));
//! if (kind & RED) … else if (kind & BLUE) … else { /* refuted */ }
//! ```

use super::constraints::Constraints;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::Binary;

impl Constraints<'_> {
    /// What `value & mask` lies within, where `value` lies within `range`.
    pub(super) fn masked_range(&self, value: Value, range: Range, mask: i64) -> Range {
        let tests = || {
            self.path_condition
                .entries()
                .iter()
                .filter_map(|&(tested, known)| match self.values.kind(tested) {
                    ValueKind::Operation {
                        operator: Binary::BitAnd,
                        left,
                        right,
                        ..
                    } if left == value => Some((self.values.as_int(right)?, known)),
                    _ => None,
                })
        };
        let (mut zeros, mut ones) = (0, 0);
        for (tested, known) in tests().chain([(-1, range)]) {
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
}
