//! Reads C with no build, from text to graphs.
//!
//! [`index`] each file once, resolve its includes, and make a [`Program`] of them all. A [`Unit`]
//! then gives one file's [`Outline`] and lowers its functions.

mod ast;
mod cpp;
mod directory;
mod index;
mod instantiation;
mod lex;
mod links;
mod lower;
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

pub use index::{FileIndex, Header, index};
pub use lex::{Lexeme, Lexer, names_in};
pub use output::{Data, Definition, Lowered, Outline, Problem, Reason, Slot, Status};
pub use pre::{Macro, is_assertion_name};
pub use program::{Defines, FileId, Program, Source, UNSIGNED_CHAR_MACRO};
pub use text::{Stored, Text};
pub use token::{Kind, Token, Word};
pub use unit::Unit;
