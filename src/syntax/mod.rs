//! C as it is written: a concrete syntax tree of the unexpanded text, and checked edits on it.
//!
//! The graphs say what code does. They have expanded its macros and normalised its conditions, so
//! they cannot say what replacing its text would do. With the template `{$x} * 2`,
//!
//! ```c
//! return 10 / twice(a + b);     // must become 10 / ((a + b) * 2)
//! ```
//!
//! An [`Editor`] turns a [`Rewrite`] into a [`Splice`], or refuses it with a reason. The invariant:
//! a splice groups as its template does, and all that the template does not name stays as it was.
//! Spans of the file are all that joins this view to the graphs.

mod checks;
mod code;
mod effects;
mod grouping;
mod macros;
mod mask;
mod rewrite;
mod splice;
mod template;
mod tokens;

pub use checks::CAST;
pub use code::{Code, Form, Node};
pub use rewrite::{Editor, Refusal, Rewrite};
pub use splice::{Nesting, Splice, Spliced};
pub use template::Part;
pub use tokens::{calls_of, is_under_if};
