//! A backward slice: the storage whose values can flow into some edges, by data dependence alone.
//!
//! ```c
//! done = count > 0;   // `done` and `count` are in the slice of the last line
//! if (verbose) …      // `verbose` is not
//! if (done) …
//! ```
//!
//! Invariant: a slice only says which states are worth keeping apart. Too small a one costs a match,
//! and never makes one up.

use fixedbitset::FixedBitSet;

use super::context::FunctionContext;
use super::def_use::DefUse;
use super::liveness::Demand;
use crate::flow::value::Value;
use crate::graph::EdgeId;

pub struct Slice {
    def_use: DefUse,
    /// By the number of the storage: the edges that write it.
    writers: Vec<Vec<EdgeId>>,
    members: FixedBitSet,
}

impl Slice {
    pub fn empty(context: &FunctionContext) -> Self {
        let def_use = DefUse::of(context.graph, &context.calls);
        let mut writers = vec![Vec::new(); def_use.numbers.len()];
        for (edge, accesses) in (0..).map(EdgeId).zip(&def_use.by_edge) {
            if let Some(written) = accesses.written {
                writers[written as usize].push(edge);
            }
        }
        Self {
            members: FixedBitSet::with_capacity(writers.len()),
            def_use,
            writers,
        }
    }

    /// Adds what `edges` read, and what that is computed from. Says whether any of it is new.
    pub fn add(&mut self, edges: &[EdgeId]) -> bool {
        let before = self.members.count_ones(..);
        let mut pending: Vec<_> = edges.iter().map(|&edge| (edge, Demand::LIVE)).collect();
        while let Some((edge, least)) = pending.pop() {
            let accesses = &self.def_use.by_edge[edge.index()];
            let reads = [&accesses.sources, &accesses.reads].map(|it| self.def_use.reads(it));
            for &(number, demand) in reads.into_iter().flatten() {
                if demand.has(least) && !self.members.put(number as usize) {
                    let writers = self.writers[number as usize].iter();
                    pending.extend(writers.map(|&writer| (writer, Demand::TESTED)));
                }
            }
        }
        self.members.count_ones(..) > before
    }

    /// Whether the cell at `address` lies in the slice.
    pub fn contains(&self, context: &FunctionContext, address: Value) -> bool {
        let slots = context.live_slots(context.values.subject(address));
        slots.iter().any(|slot| self.members.contains(slot.index()))
    }
}
