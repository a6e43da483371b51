//! Follows all runs of an automaton along one path at once, for cuts and `every`.
//!
//! A set of runs is one interned value, so this is the subset construction, done lazily.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::solve::Attempt;
use super::thread::{Thread, Walk};
use super::trace::Trace;
use super::value::{Form, Stored, Value};
use super::{Evaluation, Frame, GO_ON, Holds, Next};
use crate::engine::domain::{Memory, NodeId, StepId, Truth};
use crate::graph::VertexId;
use crate::query::core::Operand;

/// Each vertex that a start leads to, in order, and whether all paths to it match.
pub type Ends = Rc<[(VertexId, Holds)]>;

/// Which outcomes have a path to some vertex, and which have one that does not match.
#[derive(Clone, Copy, Default)]
struct Verdict {
    reached: Holds,
    missed: Holds,
}

impl<'a> Evaluation<'a> {
    fn monitor(&self, automaton: usize) -> Walk<'a> {
        Walk::new(&self.plan.automata[automaton], false)
    }

    /// The runs that start at `node`, and whether one accepts at once.
    pub(super) fn watch(&mut self, automaton: usize, node: NodeId) -> (Value, Truth) {
        let walk = self.monitor(automaton);
        let key = (automaton, self.pack(&walk.automaton.inputs), node);
        if let Some(&known) = self.memo.watched.get(&key) {
            return known;
        }
        self.index_features();
        let watched = self.untraced(walk, &walk.automaton.inputs, |this| {
            let bindings = this.pack(&walk.automaton.states[0].live);
            let first = Thread {
                sure: true,
                ..this.first_thread(node, bindings)
            };
            this.close(walk, vec![first])
        });
        self.memo.watched.insert(key, watched);
        watched
    }

    /// The runs after `step`, and whether one of them accepts.
    pub(super) fn advance(
        &mut self,
        automaton: usize,
        runs: Value,
        step: StepId,
    ) -> (Value, Truth) {
        if let Some(&known) = self.memo.advanced.get(&(automaton, runs, step)) {
            return known;
        }
        let walk = self.monitor(automaton);
        let source = self.steps[step.0 as usize].source;
        let advanced = self.untraced(walk, &[], |this| {
            let mut moved = Vec::new();
            for thread in this.threads(runs, source) {
                this.unpack(
                    &walk.automaton.states[thread.state as usize].live,
                    thread.bindings,
                );
                this.take_step(walk, thread, step, Trace::NONE, &mut |_, thread, _, _| {
                    moved.push(thread)
                });
            }
            this.close(walk, moved)
        });
        self.memo.advanced.insert((automaton, runs, step), advanced);
        advanced
    }

    fn untraced<T>(
        &mut self,
        walk: Walk<'a>,
        kept: &[crate::query::core::Var],
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let tracing = std::mem::replace(&mut self.tracing, false);
        let result = self.aside(&walk.automaton.registers, kept, work);
        self.tracing = tracing;
        result
    }

    /// The set of the threads and all that they reach without an edge.
    fn close(&mut self, walk: Walk<'a>, mut pending: Vec<Thread>) -> (Value, Truth) {
        let mut seen = FxHashSet::default();
        let mut accepts = Truth::No;
        let mut runs = Vec::new();
        while let Some(thread) = pending.pop() {
            if seen.insert(thread) && self.pay() {
                let state = &walk.automaton.states[thread.state as usize];
                if state.accepts {
                    accepts = accepts.max(Truth::from(thread.sure).max(Truth::Unknown));
                }
                if !state.moves.is_empty() {
                    runs.push(self.run_of(thread));
                }
                self.act(walk, thread, Trace::NONE, &mut |_, thread, _, _| {
                    pending.push(thread)
                });
            }
        }
        (self.set_of(runs), accepts)
    }

    fn run_of(&mut self, thread: Thread) -> Value {
        let parts = [
            thread.state,
            thread.bindings.0,
            thread.memory.0,
            thread.sure.into(),
        ];
        self.values
            .make(Form::Tuple, &parts.map(|part| Value::Int(part.into())))
    }

    fn threads(&self, runs: Value, node: NodeId) -> Vec<Thread> {
        let thread = |&run: &Value| {
            let part =
                |at: usize| self.values.number(self.values.tuple(run)[at]).unwrap_or(0) as u32;
            Thread {
                node,
                state: part(0),
                bindings: Stored(part(1)),
                memory: Memory(part(2)),
                sure: part(3) != 0,
            }
        };
        self.values.tuple(runs).iter().map(thread).collect()
    }

    pub(super) fn set_of(&mut self, mut members: Vec<Value>) -> Value {
        members.sort_unstable();
        members.dedup();
        self.values.make(Form::Tuple, &members)
    }

    pub(super) fn every(
        &mut self,
        from: &'a Operand,
        to: &'a Operand,
        automaton: usize,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Attempt {
        let (Some(start), Some(_)) = (self.operand_or_free(from)?, self.operand_or_free(to)?)
        else {
            return Ok(GO_ON);
        };
        let starts: Vec<VertexId> = match start {
            Value::Free | Value::Unknown => (0..self.graph.vertex_count() as u32)
                .map(VertexId)
                .collect(),
            _ => self.vertex_of(start).into_iter().collect(),
        };
        for start in starts {
            let flow = self.equate(from, Value::Vertex(start), frame, &mut |this, frame| {
                let ends = this.ends(automaton, start);
                let wanted = this
                    .operand(to)
                    .ok()
                    .flatten()
                    .filter(|&end| end != Value::Unknown);
                let ends = match wanted.map(|end| this.vertex_of(end)) {
                    None => &ends[..],
                    Some(end) => {
                        let found = end
                            .and_then(|end| ends.binary_search_by_key(&end, |(end, _)| *end).ok());
                        found.map_or(&[][..], |at| &ends[at..=at])
                    }
                };
                ends.iter()
                    .try_for_each(|&(end, holds)| match frame.and(holds) {
                        Some(frame) => this
                            .equate(to, Value::Vertex(end), frame, next)
                            .unwrap_or(GO_ON),
                        None => GO_ON,
                    })
            })?;
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(GO_ON)
    }

    fn ends(&mut self, automaton: usize, start: VertexId) -> Ends {
        let key = (
            automaton,
            self.pack(&self.plan.automata[automaton].inputs),
            start,
        );
        if let Some(known) = self.memo.universal.get(&key) {
            return known.clone();
        }
        let verdicts = self.verdicts(automaton, start);
        let unexplored = if self.is_spent() {
            Holds::UNKNOWN
        } else {
            Holds::default()
        };
        let judge =
            |(end, Verdict { reached, missed })| (end, reached.and(missed.or(unexplored).not()));
        let mut ends: Vec<(VertexId, Holds)> = verdicts.into_iter().map(judge).collect();
        ends.sort_unstable_by_key(|&(end, _)| end);
        self.memo
            .universal
            .entry(key)
            .or_insert(ends.into())
            .clone()
    }

    fn verdicts(&mut self, automaton: usize, start: VertexId) -> FxHashMap<VertexId, Verdict> {
        let mut verdicts = FxHashMap::<VertexId, Verdict>::default();
        let mut seen = FxHashSet::default();
        let mut pending = Vec::new();
        for node in self.nodes_at(Value::Vertex(start)) {
            pending.push((
                node,
                self.watch(automaton, node),
                self.first_thread(node, Stored::EMPTY).sure,
            ));
        }
        while let Some(state @ (at, (runs, accepts), sure)) = pending.pop() {
            if !seen.insert(state) || !self.pay() {
                continue;
            }
            self.limit_threads(seen.len());
            let node = self.nodes[at.0 as usize];
            let path = self.outcomes_at(&self.plan.automata[automaton], at);
            let path = path.and(if sure { Holds::YES } else { Holds::UNKNOWN });
            let verdict = verdicts.entry(node.vertex).or_default();
            verdict.reached = verdict.reached.or(path);
            verdict.missed = verdict.missed.or(path.and(Holds::of(!accepts)));

            let runs = self.settle_runs(runs, at);
            let shared = self.nodes[node.shared.0 as usize];
            for step in (shared.first_step..shared.first_step + shared.step_count).map(StepId) {
                let sure = sure && !node.settles_in_doubt && !self.is_doubtful(step);
                pending.push((
                    self.steps[step.0 as usize].target,
                    self.advance(automaton, runs, step),
                    sure,
                ));
            }
        }
        verdicts
    }

    fn settle_runs(&mut self, runs: Value, node: NodeId) -> Value {
        if self.nodes[node.0 as usize].shared == node || !self.plan.tests_values {
            return runs;
        }
        let threads = self.threads(runs, node).into_iter();
        let settled = threads
            .map(|thread| self.run_of(self.settle(thread)))
            .collect();
        self.set_of(settled)
    }
}
