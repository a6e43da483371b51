//! All the files of a program, and one table of the names in its headers.

use std::hash::Hash;
use std::sync::{Arc, LazyLock, OnceLock};

use petgraph::graph::{DiGraph, NodeIndex};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::include_table::IncludeTable;
use super::index::{FileIndex, Header, Include, NameKey, index};
use super::instantiation::Includers;
use super::name_table::NameTable;
use super::parse::ParseCachePool;
use super::text::Text;
use super::unit::Unit;
use crate::assumption::Assumptions;
use crate::graph::Symbol;

/// A position in the list that a [`Program`] was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

impl FileId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One file of a program. Cheap to clone.
#[derive(Clone)]
pub struct Source {
    /// Names the file in `Expansion::definition` and in the keys of `static` variables.
    pub path: Symbol,
    pub text: Text,
    pub index: Arc<FileIndex>,
    /// What each of [`FileIndex::includes`] resolves to.
    pub includes: Vec<Option<FileId>>,
    /// Its command line, which also holds in the headers that it includes.
    pub defines: Arc<Defines>,
    /// The headers that its command line has read before it, as with `-include`.
    pub forced: Vec<FileId>,
    /// It belongs to a test, whose macros must not change how the product's code is read.
    pub is_test: bool,
}

/// As in GCC, it is defined where plain `char` is unsigned.
pub const UNSIGNED_CHAR_MACRO: &str = "__CHAR_UNSIGNED__";

impl Source {
    /// The files that it includes directly.
    pub fn included(&self) -> impl Iterator<Item = FileId> {
        let includes = self.includes.iter().flatten();
        self.forced.iter().chain(includes).copied()
    }

    pub(super) fn is_c_file(&self) -> bool {
        self.path.text().ends_with(".c")
    }

    fn built_in(path: &str, text: &str) -> Self {
        Self {
            path: Symbol::new(path),
            text: text.into(),
            index: Arc::new(index(text)),
            includes: Vec::new(),
            defines: Arc::default(),
            forced: Vec::new(),
            is_test: false,
        }
    }
}

/// Macros that `-D` and `-U` fix. No configuration goes against them.
#[derive(Default)]
pub struct Defines {
    /// Their directives, as if they were a file.
    source: Option<Source>,
    has_unsigned_char: bool,
}

impl Defines {
    /// Each of `defined` is `NAME`, `NAME=BODY` or `NAME(a)=BODY`.
    pub fn new(defined: &[String], undefined: &[String]) -> Self {
        let has_unsigned_char =
            (defined.iter()).any(|it| it.split('=').next() == Some(UNSIGNED_CHAR_MACRO));
        let limits = ["CHAR_MIN=0", "CHAR_MAX=255"];
        let limits = limits.into_iter().filter(|_| has_unsigned_char);
        let defined = limits
            .chain(defined.iter().map(String::as_str))
            .map(|each| {
                let (head, body) = each.split_once('=').unwrap_or((each, "1"));
                format!("#define {head} {body}")
            });
        let undefined = undefined.iter().map(|name| format!("#undef {name}"));
        let lines = defined
            .chain(undefined)
            .map(|line| line.replace(['\n', '\r'], " ") + "\n\n");
        let text: String = lines.collect();
        Self {
            source: Some(Source::built_in("<command line>", &text)),
            has_unsigned_char,
        }
    }

    /// The headers that `name` stands for, if the command line says anything of it.
    pub fn headers_named(&self, name: Symbol) -> Option<Vec<Header>> {
        let source = self.source.as_ref().filter(|it| it.index.has_macro(name))?;
        Some(source.index.headers_named(name, &source.text.get()))
    }

    pub(super) fn index(&self) -> &FileIndex {
        &self.source().index
    }

    fn source(&self) -> &Source {
        static EMPTY: LazyLock<Source> = LazyLock::new(|| Source::built_in("<command line>", ""));
        self.source.as_ref().unwrap_or_else(|| &EMPTY)
    }
}

/// All files, with their names in one table.
pub struct Program {
    /// The prelude is the last.
    sources: Vec<Source>,
    pub(super) includers: Includers,
    /// The assumptions that are not to be made.
    pub(super) disabled: Assumptions,
    /// The names of the prelude and of each file that another includes.
    pub(super) name_table: NameTable,
    pub(super) include_table: IncludeTable,
    pub(super) parse_caches: ParseCachePool,
    /// By file: a hash of it and of all that it includes.
    closures: OnceLock<Vec<u128>>,
}

impl Program {
    /// The order of `sources` must be the same in every run.
    pub fn new(mut sources: Vec<Source>, disabled: Assumptions) -> Self {
        sources.push(Source::built_in("<prelude>", include_str!("prelude.h")));
        let includers = Includers::new(&sources);
        let is_shared =
            |file: FileId| includers.is_included(file) || file.index() + 1 == sources.len();
        Self {
            name_table: NameTable::new(&sources, is_shared),
            include_table: IncludeTable::new(&sources),
            parse_caches: ParseCachePool::default(),
            sources,
            includers,
            disabled,
            closures: OnceLock::new(),
        }
    }

    /// Whether two versions of a file have the same includes, wherever these stand.
    pub fn includes_alike(old: &FileIndex, new: &FileIndex) -> bool {
        let is_same = |(a, b): (&Include, &Include)| {
            (&a.header, a.next, a.is_nested) == (&b.header, b.next, b.is_nested)
        };
        old.includes.len() == new.includes.len()
            && old.includes.iter().zip(&new.includes).all(is_same)
    }

    /// Gives another text, whose includes are alike, to a file that no other includes. `reached` are
    /// that file and all that it includes.
    pub fn replace(&mut self, file: FileId, text: Text, index: Arc<FileIndex>, reached: &[FileId]) {
        let source = &mut self.sources[file.index()];
        (source.text, source.index) = (text, index);
        self.include_table.replace(file, source);
        for &file in reached {
            self.includers.forget_instantiations(file);
        }
        self.parse_caches = ParseCachePool::default();
        if let Some(hashes) = self.closures.get_mut() {
            hashes[file.index()] = 0;
            hashes[file.index()] = closure_hash(&self.sources[file.index()], &self.sources, hashes);
        }
    }

    pub fn source(&self, file: FileId) -> &Source {
        &self.sources[file.index()]
    }

    pub fn unit(&self, file: FileId) -> Unit<'_> {
        Unit::new(self, file)
    }

    /// A hash of the paths, texts and flags of all that `file`'s outline and graphs depend on.
    pub fn fingerprint(&self, file: FileId) -> u128 {
        let closures = self.closures.get_or_init(|| closure_hashes(&self.sources));
        let instantiations = self.instantiations(file);
        let mut hasher = Xxh3::new();
        self.disabled.hash(&mut hasher);
        hasher.update(&[
            self.includers.is_reached_from_c(file).into(),
            self.is_fragment(file).into(),
            instantiations.is_cut_short.into(),
        ]);
        for chain in &instantiations.chains {
            let root = chain[0].file;
            hasher.update(&self.source(root).defines.index().hash.to_le_bytes());
            hasher.update(&closures[root.index()].to_le_bytes());
            for step in chain {
                hasher.update(&self.source(step.file).path.bits().to_le_bytes());
                hasher.update(&step.site.unwrap_or(u32::MAX).to_le_bytes());
            }
        }
        hasher.digest128()
    }
}

fn closure_hashes(sources: &[Source]) -> Vec<u128> {
    let mut graph = DiGraph::<(), ()>::new();
    sources.iter().for_each(|_| _ = graph.add_node(()));
    for (from, source) in sources.iter().enumerate() {
        let edge = |to: FileId| (NodeIndex::new(from), NodeIndex::new(to.index()));
        graph.extend_with_edges(source.included().map(edge));
    }
    let mut hashes = vec![0u128; sources.len()];
    // Included files come first. Those of one cycle share a hash, in which they count as zero.
    for cycle in petgraph::algo::kosaraju_scc(&graph) {
        let own = |node: &NodeIndex| closure_hash(&sources[node.index()], sources, &hashes);
        let shared = cycle.iter().map(own).fold(0, u128::wrapping_add);
        cycle.iter().for_each(|node| hashes[node.index()] = shared);
    }
    hashes
}

/// `hashes` has those of the files that `source` includes.
fn closure_hash(source: &Source, sources: &[Source], hashes: &[u128]) -> u128 {
    let forced = source.forced.iter().copied().map(Some);
    let included = forced.chain(source.includes.iter().copied()).map(|target| {
        target.map_or(0, |to| {
            hashes[to.index()] ^ u128::from(sources[to.index()].path.bits())
        })
    });
    let own = [source.index.hash, source.path.bits().into()];
    let parts: Vec<_> = own
        .into_iter()
        .chain(included)
        .map(u128::to_le_bytes)
        .collect();
    xxh3_128(parts.as_flattened())
}

/// A program together with a command line, which counts as one more file.
#[derive(Clone, Copy)]
pub struct Compilation<'p> {
    pub program: &'p Program,
    command_line: &'p Source,
    pub has_unsigned_char: bool,
}

impl<'p> Compilation<'p> {
    /// The files as the compiler of `root` has them.
    pub fn of(program: &'p Program, root: FileId) -> Self {
        let defines = &program.source(root).defines;
        Self {
            program,
            command_line: defines.source(),
            has_unsigned_char: defines.has_unsigned_char,
        }
    }

    pub fn prelude(self) -> FileId {
        FileId(self.program.sources.len() as u32 - 1)
    }

    pub fn command_line(self) -> FileId {
        FileId(self.program.sources.len() as u32)
    }

    pub fn is_built_in(self, file: FileId) -> bool {
        file >= self.prelude()
    }

    pub fn source(self, file: FileId) -> &'p Source {
        self.program
            .sources
            .get(file.index())
            .unwrap_or(self.command_line)
    }

    pub fn index(self, file: FileId) -> &'p FileIndex {
        &self.source(file).index
    }

    /// Whether the command line says if `name` is defined.
    pub fn fixes(self, name: Symbol) -> bool {
        self.command_line.index.has_macro(name)
    }

    /// What tells one command line from another.
    pub fn defines_hash(self) -> u64 {
        self.command_line.index.hash as u64
    }

    /// False only if nothing, in any file or configuration, defines `name` as a macro.
    #[inline]
    pub fn may_define(self, name: Symbol) -> bool {
        self.program.name_table.may_have(NameKey::of_macro(name))
            || !self.command_line.index.macros.is_empty() && self.fixes(name)
    }

    /// False only if no file seems to declare `key`.
    #[inline]
    pub fn may_declare(self, key: NameKey) -> bool {
        self.program.name_table.may_have(key)
    }

    /// Visits each entry for `key` in `root`, in the built-in files, and in any header.
    pub fn each_entry(self, key: NameKey, root: FileId, mut visit: impl FnMut(FileId, u32)) {
        for entry in self.program.name_table.entries(key) {
            visit(entry.file, entry.place);
        }
        let unshared = Some(root).filter(|&root| !self.program.includers.is_included(root));
        for file in unshared.into_iter().chain([self.command_line()]) {
            self.index(file)
                .entries(key)
                .for_each(|place| visit(file, place));
        }
    }
}
