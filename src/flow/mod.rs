//! Symbolic execution of one C function, and its summary: the engine's `Domain` for C.
//!
//! [`explore`] runs a function's control-flow graph on symbolic values, as the Clang Static Analyzer
//! does, and gives its *exploded graph*: nodes that pair a vertex with a state, and steps between
//! them. A branch that contradicts the path condition has no step. All queries search that one graph.
//!
//! ```c
//! if (n > 0) p = malloc(n);
//! if (n > 0) free(p);        // no step allocates and then skips this
//! ```
//!
//! A call is not entered. It applies the callee's [`Summary`], a few disjuncts in the manner of
//! Infer's Pulse, so functions are explored callees first and once each.
//!
//! | Folder | Its job |
//! |---|---|
//! | `value` | symbolic values and addresses, their provenance, alias classes, ranges |
//! | `state` | a path's store and path condition, and what follows from them |
//! | `preanalysis` | loops, liveness, slices and call targets, before any path is taken |
//! | `transfer` | the transfer functions: one edge on one state |
//! | `transfer/call` | what a modelled call does because of its arguments |
//! | `explorer` | the work list, joins and widening |
//! | `summary` | what a call does, from a body's exits or from a model |
//! | `summary/models` | the parts of library models: outcomes, variants, prototypes, ownership |
//! | `attributes` | extents, string lengths and taint, worked out on the finished graph |
//! | `domain` | answers the engine's questions about values |
//!
//! Invariant: but for the assumptions of [`crate::assumption`], each run of the function follows some
//! path of the exploded graph. Where a join had to lose information, the graph may have more paths,
//! and a match through that join is only a candidate until an exact exploration confirms it.
//!
//! `pathq graph FILE FUNCTION --format states` prints the graph, and `--format summary` the summary.

mod arena;
mod attributes;
mod confirmation;
mod digest;
mod domain;
mod exploration;
mod explorer;
mod function_pointers;
mod globals;
mod preanalysis;
mod precision;
mod print;
mod recursive_locks;
mod state;
mod summary;
mod transfer;
mod value;

use smallvec::SmallVec;

use crate::assumption::Assumptions;
use crate::graph::Symbol;

pub use confirmation::Confirmation;
pub use digest::Digest;
pub use exploration::{Exploration, explore};
pub use function_pointers::{Owner, Pointer};
pub use globals::Globals;
pub use recursive_locks::{Likeness, RECURSIVE, RecursiveLocks};
pub use summary::Summary;
pub use summary::guard::Guard;
pub use summary::models::Models;

/// A function that a call may run.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub name: Symbol,
    /// The project's number for the body; `None` if the program has none.
    pub body: Option<u32>,
    /// `None` without a body, and for one in a cycle of calls that is not worked out yet.
    pub summary: Option<&'a Summary>,
}

/// The rest of the program, as one function sees it.
pub trait Surroundings {
    fn models(&self) -> &Models;
    fn recursive_locks(&self) -> &RecursiveLocks;
    /// The bodies that a call of `name` may run; none if it has no body.
    fn named(&self, name: Symbol) -> SmallVec<[Definition<'_>; 1]>;
    /// The functions that are stored in a pointer of [`Digest::pointers_called`].
    fn pointed_to(&self, pointer: Pointer) -> SmallVec<[Definition<'_>; 1]>;
    /// The value of a global that nothing changes: see [`Globals::constant`].
    fn constant(&self, key: Symbol) -> Option<i64>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    /// If not, values are kept but no branch is refuted.
    pub prune: bool,
    /// The assumptions that are not to be made.
    pub disabled: Assumptions,
}
