//! Judging: whether a match is both real and worth a patch, and if not, why not.
//!
//! While a body's graph is at hand, each match gets its [`Evidence`]: the assumptions of its path, the
//! guess that explains it away, and the `low` clauses of its rule that hold. Nothing is dropped there.
//! This stage reads only that evidence, so it gives the same verdict with and without the cache.

use crate::analysis::Evidence;
use crate::report::Confidence;

/// A confidence, and for a low one its reasons.
pub struct Verdict {
    pub confidence: Confidence,
    pub reasons: Vec<String>,
}

pub fn confidence(evidence: &Evidence) -> Confidence {
    match evidence.guess.is_none() && evidence.doubts.is_empty() {
        true => Confidence::High,
        false => Confidence::Low,
    }
}

pub fn judge(evidence: &Evidence) -> Verdict {
    let guess = evidence.guess.map(|guess| {
        format!("an invariant may rule out its path (`pathq explain {guess}` says which)")
    });
    Verdict {
        confidence: confidence(evidence),
        reasons: evidence.doubts.iter().cloned().chain(guess).collect(),
    }
}
