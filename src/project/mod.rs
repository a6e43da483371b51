//! Everything between the parts: files, settings, the call graph, scheduling and the cache.

mod compile_commands;
mod config;
mod drawing;
mod error;
mod files;
mod flags;
mod includes;
mod layout;
pub mod paths;
mod progress;
mod queries;
mod query;
mod results;
mod rules;
mod schedule;
mod settings;
mod texts;
mod walk;

use std::path::Path;
use std::sync::Arc;

use rayon::ThreadPool;

pub use config::FILE_NAME as CONFIG_FILE_NAME;
pub use error::Error;
pub use progress::Progress;
pub use query::{Query, search_graph};
pub use results::{
    Answer, Binding, Drawing, GraphFormat, Report, Row, SearchOptions, Stats, Wanted,
};
pub use rules::Rules;
pub use settings::Settings;

use self::files::Files;
use self::flags::FlagTable;
use self::layout::Layout;
use self::progress::Meter;
use self::texts::{Shelf, Texts};
use crate::report::Finding;
use crate::source::Source;

fn pending<T>() -> Result<T, Error> {
    Err(Error::new("the analysis is not connected yet"))
}

/// The C files of one program.
pub struct Project {
    settings: Settings,
    files: Files,
    flags: FlagTable,
    pool: ThreadPool,
    meter: Meter,
    shelf: Shelf,
}

impl Project {
    /// Finds the C files under `paths`, or under the current folder if there are none.
    pub fn open(paths: &[impl AsRef<Path>], settings: &Settings) -> Result<Self, Error> {
        let project = Self::open_unsaved(paths, settings)?;
        project.files.require_c()?;
        Ok(project)
    }

    /// Like [`Project::open`], but the paths need not exist: [`Project::overlay`] may supply them.
    pub(crate) fn open_unsaved(
        paths: &[impl AsRef<Path>],
        settings: &Settings,
    ) -> Result<Self, Error> {
        let mut files = Files::find(Layout::new(paths, settings)?, settings)?;
        Ok(Self {
            flags: FlagTable::new(&files.layout, settings, &mut files.notices)?,
            files,
            settings: settings.clone(),
            pool: schedule::pool(settings.jobs)?,
            meter: Meter::default(),
            shelf: Shelf::default(),
        })
    }

    /// The absolute folder of `pathq.toml`, or else of the repository, or else the current one.
    pub(crate) fn root(&self) -> &Path {
        &self.files.layout.root
    }

    /// Reads `path` as `source` from now on, or with `None` as if it did not exist.
    pub(crate) fn overlay(&mut self, path: &Path, source: Option<Source>) {
        self.files.overlay(self.files.layout.absolute(path), source);
    }

    /// Reads `path` from the disk again.
    pub(crate) fn remove_overlay(&mut self, path: &Path) {
        self.files.remove_overlay(&self.files.layout.absolute(path));
    }

    /// The text of a file that a finding, row or notice names, as the last run read it.
    pub(crate) fn source(&self, path: &Path) -> Option<Arc<Source>> {
        let shelved = |path: &Path| Some(self.shelf.get(path.as_os_str())?.source.clone());
        let tidy = paths::tidy(&self.files.layout.here.join(path));
        let path = match self.shelf.contains_key(tidy.as_os_str()) {
            true => tidy,
            false => self.files.layout.absolute(path),
        };
        let read = || shelved(&path).or_else(|| self.files.read(&path).ok());
        self.files.layout.is_visible(&path).then(read)?
    }

    pub(crate) fn on_progress(&mut self, tell: impl Fn(Progress) + Send + Sync + 'static) {
        self.meter = Meter::new(tell);
    }

    /// Runs the selected rules. Suppression comments are not applied.
    pub(crate) fn check_all(&mut self, _rules: &Rules) -> Result<Report, Error> {
        pending()
    }

    /// Checks one file again, against what the last check learned of the others. The first call
    /// checks the whole program. Suppression comments are not applied.
    pub(crate) fn check_file(&mut self, _rules: &Rules, _path: &Path) -> Result<Report, Error> {
        pending()
    }

    /// Answers `query` in every function.
    pub fn search(&mut self, _query: &Query) -> Result<Answer, Error> {
        pending()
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
        let path = self.files.layout.absolute(file);
        self.pool.install(|| {
            let roots = vec![path.clone()];
            let texts = Texts::load(
                roots,
                &self.files,
                &self.flags,
                &mut self.shelf.clone(),
                &self.meter,
            );
            match (texts.find(&path), texts.failures.first()) {
                (Some(id), _) => drawing::draw(&texts, id, function, format, marked),
                (None, Some(failure)) => Err(Error::new(failure.notice.to_string())),
                (None, None) => Err(Error::about(file, "it is not a C file")),
            }
        })
    }
}
