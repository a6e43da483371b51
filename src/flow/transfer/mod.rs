//! The transfer functions: what taking one edge does to one state.
//!
//! An edge has no successor if the path condition refutes it, and several if it forks, as a call does
//! whose result tells the callee's outcomes apart.
//!
//! Invariant: a value never vanishes from the store in silence. If memory that the state no longer
//! describes may still hold it, the step has an `Escapes` or a `Forgotten` event. That is what keeps a
//! leak from being made up.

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

use super::arena::{Arena, Run};
use super::preanalysis::context::FunctionContext;
use super::preanalysis::liveness::{Demand, may_be_array};
use super::state::State;
use super::state::assume::Assumer;
use super::state::evaluate::Evaluator;
use super::state::saved::{SavedStates, StateId};
use super::value::alias::AliasClass;
use super::value::range::Range;
use super::value::{Value, ValueKind, Values};
use crate::assumption::{Assumption, Assumptions};
use crate::engine::domain::Callee;
use crate::flow::summary::effects::Effect;
use crate::graph::{Class, EdgeId, Head, TermId, VariableId, VertexId, label};

/// Something that a step does to a value, which a search that follows the value must know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueEvent {
    /// The function can no longer see what becomes of it.
    Escapes(Value),
    /// It may still be stored in this alias class, but the state no longer says so.
    Forgotten(Value, AliasClass),
    Assumed(Value, Range),
    Equal(Value, Value),
    /// The variable no longer holds what it held.
    Cleared(VariableId),
}

/// What a step does besides changing the state.
#[derive(Clone, Copy, Default)]
pub struct StepDetails {
    pub events: Run,
    pub callees: Run,
    /// What a call gave, an assignment stored, or a dereference went through.
    pub result: Option<Value>,
    pub assumptions: Assumptions,
    /// It goes through a pointer that is null. The path goes on, in case that is known wrongly.
    pub crashes: bool,
}

/// One way in which an edge can be taken.
pub struct Successor {
    pub state: StateId,
    pub details: StepDetails,
    pub moves_values: bool,
    pub lets_escape: bool,
    pub leaves_unset: bool,
    /// The path ends with this step.
    pub stops: bool,
    /// The expressions whose values were dropped, as nothing reads them again.
    pub finished: SmallVec<[TermId; 2]>,
}

impl Successor {
    /// Of an edge that changes nothing.
    #[inline]
    pub fn idle(state: StateId, states: &SavedStates) -> Self {
        Self {
            state,
            details: StepDetails::default(),
            moves_values: false,
            lets_escape: false,
            leaves_unset: states.contents(state).has_unset,
            stops: false,
            finished: SmallVec::new(),
        }
    }
}

/// What all steps so far have left behind.
#[derive(Default)]
pub struct TransferLog {
    pub states: SavedStates,
    pub events: Arena<ValueEvent>,
    pub callees: Arena<Callee>,
}

/// Executes edges, one at a time, on its own state.
pub struct Transfer<'a> {
    context: &'a FunctionContext<'a>,
    values: &'a Values,
    pub state: State,
    pub log: TransferLog,
    /// Of the last edge.
    pub successors: Vec<Successor>,

    // The step in the making.
    edge: EdgeId,
    events: Vec<ValueEvent>,
    callees: Vec<Callee>,
    result: Option<Value>,
    /// What this way of taking the edge rests on, besides what the ledger has.
    assumptions: Assumptions,
    stops: bool,
    crashes: bool,
}

impl<'a> Transfer<'a> {
    /// With the state on entry, and room for the states of so many steps.
    pub fn new(context: &'a FunctionContext<'a>, steps: usize) -> Self {
        Self {
            context,
            values: &context.values,
            state: State::default(),
            log: TransferLog {
                states: SavedStates::with_capacity(steps),
                events: Arena::with_capacity(steps / 2),
                callees: Arena::with_capacity(steps / 8),
            },
            successors: Vec::new(),
            edge: EdgeId(0),
            events: Vec::new(),
            callees: Vec::new(),
            result: None,
            assumptions: Assumptions::NONE,
            stops: false,
            crashes: false,
        }
    }

    #[inline]
    pub fn load(&mut self, state: StateId) {
        self.log.states.load(state, &mut self.state);
    }

    pub fn save(&mut self) -> StateId {
        self.log.states.save(&mut self.state)
    }

    #[inline]
    fn evaluator(&self) -> Evaluator<'_> {
        self.context.evaluator(self.state.view())
    }

    fn target(&self) -> VertexId {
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
    pub fn is_idle(&self, state: StateId, edge: EdgeId) -> bool {
        let (context, values, states) = (self.context, self.values, &self.log.states);
        let (graph, terms) = (context.graph, context.terms);
        let finishes_nothing = || !states.contents(state).has_temporaries;
        match (graph.edge(edge).label, graph.arguments(edge)) {
            (label::USE, &[place, ..]) => {
                let (Head::Variable(id), declared) = (terms.head(place), terms.type_of(place))
                else {
                    return false;
                };
                let content = values
                    .find(ValueKind::Local(id))
                    .and_then(|it| states.get(state).store.get(it));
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

    /// Takes `edge` from the state under execution, and lists the ways in `successors`.
    pub fn run(&mut self, edge: EdgeId) {
        let (graph, ledger) = (self.context.graph, &self.context.ledger);
        self.successors.clear();
        self.events.clear();
        self.callees.clear();
        (self.edge, self.result) = (edge, None);
        (self.assumptions, self.stops, self.crashes) = (Assumptions::NONE, false, false);
        ledger.take();
        match (graph.edge(edge).label, graph.arguments(edge)) {
            (label::ASSUME, &[condition]) => self.branch(condition),
            (label::CALL, &[call]) => self.call(call),
            (label::EXPAND, &[expansion]) => self.expand(expansion),
            (label::RETURN, &[result]) => self.exec_return(result),
            _ => {
                self.exec_straight();
                self.emit();
            }
        }
        let assumed = ledger.take();
        for successor in &mut self.successors {
            successor.details.assumptions |= assumed;
        }
    }

    /// Executes an edge that can be taken in exactly one way.
    fn exec_straight(&mut self) {
        let graph = self.context.graph;
        match (graph.edge(self.edge).label, graph.arguments(self.edge)) {
            (label::USE, &[place, ..]) => self.read(place),
            (label::DEREF, &[pointer]) => self.result = Some(self.assume_nonnull(pointer)),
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
    }

    /// Ends the step in the making, and adds it to the successors.
    fn emit(&mut self) {
        let finished = match self.context.graph.edge(self.edge).label {
            label::USE | label::DEREF | label::DECL | label::END | label::ADDR | label::PARAM => {
                SmallVec::new()
            }
            _ => self.drop_temporaries(),
        };
        let state = self.save();
        let is_escape = |event: &ValueEvent| matches!(event, ValueEvent::Escapes(_));
        self.successors.push(Successor {
            state,
            moves_values: !self.events.iter().all(is_escape),
            lets_escape: self.events.iter().any(is_escape),
            leaves_unset: self.log.states.contents(state).has_unset,
            details: StepDetails {
                events: self.log.events.drain(&mut self.events),
                callees: self.log.callees.drain(&mut self.callees),
                result: self.result,
                assumptions: self.assumptions,
                crashes: std::mem::take(&mut self.crashes),
            },
            stops: self.stops,
            finished,
        });
    }

    /// Goes on from the step so far in each of the `ways`, unless `take` refutes it.
    fn fork<T>(&mut self, ways: &[T], mut take: impl FnMut(&mut Self, &T) -> Option<()>) {
        let so_far = (ways.len() > 1).then(|| {
            (
                self.save(),
                self.events.clone(),
                self.result,
                self.assumptions,
            )
        });
        for way in ways {
            if let Some((state, events, result, assumptions)) = &so_far {
                self.load(*state);
                self.events.clone_from(events);
                self.callees.clear();
                (self.result, self.assumptions) = (*result, *assumptions);
            }
            if take(self, way).is_some() {
                self.emit();
            }
        }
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
            Some(conditions) if learned.is_none() => self.state.path_condition = conditions,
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
    /// Gives the pointer.
    fn assume_nonnull(&mut self, pointer: TermId) -> Value {
        let (terms, value) = (self.context.terms, self.evaluator().value(pointer));
        if matches!(self.values.kind(value), ValueKind::Parameter(_)) {
            self.affect(value, Effect::DEREFERENCES);
        }
        self.note_crash(value);
        let is_tested = AliasClass::of_place(terms, terms.plain(pointer))
            .is_some_and(|key| self.demand(key).has(Demand::TESTED));
        if is_tested
            && self.context.options.prune
            && !matches!(self.values.kind(value), ValueKind::Offset(..))
            && self.evaluator().constraints().truth(value).is_none()
        {
            Assumer::new(self.values, &mut self.state.path_condition)
                .constrain(value, Range::NONZERO);
        }
        value
    }

    fn note_crash(&mut self, pointer: Value) {
        self.crashes |=
            pointer.is_symbol() && self.state.path_condition.get(pointer) == Some(Range::ZERO);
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
                    .view()
                    .is_private(self.values, self.values.base(address)) =>
            {
                // What was stored may still be there, though no read can rely on it.
                let stored = self.state.store.get(address).into_iter();
                let class = self.values.alias_class(address);
                self.events
                    .extend(stored.map(|it| ValueEvent::Forgotten(it, class)));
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
    fn drop_temporaries(&mut self) -> SmallVec<[TermId; 2]> {
        let values = self.values;
        let (context, target) = (self.context, self.target());
        let whole = |cell| values.base(values.subject(cell));
        let is_dead = |cell: Value| cell.is_temporary() && !context.is_live(target, whole(cell));
        let mut finished = SmallVec::new();
        for (address, content) in self.state.store.take(is_dead) {
            self.keep_stale(address, content);
            if let ValueKind::Temporary(term) = values.kind(whole(address)) {
                finished.push(term);
            }
        }
        finished
    }
}
