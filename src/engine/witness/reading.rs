//! Reads a solution's notes from the start, and makes a row of them.

use super::{
    Binding, Content, Note, Place, PrintedValue, Row, Trace, ValueSite, ValueUse, WitnessStep,
};
use crate::engine::captures::sub_paths;
use crate::engine::matcher::{Registers, Value};
use crate::engine::plan::CaptureEvent;
use crate::engine::relations::{Derivation, SharedRow, SummaryEvent};
use crate::engine::run::QueryRun;
use crate::graph::{Binary, EdgeId, Head, Root, TermId, Unary};
use crate::query::core::{Kind, Var};

/// The most places in a callee that a trace goes through, for one row of its facts.
const MAX_SUMMARY_EVENTS: usize = 3;

pub struct Witness<'a> {
    run: &'a QueryRun<'a>,
    /// Whether the texts of values are wanted.
    spells: bool,
    steps: Vec<WitnessStep>,
    places: Vec<(Var, Place)>,
    spellings: Vec<(Var, String)>,
    own_rows: Vec<u32>,
    premises: Vec<SharedRow>,
    code: Vec<super::CodeBinding>,
}

impl<'a> Witness<'a> {
    pub fn read(run: &'a QueryRun<'a>, trace: Trace, spells: bool) -> Self {
        let (steps, places, spellings, own_rows, premises) = Default::default();
        let mut witness = Self {
            run,
            spells,
            steps,
            places,
            spellings,
            own_rows,
            premises,
            code: Vec::new(),
        };
        for note in run.witnesses.notes_of(trace) {
            match note {
                Note::Path(path) => witness.read_path(path),
                Note::Premise(row) => witness.premises.push(row),
                Note::OwnRow(row) => witness.own_rows.push(row),
                Note::Linked(number) => {
                    let link = run.witnesses.link(number);
                    let calls = |it: &&mut WitnessStep| {
                        let mut callees = run.graph.domain.callees(it.step).iter();
                        callees.any(|callee| callee.body == Some(link.body))
                    };
                    if let Some(call) = witness.steps.iter_mut().rfind(calls) {
                        call.links.push(link);
                    }
                }
                _ => {}
            }
        }
        witness
    }

    fn read_path(&mut self, path: Trace) {
        let (graph, notes) = (self.run.graph, self.run.witnesses.notes_of(path));
        let first = self.steps.len();
        for note in &notes {
            if let Note::Steps(step, count) = *note {
                let block = std::iter::successors(Some(step), |&it| graph.next_in_block(it));
                self.steps
                    .extend(block.take(count as usize).map(|step| WitnessStep {
                        step,
                        edge: graph.step(step).edge,
                        spelled: Vec::new(),
                        links: Vec::new(),
                    }));
            }
        }
        let last = (self.steps.len() > first).then(|| self.steps.len() - 1);
        let (mut coming, mut opened) = (first, Vec::new());
        for note in notes {
            let here = last.map(|last| coming.min(last));
            match note {
                Note::Steps(_, count) => coming += count as usize,
                Note::Capture(CaptureEvent::Open(_), _) => opened.push(coming),
                Note::Capture(CaptureEvent::Edge(var), _) => self.add_place(var, here, here, None),
                Note::Capture(CaptureEvent::Close(var), node) => {
                    let end = here.map(|_| coming.saturating_sub(1).max(first));
                    self.add_place(var, opened.pop().min(end), end, None);
                    let alone = node.filter(|_| end.is_none());
                    let edge = alone.and_then(|node| graph.edge_beside(graph.node(node).vertex));
                    self.places.extend(edge.map(|edge| (var, Place::of(edge))));
                }
                Note::Bound(var, term) => self.add_place(var, here, here, term),
                Note::Code(var, found, piece) => {
                    let edge = here.map(|here| self.steps[here].edge);
                    (self.code).extend(edge.map(|edge| super::CodeBinding {
                        var,
                        found,
                        piece,
                        edge,
                    }));
                }
                Note::Matched(var, used) => {
                    let edge = here.map(|here| self.steps[here].edge);
                    let term = self.term_of(used, edge);
                    self.add_place(var, here, here, term);
                    let text = self.spells.then(|| self.text_of(used, term, edge));
                    let spelling = (var, text.unwrap_or_default());
                    self.spellings.push(spelling.clone());
                    if let Some(here) = here {
                        self.steps[here].spelled.push(spelling);
                    }
                }
                Note::Linked(number) if let Some(here) = here => {
                    self.steps[here].links.push(self.run.witnesses.link(number));
                }
                Note::Path(inner) => {
                    let mut nested = Self::read(self.run, Trace::NONE, false);
                    nested.read_path(inner);
                    self.code.append(&mut nested.code);
                    self.premises.append(&mut nested.premises);
                    for (var, place) in nested.places {
                        self.places.push((
                            var,
                            Place {
                                position: None,
                                ..place
                            },
                        ));
                    }
                }
                Note::Premise(row) => self.premises.push(row),
                Note::Linked(_) | Note::OwnRow(_) | Note::Spliced(_) => {}
            }
        }
    }

    fn add_place(
        &mut self,
        var: Var,
        first: Option<usize>,
        last: Option<usize>,
        term: Option<TermId>,
    ) {
        if let Some(last) = last {
            let place = Place {
                edge: self.steps[last].edge,
                first: self.steps[first.unwrap_or(last)].edge,
                term,
                position: Some(last),
                code: None,
            };
            self.places.push((var, place));
        }
    }

    fn argument(&self, edge: Option<EdgeId>, position: u16) -> Option<TermId> {
        let graph = self.run.graph.graph;
        let parts = graph.terms.children(graph.call(edge?)?);
        parts.get(usize::from(position) + 1).copied()
    }

    /// The term that spells a value: of `#p + ...` matched against `&p->next`, it is `p`.
    fn term_of(&self, used: ValueUse, edge: Option<EdgeId>) -> Option<TermId> {
        let graph = self.run.graph.graph;
        let terms = &graph.terms;
        let base_of = |&term: &TermId| {
            let peeled = terms.peeled(term);
            match (terms.head(peeled), terms.children(peeled)) {
                (Head::Binary(Binary::Add | Binary::Subtract), &[base, _]) => Some(base),
                (Head::Unary(Unary::Address), &[place]) => match terms.head(place) {
                    Head::Arrow(_) | Head::Index => terms.children(place).first().copied(),
                    _ => None,
                },
                _ => None,
            }
        };
        match used.site {
            ValueSite::Term(term) if used.derived => {
                std::iter::successors(Some(term), base_of).last()
            }
            ValueSite::Term(term) => Some(term),
            ValueSite::Before(number) | ValueSite::After(number) => {
                let path = self.run.values.access_path(Value::Access(number))?;
                match (path.root, &path.accesses[..]) {
                    (Root::Parameter(position), []) => self.argument(edge, position),
                    (Root::Result, []) => graph.arguments(edge?).first().copied(),
                    _ => None,
                }
            }
        }
    }

    fn text_of(&self, used: ValueUse, term: Option<TermId>, edge: Option<EdgeId>) -> String {
        let (terms, values) = (&self.run.graph.graph.terms, self.run.values);
        match (term, used.site) {
            (Some(mut term), _) | (None, ValueSite::Term(mut term)) => {
                while let (Head::Cast(_), &[inner]) = (terms.head(term), terms.children(term)) {
                    term = inner;
                }
                terms.text(term)
            }
            (None, ValueSite::Before(number) | ValueSite::After(number)) => {
                let path = values.access_path(Value::Access(number));
                let text = path.map(|path| values.access_text(&path, |at| self.argument(edge, at)));
                text.unwrap_or_default()
            }
        }
    }

    /// A `#v` as it is first spelled.
    pub fn spelling(&self, var: Var) -> Option<&str> {
        let found = self.spellings.iter().find(|it| it.0 == var);
        found.map(|it| it.1.as_str())
    }

    pub fn into_row(self, registers: &Registers) -> Row {
        let binding = |&var: &Var| {
            let place = self.with_code(var, self.place(var, registers.get(var)));
            let printed = self.printed(var, registers.get(var), place);
            Binding {
                var,
                printed,
                place,
                content: self.content(var, registers.get(var), place),
            }
        };
        Row {
            bindings: self.run.plan.head.iter().map(binding).collect(),
            witness: self.steps,
            premises: self.premises,
            code: self.code,
        }
    }

    fn content(&self, var: Var, value: Value, place: Option<Place>) -> Content {
        let (plan, function) = (self.run.plan, self.run.graph.function_name());
        match (value, place) {
            _ if !plan.variants.contains(&var) => Content::Plain(Value::Free),
            (_, Some(place)) if plan.register(var).is_capture() => {
                Content::Plain(Value::Edge(place.edge))
            }
            (Value::Access(_) | Value::Stored(_), _) => {
                Content::Exported(self.run.values.export(value, function).into())
            }
            _ => Content::Plain(value),
        }
    }

    fn place(&self, var: Var, value: Value) -> Option<Place> {
        let mut places = self.places.iter().filter(|it| it.0 == var).map(|it| it.1);
        let noted = match self.run.plan.register(var).is_capture() {
            true => places.next_back(),
            false => places.next(),
        };
        noted.or_else(|| match value {
            _ if !self.run.has_witnesses() => None,
            Value::Edge(edge) | Value::Placed(_, edge) => Some(Place::of(edge)),
            Value::Vertex(vertex) => {
                let arrives =
                    |it: &WitnessStep| self.run.graph.graph.edge(it.edge).target == vertex;
                match self.steps.iter().rposition(arrives) {
                    None => self.run.graph.edge_beside(vertex).map(Place::of),
                    position @ Some(at) => Some(Place {
                        position,
                        ..Place::of(self.steps[at].edge)
                    }),
                }
            }
            _ => None,
        })
    }

    /// Adds the text that a `code` pattern matched at the place: the variable's, or that of all a capture.
    fn with_code(&self, var: Var, place: Option<Place>) -> Option<Place> {
        let Some(function) = self.run.graph.function().filter(|_| !self.code.is_empty()) else {
            return place;
        };
        let is_it = |code: &super::CodeBinding| match (code.var, place) {
            (Some(own), _) => own == var && place.is_none_or(|it| it.edge == code.edge),
            (None, Some(place)) => {
                self.run.plan.register(var).is_capture()
                    && place.edge == code.edge
                    && function
                        .code
                        .at(place.first)
                        .any(|it| it.0.found == code.found)
            }
            (None, None) => false,
        };
        let code = self.code.iter().copied().find(is_it);
        Some(Place {
            code,
            ..place.or(code.map(|it| Place::of(it.edge)))?
        })
    }

    fn printed(&self, var: Var, value: Value, place: Option<Place>) -> PrintedValue {
        let values = self.run.values;
        let text = match (self.run.plan.register(var).kind, values.run(value)) {
            (Kind::Value, _) => self.spelling(var).map(str::to_owned),
            (Kind::Mark, _) => place.map(|place| values.graph.label_text(place.edge)),
            _ if value == Value::Free => None,
            (Kind::Capture, _) => return PrintedValue::Paths(sub_paths(values, value)),
            (_, Some(run)) => {
                return PrintedValue::Run(
                    values
                        .collect(run)
                        .iter()
                        .map(|&it| values.text(it))
                        .collect(),
                );
            }
            _ => Some(values.text(value)),
        };
        text.map_or(PrintedValue::Unbound, PrintedValue::Text)
    }

    pub fn into_derivation(self) -> Derivation {
        Derivation {
            events: self.events(),
            premises: self.premises,
        }
    }

    /// The places that show a row of a keyed fact: those that its definition names, and else the
    /// last where it tested a value or relied on a callee.
    pub fn events(&self) -> Box<[SummaryEvent]> {
        let (plan, Some(function)) = (self.run.plan, self.run.graph.function()) else {
            return Box::default();
        };
        let name_at = |at: usize| {
            let here = self.places.iter().filter(|it| it.1.position == Some(at));
            let capture = here
                .map(|it| plan.register(it.0))
                .find(|it| it.is_capture());
            capture.map(|it| it.name)
        };
        let event = |at: usize| {
            let WitnessStep { edge, links, .. } = &self.steps[at];
            SummaryEvent {
                span: function.sites[edge.index()].span,
                label: function.graph.edge(*edge).label,
                name: name_at(at),
                cites: links.first().map(|it| (it.callee, it.row)),
            }
        };
        let positions = 0..self.steps.len();
        let mut chosen: Vec<usize> = positions
            .clone()
            .filter(|&at| name_at(at).is_some())
            .collect();
        if chosen.is_empty() {
            let tells = |it: &WitnessStep| !it.spelled.is_empty() || !it.links.is_empty();
            chosen.extend(self.steps.iter().rposition(tells).or(positions.last()));
        }
        let rows = self.run.relations.own().rows();
        let own = self
            .own_rows
            .iter()
            .filter_map(|&row| rows.get(row as usize));
        let mut all: Vec<SummaryEvent> = own.flat_map(|row| row.events.iter().copied()).collect();
        all.extend(chosen.into_iter().map(event));
        all.dedup();
        all[all.len().saturating_sub(MAX_SUMMARY_EVENTS)..].into()
    }
}
