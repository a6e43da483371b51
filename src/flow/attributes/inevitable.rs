//! Drops the hazards that only some paths have, where nothing shows that the author did not rule those out.
//!
//! ```c
//! for (i = 0; i < count; i++) …
//! last = items[i - 1];   // element -1 if the loop does not run, which its author knows it does
//! ```
//!
//! Such a hazard counts only if it is *inevitable*: no path takes its edge without having met it.
//!
//! Invariant: only hazards that are marked as doubtful are ever dropped.

use std::rc::Rc;

use fixedbitset::FixedBitSet;

use super::store::Store;
use super::{Found, Function};
use crate::graph::EdgeId;

/// Each edge costs a search of the graph. The doubtful hazards of any further ones are dropped.
const MAX_EDGES: usize = 24;

impl Function<'_> {
    pub(super) fn keep_inevitable(&self, stores: &[Option<Rc<Store>>], hazards: &mut Vec<Found>) {
        let edge_of = |it: &Found| self.exploded.steps[it.step.0 as usize].edge;
        let mut edges: Vec<EdgeId> = hazards
            .iter()
            .filter(|it| it.is_doubtful)
            .map(edge_of)
            .collect();
        edges.sort_unstable();
        edges.dedup();
        edges.truncate(MAX_EDGES);
        edges.retain(|&edge| {
            let own = hazards.iter().filter(|it| edge_of(it) == edge);
            let faulty: FixedBitSet = own.map(|it| it.step.0 as usize).collect();
            !self.can_pass(stores, edge, &faulty)
        });
        hazards.retain(|it| !it.is_doubtful || edges.contains(&edge_of(it)));
    }

    /// Whether some path takes `edge` by a step that is not `faulty`, and by none before that is.
    fn can_pass(&self, stores: &[Option<Rc<Store>>], edge: EdgeId, faulty: &FixedBitSet) -> bool {
        let (nodes, steps) = (&self.exploded.nodes, &self.exploded.steps);
        let (mut seen, mut stack) = (FixedBitSet::with_capacity(nodes.len()), vec![0]);
        while let Some(at) = stack.pop() {
            if seen.put(at) || stores[at].is_none() {
                continue;
            }
            let node = &nodes[at];
            stack.push(node.shared.0 as usize);
            for id in (node.first_step..node.first_step + node.step_count).map(|it| it as usize) {
                match &steps[id] {
                    step if step.doubtful || faulty.contains(id) => {}
                    step if step.edge == edge => return true,
                    step => stack.push(step.target.0 as usize),
                }
            }
        }
        false
    }
}
