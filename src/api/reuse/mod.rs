//! Keeping what a check worked out, for the next one.

pub mod cache;
pub mod inheritance;
pub mod memory;
