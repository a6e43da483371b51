//! `--baseline` and `--write-baseline`.
//!
//! An entry that matches no finding is stale only if the run could have found it. A narrowed run
//! cannot know that, so before it drops an entry it checks the whole project.

use std::cell::{LazyCell, OnceCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use super::git::{Checkout, Repository};
use super::known::CheckRun;
use super::{counted, output};
use crate::api::{Project, Report};
use crate::base::{Error, paths};
use crate::blame::{self, Baseline, Entry, OldFinding};
use crate::report::suppress::unused_rule;
use crate::report::{Finding, Notice, NoticeKind};
use crate::rules::Exceptions;
use crate::workspace::Settings;
use crate::workspace::walk;

/// Says for each finding whether the baseline lists it, and points out the entries that have no effect.
pub fn apply(baseline: &Baseline, file: &Path, run: &CheckRun, report: &mut Report) -> Vec<bool> {
    let reach = Reach::new(baseline, run, report);
    let pairs = reach.pair(&report.findings, run.project);
    let mut stale = reach.stale(&pairs);
    if !stale.is_empty() && !matches!(whole_project(run), Ok(None)) {
        stale.clear();
    }
    let stale = Vec::from_iter(stale.iter().map(|&at| &baseline.entries[at]));
    let (mut unknown, unused) = (Vec::from_iter(&baseline.entries), unused_rule().name);
    unknown
        .retain(|it| it.rule != unused && run.rules.all().iter().all(|rule| rule.name != it.rule));
    for (entries, reason) in [
        (
            stale,
            "no such finding is left; `--write-baseline` drops what was mended",
        ),
        (
            unknown,
            "no such rule is loaded; load it with `--rules`, or delete its lines",
        ),
    ] {
        let Some(line) = entries.iter().map(|it| it.line).min() else {
            continue;
        };
        let subject = match entries.len() {
            1 => "this entry has".to_owned(),
            count => format!("this entry and {} more have", count - 1),
        };
        report.notices.push(Notice {
            path: paths::relative(&run.absolute(file), &run.here),
            line: Some(line),
            kind: NoticeKind::Warning,
            message: format!("{subject} no effect ({}): {reason}", by_rule(&entries)),
        });
    }
    report.notices.sort();
    pairs.iter().map(Option::is_some).collect()
}

/// Lists the findings of `report` in `file`, and says what was done.
pub fn write(file: &Path, run: &CheckRun, report: &Report) -> Result<String, Error> {
    let mut baseline = Baseline::read_to_replace(file)?;
    let reach = Reach::new(&baseline, run, report);
    let pairs = reach.pair(&report.findings, run.project);
    let mut stale = reach.stale(&pairs);
    if !stale.is_empty()
        && let Some(mut whole) = whole_project(run)?
    {
        let findings = run.findings_of(&mut whole)?;
        for at in reach.pair(&findings, &whole).iter().flatten() {
            stale.remove(at);
        }
    }
    let dropped = by_rule(&Vec::from_iter(
        stale.iter().map(|&at| &baseline.entries[at]),
    ));

    let code = run.project.code();
    let (mut successors, mut added) = (BTreeMap::new(), Vec::new());
    for (finding, pair) in report.findings.iter().zip(&pairs) {
        let entry = baseline.entry(finding, &code, &reach.flags);
        match pair {
            Some(at) => added.extend(successors.insert(*at, entry)),
            None => added.push(entry),
        }
    }
    let kept = baseline.entries.len() - successors.len() - stale.len();
    let revise = |at, entry: Entry| match successors.remove(&at) {
        Some(new) => Some(entry.updated(new)),
        None => (!stale.contains(&at)).then_some(entry),
    };
    baseline.rewrite(revise, added);
    output::save(file, baseline.to_string().as_bytes())?;

    let listed = counted(baseline.entries.len(), "finding");
    let mut summary = format!("Listed {listed} in {}", file.display());
    if kept > 0 {
        summary += &format!(", with {kept} that this run could not have found");
    }
    summary.push('.');
    if !dropped.is_empty() {
        summary += &format!(" Dropped what is no longer found: {dropped}.");
    }
    if run.settings.baseline != Some(paths::real(&run.here.join(file))) {
        summary += " Use it with `--baseline`, or with `baseline` in pathq.toml.";
    }
    Ok(summary)
}

/// "2 memory-leak, 1 use-after-free"
fn by_rule(entries: &[&Entry]) -> String {
    let mut counts = BTreeMap::<&str, usize>::new();
    entries
        .iter()
        .for_each(|it| *counts.entry(&it.rule).or_default() += 1);
    Vec::from_iter(counts.iter().map(|(rule, count)| format!("{count} {rule}"))).join(", ")
}

/// The project without the run's paths and `--exclude`, if these leave any of it out.
fn whole_project(run: &CheckRun) -> Result<Option<Project>, Error> {
    let settings = Settings {
        exclude: Vec::new(),
        ..run.settings.clone()
    };
    let root = run.project.root().to_owned();
    let whole = Project::open_unsaved(&Vec::from_iter(run.given.iter().chain([&root])), &settings)?;
    let own: HashSet<PathBuf> = run.project.files().into_iter().collect();
    let is_covered = whole
        .files()
        .iter()
        .all(|it| own.contains(it) && run.is_given(it));
    Ok((!is_covered).then_some(whole))
}

/// Where a run could have found something. Paths are spelled as in findings.
struct Reach<'a> {
    baseline: &'a Baseline,
    /// One for each of its entries.
    old: Vec<OldFinding>,
    run: &'a CheckRun<'a>,
    checked: HashSet<PathBuf>,
    /// By file, the lines at which code was not read, or not followed to the end.
    gaps: HashMap<PathBuf, Vec<u32>>,
    flags: String,
    /// The check has refused any that cannot be read.
    exceptions: Option<Exceptions<'a>>,
    /// Empty outside a repository.
    checkout: OnceCell<(Checkout, bool)>,
}

impl<'a> Reach<'a> {
    fn new(baseline: &'a Baseline, run: &'a CheckRun<'a>, report: &Report) -> Self {
        let mut checked: HashSet<PathBuf> = report.files.iter().cloned().collect();
        let mut gaps = HashMap::<_, Vec<_>>::new();
        for notice in report
            .notices
            .iter()
            .filter(|it| it.kind != NoticeKind::Warning)
        {
            match notice.line {
                Some(line) => gaps.entry(notice.path.clone()).or_default().push(line),
                None => _ = checked.remove(&notice.path),
            }
        }
        let mut reach = Self {
            baseline,
            old: Vec::new(),
            run,
            checked,
            gaps,
            flags: flags_hash(run),
            exceptions: Exceptions::new(run.project.root(), run.settings).ok(),
            checkout: OnceCell::new(),
        };
        let mut old = baseline.old_findings(|it| reach.checked.contains(it));
        for old in old
            .iter_mut()
            .filter(|it| !reach.checked.contains(&it.path))
        {
            old.may_have_moved &= old.path.exists() || reach.is_deleted(&old.path);
        }
        reach.old = old;
        reach
    }

    fn pair(&self, findings: &[Finding], project: &Project) -> Vec<Option<usize>> {
        blame::pair(&self.old, findings, &project.code())
    }

    /// The positions of the entries that have no finding, though the run would have met it.
    fn stale(&self, pairs: &[Option<usize>]) -> BTreeSet<usize> {
        let mut stale = BTreeSet::from_iter(0..self.old.len());
        pairs.iter().flatten().for_each(|at| _ = stale.remove(at));
        stale.retain(|&at| self.could_find(&self.baseline.entries[at], &self.old[at].path));
        let code = LazyCell::new(|| self.run.project.code());
        stale.retain(|&at| !code.lacks_callee(&self.old[at]));
        stale
    }

    fn could_find(&self, entry: &Entry, path: &Path) -> bool {
        let (run, absolute) = (self.run, self.run.absolute(path));
        let has_run = match run.rules.selected().find(|it| it.name == entry.rule) {
            Some(rule) => {
                !(self.exceptions.iter()).any(|it| it.cover(rule, &absolute, &entry.function))
            }
            None => run.finds_unused_suppressions && entry.rule == unused_rule().name,
        };
        has_run
            && entry.flags == self.flags
            && (self.checked.contains(path) || (!path.exists() && self.is_deleted(path)))
            && !self.has_gap(path, &entry.function)
            && !self.checkout().1
    }

    /// A function that was not found may lie in any gap between the others.
    fn has_gap(&self, path: &Path, function: &str) -> bool {
        let Some(gaps) = self.gaps.get(path) else {
            return false;
        };
        let functions = self.run.project.functions_in(path);
        let own = functions
            .iter()
            .any(|it| it.0 == function)
            .then_some(function);
        let around = |line| {
            functions
                .iter()
                .find(|it| it.1.contains(line))
                .map(|it| it.0)
        };
        gaps.iter().any(|line| around(line) == own)
    }

    /// Of a file that does not exist: whether that is not just because of how it was checked out.
    fn is_deleted(&self, path: &Path) -> bool {
        let ((checkout, _), path) = (self.checkout(), self.run.absolute(path));
        checkout.left_out.binary_search(&path).is_err()
            && !checkout
                .empty_submodules
                .iter()
                .any(|it| path.starts_with(it))
    }

    /// With whether it is sparse, and lacks some of the project's C files.
    fn checkout(&self) -> &(Checkout, bool) {
        self.checkout.get_or_init(|| {
            let root = self.run.project.root();
            let checkout = Repository::around(root).and_then(|it| it.checkout());
            let mut checkout = checkout.unwrap_or_default();
            checkout.left_out.sort();
            let mut left_out = checkout.left_out.iter();
            let lacks_code = left_out.any(|it| it.starts_with(root) && walk::is_c_file(it));
            (checkout, lacks_code)
        })
    }
}

/// Of the command line's flags that change how C is read; empty if there are none.
fn flags_hash(run: &CheckRun) -> String {
    let (reading, root) = (run.reading, run.project.root());
    let folders = reading
        .include
        .iter()
        .map(|it| paths::relative(&run.absolute(it), root));
    let mut flags = Vec::from_iter(folders.map(|it| format!("-I{}", it.display())));
    flags.extend(reading.define.iter().map(|it| format!("-D{it}")));
    flags.extend(reading.undefine.iter().map(|it| format!("-U{it}")));
    flags.extend(reading.no_prune.then(|| "--no-prune".to_owned()));
    flags.sort();
    match flags.is_empty() {
        true => String::new(),
        false => format!("{:08x}", xxh3_64(flags.join("\0").as_bytes()) as u32),
    }
}
