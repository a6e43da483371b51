//! Where paths meet: sorts their states into groups, and gives each group one node.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Explorer;
use super::canonical::{Renaming, canonicalize};
use super::likeness::{Fingerprints, Likeness};
use super::merge::Merger;
use super::widen::{cover_every_round, widen};
use crate::engine::domain::NodeId;
use crate::flow::state::State;
use crate::flow::survey::loops::UNROLLED;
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
pub struct Meeting {
    likeness: Likeness,
    latest: SmallVec<[(u64, NodeId); 4]>,
    count: usize,
}

struct Arrival {
    node: NodeId,
    state: State,
    fingerprints: Fingerprints,
    renaming: Renaming,
}

/// How many states a vertex keeps apart in a function of so many edges.
pub fn most_states(edges: usize) -> usize {
    let size = MAX_STATES.iter().find(|(most, _)| edges <= *most);
    size.map_or(1, |(_, states)| *states)
}

impl Explorer<'_> {
    pub(super) fn meet(&mut self, vertex: VertexId) {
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
        let mut meeting = self.meetings.remove(&vertex).unwrap_or_else(|| Meeting {
            likeness: if self.is_long_loop(vertex) {
                Likeness::Nothing
            } else if self.context.is_small() {
                Likeness::Whole
            } else {
                Likeness::Future
            },
            latest: SmallVec::new(),
            count: 0,
        });
        self.make_room(&mut meeting, &mut arrivals);
        let likeness = meeting.likeness;
        let mut fresh = SmallVec::<[NodeId; 4]>::new();
        for group in arrivals
            .chunk_by_mut(|a, b| a.fingerprints.get(likeness) == b.fingerprints.get(likeness))
        {
            fresh.extend(self.share(vertex, &mut meeting, group));
        }
        self.meetings.insert(vertex, meeting);
        if vertex == VertexId::EXIT {
            self.unfolding.exits.extend_from_slice(&fresh);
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
        let (mut state, mut renaming) = (self.unfolding.state(node).clone(), Renaming::default());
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
            &mut self.workspace,
        );
        Arrival {
            node,
            fingerprints: Fingerprints::of(self.context, vertex, &state),
            state,
            renaming,
        }
    }

    /// Sorts `arrivals` into few enough groups, by asking less of a group or by dropping some.
    fn make_room(&mut self, meeting: &mut Meeting, arrivals: &mut Vec<Arrival>) {
        loop {
            let likeness = meeting.likeness;
            arrivals.sort_by_key(|arrival| arrival.fingerprints.get(likeness));
            let groups = arrivals
                .chunk_by(|a, b| a.fingerprints.get(likeness) == b.fingerprints.get(likeness))
                .count();
            let most = match likeness {
                Likeness::Whole => MAX_OUTCOME_STATES,
                Likeness::Future if self.allowed.is_some() => {
                    return self.drop_surplus(meeting, arrivals, groups);
                }
                Likeness::Future | Likeness::Variables => self.most_states,
                Likeness::Pointers => self.most_states.div_ceil(2),
                Likeness::Nothing => return,
            };
            if groups <= most
                && meeting.count <= most * ROUNDS + UNROLLED as usize * usize::from(self.unrolls)
            {
                return;
            }
            meeting.likeness = likeness.looser();
            meeting.latest.clear();
            meeting.count = 0;
        }
    }

    /// Keeps states that differ in their variables before those that differ only in memory.
    fn drop_surplus(&mut self, meeting: &Meeting, arrivals: &mut Vec<Arrival>, groups: usize) {
        let most = match self.unfolding.dropped_states {
            true => MAX_SAMPLED_STATES,
            false => MAX_EXACT_STATES,
        };
        let room = if meeting.count > most * ROUNDS {
            0
        } else {
            most
        };
        if groups <= room {
            return;
        }
        self.unfolding.dropped_states = true;
        let mut kept = FxHashSet::default();
        for likeness in [Likeness::Pointers, Likeness::Variables, Likeness::Future] {
            let mut seen = FxHashSet::default();
            for arrival in arrivals.iter() {
                if kept.len() < room && seen.insert(arrival.fingerprints.get(likeness)) {
                    kept.insert(arrival.fingerprints.get(Likeness::Future));
                }
            }
        }
        arrivals.retain(|arrival| kept.contains(&arrival.fingerprints.get(Likeness::Future)));
    }

    /// Gives alike states a shared node; gives that node if it is new.
    fn share(
        &mut self,
        vertex: VertexId,
        meeting: &mut Meeting,
        group: &mut [Arrival],
    ) -> Option<NodeId> {
        let context = self.context;
        let fingerprint = group.first()?.fingerprints.get(meeting.likeness);
        let earlier = meeting
            .latest
            .iter()
            .position(|&(other, _)| other == fingerprint)
            .map(|at| meeting.latest.swap_remove(at).1);
        let is_lossy = meeting.likeness > Likeness::Future;
        let merger = Merger {
            context,
            vertex,
            is_lossy,
            widens: earlier.is_some() && (is_lossy || meeting.count > 2),
        };
        let mut states = earlier
            .iter()
            .map(|&node| self.unfolding.state(node))
            .chain(group.iter().map(|arrival| &arrival.state));
        let first = states.next()?.clone();
        let merged = states.fold(first, |merged, state| merger.merge(&merged, state));
        let future =
            is_lossy.then(|| Fingerprints::of(context, vertex, &merged).get(Likeness::Future));
        let unchanged = earlier.filter(|&node| *self.unfolding.state(node) == merged);
        let shared = unchanged.unwrap_or_else(|| self.unfolding.add_shared(vertex, merged.clone()));
        for arrival in group {
            if arrival.state.cells != merged.cells {
                merger.trace(&arrival.state, &merged, &mut arrival.renaming);
            }
            let is_lossy = self.is_long_loop(vertex)
                || future
                    .is_some_and(|future| future != arrival.fingerprints.get(Likeness::Future));
            let node = &mut self.unfolding.nodes[arrival.node.0 as usize];
            (node.shared, node.settles_in_doubt) = (shared, is_lossy);
            let details = &mut self.unfolding.node_details[arrival.node.0 as usize];
            (details.renaming, details.is_lossy) = (
                Some(Box::new(std::mem::take(&mut arrival.renaming))),
                is_lossy,
            );
        }
        meeting.latest.push((fingerprint, shared));
        meeting.count += usize::from(unchanged.is_none());
        unchanged.is_none().then_some(shared)
    }
}
