//! How a value is reached from a function's boundary.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Symbol;

/// Where an [`AccessPath`] starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Root {
    /// The value of a parameter.
    Parameter(u16),
    /// The address of the global with this key.
    Global(Symbol),
    /// The returned value.
    Result,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Access {
    /// From an address to what is stored there.
    Load,
    /// From an address to the address of a member.
    Member(Symbol),
    /// From an address to the one this many elements on.
    Offset(i32),
    /// From an address to the one as many elements on as this parameter says.
    Element(u16),
}

/// A value as both a callee and its callers can name it: `p->next` is the parameter, then
/// `Member(next)`, then `Load`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct AccessPath {
    pub root: Root,
    pub accesses: SmallVec<[Access; 2]>,
}

impl From<Root> for AccessPath {
    fn from(root: Root) -> Self {
        Self {
            root,
            accesses: SmallVec::new(),
        }
    }
}

impl AccessPath {
    pub fn has_member(&self) -> bool {
        self.accesses
            .iter()
            .any(|it| matches!(it, Access::Member(_)))
    }
}
