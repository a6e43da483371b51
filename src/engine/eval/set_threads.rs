//! Threads that each carry a set of values, and the order in which to move them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::bit_sets::Set;
use super::thread::Thread;
use super::value::Stored;
use crate::engine::domain::{Node, NodeId, Step};

/// The threads of one pass. The variable is free in all of their bindings.
pub struct Threads<'r> {
    /// For each state, the bindings that it first had, and with those the set that has reached each
    /// node.
    dense: Vec<Option<(Stored, Vec<Set>)>>,
    sparse: FxHashMap<Thread, Set>,
    count: usize,
    ranks: &'r [u32],
    /// What is yet to be passed on, by the node's rank, the state and the bindings.
    pending: BTreeMap<(u32, u32, u32), (Thread, Set)>,
}

impl<'r> Threads<'r> {
    /// Beyond this many, an array for each state would cost more than it saves.
    const DENSE_STATES: usize = 8;

    pub fn new(ranks: &'r [u32]) -> Self {
        Self {
            dense: vec![None; Self::DENSE_STATES],
            sparse: FxHashMap::default(),
            count: 0,
            ranks,
            pending: BTreeMap::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn add(&mut self, thread: Thread, set: Set) {
        if set == 0 {
            return;
        }
        let node = thread.node.0 as usize;
        let fill = || (thread.bindings, vec![0; self.ranks.len()]);
        let dense = self.dense.get_mut(thread.state as usize);
        let reached = match dense.map(|dense| dense.get_or_insert_with(fill)) {
            Some((bindings, by_node)) if *bindings == thread.bindings => &mut by_node[node],
            _ => self.sparse.entry(thread).or_default(),
        };
        self.count += usize::from(*reached == 0);
        let new = set & !*reached;
        *reached |= new;
        if new != 0 {
            let key = (self.ranks[node], thread.state, thread.bindings.0);
            self.pending.entry(key).or_insert((thread, 0)).1 |= new;
        }
    }

    #[inline]
    pub fn take(&mut self) -> Option<(Thread, Set)> {
        self.pending.pop_first().map(|(_, fresh)| fresh)
    }
}

/// A number for each node that `starts` lead to, such that only an edge that closes a loop goes to a
/// lower one, and a loop comes before what follows it. In that order, sets are nearly whole before
/// they are passed on.
///
/// It is the reverse of the order in which a depth-first search finishes strongly connected
/// components, and the nodes within each.
pub fn ranks(nodes: &[Node], steps: &[Step], starts: &[NodeId]) -> Vec<u32> {
    const UNSEEN: u32 = 0;
    const RANKED: u32 = u32::MAX;
    let mut ranks = vec![0; nodes.len()];
    // The earliest node, by the time of its visit, that each is known to share a loop with.
    let mut earliest = vec![UNSEEN; nodes.len()];
    let (mut time, mut rank) = (0, nodes.len() as u32);
    // Room that is not used costs nothing, and growing would copy the stack of a deep graph.
    let (mut path, mut finished) = (Vec::with_capacity(nodes.len()), Vec::new());
    for &NodeId(start) in starts {
        path.extend((earliest[start as usize] == UNSEEN).then_some((start, UNSEEN, 0)));
        while let Some((node, visited, done)) = path.last_mut() {
            let at = *node as usize;
            if *visited == UNSEEN {
                time += 1;
                (*visited, earliest[at]) = (time, time);
            }
            if *done < nodes[at].step_count {
                let NodeId(target) = steps[(nodes[at].first_step + *done) as usize].target;
                match earliest[target as usize] {
                    UNSEEN => path.push((target, UNSEEN, 0)),
                    other => (earliest[at], *done) = (earliest[at].min(other), *done + 1),
                }
                continue;
            }
            finished.push(at);
            if earliest[at] == *visited {
                let outside = finished
                    .iter()
                    .rposition(|&other| earliest[other] < *visited);
                for member in finished.drain(outside.map_or(0, |last| last + 1)..) {
                    rank -= 1;
                    (ranks[member], earliest[member]) = (rank, RANKED);
                }
            }
            path.pop();
        }
    }
    ranks
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Bare;
    use crate::engine::domain::Domain;
    use crate::graph::{Graph, VertexId};

    #[test]
    fn a_loop_comes_before_what_follows_it() {
        let text = "start a head\nhead a body\nbody a tail\ntail a head\nhead a after\nafter a end";
        let graph = Graph::from_edges(text).unwrap();
        let bare = Bare::new(&graph);
        let ranks = ranks(bare.nodes(), bare.steps(), &[NodeId(0)]);
        let mut order: Vec<VertexId> = (0..6).map(VertexId).collect();
        order.sort_by_key(|vertex| ranks[vertex.index()]);
        let names: Vec<String> = order.into_iter().map(|it| graph.vertex_name(it)).collect();
        assert_eq!(names, ["start", "head", "body", "tail", "after", "end"]);
    }
}
