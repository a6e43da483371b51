//! `every` and cuts, which speak of all the runs of a path at once.
//!
//! A monitor's rules say how one run moves along one edge, for each *key*: the values of the
//! variables that its path reads. [`library::SUBSETS`] makes sets of runs from that.

use std::collections::BTreeMap;

use super::paths::Mode;
use super::{Body, Result, Translator, atom, library};
use crate::engine::explain::automaton::Action;
use crate::query::core::{Kind, Operand, Path, Var};
use crate::query::visit::Node;

/// Its predicates start with its name.
#[derive(Clone)]
pub struct Monitor {
    name: String,
    reads: Vec<Var>,
}

/// A monitor that moves along with the path of an enclosing cut.
#[derive(Clone)]
pub struct Rider {
    monitor: Monitor,
    /// Which of the body's places is its set of runs.
    place: usize,
    /// The greedy side has ended, and must not match again.
    forbids: bool,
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
    fn monitor(&mut self, path: &'a Path, extra: &str, body: &mut Body) -> Result<Monitor> {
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
        let parts = [library::SUBSETS, extra]
            .into_iter()
            .filter(|it| !it.is_empty());
        self.rules
            .extend(parts.map(|part| part.replace('@', &monitor.name)));
        self.monitors.insert(path, monitor.clone());
        Ok(monitor)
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
            let parts = body.places[2..last]
                .iter()
                .chain(locals.map(|(_, value)| value));
            atom(name, &parts.cloned().collect::<Vec<_>>())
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
        let monitor = self.monitor(path, library::VERDICTS, &mut body)?;
        let [from, to] = &vertices;
        let reached = monitor.atom("reached", &body, &[from, to, "_"]);
        let missed = monitor.atom("missed", &body, &[from, to]);
        Ok(body.with(format!("{reached}, not {missed}")))
    }

    /// Does what `action` means for the cuts around it.
    pub(super) fn keep_cuts(
        &mut self,
        action: Action<'a>,
        riders: &mut Vec<Rider>,
        body: &mut Body,
    ) -> Result<()> {
        let place = body.places.len() - 1;
        match (action, &mut riders[..]) {
            (Action::StartCut(greedy), _) => {
                let (monitor, runs) = (self.monitor(greedy, "", body)?, self.fresh("S"));
                let start = monitor.atom("start", body, &[&body.places[place], &runs]);
                body.literals.push(start);
                body.places.insert(place, runs);
                riders.push(Rider {
                    monitor,
                    place,
                    forbids: false,
                });
            }
            (Action::StartIteratedCut(greedy), _) => {
                let monitor = self.monitor(greedy, library::UNIONS, body)?;
                body.places.insert(place, "()".to_owned());
                riders.push(Rider {
                    monitor,
                    place,
                    forbids: true,
                });
            }
            (Action::Cut, [.., innermost]) => innermost.forbids = true,
            (Action::EndCutRound, [.., earlier, round]) => {
                let (runs, all) = (body.places.remove(round.place), self.fresh("S"));
                let before = std::mem::replace(&mut body.places[earlier.place], all.clone());
                let name = &round.monitor.name;
                body.literals
                    .push(format!("{name}_union({before}, {runs}, {all})"));
                riders.pop();
            }
            (Action::EndCut, [.., innermost]) => {
                body.places.remove(innermost.place);
                riders.pop();
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn move_riders(&mut self, riders: &[Rider], edge: &str, body: &mut Body) {
        for Rider {
            monitor,
            place,
            forbids,
        } in riders
        {
            let runs = self.fresh("S");
            let before = std::mem::replace(&mut body.places[*place], runs.clone());
            let moved = monitor.atom("next", body, &[edge, &before, &runs]);
            body.literals.push(moved);
            let denial = forbids.then(|| format!("not {}_accepts({runs})", monitor.name));
            body.literals.extend(denial);
        }
    }
}
