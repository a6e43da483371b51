//! A rough liveness in linear time, for a function that is too large for a table.
//!
//! Invariant: storage counts as live wherever a read of it comes later in reverse postorder, or in a
//! loop around. That covers its exact liveness.

use super::def_use::DefUse;
use super::loops::{Incoming, Loops};
use crate::graph::{Graph, VertexId};

pub struct LastReads {
    /// By the number of the storage: the highest rank at which it is read, and whether it is a
    /// temporary.
    last: Vec<(Option<u32>, bool)>,
    /// By vertex: its rank, and the lowest that it leads to.
    ranks: Vec<(u32, Option<u32>)>,
}

impl LastReads {
    pub fn of(graph: &Graph, loops: &Loops, def_use: &DefUse) -> Self {
        let mut last: Vec<_> = def_use.is_temporary.iter().map(|&it| (None, it)).collect();
        let vertices = (0..graph.vertex_count() as u32).map(VertexId);
        let mut ranks: Vec<_> = vertices.map(|it| (loops.rank(it), None)).collect();
        let (incoming, mut pending) = (Incoming::of(graph), Vec::new());
        for (rank, &vertex) in (0..).zip(&loops.order) {
            for edge in graph.outgoing(vertex) {
                let accesses = &def_use.by_edge[edge.index()];
                let reads = [&accesses.sources, &accesses.reads].map(|it| def_use.reads(it));
                for &(number, _) in reads.into_iter().flatten() {
                    last[number as usize].0 = Some(rank);
                }
            }
            pending.push(vertex);
            while let Some(earlier) = pending.pop() {
                if let lowest @ None = &mut ranks[earlier.index()].1 {
                    *lowest = Some(rank);
                    pending.extend(incoming.sources(earlier));
                }
            }
        }
        Self { last, ranks }
    }

    /// The next iteration of a loop gives a temporary a new value before it reads it.
    pub fn is_read_after(&self, vertex: VertexId, number: u32) -> bool {
        let (rank, lowest) = self.ranks[vertex.index()];
        let (last, is_temporary) = self.last[number as usize];
        last >= Some(lowest.filter(|_| !is_temporary).unwrap_or(rank))
    }
}
