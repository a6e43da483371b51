//! Branch refinement: what a test teaches of the limits of numbers, of what is left of a tainted
//! one, and of whether text is harmless.
//!
//! ```c
//! if (i <= 8) cells[i] = 0;              // `i` has the limit 8
//! if (!strcmp(order, "date")) run(order); // `order` is harmless here
//! ```
//!
//! Invariant: a branch is refuted here only if pruning is on and its condition folds to zero. The
//! path condition is read, never changed.

use super::contract::Effect;
use super::linear::Linear;
use super::store::{Attribute, Content, Limit};
use super::taint::{EVERY_SINK, Span, Taint};
use super::walk::Walker;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, Head, TermId};

/// No code steps further back from the end of a string than this.
const SHORT: i128 = 16;

/// `left operator right`
#[derive(Clone, Copy)]
pub struct Comparison {
    operator: Binary,
    unsigned: bool,
    left: Value,
    right: Value,
}

impl Walker<'_> {
    /// Says whether the branch can be taken.
    pub(super) fn branch(&mut self, condition: TermId) -> bool {
        let terms = self.terms;
        for &element in self
            .loops
            .test(self.edge)
            .iter()
            .flat_map(|it| &it.screened)
        {
            self.clean_memory(self.before.address(element), EVERY_SINK);
        }
        let plain = terms.peeled(condition);
        let (Head::Binary(operator), &[left, right]) = (terms.head(plain), terms.children(plain))
        else {
            return true;
        };
        if operator == Binary::Equal && terms.as_int(right) == Some(0) {
            self.pin_equal_texts(left);
        }
        let is_order = !matches!(operator, Binary::Equal | Binary::NotEqual);
        let may_limit = is_order && self.loops.has_variable_access;
        if self.before.is_pointer(left) && !self.store.is_empty() && terms.as_int(right).is_none() {
            self.forget_offsets([left, right]);
        }
        if self.before.is_pointer(left) || (self.store.is_empty() && !may_limit) {
            return true;
        }
        let value = self.resolved(self.before.value(condition));
        if let Some(number) = self.values.as_int(value) {
            return number != 0 || !self.context.options.prune;
        }
        let comparison = self.comparison(value);
        self.limit_by(comparison, may_limit);
        self.narrow_by(comparison);
        true
    }

    /// `strcmp(order, "date") == 0` leaves no choice of `order`.
    fn pin_equal_texts(&mut self, call: TermId) {
        let (terms, call) = (self.terms, self.terms.peeled(call));
        let (Head::Call, &[callee, a, b]) = (terms.head(call), terms.children(call)) else {
            return;
        };
        let Head::Name(name) = terms.head(terms.plain(callee)) else {
            return;
        };
        let contract = self.context.surroundings.models().contracts.of(name);
        if !contract.is_some_and(|it| it.has(|it| *it == Effect::Compares)) {
            return;
        }
        let [a, b] = [a, b].map(|it| self.before.value(it));
        for (text, other) in [(a, b), (b, a)] {
            if self.memory(other).iter().all(|it| it.label().is_none()) {
                self.pin_memory(text, EVERY_SINK);
                self.forget_chosen_length(text);
            }
        }
    }

    /// The length of the string at `pointer` may have been tested.
    pub(super) fn forget_chosen_length(&mut self, pointer: Value) {
        if let Some(Content::String { length, .. }) =
            self.store.content(self.values.array_of(pointer))
        {
            self.forget_number(length);
        }
    }

    /// The start of the string at `pointer` is looked at, which may have shown that it is not empty.
    pub(super) fn forget_empty(&mut self, pointer: Value) {
        if let Some(Content::String { length, .. }) =
            self.store.content(self.values.array_of(pointer))
        {
            let taints = self.reaches(length);
            if taints.iter().any(|it| it.span.low < it.span.high) {
                self.forget_number(length);
                for mut taint in taints {
                    taint.span.low = taint.span.high.min(SHORT).max(taint.span.low);
                    self.taint_number(length, taint);
                }
            }
        }
    }

    /// Pointers are compared, which bounds the numbers in their offsets in ways that are not followed.
    fn forget_offsets(&mut self, pointers: [TermId; 2]) {
        for location in pointers.map(|it| self.locate(it)).into_iter().flatten() {
            for atom in location.offset.atoms() {
                self.forget_number(atom);
                self.remove(|value, it| value == atom && matches!(it, Attribute::Limit(_)));
            }
        }
    }

    /// The comparison that holds where `condition` is not zero.
    pub(super) fn comparison(&self, condition: Value) -> Comparison {
        let as_comparison = |value| match self.values.kind(value) {
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } if operator.is_comparison() => Some(Comparison {
                operator,
                unsigned,
                left,
                right,
            }),
            _ => None,
        };
        let mut found = as_comparison(condition).unwrap_or(Comparison {
            operator: Binary::NotEqual,
            unsigned: false,
            left: condition,
            right: Value::ZERO,
        });
        while let (Binary::Equal | Binary::NotEqual, Value::ZERO, Some(mut inner)) =
            (found.operator, found.right, as_comparison(found.left))
        {
            if found.operator == Binary::Equal {
                inner.operator = inner.operator.negated().unwrap_or(inner.operator);
            }
            found = inner;
        }
        match found.operator {
            Binary::Greater | Binary::GreaterEqual => Comparison {
                operator: found.operator.mirrored(),
                left: found.right,
                right: found.left,
                ..found
            },
            _ => found,
        }
    }

    /// The form that is at most zero by an order, and zero or not by another comparison.
    fn difference(&self, comparison: Comparison) -> Linear {
        let difference = self
            .linear(comparison.left)
            .minus(&self.linear(comparison.right));
        difference.shifted((comparison.operator == Binary::Less).into())
    }

    fn limit_by(&mut self, comparison: Comparison, may_add: bool) {
        if !may_add && !self.store.has(|it| matches!(it, Attribute::Limit(_))) {
            return;
        }
        let (values, difference) = (self.values, self.difference(comparison));
        let is_order = matches!(comparison.operator, Binary::Less | Binary::LessEqual);
        let test = self.loops.test(self.edge).filter(|it| !it.leaves);
        let counter = test.and_then(|it| it.counter);
        let counted = counter.map(|(term, step)| (self.linear(self.before.value(term)), step));
        for &(atom, factor) in &difference.terms {
            // What a test says of `n / 2` or `n & 7` may bound `n` in a way that is not followed.
            self.remove(|value, it| {
                matches!(it, Attribute::Limit(_)) && value != atom && values.mentions(atom, value)
            });
            let is_upper = factor > 0;
            let bound = Linear::atom(atom).plus_times(&difference, -factor.signum());
            let is_plain = factor.abs() == 1;
            let is_other =
                |it: &Limit| !is_plain || bound.minus(&it.bound).as_constant() != Some(0);
            if !is_order {
                let is_harmless =
                    comparison.operator == Binary::NotEqual && bound.as_constant().is_some();
                self.remove(|value, it| {
                    value == atom
                        && matches!(it, Attribute::Limit(it) if !is_harmless || !is_other(it))
                });
                continue;
            }
            if let Some(known) = self
                .store
                .limit(atom, is_upper)
                .filter(|it| it.source.is_some())
            {
                let lead = bound.minus(&known.bound).as_constant().filter(|_| is_plain);
                if lead.is_some_and(|it| it * factor >= 0) {
                    continue;
                }
                self.remove(|value, it| {
                    value == atom && matches!(it, Attribute::Limit(it) if it.is_upper == is_upper)
                });
                if lead.is_none() {
                    continue;
                }
            }
            self.remove(|value, it| {
                value == atom && matches!(it, Attribute::Limit(it) if it.is_upper == is_upper)
            });
            let step = counted
                .as_ref()
                .filter(|it| it.0.factor(atom) != 0)
                .map(|it| it.1);
            let is_reached = step == Some(Some(factor)) && test.is_some_and(|it| it.is_only_exit);
            let is_admitted = is_upper
                && comparison.operator == Binary::LessEqual
                && step.is_none_or(|step| step == Some(1))
                && self
                    .loops
                    .test(self.edge)
                    .is_none_or(|it| !it.leaves || it.counter.is_none())
                && bound.as_constant().is_none_or(|it| it > 0);
            if may_add && is_plain && (is_reached || is_admitted) {
                let source = Some(self.edge);
                let limit = Limit {
                    bound,
                    is_upper,
                    is_reached,
                    source,
                };
                self.change().add(atom, Attribute::Limit(limit));
            }
        }
    }

    /// Takes from the tainted numbers in a comparison the values that it rules out. One that is compared
    /// with something unknown is taken to be bounded well on that side.
    pub(super) fn narrow_by(&mut self, comparison: Comparison) {
        if !self.store.has_numbers() {
            return;
        }
        let difference = self.difference(comparison);
        let is_order = matches!(comparison.operator, Binary::Less | Binary::LessEqual);
        if is_order && comparison.unsigned {
            // A negative number is a large one here: it is below nothing, and above all.
            let (left, right) = (self.linear(comparison.left), self.linear(comparison.right));
            self.narrow_atoms(&left.times(-1), Binary::LessEqual);
            let may_be_negative = |atom| self.reaches(atom).iter().any(|it| it.span.low < 0);
            if left.as_constant().is_some() && right.atoms().any(may_be_negative) {
                return;
            }
        }
        let operator = if is_order {
            Binary::LessEqual
        } else {
            comparison.operator
        };
        self.narrow_atoms(&difference, operator);
    }

    /// By `sum operator 0`.
    fn narrow_atoms(&mut self, sum: &Linear, operator: Binary) {
        for &(atom, factor) in &sum.terms {
            let taints = self.reaches(atom);
            if taints.is_empty() && self.origins(atom).is_empty() {
                continue;
            }
            let rest = (sum.terms.len() == 1).then_some(i128::from(sum.constant));
            self.forget_number(atom);
            for taint in taints {
                if let Some(span) = narrowed(taint.span, factor.into(), rest, operator) {
                    self.taint_number(atom, Taint { span, ..taint });
                }
            }
        }
    }

    /// Whether a branch is the one that finds a pointer not to be null.
    pub(super) fn finds_pointer(&self, condition: TermId) -> bool {
        let (terms, condition) = (self.terms, self.terms.peeled(condition));
        matches!(
            (terms.head(condition), terms.children(condition)),
            (Head::Binary(Binary::NotEqual), &[pointer, null])
                if terms.as_int(null) == Some(0) && self.before.class(pointer) == Class::Pointer
        )
    }
}

/// What is left of `span` for an `x` with `factor * x + rest operator 0`.
fn narrowed(mut span: Span, factor: i128, rest: Option<i128>, operator: Binary) -> Option<Span> {
    match (operator, rest) {
        (Binary::Equal, _) => return None,
        (Binary::NotEqual, Some(rest)) => {
            span.low += i128::from(span.low.saturating_mul(factor) == -rest);
            span.high -= i128::from(span.high.saturating_mul(factor) == -rest);
        }
        // It may be compared with a name for the very number that it could be.
        (Binary::NotEqual, None) => return (span.low < span.high).then_some(span),
        (_, Some(rest)) if factor > 0 => {
            span.high = span.high.min((-rest).div_euclid(factor));
            span.is_bounded[1] = true;
        }
        (_, Some(rest)) => {
            span.low = span.low.max(-(-rest).div_euclid(-factor));
            span.is_bounded[0] = true;
        }
        (_, None) if factor > 0 => {
            span.high = span.high.min(span.low.max(0));
            span.is_bounded[1] = true;
        }
        (_, None) => {
            span.low = span.high.max(0);
            span.is_bounded[0] = true;
        }
    }
    (span.low <= span.high).then_some(span)
}
