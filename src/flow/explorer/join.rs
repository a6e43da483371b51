//! A join point: partitions the states that arrive by a merge key, and gives each group one node.
//!
//! This is ESP's property simulation, with liveness in place of one property. A vertex starts with
//! the strictest key, and takes the next looser one whenever it has too many groups.
//!
//! Invariant: a shared node's state covers that of each node which moves to it. A group that grows
//! gets a new shared node, so no state changes once steps have left it.
//!
//! ```c
//! if (a) x = 1;  if (b) y = 1;  if (c) z = 1;   // eight groups if all are tested later, else one
//! ```

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::canonical::{CanonicalScratch, canonicalize};
use super::merge::{MergeScratch, Merger};
use super::merge_key::{MergeHashes, MergeKey};
use super::renaming::{NewRenaming, SavedRenaming};
use super::widen::{cover_every_iteration, widen};
use super::{Explorer, Scope};
use crate::engine::domain::NodeId;
use crate::flow::preanalysis::loops::UNROLLED;
use crate::flow::state::saved::StateId;
use crate::graph::{VertexId, label};

/// How many states a vertex keeps apart for the sake of a small function's callers.
const MAX_OUTCOME_STATES: usize = 6;
/// The same for states that differ in the signs of the parameters.
const MAX_FLAG_STATES: usize = 10;
/// Up to so many edges, a function keeps those apart once it has returned, where a state costs little.
const MAX_EDGES_FOR_FLAGS: usize = 500;
/// Up to so many edges in a function, how many it keeps apart for the function's own sake.
/// A larger function keeps one.
const MAX_STATES: [(usize, usize); 4] = [(150, 8), (500, 6), (1_500, 3), (8_000, 2)];
/// The same for an exact exploration, which drops the rest.
const MAX_EXACT_STATES: usize = 32;
/// Once it has dropped one it can refute nothing, and goes on with so few in the hope of a match.
const MAX_SAMPLED_STATES: usize = 4;
/// The same for the states that differ in a slice.
const MAX_SLICED_STATES: usize = 24;
/// How many times as many it may have over all iterations of its loops.
const ITERATIONS: usize = 3;
/// A loop of more vertices than this, such as an interpreter's, is gone through once.
const LONG_LOOP: usize = 700;

/// The shared nodes of one vertex.
pub struct JoinPoint {
    key: MergeKey,
    /// The newest node of each group, by its hash.
    latest: SmallVec<[(u64, NodeId); 4]>,
    count: usize,
}

struct Arrival {
    node: NodeId,
    /// Canonical.
    state: StateId,
    hashes: MergeHashes,
    renaming: SavedRenaming,
}

/// The lists that a join works in, kept so that it seldom allocates.
#[derive(Default)]
pub struct JoinScratch {
    arrivals: Vec<Arrival>,
    renaming: NewRenaming,
    canonical: CanonicalScratch,
    merge: MergeScratch,
}

/// How many states a vertex keeps apart in a function of so many edges.
pub fn max_states(scope: Scope, edges: usize) -> usize {
    if matches!(scope, Scope::Sliced(..)) {
        return MAX_SLICED_STATES;
    }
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
        let mut arrivals = std::mem::take(&mut self.scratch.arrivals);
        for (node, goes_back) in waiting {
            arrivals.push(self.arrive(vertex, node, goes_back));
        }
        let point = self.join_points.remove(&vertex);
        let mut point = point.unwrap_or_else(|| JoinPoint {
            key: if self.is_long_loop(vertex) {
                MergeKey::Nothing
            } else if matches!(self.scope, Scope::Sliced(..)) {
                MergeKey::Variables
            } else if self.context.is_small() {
                MergeKey::Whole
            } else if self.is_epilogue(vertex) {
                MergeKey::Flags
            } else {
                MergeKey::Future
            },
            latest: SmallVec::new(),
            count: 0,
        });
        self.make_room(&mut point, &mut arrivals);
        let key = point.key;
        let mut fresh = SmallVec::<[NodeId; 8]>::new();
        for group in arrivals.chunk_by_mut(|a, b| a.hashes.get(key) == b.hashes.get(key)) {
            fresh.extend(self.share(vertex, &mut point, group));
        }
        arrivals.clear();
        self.scratch.arrivals = arrivals;
        self.join_points.insert(vertex, point);
        if vertex == VertexId::EXIT {
            self.exploded.exits.extend_from_slice(&fresh);
        }
        for node in fresh {
            self.run_from(node);
        }
    }

    /// Whether only the ends of scopes lie between `vertex` and the exit.
    fn is_epilogue(&self, vertex: VertexId) -> bool {
        let graph = self.context.graph;
        let next = |vertex| graph.outgoing(vertex).next().map(|it| graph.edge(it));
        matches!(self.scope, Scope::Whole)
            && graph.edges().len() <= MAX_EDGES_FOR_FLAGS
            && std::iter::successors(next(vertex), |it| next(it.target))
                .take(MAX_EDGES_FOR_FLAGS)
                .all(|it| it.label == label::END)
    }

    fn is_long_loop(&self, head: VertexId) -> bool {
        let found = self.context.loops.headed_by(head);
        matches!(self.scope, Scope::Whole) && found.is_some_and(|found| found.size > LONG_LOOP)
    }

    fn arrive(&mut self, vertex: VertexId, node: NodeId, goes_back: bool) -> Arrival {
        let (context, is_long) = (self.context, self.is_long_loop(vertex));
        self.transfer.load(self.exploded.state_id(node));
        let (state, renaming) = (&mut self.transfer.state, &mut self.scratch.renaming);
        match context.loops.headed_by(vertex) {
            Some(found) if is_long => cover_every_iteration(context, found, state, renaming),
            Some(found) => widen(context, found, goes_back, state, renaming),
            None => {}
        }
        canonicalize(
            context,
            vertex,
            state,
            renaming,
            &mut self.scratch.canonical,
        );
        Arrival {
            node,
            hashes: match self.scope {
                Scope::Sliced(_, slice) => {
                    MergeHashes::of_slice(context, vertex, state.view(), slice)
                }
                _ => MergeHashes::of(context, vertex, state.view()),
            },
            renaming: self.exploded.renamings.save(renaming),
            state: self.transfer.save(),
        }
    }

    /// Sorts `arrivals` into few enough groups, by a looser key or by dropping some.
    fn make_room(&mut self, point: &mut JoinPoint, arrivals: &mut Vec<Arrival>) {
        loop {
            let key = point.key;
            arrivals.sort_by_key(|arrival| arrival.hashes.get(key));
            let groups = arrivals.chunk_by(|a, b| a.hashes.get(key) == b.hashes.get(key));
            let groups = groups.count();
            let most = match key {
                MergeKey::Whole => MAX_OUTCOME_STATES,
                MergeKey::Flags => MAX_FLAG_STATES,
                MergeKey::Future if matches!(self.scope, Scope::Exact(_)) => {
                    return self.drop_surplus(point, arrivals, groups);
                }
                MergeKey::Future | MergeKey::Variables => self.max_states,
                MergeKey::Pointers => self.max_states.div_ceil(2),
                MergeKey::Nothing => return,
            };
            let unrolled = UNROLLED as usize * usize::from(self.unrolls);
            // What lies outside a slice keeps growing for a while, which is no reason to give it up.
            let count = match self.scope {
                Scope::Sliced(..) => point.latest.len(),
                _ => point.count,
            };
            if groups <= most && count <= most * ITERATIONS + unrolled {
                return;
            }
            point.key = key.looser();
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
        let room = match point.count > most * ITERATIONS {
            true => 0,
            false => most,
        };
        if groups <= room {
            return;
        }
        self.exploded.dropped_states = true;
        let mut kept = FxHashSet::default();
        for key in [MergeKey::Pointers, MergeKey::Variables, MergeKey::Future] {
            let mut seen = FxHashSet::default();
            for arrival in arrivals.iter() {
                if kept.len() < room && seen.insert(arrival.hashes.get(key)) {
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
        let hash = group.first()?.hashes.get(point.key);
        let earlier = point.latest.iter().position(|&(other, _)| other == hash);
        let earlier = earlier.map(|at| point.latest.swap_remove(at).1);
        let is_lossy = point.key > MergeKey::Future;
        let merger = Merger {
            context,
            vertex,
            is_lossy,
            widens: earlier.is_some() && (is_lossy || point.count > 2),
        };
        let earlier_state = earlier.map(|node| self.exploded.state_id(node));
        let mut states = earlier_state
            .into_iter()
            .chain(group.iter().map(|it| it.state));
        let first = states.next()?;
        let mut merged = first;
        if earlier.is_some() || group.len() > 1 {
            self.transfer.load(first);
            for state in states {
                let other = self.transfer.log.states.get(state);
                merger.merge(&mut self.transfer.state, other, &mut self.scratch.merge);
            }
            merged = self.transfer.save();
        }
        let states = &self.transfer.log.states;
        let state = states.get(merged);
        let future = is_lossy.then(|| {
            let same = group.iter().find(|it| it.state == merged);
            let hashes =
                same.map_or_else(|| MergeHashes::of(context, vertex, state), |it| it.hashes);
            hashes.get(MergeKey::Future)
        });
        let unchanged = earlier.filter(|_| first == merged || states.get(first) == state);
        let shared = unchanged.unwrap_or_else(|| self.exploded.add_shared(vertex, merged));
        let is_long = self.is_long_loop(vertex);
        for arrival in group {
            let own = states.get(arrival.state);
            if arrival.state != merged && own.store != state.store {
                let new = &mut self.scratch.renaming;
                merger.trace(own, state, new);
                (self.exploded.renamings).save_merge(new, &mut arrival.renaming);
            }
            let is_lossy =
                is_long || future.is_some_and(|it| it != arrival.hashes.get(MergeKey::Future));
            (self.exploded).join(arrival.node, shared, arrival.renaming, is_lossy);
        }
        point.latest.push((hash, shared));
        point.count += usize::from(unchanged.is_none());
        unchanged.is_none().then_some(shared)
    }
}
