//! The files of a program, on the disk and in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use super::layout::Layout;
use super::patterns::Excludes;
use super::walk::{self, ListedFile, Listing};
use super::{CONFIG_FILE_NAME, Settings, idle_settings};
use crate::base::{Error, paths};
use crate::report::{Notice, NoticeKind};
use crate::source::{C_FILE_LIMIT_MB, Source, Unreadable};

/// A file's folder may be a whole home, so a search for headers beyond the program is bounded.
const MAX_FOLDERS_SEARCHED: usize = 20_000;

/// All paths are absolute.
pub struct Files {
    pub layout: Layout,
    pub excludes: Excludes,
    /// What finding the files had to say.
    pub notices: Vec<Notice>,
    /// The `.c` and `.h` files that are checked.
    found: BTreeSet<PathBuf>,
    /// The other files that git does not ignore. Each is checked if C code includes it.
    others: BTreeSet<PathBuf>,
    /// The files in the program's folders that an `#include` may mean, also the excluded ones.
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
            others: BTreeSet::new(),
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
        for (path, message) in idle_settings::find(&files.layout, settings, &listing.entries) {
            files.warn(&path, message);
        }
        for path in files.layout.given.clone() {
            files.add_given(&path, &mut listing.entries);
        }
        for entry in listing.entries {
            let is_config = entry.path.ends_with(CONFIG_FILE_NAME) && !entry.is_ignored;
            if is_config && settings.config_file.as_ref() != Some(&entry.path) {
                let message = "these settings have no effect on this run; check their folder \
                    on its own, and `exclude` it here";
                files.tell(&entry.path, NoticeKind::Warning, message.to_owned());
            }
            files.add(entry);
        }
        Ok(files)
    }

    /// What is named counts, even where a `.gitignore` covers it.
    fn add_given(&mut self, path: &Path, entries: &mut [ListedFile]) {
        if path.is_file() && self.excludes.cover(path, false) {
            self.warn(path, "not checked, as `exclude` covers it".to_owned());
        } else if path.is_file() {
            self.found.insert(path.to_owned());
        } else if path.is_dir() {
            let is_checked = |it: &ListedFile| !it.is_ignored && walk::is_c_file(&it.path);
            if !(entries.iter()).any(|it| is_checked(it) && it.path.starts_with(path)) {
                for entry in entries.iter_mut().filter(|it| it.path.starts_with(path)) {
                    entry.is_ignored = false;
                }
            }
        }
    }

    fn add(
        &mut self,
        ListedFile {
            path,
            is_link,
            is_ignored,
        }: ListedFile,
    ) {
        let is_checked = |files: &Self| !is_ignored && !files.excludes.cover(&path, false);
        if is_link && is_checked(self) {
            self.add_link(&path);
        } else if walk::is_c_file(&path) && is_checked(self) {
            self.found.insert(path.clone());
        } else if !is_ignored && !is_link {
            self.others.insert(path.clone());
        }
        if may_be_included(&path) {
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

    pub(super) fn warn(&mut self, path: &Path, message: String) {
        self.notices
            .push(self.notice(path, NoticeKind::Warning, message));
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

    /// The program's folders that hold a listed file, at any depth. Some come many times.
    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        let files = self
            .found
            .iter()
            .chain(&self.others)
            .chain(&self.includable);
        let above = files.flat_map(|it| {
            it.ancestors()
                .skip(1)
                .take_while(|it| self.layout.is_in_program(it))
        });
        above.chain(self.layout.program.iter().map(|it| paths::folder_of(it)))
    }

    pub fn is_reported(&self, path: &Path) -> bool {
        self.layout.is_given(path) && !self.excludes.cover(path, false)
    }

    /// Whether a file such as `part.inc` is checked along with the C code that includes it. It is
    /// left out for the same reasons as a `.c` file.
    pub fn is_included_source(&self, path: &Path) -> bool {
        let is_listed = || match self.layout.is_in_program(path) {
            true => self.others.contains(path) || self.overlays.contains_key(path),
            false => self.layout.is_visible(path),
        };
        !walk::is_c_file(path)
            && !walk::is_foreign_source(path)
            && is_listed()
            && !self.excludes.cover(path, false)
    }

    /// The sources that are linked with the program but not checked: those in other languages, and
    /// the excluded `.c` files.
    pub fn unchecked_sources(&self) -> Vec<&Path> {
        let is_source =
            |it: &&Path| walk::is_foreign_source(it) || it.extension() == Some("c".as_ref());
        let gone = |it: &Path| matches!(self.overlays.get(it), Some(None));
        let overlaid = self.overlays.keys().filter(|it| {
            walk::is_foreign_source(it)
                && self.layout.is_in_program(it)
                && !self.others.contains(*it)
        });
        let all = self.others.iter().chain(overlaid).map(PathBuf::as_path);
        all.filter(is_source).filter(|it| !gone(it)).collect()
    }

    /// Every file that an `#include` might name by the end of its path. Some are links.
    pub fn includable(&self) -> Vec<PathBuf> {
        let mut listing = Listing::default();
        let searched = self.layout.searched.iter();
        for folder in searched.filter(|it| !self.layout.is_in_program(it)) {
            walk::list(folder, MAX_FOLDERS_SEARCHED, &mut listing);
        }
        let further = listing.entries.into_iter().map(|entry| entry.path);
        let known = self.includable.iter().chain(self.overlays.keys()).cloned();
        let mut all: Vec<PathBuf> = known.chain(further).collect();
        all.retain(|path| may_be_included(path) && !matches!(self.overlays.get(path), Some(None)));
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
            self.add(ListedFile {
                path: path.to_owned(),
                is_link: false,
                is_ignored: false,
            });
        }
    }
}

/// A file with no extension is more often a script than what `<version>` or `<memory>` means.
fn may_be_included(path: &Path) -> bool {
    path.extension().is_some() && !walk::is_foreign_source(path) || walk::is_includable(path)
}

fn readable(path: &Path) -> Result<(), Unreadable> {
    match path.metadata()? {
        kind if kind.is_dir() => drop(path.read_dir()?),
        kind if kind.is_file() => drop(std::fs::File::open(path)?),
        _ => return Err(Unreadable::NotRegular),
    }
    Ok(())
}
