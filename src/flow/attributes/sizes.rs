//! Holds numbers and texts against what a call needs of them: a size that is not negative and has not
//! wrapped, a terminator, and no taint.

use super::contract::Requirement;
use super::export::Via;
use super::store::{Attribute, Content, Location};
use super::taint::{FAILURE, Origin, Span, Taint, Taints};
use super::walk::Walker;
use super::wording::Subject;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Symbol};

impl Walker<'_> {
    /// Says whether the size is at fault. One that is `spelled` as a constant is meant as it is.
    pub(super) fn check_size(
        &mut self,
        size: Value,
        allocates: bool,
        is_spelled: bool,
        subject: Subject,
        via: &Via,
    ) -> bool {
        let size = self.resolved(size);
        let range = self.before.constraints().range(size);
        let negative = match range.high {
            // Far below zero lie the large unsigned numbers.
            -0xffff_ffff..0 => (!is_spelled).then_some((range.high.into(), None)),
            _ => self.negative_choice(size).map(|it| (it.span.low, Some(it))),
        };
        let wrapped = allocates.then(|| self.wrapping_part(size)).flatten();
        match (negative, wrapped) {
            (Some((least, taint)), _) if via.is_certain() => {
                self.report_negative(subject, least, taint, via)
            }
            (_, Some((bits, taint))) if via.is_certain() => {
                self.report_wrap(subject, bits, taint, via)
            }
            _ => {
                if let Some(size) = self.formula(size).filter(|_| range.constant().is_none()) {
                    self.hand_up(Requirement::Size { size, allocates }, via);
                }
                return false;
            }
        }
        self.forget_number(size);
        true
    }

    /// A negative number that is converted to `unsigned` on its way is no better for that.
    fn negative_choice(&self, size: Value) -> Option<Taint> {
        let own = self.choices(size).find(|it| it.span.low < 0);
        own.or_else(|| match self.values.kind(size) {
            _ if self.store.numbers(size).next().is_some() => None,
            ValueKind::Converted {
                value,
                bits: 32,
                signed: false,
                ..
            } => self.negative_choice(value),
            _ => None,
        })
    }

    /// The width of a sum or a product within `size` that input can make too large for it.
    fn wrapping_part(&self, size: Value) -> Option<(u8, Taint)> {
        if self.store.numbers(size).next().is_some() || self.origins(size).is_empty() {
            return None;
        }
        let exceeds = |exact: Value, amount: i64, bits: u8, signed: bool| {
            let most = Span::of_integer(bits, signed).high;
            let is_too_large = |it: &Taint| {
                it.label() != Some(FAILURE) && it.span.high.saturating_add(amount.into()) > most
            };
            self.choices(exact)
                .find(is_too_large)
                .map(|taint| (bits, taint))
        };
        let grows = |value| {
            matches!(
                self.values.kind(value),
                ValueKind::Operation {
                    operator: Binary::Add | Binary::Multiply | Binary::ShiftLeft,
                    ..
                } | ValueKind::Offset(_, 1..)
            )
        };
        let kind = self.values.kind(size);
        let own = match kind {
            ValueKind::Converted {
                value,
                bits,
                signed,
                ..
            } if grows(value) => exceeds(value, 0, bits, signed),
            ValueKind::WrappingOffset {
                value,
                amount: amount @ 1..,
                bits,
            } => exceeds(value, amount, bits, false),
            _ if self.store.of(size).any(|it| *it == Attribute::Narrow) => {
                exceeds(size, 0, 32, true)
            }
            _ if grows(size) => exceeds(size, 0, 64, false),
            _ => None,
        };
        let is_cut = matches!(kind, ValueKind::Operation { operator: Binary::Remainder | Binary::BitAnd, right, .. } if self.values.as_int(right).is_none_or(|it| (0..1 << 24).contains(&it)));
        let mut parts = kind.operands().into_iter().flatten().filter(|_| !is_cut);
        parts.find_map(|part| self.wrapping_part(part)).or(own)
    }

    pub(super) fn check_terminator(&mut self, location: &Location, subject: Subject, via: &Via) {
        match self.store.content(location.object) {
            Some(Content::Open {
                cause: Some(cause), ..
            }) if via.is_certain() => {
                self.report_unterminated(subject, cause, via);
                self.set_content(location.object, None);
            }
            None if location.object.is_stable()
                && self
                    .before
                    .state
                    .unchanged_content(self.values, location.object)
                    .is_some()
                && let Some(path) = self.values.access_path(location.object) =>
            {
                self.hand_up(Requirement::Terminator(path), via)
            }
            _ => {}
        }
    }

    /// `taints` get to a sink of this kind.
    pub(super) fn check_sink(&mut self, taints: Taints, sink: Symbol, subject: Subject, via: &Via) {
        let bit = self.context.surroundings.models().contracts.bit(sink);
        for taint in taints.iter().filter(|it| it.cleaned & bit == 0) {
            match taint.origin {
                Origin::Label(label) => self.report_sink(label, sink, subject, taint, via),
                Origin::Entry(pointer) if let Some(path) = self.entry_path(pointer) => {
                    self.hand_up(Requirement::CleanText(path, sink), via)
                }
                Origin::Entry(_) => {}
            }
        }
    }

    pub(super) fn check_number_sink(
        &mut self,
        number: Value,
        sink: Symbol,
        subject: Subject,
        via: &Via,
    ) {
        let number = self.resolved(number);
        if via.is_certain() {
            self.check_sink(self.unbounded_taints(number), sink, subject, via);
        }
        if let Some(formula) = self
            .formula(number)
            .filter(|_| self.values.as_int(number).is_none())
        {
            self.hand_up(Requirement::CleanNumber(formula, sink), via);
        }
    }
}
