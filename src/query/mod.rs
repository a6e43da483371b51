//! The front end of the query language: `.pq` text to a checked [`core`].
//!
//! `parse` gives a syntax tree with spans. `names` resolves imports and scopes. `lower` inlines
//! definitions and removes sugar. `check` infers variables' ranges and orders conjuncts. `schedule`
//! stratifies the facts. Every mistake is found here, with its span: the engine refuses nothing.

mod attributes;
mod check;
mod code;
mod compile;
pub mod core;
mod diagnostic;
mod facts;
mod lower;
mod mistake;
mod names;
mod parse;
mod probes;
mod program;
mod schedule;
mod syntax;
mod tables;
mod template;
#[cfg(test)]
mod tests;
pub mod visit;

use std::sync::Arc;

pub use code::{Action, CodeMistake, CodeNeeds, CodeOutline, CodeReader, CodeVariable};
pub use compile::compile;
pub use diagnostic::{Diagnostic, Diagnostics};
pub use mistake::nearest;
pub use probes::{Milestone, Probe, Relaxation};
pub use program::{
    Fact, ModelFile, Piece, Program, Remark, Rule, Schedule, Search, Severity, SideCondition,
    Stage, Template,
};

/// The most bytes in one `.pq` file.
pub const SIZE_LIMIT: usize = 1 << 20;
/// The most states in one automaton.
pub const STATE_LIMIT: usize = 100_000;

/// A `.pq` file. Two with one name are the same file.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: Arc<str>,
}

/// Each label's name, and the numbers of arguments that it can have.
pub type Signature<'a> = &'a [(&'a str, &'a [usize])];

/// Gives the file that an `import` names, from the importing file's name and the quoted path; or
/// says why it cannot.
pub type Loader<'a> = dyn FnMut(&str, &str) -> Result<Source, String> + Send + 'a;

/// What is compiled together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Input<'a> {
    /// One scope, whose `pub` names all else sees.
    pub library: &'a [Source],
    /// Each is a scope of its own. The search sees the definitions of all.
    pub files: &'a [Source],
    /// So many of `files`, from the first, ship with the library.
    pub insiders: usize,
    pub search: Option<&'a str>,
    /// A template over the search's variables.
    pub replacement: Option<&'a str>,
    /// The labels of C; `None` for `.edges`, where any name is a label and nothing is known of C.
    pub signature: Option<Signature<'a>>,
    /// Without it, `code { … }` is a mistake.
    pub read_code: Option<CodeReader>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<Arc<str>>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
        }
    }
}
