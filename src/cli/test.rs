//! `pathq test`: holds rules against the `// expect: RULE` marks in C files.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::args::{Global, Test};
use super::{Outcome, Status, counted, output, settings};
use crate::api::Project;
use crate::base::{Error, paths};
use crate::report::style::{BOLD, REMOVED};
use crate::report::suppress::{Suppressions, comments};
use crate::report::{Sources, escape};
use crate::rules::Rules;
use crate::source::{Source, Unreadable};
use crate::workspace::{Settings, boundary, walk};

const MARK: &str = "expect:";

/// One way in which a file differs from its marks.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Mismatch {
    line: u32,
    kind: &'static str,
    detail: String,
}

pub fn run(args: &Test, global: &Global) -> Outcome {
    let mut settings = settings::resolve(&args.paths, &[global, &args.choice, &args.reading])?;
    let (rule_files, mut places): (Vec<PathBuf>, Vec<PathBuf>) = args
        .paths
        .iter()
        .cloned()
        .partition(|path| has_ending(path, "pq"));
    settings.rules.extend(rule_files);
    let rules = Rules::load(&settings)?;
    if places.is_empty() {
        places = default_places(&settings)?;
    }
    // Each file is a program of its own, and the project's exclusions often cover its tests.
    settings.config_file = None;
    settings.config_exclude.clear();
    settings.per_path_ignores.clear();

    let (mut failures, mut tested, mut marks) = (Vec::new(), 0, 0);
    for file in c_files(&places)? {
        let Some((marked, mismatches)) = test_file(&file, &rules, &settings)? else {
            continue;
        };
        tested += 1;
        marks += marked;
        if !mismatches.is_empty() {
            failures.push((file, mismatches));
        }
    }
    output::write(None, |out| {
        failures
            .iter()
            .try_for_each(|(file, mismatches)| write_failure(file, mismatches, out))
    })?;
    let (passed, failed) = (tested - failures.len(), failures.len());
    let (files, marks) = (counted(tested, "file"), counted(marks, "mark"));
    output::tell(format!(
        "Tested {files} with {marks}: {passed} passed, {failed} failed."
    ));
    Ok(if failed == 0 {
        Status::Success
    } else {
        Status::Negative
    })
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|it| it == ending)
}

/// Tests stand beside the rules.
fn default_places(settings: &Settings) -> Result<Vec<PathBuf>, Error> {
    let here = paths::current_folder()?;
    let beside = settings.rules.iter().map(|path| {
        if path.is_dir() {
            path.clone()
        } else {
            path.with_extension("c")
        }
    });
    let places: Vec<PathBuf> = beside
        .filter(|path| path.exists())
        .map(|path| here.join(path))
        .collect();
    Ok(if places.is_empty() {
        vec![here]
    } else {
        places
    })
}

/// The files to test, from the current folder.
fn c_files(places: &[PathBuf]) -> Result<BTreeSet<PathBuf>, Error> {
    let here = paths::current_folder()?;
    let mut files = BTreeSet::new();
    for place in places {
        let real = boundary::follow(place, &here)?;
        if !real.is_dir() {
            files.insert(paths::relative(&real, &here));
            continue;
        }
        let mut listing = walk::Listing::default();
        walk::list(&real, usize::MAX, &mut listing);
        if let Some((folder, why)) = listing.unreadable.pop() {
            return Err(Error::about(
                &paths::relative(&folder, &here),
                Unreadable::Io(why),
            ));
        }
        let tests = listing
            .entries
            .iter()
            .filter(|it| !it.is_ignored && has_ending(&it.path, "c"));
        files.extend(tests.map(|it| paths::relative(&it.path, &here)));
    }
    if files.is_empty() {
        return Err(Error::new(
            "there is no C file to test; write one with `// expect: RULE` on each line to report",
        ));
    }
    Ok(files)
}

/// Gives the number of marks, and how the findings differ from them; `None` for an excluded file.
fn test_file(
    file: &Path,
    rules: &Rules,
    settings: &Settings,
) -> Result<Option<(usize, Vec<Mismatch>)>, Error> {
    let mut project = Project::open(&[file], settings)?;
    let mut report = project.check_all(rules)?;
    if report.files.is_empty() && report.stats.skipped == 0 {
        return Ok(None);
    }
    let sources = Sources::new(|path| project.source(path));
    Suppressions::new(&sources, rules.all()).apply(&mut report.findings);

    let mut expected = BTreeSet::new();
    for (line, name) in sources
        .get(file)
        .map(|source| marks(&source))
        .unwrap_or_default()
    {
        rules
            .named(&name)
            .map_err(|why| Error::new(format!("{}:{line}: {why}", file.display())))?;
        if rules.selected().any(|rule| rule.name == name) {
            expected.insert((line, name));
        }
    }
    let found: BTreeSet<_> = report
        .findings
        .iter()
        .map(|it| (it.location.line, it.rule.clone()))
        .collect();
    let missed = expected.difference(&found).map(|(line, rule)| Mismatch {
        line: *line,
        kind: "missed",
        detail: rule.clone(),
    });
    let unmarked = report
        .findings
        .iter()
        .filter(|it| !expected.contains(&(it.location.line, it.rule.clone())));
    let unexpected = unmarked.map(|it| Mismatch {
        line: it.location.line,
        kind: "unexpected",
        detail: format!("{}: {}", it.rule, it.message),
    });
    // Silence from code that was never read proves nothing.
    let (warnings, skips): (Vec<_>, Vec<_>) = report
        .notices
        .into_iter()
        .partition(|it| !it.kind.is_unread());
    output::notices(&warnings);
    let unread = skips.into_iter().map(|it| Mismatch {
        line: it.line.unwrap_or(1),
        kind: "not checked",
        detail: it.message,
    });
    let mut mismatches: Vec<Mismatch> = missed.chain(unexpected).chain(unread).collect();
    mismatches.sort();
    Ok(Some((expected.len(), mismatches)))
}

/// Each line with a mark, and a rule that the mark names.
fn marks(source: &Source) -> Vec<(u32, String)> {
    let mut marks = Vec::new();
    for comment in comments(source.text()) {
        let line = source.line_number(comment.start);
        let text = source.text()[comment][2..].trim_end_matches("*/");
        // A mark may follow another comment on its line.
        let mut parts = text.split("//");
        let names = parts
            .find_map(|part| part.trim_start().strip_prefix(MARK))
            .unwrap_or_default();
        let names = names
            .split(',')
            .map(str::trim)
            .filter(|name| !name.is_empty());
        marks.extend(names.map(|name| (line, name.to_owned())));
    }
    marks
}

fn write_failure(file: &Path, mismatches: &[Mismatch], out: &mut dyn Write) -> io::Result<()> {
    for Mismatch { line, kind, detail } in mismatches {
        let (file, detail) = (escape::path(file), escape::one_line(detail));
        writeln!(
            out,
            "{BOLD}{file}:{line}:{BOLD:#} {REMOVED}{kind}:{REMOVED:#} {detail}"
        )?;
    }
    Ok(())
}
