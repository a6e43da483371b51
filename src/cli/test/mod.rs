//! `pathq test`: holds rules against the `// expect: RULE` marks in C files.

mod case;
mod discovery;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use self::case::{CaseResult, Mismatch};
use super::args::{Global, Test};
use super::{Outcome, Status, counted, output, settings};
use crate::base::paths;
use crate::report::style::{BOLD, REMOVED};
use crate::report::{RuleInfo, Severity, escape};
use crate::rules::Rules;

pub fn run(args: &Test, global: &Global) -> Outcome {
    let mut settings = settings::resolve(
        &args.paths,
        &[global, &args.choice, &args.reading, &args.shown],
    )?;
    let (rule_files, mut places): (Vec<PathBuf>, Vec<PathBuf>) = args
        .paths
        .iter()
        .cloned()
        .partition(|path| has_ending(path, "pq"));
    settings.rules.extend_from_slice(&rule_files);
    let rules = Rules::load(&settings)?;
    let is_whole = places.is_empty();
    if is_whole {
        places = discovery::default_places(&settings)?;
    }
    // Each case is a program of its own, and the project's exclusions often cover its tests.
    settings.config_file = None;
    settings.tests_rules = true;
    settings.packs.clear();
    settings.config_exclude.clear();
    settings.per_path_ignores.clear();
    settings.per_function_ignores.clear();

    let mut results = Vec::new();
    for case in discovery::cases(&places)? {
        results.extend(case::run(&case, &rules, &settings)?);
    }
    output::write(None, |out| {
        let mut mismatches = results.iter().flat_map(|it| &it.mismatches);
        mismatches.try_for_each(|it| write_mismatch(it, out))
    })?;
    // Who tests a few cases does not want to hear of every other rule.
    let named: Vec<PathBuf> =
        (rule_files.iter().chain(&places).map(|it| paths::real(it))).collect();
    let is_named = |file: &Path| named.iter().any(|it| paths::real(file).starts_with(it));
    let own = (rules.selected()).filter(|it| {
        it.file
            .as_deref()
            .is_some_and(|it| is_whole || is_named(it))
    });
    warn_of_unexercised(own, &results);

    let total = |count: fn(&CaseResult) -> usize| results.iter().map(count).sum::<usize>();
    let (tested, failed) = (total(|it| it.files), total(CaseResult::failed_files));
    output::tell(format!(
        "Tested {} with {}: {} passed, {failed} failed.",
        counted(tested, "file"),
        counted(total(|it| it.marks.len()), "mark"),
        tested.saturating_sub(failed),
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

fn warn_of_unexercised<'a>(rules: impl Iterator<Item = &'a RuleInfo>, results: &[CaseResult]) {
    let marked: BTreeSet<&String> =
        (results.iter().flat_map(|it| &it.marks).map(|it| &it.rule)).collect();
    for RuleInfo { name, file, .. } in rules.filter(|it| !marked.contains(&it.name)) {
        let file = escape::path(file.as_deref().unwrap_or(Path::new("")));
        let message =
            format!("{file}: no case exercises `{name}`; mark a line with `// expect: {name}`");
        output::labelled(Severity::Warning, message);
    }
}

fn write_mismatch(mismatch: &Mismatch, out: &mut dyn Write) -> io::Result<()> {
    let Mismatch { line, kind, .. } = mismatch;
    let (file, detail) = (
        escape::path(&mismatch.file),
        escape::one_line(&mismatch.detail),
    );
    writeln!(
        out,
        "{BOLD}{file}:{line}:{BOLD:#} {REMOVED}{kind}:{REMOVED:#} {detail}"
    )
}
