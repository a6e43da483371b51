//! Takes a branch, unless the state refutes it.
//!
//! ```c
//! if (s->n > 0) { work(s); if (s->n <= 0) … }   // unlikely: only `work` could have made it so
//! if (n > 0)    { work(s); if (n <= 0) … }      // refuted
//! ```
//!
//! Invariant: only a contradiction refutes a branch. What merely seems wrong makes its step unlikely.

use super::{Transfer, ValueEvent};
use crate::assumption::Assumption;
use crate::engine::domain::StepId;
use crate::flow::exploration::Exploration;
use crate::flow::state::evaluate::Evaluator;
use crate::flow::state::operators::bounds;
use crate::flow::state::undeclared::is_other_code;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, Head, TermId, Unary, label};

impl Exploration<'_> {
    /// Whether `step` is a branch whose state allows another way, even one that an exact exploration
    /// has left out.
    pub fn could_go_otherwise(&self, id: StepId) -> bool {
        let (graph, step) = (self.context.graph, &self.exploded.steps[id.0 as usize]);
        let is_open = |other| {
            let mut transfer = Transfer::new(&self.context, 0);
            transfer.state.copy_from(self.exploded.state(step.source));
            transfer.run(other);
            !transfer.successors.is_empty()
        };
        let edge = graph.edge(step.edge);
        let mut others = graph.outgoing(edge.source).filter(|&it| it != step.edge);
        self.had_choice(id) || (edge.label == label::ASSUME && others.any(is_open))
    }
}

impl Transfer<'_> {
    pub fn branch(&mut self, condition: TermId) {
        let terms = self.context.terms;
        let operands = terms.children(terms.peeled(condition));
        for &operand in operands {
            self.apply_type(operand, false);
        }
        let value = self.evaluator().value(condition);
        let is_exit = self.context.loops.is_exit(self.edge);
        let was_open = is_exit && self.evaluator().constraints().truth(value).is_none();
        if !is_exit && self.was_false_before(condition, value) {
            self.go_against(Assumption::RetestAgrees);
        } else if !is_exit && self.makes_error_positive(value) {
            self.go_against(Assumption::ErrorCodeIsNegative);
        } else if self.equates_codes(condition) {
            self.go_against(Assumption::NamedCodesDiffer);
        }
        let wraps_needed = self.evaluator().constraints().wraps_needed();
        if self.constrain(value, Range::NONZERO).is_none() {
            return;
        }
        if self.evaluator().constraints().wraps_needed() > wraps_needed {
            self.go_against(Assumption::WrapIsUnlikely);
        }
        match self.values.kind(value) {
            ValueKind::Operation {
                operator: Binary::Equal,
                left,
                right,
                ..
            } if operands
                .iter()
                .any(|&operand| self.evaluator().is_pointer(operand)) =>
            {
                self.equate(left, right);
            }
            ValueKind::Operation {
                operator: Binary::GreaterEqual,
                left: Value::ZERO,
                right,
                ..
            } if is_exit => {
                if was_open && self.values.source_class(right).is_some() {
                    self.go_against(Assumption::StoredCountIsNotZero);
                }
                return self.skip_loop(right, was_open);
            }
            _ => {}
        }
        self.emit();
    }

    /// Lets their types bound the values in `term` that have no other bounds. That of `unsigned`
    /// says something only where it `is_widened` to 64 bits.
    pub(super) fn apply_type(&mut self, term: TermId, is_widened: bool) {
        let (terms, class) = (self.context.terms, self.evaluator().class(term));
        let is_telling = match class {
            Class::Integer {
                bits: 32, signed, ..
            } => is_widened && !signed,
            _ => matches!(class, Class::Integer { bits: ..32, .. }),
        };
        if is_telling {
            let value = self.evaluator().value(term);
            if value.is_unknown() && self.evaluator().constraints().range(value) == Range::ALL {
                self.constrain(value, bounds(class));
            }
        }
        let is_long = matches!(class, Class::Integer { bits: 64, .. });
        match (terms.head(term), terms.children(term)) {
            (Head::Spelled, &[_, meaning]) => self.apply_type(meaning, is_widened),
            (Head::Cast(_), &[inner]) => self.apply_type(inner, is_long),
            (
                Head::Binary(
                    Binary::Add
                    | Binary::Subtract
                    | Binary::Multiply
                    | Binary::Divide
                    | Binary::ShiftRight,
                ),
                &[left, right],
            ) if class != Class::Pointer => {
                self.apply_type(left, is_long);
                self.apply_type(right, is_long);
            }
            _ => {}
        }
    }

    /// Whether only a change that a call may have made lets `condition` hold.
    fn was_false_before(&self, condition: TermId, value: Value) -> bool {
        let now = self.evaluator();
        let has_stale = self.state.store.entries().iter().any(|it| it.0.is_stale());
        let terms = self.context.terms;
        let is_load = |&it: &TermId| {
            matches!(
                terms.head(it),
                Head::Arrow(_) | Head::Index | Head::Unary(Unary::Deref)
            )
        };
        let may_reload =
            || !value.is_stable() && terms.children(terms.plain(condition)).iter().any(is_load);
        (has_stale || may_reload())
            && (now.constraints().truth(value).is_none() || self.asks_again(condition))
            && now.constraints().truth(
                Evaluator {
                    reads_stale: true,
                    ..now
                }
                .value(condition),
            ) == Some(false)
    }

    /// Whether `condition` says that an error code, which is known only not to be zero, is positive.
    fn makes_error_positive(&self, condition: Value) -> bool {
        matches!(
            self.values.kind(condition),
            ValueKind::Operation { operator: Binary::GreaterEqual, unsigned: false, left, right: Value::ZERO }
                if left.is_symbol()
                    && self.evaluator().constraints().range(left) == Range::NONZERO
        )
    }

    /// `status == LIB_NOT_FOUND`, where the name has no declaration, and `status` is zero or another such name.
    fn equates_codes(&self, condition: TermId) -> bool {
        let (terms, evaluator) = (self.context.terms, self.evaluator());
        let condition = terms.plain(condition);
        let (Head::Binary(Binary::Equal), &[left, right]) =
            (terms.head(condition), terms.children(condition))
        else {
            return false;
        };
        let constraints = evaluator.constraints();
        let differs = |status: Value, code: Value| match self.values.kind(status) {
            ValueKind::Constant { .. } => status != code,
            _ => (constraints.truth(status), constraints.truth(code)) == (Some(false), None),
        };
        [(left, right), (right, left)]
            .into_iter()
            .any(|(status, code)| {
                is_other_code(terms, code)
                    && terms.as_int(status).is_none()
                    && !evaluator.is_pointer(status)
                    && !matches!(terms.head(terms.plain(status)), Head::Name(_))
                    && differs(evaluator.value(status), evaluator.value(code))
            })
    }

    /// Whether `condition` tests a call that the function also makes elsewhere.
    fn asks_again(&self, condition: TermId) -> bool {
        let terms = self.context.terms;
        let mut operands = terms.children(terms.plain(condition)).iter();
        operands.any(|&operand| self.context.calls.is_repeated(operand))
    }

    /// Two pointers are equal, so what is done to either is done to both.
    fn equate(&mut self, a: Value, b: Value) {
        let is_whole =
            |value| self.values.base(value) == value && self.values.as_int(value).is_none();
        if self.values.base(a) != self.values.base(b)
            && (is_whole(a) || is_whole(b))
            && self.evaluator().constraints().truth(a) != Some(false)
        {
            self.events.push(ValueEvent::Equal(a, b));
            if self.assume(Assumption::EqualPointersEscape) {
                self.events.extend([a, b].map(ValueEvent::Escapes));
            }
        }
    }

    /// A loop from zero up to `count` did not run. A negative `count` is a step of its own, and unlikely.
    fn skip_loop(&mut self, count: Value, was_open: bool) {
        let range = self.evaluator().constraints().range(count);
        let may_be_natural = was_open || range.contains(0);
        if !(range.low < 0 && may_be_natural && self.context.options.prune) {
            return self.emit();
        }
        self.fork(&[Range::NEGATIVE, Range::ZERO], |step, &range| {
            if range == Range::NEGATIVE {
                step.go_against(Assumption::CountIsNotNegative);
            }
            step.constrain(count, range)
        });
    }
}
