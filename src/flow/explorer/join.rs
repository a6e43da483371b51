//! Where paths meet: sorts their states into groups, and gives each group one node.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Explorer;
use super::canonical::{Renaming, canonicalize};
use super::merge::Merger;
use super::merge_key::{MergeHashes, MergeKey};
use super::widen::{cover_every_round, widen};
use crate::engine::domain::NodeId;
use crate::flow::preanalysis::loops::UNROLLED;
use crate::flow::state::State;
use crate::graph::VertexId;

/// How many states a vertex keeps apart for the sake of a small function's callers.
const MAX_OUTCOME_STATES: usize = 6;
/// Up to so many edges in a function, how many it keeps apart for the function's own sake.
/// A larger function keeps one.
const MAX_STATES: [(usize, usize); 4] = [(150, 8), (500, 6), (1_500, 3), (8_000, 2)];
/// The same for an exact unfolding, which drops the rest.
const MAX_EXACT_STATES: usize = 32;
/// Once it has dropped one it can refute nothing, and goes on with so few in the hope of a match.
const MAX_SAMPLED_STATES: usize = 4;
/// How many times as many it may have over all rounds of its loops.
const ROUNDS: usize = 3;
/// A loop of more vertices than this, such as an interpreter's, is gone through once.
const LONG_LOOP: usize = 700;

/// The shared nodes of one vertex.
pub struct JoinPoint {
    merge_key: MergeKey,
    latest: SmallVec<[(u64, NodeId); 4]>,
    count: usize,
}

struct Arrival {
    node: NodeId,
    state: State,
    hashes: MergeHashes,
    renaming: Renaming,
}

/// How many states a vertex keeps apart in a function of so many edges.
pub fn max_states(edges: usize) -> usize {
    let size = MAX_STATES.iter().find(|(most, _)| edges <= *most);
    size.map_or(1, |(_, states)| *states)
}

impl Explorer<'_> {
    pub(super) fn join_at(&mut self, vertex: VertexId) {
        let waiting = self.waiting.remove(&vertex).unwrap_or_default();
        if let [(node, false)] = waiting[..]
            && vertex != VertexId::EXIT
            && self.context.loops.headed_by(vertex).is_none()
        {
            return self.run_from(node);
        }
        let mut arrivals: Vec<_> = waiting
            .into_iter()
            .map(|(node, goes_back)| self.arrive(vertex, node, goes_back))
            .collect();
        let mut point = self
            .join_points
            .remove(&vertex)
            .unwrap_or_else(|| JoinPoint {
                merge_key: if self.is_long_loop(vertex) {
                    MergeKey::Nothing
                } else if self.context.is_small() {
                    MergeKey::Whole
                } else {
                    MergeKey::Future
                },
                latest: SmallVec::new(),
                count: 0,
            });
        self.make_room(&mut point, &mut arrivals);
        let merge_key = point.merge_key;
        let mut fresh = SmallVec::<[NodeId; 4]>::new();
        for group in
            arrivals.chunk_by_mut(|a, b| a.hashes.get(merge_key) == b.hashes.get(merge_key))
        {
            fresh.extend(self.share(vertex, &mut point, group));
        }
        self.join_points.insert(vertex, point);
        if vertex == VertexId::EXIT {
            self.exploded.exits.extend_from_slice(&fresh);
        }
        fresh.into_iter().for_each(|node| self.run_from(node));
    }

    fn is_long_loop(&self, head: VertexId) -> bool {
        self.allowed.is_none()
            && self
                .context
                .loops
                .headed_by(head)
                .is_some_and(|found| found.size > LONG_LOOP)
    }

    fn arrive(&mut self, vertex: VertexId, node: NodeId, goes_back: bool) -> Arrival {
        let (mut state, mut renaming) = (self.exploded.state(node).clone(), Renaming::default());
        match self.context.loops.headed_by(vertex) {
            Some(found) if self.is_long_loop(vertex) => {
                cover_every_round(self.context, found, &mut state, &mut renaming)
            }
            Some(found) => widen(self.context, found, goes_back, &mut state, &mut renaming),
            None => {}
        }
        let state = canonicalize(
            self.context,
            vertex,
            &state,
            &mut renaming,
            &mut self.scratch,
        );
        Arrival {
            node,
            hashes: MergeHashes::of(self.context, vertex, &state),
            state,
            renaming,
        }
    }

    /// Sorts `arrivals` into few enough groups, by asking less of a group or by dropping some.
    fn make_room(&mut self, point: &mut JoinPoint, arrivals: &mut Vec<Arrival>) {
        loop {
            let merge_key = point.merge_key;
            arrivals.sort_by_key(|arrival| arrival.hashes.get(merge_key));
            let groups = arrivals
                .chunk_by(|a, b| a.hashes.get(merge_key) == b.hashes.get(merge_key))
                .count();
            let most = match merge_key {
                MergeKey::Whole => MAX_OUTCOME_STATES,
                MergeKey::Future if self.allowed.is_some() => {
                    return self.drop_surplus(point, arrivals, groups);
                }
                MergeKey::Future | MergeKey::Variables => self.max_states,
                MergeKey::Pointers => self.max_states.div_ceil(2),
                MergeKey::Nothing => return,
            };
            if groups <= most
                && point.count <= most * ROUNDS + UNROLLED as usize * usize::from(self.unrolls)
            {
                return;
            }
            point.merge_key = merge_key.looser();
            point.latest.clear();
            point.count = 0;
        }
    }

    /// Keeps states that differ in their variables before those that differ only in memory.
    fn drop_surplus(&mut self, point: &JoinPoint, arrivals: &mut Vec<Arrival>, groups: usize) {
        let most = match self.exploded.dropped_states {
            true => MAX_SAMPLED_STATES,
            false => MAX_EXACT_STATES,
        };
        let room = if point.count > most * ROUNDS { 0 } else { most };
        if groups <= room {
            return;
        }
        self.exploded.dropped_states = true;
        let mut kept = FxHashSet::default();
        for merge_key in [MergeKey::Pointers, MergeKey::Variables, MergeKey::Future] {
            let mut seen = FxHashSet::default();
            for arrival in arrivals.iter() {
                if kept.len() < room && seen.insert(arrival.hashes.get(merge_key)) {
                    kept.insert(arrival.hashes.get(MergeKey::Future));
                }
            }
        }
        arrivals.retain(|arrival| kept.contains(&arrival.hashes.get(MergeKey::Future)));
    }

    /// Gives alike states a shared node; gives that node if it is new.
    fn share(
        &mut self,
        vertex: VertexId,
        point: &mut JoinPoint,
        group: &mut [Arrival],
    ) -> Option<NodeId> {
        let context = self.context;
        let hash = group.first()?.hashes.get(point.merge_key);
        let earlier = point
            .latest
            .iter()
            .position(|&(other, _)| other == hash)
            .map(|at| point.latest.swap_remove(at).1);
        let is_lossy = point.merge_key > MergeKey::Future;
        let merger = Merger {
            context,
            vertex,
            is_lossy,
            widens: earlier.is_some() && (is_lossy || point.count > 2),
        };
        let mut states = earlier
            .iter()
            .map(|&node| self.exploded.state(node))
            .chain(group.iter().map(|arrival| &arrival.state));
        let first = states.next()?.clone();
        let merged = states.fold(first, |merged, state| merger.merge(&merged, state));
        let future =
            is_lossy.then(|| MergeHashes::of(context, vertex, &merged).get(MergeKey::Future));
        let unchanged = earlier.filter(|&node| *self.exploded.state(node) == merged);
        let shared = unchanged.unwrap_or_else(|| self.exploded.add_shared(vertex, merged.clone()));
        for arrival in group {
            if arrival.state.store != merged.store {
                merger.trace(&arrival.state, &merged, &mut arrival.renaming);
            }
            let is_lossy = self.is_long_loop(vertex)
                || future.is_some_and(|future| future != arrival.hashes.get(MergeKey::Future));
            let node = &mut self.exploded.nodes[arrival.node.0 as usize];
            (node.shared, node.settles_in_doubt) = (shared, is_lossy);
            let details = &mut self.exploded.node_details[arrival.node.0 as usize];
            (details.renaming, details.is_lossy) = (
                Some(Box::new(std::mem::take(&mut arrival.renaming))),
                is_lossy,
            );
        }
        point.latest.push((hash, shared));
        point.count += usize::from(unchanged.is_none());
        unchanged.is_none().then_some(shared)
    }
}
