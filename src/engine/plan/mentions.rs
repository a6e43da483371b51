//! Which variables a part of a query mentions, other than those that are local to it.

use crate::query::core::{
    Condition, EdgeTest, Name, Operand, Path, Pattern, ValueSource, Var, Words,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// `A as $x`
    Captured,
    /// `len($x)`
    Measured,
    /// `same($x)`
    Repeated,
    /// An argument of a condition about places.
    Located,
}

#[derive(Default)]
pub struct Mentions {
    pub found: Vec<(Var, Role)>,
    /// List local variables too.
    pub with_locals: bool,
}

/// A part of a query.
pub trait Mentioning {
    fn visit(&self, mentions: &mut Mentions);

    fn mentions(&self) -> Vec<(Var, Role)> {
        let mut mentions = Mentions::default();
        self.visit(&mut mentions);
        mentions.found
    }
}

impl Mentions {
    fn add(&mut self, var: Var, role: Role) {
        self.found.push((var, role));
    }

    fn scope(&mut self, locals: &[Var], part: &impl Mentioning) {
        let first = self.found.len();
        part.visit(self);
        if !self.with_locals {
            let inner = self.found.split_off(first).into_iter();
            self.found
                .extend(inner.filter(|(var, _)| !locals.contains(var)));
        }
    }
}

impl<T: Mentioning> Mentioning for Vec<T> {
    fn visit(&self, mentions: &mut Mentions) {
        self.iter().for_each(|item| item.visit(mentions));
    }
}

impl<T: Mentioning> Mentioning for Option<T> {
    fn visit(&self, mentions: &mut Mentions) {
        self.iter().for_each(|item| item.visit(mentions));
    }
}

impl Mentioning for Var {
    fn visit(&self, mentions: &mut Mentions) {
        mentions.add(*self, Role::Plain);
    }
}

impl Mentioning for Name {
    fn visit(&self, mentions: &mut Mentions) {
        if let Self::Var(var) = self {
            var.visit(mentions);
        }
    }
}

macro_rules! visit {
    ($mentions:ident: $($part:expr),+) => {{ $($part.visit($mentions);)+ }};
}

impl Mentioning for Pattern {
    fn visit(&self, into: &mut Mentions) {
        match self {
            Self::Any | Self::Hole => {}
            Self::Var(var) | Self::Value { var, .. } => visit!(into: var),
            Self::Node(_, children) => visit!(into: children),
            Self::Member { base, name, .. } => visit!(into: base, name),
            Self::As(inner, var) => visit!(into: inner, var),
            Self::Context(var, inner) => visit!(into: var, inner),
            Self::Run(var) => visit!(into: var),
        }
    }
}

impl Mentioning for Words {
    fn visit(&self, into: &mut Mentions) {
        match self {
            Self::Item(pattern) => visit!(into: pattern),
            Self::Sequence(parts) | Self::Choice(parts) => visit!(into: parts),
            Self::Star(inner) => visit!(into: inner),
        }
    }
}

impl Mentioning for Operand {
    fn visit(&self, into: &mut Mentions) {
        match self {
            Self::Int(_) | Self::ArgumentCount => {}
            Self::Var(var) | Self::Depth(var) => visit!(into: var),
            Self::Length(var) => into.add(*var, Role::Measured),
            Self::Term(pattern) => visit!(into: pattern),
            Self::Type(inner) => visit!(into: inner),
            Self::Arithmetic(_, left, right) | Self::ParameterType(left, right) => {
                visit!(into: left, right);
            }
        }
    }
}

impl Mentioning for EdgeTest {
    fn visit(&self, into: &mut Mentions) {
        match self {
            Self::Any => {}
            Self::Label(name, arguments) => visit!(into: name, arguments),
            Self::Runs(pattern) => visit!(into: pattern),
            Self::Not(inner) => visit!(into: inner),
            Self::And(parts) | Self::Or(parts) => visit!(into: parts),
            Self::Where(inner, condition) => visit!(into: inner, condition),
            Self::Local(locals, inner) => into.scope(locals, &**inner),
            Self::Capture(inner, var) => {
                inner.visit(into);
                into.add(*var, Role::Captured);
            }
        }
    }
}

impl Mentioning for Path {
    fn visit(&self, into: &mut Mentions) {
        match self {
            Self::Edge(test) => visit!(into: test),
            Self::Vertex(operand) | Self::OtherVertex(operand) => visit!(into: operand),
            Self::Test(condition) => visit!(into: condition),
            Self::Given(pattern) => visit!(into: pattern),
            Self::Sequence(parts) | Self::Choice(parts) => visit!(into: parts),
            Self::Repeat { body, .. } | Self::IteratedCut(body) => visit!(into: body),
            Self::Counted(body, count) => visit!(into: body, count),
            Self::Local(locals, body) => into.scope(locals, &**body),
            Self::Capture(body, var) => {
                body.visit(into);
                into.add(*var, Role::Captured);
            }
            Self::Same(var) => into.add(*var, Role::Repeated),
            Self::Cut(greedy, rest) => visit!(into: greedy, rest),
            Self::Recursion(recursion) => {
                recursion.arguments.visit(into);
                let own = [&recursion.parameters[..], &recursion.locals].concat();
                into.scope(&own, &recursion.body);
            }
            Self::Recur(_, arguments) => visit!(into: arguments),
        }
    }
}

impl Mentioning for Condition {
    fn visit(&self, into: &mut Mentions) {
        use crate::query::core::Builtin::{InAnyMacro, InLoopMacro, InMacro, Target};
        match self {
            Self::Path(path) => visit!(into: path),
            Self::Every { from, to, body } => visit!(into: from, to, body),
            Self::And(parts) | Self::Or(parts) => visit!(into: parts),
            Self::Not(inner) | Self::Maybe(inner) | Self::Surely(inner) | Self::Ever(inner) => {
                visit!(into: inner)
            }
            Self::Local(locals, inner) => into.scope(locals, &**inner),
            Self::Compare(_, left, right) => visit!(into: left, right),
            Self::Is(operand, pattern) | Self::Argument(operand, pattern) => {
                visit!(into: operand, pattern);
            }
            Self::In(var, words) => visit!(into: var, words),
            Self::Matches(operand, _) => visit!(into: operand),
            Self::Fact(_, arguments) => visit!(into: arguments),
            Self::Builtin(builtin, arguments) => {
                if let (InMacro | InAnyMacro | InLoopMacro | Target, [Operand::Var(place), ..]) =
                    (builtin, &arguments[..])
                {
                    into.add(*place, Role::Located);
                }
                arguments.visit(into);
            }
            Self::SameValue { value, source, .. } => {
                let (ValueSource::Before(other)
                | ValueSource::After(other)
                | ValueSource::Value(other)) = source;
                visit!(into: value, other);
            }
            Self::Known(pattern) | Self::Unset(pattern) => visit!(into: pattern),
        }
    }
}

pub fn variables_of(part: &impl Mentioning) -> Vec<Var> {
    super::lower::sorted(part.mentions().into_iter().map(|(var, _)| var).collect())
}
