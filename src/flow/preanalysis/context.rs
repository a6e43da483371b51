//! What every path through one function shares.

use std::cell::{Cell, OnceCell};

use rustc_hash::FxHashMap;

use super::call_sites::CallSites;
use super::liveness::Liveness;
use super::loops::Loops;
use crate::assumption::Ledger;
use crate::flow::state::State;
use crate::flow::state::evaluate::Evaluator;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::{Value, ValueKind, Values};
use crate::flow::{Options, Surroundings};
use crate::graph::{Class, Function, Graph, Terms, label};

/// A function of at most this many edges keeps apart the paths that only its callers tell apart.
const SMALL: usize = 90;

pub struct FunctionContext<'a> {
    pub function: &'a Function,
    pub graph: &'a Graph,
    pub terms: &'a Terms,
    pub surroundings: &'a dyn Surroundings,
    pub options: Options,
    pub ledger: Ledger,
    pub values: Values,
    pub loops: Loops,
    pub calls: CallSites<'a>,
    pub liveness: Liveness,
    serials: Cell<u32>,
    last_assignments: OnceCell<FxHashMap<AliasClass, u32>>,
}

impl<'a> FunctionContext<'a> {
    pub fn new(
        function: &'a Function,
        surroundings: &'a dyn Surroundings,
        options: Options,
    ) -> Self {
        let graph = &function.graph;
        let loops = Loops::of(graph);
        let ledger = Ledger::default();
        let calls = CallSites::of(function, surroundings, &ledger);
        let liveness = Liveness::of(graph, &loops, &calls);
        let (terms, serials) = (&graph.terms, Cell::new(0));
        let values = Values::new(graph.edges().len() + 16);
        Self {
            function,
            graph,
            terms,
            surroundings,
            options,
            ledger,
            values,
            loops,
            calls,
            liveness,
            serials,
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
            ledger: &self.ledger,
            state,
            reads_stale: false,
        }
    }

    /// The highest rank at which storage under `key` is assigned, or has its address taken.
    pub fn last_assignment(&self, key: AliasClass) -> Option<u32> {
        let by_key = self.last_assignments.get_or_init(|| {
            let edges = self
                .loops
                .order
                .iter()
                .flat_map(|&it| self.graph.outgoing(it));
            let assignment = |id| match (self.graph.edge(id), self.graph.arguments(id)) {
                (edge, &[place, ..]) if matches!(edge.label, label::DEF | label::ADDR) => {
                    let key = AliasClass::of_place(self.terms, self.terms.plain(place))?;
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
        self.serials.set(self.serials.get() + 1);
        self.serials.get()
    }

    pub fn conjure(&self) -> Value {
        self.values.intern(ValueKind::Conjured {
            serial: self.tick(),
        })
    }

    /// The type of what `address` holds, if it is a local or the result.
    #[inline]
    pub fn class_at(&self, address: Value) -> Class {
        match self.values.kind(address) {
            ValueKind::Local(id) => self.terms.variable(id).declared.class,
            ValueKind::Temporary(term) => self.terms.type_of(term).class,
            ValueKind::Result => self.function.signature.result.class,
            _ => Class::Unknown,
        }
    }
}
