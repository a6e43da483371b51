//! Taint: where text or a number came from, and how far whoever chose the number can push it.
//!
//! ```c
//! int n = atoi(line);   // input, over all of `int`
//! if (n < 64)           // input, up to 63: it can still be negative
//!     cells[n * 2];     // reaches from INT_MIN * 2 to 126
//! ```
//!
//! Invariant: a computed number has a span only if each of its parts is tainted from that origin or
//! is constant.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::store::Attribute;
use super::walk::Walker;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, EdgeId, Symbol};

pub const INPUT: Symbol = Symbol::constant("input");
pub const RANDOM: Symbol = Symbol::constant("random");
pub const FAILURE: Symbol = Symbol::constant("failure");

/// In [`Taint::cleaned`]: other code has seen the memory, and may have tested the numbers in it.
pub const NUMBERS: u64 = 1 << 63;
pub const EVERY_SINK: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Label(Symbol),
    /// Whatever tainted the memory at this pointer on entry.
    Entry(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Taint {
    pub origin: Origin,
    pub source: Option<EdgeId>,
    /// The sinks for which it is harmless, a bit each.
    pub cleaned: u64,
    /// Of a number.
    pub span: Span,
}

pub type Taints = SmallVec<[Taint; 1]>;

/// The least and the greatest value that a number can be given. Unlike a range, it says what can be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    pub low: i128,
    pub high: i128,
    /// A test has bounded it from below, and from above.
    pub is_bounded: [bool; 2],
}

impl Taint {
    pub fn new(origin: Origin, source: Option<EdgeId>) -> Self {
        Self {
            origin,
            source,
            cleaned: 0,
            span: Span::default(),
        }
    }

    pub fn label(&self) -> Option<Symbol> {
        match self.origin {
            Origin::Label(label) => Some(label),
            Origin::Entry(_) => None,
        }
    }

    /// Makes this stand for `other` too.
    pub fn cover(&mut self, other: &Self) {
        if self.cleaned & !other.cleaned != 0 {
            self.source = other.source;
        }
        self.cleaned &= other.cleaned;
        self.span = self.span.hull(other.span);
    }
}

impl Span {
    pub const fn between(low: i128, high: i128) -> Self {
        Self {
            low,
            high,
            is_bounded: [low >= 0, false],
        }
    }

    const fn exactly(number: i128) -> Self {
        Self {
            low: number,
            high: number,
            is_bounded: [true; 2],
        }
    }

    pub fn of_integer(bits: u8, signed: bool) -> Self {
        let bits = bits.clamp(1, 64);
        match signed {
            true => Self::between(-(1 << (bits - 1)), (1 << (bits - 1)) - 1),
            false => Self::between(0, (1 << bits) - 1),
        }
    }

    pub fn of_class(class: Class) -> Option<Self> {
        match class {
            Class::Integer { bits, signed, .. } => Some(Self::of_integer(bits, signed)),
            _ => None,
        }
    }

    pub fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            is_bounded: [0, 1].map(|end| self.is_bounded[end] && other.is_bounded[end]),
        }
    }

    fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    /// What is left of it in a variable of the type that has all of `whole`.
    pub fn stored_in(self, whole: Self) -> Self {
        match self {
            _ if self.is_within(whole) => self,
            Self { low, high, .. } if low == high => {
                Self::exactly((low - whole.low).rem_euclid(whole.high - whole.low + 1) + whole.low)
            }
            _ => whole,
        }
    }

    fn operated(self, operator: Binary, other: Self) -> Option<Self> {
        let (a, b) = (self, other);
        let corners = |apply: fn(i128, i128) -> i128| {
            let all = [a.low, a.high].map(|x| [b.low, b.high].map(|y| apply(x, y)));
            let all = all.as_flattened().iter().copied();
            Some((all.clone().min()?, all.max()?))
        };
        let is_shift = (0..64).contains(&b.low) && (0..64).contains(&b.high);
        let ones = |it: Self| (1 << (128 - it.high.min(u64::MAX.into()).leading_zeros())) - 1;
        let (low, high) = match operator {
            Binary::Add => corners(i128::saturating_add)?,
            Binary::Subtract => corners(i128::saturating_sub)?,
            Binary::Multiply => corners(i128::saturating_mul)?,
            Binary::Divide if b.low > 0 => corners(|x, y| x / y)?,
            Binary::ShiftLeft if is_shift => corners(|x, y| x.saturating_mul(1 << y))?,
            Binary::ShiftRight if is_shift => corners(|x, y| x >> y)?,
            Binary::Remainder if b.low > 0 => {
                (a.low.clamp(1 - b.high, 0), a.high.clamp(0, b.high - 1))
            }
            Binary::BitAnd if b.low >= 0 && a.low < 0 => (0, b.high),
            Binary::BitAnd if b.low >= 0 && b.low == b.high => (0, a.high.min(ones(a) & b.high)),
            Binary::BitAnd if b.low >= 0 => (0, a.high.min(b.high)),
            Binary::BitAnd if b.low == b.high && a.low >= 0 => (a.low & b.low, a.high & b.low),
            Binary::BitOr | Binary::BitXor if a.low >= 0 && b.low >= 0 => {
                let low = if operator == Binary::BitOr {
                    a.low.max(b.low)
                } else {
                    0
                };
                (low, (ones(a) | ones(b)).min(a.high.saturating_add(b.high)))
            }
            _ => return None,
        };
        let is_cut = matches!(operator, Binary::Remainder | Binary::BitAnd) && b.low > 0;
        let is_bounded = |end: usize| a.is_bounded[end] && b.is_bounded[end];
        Some(Self {
            low,
            high,
            is_bounded: [0, 1].map(|end| is_cut || is_bounded(end)),
        })
    }
}

impl Walker<'_> {
    /// Calls `visit` with each part of `value` that has a taint of its own, and that taint.
    pub(super) fn each_tainted_part(&self, value: Value, visit: &mut impl FnMut(Value, &Taint)) {
        let mut own = self.store.numbers(value).peekable();
        if own.peek().is_some() {
            return own.for_each(|taint| visit(value, taint));
        }
        let parts = match self.values.kind(value) {
            ValueKind::Deep(inner) => [Some(inner), None],
            ValueKind::Operation { operator, .. } if operator.is_comparison() => return,
            kind => kind.operands(),
        };
        for part in parts.into_iter().flatten() {
            self.each_tainted_part(part, visit);
        }
    }

    /// One taint for each origin that a part of `value` has.
    pub(super) fn origins(&self, value: Value) -> Taints {
        let mut found = Taints::new();
        if self.store.has_numbers() {
            self.each_tainted_part(value, &mut |_, taint| match found
                .iter_mut()
                .find(|it| it.origin == taint.origin)
            {
                Some(known) => known.cover(taint),
                None => found.push(*taint),
            });
        }
        found
    }

    /// The taints of a number whose parts are all tainted or constant, each with the span of the whole.
    pub(super) fn reaches(&self, value: Value) -> Taints {
        let whole = |it: Taint| {
            Some(Taint {
                span: self.span(value, it.origin)?,
                ..it
            })
        };
        self.origins(value).into_iter().filter_map(whole).collect()
    }

    /// Those of [`Self::reaches`] by which a number may be any that they allow.
    pub(super) fn choices(&self, value: Value) -> impl Iterator<Item = Taint> + use<> {
        let is_free = |it: &Taint| matches!(it.label(), Some(INPUT | RANDOM | FAILURE));
        self.reaches(value).into_iter().filter(is_free)
    }

    pub(super) fn span(&self, value: Value, origin: Origin) -> Option<Span> {
        if let Some(taint) = self.store.numbers(value).find(|it| it.origin == origin) {
            return self.within_range(value, taint.span);
        }
        let span = |part| self.span(part, origin);
        let added =
            |part, amount: i64| span(part)?.operated(Binary::Add, Span::exactly(amount.into()));
        match self.values.kind(value) {
            ValueKind::Deep(inner) => span(inner),
            ValueKind::Offset(inner, amount) => added(inner, amount),
            // A size that wraps below zero is told from a large one by staying negative here.
            ValueKind::WrappingOffset {
                value,
                amount,
                bits: 64,
            } => added(value, amount),
            ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            } => Some(added(value, amount)?.stored_in(Span::of_integer(bits, false))),
            ValueKind::Converted {
                value,
                bits,
                signed,
                ..
            } => Some(span(value)?.stored_in(Span::of_integer(bits, signed))),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => {
                let mut left = span(left)?;
                let is_cut = matches!(
                    operator,
                    Binary::Remainder | Binary::Divide | Binary::ShiftRight
                );
                if unsigned && is_cut {
                    left = left.stored_in(Span::of_integer(64, false));
                }
                left.operated(operator, span(right)?)
            }
            _ => Some(Span::exactly(
                self.before.constraints().constant(value)?.into(),
            )),
        }
    }

    /// What the path condition leaves of `span`.
    fn within_range(&self, value: Value, mut span: Span) -> Option<Span> {
        let range = self.before.constraints().range(value);
        // A range has the bits of a large unsigned number, which look negative.
        if range.low >= 0 || span.high <= i64::MAX.into() {
            span.low = span.low.max(range.low.into());
            span.high = span.high.min(range.high.into());
            let gap = i128::from(*range.gap().start())..=i128::from(*range.gap().end());
            if gap.contains(&span.low) {
                span.low = gap.end() + 1;
            }
            if gap.contains(&span.high) {
                span.high = gap.start() - 1;
            }
        }
        (span.low <= span.high).then_some(span)
    }

    /// The taints by which a number may be a sink's argument: those that tests have not bounded.
    pub(super) fn unbounded_taints(&self, value: Value) -> Taints {
        let mut all = self.origins(value);
        all.retain(|taint| {
            let span = self.span(value, taint.origin);
            let is_cut = matches!(
                self.values.kind(value),
                ValueKind::Operation {
                    operator: Binary::Remainder | Binary::BitAnd,
                    ..
                }
            );
            !is_cut && span.unwrap_or(taint.span).is_bounded != [true; 2]
        });
        all
    }

    /// No part of `value` is tainted from here on.
    pub(super) fn forget_number(&mut self, value: Value) {
        let mut parts = SmallVec::<[Value; 4]>::new();
        self.each_tainted_part(value, &mut |part, _| parts.push(part));
        self.remove(|key, it| matches!(it, Attribute::Number(_)) && parts.contains(&key));
    }

    pub(super) fn taint_number(&mut self, value: Value, taint: Taint) {
        if self.values.as_int(value).is_none() {
            self.change().cover(value, Attribute::Number(taint));
        }
    }

    /// The taints of what `pointer` points to.
    pub(super) fn memory(&self, pointer: Value) -> Taints {
        let (values, key) = (self.values, self.values.array_of(pointer));
        let taints = self.store.memory(values, pointer);
        let is_own = self
            .store
            .of(key)
            .any(|it| matches!(it, Attribute::Memory(_)));
        let (ValueKind::Initial(_) | ValueKind::Loaded { .. } | ValueKind::Canonical { .. }, false) =
            (values.kind(key), is_own)
        else {
            return taints;
        };
        let address = match (values.kind(key), values.kind(values.shape(key))) {
            (ValueKind::Loaded { address, .. }, _) | (_, ValueKind::Initial(address)) => address,
            _ => return taints,
        };
        if self.is_program_argument(address) {
            return [Taint::new(Origin::Label(INPUT), Some(self.edge))].into();
        }
        let referents = self.store.of(address).filter_map(|it| match it {
            Attribute::Referent(taint) => Some(*taint),
            _ => None,
        });
        let referents: Taints = referents.collect();
        let is_held = self
            .before
            .state
            .store
            .get(address)
            .is_none_or(|it| it == key);
        if referents.is_empty() || !is_held {
            taints
        } else {
            referents
        }
    }

    /// Whether `address` is that of an element of `main`'s `argv`, other than the program's name.
    pub(super) fn is_program_argument(&self, address: Value) -> bool {
        let array = self.values.array_of(address);
        self.context.function.name == Symbol::constant("main")
            && array != address
            && matches!(self.values.kind(array), ValueKind::Parameter(1..))
    }

    /// Gives what `pointer` points to these taints, and no others.
    pub(super) fn set_memory(&mut self, pointer: Value, mut taints: Taints) {
        let key = self.values.array_of(pointer);
        if self.values.as_int(key).is_some() || self.memory(key) == taints {
            return;
        }
        self.remove(|value, it| value == key && matches!(it, Attribute::Memory(_)));
        if taints.is_empty() && !self.memory(key).is_empty() {
            // What would show through has to be covered.
            taints.push(Taint {
                cleaned: EVERY_SINK,
                ..Taint::new(Origin::Entry(Value::TOP), None)
            });
        }
        for taint in taints {
            self.change().cover(key, Attribute::Memory(taint));
        }
    }

    pub(super) fn add_to_memory(&mut self, pointer: Value, added: impl IntoIterator<Item = Taint>) {
        let mut taints = self.memory(pointer);
        for taint in added.into_iter().filter(|it| it.cleaned != EVERY_SINK) {
            // A trace shows the latest source.
            taints.retain(|it| it.origin != taint.origin || taint.cleaned & !it.cleaned != 0);
            taints.push(taint);
        }
        self.set_memory(pointer, taints);
    }

    /// What `pointer` points to is harmless to `sinks` from here on, and callers are told so.
    pub(super) fn clean_memory(&mut self, pointer: Value, sinks: u64) {
        let key = self.values.array_of(pointer);
        if key.is_stable()
            && sinks != NUMBERS
            && !self.values.kind(self.values.base(key)).is_frame()
        {
            self.findings.cleaned.push((key, sinks));
        }
        self.pin_memory(pointer, sinks);
    }

    /// The same, on this path alone.
    pub(super) fn pin_memory(&mut self, pointer: Value, sinks: u64) {
        let mut taints = self.memory(pointer);
        taints.iter_mut().for_each(|it| it.cleaned |= sinks);
        self.set_memory(pointer, taints);
    }

    /// A number that is read from tainted memory for the first time is tainted. A later read may give
    /// what a test has passed, under a new name.
    pub(super) fn read_number(&mut self, address: Value, value: Value, class: Class) {
        let Some(span) = Span::of_class(class).filter(|_| value.is_unknown()) else {
            return;
        };
        if self.store.of(address).any(|it| *it == Attribute::Seen) {
            return;
        }
        let mut taints = self.store.memory(self.values, address);
        let is_wanted =
            |it: &Taint| it.label().is_some() || self.follows_callers_bytes(address, class);
        taints.retain(|it| it.cleaned & NUMBERS == 0 && is_wanted(it));
        if !taints.is_empty() {
            for taint in taints {
                self.taint_number(value, Taint { span, ..taint });
            }
            self.change().add(address, Attribute::Seen);
        }
    }

    /// Whether this is a byte of the caller's that the function may copy, or make its result of.
    fn follows_callers_bytes(&self, address: Value, class: Class) -> bool {
        self.context.is_small()
            && matches!(class, Class::Integer { bits: 8, .. })
            && matches!(
                self.values.kind(self.values.array_of(address)),
                ValueKind::Parameter(_)
            )
    }
}
