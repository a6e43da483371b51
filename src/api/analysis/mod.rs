//! Running `flow` and the engine on each function, callees first.

pub mod examination;
pub mod guesses;
pub mod pass;
pub mod surroundings;
