//! The first stage of a run: the program's files and all that they include, read and indexed.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::{self, FileId};
use crate::graph::{Span, Symbol};
use crate::project::progress::Meter;
use crate::project::schedule::guarded;
use crate::project::setup::files::Files;
use crate::project::setup::flags::FlagTable;
use crate::project::setup::includes::Resolver;
use crate::report::{Location, Notice, NoticeKind};
use crate::source::{Source, Unreadable};

/// A file that was read. A later run of the same process reuses it while it is unchanged.
#[derive(Clone)]
pub struct Indexed {
    pub source: Arc<Source>,
    index: Arc<c::FileIndex>,
    stamp: Option<(u64, SystemTime)>,
}

/// By absolute path.
pub type Shelf = FxHashMap<OsString, Indexed>;

pub struct File {
    pub path: PathBuf,
    /// As reports spell it.
    pub shown: PathBuf,
    /// From the project's root.
    pub name: Symbol,
    pub source: Arc<Source>,
    /// It belongs to the program in its own right, and is not merely included.
    pub is_root: bool,
    pub is_reported: bool,
    pub is_visible: bool,
    /// The nearest file that includes it.
    pub includer: Option<FileId>,
}

pub struct Texts<'a> {
    /// By [`FileId`], sorted by path.
    pub files: Vec<File>,
    pub program: c::Program,
    /// The files that could not be read.
    pub failures: Vec<Failure>,
    pub has_hidden_files: bool,
    by_name: FxHashMap<Symbol, FileId>,
    flags: &'a FlagTable,
}

pub struct Failure {
    pub path: PathBuf,
    pub notice: Notice,
    /// It is not text at all, as opposed to too large.
    pub is_not_c: bool,
}

struct Read {
    path: PathBuf,
    indexed: Indexed,
    includes: Vec<Option<PathBuf>>,
}

impl<'a> Texts<'a> {
    pub fn load(
        roots: Vec<PathBuf>,
        files: &Files,
        flags: &'a FlagTable,
        shelf: &mut Shelf,
        meter: &Meter,
    ) -> Self {
        let resolver = Resolver::new(files);
        let root_set: FxHashSet<OsString> = roots.iter().map(|it| it.into()).collect();
        let mut seen = root_set.clone();
        let (mut all, mut failures) = (Vec::new(), Vec::new());
        let stage = meter.stage("reading files", roots.len());
        let mut wave = roots;
        while !wave.is_empty() {
            let read = wave.par_drain(..).map(|path| {
                stage.tick();
                read(path, files, flags, &resolver, shelf)
            });
            for result in read.collect::<Vec<_>>() {
                match result {
                    Ok(read) => {
                        let included = read.includes.iter().flatten();
                        let is_new = |it: &&PathBuf| {
                            !seen.contains(it.as_os_str()) && seen.insert(it.into())
                        };
                        wave.extend(included.filter(is_new).cloned());
                        all.push(read);
                    }
                    Err(failure) => failures.push(*failure),
                }
            }
        }
        all.sort_by(|a, b| a.path.cmp(&b.path));
        *shelf = all
            .iter()
            .map(|it| ((&it.path).into(), it.indexed.clone()))
            .collect();
        Self::assemble(&all, &root_set, files, flags, failures)
    }

    fn assemble(
        all: &[Read],
        roots: &FxHashSet<OsString>,
        found: &Files,
        flags: &'a FlagTable,
        failures: Vec<Failure>,
    ) -> Self {
        let ids: FxHashMap<_, _> = all
            .iter()
            .map(|it| it.path.as_os_str())
            .zip((0..).map(FileId))
            .collect();
        let both = all.par_iter().map(|read| {
            let is_root = roots.contains(read.path.as_os_str());
            let file = File {
                path: read.path.clone(),
                shown: found.layout.shown(&read.path),
                name: Symbol::new(&found.layout.name(&read.path)),
                source: read.indexed.source.clone(),
                is_root,
                is_reported: is_root && found.is_reported(&read.path),
                is_visible: found.layout.is_visible(&read.path),
                includer: None,
            };
            let id = |path: &Option<PathBuf>| ids.get(path.as_ref()?.as_os_str()).copied();
            let source = c::Source {
                path: file.name,
                text: file.source.shared_text(),
                index: read.indexed.index.clone(),
                includes: read.includes.iter().map(id).collect(),
            };
            (file, source)
        });
        let (mut files, sources): (Vec<File>, Vec<c::Source>) = both.unzip();
        for (from, source) in (0u32..).zip(&sources) {
            for included in source.includes.iter().flatten() {
                // Files are sorted by path, so near numbers are near files.
                let includer = &mut files[included.0 as usize].includer;
                let choices = includer.iter().copied().chain([FileId(from)]);
                *includer = choices.min_by_key(|it| it.0.abs_diff(included.0));
            }
        }
        Self {
            by_name: files
                .iter()
                .map(|it| it.name)
                .zip((0..).map(FileId))
                .collect(),
            has_hidden_files: files.iter().any(|file| !file.is_visible),
            files,
            program: c::Program::new(sources),
            failures,
            flags,
        }
    }

    pub fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    pub fn named(&self, name: Symbol) -> Option<&File> {
        self.by_name.get(&name).map(|&id| self.file(id))
    }

    pub fn find(&self, path: &Path) -> Option<FileId> {
        let found = self.files.binary_search_by(|file| (*file.path).cmp(path));
        found.ok().map(|at| FileId(at as u32))
    }

    /// Whether an `#include` within `span` of `file` leads to a file that must not be shown.
    pub fn includes_hidden(&self, file: &File, span: Span) -> bool {
        let Some(&id) = self.by_name.get(&file.name) else {
            return false;
        };
        let source = self.program.source(id);
        let includes = source.index.includes().iter().zip(&source.includes);
        let within = includes.filter(|(include, _)| span.contains(include.span));
        let mut pending: Vec<FileId> = within.filter_map(|(_, &target)| target).collect();
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.program.source(id).includes.iter().flatten());
            }
        }
        seen.into_iter().any(|id| !self.file(id).is_visible)
    }

    pub fn unit(&self, id: FileId) -> c::Unit<'_> {
        self.program
            .unit(id, self.flags.defines(&self.file(id).path))
    }

    pub fn fingerprint(&self, id: FileId) -> u128 {
        self.program
            .fingerprint(id, self.flags.defines(&self.file(id).path))
    }
}

fn read(
    path: PathBuf,
    files: &Files,
    flags: &FlagTable,
    resolver: &Resolver,
    shelf: &Shelf,
) -> Result<Read, Box<Failure>> {
    let failure = |kind, message, is_not_c| {
        let notice = Notice {
            path: files.layout.shown(&path),
            line: None,
            kind,
            message,
        };
        Box::new(Failure {
            path: path.clone(),
            notice,
            is_not_c,
        })
    };
    let stamp = files.stamp(&path);
    let indexed = match shelf.get(path.as_os_str()) {
        Some(old) if stamp.is_some() && old.stamp == stamp => old.clone(),
        _ => {
            let source = files.read(&path).map_err(|why| {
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
            Indexed {
                source,
                index,
                stamp,
            }
        }
    };
    let folders = flags.include(&path);
    let includes = indexed.index.includes().iter();
    let includes =
        includes.map(|it| resolver.resolve(&path, &it.name, it.angled || it.next, folders));
    let includes = includes.collect();
    Ok(Read {
        path,
        indexed,
        includes,
    })
}

pub fn own_fault(what: &str, why: &str) -> String {
    format!("skipped {what}: pathq itself failed, which is a bug worth reporting: {why}")
}

impl File {
    pub fn text(&self, span: Span) -> &str {
        let range = span.start as usize..span.end as usize;
        self.source.text().get(range).unwrap_or_default()
    }

    pub fn location(&self, span: Span) -> Location {
        let [start, end] = [span.start, span.end].map(|at| self.source.position(at as usize));
        Location {
            path: self.shown.clone(),
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        }
    }

    pub fn notice(&self, at: Option<Span>, kind: NoticeKind, message: String) -> Notice {
        Notice {
            path: self.shown.clone(),
            line: at.map(|span| self.source.position(span.start as usize).line),
            kind,
            message,
        }
    }
}
