//! Lowers the equations that bind and compare values.

use super::variables::Binding;
use super::{Lowerer, Position, build};
use crate::query::core::{Builtin, Condition, Measure, Operand, Pattern, ValueSource, Var};
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Shape, Term};

/// The built-in that `$x == name(#v)` is.
fn property_of_value(name: &str) -> Option<Builtin> {
    match name {
        "origin" => Some(Builtin::Origin),
        "outlet" => Some(Builtin::Outlet),
        "taint" => Some(Builtin::Taint),
        _ => Measure::named(name).map(Builtin::Measure),
    }
}

impl Lowerer<'_, '_> {
    /// An equation that only C has, if `source` makes it one.
    pub(super) fn equation(
        &mut self,
        subject: &Term,
        source: &Term,
        span: Span,
    ) -> Result<Option<Condition>> {
        let source = match source.as_call().filter(|_| self.is_c()) {
            Some(("argument", [index])) => return self.argument(index, subject, span).map(Some),
            Some((name, [value])) if let Some(builtin) = property_of_value(name) => {
                self.require(Position::Vertex, span)?;
                let mut locals = Vec::new();
                let arguments = vec![
                    self.output(subject, &mut locals)?,
                    Operand::Var(self.value(value)?),
                ];
                return Ok(Some(build::local(
                    locals,
                    Condition::Builtin(builtin, arguments),
                )));
            }
            Some((name @ ("at" | "after"), [call, access])) => {
                self.require(Position::Edge, span)?;
                self.require_last_call(call)?;
                let access = self.read_variable(access)?;
                if name == "at" {
                    ValueSource::Before(access)
                } else {
                    ValueSource::After(access)
                }
            }
            _ => match (self.as_value(subject)?, self.as_value(source)?) {
                (Some(_), Some((other, false))) => {
                    self.require(Position::Vertex, span)?;
                    ValueSource::Value(other)
                }
                _ => return Ok(None),
            },
        };
        self.same_value(subject, source).map(Some)
    }

    fn require_last_call(&mut self, call: &Term) -> Result<()> {
        let is_last = match call.shape {
            Shape::Variable(variable) => {
                let var = self.binding(variable)?.var();
                self.edge_variables.contains(&var)
            }
            _ => matches!(call.shape, Shape::Wildcard),
        };
        if is_last {
            return Ok(());
        }
        let help = "name the value at the call, for use later: `(call(_) as $call where #v == at($call, $a))`";
        call.span
            .fail("this does not name the call just taken", help)
    }

    fn same_value(&mut self, subject: &Term, source: ValueSource) -> Result<Condition> {
        let value = self.value(subject)?;
        let derived = self.as_value(subject)?.is_some_and(|(_, derived)| derived);
        let equation = Condition::SameValue {
            value,
            derived,
            source,
        };
        // A `#p` that was given a term means that term, which must then be an argument.
        match self.pattern(subject)? {
            pattern @ Pattern::As(..) if !matches!(source, ValueSource::Value(_)) => {
                let index = self.anonymous(subject.span, false)?;
                let passed = Condition::Argument(Operand::Var(index), pattern);
                Ok(build::and([equation, build::local(vec![index], passed)]))
            }
            _ => Ok(equation),
        }
    }

    pub(super) fn argument(
        &mut self,
        index: &Term,
        pattern: &Term,
        span: Span,
    ) -> Result<Condition> {
        self.require(Position::Edge, span)?;
        let pattern = match &pattern.shape {
            Shape::Braced(inner) => self.pattern(inner)?,
            _ => self.pattern(pattern)?,
        };
        let mut locals = Vec::new();
        let index = self.output(index, &mut locals)?;
        Ok(build::local(locals, Condition::Argument(index, pattern)))
    }

    /// The `#v` that `term` stands for, and whether it is `#v + ...`.
    fn as_value(&mut self, term: &Term) -> Result<Option<(Var, bool)>> {
        let (variable, derived) = match term.ungrouped().shape {
            Shape::Variable(variable) => (variable, false),
            Shape::Derived(variable) => (variable, true),
            _ => return Ok(None),
        };
        let binding = self.binding(variable)?;
        let derived = derived || matches!(binding, Binding::Derived(_));
        Ok(self
            .is_value(binding.var())
            .then_some((binding.var(), derived)))
    }

    pub(super) fn value(&mut self, term: &Term) -> Result<Var> {
        match self.as_value(term)? {
            Some((var, _)) => Ok(var),
            None => term.span.fail(
                "a value is needed here",
                "write `#v`, and bind it in a label: `call(f(#v))`",
            ),
        }
    }
}
