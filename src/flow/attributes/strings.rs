//! The lengths of strings, and buffers that may lack a terminator.
//!
//! A length that is not a number is a *ghost*: a value that no variable holds, named after the string
//! on entry or after the step that first met it. Each `strlen` of that string equals it.
//!
//! ```c
//! n = strlen(s);
//! copy = malloc(strlen(s));   // as many bytes as `n`, with none for the terminator
//! ```
//!
//! Invariant: an object has at most one content. When a step makes its ghost anew, what was said of
//! it in an earlier round of a loop goes.

use super::contract::Filling;
use super::linear::Linear;
use super::locate::{is_exact, width_of_literal};
use super::store::{Attribute, Content, Location};
use super::taint::{INPUT, Span, Taint};
use super::walk::Walker;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Head, Symbol, TermId, literal};

/// The member that ghosts are loaded from.
const LENGTH: Symbol = Symbol::constant("length of a string");
/// How long a string from outside is taken to be able to get.
pub const LONGEST: i128 = 1 << 20;

/// The elements that a call fills.
pub struct Stretch {
    pub location: Location,
    pub count: Value,
    pub width: u32,
}

impl Walker<'_> {
    fn ghost(&self, pointer: Value, number: i64) -> Value {
        let values = self.values;
        let member = values.intern(ValueKind::Member(pointer, LENGTH));
        values.intern(ValueKind::Initial(values.offset(member, number)))
    }

    /// The string that a ghost measures, which is `TOP` unless it is the caller's, and its width.
    pub(super) fn measured_by(&self, ghost: Value) -> Option<(Value, i64)> {
        let ValueKind::Initial(address) = self.values.kind(ghost) else {
            return None;
        };
        let ValueKind::Offset(member, number) = self.values.kind(address) else {
            return None;
        };
        match self.values.kind(member) {
            ValueKind::Member(pointer, LENGTH) => Some((pointer, number)),
            _ => None,
        }
    }

    /// Stands for any length of which nothing is known. It is never stored.
    pub(super) fn unknown_length(&self) -> Value {
        self.ghost(Value::TOP, -1)
    }

    pub(super) fn is_known(&self, number: Value) -> bool {
        !self.values.mentions(number, self.unknown_length())
    }

    /// A ghost for this step. What was said of it in an earlier round of a loop goes.
    fn new_length(&mut self) -> Value {
        let (values, ghost) = (
            self.values,
            self.ghost(Value::TOP, i64::from(self.edge.0) + 1),
        );
        let others = self
            .store
            .renamed(&|value| (!values.mentions(value, ghost)).then_some(value));
        if others != *self.store {
            *self.change() = others;
        }
        ghost
    }

    /// The length of the string at `location`, if it is known or has a name.
    pub(super) fn length(&self, location: &Location, width: u32) -> Option<Value> {
        let (values, object) = (self.values, location.object);
        let whole = match (self.store.content(object), values.kind(object)) {
            (Some(Content::Zeros), _) => return Some(Value::ZERO),
            (Some(Content::String { length, width: own }), _) if own == width => length,
            (Some(_), _) => return None,
            (_, ValueKind::Literal(text)) => {
                let is_plain = is_exact(text)
                    && width_of_literal(text) == width
                    && !text.text().contains("\\0");
                is_plain.then(|| values.int(i64::from(literal::length(text.text())) - 1))?
            }
            _ if object.is_stable()
                && self
                    .before
                    .state
                    .unchanged_content(values, object)
                    .is_some() =>
            {
                self.ghost(object, width.into())
            }
            _ => return None,
        };
        match (
            location.offset.divided(width.into())?.as_constant()?,
            values.as_int(whole),
        ) {
            (0, _) => Some(whole),
            (skipped, Some(length)) if (0..=length).contains(&skipped) => {
                Some(values.int(length - skipped))
            }
            _ => None,
        }
    }

    /// The same, under a new name if it has none, so that a later measure of the string agrees.
    pub(super) fn named_length(&mut self, location: &Location, width: u32) -> Option<Value> {
        self.length(location, width).or_else(|| {
            let is_start = location.offset == Linear::default()
                && self.store.content(location.object).is_none();
            let length = is_start.then(|| self.new_length())?;
            self.set_content(location.object, Some(Content::String { length, width }));
            // Text from outside that nothing has looked at may be empty.
            let values = self.values;
            let is_seen = self
                .store
                .entries()
                .iter()
                .any(|it| it.1 == Attribute::Seen && values.lies_in(it.0, location.object));
            let is_fresh = |it: &Taint| it.label() == Some(INPUT) && it.cleaned == 0 && !is_seen;
            if let Some(taint) = self.memory(location.object).into_iter().find(is_fresh) {
                self.taint_number(
                    length,
                    Taint {
                        span: Span::between(0, 0),
                        ..taint
                    },
                );
            }
            Some(length)
        })
    }

    /// The string at `object` is as long as whoever wrote it likes, or up to `most`.
    pub(super) fn give_any_length(
        &mut self,
        object: Value,
        width: u32,
        most: Option<i64>,
        taint: Taint,
    ) {
        let length = self.chosen_length(most, taint);
        self.set_content(object, Some(Content::String { length, width }));
    }

    pub(super) fn chosen_length(&mut self, most: Option<i64>, taint: Taint) -> Value {
        let (length, span) = (
            self.new_length(),
            Span::between(0, most.map_or(LONGEST, i128::from)),
        );
        self.taint_number(length, Taint { span, ..taint });
        length
    }

    pub(super) fn set_content(&mut self, object: Value, content: Option<Content>) {
        self.remove(|value, it| value == object && matches!(it, Attribute::Content(_)));
        if let Some(content) = content {
            self.change().add(object, Attribute::Content(content));
        }
    }

    /// Something was written at `pointer`. If that may be any object's address, all contents go.
    pub(super) fn forget_contents(&mut self, pointer: Value) {
        let (values, base) = (self.values, self.values.base(pointer));
        let is_distinct =
            |base: Value| values.kind(base).is_object() || self.store.location(base).is_some();
        let may_be_any = base.is_symbol() && !is_distinct(base);
        let is_shared =
            |base| !is_distinct(base) || matches!(values.kind(base), ValueKind::Global(_));
        let is_written = |object: Value| {
            let other = values.base(object);
            let are_siblings = matches!(values.kind(object), ValueKind::Member(..))
                && matches!(values.kind(values.array_of(pointer)), ValueKind::Member(..))
                && !values.lies_in(object, values.array_of(pointer));
            match other == base {
                true => !are_siblings,
                false => may_be_any || (is_shared(base) && is_shared(other)),
            }
        };
        let written = self
            .store
            .entries()
            .iter()
            .filter(|it| matches!(it.1, Attribute::Content(_)) && is_written(it.0));
        let written: smallvec::SmallVec<[Value; 4]> = written.map(|it| it.0).collect();
        self.remove(|value, it| matches!(it, Attribute::Content(_)) && written.contains(&value));
    }

    /// `char name[8] = "text"`, or `= {0}`.
    pub(super) fn initialize(&mut self, array: TermId, elements: Option<u32>, value: TermId) {
        let (terms, value) = (self.terms, self.terms.peeled(value));
        let object = self.before.address(array);
        let content = match terms.head(value) {
            Head::List if terms.children(value).is_empty() => Some(Content::Zeros),
            Head::Text(text) if literal::length(text.text()) == 1 => Some(Content::Zeros),
            Head::Text(text) => {
                let width = width_of_literal(text);
                let length = self.locate(value).and_then(|it| self.length(&it, width));
                length.map(
                    |length| match self.values.as_int(length) == elements.map(i64::from) {
                        true => Content::Open {
                            filled: length,
                            width,
                            cause: Some(self.edge),
                        },
                        false => Content::String { length, width },
                    },
                )
            }
            _ => None,
        };
        self.set_content(object, content);
    }

    /// `place = number`, where `place` is an element.
    pub(super) fn store_element(&mut self, place: TermId, number: Value) {
        let is_zero = number == Value::ZERO;
        let address = self.before.address(place);
        let is_text =
            |size: &u32| *size == 1 || self.store.content(self.values.array_of(address)).is_some();
        let found = self
            .size_of(place)
            .filter(|it| is_zero && is_text(it))
            .and_then(|width| {
                let location = self.locate_place(place)?;
                Some((
                    location.object,
                    location.offset.divided(width.into())?,
                    width,
                ))
            });
        let Some((object, index, width)) = found else {
            return self.forget_contents(address);
        };
        let lead = |length| index.minus(&self.linear(length)).as_constant();
        let ends_here = Content::String {
            length: self.value_of(&index),
            width,
        };
        let content = match self.store.content(object) {
            Some(Content::Zeros) => Some(Content::Zeros),
            _ if index == Linear::default() => Some(ends_here),
            Some(known @ Content::String { length, width: own }) if own == width => {
                lead(length).map(|lead| if lead < 0 { ends_here } else { known })
            }
            Some(Content::Open {
                filled, width: own, ..
            }) if own == width => lead(filled).filter(|&lead| lead <= 0).map(|_| ends_here),
            _ => None,
        };
        if index == Linear::default()
            && width == 1
            && self.memory(object).iter().any(|it| it.label().is_some())
        {
            self.set_memory(object, Default::default());
        }
        self.forget_contents(address);
        // A byte of the caller's that is cleared is seldom a string's, and would fill the store.
        self.set_content(
            object,
            content.filter(|_| {
                index != Linear::default()
                    || !object.is_unknown()
                    || self.store.location(object).is_some()
            }),
        );
    }

    /// What an object holds once a call has filled a stretch of it. `from` is what the filling names.
    pub(super) fn filled(
        &self,
        stretch: &Stretch,
        filling: &Filling,
        from: Option<Value>,
    ) -> Option<Content> {
        let Stretch {
            location,
            count,
            width,
        } = stretch;
        let (count, width, object) = (*count, *width, location.object);
        if location.offset != Linear::default() || !self.is_known(count) {
            return None;
        }
        let (known, bytes) = (
            self.store.content(object),
            self.linear(count).times(width.into()),
        );
        let spare = location
            .extent
            .as_ref()
            .and_then(|it| it.bytes.minus(&bytes).as_constant());
        let is_whole = spare.is_some_and(|it| it <= 0);
        let state = &self.before.state;
        let is_unwritten = state.inherited(self.values, object) == Some(Value::UNSET)
            && !state.has_cells_in(self.values, object);
        let is_open =
            is_whole || is_unwritten || matches!(known, Some(Content::Open { cause: Some(_), .. }));
        let open = |filled| Content::Open {
            filled,
            width,
            cause: is_open.then_some(self.edge),
        };
        let without_zeros = match known {
            Some(Content::Zeros) if spare > Some(0) => Content::String {
                length: count,
                width,
            },
            _ => open(count),
        };
        match filling {
            Filling::Repeated(_) => match self.before.constraints().truth(from?)? {
                true => Some(without_zeros),
                false if is_whole => Some(Content::Zeros),
                false => None,
            },
            Filling::Copied { pads, .. } => {
                let lead =
                    from.and_then(|it| self.linear(count).minus(&self.linear(it)).as_constant());
                match (lead, from) {
                    (Some(1..), Some(length)) => Some(Content::String { length, width }),
                    (Some(_), _) => Some(without_zeros),
                    (_, Some(length)) if *pads && is_open && self.may_reach(length, count) => {
                        Some(open(Value::ZERO))
                    }
                    _ => None,
                }
            }
            Filling::Unterminated => is_open.then(|| open(Value::ZERO)),
            Filling::Terminated => None,
        }
    }

    /// Whether whoever chooses `length` can make it `count`.
    fn may_reach(&self, length: Value, count: Value) -> bool {
        let count = self.linear(count).as_constant();
        let is_long = |it: Taint| {
            count.map_or(it.span.high == LONGEST, |count| {
                it.span.high >= count.into()
            })
        };
        self.choices(length).any(is_long)
    }
}
