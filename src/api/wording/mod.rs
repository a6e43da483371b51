//! From matches to what a person reads.

pub mod branches;
pub mod findings;
pub mod hit;
mod quoting;
pub mod spelling;
pub mod tally;
