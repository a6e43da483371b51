//! As much of types and declarations as a graph carries.

use serde::{Deserialize, Serialize};

use super::Symbol;

/// What kind of thing a type is, with its typedefs resolved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Class {
    #[default]
    Unknown,
    Void,
    /// A bit-field has its own width.
    Integer {
        bits: u8,
        signed: bool,
        /// It has one bit, and a conversion to it compares with zero and does not truncate.
        is_bool: bool,
    },
    Float,
    Pointer,
    Array {
        length: Option<u32>,
    },
    Struct,
    Union,
    Function,
}

impl Class {
    pub const fn integer(bits: u8, signed: bool) -> Self {
        Self::Integer {
            bits,
            signed,
            is_bool: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Type {
    /// As declared, such as `const char *`. It is for people, and no analysis looks into it.
    pub text: Option<Symbol>,
    /// The text of its [`Layers`](super::Layers), for patterns on types.
    pub layers: Option<Symbol>,
    pub class: Class,
    /// What a pointer points to, or an array holds.
    pub pointee: Class,
    /// The tag of the struct or union that this is or points to, which tells whose its members are.
    pub record: Option<Symbol>,
    pub constant: bool,
    pub points_to_const: bool,
    /// Volatile or atomic: it may change between two reads.
    pub volatile: bool,
    /// The term is a member that shares its storage with its siblings.
    pub in_union: bool,
}

impl Type {
    /// Whether a pointer of this type steps and selects as one of `other` does.
    pub fn has_same_pointee(&self, other: &Self) -> bool {
        (self.pointee, self.record) == (other.pointee, other.record)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct VariableId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Storage {
    Parameter(u16),
    Local,
    /// A global or a `static` local. The key is unique in the program: the name itself with
    /// external linkage, and else a name qualified by its file and function.
    Global {
        key: Symbol,
    },
}

/// One declaration: a shadowed name is another variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Variable {
    pub name: Symbol,
    pub storage: Storage,
    pub declared: Type,
}
