//! What is known of a function before any path through it is taken.

pub mod callee;
pub mod context;
mod last_reads;
pub mod liveness;
pub mod loops;
mod transfers;
