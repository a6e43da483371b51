//! The identity of a finding that reports show.
//!
//! Users' baselines and code scanning hold these, so how they are made must never change.

use xxhash_rust::xxh3::xxh3_64;

const OWN_DIGITS: usize = 16;
const FILE_DIGITS: usize = 8;

/// Hashes `identity` and `file` apart, so that a finding is known again in another file.
pub fn new(identity: &str, file: &str) -> String {
    let (own, file) = (
        xxh3_64(identity.as_bytes()),
        xxh3_64(file.as_bytes()) as u32,
    );
    format!("{own:0OWN_DIGITS$x}{file:0FILE_DIGITS$x}")
}

pub fn is_well_formed(text: &str) -> bool {
    text.len() == OWN_DIGITS + FILE_DIGITS && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}

pub fn without_file(fingerprint: &str) -> &str {
    fingerprint.get(..OWN_DIGITS).unwrap_or(fingerprint)
}
