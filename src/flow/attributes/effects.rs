//! A call's postconditions on attributes: those of what it may write are forgotten, and its
//! contract gives new ones.
//!
//! ```c
//! strcpy(name, "abc");   // the old content of `name` goes, and its length is 3
//! ```
//!
//! Invariant: updates are worked out before what the call may write is forgotten, and applied
//! after. An effect applies only if each outcome that the step stands for has it.

use smallvec::SmallVec;

use super::calls::Call;
use super::contract::{
    Buffer, Carrier, Contract, Effect, Filling, Formula, Outlet, Requirement, Source, position_of,
};
use super::linear::Linear;
use super::store::{Attribute, Content, Extent, Limit, Location};
use super::strings::Stretch;
use super::taint::{EVERY_SINK, INPUT, NUMBERS, Origin, Span, Taint, Taints};
use super::walk::Walker;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::summary::effects::Effect as Change;
use crate::flow::transfer::ValueEvent;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Access, AccessPath, Binary, Class, Head, Root, TermId, Unary, label};

/// What is worked out from the attributes before the call, and holds after it.
pub enum Update {
    Add(Value, Attribute),
    Content(Value, Content),
    /// A string that is as long as its writer likes, up to a most.
    AnyLength(Value, u32, Option<i64>),
    Taint(Outlet, Carrier, Taints),
    Clean(Value, u64),
}

pub type Updates = Vec<Update>;

impl Walker<'_> {
    pub(super) fn apply_effects(
        &mut self,
        call: &Call,
        of_model: Option<&Contract>,
        of_body: Option<&Contract>,
    ) {
        let mut updates = Updates::new();
        // What a user says of a function has the last word.
        for (contract, is_model) in [(of_body, false), (of_model, true)] {
            let Some(contract) = contract else {
                continue;
            };
            for (_, effect) in contract
                .effects
                .iter()
                .filter(|it| call.outcomes & !it.0 == 0)
            {
                self.work_out(call, (contract, is_model), effect, &mut updates);
            }
        }
        self.forget_written(call);
        let is_measure = of_model.is_some_and(|it| it.has(|it| matches!(it, Effect::Returns(_))));
        if !call.is_library {
            self.forget_what_may_be_tested(call);
        } else if !is_measure
            && self.store.has(|it| matches!(it, Attribute::Memory(_)))
            && self.is_result_tested()
        {
            call.arguments.iter().for_each(|&it| self.note_look(it));
        }
        for update in updates {
            match update {
                Update::Add(value, attribute) => {
                    let kind = std::mem::discriminant(&attribute);
                    self.remove(|key, it| key == value && std::mem::discriminant(it) == kind);
                    self.change().add(value, attribute);
                }
                Update::Content(object, content) => self.set_content(object, Some(content)),
                Update::AnyLength(object, width, most) => {
                    self.give_any_length(object, width, most, self.own_taint(INPUT))
                }
                Update::Taint(target, carrier, taints) => {
                    _ = self.taint_outlet(call, &target, carrier, taints)
                }
                Update::Clean(value, sinks) => self.clean(value, sinks),
            }
        }
    }

    pub(super) fn own_taint(&self, label: crate::graph::Symbol) -> Taint {
        Taint::new(Origin::Label(label), Some(self.edge))
    }

    pub(super) fn outlet(&self, call: &Call, outlet: &Outlet) -> Option<Value> {
        let state = if outlet.is_new {
            &self.after
        } else {
            &self.before
        };
        let value = state.resolve(&outlet.path, &call.arguments, self.result())?;
        self.values.as_int(value).is_none().then_some(value)
    }

    fn known(&mut self, call: &Call, formula: &Formula) -> Option<Value> {
        self.instantiate(call, formula)
            .map(|it| self.resolved(it))
            .filter(|&it| self.is_known(it))
    }

    fn work_out(
        &mut self,
        call: &Call,
        (contract, is_model): (&Contract, bool),
        effect: &Effect,
        updates: &mut Updates,
    ) -> Option<()> {
        let result = self.result().filter(|&it| it.is_symbol());
        let update = match effect {
            Effect::Points {
                pointer,
                offset,
                bytes,
            } => {
                let object = self
                    .outlet(call, pointer)
                    .filter(|it| it.is_symbol() || self.values.kind(*it).is_frame())?;
                let (offset, bytes) = (self.known(call, offset)?, self.known(call, bytes)?);
                self.leans_on_path.set(false);
                self.linear(bytes);
                // A size that a branch has singled out, such as that of no elements, is seldom the real one.
                if self.leans_on_path.get() {
                    return None;
                }
                let extent = Some(Extent {
                    bytes: self.linear(bytes),
                    name: None,
                    source: Some(self.edge),
                });
                // A block on the stack has the same address in each round of a loop.
                self.set_content(object, None);
                Update::Add(
                    object,
                    Attribute::Points(Location {
                        object,
                        offset: self.linear(offset),
                        extent,
                    }),
                )
            }
            Effect::Returns(Formula::Length(path, None)) => {
                let (location, width) = (
                    self.locate_path(call, path)?,
                    self.width_of(call.term(path)?),
                );
                Update::Add(
                    result?,
                    Attribute::Equals(self.named_length(&location, width)?),
                )
            }
            Effect::Returns(formula) => {
                let value = self.known(call, formula)?;
                let mut has_ghost = false;
                self.values
                    .for_each_unknown(value, &mut |it| has_ghost |= self.measured_by(it).is_some());
                let is_telling = has_ghost
                    || self.values.as_int(value).is_some()
                    || !self.origins(value).is_empty();
                Update::Add(result.filter(|_| is_telling)?, Attribute::Equals(value))
            }
            Effect::ReturnsAtMost(formula) => {
                let bound = self.known(call, formula)?;
                let limit = Limit {
                    bound: self.linear(bound),
                    is_upper: true,
                    is_reached: true,
                    source: Some(self.edge),
                };
                Update::Add(result?, Attribute::Limit(limit))
            }
            // All orders of its bytes are as easy to choose, so a tainted number stands for them too.
            Effect::Reorders => {
                let number = self.resolved(*call.arguments.first()?);
                let is_telling =
                    !self.origins(number).is_empty() || (number.is_unknown() && number.is_stable());
                Update::Add(result.filter(|_| is_telling)?, Attribute::Equals(number))
            }
            Effect::Parses(span) => self.parsed(call, *span)?,
            Effect::String(pointer, length, width) => {
                let term = call.term(&pointer.path);
                let object = match term {
                    Some(term) => {
                        self.locate(term)
                            .filter(|it| it.offset == Linear::default())?
                            .object
                    }
                    None => self
                        .outlet(call, pointer)
                        .filter(|&it| self.values.array_of(it) == it)?,
                };
                let width =
                    width.or_else(|| Some(self.width_of(term.or(call.terms.first().copied())?)))?;
                Update::Content(
                    object,
                    Content::String {
                        length: self.known(call, length)?,
                        width,
                    },
                )
            }
            Effect::Fills(position, filling) => self.fill(call, contract, *position, filling)?,
            Effect::Prints {
                format,
                into,
                is_bounded,
            } => return self.print(call, usize::from(*format), into, *is_bounded, updates),
            Effect::Scans { format, from } => {
                return self.scan(call, usize::from(*format), *from, updates);
            }
            Effect::Taints {
                target,
                carrier,
                source,
                cleaned,
            } => {
                let mut taints: Taints = match source {
                    Source::Label(label) => [self.own_taint(*label)].into(),
                    Source::Like(path) => self.taints_at(call, path),
                };
                taints.iter_mut().for_each(|it| it.cleaned |= cleaned);
                if let (Source::Label(INPUT), Root::Result, Carrier::Either) =
                    (source, target.path.root, carrier)
                    && let Some(text) = result
                        .filter(|_| is_model && self.class_of_result() != Class::integer(32, true))
                {
                    updates.push(Update::AnyLength(text, 1, None));
                }
                Update::Taint(
                    target.clone(),
                    *carrier,
                    Some(taints).filter(|it| !it.is_empty())?,
                )
            }
            Effect::Cleans(target, sinks) => {
                let value = self.outlet(call, target)?;
                // To overwrite the end of a text leaves its start.
                let is_partial =
                    is_model && *sinks == EVERY_SINK && self.values.array_of(value) != value;
                Update::Clean(Some(value).filter(|_| !is_partial)?, *sinks)
            }
            Effect::Screens(position) => Update::Clean(
                self.screened(call, usize::from(*position))?,
                EVERY_SINK & !NUMBERS,
            ),
            Effect::Compares => return None,
        };
        updates.push(update);
        Some(())
    }

    fn clean(&mut self, value: Value, sinks: u64) {
        let taints = self.reaches(value);
        if taints.is_empty() {
            return self.clean_memory(value, sinks);
        }
        self.forget_number(value);
        for taint in taints {
            self.taint_number(
                value,
                Taint {
                    cleaned: taint.cleaned | sinks,
                    ..taint
                },
            );
        }
    }

    fn taints_at(&self, call: &Call, path: &AccessPath) -> Taints {
        let is_number = |&term: &TermId| matches!(self.before.class(term), Class::Integer { .. });
        let texts = self.texts_at(call, path);
        match call.term(path).filter(is_number) {
            Some(term)
                if texts
                    .iter()
                    .all(|it| it.0.iter().all(|it| it.label().is_none())) =>
            {
                self.unbounded_taints(self.resolved(self.before.value(term)))
            }
            _ => texts.into_iter().flat_map(|it| it.0).collect(),
        }
    }

    fn class_of_result(&self) -> Class {
        let call = self.context.graph.arguments(self.edge).first();
        call.map_or(Class::Unknown, |&it| self.before.class(it))
    }

    /// A number that text spells can be any,  whoever wrote the text. Enough digits overflow it, even without a sign.
    fn parsed(&self, call: &Call, span: Option<Span>) -> Option<Update> {
        let text = *call.arguments.first()?;
        let span = span.or_else(|| Span::of_class(self.class_of_result()))?;
        if matches!(
            self.values.kind(self.values.base(text)),
            ValueKind::Literal(_)
        ) {
            return None;
        }
        let mut taints = self.memory(text);

        taints.retain(|it| it.label().is_some_and(|it| it != INPUT));
        taints.push(self.own_taint(INPUT));
        taints.iter_mut().for_each(|it| it.cleaned = 0);
        Some(Update::Taint(
            Outlet::result(),
            Carrier::Number(span),
            taints,
        ))
    }

    fn fill(
        &mut self,
        call: &Call,
        contract: &Contract,
        position: u16,
        filling: &Filling,
    ) -> Option<Update> {
        let term = *call.terms.get(usize::from(position))?;
        let is_it = |path| position_of(path) == Some(position.into());
        let (count, width) = contract
            .needs
            .iter()
            .find_map(|need| match &need.requirement {
                Requirement::Room {
                    buffer: Buffer::At(path),
                    count,
                    ..
                } if is_it(path) => Some((count, None)),
                Requirement::Room {
                    buffer: Buffer::ElementsAt(path),
                    count,
                    ..
                } if is_it(path) => Some((count, Some(self.width_of(term)))),
                _ => None,
            })?;
        if !matches!(
            self.terms.type_of(self.base_term(term)).pointee,
            Class::Integer { .. } | Class::Void
        ) {
            return None;
        }
        let (location, count) = (self.locate(term)?, self.known(call, count)?);
        // A count of bytes that fills wider characters is one of those, if it divides.
        let own = self.width_of(self.base_term(term));
        let is_bytewise = matches!(filling, Filling::Repeated(_));
        let (count, width) = match width {
            None if own > 1 && !is_bytewise => {
                (self.value_of(&self.linear(count).divided(own.into())?), own)
            }
            _ => (count, width.unwrap_or(1)),
        };
        let from = match filling {
            Filling::Repeated(element) => self.known(call, element),
            Filling::Copied { from, .. } => self
                .locate(*call.terms.get(usize::from(*from))?)
                .and_then(|it| self.length(&it, width)),
            Filling::Terminated => {
                let most = self
                    .linear(count)
                    .as_constant()
                    .filter(|_| location.offset == Linear::default())?;
                return Some(Update::AnyLength(location.object, width, Some(most - 1)));
            }
            Filling::Unterminated => None,
        };
        let object = location.object;
        Some(Update::Content(
            object,
            self.filled(
                &Stretch {
                    location,
                    count,
                    width,
                },
                filling,
                from,
            )?,
        ))
    }

    /// The text that a search has shown to lack what it looked for, or whose span of characters is tested.
    fn screened(&self, call: &Call, position: usize) -> Option<Value> {
        let is_line_end = |&sought: &Value| match self.values.kind(sought) {
            ValueKind::Int(character) => matches!(character, 10 | 13),
            ValueKind::Literal(text) => matches!(
                text.text().trim_start_matches('L'),
                r#""\n""# | r#""\r""# | r#""\r\n""# | r#""\n\r""#
            ),
            _ => false,
        };
        let is_found = self.class_of_result() == Class::Pointer
            && self.after.constraints().truth(self.result()?) != Some(false);
        let is_screen =
            self.is_result_tested() && !is_found && !call.arguments.iter().any(is_line_end);
        call.arguments.get(position).copied().filter(|_| is_screen)
    }

    fn is_result_tested(&self) -> bool {
        let (graph, edge) = (self.context.graph, self.edge);
        let result = graph
            .arguments(edge)
            .first()
            .map(|&it| AliasClass::temporary(self.terms.plain(it)));
        result.is_some_and(|it| {
            self.context
                .liveness
                .demand(graph.edge(edge).target, it)
                .has(Demand::TESTED)
        })
    }

    fn taint_outlet(
        &mut self,
        call: &Call,
        target: &Outlet,
        carrier: Carrier,
        mut taints: Taints,
    ) -> Option<()> {
        let (terms, mut value) = (self.terms, self.outlet(call, target)?);
        let term = call.term(&target.path).map(|it| terms.peeled(it));
        let mut holder = target
            .path
            .accesses
            .split_last()
            .filter(|it| *it.0 == Access::Load)
            .and_then(|(_, accesses)| {
                let path = AccessPath {
                    root: target.path.root,
                    accesses: accesses.into(),
                };
                self.after.resolve(&path, &call.arguments, self.result())
            });
        let mut class = term.map_or_else(|| self.class_of_result(), |it| self.before.class(it));
        // A variable has the value that the call stored, and no read will ask its memory.
        if let Some(term) = term
            && let (Head::Unary(Unary::Address), &[place]) =
                (terms.head(term), terms.children(term))
            && let stored @ (Class::Integer { .. } | Class::Pointer) = terms.type_of(place).class
            && (stored == Class::Pointer
                || matches!(terms.head(terms.plain(place)), Head::Variable(_)))
        {
            (holder, class) = (Some(value), stored);
            value = self.after.load(value);
            return self.taint_value(
                value,
                holder,
                Span::of_class(class).map_or(Carrier::Memory, Carrier::Number),
                taints,
            );
        }
        let carrier = match (carrier, Span::of_class(class)) {
            (Carrier::Either, Some(span)) => {
                // A number that is made from another keeps what tests have made of that.
                taints.iter_mut().for_each(|it| it.cleaned &= !NUMBERS);
                Carrier::Number(span)
            }
            (Carrier::Either, None) if class == Class::Unknown && term.is_none() => {
                self.taint_value(
                    value,
                    holder,
                    Carrier::Number(Span::of_integer(32, true)),
                    taints.clone(),
                );
                Carrier::Memory
            }
            _ => carrier,
        };
        self.taint_value(value, holder, carrier, taints)
    }

    fn taint_value(
        &mut self,
        value: Value,
        holder: Option<Value>,
        carrier: Carrier,
        taints: Taints,
    ) -> Option<()> {
        if let Carrier::Number(span) = carrier {
            let is_followed = |it: &Taint| {
                it.cleaned & NUMBERS == 0 && (it.label().is_some() || self.context.is_small())
            };
            let followed: Taints = taints.into_iter().filter(is_followed).collect();
            followed
                .into_iter()
                .for_each(|taint| self.taint_number(value, Taint { span, ..taint }));
            return Some(());
        }
        let (values, object) = (self.values, self.values.array_of(value));
        self.remove(|address, it| *it == Attribute::Seen && values.lies_in(address, object));
        self.add_to_memory(value, taints);
        holder.map(|address| self.note_referent(address, value))
    }

    fn may_write(&self, call: &Call, position: usize) -> bool {
        let changes = Change::ANY_WRITE | Change::FREES | Change::ESCAPES;
        match call.summary {
            Some(summary)
                if call
                    .signature
                    .is_none_or(|it| position < it.parameters.len())
                    || call.is_library =>
            {
                summary
                    .outcomes
                    .iter()
                    .any(|it| touches(&it.effects, position, changes))
            }
            _ => {
                let declared = call.signature.and_then(|it| it.parameters.get(position));
                let is_format = |&it: &Value| matches!(self.values.kind(it), ValueKind::Literal(text) if text.text().contains('%'));
                !declared.map_or_else(
                    || call.arguments[..position].iter().any(is_format),
                    |it| it.points_to_const,
                )
            }
        }
    }

    fn forget_written(&mut self, call: &Call) {
        if !self
            .store
            .has(|it| matches!(it, Attribute::Content(_) | Attribute::Referent(_)))
        {
            return;
        }
        for (position, (&term, &value)) in call.terms.iter().zip(&call.arguments).enumerate() {
            if !matches!(self.before.class(term), Class::Integer { .. })
                && self.may_write(call, position)
            {
                self.forget_contents(value);
                let values = self.values;
                let is_overwritten = call.is_library || call.summary.is_none();
                self.remove(|address, it| {
                    is_overwritten
                        && matches!(it, Attribute::Referent(_))
                        && values.lies_in(address, value)
                });
            }
        }
        let is_quiet = |it: &crate::flow::Summary| {
            call.is_library || (!it.modified.globals && it.modified.classes.is_empty())
        };
        if !call.summary.is_some_and(is_quiet) {
            let (values, state) = (self.values, self.after.state);
            self.remove(|object, it| {
                matches!(it, Attribute::Content(_))
                    && !state.is_private(values, values.base(object))
            });
        }
    }

    /// The program's own functions check what they are given in ways that no contract says.
    fn forget_what_may_be_tested(&mut self, call: &Call) {
        let is_tested = self.class_of_result() != Class::Pointer && self.is_result_tested();
        let is_unknown = call.summary.is_none();
        for (position, (&term, &value)) in call.terms.iter().zip(&call.arguments).enumerate() {
            let declared = self.terms.type_of(term);
            if matches!(declared.class, Class::Integer { .. }) {
                let is_assumed = |it: &ValueEvent| matches!(*it, ValueEvent::Assumed(condition, _) if condition != value && self.values.mentions(condition, value));
                if is_tested || self.exploded.events(self.step).iter().any(is_assumed) {
                    self.forget_number(self.resolved(value));
                }
                continue;
            }
            let is_tainted =
                !self.store.is_empty() && self.memory(value).iter().any(|it| it.label().is_some());
            if is_tainted {
                self.pin_memory(value, NUMBERS);
                self.forget_numbers_in(value);
            }
            if is_tested {
                self.forget_chosen_length(value);
            }
            let is_text = is_tainted || matches!(declared.pointee, Class::Integer { bits: 8, .. });
            if is_text
                && is_unknown
                && (self.may_write(call, position) || (is_tested && !self.is_status()))
            {
                self.clean_memory(value, EVERY_SINK);
            }
        }
        if self.store.has_numbers() {
            let addresses = call
                .arguments
                .iter()
                .filter(|&&it| self.values.kind(self.values.base(it)).is_frame());
            addresses.for_each(|&it| self.forget_numbers_in(it));
        }
    }

    /// A call has looked at the text at `pointer`, and its answer is tested.
    fn note_look(&mut self, pointer: Value) {
        if self.memory(pointer).iter().any(|it| it.label().is_some()) {
            self.forget_empty(pointer);
            let start = self.values.offset(self.values.array_of(pointer), -1);
            self.change().cover(start, Attribute::Seen);
        }
    }

    fn forget_numbers_in(&mut self, pointer: Value) {
        let (values, object) = (self.values, self.values.array_of(pointer));
        let cells = self.before.state.store.entries().iter();
        let held: SmallVec<[Value; 4]> = cells
            .filter(|it| values.lies_in(it.0, object))
            .map(|it| it.1)
            .collect();
        held.into_iter()
            .for_each(|number| self.forget_number(number));
    }

    /// Whether the result is at once compared by its sign, which asks how the call went and not what it
    /// makes of its arguments.
    fn is_status(&self) -> bool {
        let graph = self.context.graph;
        let next = graph.outgoing(graph.edge(self.edge).target).next();
        next.is_some_and(
            |edge| match (graph.edge(edge).label, graph.arguments(edge)) {
                (label::ASSUME, &[condition]) => {
                    matches!(
                        self.terms.head(self.terms.plain(condition)),
                        Head::Binary(Binary::Less | Binary::GreaterEqual)
                    )
                }
                _ => false,
            },
        )
    }
}

/// Whether any of `changes` happens to an argument, or to what it leads to.
fn touches(
    effects: &crate::flow::summary::effects::Effects,
    position: usize,
    changes: Change,
) -> bool {
    let is_its = |path: &AccessPath| matches!(path.root, Root::Parameter(own) if usize::from(own) == position);
    effects
        .by_path
        .iter()
        .any(|it| is_its(&it.0) && it.1.has(changes))
        || effects
            .rest
            .is_some_and(|it| usize::from(it.0) <= position && it.1.has(changes))
}
