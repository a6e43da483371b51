//! The outline of a function's type, which is enough to tell two functions of one name apart.
//!
//! ```c
//! int connect(int, const struct sockaddr *, socklen_t);  // number(number, pointer, number)
//! void connect(struct node *from, struct node *to);      // another function
//! ```
//!
//! Invariant: a type that is not known fits any other.

use serde::{Deserialize, Serialize};

use super::outcome_row::is_word;
use crate::graph::{Class, Head, Signature, Tree};

/// In each set, bit 0 is the result and the next bits are the parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Prototype {
    count: u8,
    is_variadic: bool,
    not_numbers: u16,
    not_pointers: u16,
}

impl Prototype {
    /// That of a definition.
    pub fn of(signature: &Signature) -> Self {
        let parameters = signature.parameters.iter().map(|it| it.class);
        Self {
            is_variadic: signature.variadic,
            ..Self::new(signature.result.class, parameters)
        }
    }

    /// What a call shows. A number may be a null pointer, or an address in sloppy code.
    pub fn of_call(arguments: impl Iterator<Item = Class>) -> Self {
        Self {
            not_pointers: 0,
            ..Self::new(Class::Unknown, arguments)
        }
    }

    /// Reads `number(pointer, any, more)`.
    pub(super) fn of_row(written: &Tree) -> Option<Self> {
        let (Head::Call, [result, parameters @ ..]) = (written.head, &written.children[..]) else {
            return None;
        };
        let class = |kind: &Tree| match kind {
            _ if is_word(kind, "number") => Class::Float,
            _ if is_word(kind, "pointer") => Class::Pointer,
            _ => Class::Unknown,
        };
        let fixed = parameters.iter().filter(|it| !is_word(it, "more"));
        Some(Self {
            is_variadic: parameters.iter().any(|it| is_word(it, "more")),
            ..Self::new(class(result), fixed.map(class))
        })
    }

    fn new(result: Class, parameters: impl Iterator<Item = Class>) -> Self {
        let mut this = Self::default();
        for (position, class) in [result].into_iter().chain(parameters).enumerate() {
            let (is_no_number, is_no_pointer) = match class {
                Class::Unknown => (false, false),
                Class::Integer { .. } | Class::Float => (false, true),
                Class::Pointer | Class::Array { .. } | Class::Function => (true, false),
                Class::Void | Class::Struct | Class::Union => (true, true),
            };
            let bit = 1u16.checked_shl(position as u32).unwrap_or(0);
            this.not_numbers |= if is_no_number { bit } else { 0 };
            this.not_pointers |= if is_no_pointer { bit } else { 0 };
            this.count = position.try_into().unwrap_or(u8::MAX);
        }
        this
    }

    /// Whether `other` can be this row's function, or a call of it.
    pub(super) fn admits(self, other: Self) -> bool {
        let counts_agree = match self.is_variadic {
            true => other.count >= self.count,
            false => other.count == self.count && !other.is_variadic,
        };
        let (numbers, pointers) = (self.not_pointers, self.not_numbers);
        counts_agree && numbers & other.not_numbers == 0 && pointers & other.not_pointers == 0
    }
}
