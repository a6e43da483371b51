//! Words a rule's rows while their graph is at hand: the message, the trace and the fix.

use std::borrow::Cow;

use super::guesses::{FaultPath, guess_against};
use super::side_conditions::{self, Worded};
use super::{Fixer, PublicWords, SourcePrinter, latent};
use crate::analysis::{
    BodyQuery, Evidence, FunctionAnalysis, Latency, RawMatch, Topic, with_dead_calls,
};
use crate::assumption::Assumption;
use crate::engine::domain::{Domain, StepId};
use crate::engine::{Evaluation, Place, Row};
use crate::flow::Exploration;
use crate::graph::{EdgeId, Span, TermId, label};
use crate::program::{FileId, Program};
use crate::query::core::Var;
use crate::query::{Remark, Rule};

/// The most matches in one body times its edges, as wording a match may pass every edge.
const WORDING_BUDGET: usize = 400_000_000;

/// Runs the `rules` on a body, and words their rows.
pub fn matches_in(
    program: &Program,
    file: FileId,
    body: &mut FunctionAnalysis,
    rules: &[RuleQuery],
    public_words: &PublicWords,
) -> Vec<RawMatch> {
    let files = &program.files;
    let function = match rules.iter().any(|it| it.is_single_event) {
        true => with_dead_calls(body.function),
        false => Cow::Borrowed(body.function),
    };
    let printer = |words| SourcePrinter::new(&function, &files[file], files, words);
    let (for_shipped, for_own) = (printer(None), printer(Some(public_words)));
    let fixer = Fixer::new(&for_own, files);
    let most = WORDING_BUDGET / body.function.graph.edges().len().max(1);
    let printer_for = |query: &RuleQuery| match query.is_shipped {
        true => &for_shipped,
        false => &for_own,
    };
    let (mut worded, mut rows) = (Vec::new(), 0);
    let is_doubted = |query: &RuleQuery, row: &Row, exploration: &Exploration| {
        let wording = RowWording {
            rule: query.rule,
            row,
            printer: printer_for(query),
            exploration: Some(exploration),
            fixer: &fixer,
        };
        wording.evidence().guess.is_some()
    };
    body.run(
        rules,
        &function,
        is_doubted,
        |query, mut row, exploration| {
            // A single event has no path to word.
            rows += usize::from(exploration.is_some());
            if rows > most {
                return;
            }
            let wording = RowWording {
                rule: query.rule,
                row: &row,
                printer: printer_for(query),
                exploration,
                fixer: &fixer,
            };
            let (found, length) = (wording.raw_match(query), row.witness.len());
            row.witness.retain(|_| query.has_side_conditions());
            worded.push(Worded { found, row, length });
        },
    );
    body.over_budget |= rows > most;
    for query in rules.iter().filter(|it| it.has_side_conditions()) {
        side_conditions::ask(query, &mut worded, body, printer_for(query));
    }
    let mut matches = side_conditions::strongest(worded, rules);
    matches.extend(latent::at_calls(body, &for_own));
    body.assumed
        .extend(matches.iter().filter_map(|it| it.evidence.guess));
    body.is_volatile |= for_own.has_read_other_files.get();
    matches
}

pub struct RuleQuery<'a> {
    pub rule: &'a Rule,
    /// Its position among the compiled rules.
    pub index: usize,
    pub is_shipped: bool,
    pub is_single_event: bool,
    pub reads_attributes: bool,
}

impl RuleQuery<'_> {
    pub(super) fn has_side_conditions(&self) -> bool {
        self.rule.side_conditions().next().is_some()
    }
}

impl BodyQuery for RuleQuery<'_> {
    fn prunes(&self) -> bool {
        self.rule.prunes && !self.rule.query.takes_every_branch
    }

    fn is_single_event(&self) -> bool {
        self.is_single_event
    }

    fn reads_attributes(&self) -> bool {
        self.reads_attributes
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

pub(super) struct RowWording<'a, 'p> {
    pub rule: &'a Rule,
    pub row: &'a Row,
    pub printer: &'a SourcePrinter<'a>,
    /// `None` for a rule of one event.
    pub exploration: Option<&'a Exploration<'a>>,
    fixer: &'a Fixer<'p>,
}

impl RowWording<'_, '_> {
    fn raw_match(&self, query: &RuleQuery) -> RawMatch {
        let (report, row, printer) = (&self.rule.report, self.row, self.printer);
        let fixes: Vec<_> = self
            .rule
            .fixes
            .iter()
            .map(|it| (Some(it.place), it.action, &it.text))
            .collect();
        let evidence = self.evidence();
        RawMatch {
            rule: query.index as u32,
            span: self.reported_span(),
            message: printer.message(row, &report.text, report.place),
            topic: self.topic(self.rule.subject, |note| note.about),
            former_topics: if query.is_shipped {
                Vec::new()
            } else {
                self.former_topics()
            },
            premises: row.premises.clone(),
            trace: self.trace(),
            fix: self.fixer.fix(&self.rule.query, row, &fixes),
            latency: evidence.guess.and_then(|_| self.latency()),
            evidence,
            common_cause: None,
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

    /// All but the doubts, which the rule's side conditions add.
    fn evidence(&self) -> Evidence {
        let mut evidence = Evidence::default();
        if let Some((exploration, (steps, start))) = self.exploration.zip(self.path_to_report()) {
            let own = self.row.witness.iter().map(|it| it.step);
            for step in steps[..start].iter().copied().chain(own) {
                evidence.assumptions |= exploration.assumptions(step);
            }
            evidence.guess = self.guess(&steps, start);
        }
        evidence
    }

    fn latency(&self) -> Option<Latency> {
        let (steps, start) = self.path_to_report()?;
        let (function, subjects) = (self.printer.function, self.subjects());
        let guard = latent::guard_of_path(self.exploration?, function, (&steps, start), &subjects);
        let guard = guard.filter(|it| !it.always_holds())?;
        Some(Latency {
            guard,
            is_relayed: false,
        })
    }

    /// The steps from the function's entry to the report, and the position at which the match starts.
    fn path_to_report(&self) -> Option<(Vec<StepId>, usize)> {
        let (witness, exploration) = (&self.row.witness, self.exploration?);
        let last = self.row.place(self.rule.report.place)?.position?;
        let first = self.paths().find(|it| it.contains(&last))?.start;
        let own = &witness[first..=last];
        let mut steps = exploration.path_to(exploration.steps()[own[0].step.0 as usize].source);
        let start = steps.len();
        steps.extend(own.iter().map(|it| it.step));
        Some((steps, start))
    }

    /// The guess that explains the path away, if the rule heeds guesses.
    fn guess(&self, steps: &[StepId], start: usize) -> Option<Assumption> {
        let exploration = self.exploration.filter(|_| self.rule.prunes_guesses)?;
        let all = exploration.steps();
        let path: Vec<EdgeId> = steps.iter().map(|it| all[it.0 as usize].edge).collect();
        let path = FaultPath::new(self.printer.function, &path, &self.subjects());
        let had_choice = |at: usize| exploration.could_go_otherwise(steps[at]);
        guess_against(&path, start, had_choice, exploration.options().disabled)
    }

    /// All ways out share the end of a scope, so after a `return` it stands at that statement.
    pub(super) fn span(&self, place: Place) -> Span {
        let label_of = |edge| self.printer.function.graph.edge(edge).label;
        let so_far = place
            .position
            .filter(|_| label_of(place.edge) == label::END && place.code.is_none());
        let mut so_far = so_far.into_iter().flat_map(|at| &self.row.witness[..at]);
        match so_far.rfind(|moment| label_of(moment.edge) == label::RETURN) {
            Some(moment) => self.printer.site(moment.edge),
            None => self.printer.span(place),
        }
    }

    /// A place that the match never met stands at the end of its path.
    pub(super) fn reported_span(&self) -> Span {
        let named = self
            .row
            .place(self.rule.report.place)
            .map(|it| self.span(it));
        let last = || Some(self.printer.site(self.row.witness.last()?.edge));
        let start = self.printer.function.span.start;
        named.or_else(last).unwrap_or(Span { start, end: start })
    }

    /// The terms that spell the subject anywhere on the path.
    pub(super) fn subjects(&self) -> Vec<TermId> {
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
