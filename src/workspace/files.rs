//! The files of a program, on the disk and in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::layout::Layout;
use super::walk::{self, Entry, Excludes, Listing};
use crate::base::{Error, paths};
use crate::report::{Notice, NoticeKind};
use crate::source::{C_FILE_LIMIT_MB, Source, Unreadable};
use crate::workspace::Settings;

/// A file's folder may be a whole home, so a search for headers beyond the program is bounded.
const MOST_FOLDERS_SEARCHED: usize = 20_000;

/// All paths are absolute.
pub struct Files {
    pub layout: Layout,
    pub excludes: Excludes,
    /// What finding the files had to say.
    pub notices: Vec<Notice>,
    found: BTreeSet<PathBuf>,
    /// The includable files in the program's folders, also the ignored and excluded ones.
    includable: Vec<PathBuf>,
    overlays: BTreeMap<PathBuf, Option<Arc<Source>>>,
}

impl Files {
    pub fn find(layout: Layout, settings: &Settings) -> Result<Self, Error> {
        let mut files = Self {
            excludes: Excludes::new(&layout, settings)?,
            layout,
            notices: Vec::new(),
            found: BTreeSet::new(),
            includable: Vec::new(),
            overlays: BTreeMap::new(),
        };
        let mut listing = Listing::default();
        for folder in files.layout.program.iter().filter(|path| path.is_dir()) {
            walk::list(folder, usize::MAX, &mut listing);
        }
        for (folder, why) in listing.unreadable {
            files.tell(
                &folder,
                NoticeKind::Skipped,
                format!("skipped: {}", Unreadable::Io(why)),
            );
        }
        for path in files.layout.given.clone() {
            files.add_given(&path, &mut listing.entries);
        }
        for entry in listing.entries {
            files.add(entry);
        }
        Ok(files)
    }

    /// What is named counts, even where a `.gitignore` covers it.
    fn add_given(&mut self, path: &Path, entries: &mut [Entry]) {
        if path.is_file() && self.excludes.cover(path, false) {
            let message = "not checked, as `exclude` covers it".to_owned();
            self.notices
                .push(self.notice(path, NoticeKind::Warning, message));
        } else if path.is_file() {
            self.found.insert(path.to_owned());
        } else if path.is_dir() {
            let within =
                |entry: &Entry| walk::is_c_file(&entry.path) && entry.path.starts_with(path);
            if !entries
                .iter()
                .any(|entry| !entry.is_ignored && within(entry))
            {
                let ignored = entries.iter_mut().filter(|entry| within(entry));
                ignored.for_each(|entry| entry.is_ignored = false);
            }
        }
    }

    fn add(
        &mut self,
        Entry {
            path,
            is_link,
            is_ignored,
        }: Entry,
    ) {
        if !is_ignored && !self.excludes.cover(&path, false) {
            if is_link {
                self.add_link(&path);
            } else if walk::is_c_file(&path) {
                self.found.insert(path.clone());
            }
        }
        if walk::is_includable(&path) {
            self.includable.push(path);
        }
    }

    /// A link is never followed: what it leads to is checked under its own name, or not at all.
    fn add_link(&mut self, link: &Path) {
        let is_c = walk::is_c_file(link);
        match link.canonicalize() {
            Err(why) if is_c => {
                self.tell(
                    link,
                    NoticeKind::Skipped,
                    format!("skipped: it is a broken link: {why}"),
                );
            }
            Ok(target) if is_c && !self.layout.is_visible(&target) => {
                let message = "skipped: it is a link that leads out of the project";
                self.tell(link, NoticeKind::Skipped, message.to_owned());
            }
            Ok(target) if is_c && !walk::is_includable(&target) => {
                let message = "skipped: it is a link to something that is not a C file";
                self.tell(link, NoticeKind::Skipped, message.to_owned());
            }
            Ok(target) if is_c && !self.excludes.cover(&target, false) => {
                if self.layout.is_given(link) && !self.layout.is_given(&target) {
                    let at = self.layout.given.partition_point(|given| *given < target);
                    self.layout.given.insert(at, target.clone());
                }
                self.found.insert(target);
            }
            Ok(target) if target.is_dir() && !self.layout.is_given(&target) => {
                let message = "this link to a folder is not followed; name its target to check it";
                self.tell(link, NoticeKind::Warning, message.to_owned());
            }
            _ => {}
        }
    }

    fn tell(&mut self, path: &Path, kind: NoticeKind, message: String) {
        if self.is_reported(path) {
            self.notices.push(self.notice(path, kind, message));
        }
    }

    fn notice(&self, path: &Path, kind: NoticeKind, message: String) -> Notice {
        Notice {
            path: self.layout.shown(path),
            line: None,
            kind,
            message,
        }
    }

    /// Refuses paths that cannot be read or are not C, and a search that found nothing.
    pub fn require_c(&self) -> Result<(), Error> {
        for path in &self.layout.given {
            let shown = self.layout.shown(path);
            let shown = if shown.as_os_str().is_empty() {
                Path::new(".")
            } else {
                &shown
            };
            readable(path).map_err(|why| Error::about(shown, why))?;
            if path.is_file() && !walk::is_includable(path) {
                return Err(Error::about(
                    shown,
                    "it is not a C file; name .c or .h files, or folders",
                ));
            }
        }
        let is_explained = self.layout.given.iter().any(|path| path.is_file());
        if is_explained || self.found.iter().any(|path| self.layout.is_given(path)) {
            return Ok(());
        }
        let shown = self
            .layout
            .given
            .iter()
            .map(|path| match self.layout.shown(path) {
                here if here.as_os_str().is_empty() => "the current folder".to_owned(),
                shown => shown.display().to_string(),
            });
        let shown = shown.collect::<Vec<_>>().join(", ");
        let skipped: String = self.notices.iter().map(|it| format!(" ({it})")).collect();
        Err(Error::new(format!(
            "found no C files (.c, .h) in {shown}; name a folder that has some, or exclude less{skipped}"
        )))
    }

    /// The program's own files, sorted. The headers that they reach are not among them.
    pub fn roots(&self) -> Vec<PathBuf> {
        let mut roots = self.found.clone();
        for (path, source) in &self.overlays {
            let belongs = self.layout.is_in_program(path) && !self.excludes.cover(path, false);
            if source.is_none() {
                roots.remove(path);
            } else if belongs && walk::is_c_file(path) {
                roots.insert(path.clone());
            }
        }
        roots.into_iter().collect()
    }

    pub fn is_reported(&self, path: &Path) -> bool {
        self.layout.is_given(path) && !self.excludes.cover(path, false)
    }

    /// Every file that an `#include` might name by the end of its path. Some are links.
    pub fn includable(&self) -> Vec<PathBuf> {
        let mut listing = Listing::default();
        let searched = self.layout.searched.iter();
        for folder in searched.filter(|it| !self.layout.is_in_program(it)) {
            walk::list(folder, MOST_FOLDERS_SEARCHED, &mut listing);
        }
        let further = listing.entries.into_iter().map(|entry| entry.path);
        let known = self.includable.iter().chain(self.overlays.keys()).cloned();
        let mut all: Vec<PathBuf> = known.chain(further).collect();
        all.retain(|path| {
            walk::is_includable(path) && !matches!(self.overlays.get(path), Some(None))
        });
        all.sort_unstable_by(|a, b| a.as_os_str().cmp(b.as_os_str()));
        all.dedup_by(|a, b| a.as_os_str() == b.as_os_str());
        all
    }

    /// The real path of the file at `path`, if there is one.
    pub fn locate(&self, path: &Path) -> Option<PathBuf> {
        let tidy = paths::tidy(path);
        match self.overlays.get(&tidy) {
            Some(overlay) => return overlay.is_some().then_some(tidy),
            None if self.found.contains(&tidy) => return Some(tidy),
            None => {}
        }
        let real = path.is_file().then(|| path.canonicalize())?.ok()?;
        // From outside the project only headers are read, and so never a key or a token.
        (walk::is_includable(&real) || self.layout.is_visible(&real)).then_some(real)
    }

    pub fn read(&self, path: &Path) -> Result<Arc<Source>, Unreadable> {
        match self.overlays.get(path) {
            Some(Some(source)) if source.text().len() as u64 > C_FILE_LIMIT_MB << 20 => {
                Err(Unreadable::TooLarge(C_FILE_LIMIT_MB))
            }
            Some(Some(source)) => Ok(source.clone()),
            Some(None) => Err(Unreadable::Io(io::ErrorKind::NotFound.into())),
            None => Source::read(path, C_FILE_LIMIT_MB).map(Arc::new),
        }
    }

    /// Changes when the file does. It serves within one process only: the cache trusts content alone.
    pub fn stamp(&self, path: &Path) -> Option<(u64, SystemTime)> {
        if self.overlays.contains_key(path) {
            return None;
        }
        let metadata = path.metadata().ok()?;
        Some((metadata.len(), metadata.modified().ok()?))
    }

    pub fn has_overlays(&self) -> bool {
        !self.overlays.is_empty()
    }

    pub fn overlay(&mut self, path: PathBuf, source: Option<Source>) {
        self.overlays.insert(path, source.map(Arc::new));
    }

    pub fn remove_overlay(&mut self, path: &Path) {
        let was_saved = self.overlays.remove(path).is_some() && path.is_file();
        if was_saved && self.layout.is_in_program(path) && !self.found.contains(path) {
            self.add(Entry {
                path: path.to_owned(),
                is_link: false,
                is_ignored: false,
            });
        }
    }
}

fn readable(path: &Path) -> Result<(), Unreadable> {
    match path.metadata()? {
        kind if kind.is_dir() => drop(path.read_dir()?),
        kind if kind.is_file() => drop(std::fs::File::open(path)?),
        _ => return Err(Unreadable::NotRegular),
    }
    Ok(())
}
