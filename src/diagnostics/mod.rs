//! From matches to findings.
//!
//! 1. [`matches_in`] words each row of a rule while its graph is at hand, as a `RawMatch`.
//! 2. [`FindingBuilder`] keeps one match for each bug, judges it, and follows its trace into callees.
//! 3. [`Coverage`] counts what was read, and names what was not.
//!
//! Invariant: no text of a file outside the project reaches a finding, a trace or a row.

mod branches;
mod confidence;
mod coverage;
mod findings;
mod fixes;
mod grouping;
mod guesses;
mod latent;
mod quoting;
mod redaction;
mod side_conditions;
mod source_printer;
mod trace;
mod wording;
mod written;

pub use coverage::{Coverage, Stats};
pub use findings::FindingBuilder;
pub use fixes::{Agreement, Fixer, left_calls};
pub use redaction::PublicWords;
pub use source_printer::SourcePrinter;
pub use wording::{RuleQuery, matches_in};
pub use written::WrittenMatches;
