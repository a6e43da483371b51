//! Indexes of the graph: the features of each step, and the nodes at each vertex.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Evaluation;
use super::value::Value;
use crate::engine::domain::{Callee, NodeId, StepId};
use crate::engine::plan::Features;
use crate::engine::table::key_of_number;
use crate::graph::{EdgeId, Head, Symbol, TermId, VertexId, label};

/// Each is built when it is first needed.
#[derive(Default)]
pub struct Indexes {
    /// By step.
    pub features: Vec<Features>,
    /// Those that some step has.
    pub present: Features,
    nodes_by_vertex: Vec<(VertexId, NodeId)>,
    vertices_by_name: FxHashMap<Symbol, VertexId>,
    /// How often a vertex has been sought by name; a few scans cost less than the index.
    name_scans: usize,
}

impl Evaluation<'_> {
    pub(super) fn index_features(&mut self) {
        if self.indexes.features.len() == self.steps.len() {
            return;
        }
        let vocabulary = &self.engine.vocabulary;
        let everywhere = vocabulary.of_function(self.function_name());
        let identity = |callee: &Callee| (callee.name, callee.body, callee.unsettled);
        // By edge, its last step. The steps along one edge nearly always have the same callees.
        let revisited = self.function.map_or(0, |it| it.graph.edges().len());
        let mut last: Vec<Option<(StepId, Features)>> = vec![None; revisited];
        let mut features = Vec::with_capacity(self.steps.len());
        for (id, step) in (0..).map(StepId).zip(self.steps) {
            let callees = |id| match self.graph.edge(step.edge).label {
                label::CALL | label::EXPAND => self.domain.callees(id),
                _ => &[],
            };
            let is_alike =
                |other| (callees(id).iter().map(identity)).eq(callees(other).iter().map(identity));
            let known = match last.get(step.edge.index()) {
                Some(&Some((other, known))) if is_alike(other) => known,
                _ => {
                    let own = self.features_of_edge(step.edge) | self.outlines_of(step.edge);
                    let add = |all, callee| all | self.features_of_callee(callee);
                    let known = callees(id).iter().fold(everywhere | own, add);
                    if let Some(last) = last.get_mut(step.edge.index()) {
                        *last = Some((id, known));
                    }
                    known
                }
            };
            features.push(vocabulary.of_step(step, known));
        }
        self.indexes.present = features.iter().fold(Features::NONE, |all, &one| all | one);
        self.indexes.features = features;
    }

    /// Whether no step of a function has one of `features`.
    pub(super) fn lacks(&mut self, features: Features) -> bool {
        self.function.is_some() && !features.meets(Features::ANY) && {
            self.index_features();
            !self.indexes.present.meets(features)
        }
    }

    fn features_of_name(&self, name: Symbol) -> Features {
        let vocabulary = &self.engine.vocabulary;
        let declared = self.signature(Value::Name(name));
        vocabulary.of_callee(name)
            | declared.map_or(Features::NONE, |it| {
                vocabulary.of_attributes(&it.attributes)
            })
    }

    fn features_of_edge(&self, edge: EdgeId) -> Features {
        let label = self.graph.edge(edge).label;
        let own = self.engine.vocabulary.of_label(label);
        match (label, self.graph.arguments(edge)) {
            (label::CALL | label::EXPAND, &[call, ..]) => own | self.features_of_call(call),
            _ => own,
        }
    }

    fn outlines_of(&self, edge: EdgeId) -> Features {
        let (label, terms) = (self.graph.edge(edge).label, self.graph.arguments(edge));
        let outlines = self.engine.vocabulary.outlines().iter();
        let fitting = outlines.filter(|it| it.label == label && self.may_fit(&it.arguments, terms));
        fitting.fold(Features::NONE, |all, outline| all | outline.feature)
    }

    /// Those of every name under which a pattern can see the call.
    fn features_of_call(&self, call: TermId) -> Features {
        let terms = &self.graph.terms;
        let mut features = Features::NONE;
        let mut pending: SmallVec<[TermId; 4]> = smallvec![call];
        while let Some(term) = pending.pop() {
            match (terms.head(term), terms.children(term)) {
                (Head::Call, &[callee, ..]) => pending.extend(
                    [callee]
                        .into_iter()
                        .chain(Some(terms.plain(callee)).filter(|&plain| plain != callee)),
                ),
                (Head::Cast(_) | Head::Spelled, inner) => pending.extend_from_slice(inner),
                (head, _) => {
                    let name = self.values.name_in(head);
                    features |= name.map_or(Features::NONE, |name| self.features_of_name(name));
                }
            }
        }
        features
    }

    fn features_of_callee(&self, callee: &Callee) -> Features {
        let vocabulary = &self.engine.vocabulary;
        let named = self.features_of_name(callee.name);
        match callee
            .body
            .map(|body| self.world.facts(body).filter(|_| !callee.unsettled))
        {
            None => named,
            Some(None) => named | vocabulary.of_unsettled(),
            Some(Some(facts)) => {
                let rows = facts.rows().iter();
                rows.fold(named, |all, row| all | vocabulary.of_fact(row.fact()))
            }
        }
    }

    pub(super) fn nodes_at(&mut self, value: Value) -> Vec<NodeId> {
        let Some(vertex) = self.vertex_of(value) else {
            return Vec::new();
        };
        if self.function.is_none() || vertex == VertexId::ENTRY {
            return self
                .nodes
                .get(vertex.index())
                .map(|_| NodeId(vertex.0))
                .into_iter()
                .collect();
        }
        let index = &mut self.indexes.nodes_by_vertex;
        if index.is_empty() {
            index.extend(
                self.nodes
                    .iter()
                    .zip(0..)
                    .map(|(node, number)| (node.vertex, NodeId(number))),
            );
            index.sort_unstable();
        }
        let first = index.partition_point(|&(other, _)| other < vertex);
        let here = index[first..]
            .iter()
            .take_while(|&&(other, _)| other == vertex);
        here.map(|&(_, node)| node).collect()
    }

    pub(super) fn vertex_of(&mut self, value: Value) -> Option<VertexId> {
        const SCANS: usize = 8;
        if let Value::Vertex(vertex) = value {
            return Some(vertex);
        }
        let name = self
            .values
            .name(value)
            .or_else(|| self.values.number(value).map(key_of_number))?;
        let names = self.graph.vertex_symbols();
        let vertices = (0..self.graph.vertex_count() as u32).map(VertexId);
        self.indexes.name_scans += 1;
        if names.is_empty() || self.indexes.name_scans <= SCANS {
            return vertices
                .into_iter()
                .find(|&vertex| self.values.is_called(vertex, name));
        }
        let index = &mut self.indexes.vertices_by_name;
        if index.is_empty() {
            index.extend(names.iter().copied().zip(vertices));
        }
        index.get(&name).copied()
    }

    /// An edge that can stand for a vertex: one that leaves it, or else one that enters it.
    pub(super) fn edge_beside(&self, vertex: VertexId) -> Option<EdgeId> {
        let entering = || {
            self.graph
                .edges()
                .iter()
                .position(|edge| edge.target == vertex)
        };
        self.graph
            .outgoing(vertex)
            .next()
            .or_else(|| entering().map(|at| EdgeId(at as u32)))
    }
}
