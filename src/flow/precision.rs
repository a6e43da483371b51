//! How far each node of an exploded graph can be trusted, and which outcomes it leads to.
//!
//! ```c
//! if (s->open) { work(s); if (!s->open) fail(); }   // `fail()` lies behind an unlikely step
//! ```
//!
//! Invariant: a node's precision is that of its best path, and a path's is that of its worst step.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use super::explorer::exploded::ExplodedGraph;
use crate::engine::domain::{NO_RETURN, NodeId, Step};

/// What the best path from the entry to a node passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Exact,
    /// A lossy merge, which may have invented it.
    Merged,
    /// A step that goes against an assumption.
    Unlikely,
    Unreached,
}

fn of_step(step: &Step) -> Precision {
    match step.doubtful {
        true => Precision::Unlikely,
        false => Precision::Exact,
    }
}

fn of_join(exploded: &ExplodedGraph, node: usize) -> Precision {
    match exploded.node_details[node].is_lossy {
        true => Precision::Merged,
        false => Precision::Exact,
    }
}

/// By node. One sweep is enough, unless a back edge brings a better path to the head of a loop.
pub fn precisions(exploded: &ExplodedGraph) -> Vec<Precision> {
    let mut best = vec![Precision::Unreached; exploded.nodes.len()];
    best[0] = Precision::Exact;
    let mut again = Some(0);
    while let Some(first) = again.take() {
        for (id, node) in exploded.nodes.iter().enumerate().skip(first) {
            if let Some(step) = exploded.arrival(NodeId(id as u32)) {
                let step = &exploded.steps[step.0 as usize];
                best[id] = best[step.source.0 as usize].max(of_step(step));
            }
            let shared = node.shared.0 as usize;
            if shared != id && best[id].max(of_join(exploded, id)) < best[shared] {
                best[shared] = best[id].max(of_join(exploded, id));
                if shared < id {
                    again = Some(again.map_or(shared, |other: usize| other.min(shared)));
                }
            }
        }
    }
    best
}

/// The edges that no likely path takes, but for a step along them that is itself unlikely. Their
/// author expects just what that step goes against, so such steps are made ordinary ones.
///
/// ```c
/// done = 0; poll(&done);
/// if (done) …   // `done` is tested again because the call may have changed it
/// ```
pub fn expected_edges(exploded: &mut ExplodedGraph, edges: usize) -> FixedBitSet {
    /// How many such edges in a row are seen through by reachability.
    const MAX_DEPTH: usize = 4;
    let mut expected = FixedBitSet::with_capacity(edges);
    for depth in 0..=MAX_DEPTH {
        if !exploded.steps.iter().any(|step| step.doubtful) {
            break;
        }
        let best = (depth < MAX_DEPTH).then(|| precisions(exploded));
        let is_reached = |step: &&Step| {
            best.as_ref()
                .is_none_or(|best| best[step.source.0 as usize] < Precision::Unlikely)
        };
        let [mut likely, mut unlikely] = [(); 2].map(|()| FixedBitSet::with_capacity(edges));
        for step in exploded.steps.iter().filter(is_reached) {
            let edges = if step.doubtful {
                &mut unlikely
            } else {
                &mut likely
            };
            edges.insert(step.edge.index());
        }
        unlikely.difference_with(&likely);
        if unlikely.is_clear() {
            break;
        }
        expect(exploded, &unlikely);
        expected.union_with(&unlikely);
    }
    expected
}

/// Makes the unlikely steps along `edges` ordinary.
pub fn expect(exploded: &mut ExplodedGraph, edges: &FixedBitSet) {
    if edges.is_clear() {
        return;
    }
    for (step, details) in exploded.steps.iter_mut().zip(&mut exploded.step_details) {
        if step.doubtful && edges.contains(step.edge.index()) {
            step.doubtful = false;
            details.assumptions = details.assumptions.without_unlikely();
        }
    }
}

/// By node, the node before it on a shortest path among those of the best precision.
pub fn predecessors(exploded: &ExplodedGraph) -> Vec<Option<NodeId>> {
    let mut before = vec![None; exploded.nodes.len()];
    let mut queues: [VecDeque<_>; 3] = Default::default();
    queues[0].push_back((NodeId(0), NodeId(0)));
    for precision in [Precision::Exact, Precision::Merged, Precision::Unlikely] {
        while let Some((id, from)) = queues[precision as usize].pop_front() {
            let at = id.0 as usize;
            if before[at].is_some() {
                continue;
            }
            before[at] = Some(from);
            let shared = exploded.nodes[at].shared;
            if shared != id {
                queues[precision.max(of_join(exploded, at)) as usize].push_back((shared, id));
            }
            for step in exploded.steps_from(id) {
                queues[precision.max(of_step(step)) as usize].push_back((step.target, id));
            }
        }
    }
    before
}

/// Gives each node the outcomes of the exits that it leads to.
pub fn spread_outcomes(exploded: &mut ExplodedGraph) {
    let ExplodedGraph { nodes, steps, .. } = exploded;
    let goes_back = |&id: &usize| (nodes[id].shared.0 as usize) < id;
    let back: Vec<usize> = (0..nodes.len()).filter(goes_back).collect();
    let mut last = nodes.len().checked_sub(1);
    while let Some(first) = last {
        for id in (0..=first).rev() {
            let node = nodes[id];
            let next = &steps[node.first_step as usize..][..node.step_count as usize];
            let mut outcomes = nodes[node.shared.0 as usize].outcomes;
            for step in next {
                outcomes |= nodes[step.target.0 as usize].outcomes;
            }
            let is_dead_end = next.is_empty() && node.shared.0 as usize == id && outcomes == 0;
            nodes[id].outcomes = if is_dead_end { NO_RETURN } else { outcomes };
        }
        let lags = |&id: &usize| nodes[id].outcomes != nodes[nodes[id].shared.0 as usize].outcomes;
        last = back.iter().copied().rfind(lags);
    }
    for node in nodes.iter_mut().filter(|node| node.outcomes == 0) {
        node.outcomes = NO_RETURN;
    }
}
