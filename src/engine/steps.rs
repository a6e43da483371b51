//! The graph that a search walks: a domain's nodes and steps, indexed once for all queries.
//!
//! Steps that no test of a label can tell apart, such as those along one edge with one callee, are of
//! one *kind*. What depends only on the label is worked out once a kind.
//!
//! Steps are also chained into *basic blocks*, which a thread crosses in one move. A block ends where
//! paths fork or join, so a node inside one has exactly one way on.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::bare::Bare;

use super::domain::{Callee, Detail, Domain, Node, NodeId, Step, StepId};
use super::matcher::{Value, Values};
use super::plan::{FeatureMap, Features, TermFilter, term_filters};
use super::relations::{CalleeFacts, Relations, key_of_number};
use crate::graph::{EdgeId, Function, Graph, Head, Signature, Symbol, TermId, VertexId, label};
use crate::query::core::Pattern;

/// Threads are told apart only where a block ends, so this bounds the work that two equal ones repeat.
pub const MAX_BLOCK_LENGTH: u32 = 16;
/// A scan for features skips this many steps at a time.
const GROUP: usize = 16;
/// The steps of an `.edges` graph are sorted into kinds in parallel, this many at a time.
const CHUNK: usize = 1 << 16;
/// So many scans for a vertex's name cost less than a table of all names.
const MAX_NAME_SCANS: usize = 8;
const NONE: u32 = u32::MAX;

/// What is searched.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Function(&'a Function, &'a dyn Domain),
    Edges(&'a Graph, &'a Bare),
}

#[derive(Clone, Copy)]
pub struct StepGraph<'a> {
    pub subject: Subject<'a>,
    pub graph: &'a Graph,
    pub domain: &'a dyn Domain,
    pub nodes: &'a [Node],
    pub steps: &'a [Step],
    pub index: &'a StepIndex,
}

#[derive(Default)]
pub struct StepIndex {
    /// By step.
    kinds: Vec<u32>,
    /// By kind, its first step.
    examples: Vec<StepId>,
    /// By kind.
    features: Vec<Features>,
    /// By kind, the terms that it mentions. Empty for an `.edges` graph.
    mentions: Vec<TermFilter>,
    /// Those that some step of each group has.
    groups: Vec<Features>,
    /// Those that some step has.
    present: Features,
    /// By step, the next one of its block. Empty for an `.edges` graph, whose paths can join anywhere.
    next: Vec<u32>,
    nodes_by_vertex: OnceLock<Vec<(VertexId, NodeId)>>,
    vertices_by_name: OnceLock<FxHashMap<Symbol, VertexId>>,
    name_scans: AtomicUsize,
}

impl<'a> StepGraph<'a> {
    pub fn new(subject: Subject<'a>, index: &'a StepIndex) -> Self {
        let (graph, domain): (_, &dyn Domain) = match subject {
            Subject::Function(function, domain) => (&function.graph, domain),
            Subject::Edges(graph, bare) => (graph, bare),
        };
        let (nodes, steps) = (domain.nodes(), domain.steps());
        Self {
            subject,
            graph,
            domain,
            nodes,
            steps,
            index,
        }
    }

    #[inline]
    pub fn function(&self) -> Option<&'a Function> {
        match self.subject {
            Subject::Function(function, _) => Some(function),
            Subject::Edges(..) => None,
        }
    }

    pub fn function_name(&self) -> Symbol {
        self.function()
            .map_or(const { Symbol::constant("") }, |it| it.name)
    }

    /// That of a function which this one calls, or its own.
    pub fn signature(&self, name: Symbol) -> Option<&'a Signature> {
        let here = self.function()?;
        here.callee(name)
            .or((name == here.name).then_some(&here.signature))
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> &'a Node {
        &self.nodes[id.0 as usize]
    }

    #[inline]
    pub fn step(&self, id: StepId) -> &'a Step {
        &self.steps[id.0 as usize]
    }

    #[inline]
    pub fn steps_from(&self, node: NodeId) -> impl Iterator<Item = StepId> + use<> {
        let node = self.node(node);
        (node.first_step..node.first_step + node.step_count).map(StepId)
    }

    #[inline]
    pub fn next_in_block(&self, step: StepId) -> Option<StepId> {
        let next = *self.index.next.get(step.0 as usize)?;
        (next != NONE).then_some(StepId(next))
    }

    #[inline]
    pub fn kind(&self, step: StepId) -> usize {
        self.index.kinds[step.0 as usize] as usize
    }

    /// The first step of each kind.
    pub fn examples(&self) -> &'a [StepId] {
        &self.index.examples
    }

    #[inline]
    pub fn features(&self, step: StepId) -> &'a Features {
        &self.index.features[self.kind(step)]
    }

    #[inline]
    pub fn mentions(&self, step: StepId) -> TermFilter {
        let known = self.index.mentions.get(self.kind(step));
        known.copied().unwrap_or(TermFilter::MAX)
    }

    /// Whether some step may have one of the features.
    #[inline]
    pub fn has_any(&self, trigger: Features) -> bool {
        trigger.meets(self.index.present | Features::ANY)
    }

    /// The steps that have one of the features, in order.
    #[inline]
    pub fn steps_with(&self, trigger: Features) -> impl Iterator<Item = StepId> {
        let StepIndex {
            groups,
            kinds,
            features,
            ..
        } = self.index;
        let mut at = 0;
        std::iter::from_fn(move || {
            loop {
                while at % GROUP == 0 && !groups.get(at / GROUP)?.meets(trigger) {
                    at += GROUP;
                }
                let kind = *kinds.get(at)?;
                at += 1;
                if features[kind as usize].meets(trigger) {
                    return Some(StepId(at as u32 - 1));
                }
            }
        })
    }

    /// Each call or macro, with each function that it may run.
    pub fn calls(&self) -> impl Iterator<Item = (EdgeId, &'a Callee)> {
        self.examples().iter().flat_map(move |&step| {
            let callees = self.domain.callees(step).iter();
            callees.map(move |callee| (self.step(step).edge, callee))
        })
    }

    pub fn nodes_at(&self, vertex: VertexId) -> Vec<NodeId> {
        if self.function().is_none() || vertex == VertexId::ENTRY {
            return Vec::from_iter(self.nodes.get(vertex.index()).map(|_| NodeId(vertex.0)));
        }
        let sorted = self.index.nodes_by_vertex.get_or_init(|| {
            let vertices = self.nodes.iter().map(|node| node.vertex);
            let mut pairs: Vec<_> = vertices.zip((0..).map(NodeId)).collect();
            pairs.sort_unstable();
            pairs
        });
        let from_here = &sorted[sorted.partition_point(|it| it.0 < vertex)..];
        let here = from_here.iter().take_while(|it| it.0 == vertex);
        here.map(|it| it.1).collect()
    }

    /// The vertex that `value` is or names.
    pub fn vertex_of(&self, values: Values, value: Value) -> Option<VertexId> {
        if let Value::Vertex(vertex) = value {
            return Some(vertex);
        }
        let name = values
            .name(value)
            .or_else(|| values.number(value).map(key_of_number))?;
        let names = self.graph.vertex_symbols();
        let mut vertices = (0..self.graph.vertex_count() as u32).map(VertexId);
        if names.is_empty()
            || self.index.name_scans.fetch_add(1, Ordering::Relaxed) < MAX_NAME_SCANS
        {
            return vertices.find(|&vertex| values.is_called(vertex, name));
        }
        let table = || names.iter().copied().zip(vertices).collect();
        self.index
            .vertices_by_name
            .get_or_init(table)
            .get(&name)
            .copied()
    }

    /// An edge that can stand for a vertex: one that leaves it, or else one that enters it.
    pub fn edge_beside(&self, vertex: VertexId) -> Option<EdgeId> {
        let entering = || self.graph.edges().iter().position(|it| it.target == vertex);
        let leaving = self.graph.outgoing(vertex).next();
        leaving.or_else(|| entering().map(|at| EdgeId(at as u32)))
    }
}

impl StepIndex {
    pub fn is_built(&self) -> bool {
        !self.kinds.is_empty()
    }

    pub fn new(
        subject: Subject,
        vocabulary: &FeatureMap,
        relations: &Relations,
        values: Values,
    ) -> Self {
        let mut index = Self::default();
        let empty = Self::default();
        let graph = StepGraph::new(subject, &empty);
        match subject {
            Subject::Function(..) => index.sort_function(graph),
            Subject::Edges(graph, _) => index.sort_edges(graph),
        }
        if graph.function().is_some() {
            let filters = term_filters(&graph.graph.terms);
            let mentions = |&step: &StepId| {
                let terms = graph.graph.arguments(graph.step(step).edge).iter();
                terms.fold(0, |all, it| all | filters[it.index()])
            };
            index.mentions = index.examples.iter().map(mentions).collect();
        }

        let finder = FeatureFinder {
            graph,
            vocabulary,
            relations,
            values,
        };
        let everywhere = vocabulary.of_function(graph.function_name());
        let of_kind = |&step: &StepId| finder.of_step(step, everywhere);
        index.features = index.examples.iter().map(of_kind).collect();
        index.present = index.features.iter().copied().collect();
        let of_group = |kinds: &[u32]| {
            kinds
                .iter()
                .map(|&it| index.features[it as usize])
                .collect()
        };
        index.groups = match subject {
            Subject::Function(..) => index.kinds.chunks(GROUP).map(of_group).collect(),
            Subject::Edges(..) => index.kinds.par_chunks(GROUP).map(of_group).collect(),
        };
        index
    }

    /// Finds the kinds and the blocks.
    fn sort_function(&mut self, graph: StepGraph) {
        // The kinds of each edge form a list: its newest, and for each kind the one before it.
        let (mut newest, mut earlier) = (vec![NONE; graph.graph.edges().len()], Vec::new());
        let mut positions = vec![1_u8; graph.steps.len()];
        self.kinds.reserve(graph.steps.len());
        self.next.reserve(graph.steps.len());
        self.examples.reserve(newest.len());
        earlier.reserve(newest.len());
        for (id, step) in (0..).map(StepId).zip(graph.steps) {
            let is_alike = |other: StepId| {
                let flags = |step: &Step| (step.lets_escape, step.leaves_unset);
                flags(step) == flags(graph.step(other))
                    && graph.domain.hazards(id) == graph.domain.hazards(other)
                    && (!matches!(
                        graph.graph.edge(step.edge).label,
                        label::CALL | label::EXPAND
                    ) || graph.domain.callees(id) == graph.domain.callees(other))
            };
            let mut kind = newest[step.edge.index()];
            while kind != NONE && !is_alike(self.examples[kind as usize]) {
                kind = earlier[kind as usize];
            }
            if kind == NONE {
                kind = self.examples.len() as u32;
                self.examples.push(id);
                earlier.push(std::mem::replace(&mut newest[step.edge.index()], kind));
            }
            self.kinds.push(kind);

            let (target, position) = (graph.node(step.target), positions[id.0 as usize]);
            let goes_on = target.step_count == 1
                && target.first_step > id.0
                && u32::from(position) < MAX_BLOCK_LENGTH;
            self.next
                .push(if goes_on { target.first_step } else { NONE });
            if goes_on {
                let next = &mut positions[target.first_step as usize];
                *next = (*next).max(position + 1);
            }
        }
    }

    /// Each chunk has kinds of its own, which costs a little where labels repeat and needs no lock.
    fn sort_edges(&mut self, graph: &Graph) {
        self.kinds = vec![0; graph.edges().len()];
        let chunks = self
            .kinds
            .par_chunks_mut(CHUNK)
            .zip(graph.edges().par_chunks(CHUNK));
        let sorted = chunks.enumerate().map(|(chunk, (kinds, edges))| {
            let (mut known, mut examples) = (FxHashMap::default(), Vec::new());
            for ((kind, edge), step) in kinds.iter_mut().zip(edges).zip(chunk * CHUNK..) {
                *kind = *known
                    .entry((edge.label, edge.arguments))
                    .or_insert_with(|| {
                        examples.push(StepId(step as u32));
                        examples.len() as u32 - 1
                    });
            }
            examples
        });
        let sorted: Vec<Vec<StepId>> = sorted.collect();
        for (kinds, examples) in self.kinds.chunks_mut(CHUNK).zip(sorted) {
            let offset = self.examples.len() as u32;
            kinds.iter_mut().for_each(|kind| *kind += offset);
            self.examples.extend(examples);
        }
    }
}

/// Works out which of a vocabulary's features a step has.
struct FeatureFinder<'a> {
    graph: StepGraph<'a>,
    vocabulary: &'a FeatureMap,
    relations: &'a Relations<'a>,
    values: Values<'a>,
}

impl FeatureFinder<'_> {
    fn of_step(&self, id: StepId, mut features: Features) -> Features {
        let (step, graph) = (self.graph.step(id), self.graph.graph);
        let (label, terms) = (graph.edge(step.edge).label, graph.arguments(step.edge));
        let (own, outlines) = self.vocabulary.of_label(label);
        features |= own;
        for (_, found) in self
            .graph
            .function()
            .iter()
            .flat_map(|it| it.code.at(step.edge))
        {
            features |= self.vocabulary.of_callee(found.pattern);
        }
        for (patterns, feature) in outlines {
            if self.may_fit_all(patterns, terms) {
                features |= *feature;
            }
        }
        if let (label::CALL | label::EXPAND, &[call, ..]) = (label, terms) {
            let callees = self.graph.domain.callees(id);
            features |= self.of_call(call) | callees.iter().map(|it| self.of_callee(it)).collect();
            if callees.len() > 1 {
                features |= Features::SEVERAL_CALLEES;
            }
        }
        for hazard in self.graph.domain.hazards(id) {
            if let [Detail::Text(kind), ..] = hazard[..] {
                features |= self.vocabulary.of_hazard(kind);
            }
        }
        self.vocabulary.of_step(step, features)
    }

    /// After a run, any terms may fit.
    fn may_fit_all(&self, outlines: &[Pattern], terms: &[TermId]) -> bool {
        for (at, outline) in outlines.iter().enumerate() {
            match (outline, terms.get(at)) {
                (Pattern::Run(_), _) => return true,
                (Pattern::Any, Some(_)) => {}
                (_, Some(&term)) if self.may_fit(outline, term) => {}
                _ => return false,
            }
        }
        outlines.len() == terms.len()
    }

    /// Sees each form of `term` that the matcher does, but does not backtrack.
    fn may_fit(&self, outline: &Pattern, term: TermId) -> bool {
        let terms = &self.graph.graph.terms;
        let (head, children, plain) = (terms.head(term), terms.children(term), terms.plain(term));
        let fits = match (outline, head) {
            (Pattern::Node(Head::Name(name), _), _) => self.values.name_in(head) == Some(*name),
            (Pattern::Node(Head::Cast(_), _), Head::Cast(_)) => true,
            (Pattern::Node(wanted, parts), _) => {
                *wanted == head && self.may_fit_all(parts, children)
            }
            (Pattern::Member { base, arrow, .. }, Head::Arrow(_) | Head::Dot(_)) => {
                *arrow == matches!(head, Head::Arrow(_)) && self.may_fit(base, children[0])
            }
            (Pattern::Member { .. }, _) => false,
            _ => true,
        };
        fits || match head {
            Head::Spelled | Head::Cast(_) => children.iter().any(|&it| self.may_fit(outline, it)),
            _ => plain != term && terms.head(plain) != head && self.may_fit(outline, plain),
        }
    }

    fn of_name(&self, name: Symbol) -> Features {
        let declared = self.graph.signature(name);
        let attributes = declared.map(|it| self.vocabulary.of_attributes(&it.attributes));
        self.vocabulary.of_callee(name) | attributes.unwrap_or_default()
    }

    /// Those of every name under which a pattern can see the call.
    fn of_call(&self, call: TermId) -> Features {
        let terms = &self.graph.graph.terms;
        let mut features = Features::NONE;
        let mut pending: SmallVec<[TermId; 4]> = smallvec![call];
        while let Some(term) = pending.pop() {
            match (terms.head(term), terms.children(term)) {
                (Head::Call, &[callee, ..]) => {
                    pending.push(callee);
                    pending.extend(Some(terms.plain(callee)).filter(|&plain| plain != callee));
                }
                (Head::Cast(_) | Head::Spelled, inner) => pending.extend_from_slice(inner),
                (head, _) if let Some(name) = self.values.name_in(head) => {
                    features |= self.of_name(name);
                }
                _ => {}
            }
        }
        features
    }

    fn of_callee(&self, callee: &Callee) -> Features {
        let of_facts = match self.relations.of_callee(callee) {
            CalleeFacts::None => Features::NONE,
            CalleeFacts::Unknown => self.vocabulary.of_unsettled(),
            CalleeFacts::Known(_, facts) => {
                let rows = facts.rows().iter();
                rows.map(|row| self.vocabulary.of_fact(row.fact()))
                    .collect()
            }
        };
        let variant = callee.model.filter(|&model| model != callee.name);
        let of_variant = variant.map_or(Features::NONE, |it| self.vocabulary.of_callee(it));
        self.of_name(callee.name) | of_variant | of_facts
    }
}
