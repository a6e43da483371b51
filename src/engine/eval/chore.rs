//! The bookkeeping of captures, counts, recursion and cuts.

use smallvec::SmallVec;

use super::solve::Attempt;
use super::trace::Note;
use super::value::{Form, Value};
use super::{Evaluation, Frame, GO_ON, Next};
use crate::engine::domain::{Slot, Truth};
use crate::engine::plan::Chore;
use crate::query::core::{Operand, Var};

impl<'a> Evaluation<'a> {
    pub(super) fn chore(&mut self, chore: &'a Chore, frame: Frame, next: Next<'_, 'a>) -> Attempt {
        let change = match *chore {
            Chore::Note(event) => {
                let trace = self.note(frame.trace, Note::Capture(event, self.at.node));
                return Ok(next(self, Frame { trace, ..frame }));
            }
            Chore::Forget(ref vars) => return Ok(self.forget(vars, frame, next)),
            Chore::Enter {
                ref parameters,
                ref arguments,
                ref locals,
            } => {
                return self.enter(parameters, arguments, locals, frame, next);
            }
            Chore::Total { counter, total } => {
                return Ok(self.unify(total, Value::Int(self.count_in(counter)), frame, next));
            }
            Chore::Replayed(pending) => {
                return Ok(self.go_on_if((self.get(pending) == Value::Free).into(), frame, next));
            }
            Chore::SetToEdge(var) => self.edge().map(|edge| (var, Value::Edge(edge))),
            Chore::SetToVertex(var) => Some((var, self.vertex())),
            Chore::Count { counter, limit } => {
                let limit = limit.and_then(|limit| self.values.number(self.get(limit)));
                let most = limit
                    .unwrap_or(i64::MAX)
                    .min(self.graph.edges().len() as i64);
                let count = self.count_in(counter) + 1;
                (count <= most).then_some((counter, Value::Int(count)))
            }
            Chore::Record(var) => self.record(self.get(var)).map(|longer| (var, longer)),
            Chore::Rewind { recorded, pending } => {
                Some((pending, self.reversed(self.get(recorded))))
            }
            Chore::Replay(pending) => {
                let label = self.edge().map(|edge| self.values.label(edge));
                match *self.values.tuple(self.get(pending)) {
                    [first, rest, ..] if Some(first) == label => Some((pending, rest)),
                    _ => None,
                }
            }
            Chore::Watch { runs, automaton } => self
                .at
                .node
                .map(|node| (runs, self.watch(automaton, node).0)),
            Chore::Advance {
                runs,
                automaton,
                forbid,
            } => self.at.step.and_then(|step| {
                let (moved, accepts) = self.advance(automaton, self.get(runs), step);
                (!self.is_spent() && (!forbid || accepts == Truth::No)).then_some((runs, moved))
            }),
            Chore::Unite { into, from } => {
                let both = [into, from]
                    .map(|var| self.values.tuple(self.get(var)))
                    .concat();
                Some((into, self.set_of(both)))
            }
        };
        Ok(change.map_or(GO_ON, |(var, value)| self.assign(var, value, frame, next)))
    }

    fn count_in(&self, counter: Var) -> i64 {
        self.values.number(self.get(counter)).unwrap_or(0)
    }

    /// A list of labels is free, or `[label, rest, length]`.
    fn record(&mut self, list: Value) -> Option<Value> {
        let length = match *self.values.tuple(list) {
            [_, _, Value::Int(length)] => length + 1,
            _ => 1,
        };
        let label = self.values.label(self.edge()?);
        let fits = length as usize <= self.graph.edges().len();
        fits.then(|| {
            self.values
                .make(Form::Tuple, &[label, list, Value::Int(length)])
        })
    }

    fn reversed(&mut self, mut list: Value) -> Value {
        let mut reversed = Value::Free;
        while let [first, rest, ..] = *self.values.tuple(list) {
            (list, reversed) = (rest, self.values.make(Form::Tuple, &[first, reversed]));
            self.fuel -= 1;
        }
        reversed
    }

    fn enter(
        &mut self,
        parameters: &[Var],
        arguments: &[Operand],
        locals: &[Var],
        mut frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let plan = self.plan;
        let mut values = SmallVec::<[Value; 4]>::new();
        let mut moves = SmallVec::<[(Slot, Slot); 4]>::new();
        for (&parameter, argument) in parameters.iter().zip(arguments) {
            values.push(match (plan.slot(parameter), argument) {
                (Some(slot), Operand::Var(source)) => {
                    moves.push((slot, plan.register(*source).slot));
                    Value::Free
                }
                _ => match self.operand(argument)? {
                    Some(value) => value,
                    None => return Ok(GO_ON),
                },
            });
        }
        if !moves.is_empty() {
            let others = (0..plan.registers.len() as u16)
                .map(Var)
                .filter(|var| !parameters.contains(var));
            moves.extend(
                others
                    .filter_map(|var| plan.slot(var))
                    .map(|slot| (slot, slot)),
            );
            let excluded = self
                .excluding
                .iter()
                .flat_map(|&slot| self.exclusion_slots(slot));
            moves.extend(excluded.map(|slot| (slot, slot)));
            moves.retain(|&mut (_, source)| self.domain.is_bound(frame.memory, source));
            frame.memory = self.domain.rebind(frame.memory, &moves);
        }
        let saved = self.save(parameters);
        self.restore(parameters, &values);
        let flow = self.forget(locals, frame, next);
        self.restore(parameters, &saved);
        Ok(flow)
    }
}
