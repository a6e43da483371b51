//! Weaker forms of a rule, whose matches show how far the rule itself gets.
//!
//! They are made as text, so that they are compiled and run like any other rule.

use std::sync::LazyLock;

use regex::Regex;

use super::syntax::{self, Expression, Form};
use super::{Program, Rule, parse};

const MAX_ALTERNATIVES: usize = 16;
const MAX_LOOSENED_WORDS: usize = 24;
/// Names the step that a probe is about.
const PROBED: &str = "$why_probed";

/// A rule that has only a part of another's `match`.
#[derive(Clone, Debug)]
pub struct Probe {
    pattern: String,
    prunes: bool,
    /// Where it reports, and where it has a note.
    places: (String, Option<String>),
}

/// A rule's `match`, up to one of its steps or conditions.
#[derive(Clone, Debug)]
pub struct Milestone {
    /// The steps, or the condition, that it adds to the one before.
    pub parts: Vec<String>,
    /// It has the place that the rule reports, and so `probe` reports there.
    pub has_report: bool,
    pub probe: Probe,
    /// What to try if it is the first that fails.
    pub relaxed: Vec<(Relaxation, Probe)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Relaxation {
    /// Every branch is taken. The probe reports as the milestone's does.
    Unpruned,
    /// The probe reports at this label, which must not come before the step. Its note is at the
    /// rule's report, if the path has that.
    Through(String),
    /// The step comes after a named `path`. The probe reports at each edge that this takes, with a
    /// note as for `Through`.
    Within,
    /// The same, for each edge that the path of this text takes or ends before.
    Beyond(String),
    /// The probe is the step alone.
    Alone,
    /// The probe is the step's `code`, as this pattern, with `_` for one of its words.
    Loosened(String),
}

/// One side of the rule's `or`.
#[derive(Clone, Default)]
struct Alternative<'a> {
    steps: Vec<&'a Expression>,
    conditions: Vec<(&'static str, &'a Expression)>,
}

impl Probe {
    /// Its text as a rule.
    pub fn named(&self, name: &str, like: &Rule) -> String {
        let pruning = match (self.prunes && like.prunes, like.prunes_guesses) {
            (false, _) => "prune off",
            (true, true) => "prune guesses",
            (true, false) => "",
        };
        let (pattern, (report, note)) = (&self.pattern, &self.places);
        let note = note
            .as_ref()
            .map(|it| format!("note {it} \"{}\"", Self::NOTE));
        let note = note.unwrap_or_default();
        // Without a subject, the places on one line, or with one note, would be one finding.
        let report = if report == PROBED {
            &format!("{PROBED} about {PROBED}")
        } else {
            report
        };
        format!(
            "\nrule {name} {{ {pruning} match {pattern}\nreport {report} \"{}\" {note} }}\n",
            Self::MESSAGE
        )
    }

    pub const MESSAGE: &str = "the probe reports here";
    pub const NOTE: &str = "it gets to here";
}

impl Program {
    /// The milestones of each alternative of `rule`.
    pub fn milestones(&self, rule: &Rule) -> Vec<Vec<Milestone>> {
        let parsed = parse::file(&rule.written, 0).unwrap_or_default();
        let Some(syntax::Rule {
            body: Some(body),
            report: Some(report),
            ..
        }) = parsed.rules.first()
        else {
            return Vec::new();
        };
        let outliner = Outliner {
            program: self,
            source: &rule.written,
            report: report.place.to_string(),
        };
        let all = alternatives(body).into_iter().take(MAX_ALTERNATIVES);
        all.map(|it| outliner.milestones(&it)).collect()
    }
}

fn alternatives(whole: &Expression) -> Vec<Alternative<'_>> {
    let with = |first, joint, rest: &'_ mut dyn Iterator<Item = _>| {
        let (mut all, rest): (_, Vec<_>) =
            (alternatives(first), rest.map(|it| (joint, it)).collect());
        all.iter_mut().for_each(|it| it.conditions.extend(&rest));
        all
    };
    let of_steps = |steps| {
        vec![Alternative {
            steps,
            conditions: Vec::new(),
        }]
    };
    match &whole.form {
        Form::Group(inner) if !matches!(inner.form, Form::Choice(_)) => alternatives(inner),
        Form::Or(sides) => sides
            .iter()
            .flat_map(alternatives)
            .take(MAX_ALTERNATIVES)
            .collect(),
        Form::And(parts) => {
            let first = parts.iter().position(is_path).unwrap_or(0);
            let rest = parts.iter().enumerate().filter(|it| it.0 != first);
            with(&parts[first], "and", &mut rest.map(|it| it.1))
        }
        Form::Where(path, condition) => with(path, "where", &mut std::iter::once(&**condition)),
        Form::Sequence(steps) => of_steps(steps.iter().collect()),
        _ => of_steps(vec![whole]),
    }
}

/// False for a name, which may as well be a fact's.
fn is_path(it: &Expression) -> bool {
    match &it.form {
        Form::Group(inner) | Form::Where(inner, _) => is_path(inner),
        Form::Or(parts) | Form::And(parts) => parts.iter().any(is_path),
        form => matches!(form, Form::Sequence(_) | Form::Capture(..) | Form::Code(_)),
    }
}

fn ungrouped(it: &Expression) -> &Expression {
    match &it.form {
        Form::Group(inner) | Form::Capture(inner, _) => ungrouped(inner),
        _ => it,
    }
}

/// It may match no edge, so it can only be judged with the step after it.
fn is_gap(it: &Expression) -> bool {
    matches!(ungrouped(it).form, Form::AnyPath | Form::Repeat(_, 0, _))
}

fn has_edge(it: &Expression) -> bool {
    match &ungrouped(it).form {
        Form::Use(name, _) => name.text.text() != "given",
        form => !is_gap(it) && !matches!(form, Form::Vertex(_)),
    }
}

/// The `L` of `(!L)*`.
fn barred(gap: &Expression) -> Option<&Expression> {
    let Form::Repeat(repeated, 0, None) = &ungrouped(gap).form else {
        return None;
    };
    match &ungrouped(repeated).form {
        Form::Except(label) => Some(label),
        _ => None,
    }
}

static WORD: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r#""(\\.|[^"\\])*"|\$?\w+"#).expect("it is valid"));

struct Outliner<'a> {
    program: &'a Program,
    source: &'a str,
    /// The variable of the rule's `report`.
    report: String,
}

impl Outliner<'_> {
    fn text(&self, it: &Expression) -> &str {
        &self.source[it.span.range()]
    }

    fn joined(&self, steps: &[&Expression]) -> String {
        Vec::from_iter(steps.iter().map(|it| self.text(it))).join(" ")
    }

    fn is_named_path(&self, step: &Expression) -> bool {
        let Form::Use(name, _) = &ungrouped(step).form else {
            return false;
        };
        let definition = format!("path {}(", name.text);
        self.program
            .sources
            .iter()
            .any(|it| it.text.contains(&definition))
    }

    fn has_report(&self, pattern: &str) -> bool {
        WORD.find_iter(pattern).any(|it| it.as_str() == self.report)
    }

    fn probe(&self, pattern: String) -> Probe {
        let places = match self.has_report(&pattern) {
            true => (self.report.clone(), Some(PROBED.to_owned())),
            false => (PROBED.to_owned(), None),
        };
        Probe {
            pattern,
            prunes: true,
            places,
        }
    }

    fn milestone(
        &self,
        parts: Vec<String>,
        pattern: &str,
        mut relaxed: Vec<(Relaxation, Probe)>,
    ) -> Milestone {
        let probe = self.probe(pattern.to_owned());
        let unpruned = Probe {
            prunes: false,
            ..probe.clone()
        };
        relaxed.insert(0, (Relaxation::Unpruned, unpruned));
        Milestone {
            has_report: self.has_report(pattern),
            parts,
            probe,
            relaxed,
        }
    }

    fn milestones(&self, Alternative { steps, conditions }: &Alternative) -> Vec<Milestone> {
        let (mut all, mut pattern, mut from) = (Vec::new(), String::new(), 0);
        for (at, step) in steps.iter().enumerate() {
            let last = steps[..=at].iter().rposition(|it| has_edge(it));
            let Some(last) = last.filter(|_| !is_gap(step) || at + 1 == steps.len()) else {
                continue;
            };
            let (before, after) = (
                self.joined(&steps[..last]),
                self.joined(&steps[last + 1..=at]),
            );
            pattern = format!("{before} ({}) as {PROBED} {after}", self.text(steps[last]));
            let relaxed = self.relaxations(&steps[..=at], from);
            let parts = steps[from..=at].iter().map(|it| self.text(it).to_owned());
            all.push(self.milestone(parts.collect(), &pattern, relaxed));
            from = at + 1;
        }
        for &(joint, condition) in conditions {
            let text = self.text(condition);
            pattern = match joint {
                "where" => format!("({pattern}) where ({text})"),
                _ => format!("({pattern}) and {text}"),
            };
            all.push(self.milestone(vec![format!("{joint} {text}")], &pattern, Vec::new()));
        }
        all
    }

    /// For the last of `steps`, and the gaps that start at `from`.
    fn relaxations(&self, steps: &[&Expression], from: usize) -> Vec<(Relaxation, Probe)> {
        let (mut all, step) = (Vec::new(), steps[steps.len() - 1]);
        let at_probed = |pattern, note| Probe {
            pattern,
            prunes: true,
            places: (PROBED.to_owned(), note),
        };
        for (at, label) in (from..steps.len()).filter_map(|at| Some((at, barred(steps[at])?))) {
            let (before, after, label) = (
                self.joined(&steps[..=at]),
                self.joined(&steps[at + 1..]),
                self.text(label),
            );
            let pattern = format!("{before} ({label}) as {PROBED} ... {after}");
            let note = self.has_report(&pattern).then(|| self.report.clone());
            all.push((
                Relaxation::Through(label.to_owned()),
                at_probed(pattern, note),
            ));
        }
        if let [before @ .., stretch, _] = steps
            && self.is_named_path(stretch)
        {
            let (before, stretch) = (self.joined(before), self.text(stretch));
            let note = self.has_report(&before).then(|| self.report.clone());
            let probe =
                |rest: String| at_probed(format!("{before} {rest} as {PROBED}"), note.clone());
            all.push((Relaxation::Within, probe(format!("({stretch})"))));
            all.push((
                Relaxation::Beyond(stretch.to_owned()),
                probe(format!("{stretch} _")),
            ));
        }
        if let Form::Code(code) = &ungrouped(step).form {
            let probe = |it: &str| at_probed(format!("code {{{it}}} as {PROBED}"), None);
            all.extend(
                loosened(&code.raw)
                    .map(|it| (Relaxation::Loosened(it.trim().to_owned()), probe(&it))),
            );
        }
        if has_edge(step) {
            all.push((
                Relaxation::Alone,
                at_probed(format!("({}) as {PROBED}", self.text(step)), None),
            ));
        }
        all
    }
}

/// The pattern with `_` for each name, literal or repeated variable in turn. Some are no patterns.
fn loosened(code: &str) -> impl Iterator<Item = String> {
    let is_repeated = |word: &str| {
        WORD.find_iter(code)
            .filter(|it| it.as_str() == word)
            .count()
            > 1
    };
    let words = WORD.find_iter(code).filter(move |it| match it.as_str() {
        "_" | "if" | "else" | "while" | "for" | "do" | "switch" | "return" | "goto" | "sizeof"
        | "as" => false,
        word => !word.starts_with('$') || is_repeated(word),
    });
    words
        .take(MAX_LOOSENED_WORDS)
        .map(|it| [&code[..it.start()], "_", &code[it.end()..]].concat())
}
