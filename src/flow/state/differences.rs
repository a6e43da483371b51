//! Difference constraints (zones): bounds such as `a - b <= 3`, closed on demand.
//!
//! ```c
//! if (i + 2 < n && n <= len)   // records `i - n <= -3` and `n - len <= 0`
//!     if (i + 1 >= len) …      // refuted, by the sum of the two
//! ```
//!
//! A path records one bound for each pair that it has compared, and no closure is stored. A question
//! follows the bounds from its two values for a few hops, as Bellman and Ford's algorithm does.
//!
//! Invariant: bounds are on unbounded integers. One from a signed comparison is added to one from an
//! unsigned comparison only where neither of its values is negative, so that both read them alike.

use smallvec::{SmallVec, smallvec};

use super::constraints::Constraints;
use crate::flow::value::interval::Interval;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::Binary;

/// The most bounds that are added up from either side of a question.
const MAX_HOPS: usize = 4;

/// How the bits of a value are read as a number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    Signed,
    Unsigned,
    /// For an asker that has no types: each bound holds as it was recorded.
    Untyped,
    /// The same, and as if no sum wrapped.
    Unbounded,
}

impl Reading {
    pub fn of(unsigned: bool) -> Self {
        match unsigned {
            true => Self::Unsigned,
            false => Self::Signed,
        }
    }
}

/// `left - right` lies within `bound`.
#[derive(Clone, Copy)]
struct Edge {
    left: Value,
    right: Value,
    bound: Interval,
}

/// Values, and what some one value less each of them lies within.
type Distances = SmallVec<[(Value, Interval); 6]>;

impl Constraints<'_> {
    /// What `left - right` lies within, by all that the path knows.
    pub fn difference_range(&self, left: Value, right: Value) -> Range {
        self.difference(left, right, Reading::Untyped)
    }

    /// What `value` lies within, by its own range and by those of the values that bound it.
    pub fn tight_range(&self, value: Value) -> Range {
        let own = self.range(value);
        match self.has_bounds(value) {
            true => (own.meet(self.difference_range(value, Value::ZERO))).unwrap_or(own),
            false => own,
        }
    }

    pub(super) fn difference(&self, left: Value, right: Value, reading: Reading) -> Range {
        let direct = self.direct_difference(left, right, reading);
        let chained = self.chained_difference(left, right, reading);
        chained.and_then(|it| it.meet(direct)).unwrap_or(direct)
    }

    /// By their form, and by what was recorded of this very pair.
    pub(super) fn direct_difference(&self, left: Value, right: Value, reading: Reading) -> Range {
        let values = self.values;
        if (left.may_wrap() || right.may_wrap())
            && let Some(sign) = self.wrapping_order(left, right)
        {
            return sign;
        }
        let ((a, a_offset), (b, b_offset)) = (self.split(left), self.split(right));
        let Some(lead) = a_offset.checked_sub(b_offset) else {
            return Range::ALL;
        };
        if a == b {
            return Range::exactly(lead);
        }
        let mut by_index = Range::ALL;
        match [a, b].map(|it| values.kind(it)) {
            _ if lead != 0 => {}
            // Elements have a size, so only the sign of an index carries over.
            [ValueKind::Indexed(array, index), _] if array == b => by_index = self.sign(index),
            [_, ValueKind::Indexed(array, index)] if array == a => {
                by_index = self.sign(index).negated()
            }
            _ => {}
        }
        let (a_base, b_base) = (values.base(a), values.base(b));
        if a_base != b_base && values.kind(a_base).is_object() && values.kind(b_base).is_object() {
            return Range::NONZERO;
        }
        let known = self.recorded(a, b, reading).shifted(lead);
        let known = known.meet(by_index).unwrap_or(known);
        // A sum that is now known not to wrap may have been compared before that was known.
        match left.may_wrap() || right.may_wrap() {
            true => (known.meet(self.recorded(left, right, reading))).unwrap_or(known),
            false => known,
        }
    }

    fn sign(&self, value: Value) -> Range {
        let range = self.range(value);
        Range::between(
            if range.low < 0 {
                i64::MIN
            } else {
                range.low.min(1)
            },
            if range.high > 0 {
                i64::MAX
            } else {
                range.high.max(-1)
            },
        )
    }

    fn recorded(&self, a: Value, b: Value, reading: Reading) -> Range {
        if !self.values.is_ordered(a) || !self.values.is_ordered(b) {
            return Range::ALL;
        }
        let mut all = Range::ALL;
        for (left, right, unsigned, known) in self.recorded_differences() {
            if (left, right) == (a, b) || (left, right) == (b, a) {
                let known = match self.reads_alike(left, right, unsigned, known, reading) {
                    true => known,
                    false if known.contains(0) => Range::ALL,
                    false => Range::NONZERO,
                };
                let known = if left == a { known } else { known.negated() };
                all = all.meet(known).unwrap_or(all);
            }
        }
        all
    }

    pub(super) fn recorded_differences(&self) -> impl Iterator<Item = (Value, Value, bool, Range)> {
        let entries = self.path_condition.entries().iter();
        let differences = entries.filter(|it| it.0.is_difference());
        differences.filter_map(|&(pair, known)| match self.values.kind(pair) {
            ValueKind::Difference {
                left,
                right,
                unsigned,
            } => Some((left, right, unsigned, known)),
            _ => None,
        })
    }

    /// Whether a recorded bound holds in `reading` too. An equation, or its denial, has no sign.
    fn reads_alike(
        &self,
        a: Value,
        b: Value,
        unsigned: bool,
        known: Range,
        reading: Reading,
    ) -> bool {
        reading != Reading::of(!unsigned)
            || known.constant().is_some()
            || (known.low, known.high) == (i64::MIN, i64::MAX)
            || [a, b].iter().all(|&it| self.unchained().range(it).low >= 0)
    }

    /// A value as another plus a constant.
    pub(super) fn split(&self, value: Value) -> (Value, i64) {
        match self.values.kind(value) {
            ValueKind::Offset(inner, amount) => (inner, amount),
            ValueKind::WrappingOffset { .. }
                if let Some((inner, amount, Some(false))) = self.wraps(value) =>
            {
                let (inner, first) = self.split(inner);
                (inner, first.saturating_add(amount))
            }
            _ => (value, 0),
        }
    }

    fn split_as(&self, value: Value, reading: Reading) -> (Value, i64) {
        match reading {
            Reading::Unbounded => self.split(self.unbounded(value)),
            _ => self.split(value),
        }
    }

    /// Whether anything but its own range may bound `value`.
    pub(super) fn has_bounds(&self, value: Value) -> bool {
        match self.values.kind(value) {
            _ if !self.follows_chains => false,
            ValueKind::Int(_) => false,
            ValueKind::Offset(inner, _) => self.has_bounds(inner),
            ValueKind::WrappingOffset { value: inner, .. } => {
                self.values.is_ordered(value) || self.has_bounds(inner)
            }
            ValueKind::Operation {
                operator:
                    Binary::Add
                    | Binary::Subtract
                    | Binary::Remainder
                    | Binary::Divide
                    | Binary::ShiftRight,
                ..
            } => true,
            _ => self.values.is_ordered(value),
        }
    }

    /// By the bounds that lead from one to the other, or to values with a range. `None` if those
    /// contradict each other.
    pub(super) fn chained_difference(
        &self,
        left: Value,
        right: Value,
        reading: Reading,
    ) -> Option<Range> {
        if !self.has_bounds(left) && !self.has_bounds(right) {
            return Some(Range::ALL);
        }
        let plain = self.unchained();
        let [(a, a_offset), (b, b_offset)] = [left, right].map(|it| plain.split_as(it, reading));
        let edges = plain.edges([a, b], reading);
        if edges.is_empty() {
            return Some(Range::ALL);
        }
        let (from_a, from_b) = (distances(a, &edges)?, distances(b, &edges)?);
        let span = |distances: &Distances| {
            let mut each = distances.iter();
            each.try_fold(Interval::ALL, |all, &(other, distance)| {
                all.meet(plain.interval(other, reading) + distance)
            })
        };
        let spans = [span(&from_a)?, span(&from_b)?];
        // With a signed `i`, the step from -1 to `i + 1` is a wrap to an unsigned reader.
        let wraps = |(span, offset): (Interval, i64)| {
            let moved = span + Interval::exactly(offset);
            moved.low < 0 || moved.high > u64::MAX.into()
        };
        if reading == Reading::Unsigned && spans.into_iter().zip([a_offset, b_offset]).any(wraps) {
            return Some(Range::ALL);
        }
        let mut known = spans[0] - spans[1];
        for &(other, ahead) in &from_a {
            if let Some(&(_, behind)) = from_b.iter().find(|it| it.0 == other) {
                known = known.meet(ahead - behind)?;
            }
        }
        Some((known + Interval::exactly(a_offset) - Interval::exactly(b_offset)).into())
    }

    fn interval(&self, value: Value, reading: Reading) -> Interval {
        Interval::of(self.range(value), reading == Reading::Unsigned)
    }

    /// The recorded bounds that hold in `reading`, and those that arithmetic implies.
    fn edges(&self, ends: [Value; 2], reading: Reading) -> SmallVec<[Edge; 8]> {
        let mut edges = SmallVec::<[Edge; 8]>::new();
        for (left, right, unsigned, known) in self.recorded_differences() {
            if (known.low, known.high) != (i64::MIN, i64::MAX)
                && self.reads_alike(left, right, unsigned, known, reading)
            {
                edges.push(self.edge(left, right, Interval::of_difference(known), reading));
            }
        }
        let compared = edges.iter().flat_map(|edge| [edge.left, edge.right]);
        let results: SmallVec<[Value; 8]> = (compared.chain(ends))
            .filter(|it| !it.is_unknown())
            .collect();
        for (at, &result) in results.iter().enumerate() {
            if !results[..at].contains(&result) {
                self.add_implied(result, reading, &mut edges);
            }
        }
        edges
    }

    fn edge(&self, left: Value, right: Value, bound: Interval, reading: Reading) -> Edge {
        let [(left, ahead), (right, behind)] = [left, right].map(|it| self.split_as(it, reading));
        Edge {
            left,
            right,
            bound: bound - Interval::exactly(ahead) + Interval::exactly(behind),
        }
    }

    /// Adds how `result` compares to its operands, as `hash % size` is below `size`.
    fn add_implied(&self, result: Value, reading: Reading, edges: &mut SmallVec<[Edge; 8]>) {
        let ValueKind::Operation {
            operator,
            unsigned,
            left,
            right,
        } = self.values.kind(result)
        else {
            return;
        };
        let [a, b] = [left, right].map(|it| Interval::of(self.range(it), unsigned));
        let is_natural = |value| self.range(value).low >= 0;
        if reading == Reading::of(!unsigned) && ![result, left, right].into_iter().all(is_natural) {
            return;
        }
        let mut add = |operand, bound| edges.push(self.edge(result, operand, bound, reading));
        let cannot_wrap = !unsigned || reading == Reading::Unbounded;
        match operator {
            Binary::Add if cannot_wrap || (is_natural(left) && is_natural(right)) => {
                add(left, b);
                add(right, a);
            }
            Binary::Subtract if cannot_wrap || self.is_at_least(left, right) => {
                add(left, Interval::exactly(0) - b)
            }
            Binary::Remainder if a.low >= 0 && b.low >= 0 => add(right, Interval::at_most(-1)),
            Binary::Divide | Binary::ShiftRight if a.low >= 0 && b.low >= 0 => {
                add(left, Interval::at_most(0))
            }
            _ => {}
        }
    }

    /// Whether the unsigned `left - right` is known not to wrap.
    pub(super) fn is_at_least(&self, left: Value, right: Value) -> bool {
        self.compare(Binary::GreaterEqual, true, left, right) == Some(true)
    }

    /// The range of a value may rest on a chain, so a chain must not ask for such ranges again.
    pub(super) fn unchained(&self) -> Self {
        Self {
            follows_chains: false,
            ..*self
        }
    }
}

/// What `start` less each value within reach lies within; `None` on a contradiction.
fn distances(start: Value, edges: &[Edge]) -> Option<Distances> {
    let mut found: Distances = smallvec![(start, Interval::exactly(0))];
    for _ in 0..MAX_HOPS {
        let mut has_changed = false;
        for edge in edges {
            let backward = Interval::exactly(0) - edge.bound;
            for (from, to, step) in [
                (edge.left, edge.right, edge.bound),
                (edge.right, edge.left, backward),
            ] {
                let Some(&(_, so_far)) = found.iter().find(|it| it.0 == from) else {
                    continue;
                };
                let new = so_far + step;
                match found.iter_mut().find(|it| it.0 == to) {
                    Some((_, known)) => {
                        let both = known.meet(new)?;
                        has_changed |= std::mem::replace(known, both) != both;
                    }
                    None if new != Interval::ALL => {
                        found.push((to, new));
                        has_changed = true;
                    }
                    None => {}
                }
            }
        }
        if !has_changed {
            break;
        }
    }
    Some(found)
}
