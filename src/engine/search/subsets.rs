//! Follows all runs of an automaton along one path at once, for cuts and `every`.
//!
//! This is the subset construction, done lazily: a set of runs is one interned value, and what a step
//! makes of it is worked out when the graph first needs it.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Product, Thread};
use crate::engine::domain::{NodeId, StepId, Truth, ValueBindings};
use crate::engine::matcher::{Form, Registers, Stored, Value, Values};
use crate::engine::plan::Automaton;
use crate::engine::run::QueryRun;
use crate::engine::solver::Holds;
use crate::engine::witness::Trace;
use crate::graph::VertexId;

/// A set of runs, and whether one of them accepts.
type Subset = (Value, Truth);
/// Each vertex that a start leads to, in order, and whether all paths to it match.
type Ends = Rc<[(VertexId, Holds)]>;

/// By automaton, by its inputs or a set of its runs, and by place.
type Cache<K, V> = RefCell<FxHashMap<(usize, Value, K), V>>;

#[derive(Default)]
pub struct SubsetCache {
    starts: Cache<NodeId, Subset>,
    moves: Cache<StepId, Subset>,
    ends: Cache<VertexId, Ends>,
}

pub struct Subsets<'a> {
    run: &'a QueryRun<'a>,
    automaton: &'a Automaton,
    /// They hold the automaton's inputs.
    registers: &'a Registers,
}

fn set_of(values: Values, mut members: Vec<Value>) -> Value {
    members.sort_unstable();
    members.dedup();
    values.make(Form::Tuple, &members)
}

impl<'a> Subsets<'a> {
    pub fn new(run: &'a QueryRun<'a>, automaton: &'a Automaton, registers: &'a Registers) -> Self {
        Self {
            run,
            automaton,
            registers,
        }
    }

    fn cached<K: Eq + Hash, V: Clone>(
        &self,
        cache: &Cache<K, V>,
        from: Value,
        place: K,
        work: impl FnOnce(&Product) -> V,
    ) -> V {
        let key = (self.automaton.number, from, place);
        if let Some(known) = cache.borrow().get(&key) {
            return known.clone();
        }
        let inputs = self.registers.get_all(&self.automaton.inputs);
        let result = work(&Product::new(self.run, self.automaton, &inputs));
        cache.borrow_mut().insert(key, result.clone());
        result
    }

    fn inputs(&self) -> Value {
        Value::Stored(self.registers.pack(self.run.values, &self.automaton.inputs))
    }

    /// The runs that start at `node`.
    pub fn start(&self, node: NodeId) -> Subset {
        self.cached(&self.run.subsets.starts, self.inputs(), node, |product| {
            let first = product.first_thread(node, product.bindings(0));
            self.closure(
                product,
                vec![Thread {
                    sure: true,
                    ..first
                }],
            )
        })
    }

    /// The runs after `step`.
    pub fn advance(&self, runs: Value, step: StepId) -> Subset {
        self.cached(&self.run.subsets.moves, runs, step, |product| {
            let mut moved = Vec::new();
            let threads = self.decode(runs, self.run.graph.step(step).source);
            for thread in threads.filter_map(|thread| product.carry(thread, step)) {
                product.load(thread);
                product.moves(thread, step, Trace::NONE, &mut |thread, _| {
                    moved.push(thread)
                });
            }
            self.closure(product, moved)
        })
    }

    pub fn union(&self, one: Value, other: Value) -> Value {
        let values = self.run.values;
        set_of(values, [values.tuple(one), values.tuple(other)].concat())
    }

    /// The set of the threads and all that they reach without an edge.
    fn closure(&self, product: &Product, mut pending: Vec<Thread>) -> Subset {
        let (mut seen, mut runs, mut accepts) = (FxHashSet::default(), Vec::new(), Truth::No);
        while let Some(thread) = pending.pop() {
            if seen.insert(thread) && self.run.budget.pay() {
                let state = product.state(thread.state);
                if state.accepts {
                    accepts = accepts.max(Holds::sure(thread.sure).truth());
                }
                runs.extend((!state.moves.is_empty()).then(|| self.encode(thread)));
                product.empty_moves(thread, Trace::NONE, &mut |thread, _| pending.push(thread));
            }
        }
        (set_of(self.run.values, runs), accepts)
    }

    /// A run is a thread without its node.
    fn encode(&self, thread: Thread) -> Value {
        let parts = [
            thread.state,
            thread.bindings.0,
            thread.tracked.0,
            thread.sure.into(),
        ];
        self.run
            .values
            .make(Form::Tuple, &parts.map(|part| Value::Int(part.into())))
    }

    fn decode(&self, runs: Value, node: NodeId) -> impl Iterator<Item = Thread> {
        let values = self.run.values;
        values.tuple(runs).into_iter().map(move |run| {
            let parts = values.tuple(run);
            let part = |at: usize| values.number(parts[at]).unwrap_or(0) as u32;
            Thread {
                node,
                state: part(0),
                bindings: Stored(part(1)),
                tracked: ValueBindings(part(2)),
                sure: part(3) != 0,
            }
        })
    }

    /// For `every`: all paths to a vertex match if some path gets there, and none with no run that accepts.
    pub fn ends(&self, start: VertexId) -> Ends {
        self.cached(&self.run.subsets.ends, self.inputs(), start, |product| {
            let verdicts = self.reached_and_missed(product, start).into_iter();
            let explored = Holds::sure(!self.run.budget.is_spent());
            let judge = |(end, [reached, missed]): (_, [Holds; 2])| {
                (end, reached.and(missed.not()).and(explored))
            };
            let mut ends: Vec<_> = verdicts.map(judge).collect();
            ends.sort_unstable_by_key(|it| it.0);
            ends.into()
        })
    }

    /// By vertex, the outcomes that have a path to it, and those that have one which does not match.
    fn reached_and_missed(
        &self,
        product: &Product,
        start: VertexId,
    ) -> FxHashMap<VertexId, [Holds; 2]> {
        let (graph, budget) = (&self.run.graph, &self.run.budget);
        let (mut verdicts, mut seen) =
            (FxHashMap::<_, [Holds; 2]>::default(), FxHashSet::default());
        let first = |node| {
            (
                node,
                self.start(node),
                product.first_thread(node, Stored::EMPTY).sure,
            )
        };
        let mut pending: Vec<_> = graph.nodes_at(start).into_iter().map(first).collect();
        while let Some(state @ (at, (mut runs, accepts), sure)) = pending.pop() {
            if !seen.insert(state) || !budget.pay() {
                continue;
            }
            budget.limit_threads(seen.len());
            let (node, path) = (
                graph.node(at),
                product.outcomes_at(at).and(Holds::sure(sure)),
            );
            let [reached, missed] = verdicts.entry(node.vertex).or_default();
            (*reached, *missed) = (reached.or(path), missed.or(path.and(Holds::of(!accepts))));

            if node.shared != at && self.run.plan.tests_values {
                // The doubt of a join is the path's, and no run's.
                let settle = |run: Thread| {
                    Some(Thread {
                        sure: run.sure,
                        ..product.settle(run)?
                    })
                };
                let settled = self.decode(runs, at).filter_map(settle);
                runs = set_of(self.run.values, settled.map(|it| self.encode(it)).collect());
            }
            for step in graph.steps_from(node.shared) {
                let sure = sure && !node.settles_in_doubt && !product.is_doubtful(step);
                pending.push((graph.step(step).target, self.advance(runs, step), sure));
            }
        }
        verdicts
    }
}
