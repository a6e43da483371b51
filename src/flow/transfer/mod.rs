//! Runs one edge on one state.

mod apply_effects;
mod assignment;
mod branch;
mod call;
mod escape;
mod forks;
mod idioms;
mod storage;
mod unknown_callee;

use smallvec::SmallVec;

use super::preanalysis::context::FunctionContext;
use super::preanalysis::liveness::{Demand, may_be_array};
use super::state::State;
use super::state::assume::Assumer;
use super::state::evaluate::Evaluator;
use super::value::alias::AliasClass;
use super::value::range::Range;
use super::value::{Value, ValueKind, Values};
use crate::assumption::{Assumption, Assumptions};
use crate::engine::domain::Callee;
use crate::graph::{Class, EdgeId, Head, TermId, VariableId, VertexId, label};

/// Something that a step does to a value, which a search that follows the value must know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueEvent {
    /// The function can no longer see what becomes of it.
    Escapes(Value),
    /// It may still be stored under this key, but the state no longer says so.
    Forgotten(Value, AliasClass),
    Assumed(Value, Range),
    Equal(Value, Value),
    /// The variable no longer holds what it held.
    Cleared(VariableId),
}

/// A step in the making.
#[derive(Clone)]
pub struct Transfer<'a> {
    pub context: &'a FunctionContext<'a>,
    pub values: &'a Values,
    pub edge: EdgeId,
    pub state: State,
    pub events: SmallVec<[ValueEvent; 2]>,
    /// What a call gave, or an assignment stored.
    pub result: Option<Value>,
    pub callees: SmallVec<[Callee; 1]>,
    /// What this way of taking the edge rests on, besides what the ledger has.
    pub assumptions: Assumptions,
    /// The path ends with this step.
    pub stops: bool,
}

impl<'a> Transfer<'a> {
    pub fn new(context: &'a FunctionContext<'a>, edge: EdgeId, state: State) -> Self {
        let (events, callees) = Default::default();
        Self {
            context,
            values: &context.values,
            edge,
            state,
            events,
            result: None,
            callees,
            assumptions: Assumptions::NONE,
            stops: false,
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        self.context.evaluator(&self.state)
    }

    pub fn target(&self) -> VertexId {
        self.context.graph.edge(self.edge).target
    }

    /// Whether `assumption` may be made. If so, the step rests on it.
    pub fn assume(&self, assumption: Assumption) -> bool {
        self.context.ledger.assume(assumption)
    }

    /// Makes this step unlikely, as it goes against `assumption`.
    pub fn go_against(&mut self, assumption: Assumption) {
        if self.context.options.prune && self.context.ledger.allows(assumption) {
            self.assumptions.insert(assumption);
        }
    }

    pub fn demand(&self, key: AliasClass) -> Demand {
        self.context.liveness.demand(self.target(), key)
    }

    /// Whether taking `edge` would leave `state` as it is, as most edges do. It may miss some.
    /// A label that gains an effect in [`Transfer::run`] must lose its arm here.
    #[inline]
    pub fn is_idle(context: &FunctionContext, edge: EdgeId, state: &State) -> bool {
        let (graph, terms, values) = (context.graph, context.terms, &context.values);
        let mut cells = state.store.entries().iter();
        let mut finishes_nothing = || !cells.any(|&(cell, _)| values.is_temporary(cell));
        match (graph.edge(edge).label, graph.arguments(edge)) {
            (label::USE, &[place, ..]) => {
                let (Head::Variable(id), declared) = (terms.head(place), terms.type_of(place))
                else {
                    return false;
                };
                let content = values
                    .find(ValueKind::Local(id))
                    .and_then(|it| state.store.get(it));
                matches!(declared.class, Class::Integer { .. } | Class::Pointer)
                    && !declared.volatile
                    && content.is_some_and(|it| !matches!(it, Value::TOP | Value::UNSET))
            }
            (label::ADDR, _) => true,
            (label::OP | label::DISCARD | label::SKIP, _) => finishes_nothing(),
            (label::EXPAND, _) => context.calls.at(edge).is_none() && finishes_nothing(),
            _ => false,
        }
    }

    /// Adds to `steps` each way in which the edge can be taken.
    pub fn run(mut self, steps: &mut Vec<Self>) {
        let graph = self.context.graph;
        match (graph.edge(self.edge).label, graph.arguments(self.edge)) {
            (label::ASSUME, &[condition]) => return self.branch(condition, steps),
            (label::CALL, &[call]) => return self.call(call, steps),
            (label::EXPAND, &[expansion]) => return self.expand(expansion, steps),
            (label::RETURN, &[result]) => return self.exec_return(result, steps),
            (label::USE, &[place, ..]) => self.read(place),
            (label::DEREF, &[pointer]) => self.assume_nonnull(pointer),
            (label::DEF, &[place, value]) => self.assign(place, value),
            (label::YIELD, &[temporary, value]) => {
                let address = self
                    .values
                    .intern(ValueKind::Temporary(graph.terms.plain(temporary)));
                self.store(address, self.evaluator().class(temporary), value);
            }
            (label::PARAM, &[variable, index]) => self.bind_param(variable, index),
            (label::DECL, &[variable]) => self.declare(variable),
            (label::END, &[variable]) => _ = self.end(variable),
            (label::TOUCH, &[place]) => self.touch(self.evaluator().address(place)),
            (label::OPAQUE, _) => self.run_opaque(),
            _ => {}
        }
        steps.push(self);
    }

    /// Takes `value` to lie within `range` from here on; `None` if it cannot.
    pub fn constrain(&mut self, value: Value, range: Range) -> Option<()> {
        if range == Range::ALL {
            return Some(());
        }
        let before = (!self.context.options.prune).then(|| self.state.path_condition.clone());
        let learned =
            Assumer::new(self.values, &mut self.state.path_condition).constrain(value, range);
        match before {
            None => self.events.push(ValueEvent::Assumed(value, range)),
            Some(facts) if learned.is_none() => self.state.path_condition = facts,
            Some(_) => {}
        }
        learned.or((!self.context.options.prune).then_some(()))
    }

    pub fn conjure(&mut self, range: Range) -> Value {
        let value = self.context.conjure();
        if range != Range::ALL {
            Assumer::new(self.values, &mut self.state.path_condition).constrain(value, range);
        }
        value
    }

    /// A path that goes on after a dereference had no null pointer, whatever it tests later.
    fn assume_nonnull(&mut self, pointer: TermId) {
        let terms = self.context.terms;
        let is_tested = AliasClass::of_place(terms, terms.plain(pointer))
            .is_some_and(|key| self.demand(key).has(Demand::TESTED));
        if is_tested && self.context.options.prune {
            let value = self.evaluator().value(pointer);
            if !matches!(self.values.kind(value), ValueKind::Offset(..))
                && self.evaluator().constraints().truth(value).is_none()
            {
                Assumer::new(self.values, &mut self.state.path_condition)
                    .constrain(value, Range::NONZERO);
            }
        }
    }

    /// The first read of unknown memory fixes its value.
    fn read(&mut self, place: TermId) {
        let evaluator = self.evaluator();
        if evaluator.is_aggregate(place) {
            return;
        }
        let address = evaluator.address(place);
        let content = match evaluator.load(address) {
            _ if self.context.terms.type_of(place).volatile
                && !self
                    .state
                    .is_private(self.values, self.values.base(address)) =>
            {
                self.context.conjure()
            }
            content => content,
        };
        match self.values.kind(content) {
            ValueKind::Undefined(_) if may_be_array(self.context.terms, place) => {
                self.set_cell(address, Value::TOP)
            }
            ValueKind::Undefined(_) | ValueKind::Int(_) => {}
            _ => self.set_cell(address, content),
        }
    }

    /// Code such as `asm` may write through the pointers that were just read for it.
    fn run_opaque(&mut self) {
        let (graph, mut vertex) = (
            self.context.graph,
            self.context.graph.edge(self.edge).source,
        );
        for before in (0..self.edge.0).rev().map(EdgeId) {
            let (edge, evaluator) = (graph.edge(before), self.evaluator());
            let pointer = match (edge.label, graph.arguments(before)) {
                _ if edge.target != vertex => break,
                (label::ADDR, &[place]) => Some(evaluator.address(place)),
                (label::USE, &[place, ..]) => {
                    let is_local = |&it: &Value| self.values.kind(self.values.base(it)).is_frame();
                    Some(evaluator.value(place))
                        .filter(|it| evaluator.is_pointer(place) || is_local(it))
                }
                _ => break,
            };
            if let Some(pointer) = pointer
                && self.assume(Assumption::AsmWritesOperands)
            {
                self.havoc_shallow(pointer);
            }
            vertex = edge.source;
        }
        self.run_unknown_code();
    }

    fn touch(&mut self, address: Value) {
        self.escape_within(address);
        self.havoc_deep(address);
    }

    /// Drops the values of finished expressions, and gives their terms.
    pub fn drop_temporaries(&mut self) -> SmallVec<[TermId; 2]> {
        let values = self.values;
        let temporary = |cell| match values.kind(values.base(values.subject(cell))) {
            ValueKind::Temporary(term) => Some(term),
            _ => None,
        };
        let (liveness, target) = (&self.context.liveness, self.target());
        let is_dead = |term| {
            !liveness
                .demand(target, AliasClass::temporary(term))
                .has(Demand::LIVE)
        };
        let dead = self
            .state
            .store
            .take(|cell| values.is_temporary(cell) && temporary(cell).is_some_and(is_dead));
        for &(address, content) in &dead {
            self.keep_stale(address, content);
        }
        dead.into_iter()
            .filter_map(|(cell, _)| temporary(cell))
            .collect()
    }
}
