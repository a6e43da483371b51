//! The first stage of a run: the program's files and all that they include, read and indexed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

pub use super::loading::Shelf;
use super::loading::{self, Failure, Read};
use super::text::Text;
use crate::base::progress::Meter;
use crate::c;
use crate::c::FileId;
use crate::graph::{Span, Symbol};
use crate::report::{Location, Notice, NoticeKind};
use crate::workspace::files::Files;
use crate::workspace::flags::FlagTable;

pub struct File {
    pub path: PathBuf,
    /// As reports spell it.
    pub shown: PathBuf,
    /// From the project's root.
    pub name: Symbol,
    pub source: Arc<Text>,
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

impl<'a> Texts<'a> {
    pub fn load(
        roots: Vec<PathBuf>,
        files: &Files,
        flags: &'a FlagTable,
        shelf: &mut Shelf,
        meter: &Meter,
    ) -> Self {
        let (all, failures) = loading::load(roots, files, flags, shelf, meter);
        let shelved = all
            .iter()
            .map(|it| (it.path.as_os_str().into(), it.indexed.clone()));
        *shelf = shelved.collect();
        Self::assemble(&all, files, flags, failures)
    }

    fn assemble(all: &[Read], found: &Files, flags: &'a FlagTable, failures: Vec<Failure>) -> Self {
        let ids: FxHashMap<_, _> = all
            .iter()
            .map(|it| it.path.as_os_str())
            .zip((0..).map(FileId))
            .collect();
        let both = all.par_iter().map(|read| {
            let is_root = read.is_root;
            let file = File {
                path: read.path.to_path_buf(),
                shown: found.layout.shown(&read.path),
                name: Symbol::new(&found.layout.name(&read.path)),
                source: read.indexed.source.clone(),
                is_root,
                is_reported: is_root && found.is_reported(&read.path),
                is_visible: found.layout.is_visible(&read.path),
                includer: None,
            };
            let id = |path: &Option<Arc<Path>>| ids.get(path.as_ref()?.as_os_str()).copied();
            let source = c::Source {
                path: file.name,
                text: c::Text::Elsewhere(file.source.clone()),
                index: read.indexed.index.clone(),
                includes: read.includes.iter().map(id).collect(),
            };
            (file, source)
        });
        let (mut files, mut sources): (Vec<File>, Vec<c::Source>) = both.unzip();
        for (from, source) in (0u32..).zip(&sources) {
            for included in source.includes.iter().flatten() {
                // Files are sorted by path, so near numbers are near files.
                let includer = &mut files[included.0 as usize].includer;
                let choices = includer.iter().copied().chain([FileId(from)]);
                *includer = choices.min_by_key(|it| it.0.abs_diff(included.0));
            }
        }
        // Many units may read the declarations of a file that is included.
        for (file, source) in files.iter().zip(&mut sources) {
            if file.includer.is_some() && !source.index.has_only_directives() {
                source.text = c::Text::Here(file.source.shared_text());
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
