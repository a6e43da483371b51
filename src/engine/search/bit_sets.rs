//! Searches an `.edges` graph for many values of one variable at once, as bit-vector data-flow
//! analysis does.
//!
//! A thread carries the set of values for which it exists, so `[start] (!def($x))* use($x)` crosses
//! the graph once for every 127 variables, and not once for each. These passes run in parallel.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::set_frontier::{Set, SetFrontier, ranks};
use super::{Match, Matches, Product, Thread, parallel};
use crate::engine::domain::StepId;
use crate::engine::matcher::{GO_ON, Value};
use crate::engine::plan::{Action, Goal, Transition};
use crate::engine::solver::{Frame, Holds, Solver};
use crate::engine::witness::Trace;
use crate::query::core::Var;

/// Bit 0 stands for a variable that is still free, and the others for the values of one pass.
const FREE: Set = 1;
const VALUES_PER_PASS: usize = Set::BITS as usize - 1;
/// A variable that is bound before it is read may have few values at each vertex, however many the
/// graph has. With more passes than this, a thread for each value is the safer way.
const MAX_OPTIONAL_PASSES: usize = 32;

/// The transfer function of a test of a label.
#[derive(Clone, Copy)]
struct Transfer {
    /// The values that pass.
    keeps: Set,
    /// What a free variable becomes; worked out when first needed.
    binds: Option<Set>,
}

struct Pass<'a> {
    product: &'a Product<'a>,
    /// It is free in the bindings of all threads.
    var: Var,
    values: &'a [Value],
    /// Where this pass's values start among all.
    offset: usize,
    /// The position of each value among all.
    numbers: &'a mut FxHashMap<Value, usize>,
    /// By goal and kind of step. `None` for a goal that reads more than the label, the variable and the
    /// search's constants.
    transfers: Vec<Option<Vec<Option<Transfer>>>>,
    frontier: SetFrontier<'a>,
    /// Something turned up that sets cannot stand for.
    has_failed: bool,
}

/// `None` if the search does not lend itself to sets.
pub(super) fn find_matches(product: &Product) -> Option<Vec<Match>> {
    let Product { run, automaton, .. } = *product;
    let mut candidates = automaton.set_candidates.iter();
    let &(var, ref sources) = candidates.find(|it| product.registers.is_free(it.0))?;
    let is_read_free = !run.plan.register(var).ranges.is_empty();
    let values: &[Value] = &match is_read_free {
        true => product.solver().range(var),
        false => product.solver().values_in_all(sources),
    };
    let passes = values.len().div_ceil(VALUES_PER_PASS).max(1);
    if !is_read_free && passes > MAX_OPTIONAL_PASSES {
        return None;
    }
    let is_by_label = |(goal, uses): (&Goal, &Vec<Var>)| {
        let acts = |goal: &Goal| matches!(goal, Goal::Action(it) if !matches!(it, Action::Note(_)));
        uses.iter()
            .all(|&it| it == var || !product.registers.is_free(it))
            && !goal.has_positive(&acts)
    };
    let by_label: Vec<bool> = automaton
        .goals
        .iter()
        .zip(&automaton.uses)
        .map(is_by_label)
        .collect();
    let (starts, best_order) = (product.starting_nodes(), OnceLock::new());
    parallel::divide(product, passes, |product, share| {
        let (graph, bindings) = (&product.run.graph, product.bindings(0));
        let constants = product.registers.get_all(&automaton.inputs);
        let mut numbers = values
            .iter()
            .map(|&it| product.run.values.canonical(it))
            .zip(0..)
            .collect();
        let mut matches = Matches::default();
        for offset in share.of(passes).map(|pass| pass * VALUES_PER_PASS) {
            product.registers.set_all(&automaton.inputs, &constants);
            let mut pass = Pass {
                product,
                var,
                values: &values[offset..values.len().min(offset + VALUES_PER_PASS)],
                offset,
                numbers: &mut numbers,
                transfers: by_label
                    .iter()
                    .map(|it| it.then(|| vec![None; graph.examples().len()]))
                    .collect(),
                frontier: SetFrontier::new(automaton, graph.nodes.len()),
                has_failed: false,
            };
            for &node in &starts {
                pass.frontier
                    .add(product.first_thread(node, bindings), FREE);
            }
            while let Some((thread, set)) =
                pass.frontier.take().filter(|_| product.run.budget.pay())
            {
                pass.visit(thread, set, &mut matches)?;
                if pass.frontier.is_out_of_order() {
                    pass.frontier.reorder(
                        best_order.get_or_init(|| ranks(graph.nodes, graph.steps, &starts)),
                    );
                }
            }
        }
        Some(matches.list)
    })
}

impl Pass<'_> {
    /// Passes on the values that have newly reached a thread.
    #[inline]
    fn visit(&mut self, thread: Thread, set: Set, matches: &mut Matches) -> Option<()> {
        let (product, run) = (self.product, self.product.run);
        let state = product.state(thread.state);
        product.load(thread);
        if state.accepts {
            for value in members(self.values, set) {
                let pack = || {
                    product
                        .registers
                        .pack(run.values, &product.automaton.outputs)
                };
                let outputs = product.registers.with(self.var, value, pack);
                matches.add(Match {
                    outputs,
                    holds: Holds::YES,
                    trace: Trace::NONE,
                });
            }
        }
        for transition in &state.empty_moves {
            self.follow_each(transition, thread, None, set);
        }
        for step in run.graph.steps_from(thread.node) {
            let (node, features) = (run.graph.step(step).target, run.graph.features(step));
            for transition in state.moves.iter().filter(|it| features.meets(it.trigger)) {
                let moved = Thread { node, ..thread };
                match self.transfer(transition.goal, step, set) {
                    None => self.follow_each(transition, moved, Some(step), set),
                    Some(0) => {}
                    Some(set) if transition.target == thread.state => self.frontier.add(moved, set),
                    Some(set) => self.reach(
                        Thread {
                            state: transition.target,
                            ..moved
                        },
                        set,
                    ),
                }
            }
        }
        run.budget.limit_threads(self.frontier.len());
        (!self.has_failed).then_some(())
    }

    /// Adds a thread, with the bindings that are now in the registers.
    fn reach(&mut self, mut thread: Thread, set: Set) {
        let product = self.product;
        let is_live = product.state(thread.state).live.contains(&self.var);
        thread.bindings = product
            .registers
            .with(self.var, Value::Free, || product.bindings(thread.state));
        self.has_failed |= !thread.sure;
        if set != 0 {
            self.frontier.add(thread, if is_live { set } else { FREE });
        }
    }

    /// Follows a transition for one value at a time.
    fn follow_each(
        &mut self,
        transition: &Transition,
        thread: Thread,
        step: Option<StepId>,
        set: Set,
    ) {
        let (product, var) = (self.product, self.var);
        if !product.automaton.uses[transition.goal].contains(&var) {
            product.follow(transition, thread, step, Trace::NONE, &mut |reached, _| {
                self.reach(reached, set)
            });
            return;
        }
        for value in members(self.values, set) {
            product.registers.with(var, value, || {
                product.follow(transition, thread, step, Trace::NONE, &mut |reached, _| {
                    let set = self.set_of(product.registers.get(var));
                    self.reach(reached, set);
                })
            });
        }
    }

    /// What is left of `set` after a goal, if that looks only at the step's label.
    #[inline]
    fn transfer(&mut self, goal: usize, step: StepId, set: Set) -> Option<Set> {
        let (kind, is_free) = (self.product.run.graph.kind(step), set & FREE != 0);
        let known =
            self.transfers[goal].as_ref()?[kind].filter(|it| it.binds.is_some() || !is_free);
        let Transfer { keeps, binds } = known.or_else(|| {
            let new = self.work_out(goal, step, is_free);
            self.transfers[goal].as_mut()?[kind] = Some(new);
            Some(new)
        })?;
        Some((set & keeps) | binds.filter(|_| is_free).unwrap_or(0))
    }

    #[cold]
    fn work_out(&mut self, goal: usize, step: StepId, is_free: bool) -> Transfer {
        let (solver, goal) = (
            self.product.solver().at_step(step),
            &self.product.automaton.goals[goal],
        );
        let keeps = self.passing(&solver, goal);
        let binds = is_free.then(|| match goal {
            Goal::Not { reads, .. } if reads.contains(&self.var) => keeps,
            _ => self.solved_with(&solver, goal, Value::Free),
        });
        Transfer { keeps, binds }
    }

    /// The values for which `goal` holds.
    fn passing(&mut self, solver: &Solver, goal: &Goal) -> Set {
        let all = (Set::MAX >> (VALUES_PER_PASS - self.values.len())) & !FREE;
        match goal {
            _ if only_matches(goal) => {
                let found = self.solved_with(solver, goal, Value::Free);
                if found & FREE == 0 { found } else { all }
            }
            Goal::Not { goal, .. } => all & !self.passing(solver, goal),
            Goal::Tabled(test) => self.passing(solver, &test.goal),
            Goal::All(goals) if self.are_independent(goals) => goals
                .iter()
                .fold(all, |set, goal| set & self.passing(solver, goal)),
            Goal::Any(goals) => goals
                .iter()
                .fold(0, |set, (_, goal)| set | self.passing(solver, goal)),
            _ => self
                .values
                .iter()
                .fold(0, |set, &value| set | self.solved_with(solver, goal, value)),
        }
    }

    /// Whether no goal can read a local variable that another binds.
    fn are_independent(&self, goals: &[Goal]) -> bool {
        let is_given = |&var: &Var| var == self.var || !self.product.registers.is_free(var);
        let is_closed = |goal: &&Goal| match goal {
            Goal::Not { reads, .. } => reads.iter().all(is_given),
            other => matches!(other, Goal::Action(_)),
        };
        goals.iter().filter(|it| !is_closed(it)).count() <= 1
    }

    /// The values that the variable has in the solutions of `goal`, when it starts as `value`.
    fn solved_with(&mut self, solver: &Solver, goal: &Goal, value: Value) -> Set {
        let (registers, mut found) = (&self.product.registers, 0);
        _ = registers.with(self.var, value, || {
            solver.solve(goal, Frame::new(false), &mut |frame| {
                self.has_failed |= frame.holds.yes == 0;
                found |= self.set_of(registers.get(self.var));
                GO_ON
            })
        });
        found
    }

    /// The set of just `value`; empty if it belongs to another pass.
    fn set_of(&mut self, value: Value) -> Set {
        if value == Value::Free {
            return FREE;
        }
        let canonical = || self.numbers.get(&self.product.run.values.canonical(value));
        let Some(&number) = self.numbers.get(&value).or_else(canonical) else {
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

fn members(values: &[Value], mut set: Set) -> impl Iterator<Item = Value> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(bit.checked_sub(1).map_or(Value::Free, |at| values[at]))
    })
}

/// Whether the goal never reads a variable, so that a free one finds all the values that pass.
fn only_matches(goal: &Goal) -> bool {
    match goal {
        Goal::Label(..) => true,
        Goal::Local(_, goal) => only_matches(goal),
        Goal::All(goals) => goals.iter().all(only_matches),
        Goal::Any(goals) => goals.iter().all(|it| only_matches(&it.1)),
        _ => false,
    }
}
