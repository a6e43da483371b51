//! Finds bugs in C by matching patterns against the paths that can run.

mod c;
mod cli;
mod engine;
mod flow;
mod graph;
mod lsp;
mod project;
mod query;
mod report;
mod source;

#[doc(hidden)]
pub use cli::run as run_command_line;
