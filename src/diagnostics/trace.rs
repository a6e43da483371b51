//! The steps of a match's trace within its own function: the rule's notes, and between them the calls
//! and branches that a reader needs.
//!
//! Invariant: they lie on one path that can run. A rule may join several paths with `and`, such as
//! one that keeps a lock and one that releases it. Only one of them shows the fault.

use std::ops::Range;

use super::branches;
use super::wording::RowWording;
use crate::analysis::TraceNote;
use crate::engine::domain::{Domain, Expression, StepId, Truth, ValueBindings};
use crate::engine::{Place, WitnessStep};
use crate::flow::Exploration;
use crate::graph::{Binary, Class, EdgeId, Span, TermId, Terms, label};

/// How many calls that no note names get a step of their own.
const MAX_PLAIN_CALLS: usize = 3;
/// How many calls get a step that says how they turn out.
const MAX_OUTCOMES: usize = 2;
/// The subject is looked for this deep in a call's arguments.
const MAX_ARGUMENT_DEPTH: u32 = 4;

/// A step, and its position on the path that is shown.
type Placed = (usize, TraceNote);

impl RowWording<'_, '_> {
    pub(super) fn trace(&self) -> Vec<TraceNote> {
        let shown = self.shown_path();
        let own = &self.row.witness[shown.clone()];
        let (remarks, subjects) = (self.remarks(shown), self.subjects());
        let mut notes = self.outcomes(own, &remarks, &subjects);
        notes.extend(remarks);
        let is_free = |at: usize, notes: &[Placed]| notes.iter().all(|it| it.0 != at);
        let calls = own.iter().enumerate().filter(|it| is_free(it.0, &notes));
        let calls = calls.filter_map(|(at, moment)| {
            let message = format!("`{}` is called here", moment.links.first()?.callee);
            Some((
                at,
                note(self.printer.site(moment.edge), message, Some(moment)),
            ))
        });
        notes.extend(calls.take(MAX_PLAIN_CALLS).collect::<Vec<_>>());

        if let Some(exploration) = self.exploration {
            // What a match of one step finds there was decided on the way to it.
            let mut steps = match own {
                [only] => exploration.path_to(exploration.steps()[only.step.0 as usize].source),
                _ => Vec::new(),
            };
            notes.iter_mut().for_each(|it| it.0 += steps.len());
            steps.extend(own.iter().map(|it| it.step));
            let edge = |it: &StepId| exploration.steps()[it.0 as usize].edge;
            let path: Vec<EdgeId> = steps.iter().map(edge).collect();
            let had_choice = |at| is_free(at, &notes) && exploration.could_go_otherwise(steps[at]);
            for at in branches::that_matter(self.printer.function, &path, had_choice, &subjects) {
                let message = branches::describe(self.printer, path[at]);
                notes.push((at, note(self.printer.site(path[at]), message, None)));
            }
        }
        notes.sort_by_key(|it| it.0);
        notes.into_iter().map(|it| it.1).collect()
    }

    /// The witness of an `and` is one path after another. These are their positions in it.
    pub(super) fn paths(&self) -> impl Iterator<Item = Range<usize>> {
        let graph = &self.printer.function.graph;
        let goes_on = |a: &WitnessStep, b: &WitnessStep| {
            graph.edge(a.edge).target == graph.edge(b.edge).source
        };
        self.row.witness.chunk_by(goes_on).scan(0, |end, path| {
            *end += path.len();
            Some(*end - path.len()..*end)
        })
    }

    /// The path that passes the most of the places that the rule names.
    fn shown_path(&self) -> Range<usize> {
        let remarks = self.rule.notes.iter().chain([&self.rule.report]);
        let places: Vec<Place> = remarks.filter_map(|it| self.row.place(it.place)).collect();
        let report = self.row.place(self.rule.report.place);
        let merit = |path: &Range<usize>| {
            let passes = |place: &&Place| self.position_on(path, **place).is_some();
            let has_report = report.is_some_and(|it| passes(&&it));
            (places.iter().filter(passes).count(), has_report, path.len())
        };
        self.paths().max_by_key(merit).unwrap_or_default()
    }

    /// Where in the witness `path` passes `place`.
    fn position_on(&self, path: &Range<usize>, place: Place) -> Option<usize> {
        let by_edge = || {
            path.clone()
                .find(|&at| self.row.witness[at].edge == place.edge)
        };
        place
            .position
            .filter(|it| path.contains(it))
            .or_else(by_edge)
    }

    /// The notes and the report. One that is not on the path comes before or after it.
    fn remarks(&self, shown: Range<usize>) -> Vec<Placed> {
        let (rule, row) = (self.rule, self.row);
        let placed = |place: Place| Place {
            position: self.position_on(&shown, place).or(place.position),
            ..place
        };
        let on_path = |at: usize| at.clamp(shown.start, shown.end) - shown.start;
        let report = row.place(rule.report.place).map(placed);
        let reported = report.and_then(|it| it.position);
        let mut notes = Vec::new();
        for remark in &rule.notes {
            let Some(place) = row.place(remark.place).map(placed) else {
                continue;
            };
            let message = self.printer.message(row, &remark.text, remark.place);
            let cites = place.position.filter(|_| place.position != reported);
            let step = note(self.span(place), message, cites.map(|at| &row.witness[at]));
            notes.push((on_path(place.position.unwrap_or(0)), step));
        }
        let message = self
            .printer
            .message(row, &rule.report.text, rule.report.place);
        let mut step = note(
            self.reported_span(),
            message,
            reported.map(|at| &row.witness[at]),
        );
        let macros = report
            .iter()
            .flat_map(|it| self.printer.function.macros_of(it.edge));
        let defined = macros.filter_map(|it| it.definition.map(|(file, at)| (it.name, file, at)));
        step.macros.extend(defined);
        step.macros.reverse();
        notes.push((on_path(reported.unwrap_or(row.witness.len())), step));
        notes
    }

    /// A callee that is given the subject may keep it, or set it, only when it succeeds. No branch of
    /// this function need show that it did not.
    fn outcomes(
        &self,
        path: &[WitnessStep],
        remarks: &[Placed],
        subjects: &[TermId],
    ) -> Vec<Placed> {
        let Some(exploration) = self.exploration else {
            return Vec::new();
        };
        let graph = &self.printer.function.graph;
        let outcome = |(at, moment): (usize, &WitnessStep)| {
            let call = graph.call(moment.edge)?;
            let (&function, arguments) = graph.terms.children(call).split_first()?;
            let is_given = arguments
                .iter()
                .any(|&it| holds(&graph.terms, it, subjects, 0));
            let has_body = exploration
                .callees(moment.step)
                .iter()
                .any(|it| it.body.is_some());
            if graph.edge(moment.edge).label != label::CALL || !is_given || !has_body {
                return None;
            }
            let is_pointer = graph.terms.type_of(call).class == Class::Pointer;
            let result = |step| result_of(exploration, step, call, is_pointer);
            let own = result(moment.step)?;
            siblings(exploration, moment.step).find(|&it| result(it) != Some(own))?;
            let site = self.printer.site(moment.edge);
            let name = self.printer.vetted(graph.terms.text(function), site);
            let cites = Some(moment).filter(|_| remarks.iter().all(|it| it.0 != at));
            Some((
                at,
                note(site, format!("assuming `{name}` returns {own}"), cites),
            ))
        };
        let outcomes = path.iter().enumerate().rev().filter_map(outcome);
        outcomes.take(MAX_OUTCOMES).collect()
    }
}

fn note(span: Span, message: String, moment: Option<&WitnessStep>) -> TraceNote {
    let link = moment.and_then(|it| it.links.first());
    TraceNote {
        span,
        message,
        in_callee: link.map(|it| (it.body, it.row)),
        macros: Vec::new(),
    }
}

fn holds(terms: &Terms, term: TermId, subjects: &[TermId], depth: u32) -> bool {
    let mut parts = terms.children(terms.plain(term)).iter();
    subjects
        .iter()
        .any(|&it| terms.plain(it) == terms.plain(term))
        || (depth < MAX_ARGUMENT_DEPTH && parts.any(|&it| holds(terms, it, subjects, depth + 1)))
}

/// The steps that take the same edge from the same node.
fn siblings(exploration: &Exploration, step: StepId) -> impl Iterator<Item = StepId> {
    let (steps, own) = (exploration.steps(), exploration.steps()[step.0 as usize]);
    let node = exploration.nodes()[own.source.0 as usize];
    let all = node.first_step..node.first_step + node.step_count;
    all.filter(move |&it| steps[it as usize].edge == own.edge)
        .map(StepId)
}

/// In words, what `call` is known to have returned once `step` is taken.
fn result_of(
    exploration: &Exploration,
    step: StepId,
    call: TermId,
    is_pointer: bool,
) -> Option<&'static str> {
    let results: &[_] = match is_pointer {
        true => &[
            (Binary::Equal, "null"),
            (Binary::NotEqual, "a valid pointer"),
        ],
        false => &[
            (Binary::Equal, "zero"),
            (Binary::Less, "a negative number"),
            (Binary::NotEqual, "a number other than zero"),
        ],
    };
    let after = exploration.steps()[step.0 as usize].target;
    let is_known = |&&(operator, _): &&(Binary, _)| {
        let sides = (Expression::Term(call).into(), Expression::Int(0).into());
        let claim = Expression::Binary(operator, sides.0, sides.1);
        exploration.known(after, ValueBindings::default(), &claim) == Truth::Yes
    };
    results.iter().find(is_known).map(|it| it.1)
}
