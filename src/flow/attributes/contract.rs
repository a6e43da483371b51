//! Function contracts: what a function needs of buffers and numbers (preconditions), and what it
//! does to their attributes (postconditions). A body's contract is worked out, and that of a
//! library function comes from the tables.
//!
//! ```c
//! void clear(int *cells, int count) {   // needs 4 * arg1 bytes at arg0, if 0 < arg1
//!     for (int i = 0; i < count; i++)
//!         cells[i] = 0;
//! }
//! ```
//!
//! Invariant: a contract names values by access paths, never by the symbols of one exploration, so
//! any caller can instantiate it.

use serde::{Deserialize, Serialize};

use super::taint::Span;
use crate::engine::domain::Outcomes;
use crate::graph::{AccessPath, Binary, Class, Root, Symbol};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Contract {
    pub needs: Vec<Need>,
    /// Each with the outcomes that have it.
    pub effects: Vec<(Outcomes, Effect)>,
}

/// A number, in terms of the state on entry.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Formula {
    Int(i64),
    /// With the type that it is read as, where that is known.
    Path(AccessPath, Class),
    /// The length of the string at a pointer, in elements of this width or else of the argument's.
    Length(AccessPath, Option<u32>),
    /// With whether it is unsigned.
    Operation(Binary, bool, Box<[Formula; 2]>),
    /// The sum with a constant, in so many unsigned bits.
    Wrapping(Box<Formula>, i64, u8),
    Converted {
        value: Box<Formula>,
        bits: u8,
        signed: bool,
        drops_bits: bool,
    },
    /// The first if it is known to be the smaller, and else the second.
    Least(Box<[Formula; 2]>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Need {
    pub requirement: Requirement,
    /// It arises where none of these is zero.
    pub guards: Vec<Formula>,
    /// Through how many calls it has been handed up.
    pub hops: u8,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Requirement {
    Room {
        buffer: Buffer,
        offset: Formula,
        count: Formula,
        manner: Manner,
    },
    /// The number is a count of bytes or elements.
    Size {
        size: Formula,
        allocates: bool,
    },
    Terminator(AccessPath),
    /// No taint may get to this kind of sink through the text at a pointer, or through an argument
    /// that is a number.
    CleanText(AccessPath, Symbol),
    CleanNumber(Formula, Symbol),
    /// The argument that follows `"-c"` is a shell's command.
    CleanShellArguments,
    /// The arguments from this position on are printed by the format before them.
    Printed(u16),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Buffer {
    At(AccessPath),
    /// The same, with offset and count in elements of the argument's type.
    ElementsAt(AccessPath),
    /// One whose size the callee knows.
    Own {
        name: Symbol,
        bytes: Formula,
    },
}

/// How a buffer is accessed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Manner {
    pub is_write: bool,
    /// It is one element, of this size.
    pub element: Option<u32>,
    /// A test merely lets it get this far, so it counts only if it is at most so many bytes too far.
    pub slack: Option<i64>,
    /// It is all of the struct that a parameter is declared to point to.
    pub is_struct: bool,
    /// It is as far on as a loop would get, which tells nothing of where it starts.
    pub is_furthest: bool,
}

/// A value that a call has an effect on.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outlet {
    pub path: AccessPath,
    /// The path is followed when the call has returned, and not before it.
    pub is_new: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Effect {
    /// It points so far into a new block of this size.
    Points {
        pointer: Outlet,
        offset: Formula,
        bytes: Formula,
    },
    Returns(Formula),
    ReturnsAtMost(Formula),
    /// The result is the number that argument 0 spells.
    Parses(Option<Span>),
    /// The result has the bytes of argument 0, in some order.
    Reorders,
    String(Outlet, Formula, Option<u32>),
    /// It fills what the [`Requirement::Room`] on this argument says.
    Fills(u16, Filling),
    /// It prints by the format in this argument, into a buffer, within the size in an argument.
    Prints {
        format: u16,
        into: Outlet,
        is_bounded: bool,
    },
    /// It stores what it finds, by the format in this argument, in the text of another or in input.
    Scans {
        format: u16,
        from: Option<u16>,
    },
    Taints {
        target: Outlet,
        carrier: Carrier,
        source: Source,
        cleaned: u64,
    },
    /// From here on, its taint does not count for these sinks.
    Cleans(Outlet, u64),
    /// The call screens the text of this argument, if its result is tested.
    Screens(u16),
    /// A result of zero shows two texts to be equal.
    Compares,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Filling {
    Repeated(Formula),
    /// With the elements of this argument; if `pads`, with zeros after its terminator.
    Copied {
        from: u16,
        pads: bool,
    },
    Unterminated,
    Terminated,
}

/// What it is of a value that is tainted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Carrier {
    Memory,
    Number(Span),
    /// Whichever fits its type.
    Either,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Source {
    Label(Symbol),
    /// Whatever taints this pointer's memory, or this argument, before the call.
    Like(AccessPath),
}

impl Contract {
    pub fn has(&self, test: impl Fn(&Effect) -> bool) -> bool {
        self.effects.iter().any(|it| test(&it.1))
    }
}

impl Formula {
    /// Calls `visit` with each path whose value it is computed from.
    pub fn each_path(&self, visit: &mut impl FnMut(&AccessPath)) {
        match self {
            Self::Int(_) | Self::Length(..) => {}
            Self::Path(path, _) => visit(path),
            Self::Operation(_, _, sides) | Self::Least(sides) => {
                sides.iter().for_each(|side| side.each_path(visit))
            }
            Self::Wrapping(value, ..) | Self::Converted { value, .. } => value.each_path(visit),
        }
    }
}

impl Outlet {
    pub fn result() -> Self {
        Self {
            path: Root::Result.into(),
            is_new: true,
        }
    }

    pub fn argument(position: u16) -> Self {
        Self {
            path: Root::Parameter(position).into(),
            is_new: false,
        }
    }
}

/// The position of the argument that `path` is, if it goes no further.
pub fn position_of(path: &AccessPath) -> Option<usize> {
    match (path.root, &path.accesses[..]) {
        (Root::Parameter(position), []) => Some(position.into()),
        _ => None,
    }
}
