//! Bottom-up, summary-based interprocedural analysis, and the reuse of its results.
//!
//! Each body is analysed once, after its callees, by `flow` and the engine ([`FunctionAnalysis`]).
//! That gives a [`BodyResult`]: a summary and facts for its callers, and the matches of the rules.
//!
//! Invariant: a body's result depends only on its own graph and on what its
//! [`context::InterproceduralContext`] tells it. That is hashed into the result, and an old result is
//! reused only if the hash is the same. So neither threads nor the cache can change a finding.

mod cache;
mod census;
mod context;
mod function;
mod passes;
mod raw_match;
mod recursion;
mod results;
mod schedule;
mod single_event;
mod written;

pub use cache::Cache;
pub use census::Counts;
pub use function::{BodyQuery, FunctionAnalysis};
pub use passes::{Analyzer, MAX_ITERATIONS, has_strata, to_fixed_point};
pub use raw_match::{Evidence, Latency, RawFix, RawMatch, Topic, TraceNote};
pub use results::{BodyResult, KeptResults, PassResults};
pub use single_event::{is_single_event, is_single_event_rule, with_dead_calls};
pub use written::WrittenItem;
