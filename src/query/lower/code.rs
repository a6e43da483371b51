//! Lowers `code { … }`.
//!
//! As a step, a pattern takes all the edges that its code gives on a path: its only edge, or else its
//! first, any number within it, and its last. Under `!` and `&`, and in a `label`, it tests one edge.

use super::{Lowerer, build};
use crate::graph::{Head, Symbol};
use crate::query::core::{CodePart, CodeStep, EdgeTest, Kind, Path, Pattern};
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Expression, Form, Quoted, Variable};

/// Ends the name of the variable that holds the place of `$x`, which no query can spell.
pub const PLACE: char = '@';

/// The patterns of `code {…} | code {…}`, if the path is nothing else.
pub fn only_code(path: &Expression) -> Option<Vec<&Quoted>> {
    match &path.form {
        Form::Code(text) => Some(vec![text]),
        Form::Group(inner) => only_code(inner),
        Form::Choice(sides) => Some(
            sides
                .iter()
                .map(only_code)
                .collect::<Option<Vec<_>>>()?
                .concat(),
        ),
        _ => None,
    }
}

impl Lowerer<'_, '_> {
    /// `name` is the variable of an `as` after the braces.
    pub(super) fn code(&mut self, text: &Quoted, name: Option<Variable>) -> Result<Path> {
        let Some(read) = self.context.read_code.filter(|_| self.is_c()) else {
            return text
                .span
                .fail("only C has `code`", "on an `.edges` graph, match labels");
        };
        let within = |range: std::ops::Range<usize>| Span {
            start: text.span.start + range.start as u32,
            end: text.span.start + range.end as u32,
            ..text.span
        };
        let outline =
            read(&text.raw).map_err(|it| within(it.range).mistake(it.message, it.help))?;
        self.spend(text.raw.len())?;
        if !outline.can_run {
            self.query.still_code.get_or_insert(text.span);
        }
        let mut pieces = match name {
            Some(name) => vec![self.occurrence(name, false)?, self.place_of(name)?],
            None => vec![Pattern::Any; 2],
        };
        for own in outline.variables {
            let variable = Variable {
                name: own.name,
                is_value: false,
                span: within(own.range),
            };
            pieces.push(match own.is_run {
                true => Pattern::Node(
                    Head::List,
                    vec![Pattern::Run(Some(self.variable(variable, Kind::Run)?))],
                ),
                false => self.occurrence(variable, false)?,
            });
            pieces.push(match own.names_place {
                true => self.place_of(variable)?,
                false => Pattern::Any,
            });
        }
        let pattern = Symbol::new(&text.raw);
        let edge = |part, number: &Pattern, pieces: &[Pattern]| {
            let arguments = [std::slice::from_ref(number), pieces].concat();
            Path::Edge(EdgeTest::Code(Box::new(CodeStep {
                pattern,
                part,
                arguments,
            })))
        };
        if self.wants_edge {
            return Ok(edge(CodePart::Any, &Pattern::Any, &pieces));
        }
        let var = self.anonymous(text.span, false)?;
        let (number, unnamed) = (Pattern::Var(var), [Pattern::Run(None)]);
        let several = Path::Sequence(vec![
            edge(CodePart::First, &number, &unnamed),
            Path::Repeat {
                body: Box::new(edge(CodePart::Within, &number, &unnamed)),
                min: 0,
                max: None,
            },
            edge(CodePart::Last, &number, &pieces),
        ]);
        Ok(build::choice(vec![
            edge(CodePart::Only, &Pattern::Any, &pieces),
            build::local_path(vec![var], several),
        ]))
    }

    /// Two `as $x` must name one place, and not just equal code.
    fn place_of(&mut self, variable: Variable) -> Result<Pattern> {
        let name = Symbol::new(&format!("{}{PLACE}", variable.name));
        Ok(Pattern::Var(
            self.variable(Variable { name, ..variable }, Kind::Number)?,
        ))
    }

    /// Lowers a part of the query in which `code` does or does not test one edge.
    pub(super) fn wanting_edge<T>(&mut self, wants: bool, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.wants_edge, wants);
        let lowered = lower(self);
        self.wants_edge = outer;
        lowered
    }
}
