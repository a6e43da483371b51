//! Logic, comparisons, and the ranges of variables.

use super::{Body, Result, Translator, atom, input};
use crate::graph::{Binary, Head, Tree};
use crate::query::core::{Condition, Kind, Operand, Range, Var};
use crate::query::visit::Node;

impl<'a> Translator<'a> {
    pub(super) fn condition(
        &mut self,
        condition: &'a Condition,
        mut body: Body,
    ) -> Result<Vec<Body>> {
        let body = match condition {
            Condition::Path(path) => return self.path(path, body),
            Condition::And(sides) => {
                return sides.iter().try_fold(vec![body], |bodies, side| {
                    self.each(bodies, |this, body| this.condition(side, body))
                });
            }
            Condition::Or(sides) => return self.any(sides, body, Self::condition),
            Condition::Not(inner) => {
                return self.negation(Node::Condition(inner), None, body, |this| {
                    this.condition(inner, Body::default())
                });
            }
            Condition::Local(locals, inner) => {
                let mut bodies = self.condition(inner, body)?;
                bodies.iter_mut().for_each(|body| body.free(locals));
                return Ok(bodies);
            }
            Condition::Maybe(inner)
            | Condition::Surely(inner)
            | Condition::Inevitably(inner)
            | Condition::Ever(inner) => {
                return self.condition(inner, body);
            }
            Condition::Compare(operator, left, right) => {
                self.comparison(*operator, left, right, body)?
            }
            Condition::Is(subject, pattern) => {
                let term = self.examined(subject, &mut body)?;
                self.pattern(pattern, &term, body)?
            }
            Condition::Matches(subject, pattern) => {
                self.patterns.push(pattern);
                let text = self.examined(subject, &mut body)?;
                body.with(format!(
                    "matches({}, {text})",
                    input::quoted(pattern.0.as_str())
                ))
            }
            Condition::Fact(id, arguments) => {
                let columns: Vec<String> = arguments.iter().map(|_| self.fresh("X")).collect();
                body.literals.push(atom(&self.fact_name(*id), &columns));
                let mut given = arguments
                    .iter()
                    .zip(&columns)
                    .filter_map(|(argument, column)| Some((argument.as_ref()?, column)));
                given.try_fold(body, |body, (argument, column)| {
                    self.equate(argument, column, body)
                })?
            }
            Condition::In(var, words) => return self.constraint(*var, words, body),
            Condition::Every {
                from,
                to,
                body: path,
            } => self.every([from, to], path, body)?,
            _ => return Err("a built-in fact about C"),
        };
        Ok(vec![body])
    }

    /// The negated part is solved on its own, which keeps the program stratified.
    pub(super) fn negation(
        &mut self,
        inner: Node,
        edge: Option<String>,
        mut body: Body,
        solve: impl FnOnce(&mut Self) -> Result<Vec<Body>>,
    ) -> Result<Vec<Body>> {
        let outer = inner.outer_variables();
        for &var in &outer {
            self.read(var, &mut body)?;
        }
        let depth = self.given.len();
        self.given.extend(&outer);
        let refutations = solve(self)?;
        self.given.truncate(depth);
        for refutation in refutations {
            let predicate = self.fresh("refuted");
            self.rule(atom(&predicate, &refutation.columns()), &refutation)?;
            let values = refutation.bound.keys().map(|var| body.bound[var].clone());
            let columns: Vec<String> = edge.iter().cloned().chain(values).collect();
            body.literals
                .push(format!("not {}", atom(&predicate, &columns)));
        }
        Ok(vec![body])
    }

    fn comparison(
        &mut self,
        operator: Binary,
        left: &Operand,
        right: &Operand,
        mut body: Body,
    ) -> Result<Body> {
        if operator == Binary::Equal {
            let is_free = matches!(left, Operand::Var(var) if !body.bound.contains_key(var));
            let (source, target) = if is_free {
                (right, left)
            } else {
                (left, right)
            };
            let value = self.operand(source, &mut body)?;
            if let Operand::Var(var) = target
                && !body.bound.contains_key(var)
                && self.is_computed(source)
            {
                self.computed.insert(*var);
            }
            return self.equate(target, &value, body);
        }
        let [left, right] = [
            self.operand(left, &mut body)?,
            self.operand(right, &mut body)?,
        ];
        if operator != Binary::NotEqual {
            // Only a number is less than every string.
            body.literals.push(format!("{left} < \"\", {right} < \"\""));
        }
        Ok(body.with(format!("{left} {} {right}", operator.text())))
    }

    /// Whether it may be a number or a term that the input lacks.
    fn is_computed(&self, operand: &Operand) -> bool {
        match operand {
            Operand::Var(var) => self.computed.contains(var),
            Operand::Term(term) => !term.is_constant(),
            Operand::Int(_) => false,
            _ => true,
        }
    }

    /// An operand whose parts or text are looked up in the input.
    fn examined(&mut self, operand: &Operand, body: &mut Body) -> Result<String> {
        match operand {
            Operand::Var(var) if matches!(self.query.kind(*var), Kind::Run | Kind::Context) => {
                Err("`is` or `~` on a run or a context")
            }
            _ if self.is_computed(operand) => Err("`is` or `~` on a computed value"),
            _ => self.operand(operand, body),
        }
    }

    pub(super) fn equate(&mut self, operand: &Operand, term: &str, mut body: Body) -> Result<Body> {
        if let Operand::Var(var) = operand {
            return Ok(body.unify(*var, term));
        }
        let value = self.operand(operand, &mut body)?;
        Ok(body.with(format!("{term} = {value}")))
    }

    pub(super) fn operand(&mut self, operand: &Operand, body: &mut Body) -> Result<String> {
        match operand {
            Operand::Var(var) => self.read(*var, body),
            Operand::Int(number) if i32::try_from(*number).is_err() => {
                Err("a number of more than 32 bits")
            }
            Operand::Int(number) => Ok(self.constant(&Tree::new(Head::Int(*number), Vec::new()))),
            Operand::Term(term) => self.build(term, body),
            Operand::Length(run) => {
                let (run, length) = (self.read(*run, body)?, self.fresh("N"));
                body.literals.push(format!("length({run}, {length})"));
                Ok(length)
            }
            Operand::Arithmetic(operator, left, right) => {
                let operator = match operator {
                    Binary::Remainder => "\\",
                    Binary::ShiftLeft | Binary::ShiftRight => return Err("a shift"),
                    _ => operator.text(),
                };
                let (left, right, result) = (
                    self.operand(left, body)?,
                    self.operand(right, body)?,
                    self.fresh("N"),
                );
                body.literals.push(format!(
                    "{left} < \"\", {right} < \"\", {result} = {left} {operator} {right}"
                ));
                Ok(result)
            }
            _ => Err("a built-in fact about C"),
        }
    }

    /// The value of `var`, which takes each of its range if it is free.
    pub(super) fn read(&mut self, var: Var, body: &mut Body) -> Result<String> {
        match body.bound.get(&var) {
            Some(value) => Ok(value.clone()),
            None if self.given.contains(&var) => self.take_any_value(var, body),
            None => {
                let range = self.range(var)?;
                Ok(self.take_from(&range, var, body))
            }
        }
    }

    pub(super) fn take_any_value(&mut self, var: Var, body: &mut Body) -> Result<String> {
        if self.computed.contains(&var) {
            return Err("a computed value under `not`, `!`, `every` or a cut");
        }
        Ok(self.take_from("value", var, body))
    }

    fn take_from(&mut self, predicate: &str, var: Var, body: &mut Body) -> String {
        let value = self.fresh("X");
        body.literals.push(format!("{predicate}({value})"));
        body.bound.insert(var, value.clone());
        value
    }

    fn range(&mut self, var: Var) -> Result<String> {
        let predicate = self.fresh("range");
        let plain = |literal: String| Body::default().with(literal);
        for range in &self.query.variable(var).ranges {
            let (value, body) = match range {
                Range::Edge { test, var } => {
                    let start = self.any_edge();
                    let body = self.edge(test, start)?.remove(0);
                    (body.bound[var].clone(), body)
                }
                Range::Vertices => ("X".to_owned(), plain("vertex(X)".to_owned())),
                Range::Counts => ("0..N".to_owned(), plain("edges(N)".to_owned())),
                Range::Terms => ("X".to_owned(), plain("occurs(X)".to_owned())),
                Range::Constant(term) => (
                    self.operand(&Operand::Term(term.clone()), &mut Body::default())?,
                    Body::default(),
                ),
                Range::Column(id, column) => {
                    let mut columns = vec!["_".to_owned(); self.program.fact(*id).arity];
                    columns[*column] = "X".to_owned();
                    ("X".to_owned(), plain(atom(&self.fact_name(*id), &columns)))
                }
            };
            self.rule(format!("{predicate}({value})"), &body)?;
        }
        Ok(predicate)
    }
}
