//! Register actions: what captures, counts, recursion and cuts do as a transition is taken.

use smallvec::SmallVec;

use super::{Attempt, Frame, Next, Solver, go_on_if};
use crate::engine::domain::{Slot, Truth};
use crate::engine::matcher::{Form, GO_ON, Value};
use crate::engine::plan::Action;
use crate::engine::witness::Note;
use crate::query::core::{Operand, Var};

impl Solver<'_> {
    #[inline(never)]
    pub(super) fn action(&self, action: &Action, frame: Frame, next: Next) -> Attempt {
        let (registers, values) = (self.registers, self.run.values);
        let change = match *action {
            Action::Note(event) => {
                let trace = self.note(frame.trace, Note::Capture(event, self.node));
                return Ok(next(Frame { trace, ..frame }));
            }
            Action::Forget(ref vars) => return Ok(self.forget(vars, frame, next)),
            Action::Enter {
                ref parameters,
                ref arguments,
                ref locals,
            } => {
                return self.enter(parameters, arguments, frame, &mut |frame| {
                    self.forget(locals, frame, next)
                });
            }
            Action::Total { counter, total } => {
                return Ok(self.unify(total, Value::Int(self.count_in(counter)), frame, next));
            }
            Action::Replayed(pending) => {
                return Ok(go_on_if(registers.is_free(pending).into(), frame, next));
            }
            Action::SetToEdge(var) => self.edge().map(|edge| (var, Value::Edge(edge))),
            Action::SetToVertex(var) => Some((var, self.vertex())),
            Action::Count { counter, limit } => {
                let limit = limit.and_then(|limit| values.number(registers.get(limit)));
                let count = self.count_in(counter) + 1;
                let fits = limit.is_none_or(|limit| count <= limit)
                    && count as usize <= values.graph.edges().len();
                fits.then_some((counter, Value::Int(count)))
            }
            Action::Record(var) => self
                .with_label(registers.get(var))
                .map(|longer| (var, longer)),
            Action::Rewind { recorded, pending } => {
                Some((pending, self.reversed(registers.get(recorded))))
            }
            Action::Replay(pending) => match *values.tuple(registers.get(pending)) {
                [first, rest, ..] if Some(first) == self.edge().map(|edge| values.label(edge)) => {
                    Some((pending, rest))
                }
                _ => None,
            },
            Action::Watch { runs, automaton } => self
                .node
                .map(|node| (runs, self.subsets(automaton).start(node).0)),
            Action::Advance {
                runs,
                automaton,
                forbid,
            } => self.step.and_then(|step| {
                let (moved, accepts) = self.subsets(automaton).advance(registers.get(runs), step);
                (!self.run.budget.is_spent() && (!forbid || accepts == Truth::No))
                    .then_some((runs, moved))
            }),
            Action::Unite {
                into,
                from,
                automaton,
            } => Some((
                into,
                self.subsets(automaton)
                    .union(registers.get(into), registers.get(from)),
            )),
        };
        Ok(change.map_or(GO_ON, |(var, value)| {
            registers.with(var, value, || next(frame))
        }))
    }

    pub(super) fn count_in(&self, counter: Var) -> i64 {
        self.run
            .values
            .number(self.registers.get(counter))
            .unwrap_or(0)
    }

    /// A list of labels is free, or `[label, rest, length]`.
    fn with_label(&self, list: Value) -> Option<Value> {
        let values = self.run.values;
        let length = match *values.tuple(list) {
            [_, _, Value::Int(length)] => length + 1,
            _ => 1,
        };
        let label = values.label(self.edge()?);
        let fits = length as usize <= values.graph.edges().len();
        fits.then(|| values.make(Form::Tuple, &[label, list, Value::Int(length)]))
    }

    fn reversed(&self, mut list: Value) -> Value {
        let (values, mut reversed) = (self.run.values, Value::Free);
        while let [first, rest, ..] = *values.tuple(list) {
            (list, reversed) = (rest, values.make(Form::Tuple, &[first, reversed]));
            self.run.budget.spend(1);
        }
        reversed
    }

    /// Binds all the parameters of a recursion at once, as an argument may be another parameter.
    fn enter(
        &self,
        parameters: &[Var],
        arguments: &[Operand],
        mut frame: Frame,
        next: Next,
    ) -> Attempt {
        let plan = self.run.plan;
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
            let kept = others
                .filter_map(|var| plan.slot(var))
                .chain(self.run.exclusions.all_slots());
            moves.extend(kept.map(|slot| (slot, slot)));
            moves.retain(|&mut (_, source)| self.is_bound(frame.tracked, source));
            frame.tracked = self.run.graph.domain.rebind(frame.tracked, &moves);
        }
        Ok(self.registers.with_free(parameters, || {
            self.registers.set_all(parameters, &values);
            next(frame)
        }))
    }
}
