//! All the files of a program, and one table of the names in its headers.

use std::sync::{Arc, OnceLock};

use petgraph::graph::{DiGraph, NodeIndex};
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::directory::Directory;
use super::index::{FileIndex, Header, Key, index};
use super::links::Links;
use super::parse::Archives;
use super::text::Text;
use super::unit::Unit;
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
}

impl Source {
    fn built_in(path: &str, text: &str) -> Self {
        let index = Arc::new(index(text));
        Self {
            path: Symbol::new(path),
            text: text.into(),
            index,
            includes: Vec::new(),
        }
    }

    /// A `.c` file is taken at its word.
    pub(super) fn is_cpp_at(&self, offset: u32) -> bool {
        self.index.is_cpp_at(offset) && !is_c_file(self)
    }

    fn hash(&self) -> u128 {
        self.index.hash
    }
}

/// Macros that `-D` and `-U` fix. No configuration goes against them.
pub struct Defines(Source);

impl Default for Defines {
    fn default() -> Self {
        Self::new(&[], &[])
    }
}

impl Defines {
    /// Each of `defined` is `NAME`, `NAME=BODY` or `NAME(a)=BODY`.
    pub fn new(defined: &[String], undefined: &[String]) -> Self {
        let defined = defined.iter().map(|each| {
            let (head, body) = each.split_once('=').unwrap_or((each, "1"));
            format!("#define {head} {body}")
        });
        let undefined = undefined.iter().map(|name| format!("#undef {name}"));
        let lines = defined
            .chain(undefined)
            .map(|line| line.replace(['\n', '\r'], " ") + "\n\n");
        Self(Source::built_in(
            "<command line>",
            &lines.collect::<String>(),
        ))
    }

    /// The headers that `name` stands for, if the command line says anything of it.
    pub fn headers_named(&self, name: Symbol) -> Option<Vec<Header>> {
        let Source { index, text, .. } = &self.0;
        index
            .has_macro(name)
            .then(|| index.headers_named(name, &text.get()))
    }
}

/// All files, with their names in one table.
pub struct Program {
    /// The prelude is the last.
    sources: Vec<Source>,
    /// By file: the nearest file that includes it.
    hosts: Vec<Option<FileId>>,
    /// The prelude and each file that has a host are shared.
    directory: Directory,
    pub(super) links: Links,
    pub(super) archives: Archives,
    /// By file: a hash of it and of all that it includes.
    closures: OnceLock<Vec<u128>>,
}

impl Program {
    /// The order of `sources` must be the same in every run.
    pub fn new(mut sources: Vec<Source>) -> Self {
        sources.push(Source::built_in("<prelude>", include_str!("prelude.h")));
        let hosts = nearest_includers(&sources);
        let is_shared =
            |file: FileId| hosts[file.index()].is_some() || file.index() + 1 == sources.len();
        Self {
            directory: Directory::new(&sources, is_shared),
            links: Links::new(&sources),
            archives: Archives::default(),
            sources,
            hosts,
            closures: OnceLock::new(),
        }
    }

    pub fn source(&self, file: FileId) -> &Source {
        &self.sources[file.index()]
    }

    /// Starts reading `file`. A header is read as the nearest file that includes it sees it.
    pub fn unit<'p>(&'p self, file: FileId, defines: &'p Defines) -> Unit<'p> {
        Unit::new(
            Files {
                program: self,
                defines,
            },
            file,
        )
    }

    /// A hash of the paths and texts of all that `file`'s outline and graphs depend on.
    pub fn fingerprint(&self, file: FileId, defines: &Defines) -> u128 {
        let closures = self.closures.get_or_init(|| closure_hashes(&self.sources));
        let way_in = self.way_in(file);
        let mut hasher = Xxh3::new();
        hasher.update(&defines.0.hash().to_le_bytes());
        hasher.update(&closures[way_in[0].index()].to_le_bytes());
        for file in way_in {
            hasher.update(&self.source(file).path.bits().to_le_bytes());
        }
        hasher.digest128()
    }

    pub(super) fn host(&self, file: FileId) -> Option<FileId> {
        self.hosts[file.index()]
    }

    /// The chain of includes by which `file` is read, outermost first and ending with itself.
    pub(super) fn way_in(&self, file: FileId) -> Vec<FileId> {
        const MAX_HOSTS: usize = 32;
        let mut chain = vec![file];
        let mut inner = file;
        while let Some(host) = self.hosts[inner.index()] {
            let source = self.source(inner);
            let stands_alone = is_c_file(source) && !source.includes.is_empty();
            if stands_alone || chain.contains(&host) || chain.len() > MAX_HOSTS {
                break;
            }
            chain.push(host);
            inner = host;
        }
        chain.reverse();
        chain
    }
}

fn closure_hashes(sources: &[Source]) -> Vec<u128> {
    let mut graph = DiGraph::<(), ()>::new();
    sources.iter().for_each(|_| _ = graph.add_node(()));
    for (from, source) in sources.iter().enumerate() {
        graph.extend_with_edges(
            source
                .includes
                .iter()
                .flatten()
                .map(|to| (NodeIndex::new(from), NodeIndex::new(to.index()))),
        );
    }
    let mut hashes = vec![0u128; sources.len()];
    // Included files come first. Those of one cycle share a hash, in which they count as zero.
    for cycle in petgraph::algo::kosaraju_scc(&graph) {
        let own = |node: &NodeIndex| {
            let source = &sources[node.index()];
            let mut parts = vec![source.hash(), source.path.bits().into()];
            for target in &source.includes {
                parts.push(target.map_or(0, |to| {
                    hashes[to.index()] ^ u128::from(sources[to.index()].path.bits())
                }));
            }
            xxh3_128(
                parts
                    .into_iter()
                    .map(u128::to_le_bytes)
                    .collect::<Vec<_>>()
                    .as_flattened(),
            )
        };
        let shared = cycle.iter().map(own).fold(0, u128::wrapping_add);
        cycle.iter().for_each(|node| hashes[node.index()] = shared);
    }
    hashes
}

fn is_c_file(source: &Source) -> bool {
    source.path.text().ends_with(".c")
}

fn nearest_includers(sources: &[Source]) -> Vec<Option<FileId>> {
    let paths: Vec<&str> = sources.iter().map(|source| source.path.text()).collect();
    let mut best: Vec<Option<(usize, FileId)>> = vec![None; sources.len()];
    for (host, source) in (0..).map(FileId).zip(sources) {
        for target in source.includes.iter().flatten() {
            let pairs = paths[host.index()]
                .bytes()
                .zip(paths[target.index()].bytes());
            let nearness = pairs.take_while(|(one, other)| one == other).count();
            let best = &mut best[target.index()];
            if *target != host && best.is_none_or(|(known, _)| known < nearness) {
                *best = Some((nearness, host));
            }
        }
    }
    best.into_iter()
        .map(|best| best.map(|(_, host)| host))
        .collect()
}

/// A program together with a command line, which counts as one more file.
#[derive(Clone, Copy)]
pub struct Files<'p> {
    pub program: &'p Program,
    defines: &'p Defines,
}

impl<'p> Files<'p> {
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
            .unwrap_or(&self.defines.0)
    }

    pub fn index(self, file: FileId) -> &'p FileIndex {
        &self.source(file).index
    }

    /// Whether the command line says if `name` is defined.
    pub fn fixes(self, name: Symbol) -> bool {
        self.defines.0.index.has_macro(name)
    }

    /// What tells one command line from another.
    pub fn defines_hash(self) -> u64 {
        self.defines.0.hash() as u64
    }

    /// False only if nothing, in any file or configuration, defines `name` as a macro.
    #[inline]
    pub fn may_define(self, name: Symbol) -> bool {
        self.program.directory.may_have(Key::of_macro(name))
            || !self.defines.0.index.macros.is_empty() && self.fixes(name)
    }

    /// False only if no file seems to declare `key`.
    #[inline]
    pub fn may_declare(self, key: Key) -> bool {
        self.program.directory.may_have(key)
    }

    /// Visits each entry for `key` in `root`, in the built-in files, and in any header.
    pub fn each_entry(self, key: Key, root: FileId, mut visit: impl FnMut(FileId, u32)) {
        for entry in self.program.directory.entries(key) {
            visit(entry.file, entry.item);
        }
        let unshared = Some(root).filter(|&root| self.program.host(root).is_none());
        for file in unshared.into_iter().chain([self.command_line()]) {
            self.index(file)
                .entries(key)
                .for_each(|item| visit(file, item));
        }
    }
}
