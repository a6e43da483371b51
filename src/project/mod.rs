//! Everything between the parts: files, settings, the call graph, scheduling and the cache.

mod config;
mod error;
mod paths;
mod results;
mod settings;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use config::FILE_NAME as CONFIG_FILE_NAME;
pub use error::Error;
pub use results::{
    Answer, Binding, Drawing, GraphFormat, Progress, Report, Row, SearchOptions, Stats, Wanted,
};
pub use settings::Settings;

use crate::report::{Finding, RuleInfo};
use crate::source::Source;

fn pending<T>() -> Result<T, Error> {
    Err(Error::new("the analysis is not connected yet"))
}

/// The shipped rules and the project's own, compiled.
pub struct Rules {
    all: Vec<RuleInfo>,
}

impl Rules {
    /// Compiles the shipped rules and those of `settings`, and selects among them.
    pub fn load(_settings: &Settings) -> Result<Self, Error> {
        pending()
    }

    /// Like [`Rules::load`], with `text` as the unsaved content of one more rule file.
    pub(crate) fn load_with(
        _settings: &Settings,
        _path: &Path,
        _text: &str,
    ) -> Result<Self, Error> {
        pending()
    }

    /// The rules that run, sorted by name.
    pub fn selected(&self) -> impl Iterator<Item = &RuleInfo> {
        self.all.iter()
    }

    /// Every rule, selected or not, sorted by name.
    pub(crate) fn all(&self) -> &[RuleInfo] {
        &self.all
    }

    /// The rule of this name, or an error that suggests the nearest.
    pub(crate) fn named(&self, _name: &str) -> Result<&RuleInfo, Error> {
        pending()
    }
}

/// A query, compiled for C or for one `.edges` file.
pub struct Query {}

impl Query {
    /// Compiles `text` for C, with the library and the rule files of `settings` in scope.
    pub fn new(text: &str, settings: &Settings) -> Result<Self, Error> {
        Self::with_options(text, settings, SearchOptions::default())
    }

    pub(crate) fn with_options(
        _text: &str,
        _settings: &Settings,
        _options: SearchOptions,
    ) -> Result<Self, Error> {
        pending()
    }
}

/// Answers the query `text` on the `.edges` file `graph`.
pub fn search_graph(
    _text: &str,
    _graph: &Path,
    _settings: &Settings,
    _options: SearchOptions,
) -> Result<Answer, Error> {
    pending()
}

/// The C files of one program.
pub struct Project {
    root: PathBuf,
}

impl Project {
    /// Finds the C files under `paths`, or under the current folder if there are none.
    pub fn open(_paths: &[impl AsRef<Path>], _settings: &Settings) -> Result<Self, Error> {
        pending()
    }

    /// Like [`Project::open`], but the paths need not exist: [`Project::overlay`] may supply them.
    pub(crate) fn open_unsaved(
        _paths: &[impl AsRef<Path>],
        _settings: &Settings,
    ) -> Result<Self, Error> {
        pending()
    }

    /// The absolute folder of `pathq.toml`, or else of the repository, or else the current one.
    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    /// Reads `path` as `source` from now on, or with `None` as if it did not exist.
    pub(crate) fn overlay(&mut self, _path: &Path, _source: Option<Source>) {}

    /// Reads `path` from the disk again.
    pub(crate) fn remove_overlay(&mut self, _path: &Path) {}

    /// The text of a file that a finding, row or notice names, overlays included.
    pub(crate) fn source(&self, _path: &Path) -> Option<Arc<Source>> {
        None
    }

    pub(crate) fn on_progress(&mut self, _tell: impl Fn(Progress) + Send + Sync + 'static) {}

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
        _file: &Path,
        _function: Option<&str>,
        _format: GraphFormat,
        _marked: &[Finding],
    ) -> Result<Drawing, Error> {
        pending()
    }
}
