//! Precondition checks: holds numbers and texts against what a call needs of them, which is a size
//! that is not negative and has not wrapped, a terminator, and no taint.
//!
//! ```c
//! int n = atoi(line);
//! memcpy(to, from, n);   // input can make the size negative
//! ```
//!
//! Invariant: a bad size or a missing terminator is reported only where no guard is left for
//! callers to decide. Tainted text that gets to a sink is reported even with such a guard.

use super::contract::Requirement;
use super::export::Via;
use super::store::{Attribute, Content, Location};
use super::taint::{FAILURE, Origin, Span, Taint, Taints};
use super::walk::Walker;
use super::wording::Subject;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, Edge, Head, Symbol, TermId, label};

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
        let (failure, is_unsigned) = match subject {
            Subject::Term(term) => (
                self.lost_failure(term),
                matches!(
                    self.before.class(term),
                    Class::Integer { signed: false, .. }
                ),
            ),
            _ => (None, false),
        };
        // To ask for more than can be had is how an allocator is tested.
        let is_spelled = is_spelled || (allocates && is_unsigned);
        let negative = match (failure, range.constant()) {
            (Some(taint), _) => Some((taint.span.low, failure)),
            // Far below zero lie the large unsigned numbers.
            (_, Some(number @ -0xffff_ffff..0)) => (!is_spelled).then_some((number.into(), None)),
            _ => self.negative_choice(size).map(|it| (it.span.low, Some(it))),
        };
        let wrapped = allocates.then(|| self.wrapping_part(size)).flatten();
        match (negative, wrapped) {
            (Some((least, taint)), _) if via.is_certain() => {
                self.report_negative(subject, least, taint, via)
            }
            (_, Some((bits, taint))) if via.is_certain() => {
                self.report_wrap(subject, bits, taint.source, via)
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

    /// Whether `term` is a call with a signed result that has failed on this path, and is taken as unsigned
    /// with no cast to say so.
    fn loses_failure(&self, term: TermId, into: Class) -> bool {
        let (terms, term) = (self.terms, self.unspelled(term));
        matches!(
            into,
            Class::Integer {
                bits: 64,
                signed: false,
                ..
            }
        ) && terms.head(term) == Head::Call
            && matches!(
                terms.type_of(term).class,
                Class::Integer { signed: true, .. }
            )
            && self
                .before
                .constraints()
                .range(self.before.value(term))
                .high
                < 0
            && self.has_just_called_fallible()
    }

    /// Whether the step before this one called a function with an outcome of its own for a negative
    /// result. A result may also be taken as negative only because it is not zero.
    fn has_just_called_fallible(&self) -> bool {
        let steps = &self.exploded.steps;
        let call = self.exploded.arrival(steps[self.step.0 as usize].source);
        let site = call.and_then(|it| self.context.calls.at(steps[it.0 as usize].edge));
        let summaries = site
            .iter()
            .flat_map(|it| &it.targets)
            .filter_map(|it| it.summary);
        let is_failure = |range: Range| range.low == -1 || (range.high < 0 && range.low > i64::MIN);
        site.is_some_and(|it| !it.may_run_others)
            && summaries
                .flat_map(|it| &it.outcomes)
                .any(|it| is_failure(it.result.range))
    }

    /// A failure that is a plain number has no identity to taint, so its variable is marked in its place.
    pub(super) fn note_failure(&mut self, variable: TermId, value: TermId) {
        let address = self.before.address(variable);
        self.remove(|key, it| key == address && matches!(it, Attribute::Failed(_)));
        if self.loses_failure(value, self.before.class(variable)) {
            let edge = self.edge;
            self.change().add(address, Attribute::Failed(edge));
        }
    }

    /// The failure that the unsigned variable `term` still holds.
    pub(super) fn lost_failure(&self, term: TermId) -> Option<Taint> {
        let (address, source) = self.store.entries().iter().find_map(|(key, it)| match it {
            Attribute::Failed(source) if *key == self.before.address(term) => Some((*key, *source)),
            _ => None,
        })?;
        let number = Some(
            self.before
                .constraints()
                .range(self.before.load(address))
                .high,
        )
        .filter(|&it| it < 0)?;
        Some(Taint {
            span: Span::between(number.into(), number.into()),
            ..Taint::new(Origin::Label(FAILURE), Some(source))
        })
    }

    pub(super) fn check_returned(&mut self, term: TermId) {
        let result = self.context.function.signature.result;
        if self.loses_failure(term, result.class) {
            let least = self
                .before
                .constraints()
                .range(self.before.value(term))
                .high;
            let taint = Taint::new(Origin::Label(FAILURE), None);
            self.report_negative(
                Subject::Term(term),
                least.into(),
                Some(taint),
                &Via::default(),
            );
        }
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
                self.report_unterminated(subject, Some(cause), via);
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

    /// Some of the system's members have no terminator when they are full, unless the function writes one.
    pub(super) fn check_member_string(&mut self, term: TermId, via: &Via) {
        let (graph, terms, member) = (self.context.graph, self.terms, self.terms.plain(term));
        let (Head::Dot(name) | Head::Arrow(name)) = terms.head(member) else {
            return;
        };
        let (contracts, record) = (
            &self.context.surroundings.models().contracts,
            terms.type_of(terms.children(member)[0]).record,
        );
        if !record.is_some_and(|it| contracts.is_unterminated(name, it)) || !via.is_certain() {
            return;
        }
        let writes_it = |edge: &Edge| match (edge.label, terms.list(edge.arguments)) {
            (label::DEF, &[place, _]) => {
                terms.children(terms.plain(place)).first() == Some(&member)
            }
            _ => false,
        };
        if !graph.edges().iter().any(writes_it) {
            self.report_unterminated(Subject::Term(term), None, via);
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
