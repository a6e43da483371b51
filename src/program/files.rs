//! The program's files and all that they include: decoded, indexed, and with includes resolved.

use std::ffi::OsString;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loading::{self, IndexedText, Loaded, LoadedFile, UnreadFile};
use super::text_store::{StoredText, TextStore};
use super::unchecked::UncheckedSources;
use super::{DefinitionId, FileId, LoweredFile, Program};
use crate::base::progress::ProgressReporter;
use crate::c;
use crate::graph::{Span, Symbol};
use crate::report::{Location, Notice, NoticeKind};
use crate::workspace::files::Files;
use crate::workspace::flags::FlagTable;
use crate::workspace::roles::Role;
use crate::workspace::walk::{is_c_file, is_foreign_source};

pub struct File {
    pub id: FileId,
    pub path: PathBuf,
    /// As reports spell it.
    pub shown: PathBuf,
    /// From the project's root.
    pub name: Symbol,
    pub source: Arc<StoredText>,
    pub role: Role,
    /// It is one of the program's own sources, and not a header that these merely reach.
    pub is_root: bool,
    pub is_reported: bool,
    /// It lies within the project, so its text may be quoted.
    pub is_visible: bool,
    /// The nearest file that includes it.
    pub includer: Option<FileId>,
    stamp: Option<(u64, SystemTime)>,
}

pub struct FileTable {
    /// Sorted by path. The reader knows each by its position here.
    files: Vec<File>,
    /// `None` for a file that has left the program.
    positions: IndexVec<FileId, Option<c::FileId>>,
    /// Every path that was ever loaded.
    ids: FxHashMap<OsString, FileId>,
    by_name: FxHashMap<Symbol, FileId>,
    reader: c::Program,
    flags: Arc<FlagTable>,
    /// The macros that decide what some `#include` means.
    include_macros: FxHashSet<Symbol>,
    pub unread: Vec<UnreadFile>,
    pub(super) unchecked: UncheckedSources,
    pub has_hidden_files: bool,
    /// The `code` patterns that are steps of paths, whose matches each graph carries.
    pub code_steps: super::CodePatterns,
}

impl Program {
    /// Makes the program `roots` and all that they include. Only changed files are read again.
    pub fn load(&mut self, roots: Vec<PathBuf>, files: &Files, progress: &ProgressReporter) {
        self.files.load(roots, files, progress);
        let count = self.files.positions.len();
        self.lowered.raw.resize_with(count, LoweredFile::default);
        for (id, position) in self.files.positions.iter_enumerated() {
            if position.is_none() {
                self.lowered[id] = LoweredFile::default();
            }
        }
    }
}

impl FileTable {
    pub fn new(flags: Arc<FlagTable>) -> Self {
        Self {
            files: Vec::new(),
            positions: IndexVec::new(),
            ids: FxHashMap::default(),
            by_name: FxHashMap::default(),
            reader: c::Program::new(Vec::new(), flags.no_assume),
            flags,
            include_macros: FxHashSet::default(),
            unread: Vec::new(),
            unchecked: UncheckedSources::default(),
            has_hidden_files: false,
            code_steps: Default::default(),
        }
    }

    pub fn load(&mut self, roots: Vec<PathBuf>, found: &Files, progress: &ProgressReporter) {
        let Loaded {
            files: loaded,
            unread,
            include_macros,
        } = loading::load(roots, found, &self.flags, self, progress);
        self.include_macros = include_macros;
        self.positions.iter_mut().for_each(|it| *it = None);
        for (position, file) in (0..).map(c::FileId).zip(&loaded) {
            let entry = self.ids.entry(file.path.as_os_str().into());
            let id = *entry.or_insert_with(|| self.positions.push(None));
            self.positions[id] = Some(position);
        }
        let both = loaded.par_iter().map(|file| self.entries(file, found));
        let (mut files, mut sources): (Vec<File>, Vec<c::Source>) = both.unzip();
        for (at, includer) in nearest_includers(&sources).into_iter().enumerate() {
            files[at].includer = includer.map(|it| files[it].id);
            // Many units may read the declarations of a file that is included.
            if includer.is_some() && !sources[at].index.has_only_directives() {
                sources[at].text = c::Text::Here(files[at].source.shared_text());
            }
        }
        self.by_name = files.iter().map(|it| (it.name, it.id)).collect();
        self.has_hidden_files = files.iter().any(|file| !file.is_visible);
        (self.files, self.unread) = (files, unread);
        self.reader = c::Program::new(sources, self.flags.no_assume);
        self.add_included_sources(found);
        self.unchecked.update(found);
    }

    /// The text that the file has now, if the graph of includes stays as it is and nothing includes it.
    pub(super) fn read_again(&self, id: FileId, found: &Files) -> Option<IndexedText> {
        let (file, source) = (&self[id], self.reader.source(self.position(id)));
        let text = loading::index(
            found,
            &TextStore::default(),
            &file.path,
            found.stamp(&file.path),
        )
        .ok()?;
        let (old, new) = (&source.index, &text.index);
        let names_header = |&name: &Symbol| old.has_macro(name) || new.has_macro(name);
        // Whether a `part.inc` is checked depends on the `#if`s around its `#include`.
        let mut included = source.included().map(|it| &self.files[it.0 as usize]);
        let is_local = file.includer.is_none()
            && c::Program::includes_alike(old, new)
            && !self.include_macros.iter().any(names_header)
            && included.all(|it| is_c_file(&it.path));
        is_local.then_some(text)
    }

    /// `text` is from [`FileTable::read_again`], and `reached` all that the file includes.
    pub(super) fn replace_text(&mut self, id: FileId, text: IndexedText, reached: &[FileId]) {
        let position = self.position(id);
        let reached: Vec<c::FileId> = reached.iter().map(|&it| self.position(it)).collect();
        let stored = c::Text::Elsewhere(text.source.clone());
        self.reader.replace(position, stored, text.index, &reached);
        let file = &mut self.files[position.0 as usize];
        (file.source, file.stamp) = (text.source, text.stamp);
    }

    /// A file such as `part.inc` becomes one of the program's own once C code includes it. It is
    /// reported on wherever its includer is, as it is only a part of that.
    fn add_included_sources(&mut self, found: &Files) {
        let is_source = |file: &File| found.is_included_source(&file.path);
        let is_source: Vec<bool> = self.files.par_iter().map(is_source).collect();
        let mut pending: Vec<usize> = (0..self.files.len()).collect();
        pending.retain(|&it| !is_source[it] || self.files[it].is_root);
        while let Some(host) = pending.pop() {
            let position = c::FileId(host as u32);
            let source = self.reader.source(position);
            for (include, target) in source.index.includes().iter().zip(&source.includes) {
                let Some(at) = target.map(|it| it.0 as usize).filter(|&it| is_source[it]) else {
                    continue;
                };
                let host = &self.files[host];
                if is_foreign_source(&host.path) || self.reader.is_cpp_at(position, include.span) {
                    continue;
                }
                let is_reported = host.is_reported || found.is_reported(&self.files[at].path);
                let file = &mut self.files[at];
                if !file.is_root || is_reported && !file.is_reported {
                    (file.is_root, file.is_reported) = (true, is_reported);
                    pending.push(at);
                }
            }
        }
    }

    /// The file as this table has it, and as the reader takes it.
    fn entries(&self, loaded: &LoadedFile, found: &Files) -> (File, c::Source) {
        let LoadedFile { path, text, .. } = loaded;
        let (name, flags) = (found.layout.name(path), self.flags.of(path));
        let file = File {
            id: self.ids[path.as_os_str()],
            path: path.to_path_buf(),
            shown: found.layout.shown(path),
            name: Symbol::new(&name),
            role: Role::of(&name),
            source: text.source.clone(),
            is_root: loaded.is_root,
            is_reported: loaded.is_root && found.is_reported(path),
            is_visible: found.layout.is_visible(path),
            includer: None,
            stamp: text.stamp,
        };
        let position = |path: &Arc<Path>| self.positions[*self.ids.get(path.as_os_str())?];
        let source = c::Source {
            path: file.name,
            text: c::Text::Elsewhere(file.source.clone()),
            index: text.index.clone(),
            includes: (loaded.includes.iter())
                .map(|it| position(it.as_ref()?))
                .collect(),
            defines: flags.defines.clone(),
            forced: flags.forced.iter().filter_map(position).collect(),
            is_test: file.role == Role::Test,
        };
        (file, source)
    }

    /// The files, sorted by path.
    pub fn in_order(&self) -> &[File] {
        &self.files
    }

    /// Orders definitions by their paths and places, which no earlier run can change.
    pub fn sort_key(&self, id: DefinitionId) -> (c::FileId, u32) {
        (self.position(id.file), id.index)
    }

    pub fn get(&self, id: FileId) -> Option<&File> {
        self.positions[id].map(|at| &self.files[at.0 as usize])
    }

    pub fn named(&self, name: Symbol) -> Option<&File> {
        self.get(*self.by_name.get(&name)?)
    }

    pub fn at(&self, path: &Path) -> Option<&File> {
        self.get(*self.ids.get(path.as_os_str())?)
    }

    /// What the last load read at `path`.
    pub(super) fn indexed_text(&self, path: &Path) -> Option<IndexedText> {
        let file = self.at(path)?;
        Some(IndexedText {
            source: file.source.clone(),
            index: self.reader.source(self.position(file.id)).index.clone(),
            stamp: file.stamp,
        })
    }

    fn position(&self, id: FileId) -> c::FileId {
        self.positions[id].expect("the file is in the program")
    }

    /// The files that the `#include`s of `id` name, each with the place of its directive.
    pub fn includes(&self, id: FileId) -> impl Iterator<Item = (Span, FileId)> {
        let source = self.reader.source(self.position(id));
        let includes = source.index.includes().iter().zip(&source.includes);
        includes.filter_map(|(it, &at)| Some((it.span, self.files[at?.0 as usize].id)))
    }

    /// The files `from`, and all that they include at any depth.
    pub fn closure(&self, from: impl Iterator<Item = FileId>) -> FixedBitSet {
        let mut pending: Vec<FileId> = from.collect();
        let mut reached = FixedBitSet::with_capacity(self.positions.len());
        while let Some(id) = pending.pop() {
            if !reached.put(id.index()) {
                let included = self.reader.source(self.position(id)).included();
                pending.extend(included.map(|it| self.files[it.0 as usize].id));
            }
        }
        reached
    }

    /// Whether an `#include` within `span` of `file` leads to a file that must not be shown.
    pub fn includes_hidden(&self, file: FileId, span: Span) -> bool {
        let within = self.includes(file).filter(|(at, _)| span.contains(*at));
        let reached = self.closure(within.map(|(_, target)| target));
        reached.ones().any(|id| !self[FileId::new(id)].is_visible)
    }

    pub fn unit(&self, id: FileId) -> c::Unit<'_> {
        let mut unit = self.reader.unit(self.position(id));
        unit.keeps_jumps = self.code_steps.has_jump();
        unit
    }

    /// The spans of the file's functions and declarations.
    pub fn items(&self, id: FileId) -> impl Iterator<Item = Span> {
        self.reader.items(self.position(id))
    }

    /// A hash of the file, of all that it includes, of its flags, and of the `code_steps`.
    pub fn content_key(&self, id: FileId) -> u128 {
        let steps = self.code_steps.texts().map(|it| u128::from(it.bits()));
        steps.fold(
            self.reader.fingerprint(self.position(id)),
            u128::wrapping_add,
        )
    }
}

impl Index<FileId> for FileTable {
    type Output = File;

    fn index(&self, id: FileId) -> &File {
        &self.files[self.position(id).0 as usize]
    }
}

/// Files are sorted by path, so near positions are near files.
fn nearest_includers(sources: &[c::Source]) -> Vec<Option<usize>> {
    let mut includers: Vec<Option<usize>> = vec![None; sources.len()];
    for (from, source) in sources.iter().enumerate() {
        for to in source.included().map(|it| it.0 as usize) {
            let choices = includers[to].into_iter().chain([from]);
            includers[to] = choices.min_by_key(|it| it.abs_diff(to));
        }
    }
    includers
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
