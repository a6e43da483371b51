//! Where a project ends. Its links and settings may come from a stranger, and must not lead past that.

use std::path::{Path, PathBuf};

use crate::base::{Error, paths};

/// Files that stand at the top of a source tree that has no version control.
const TOP_MARKS: &[&str] = &[
    "COPYING",
    "LICENSE",
    "LICENSE.md",
    "LICENSE.txt",
    "configure.ac",
];
/// How many folders above a path such a top may lie.
const TOP_DISTANCE: usize = 8;
/// Version control's own folders. In CI they hold the job's token.
const STORES: [&str; 3] = [".git", ".hg", ".jj"];

pub fn is_repository(folder: &Path) -> bool {
    STORES.iter().any(|name| folder.join(name).exists())
}

pub fn repository_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| is_repository(folder))
}

/// The top of the source tree that holds `path`, if it can be told.
pub fn top_of(path: &Path) -> Option<&Path> {
    let is_top = |folder: &&Path| TOP_MARKS.iter().any(|mark| folder.join(mark).is_file());
    let near = || paths::folder_of(path).ancestors().take(TOP_DISTANCE);
    repository_of(path).or_else(|| near().find(is_top))
}

/// `path` and the folders that it belongs to. What version control keeps belongs to none above it.
pub fn owners(path: &Path) -> impl Iterator<Item = &Path> {
    let is_store = |path: &Path| STORES.iter().any(|name| path.ends_with(name));
    path.ancestors().take_while(move |path| !is_store(path))
}

/// Both paths are real.
pub fn is_within(path: &Path, top: &Path) -> bool {
    owners(path).any(|owner| owner == top)
}

/// The real path of an argument. The user trusts its spelling, and a stranger may have put a link
/// there, so one that leaves its project is refused.
pub fn follow(named: &Path, here: &Path) -> Result<PathBuf, Error> {
    let real = paths::real(&here.join(named));
    let spelled = paths::tidy(&here.join(named));
    let links = spelled
        .ancestors()
        .filter(|it| *it != real && it.is_symlink());
    for link in links {
        let folder = paths::real(link.parent().unwrap_or(link));
        let home = top_of(&folder).or(link.is_file().then_some(&folder));
        if home.is_some_and(|home| !is_within(&real, home)) {
            let reason = "it is a link that leads out of the project; name its target instead";
            return Err(Error::about(named, reason));
        }
    }
    Ok(real)
}
