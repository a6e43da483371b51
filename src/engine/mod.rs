//! Answers queries by searching the intersection of a graph and an automaton.

mod bare;
pub mod domain;

pub use bare::Bare;
