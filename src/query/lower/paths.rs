//! Lowers the operators of paths.

use super::{Lowered, Lowerer, Position, build};
use crate::graph::{Binary, Head};
use crate::query::core::{Condition, EdgeTest, Kind, Name, Operand, Path, Pattern};
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Expression, Form, Shape, Term, Variable, Vertex};
use crate::query::visit::Node;

const AS_A_STEP: &str = "add it to a path with `where`: `(A where C)` or `[_ where C]`";

impl Lowerer<'_, '_> {
    pub(super) fn path(&mut self, expression: &Expression) -> Result<Path> {
        self.path_or(expression, AS_A_STEP)
    }

    fn path_or(&mut self, expression: &Expression, help: &str) -> Result<Path> {
        match self.expression(expression)? {
            Lowered::Path(path) => Ok(path),
            Lowered::Condition(condition) => {
                let help = match condition {
                    Condition::Or(_) if expression.disjuncts().len() > 1 => {
                        "between paths, write `|` in place of `or`: `(A | B) C`"
                    }
                    Condition::Not(inner) if matches!(*inner, Condition::Path(_)) => {
                        "write `!L` for one edge that is not `L`, and `(!L)*` for a stretch without it"
                    }
                    _ => help,
                };
                expression
                    .span
                    .fail("this is a condition, where a path is needed", help)
            }
        }
    }

    fn edge(&mut self, expression: &Expression, operator: &str) -> Result<EdgeTest> {
        let help = "between conditions, write `not` and `and`";
        let path = self.wanting_edge(true, |this| this.path_or(expression, help))?;
        build::one_edge(path).ok_or_else(|| {
            expression.span.mistake(
                format!("`{operator}` tests one edge, and this is not always one edge"),
                "write `(!L)*` for a stretch without `L`, or `not (…)` for a path that must not exist",
            )
        })
    }

    pub(super) fn path_form(&mut self, expression: &Expression) -> Result<Path> {
        let any_edge = Path::Edge(EdgeTest::Any);
        Ok(match &expression.form {
            Form::AnyEdge => any_edge,
            Form::AnyPath => Path::Repeat {
                body: Box::new(any_edge),
                min: 0,
                max: None,
            },
            Form::AnyLabel(name, arguments) => {
                let name = name.map_or(Ok(Name::Any), |name| self.name(name))?;
                Path::Edge(EdgeTest::Label(name, self.arguments(arguments)?))
            }
            Form::Vertex(vertex) => self.vertex(vertex)?,
            Form::Code(text) => self.code(text, None)?,
            Form::Except(inner) => Path::Edge(EdgeTest::Not(Box::new(self.edge(inner, "!")?))),
            Form::Both(sides) => {
                let sides = sides.iter().map(|side| self.edge(side, "&"));
                let sides = sides.collect::<Result<Vec<_>>>()?;
                self.refuse_impossible_both(&sides, expression.span)?;
                Path::Edge(EdgeTest::And(sides))
            }
            Form::Sequence(steps) => self.sequence(steps)?,
            Form::Choice(sides) => {
                let help = "between conditions, write `or` in place of `|`";
                build::choice(
                    sides
                        .iter()
                        .map(|side| self.path_or(side, help))
                        .collect::<Result<_>>()?,
                )
            }
            &Form::Repeat(ref body, min, max) => {
                let repeats = max.is_none_or(|max| max > 1);
                Path::Repeat {
                    body: self.round(body, repeats)?,
                    min,
                    max,
                }
            }
            Form::Counted(body, count) => self.counted(body, *count)?,
            Form::Capture(body, variable) => self.capture(body, *variable)?,
            Form::Cut(greedy, rest) => {
                let greedy = self.greedy(expression.span, |this| this.round(greedy, false))?;
                Path::Cut(greedy, Box::new(self.path(rest)?))
            }
            Form::IteratedCut(body) => {
                Path::IteratedCut(self.greedy(expression.span, |this| this.round(body, true))?)
            }
            _ => self.path(expression)?,
        })
    }

    fn round(&mut self, body: &Expression, repeats: bool) -> Result<Box<Path>> {
        self.repetitions += u32::from(repeats);
        let body = self.path(body);
        self.repetitions -= u32::from(repeats);
        body.map(Box::new)
    }

    fn greedy<T>(&mut self, cut: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.query.unpruned.get_or_insert(cut);
        self.determinize("on the greedy side of a cut", lower)
    }

    pub(super) fn determinize<T>(
        &mut self,
        place: &'static str,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.determinized.replace(place);
        let lowered = lower(self);
        self.determinized = outer;
        lowered
    }

    /// Admits a construct that is not regular.
    fn synchronize(&mut self, what: &str, span: Span) -> Result<()> {
        self.query.unpruned.get_or_insert(span);
        match self.determinized {
            Some(place) => span.fail(
                format!("`{what}` cannot stand {place}"),
                format!("that needs a finite automaton, which `{what}` has not: move it out, or write `*` or a fixed count"),
            ),
            None => Ok(()),
        }
    }

    fn counted(&mut self, body: &Expression, count: Variable) -> Result<Path> {
        if let Some(&Pattern::Node(Head::Int(count), _)) = self.binding(count)?.constant()
            && let Ok(min) = u32::try_from(count)
        {
            return Ok(Path::Repeat {
                body: self.round(body, true)?,
                min,
                max: Some(min),
            });
        }
        self.synchronize(&format!("{{{count}}}"), count.span)?;
        Ok(Path::Counted(
            self.round(body, true)?,
            self.variable(count, Kind::Number)?,
        ))
    }

    fn capture(&mut self, body: &Expression, variable: Variable) -> Result<Path> {
        if variable.is_value {
            let help =
                format!("name a term's value inside the label: `call(malloc(_) as {variable})`");
            return variable.span.fail("a path has no value", help);
        }
        if let Some(patterns) = super::code::only_code(body) {
            let sides = patterns.into_iter().map(|it| self.code(it, Some(variable)));
            return Ok(build::choice(sides.collect::<Result<_>>()?));
        }
        let body = self.path(body)?;
        let var = self.variable(variable, Kind::Mark)?;
        let repetitions = self.repetitions;
        let draft = self.draft(var);
        if draft.has_same {
            let message = format!("`{variable}` is captured again after `same({variable})`");
            return variable.span.fail(
                message,
                "`same` needs exactly one `as`: use another name here",
            );
        }
        draft.captures += 1;
        draft.is_repeated |= repetitions > draft.repetitions;
        Ok(Path::Capture(Box::new(body), var))
    }

    pub(super) fn same(&mut self, argument: &Term, span: Span) -> Result<Path> {
        let Shape::Variable(variable) = argument.shape else {
            let help = "capture a path first: `A as $x ... same($x)`";
            return argument.span.fail("`same` takes a capture", help);
        };
        self.synchronize("same", span)?;
        let var = self.variable(variable, Kind::Mark)?;
        let is_parameter = self
            .active
            .last()
            .is_some_and(|active| active.is_trial(var));
        let draft = self.draft(var);
        draft.has_same = true;
        draft.listed.get_or_insert(span);
        let (fault, help) = match draft.captures {
            0 if !is_parameter => (
                "is not captured before this",
                format!("put `A as {variable}` earlier in the path"),
            ),
            2.. => (
                "is captured more than once",
                "`same` needs exactly one `as`: rename the others".to_owned(),
            ),
            _ if draft.is_repeated => (
                "is captured under a repetition",
                format!(
                    "capture the whole repetition, `A* as {variable}`, or keep both in one round with `local`"
                ),
            ),
            _ => return Ok(Path::Same(var)),
        };
        span.fail(format!("`{variable}` {fault}"), help)
    }

    pub(super) fn vertex(&mut self, vertex: &Vertex) -> Result<Path> {
        let name = self.vertex_name(&vertex.name)?;
        let test = match (name, vertex.negated) {
            (Some(name), false) => Path::Vertex(name),
            (Some(name), true) => Path::OtherVertex(name),
            (None, false) => Path::Sequence(Vec::new()),
            (None, true) => {
                return vertex
                    .name
                    .span
                    .fail("`[!_]` matches no vertex", "write `[_]` for any vertex");
            }
        };
        Ok(match &vertex.condition {
            Some(condition) => {
                let condition = self.at(Position::Vertex, |this| this.condition(condition))?;
                build::qualify(test, condition)
            }
            None => test,
        })
    }

    pub(super) fn vertex_name(&mut self, name: &Term) -> Result<Option<Operand>> {
        match name.shape {
            Shape::Wildcard => return Ok(None),
            Shape::Variable(variable) if self.binding(variable)?.constant().is_none() => {
                return Ok(Some(Operand::Var(self.variable(variable, Kind::Vertex)?)));
            }
            _ => {}
        }
        let help = "a vertex is `[entry]`, `[$v]` or `[_]`; a condition on it is `[_ where C]`";
        let is_numbered = |text: &str| {
            text.strip_prefix('v')
                .is_some_and(|n| n.parse::<u32>().is_ok())
        };
        match self.pattern(name)? {
            Pattern::Node(Head::Name(text), _)
                if self.is_c()
                    && !matches!(text.text(), "entry" | "exit")
                    && !is_numbered(text.text()) =>
            {
                let help =
                    "a function runs from `[entry]` to `[exit]`; name another vertex with `[$v]`";
                name.span
                    .fail(format!("a C function has no vertex `{text}`"), help)
            }
            Pattern::Node(Head::Int(number), _) => Ok(Some(Operand::Int(number))),
            Pattern::Node(head, children) if children.is_empty() => {
                Ok(Some(Operand::Term(Pattern::Node(head, children))))
            }
            _ => name.span.fail("this is no vertex", help),
        }
    }

    /// `subject where condition`
    pub(super) fn qualified(
        &mut self,
        subject: &Expression,
        condition: &Expression,
    ) -> Result<Lowered> {
        match self.expression(subject)? {
            Lowered::Path(path) => {
                let condition = self.after(&path, |this| this.condition(condition))?;
                Ok(Lowered::Path(build::qualify(path, condition)))
            }
            Lowered::Condition(subject) => self
                .qualified_condition(subject, condition)
                .map(Lowered::Condition),
        }
    }

    /// Lowers a condition that is asked at the end of `path`.
    fn after(
        &mut self,
        path: &Path,
        lower: impl FnOnce(&mut Self) -> Result<Condition>,
    ) -> Result<Condition> {
        let position = if build::ends_in_edge(path) {
            Position::Edge
        } else {
            Position::Vertex
        };
        let (mut variables, mut last_steps) = (Vec::new(), 0);
        build::each_last_step(path, &mut |step| match step {
            Path::Capture(_, var) => variables.push(*var),
            Path::Edge(test) => {
                last_steps += 1;
                Node::Edge(test).each_variable(&mut |var| variables.push(var));
            }
            _ => {}
        });
        let outer = std::mem::replace(&mut self.edge_variables, variables);
        let before = self.parts;
        let condition = self.at(position, lower)?;
        self.edge_variables = outer;
        if last_steps > 1 && build::needs_position(&condition) {
            // Each way of ending gets a copy.
            self.spend((self.parts - before) * (last_steps - 1))?;
        }
        Ok(condition)
    }

    fn sequence(&mut self, steps: &[Expression]) -> Result<Path> {
        let mut lowered: Vec<Path> = Vec::new();
        for step in steps {
            let next = match (self.naming_through_call(step), lowered.pop()) {
                (Some([left, right]), Some(call)) => {
                    let equation = self.after(&call, |this| {
                        this.comparison(Binary::Equal, left, right, step.span)
                    })?;
                    build::qualify(call, equation)
                }
                (_, last) => {
                    lowered.extend(last);
                    self.path(step)?
                }
            };
            self.refuse_impossible_step(lowered.last(), &next, step)?;
            lowered.push(next);
        }
        Ok(build::sequence(lowered))
    }

    /// The sides of `given(#v == at($call, $a))`, which is a condition on the step before it.
    fn naming_through_call<'e>(&self, step: &'e Expression) -> Option<&'e [Term; 2]> {
        let Form::Use(name, arguments) = &step.form else {
            return None;
        };
        let [
            Term {
                shape: Shape::Node(Head::Binary(Binary::Equal), sides),
                ..
            },
        ] = &arguments[..]
        else {
            return None;
        };
        let is_access = matches!(sides[1].as_call(), Some(("at" | "after", [_, _])));
        sides[..]
            .try_into()
            .ok()
            .filter(|_| is_access && self.is_c() && name.text.text() == "given")
    }

    /// In `C and A where D`, a `D` that asks about a point of a path means the end of `A`.
    fn qualified_condition(
        &mut self,
        subject: Condition,
        condition: &Expression,
    ) -> Result<Condition> {
        let mut sides = match subject {
            Condition::And(sides) => sides,
            only => vec![only],
        };
        let added = match sides.pop() {
            Some(Condition::Path(path)) => {
                match self.after(&path, |this| this.condition(condition))? {
                    added if build::needs_position(&added) => {
                        Condition::Path(Box::new(build::qualify(*path, added)))
                    }
                    added => build::and([Condition::Path(path), added]),
                }
            }
            last => build::and(last.into_iter().chain([self.condition(condition)?])),
        };
        Ok(build::and(sides.into_iter().chain([added])))
    }
}
