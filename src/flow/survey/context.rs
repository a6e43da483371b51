//! What every path through one function shares.

use std::cell::{Cell, OnceCell};

use rustc_hash::FxHashMap;

use super::callee::CallSites;
use super::liveness::Liveness;
use super::loops::Loops;
use crate::flow::state::State;
use crate::flow::state::evaluate::Evaluator;
use crate::flow::value::keys::Key;
use crate::flow::value::{Kind, Value, Values};
use crate::flow::{Options, Surroundings};
use crate::graph::{Class, Function, Graph, Terms, label};

/// A function of at most this many edges keeps apart the paths that only its callers tell apart.
const SMALL: usize = 90;

pub struct Context<'a> {
    pub function: &'a Function,
    pub graph: &'a Graph,
    pub terms: &'a Terms,
    pub surroundings: &'a dyn Surroundings,
    pub options: Options,
    pub values: Values,
    pub loops: Loops,
    pub calls: CallSites<'a>,
    pub liveness: Liveness,
    births: Cell<u32>,
    last_assignments: OnceCell<FxHashMap<Key, u32>>,
}

impl<'a> Context<'a> {
    pub fn new(
        function: &'a Function,
        surroundings: &'a dyn Surroundings,
        options: Options,
    ) -> Self {
        let graph = &function.graph;
        let loops = Loops::of(graph);
        let calls = CallSites::of(function, surroundings);
        let liveness = Liveness::of(graph, &loops, &calls);
        let (terms, births) = (&graph.terms, Cell::new(0));
        let values = Values::new(graph.edges().len() + 16);
        Self {
            function,
            graph,
            terms,
            surroundings,
            options,
            values,
            loops,
            calls,
            liveness,
            births,
            last_assignments: OnceCell::new(),
        }
    }

    pub fn is_small(&self) -> bool {
        self.graph.edges().len() <= SMALL
    }

    pub fn evaluator<'s>(&'s self, state: &'s State) -> Evaluator<'s> {
        Evaluator {
            terms: self.terms,
            values: &self.values,
            surroundings: self.surroundings,
            state,
            formerly: false,
        }
    }

    /// The highest rank at which storage under `key` is assigned, or has its address taken.
    pub fn last_assignment(&self, key: Key) -> Option<u32> {
        let by_key = self.last_assignments.get_or_init(|| {
            let edges = self
                .loops
                .order
                .iter()
                .flat_map(|&it| self.graph.outgoing(it));
            let assignment = |id| match (self.graph.edge(id), self.graph.arguments(id)) {
                (edge, &[place, ..]) if matches!(edge.label, label::DEF | label::ADDR) => {
                    let key = Key::of_place(self.terms, self.terms.plain(place))?;
                    Some((key, self.loops.rank(edge.source)))
                }
                _ => None,
            };
            edges.filter_map(assignment).collect()
        });
        by_key.get(&key).copied()
    }

    /// A number that no earlier call gave.
    pub fn tick(&self) -> u32 {
        self.births.set(self.births.get() + 1);
        self.births.get()
    }

    pub fn new_value(&self) -> Value {
        self.values.intern(Kind::Born { birth: self.tick() })
    }

    /// The type of what `address` holds, if it is a local or the result.
    #[inline]
    pub fn class_at(&self, address: Value) -> Class {
        match self.values.kind(address) {
            Kind::Local(id) => self.terms.variable(id).declared.class,
            Kind::Temporary(term) => self.terms.type_of(term).class,
            Kind::Result => self.function.signature.result.class,
            _ => Class::Unknown,
        }
    }
}
