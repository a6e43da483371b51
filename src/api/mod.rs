//! Everything between the parts: files, settings, the call graph, scheduling and the cache.

mod analysis;
mod check;
mod drawing;
mod explain;
pub mod fuzzing;
mod program;
mod results;
mod reuse;
mod schedule;
mod search;
mod wording;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::ThreadPool;

pub use explain::{Explanation, explain_rule, explain_search};
pub use results::{
    Answer, Binding, Drawing, GraphFormat, Report, Row, SearchOptions, Stats, Wanted,
};
pub use search::{Query, search_graph};

use crate::api::program::texts::{Shelf, Texts};
use crate::api::reuse::memory::Memory;
use crate::base::progress::{Meter, Progress};
use crate::base::{Error, paths, threads};
use crate::report::suppress::Suppressions;
use crate::report::{Finding, Sources};
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::Settings;
use crate::workspace::files::Files;
use crate::workspace::flags::FlagTable;
use crate::workspace::layout::Layout;

/// The C files of one program.
pub struct Project {
    context: Context,
    pool: ThreadPool,
    shelf: Shelf,
    memory: Memory,
}

/// What runs read, and none changes.
struct Context {
    settings: Settings,
    files: Files,
    flags: FlagTable,
    meter: Meter,
}

impl Context {
    fn load(&self, shelf: &mut Shelf) -> Result<Texts<'_>, Error> {
        let texts = Texts::load(
            self.files.roots(),
            &self.files,
            &self.flags,
            shelf,
            &self.meter,
        );
        let mut failures = texts
            .failures
            .iter()
            .filter(|it| self.files.is_reported(&it.path))
            .peekable();
        let first = failures.peek().map(|it| it.notice.to_string());
        let is_all_unreadable =
            failures.all(|it| it.is_not_c) && !texts.files.iter().any(|it| it.is_reported);
        match first.filter(|_| is_all_unreadable) {
            Some(first) => Err(Error::new(format!(
                "found no C file that can be read: {first}"
            ))),
            None => Ok(texts),
        }
    }
}

impl Project {
    /// Finds the C files under `paths`, or under the current folder if there are none.
    pub fn open(paths: &[impl AsRef<Path>], settings: &Settings) -> Result<Self, Error> {
        let project = Self::open_unsaved(paths, settings)?;
        project.context.files.require_c()?;
        Ok(project)
    }

    /// Like [`Project::open`], but the paths need not exist: [`Project::overlay`] may supply them.
    pub(crate) fn open_unsaved(
        paths: &[impl AsRef<Path>],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let mut files = Files::find(Layout::new(paths, settings)?, settings)?;
        let context = Context {
            flags: FlagTable::new(&files.layout, settings, &mut files.notices)?,
            files,
            settings: settings.clone(),
            meter: Meter::default(),
        };
        Ok(Self {
            context,
            pool: threads::pool(settings.jobs)?,
            shelf: Shelf::default(),
            memory: Memory::default(),
        })
    }

    /// The absolute folder of `pathq.toml`, or else of the repository, or else the current one.
    pub(crate) fn root(&self) -> &Path {
        &self.context.files.layout.root
    }

    /// The absolute paths of the program's own files, also of those that are not reported on.
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        self.context.files.roots()
    }

    /// Reads `path` as `source` from now on, or with `None` as if it did not exist.
    pub(crate) fn overlay(&mut self, path: &Path, source: Option<Source>) {
        self.context
            .files
            .overlay(self.context.files.layout.absolute(path), source);
    }

    /// Reads `path` from the disk again.
    pub(crate) fn remove_overlay(&mut self, path: &Path) {
        self.context
            .files
            .remove_overlay(&self.context.files.layout.absolute(path));
    }

    /// The text of a file that a finding, row or notice names, as the last run read it.
    pub(crate) fn source(&self, path: &Path) -> Option<Arc<Source>> {
        let shelved = |path: &Path| Some(self.shelf.get(path.as_os_str())?.source.load());
        let tidy = paths::tidy(&self.context.files.layout.here.join(path));
        let path = match self.shelf.contains_key(tidy.as_os_str()) {
            true => tidy,
            false => self.context.files.layout.absolute(path),
        };
        let read = || shelved(&path).or_else(|| self.context.files.read(&path).ok());
        self.context.files.layout.is_visible(&path).then(read)?
    }

    pub(crate) fn on_progress(&mut self, tell: impl Fn(Progress) + Send + Sync + 'static) {
        self.context.meter = Meter::new(tell);
    }

    /// Runs the selected rules, and leaves out the findings that a comment suppresses.
    pub fn check(&mut self, rules: &Rules) -> Result<Report, Error> {
        let mut report = self.check_all(rules)?;
        Suppressions::new(&Sources::new(|path| self.source(path))).apply(&mut report.findings);
        Ok(report)
    }

    /// Runs the selected rules. Suppression comments are not applied.
    pub(crate) fn check_all(&mut self, rules: &Rules) -> Result<Report, Error> {
        self.run_check(rules, None)
    }

    /// Checks one file again, against what the last check learned of the others. Suppression comments are not applied.
    pub(crate) fn check_file(&mut self, rules: &Rules, path: &Path) -> Result<Report, Error> {
        self.run_check(rules, Some(&self.context.files.layout.absolute(path)))
    }

    fn run_check(&mut self, rules: &Rules, only: Option<&Path>) -> Result<Report, Error> {
        self.pool.install(|| {
            let texts = self.context.load(&mut self.shelf)?;
            self.context.check(&texts, &mut self.memory, rules, only)
        })
    }

    /// Answers `query` in every function.
    pub fn search(&mut self, query: &Query) -> Result<Answer, Error> {
        self.pool.install(|| {
            self.context
                .search(&self.context.load(&mut self.shelf)?, query)
        })
    }

    /// The graphs of the functions of `file`, or of the one named, with the traces of `marked`
    /// drawn into DOT.
    pub(crate) fn graph(
        &self,
        file: &Path,
        function: Option<&str>,
        format: GraphFormat,
        marked: &[Finding],
    ) -> Result<Drawing, Error> {
        let path = self.context.files.layout.absolute(file);
        self.pool.install(|| {
            let roots = vec![path.clone()];
            let texts = Texts::load(
                roots,
                &self.context.files,
                &self.context.flags,
                &mut self.shelf.clone(),
                &self.context.meter,
            );
            match (texts.find(&path), texts.failures.first()) {
                (Some(id), _) => drawing::draw(&texts, id, function, format, marked),
                (None, Some(failure)) => Err(Error::new(failure.notice.to_string())),
                (None, None) => Err(Error::about(file, "it is not a C file")),
            }
        })
    }
}
