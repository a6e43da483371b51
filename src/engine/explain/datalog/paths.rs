//! Paths: a predicate for each state of the automaton that follows an edge.

use std::collections::BTreeMap;

use super::monitors::{Monitor, Rider};
use super::{Body, Result, Translator, atom};
use crate::engine::explain::automaton::{Action, Automaton, END, START};
use crate::query::core::{EdgeTest, Operand, Path, Recursion, Var};
use crate::query::visit::Node;

/// A state, whether its round has yet to take an edge, and the variables bound there.
pub type Mode = (usize, bool, Vec<Var>);

impl<'a> Translator<'a> {
    pub(super) fn path(&mut self, path: &'a Path, mut body: Body) -> Result<Vec<Body>> {
        let start = self.fresh("V");
        body.literals.push(format!("vertex({start})"));
        body.places.push(start);
        self.follow(path, body, None)
    }

    /// The matches of `path` from the vertex that is the body's last place.
    pub(super) fn follow(
        &mut self,
        path: &'a Path,
        body: Body,
        monitor: Option<&Monitor>,
    ) -> Result<Vec<Body>> {
        let automaton = Automaton::of(path);
        let (mut predicates, mut runs) = (BTreeMap::new(), BTreeMap::new());
        let (mut pending, mut matches) = (vec![(START, false, Vec::new(), body)], Vec::new());
        while let Some((state, is_empty, riders, mut body)) = pending.pop() {
            if state == END {
                body.places.pop();
                matches.push(body);
                continue;
            }
            for &(action, target) in &automaton.states[state] {
                let Some(is_empty) = action.leaves_round_empty(is_empty) else {
                    continue;
                };
                let (mut riders, mut body) = (riders.clone(), body.clone());
                self.keep_cuts(action, &mut riders, &mut body)?;
                let bodies = if let Action::Edge(test) = action {
                    let (edge, mode) = (self.fresh("E"), body.mode(target, false));
                    let body = match monitor {
                        Some(monitor) => self.suspend(monitor, mode, &edge, body, &mut runs)?,
                        None => Some(body),
                    };
                    let take = |this: &mut Self, body| this.take_edge(test, &edge, &riders, body);
                    self.each(Vec::from_iter(body), take)?
                } else {
                    self.action(action, body)?
                };
                for next in bodies {
                    let next = match action {
                        Action::Edge(_) | Action::Enter(..) | Action::Count => {
                            self.arrive(next.mode(target, is_empty), next, &mut predicates)?
                        }
                        _ => Some(next),
                    };
                    pending.extend(next.map(|body| (target, is_empty, riders.clone(), body)));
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

    fn action(&mut self, action: Action<'a>, mut body: Body) -> Result<Vec<Body>> {
        let last = body.places.len() - 1;
        let here = body.places[last].clone();
        match action {
            Action::Step(Path::Test(condition)) => return self.condition(condition, body),
            Action::Step(Path::Vertex(vertex)) => body = self.equate(vertex, &here, body)?,
            Action::Step(Path::OtherVertex(vertex)) => {
                let other = self.operand(vertex, &mut body)?;
                body.literals.push(format!("{here} != {other}"));
            }
            Action::Step(Path::Same(_)) => return Err("`same`"),
            Action::Step(_) => return Err("`given`"),
            Action::Free(locals) => body.free(locals),
            Action::Enter(recursion, arguments) => self.enter(recursion, arguments, &mut body)?,
            Action::StartCount => body.places.insert(last, "0".to_owned()),
            Action::Count => {
                let (rounds, most) = (self.fresh("N"), self.fresh("N"));
                let before = std::mem::replace(&mut body.places[last - 1], rounds.clone());
                body.literals.push(format!(
                    "{rounds} = {before} + 1, edges({most}), {rounds} <= {most}"
                ));
            }
            Action::EndCount(count) => {
                let rounds = body.places.remove(last - 1);
                body = body.unify(count, &rounds);
            }
            _ => {}
        }
        Ok(vec![body])
    }

    fn enter(
        &mut self,
        recursion: &Recursion,
        arguments: &[Operand],
        body: &mut Body,
    ) -> Result<()> {
        let values = arguments
            .iter()
            .map(|argument| self.operand(argument, body));
        let values = values.collect::<Result<Vec<_>>>()?;
        body.free(&recursion.locals);
        body.bound
            .extend(recursion.parameters.iter().copied().zip(values));
        Ok(())
    }

    fn take_edge(
        &mut self,
        test: &'a EdgeTest,
        edge: &str,
        riders: &[Rider],
        mut body: Body,
    ) -> Result<Vec<Body>> {
        let target = self.fresh("V");
        let source = body.move_to(&target);
        body.literals
            .push(format!("edge({edge}, {source}, {target})"));
        self.move_riders(riders, edge, &mut body);
        body.places.push(edge.to_owned());
        let mut bodies = self.edge(test, body)?;
        bodies.iter_mut().for_each(|body| drop(body.places.pop()));
        Ok(bodies)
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
