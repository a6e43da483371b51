//! Paths: a predicate for each state of the automaton that follows an edge.

use std::collections::BTreeMap;

use super::{Body, Result, Translator, atom, input};
use crate::engine::explain::automaton::{Action, Automaton, END, START};
use crate::query::core::{EdgeTest, Name, Operand, Path, Pattern, Recursion, Var};
use crate::query::visit::Node;

/// A state, whether its round has yet to take an edge, and the variables bound there.
type Mode = (usize, bool, Vec<Var>);

impl<'a> Translator<'a> {
    pub(super) fn path(&mut self, path: &'a Path, mut body: Body) -> Result<Vec<Body>> {
        let automaton = Automaton::of(path);
        let start = self.fresh("V");
        body.literals.push(format!("vertex({start})"));
        body.places.push(start);
        let mut predicates = BTreeMap::<Mode, String>::new();
        let (mut pending, mut matches) = (vec![(START, false, body)], Vec::new());
        while let Some((state, is_empty, mut body)) = pending.pop() {
            if state == END {
                body.places.pop();
                matches.push(body);
                continue;
            }
            for &(action, target) in &automaton.states[state] {
                let Some(is_empty) = action.leaves_round_empty(is_empty) else {
                    continue;
                };
                for next in self.action(action, body.clone())? {
                    let can_loop =
                        matches!(action, Action::Edge(_) | Action::Enter(..) | Action::Count);
                    let next = match can_loop {
                        true => self.arrive(
                            (target, is_empty, next.bound.keys().copied().collect()),
                            next,
                            &mut predicates,
                        )?,
                        false => Some(next),
                    };
                    pending.extend(next.map(|body| (target, is_empty, body)));
                }
            }
            self.within_limit(pending.len() + matches.len())?;
        }
        Ok(matches)
    }

    /// Ends a rule at a state's predicate. Gives the body that goes on from there, if it is new.
    fn arrive(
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
        body.places
            .iter_mut()
            .for_each(|place| *place = self.fresh("V"));
        body.bound
            .values_mut()
            .for_each(|value| *value = self.fresh("X"));
        body.literals = vec![atom(predicate, &body.columns())];
        Ok(is_new.then_some(body))
    }

    fn action(&mut self, action: Action<'a>, mut body: Body) -> Result<Vec<Body>> {
        let last = body.places.len() - 1;
        let here = body.places[last].clone();
        match action {
            Action::Edge(test) => return self.take_edge(test, body),
            Action::Step(Path::Test(condition)) => return self.condition(condition, body),
            Action::Step(Path::Vertex(vertex)) => body = self.equate(vertex, &here, body)?,
            Action::Step(Path::OtherVertex(vertex)) => {
                let other = self.operand(vertex, &mut body)?;
                body.literals.push(format!("{here} != {other}"));
            }
            Action::Step(Path::Same(_)) => return Err("`same`"),
            Action::Step(_) => return Err("`given`"),
            Action::Cut => return Err("a cut"),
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

    fn take_edge(&mut self, test: &'a EdgeTest, mut body: Body) -> Result<Vec<Body>> {
        let (edge, target) = (self.fresh("E"), self.fresh("V"));
        let source = body.places.pop().unwrap_or_default();
        body.literals
            .push(format!("edge({edge}, {source}, {target})"));
        body.places.extend([target, edge]);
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
                let (label, arity) = (self.fresh("L"), self.fresh("N"));
                let label = if let Name::Is(name) = name {
                    input::quoted(name.text())
                } else {
                    label
                };
                body.literals
                    .push(format!("label({edge}, {label}, {arity})"));
                if let Name::Var(var) = name {
                    body = body.unify(*var, &label);
                }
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
            EdgeTest::Or(sides) => {
                let sides = sides.iter().map(|side| self.edge(side, body.clone()));
                Ok(sides.collect::<Result<Vec<_>>>()?.concat())
            }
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

    /// Matches the `arity` arguments or children of `parent`.
    fn children(
        &mut self,
        relation: &str,
        parent: &str,
        arity: &str,
        patterns: &[Pattern],
        mut body: Body,
    ) -> Result<Body> {
        let (mut base, mut offset, mut after_run) = (String::new(), 0, false);
        for pattern in patterns {
            if matches!(pattern, Pattern::Run(_)) {
                after_run = true;
                continue;
            }
            let (child, mut index) = (self.fresh("T"), format!("{base}{offset}"));
            if std::mem::take(&mut after_run) {
                let later = self.fresh("I");
                body.literals.push(format!("{later} >= {index}"));
                (base, offset, index) = (format!("{later} + "), 0, later);
            }
            body.literals
                .push(format!("{relation}({parent}, {index}, {child})"));
            body = self.pattern(pattern, &child, body)?;
            offset += 1;
        }
        Ok(body.with(format!(
            "{arity} {} {base}{offset}",
            if after_run { ">=" } else { "=" }
        )))
    }

    pub(super) fn pattern(&mut self, pattern: &Pattern, term: &str, body: Body) -> Result<Body> {
        if let Some(tree) = pattern.to_tree() {
            return Ok(body.with(format!("{term} = {}", self.constant(&tree.to_string()))));
        }
        match pattern {
            Pattern::Any => Ok(body),
            Pattern::Var(var) => Ok(body.unify(*var, term)),
            Pattern::As(inner, var) => self.pattern(inner, term, body.unify(*var, term)),
            Pattern::Node(crate::graph::Head::Cast(_), _) => Err("a cast"),
            Pattern::Node(head, children) => {
                let arity = self.fresh("N");
                let body = body.with(format!("term({term}, {}, {arity})", input::operator(*head)));
                self.children("child", term, &arity, children, body)
            }
            Pattern::Context(_, inner) => {
                let subterm = self.fresh("T");
                self.pattern(
                    inner,
                    &subterm,
                    body.with(format!("within({term}, {subterm})")),
                )
            }
            _ => Err("a member of any name"),
        }
    }
}
