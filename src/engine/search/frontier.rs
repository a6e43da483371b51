//! The threads of one search, each once, in the order in which they were reached.

use std::cell::RefCell;

use rustc_hash::FxHashSet;

use super::Thread;
use crate::engine::steps::MAX_BLOCK_LENGTH;
use crate::engine::witness::Trace;

const NONE: u32 = u32::MAX;
/// Most nodes have a thread or two, which a short list finds faster than a hash table does.
const MAX_LIST_LENGTH: usize = 3;

/// A set of threads, in the order in which they were added. It is emptied in the time that filling took.
#[derive(Default)]
struct ThreadSet {
    /// Each with the position of the previous thread in the list of its node.
    threads: Vec<(Thread, u32)>,
    /// By node, the position of the last thread of its list.
    lists: Vec<u32>,
    /// The threads for which their node's list had no room.
    others: FxHashSet<Thread>,
}

impl ThreadSet {
    /// Adds `thread`, unless it or a surer one is there.
    #[inline]
    fn insert(&mut self, thread: Thread) -> bool {
        let list = &mut self.lists[thread.node.0 as usize];
        let (previous, surer) = (
            *list,
            Thread {
                sure: true,
                ..thread
            },
        );
        let (mut at, mut length) = (previous, 0);
        while let Some(&(other, before)) = self.threads.get(at as usize) {
            if other == thread || other == surer {
                return false;
            }
            (at, length) = (before, length + 1);
        }
        if length < MAX_LIST_LENGTH {
            *list = self.threads.len() as u32;
        } else if (!thread.sure && self.others.contains(&surer)) || !self.others.insert(thread) {
            return false;
        }
        self.threads.push((thread, previous));
        true
    }

    fn clear(&mut self) {
        for (thread, _) in self.threads.drain(..) {
            self.lists[thread.node.0 as usize] = NONE;
        }
        if !self.others.is_empty() {
            self.others = FxHashSet::default();
        }
    }
}

#[derive(Default)]
pub struct Frontier {
    reached: ThreadSet,
    /// Of each thread that was reached.
    traces: Vec<Trace>,
    /// The threads that have gone on from a node where paths join.
    joined: ThreadSet,
    /// The threads that are put off, by the round in which they are due, in a ring.
    delayed: [Vec<(Thread, Trace)>; MAX_BLOCK_LENGTH as usize],
    delayed_count: usize,
    round: u32,
}

/// Frontiers that are not in use. Most searches are short, and a new frontier costs time by the graph.
#[derive(Default)]
#[expect(
    clippy::vec_box,
    reason = "a frontier is large, and is moved for each search"
)]
pub struct FrontierPool(RefCell<Vec<Box<Frontier>>>);

impl FrontierPool {
    pub(super) fn take(&self, nodes: usize) -> Box<Frontier> {
        let mut frontier = self.0.borrow_mut().pop().unwrap_or_default();
        frontier.reached.lists.resize(nodes, NONE);
        frontier
    }

    pub(super) fn put_back(&self, mut frontier: Box<Frontier>) {
        if std::mem::take(&mut frontier.delayed_count) > 0 {
            frontier.delayed.iter_mut().for_each(Vec::clear);
        }
        frontier.reached.clear();
        frontier.joined.clear();
        frontier.traces.clear();
        self.0.borrow_mut().push(frontier);
    }
}

impl Frontier {
    #[inline]
    pub fn len(&self) -> usize {
        self.traces.len()
    }

    #[inline]
    pub fn get(&self, position: usize) -> (Thread, Trace) {
        (self.reached.threads[position].0, self.traces[position])
    }

    #[inline]
    pub fn add(&mut self, thread: Thread, trace: impl FnOnce() -> Trace) {
        if self.reached.insert(thread) {
            self.traces.push(trace());
        }
    }

    /// Whether `thread` is the first of its like to go on from a node where paths join.
    #[inline]
    pub fn join(&mut self, thread: Thread) -> bool {
        self.joined.lists.resize(self.reached.lists.len(), NONE);
        self.joined.insert(thread)
    }

    /// Puts off a thread that has taken `steps` in this round, so that it keeps its place among
    /// those that take one a round.
    #[inline]
    pub fn delay(&mut self, thread: Thread, trace: Trace, steps: u32) {
        self.delayed[((self.round + steps) % MAX_BLOCK_LENGTH) as usize].push((thread, trace));
        self.delayed_count += 1;
    }

    /// Adds the threads that are due in the next round, and says whether any are still put off.
    #[inline]
    pub fn end_round(&mut self) -> bool {
        if self.delayed_count == 0 {
            return false;
        }
        self.round = (self.round + 1) % MAX_BLOCK_LENGTH;
        let mut due = std::mem::take(&mut self.delayed[self.round as usize]);
        self.delayed_count -= due.len();
        for (thread, trace) in due.drain(..) {
            self.add(thread, || trace);
        }
        self.delayed[self.round as usize] = due;
        self.delayed_count > 0
    }
}
