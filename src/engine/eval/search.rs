//! The breadth-first search for the matches of a path.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::frontier::Frontier;
use super::glide::Run;
use super::thread::{Sink, Thread, Walk};
use super::trace::{Note, Trace};
use super::value::{Form, Stored, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Holds, Next};
use crate::engine::domain::{NO_RETURN, NodeId, Outcomes, StepId};
use crate::engine::plan::{Automaton, Chore, Features, Goal};
use crate::query::core::Var;

/// The most threads in one search: so many, and more for each step of the graph.
const MOST_THREADS: (usize, usize) = (1 << 25, 8);

/// One way to give values to a path's outputs.
#[derive(Clone, Copy, Debug)]
pub struct Solution {
    pub outputs: Stored,
    pub holds: Holds,
    pub trace: Trace,
}

#[derive(Default)]
pub struct Solutions {
    pub list: Vec<Solution>,
    positions: FxHashMap<Stored, usize>,
}

fn into<'a>(frontier: &mut Frontier) -> impl Sink<'a> {
    |this: &mut Evaluation<'a>, thread: Thread, trace: Trace, step: Option<StepId>| {
        frontier.add(thread, || {
            step.map_or(trace, |step| this.note(trace, Note::Step(step)))
        });
    }
}

impl Solutions {
    /// Gives all that is now known to hold for these outputs.
    pub fn add(&mut self, found: Solution) -> Holds {
        let position = *self
            .positions
            .entry(found.outputs)
            .or_insert(self.list.len());
        let Some(known) = self.list.get_mut(position) else {
            self.list.push(found);
            return found.holds;
        };
        if known.holds.yes == 0 && found.holds.yes != 0 {
            known.trace = found.trace;
        }
        known.holds = known.holds.or(found.holds);
        known.holds
    }
}

impl<'a> Evaluation<'a> {
    pub(super) fn path(&mut self, number: usize, frame: Frame, next: Next<'_, 'a>) -> Flow {
        let automaton = &self.plan.automata[number];
        let mut walk = Walk::new(automaton, frame.only_yes);
        if !automaton.listed.is_empty() {
            return self.list_matches(walk, frame, next);
        }
        walk.useful = self.useful_states(number, walk);
        if !walk.useful.has(0) {
            return GO_ON;
        }
        if frame.holds.yes == 0 && self.has_unknown(&automaton.inputs) {
            return self.assume_match(&automaton.outputs, frame, next);
        }
        let key = (number, self.pack(&automaton.inputs), walk.only_yes);
        let solutions = self.memo.solutions.get(&key).cloned().unwrap_or_else(|| {
            let tracing = self.tracing;
            self.tracing &= automaton.needs_witness;
            let found: Rc<[Solution]> = self
                .aside(&automaton.registers, &automaton.inputs, |this| {
                    this.find_matches(walk)
                })
                .into();
            self.tracing = tracing;
            self.memo.solutions.insert(key, found.clone());
            found
        });
        for solution in solutions.iter() {
            if let Some(mut frame) = frame
                .and(solution.holds)
                .filter(|_| self.pay_for_solution())
            {
                frame.trace = self.note(frame.trace, Note::Path(solution.trace));
                self.unify_all(&automaton.outputs, solution.outputs, 0, frame, next)?;
            }
        }
        GO_ON
    }

    /// Goes on, with an unknown frame, as if a path had matched in any way.
    fn assume_match(&mut self, outputs: &[Var], frame: Frame, next: Next<'_, 'a>) -> Flow {
        let anything = self
            .values
            .store(Form::Tuple, &vec![Value::Unknown; outputs.len()]);
        self.unify_all(outputs, anything, 0, frame, next)
    }

    /// What a search found before its budget ran out still counts, unless it is joined without end.
    fn pay_for_solution(&mut self) -> bool {
        const OVERDRAFT: i64 = 10_000;
        self.pay() || self.fuel > -OVERDRAFT
    }

    fn find_matches(&mut self, walk: Walk<'a>) -> Vec<Solution> {
        if let Some(solutions) = self.find_matches_as_sets(walk) {
            return solutions;
        }
        let spare = self.spare_frontiers.pop();
        let mut frontier = spare.unwrap_or_else(|| Frontier::new(self.nodes.len()));
        let has_one_answer = walk
            .automaton
            .outputs
            .iter()
            .all(|&var| self.get(var) != Value::Free);
        let outputs = self.save(&walk.automaton.outputs);
        self.blind = Some(0);
        let mut solutions = if has_one_answer && !self.tracing {
            self.dive(walk, &mut frontier)
        } else {
            self.explore(walk, has_one_answer, &mut frontier)
        };
        if let Some(outcomes @ 1..) = self.blind.take() {
            let or_unknown = |&value: &Value| {
                if value == Value::Free {
                    Value::Unknown
                } else {
                    value
                }
            };
            let outputs: Vec<Value> = outputs.iter().map(or_unknown).collect();
            let maybe = if walk.automaton.by_outcome {
                outcomes & self.possible(walk.automaton)
            } else {
                Outcomes::MAX
            };
            solutions.add(Solution {
                outputs: self.values.store(Form::Tuple, &outputs),
                holds: Holds { yes: 0, maybe },
                trace: Trace::NONE,
            });
        }
        frontier.clear();
        self.spare_frontiers.push(frontier);
        solutions.list
    }

    /// Each round closes the threads at one distance under actions, and then moves them one edge on.
    fn explore(
        &mut self,
        mut walk: Walk<'a>,
        has_one_answer: bool,
        frontier: &mut Frontier,
    ) -> Solutions {
        let automaton = walk.automaton;
        let possible = self.possible(automaton);
        let mut solutions = Solutions::default();
        let bindings = self.pack(&automaton.states[0].live);
        let mut anywhere = self.start(walk, bindings, &mut into(frontier));
        let (mut closed, mut moved) = (0, 0);
        loop {
            while closed < frontier.len() && self.pay() {
                let (thread, trace) = frontier.get(closed);
                closed += 1;
                if let Some((outputs, holds)) = self.accept(automaton, thread) {
                    let known = solutions.add(Solution {
                        outputs,
                        holds,
                        trace,
                    });
                    if has_one_answer && possible & !known.yes == 0 {
                        return solutions;
                    }
                }
                self.act(walk, thread, trace, &mut into(frontier));
            }
            if std::mem::take(&mut anywhere) {
                self.start_on_steps(walk, bindings, &mut into(frontier));
            }
            // Looking ahead costs about as much as a thread on every other step.
            walk.looks_ahead = walk.only_yes && 2 * frontier.len() > self.steps.len() + 64;
            while moved < closed && !self.is_spent() {
                let (thread, trace) = frontier.get(moved);
                moved += 1;
                if let Some((thread, run)) = self.move_on(walk, thread, trace, frontier) {
                    frontier.delay(thread, self.note(trace, Note::Run(run)), run.length);
                }
            }
            let has_more = frontier.end_round() || closed < frontier.len();
            self.limit_threads(frontier.len());
            if !has_more || self.is_spent() {
                return solutions;
            }
        }
    }

    /// Adds the threads that are one step on, or else gives the one at the end of an idle run.
    #[inline]
    fn move_on(
        &mut self,
        walk: Walk<'a>,
        thread: Thread,
        trace: Trace,
        frontier: &mut Frontier,
    ) -> Option<(Thread, Run)> {
        let thread = self.depart(walk, thread)?;
        let Some(run) = self.idle_run(walk, thread) else {
            self.take_steps(walk, thread, trace, &mut into(frontier));
            return None;
        };
        Some((self.glide(thread, run)?, run))
    }

    /// When only the truth is wanted, depth first gets there sooner, and a thread can be dropped
    /// as soon as all its outcomes have a match.
    fn dive(&mut self, walk: Walk<'a>, frontier: &mut Frontier) -> Solutions {
        let automaton = walk.automaton;
        let possible = self.possible(automaton);
        let (mut solutions, mut known) = (Solutions::default(), Holds::default());
        let bindings = self.pack(&automaton.states[0].live);
        if self.start(walk, bindings, &mut into(frontier)) {
            self.start_on_steps(walk, bindings, &mut into(frontier));
        }
        let mut pending: Vec<usize> = (0..frontier.len()).collect();
        while let Some(position) = pending
            .pop()
            .filter(|_| possible & !known.yes != 0 && self.pay())
        {
            let (thread, trace) = frontier.get(position);
            let settled = if thread.sure { known.yes } else { known.maybe };
            if self.outcomes_at(automaton, thread.node).yes & possible & !settled == 0 {
                continue;
            }
            if let Some((outputs, holds)) = self.accept(automaton, thread) {
                known = solutions.add(Solution {
                    outputs,
                    holds,
                    trace,
                });
            }
            let before = frontier.len();
            if let Some((thread, _)) = self.move_on(walk, thread, trace, frontier) {
                frontier.add(thread, || trace);
            }
            self.act(walk, thread, trace, &mut into(frontier));
            pending.extend(before..frontier.len());
            self.limit_threads(frontier.len());
        }
        solutions
    }

    /// The outcomes for which the path could hold at all.
    fn possible(&self, automaton: &Automaton) -> Outcomes {
        match self.nodes.first().filter(|_| automaton.by_outcome) {
            Some(entry) if automaton.ends_at_exit => entry.outcomes & !NO_RETURN,
            Some(entry) => entry.outcomes,
            None => Outcomes::MAX,
        }
    }

    pub(super) fn limit_threads(&mut self, count: usize) {
        if count > MOST_THREADS.0 + MOST_THREADS.1 * self.steps.len() {
            self.give_up();
        }
    }

    /// Gives the threads at which a match can start. It says `true` if they are left to
    /// [`Self::start_on_steps`], which looks only at the steps that can match a first test.
    fn start(&mut self, walk: Walk<'a>, bindings: Stored, sink: &mut impl Sink<'a>) -> bool {
        let first = &walk.automaton.states[0];
        if first.actions.is_empty() && !first.accepts {
            return true;
        }
        for node in self.starting_nodes(walk.automaton) {
            let thread = self.first_thread(node, bindings);
            if thread.sure || !walk.only_yes {
                sink(self, thread, Trace::NONE, None);
            }
        }
        false
    }

    pub(super) fn starting_nodes(&mut self, automaton: &'a Automaton) -> Vec<NodeId> {
        let Some(trigger) = automaton.opening else {
            let anchor = self.anchor(automaton);
            return anchor.unwrap_or_else(|| (0..self.nodes.len() as u32).map(NodeId).collect());
        };
        let steps = self.steps.iter().zip(&self.indexes.features);
        let fitting = steps.filter(|(_, features)| features.meets(trigger));
        let mut sources: Vec<NodeId> = fitting.map(|(step, _)| step.source).collect();
        sources.dedup();
        sources
    }

    /// The nodes at the vertex that the path starts with, if it names one that is known.
    fn anchor(&mut self, automaton: &'a Automaton) -> Option<Vec<NodeId>> {
        let mut state = &automaton.states[0];
        loop {
            let ([only], [], false) = (&state.actions[..], &state.moves[..], state.accepts) else {
                return None;
            };
            match &automaton.goals[only.goal] {
                Goal::Vertex(operand) => {
                    let vertex = self.operand(operand).ok()??;
                    return (vertex != Value::Unknown).then(|| self.nodes_at(vertex));
                }
                Goal::Chore(Chore::Note(_)) => {}
                _ => return None,
            }
            state = &automaton.states[only.target as usize];
        }
    }

    fn start_on_steps(&mut self, walk: Walk<'a>, bindings: Stored, sink: &mut impl Sink<'a>) {
        let first = &walk.automaton.states[0];
        let useful = first.moves.iter().filter(|it| walk.useful.has(it.target));
        let trigger = useful.fold(Features::NONE, |all, one| all | one.trigger);
        self.unpack(&first.live, bindings);
        for step in (0..self.steps.len() as u32).map(StepId) {
            if self.features(step).meets(trigger) && self.pay() {
                let mut thread = self.first_thread(self.steps[step.0 as usize].source, bindings);
                thread.sure &= !self.is_doubtful(step);
                if thread.sure || !walk.only_yes {
                    self.take_step(walk, thread, step, Trace::NONE, sink);
                }
            }
        }
    }
}
