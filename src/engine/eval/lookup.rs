//! Reads facts: from tables, from callees and from the function itself.

use smallvec::SmallVec;

use super::solve::Attempt;
use super::trace::Note;
use super::value::Value;
use super::{Evaluation, Flow, Frame, GO_ON, Holds, Next};
use crate::engine::Citation;
use crate::engine::domain::{Callee, Outcomes, StepId, Truth};
use crate::engine::facts::{Datum, FactRow};
use crate::graph::Symbol;
use crate::query::Schedule;
use crate::query::core::{FactId, Operand, Var};

/// What one argument of a fact must be.
#[derive(Clone, Copy)]
enum Wanted {
    Anything,
    Variable(Var),
    Value(Value),
}

type Arguments = SmallVec<[Wanted; 4]>;

impl<'a> Evaluation<'a> {
    pub(super) fn look_up(
        &mut self,
        fact: FactId,
        operands: &'a [Option<Operand>],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let mut arguments = Arguments::new();
        for operand in operands {
            arguments.push(match operand {
                None => Wanted::Anything,
                Some(Operand::Var(var)) => Wanted::Variable(*var),
                Some(other) => match self.operand(other)? {
                    Some(value) => Wanted::Value(value),
                    None => return Ok(GO_ON),
                },
            });
        }
        let flow = self.table_rows(fact, &arguments, frame, next);
        Ok(match self.engine.facts[fact.index()].schedule {
            Schedule::Keyed { key, .. } if flow.is_continue() => {
                let function = arguments.remove(key);
                self.keyed_rows(fact, function, &arguments, frame, next)
            }
            _ => flow,
        })
    }

    fn value_of(&self, wanted: Wanted) -> Value {
        match wanted {
            Wanted::Anything => Value::Free,
            Wanted::Variable(var) => self.get(var),
            Wanted::Value(value) => value,
        }
    }

    fn table_rows(
        &mut self,
        fact: FactId,
        arguments: &[Wanted],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let table = &self.engine.facts[fact.index()].table;
        if table.rows().is_empty() {
            return GO_ON;
        }
        let mut values = arguments
            .iter()
            .map(|&wanted| self.value_of(wanted))
            .enumerate();
        let known = values.find(|(_, value)| !matches!(value, Value::Free | Value::Unknown));
        let keys = known.map(|(column, value)| (column, self.values.keys(value)));
        let mut try_row = |position: usize| {
            let (row, truth) = &table.rows()[position];
            match frame.and(Holds::of(*truth)).filter(|_| self.pay()) {
                Some(frame) => self.match_row(arguments, row, frame, next),
                None => GO_ON,
            }
        };
        match &keys {
            Some((column, keys)) => table.candidates(*column, keys).try_for_each(&mut try_row),
            None => (0..table.rows().len()).try_for_each(&mut try_row),
        }
    }

    fn match_row(
        &mut self,
        arguments: &[Wanted],
        row: &[Datum],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let Some((&wanted, rest)) = arguments.split_first() else {
            return next(self, frame);
        };
        let (datum, row) = row.split_first().unwrap_or((&Datum::Unknown, &[]));
        let value = self.values.import(datum, self.function_name());
        self.match_wanted(wanted, value, frame, &mut |this, frame| {
            this.match_row(rest, row, frame, next)
        })
    }

    fn match_wanted(
        &mut self,
        wanted: Wanted,
        value: Value,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        match wanted {
            Wanted::Variable(var) => self.unify(var, value, frame, next),
            Wanted::Value(own) if value != Value::Free => {
                self.go_on_if(self.same(own, value), frame, next)
            }
            _ => next(self, frame),
        }
    }

    fn keyed_rows(
        &mut self,
        fact: FactId,
        function: Wanted,
        arguments: &[Wanted],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let value = self.value_of(function);
        match value {
            Value::Free if self.trial.is_some() => return self.cannot_tell(),
            // Every function gives its own rows.
            Value::Free => {
                return self.match_wanted(
                    function,
                    Value::Name(self.function_name()),
                    frame,
                    &mut |this, frame| this.own_rows(fact, arguments, frame, next),
                );
            }
            Value::Unknown => return self.unknown_row(arguments, frame, next),
            _ => {}
        }
        let name = self.values.name(value);
        let named = |callee: &&Callee| Some(callee.name) == name;
        let callee = self
            .callee()
            .filter(named)
            .or_else(|| self.callees().iter().find(named));
        if callee.is_some() || self.is_called_here(value) {
            return match callee.or(self.callee()) {
                Some(callee) => self.callee_rows(fact, *callee, arguments, frame, next),
                None => GO_ON,
            };
        }
        let Some(name) = name else {
            return GO_ON;
        };
        if name == self.function_name() {
            return self.own_rows(fact, arguments, frame, next);
        }
        self.callees_named(name)
            .into_iter()
            .try_for_each(|callee| self.callee_rows(fact, callee, arguments, frame, next))
    }

    /// Whether `function` is what the edge just taken calls, as the source has it.
    fn is_called_here(&self, function: Value) -> bool {
        let call = self.edge().and_then(|edge| self.graph.call(edge));
        let callee = call.map(|call| Value::Term(self.graph.terms.children(call)[0]));
        callee.is_some_and(|callee| self.values.equal(function, callee))
    }

    /// Away from a call, a fact holds if it does for some outcome: here is one callee for each.
    fn callees_named(&self, name: Symbol) -> SmallVec<[Callee; 2]> {
        let steps = (0..self.steps.len() as u32).map(StepId);
        let called = steps.flat_map(|step| self.domain.callees(step));
        let mut found = SmallVec::new();
        for callee in called.filter(|callee| callee.name == name) {
            if !found.contains(callee) {
                found.push(*callee);
            }
        }
        if found.is_empty() {
            found.push(Callee {
                name,
                body: self.world.body_named(name),
                outcomes: 0,
                unsettled: false,
            });
        }
        found
    }

    fn callee_rows(
        &mut self,
        fact: FactId,
        callee: Callee,
        arguments: &[Wanted],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let Some(body) = callee.body else {
            return GO_ON;
        };
        let Some(facts) = self.world.facts(body).filter(|_| !callee.unsettled) else {
            return self.unknown_row(arguments, frame, next);
        };
        for (row, found) in facts.of(fact) {
            if let Some(frame) = frame.and(Holds::of(truth_for(found, callee.outcomes))) {
                let citation = Citation {
                    callee: callee.name,
                    body,
                    fact,
                    row,
                };
                self.match_row(
                    arguments,
                    &found.arguments,
                    frame,
                    &mut |this, mut frame| {
                        frame.trace = this.cite(frame.trace, citation);
                        next(this, frame)
                    },
                )?;
            }
        }
        GO_ON
    }

    fn unknown_row(&mut self, arguments: &[Wanted], frame: Frame, next: Next<'_, 'a>) -> Flow {
        frame
            .and(Holds::UNKNOWN)
            .map_or(GO_ON, |frame| self.match_row(arguments, &[], frame, next))
    }

    fn own_rows(
        &mut self,
        fact: FactId,
        arguments: &[Wanted],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        if !self.own_reads.contains(&fact) {
            self.own_reads.push(fact);
        }
        let by_outcome = self.plan.by_outcome && self.at.node.is_none();
        let rows: Vec<(u32, FactRow)> = self
            .own
            .of(fact)
            .map(|(at, row)| (at, row.clone()))
            .collect();
        for (position, row) in rows {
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
