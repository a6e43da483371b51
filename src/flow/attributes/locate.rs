//! Base, offset and extent: in which object a pointer or a place lies, of what size, and how many
//! bytes into it.
//!
//! A value counts its offsets in elements of no stated size, so locations are worked out on terms.
//!
//! ```c
//! int cells[4];
//! int *p = cells + 3;   // 12 bytes into `cells`, which has 16
//! ```
//!
//! Invariant: an offset whose step size is not known gives no location, and an object whose size is
//! not known has no extent.

use super::linear::Linear;
use super::store::{Extent, Location};
use super::walk::Walker;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, Head, Storage, Symbol, TermId, Unary, literal};

/// A trailing array of up to so many elements may stand for one of any length.
const MAX_TRAILING: u32 = 8;

fn size_of_class(class: Class) -> Option<u32> {
    match class {
        Class::Integer { is_bool: true, .. } => Some(1),
        Class::Integer {
            bits: bits @ (8 | 16 | 32 | 64 | 128),
            ..
        } => Some(u32::from(bits) / 8),
        Class::Pointer => Some(8),
        _ => None,
    }
}

impl Walker<'_> {
    /// `term` without the macros that spell it, but with its casts.
    pub(super) fn unspelled(&self, mut term: TermId) -> TermId {
        while let (Head::Spelled, &[_, meaning]) =
            (self.terms.head(term), self.terms.children(term))
        {
            term = meaning;
        }
        term
    }

    pub(super) fn size_of(&self, place: TermId) -> Option<u32> {
        let own = || size_of_class(self.terms.type_of(place).class);
        let size = own().or_else(|| self.context.function.layout(place).size);
        size.or_else(
            || match (self.terms.head(place), self.terms.children(place)) {
                (Head::Index | Head::Unary(Unary::Deref), &[pointer, ..]) => {
                    self.element_size(pointer)
                }
                _ => None,
            },
        )
    }

    /// The size of what `pointer` points to.
    pub(super) fn element_size(&self, pointer: TermId) -> Option<u32> {
        let measured = |term| self.context.function.layout(term).element;
        match self.terms.type_of(pointer).pointee {
            Class::Void => Some(1),
            class => size_of_class(class)
                .or_else(|| measured(pointer).or_else(|| measured(self.unspelled(pointer)))),
        }
    }

    /// The size of a character of the string at `pointer`.
    pub(super) fn width_of(&self, pointer: TermId) -> u32 {
        size_of_class(self.terms.type_of(pointer).pointee).unwrap_or(1)
    }

    pub(super) fn locate(&self, pointer: TermId) -> Option<Location> {
        let (terms, pointer) = (self.terms, self.unspelled(pointer));
        let is_pointer = |term| self.before.is_pointer(term);
        match (terms.head(pointer), terms.children(pointer)) {
            (Head::Cast(_), &[inner]) if terms.head(terms.plain(inner)) != Head::List => self
                .locate(inner)
                .filter(|_| !matches!(self.before.class(inner), Class::Integer { .. })),
            (Head::Unary(Unary::Address), &[place]) => self.locate_place(place),
            (Head::Binary(Binary::Add), &[a, b]) if is_pointer(a) => self.stepped(a, b, 1),
            (Head::Binary(Binary::Add), &[a, b]) if is_pointer(b) => self.stepped(b, a, 1),
            (Head::Binary(Binary::Subtract), &[a, b]) if is_pointer(a) => self.stepped(a, b, -1),
            _ if matches!(terms.type_of(pointer).class, Class::Array { .. }) => {
                self.locate_place(pointer)
            }
            _ => self.locate_value(self.before.value(pointer)),
        }
    }

    fn stepped(&self, pointer: TermId, index: TermId, sign: i64) -> Option<Location> {
        let mut location = self.locate(pointer)?;
        let index = self.linear(self.before.value(index));
        if index != Linear::default() {
            let size = i64::from(self.element_size(pointer)?);
            location.offset = location.offset.plus_times(&index, sign * size);
        }
        Some(location)
    }

    pub(super) fn locate_place(&self, place: TermId) -> Option<Location> {
        let (terms, place) = (self.terms, self.unspelled(place));
        match (terms.head(place), terms.children(place)) {
            (Head::Variable(_), _) => Some(Location::of(
                self.before.address(place),
                self.declared_extent(place),
            )),
            (Head::Text(_), _) if terms.type_of(place).class == (Class::Array { length: None }) => {
                None
            }
            (Head::Text(_), _) => self.locate_value(self.before.value(place)),
            (Head::Unary(Unary::Deref), &[pointer]) => self.locate(pointer),
            (Head::Index, &[array, index]) => self.stepped(array, index, 1),
            (Head::Dot(_), &[whole]) => self.locate_member(place, || self.locate_place(whole)),
            (Head::Arrow(_), &[pointer]) => self.locate_member(place, || self.locate(pointer)),
            _ => None,
        }
    }

    /// An array is an object of its own. Any other member is a part of the whole, as a copy may span
    /// members. So is a trailing array in a block, or a short one, as it may be longer than it is declared.
    fn locate_member(
        &self,
        member: TermId,
        whole: impl Fn() -> Option<Location>,
    ) -> Option<Location> {
        let (layout, declared) = (
            self.context.function.layout(member),
            self.terms.type_of(member),
        );
        let own = |extent| Some(Location::of(self.before.address(member), extent));
        let length = match declared.class {
            Class::Array { length } if !declared.in_union => length,
            _ => None,
        };
        // An array of no elements marks a place in its struct.
        if layout.is_enclosed && layout.size != Some(0) {
            return own(self.declared_extent(member));
        }
        let whole = (layout.offset.is_some() || length.is_some())
            .then(whole)
            .flatten();
        match (whole.filter(|it| it.extent.is_some()), layout.offset) {
            (Some(whole), Some(offset)) => Some(Location {
                offset: whole.offset.shifted(offset.into()),
                ..whole
            }),
            (Some(_), None) if !self.is_in_variable(member) => own(None),
            _ if length > Some(MAX_TRAILING)
                || (length > Some(0) && self.is_in_variable(member)) =>
            {
                own(self.declared_extent(member))
            }
            _ => own(None),
        }
    }

    /// Whether `member` is one of a variable, and so has nothing behind its struct to grow into.
    fn is_in_variable(&self, member: TermId) -> bool {
        matches!(
            (self.terms.head(member), self.terms.children(member)),
            (Head::Dot(_), &[whole]) if matches!(self.terms.head(whole), Head::Variable(_))
        )
    }

    /// Where `&p->member` lies in the one struct that `p` is declared to point to.
    pub(super) fn locate_in_struct(&self, pointer: TermId) -> Option<Location> {
        let (terms, pointer) = (self.terms, self.terms.peeled(pointer));
        let (Head::Unary(Unary::Address), &[member]) =
            (terms.head(pointer), terms.children(pointer))
        else {
            return None;
        };
        let (Head::Arrow(_), &[whole]) = (terms.head(member), terms.children(member)) else {
            return None;
        };
        let bytes = Linear::number(self.element_size(whole)?.into());
        Some(Location {
            object: self.before.value(whole),
            offset: Linear::number(self.context.function.layout(member).offset?.into()),
            extent: Some(Extent {
                bytes,
                name: Some(whole),
                source: None,
            }),
        })
    }

    fn declared_extent(&self, place: TermId) -> Option<Extent> {
        let bytes = match self.size_of(place) {
            Some(size) => Linear::number(size.into()),
            None => Linear::atom(self.before.value(self.loops.size_by_name(place)?)),
        };
        // A symbol of the linker's is declared as a character or an empty array, and used for its address.
        let is_global = matches!(
            self.values.kind(self.before.address(place)),
            ValueKind::Global(_)
        );
        // So is a table whose one item is a macro that is not known.
        let is_single = self.terms.type_of(place).class == Class::Array { length: Some(1) };
        (!is_global || (!is_single && bytes.as_constant().is_none_or(|it| it > 1))).then_some(
            Extent {
                bytes,
                name: Some(place),
                source: None,
            },
        )
    }

    pub(super) fn locate_value(&self, pointer: Value) -> Option<Location> {
        if let Some(known) = self.store.location(pointer) {
            return Some(known.clone());
        }
        let variable = |is_it: &dyn Fn(u32, Storage) -> bool| {
            let is_named = |&term: &TermId| matches!(self.terms.head(term), Head::Variable(id) if is_it(id.0, self.terms.variable(id).storage));
            self.loops.variables.iter().copied().find(is_named)
        };
        let declared = match self.values.kind(pointer) {
            ValueKind::Offset(..) | ValueKind::Indexed(..) | ValueKind::Int(_) => return None,
            ValueKind::Local(id) => self.loops.variables.get(id.0 as usize).copied(),
            ValueKind::Global(key) => variable(&|_, storage| storage == Storage::Global { key }),
            ValueKind::Literal(text) => {
                let bytes = i64::from(literal::length(text.text()) * width_of_literal(text));
                let extent = Extent {
                    bytes: Linear::number(bytes),
                    name: None,
                    source: None,
                };
                return Some(Location::of(pointer, is_exact(text).then_some(extent)));
            }
            _ => None,
        };
        Some(Location::of(
            pointer,
            declared.and_then(|it| self.declared_extent(it)),
        ))
    }
}

pub fn width_of_literal(text: Symbol) -> u32 {
    match text.text().as_bytes() {
        [b'L' | b'U', ..] => 4,
        [b'u', b'"', ..] => 2,
        _ => 1,
    }
}

/// An empty literal may stand for `__FILE__`, and the length of one that is not ASCII depends on encodings.
pub fn is_exact(text: Symbol) -> bool {
    let text = text.text();
    text.is_ascii() && !text.contains("\\u") && !text.contains("\\U") && text != "\"\""
}
