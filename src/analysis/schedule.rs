//! List scheduling of a graph of tasks on rayon's pool, by the critical path.
//!
//! A task is ready once all that it depends on is done. Of the ready ones, that with the dearest
//! chain of tasks waiting for it goes first, so that no thread is left with a long chain at the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};

use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Topo, Walker};

struct Scheduler<'a, T> {
    tasks: &'a DiGraph<T, ()>,
    work: &'a (dyn Fn(NodeIndex) + Sync),
    /// By task: the cost of the dearest chain that starts with it.
    priorities: Vec<u64>,
    queue: Mutex<Queue>,
}

struct Queue {
    /// Among equals the lowest goes first, which keeps a file's functions together.
    ready: BinaryHeap<(u64, Reverse<NodeIndex>)>,
    /// By task: how many of its dependencies are not done.
    waiting: Vec<usize>,
}

/// Runs `work` on each of the acyclic `tasks`, after all that its edges lead to.
pub fn run_bottom_up<T: Sync>(
    tasks: &DiGraph<T, ()>,
    cost: impl Fn(&T) -> u32,
    work: impl Fn(NodeIndex) + Sync,
) {
    let mut priorities = vec![0; tasks.node_count()];
    for task in Topo::new(tasks).iter(tasks) {
        let users = tasks.neighbors_directed(task, Incoming);
        let after = users.map(|user| priorities[user.index()]).max();
        priorities[task.index()] = after.unwrap_or(0) + u64::from(cost(&tasks[task]));
    }
    let waiting = tasks.node_indices().map(|it| tasks.neighbors(it).count());
    let leaves = tasks.externals(petgraph::Outgoing);
    let ready: BinaryHeap<_> = leaves
        .map(|it| (priorities[it.index()], Reverse(it)))
        .collect();
    let count = ready.len();
    let scheduler = Scheduler {
        tasks,
        work: &work,
        priorities,
        queue: Mutex::new(Queue {
            ready,
            waiting: waiting.collect(),
        }),
    };
    rayon::scope(|scope| (0..count).for_each(|_| scheduler.spawn(scope)));
}

impl<T: Sync> Scheduler<'_, T> {
    /// There is one job for each task that has become ready, but a job picks its task when it starts.
    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>) {
        scope.spawn(move |scope| {
            let lock = || self.queue.lock().unwrap_or_else(PoisonError::into_inner);
            let (_, Reverse(task)) = lock().ready.pop().expect("a task for each job");
            (self.work)(task);
            let mut queue = lock();
            for user in self.tasks.neighbors_directed(task, Incoming) {
                queue.waiting[user.index()] -= 1;
                if queue.waiting[user.index()] == 0 {
                    let priority = self.priorities[user.index()];
                    queue.ready.push((priority, Reverse(user)));
                    self.spawn(scope);
                }
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::threads::pool;

    #[test]
    fn each_task_runs_once_and_after_its_dependencies() {
        let mut random = fastrand::Rng::with_seed(7);
        let edges = (3..6000).map(|it| (it / 3, random.u32(..it / 3)));
        let tasks = DiGraph::<u32, ()>::from_edges(edges);
        let done = Mutex::new(vec![0; tasks.node_count()]);
        let work = |task: NodeIndex| {
            let mut done = done.lock().unwrap();
            assert!(tasks.neighbors(task).all(|it| done[it.index()] == 1));
            done[task.index()] += 1;
        };
        let run = || run_bottom_up(&tasks, |_| 1, work);
        pool(Some(4)).unwrap().install(run);
        assert_eq!(done.into_inner().unwrap(), [1; 2000]);
    }

    #[test]
    fn a_cheap_task_that_a_dear_one_needs_goes_first() {
        let mut tasks = DiGraph::new();
        let [_, cheap, dear] = [5, 1, 9].map(|cost| tasks.add_node(cost));
        tasks.add_edge(dear, cheap, ());
        let order = Mutex::new(Vec::new());
        let work = |task| order.lock().unwrap().push(tasks[task]);
        let run = || run_bottom_up(&tasks, |&cost| cost, work);
        pool(Some(1)).unwrap().install(run);
        assert_eq!(order.into_inner().unwrap(), [1, 9, 5]);
    }
}
