//! The library's front door. A [`Project`] finds a program's files, and checks or searches them.
//!
//! The command line and the editor server go through it too. It only calls the stages in their
//! order, and gives their results the types that are promised.

mod check;
mod demand;
mod drawing;
mod explain;
pub mod fuzzing;
mod idle;
mod resident;
mod results;
mod search;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::ThreadPool;

pub use explain::{Explanation, explain_rule, explain_search};
pub use results::{Answer, Binding, Drawing, GraphFormat, Report, Row, SearchOptions, Wanted};
pub use search::{Query, search_graph};

use crate::analysis::{Counts, KeptResults, PassResults};
use crate::base::progress::{Progress, ProgressReporter};
use crate::base::{Error, paths, threads};
use crate::blame::Code;
use crate::diagnostics::Coverage;
pub use crate::diagnostics::Stats;
use crate::program::{File, FileTable, Program};
use crate::report::suppress::Suppressions;
use crate::report::{Finding, Sources, selection};
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::Settings;
use crate::workspace::files::Files;
use crate::workspace::flags::FlagTable;
use crate::workspace::layout::Layout;
use crate::workspace::roles::Role;

/// The C files of one program.
pub struct Project {
    session: Session,
    pool: ThreadPool,
}

/// What lives from one run of a project to the next.
struct Session {
    settings: Settings,
    files: Files,
    progress: ProgressReporter,
    program: Program,
    kept: KeptResults,
    /// Those of the last check.
    counts: Counts,
    /// Totals that a check is to use in place of its own.
    given_counts: Counts,
    /// `None` unless the program is linked as a whole, and is told of each change.
    backlog: Option<resident::Backlog>,
    loads: usize,
}

impl Session {
    /// Brings the program's files up to date.
    fn load(&mut self) -> Result<(), Error> {
        (self.backlog, self.loads) = (None, self.loads + 1);
        self.program
            .load(self.files.roots(), &self.files, &self.progress);
        let table = &self.program.files;
        let own = table.in_order().iter().filter(|it| it.is_root);
        self.program.has_test_files =
            !self.settings.tests_rules && Role::are_telling(own.map(|it| it.name.text()));
        let unread = table.unread.iter();
        let mut unread = unread
            .filter(|it| self.files.is_reported(&it.path))
            .peekable();
        let first = unread.peek().map(|it| it.notice.to_string());
        let is_all_unreadable =
            unread.all(|it| it.is_not_c) && !table.in_order().iter().any(|it| it.is_reported);
        match first.filter(|_| is_all_unreadable) {
            Some(first) => Err(Error::new(format!(
                "found no C file that can be read: {first}"
            ))),
            None => Ok(()),
        }
    }

    /// What became of the `reported` files, and of those that were never read, or of `only` one.
    fn coverage(&self, results: &PassResults, reported: &[&File], only: Option<&Path>) -> Coverage {
        let mut coverage = Coverage::of(&self.program, results, reported);
        let is_reported =
            |path: &Path| only.is_none_or(|only| only == path) && self.files.is_reported(path);
        let unread = self.program.files.unread.iter();
        let unread = unread
            .filter(|it| is_reported(&it.path))
            .map(|it| &it.notice);
        for notice in unread.chain(self.files.notices.iter().filter(|_| only.is_none())) {
            coverage.add_notice(notice.clone());
        }
        coverage
    }
}

impl Project {
    /// Finds the C files under `paths`, or under the current folder if there are none.
    pub fn open(paths: &[impl AsRef<Path>], settings: &Settings) -> Result<Self, Error> {
        let project = Self::open_unsaved(paths, settings)?;
        project.session.files.require_c()?;
        Ok(project)
    }

    /// Like [`Project::open`], but the paths need not exist: [`Project::overlay`] may supply them.
    pub(crate) fn open_unsaved(
        paths: &[impl AsRef<Path>],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let mut files = Files::find(Layout::new(paths, settings)?, settings)?;
        let flags = FlagTable::new(&mut files, settings)?;
        let program = Program::new(FileTable::new(Arc::new(flags)));
        let session = Session {
            settings: settings.clone(),
            files,
            progress: ProgressReporter::default(),
            program,
            kept: KeptResults::default(),
            counts: Counts::default(),
            given_counts: Counts::default(),
            backlog: None,
            loads: 0,
        };
        let pool = threads::pool(settings.jobs)?;
        Ok(Self { session, pool })
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.session.files.layout
    }

    /// The absolute folder of `pathq.toml`, or else of the repository, or else the current one.
    pub(crate) fn root(&self) -> &Path {
        &self.layout().root
    }

    /// The absolute paths of the program's own files, also of those that are not reported on.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.session.files.roots()
    }

    /// The absolute paths of all that the last run read: those files, and what they include.
    pub(crate) fn loaded_files(&self) -> impl Iterator<Item = &Path> {
        let files = self.session.program.files.in_order().iter();
        files.map(|it| it.path.as_path())
    }

    /// Reads `path` as `source` from now on, or with `None` as if it did not exist.
    pub(crate) fn overlay(&mut self, path: &Path, source: Option<Source>) {
        let path = self.layout().absolute(path);
        self.invalidate(&path);
        self.session.files.overlay(path, source);
    }

    /// Judges by the habits that the last check of `other` counted.
    pub(crate) fn count_as(&mut self, other: &Self) {
        self.session.given_counts.clone_from(&other.session.counts);
    }

    /// Reads `path` from the disk again.
    pub(crate) fn remove_overlay(&mut self, path: &Path) {
        let path = self.layout().absolute(path);
        self.invalidate(&path);
        self.session.files.remove_overlay(&path);
    }

    /// The text of a file that a finding, row or notice names, as the last run read it.
    pub(crate) fn source(&self, path: &Path) -> Option<Arc<Source>> {
        let (table, layout) = (&self.session.program.files, self.layout());
        let tidy = Some(paths::tidy(&layout.here.join(path))).filter(|it| table.at(it).is_some());
        let path = tidy.unwrap_or_else(|| layout.absolute(path));
        layout.is_visible(&path).then(|| match table.at(&path) {
            Some(file) => Some(file.source.load()),
            None => self.session.files.read(&path).ok(),
        })?
    }

    /// The program's text as the last run read it, to match findings with.
    pub(crate) fn code(&self) -> Code<'_> {
        let outlines = self.session.program.lowered.iter().map(|it| &it.outline);
        let names = outlines
            .flat_map(|it| &it.functions)
            .map(|it| it.name.text());
        Code::new(names, |path| self.source(path))
    }

    /// The functions that the last run found in a file, each with its lines.
    pub(crate) fn functions_in(&self, path: &Path) -> Vec<(&'static str, RangeInclusive<u32>)> {
        let program = &self.session.program;
        let Some(file) = program.files.at(&self.layout().absolute(path)) else {
            return Vec::new();
        };
        let functions = program.lowered[file.id].outline.functions.iter();
        let located = functions.map(|it| (it.name.text(), file.location(it.span)));
        located
            .map(|(name, at)| (name, at.line..=at.end_line))
            .collect()
    }

    pub(crate) fn on_progress(&mut self, tell: impl Fn(Progress) + Send + Sync + 'static) {
        self.session.progress = ProgressReporter::new(tell);
    }

    /// Runs the selected rules, and leaves out the findings that a comment suppresses, and those
    /// below [`Settings::confidence`].
    pub fn check(&mut self, rules: &Rules) -> Result<Report, Error> {
        let mut report = self.check_all(rules)?;
        let sources = Sources::new(|path| self.source(path));
        let mut suppressions = Suppressions::new(&sources, rules.all());
        suppressions.apply(&mut report.findings);
        let least = self.session.settings.least_confidence();
        report.not_shown = selection::drop_below(least, &mut report.findings);
        selection::group_by_cause(&mut report.findings);
        report.notices.extend(suppressions.mistakes(&report.files));
        report.notices.sort();
        Ok(report)
    }

    /// Runs the selected rules. Suppression comments are not applied.
    pub(crate) fn check_all(&mut self, rules: &Rules) -> Result<Report, Error> {
        self.pool.install(|| self.session.check(rules))
    }

    /// Answers `query` in every function.
    pub fn search(&mut self, query: &Query) -> Result<Answer, Error> {
        self.pool.install(|| self.session.search(query))
    }

    /// The graphs of the functions of `file`, or of the one named, with the traces of `marked`
    /// drawn into DOT.
    pub(crate) fn graph(
        &mut self,
        file: &Path,
        function: Option<&str>,
        format: GraphFormat,
        marked: &[Finding],
    ) -> Result<Drawing, Error> {
        let path = self.layout().absolute(file);
        self.invalidate_all();
        let Session {
            program,
            files,
            progress,
            ..
        } = &mut self.session;
        self.pool.install(|| {
            program.load(vec![path.clone()], files, progress);
            let table = &program.files;
            match (table.at(&path), table.unread.first()) {
                (Some(file), _) => drawing::draw(table, file, function, format, marked),
                (None, Some(unread)) => Err(Error::new(unread.notice.to_string())),
                (None, None) => Err(Error::about(file, "it is not a C file")),
            }
        })
    }
}
