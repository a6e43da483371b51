//! Which findings are new: one matcher of old findings to today's, for baselines and `--diff`.
//!
//! A fingerprint changes with any rename, and tells twins apart only by their order. So each finding
//! also gets a [`Signature`](sketch::Signature) from the text around it, and [`pair`] looks for the
//! finding that each old one has become.
//!
//! Invariant: an old finding stands for at most one new one, and for none while its own code still
//! stands elsewhere. In doubt, a finding is new.

mod baseline;
mod code;
mod matcher;
mod sketch;
mod statements;

pub use baseline::{Baseline, Entry};
pub use code::Code;
pub use matcher::{OldFinding, pair};

/// Takes out each item whose flag is set.
pub fn take<T>(items: &mut Vec<T>, flags: impl IntoIterator<Item = bool>) -> Vec<T> {
    let mut flags = flags.into_iter();
    items
        .extract_if(.., |_| flags.next() == Some(true))
        .collect()
}
