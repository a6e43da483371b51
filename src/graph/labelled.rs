//! Graphs with one label on each edge, in compressed sparse rows: edges are sorted by source, so
//! those that leave a vertex have consecutive ids.

use serde::{Deserialize, Serialize};

use super::packed::Table;
use super::rows::{self, Row};
use super::{Head, Symbol, TermId, TermList, Terms, label};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct VertexId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EdgeId(pub u32);

#[derive(Clone, Copy, Debug)]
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
    #[serde(with = "rows")]
    edges: Vec<Edge>,
    /// Where each vertex's edges start, and one more entry for the end.
    #[serde(with = "rows")]
    first_edge: Vec<u32>,
    /// Empty for a C function, whose vertices are `entry`, `exit` and numbers.
    vertex_names: VertexNames,
}

/// The names are kept here and not with all other symbols, as there can be many millions.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct VertexNames {
    symbols: Vec<Symbol>,
    text: String,
    ends: Vec<usize>,
}

impl VertexNames {
    pub(super) fn with_capacity(vertices: usize) -> Self {
        Self {
            symbols: Vec::with_capacity(vertices),
            text: String::with_capacity(vertices * 8),
            ends: Vec::with_capacity(vertices),
        }
    }

    pub(super) fn concat(parts: &[Self]) -> Self {
        let mut all = Self::with_capacity(parts.iter().map(Self::len).sum());
        for part in parts {
            all.symbols.extend(&part.symbols);
            all.ends
                .extend(part.ends.iter().map(|end| all.text.len() + end));
            all.text.push_str(&part.text);
        }
        all
    }

    pub(super) fn len(&self) -> usize {
        self.symbols.len()
    }

    pub(super) fn push(&mut self, symbol: Symbol, name: &str) -> VertexId {
        self.symbols.push(symbol);
        self.text.push_str(name);
        self.ends.push(self.text.len());
        VertexId(self.ends.len() as u32 - 1)
    }
}

impl Row<5> for Edge {
    #[inline]
    fn cells(&self, table: &mut Table) -> [u32; 5] {
        let TermList { start, len } = self.arguments;
        [
            self.source.0,
            self.target.0,
            table.number(self.label),
            start,
            len,
        ]
    }

    #[inline]
    fn from_cells([source, target, label, start, len]: [u32; 5], table: &Table) -> Option<Self> {
        Some(Self {
            source: VertexId(source),
            target: VertexId(target),
            label: table.symbol(label)?,
            arguments: TermList { start, len },
        })
    }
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
    pub fn new(terms: Terms, vertices: usize, edges: Vec<Edge>) -> Self {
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
            vertex_names: VertexNames::default(),
        }
    }

    pub(super) fn named(
        terms: Terms,
        edges: Vec<Edge>,
        first_edge: Vec<u32>,
        vertex_names: VertexNames,
    ) -> Self {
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

    /// The call on a `call` edge, or the use of the macro, as written, on an `expand` edge.
    #[inline]
    pub fn call(&self, id: EdgeId) -> Option<TermId> {
        let &term = self.arguments(id).first()?;
        let call = match (self.edge(id).label, self.terms.head(term)) {
            (label::EXPAND, Head::Spelled) => self.terms.children(term)[0],
            (label::CALL | label::EXPAND, _) => self.terms.peeled(term),
            _ => return None,
        };
        (self.terms.head(call) == Head::Call).then_some(call)
    }

    #[inline]
    pub fn outgoing(
        &self,
        vertex: VertexId,
    ) -> impl DoubleEndedIterator<Item = EdgeId> + ExactSizeIterator + Clone + use<> {
        (self.first_edge[vertex.index()]..self.first_edge[vertex.index() + 1]).map(EdgeId)
    }

    /// By vertex; empty for a C function. The symbols' texts are known only to the graph.
    pub fn vertex_symbols(&self) -> &[Symbol] {
        &self.vertex_names.symbols
    }

    pub fn vertex_name(&self, vertex: VertexId) -> String {
        let VertexNames { text, ends, .. } = &self.vertex_names;
        let start = || {
            vertex
                .index()
                .checked_sub(1)
                .map_or(0, |before| ends[before])
        };
        match (ends.get(vertex.index()), vertex) {
            (Some(&end), _) => text[start()..end].to_owned(),
            (None, VertexId::ENTRY) => "entry".to_owned(),
            (None, VertexId::EXIT) => "exit".to_owned(),
            (None, VertexId(number)) => format!("v{number}"),
        }
    }
}
