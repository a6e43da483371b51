//! Linear forms, in which sizes and offsets cancel: `4 * (n + 1) - 4 * n` is 4, whatever `n` is.
//!
//! Invariant: the terms of a form are sorted by atom and no factor is zero, so equal sums of the
//! same atoms compare equal.

use smallvec::SmallVec;

use super::store::Attribute;
use super::walk::Walker;
use crate::flow::value::arithmetic::wrapped;
use crate::flow::value::{Value, ValueKind};
use crate::graph::Binary;

/// A constant, plus multiples of *atoms*: values that are no sums themselves.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    pub constant: i64,
    /// Sorted, and no factor is zero.
    pub terms: SmallVec<[(Value, i64); 1]>,
}

impl Linear {
    pub fn number(constant: i64) -> Self {
        Self {
            constant,
            terms: SmallVec::new(),
        }
    }

    pub fn atom(value: Value) -> Self {
        Self {
            constant: 0,
            terms: [(value, 1)].into(),
        }
    }

    pub fn as_constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Value> + '_ {
        self.terms.iter().map(|it| it.0)
    }

    pub fn factor(&self, atom: Value) -> i64 {
        self.terms
            .iter()
            .find(|it| it.0 == atom)
            .map_or(0, |it| it.1)
    }

    /// `self + other * factor`
    pub fn plus_times(&self, other: &Self, factor: i64) -> Self {
        let mut sum = self.clone();
        sum.constant = sum
            .constant
            .saturating_add(other.constant.saturating_mul(factor));
        for &(atom, own) in &other.terms {
            let added = own.saturating_mul(factor);
            match sum.terms.binary_search_by_key(&atom, |it| it.0) {
                Ok(at) => sum.terms[at].1 = sum.terms[at].1.saturating_add(added),
                Err(at) => sum.terms.insert(at, (atom, added)),
            }
        }
        sum.terms.retain(|it| it.1 != 0);
        sum
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_times(other, 1)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_times(other, -1)
    }

    pub fn times(&self, factor: i64) -> Self {
        Self::default().plus_times(self, factor)
    }

    pub fn shifted(&self, amount: i64) -> Self {
        self.plus(&Self::number(amount))
    }

    /// `None` unless each part is a multiple of `unit`.
    pub fn divided(&self, unit: i64) -> Option<Self> {
        let part = |number: i64| (number.checked_rem(unit)? == 0).then(|| number / unit);
        let terms = self
            .terms
            .iter()
            .map(|&(atom, factor)| Some((atom, part(factor)?)));
        Some(Self {
            constant: part(self.constant)?,
            terms: terms.collect::<Option<_>>()?,
        })
    }

    /// With `by` in the place of `atom`.
    pub fn replaced(&self, atom: Value, by: &Self) -> Self {
        self.plus_times(&by.minus(&Self::atom(atom)), self.factor(atom))
    }

    pub fn renamed(&self, new: &impl Fn(Value) -> Option<Value>) -> Option<Self> {
        let add = |sum: Self, &(atom, factor): &(Value, i64)| {
            Some(sum.plus_times(&Self::atom(new(atom)?), factor))
        };
        self.terms.iter().try_fold(Self::number(self.constant), add)
    }
}

impl Walker<'_> {
    /// `value` with each result that has a better name replaced by that.
    pub(super) fn resolved(&self, value: Value) -> Value {
        match self.store.has(|it| matches!(it, Attribute::Equals(_))) {
            true => self.substituted(value),
            false => value,
        }
    }

    fn substituted(&self, value: Value) -> Value {
        if let Some(other) = self.store.equal(value) {
            return other;
        }
        let kind = self.values.kind(value);
        match kind.with_operands(|it| Some(self.substituted(it))) {
            Some(new) if new != kind => self.folded(new),
            _ => value,
        }
    }

    /// The value of a computation, which is a number if its operands are.
    pub(super) fn folded(&self, kind: ValueKind) -> Value {
        let values = self.values;
        match kind {
            ValueKind::Offset(inner, amount) => values.offset(inner, amount),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => self.before.operate(operator, unsigned, left, right),
            ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            } if let Some(number) = values.as_int(value) => {
                values.int(wrapped(number.wrapping_add(amount), bits, false))
            }
            ValueKind::Converted {
                value,
                bits,
                signed,
                ..
            } if let Some(number) = values.as_int(value) => {
                values.int(wrapped(number, bits, signed))
            }
            _ => values.intern(kind),
        }
    }

    pub(super) fn linear(&self, value: Value) -> Linear {
        match self.values.as_int(value) {
            Some(number) => Linear::number(number),
            None => self.expanded(self.resolved(value)),
        }
    }

    /// Arithmetic is taken not to wrap, unless outside input can make it.
    fn expanded(&self, value: Value) -> Linear {
        if let Some(number) = self.before.constraints().constant(value) {
            self.leans_on_path
                .set(self.leans_on_path.get() || self.values.as_int(value).is_none());
            return Linear::number(number);
        }
        match self.values.kind(value) {
            _ if self.store.numbers(value).next().is_some() => Linear::atom(value),
            ValueKind::Offset(inner, amount)
            | ValueKind::WrappingOffset {
                value: inner,
                amount,
                ..
            } => self.expanded(inner).shifted(amount),
            ValueKind::Converted {
                value: inner,
                bits: 32..,
                ..
            } if self.origins(inner).is_empty() => self.expanded(inner),
            ValueKind::Deep(inner) if matches!(self.values.kind(inner), ValueKind::Offset(..)) => {
                self.expanded(inner)
            }
            ValueKind::Operation {
                operator,
                left,
                right,
                ..
            } => {
                let (a, b) = (self.expanded(left), self.expanded(right));
                match (operator, a.as_constant(), b.as_constant()) {
                    (Binary::Add, ..) => a.plus(&b),
                    (Binary::Subtract, ..) => a.minus(&b),
                    (Binary::Multiply, _, Some(factor)) => a.times(factor),
                    (Binary::Multiply, Some(factor), _) => b.times(factor),
                    (Binary::ShiftLeft, _, Some(bits @ 0..32)) => a.times(1 << bits),
                    _ => Linear::atom(value),
                }
            }
            _ => Linear::atom(value),
        }
    }

    /// The value that `sum` stands for.
    pub(super) fn value_of(&self, sum: &Linear) -> Value {
        let operate = |operator, a, b| self.before.operate(operator, false, a, b);
        let terms = sum.terms.iter();
        let terms =
            terms.map(|&(atom, factor)| operate(Binary::Multiply, atom, self.values.int(factor)));
        let variable = terms.reduce(|a, b| operate(Binary::Add, a, b));
        self.values
            .offset(variable.unwrap_or(Value::ZERO), sum.constant)
    }
}
