//! C as it is written: a syntax tree of the unexpanded text, patterns for it, and checked edits.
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
//!
//! | Part | Its job |
//! |---|---|
//! | `tokens`, `mask`, `code` | statements and expressions, from tree-sitter |
//! | `branches`, `item`, `tree` | a top-level item in each `#if` branch, as the [`Tree`] that patterns see |
//! | `pattern` | reads and matches `code { … }` |
//! | `rewrite`, `template`, `checks` | replaces an expression |
//! | `edit` | replaces, deletes and inserts any other node |
//! | `grouping`, `effects`, `macros`, `splice` | what both kinds of edit share |

mod branches;
mod checks;
mod code;
mod edit;
mod effects;
mod grouping;
mod item;
mod macros;
mod mask;
mod pattern;
mod rewrite;
mod splice;
mod template;
mod tokens;
mod tree;

pub use checks::CAST;
pub use code::{Code, Form, Node};
pub use edit::{Change, Filler, TreeEditor};
pub use item::{Item, Names};
pub use pattern::{CodePattern, Match, Searcher, term_of};
pub use rewrite::{Editor, Refusal, Rewrite};
pub use splice::{Nesting, Splice, Spliced};
pub use template::Part;
pub use tokens::{calls_of, is_under_if};
pub use tree::{NodeId, Role, Tree};
