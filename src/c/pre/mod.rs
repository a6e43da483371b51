//! A demand-driven preprocessor. It never runs through a whole file, but expands one top-level item.
//!
//! For a name in that item, it looks up the `#define`s in the files that the includes reach, and takes
//! the last one before the item whose `#if`s hold. Those conditions are evaluated on demand in turn.

mod arithmetic;
mod choice;
mod configure;
mod definition;
mod dependency;
mod environment;
mod expand;
mod expanded;
mod mention;
mod read;
mod solver;
mod substitute;
mod walk;

pub use configure::{Configuration, Cover, Strategy};
pub use definition::Macro;
pub use dependency::{Dependency, drop_repeats};
pub use environment::{Candidate, MacroEnvironment};
pub use expanded::Expanded;
pub use mention::Mention;
pub use read::ReadRequest;
pub use walk::Position;
