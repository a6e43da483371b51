//! The analysis context: what every path through one function shares.
//!
//! Invariant: it holds no path's state. Loops, call sites and liveness are fixed before the first
//! step, and `tick` never gives a number twice.

use std::cell::{Cell, OnceCell, RefCell};

use rustc_hash::FxHashMap;

use super::call_sites::CallSites;
use super::liveness::{Demand, LiveSlot, Liveness};
use super::loops::Loops;
use crate::assumption::Ledger;
use crate::flow::state::StateRef;
use crate::flow::state::evaluate::Evaluator;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::{Value, ValueKind, Values};
use crate::flow::{Options, Surroundings};
use crate::graph::{Class, Function, Graph, Terms, VertexId, label};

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
    /// By value: where the liveness table speaks of the cell at that address.
    live_slots: RefCell<Vec<Option<[LiveSlot; 2]>>>,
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
        let ledger = Ledger::new(options.disabled);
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
            live_slots: RefCell::default(),
            last_assignments: OnceCell::new(),
        }
    }

    pub fn is_small(&self) -> bool {
        self.graph.edges().len() <= SMALL
    }

    #[inline]
    pub fn evaluator<'s>(&'s self, state: StateRef<'s>) -> Evaluator<'s> {
        Evaluator {
            terms: self.terms,
            values: &self.values,
            surroundings: self.surroundings,
            ledger: &self.ledger,
            state,
            reads_stale: false,
        }
    }

    /// What the rest of the function asks of the cell at `address`.
    #[inline]
    pub fn demand(&self, vertex: VertexId, address: Value) -> Demand {
        if address == Value::RESULT {
            return Demand::TESTED;
        }
        let [own, any_element] = self.live_slots(address);
        let demand = |slot| self.liveness.demand_in(vertex, slot);
        demand(own).and(demand(any_element))
    }

    /// Whether the variable at `address` is read again, as a whole or by a member.
    #[inline]
    pub fn is_live(&self, vertex: VertexId, address: Value) -> bool {
        let [own, _] = self.live_slots(address);
        self.liveness.demand_in(vertex, own).has(Demand::LIVE)
    }

    #[inline]
    pub(super) fn live_slots(&self, address: Value) -> [LiveSlot; 2] {
        let known = self.live_slots.borrow().get(address.index()).copied();
        known
            .flatten()
            .unwrap_or_else(|| self.find_live_slots(address))
    }

    #[cold]
    fn find_live_slots(&self, address: Value) -> [LiveSlot; 2] {
        let (class, slot) = (self.values.alias_class(address), |it| {
            self.liveness.slot(it)
        });
        let is_array = matches!(self.class_at(address), Class::Array { .. });
        let slots = match self.values.kind(address) {
            ValueKind::Local(_) if !is_array => [slot(class), LiveSlot::NONE],
            ValueKind::Temporary(_) => [slot(class), LiveSlot::NONE],
            ValueKind::Offset(_, index) => [class.element(index), class.any_element()].map(slot),
            _ => [class, class.any_element()].map(slot),
        };
        let mut all = self.live_slots.borrow_mut();
        all.resize(self.values.count(), None);
        *all[address.index()].insert(slots)
    }

    /// The highest rank at which storage of this class is assigned, or has its address taken.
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
