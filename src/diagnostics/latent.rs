//! Latent faults: a match that a guess explains away in its own function is reported at a call that
//! makes its path certain.
//!
//! ```c
//! static void finish(char *p, int early, int late) { if (early) free(p); if (late) free(p); }
//! void stop(char *p) { finish(p, 1, 1); }   // here
//! ```
//!
//! A caller that passes the choice on to its own callers relays the fault, with what is left of the guard.
//!
//! Invariant: a fault goes only to callers in its own file, which are checked whenever it is. So the
//! findings of a file do not depend on which other files are reported on.

use rustc_hash::FxHashSet;

use super::SourcePrinter;
use super::guesses::FaultPath;
use crate::analysis::{FunctionAnalysis, Latency, RawMatch, Topic, TraceNote};
use crate::engine::domain::{Domain, StepId};
use crate::flow::{Exploration, Guard};
use crate::graph::{EdgeId, Function, Symbol, TermId};

/// A function relays at most so many, so that they do not multiply along a chain of calls.
const MAX_RELAYED: usize = 8;

/// The guard of the path `steps`, in which a match about `subjects` begins at `start`.
pub(super) fn guard_of_path(
    exploration: &Exploration,
    function: &Function,
    (steps, start): (&[StepId], usize),
    subjects: &[TermId],
) -> Option<Guard> {
    let all = exploration.steps();
    let edges: Vec<EdgeId> = steps.iter().map(|it| all[it.0 as usize].edge).collect();
    let path = FaultPath::new(function, &edges, subjects);
    let is_choice =
        |&at: &usize| exploration.could_go_otherwise(steps[at]) || path.tests_predicate(at);
    let deciding = (0..steps.len())
        .filter(is_choice)
        .filter(|&at| !path.is_detour(at, start));
    exploration.guard_of(deciding.map(|at| steps[at]))
}

/// The callees' latent faults that this body makes certain, or relays.
pub(super) fn at_calls(body: &FunctionAnalysis, printer: &SourcePrinter) -> Vec<RawMatch> {
    let (mut found, mut seen, mut relayed) = (Vec::new(), FxHashSet::default(), 0);
    if !body.context.has_latent_faults() {
        return found;
    }
    let exploration = body.exploration();
    for (call, callee) in exploration.sure_calls() {
        for (number, (fault, guard)) in body.context.latent_faults(callee).enumerate() {
            let Some(left) = exploration.guard_at(call, guard) else {
                continue;
            };
            let step = &exploration.steps()[call.0 as usize];
            let mut steps = exploration.path_to(step.source);
            steps.push(call);
            if !exploration.is_sound(&steps) {
                continue;
            }
            let latency = match left.always_holds() {
                true => None,
                false => {
                    let to_call =
                        guard_of_path(exploration, body.function, (&steps, steps.len() - 1), &[]);
                    match to_call
                        .and_then(|it| it.and(left))
                        .filter(|_| relayed < MAX_RELAYED)
                    {
                        Some(guard) => Some(Latency {
                            guard,
                            is_relayed: true,
                        }),
                        None => continue,
                    }
                }
            };
            if seen.insert((step.edge, number, latency.clone())) {
                relayed += usize::from(latency.is_some());
                let name = exploration.callees(call)[0].name;
                found.push(moved_to_call(fault, (step.edge, name), latency, printer));
            }
        }
    }
    found
}

fn moved_to_call(
    fault: &RawMatch,
    (call, callee): (EdgeId, Symbol),
    latency: Option<Latency>,
    printer: &SourcePrinter,
) -> RawMatch {
    let mut moved = RawMatch {
        span: printer.site(call),
        fix: None,
        latency,
        ..fault.clone()
    };
    if !fault.latency.as_ref().is_some_and(|it| it.is_relayed) {
        moved.message = format!("in `{callee}`, {} for these arguments", fault.message);
    }
    moved.topic = Topic {
        cause: None,
        ..moved.topic
    };
    (moved.former_topics, moved.evidence.guess) = (Vec::new(), None);
    // Those are positions among the callee's own call targets.
    moved.trace.iter_mut().for_each(|it| it.in_callee = None);
    moved.trace.insert(
        0,
        TraceNote {
            span: moved.span,
            message: format!("these arguments decide the path in `{callee}`"),
            in_callee: None,
            macros: Vec::new(),
        },
    );
    moved
}
