//! The transfer functions of the attributes: what one step, or one join, does to them.
//!
//! Invariant: a store is copied before it is changed, so nodes may share one. The states of the
//! exploded graph are only read.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::linear::Linear;
use super::loops::LoopFacts;
use super::store::{Attribute, Limit, Location, Store};
use super::taint::{EVERY_SINK, INPUT, Origin, Span, Taint};
use super::{Findings, Function};
use crate::engine::domain::{NodeId, StepId};
use crate::flow::explorer::canonical::renamed;
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::state::evaluate::Evaluator;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::{Binary, Class, EdgeId, Head, TermId, Terms, Unary, label};

/// Takes one step on a store.
pub(super) struct Walker<'a> {
    pub context: &'a FunctionContext<'a>,
    pub exploded: &'a ExplodedGraph,
    pub loops: &'a LoopFacts,
    pub values: &'a Values,
    pub terms: &'a Terms,
    /// The path's states on either side of the step.
    pub before: Evaluator<'a>,
    pub after: Evaluator<'a>,
    pub step: StepId,
    pub edge: EdgeId,
    pub store: Rc<Store>,
    pub findings: Findings,
    /// The check at hand has taken a number from the path condition, and not from what was assigned.
    pub leans_on_path: Cell<bool>,
}

impl<'a> Function<'a> {
    /// The store after a step; `None` if the attributes refute it.
    #[inline]
    pub(super) fn take(
        &self,
        id: StepId,
        store: &Rc<Store>,
        findings: &mut Findings,
    ) -> Option<Rc<Store>> {
        let step = &self.exploded.steps[id.0 as usize];
        if self.is_idle(step.edge, store) {
            return Some(Rc::clone(store));
        }
        let nodes = [step.source, step.target];
        let mut walker = Walker::new(
            self.context,
            self.exploded,
            &self.loops,
            nodes,
            Rc::clone(store),
        );
        (walker.step, walker.edge) = (id, step.edge);
        std::mem::swap(&mut walker.findings, findings);
        let goes_on = walker.run();
        std::mem::swap(&mut walker.findings, findings);
        goes_on.then_some(walker.store)
    }

    /// Most edges are seen at a glance to bear on no attribute.
    #[inline]
    fn is_idle(&self, edge: EdgeId, store: &Store) -> bool {
        let (graph, terms) = (self.context.graph, self.context.terms);
        let is_element = |mut place| loop {
            match (terms.head(place), terms.children(place)) {
                (Head::Dot(_) | Head::Spelled, &[.., whole]) => place = whole,
                (head, _) => break matches!(head, Head::Index | Head::Unary(Unary::Deref)),
            }
        };
        match (graph.edge(edge).label, graph.arguments(edge)) {
            (label::USE, &[place, ..]) => match terms.head(place) {
                Head::Variable(_) => true,
                _ => store.is_empty() && !is_element(place),
            },
            (label::DEF, &[_, value]) if terms.head(terms.plain(value)) == Head::Call => false,
            (label::DEF | label::YIELD, &[place, _]) => {
                let is_number = matches!(terms.type_of(place).class, Class::Integer { .. });
                is_number && store.is_empty() && !is_element(place)
            }
            (label::OP, &[term]) => terms.head(term) != Head::Binary(Binary::Multiply),
            (label::DECL | label::END | label::TOUCH | label::OPAQUE, _) => store.is_empty(),
            (label::EXPAND, _) => self.context.calls.at(edge).is_none(),
            (label::ASSUME, &[condition])
                if store.is_empty() && self.loops.test(edge).is_none() =>
            {
                match (
                    terms.head(terms.plain(condition)),
                    terms.children(terms.plain(condition)),
                ) {
                    (Head::Binary(Binary::Equal), &[left, _]) => terms.head(left) != Head::Call,
                    (Head::Binary(Binary::NotEqual), _) => true,
                    _ => !self.loops.has_variable_access,
                }
            }
            (label::RETURN, &[value]) => {
                matches!(
                    terms.head(terms.plain(value)),
                    Head::Int(_) | Head::Variable(_)
                ) && store.is_empty()
            }
            (label::CALL | label::ASSUME, _) => false,
            _ => true,
        }
    }

    /// `store` under the names that the values of `node` have at its shared node.
    pub(super) fn renamed(&self, store: Rc<Store>, node: NodeId) -> Rc<Store> {
        let Some(renaming) = self.exploded.renaming(node) else {
            return store;
        };
        if store.is_empty() && renaming.merged.is_empty() {
            return store;
        }
        let mut walker = self.at(node, store);
        // A pointer that was made from a counter may outlast it, and then no test of the counter bounds it.
        let values = walker.values;
        let is_widened = |atom| {
            renaming
                .widened
                .iter()
                .any(|it| values.mentions(it.0, atom))
        };
        walker.remove(|atom, it| {
            matches!(it, Attribute::Limit(_)) && !atom.is_stable() && is_widened(atom)
        });
        if walker.store.has_numbers() {
            for &(old, _) in renaming.names {
                if matches!(walker.values.kind(old), ValueKind::Deep(_)) {
                    let taints = walker.reaches(old).into_iter();
                    taints.for_each(|taint| walker.taint_number(old, taint));
                }
            }
        }
        let name_of = |symbol| {
            let found = renaming.names.binary_search_by_key(&symbol, |it| it.0);
            found.ok().map(|at| renaming.names[at].1)
        };
        let new = walker
            .store
            .renamed(&|value| renamed(walker.values, value, &name_of));
        let store = if new == *walker.store {
            walker.store
        } else {
            Rc::new(new)
        };
        let mut walker = self.at(self.exploded.nodes[node.0 as usize].shared, store);
        let inherited = renaming
            .merged
            .iter()
            .flat_map(|&(old, new)| walker.inherited(old, new));
        for (value, attribute) in inherited.collect::<Vec<_>>() {
            walker.change().cover(value, attribute);
        }
        walker.store
    }
}

impl<'a> Walker<'a> {
    pub fn new(
        context: &'a FunctionContext<'a>,
        exploded: &'a ExplodedGraph,
        loops: &'a LoopFacts,
        nodes: [NodeId; 2],
        store: Rc<Store>,
    ) -> Self {
        let [before, after] = nodes.map(|node| context.evaluator(exploded.state(node)));
        Self {
            context,
            exploded,
            loops,
            values: &context.values,
            terms: context.terms,
            before,
            after,
            step: StepId(0),
            edge: EdgeId(0),
            store,
            findings: Findings::default(),
            leans_on_path: Cell::new(false),
        }
    }

    pub fn change(&mut self) -> &mut Store {
        Rc::make_mut(&mut self.store)
    }

    /// Copies the store only if something goes.
    pub fn remove(&mut self, chosen: impl Fn(Value, &Attribute) -> bool) {
        if self
            .store
            .entries()
            .iter()
            .any(|(value, it)| chosen(*value, it))
        {
            self.change().remove(chosen);
        }
    }

    /// What the step's call gave, or its assignment stored.
    pub fn result(&self) -> Option<Value> {
        self.exploded.step_details[self.step.0 as usize].result
    }

    fn run(&mut self) -> bool {
        let graph = self.context.graph;
        match (graph.edge(self.edge).label, graph.arguments(self.edge)) {
            (label::ASSUME, &[condition]) => return self.branch(condition),
            (label::CALL | label::EXPAND, _) => self.call(),
            (label::USE, &[place, ..]) => self.read(place),
            (label::DEF, &[place, value]) => self.assign(place, value),
            (label::YIELD, &[_, value]) => self.keep_location(value),
            (label::RETURN, &[value]) => {
                self.keep_location(value);
                self.check_returned(value);
            }
            (label::OP, &[product]) => self.note_width(product),
            (label::DECL | label::END | label::TOUCH, &[place]) => {
                let (values, whole) = (self.values, self.before.address(place));
                self.remove(|value, _| values.base(value) == whole);
            }
            (label::OPAQUE, _) => self.remove(|_, it| matches!(it, Attribute::Content(_))),
            _ => {}
        }
        true
    }

    fn read(&mut self, place: TermId) {
        self.check_place(place, false);
        let class = self.terms.type_of(place).class;
        let may_be_tainted = match class {
            Class::Integer { bits, .. } => {
                (bits == 8 && self.context.is_small())
                    || self.store.has(|it| matches!(it, Attribute::Memory(_)))
            }
            _ => class == Class::Pointer && self.terms.head(place) == Head::Index,
        };
        if !may_be_tainted {
            return;
        }
        let (address, value) = (self.before.address(place), self.after.value(place));
        if class != Class::Pointer {
            self.read_number(address, value, class);
            if !self.values.is_indexed(address) {
                self.forget_empty(address);
            }
        } else if self.is_program_argument(address) && self.store.of(value).next().is_none() {
            let taint = Taint::new(Origin::Label(INPUT), Some(self.edge));
            self.change().add(value, Attribute::Memory(taint));
            self.give_any_length(value, self.width_of(place), None, taint);
        }
    }

    fn assign(&mut self, place: TermId, value: TermId) {
        self.check_place(place, true);
        let class = self.terms.type_of(place).class;
        let is_variable = matches!(self.terms.head(self.terms.plain(place)), Head::Variable(_));
        match (class, self.result()) {
            (Class::Array { length }, _) => self.initialize(place, length, value),
            (Class::Struct | Class::Union, _) if !self.store.is_empty() => {
                let (to, from) = (self.before.address(place), self.before.address(value));
                self.forget_contents(to);
                let mut taints = self.memory(from);
                taints.retain(|it| it.label().is_some());
                // Which members were tested is known only of the original.
                taints
                    .iter_mut()
                    .for_each(|it| it.cleaned |= super::taint::NUMBERS);
                self.set_memory(to, taints);
            }
            (Class::Pointer, Some(pointer)) => {
                self.keep_location(value);
                if !self.store.is_empty() {
                    self.note_referent(self.before.address(place), pointer);
                }
            }
            (Class::Integer { bits, signed, .. }, Some(number)) => {
                self.narrow_to(number, bits, signed);
                match is_variable {
                    true if bits == 64 && !signed => self.note_failure(place, value),
                    true => {}
                    false => self.store_number(place, number, bits),
                }
            }
            (Class::Unknown, _) if !is_variable => self.forget_contents(self.before.address(place)),
            _ => {}
        }
    }

    pub fn note_referent(&mut self, address: Value, pointer: Value) {
        let (values, mut taints) = (self.values, self.memory(pointer));
        let own = Origin::Entry(values.shape(values.array_of(pointer)));
        taints.retain(|it| it.origin != own && it.cleaned != EVERY_SINK);
        self.remove(|value, it| value == address && matches!(it, Attribute::Referent(_)));
        // The state does not forget what a variable of the function's own holds.
        if address.is_stable() && !matches!(values.kind(address), ValueKind::Local(_)) {
            for taint in taints {
                self.change().add(address, Attribute::Referent(taint));
            }
        }
    }

    /// A value that is stored in an `int` stays itself, but can be no more than an `int` can.
    fn narrow_to(&mut self, number: Value, bits: u8, signed: bool) {
        let whole = Span::of_integer(bits, signed);
        let is_wide = |it: &Taint| signed && it.span.stored_in(whole) != it.span;
        if self.store.numbers(number).any(is_wide) {
            let taints = self.reaches(number);
            self.forget_number(number);
            for taint in taints {
                let span = taint.span.stored_in(whole);
                self.taint_number(number, Taint { span, ..taint });
            }
        }
    }

    fn store_number(&mut self, place: TermId, number: Value, bits: u8) {
        let address = self.before.address(place);
        let is_member = matches!(self.values.kind(address), ValueKind::Member(..))
            && !matches!(self.terms.head(self.terms.peeled(place)), Head::Index);
        let is_tainted = |it: &Taint| it.label().is_some();
        if self
            .store
            .memory(self.values, address)
            .iter()
            .any(is_tainted)
        {
            self.change().cover(address, Attribute::Seen);
        }
        if is_member {
            return;
        }
        self.store_element(place, number);
        if bits == 8 && self.values.as_int(number).is_none() {
            let copied = self.unbounded_taints(number);
            self.add_to_memory(address, copied);
        }
    }

    /// Notes where a pointer with an offset points, as only its term tells how large the steps were.
    fn keep_location(&mut self, term: TermId) {
        let Some(pointer) = self.result().filter(|_| self.before.is_pointer(term)) else {
            return;
        };
        let is_plain = self.values.kind(pointer).parent().is_none();
        if is_plain {
            return;
        }
        let location = self.locate(term);
        let is_telling = |it: &Location| {
            it.extent.is_some()
                || (it.object != pointer
                    && it.object.is_stable()
                    && self.values.array_of(pointer) != pointer)
        };
        let location = location.filter(is_telling);
        if self.store.location(pointer) != location.as_ref() {
            self.remove(|value, it| value == pointer && matches!(it, Attribute::Points(_)));
            location
                .into_iter()
                .for_each(|it| self.change().add(pointer, Attribute::Points(it)));
        }
    }

    fn note_width(&mut self, product: TermId) {
        if self.terms.type_of(product).class != Class::integer(32, true) {
            return;
        }
        let value = self.resolved(self.before.value(product));
        let is_known = self.store.of(value).any(|it| *it == Attribute::Narrow);
        let may_be_chosen =
            (value.is_stable() && self.context.is_small()) || !self.origins(value).is_empty();
        if may_be_chosen && !is_known && self.values.as_int(value).is_none() {
            self.change().add(value, Attribute::Narrow);
        }
    }

    /// The attributes of `old`, for the symbol that stands for it after a merge.
    fn inherited(&self, old: Value, new: Value) -> SmallVec<[(Value, Attribute); 2]> {
        let class = match self.values.kind(new) {
            ValueKind::Canonical { holder, .. } => self.context.class_at(holder),
            _ => Class::Unknown,
        };
        let moved = |value| Some(if value == old { new } else { value });
        let own = self.store.of(old).filter(|it| {
            matches!(
                it,
                Attribute::Points(_)
                    | Attribute::Content(_)
                    | Attribute::Limit(_)
                    | Attribute::Equals(_)
            )
        });
        let mut all: SmallVec<[_; 2]> = own.filter_map(|it| it.clone().renamed(&moved)).collect();
        all.extend(
            self.reaches(self.resolved(old))
                .into_iter()
                .map(Attribute::Number),
        );
        let taints = self.store.memory(self.values, old).into_iter();
        let is_text = |it: &Taint| it.label().is_some() || self.points_to_text(new);
        all.extend(taints.filter(is_text).map(Attribute::Memory));
        let is_number = matches!(class, Class::Integer { .. }) && self.loops.has_variable_access;
        if is_number && self.store.limit(old, true).is_none() {
            let bound = self.linear(old);
            let is_size = bound != Linear::atom(old) && bound.as_constant().is_none_or(|it| it > 1);
            all.extend(is_size.then_some(Attribute::Limit(Limit {
                bound,
                is_upper: true,
                is_reached: false,
                source: None,
            })));
        }
        all.into_iter().map(|it| (new, it)).collect()
    }

    /// Whether `symbol` is named after a variable that points to characters.
    fn points_to_text(&self, symbol: Value) -> bool {
        let ValueKind::Canonical { holder, .. } = self.values.kind(symbol) else {
            return false;
        };
        let declared = match self.values.kind(holder) {
            ValueKind::Local(id) => self.terms.variable(id).declared,
            ValueKind::Temporary(term) => self.terms.type_of(term),
            ValueKind::Result => self.context.function.signature.result,
            _ => return false,
        };
        matches!(declared.pointee, Class::Integer { bits: 8, .. })
    }
}
