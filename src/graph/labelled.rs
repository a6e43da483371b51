//! Graphs with one label on each edge.

use serde::{Deserialize, Serialize};

use super::{Symbol, TermId, TermList, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct VertexId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EdgeId(pub u32);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Edge {
    pub source: VertexId,
    pub target: VertexId,
    pub label: Symbol,
    pub arguments: TermList,
}

/// A graph whose edges are stored by source.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    pub terms: Terms,
    edges: Vec<Edge>,
    /// Where each vertex's edges start, and one more entry for the end.
    first_edge: Vec<u32>,
    /// Empty for a C function, whose vertices are `entry`, `exit` and numbers.
    vertex_names: Vec<Symbol>,
}

impl VertexId {
    /// Where a C function starts.
    pub const ENTRY: Self = Self(0);
    /// Where a C function ends.
    pub const EXIT: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl EdgeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Graph {
    /// `edges` must be sorted by source; their positions become their ids.
    pub fn new(terms: Terms, vertices: usize, edges: Vec<Edge>, vertex_names: Vec<Symbol>) -> Self {
        debug_assert!(edges.is_sorted_by_key(|edge| edge.source));
        let mut first_edge = vec![0; vertices + 1];
        for edge in &edges {
            first_edge[edge.source.index() + 1] += 1;
        }
        for vertex in 0..vertices {
            first_edge[vertex + 1] += first_edge[vertex];
        }
        Self {
            terms,
            edges,
            first_edge,
            vertex_names,
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.first_edge.len().saturating_sub(1)
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    #[inline]
    pub fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id.index()]
    }

    #[inline]
    pub fn arguments(&self, id: EdgeId) -> &[TermId] {
        self.terms.list(self.edge(id).arguments)
    }

    #[inline]
    pub fn outgoing(
        &self,
        vertex: VertexId,
    ) -> impl DoubleEndedIterator<Item = EdgeId> + ExactSizeIterator + Clone + use<> {
        (self.first_edge[vertex.index()]..self.first_edge[vertex.index() + 1]).map(EdgeId)
    }

    /// By vertex; empty for a C function.
    pub fn vertex_names(&self) -> &[Symbol] {
        &self.vertex_names
    }

    pub fn vertex_name(&self, vertex: VertexId) -> String {
        match (self.vertex_names.get(vertex.index()), vertex) {
            (Some(name), _) => name.text().to_owned(),
            (None, VertexId::ENTRY) => "entry".to_owned(),
            (None, VertexId::EXIT) => "exit".to_owned(),
            (None, VertexId(number)) => format!("v{number}"),
        }
    }
}
