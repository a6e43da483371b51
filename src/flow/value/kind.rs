//! The grammar of symbolic expressions: the forms that a value or an address can have.
//!
//! ```c
//! int f(struct item *p) { return p->n + 1; }   // Offset(Initial(Member(Parameter(0), n)), 1)
//! ```
//!
//! Invariant: a form holds its operands as interned `Value`s, so comparing or hashing one never
//! walks a tree.

use super::Value;
use crate::graph::{Binary, EdgeId, Symbol, TermId, VariableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueKind {
    Int(i64),
    /// A function, a floating constant, or a name with no declaration.
    Constant {
        name: Symbol,
        sign: Sign,
    },
    /// Fills storage that has not been written.
    Unset,
    /// In a shape, any value that callers cannot name. In a cell, an unknown content.
    Top,

    Parameter(u16),
    /// What this address held on entry.
    Initial(Value),
    /// What an address held when memory last changed, at `epoch`.
    Loaded {
        address: Value,
        epoch: u32,
    },
    /// What a read of this unwritten address gives.
    Undefined(Value),
    /// A new value, such as a call's result.
    Conjured {
        serial: u32,
    },
    /// Where paths meet, symbols are named after the address that holds them, so that equal
    /// states look equal. `shape` tells where the symbol was loaded from.
    Canonical {
        holder: Value,
        part: u8,
        shape: Value,
    },
    /// Stands for this expression, which is too deep to look into.
    Deep(Value),

    Local(VariableId),
    /// Stack memory from a call such as `alloca`.
    Stack(EdgeId),
    Global(Symbol),
    Literal(Symbol),
    /// Where the value of a call or another unfinished expression is kept.
    Temporary(TermId),
    /// Where the returned value is kept.
    Result,

    Member(Value, Symbol),
    /// A number plus a constant, or a pointer that many elements on.
    Offset(Value, i64),
    Indexed(Value, Value),
    Operation {
        operator: Binary,
        unsigned: bool,
        left: Value,
        right: Value,
    },
    /// An unsigned number plus a constant, modulo two to the `bits`.
    WrappingOffset {
        value: Value,
        amount: i64,
        bits: u8,
    },
    Converted {
        value: Value,
        bits: u8,
        signed: bool,
        /// If not, the result is zero only if `value` is.
        drops_bits: bool,
    },
    /// `left - right` on unbounded integers, under which a path records how the two compare.
    Difference {
        left: Value,
        right: Value,
        unsigned: bool,
    },

    /// Where the content of all elements at an address is kept, for those with none of their own.
    DefaultOf(Value),
    /// Where the content of an address of this shape is kept once a call may have changed it.
    Stale(Value),
    /// Has a content if other code may know this local's address.
    Exposed(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Any,
    Positive,
    NotZero,
}

impl ValueKind {
    /// The address that this one lies in or next to.
    #[inline]
    pub fn parent(self) -> Option<Value> {
        match self {
            Self::Member(parent, _) | Self::Offset(parent, _) | Self::Indexed(parent, _) => {
                Some(parent)
            }
            _ => None,
        }
    }

    /// The values that this one is computed from.
    #[inline]
    pub fn operands(self) -> [Option<Value>; 2] {
        match self {
            Self::Member(a, _) | Self::Offset(a, _) | Self::Converted { value: a, .. } => {
                [Some(a), None]
            }
            Self::DefaultOf(a) | Self::Exposed(a) | Self::WrappingOffset { value: a, .. } => {
                [Some(a), None]
            }
            Self::Indexed(a, b)
            | Self::Difference {
                left: a, right: b, ..
            }
            | Self::Operation {
                left: a, right: b, ..
            } => [Some(a), Some(b)],
            _ => [None, None],
        }
    }

    /// The same computation on other operands.
    pub fn with_operands(self, mut new: impl FnMut(Value) -> Option<Value>) -> Option<Self> {
        Some(match self {
            Self::Member(a, name) => Self::Member(new(a)?, name),
            Self::Offset(a, amount) => Self::Offset(new(a)?, amount),
            Self::WrappingOffset {
                value,
                amount,
                bits,
            } => Self::WrappingOffset {
                value: new(value)?,
                amount,
                bits,
            },
            Self::Converted {
                value,
                bits,
                signed,
                drops_bits,
            } => Self::Converted {
                value: new(value)?,
                bits,
                signed,
                drops_bits,
            },
            Self::DefaultOf(a) => Self::DefaultOf(new(a)?),
            Self::Exposed(a) => Self::Exposed(new(a)?),
            Self::Indexed(a, b) => Self::Indexed(new(a)?, new(b)?),
            Self::Difference {
                left,
                right,
                unsigned,
            } => Self::Difference {
                left: new(left)?,
                right: new(right)?,
                unsigned,
            },
            Self::Operation {
                operator,
                unsigned,
                left,
                right,
            } => Self::Operation {
                operator,
                unsigned,
                left: new(left)?,
                right: new(right)?,
            },
            _ => return None,
        })
    }

    /// An unknown that means something only on the path that made it.
    #[inline]
    pub fn is_symbol(self) -> bool {
        matches!(
            self,
            Self::Loaded { .. }
                | Self::Undefined(_)
                | Self::Conjured { .. }
                | Self::Canonical { .. }
                | Self::Deep(_)
        )
    }

    /// A symbol, or a value from outside that is computed from no other.
    #[inline]
    pub fn is_unknown(self) -> bool {
        self.is_symbol() || matches!(self, Self::Parameter(_) | Self::Initial(_))
    }

    /// The address of storage in this function's frame.
    #[inline]
    pub fn is_frame(self) -> bool {
        matches!(
            self,
            Self::Local(_) | Self::Stack(_) | Self::Temporary(_) | Self::Result
        )
    }

    /// The address of a known object, which is not null and no other object's.
    #[inline]
    pub fn is_object(self) -> bool {
        self.is_frame() || matches!(self, Self::Global(_) | Self::Literal(_))
    }
}
