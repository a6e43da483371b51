//! What is shown of the findings that are neither suppressed nor old: those of enough confidence,
//! and one for each cause.
//!
//! Invariant: this comes last. Comments, baselines and `--diff` see every place on its own, so
//! silencing one place never brings up another, and grouping brings back nothing that they silenced.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use serde::{Deserialize, Serialize};

use super::{Confidence, Finding, Step};

/// What a rule's `group` clause says of one match.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CommonCause {
    pub text: String,
    /// Fewer findings than this stay apart.
    pub least_findings: u32,
}

/// Takes out the findings below the `least` confidence, and says how many they were.
pub fn drop_below(least: Confidence, findings: &mut Vec<Finding>) -> usize {
    let before = findings.len();
    findings.retain(|it| it.confidence >= least);
    before - findings.len()
}

/// Makes the findings of one cause [`Finding::others`] of the first. One with a fix stays apart, as
/// each place has its own edits.
pub fn group_by_cause(findings: &mut Vec<Finding>) {
    let key_of = |finding: &Finding| {
        let cause = finding.cause.clone().filter(|_| finding.fix.is_empty())?;
        Some((cause, finding.rule.clone(), finding.confidence))
    };
    let mut sizes = HashMap::<_, u32>::new();
    for key in findings.iter().filter_map(key_of) {
        *sizes.entry(key).or_default() += 1;
    }
    let mut firsts = HashMap::new();
    for finding in std::mem::take(findings) {
        let Some(key) = key_of(&finding).filter(|it| sizes[it] >= it.0.least_findings) else {
            findings.push(finding);
            continue;
        };
        let cause = key.0.text.clone();
        match firsts.entry(key) {
            Entry::Vacant(first) => {
                first.insert(findings.len());
                findings.push(finding);
            }
            Entry::Occupied(first) => findings[*first.get()].others.push(Step {
                message: format!("also in `{}`: {cause}", finding.function),
                location: finding.location,
                depth: 0,
            }),
        }
    }
}
