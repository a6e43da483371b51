//! `given`, `known` and `unset`: C conditions, with their variables filled in, that are put to the domain.

use std::borrow::Cow;

use super::{Attempt, CANNOT_TELL, Frame, Holds, Next, Probe, Solver, go_on_if};
use crate::engine::domain::{Domain, Expression, Measure, NodeId, Slot, Source, Truth};
use crate::engine::matcher::{Flow, Unbound, Value, Values};
use crate::engine::plan::Claim;
use crate::engine::witness::{Note, ValueSite, ValueUse};
use crate::graph::{Access, AccessPath, Binary, Head, Root, Storage, Symbol, Unary};
use crate::query::core::{Pattern, Var};

/// The domain handles expressions by recursion.
const MAX_DEPTH: usize = 100;

impl Solver<'_> {
    pub(super) fn given(&self, claim: &Claim, mut frame: Frame) -> Result<Option<Frame>, Unbound> {
        let domain = self.ask_path();
        let (Some(node), Some(condition)) = (self.node, self.expression(claim)?) else {
            return Ok(frame.and(Holds::UNKNOWN));
        };
        let Some((slot, named)) = self.definition(&condition, frame) else {
            return Ok(match self.all_bound(frame.tracked, &claim.values) {
                true => domain
                    .given(node, frame.tracked, &condition)
                    .map(|tracked| Frame { tracked, ..frame }),
                false => frame.and(Holds::UNKNOWN),
            });
        };
        frame.tracked = domain.name_value(node, frame.tracked, slot, named);
        if let (Pattern::Node(_, sides), &Expression::Term(term)) = (&claim.pattern, named)
            && let [Pattern::Value { var, .. }, _] | [_, Pattern::Value { var, .. }] = sides[..]
        {
            let used = ValueUse {
                site: ValueSite::Term(term),
                derived: false,
            };
            frame.trace = self.note(frame.trace, Note::Matched(var, used));
        }
        Ok(Some(frame))
    }

    /// The free `#v` and the `E` of `#v == E`.
    fn definition<'e>(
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
                Expression::Slot(slot) if !self.is_bound(frame.tracked, slot) => {
                    Some((slot, &**other))
                }
                _ => None,
            })
    }

    /// `unset` or `known`.
    pub(super) fn ask(
        &self,
        claim: &Claim,
        question: impl Fn(&dyn Domain, NodeId, &Expression) -> Truth,
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let is_bound = self.all_bound(frame.tracked, &claim.values);
        if self
            .probe
            .is_some_and(|probe| !is_bound || probe == Probe::Prefilter { has_given: true })
        {
            return Ok(CANNOT_TELL);
        }
        let truth = match (self.node, self.expression(claim)?) {
            (Some(node), Some(expression)) if is_bound => {
                question(self.ask_path(), node, &expression)
            }
            _ => Truth::Unknown,
        };
        Ok(go_on_if(truth, frame, next))
    }

    /// `#v == #w`, of which either may be free.
    pub(super) fn same_slots(
        &self,
        var: Var,
        derived: bool,
        other: Var,
        frame: Frame,
        next: Next,
    ) -> Flow {
        let (domain, tracked) = (self.ask_path(), frame.tracked);
        let [mut slot, mut source] = [var, other].map(|var| self.run.plan.register(var).slot);
        if !self.is_bound(tracked, source) && !derived {
            (slot, source) = (source, slot);
        }
        let (truth, tracked) = match (self.step, self.node) {
            _ if self.probe.is_some() => return CANNOT_TELL,
            _ if !self.is_bound(tracked, source) => (Truth::Unknown, tracked),
            (Some(step), _) => {
                domain.match_value(step, tracked, slot, Source::Slot(source), derived)
            }
            (None, Some(node)) if self.is_bound(tracked, slot) => {
                let [left, right] = [slot, source].map(|it| Box::new(Expression::Slot(it)));
                (
                    domain.known(
                        node,
                        tracked,
                        &Expression::Binary(Binary::Equal, left, right),
                    ),
                    tracked,
                )
            }
            (None, Some(node)) => (
                Truth::Yes,
                domain.name_value(node, tracked, slot, &Expression::Slot(source)),
            ),
            (None, None) => (Truth::Unknown, tracked),
        };
        go_on_if(truth, Frame { tracked, ..frame }, next)
    }

    /// `None` if the claim speaks of something that this function does not.
    #[inline]
    fn expression<'c>(&self, claim: &'c Claim) -> Result<Option<Cow<'c, Expression>>, Unbound> {
        match &claim.fixed {
            Some(fixed) => Ok(Some(Cow::Borrowed(fixed))),
            None => Ok(self.express(&claim.pattern)?.map(Cow::Owned)),
        }
    }

    fn express(&self, pattern: &Pattern) -> Result<Option<Expression>, Unbound> {
        if let Pattern::Value { var, .. } = pattern {
            return Ok(Some(Expression::Slot(self.run.plan.register(*var).slot)));
        }
        if let Pattern::Node(Head::Call, parts) = pattern
            && let [
                Pattern::Node(Head::Name(name), _),
                pointer @ Pattern::Value { .. },
            ] = &parts[..]
            && let Some(measure) = Measure::named(name.text())
        {
            return Ok(self
                .express(pointer)?
                .map(|it| Expression::Measure(measure, it.into())));
        }
        if let Some(value) = self.matcher().construct(pattern)? {
            return Ok(express_value(self.run.values, value, 0));
        }
        let Pattern::Node(head, children) = pattern else {
            return Ok(None);
        };
        let parts: Result<Option<Vec<_>>, _> =
            children.iter().map(|child| self.express(child)).collect();
        Ok(parts?.and_then(|parts| combine(*head, parts)))
    }
}

fn express_value(values: Values, value: Value, depth: usize) -> Option<Expression> {
    if let Some(term) = value.term() {
        return Some(Expression::Term(term));
    }
    if let Some(path) = values.access_path(value) {
        return express_access(values, &path);
    }
    let (head, children) = values.node(value).filter(|_| depth < MAX_DEPTH)?;
    let in_graph = || {
        let mut terms = values.graph.terms.ids();
        terms
            .find(|&term| values.equal(value, Value::Term(term)))
            .map(Expression::Term)
    };
    let from_parts = || {
        let parts = values.collect(children).into_iter();
        let parts = parts.map(|part| express_value(values, part, depth + 1));
        combine(head, parts.collect::<Option<_>>()?)
    };
    match head {
        Head::Int(number) => Some(Expression::Int(number)),
        Head::Name(name) if name == Symbol::constant("NULL") => Some(Expression::Int(0)),
        Head::Binary(_) => from_parts(),
        _ => in_graph().or_else(from_parts),
    }
}

fn express_access(values: Values, path: &AccessPath) -> Option<Expression> {
    let variable = |storage| values.variable_in(storage).map(Expression::Term);
    let root = match path.root {
        Root::Parameter(number) => variable(Storage::Parameter(number))?,
        Root::Global(key) => address(variable(Storage::Global { key })?),
        Root::Result => return None,
    };
    path.accesses.iter().try_fold(root, |pointer, access| {
        Some(match *access {
            Access::Element(_) => return None,
            Access::Load => contents(pointer),
            Access::Member(name) => address(Expression::Arrow(pointer.into(), name)),
            Access::Offset(by) => Expression::Binary(
                Binary::Add,
                pointer.into(),
                Expression::Int(by.into()).into(),
            ),
        })
    })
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
