//! Builds a control-flow graph edge by edge. At the end it contracts the edges that have no event, and
//! drops what cannot be reached.

use crate::c::ast::At;
use crate::c::output::MAX_TOKENS;
use crate::graph::{Edge, Graph, Symbol, TermList, Terms, VertexId, label};

pub struct Builder {
    pub edges: Vec<Edge>,
    pub places: Vec<At>,
    vertices: u32,
    /// The numbers of the `skip` edges that are not contracted, if any are wanted.
    marks: Option<Vec<u32>>,
    /// Where the next edge starts.
    pub here: VertexId,
}

impl Builder {
    pub fn new(capacity: usize, keeps_marks: bool) -> Self {
        let capacity = capacity + 16;
        let (edges, places) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        Self {
            edges,
            places,
            vertices: 2,
            marks: keeps_marks.then(Vec::new),
            here: VertexId::ENTRY,
        }
    }

    /// Only code that is copied to many places, as nested `__finally`s are, gets this far.
    pub fn is_overgrown(&self) -> bool {
        self.edges.len() > 3 * MAX_TOKENS
    }

    #[inline]
    pub fn fresh(&mut self) -> VertexId {
        self.vertices += 1;
        VertexId(self.vertices - 1)
    }

    #[inline]
    pub fn edge(&mut self, target: VertexId, label: Symbol, arguments: TermList, at: At) {
        self.edges.push(Edge {
            source: self.here,
            target,
            label,
            arguments,
        });
        self.places.push(at);
    }

    #[inline]
    pub fn emit(&mut self, label: Symbol, arguments: TermList, at: At) {
        let target = self.fresh();
        self.edge(target, label, arguments, at);
        self.here = target;
    }

    /// Gives a statement with no event an edge of its own, if that is wanted.
    pub fn mark(&mut self, at: At) {
        if let Some(marks) = &mut self.marks {
            marks.push(self.edges.len() as u32);
            self.emit(label::SKIP, TermList::default(), at);
        }
    }

    /// Adds an edge to `target` with no event, and stays here.
    pub fn fork(&mut self, target: VertexId, at: At) {
        self.edge(target, label::SKIP, TermList::default(), at);
    }

    /// Goes on to `target`, and adds the next edge there.
    pub fn enter(&mut self, target: VertexId, at: At) {
        self.fork(target, at);
        self.here = target;
    }

    /// Goes to `target`. What comes next cannot be reached from here.
    pub fn jump(&mut self, target: VertexId, at: At) {
        self.fork(target, at);
        self.stop();
    }

    pub fn stop(&mut self) {
        self.here = self.fresh();
    }

    /// The graph, and each of its edges' places.
    pub fn finish(self, terms: Terms) -> (Graph, Vec<At>) {
        let count = self.vertices as usize;
        // The edges of each vertex, as lists in the order in which they were added.
        let (mut first, mut next) = (vec![NONE; count], vec![NONE; self.edges.len()]);
        for (number, edge) in self.edges.iter().enumerate().rev() {
            next[number] = std::mem::replace(&mut first[edge.source.index()], number as u32);
        }
        let outgoing = |vertex: usize| {
            let present = |number: u32| (number != NONE).then_some(number as usize);
            std::iter::successors(present(first[vertex]), {
                let next = &next;
                move |&number| present(next[number])
            })
        };
        let only_skip = |vertex: usize| {
            let edge = self.edges.get(first[vertex] as usize)?;
            let is_marked = |marks: &Vec<u32>| marks.binary_search(&first[vertex]).is_ok();
            (edge.label == label::SKIP
                && next[first[vertex] as usize] == NONE
                && vertex != 0
                && !self.marks.as_ref().is_some_and(is_marked))
            .then(|| edge.target.index())
        };
        let forward = forwarding(count, only_skip);

        let mut numbers = vec![NONE; count];
        (numbers[0], numbers[1]) = (0, 1);
        let mut pending = vec![0];
        while let Some(vertex) = pending.pop() {
            for target in
                outgoing(vertex).map(|number| forward[self.edges[number].target.index()] as usize)
            {
                if std::mem::replace(&mut numbers[target], 1) == NONE {
                    pending.push(target);
                }
            }
        }
        // Vertices are numbered by their first edges, which is the order of the source.
        let sources = self
            .edges
            .iter()
            .enumerate()
            .filter(|&(number, edge)| first[edge.source.index()] == number as u32);
        let dead_ends = (2..count).filter(|&vertex| first[vertex] == NONE);
        let inner = sources
            .map(|(_, edge)| edge.source.index())
            .chain(dead_ends);
        let mut order = Vec::with_capacity(count);
        order.extend([0, 1]);
        inner
            .filter(|&vertex| vertex > 1 && numbers[vertex] != NONE)
            .for_each(|vertex| order.push(vertex));
        for (number, &vertex) in (0..).zip(&order) {
            numbers[vertex] = number;
        }
        let (mut edges, mut places) = (
            Vec::with_capacity(self.edges.len()),
            Vec::with_capacity(self.edges.len()),
        );
        order
            .iter()
            .flat_map(|&vertex| outgoing(vertex))
            .for_each(|number| {
                let edge = self.edges[number];
                let (source, target) = (
                    numbers[edge.source.index()],
                    numbers[forward[edge.target.index()] as usize],
                );
                edges.push(Edge {
                    source: VertexId(source),
                    target: VertexId(target),
                    ..edge
                });
                places.push(self.places[number]);
            });
        (Graph::new(terms, order.len(), edges), places)
    }
}

const NONE: u32 = u32::MAX;

/// For each vertex, the end of the chain of sole, eventless edges from it; on a cycle, one of its vertices.
fn forwarding(count: usize, only_skip: impl Fn(usize) -> Option<usize>) -> Vec<u32> {
    let (mut forward, mut chain) = (vec![NONE; count], Vec::new());
    for mut vertex in 0..count {
        while forward[vertex] == NONE {
            forward[vertex] = vertex as u32;
            if let Some(next) = only_skip(vertex) {
                chain.push(vertex);
                vertex = next;
            }
        }
        let end = forward[vertex];
        chain.drain(..).for_each(|passed| forward[passed] = end);
    }
    forward
}
