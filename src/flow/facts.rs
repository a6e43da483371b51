//! Reasoning about values: what they lie within, and what follows from a condition.

use super::range::Range;
use super::state::{MAX_ENTRIES, Map};
use super::value::{Kind, Sign, Value, Values};
use crate::graph::Binary;

/// Bounds past this say no more than a type does, and would only keep states apart.
const TELLING: std::ops::Range<i64> = -(1 << 31) + 2..(1 << 31) - 2;

/// A path that knows this much learns no more about how two values compare.
const MAX_ORDERS: usize = 128;

/// What a path knows, with what one search was `given` on top.
#[derive(Clone, Copy)]
pub struct Knowledge<'a> {
    pub values: &'a Values,
    pub facts: &'a Map<Range>,
    pub given: &'a [(Value, Range)],
}

impl<'a> Knowledge<'a> {
    pub fn new(values: &'a Values, facts: &'a Map<Range>) -> Self {
        Self {
            values,
            facts,
            given: &[],
        }
    }

    pub fn range(self, value: Value) -> Range {
        let mut range = match self.values.kind(value) {
            Kind::Int(number) => return Range::exactly(number),
            kind if kind.is_unknown() => Range::ALL,
            kind => self.computed(value, kind),
        };
        for &(other, given) in self.given {
            if other == value {
                range = range.meet(given).unwrap_or(range);
            }
        }
        let known = self.facts.get(value);
        known.and_then(|known| range.meet(known)).unwrap_or(range)
    }

    pub fn constant(self, value: Value) -> Option<i64> {
        self.range(value).constant()
    }

    /// Whether `value` is known to be other than zero, or known to be zero.
    pub fn truth(self, value: Value) -> Option<bool> {
        match self.range(value) {
            Range::ZERO => Some(false),
            range => (!range.contains(0)).then_some(true),
        }
    }

    fn computed(self, value: Value, kind: Kind) -> Range {
        match kind {
            _ if self.values.kind(self.values.base(value)).is_object() => Range::ADDRESS,
            Kind::Constant {
                sign: Sign::Positive,
                ..
            } => Range::POSITIVE,
            Kind::Offset(inner, amount) => self.range(inner).shifted(amount),
            Kind::Member(pointer, _) | Kind::Indexed(pointer, _)
                if self.truth(pointer) == Some(true) =>
            {
                Range::ADDRESS
            }
            Kind::Order(..) => Range::between(-1, 1),
            Kind::Converted {
                value,
                bits,
                signed,
            } => converted(self.range(value), bits, signed),
            Kind::Operation {
                operator,
                unsigned,
                left,
                right,
            } if operator.is_comparison() => self
                .compare(operator, unsigned, left, right)
                .map_or(Range::BOOLEAN, |holds| Range::exactly(holds.into())),
            Kind::Operation {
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
                    _ => arithmetic(operator, unsigned, a, b),
                }
            }
            _ => Range::ALL,
        }
    }

    fn difference(self, left: Value, right: Value, unsigned: bool) -> Range {
        match self.order(left, right) {
            Range::ZERO => Range::ZERO,
            order if !unsigned && order.low >= 0 => Range::between(order.low, i64::MAX),
            order if !unsigned && order.high <= 0 => Range::between(i64::MIN, order.high),
            order if !order.contains(0) => Range::NONZERO,
            _ => Range::ALL,
        }
    }

    pub fn compare(
        self,
        operator: Binary,
        unsigned: bool,
        left: Value,
        right: Value,
    ) -> Option<bool> {
        let (a, b, order) = (self.range(left), self.range(right), self.order(left, right));
        let allows = |range: Range, allowed: Option<Range>| {
            allowed.and_then(|allowed| range.meet(allowed)).is_some()
        };
        let can_hold = |operator| {
            allows(a, allowed(operator, unsigned, b))
                && allows(order, Range::satisfying(operator, 0, false))
        };
        match (can_hold(operator), can_hold(operator.negated()?)) {
            (true, true) => None,
            (holds, _) => Some(holds),
        }
    }

    /// The sign of `left - right`, as far as it is known without their ranges.
    fn order(self, left: Value, right: Value) -> Range {
        let values = self.values;
        let split = |value| match values.kind(value) {
            Kind::Offset(inner, amount) => (inner, amount),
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
                (Some(order), 0) => order,
                (Some(order), 1) if order.high < 0 => Range::between(-1, 0),
                (Some(order), -1) if order.low > 0 => Range::BOOLEAN,
                (Some(order), 1..) if order.low >= 0 => Range::exactly(1),
                (Some(order), ..0) if order.high <= 0 => Range::exactly(-1),
                _ => Range::between(-1, 1),
            }
        })
    }

    fn recorded_order(self, left: Value, right: Value) -> Option<Range> {
        if !self.values.is_ordered(left) || !self.values.is_ordered(right) {
            return None;
        }
        let recorded = |a, b| self.facts.get(self.values.find(Kind::Order(a, b))?);
        recorded(left, right).or_else(|| recorded(right, left).map(Range::negated))
    }
}

/// Adds to what a path knows. Each method gives `None` if that is a contradiction.
pub struct Learner<'a> {
    pub values: &'a Values,
    pub facts: &'a mut Map<Range>,
}

impl Learner<'_> {
    fn knowledge(&self) -> Knowledge<'_> {
        Knowledge::new(self.values, self.facts)
    }

    pub fn constrain(&mut self, value: Value, to: Range) -> Option<()> {
        let before = self.knowledge().range(value);
        let after = before.meet(to)?;
        if after == before {
            return Some(());
        }
        match self.values.kind(value) {
            Kind::Offset(inner, amount) => {
                self.constrain(inner, after.shifted(amount.wrapping_neg()))
            }
            Kind::Operation {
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
                if self.facts.entries().len() < MAX_ENTRIES {
                    self.facts.set(value, after);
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
            if range.contains(number) && self.facts.entries().len() < MAX_ORDERS {
                let order = self
                    .values
                    .intern(Kind::Order(value, self.values.int(number)));
                self.facts
                    .set(order, Range::exactly(-1).join(Range::exactly(1)));
            }
        }
    }

    fn constrain_operands(&mut self, kind: Kind, range: Range) -> Option<()> {
        let (is_zero, is_nonzero) = (range == Range::ZERO, !range.contains(0));
        match kind {
            Kind::Converted { value, .. } if is_nonzero => self.constrain(value, Range::NONZERO),
            Kind::Converted {
                value, bits: 32.., ..
            } if is_zero => self.constrain(value, Range::ZERO),
            Kind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => match operator {
                Binary::Subtract if left == Value::ZERO => self.constrain(right, range.negated()),
                Binary::Subtract | Binary::BitXor if is_zero => {
                    self.relate(Binary::Equal, unsigned, left, right)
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

    /// Whether the product of these is zero only if `left` is, even where arithmetic wraps.
    fn is_scaled_truth(&self, left: Value, right: Value) -> bool {
        let knowledge = self.knowledge();
        knowledge.range(left).is_within(Range::BOOLEAN) && knowledge.truth(right) == Some(true)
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
        match self.knowledge().compare(operator, unsigned, left, right) {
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
            let other = self.knowledge().range(other);
            let bound = allowed(operator, unsigned, other)?;
            let is_telling = other.constant().is_some()
                || !bound.contains(0)
                || TELLING.contains(&bound.low)
                || TELLING.contains(&bound.high);
            if is_telling {
                self.constrain(this, bound)?;
            }
        }
        if self.facts.entries().len() < MAX_ORDERS
            && self
                .knowledge()
                .compare(operator, unsigned, left, right)
                .is_none()
        {
            let order = self
                .knowledge()
                .order(left, right)
                .meet(Range::satisfying(operator, 0, false)?)?;
            if let Some(mirrored) = self.values.find(Kind::Order(right, left)) {
                self.facts.remove(mirrored);
            }
            self.facts
                .set(self.values.intern(Kind::Order(left, right)), order);
        }
        Some(())
    }
}

/// The numbers that stand in `operator` to some member of `other`.
fn allowed(operator: Binary, unsigned: bool, other: Range) -> Option<Range> {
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

fn converted(range: Range, bits: u8, signed: bool) -> Range {
    let whole = Range::of_integer(bits, signed);
    match range.constant() {
        Some(number) => Range::exactly(wrapped(number, bits, signed)),
        None if range.is_within(whole) => range,
        None if bits >= 32 && !range.contains(0) => whole.meet(Range::NONZERO).unwrap_or(whole),
        None => whole,
    }
}

/// The result of an operator on constants, unless C leaves it undefined.
pub fn fold(operator: Binary, unsigned: bool, left: i64, right: i64) -> Option<i64> {
    let (a, b) = (left as u64, right as u64);
    match operator {
        Binary::Divide if unsigned => a.checked_div(b).map(|n| n as i64),
        Binary::Remainder if unsigned => a.checked_rem(b).map(|n| n as i64),
        Binary::ShiftRight if unsigned => a.checked_shr(b.try_into().ok()?).map(|n| n as i64),
        _ if unsigned && operator.is_comparison() => {
            operator.apply(left ^ i64::MIN, right ^ i64::MIN)
        }
        _ => operator.apply(left, right),
    }
}

fn arithmetic(operator: Binary, unsigned: bool, a: Range, b: Range) -> Range {
    if let (Some(left), Some(right)) = (a.constant(), b.constant()) {
        return fold(operator, unsigned, left, right).map_or(Range::ALL, Range::exactly);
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
