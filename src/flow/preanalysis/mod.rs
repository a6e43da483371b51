//! Pre-analysis: what is known of a function from its control-flow graph alone, before any path
//! through it is taken.

pub mod call_sites;
pub mod context;
mod def_use;
mod last_reads;
pub mod liveness;
pub mod loops;
pub mod slice;
