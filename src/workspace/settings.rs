//! What `pathq.toml` and the command line can say.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::config;
use super::flags::macro_name;
use crate::assumption::Assumptions;
use crate::base::Error;
use crate::report::{Confidence, Severity};
use crate::source::{Source, Unreadable};

/// How to check a project. Relative paths start at the current folder.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// The rules to run, by name or tag; all of them if empty.
    pub select: Vec<String>,
    /// Rules not to run, by name or tag.
    pub ignore: Vec<String>,
    /// Files and folders to leave out, as lines of a `.gitignore`.
    pub exclude: Vec<String>,
    /// Further `.pq` files, and folders of them.
    pub rules: Vec<PathBuf>,
    /// Folders to search for headers, as with `-I`.
    pub include: Vec<PathBuf>,
    /// Macros to define, as with `-D`: `NAME` or `NAME=BODY`.
    pub define: Vec<String>,
    /// Macros that are not defined, as with `-U`.
    pub undefine: Vec<String>,
    /// Refute no branch.
    pub no_prune: bool,
    /// The least confidence of the findings that are shown; by default, high.
    pub confidence: Option<Confidence>,
    /// The number of threads; by default, one for each core.
    pub jobs: Option<usize>,
    /// The folder of the cache; `None` for no cache.
    pub cache_dir: Option<PathBuf>,

    /// The assumptions that are not to be made.
    pub(crate) no_assume: Assumptions,
    /// The `pathq.toml` that was read. Its folder is then the whole program.
    pub(crate) config_file: Option<PathBuf>,
    /// The config's own `exclude`, which starts at its folder wherever pathq runs.
    pub(crate) config_exclude: Vec<String>,
    /// The config's own `include`. What it names outside the repository is read, but never shown.
    pub(crate) config_include: Vec<PathBuf>,
    /// The config's own `define` and `undefine`.
    pub(crate) config_macros: Vec<String>,
    pub(crate) severity: BTreeMap<String, Severity>,
    /// Patterns like those of `exclude`, each with the rules that are not reported there.
    pub(crate) per_path_ignores: BTreeMap<String, Vec<String>>,
    /// The same for patterns on the names of functions.
    pub(crate) per_function_ignores: BTreeMap<String, Vec<String>>,
    /// The real folders of the packs whose settings lie under these.
    pub(crate) packs: Vec<PathBuf>,
    /// The patterns that came from packs, which are written for other projects too.
    pub(crate) pack_patterns: BTreeSet<String>,
    pub(crate) compile_commands: Option<PathBuf>,
    /// Known to lie within the repository.
    pub(crate) baseline: Option<PathBuf>,
    pub(crate) fail_on: Option<Severity>,
    /// The files are tests of rules, so their paths do not make them a project's tests.
    pub(crate) tests_rules: bool,
    pub(crate) strict: bool,
    pub(crate) exit_zero: bool,
    /// By absolute path, what stands in for a compilation database or a response file on the disk;
    /// `None` if it is to count as absent.
    pub(crate) replaced: BTreeMap<PathBuf, Option<Arc<Source>>>,
}

impl Settings {
    /// The settings of the `pathq.toml` above `paths` (or the current folder), or the defaults.
    pub fn discover(paths: &[impl AsRef<Path>]) -> Result<Self, Error> {
        match config::find(paths)? {
            Some(file) => config::read(&file),
            None => Ok(Self::default()),
        }
    }

    pub(crate) fn least_confidence(&self) -> Confidence {
        self.confidence.unwrap_or_default()
    }

    /// Reads a file of the build, or what has `replaced` it.
    pub(crate) fn read(&self, path: &Path, limit_mb: u64) -> Result<Arc<Source>, Unreadable> {
        match self.replaced.get(path) {
            Some(Some(source)) => Ok(source.clone()),
            Some(None) => Err(Unreadable::Io(std::io::ErrorKind::NotFound.into())),
            None => Source::read(path, limit_mb).map(Arc::new),
        }
    }

    /// Lays `-D` and `-U` over the config's macros.
    pub(crate) fn override_macros(&mut self, define: &[String], undefine: &[String]) {
        let named: Vec<&str> = define
            .iter()
            .chain(undefine)
            .map(|it| macro_name(it))
            .collect();
        for (old, new) in [(&mut self.define, define), (&mut self.undefine, undefine)] {
            old.retain(|it| !named.contains(&macro_name(it)));
            old.extend_from_slice(new);
        }
    }

    /// The user's own cache folder, which no repository can prepare or redirect.
    pub(crate) fn default_cache_dir() -> Option<PathBuf> {
        let named = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
        let usual = match cfg!(windows) {
            true => dirs::cache_dir(),
            false => dirs::home_dir().map(|it| it.join(".cache")),
        };
        let mut folders = [named, usual].into_iter().flatten();
        Some(folders.find(|it| it.is_absolute())?.join("pathq"))
    }
}
