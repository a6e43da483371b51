//! `every` and cuts, which speak of all the runs of a path at once.
//!
//! A monitor's rules say how one run moves along one edge, for each *key*: the values of the
//! variables that its path reads. [`library::SUBSETS`] makes sets of runs from that.

use std::collections::BTreeMap;

use super::paths::Mode;
use super::{Body, Result, Translator, atom, library};
use crate::engine::plan::Action;
use crate::query::core::{Kind, Operand, Path, Var};
use crate::query::visit::Node;

/// Its predicates start with its name.
#[derive(Clone)]
pub struct Monitor {
    name: String,
    reads: Vec<Var>,
}

impl Monitor {
    /// The atom of one of its predicates, with the key before the arguments.
    fn atom(&self, predicate: &str, body: &Body, arguments: &[&str]) -> String {
        let values: Vec<String> = self
            .reads
            .iter()
            .map(|var| body.bound[var].clone())
            .collect();
        let mut all = vec![atom("key", &values)];
        all.extend(arguments.iter().map(|&argument| argument.to_owned()));
        atom(&format!("{}_{predicate}", self.name), &all)
    }
}

impl<'a> Translator<'a> {
    /// The monitor of `path`, whose variables `body` then has.
    fn monitor(&mut self, path: &'a Path, body: &mut Body) -> Result<Monitor> {
        let mut reads = Node::Path(path).outer_variables();
        reads.retain(|&var| self.query.kind(var) != Kind::Mark);
        for &var in &reads {
            self.read(var, body)?;
        }
        if let Some(known) = self.monitors.get(&std::ptr::from_ref(path)) {
            return Ok(known.clone());
        }
        let (name, vertex) = (self.fresh("monitor"), self.fresh("V"));
        let monitor = Monitor { name, reads };
        let mut start = Body::default();
        for &var in &monitor.reads {
            self.take_any_value(var, &mut start)?;
        }
        let key = monitor.atom("key", &start, &[]);
        self.rule(key.clone(), &start)?;
        // The first two places are the letter that was read, and the run that read it.
        start.places = vec![format!("at({vertex})"), "start".to_owned(), vertex.clone()];
        start.literals = vec![key, format!("vertex({vertex})")];
        for body in self.follow(path, start, Some(&monitor))? {
            let accepted = [&body.places[0], &body.places[1], "0"];
            self.rule(monitor.atom("move", &body, &accepted), &body)?;
        }
        self.add_rules(library::SUBSETS, &monitor);
        self.monitors.insert(path, monitor.clone());
        Ok(monitor)
    }

    fn add_rules(&mut self, rules: &str, monitor: &Monitor) {
        let rules = rules.replace('@', &monitor.name);
        if !self.rules.contains(&rules) {
            self.rules.push(rules);
        }
    }

    /// Ends a move before the next edge. Gives the run that goes on with `edge`, if it is new.
    pub(super) fn suspend(
        &mut self,
        monitor: &Monitor,
        mode: Mode,
        edge: &str,
        mut body: Body,
        names: &mut BTreeMap<Mode, String>,
    ) -> Result<Option<Body>> {
        let is_new = !names.contains_key(&mode);
        let name = names.entry(mode).or_insert_with(|| self.fresh("run"));
        let last = body.places.len() - 1;
        let run = |body: &Body| {
            let locals = body
                .bound
                .iter()
                .filter(|(var, _)| !monitor.reads.contains(var));
            atom(name, &locals.map(|it| it.1.clone()).collect::<Vec<_>>())
        };
        let waiting = |body: &Body| monitor.atom("waits", body, &[&body.places[last], &run(body)]);
        let moved = [&*body.places[0], &body.places[1], &run(&body)];
        self.rule(monitor.atom("move", &body, &moved), &body)?;
        self.rule(waiting(&body), &body)?;
        self.rename(&mut body);
        body.literals = vec![waiting(&body)];
        (body.places[0], body.places[1]) = (edge.to_owned(), run(&body));
        Ok(is_new.then_some(body))
    }

    pub(super) fn every(
        &mut self,
        ends: [&Operand; 2],
        path: &'a Path,
        mut body: Body,
    ) -> Result<Body> {
        let vertices = [self.fresh("V"), self.fresh("V")];
        for (end, vertex) in ends.into_iter().zip(&vertices) {
            body = self.equate(end, vertex, body.with(format!("vertex({vertex})")))?;
        }
        let monitor = self.monitor(path, &mut body)?;
        self.add_rules(library::VERDICTS, &monitor);
        let [from, to] = &vertices;
        let reached = monitor.atom("reached", &body, &[from, to, "_"]);
        let missed = monitor.atom("missed", &body, &[from, to]);
        Ok(body.with(format!("{reached}, not {missed}")))
    }

    /// Does what `action` means for a cut, on the way along `edge` if there is one.
    pub(super) fn cut(
        &mut self,
        action: &Action,
        edge: Option<&str>,
        body: &mut Body,
    ) -> Result<()> {
        let (Action::Watch { runs, automaton }
        | Action::Advance {
            runs, automaton, ..
        }
        | Action::Unite {
            into: runs,
            automaton,
            ..
        }) = action
        else {
            return Ok(());
        };
        let (monitor, after) = (
            self.monitor(self.automata.0[*automaton].path, body)?,
            self.fresh("S"),
        );
        let set_in = |var| body.bound.get(var).map_or("()", String::as_str);
        let literal = match (action, edge) {
            (Action::Unite { from, .. }, _) => {
                self.add_rules(library::UNIONS, &monitor);
                format!(
                    "{}_union({}, {}, {after})",
                    monitor.name,
                    set_in(runs),
                    set_in(from)
                )
            }
            (_, Some(edge)) => monitor.atom("next", body, &[edge, set_in(runs), &after]),
            (_, None) => monitor.atom(
                "start",
                body,
                &[&body.places[body.places.len() - 1], &after],
            ),
        };
        body.literals.push(literal);
        if let Action::Advance { forbid: true, .. } = action {
            body.literals
                .push(format!("not {}_accepts({after})", monitor.name));
        }
        body.bound.insert(*runs, after);
        Ok(())
    }
}
