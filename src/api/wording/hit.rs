//! A rule's match in one body, in a form that needs no graph and holds while the file is unchanged.

use serde::{Deserialize, Serialize};

use super::branches;
use super::spelling::Speller;
use crate::api::analysis::examination::Question;
use crate::api::analysis::guesses::Guesses;
use crate::api::program::calls::Node;
use crate::engine::domain::Domain;
use crate::engine::{Evaluation, Moment, Place, Row};
use crate::flow::Exploration;
use crate::graph::{EdgeId, Span, Symbol, TermId, label};
use crate::query::{Remark, Rule};

/// How many calls that no note names get a step of their own.
const MOST_PLAIN_CALLS: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hit {
    /// An index into the program's rules.
    pub rule: u32,
    pub span: Span,
    pub message: String,
    pub subject: Option<String>,
    /// Where the first note stands, and what it speaks of. Hits that share this are one bug.
    pub cause: Option<(Span, String)>,
    pub trace: Vec<Mark>,
    pub fix: Vec<(Span, String)>,
}

/// A step of a trace within the hit's own function.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mark {
    pub span: Span,
    pub message: String,
    /// A position in the node's links, and the row of that callee's facts which shows the step.
    pub cited: Option<(u32, u32)>,
    /// For the report, the macros that it lies in, outermost first: name, file and definition.
    pub macros: Vec<(Symbol, Symbol, Span)>,
}

/// A rule, and its index in the program.
pub struct RuleQuestion<'a>(pub &'a Rule, pub usize);

impl Question for RuleQuestion<'_> {
    fn prunes(&self) -> bool {
        self.0.prunes && !self.0.query.takes_every_branch
    }

    fn rows(&self, evaluation: &mut Evaluation) -> Vec<Row> {
        evaluation.rule(self.1)
    }

    fn is_same(&self, one: &Row, other: &Row) -> bool {
        let at = self.0.report.place;
        let place = |row: &Row| row.place(at).map(|it| (it.edge, it.term));
        let subject = |row: &Row| self.0.subject.map(|var| row.text(var, at));
        place(one) == place(other) && subject(one) == subject(other)
    }
}

/// Words one row.
pub struct Wording<'a> {
    pub rule: &'a Rule,
    pub row: &'a Row,
    pub speller: &'a Speller<'a>,
    pub exploration: &'a Exploration<'a>,
    pub node: &'a Node,
}

impl Wording<'_> {
    /// `None` if the rule prunes the row's path as a guess.
    pub fn hit(&self, rule: usize) -> Option<Hit> {
        if self.rule.prunes_guesses && self.is_a_guess() {
            return None;
        }
        let (report, row, speller) = (&self.rule.report, self.row, self.speller);
        let fix = |fix: &Remark| speller.replacement(row, row.place(fix.place)?, &fix.text);
        let subject = self.rule.subject;
        let subject = subject.map(|var| speller.text(row, var, report.place));
        Some(Hit {
            rule: rule as u32,
            span: self.reported_span(),
            message: speller.message(row, &report.text, report.place),
            cause: self.cause(subject.as_ref()),
            subject,
            trace: self.trace(),
            fix: self
                .rule
                .fixes
                .iter()
                .map(fix)
                .collect::<Option<_>>()
                .unwrap_or_default(),
        })
    }

    fn cause(&self, subject: Option<&String>) -> Option<(Span, String)> {
        let mut notes = self.rule.notes.iter();
        let (note, place) = notes.find_map(|it| Some((it, self.row.place(it.place)?)))?;
        let named = note.text.variables().next();
        let named = named.map(|var| self.speller.text(self.row, var, note.place));
        // Two calls that are spelled alike lose two blocks, even if at one place.
        let report = self.row.place(self.rule.report.place)?;
        let subject = subject.filter(|_| place.moment <= report.moment);
        Some((
            self.speller.span(place),
            named.or_else(|| subject.cloned())?,
        ))
    }

    fn is_a_guess(&self) -> bool {
        let witness = &self.row.witness;
        let report = self.row.place(self.rule.report.place);
        let Some(last) = report.and_then(|it| it.moment) else {
            return false;
        };
        // The witness of an `and` is one path after another.
        let (all, graph) = (self.exploration.steps(), &self.speller.function.graph);
        let goes_on =
            |a: &Moment, b: &Moment| graph.edge(a.edge).target == graph.edge(b.edge).source;
        let Some(own) = witness[..=last].chunk_by(goes_on).next_back() else {
            return false;
        };
        let mut steps = self.exploration.path_to(all[own[0].step.0 as usize].source);
        let start = steps.len();
        steps.extend(own.iter().map(|it| it.step));
        let path: Vec<EdgeId> = steps.iter().map(|it| all[it.0 as usize].edge).collect();
        Guesses::new(self.speller.function, &path, &self.subjects())
            .is_guess(start, |at| self.exploration.could_go_otherwise(steps[at]))
    }

    /// All ways out share the end of a scope, so after a `return` it stands at that statement.
    fn span(&self, place: Place) -> Span {
        let label_of = |edge| self.speller.function.graph.edge(edge).label;
        let so_far = place.moment.filter(|_| label_of(place.edge) == label::END);
        let mut so_far = so_far.into_iter().flat_map(|at| &self.row.witness[..at]);
        match so_far.rfind(|moment| label_of(moment.edge) == label::RETURN) {
            Some(moment) => self.speller.site(moment.edge),
            None => self.speller.span(place),
        }
    }

    /// A place that the match never met stands at the end of its path.
    fn reported_span(&self) -> Span {
        let named = self
            .row
            .place(self.rule.report.place)
            .map(|it| self.span(it));
        let last = || Some(self.speller.site(self.row.witness.last()?.edge));
        let start = self.speller.function.span.start;
        named.or_else(last).unwrap_or(Span { start, end: start })
    }

    fn trace(&self) -> Vec<Mark> {
        let mut marks = self.remarks();
        let is_free = |at: usize, marks: &[(usize, Mark)]| marks.iter().all(|it| it.0 != at);
        let witness = &self.row.witness;
        let calls = witness
            .iter()
            .enumerate()
            .filter(|(at, _)| is_free(*at, &marks));
        let calls = calls.filter_map(|(at, moment)| {
            let message = format!("`{}` is called here", moment.citations.first()?.callee);
            Some((
                at,
                self.mark(self.speller.site(moment.edge), message, Some(moment)),
            ))
        });
        marks.extend(calls.take(MOST_PLAIN_CALLS).collect::<Vec<_>>());

        let path: Vec<EdgeId> = witness.iter().map(|moment| moment.edge).collect();
        let had_choice = |at: usize| {
            is_free(at, &marks) && self.exploration.could_go_otherwise(witness[at].step)
        };
        for at in branches::that_matter(self.speller.function, &path, had_choice, &self.subjects())
        {
            let message = branches::describe(self.speller, path[at]);
            marks.push((at, self.mark(self.speller.site(path[at]), message, None)));
        }
        marks.sort_by_key(|(at, _)| *at);
        marks.into_iter().map(|(_, mark)| mark).collect()
    }

    /// The notes and the report, each with its position in the witness.
    fn remarks(&self) -> Vec<(usize, Mark)> {
        let (rule, row) = (self.rule, self.row);
        let moment = |place: Option<Place>| place?.moment;
        let mut marks: Vec<(usize, Mark)> = Vec::new();
        let report = row.place(rule.report.place);
        for note in &rule.notes {
            let Some(place) = row.place(note.place) else {
                continue;
            };
            let message = self.speller.message(row, &note.text, note.place);
            let cites = place.moment.filter(|_| place.moment != moment(report));
            let mark = self.mark(self.span(place), message, cites.map(|at| &row.witness[at]));
            marks.push((place.moment.unwrap_or(0), mark));
        }
        let message = self
            .speller
            .message(row, &rule.report.text, rule.report.place);
        let mut mark = self.mark(
            self.reported_span(),
            message,
            moment(report).map(|at| &row.witness[at]),
        );
        let macros = report
            .into_iter()
            .flat_map(|it| self.speller.function.macros_of(it.edge));
        mark.macros.extend(
            macros.filter_map(|it| it.definition.map(|(file, span)| (it.name, file, span))),
        );
        mark.macros.reverse();
        marks.push((moment(report).unwrap_or(row.witness.len()), mark));
        marks
    }

    fn mark(&self, span: Span, message: String, moment: Option<&Moment>) -> Mark {
        let cited = moment
            .iter()
            .flat_map(|it| &it.citations)
            .find_map(|citation| {
                let link = self
                    .node
                    .links
                    .iter()
                    .position(|it| it.body == Some(citation.body))?;
                Some((link as u32, citation.row))
            });
        Mark {
            span,
            message,
            cited,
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
        let graph = &self.speller.function.graph;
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
