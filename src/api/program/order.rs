//! An order of functions in which few come before one that they call.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The rank of each of `count` nodes. A callee ranks below its caller unless they share a cycle,
/// and the order within a cycle depends on nothing outside it.
pub fn callees_first<I: Iterator<Item = u32>>(
    count: usize,
    callees: impl Fn(usize) -> I,
) -> Vec<u32> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, count);
    for _ in 0..count {
        graph.add_node(());
    }
    for caller in 0..count {
        for callee in callees(caller) {
            graph.add_edge(NodeIndex::new(caller), callee.into(), ());
        }
    }
    let (mut ranks, mut next) = (vec![0; count], 0..);
    // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
    for mut component in kosaraju_scc(&graph) {
        if component.len() > 1 {
            component = untangle(component, &graph);
        }
        for (node, rank) in component.into_iter().zip(&mut next) {
            ranks[node.index()] = rank;
        }
    }
    ranks
}

/// Next comes a member whose callees are all done. Failing that, it is the one with the most
/// waiting callers for each callee that it must do without.
fn untangle(mut members: Vec<NodeIndex>, graph: &DiGraph<(), ()>) -> Vec<NodeIndex> {
    members.sort_unstable();
    let mut callers = vec![Vec::new(); members.len()];
    let mut callees = callers.clone();
    for (at, &member) in members.iter().enumerate() {
        let within = graph
            .neighbors(member)
            .filter_map(|it| members.binary_search(&it).ok());
        callees[at].extend(within.filter(|&callee| callee != at));
        callees[at].sort_unstable();
        callees[at].dedup();
        callees[at]
            .iter()
            .for_each(|&callee| callers[callee].push(at));
    }
    let mut missing: Vec<usize> = callees.iter().map(Vec::len).collect();
    let mut waiting: Vec<usize> = callers.iter().map(Vec::len).collect();
    let merit =
        |waiting: usize, missing: usize| (waiting << 10).checked_div(missing).unwrap_or(usize::MAX);
    let entries = (0..members.len()).map(|at| (merit(waiting[at], missing[at]), Reverse(at)));
    let mut queue: BinaryHeap<_> = entries.collect();
    let (mut order, mut is_done) = (Vec::new(), vec![false; members.len()]);
    while let Some((queued, Reverse(at))) = queue.pop() {
        if is_done[at] || queued != merit(waiting[at], missing[at]) {
            continue;
        }
        is_done[at] = true;
        order.push(members[at]);
        callers[at].iter().for_each(|&caller| missing[caller] -= 1);
        callees[at].iter().for_each(|&callee| waiting[callee] -= 1);
        let touched = callers[at]
            .iter()
            .chain(&callees[at])
            .filter(|&&it| !is_done[it]);
        queue.extend(touched.map(|&it| (merit(waiting[it], missing[it]), Reverse(it))));
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ranks(callees: &[Vec<u32>]) -> Vec<u32> {
        callees_first(callees.len(), |node| callees[node].iter().copied())
    }

    #[test]
    fn a_long_chain_goes_from_its_end() {
        let chain: Vec<Vec<u32>> = (1..=100_000)
            .map(|next| (next..100_000).take(1).collect())
            .collect();
        assert!(ranks(&chain).into_iter().eq((0..100_000).rev()));
    }

    #[test]
    fn a_cycle_is_cut_at_the_function_that_most_others_need() {
        // 0, 1 and 2 call each other in a row and all call 3, which calls 0 back. 4 stands outside.
        let ranks = ranks(&[vec![1, 3], vec![2, 3], vec![3], vec![0, 3], vec![0]]);
        assert_eq!(ranks, [3, 2, 1, 0, 4]);
    }
}
