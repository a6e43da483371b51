//! Reads and indexes the program's own files, and then all that they include, breadth first.

use std::cmp::Reverse;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::FileTable;
use super::text_store::{StoredText, TextStore};
use crate::base::panics::{guarded, own_fault};
use crate::base::paths;
use crate::base::progress::ProgressReporter;
use crate::c;
use crate::c::Header;
use crate::graph::Symbol;
use crate::report::{Notice, NoticeKind};
use crate::source::Unreadable;
use crate::workspace::files::Files;
use crate::workspace::flags::FlagTable;
use crate::workspace::includes::IncludeResolver;

/// How many macros and definitions are tried for one `#include MACRO`.
const MAX_TRIED: usize = 16;

/// A header of only macros that has more bytes than this, such as a list of registers, may leave memory.
const LARGE_HEADER: usize = 32 << 10;

/// A file that was read. A later run of the same process reuses it while it is unchanged.
#[derive(Clone)]
pub struct IndexedText {
    pub source: Arc<StoredText>,
    pub index: Arc<c::FileIndex>,
    pub stamp: Option<(u64, SystemTime)>,
}

pub struct UnreadFile {
    pub path: PathBuf,
    pub notice: Notice,
    /// It is not text at all, as opposed to too large.
    pub is_not_c: bool,
}

pub struct LoadedFile {
    pub path: Arc<Path>,
    pub is_root: bool,
    pub text: IndexedText,
    /// What each of the index's includes resolves to.
    pub includes: Vec<Option<Arc<Path>>>,
}

struct Loader<'a> {
    files: &'a Files,
    flags: &'a FlagTable,
    previous: &'a FileTable,
    resolver: IncludeResolver<'a>,
    store: TextStore,
}

pub struct Loaded {
    /// Sorted by path.
    pub files: Vec<LoadedFile>,
    pub unread: Vec<UnreadFile>,
    /// The macros that were looked up for an `#include MACRO`.
    pub include_macros: FxHashSet<Symbol>,
}

pub fn load(
    roots: Vec<PathBuf>,
    files: &Files,
    flags: &FlagTable,
    previous: &FileTable,
    progress: &ProgressReporter,
) -> Loaded {
    let stage = progress.stage("reading files", roots.len());
    let mut wave: Vec<Arc<Path>> = roots.into_iter().map(Arc::from).collect();
    let loader = Loader {
        files,
        flags,
        previous,
        resolver: IncludeResolver::new(files, &flags.relocation, &wave),
        store: TextStore::default(),
    };
    let mut seen: FxHashSet<OsString> = wave.iter().map(|it| it.as_os_str().into()).collect();
    let (mut all, mut failures, mut is_root) = (Vec::new(), Vec::new(), true);
    let mut include_macros = FxHashSet::default();
    while !wave.is_empty() {
        let first = all.len();
        let read = wave.par_drain(..).with_max_len(8).map(|path| {
            stage.tick();
            loader.read(path, is_root)
        });
        for result in read.collect::<Vec<_>>() {
            match result {
                Ok(read) => all.push(read),
                Err(failure) => failures.push(*failure),
            }
        }
        let mut is_new =
            |it: &Arc<Path>| !seen.contains(it.as_os_str()) && seen.insert(it.as_os_str().into());
        let included = all[first..].iter().flat_map(|it| {
            flags
                .of(&it.path)
                .forced
                .iter()
                .chain(it.includes.iter().flatten())
        });
        wave.extend(included.filter(|it| is_new(it)).cloned());
        if wave.is_empty() {
            wave.extend(
                loader
                    .resolve_macros(&mut all, &mut include_macros)
                    .into_iter()
                    .filter(is_new),
            );
        }
        is_root = false;
    }
    all.sort_by(|a, b| a.path.cmp(&b.path));
    Loaded {
        files: all,
        unread: failures,
        include_macros,
    }
}

/// Reads and indexes one file.
pub(super) fn index(
    files: &Files,
    store: &TextStore,
    path: &Path,
    stamp: Option<(u64, SystemTime)>,
) -> Result<IndexedText, Box<UnreadFile>> {
    let failure = |kind, message, is_not_c| {
        let notice = Notice {
            path: files.layout.shown(path),
            line: None,
            kind,
            message,
        };
        Box::new(UnreadFile {
            path: path.to_owned(),
            notice,
            is_not_c,
        })
    };
    let source = files.read(path).map_err(|why| {
        let is_not_c = !matches!(why, Unreadable::TooLarge(_));
        failure(NoticeKind::Skipped, format!("skipped: {why}"), is_not_c)
    })?;
    let index = guarded(|| Arc::new(c::index(source.text())));
    let index = index.map_err(|why| {
        failure(
            NoticeKind::InternalError,
            own_fault("this file", &why),
            false,
        )
    })?;
    let is_seldom_read = path.extension().is_some_and(|it| it == "c")
        || index.has_only_directives() && source.text().len() > LARGE_HEADER;
    let may_spill = is_seldom_read && stamp.is_some();
    let source = Arc::new(store.put(source, may_spill));
    Ok(IndexedText {
        source,
        index,
        stamp,
    })
}

impl Loader<'_> {
    fn read(&self, path: Arc<Path>, is_root: bool) -> Result<LoadedFile, Box<UnreadFile>> {
        let stamp = self.files.stamp(&path);
        let text = match self.previous.indexed_text(&path) {
            Some(old) if stamp.is_some() && old.stamp == stamp => old,
            _ => index(self.files, &self.store, &path, stamp)?,
        };
        let folders = self.flags.include(&path);
        let includes = text.index.includes().iter().map(|it| match &it.header {
            Header::Spelled { name, angled } => {
                self.resolver
                    .resolve(&path, name, *angled || it.next, folders)
            }
            Header::Macro(_) => None,
        });
        Ok(LoadedFile {
            includes: includes.collect(),
            path,
            is_root,
            text,
        })
    }

    /// Resolves each `#include MACRO` that the files so far allow, and gives the files that they name.
    fn resolve_macros(
        &self,
        all: &mut [LoadedFile],
        tried: &mut FxHashSet<Symbol>,
    ) -> Vec<Arc<Path>> {
        let (mut definers, mut found) = (FxHashMap::default(), Vec::new());
        for number in 0..all.len() {
            for (at, include) in all[number].text.index.clone().includes().iter().enumerate() {
                if let (Header::Macro(name), None) = (&include.header, &all[number].includes[at]) {
                    let target = self.resolve_macro(*name, &all[number].path, all, &mut definers);
                    found.extend(target.clone());
                    all[number].includes[at] = target;
                }
            }
        }
        tried.extend(definers.keys());
        found
    }

    /// A `-D` decides what the macro stands for, or else the nearest file that defines it.
    fn resolve_macro(
        &self,
        name: Symbol,
        from: &Path,
        all: &[LoadedFile],
        definers: &mut FxHashMap<Symbol, Vec<(usize, Header)>>,
    ) -> Option<Arc<Path>> {
        let mut pending = vec![Header::Macro(name)];
        for _ in 0..MAX_TRIED {
            let name = match pending.pop()? {
                Header::Macro(name) => name,
                Header::Spelled { name, angled } => {
                    match self
                        .resolver
                        .resolve(from, &name, angled, self.flags.include(from))
                    {
                        None => continue,
                        found => return found,
                    }
                }
            };
            let headers = self
                .flags
                .of(from)
                .defines
                .headers_named(name)
                .unwrap_or_else(|| {
                    let known = definers
                        .entry(name)
                        .or_insert_with(|| headers_named(name, all));
                    let mut nearest: Vec<_> = known.iter().collect();
                    nearest.sort_by_cached_key(|(number, _)| {
                        Reverse(paths::shared_depth(&all[*number].path, from))
                    });
                    nearest
                        .iter()
                        .take(MAX_TRIED)
                        .map(|it| it.1.clone())
                        .collect()
                });
            pending.extend(headers.into_iter().rev());
        }
        None
    }
}

/// The headers that any file defines `name` to be, each with that file's position in `all`.
fn headers_named(name: Symbol, all: &[LoadedFile]) -> Vec<(usize, Header)> {
    let texts = all.iter().map(|it| &it.text).enumerate();
    let definers = texts.filter(|(_, it)| it.index.has_macro(name));
    let headers = definers.flat_map(|(number, it)| {
        let headers = it.index.headers_named(name, it.source.load().text());
        headers.into_iter().map(move |header| (number, header))
    });
    headers.collect()
}
