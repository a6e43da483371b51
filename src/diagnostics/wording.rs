//! Words a rule's rows while their graph is at hand: the message, the trace and the fix.

use std::borrow::Cow;

use super::guesses::{FaultPath, guess_against};
use super::{Fixer, PublicWords, SourcePrinter, branches};
use crate::analysis::{BodyQuery, FunctionAnalysis, RawMatch, Topic, TraceNote, with_dead_calls};
use crate::assumption::Assumption;
use crate::engine::domain::Domain;
use crate::engine::{Evaluation, Place, Row, WitnessStep};
use crate::flow::Exploration;
use crate::graph::{EdgeId, Span, TermId, label};
use crate::program::{BodyId, Program};
use crate::query::core::Var;
use crate::query::{Remark, Rule};

/// How many calls that no note names get a step of their own.
const MAX_PLAIN_CALLS: usize = 3;
/// The most matches in one body times its edges, as wording a match may pass every edge.
const WORDING_BUDGET: usize = 400_000_000;

/// Runs the `rules` on a body, and words their rows.
pub fn matches_in(
    program: &Program,
    id: BodyId,
    body: &mut FunctionAnalysis,
    rules: &[RuleQuery],
    public_words: &PublicWords,
) -> Vec<RawMatch> {
    let files = &program.files;
    let function = match rules.iter().any(|it| it.is_single_event) {
        true => with_dead_calls(body.function),
        false => Cow::Borrowed(body.function),
    };
    let printer = |words| SourcePrinter::new(&function, &files[id.definition.file], files, words);
    let (for_shipped, for_own) = (printer(None), printer(Some(public_words)));
    let fixer = Fixer::new(&for_own, files);
    let most = WORDING_BUDGET / body.function.graph.edges().len().max(1);
    let (mut matches, mut guesses, mut rows) = (Vec::new(), Vec::new(), 0);
    body.run(
        rules,
        &function,
        |&RuleQuery {
             rule,
             index,
             is_shipped,
             ..
         },
         row,
         exploration| {
            // A single event has no path to word.
            rows += usize::from(exploration.is_some());
            let wording = RowWording {
                rule,
                row: &row,
                printer: if is_shipped { &for_shipped } else { &for_own },
                exploration,
                fixer: &fixer,
            };
            if rows <= most {
                match wording.guess() {
                    Some(guess) => guesses.push(guess),
                    None => matches.push(wording.raw_match(index, is_shipped)),
                }
            }
        },
    );
    body.over_budget |= rows > most;
    body.assumed.extend(guesses);
    body.is_volatile |= for_own.has_read_other_files.get();
    matches
}

pub struct RuleQuery<'a> {
    pub rule: &'a Rule,
    /// Its position among the compiled rules.
    pub index: usize,
    pub is_shipped: bool,
    pub is_single_event: bool,
}

impl BodyQuery for RuleQuery<'_> {
    fn prunes(&self) -> bool {
        self.rule.prunes && !self.rule.query.takes_every_branch
    }

    fn is_single_event(&self) -> bool {
        self.is_single_event
    }

    fn rows(&self, evaluation: &mut Evaluation) -> Vec<Row> {
        evaluation.rule(self.index)
    }

    fn is_same(&self, one: &Row, other: &Row) -> bool {
        let at = self.rule.report.place;
        let place = |row: &Row| row.place(at).map(|it| (it.edge, it.term));
        let subject = |row: &Row| self.rule.subject.map(|var| row.text(var, at));
        place(one) == place(other) && subject(one) == subject(other)
    }
}

struct RowWording<'a, 'p> {
    rule: &'a Rule,
    row: &'a Row,
    printer: &'a SourcePrinter<'a>,
    /// `None` for a rule of one event.
    exploration: Option<&'a Exploration<'a>>,
    fixer: &'a Fixer<'p>,
}

impl RowWording<'_, '_> {
    fn raw_match(&self, rule: usize, is_shipped: bool) -> RawMatch {
        let (report, row, printer) = (&self.rule.report, self.row, self.printer);
        let fixes: Vec<_> = self
            .rule
            .fixes
            .iter()
            .map(|it| (Some(it.place), &it.text))
            .collect();
        RawMatch {
            rule: rule as u32,
            span: self.reported_span(),
            message: printer.message(row, &report.text, report.place),
            topic: self.topic(self.rule.subject, |note| note.about),
            former_topics: if is_shipped {
                Vec::new()
            } else {
                self.former_topics()
            },
            trace: self.trace(),
            fix: self.fixer.fix(&self.rule.query, row, &fixes),
        }
    }

    fn topic(&self, subject: Option<Var>, about: fn(&Remark) -> Option<Var>) -> Topic {
        let subject = subject.map(|var| self.printer.text(self.row, var, self.rule.report.place));
        Topic {
            cause: self.cause(subject.as_ref(), about),
            subject,
        }
    }

    /// Version 1 went by the first variable of each message. As the report may have been reworded
    /// since, any variable that the rule shows can have been that one.
    fn former_topics(&self) -> Vec<Topic> {
        let remarks = [&self.rule.report].into_iter().chain(&self.rule.notes);
        let shown = remarks
            .chain(&self.rule.fixes)
            .flat_map(|it| it.text.variables());
        let mut subjects = vec![None, self.rule.subject];
        subjects.extend(shown.map(Some));
        subjects.sort_unstable();
        subjects.dedup();
        let topic = |subject| self.topic(subject, |note| note.text.variables().next());
        subjects.into_iter().map(topic).collect()
    }

    fn cause(
        &self,
        subject: Option<&String>,
        about: fn(&Remark) -> Option<Var>,
    ) -> Option<(Span, String)> {
        let mut notes = self.rule.notes.iter();
        let (note, place) = notes.find_map(|it| Some((it, self.row.place(it.place)?)))?;
        let named = about(note).map(|var| self.printer.text(self.row, var, note.place));
        // Two calls that are spelled alike lose two blocks, even if at one place.
        let report = self.row.place(self.rule.report.place)?;
        let subject = subject.filter(|_| place.position <= report.position);
        Some((
            self.printer.span(place),
            named.or_else(|| subject.cloned())?,
        ))
    }

    /// The guess that explains the row away, if the rule prunes by guesses.
    fn guess(&self) -> Option<Assumption> {
        let (witness, exploration) = (&self.row.witness, self.exploration?);
        let report = self.row.place(self.rule.report.place);
        let last = report.filter(|_| self.rule.prunes_guesses)?.position?;
        // The witness of an `and` is one path after another.
        let (all, graph) = (exploration.steps(), &self.printer.function.graph);
        let goes_on = |a: &WitnessStep, b: &WitnessStep| {
            graph.edge(a.edge).target == graph.edge(b.edge).source
        };
        let own = witness[..=last].chunk_by(goes_on).next_back()?;
        let mut steps = exploration.path_to(all[own[0].step.0 as usize].source);
        let start = steps.len();
        steps.extend(own.iter().map(|it| it.step));
        let path: Vec<EdgeId> = steps.iter().map(|it| all[it.0 as usize].edge).collect();
        let path = FaultPath::new(self.printer.function, &path, &self.subjects());
        let had_choice = |at: usize| exploration.could_go_otherwise(steps[at]);
        guess_against(&path, start, had_choice, exploration.options().disabled)
    }

    /// All ways out share the end of a scope, so after a `return` it stands at that statement.
    fn span(&self, place: Place) -> Span {
        let label_of = |edge| self.printer.function.graph.edge(edge).label;
        let so_far = place
            .position
            .filter(|_| label_of(place.edge) == label::END);
        let mut so_far = so_far.into_iter().flat_map(|at| &self.row.witness[..at]);
        match so_far.rfind(|moment| label_of(moment.edge) == label::RETURN) {
            Some(moment) => self.printer.site(moment.edge),
            None => self.printer.span(place),
        }
    }

    /// A place that the match never met stands at the end of its path.
    fn reported_span(&self) -> Span {
        let named = self
            .row
            .place(self.rule.report.place)
            .map(|it| self.span(it));
        let last = || Some(self.printer.site(self.row.witness.last()?.edge));
        let start = self.printer.function.span.start;
        named.or_else(last).unwrap_or(Span { start, end: start })
    }

    fn trace(&self) -> Vec<TraceNote> {
        let mut notes = self.remarks();
        let is_free = |at: usize, notes: &[(usize, TraceNote)]| notes.iter().all(|it| it.0 != at);
        let witness = &self.row.witness;
        let calls = witness
            .iter()
            .enumerate()
            .filter(|(at, _)| is_free(*at, &notes));
        let calls = calls.filter_map(|(at, moment)| {
            let message = format!("`{}` is called here", moment.links.first()?.callee);
            Some((
                at,
                self.trace_note(self.printer.site(moment.edge), message, Some(moment)),
            ))
        });
        notes.extend(calls.take(MAX_PLAIN_CALLS).collect::<Vec<_>>());

        let path: Vec<EdgeId> = witness.iter().map(|moment| moment.edge).collect();
        let had_choice = |at: usize| {
            is_free(at, &notes)
                && self
                    .exploration
                    .is_some_and(|it| it.could_go_otherwise(witness[at].step))
        };
        for at in branches::that_matter(self.printer.function, &path, had_choice, &self.subjects())
        {
            let message = branches::describe(self.printer, path[at]);
            notes.push((
                at,
                self.trace_note(self.printer.site(path[at]), message, None),
            ));
        }
        notes.sort_by_key(|(at, _)| *at);
        notes
            .into_iter()
            .map(|(_, trace_note)| trace_note)
            .collect()
    }

    /// The notes and the report, each with its position in the witness.
    fn remarks(&self) -> Vec<(usize, TraceNote)> {
        let (rule, row) = (self.rule, self.row);
        let moment = |place: Option<Place>| place?.position;
        let mut notes: Vec<(usize, TraceNote)> = Vec::new();
        let report = row.place(rule.report.place);
        for note in &rule.notes {
            let Some(place) = row.place(note.place) else {
                continue;
            };
            let message = self.printer.message(row, &note.text, note.place);
            let cites = place.position.filter(|_| place.position != moment(report));
            let trace_note =
                self.trace_note(self.span(place), message, cites.map(|at| &row.witness[at]));
            notes.push((place.position.unwrap_or(0), trace_note));
        }
        let message = self
            .printer
            .message(row, &rule.report.text, rule.report.place);
        let mut trace_note = self.trace_note(
            self.reported_span(),
            message,
            moment(report).map(|at| &row.witness[at]),
        );
        let macros = report
            .into_iter()
            .flat_map(|it| self.printer.function.macros_of(it.edge));
        trace_note.macros.extend(
            macros.filter_map(|it| it.definition.map(|(file, span)| (it.name, file, span))),
        );
        trace_note.macros.reverse();
        notes.push((moment(report).unwrap_or(row.witness.len()), trace_note));
        notes
    }

    fn trace_note(&self, span: Span, message: String, moment: Option<&WitnessStep>) -> TraceNote {
        let link = moment.and_then(|it| it.links.first());
        TraceNote {
            span,
            message,
            in_callee: link.map(|it| (it.body, it.row)),
            macros: Vec::new(),
        }
    }

    /// The terms that spell the subject anywhere on the path.
    fn subjects(&self) -> Vec<TermId> {
        let Some(subject) = self.rule.subject else {
            return Vec::new();
        };
        let spelled = self.row.witness.iter().flat_map(|moment| &moment.spelled);
        let mut texts: Vec<String> = spelled
            .filter(|it| it.0 == subject)
            .map(|it| it.1.clone())
            .collect();
        texts.push(self.row.text(subject, self.rule.report.place));
        let graph = &self.printer.function.graph;
        let mut subjects: Vec<TermId> = self
            .row
            .place(subject)
            .and_then(|it| it.term)
            .into_iter()
            .collect();
        // A value is also known by the variable that it is first stored in.
        for moment in &self.row.witness {
            if let (label::DEF, &[place, value]) =
                (graph.edge(moment.edge).label, graph.arguments(moment.edge))
                && subjects.len() < 8
                && subjects
                    .iter()
                    .any(|&it| graph.terms.plain(it) == graph.terms.plain(value))
            {
                subjects.push(place);
            }
        }
        let spelling = self.row.witness.iter().filter(|it| !it.spelled.is_empty());
        let mut pending: Vec<(TermId, u8)> = spelling
            .take(8)
            .flat_map(|it| graph.arguments(it.edge))
            .map(|&it| (it, 0))
            .collect();
        while let Some((term, depth)) = pending.pop() {
            if texts.contains(&graph.terms.text(term)) {
                subjects.push(term);
            } else if depth < 3 {
                pending.extend(graph.terms.children(term).iter().map(|&it| (it, depth + 1)));
            }
        }
        subjects
    }
}
