//! `given`, `known` and `unset`: C conditions that are put to the domain.

use std::borrow::Cow;

use super::solve::{Attempt, Unbound};
use super::trace::{Note, Spelling};
use super::value::Value;
use super::{Evaluation, Flow, Frame, GO_ON, Next, Trial};
use crate::engine::domain::{Expression, Slot, Source, Truth};
use crate::engine::plan::Claim;
use crate::graph::{Access, AccessPath, Binary, Head, Root, Storage, Symbol, Unary};
use crate::query::core::{Pattern, Var};

/// The domain handles expressions by recursion.
const DEEPEST: usize = 100;

impl<'a> Evaluation<'a> {
    pub(super) fn given(&mut self, claim: &'a Claim, frame: Frame, next: Next<'_, 'a>) -> Attempt {
        let (Some(node), Some(condition)) = (self.at.node, self.expression(claim)?) else {
            return Ok(self.go_on_if(Truth::Unknown, frame, next));
        };
        let memory = match self.naming(&condition, frame) {
            Some((slot, named)) => Some(self.domain.name_value(node, frame.memory, slot, named)),
            None if self.all_bound(frame.memory, &claim.values) => {
                self.domain.given(node, frame.memory, &condition)
            }
            None => return Ok(self.go_on_if(Truth::Unknown, frame, next)),
        };
        Ok(memory.map_or(GO_ON, |memory| {
            let trace = match (&claim.pattern, self.naming(&condition, frame)) {
                (Pattern::Node(_, sides), Some((_, &Expression::Term(term)))) => {
                    let value = sides.iter().find_map(|side| match side {
                        Pattern::Value { var, .. } => Some(*var),
                        _ => None,
                    });
                    let spelled = |var| Note::Spelled(var, Spelling::Term(term, false));
                    value.map_or(frame.trace, |var| self.note(frame.trace, spelled(var)))
                }
                _ => frame.trace,
            };
            next(
                self,
                Frame {
                    memory,
                    trace,
                    ..frame
                },
            )
        }))
    }

    /// The free `#v` and the `E` of `#v == E`.
    fn naming<'e>(
        &self,
        condition: &'e Expression,
        frame: Frame,
    ) -> Option<(Slot, &'e Expression)> {
        let Expression::Binary(Binary::Equal, left, right) = condition else {
            return None;
        };
        [(left, right), (right, left)]
            .into_iter()
            .find_map(|(side, other)| match **side {
                Expression::Slot(slot) if !self.domain.is_bound(frame.memory, slot) => {
                    Some((slot, &**other))
                }
                _ => None,
            })
    }

    /// `unset` or `known`.
    pub(super) fn ask(
        &mut self,
        claim: &'a Claim,
        unset: bool,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let is_bound = self.all_bound(frame.memory, &claim.values);
        if self
            .trial
            .is_some_and(|trial| !is_bound || trial == Trial::Pretest { has_given: true })
        {
            return Ok(self.cannot_tell());
        }
        let truth = match (self.at.node, self.expression(claim)?) {
            (Some(node), Some(storage)) if is_bound && unset => {
                self.domain.unset(node, frame.memory, &storage)
            }
            (Some(node), Some(condition)) if is_bound => {
                self.domain.known(node, frame.memory, &condition)
            }
            _ => Truth::Unknown,
        };
        Ok(self.go_on_if(truth, frame, next))
    }

    /// `#v == #w`, of which either may be free.
    pub(super) fn same_slots(
        &mut self,
        var: Var,
        derived: bool,
        other: Var,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let slot = |var| self.plan.register(var).slot;
        let (mut slot, mut source) = (slot(var), slot(other));
        let is_bound = |slot| self.domain.is_bound(frame.memory, slot);
        if !is_bound(source) && !derived {
            (slot, source) = (source, slot);
        }
        let equal =
            |left, right| Expression::Binary(Binary::Equal, Box::new(left), Box::new(right));
        let (truth, memory) = match (self.at.step, self.at.node) {
            _ if self.trial.is_some() => return self.cannot_tell(),
            _ if !is_bound(source) => (Truth::Unknown, frame.memory),
            (Some(step), _) => {
                self.domain
                    .match_value(step, frame.memory, slot, Source::Slot(source), derived)
            }
            (None, Some(node)) if is_bound(slot) => {
                let same = equal(Expression::Slot(slot), Expression::Slot(source));
                (self.domain.known(node, frame.memory, &same), frame.memory)
            }
            (None, Some(node)) => (
                Truth::Yes,
                self.domain
                    .name_value(node, frame.memory, slot, &Expression::Slot(source)),
            ),
            (None, None) => (Truth::Unknown, frame.memory),
        };
        self.go_on_if(truth, Frame { memory, ..frame }, next)
    }

    /// `None` if the claim speaks of something that this function does not.
    #[inline]
    fn expression(&mut self, claim: &'a Claim) -> Result<Option<Cow<'a, Expression>>, Unbound> {
        match &claim.fixed {
            Some(fixed) => Ok(Some(Cow::Borrowed(fixed))),
            None => Ok(self.express(&claim.pattern)?.map(Cow::Owned)),
        }
    }

    fn express(&mut self, pattern: &Pattern) -> Result<Option<Expression>, Unbound> {
        if let Pattern::Value { var, .. } = pattern {
            return Ok(Some(Expression::Slot(self.plan.register(*var).slot)));
        }
        if let Some(value) = self.construct(pattern)? {
            return Ok(self.express_value(value, 0));
        }
        let Pattern::Node(head, children) = pattern else {
            return Ok(None);
        };
        let parts: Result<Option<Vec<_>>, _> =
            children.iter().map(|child| self.express(child)).collect();
        Ok(parts?.and_then(|parts| combine(*head, parts)))
    }

    fn express_value(&self, value: Value, depth: usize) -> Option<Expression> {
        if let Some(term) = value.term() {
            return Some(Expression::Term(term));
        }
        if let Some(path) = self.values.access_path(value) {
            return self.express_access(path);
        }
        let (head, children) = self.values.node(value).filter(|_| depth < DEEPEST)?;
        let in_graph = || {
            let mut terms = self.graph.terms.ids();
            terms
                .find(|&term| self.values.equal(value, Value::Term(term)))
                .map(Expression::Term)
        };
        let from_parts = || {
            let parts = self.values.collect(children).into_iter();
            let parts = parts.map(|part| self.express_value(part, depth + 1));
            combine(head, parts.collect::<Option<_>>()?)
        };
        match head {
            Head::Int(number) => Some(Expression::Int(number)),
            Head::Name(name) if name == Symbol::constant("NULL") => Some(Expression::Int(0)),
            Head::Binary(_) => from_parts(),
            _ => in_graph().or_else(from_parts),
        }
    }

    fn express_access(&self, path: &AccessPath) -> Option<Expression> {
        let variable = |storage| self.values.variable_in(storage).map(Expression::Term);
        let root = match path.root {
            Root::Parameter(number) => variable(Storage::Parameter(number))?,
            Root::Global(key) => address(variable(Storage::Global { key })?),
            Root::Result => return None,
        };
        Some(
            path.accesses
                .iter()
                .fold(root, |pointer, access| match *access {
                    Access::Load => contents(pointer),
                    Access::Member(name) => address(Expression::Arrow(pointer.into(), name)),
                    Access::Offset(by) => Expression::Binary(
                        Binary::Add,
                        pointer.into(),
                        Expression::Int(by.into()).into(),
                    ),
                }),
        )
    }
}

fn address(place: Expression) -> Expression {
    Expression::Unary(Unary::Address, place.into())
}

fn contents(pointer: Expression) -> Expression {
    match pointer {
        Expression::Unary(Unary::Address, place) => *place,
        other => Expression::Unary(Unary::Deref, other.into()),
    }
}

fn combine(head: Head, parts: Vec<Expression>) -> Option<Expression> {
    let mut parts = parts.into_iter();
    let mut part = || parts.next().map(Box::new);
    Some(match head {
        Head::Cast(_) => *part()?,
        Head::Unary(operator) => Expression::Unary(operator, part()?),
        Head::Binary(operator) => Expression::Binary(operator, part()?, part()?),
        Head::Arrow(name) => Expression::Arrow(part()?, name),
        Head::Dot(name) => Expression::Arrow(address(*part()?).into(), name),
        Head::Index => contents(Expression::Binary(Binary::Add, part()?, part()?)),
        _ => return None,
    })
}
