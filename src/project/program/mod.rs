//! The program in memory: its texts, its functions' graphs, and what calls what.

pub mod calls;
pub mod catalog;
pub mod names;
pub mod order;
pub mod pointers;
pub mod record;
mod store;
pub mod texts;
pub mod writers;
