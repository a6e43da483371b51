//! Attributes of values: the extent of a buffer, the length of a string, and taint.
//!
//! They are a second abstract domain, which runs over the finished exploded graph. It takes feasible
//! paths, aliases and call targets from there, and adds nothing to it: a node has one [`Store`] of
//! attributes, so they multiply no state, and a step that touches no buffer shares the store before it.
//!
//! ```c
//! char *copy = malloc(strlen(text));   // copy: an extent of length(text) bytes
//! strcpy(copy, text);                  // needs length(text) + 1, which is a hazard
//! ```
//!
//! Where a step needs something of a buffer or a number, there are three answers. If the path shows
//! that the need is not met, the step has a [`Hazard`], which rules read. If that depends on the state
//! on entry, the need goes into the function's [`Contract`], with the conditions under which it arises,
//! and is asked again at each call. Otherwise nothing is known, and nothing is said.
//!
//! Invariant: an extent, a length or a limit at a node holds on every path to it, and a taint on some.

mod bounds;
mod calls;
mod conditions;
pub mod contract;
mod effects;
mod export;
mod formats;
mod guards;
mod inevitable;
mod linear;
mod locate;
mod loops;
pub mod models;
mod queries;
mod sizes;
mod store;
mod strings;
mod taint;
mod walk;
mod wording;

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::contract::Contract;
use self::export::Pending;
use self::loops::LoopFacts;
pub use self::queries::Reader;
use self::store::Store;
use self::walk::Walker;
use crate::engine::domain::{Hazard, NodeId, StepId};
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::precision::Precision;
use crate::flow::value::Value;

/// After so many changes, a node's store only loses attributes, so that a loop settles.
const MAX_GROWTHS: u8 = 4;

/// The attributes at each node of one exploded graph.
#[derive(Default)]
pub struct Attributes {
    /// By node; `None` where no likely path leads.
    stores: Vec<Option<Rc<Store>>>,
    hazards: Vec<Hazard>,
    /// The step of each hazard. Sorted.
    steps: Vec<StepId>,
    loops: LoopFacts,
}

/// What the steps from one shared node, up to the next, have shown.
#[derive(Default)]
struct Findings {
    hazards: Vec<Found>,
    pending: Vec<Pending>,
    /// Memory of the caller's that was screened or overwritten, and for which sinks.
    cleaned: Vec<(Value, u64)>,
}

#[derive(PartialEq)]
struct Found {
    step: StepId,
    hazard: Hazard,
    /// It counts only if it is [inevitable].
    is_doubtful: bool,
}

/// What every walk over one exploded graph shares.
struct Function<'a> {
    context: &'a FunctionContext<'a>,
    exploded: &'a ExplodedGraph,
    loops: LoopFacts,
}

impl Attributes {
    /// Also gives the function's contract. `precisions` is by node.
    pub(in crate::flow) fn of(
        context: &FunctionContext,
        exploded: &ExplodedGraph,
        precisions: &[Precision],
    ) -> (Self, Contract) {
        if context.surroundings.models().contracts.is_empty() {
            return Default::default();
        }
        let function = Function {
            context,
            exploded,
            loops: LoopFacts::of(context),
        };
        let mut stores = vec![None; exploded.nodes.len()];
        stores[0] = Some(Rc::default());
        let mut by_start = FxHashMap::<NodeId, Findings>::default();
        let mut growths = FxHashMap::<NodeId, u8>::default();
        let (mut agenda, mut stack) = (BTreeSet::from([NodeId(0)]), Vec::new());
        while let Some(start) = agenda.pop_first() {
            let mut findings = Findings::default();
            stack.push(start);
            while let Some(node) = stack.pop() {
                let (at, here) = (node.0 as usize, &exploded.nodes[node.0 as usize]);
                let Some(store) = stores[at].clone() else {
                    continue;
                };
                if here.shared != node {
                    let to = here.shared.0 as usize;
                    let arriving = function.renamed(store, node);
                    // No match at an exact node is confirmed, so no taint may get there by a lossy merge.
                    let is_trusted = precisions[to] != Precision::Exact
                        || (precisions[at] == Precision::Exact && !here.settles_in_doubt);
                    let Some(known) = &mut stores[to] else {
                        stores[to] = Some(if is_trusted {
                            arriving
                        } else {
                            Store::untainted(arriving)
                        });
                        agenda.insert(here.shared);
                        continue;
                    };
                    let may_grow = is_trusted && growths.get(&here.shared) < Some(&MAX_GROWTHS);
                    if let Some(joined) = Store::join(known, &arriving, may_grow, &context.values) {
                        *known = Rc::new(joined);
                        *growths.entry(here.shared).or_default() += 1;
                        agenda.insert(here.shared);
                    }
                    continue;
                }
                for id in (here.first_step..here.first_step + here.step_count).map(StepId) {
                    let step = &exploded.steps[id.0 as usize];
                    if !step.doubtful {
                        stores[step.target.0 as usize] = function.take(id, &store, &mut findings);
                        stack.push(step.target);
                    }
                }
            }
            match findings.is_empty() {
                true => by_start.remove(&start),
                false => by_start.insert(start, findings),
            };
        }
        let mut parts: Vec<_> = by_start.into_iter().collect();
        parts.sort_by_key(|it| it.0);
        let mut all = Findings::default();
        for (_, part) in parts {
            all.hazards.extend(part.hazards);
            all.pending.extend(part.pending);
            all.cleaned.extend(part.cleaned);
        }
        function.keep_inevitable(&stores, &mut all.hazards);
        let contract = function.contract(&stores, &mut all);
        all.hazards.sort_by_key(|it| it.step);
        let (steps, hazards) = all
            .hazards
            .into_iter()
            .map(|it| (it.step, it.hazard))
            .unzip();
        let loops = function.loops;
        (
            Self {
                stores,
                hazards,
                steps,
                loops,
            },
            contract,
        )
    }

    #[inline]
    pub fn hazards(&self, step: StepId) -> &[Hazard] {
        let first = self.steps.partition_point(|&it| it < step);
        let count = self.steps[first..]
            .iter()
            .take_while(|&&it| it == step)
            .count();
        &self.hazards[first..first + count]
    }
}

impl Findings {
    fn is_empty(&self) -> bool {
        self.hazards.is_empty() && self.pending.is_empty() && self.cleaned.is_empty()
    }
}

impl<'a> Function<'a> {
    /// A walker that only reads what is known at `node`.
    fn at(&'a self, node: NodeId, store: Rc<Store>) -> Walker<'a> {
        Walker::new(self.context, self.exploded, &self.loops, [node; 2], store)
    }
}
