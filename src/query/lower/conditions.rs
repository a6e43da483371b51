//! Lowers logic and comparisons.

use std::collections::hash_map::Entry;

use regex::RegexBuilder;

use super::variables::Binding;
use super::{Lowerer, Position, build};
use crate::graph::{Binary, Head, Unary};
use crate::query::core::{Condition, Kind, Operand, Path, Pattern, TextPattern, Var};
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Expression, Form, Quoted, Shape, Term, Variable, Vertex, Words};

/// The most different regular expressions in a program, and the most bytes that one compiles to.
const TEXT_PATTERN_LIMIT: usize = 1000;
const TEXT_PATTERN_SIZE: usize = 1 << 20;

impl Lowerer<'_, '_> {
    /// `None` if the expression's form is a path's.
    pub(super) fn condition_form(&mut self, expression: &Expression) -> Result<Option<Condition>> {
        let span = expression.span;
        Ok(Some(match &expression.form {
            Form::And(sides) => build::and(self.conditions(sides)?),
            Form::Or(sides) => build::or(self.conditions(sides)?),
            Form::Not(inner) => Condition::Not(Box::new(self.condition(inner)?)),
            Form::Maybe(inner) => Condition::Maybe(Box::new(self.condition(inner)?)),
            Form::Surely(inner) => Condition::Surely(Box::new(self.condition(inner)?)),
            Form::Inevitably(inner) => Condition::Inevitably(Box::new(self.condition(inner)?)),
            Form::Ever(inner) => Condition::Ever(Box::new(self.condition(inner)?)),
            Form::Every(ends, body) => self.every(ends, body)?,
            Form::Compare(operator, left, right) => {
                self.comparison(*operator, left, right, span)?
            }
            Form::Is(subject, pattern) => self.is(subject, pattern, span)?,
            Form::In(variable, words) => self.membership(*variable, words)?,
            Form::Matches(subject, text) => {
                Condition::Matches(self.operand(subject)?, self.text_pattern(text)?)
            }
            _ => return Ok(None),
        }))
    }

    fn text_pattern(&mut self, text: &Quoted) -> Result<TextPattern> {
        let is_full = self.context.text_patterns.len() >= TEXT_PATTERN_LIMIT;
        Ok(match self.context.text_patterns.entry(text.raw.clone()) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(_) if is_full => {
                return text.span.fail(
                    "this passes the limit of 1,000 different regular expressions",
                    "join them with `|`, or list whole names in a `fact`",
                );
            }
            Entry::Vacant(place) => place.insert(text_pattern(text)?).clone(),
        })
    }

    fn conditions(&mut self, sides: &[Expression]) -> Result<Vec<Condition>> {
        sides.iter().map(|side| self.condition(side)).collect()
    }

    fn every(&mut self, [from, to]: &[Vertex; 2], body: &Expression) -> Result<Condition> {
        let (mut locals, mut sides) = (Vec::new(), Vec::new());
        let mut end = |this: &mut Self, vertex: &Vertex| {
            let (test, span) = (this.vertex(vertex)?, vertex.name.span);
            if let Path::Vertex(name) = test {
                return Ok(name);
            }
            let var = this.anonymous(span, false)?;
            let name = Operand::Var(this.give_kind(var, Kind::Vertex, span)?);
            locals.push(var);
            sides.push(Condition::Path(Box::new(build::sequence([
                Path::Vertex(name.clone()),
                test,
            ]))));
            Result::Ok(name)
        };
        let (from, to) = (end(self, from)?, end(self, to)?);
        let body = Box::new(self.determinize("under `every`", |this| this.path(body))?);
        sides.push(Condition::Every { from, to, body });
        Ok(build::local(locals, build::and(sides)))
    }

    fn is(&mut self, subject: &Term, pattern: &Term, span: Span) -> Result<Condition> {
        if let Some(("argument", [index])) = subject.as_call() {
            return self.argument(index, pattern, span);
        }
        let (subject, pattern) = (self.operand(subject)?, self.pattern(pattern)?);
        if build::has_value(&pattern) {
            self.require(Position::Edge, span)?;
        }
        Ok(Condition::Is(subject, pattern))
    }

    fn membership(&mut self, variable: Variable, words: &Words) -> Result<Condition> {
        let var = self.binding(variable)?.var();
        let is_context = self
            .kind(var)
            .map_or_else(|| has_hole(words), |kind| kind == Kind::Context);
        let kind = if is_context { Kind::Context } else { Kind::Run };
        if matches!(
            self.kind(var),
            Some(Kind::Term | Kind::Vertex | Kind::Number)
        ) {
            return variable.span.fail(
                format!("`in` tests a run or a context, and `{variable}` is one term"),
                format!("write `{variable} is {{T}}`, with `or` between alternatives"),
            );
        }
        Ok(Condition::In(
            self.variable(variable, kind)?,
            self.words(words, is_context.into())?,
        ))
    }

    pub(super) fn comparison(
        &mut self,
        operator: Binary,
        left: &Term,
        right: &Term,
        span: Span,
    ) -> Result<Condition> {
        if matches!(operator, Binary::Equal | Binary::NotEqual) {
            for (left, right) in [(left, right), (right, left)] {
                match self.equation(left, right, span)? {
                    Some(equation) if operator == Binary::Equal => return Ok(equation),
                    Some(equation) => return Ok(Condition::Not(Box::new(equation))),
                    None => {}
                }
            }
        }
        Ok(Condition::Compare(
            operator,
            self.operand(left)?,
            self.operand(right)?,
        ))
    }

    pub(super) fn read_variable(&mut self, term: &Term) -> Result<Var> {
        match self.operand(term)? {
            Operand::Var(var) => Ok(var),
            _ => term.span.fail(
                "a variable is needed here",
                "write one that the query binds, such as `$a`",
            ),
        }
    }

    /// An operand that may be `_`, which then becomes one of `locals`.
    pub(super) fn output(&mut self, term: &Term, locals: &mut Vec<Var>) -> Result<Operand> {
        if !matches!(term.shape, Shape::Wildcard) {
            return self.operand(term);
        }
        let var = self.anonymous(term.span, false)?;
        locals.push(var);
        Ok(Operand::Var(var))
    }

    pub(super) fn operand(&mut self, term: &Term) -> Result<Operand> {
        self.spend(1)?;
        match &term.shape {
            Shape::Group(inner) => self.operand(inner),
            Shape::Variable(variable) | Shape::Run(Some(variable)) | Shape::Derived(variable) => {
                let binding = self.binding(*variable)?;
                self.bound_operand(&binding, term.span)
            }
            Shape::Braced(inner) => {
                let pattern = self.definite(inner, "to match a pattern, write `$t is {T}`")?;
                if build::has_value(&pattern) {
                    return inner.span.fail(
                        "a value cannot be built into a term",
                        "write a `$` variable",
                    );
                }
                Ok(term_operand(pattern))
            }
            Shape::Node(Head::Binary(operator), sides) if is_arithmetic(*operator) => {
                let (left, right) = (self.operand(&sides[0])?, self.operand(&sides[1])?);
                Ok(Operand::Arithmetic(
                    *operator,
                    Box::new(left),
                    Box::new(right),
                ))
            }
            Shape::Node(Head::Unary(Unary::Negate), inner) => {
                Ok(match self.operand(&inner[0])? {
                    Operand::Int(number) => Operand::Int(number.wrapping_neg()),
                    other => Operand::Arithmetic(
                        Binary::Subtract,
                        Box::new(Operand::Int(0)),
                        Box::new(other),
                    ),
                })
            }
            Shape::Node(_, children) if children.is_empty() => self.pattern(term).map(term_operand),
            _ => self.function(term),
        }
    }

    pub(super) fn bound_operand(&mut self, binding: &Binding, span: Span) -> Result<Operand> {
        let var = binding.var();
        if self.is_value(var) {
            let name = self.draft(var).written;
            return span.fail(
                format!("`{name}` is a value, which cannot be used as a term or a number"),
                format!("test it with `known({name} == 0)` or `given({name} == 0)`, or name its term: `$x as {name}`"),
            );
        }
        Ok(match binding.constant() {
            Some(constant) => term_operand(constant.clone()),
            None => Operand::Var(self.read(var)),
        })
    }

    fn function(&mut self, term: &Term) -> Result<Operand> {
        let count = self.count(term)?;
        let mut boxed = |term: &Term| self.operand(term).map(Box::new);
        let operand = match term.as_call() {
            _ if let Some(count) = count => count,
            Some(("len", [list])) => return self.length(list),
            Some(("type", [subject])) => Operand::Type(boxed(subject)?),
            Some(("type", [function, index])) => {
                Operand::ParameterType(boxed(function)?, boxed(index)?)
            }
            Some(("depth", [access])) => Operand::Depth(self.read_variable(access)?),
            Some(("argument_count", [])) => {
                self.require(Position::Edge, term.span)?;
                Operand::ArgumentCount
            }
            _ => {
                let text = self.context.names.text(term.span);
                let help = format!(
                    "a C term stands in braces: `$t is {{{text}}}` matches it, and `$t == {{{text}}}` builds it"
                );
                return term.span.fail("this is no number, name or variable", help);
            }
        };
        if !self.is_c() {
            return term.span.fail(
                "only C has this",
                "on an `.edges` graph, compare terms and numbers",
            );
        }
        Ok(operand)
    }

    fn length(&mut self, list: &Term) -> Result<Operand> {
        let var = self.read_variable(list)?;
        if matches!(
            self.kind(var),
            Some(Kind::Term | Kind::Vertex | Kind::Number | Kind::Context)
        ) {
            let help = "bind a run with `$xs...`, or a stretch of path with `A as $x`";
            return list.span.fail("`len` takes a run or a capture", help);
        }
        self.draft(var).listed.get_or_insert(list.span);
        Ok(Operand::Length(var))
    }
}

pub(super) fn is_arithmetic(operator: Binary) -> bool {
    operator.precedence() >= Binary::ShiftLeft.precedence()
}

fn term_operand(pattern: Pattern) -> Operand {
    match pattern {
        Pattern::Node(Head::Int(number), _) => Operand::Int(number),
        Pattern::Var(var) => Operand::Var(var),
        _ => Operand::Term(pattern),
    }
}

fn has_hole(words: &Words) -> bool {
    fn in_term(term: &Term) -> bool {
        match &term.shape {
            Shape::Hole => true,
            Shape::Node(_, children) => children.iter().any(in_term),
            Shape::AnyMember { base: inner, .. }
            | Shape::As(inner, _)
            | Shape::Context(_, inner)
            | Shape::Group(inner) => in_term(inner),
            _ => false,
        }
    }
    match words {
        Words::Item(term) => in_term(term),
        Words::Sequence(parts) | Words::Choice(parts) => parts.iter().any(has_hole),
        Words::Star(body) | Words::Plus(body) => has_hole(body),
    }
}

fn text_pattern(text: &Quoted) -> Result<TextPattern> {
    let regex = RegexBuilder::new(&text.text())
        .size_limit(TEXT_PATTERN_SIZE)
        .build();
    regex.map(TextPattern).map_err(|error| {
        if let regex::Error::CompiledTooBig(_) = error {
            return text.span.mistake(
                "this regular expression compiles to more than the limit of 1 MB",
                "use `+` for a large count, or `[[:word:]]` for `\\w`, which takes in all of Unicode",
            );
        }
        let error = error.to_string();
        let reason = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        text.span.mistake(
            format!("this regular expression is not valid: {reason}"),
            "write `.*` for any text, and `\\` before a `(`, `[`, `*` or `+` that stands for itself",
        )
    })
}
