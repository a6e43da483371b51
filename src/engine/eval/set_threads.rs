//! Threads that each carry a set of values, and the order in which to move them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::bit_sets::Set;
use super::thread::Thread;
use super::value::Stored;
use crate::engine::domain::{Node, NodeId, Step};

struct Entry {
    thread: Thread,
    reached: Set,
    /// The part of `reached` that is yet to be passed on.
    fresh: Set,
}

/// The threads of one pass. The variable is free in all of their bindings.
pub struct Threads<'r> {
    entries: Vec<Entry>,
    /// For each state, the bindings that it first had, and with those the entry at each node.
    dense: Vec<Option<(Stored, Vec<u32>)>>,
    sparse: FxHashMap<Thread, u32>,
    ranks: &'r [u32],
    pending: BinaryHeap<Reverse<(u32, u32)>>,
}

impl<'r> Threads<'r> {
    const NONE: u32 = u32::MAX;
    /// Beyond this many, an array for each state would cost more than it saves.
    const DENSE_STATES: usize = 8;

    pub fn new(ranks: &'r [u32]) -> Self {
        Self {
            entries: Vec::new(),
            dense: vec![None; Self::DENSE_STATES],
            sparse: FxHashMap::default(),
            ranks,
            pending: BinaryHeap::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn add(&mut self, thread: Thread, set: Set) {
        if set == 0 {
            return;
        }
        let node = thread.node.0 as usize;
        let fill = || (thread.bindings, vec![Self::NONE; self.ranks.len()]);
        let dense = self.dense.get_mut(thread.state as usize);
        let slot = match dense.map(|dense| dense.get_or_insert_with(fill)) {
            Some((bindings, by_node)) if *bindings == thread.bindings => &mut by_node[node],
            _ => self.sparse.entry(thread).or_insert(Self::NONE),
        };
        if *slot == Self::NONE {
            *slot = self.entries.len() as u32;
            self.entries.push(Entry {
                thread,
                reached: 0,
                fresh: 0,
            });
        }
        let entry = &mut self.entries[*slot as usize];
        let new = set & !entry.reached;
        if new != 0 && entry.fresh == 0 {
            self.pending.push(Reverse((self.ranks[node], *slot)));
        }
        entry.reached |= new;
        entry.fresh |= new;
    }

    #[inline]
    pub fn take(&mut self) -> Option<(Thread, Set)> {
        let Reverse((_, number)) = self.pending.pop()?;
        let entry = &mut self.entries[number as usize];
        Some((entry.thread, std::mem::take(&mut entry.fresh)))
    }
}

/// A number for each node that `starts` lead to, such that only an edge that closes a loop goes
/// to a lower one. In that order, sets are nearly whole before they are passed on.
pub fn ranks(nodes: &[Node], steps: &[Step], starts: &[NodeId]) -> Vec<u32> {
    const UNSEEN: u32 = u32::MAX;
    let mut ranks = vec![UNSEEN; nodes.len()];
    let mut rank = nodes.len() as u32;
    let mut stack = Vec::new();
    for &start in starts {
        let mut found = Some(start);
        while found.is_some() || !stack.is_empty() {
            if let Some(node) = found.take().filter(|node| ranks[node.0 as usize] == UNSEEN) {
                ranks[node.0 as usize] = 0;
                stack.push((node, 0));
            }
            let Some((node, done)) = stack.pop() else {
                break;
            };
            let from = &nodes[node.0 as usize];
            if done < from.step_count {
                found = Some(steps[(from.first_step + done) as usize].target);
                stack.push((node, done + 1));
            } else {
                rank -= 1;
                ranks[node.0 as usize] = rank;
            }
        }
    }
    ranks
}
