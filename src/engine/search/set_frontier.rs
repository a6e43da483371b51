//! The work list of a search in which each thread carries a set of values.
//!
//! Threads are moved in the order of their vertices, so that a set is nearly whole before it is passed
//! on. Most files list a program from top to bottom, which is such an order. For the others, one is
//! computed as soon as threads are visited over and over.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Thread;
use crate::engine::domain::{Node, NodeId, Step, ValueBindings};
use crate::engine::matcher::Stored;
use crate::engine::plan::{Automaton, State};

pub type Set = u128;

/// Beyond this many states, an array for each would cost more than it saves.
const MAX_DENSE_STATES: usize = 8;

/// A node's rank, a state, its bindings and the node, as one number that compares quickly.
type Key = u128;

pub struct SetFrontier<'a> {
    /// For each state in a loop, the bindings that it first had, and with those the set that has
    /// reached each node.
    dense: Vec<Option<(Option<Stored>, Vec<Set>)>>,
    sparse: FxHashMap<Thread, Set>,
    count: usize,
    visits: usize,
    /// By node. With none, its number.
    ranks: &'a [u32],
    /// What is yet to be passed on.
    pending: BinaryHeap<(Reverse<Key>, Set)>,
}

impl<'a> SetFrontier<'a> {
    pub fn new(automaton: &Automaton, nodes: usize) -> Self {
        // Fresh memory is slow to touch first, so all threads do that.
        let zeros = || {
            rayon::iter::repeat_n(0, nodes)
                .with_min_len(1 << 16)
                .collect()
        };
        let states = (0..).zip(&automaton.states).take(MAX_DENSE_STATES);
        let array = |(number, state): (u32, &State)| state.loops(number).then(|| (None, zeros()));
        Self {
            dense: states.map(array).collect(),
            sparse: FxHashMap::default(),
            count: 0,
            visits: 0,
            ranks: &[],
            pending: BinaryHeap::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn add(&mut self, thread: Thread, set: Set) {
        let node = thread.node.0 as usize;
        let dense = self
            .dense
            .get_mut(thread.state as usize)
            .and_then(Option::as_mut);
        let dense = dense.and_then(|(first, sets)| {
            (*first.get_or_insert(thread.bindings) == thread.bindings).then_some(sets)
        });
        let reached = match dense {
            Some(sets) => &mut sets[node],
            None => self.sparse.entry(thread).or_default(),
        };
        let new = set & !*reached;
        self.count += usize::from(*reached == 0);
        *reached |= new;
        if new != 0 {
            self.enqueue(thread, new);
        }
    }

    #[inline]
    fn enqueue(&mut self, thread: Thread, set: Set) {
        let rank = self
            .ranks
            .get(thread.node.0 as usize)
            .unwrap_or(&thread.node.0);
        let parts = [*rank, thread.state, thread.bindings.0, thread.node.0];
        let key = parts
            .into_iter()
            .fold(0, |key, part| key << 32 | Key::from(part));
        self.pending.push((Reverse(key), set));
    }

    /// The first thread, with all that is new to it.
    #[inline]
    pub fn take(&mut self) -> Option<(Thread, Set)> {
        let (key, mut set) = self.pending.pop()?;
        while let Some(more) = self.pending.peek_mut().filter(|it| it.0 == key) {
            set |= PeekMut::pop(more).1;
        }
        self.visits += 1;
        Some((thread_of(key.0), set))
    }

    #[inline]
    pub fn is_out_of_order(&self) -> bool {
        self.visits > self.count + self.count / 2 && self.ranks.is_empty()
    }

    pub fn reorder(&mut self, ranks: &'a [u32]) {
        self.ranks = ranks;
        for (Reverse(key), set) in std::mem::take(&mut self.pending) {
            self.enqueue(thread_of(key), set);
        }
    }
}

fn thread_of(key: Key) -> Thread {
    Thread {
        node: NodeId(key as u32),
        bindings: Stored((key >> 32) as u32),
        state: (key >> 64) as u32,
        tracked: ValueBindings::default(),
        sure: true,
    }
}

/// A number for each node that `starts` lead to, such that only an edge that closes a loop goes to a
/// lower one, and a loop comes before what follows it.
///
/// It is the reverse of the order in which a depth-first search finishes strongly connected
/// components, and the nodes within each: Tarjan's algorithm, without the recursion that petgraph's has.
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
