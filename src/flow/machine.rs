//! Runs one edge on one state.

use smallvec::SmallVec;

use super::context::Context;
use super::evaluate::Evaluator;
use super::facts::Learner;
use super::keys::Key;
use super::liveness::{Demand, may_be_array};
use super::range::Range;
use super::state::State;
use super::value::{Kind, Value, Values};
use crate::engine::domain::Callee;
use crate::graph::{
    Class, EdgeId, Head, Symbol, TermId, Terms, Unary, VariableId, VertexId, label,
};

const ERRNO: Symbol = Symbol::constant("errno");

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
        let learned = Learner {
            values: self.values,
            facts: &mut self.state.facts,
        }
        .constrain(value, range);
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
            Learner {
                values: self.values,
                facts: &mut self.state.facts,
            }
            .constrain(value, range);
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
                Learner {
                    values: self.values,
                    facts: &mut self.state.facts,
                }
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

    fn assign(&mut self, place: TermId, value: TermId) {
        let terms = self.context.terms;
        let (address, class) = (
            self.evaluator().address(place),
            self.evaluator().class(place),
        );
        if terms.plain(place) != terms.peeled(place) && has_cast(self.context, place) {
            self.forget_defaults(self.values.base(address));
        }
        let is_variable = matches!(terms.head(terms.plain(place)), Head::Variable(_));
        if let Some(node) = node_of_link(terms, place).filter(|_| class == Class::Pointer) {
            self.unlink(self.evaluator().value(node), None);
        }
        self.store(address, class, value);
        let plain = terms.plain(value);
        if terms.head(plain) == Head::List
            && terms.children(plain).is_empty()
            && is_variable
            && self.state.is_private(self.values, address)
        {
            self.set_cell(self.values.intern(Kind::Block(address)), Value::ZERO);
        }
    }

    fn store(&mut self, address: Value, class: Class, term: TermId) {
        let evaluator = self.evaluator();
        let is_list = self.context.terms.head(self.context.terms.plain(term)) == Head::List;
        if matches!(class, Class::Array { .. }) || (is_list && class != Class::Pointer) {
            self.let_go_of_items(term);
            return self.overwrite_whole(address, class);
        }
        if matches!(class, Class::Struct | Class::Union) || evaluator.is_aggregate(term) {
            return self.copy_whole(address, evaluator.address(term));
        }
        let value = evaluator.convert(evaluator.value(term), evaluator.class(term), class);
        let value = match self.values.kind(value) {
            // Each null is a value of its own, so that a finding can say where it came from.
            Kind::Int(0) if !matches!(class, Class::Integer { .. } | Class::Float) => {
                self.new_value(Range::ZERO)
            }
            Kind::Garbage(_) => self.context.new_value(),
            _ => value,
        };
        if let Some(sign) = sign_of_error(self.context.terms, term, address == Value::RESULT)
            && self
                .evaluator()
                .knowledge()
                .range(value)
                .meet(sign)
                .is_some()
        {
            self.constrain(value, sign);
        }
        if reinterprets(self.context, term) {
            self.forget_defaults(self.values.base(value));
        }
        self.let_go_of_items(term);
        self.write(address, value);
        self.result = Some(value);
    }

    /// What goes into a compound literal is not followed.
    pub fn let_go_of_items(&mut self, term: TermId) {
        let terms = self.context.terms;
        let term = terms.plain(term);
        match (terms.head(term), terms.children(term)) {
            (Head::Unary(Unary::Address), &[inner]) => self.let_go_of_items(inner),
            (Head::List, items) => {
                for &item in items {
                    self.let_go_of_items(item);
                    self.hand_over(self.evaluator().value(item));
                }
            }
            _ => {}
        }
    }

    /// In a small function, a returned comparison is two outcomes.
    fn give_back(mut self, term: TermId, steps: &mut Vec<Self>) {
        let class = self.context.function.signature.result.class;
        if self.evaluator().is_aggregate(term) || matches!(class, Class::Struct | Class::Union) {
            self.let_go_of_items(term);
            self.escape_within(self.evaluator().address(term));
            return steps.push(self);
        }
        self.store(Value::RESULT, class, term);
        let undecided = self.result.filter(|&result| {
            matches!(self.values.kind(result), Kind::Operation { operator, .. } if operator.is_comparison())
                && self.evaluator().knowledge().truth(result).is_none()
        });
        let Some(result) = undecided.filter(|_| self.context.is_small()) else {
            return steps.push(self);
        };
        for (mut step, range) in [(self.clone(), Range::ZERO), (self, Range::NONZERO)] {
            steps.extend(step.constrain(result, range).map(|()| step));
        }
    }

    fn receive(&mut self, variable: TermId, index: TermId) {
        let index = self
            .context
            .terms
            .as_int(index)
            .and_then(|index| u16::try_from(index).ok());
        let value = index.map_or_else(
            || self.context.new_value(),
            |index| self.values.intern(Kind::Parameter(index)),
        );
        let address = self.evaluator().address(variable);
        if !self.evaluator().is_aggregate(variable) {
            self.set_cell(address, value);
        } else if let Some(content) = self.values.initial(value) {
            self.set_cell(self.values.intern(Kind::Block(address)), content);
        }
        self.result = Some(value);
    }

    fn declare(&mut self, variable: TermId) {
        let address = self.end(variable);
        if !matches!(
            self.evaluator().class(variable),
            Class::Unknown | Class::Union
        ) && self.demand(self.values.key(address)).has(Demand::LIVE)
        {
            self.set_cell(self.values.intern(Kind::Block(address)), Value::UNSET);
        }
    }

    fn end(&mut self, variable: TermId) -> Value {
        let (values, address) = (self.values, self.evaluator().address(variable));
        self.state
            .cells
            .take(|cell| values.base(values.subject(cell)) == address);
        if let Kind::Local(id) = values.kind(address) {
            self.events.push(Event::Cleared(id));
        }
        address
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

/// Code makes an error code of `errno` only after a failure, which has made it positive.
fn sign_of_error(terms: &Terms, term: TermId, is_returned: bool) -> Option<Range> {
    let is_errno = |term| match terms.head(term) {
        Head::Name(name) => name == ERRNO,
        Head::Variable(id) => terms.variable(id).name == ERRNO,
        _ => false,
    };
    let term = terms.plain(term);
    match (terms.head(term), terms.children(term)) {
        (Head::Unary(Unary::Negate), &[inner]) => is_errno(inner).then_some(Range::NEGATIVE),
        _ => (is_returned && is_errno(term)).then_some(Range::POSITIVE),
    }
}

/// For the place `*node->previous`, the term `node`.
fn node_of_link(terms: &Terms, place: TermId) -> Option<TermId> {
    let place = terms.plain(place);
    let (Head::Unary(Unary::Deref), &[link]) = (terms.head(place), terms.children(place)) else {
        return None;
    };
    let whole = |&part: &TermId| terms.children(part).first().copied();
    let member = std::iter::successors(Some(link), whole)
        .find(|&part| !matches!(terms.head(part), Head::Dot(_)))?;
    whole(&member).filter(|_| matches!(terms.head(member), Head::Arrow(_)))
}

fn has_cast(context: &Context, place: TermId) -> bool {
    let terms = context.terms;
    let inner = |&term: &TermId| match terms.head(term) {
        Head::Spelled => terms.children(term).last().copied(),
        _ => terms.children(term).first().copied(),
    };
    std::iter::successors(Some(place), inner).any(|term| matches!(terms.head(term), Head::Cast(_)))
}

/// Whether `term` casts a pointer to another element type, after which offsets do not compare.
fn reinterprets(context: &Context, term: TermId) -> bool {
    let terms = context.terms;
    let is_void = |term| {
        terms
            .type_of(term)
            .text
            .is_some_and(|text| text.text().contains("void"))
    };
    let inner = terms.peeled(term);
    terms.plain(term) != term
        && matches!(
            terms.head(inner),
            Head::Variable(_) | Head::Unary(_) | Head::Dot(_)
        )
        && terms.type_of(term).class == Class::Pointer
        && terms.type_of(term).text != terms.type_of(inner).text
        && !is_void(term)
        && !is_void(inner)
}
