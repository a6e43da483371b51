//! Inlines the uses of labels, paths and facts.

use super::conditions::is_arithmetic;
use super::variables::{Binding, Frame};
use super::{Lowered, Lowerer, Position, build};
use crate::graph::{Binary, Head, Symbol};
use crate::query::core::{Condition, Operand, Path, Pattern, Var};
use crate::query::facts::Clause;
use crate::query::mistake::{Result, Span};
use crate::query::names::EntryId;
use crate::query::syntax::{Definition, Shape, Sort, Term, Word};
use crate::query::visit::Node;

/// A use's arguments, with what must surround the use for their sake.
#[derive(Default)]
struct Arguments {
    bindings: Vec<Binding>,
    locals: Vec<Var>,
    conditions: Vec<Condition>,
}

fn is_value_parameter(parameter: &Term) -> bool {
    matches!(parameter.shape, Shape::Variable(variable) if variable.is_value)
}

impl Lowerer<'_, '_> {
    /// Checks a definition that nothing uses.
    pub fn try_out(&mut self, id: EntryId) -> Result<()> {
        let entry = self.context.names.entry(id);
        let bindings = self.placeholders(entry.definitions[0])?;
        match entry.sort {
            // Its clauses are always compiled.
            Sort::Count => Ok(()),
            Sort::Fact => self
                .at(Position::Edge, |this| {
                    this.fact(id, &bindings, entry.name.span)
                })
                .map(drop),
            _ => self
                .procedure(id, bindings, entry.name.span, true)
                .map(drop),
        }
    }

    /// One alternative of a label, on its own.
    pub fn alternative(&mut self, definition: &Definition) -> Result<Option<Path>> {
        let bindings = self.placeholders(definition)?;
        self.alternative_with(definition, &bindings)
    }

    fn placeholders(&mut self, definition: &Definition) -> Result<Vec<Binding>> {
        let parameters = definition.parameters.iter();
        parameters
            .map(|term| self.placeholder(term).map(Binding::Var))
            .collect()
    }

    pub(super) fn inline(&mut self, id: EntryId, terms: &[Term], span: Span) -> Result<Lowered> {
        let entry = self.context.names.entry(id);
        if entry.sort == Sort::Count {
            let help = format!("compare it: `{} > 0`", self.context.names.text(span));
            return span.fail("a count is a number, and no step or condition", help);
        }
        let mut arguments = Arguments::default();
        for (term, parameter) in terms.iter().zip(&entry.definitions[0].parameters) {
            let binding = self.given(
                term,
                is_value_parameter(parameter),
                entry.sort,
                &mut arguments,
            )?;
            arguments.bindings.push(binding);
        }
        let Arguments {
            bindings,
            mut locals,
            mut conditions,
        } = arguments;
        let lowered = match self.active.iter().position(|active| active.entry == id) {
            Some(level) => Lowered::Path(self.recur(level, &bindings, span)?),
            None if entry.sort == Sort::Fact => Lowered::Condition(self.fact(id, &bindings, span)?),
            None => Lowered::Path(self.procedure(id, bindings.clone(), span, false)?),
        };
        for binding in bindings {
            if let Binding::Pattern(pattern, var) = binding
                && locals.contains(&var)
            {
                conditions.extend(self.constraint(pattern, var));
            }
        }
        let mut lowered = lowered.provided(conditions);
        if let Lowered::Condition(Condition::Fact(_, operands)) = &mut lowered {
            for (operand, term) in operands.iter_mut().zip(terms) {
                operand.take_if(|_| matches!(term.shape, Shape::Wildcard));
            }
        }
        if !locals.is_empty() {
            let occurring = match &lowered {
                Lowered::Path(path) => Node::Path(path).outer_variables(),
                Lowered::Condition(condition) => Node::Condition(condition).outer_variables(),
            };
            locals.retain(|var| occurring.contains(var));
        }
        Ok(lowered.with_locals(locals))
    }

    /// `term` as a number, if it uses a count.
    pub(super) fn count(&mut self, term: &Term) -> Result<Option<Operand>> {
        let Some((text, arguments)) = term.as_call() else {
            return Ok(None);
        };
        let (names, span) = (self.context.names, term.span);
        let name = Word {
            text: Symbol::new(text),
            span,
        };
        let is_count = |id: &EntryId| names.entry(*id).sort == Sort::Count;
        let Some(id) = names.resolve(name, arguments.len())?.filter(is_count) else {
            let mut visible = names.visible(span);
            if visible.any(|it| it.sort == Sort::Count && it.name.text == name.text) {
                names.refuse_near_miss(name, arguments.len())?;
            }
            return Ok(None);
        };
        self.context.used.insert(id);
        let operands = arguments.iter().map(|it| self.operand(it));
        let operands = operands.collect::<Result<_>>()?;
        Ok(Some(Operand::Count(self.context.plans[&id].id, operands)))
    }

    /// That `var` matches the pattern that it stands for, if a condition has used it.
    fn constraint(&mut self, pattern: Pattern, var: Var) -> Option<Condition> {
        if !self.draft(var).is_read || self.is_value(var) || build::has_value(&pattern) {
            return None;
        }
        Some(match pattern.is_constant() {
            true => Condition::Compare(Binary::Equal, Operand::Var(var), Operand::Term(pattern)),
            false => Condition::Is(Operand::Var(var), pattern),
        })
    }

    /// What a parameter stands for when it is given `term`.
    fn given(
        &mut self,
        term: &Term,
        is_value: bool,
        sort: Sort,
        arguments: &mut Arguments,
    ) -> Result<Binding> {
        let term = match &term.shape {
            Shape::Braced(inner) if sort != Sort::Fact => inner,
            _ => term.ungrouped(),
        };
        if let Shape::Variable(variable) | Shape::Run(Some(variable)) = term.shape {
            let binding = self.binding(variable)?;
            if !is_value || self.is_value(binding.var()) {
                return Ok(binding);
            }
        }
        let is_computed = sort == Sort::Fact
            && match term.shape {
                Shape::Node(Head::Binary(operator), _) => is_arithmetic(operator),
                _ => matches!(term.shape, Shape::Braced(_)),
            };
        let pattern = if is_computed {
            Pattern::Any
        } else {
            self.pattern(term)?
        };
        if let Pattern::Value { var, derived } = pattern {
            return Ok(if derived {
                Binding::Derived(var)
            } else {
                Binding::Var(var)
            });
        }
        let var = self.anonymous(term.span, is_value)?;
        arguments.locals.push(var);
        if is_computed {
            let equation =
                Condition::Compare(Binary::Equal, Operand::Var(var), self.operand(term)?);
            arguments.conditions.push(equation);
        }
        match pattern {
            Pattern::Any => Ok(Binding::Var(var)),
            Pattern::Run(_) => term.span.fail(
                "a definition takes no `...`",
                "write `_` for each argument that does not matter",
            ),
            _ => Ok(Binding::Pattern(pattern, var)),
        }
    }

    /// Names the arguments in the current frame. Gives what constant and repeated parameters demand.
    pub(super) fn bind_parameters(
        &mut self,
        parameters: &[Term],
        bindings: &[Binding],
    ) -> Result<Vec<Condition>> {
        let mut conditions = Vec::new();
        for (parameter, binding) in parameters.iter().zip(bindings) {
            match parameter.shape {
                Shape::Wildcard => {}
                Shape::Variable(variable) | Shape::Run(Some(variable))
                    if !self.frame.names.contains_key(&variable.key()) =>
                {
                    if variable.is_value && !self.is_value(binding.var()) {
                        let help = "write this parameter with `$`, as the first definition does";
                        return parameter.span.fail("this parameter is no value", help);
                    }
                    self.frame.names.insert(variable.key(), binding.clone());
                }
                _ => {
                    let argument = self.bound_operand(binding, parameter.span)?;
                    let sides = parameter.alternatives().iter().map(|side| {
                        Ok(Condition::Compare(
                            Binary::Equal,
                            argument.clone(),
                            self.operand(side)?,
                        ))
                    });
                    conditions.push(build::or(sides.collect::<Result<Vec<_>>>()?));
                }
            }
        }
        Ok(conditions)
    }

    fn body(
        &mut self,
        parameters: &[Term],
        bindings: &[Binding],
        lower: impl FnOnce(&mut Self) -> Result<Lowered>,
    ) -> Result<Lowered> {
        let outer = std::mem::take(&mut self.frame);
        self.frame.repetitions = self.repetitions;
        let conditions = self.bind_parameters(parameters, bindings)?;
        let lowered = lower(self)?;
        let Frame { own, .. } = std::mem::replace(&mut self.frame, outer);
        Ok(lowered.provided(conditions).with_locals(own))
    }

    fn fact(&mut self, id: EntryId, bindings: &[Binding], span: Span) -> Result<Condition> {
        self.context.used.insert(id);
        if let Some(value) = bindings.iter().find(|binding| self.is_value(binding.var())) {
            let name = self.draft(value.var()).written;
            return span.fail(
                format!("`{name}` is a value, which belongs to one path and is no argument of a fact"),
                "give the fact a term, a position or `$a` from `$a == origin(#v)`, or write a `label`",
            );
        }
        let plan = &self.context.plans[&id];
        let mut sides = Vec::new();
        if plan.is_stored {
            let operands = bindings
                .iter()
                .map(|binding| self.bound_operand(binding, span).map(Some));
            sides.push(Condition::Fact(plan.id, operands.collect::<Result<_>>()?));
        }
        for Clause {
            parameters, body, ..
        } in &plan.inlined
        {
            sides.push(
                self.body(parameters, bindings, |this| this.expression(body))?
                    .into_condition(),
            );
        }
        Ok(build::or(sides))
    }

    pub(super) fn alternative_with(
        &mut self,
        definition: &Definition,
        bindings: &[Binding],
    ) -> Result<Option<Path>> {
        let Some(body) = &definition.body else {
            return Ok(None);
        };
        let (sort, name) = (definition.sort.text(), definition.name.text);
        match self.body(&definition.parameters, bindings, |this| {
            let wants_edge = this.wants_edge || definition.sort == Sort::Label;
            this.wanting_edge(wants_edge, |this| this.expression(body))
        })? {
            Lowered::Condition(_) => body.span.fail(
                format!("the {sort} `{name}` is defined as a condition"),
                "write `|` between alternatives and `where` before conditions, or make it a `fact`",
            ),
            Lowered::Path(path) if definition.sort == Sort::Path => Ok(Some(path)),
            Lowered::Path(path) => match build::one_edge(path) {
                Some(test) => Ok(Some(Path::Edge(test))),
                None => body.span.fail(
                    "a `label` tests one edge, and this is not always one edge",
                    format!("define `{name}` with `path` in place of `label`"),
                ),
            },
        }
    }
}
