//! Indexes of the graph, and the tests that save most searches.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::thread::Walk;
use super::value::Value;
use super::{Evaluation, Flow, Frame, Position, STOP, Trial};
use crate::engine::domain::{Callee, NodeId, Step, StepId};
use crate::engine::plan::{Automaton, Features, Transition};
use crate::engine::table::key_of_number;
use crate::graph::{EdgeId, Head, Symbol, TermId, VertexId, label};

/// Some states of an automaton. It has all those that it has no bit for.
#[derive(Clone, Copy)]
pub struct StateSet(u64);

impl StateSet {
    pub const ALL: Self = Self(u64::MAX);
    const SIZE: usize = u64::BITS as usize;

    #[inline]
    pub fn has(self, state: u32) -> bool {
        self.0.checked_shr(state).is_none_or(|rest| rest & 1 == 1)
    }
}

/// Each is built when it is first needed.
#[derive(Default)]
pub struct Indexes {
    /// By step.
    pub features: Vec<Features>,
    /// Those that some step has.
    present: Features,
    nodes_by_vertex: Vec<(VertexId, NodeId)>,
    vertices_by_name: FxHashMap<Symbol, VertexId>,
    /// How often a vertex has been sought by name; a few scans cost less than the index.
    name_scans: usize,
}

impl<'a> Evaluation<'a> {
    pub(super) fn index_features(&mut self) {
        if self.indexes.features.len() == self.steps.len() {
            return;
        }
        let everywhere = self.engine.vocabulary.of_function(self.function_name());
        let vocabulary = &self.engine.vocabulary;
        let edges = (0..self.graph.edges().len() as u32).map(EdgeId);
        let of_edge = |edge| everywhere | self.features_of_edge(edge) | self.outlines_of(edge);
        let mut features: Vec<Features> = edges.map(of_edge).collect();
        if self.function.is_none() {
            for (features, step) in features.iter_mut().zip(self.steps) {
                *features = vocabulary.of_step(step, *features);
            }
        } else {
            // The steps along one edge nearly always have the same callees.
            let mut last: Vec<&[Callee]> = vec![&[]; features.len()];
            let mut with_last = features.clone();
            let of_step = |(step, number): (&Step, u32)| {
                let edge = step.edge.index();
                if let label::CALL | label::EXPAND = self.graph.edge(step.edge).label {
                    let callees = self.domain.callees(StepId(number));
                    let identity = |callee: &Callee| (callee.name, callee.body, callee.unsettled);
                    if !callees
                        .iter()
                        .map(identity)
                        .eq(last[edge].iter().map(identity))
                    {
                        let add = |all, callee| all | self.features_of_callee(callee);
                        (last[edge], with_last[edge]) =
                            (callees, callees.iter().fold(features[edge], add));
                    }
                }
                vocabulary.of_step(step, with_last[edge])
            };
            features = self.steps.iter().zip(0..).map(of_step).collect();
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

    /// The states from which the automaton can accept, by transitions that each match somewhere on
    /// their own.
    pub(super) fn useful_states(&mut self, number: usize, walk: Walk<'a>) -> StateSet {
        self.index_features();
        let (automaton, present) = (walk.automaton, self.indexes.present | Features::ANY);
        if automaton
            .opening
            .is_some_and(|trigger| !present.meets(trigger))
        {
            return StateSet(0);
        }
        if automaton.states.len() > StateSet::SIZE {
            return StateSet::ALL;
        }
        if let Some(known) = self.memo.useful[number][usize::from(walk.only_yes)] {
            return known;
        }
        let is_present = |transition: &Transition| present.meets(transition.trigger);
        let reachable = reachable(automaton, is_present);
        let mut useful = leading_to_acceptance(automaton, reachable, |_, it| is_present(it));
        // From one vertex, the search costs no more than the pretest would.
        let is_anchored = automaton.states[0]
            .transitions()
            .all(|it| automaton.goals[it.goal].named_vertex().is_some());
        if useful.has(0) && self.function.is_some() && !is_anchored {
            // The search itself tries the first transitions everywhere.
            useful = self.aside(&automaton.registers, &[], |this| {
                leading_to_acceptance(automaton, useful, |state, transition| {
                    is_present(transition)
                        && (state == 0 || this.matches_somewhere(walk, transition))
                })
            });
        }
        self.memo.useful[number][usize::from(walk.only_yes)] = Some(useful);
        useful
    }

    fn matches_somewhere(&mut self, walk: Walk<'a>, transition: &Transition) -> bool {
        if transition.trigger.meets(Features::ANY) {
            return true;
        }
        let goal = &walk.automaton.goals[transition.goal];
        let tracing = std::mem::replace(&mut self.tracing, false);
        self.trial = Some(Trial::Pretest {
            has_given: walk.automaton.has_given,
        });
        let found = (0..self.steps.len() as u32).map(StepId).any(|step| {
            self.features(step).meets(transition.trigger) && {
                self.at = Position {
                    node: Some(self.steps[step.0 as usize].target),
                    step: Some(step),
                    callee: None,
                };
                self.solve(goal, Frame::new(walk.only_yes), &mut |_, _| STOP)
                    .is_break()
            }
        });
        (self.trial, self.tracing) = (None, tracing);
        found
    }

    /// Ends a [`Trial`], in favour of the plain way.
    pub(super) fn cannot_tell(&self) -> Flow {
        STOP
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

fn reachable(automaton: &Automaton, is_usable: impl Fn(&Transition) -> bool) -> StateSet {
    let (mut reached, mut done) = (1_u64, 0);
    while reached != done {
        let state = (reached & !done).trailing_zeros();
        done |= 1 << state;
        let usable = automaton.states[state as usize]
            .transitions()
            .filter(|it| is_usable(it));
        reached = usable.fold(reached, |all, transition| all | 1 << transition.target);
    }
    StateSet(reached)
}

/// Those of `among` that lead to acceptance. It asks about each transition at most once.
fn leading_to_acceptance(
    automaton: &Automaton,
    among: StateSet,
    mut is_usable: impl FnMut(u32, &Transition) -> bool,
) -> StateSet {
    let states = || {
        (0..)
            .zip(&automaton.states)
            .filter(|&(number, _)| among.has(number))
    };
    let accepting = states().filter(|(_, state)| state.accepts);
    let (mut useful, mut done) = (
        accepting.fold(0_u64, |all, (number, _)| all | 1 << number),
        0,
    );
    while useful != done {
        let fresh = StateSet(useful & !done);
        done = useful;
        for (number, state) in states().filter(|&(number, _)| !StateSet(done).has(number)) {
            if state
                .transitions()
                .any(|it| fresh.has(it.target) && is_usable(number, it))
            {
                useful |= 1 << number;
            }
        }
    }
    StateSet(useful)
}
