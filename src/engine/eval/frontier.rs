//! The threads of one search, each once, in the order in which they were reached.

use rustc_hash::FxHashSet;

use super::thread::Thread;
use super::trace::Trace;

const NONE: u32 = u32::MAX;
/// Most nodes have a thread or two, which a short list finds faster than a hash table does.
const LONGEST_LIST: usize = 3;
/// The most rounds for which a thread can be put off.
pub const LONGEST_DELAY: u32 = 16;

#[derive(Clone, Copy)]
struct Entry {
    thread: Thread,
    trace: Trace,
    /// The previous entry in the list of the same node.
    previous: u32,
}

#[derive(Default)]
pub struct Frontier {
    entries: Vec<Entry>,
    /// By node, the last entry of its list.
    lists: Vec<u32>,
    /// The threads for which their node's list had no room.
    others: FxHashSet<Thread>,
    /// The threads that are put off, by the round in which they are due, in a ring.
    delayed: [Vec<(Thread, Trace)>; LONGEST_DELAY as usize],
    delayed_count: usize,
    round: u32,
}

impl Frontier {
    pub fn new(nodes: usize) -> Self {
        Self {
            lists: vec![NONE; nodes],
            ..Self::default()
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn get(&self, position: usize) -> (Thread, Trace) {
        let Entry { thread, trace, .. } = self.entries[position];
        (thread, trace)
    }

    /// Adds `thread`, unless it or a surer one is there.
    #[inline]
    pub fn add(&mut self, thread: Thread, trace: impl FnOnce() -> Trace) {
        let previous = self.lists[thread.node.0 as usize];
        let surer = Thread {
            sure: true,
            ..thread
        };
        let (mut at, mut length) = (previous, 0);
        while let Some(entry) = self.entries.get(at as usize) {
            if entry.thread == thread || entry.thread == surer {
                return;
            }
            (at, length) = (entry.previous, length + 1);
        }
        if length < LONGEST_LIST {
            self.lists[thread.node.0 as usize] = self.entries.len() as u32;
        } else if (!thread.sure && self.others.contains(&surer)) || !self.others.insert(thread) {
            return;
        }
        self.entries.push(Entry {
            thread,
            trace: trace(),
            previous,
        });
    }

    /// Puts off a thread that has taken `steps` in this round, so that it keeps its place among
    /// those that take one a round.
    #[inline]
    pub fn delay(&mut self, thread: Thread, trace: Trace, steps: u32) {
        self.delayed[((self.round + steps) % LONGEST_DELAY) as usize].push((thread, trace));
        self.delayed_count += 1;
    }

    /// Adds the threads that are due in the next round, and says whether any are still put off.
    #[inline]
    pub fn end_round(&mut self) -> bool {
        if self.delayed_count == 0 {
            return false;
        }
        self.round = (self.round + 1) % LONGEST_DELAY;
        let mut due = std::mem::take(&mut self.delayed[self.round as usize]);
        self.delayed_count -= due.len();
        for (thread, trace) in due.drain(..) {
            self.add(thread, || trace);
        }
        self.delayed[self.round as usize] = due;
        self.delayed_count > 0
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.delayed_count) > 0 {
            self.delayed.iter_mut().for_each(Vec::clear);
        }
        for entry in self.entries.drain(..) {
            self.lists[entry.thread.node.0 as usize] = NONE;
        }
        if !self.others.is_empty() {
            self.others = FxHashSet::default();
        }
    }
}
