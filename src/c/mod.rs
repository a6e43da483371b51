//! The C front end: from text to control-flow graphs, with no build and no system headers.
//!
//! 1. [`index`] scans a file once, for its directives and top-level items.
//! 2. The caller resolves the includes, and makes a [`Program`] of all files.
//! 3. A [`Unit`] gives one file's [`Outline`], and lowers its functions. For each item, `pre` expands
//!    macros, `parse` builds a typed tree, and `lower` makes the graph.
//!
//! Unlike a compiler it works on demand: a header's macro or declaration is parsed only when a function
//! uses its name, and a function is read in as many configurations as cover its `#if` branches.
//!
//! Invariant: results depend only on what [`Program::fingerprint`] hashes, and not on the order of
//! reading or on any cache.

mod ast;
mod conventions;
mod cpp;
mod include_table;
mod index;
mod instantiation;
mod lex;
mod lower;
mod name_table;
mod outline;
mod output;
mod parse;
mod pre;
mod program;
#[cfg(test)]
mod tests;
mod text;
mod token;
mod types;
mod unit;

pub use conventions::{is_assertion_name, is_attribute_shaped, is_type_name};
pub use index::{FileIndex, Header, index};
pub use lex::{Lexer, names_in};
pub use output::{Data, Definition, Lowered, Outline, Problem, Reason, Slot, Status};
pub use pre::Macro;
pub use program::{Defines, FileId, Program, Source, UNSIGNED_CHAR_MACRO};
pub use text::{Stored, Text};
pub use token::{Kind, Token, Word};
pub use unit::Unit;
