//! Findings, and all that is done with them: formats, suppressions and fixes.

pub mod escape;
mod finding;
pub mod fingerprint;
pub mod fix;
pub mod format;
pub mod selection;
mod sources;
pub mod style;
pub mod suppress;

pub use finding::{
    Confidence, Edit, Finding, Identity, Location, Notice, NoticeKind, RuleInfo, Severity, Step,
    Unfixed,
};
pub use sources::{Sources, byte_range};
