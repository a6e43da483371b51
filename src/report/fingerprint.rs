//! Identities of findings, and the comparing of two runs by them.
//!
//! Users' baselines hold these, so how they are made must never change.

use std::collections::{HashMap, HashSet};

use xxhash_rust::xxh3::xxh3_64;

use super::Finding;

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

fn without_file(fingerprint: &str) -> &str {
    fingerprint.get(..OWN_DIGITS).unwrap_or(fingerprint)
}

/// Removes the findings that `known` lists, and tells how many they were.
///
/// Each known fingerprint comes with whether this run would have met it in its old file. If so, and
/// it is not there, it stands for one like it in another file: its code has moved.
pub fn remove_known<'a>(
    findings: &mut Vec<Finding>,
    known: impl Iterator<Item = (&'a str, bool)>,
) -> usize {
    let known: HashMap<&str, bool> = known.collect();
    let present: HashSet<&str> = findings.iter().map(|it| it.fingerprint.as_str()).collect();
    let mut departed: HashMap<&str, usize> = HashMap::new();
    for (fingerprint, _) in known
        .iter()
        .filter(|(it, was_sought)| **was_sought && !present.contains(*it))
    {
        *departed.entry(without_file(fingerprint)).or_default() += 1;
    }
    let before = findings.len();
    findings.retain(|finding| !known.contains_key(finding.fingerprint.as_str()));
    findings.retain(|finding| {
        let left = departed
            .get_mut(without_file(&finding.fingerprint))
            .filter(|left| **left > 0);
        left.map(|left| *left -= 1).is_none()
    });
    before - findings.len()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sources::sample::{at, finding};

    /// The files in which a finding is still reported, when it was known in `old.c`.
    fn reported(files: &[&str], was_sought: bool) -> Vec<String> {
        let make = |file: &&str| Finding {
            fingerprint: new("same", file),
            ..finding("r", at(file, 1, 1..2))
        };
        let mut findings: Vec<Finding> = files.iter().map(make).collect();
        remove_known(
            &mut findings,
            [(new("same", "old.c").as_str(), was_sought)].into_iter(),
        );
        findings
            .iter()
            .map(|it| it.location.path.display().to_string())
            .collect()
    }

    #[test]
    fn a_moved_finding_is_known_and_a_copy_is_new() {
        assert_eq!(reported(&["new.c"], true), [""; 0]);
        assert_eq!(reported(&["new.c", "old.c"], true), ["new.c"]);
        assert_eq!(reported(&["new.c", "other.c"], true), ["other.c"]);
        assert_eq!(reported(&["new.c"], false), ["new.c"]);
    }
}
