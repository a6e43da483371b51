//! Matches a use of a fact against its rows: those of its table, of a callee, or of the function itself.

use smallvec::SmallVec;

use super::{Attempt, CANNOT_TELL, Frame, Holds, Next, Probe, Solver};
use crate::engine::domain::{Callee, Outcomes, Truth};
use crate::engine::matcher::{Flow, GO_ON, Value};
use crate::engine::relations::{CalleeFacts, Datum, FactRow, Relation, SharedRow};
use crate::engine::witness::{CallLink, Note};
use crate::graph::Symbol;
use crate::query::core::{FactId, Operand, Var};

/// What one argument of a fact must be.
#[derive(Clone, Copy)]
enum Argument {
    Variable(Var),
    /// Free for `_`.
    Value(Value),
}

impl Solver<'_> {
    #[inline(never)]
    pub(super) fn look_up(
        &self,
        fact: FactId,
        operands: &[Option<Operand>],
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let mut arguments = SmallVec::<[Argument; 4]>::new();
        for operand in operands {
            arguments.push(match operand {
                None => Argument::Value(Value::Free),
                Some(Operand::Var(var)) => Argument::Variable(*var),
                Some(other) => match self.operand(other)? {
                    Some(value) => Argument::Value(value),
                    None => return Ok(GO_ON),
                },
            });
        }
        let relation = self.run.relations.get(fact);
        let is_meant = |callee: &&Callee| {
            let function = || self.run.values.name(self.value_of(*arguments.first()?));
            relation.is_model
                && callee.model != Some(callee.name)
                && function() == Some(callee.name)
        };
        let flow = match self.callee().filter(is_meant).map(|callee| callee.model) {
            None => self.table_rows(fact, &arguments, frame, next),
            Some(None) => GO_ON,
            Some(Some(model)) => {
                let mut arguments = arguments.clone();
                arguments[0] = Argument::Value(Value::Name(model));
                self.table_rows(fact, &arguments, frame, next)
            }
        };
        Ok(match relation.key {
            Some(key) if flow.is_continue() => {
                let function = arguments.remove(key);
                self.keyed_rows(fact, function, &arguments, frame, next)
            }
            _ => flow,
        })
    }

    fn value_of(&self, argument: Argument) -> Value {
        match argument {
            Argument::Variable(var) => self.registers.get(var),
            Argument::Value(value) => value,
        }
    }

    fn table_rows(&self, fact: FactId, arguments: &[Argument], frame: Frame, next: Next) -> Flow {
        let Relation { table, stated, .. } = self.run.relations.get(fact);
        if table.rows().is_empty() {
            return GO_ON;
        }
        let mut values = arguments.iter().map(|&it| self.value_of(it)).enumerate();
        let known = values.find(|(_, value)| !matches!(value, Value::Free | Value::Unknown));
        let try_row = |position: usize| {
            let (row, truth) = &table.rows()[position];
            match frame
                .and(Holds::of(*truth))
                .filter(|_| self.run.budget.pay())
            {
                Some(frame) if position < *stated => self.match_row(arguments, row, frame, next),
                Some(frame) => self.match_row(arguments, row, frame, &mut |frame| {
                    let premise = Note::Premise(SharedRow(fact.0, position as u32));
                    let trace = self.note(frame.trace, premise);
                    next(Frame { trace, ..frame })
                }),
                None => GO_ON,
            }
        };
        match known {
            Some((column, value)) => table
                .candidates(column, &self.run.values.keys(value))
                .try_for_each(try_row),
            None => (0..table.rows().len()).try_for_each(try_row),
        }
    }

    /// What `row` is too short to have is unknown.
    fn match_row(
        &self,
        arguments: &[Argument],
        row: &[Datum],
        mut frame: Frame,
        next: Next,
    ) -> Flow {
        let (values, function) = (self.run.values, self.run.graph.function_name());
        let value = |at: usize| {
            row.get(at)
                .map_or(Value::Unknown, |it| values.import(it, function))
        };
        let mut pairs = SmallVec::<[(Var, Value); 4]>::new();
        for (at, argument) in arguments.iter().enumerate() {
            match *argument {
                Argument::Variable(var) => pairs.push((var, value(at))),
                Argument::Value(Value::Free) => {}
                Argument::Value(_) if row.get(at) == Some(&Datum::Unbound) => {}
                Argument::Value(own) => {
                    match frame.and(Holds::of(values.compare(own, value(at)))) {
                        Some(equal) => frame = equal,
                        None => return GO_ON,
                    }
                }
            }
        }
        self.unify_all(pairs.into_iter(), frame, next)
    }

    fn keyed_rows(
        &self,
        fact: FactId,
        function: Argument,
        arguments: &[Argument],
        frame: Frame,
        next: Next,
    ) -> Flow {
        let (value, own_name) = (self.value_of(function), self.run.graph.function_name());
        match (value, function) {
            (Value::Free, _) if self.probe.is_some() => return CANNOT_TELL,
            // Every function gives its own rows.
            (Value::Free, Argument::Variable(var)) => {
                let own_rows = || self.own_rows(fact, arguments, frame, next);
                return self.registers.with(var, Value::Name(own_name), own_rows);
            }
            (Value::Free, _) => return self.own_rows(fact, arguments, frame, next),
            (Value::Unknown, _) => return self.unknown_row(arguments, frame, next),
            _ => {}
        }
        let name = self.run.values.name(value);
        let mut here = self.callee().into_iter().chain(self.callees());
        let named = here.find(|callee| Some(callee.name) == name);
        let mut rows_of = |callee: &Callee| self.callee_rows(fact, callee, arguments, frame, next);
        match name {
            _ if named.is_some() || self.is_called_here(value) => {
                named.or(self.callee()).map_or(GO_ON, rows_of)
            }
            Some(name) if name == own_name => self.own_rows(fact, arguments, frame, next),
            Some(name) => self.callees_named(name).iter().try_for_each(&mut rows_of),
            None => GO_ON,
        }
    }

    /// Whether `function` is what the edge just taken calls, as the source has it.
    fn is_called_here(&self, function: Value) -> bool {
        let graph = self.run.graph.graph;
        let call = self.edge().and_then(|edge| graph.call(edge));
        call.is_some_and(|call| {
            self.run
                .values
                .equal(function, Value::Term(graph.terms.children(call)[0]))
        })
    }

    /// Away from a call, a fact holds if it does for some outcome: here is one callee for each.
    fn callees_named(&self, name: Symbol) -> SmallVec<[Callee; 2]> {
        let mut found = SmallVec::new();
        for (_, callee) in self.run.graph.calls() {
            if callee.name == name && !found.contains(callee) {
                found.push(*callee);
            }
        }
        if found.is_empty() {
            let body = self.run.relations.body_named(name);
            found.push(Callee {
                name,
                model: Some(name),
                body,
                outcomes: 0,
                allowed: 0,
                unsettled: false,
            });
        }
        found
    }

    fn callee_rows(
        &self,
        fact: FactId,
        callee: &Callee,
        arguments: &[Argument],
        frame: Frame,
        next: Next,
    ) -> Flow {
        let (body, facts) = match self.run.relations.of_callee(callee) {
            CalleeFacts::None => return GO_ON,
            CalleeFacts::Unknown => return self.unknown_row(arguments, frame, next),
            CalleeFacts::Known(body, facts) => (body, facts),
        };
        let outcomes = match self.ignores_result {
            true => callee.allowed,
            false => callee.outcomes,
        };
        for (row, found) in facts.of(fact) {
            if let Some(frame) = frame.and(Holds::of(truth_for(found, outcomes))) {
                let link = CallLink {
                    callee: callee.name,
                    body,
                    fact,
                    row,
                };
                self.match_row(arguments, &found.arguments, frame, &mut |frame| {
                    next(self.add_link(link, frame))
                })?;
            }
        }
        GO_ON
    }

    pub(super) fn add_link(&self, link: CallLink, mut frame: Frame) -> Frame {
        if self.tracing {
            frame.trace = self.run.witnesses.add_link(frame.trace, link);
        }
        frame
    }

    fn unknown_row(&self, arguments: &[Argument], frame: Frame, next: Next) -> Flow {
        frame
            .and(Holds::UNKNOWN)
            .map_or(GO_ON, |frame| self.match_row(arguments, &[], frame, next))
    }

    fn own_rows(&self, fact: FactId, arguments: &[Argument], frame: Frame, next: Next) -> Flow {
        // They change from one query to the next.
        if self.probe == Some(Probe::Recording) {
            return CANNOT_TELL;
        }
        let by_outcome = self.run.plan.by_outcome && self.node.is_none();
        for (position, row) in self.run.relations.read_own(fact) {
            let holds = Holds {
                yes: row.yes,
                maybe: row.maybe,
            };
            if let Some(mut frame) = frame.and(if by_outcome {
                holds
            } else {
                Holds::of(holds.truth())
            }) {
                frame.trace = self.note(frame.trace, Note::OwnRow(position));
                self.match_row(arguments, &row.arguments, frame, next)?;
            }
        }
        GO_ON
    }
}

/// Whether a row holds for all of `outcomes`; with none, for any outcome.
fn truth_for(row: &FactRow, outcomes: Outcomes) -> Truth {
    let (yes, maybe) = (row.yes, row.maybe);
    match outcomes {
        0 => Holds { yes, maybe }.truth(),
        _ if outcomes & !yes == 0 => Truth::Yes,
        _ if outcomes & maybe != 0 => Truth::Unknown,
        _ => Truth::No,
    }
}
