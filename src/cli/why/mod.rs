//! `pathq why`: why a rule reports a line, or does not.

mod milestones;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use super::args::{Global, Why};
use super::known::CheckRun;
use super::{Outcome, Status, baseline, output, progress, settings};
use crate::api::{Project, Report};
use crate::assumption::Assumption;
use crate::base::Error;
use crate::blame::Baseline;
use crate::report::suppress::Suppressions;
use crate::report::{Finding, NoticeKind, Sources, Step, escape};
use crate::rules::{Exceptions, Rules};
use crate::workspace::Settings;

/// One question, and the lines of its answer so far.
struct Inquiry<'a> {
    args: &'a Why,
    file: &'a Path,
    line: u32,
    /// Of the function around `line`, or else of the whole file.
    lines: RangeInclusive<u32>,
    settings: &'a Settings,
    rules: &'a Rules,
    said: Vec<String>,
}

pub fn run(args: &Why, global: &Global) -> Outcome {
    let (file, line) = (&args.place.0, args.place.1);
    let mut settings = settings::resolve(
        std::slice::from_ref(file),
        &[global, &args.files, &args.reading, &args.shown],
    )?;
    settings.cache_dir = None;
    let loaded = Rules::load(&settings)?;
    loaded.named(&args.rule)?;
    let is_selected = loaded.selected().any(|it| it.name == args.rule);
    let rivals = loaded
        .selected()
        .filter(|it| supersedes(&loaded, &it.name, &args.rule));
    settings.select = rivals
        .map(|it| it.name.clone())
        .chain([args.rule.clone()])
        .collect();
    settings.ignore.clear();
    let mut inquiry = Inquiry {
        rules: &Rules::load(&settings)?,
        settings: &settings,
        lines: 1..=u32::MAX,
        said: Vec::new(),
        args,
        file,
        line,
    };
    let is_reported = inquiry.answer(is_selected)?;
    let said = inquiry.said.iter().map(|it| escape::one_line(it) + "\n");
    output::write_bytes(None, said.collect::<String>().as_bytes())?;
    Ok(if is_reported {
        Status::Success
    } else {
        Status::Negative
    })
}

/// `FILE:LINE`, or `FILE:LINE:COLUMN` as a finding has it.
pub fn place(text: &str) -> Result<(PathBuf, u32), String> {
    let split = |text: &'_ str| {
        let (file, number) = text.rsplit_once(':')?;
        Some((
            file.to_owned(),
            number.parse().ok().filter(|&it: &u32| it > 0)?,
        ))
    };
    let place = split(text).ok_or("write the file and the line, as in `src/parser.c:120`")?;
    let (file, line) = split(&place.0).unwrap_or(place);
    Ok((file.into(), line))
}

fn supersedes(rules: &Rules, one: &str, other: &str) -> bool {
    rules
        .compiled(one)
        .is_ok_and(|it| it.supersedes.iter().any(|name| name == other))
}

/// "line 3", or "lines 3, 7 and 9"
fn listed(lines: impl IntoIterator<Item = u32>) -> Option<String> {
    const MAX_LISTED: usize = 8;
    let lines = std::collections::BTreeSet::from_iter(lines);
    let mut words = Vec::from_iter(lines.iter().take(MAX_LISTED).map(u32::to_string));
    words.extend((lines.len() > MAX_LISTED).then(|| format!("{} more", lines.len() - MAX_LISTED)));
    Some(match words.split_last()? {
        (only, []) => format!("line {only}"),
        (last, others) => format!("lines {} and {last}", others.join(", ")),
    })
}

fn step_line(step: &Step) -> String {
    let (indent, path) = (
        "  ".repeat(1 + step.depth as usize),
        escape::path(&step.location.path),
    );
    format!("{indent}{path}:{}: {}", step.location.line, step.message)
}

impl Inquiry<'_> {
    fn say(&mut self, line: impl Into<String>) {
        self.said.push(line.into());
    }

    fn check(&self, rules: &Rules, settings: &Settings) -> Result<(Project, Report), Error> {
        let mut project = Project::open(&[self.file], settings)?;
        let report = progress::showing(&mut project, |it| it.check_all(rules))?;
        Ok((project, report))
    }

    fn is_asked(&self, finding: &Finding) -> bool {
        finding.rule == self.args.rule && self.is_here(finding)
    }

    fn is_here(&self, finding: &Finding) -> bool {
        (finding.location.line..=finding.location.end_line).contains(&self.line)
    }

    /// Whether `pathq check` reports it.
    fn answer(&mut self, is_selected: bool) -> Result<bool, Error> {
        if self.file.is_dir() {
            return Err(Error::about(
                self.file,
                "it is a folder; name a C file and a line",
            ));
        }
        let (project, mut report) = self.check(self.rules, self.settings)?;
        let count = project
            .source(self.file)
            .map_or(0, |it| it.text().lines().count());
        if self.line as usize > count {
            return Err(Error::about(
                self.file,
                format!("it has no line {}; its last is {count}", self.line),
            ));
        }
        let mut functions = project.functions_in(self.file).into_iter();
        let (function, lines) = functions
            .find(|it| it.1.contains(&self.line))
            .unwrap_or(("", 1..=u32::MAX));
        self.lines = lines;

        let (rule, place) = (
            &self.args.rule,
            format!("{}:{}", escape::path(self.file), self.line),
        );
        let mut hidden = self.hiding_reasons(&project, &mut report)?;
        let found = Vec::from_iter(
            report
                .findings
                .iter()
                .enumerate()
                .filter(|it| self.is_asked(it.1)),
        );
        if !is_selected {
            let reason = "`select` or `ignore` in the settings leaves the rule out";
            hidden.iter_mut().for_each(|it| it.push(reason.to_owned()));
        }
        for &(at, finding) in &found {
            match hidden[at].is_empty() {
                true => self.say(format!("`{rule}` reports {place}: {}", finding.message)),
                false => self.say(format!(
                    "`{rule}` matches {place}, but it is not shown: {}",
                    finding.message
                )),
            }
            self.said.extend(finding.trace.iter().map(step_line));
            (hidden[at].iter()).for_each(|it| self.say(format!("It is not shown because {it}.")));
            (finding.reasons.iter())
                .for_each(|it| self.say(format!("Its confidence is low: {it}")));
            if !finding.assumptions.is_empty() {
                self.say(format!(
                    "It assumes {}; `pathq explain NAME` describes each.",
                    finding.assumptions.join(", ")
                ));
            }
            (finding.unfixed.iter())
                .for_each(|it| self.say(format!("It has no fix: {}", it.reason)));
        }
        if found.is_empty() {
            self.say(format!("`{rule}` does not report {place}."));
            self.explain_absence(&project, &report, function)?;
        }
        Ok(found.iter().any(|it| hidden[it.0].is_empty()))
    }

    /// For each finding, what keeps it out of a report.
    fn hiding_reasons(
        &self,
        project: &Project,
        report: &mut Report,
    ) -> Result<Vec<Vec<String>>, Error> {
        let mut is_listed = vec![false; report.findings.len()];
        if let Some(file) = &self.settings.baseline {
            let run = CheckRun::reading(&self.args.reading, project, self.settings, self.rules);
            is_listed = baseline::apply(&Baseline::read(file)?, file, &run, &mut report.clone());
        }
        let sources = Sources::new(|path| project.source(path));
        let mut suppressions = Suppressions::new(&sources, self.rules.all());
        let reasons = |(finding, is_listed): (&Finding, bool)| {
            let is_suppressed = !suppressions.apply(&mut vec![finding.clone()]).is_empty();
            let all = [
                (is_suppressed, "a comment suppresses it"),
                (is_listed, "the baseline lists it"),
                (
                    finding.confidence < self.settings.least_confidence(),
                    "only `--confidence low` shows it",
                ),
            ];
            all.iter()
                .filter(|it| it.0)
                .map(|it| it.1.to_owned())
                .collect()
        };
        Ok(report.findings.iter().zip(is_listed).map(reasons).collect())
    }

    fn explain_absence(
        &mut self,
        project: &Project,
        report: &Report,
        function: &str,
    ) -> Result<(), Error> {
        let rule = self.rules.named(&self.args.rule)?;
        if report.files.is_empty() {
            self.say("The file is not reported on: the settings exclude it.");
            return Ok(());
        }
        let exceptions = Exceptions::new(project.root(), self.settings)?;
        if exceptions.cover(rule, &project.layout().absolute(self.file), function) {
            self.say("`per-path-ignores` or `per-function-ignores` turns the rule off here.");
        }
        for notice in report
            .notices
            .iter()
            .filter(|it| it.kind != NoticeKind::Warning)
        {
            if notice.line.is_none_or(|it| self.lines.contains(&it)) {
                self.say(format!("Not all was analysed: {notice}"));
            }
        }
        for finding in &report.findings {
            let passes = |it: &Step| {
                it.depth == 0
                    && it.location.path == finding.location.path
                    && it.location.line == self.line
            };
            if finding.rule != rule.name && self.is_here(finding) {
                self.say(format!(
                    "`{}` reports this line, and supersedes it.",
                    finding.rule
                ));
            } else if finding.rule == rule.name && finding.trace.iter().any(passes) {
                self.say(format!(
                    "The line is on the path of its finding at line {}.",
                    finding.location.line
                ));
            }
        }
        let is_explained = self.said.len() > 1;
        let is_matched = self.say_milestones()?;
        if is_matched && !is_explained {
            self.say("The pattern matches. Matches with one cause are one finding, at the first of them.");
        } else if !is_matched && let Some(names) = self.hiding_assumptions()? {
            self.say(format!("It is reported with `--no-assume {names}`; `pathq explain NAME` describes an assumption."));
        }
        Ok(())
    }

    /// The assumptions without which there is a finding, narrowed down by halves.
    fn hiding_assumptions(&self) -> Result<Option<String>, Error> {
        let is_found_without = |some: &[Assumption]| {
            let mut settings = self.settings.clone();
            some.iter().for_each(|&it| settings.no_assume.insert(it));
            let (_, report) = self.check(self.rules, &settings)?;
            Ok::<_, Error>(report.findings.iter().any(|it| self.is_asked(it)))
        };
        let mut suspects = Assumption::ALL;
        if !is_found_without(suspects)? {
            return Ok(None);
        }
        while suspects.len() > 1 {
            suspects = match suspects.split_at(suspects.len() / 2) {
                (first, _) if is_found_without(first)? => first,
                (_, second) if is_found_without(second)? => second,
                _ => break,
            };
        }
        Ok(Some(
            Vec::from_iter(suspects.iter().map(|it| it.name())).join(","),
        ))
    }
}
