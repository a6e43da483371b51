//! Running work on all cores, each piece as soon as what it needs is done.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Condvar, Mutex, PoisonError};

struct Queue {
    /// The most urgent first, and of those the lowest, which keeps a file's functions together.
    ready: BinaryHeap<(u64, Reverse<u32>)>,
    /// By task: the cost of the dearest chain of tasks that starts with it.
    urgencies: Vec<u64>,
    /// By task: how many of those that it needs are not done.
    waiting: Vec<u32>,
    unfinished: usize,
}

/// Runs `work` on the tasks `0..needs.len()` in the current pool, each after all that it needs.
/// Long chains start first, so that no thread is left with one at the end.
/// The needs must have no cycle, and `work` must not use the pool.
pub fn in_order(needs: &[Vec<u32>], costs: &[u32], work: impl Fn(usize) + Sync) {
    let mut users = vec![Vec::new(); needs.len()];
    for (task, needed) in (0u32..).zip(needs) {
        needed.iter().for_each(|&it| users[it as usize].push(task));
    }
    let urgencies = urgencies(needs, &users, costs);
    let free = (0..).zip(needs).filter(|(_, needed)| needed.is_empty());
    let free = free.map(|(task, _)| (urgencies[task as usize], Reverse(task)));
    let queue = Mutex::new(Queue {
        ready: free.collect(),
        urgencies,
        waiting: needs.iter().map(|needed| needed.len() as u32).collect(),
        unfinished: needs.len(),
    });
    let changed = Condvar::new();
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    rayon::broadcast(|_| {
        let mut queue = lock();
        while queue.unfinished > 0 {
            let Some((_, Reverse(task))) = queue.ready.pop() else {
                queue = changed.wait(queue).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            drop(queue);
            let done = panic::catch_unwind(AssertUnwindSafe(|| work(task as usize)));
            queue = lock();
            if let Err(panic) = done {
                queue.unfinished = 0;
                changed.notify_all();
                panic::resume_unwind(panic);
            }
            if queue.finish(&users[task as usize]) {
                changed.notify_all();
            }
        }
    });
}

fn urgencies(needs: &[Vec<u32>], users: &[Vec<u32>], costs: &[u32]) -> Vec<u64> {
    let mut urgencies = vec![0; needs.len()];
    let mut open: Vec<usize> = users.iter().map(Vec::len).collect();
    let mut pending: Vec<usize> = (0..open.len()).filter(|&it| open[it] == 0).collect();
    while let Some(task) = pending.pop() {
        urgencies[task] += u64::from(costs[task]);
        for needed in needs[task].iter().map(|&it| it as usize) {
            urgencies[needed] = urgencies[needed].max(urgencies[task]);
            open[needed] -= 1;
            pending.extend((open[needed] == 0).then_some(needed));
        }
    }
    urgencies
}

impl Queue {
    /// Whether the other threads now have something to do, or may stop.
    fn finish(&mut self, users: &[u32]) -> bool {
        let was_idle = self.ready.is_empty();
        for &user in users {
            self.waiting[user as usize] -= 1;
            if self.waiting[user as usize] == 0 {
                self.ready
                    .push((self.urgencies[user as usize], Reverse(user)));
            }
        }
        self.unfinished = self.unfinished.saturating_sub(1);
        self.unfinished == 0 || (was_idle && self.ready.len() > 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::threads::pool;

    #[test]
    fn each_task_runs_once_and_after_its_needs() {
        let mut random = fastrand::Rng::with_seed(7);
        let mut some = |below: u32| (0..below.min(3)).map(|_| random.u32(..below)).collect();
        let needs: Vec<Vec<u32>> = (0..2000).map(&mut some).collect();
        let done = Mutex::new(vec![0; needs.len()]);
        let work = |task: usize| {
            let mut done = done.lock().unwrap();
            assert!(needs[task].iter().all(|&needed| done[needed as usize] == 1));
            done[task] += 1;
        };
        let costs: Vec<u32> = (0..2000).map(|task| task % 7).collect();
        pool(Some(4))
            .unwrap()
            .install(|| in_order(&needs, &costs, work));
        assert!(done.into_inner().unwrap().iter().all(|&runs| runs == 1));
    }

    #[test]
    fn a_cheap_task_that_a_dear_one_needs_goes_first() {
        let (needs, order) = ([vec![], vec![], vec![1]], Mutex::new(Vec::new()));
        let work = |task| order.lock().unwrap().push(task);
        pool(Some(1))
            .unwrap()
            .install(|| in_order(&needs, &[5, 1, 9], work));
        assert_eq!(order.into_inner().unwrap(), [1, 2, 0]);
    }
}
