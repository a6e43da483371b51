//! Alias classes: a field-based partition of memory. Two addresses may overlap only if they are in
//! the same class.
//!
//! ```c
//! a->count = 0;  b->count = 1;  b->size = 2;  // forgets `a->count`, but `b->size` forgets neither
//! ```
//!
//! Invariant: a class depends only on the form of an address, and so is the same on every path.

use serde::{Deserialize, Serialize};

use crate::graph::{Class, Head, Storage, Symbol, TermId, Terms, Unary, VariableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AliasClass(u64);

impl AliasClass {
    /// What a plain pointer points to, as `*p` or `p[i]`.
    pub const POINTEE: Self = Self(0x51ed_270b_9f3c_1a01);
    /// The storage that the members of a union share.
    pub const UNION: Symbol = Symbol::constant("union");

    /// A member, or a global.
    pub fn named(name: Symbol) -> Self {
        Self(name.bits())
    }

    pub fn local(variable: VariableId) -> Self {
        Self(1).mixed(variable.0.into())
    }

    pub fn temporary(term: TermId) -> Self {
        Self(2).mixed(term.0.into())
    }

    /// Anything that a pointer stored in this alias class points to.
    pub fn beyond(self) -> Self {
        self.mixed(3)
    }

    /// An element at an index that is not constant.
    pub fn any_element(self) -> Self {
        self.mixed(4)
    }

    /// The element at a constant index, which is live apart from the others.
    pub fn element(self, index: i64) -> Self {
        if index == 0 {
            self
        } else {
            self.mixed(5).mixed(index as u64)
        }
    }

    pub fn mixed(self, with: u64) -> Self {
        Self(
            (self.0.rotate_left(23) ^ with)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29),
        )
    }

    /// Its bit in a one-word filter.
    pub fn bit(self) -> u64 {
        1 << (self.0 % 64)
    }

    /// The alias class of the address that the plain term `place` will have, if it is a place.
    pub fn of_place(terms: &Terms, place: TermId) -> Option<Self> {
        Some(match (terms.head(place), terms.children(place)) {
            (Head::Variable(id), _) => match terms.variable(id).storage {
                Storage::Global { key } => Self::named(key),
                _ => Self::local(id),
            },
            (Head::Dot(_) | Head::Arrow(_), _) => Self::named(member_name(terms, place)?),
            (Head::Index | Head::Unary(Unary::Deref), &[base, ..]) => {
                match terms.type_of(base).class {
                    Class::Array { .. } => Self::of_place(terms, base)?,
                    _ => Self::POINTEE,
                }
            }
            _ => return None,
        })
    }
}

/// A member's name. The pointers in a union variable are one member, and so are its equal integers.
pub fn member_name(terms: &Terms, member: TermId) -> Option<Symbol> {
    let (name, base) = match (terms.head(member), terms.children(member)) {
        (Head::Dot(name) | Head::Arrow(name), &[base]) => (name, base),
        _ => return None,
    };
    Some(
        match (terms.type_of(base).class, terms.type_of(member).class) {
            (Class::Union, Class::Pointer) => Symbol::constant("void *"),
            (Class::Union, Class::Integer { bits, signed, .. }) => {
                Symbol::of(&[0, bits, signed.into()])
            }
            _ => name,
        },
    )
}

/// A Bloom filter of alias classes: it may claim to hold more than was put in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AliasClasses([u64; 4]);

impl AliasClasses {
    pub const ALL: Self = Self([u64::MAX; 4]);

    pub fn insert(&mut self, key: AliasClass) {
        self.0[(key.0 >> 6) as usize % 4] |= key.bit();
    }

    pub fn contains(&self, key: AliasClass) -> bool {
        self.0[(key.0 >> 6) as usize % 4] & key.bit() != 0
    }

    pub fn add_all(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|word| self.0[word] | other.0[word]);
    }

    pub fn is_empty(&self) -> bool {
        self.0 == [0; 4]
    }
}
