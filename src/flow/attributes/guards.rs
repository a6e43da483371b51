//! The conditions under which a step is reached, which a need of that step takes with it to callers.
//!
//! ```c
//! if (width == WIDE)
//!     return *(const long *)value;   // needs 8 bytes, if arg0 == WIDE
//! ```
//!
//! Invariant: the guards of a node are enough to get there. They may ask for more than is needed,
//! which costs findings and makes none up.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Function;
use super::store::{Attribute, Store};
use super::walk::Walker;
use crate::engine::domain::{NodeId, StepId};
use crate::flow::transfer::ValueEvent;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, EdgeId, VertexId, label};

/// With more than this, a node counts as reached under conditions that no caller can know.
const MAX_GUARDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Guard {
    /// The branch that it comes from, if that has just two ways, and the way taken there.
    way: Option<(Branch, EdgeId)>,
    /// What must not be zero; `None` if callers cannot name it.
    pub condition: Option<Value>,
}

/// A vertex, with the values that it compares if callers can name them. Those differ between the rounds
/// of a loop.
type Branch = (VertexId, [Option<Value>; 2]);

pub type Guards = SmallVec<[Guard; 4]>;

impl Guard {
    const HIDDEN: Self = Self {
        way: None,
        condition: None,
    };

    pub fn of(condition: Value) -> Self {
        Self {
            way: None,
            condition: Some(condition),
        }
    }

    fn opposes(&self, other: &Self) -> bool {
        self.way
            .zip(other.way)
            .is_some_and(|(a, b)| a.0 == b.0 && a.1 != b.1)
    }
}

/// Guards that are enough for one of two ways to a place. If the ways part at one branch, either side
/// of that will do.
pub fn either(a: &Guards, b: &Guards) -> Guards {
    let is_parting = |own: &Guard, others: &Guards| others.iter().any(|it| it.opposes(own));
    let cost = |guards: &Guards| (guards.iter().any(|it| it.condition.is_none()), guards.len());
    let mut best = if cost(a) <= cost(b) { a } else { b }.clone();
    if a.iter().filter(|it| is_parting(it, b)).count() == 1 {
        let mut both: Guards = a.iter().filter(|it| !is_parting(it, b)).copied().collect();
        both.extend(
            b.iter()
                .filter(|it| !is_parting(it, a) && !a.contains(it))
                .copied(),
        );
        if cost(&both) <= cost(&best) {
            best = both;
        }
    }
    best
}

pub(super) struct GuardFinder<'a> {
    function: &'a Function<'a>,
    stores: &'a [Option<Rc<Store>>],
    /// The nodes that move on to each shared one, but for those that go back to it.
    arrivals: FxHashMap<NodeId, SmallVec<[NodeId; 2]>>,
    known: FxHashMap<NodeId, Guards>,
}

impl<'a> GuardFinder<'a> {
    pub fn new(function: &'a Function<'a>, stores: &'a [Option<Rc<Store>>]) -> Self {
        let mut arrivals = FxHashMap::<_, SmallVec<_>>::default();
        for (id, node) in (0..).map(NodeId).zip(&function.exploded.nodes) {
            if id < node.shared && stores[id.0 as usize].is_some() {
                arrivals.entry(node.shared).or_default().push(id);
            }
        }
        Self {
            function,
            stores,
            arrivals,
            known: FxHashMap::default(),
        }
    }

    /// A node comes after all that it needs, so no chain of joins is followed by recursion.
    pub fn at(&mut self, node: NodeId) -> Guards {
        let mut pending = vec![self.start_of(node)];
        while let Some(&start) = pending.last() {
            let arrivals = self.arrivals.get(&start).cloned().unwrap_or_default();
            let count = pending.len();
            pending.extend(
                arrivals
                    .iter()
                    .map(|&it| self.start_of(it))
                    .filter(|it| !self.known.contains_key(it)),
            );
            if pending.len() > count {
                continue;
            }
            pending.pop();
            if !self.known.contains_key(&start) {
                // The later ways part last, and so meet first.
                let ways = arrivals.iter().rev().map(|&it| self.along(it));
                let guards = joined(ways.collect());
                let unreached = (start != NodeId(0)).then_some(Guard::HIDDEN);
                self.known.insert(
                    start,
                    guards.unwrap_or_else(|| unreached.into_iter().collect()),
                );
            }
        }
        self.along(node)
    }

    fn steps_to(&self, node: NodeId) -> impl Iterator<Item = StepId> + use<'a> {
        let exploded = self.function.exploded;
        std::iter::successors(exploded.arrival(node), move |it| {
            exploded.arrival(exploded.steps[it.0 as usize].source)
        })
    }

    /// The shared node that the steps to `node` start from.
    fn start_of(&self, node: NodeId) -> NodeId {
        self.steps_to(node).last().map_or(node, |it| {
            self.function.exploded.steps[it.0 as usize].source
        })
    }

    fn along(&self, node: NodeId) -> Guards {
        let mut guards = self
            .known
            .get(&self.start_of(node))
            .cloned()
            .unwrap_or_default();
        for id in self.steps_to(node) {
            let step = &self.function.exploded.steps[id.0 as usize];
            let has_assumed = self
                .function
                .exploded
                .events(id)
                .iter()
                .any(|it| matches!(it, ValueEvent::Assumed(..)));
            if let Some(store) = self.stores[step.source.0 as usize]
                .as_ref()
                .filter(|_| has_assumed)
            {
                let mut walker = self.function.at(step.source, Rc::clone(store));
                (walker.step, walker.edge) = (id, step.edge);
                walker.add_guards(&mut guards);
            }
        }
        if guards.len() > MAX_GUARDS {
            guards = smallvec::smallvec![Guard::HIDDEN];
        }
        guards
    }
}

/// Guards that are enough for one of `ways`. Those that part at one branch and no other are joined first.
pub fn joined(mut ways: Vec<Guards>) -> Option<Guards> {
    const MAX_PAIRED: usize = 12;
    while (3..=MAX_PAIRED).contains(&ways.len()) {
        let pairs = (1..ways.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let mut closing = pairs
            .filter(|&(a, b)| either(&ways[a], &ways[b]).len() < ways[a].len().min(ways[b].len()));
        let Some((a, b)) = closing.next() else {
            break;
        };
        ways[a] = either(&ways[a], &ways[b]);
        ways.remove(b);
    }
    ways.into_iter().reduce(|a, b| either(&a, &b))
}

impl Walker<'_> {
    fn add_guards(&self, guards: &mut Guards) {
        let (graph, step) = (
            self.context.graph,
            &self.exploded.steps[self.step.0 as usize],
        );
        let has_choice = self.exploded.steps_from(step.source).len() > 1;
        let mut add = |guard: Guard| {
            if !guards.contains(&guard) {
                guards.push(guard);
            }
        };
        if let (label::ASSUME, &[term]) = (graph.edge(self.edge).label, graph.arguments(self.edge))
        {
            let condition = self.resolved(self.before.value(term));
            let is_given = self.before.constraints().truth(condition).is_some();
            let source = graph.edge(self.edge).source;
            let compared = self
                .values
                .kind(condition)
                .operands()
                .map(|it| it.filter(|_| condition.is_stable()));
            let way =
                (graph.outgoing(source).len() == 2).then_some(((source, compared), self.edge));
            match self.formula(condition) {
                _ if is_given || self.finds_pointer(term) => {}
                Some(_) => add(Guard {
                    way,
                    condition: Some(condition),
                }),
                None if has_choice && !self.can_be_met(condition) => add(Guard {
                    way,
                    condition: None,
                }),
                None => {}
            }
            return;
        }
        // A call assumes what its callee's outcome asks of the arguments.
        let mut is_explained = false;
        for event in self.exploded.events(self.step) {
            if let ValueEvent::Assumed(value, range) = *event
                && value.is_stable()
                && !self.before.constraints().range(value).is_within(range)
                && range != Range::ADDRESS
            {
                is_explained = true;
                let conditions = self.conditions_for(value, range).into_iter();
                conditions.for_each(|it| {
                    add(it
                        .filter(|&it| self.formula(it).is_some())
                        .map_or(Guard::HIDDEN, Guard::of))
                });
            }
        }
        let callees =
            &self.exploded.log.callees[self.exploded.step_details[self.step.0 as usize].callees];
        let is_number = graph
            .arguments(self.edge)
            .first()
            .is_some_and(|&it| matches!(self.before.class(it), Class::Integer { .. }));
        if has_choice && is_number && !is_explained && callees.iter().any(|it| it.body.is_some()) {
            add(Guard::HIDDEN);
        }
    }

    /// Whether a condition that callers cannot name comes true all the same: a loop goes on or ends, or
    /// input is as it takes.
    fn can_be_met(&self, condition: Value) -> bool {
        let test = self.loops.test(self.edge);
        let mut is_chosen = true;
        self.values.for_each_unknown(condition, &mut |unknown| {
            let is_free =
                |it: &Attribute| matches!(it, Attribute::Number(taint) if taint.label().is_some());
            is_chosen &= self.store.of(unknown).any(is_free);
        });
        is_chosen
            || test.is_some_and(|it| {
                if it.leaves {
                    it.is_only_exit
                } else {
                    it.counter.is_some()
                }
            })
    }

    /// The comparisons that keep `value` within `range`; `None` for what none can say.
    fn conditions_for(&self, value: Value, range: Range) -> SmallVec<[Option<Value>; 2]> {
        let compared = |operator, bound| {
            Some(
                self.before
                    .operate(operator, false, value, self.values.int(bound)),
            )
        };
        let is_truth = matches!(self.values.kind(value), ValueKind::Operation { operator, .. } if operator.is_comparison());
        let mut all = SmallVec::new();
        match range.constant() {
            _ if is_truth && !range.contains(0) => all.push(Some(value)),
            Some(number) => all.push(compared(Binary::Equal, number)),
            None => {
                all.extend(
                    (range.low > i64::MIN).then(|| compared(Binary::GreaterEqual, range.low)),
                );
                all.extend(
                    (range.high < i64::MAX).then(|| compared(Binary::LessEqual, range.high)),
                );
                let (first, last) = range.gap().into_inner();
                all.extend(
                    (first <= last)
                        .then(|| compared(Binary::NotEqual, first).filter(|_| first == last)),
                );
            }
        }
        all
    }
}
