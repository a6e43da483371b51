//! From matches to what a person reads.

pub mod branches;
pub mod findings;
mod guesses;
pub mod hit;
pub mod spelling;
pub mod tally;
