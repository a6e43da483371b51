//! Listing the C files of folders.

use std::collections::VecDeque;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::boundary;
use super::layout::Layout;
use crate::base::Error;
use crate::report::escape;
use crate::source::{RULE_FILE_LIMIT_MB, Source};
use crate::workspace::Settings;

pub fn is_c_file(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "c" || it == "h")
}

/// Whether an `#include` is likely to name this file.
pub fn is_includable(path: &Path) -> bool {
    let kinds = ["c", "h", "inc", "inl", "def", "tbl", "i"];
    let extension = path.extension().unwrap_or_default();
    kinds
        .iter()
        .any(|kind| extension.eq_ignore_ascii_case(kind))
}

/// Lines of a `.gitignore` that lies in some folder.
#[derive(Clone, Debug)]
pub struct Patterns(Gitignore);

impl Patterns {
    pub fn new<'a>(
        folder: &Path,
        lines: impl IntoIterator<Item = &'a String>,
    ) -> Result<Self, Error> {
        let mut builder = GitignoreBuilder::new(folder);
        let mistake = |why| Error::new(format!("{why}; write it as in a .gitignore"));
        for line in lines {
            let inner = Path::new(line).strip_prefix(folder).ok();
            let inner = inner.map(escape::slashed);
            let inner = inner.as_deref().or(line.strip_prefix("./"));
            let line = inner.map_or_else(|| line.clone(), |inner| format!("/{inner}"));
            builder.add_line(None, &line).map_err(mistake)?;
        }
        builder.build().map(Self).map_err(mistake)
    }

    /// Whether they match `path` or a folder above it.
    pub fn cover(&self, path: &Path, is_folder: bool) -> bool {
        let matched = || self.0.matched_path_or_any_parents(path, is_folder);
        !self.0.is_empty() && path.starts_with(self.0.path()) && matched().is_ignore()
    }
}

/// What the settings leave out.
#[derive(Clone, Debug)]
pub struct Excludes(Vec<Patterns>);

impl Excludes {
    pub fn new(layout: &Layout, settings: &Settings) -> Result<Self, Error> {
        let all = settings.config_exclude.iter().chain(&settings.exclude);
        Ok(Self(vec![
            Patterns::new(&layout.root, all)?,
            Patterns::new(&layout.here, &settings.exclude)?,
        ]))
    }

    pub fn cover(&self, path: &Path, is_folder: bool) -> bool {
        self.0.iter().any(|it| it.cover(path, is_folder))
    }
}

/// Something in a folder that is not a real folder itself.
pub struct Entry {
    pub path: PathBuf,
    pub is_link: bool,
    /// A `.gitignore` names it, or a folder above it.
    pub is_ignored: bool,
}

#[derive(Default)]
pub struct Listing {
    /// The includable files and the links, in no order.
    pub entries: Vec<Entry>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
}

/// The `.gitignore` files that hold in a folder, innermost last.
#[derive(Clone, Default)]
struct Ignores(Vec<Arc<Gitignore>>);

impl Ignores {
    /// Those of the folders above `folder`, up to the top of its repository.
    fn above(folder: &Path) -> Self {
        let top = boundary::repository_of(folder).unwrap_or(folder);
        let parents = folder.ancestors().skip(1);
        let parents: Vec<&Path> = parents.take_while(|it| it.starts_with(top)).collect();
        (parents.into_iter().rev()).fold(Self::default(), Self::entering)
    }

    /// The file is read here and not by `ignore`'s walker, which would wait on a link to a device.
    fn entering(mut self, folder: &Path) -> Self {
        if let Ok(source) = Source::read(&folder.join(".gitignore"), RULE_FILE_LIMIT_MB) {
            let mut builder = GitignoreBuilder::new(folder);
            for line in source.text().split(['\r', '\n']) {
                // As in git, a malformed line matches nothing.
                builder.add_line(None, line).ok();
            }
            self.0.extend(builder.build().map(Arc::new));
        }
        self
    }

    fn cover(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = self.0.iter().rev().map(|it| it.matched(path, is_folder));
        (verdicts.find(|it| !it.is_none())).is_some_and(|it| it.is_ignore())
    }
}

/// Lists `top` breadth first, without hidden entries and without following links. It stops after
/// `most_folders`.
pub fn list(top: &Path, most_folders: usize, listing: &mut Listing) {
    let mut pending = VecDeque::from([(top.to_owned(), Some(Ignores::above(top)))]);
    for _ in 0..most_folders {
        let Some((folder, mut ignores)) = pending.pop_front() else {
            return;
        };
        let children = children(&folder).unwrap_or_else(|why| {
            if ignores.is_some() {
                listing.unreadable.push((folder.clone(), why));
            }
            Vec::new()
        });
        let holds = |name| children.iter().any(|(path, _)| path.ends_with(name));
        // As in git, a submodule heeds only its own patterns.
        if holds(".git") {
            ignores = ignores.map(|_| Ignores::default());
        }
        if holds(".gitignore") {
            ignores = ignores.map(|outer| outer.entering(&folder));
        }
        for (path, kind) in children {
            let name = path.file_name().unwrap_or_default().as_encoded_bytes();
            if name.starts_with(b".")
                || !(kind.is_dir() || kind.is_symlink() || is_includable(&path))
            {
                continue;
            }
            let heeded = ignores
                .as_ref()
                .filter(|it| !it.cover(&path, kind.is_dir()));
            match kind.is_dir() {
                true => pending.push_back((path, heeded.cloned())),
                false => listing.entries.push(Entry {
                    path,
                    is_link: kind.is_symlink(),
                    is_ignored: heeded.is_none(),
                }),
            }
        }
    }
}

fn children(folder: &Path) -> io::Result<Vec<(PathBuf, FileType)>> {
    let entries = fs::read_dir(folder)?.map(|entry| {
        let entry = entry?;
        Ok((entry.path(), entry.file_type()?))
    });
    let mut children = entries.collect::<io::Result<Vec<_>>>()?;
    children.sort_unstable_by(|a, b| a.0.as_os_str().cmp(b.0.as_os_str()));
    Ok(children)
}
