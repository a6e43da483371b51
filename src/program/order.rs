//! The bottom-up order of a call graph: strongly connected components in reverse topological order.
//!
//! Within a component some calls must go to a function that is not analysed yet. A greedy heuristic
//! for the feedback arc set keeps those few.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::graph::{DiGraph, NodeIndex};

/// The rank of each node. A callee ranks below its caller unless they share a cycle, and the order
/// within a cycle depends on nothing outside it.
pub fn callees_first<N>(graph: &DiGraph<N, ()>, components: &[Vec<NodeIndex>]) -> Vec<u32> {
    let (mut ranks, mut next) = (vec![0; graph.node_count()], 0..);
    for component in components {
        let ordered = (component.len() > 1).then(|| order_within_cycle(component.clone(), graph));
        for (node, rank) in ordered.as_ref().unwrap_or(component).iter().zip(&mut next) {
            ranks[node.index()] = rank;
        }
    }
    ranks
}

/// Picks a member whose callees are all placed, or else the one with the highest ratio of unplaced
/// callers to unplaced callees.
fn order_within_cycle<N>(mut members: Vec<NodeIndex>, graph: &DiGraph<N, ()>) -> Vec<NodeIndex> {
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
        let calls = (0..).zip(callees);
        let edges = calls.flat_map(|(caller, callees)| callees.iter().map(move |&it| (caller, it)));
        let graph = DiGraph::<(), ()>::from_edges(edges);
        callees_first(&graph, &petgraph::algo::kosaraju_scc(&graph))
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
