//! What a path through a C function knows: the engine's `Domain` for C.
//!
//! [`explore`] runs a function on symbolic values and unfolds its graph into nodes, each a vertex
//! with a state. Paths that reach a vertex in the same state share a node, and all queries share
//! the unfolding. If a vertex has too many states they are merged, and a match through such a
//! merge is only a candidate, until an exact unfolding confirms it.

mod arena;
mod digest;
mod domain;
mod exploration;
mod explorer;
mod globals;
mod preanalysis;
mod precision;
mod state;
mod summary;
mod transfer;
mod value;

use smallvec::SmallVec;

use crate::graph::Symbol;

pub use digest::Digest;
pub use exploration::{Exploration, explore};
pub use globals::Globals;
pub use summary::Summary;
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
    /// The bodies that a call of `name` may run; none if it has no body.
    fn named(&self, name: Symbol) -> SmallVec<[Definition<'_>; 1]>;
    /// The functions that are stored in a pointer of [`Digest::pointers_called`].
    fn pointed_to(&self, pointer: Symbol) -> SmallVec<[Definition<'_>; 1]>;
    /// The value of a global that nothing changes: see [`Globals::constant`].
    fn constant(&self, key: Symbol) -> Option<i64>;
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// If not, values are kept but no branch is refuted.
    pub prune: bool,
}
