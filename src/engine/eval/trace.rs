//! What a solution went through, kept as lists that share their beginnings.

use super::Evaluation;
use super::glide::Run;
use super::value::Value;
use crate::engine::domain::{NodeId, StepId};
use crate::engine::facts::Landmark;
use crate::engine::plan::Event;
use crate::engine::{Citation, Moment, Place};
use crate::graph::{Binary, EdgeId, Head, Root, TermId, Unary};
use crate::query::core::Var;

/// The most places in a callee that a trace goes through, for one row.
const MOST_LANDMARKS: usize = 3;

/// The newest note of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trace(u32);

/// The notes about a step come before its [`Note::Step`].
#[derive(Clone, Copy, Debug)]
pub enum Note {
    Step(StepId),
    /// Stands for a [`Note::Step`] for each.
    Run(Run),
    Capture(Event, Option<NodeId>),
    Bound(Var, Option<TermId>),
    Spelled(Var, Spelling),
    /// An index into the evaluation's citations.
    Cited(u32),
    /// A row of the function's own facts.
    OwnRow(u32),
    /// Another path was matched.
    Path(Trace),
    /// These notes belong here.
    Spliced(Trace),
}

#[derive(Clone, Copy, Debug)]
pub enum Spelling {
    /// With `true`, a pointer that may be made from the value.
    Term(TermId, bool),
    /// An access path of the step's callee.
    Access(u32),
}

/// A trace, read from the start.
#[derive(Default)]
pub struct Story {
    pub witness: Vec<Moment>,
    pub places: Vec<(Var, Place)>,
    /// Each `#v` as it is first spelled.
    pub spellings: Vec<(Var, String)>,
    own_rows: Vec<u32>,
}

impl Trace {
    pub const NONE: Self = Self(u32::MAX);
}

impl Evaluation<'_> {
    #[inline]
    pub(super) fn note(&mut self, trace: Trace, note: Note) -> Trace {
        if !self.tracing {
            return trace;
        }
        self.notes.push((trace, note));
        Trace(self.notes.len() as u32 - 1)
    }

    pub(super) fn cite(&mut self, trace: Trace, citation: Citation) -> Trace {
        self.citations.push(citation);
        self.note(trace, Note::Cited(self.citations.len() as u32 - 1))
    }

    /// Oldest first.
    pub(super) fn notes_of(&self, trace: Trace) -> Vec<Note> {
        let (mut notes, mut pending) = (Vec::new(), vec![trace]);
        while let Some(mut trace) = pending.pop() {
            while let Some(&(earlier, note)) = self.notes.get(trace.0 as usize) {
                trace = earlier;
                match note {
                    Note::Spliced(inner) => pending.push(std::mem::replace(&mut trace, inner)),
                    Note::Run(run) => notes.extend(run.steps().rev().map(Note::Step)),
                    _ => notes.push(note),
                }
            }
        }
        notes.reverse();
        notes
    }

    /// With `spell`, it has the texts of the values too.
    pub(super) fn story(&self, trace: Trace, spell: bool) -> Story {
        let mut story = Story::default();
        for note in self.notes_of(trace) {
            match note {
                Note::Path(path) => self.tell(path, spell, &mut story),
                Note::OwnRow(row) => story.own_rows.push(row),
                Note::Cited(number) => {
                    let citation = self.citations[number as usize];
                    let calls = |moment: &&mut Moment| {
                        let mut callees = self.domain.callees(moment.step).iter();
                        callees.any(|callee| callee.body == Some(citation.body))
                    };
                    if let Some(moment) = story.witness.iter_mut().rev().find(calls) {
                        moment.citations.push(citation);
                    }
                }
                _ => {}
            }
        }
        story
    }

    fn tell(&self, path: Trace, spell: bool, story: &mut Story) {
        let notes = self.notes_of(path);
        let mut steps = notes.iter().filter_map(|note| match *note {
            Note::Step(step) => Some(Moment {
                step,
                edge: self.steps[step.0 as usize].edge,
                spelled: Vec::new(),
                citations: Vec::new(),
            }),
            _ => None,
        });
        let first = story.witness.len();
        story.witness.extend(&mut steps);
        let last = (story.witness.len() > first).then(|| story.witness.len() - 1);
        let mut coming = first;
        let mut opened = Vec::new();
        for note in notes {
            let here = last.map(|last| coming.min(last));
            match note {
                Note::Step(_) => coming += 1,
                Note::Capture(Event::Open(_), _) => opened.push(coming),
                Note::Capture(Event::Edge(var), _) => story.place(var, here, here, None),
                Note::Capture(Event::Close(var), node) => {
                    let end = here.map(|_| coming.saturating_sub(1).max(first));
                    story.place(var, opened.pop().min(end), end, None);
                    let beside =
                        |node: NodeId| self.edge_beside(self.nodes[node.0 as usize].vertex);
                    let edge = node.filter(|_| end.is_none()).and_then(beside);
                    story.places.extend(edge.map(|edge| (var, Place::of(edge))));
                }
                Note::Bound(var, term) => story.place(var, here, here, term),
                Note::Spelled(var, spelling) => {
                    let edge = here.map(|here| story.witness[here].edge);
                    let term = self.spelled_term(spelling, edge);
                    story.place(var, here, here, term);
                    let text = if spell {
                        self.spelled_text(spelling, edge)
                    } else {
                        String::new()
                    };
                    story.spellings.push((var, text.clone()));
                    if let Some(here) = here {
                        story.witness[here].spelled.push((var, text));
                    }
                }
                Note::Cited(number) => {
                    if let Some(here) = here {
                        story.witness[here]
                            .citations
                            .push(self.citations[number as usize]);
                    }
                }
                Note::Path(inner) => {
                    let mut aside = Story::default();
                    self.tell(inner, spell, &mut aside);
                    let off_path = |(var, place)| {
                        (
                            var,
                            Place {
                                moment: None,
                                ..place
                            },
                        )
                    };
                    story.places.extend(aside.places.into_iter().map(off_path));
                }
                Note::OwnRow(_) | Note::Spliced(_) | Note::Run(_) => {}
            }
        }
    }

    fn argument_of(&self, edge: Option<EdgeId>, position: u16) -> Option<TermId> {
        self.graph
            .terms
            .children(self.graph.call(edge?)?)
            .get(usize::from(position) + 1)
            .copied()
    }

    fn spelled_term(&self, spelling: Spelling, edge: Option<EdgeId>) -> Option<TermId> {
        let terms = &self.graph.terms;
        match spelling {
            Spelling::Term(term, false) => Some(term),
            Spelling::Term(mut term, true) => loop {
                let peeled = terms.peeled(term);
                term = match (terms.head(peeled), terms.children(peeled)) {
                    (Head::Binary(Binary::Add | Binary::Subtract), &[base, _]) => base,
                    (Head::Unary(Unary::Address), &[place]) => {
                        match (terms.head(place), terms.children(place)) {
                            (Head::Arrow(_) | Head::Index, &[base, ..]) => base,
                            _ => return Some(term),
                        }
                    }
                    _ => return Some(term),
                };
            },
            Spelling::Access(number) => match self.values.access_path(Value::Access(number))? {
                path if !path.accesses.is_empty() => None,
                path => match path.root {
                    Root::Parameter(position) => self.argument_of(edge, position),
                    Root::Result => self.graph.arguments(edge?).first().copied(),
                    Root::Global(_) => None,
                },
            },
        }
    }

    fn spelled_text(&self, spelling: Spelling, edge: Option<EdgeId>) -> String {
        let terms = &self.graph.terms;
        match (self.spelled_term(spelling, edge), spelling) {
            (Some(mut term), _) => {
                while let (Head::Cast(_), &[inner]) = (terms.head(term), terms.children(term)) {
                    term = inner;
                }
                terms.text(term)
            }
            (None, Spelling::Access(number)) => {
                let path = self.values.access_path(Value::Access(number));
                let text = |path| {
                    self.values
                        .access_text(path, |at| self.argument_of(edge, at))
                };
                path.map_or_else(String::new, text)
            }
            (None, Spelling::Term(term, _)) => terms.text(term),
        }
    }

    /// The places that show a row of a keyed fact: those that its definition names, and else the
    /// last where it tested a value or relied on a callee.
    pub(super) fn landmarks(&self, trace: Trace) -> Box<[Landmark]> {
        let (story, Some(function)) = (self.story(trace, false), self.function) else {
            return Box::default();
        };
        let name_at = |at: usize| {
            let is_capture = |var: Var| self.plan.register(var).is_capture();
            let mut places = story.places.iter();
            let found = places.find(|&&(var, place)| place.moment == Some(at) && is_capture(var));
            found.map(|&(var, _)| self.plan.register(var).name)
        };
        let landmark = |at: usize| {
            let Moment {
                edge, citations, ..
            } = &story.witness[at];
            Landmark {
                span: function.sites[edge.index()].span,
                label: self.graph.edge(*edge).label,
                name: name_at(at),
                cites: citations
                    .first()
                    .map(|citation| (citation.callee, citation.row)),
            }
        };
        let moments = 0..story.witness.len();
        let mut chosen: Vec<usize> = moments
            .clone()
            .filter(|&at| name_at(at).is_some())
            .collect();
        if chosen.is_empty() {
            let tells = |&at: &usize| {
                !story.witness[at].spelled.is_empty() || !story.witness[at].citations.is_empty()
            };
            chosen.extend(moments.clone().rfind(tells).or(moments.last()));
        }
        let own = story
            .own_rows
            .iter()
            .filter_map(|&row| self.own.rows().get(row as usize));
        let mut all: Vec<Landmark> = own.flat_map(|row| row.landmarks.iter().copied()).collect();
        all.extend(chosen.into_iter().map(landmark));
        all.dedup();
        all[all.len().saturating_sub(MOST_LANDMARKS)..].into()
    }
}

impl Story {
    fn place(&mut self, var: Var, first: Option<usize>, last: Option<usize>, term: Option<TermId>) {
        if let Some(last) = last {
            let place = Place {
                edge: self.witness[last].edge,
                first: self.witness[first.unwrap_or(last)].edge,
                term,
                moment: Some(last),
            };
            self.places.push((var, place));
        }
    }
}
