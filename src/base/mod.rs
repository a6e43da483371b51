//! What every stage of a run needs: errors, paths, threads, progress and caught panics.

mod error;
pub mod panics;
pub mod paths;
pub mod progress;
pub mod threads;

use std::fmt::Display;
use std::hash::Hash;

use xxhash_rust::xxh3::Xxh3Default;

pub use error::Error;
pub(crate) use error::suggestion;

pub(crate) use crate::query::nearest;

/// "1 file", "2 files".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// A hash that is the same in every run, and wide enough to stand for its value.
pub fn hash_of(value: impl Hash) -> u128 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.digest128()
}
