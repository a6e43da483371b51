//! The program in memory: its texts, its functions' graphs, and what calls what.

pub mod calls;
pub mod catalog;
mod loading;
pub mod names;
pub mod order;
pub mod pointers;
pub mod record;
mod skim;
mod spill;
mod store;
mod text;
pub mod texts;
pub mod writers;
