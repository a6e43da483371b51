//! Findings in every output format.

mod finding;

pub use finding::{Edit, Finding, Location, Notice, NoticeKind, RuleInfo, Severity, Step};
