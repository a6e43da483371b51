//! The work that one query may do on one graph.
//!
//! Once a budget is spent, that something was not found proves nothing: what was left undone
//! counts as unknown. So a limit can cost rows, but adds none.

use std::cell::Cell;

/// The most threads in one search: so many, and more for each step of the graph.
const MAX_THREADS: usize = 1 << 25;
const THREADS_PER_STEP: usize = 8;

#[derive(Clone)]
pub struct Budget {
    left: Cell<i64>,
    full: i64,
    max_threads: usize,
}

impl Budget {
    /// Steps count only up to a number that keeps one search within some tens of megabytes.
    pub fn for_function(steps: usize) -> Self {
        Self::new(50_000 + 40 * steps.min(15_000) as i64, steps)
    }

    /// Next to no limit: a search of an `.edges` graph is all that the user asked for.
    pub fn for_graph(steps: usize) -> Self {
        Self::new((1 << 31) + 1024 * steps as i64, steps)
    }

    fn new(full: i64, steps: usize) -> Self {
        Self {
            left: Cell::new(full),
            full,
            max_threads: MAX_THREADS + THREADS_PER_STEP * steps,
        }
    }

    /// Pays for a unit of work, and says whether the budget allowed it.
    #[inline]
    pub fn pay(&self) -> bool {
        self.spend(1);
        !self.is_spent()
    }

    #[inline]
    pub fn spend(&self, units: usize) {
        self.left.set(self.left.get() - units as i64);
    }

    #[inline]
    pub fn left(&self) -> i64 {
        self.left.get()
    }

    #[inline]
    pub fn is_spent(&self) -> bool {
        self.left() < 0
    }

    /// Starts afresh, unless the budget is already spent.
    pub fn renew(&self) {
        if !self.is_spent() {
            self.left.set(self.full);
        }
    }

    pub fn give_up(&self) {
        self.left.set(-1);
    }

    /// Gives up if a search holds as much memory as this many threads do.
    pub fn limit_threads(&self, count: usize) {
        if count > self.max_threads {
            self.give_up();
        }
    }
}
