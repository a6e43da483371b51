//! The names under which the targets of function pointers are collected.
//!
//! ```c
//! port->notify(port);   // all that is stored in a `notify` of a `struct port`
//! FAST.notify(port);    // just what the constant table `FAST` has there
//! ```
//!
//! Invariant: a store counts under each name that a call of the same storage can have.

use serde::{Deserialize, Serialize};

use crate::graph::{Class, Head, Storage, Symbol, TermId, Terms, Unary, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Pointer {
    /// A member's name, or a global's key.
    pub name: Symbol,
    pub owner: Owner,
}

/// What a pointer is known to lie in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Owner {
    /// Nothing: it is the global itself.
    None,
    /// A struct with no tag. One whose type is not declared has no name here, as any other may have a `close` too.
    Untagged,
    /// A struct with this tag.
    Record(Symbol),
    /// The constant global with this key.
    Table(Symbol),
    /// This element of such a global.
    Row(Symbol, u32),
}

impl Pointer {
    /// Stands last among the targets for the functions that come to the pointer through a parameter.
    pub const CALLBACK: Symbol = Symbol::constant("<callback>");

    /// The most telling name for the storage `term`.
    pub(super) fn called(terms: &Terms, term: TermId) -> Option<Self> {
        let place = without_indirection(terms, term);
        Self::in_table(terms, place).or_else(|| Self::stored(terms, term))
    }

    /// The name for the storage `place`, whichever object it lies in.
    pub(super) fn stored(terms: &Terms, place: TermId) -> Option<Self> {
        // The casts inside are kept, as they say which struct it is.
        let mut place = terms.peeled(place);
        while let (Head::Unary(Unary::Deref), &[inner]) = (terms.head(place), terms.children(place))
        {
            place = terms.peeled(inner);
        }
        match (terms.head(place), terms.children(place)) {
            (Head::Dot(name) | Head::Arrow(name), &[whole]) => {
                let record = [whole, terms.peeled(whole)]
                    .into_iter()
                    .find_map(|it| terms.type_of(it).record);
                let is_declared = terms.type_of(place).class != Class::Unknown;
                let owner = record
                    .map(Owner::Record)
                    .or(is_declared.then_some(Owner::Untagged))?;
                Some(Self { name, owner })
            }
            (Head::Variable(id), _) => match terms.variable(id).storage {
                Storage::Global { key } => Some(Self {
                    name: key,
                    owner: Owner::None,
                }),
                _ => None,
            },
            _ => None,
        }
    }

    fn in_table(terms: &Terms, mut place: TermId) -> Option<Self> {
        let (mut member, mut row) = (None, None);
        loop {
            (place, row) = match (terms.head(place), terms.children(place)) {
                (Head::Dot(name), &[whole]) => {
                    member.get_or_insert(name);
                    (whole, None)
                }
                (Head::Index, &[array, index]) if is_array(terms.type_of(array).class) => {
                    (array, terms.as_int(index).and_then(|it| it.try_into().ok()))
                }
                (Head::Variable(id), _) => {
                    let key = table_key(terms.variable(id))?;
                    let owner = row.map_or(Owner::Table(key), |row| Owner::Row(key, row));
                    return Some(Self {
                        name: member.unwrap_or(key),
                        owner,
                    });
                }
                _ => return None,
            };
        }
    }

    /// Whether it can hold nothing but what the program is seen to put there.
    pub fn is_constant(self) -> bool {
        matches!(self.owner, Owner::Table(_) | Owner::Row(..))
    }

    /// The name that a call which does not know the row has for it.
    pub fn wider(self) -> Option<Self> {
        let Owner::Row(table, _) = self.owner else {
            return None;
        };
        let owner = Owner::Table(table);
        Some(Self { owner, ..self })
    }
}

fn is_array(class: Class) -> bool {
    matches!(class, Class::Array { .. })
}

/// The key of a constant global.
pub(super) fn table_key(variable: &Variable) -> Option<Symbol> {
    let declared = variable.declared;
    let is_constant = declared.constant || (is_array(declared.class) && declared.points_to_const);
    match variable.storage {
        Storage::Global { key } if is_constant => Some(key),
        _ => None,
    }
}

/// `f`, `&f` and `*f` all name the function `f`.
pub(super) fn without_indirection(terms: &Terms, term: TermId) -> TermId {
    let mut term = terms.plain(term);
    while let (Head::Unary(Unary::Address | Unary::Deref), &[inner]) =
        (terms.head(term), terms.children(term))
    {
        term = inner;
    }
    term
}

pub(super) fn function_name(terms: &Terms, term: TermId) -> Option<Symbol> {
    match terms.head(without_indirection(terms, term)) {
        Head::Name(name) => Some(name),
        _ => None,
    }
}
