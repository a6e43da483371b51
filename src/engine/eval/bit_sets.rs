//! Searches a bare graph for many values of one variable at once.
//!
//! A thread carries the set of values for which it exists, so `[start] (!def($x))* use($x)` crosses
//! the graph once for every 127 variables, and not once for each.

use rustc_hash::FxHashMap;

use super::search::{Solution, Solutions};
use super::set_threads::{Threads, ranks};
use super::thread::{Thread, Walk};
use super::trace::Trace;
use super::value::Value;
use super::{Evaluation, Frame, GO_ON, Position};
use crate::engine::domain::StepId;
use crate::engine::plan::{Chore, Goal, Transition};
use crate::graph::{Symbol, TermList};
use crate::query::core::Var;

/// Bit 0 stands for a variable that is still free, and the others for the values of one pass.
pub type Set = u128;
const FREE: Set = 1;
const VALUES_PER_PASS: usize = Set::BITS as usize - 1;
/// A variable that is bound before it is read may have few values at each vertex, however many the
/// graph has. With more passes than this, a thread for each value is the safer way.
const MOST_OPTIONAL_PASSES: usize = 32;

/// What a test of a label does to a set.
#[derive(Clone, Copy)]
struct Effect {
    /// The values that pass.
    keeps: Set,
    /// What a free variable becomes; worked out when first needed.
    binds: Option<Set>,
}

struct Pass<'p, 'a> {
    walk: Walk<'a>,
    var: Var,
    values: &'p [Value],
    /// Where this pass's values start among all.
    offset: usize,
    numbers: &'p mut FxHashMap<Value, usize>,
    /// By goal: it reads nothing but the label, the variable and the search's constants.
    by_label: &'p [bool],
    effects: FxHashMap<(usize, Symbol, TermList), Effect>,
    /// Something turned up that sets cannot stand for.
    has_failed: bool,
}

impl Pass<'_, '_> {
    fn all_values(&self) -> Set {
        (Set::MAX >> (VALUES_PER_PASS - self.values.len())) & !FREE
    }

    fn members(&self, mut set: Set) -> impl Iterator<Item = (Set, Value)> + use<'_> {
        std::iter::from_fn(move || {
            let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
            set &= set - 1;
            Some((
                1 << bit,
                bit.checked_sub(1).map_or(Value::Free, |at| self.values[at]),
            ))
        })
    }

    /// The set of just `value`; empty if it belongs to another pass.
    fn set_of(&mut self, this: &Evaluation, value: Value) -> Set {
        if value == Value::Free {
            return FREE;
        }
        let known = self.numbers.get(&value).copied();
        let Some(number) =
            known.or_else(|| self.numbers.get(&this.values.canonical(value)).copied())
        else {
            self.has_failed = true;
            return 0;
        };
        self.numbers.insert(value, number);
        let position = number
            .checked_sub(self.offset)
            .filter(|&at| at < self.values.len());
        position.map_or(0, |at| 2 << at)
    }
}

impl<'a> Evaluation<'a> {
    /// `None` if the search does not lend itself to sets.
    pub(super) fn find_matches_as_sets(&mut self, walk: Walk<'a>) -> Option<Vec<Solution>> {
        let automaton = walk.automaton;
        let is_free = |&&(var, _): &&(Var, _)| self.get(var) == Value::Free;
        let (var, sources) = automaton
            .set_candidates
            .iter()
            .find(is_free)
            .filter(|_| self.function.is_none())?;
        let is_read_free = !self.plan.register(*var).ranges.is_empty();
        let values = if is_read_free {
            self.range(*var)
        } else {
            self.values_in_all(sources)
        };
        let is_constant = |other: &Var| other == var || self.get(*other) != Value::Free;
        let is_by_label = |(goal, uses): (&Goal, &Vec<Var>)| {
            let keeps_books = |goal: &Goal| matches!(goal, Goal::Chore(chore) if !matches!(chore, Chore::Note(_)));
            uses.iter().all(is_constant) && !goal.has_positive(&keeps_books)
        };
        let by_label: Vec<bool> = automaton
            .goals
            .iter()
            .zip(&automaton.uses)
            .map(is_by_label)
            .collect();
        let starts = self.starting_nodes(automaton);
        if !is_read_free && values.len() > MOST_OPTIONAL_PASSES * VALUES_PER_PASS {
            return None;
        }
        let canonical = values.iter().map(|&value| self.values.canonical(value));
        let mut numbers: FxHashMap<Value, usize> = canonical.zip(0..).collect();
        let (ranks, saved) = (
            ranks(self.nodes, self.steps, &starts),
            self.save(&automaton.registers),
        );
        let bindings = self.pack(&automaton.states[0].live);
        let mut solutions = Solutions::default();
        for offset in (0..values.len().max(1)).step_by(VALUES_PER_PASS) {
            let mut pass = Pass {
                walk,
                var: *var,
                values: &values[offset..values.len().min(offset + VALUES_PER_PASS)],
                offset,
                numbers: &mut numbers,
                by_label: &by_label,
                effects: FxHashMap::default(),
                has_failed: false,
            };
            let mut threads = Threads::new(&ranks);
            for &node in &starts {
                threads.add(self.first_thread(node, bindings), FREE);
            }
            self.spread(&mut pass, &mut threads, &mut solutions);
            self.restore(&automaton.registers, &saved);
            if pass.has_failed {
                return None;
            }
        }
        Some(solutions.list)
    }

    fn spread(
        &mut self,
        pass: &mut Pass<'_, 'a>,
        threads: &mut Threads,
        solutions: &mut Solutions,
    ) {
        let automaton = pass.walk.automaton;
        while let Some((thread, set)) = threads.take().filter(|_| !pass.has_failed && self.pay()) {
            let state = &automaton.states[thread.state as usize];
            if state.accepts {
                self.accept_set(pass, thread, set, solutions);
            }
            self.unpack(&state.live, thread.bindings);
            for transition in &state.actions {
                self.follow_with_set(pass, threads, transition, thread, None, set);
            }
            let node = &self.nodes[thread.node.0 as usize];
            for step in (node.first_step..node.first_step + node.step_count).map(StepId) {
                let moved = Thread {
                    node: self.steps[step.0 as usize].target,
                    ..thread
                };
                for transition in &state.moves {
                    if self.features(step).meets(transition.trigger) {
                        self.follow_with_set(pass, threads, transition, moved, Some(step), set);
                    }
                }
            }
            self.limit_threads(threads.len());
        }
    }

    fn accept_set(
        &mut self,
        pass: &Pass<'_, 'a>,
        thread: Thread,
        set: Set,
        solutions: &mut Solutions,
    ) {
        let automaton = pass.walk.automaton;
        self.unpack(
            &automaton.states[thread.state as usize].live,
            thread.bindings,
        );
        for (_, value) in pass.members(set) {
            self.registers[pass.var.index()] = value;
            solutions.add(Solution {
                outputs: self.pack(&automaton.outputs),
                holds: super::Holds::YES,
                trace: Trace::NONE,
            });
        }
    }

    #[inline]
    fn follow_with_set(
        &mut self,
        pass: &mut Pass<'_, 'a>,
        threads: &mut Threads,
        transition: &Transition,
        thread: Thread,
        step: Option<StepId>,
        set: Set,
    ) {
        let automaton = pass.walk.automaton;
        let target = &automaton.states[transition.target as usize];
        let is_live = target.live.contains(&pass.var);
        let narrow = |set: Set| if set == 0 || is_live { set } else { FREE };
        if let Some(step) = step.filter(|_| pass.by_label[transition.goal]) {
            let is_idle = set & FREE == 0
                && transition
                    .idle_unless
                    .is_some_and(|unless| !self.features(step).meets(unless));
            let set = narrow(if is_idle {
                set
            } else {
                self.apply(pass, transition.goal, step, set)
            });
            let is_loop = transition.target == thread.state;
            if set != 0 {
                let bindings = if is_loop {
                    thread.bindings
                } else {
                    self.pack(&target.live)
                };
                threads.add(
                    Thread {
                        state: transition.target,
                        bindings,
                        ..thread
                    },
                    set,
                );
            }
            return;
        }
        let is_mentioned = automaton.uses[transition.goal].contains(&pass.var);
        let members: Vec<_> = match is_mentioned {
            true => pass.members(set).collect(),
            false => vec![(set, Value::Free)],
        };
        let walk = Walk::new(automaton, false);
        for (set, value) in members {
            self.registers[pass.var.index()] = value;
            self.follow(
                walk,
                transition,
                thread,
                step,
                Trace::NONE,
                &mut |this: &mut Self, mut reached: Thread, _, _| {
                    let value =
                        std::mem::replace(&mut this.registers[pass.var.index()], Value::Free);
                    reached.bindings = this.pack(&target.live);
                    this.registers[pass.var.index()] = value;
                    pass.has_failed |= !reached.sure;
                    threads.add(
                        reached,
                        narrow(if is_mentioned {
                            pass.set_of(this, value)
                        } else {
                            set
                        }),
                    );
                },
            );
        }
        self.registers[pass.var.index()] = Value::Free;
    }

    /// What is left of `set` after a goal that looks only at the step's label.
    fn apply(&mut self, pass: &mut Pass<'_, 'a>, number: usize, step: StepId, set: Set) -> Set {
        let edge = self.graph.edge(self.steps[step.0 as usize].edge);
        let key = (number, edge.label, edge.arguments);
        let known = pass.effects.get(&key).copied();
        let effect = match known {
            Some(effect) if effect.binds.is_some() || set & FREE == 0 => effect,
            _ => {
                self.at = Position {
                    step: Some(step),
                    ..Position::default()
                };
                let goal = &pass.walk.automaton.goals[number];
                let keeps = known.map_or_else(|| self.passing(pass, goal), |effect| effect.keeps);
                let binds = (set & FREE != 0).then(|| match goal {
                    Goal::Not { reads, .. } if reads.contains(&pass.var) => keeps,
                    _ => self.solved_with(pass, goal, Value::Free),
                });
                *pass
                    .effects
                    .entry(key)
                    .insert_entry(Effect { keeps, binds })
                    .get()
            }
        };
        (set & effect.keeps) | effect.binds.filter(|_| set & FREE != 0).unwrap_or(0)
    }

    /// The values for which `goal` holds.
    fn passing(&mut self, pass: &mut Pass<'_, 'a>, goal: &'a Goal) -> Set {
        let all = pass.all_values();
        match goal {
            _ if only_matches(goal) => {
                let found = self.solved_with(pass, goal, Value::Free);
                if found & FREE == 0 { found } else { all }
            }
            Goal::Not { goal, .. } => all & !self.passing(pass, goal),
            Goal::Gated(_, goal) | Goal::Tabled { goal, .. } => self.passing(pass, goal),
            Goal::All(goals) => goals
                .iter()
                .fold(all, |set, goal| set & self.passing(pass, goal)),
            Goal::Any(goals) => goals
                .iter()
                .fold(0, |set, goal| set | self.passing(pass, goal)),
            _ => pass
                .values
                .iter()
                .fold(0, |set, &value| set | self.solved_with(pass, goal, value)),
        }
    }

    /// The values that the variable has in the solutions of `goal`, when it starts as `value`.
    fn solved_with(&mut self, pass: &mut Pass<'_, 'a>, goal: &'a Goal, value: Value) -> Set {
        let mut found = 0;
        _ = self.assign(pass.var, value, Frame::new(false), &mut |this, frame| {
            this.solve(goal, frame, &mut |this, frame| {
                pass.has_failed |= frame.holds.yes == 0;
                found |= pass.set_of(this, this.get(pass.var));
                GO_ON
            })
        });
        found
    }
}

/// Whether the goal never reads a variable, so that a free one finds all the values that pass.
fn only_matches(goal: &Goal) -> bool {
    match goal {
        Goal::Label(..) => true,
        Goal::Gated(_, goal) | Goal::Local(_, goal) => only_matches(goal),
        Goal::All(goals) | Goal::Any(goals) => goals.iter().all(only_matches),
        _ => false,
    }
}
