//! Running one case: its findings against its marks, and its fixes against `FILE.fixed`.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::api::Project;
use crate::base::{Error, paths};
use crate::cli::output;
use crate::report::fix::Patch;
use crate::report::suppress::{Suppressions, comments};
use crate::report::{Edit, Finding, Sources, selection};
use crate::rules::Rules;
use crate::source::{C_FILE_LIMIT_MB, Source};
use crate::workspace::{Settings, boundary};

const MARK: &str = "expect:";

pub struct CaseResult {
    pub files: usize,
    pub marks: BTreeSet<Mark>,
    pub mismatches: Vec<Mismatch>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Mark {
    file: PathBuf,
    line: u32,
    pub rule: String,
}

/// One way in which a file differs from what its case expects.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Mismatch {
    pub file: PathBuf,
    pub line: u32,
    pub kind: &'static str,
    pub detail: String,
}

impl CaseResult {
    pub fn failed_files(&self) -> usize {
        self.mismatches.chunk_by(|a, b| a.file == b.file).count()
    }
}

impl Mark {
    fn of(finding: &Finding) -> Self {
        Self {
            file: finding.location.path.clone(),
            line: finding.location.line,
            rule: finding.rule.clone(),
        }
    }

    fn mismatch(&self, kind: &'static str, detail: String) -> Mismatch {
        Mismatch {
            file: self.file.clone(),
            line: self.line,
            kind,
            detail,
        }
    }
}

/// `case` is a file or a folder. `None` if it is excluded.
pub fn run(case: &Path, rules: &Rules, settings: &Settings) -> Result<Option<CaseResult>, Error> {
    let mut project = Project::open(&[case], settings)?;
    let mut report = project.check_all(rules)?;
    if report.files.is_empty() && report.stats.skipped == 0 {
        return Ok(None);
    }
    let sources = Sources::new(|path| project.source(path));
    Suppressions::new(&sources, rules.all()).apply(&mut report.findings);
    selection::drop_below(settings.least_confidence(), &mut report.findings);

    let (mut marks, mut mismatches) = (BTreeSet::new(), Vec::new());
    for (file, source) in (report.files.iter()).filter_map(|it| Some((it, sources.get(it)?))) {
        for mark in marks_in(file, &source) {
            let place = format!("{}:{}", file.display(), mark.line);
            (rules.named(&mark.rule)).map_err(|why| Error::new(format!("{place}: {why}")))?;
            if rules.selected().any(|rule| rule.name == mark.rule) {
                marks.insert(mark);
            }
        }
        mismatches.extend(wrong_fixes(file, &source, &report.findings)?);
    }
    let found: BTreeSet<Mark> = report.findings.iter().map(Mark::of).collect();
    let missed = marks.difference(&found);
    mismatches.extend(missed.map(|it| it.mismatch("missed", it.rule.clone())));
    for finding in &report.findings {
        let (mark, detail) = (
            Mark::of(finding),
            format!("{}: {}", finding.rule, finding.message),
        );
        mismatches.extend((!marks.contains(&mark)).then(|| mark.mismatch("unexpected", detail)));
    }
    // Silence from code that was never read proves nothing.
    let (warnings, skips): (Vec<_>, Vec<_>) = report
        .notices
        .into_iter()
        .partition(|it| !it.kind.is_unread());
    output::notices(&warnings);
    mismatches.extend(skips.into_iter().map(|it| Mismatch {
        file: it.path,
        line: it.line.unwrap_or(1),
        kind: "not checked",
        detail: it.message,
    }));
    mismatches.sort();
    Ok(Some(CaseResult {
        files: match case.is_dir() {
            true => report.files.len(),
            false => 1,
        },
        marks,
        mismatches,
    }))
}

fn marks_in(file: &Path, source: &Source) -> Vec<Mark> {
    let mut marks = Vec::new();
    for comment in comments(source.text()) {
        let line = source.line_number(comment.start);
        let text = source.text()[comment][2..].trim_end_matches("*/");
        // A mark may follow another comment on its line.
        let mut parts = text.split("//");
        let names = parts
            .find_map(|part| part.trim_start().strip_prefix(MARK))
            .unwrap_or_default();
        let names = names.split(',').map(str::trim);
        marks.extend(names.filter(|name| !name.is_empty()).map(|name| Mark {
            file: file.to_owned(),
            line,
            rule: name.to_owned(),
        }));
    }
    marks
}

/// How the file with all fixes made differs from `FILE.fixed`, if there is one.
fn wrong_fixes(file: &Path, source: &Source, findings: &[Finding]) -> Result<Vec<Mismatch>, Error> {
    let expected_file = file.with_added_extension("fixed");
    if !expected_file.exists() {
        return Ok(Vec::new());
    }
    let real = boundary::follow(&expected_file, &paths::current_folder()?)?;
    let expected = Source::read(&real, C_FILE_LIMIT_MB);
    let expected = expected.map_err(|why| Error::about(&expected_file, why))?;
    let fixes = findings.iter().map(|it| it.fix.as_slice());
    let mut fixes: Vec<&[Edit]> = fixes
        .filter(|it| it.first().is_some_and(|it| it.location.path == file))
        .collect();
    fixes.sort();
    fixes.dedup();
    let fixed = Source::new(Patch::new(source, &fixes).text());

    let lines = 1..=fixed.line_count().max(expected.line_count()) as u32;
    let Some(line) = { lines }.find(|&it| fixed.line(it) != expected.line(it)) else {
        return Ok(Vec::new());
    };
    let wrong = Mismatch {
        file: file.to_owned(),
        line,
        kind: "wrong fix",
        detail: format!(
            "it gives `{}`, and {} has `{}`",
            fixed.line(line),
            expected_file.display(),
            expected.line(line)
        ),
    };
    let refused = findings.iter().flat_map(|it| &it.unfixed);
    let refused = refused
        .filter(|it| it.location.path == file)
        .map(|it| Mismatch {
            file: file.to_owned(),
            line: it.location.line,
            kind: "fix refused",
            detail: it.reason.clone(),
        });
    Ok(refused.chain([wrong]).collect())
}
