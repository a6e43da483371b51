//! Paths: a predicate for each state of the automaton that follows an edge. The automaton's own
//! registers, for counts and cuts, are columns as the query's variables are.

use std::collections::BTreeMap;

use super::monitors::Monitor;
use super::{Body, Result, Translator, atom};
use crate::engine::explain::Arrow;
use crate::engine::plan::Action;
use crate::query::core::{EdgeTest, Path, Var};
use crate::query::visit::Node;

/// A state, and the variables bound there.
pub type Mode = (usize, Vec<Var>);

impl<'a> Translator<'a> {
    pub(super) fn path(&mut self, path: &'a Path, mut body: Body) -> Result<Vec<Body>> {
        // The registers of an enclosing path wait among the places, as this one may use the same.
        let waiting = body.bound.split_off(&self.first_register());
        let (depth, start) = (body.places.len(), self.fresh("V"));
        body.literals.push(format!("vertex({start})"));
        body.places.extend(waiting.values().cloned().chain([start]));
        let mut matches = self.follow(path, body, None)?;
        for body in &mut matches {
            body.bound
                .extend(waiting.keys().copied().zip(body.places.drain(depth..)));
        }
        Ok(matches)
    }

    fn first_register(&self) -> Var {
        Var(self.query.variables.len() as u16)
    }

    /// The matches of `path` from the vertex that is the body's last place.
    pub(super) fn follow(
        &mut self,
        path: &'a Path,
        body: Body,
        monitor: Option<&Monitor>,
    ) -> Result<Vec<Body>> {
        let (automata, first_register) = (self.automata.clone(), self.first_register());
        let part = automata.of_path(path).ok_or("a path that never runs")?;
        let mut locals = Vec::new();
        Node::Path(path).walk(&mut |node| locals.extend(node.declared()));
        let (mut predicates, mut runs) = (BTreeMap::new(), BTreeMap::new());
        let (mut pending, mut matches) = (vec![(0, body)], Vec::new());
        while let Some((state, body)) = pending.pop() {
            if part.accepts(state) {
                let mut body = body.clone();
                body.places.pop();
                body.bound
                    .retain(|var, _| *var < first_register && !locals.contains(var));
                matches.push(body);
            }
            for (number, arrow) in part.arrows[state].iter().enumerate() {
                let edge = arrow.takes_edge.then(|| self.fresh("E"));
                let body = match (monitor, &edge) {
                    (Some(monitor), Some(edge)) => {
                        let mode = body.mode(number * part.arrows.len() + state);
                        self.suspend(monitor, mode, edge, body.clone(), &mut runs)?
                    }
                    _ => Some(body.clone()),
                };
                let follow = |this: &mut Self, body| this.step(arrow, edge.as_deref(), body);
                for mut next in self.each(Vec::from_iter(body), follow)? {
                    for action in &arrow.actions {
                        next = self.action(action, edge.as_deref(), next)?;
                    }
                    let live = &part.automaton.states[arrow.target].live;
                    next.bound
                        .retain(|var, _| *var < first_register || live.contains(var));
                    let may_loop =
                        |it: &Action| matches!(it, Action::Enter { .. } | Action::Count { .. });
                    let next = match arrow.takes_edge || arrow.actions.iter().any(may_loop) {
                        true => self.arrive(next.mode(arrow.target), next, &mut predicates)?,
                        false => Some(next),
                    };
                    pending.extend(next.map(|body| (arrow.target, body)));
                }
            }
            self.within_limit(pending.len() + matches.len())?;
        }
        Ok(matches)
    }

    /// Ends a rule at a state's predicate. Gives the body that goes on from there, if it is new.
    pub(super) fn arrive(
        &mut self,
        mode: Mode,
        mut body: Body,
        predicates: &mut BTreeMap<Mode, String>,
    ) -> Result<Option<Body>> {
        let is_new = !predicates.contains_key(&mode);
        let predicate = predicates
            .entry(mode)
            .or_insert_with(|| self.fresh("state"));
        self.rule(atom(predicate, &body.columns()), &body)?;
        self.rename(&mut body);
        body.literals = vec![atom(predicate, &body.columns())];
        Ok(is_new.then_some(body))
    }

    /// Gives each column a new variable, for the start of a new rule.
    pub(super) fn rename(&mut self, body: &mut Body) {
        body.places.fill_with(|| self.fresh("V"));
        body.bound
            .values_mut()
            .for_each(|value| *value = self.fresh("X"));
    }

    /// What the arrow tests, at the vertex that is the body's last place or along `edge` from there.
    fn step(&mut self, arrow: &Arrow<'a>, edge: Option<&str>, mut body: Body) -> Result<Vec<Body>> {
        if let Some((edge, test)) = edge.zip(arrow.edge_test()) {
            let target = self.fresh("V");
            let source = body.move_to(&target);
            body.literals
                .push(format!("edge({edge}, {source}, {target})"));
            body.places.push(edge.to_owned());
            let mut bodies = self.edge(test, body)?;
            for body in &mut bodies {
                body.places.pop();
            }
            return Ok(bodies);
        }
        let (here, mut step) = (body.places[body.places.len() - 1].clone(), arrow.step);
        loop {
            step = match step {
                None => return Ok(vec![body]),
                Some(Path::Capture(inner, _)) => Some(inner),
                Some(Path::Sequence(only)) => only.first(),
                Some(Path::Test(condition)) => return self.condition(condition, body),
                Some(Path::Vertex(vertex)) => return Ok(vec![self.equate(vertex, &here, body)?]),
                Some(Path::OtherVertex(vertex)) => {
                    let other = self.operand(vertex, &mut body)?;
                    return Ok(vec![body.with(format!("{here} != {other}"))]);
                }
                Some(Path::Same(_)) => return Err("`same`"),
                Some(_) => return Err("`given`"),
            }
        }
    }

    fn action(&mut self, action: &Action, edge: Option<&str>, mut body: Body) -> Result<Body> {
        let count_in = |counter| {
            body.bound
                .get(counter)
                .map_or("0", String::as_str)
                .to_owned()
        };
        match action {
            Action::Forget(vars) => body.free(vars),
            Action::Enter {
                parameters,
                arguments,
                locals,
            } => {
                let values = arguments.iter().map(|it| self.operand(it, &mut body));
                let values = values.collect::<Result<Vec<_>>>()?;
                body.free(locals);
                body.bound.extend(parameters.iter().copied().zip(values));
            }
            Action::Count { counter, .. } => {
                let (before, rounds, most) = (count_in(counter), self.fresh("N"), self.fresh("N"));
                body.literals.push(format!(
                    "{rounds} = {before} + 1, edges({most}), {rounds} <= {most}"
                ));
                body.bound.insert(*counter, rounds);
            }
            Action::Total { counter, total } => {
                let rounds = count_in(counter);
                body = body.unify(*total, &rounds);
            }
            _ => self.cut(action, edge, &mut body)?,
        }
        Ok(body)
    }

    /// The body that ranges over all edges.
    pub(super) fn any_edge(&mut self) -> Body {
        let edge = self.fresh("E");
        Body {
            literals: vec![format!("edge({edge}, _, _)")],
            places: vec![edge],
            ..Body::default()
        }
    }

    /// Tests the edge that is the body's last place.
    pub(super) fn edge(&mut self, test: &'a EdgeTest, mut body: Body) -> Result<Vec<Body>> {
        let edge = body.places.last().cloned().unwrap_or_default();
        match test {
            EdgeTest::Any => Ok(vec![body]),
            EdgeTest::Label(name, arguments) => {
                let (label, arity) = (self.name(*name, &mut body), self.fresh("N"));
                body.literals
                    .push(format!("label({edge}, {label}, {arity})"));
                Ok(vec![
                    self.children("argument", &edge, &arity, arguments, body)?,
                ])
            }
            EdgeTest::Code(_) => Err("`code`"),
            EdgeTest::Runs(_) => Err("`runs`"),
            EdgeTest::Not(inner) => {
                let start = self.any_edge();
                self.negation(Node::Edge(inner), Some(edge), body, |this| {
                    this.edge(inner, start)
                })
            }
            EdgeTest::And(sides) => sides.iter().try_fold(vec![body], |bodies, side| {
                self.each(bodies, |this, body| this.edge(side, body))
            }),
            EdgeTest::Or(sides) => self.any(sides, body, Self::edge),
            EdgeTest::Where(inner, condition) => {
                let bodies = self.edge(inner, body)?;
                self.each(bodies, |this, body| this.condition(condition, body))
            }
            EdgeTest::Local(locals, inner) => {
                let mut bodies = self.edge(inner, body)?;
                bodies.iter_mut().for_each(|body| body.free(locals));
                Ok(bodies)
            }
            EdgeTest::Capture(inner, _) => self.edge(inner, body),
        }
    }
}
