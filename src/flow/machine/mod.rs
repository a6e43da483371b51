//! Runs one edge on one state.

mod aftermath;
mod assignment;
mod branch;
mod call;
mod escape;
mod forks;
mod idioms;
mod storage;
mod unknown_callee;

use smallvec::SmallVec;

use super::state::State;
use super::state::evaluate::Evaluator;
use super::state::learner::Learner;
use super::survey::context::Context;
use super::survey::liveness::{Demand, may_be_array};
use super::value::keys::Key;
use super::value::range::Range;
use super::value::{Kind, Value, Values};
use crate::engine::domain::Callee;
use crate::graph::{Class, EdgeId, Head, TermId, VariableId, VertexId, label};

/// Something that a step does to a value, which a search that follows the value must know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The function can no longer see what becomes of it.
    Escapes(Value),
    /// It may still be stored under this key, but the state no longer says so.
    Forgotten(Value, Key),
    Assumed(Value, Range),
    Equal(Value, Value),
    /// The variable no longer holds what it held.
    Cleared(VariableId),
}

/// A step in the making.
#[derive(Clone)]
pub struct Machine<'a> {
    pub context: &'a Context<'a>,
    pub values: &'a Values,
    pub edge: EdgeId,
    pub state: State,
    pub events: SmallVec<[Event; 2]>,
    /// What a call gave, or an assignment stored.
    pub result: Option<Value>,
    pub callees: SmallVec<[Callee; 1]>,
    pub is_doubtful: bool,
    /// The path ends with this step.
    pub stops: bool,
}

impl<'a> Machine<'a> {
    pub fn new(context: &'a Context<'a>, edge: EdgeId, state: State) -> Self {
        let (events, callees) = Default::default();
        Self {
            context,
            values: &context.values,
            edge,
            state,
            events,
            result: None,
            callees,
            is_doubtful: false,
            stops: false,
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        self.context.evaluator(&self.state)
    }

    pub fn target(&self) -> VertexId {
        self.context.graph.edge(self.edge).target
    }

    pub fn demand(&self, key: Key) -> Demand {
        self.context.liveness.demand(self.target(), key)
    }

    /// Whether taking `edge` would leave `state` as it is, as most edges do. It may miss some.
    /// A label that gains an effect in [`Machine::run`] must lose its arm here.
    #[inline]
    pub fn is_idle(context: &Context, edge: EdgeId, state: &State) -> bool {
        let (graph, terms, values) = (context.graph, context.terms, &context.values);
        let mut cells = state.cells.entries().iter();
        let mut finishes_nothing = || !cells.any(|&(cell, _)| values.is_temporary(cell));
        match (graph.edge(edge).label, graph.arguments(edge)) {
            (label::USE, &[place, ..]) => {
                let (Head::Variable(id), declared) = (terms.head(place), terms.type_of(place))
                else {
                    return false;
                };
                let content = values
                    .find(Kind::Local(id))
                    .and_then(|it| state.cells.get(it));
                matches!(declared.class, Class::Integer { .. } | Class::Pointer)
                    && !declared.volatile
                    && content.is_some_and(|it| !matches!(it, Value::SOMEWHERE | Value::UNSET))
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
            (label::RETURN, &[result]) => return self.give_back(result, steps),
            (label::USE, &[place, ..]) => self.read(place),
            (label::DEREF, &[pointer]) => self.survive(pointer),
            (label::DEF, &[place, value]) => self.assign(place, value),
            (label::YIELD, &[temporary, value]) => {
                let address = self
                    .values
                    .intern(Kind::Temporary(graph.terms.plain(temporary)));
                self.store(address, self.evaluator().class(temporary), value);
            }
            (label::PARAM, &[variable, index]) => self.receive(variable, index),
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
        let before = (!self.context.options.prune).then(|| self.state.facts.clone());
        let learned = Learner::new(self.values, &mut self.state.facts).constrain(value, range);
        match before {
            None => self.events.push(Event::Assumed(value, range)),
            Some(facts) if learned.is_none() => self.state.facts = facts,
            Some(_) => {}
        }
        learned.or((!self.context.options.prune).then_some(()))
    }

    pub fn new_value(&mut self, range: Range) -> Value {
        let value = self.context.new_value();
        if range != Range::ALL {
            Learner::new(self.values, &mut self.state.facts).constrain(value, range);
        }
        value
    }

    /// A path that goes on after a dereference had no null pointer, whatever it tests later.
    fn survive(&mut self, pointer: TermId) {
        let terms = self.context.terms;
        let is_tested = Key::of_place(terms, terms.plain(pointer))
            .is_some_and(|key| self.demand(key).has(Demand::TESTED));
        if is_tested && self.context.options.prune {
            let value = self.evaluator().value(pointer);
            if !matches!(self.values.kind(value), Kind::Offset(..))
                && self.evaluator().knowledge().truth(value).is_none()
            {
                Learner::new(self.values, &mut self.state.facts).constrain(value, Range::NONZERO);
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
                self.context.new_value()
            }
            content => content,
        };
        match self.values.kind(content) {
            Kind::Garbage(_) if may_be_array(self.context.terms, place) => {
                self.set_cell(address, Value::SOMEWHERE)
            }
            Kind::Garbage(_) | Kind::Int(_) => {}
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
            pointer.into_iter().for_each(|pointer| self.fill(pointer));
            vertex = edge.source;
        }
        self.run_unknown_code();
    }

    fn touch(&mut self, address: Value) {
        self.escape_within(address);
        self.scramble(address);
    }

    /// Drops the values of finished expressions, and gives their terms.
    pub fn drop_temporaries(&mut self) -> SmallVec<[TermId; 2]> {
        let values = self.values;
        let temporary = |cell| match values.kind(values.base(values.subject(cell))) {
            Kind::Temporary(term) => Some(term),
            _ => None,
        };
        let (liveness, target) = (&self.context.liveness, self.target());
        let is_dead = |term| {
            !liveness
                .demand(target, Key::temporary(term))
                .has(Demand::LIVE)
        };
        let dead = self
            .state
            .cells
            .take(|cell| values.is_temporary(cell) && temporary(cell).is_some_and(is_dead));
        for &(address, content) in &dead {
            self.remember_former(address, content);
        }
        dead.into_iter()
            .filter_map(|(cell, _)| temporary(cell))
            .collect()
    }
}
