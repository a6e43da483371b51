//! The matches of `code` patterns in a function, joined to its graph by their spans.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{EdgeId, Function, Span, Symbol, TermId, VertexId, label};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CodeMatches {
    pub all: Vec<CodeMatch>,
    /// Sorted by edge.
    pub edges: Vec<CodeEdge>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CodeMatch {
    /// The pattern's text.
    pub pattern: Symbol,
    /// Which of the item's syntax trees has it.
    pub tree: u32,
    /// The whole match, and then each variable.
    pub pieces: Vec<CodePiece>,
    /// The nodes that the pattern spells, and that a fix may so drop.
    pub spelled: Vec<u32>,
    /// Its own number; and for each piece its term, and a number that stands for its place.
    pub terms: Vec<TermId>,
    pub extent: Extent,
}

/// What a variable matched.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CodePiece {
    /// `None` if no stretch of the text is just that.
    pub span: Option<Span>,
    /// Each node of the syntax tree, with its span.
    pub nodes: Vec<(u32, Span)>,
    /// The pattern has the variable in several places, of which this is the first.
    pub is_repeated: bool,
}

/// How a path leaves the code of a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Extent {
    /// Before or after the branch that tests it.
    Expression,
    Statements,
    /// A path that comes back to its start is still within it.
    Loop,
}

/// An edge that the code of a match gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CodeEdge {
    pub edge: EdgeId,
    /// An index into [`CodeMatches::all`].
    pub found: u32,
    /// A path can enter the code by it.
    pub is_first: bool,
    /// A path can leave the code after it.
    pub is_last: bool,
}

impl CodeMatch {
    pub fn span(&self) -> Span {
        self.pieces[0].span.unwrap_or_default()
    }
}

impl CodeMatches {
    #[inline]
    pub fn at(&self, edge: EdgeId) -> impl Iterator<Item = (&CodeEdge, &CodeMatch)> {
        let from = &self.edges[self.edges.partition_point(|it| it.edge < edge)..];
        let here = from.iter().take_while(move |it| it.edge == edge);
        here.map(|it| (it, &self.all[it.found as usize]))
    }
}

impl Function {
    /// Gives each match the edges whose sites lie within it.
    pub fn join_code(&mut self) {
        let (graph, sites) = (&self.graph, &self.sites);
        let mut by_start: Vec<EdgeId> = (0..sites.len() as u32).map(EdgeId).collect();
        by_start.sort_by_key(|it| sites[it.index()].span.start);
        let mut ways_in = vec![0; graph.vertex_count()];
        graph
            .edges()
            .iter()
            .for_each(|it| ways_in[it.target.index()] += 1);
        for (found, own) in (0..).zip(&self.code.all) {
            let (span, site) = (own.span(), |edge: EdgeId| sites[edge.index()].span);
            let first = by_start.partition_point(|&it| site(it).start < span.start);
            let near = by_start[first..]
                .iter()
                .copied()
                .take_while(|&it| site(it).start < span.end);
            let inside = near.filter(|&it| span.contains(site(it)));
            let mut from_inside = FxHashMap::<VertexId, u32>::default();
            for edge in inside.clone() {
                *from_inside.entry(graph.edge(edge).target).or_default() += 1;
            }
            let is_entry = |vertex: VertexId| {
                from_inside
                    .get(&vertex)
                    .is_none_or(|&it| it < ways_in[vertex.index()])
            };
            let is_outside = |edge: EdgeId| {
                !span.contains(site(edge))
                    || own.extent == Extent::Expression
                        && site(edge) == span
                        && matches!(graph.edge(edge).label, label::ASSUME | label::DISCARD)
            };
            self.code.edges.extend(inside.map(|edge| {
                let (source, target) = (graph.edge(edge).source, graph.edge(edge).target);
                CodeEdge {
                    edge,
                    found,
                    is_first: is_entry(source),
                    is_last: graph.outgoing(target).len() == 0
                        || graph.outgoing(target).any(is_outside)
                        || own.extent != Extent::Loop && is_entry(target),
                }
            }));
        }
        self.code.edges.sort_unstable();
    }
}
