//! The conditions of `given` and `known`, held against what a path knows.
//!
//! ```c
//! p = malloc(n);   // a search goes on with `given(#p == 0)`
//! if (p) *p = 0;   // the exploded graph has this step, but that search cannot take it
//! ```
//!
//! Invariant: a `given` belongs to one search. It never enters a state, which all searches share.

use super::tracked::Tracked;
use crate::engine::domain::{Expression, NodeId, Slot, StepId, ValueBindings};
use crate::flow::exploration::Exploration;
use crate::flow::state::constraints::{Constraints, by_difference};
use crate::flow::transfer::ValueEvent;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Unary};
use smallvec::SmallVec;

type Givens = SmallVec<[(Value, Range); 4]>;

impl Exploration<'_> {
    /// Whether what `step` assumes cannot hold together with what was given.
    pub(super) fn contradicts(&self, id: StepId, all: &[Tracked]) -> bool {
        let mut assumed = self
            .exploded
            .events(id)
            .iter()
            .filter_map(|event| match *event {
                ValueEvent::Assumed(value, range) => Some((value, range)),
                _ => None,
            });
        let (step, given) = (&self.exploded.steps[id.0 as usize], givens(all));
        let after = self.evaluator(step.target).constraints();
        let before = Constraints {
            given: &given,
            ..self.evaluator(step.source).constraints()
        };
        given
            .iter()
            .any(|&(value, range)| after.range(value).meet(range).is_none())
            || assumed.any(|(value, range)| {
                let mut names = given.iter();
                names.any(|&(name, _)| self.values().mentions(value, name))
                    && before.range(value).meet(range).is_none()
            })
    }

    pub(super) fn evaluate(
        &self,
        node: NodeId,
        memory: ValueBindings,
        expression: &Expression,
    ) -> Option<Value> {
        let (values, evaluator) = (self.values(), self.evaluator(node));
        let inner = |expression| self.evaluate(node, memory, expression);
        Some(match expression {
            Expression::Slot(slot) => self.bindings.with(memory, *slot, |tracked| {
                let most_known = tracked
                    .names
                    .iter()
                    .find(|&&name| evaluator.state.path_condition.get(name).is_some());
                most_known.or(tracked.names.first()).copied()
            })??,
            Expression::Term(term) => match self.exploded.arrival(node) {
                // The step may have finished the expression, and dropped its value.
                Some(step)
                    if self.context.terms.head(self.context.terms.plain(*term))
                        == crate::graph::Head::Call
                        && !matches!(
                            values.kind(evaluator.value(*term)),
                            ValueKind::Conjured { .. } | ValueKind::Canonical { .. }
                        ) =>
                {
                    self.value_of(step, *term)
                }
                _ => evaluator.value(*term),
            },
            Expression::Int(number) => values.int(*number),
            Expression::Unary(Unary::Not, operand) => {
                evaluator.operate(Binary::Equal, false, inner(operand)?, Value::ZERO)
            }
            Expression::Unary(Unary::Negate, operand) => {
                evaluator.operate(Binary::Subtract, false, Value::ZERO, inner(operand)?)
            }
            Expression::Unary(Unary::Complement, operand) => {
                evaluator.operate(Binary::BitXor, false, inner(operand)?, values.int(-1))
            }
            Expression::Unary(Unary::Deref, pointer) => evaluator.load(inner(pointer)?),
            Expression::Unary(Unary::Address, place) if let Expression::Term(term) = **place => {
                evaluator.address(term)
            }
            Expression::Unary(..) => return None,
            Expression::Measure(measure, pointer) => {
                self.measured(node, memory, *measure, pointer)?
            }
            Expression::Binary(operator, left, right) => match (&**left, &**right) {
                (Expression::Term(left), Expression::Term(right)) => {
                    evaluator.binary(*operator, *left, *right)
                }
                _ => evaluator.operate(*operator, false, inner(left)?, inner(right)?),
            },
            Expression::Arrow(pointer, name) => {
                evaluator.load(values.intern(ValueKind::Member(inner(pointer)?, *name)))
            }
        })
    }

    pub(super) fn decide(
        &self,
        node: NodeId,
        memory: ValueBindings,
        constraints: Constraints,
        condition: &Expression,
    ) -> Option<bool> {
        let decide = |condition| self.decide(node, memory, constraints, condition);
        if let Some((slot, wanted)) = bound_on_slot(condition) {
            let narrow = |range: Range, &name: &Value| {
                range.meet(constraints.tight_range(name)).unwrap_or(range)
            };
            let range = self.bindings.with(memory, slot, |tracked| {
                tracked.names.iter().fold(tracked.given, narrow)
            })?;
            return if range.is_within(wanted) {
                Some(true)
            } else {
                range.meet(wanted).is_none().then_some(false)
            };
        }
        match condition {
            Expression::Unary(Unary::Not, operand) => decide(operand).map(|holds| !holds),
            Expression::Binary(operator @ (Binary::And | Binary::Or), left, right) => {
                let (settles, sides) = (*operator == Binary::Or, [decide(left), decide(right)]);
                if sides.contains(&Some(settles)) {
                    Some(settles)
                } else {
                    sides[0].and(sides[1])
                }
            }
            _ => {
                let value = self.evaluate(node, memory, condition)?;
                // A `#v` has no type, so it compares as the program compared it.
                constraints
                    .truth(value)
                    .or_else(|| match self.values().kind(value) {
                        ValueKind::Operation {
                            operator,
                            left,
                            right,
                            ..
                        } if operator.is_comparison() => {
                            by_difference(operator, constraints.difference_range(left, right))
                        }
                        _ => None,
                    })
                    .or_else(|| {
                        has_measure(condition).then(|| self.attributes_at(node)?.decide(value))?
                    })
            }
        }
    }
}

fn has_measure(expression: &Expression) -> bool {
    match expression {
        Expression::Binary(_, left, right) => has_measure(left) || has_measure(right),
        other => matches!(other, Expression::Measure(..)),
    }
}

pub fn givens(all: &[Tracked]) -> Givens {
    let narrowed = all.iter().filter(|tracked| tracked.given != Range::ALL);
    narrowed
        .flat_map(|tracked| tracked.names.iter().map(|&name| (name, tracked.given)))
        .collect()
}

/// The range that a condition such as `#v != 0` allows its value.
pub fn bound_on_slot(condition: &Expression) -> Option<(Slot, Range)> {
    let number = |expression: &Expression| match expression {
        Expression::Int(number) => Some(*number),
        Expression::Unary(Unary::Negate, inner) if let Expression::Int(number) = **inner => {
            Some(number.wrapping_neg())
        }
        _ => None,
    };
    match condition {
        Expression::Slot(slot) => Some((*slot, Range::NONZERO)),
        Expression::Binary(operator, left, right)
            if let Expression::Slot(slot) = **left
                && operator.is_comparison() =>
        {
            Some((slot, Range::satisfying(*operator, number(right)?, false)?))
        }
        _ => None,
    }
}
