//! Where a project lies, and which files may appear in its reports.

use std::path::{Path, PathBuf};

use super::boundary::{self, follow, repository_of, top_of};
use crate::base::paths::folder_of;
use crate::base::{Error, paths};
use crate::report::escape;
use crate::workspace::Settings;

/// All paths are absolute and free of links.
#[derive(Clone, Debug)]
pub struct Layout {
    pub here: PathBuf,
    pub root: PathBuf,
    /// The files and folders to report on.
    pub given: Vec<PathBuf>,
    /// The files and folders of the program.
    pub program: Vec<PathBuf>,
    /// The folders in which a header is looked for by the end of its path.
    pub searched: Vec<PathBuf>,
    /// The folders whose files may be shown and fixed.
    visible: Vec<PathBuf>,
}

impl Layout {
    pub fn new(named: &[impl AsRef<Path>], settings: &Settings) -> Result<Self, Error> {
        let here = paths::current_folder()?;
        let given = named.iter().map(|path| follow(path.as_ref(), &here));
        let mut given: Vec<PathBuf> = given.collect::<Result<_, _>>()?;
        if given.is_empty() {
            given.push(here.clone());
        }
        given.sort();
        given.dedup();

        let configured = settings.config_file.as_deref().and_then(Path::parent);
        let homes = given.iter().map(|path| match configured {
            Some(folder) if path.starts_with(folder) => folder,
            _ => top_of(path).unwrap_or(folder_of(path)),
        });
        let includes = given.iter().filter_map(|path| include_above(path, &here));
        let searched = outermost(homes.map(Path::to_owned).chain(includes));
        let repositories = searched.iter().map(|it| repository_of(it).unwrap_or(it));
        let trusted = settings
            .include
            .iter()
            .filter_map(|it| follow(it, &here).ok());
        Ok(Self {
            root: configured.map_or_else(|| root_of(&given, &here), Path::to_owned),
            program: outermost(given.iter().cloned().chain(configured.map(Path::to_owned))),
            visible: outermost(repositories.map(Path::to_owned).chain(trusted)),
            here,
            given,
            searched,
        })
    }

    /// What tells one program from another, whichever of its files are reported on.
    pub fn identity(&self) -> impl std::hash::Hash {
        (&self.root, &self.program, &self.visible)
    }

    pub fn is_given(&self, path: &Path) -> bool {
        is_under(path, &self.given)
    }

    pub fn is_in_program(&self, path: &Path) -> bool {
        is_under(path, &self.program)
    }

    /// Includes and links can name any file of the machine, and only these may be quoted.
    pub fn is_visible(&self, path: &Path) -> bool {
        boundary::owners(path).any(|it| is_among(it, &self.visible))
    }

    /// The path as reports spell it.
    pub fn shown(&self, path: &Path) -> PathBuf {
        paths::relative(path, &self.here)
    }

    /// The path as it is spelled wherever the project lies and pathq runs.
    pub fn name(&self, path: &Path) -> String {
        escape::slashed(&paths::relative(path, &self.root))
    }

    pub fn absolute(&self, shown: &Path) -> PathBuf {
        paths::real(&self.here.join(shown))
    }
}

fn is_under(path: &Path, sorted: &[PathBuf]) -> bool {
    match sorted {
        [only] => path.starts_with(only),
        _ => path.ancestors().any(|it| is_among(it, sorted)),
    }
}

/// `sorted` is searched by halves, as a hook may name thousands of files.
fn is_among(path: &Path, sorted: &[PathBuf]) -> bool {
    sorted.binary_search_by(|known| (**known).cmp(path)).is_ok()
}

/// The nearest `include` folder beside `path`, or beside a folder between it and `here`.
fn include_above(path: &Path, here: &Path) -> Option<PathBuf> {
    let between = path.ancestors().take_while(|it| it.starts_with(here));
    let below_system = between.filter(|it| it.components().count() > 2);
    (below_system.map(|it| it.join("include"))).find(|it| it.is_dir() && !it.is_symlink())
}

fn root_of(given: &[PathBuf], here: &Path) -> PathBuf {
    let holds_all = |folder: &&Path| given.iter().all(|path| path.starts_with(folder));
    let first = folder_of(&given[0]);
    let choices = top_of(first).into_iter().chain([here]);
    let root = choices.chain(first.ancestors()).find(holds_all);
    root.unwrap_or(here).to_owned()
}

/// Sorted, and without the paths that lie under another.
fn outermost(paths: impl Iterator<Item = PathBuf>) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = paths.collect();
    paths.sort();
    paths.dedup_by(|later, earlier| later.starts_with(earlier));
    paths
}
