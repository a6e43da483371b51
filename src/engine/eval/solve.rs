//! The logic of goals.

use smallvec::SmallVec;

use super::value::{Items, Stored, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Holds, Next, STOP, Trial};
use crate::engine::domain::{Memory, Slot, Truth};
use crate::engine::plan::{Goal, Mode};

use crate::query::core::{Name, Operand, Pattern, Var};

/// The goal cannot be solved until this variable has a value.
pub struct Unbound(pub Var);

pub type Attempt = Result<Flow, Unbound>;

impl<'a> Evaluation<'a> {
    pub(super) fn solve(&mut self, goal: &'a Goal, frame: Frame, next: Next<'_, 'a>) -> Flow {
        let attempt = match goal {
            Goal::Label(name, arguments) => Ok(self.label(*name, arguments, frame, next)),
            Goal::Runs(pattern) => Ok(self.runs(pattern, frame, next)),
            Goal::Gated(..) => Ok(self
                .through_gate(goal)
                .map_or(GO_ON, |goal| self.solve(goal, frame, next))),
            Goal::EachCallee {
                goal,
                variables,
                compared,
            } => Ok(match self.callees().len() {
                2.. if self.at.callee.is_none() => {
                    self.each_callee(goal, variables, compared, frame, next)
                }
                _ => self.solve(goal, frame, next),
            }),
            Goal::Tabled {
                table,
                variables,
                goal,
            } => Ok(self.tabled(*table, variables, goal, frame, next)),
            Goal::Not { .. } | Goal::Known(_) | Goal::Unset(_) | Goal::Chore(_)
                if self.trial == Some(Trial::Survey) =>
            {
                Ok(next(self, frame))
            }
            Goal::Vertex(operand) => self.equate(operand, self.vertex(), frame, next),
            Goal::OtherVertex(operand) => self.other_vertex(operand, frame, next),
            Goal::Given(claim) => self.given(claim, frame, next),
            Goal::Known(claim) => self.ask(claim, false, frame, next),
            Goal::Unset(claim) => self.ask(claim, true, frame, next),
            Goal::All(goals) => Ok(self.solve_all(goals, frame, next)),
            Goal::Any(goals) => Ok(goals.iter().try_for_each(|goal| {
                (self.through_gate(goal)).map_or(GO_ON, |goal| self.solve(goal, frame, next))
            })),
            // No search can make such a solution certain, and to refute it gains little.
            Goal::Not { reads, .. } if frame.holds.yes == 0 && self.has_unknown(reads) => {
                Ok(next(self, frame))
            }
            Goal::Not {
                reads,
                values,
                goal,
            } => self
                .read(reads)
                .map(|()| self.deny(goal, values, frame, next)),
            Goal::Local(vars, goal) => Ok(self.solve(goal, frame, &mut |this, frame| {
                this.forget(vars, frame, next)
            })),
            Goal::Sealed(goal) => Ok(self.solve(goal, frame, &mut |this, solved| {
                next(
                    this,
                    Frame {
                        memory: frame.memory,
                        ..solved
                    },
                )
            })),
            Goal::Modal(mode, goal) => Ok(self.modal(*mode, goal, frame, next)),
            Goal::Read(vars) => self.read(vars).map(|()| next(self, frame)),
            Goal::Path(_) | Goal::Every { .. } if self.trial.is_some() => Ok(self.cannot_tell()),
            Goal::Path(automaton) => Ok(self.path(*automaton, frame, next)),
            Goal::Every {
                from,
                to,
                automaton,
            } => self.every(from, to, *automaton, frame, next),
            Goal::Atom(condition) => self.atom(condition, frame, next),
            Goal::Chore(_) if matches!(self.trial, Some(Trial::Pretest { .. })) => {
                Ok(next(self, frame))
            }
            Goal::Chore(chore) => self.chore(chore, frame, next),
        };
        match attempt {
            Ok(flow) => flow,
            Err(_) if self.trial == Some(Trial::Survey) => next(self, frame),
            Err(Unbound(var)) => self.for_each_value(var, goal, frame, next),
        }
    }

    /// What is left to solve of `goal`, unless the step's features rule it out.
    #[inline]
    fn through_gate(&self, goal: &'a Goal) -> Option<&'a Goal> {
        let Goal::Gated(trigger, inner) = goal else {
            return Some(goal);
        };
        let fits = |step| self.features(step).meets(*trigger);
        self.at.step.is_none_or(fits).then_some(inner)
    }

    fn solve_all(&mut self, goals: &'a [Goal], frame: Frame, next: Next<'_, 'a>) -> Flow {
        match goals {
            [] => next(self, frame),
            [last] => self.solve(last, frame, next),
            [first, rest @ ..] => self.solve(first, frame, &mut |this, frame| {
                this.solve_all(rest, frame, next)
            }),
        }
    }

    #[inline]
    pub(super) fn read(&self, vars: &[Var]) -> Result<(), Unbound> {
        vars.iter().try_for_each(|&var| self.bound(var).map(drop))
    }

    #[inline]
    pub(super) fn bound(&self, var: Var) -> Result<Value, Unbound> {
        match self.get(var) {
            Value::Free => Err(Unbound(var)),
            value => Ok(value),
        }
    }

    #[inline]
    pub(super) fn has_unknown(&self, vars: &[Var]) -> bool {
        vars.iter().any(|&var| self.get(var) == Value::Unknown)
    }

    #[inline]
    pub(super) fn all_bound(&self, memory: Memory, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| self.domain.is_bound(memory, slot))
    }

    pub(super) fn vertex(&self) -> Value {
        let vertex = |node: crate::engine::domain::NodeId| self.nodes[node.0 as usize].vertex;
        self.at
            .node
            .map_or(Value::Unknown, |node| Value::Vertex(vertex(node)))
    }

    fn other_vertex(&mut self, operand: &'a Operand, frame: Frame, next: Next<'_, 'a>) -> Attempt {
        let other = self.operand(operand)?;
        let truth = other.map_or(Truth::No, |other| !self.same(self.vertex(), other));
        Ok(self.go_on_if(truth, frame, next))
    }

    fn label(
        &mut self,
        name: Name,
        arguments: &'a [Pattern],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let Some(edge) = self.edge() else {
            return GO_ON;
        };
        let terms = Items::Terms(self.graph.arguments(edge));
        self.match_name(
            name,
            self.graph.edge(edge).label,
            frame,
            &mut |this, frame| this.match_list(arguments, terms, frame, next),
        )
    }

    fn runs(&mut self, pattern: &'a Pattern, frame: Frame, next: Next<'_, 'a>) -> Flow {
        let call = self.edge().and_then(|edge| self.graph.call(edge));
        let (Some(call), Some(callee)) = (call, self.callee()) else {
            return GO_ON;
        };
        let renamed = Some((call, callee.name));
        let outer = std::mem::replace(&mut self.renamed, renamed);
        let flow = self.match_term(pattern, Value::Term(call), frame, &mut |this, frame| {
            this.renamed = outer;
            let flow = next(this, frame);
            this.renamed = renamed;
            flow
        });
        self.renamed = outer;
        flow
    }

    fn each_callee(
        &mut self,
        goal: &'a Goal,
        variables: &[Var],
        compared: &[Var],
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let count = self.callees().len();
        let mut found: Vec<(usize, Stored, Stored, Frame)> = Vec::new();
        let start = Frame {
            holds: Holds::YES,
            only_yes: false,
            ..frame
        };
        for callee in 0..count {
            self.at.callee = Some(callee);
            let flow = self.solve(goal, start, &mut |this, solved| {
                found.push((callee, this.pack(compared), this.pack(variables), solved));
                GO_ON
            });
            self.at.callee = None;
            flow?;
        }
        let saved = self.save(variables);
        let flow = found.iter().try_for_each(|&(_, key, bindings, solved)| {
            let agrees = |callee| {
                found.iter().any(|&(other, other_key, _, frame)| {
                    (other, other_key, frame.memory) == (callee, key, solved.memory)
                        && frame.holds.yes != 0
                })
            };
            let truth = match self.trial {
                Some(Trial::Survey) => solved.holds.truth(),
                _ => Truth::from((0..count).all(agrees)).max(Truth::Unknown),
            };
            self.unpack(variables, bindings);
            let frame = Frame {
                memory: solved.memory,
                trace: solved.trace,
                ..frame
            };
            self.go_on_if(truth, frame, next)
        });
        self.restore(variables, &saved);
        flow
    }

    fn deny(&mut self, goal: &'a Goal, values: &[Slot], frame: Frame, next: Next<'_, 'a>) -> Flow {
        let start = Frame {
            holds: Holds::within(frame.holds.maybe),
            only_yes: false,
            ..frame
        };
        if (self.trial.is_some() || frame.holds.yes == 0) && !self.all_bound(frame.memory, values) {
            return if self.trial.is_some() {
                self.cannot_tell()
            } else {
                next(self, frame)
            };
        }
        let (mut found, mut has_free_value) = (Holds::default(), false);
        let flow = self.solve(goal, start, &mut |this, solved| {
            has_free_value = !this.all_bound(frame.memory, values);
            found = found.or(solved.holds);
            frame
                .and(found.not())
                .filter(|_| !has_free_value)
                .map_or(STOP, |_| GO_ON)
        });
        if has_free_value {
            let mut free = values
                .iter()
                .filter(|&&slot| !self.domain.is_bound(frame.memory, slot));
            let denied = match (free.next(), free.next(), self.at.step) {
                (Some(&slot), None, Some(step)) if frame.holds.yes != 0 => {
                    self.exclude(goal, slot, step, frame)
                }
                _ => frame.and(Holds::UNKNOWN),
            };
            return denied.map_or(GO_ON, |frame| next(self, frame));
        }
        if flow.is_break() && frame.and(found.not()).is_some() {
            return flow;
        }
        if self.is_spent() {
            found = found.or(Holds::UNKNOWN);
        }
        self.go_on_where(found.not(), frame, next)
    }

    fn modal(&mut self, mode: Mode, goal: &'a Goal, frame: Frame, next: Next<'_, 'a>) -> Flow {
        let start = Frame {
            holds: Holds::YES,
            only_yes: mode == Mode::Surely || (mode == Mode::Ever && frame.only_yes),
            ..frame
        };
        self.solve(goal, start, &mut |this, solved| {
            let holds = match mode {
                Mode::Maybe => Holds::within(solved.holds.maybe),
                Mode::Surely => Holds::within(solved.holds.yes),
                Mode::Ever => Holds::of(solved.holds.truth()),
            };
            let frame = Frame {
                memory: solved.memory,
                trace: solved.trace,
                ..frame
            };
            this.go_on_where(holds, frame, next)
        })
    }

    /// Goes on with the variables free.
    pub(super) fn forget(&mut self, vars: &[Var], mut frame: Frame, next: Next<'_, 'a>) -> Flow {
        let mut saved = SmallVec::<[Value; 8]>::new();
        for &var in vars {
            saved.push(std::mem::replace(
                &mut self.registers[var.index()],
                Value::Free,
            ));
            if let Some(slot) = self.plan.slot(var) {
                if self.excluding.contains(&slot) {
                    frame = self.check_exclusions(frame, &[slot]).unwrap_or(Frame {
                        holds: Holds::default(),
                        ..frame
                    });
                }
                frame.memory = self.release(frame.memory, slot);
            }
        }
        let flow = self.go_on_where(Holds::YES, frame, next);
        self.restore(vars, &saved);
        flow
    }

    #[inline]
    pub(super) fn release(&self, memory: Memory, slot: Slot) -> Memory {
        if memory != Memory::default() && self.domain.is_bound(memory, slot) {
            self.domain.release(memory, slot)
        } else {
            memory
        }
    }
}
