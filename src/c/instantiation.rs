//! Template headers: the contexts in which an included file is read.
//!
//! ```c
//! #define NAME keep            #define NAME drop
//! #define DROP(p) (void)p      #define DROP(p) free(p)
//! #include "template.h"        #include "template.h"
//! ```
//!
//! An *instantiation* is a chain of `#include`s from a file that is compiled down to the file that
//! is read. Every file has one through its nearest includers. A file with no include guard has one
//! more for each place that includes it. One with a guard has more only where its includer gives it
//! *arguments*: macros or declarations that its code uses, before the `#include`.
//!
//! This module only lists the candidates. The unit reads them, and drops those that expand alike.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use super::index::NameKey;
use super::lex::Lexer;
use super::output::MAX_INSTANTIATIONS;
use super::{FileId, Program, Source};
use crate::graph::{Span, Symbol};

/// The longest chain of includes.
const MAX_CHAIN: usize = 32;
/// A file with no guard that is included more often than this is no template, unless it gets arguments.
const MAX_PLAIN_SITES: usize = 64;

/// One file of a chain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Inclusion {
    pub file: FileId,
    /// The offset of its `#include` in the file before it; `None` for wherever it is first included.
    pub site: Option<u32>,
}

pub struct Instantiations {
    /// Each starts with its outermost file. The first goes through the nearest includers.
    pub chains: Vec<Vec<Inclusion>>,
    pub is_cut_short: bool,
}

/// An `#include`, or a forced include, of some file.
#[derive(Clone, Copy)]
struct Site {
    host: FileId,
    /// Its number among the host's `#include`s; `None` if it is forced.
    number: Option<u32>,
}

/// The include graph, reversed.
pub struct Includers {
    /// By file, in the order of their hosts. Tests' sites are left out where the product has its own.
    sites: Vec<Vec<Site>>,
    nearest: Vec<Option<FileId>>,
    included: FixedBitSet,
    reached_from_c: FixedBitSet,
    instantiations: Vec<OnceLock<Instantiations>>,
}

impl Includers {
    pub fn new(sources: &[Source]) -> Self {
        let mut sites: Vec<Vec<Site>> = vec![Vec::new(); sources.len()];
        for (host, source) in (0..).map(FileId).zip(sources) {
            let forced = source.forced.iter().map(|&target| (None, Some(target)));
            for (number, target) in forced.chain((0..).map(Some).zip(source.includes.clone())) {
                if let Some(target) = target.filter(|&it| it != host) {
                    sites[target.index()].push(Site { host, number });
                }
            }
        }
        let mut included = FixedBitSet::with_capacity(sources.len());
        let mut nearest = Vec::with_capacity(sources.len());
        for (file, (sites, source)) in sites.iter_mut().zip(sources).enumerate() {
            included.set(file, !sites.is_empty());
            let is_product = |site: &Site| !sources[site.host.index()].is_test;
            if !source.is_test && (source.is_c_file() || sites.iter().any(is_product)) {
                sites.retain(is_product);
            }
            let nearness = |host: &FileId| {
                let path = sources[host.index()].path.text();
                let pairs = path.bytes().zip(source.path.text().bytes());
                pairs.take_while(|(one, other)| one == other).count()
            };
            nearest.push(sites.iter().rev().map(|it| it.host).max_by_key(nearness));
        }
        let mut reached_from_c = FixedBitSet::with_capacity(sources.len());
        let mut pending: Vec<usize> = (0..sources.len()).collect();
        pending.retain(|&it| sources[it].is_c_file());
        while let Some(file) = pending.pop() {
            if !reached_from_c.put(file) {
                pending.extend(sources[file].included().map(FileId::index));
            }
        }
        Self {
            instantiations: sources.iter().map(|_| OnceLock::new()).collect(),
            sites,
            nearest,
            included,
            reached_from_c,
        }
    }

    /// A file that includes `file`, at any depth, has changed.
    pub fn forget_instantiations(&mut self, file: FileId) {
        self.instantiations[file.index()].take();
    }

    pub fn is_included(&self, file: FileId) -> bool {
        self.included.contains(file.index())
    }

    /// Whether it is a `.c` file, or one includes it at any depth.
    pub fn is_reached_from_c(&self, file: FileId) -> bool {
        self.reached_from_c.contains(file.index())
    }
}

impl Program {
    pub(super) fn instantiations(&self, file: FileId) -> &Instantiations {
        self.includers.instantiations[file.index()].get_or_init(|| {
            let mut search = ChainSearch {
                program: self,
                file,
                parameters: OnceLock::new(),
                chains: vec![self.with_nearest_hosts(vec![Inclusion { file, site: None }])],
                steps: 0,
            };
            if self.source(file).index.may_define_anything() {
                search.branch(vec![Inclusion { file, site: None }], 0);
            }
            Instantiations {
                is_cut_short: search.steps > MAX_INSTANTIATIONS,
                chains: search.chains,
            }
        })
    }

    /// Whether `file` is included in the middle of a declaration, and is read as part of that.
    pub(super) fn is_fragment(&self, file: FileId) -> bool {
        let chain = &self.instantiations(file).chains[0];
        let mut unguarded =
            (chain.iter().rev()).take_while(|it| !self.source(it.file).index.has_guard);
        unguarded.any(|it| {
            let mut sites = self.includers.sites[it.file.index()].iter();
            sites.any(|&site| self.is_nested(site))
        })
    }

    fn is_nested(&self, site: Site) -> bool {
        let includes = &self.source(site.host).index.includes;
        site.number
            .is_some_and(|it| includes[it as usize].is_nested)
    }

    /// A `.c` file that includes the project's headers itself needs no host.
    pub(super) fn stands_alone(&self, file: FileId) -> bool {
        let source = self.source(file);
        source.is_c_file() && source.included().next().is_some()
    }

    /// Completes a chain that is listed from the inside out, and turns it round.
    fn with_nearest_hosts(&self, mut chain: Vec<Inclusion>) -> Vec<Inclusion> {
        let mut inner = chain[chain.len() - 1].file;
        while let Some(file) = self.includers.nearest[inner.index()]
            && !self.stands_alone(inner)
            && chain.len() <= MAX_CHAIN
            && chain.iter().all(|it| it.file != file)
        {
            chain.push(Inclusion { file, site: None });
            inner = file;
        }
        chain.reverse();
        chain
    }
}

/// What a site gives a file. Sites that give the same are read as one.
#[derive(PartialEq, Eq, Hash)]
enum Arguments {
    /// The host has its own before the `#include` at this offset.
    Own(FileId, u32),
    /// Those of the header that is included just before, and of the command line with this hash.
    Shared(Option<FileId>, Option<u128>),
}

struct ChainSearch<'p> {
    program: &'p Program,
    file: FileId,
    parameters: OnceLock<FxHashSet<NameKey>>,
    chains: Vec<Vec<Inclusion>>,
    steps: usize,
}

impl ChainSearch<'_> {
    /// Adds the chains that go on from the last file of `inner`, of whose files `guarded` have a guard.
    fn branch(&mut self, inner: Vec<Inclusion>, guarded: usize) {
        let program = self.program;
        let outermost = inner[inner.len() - 1].file;
        let sites = &program.includers.sites[outermost.index()];
        let (has_guard, stands_alone) = (
            program.source(outermost).index.has_guard,
            program.stands_alone(outermost),
        );
        // Arguments pass through one guarded wrapper at most, or this would walk the whole program.
        let guarded = guarded + usize::from(has_guard);
        let is_last = sites.is_empty() || guarded > 2 || inner.len() > MAX_CHAIN;
        if is_last || stands_alone {
            self.add(inner.clone());
        }
        if is_last {
            return;
        }
        let takes_all = guarded == 0 && !stands_alone && sites.len() <= MAX_PLAIN_SITES;
        let mut seen = FxHashSet::default();
        seen.extend(stands_alone.then_some(Arguments::Shared(None, None)));
        let nearest = program.includers.nearest[outermost.index()];
        let (near, far): (Vec<Site>, _) = sites.iter().partition(|it| Some(it.host) == nearest);
        for site in near.into_iter().chain(far) {
            let is_only = sites.len() == 1 && !stands_alone;
            if program.is_nested(site)
                || inner.iter().any(|it| it.file == site.host)
                || !(takes_all || is_only || seen.insert(self.arguments(site)))
            {
                continue;
            }
            self.steps += 1;
            if self.steps > MAX_INSTANTIATIONS {
                return;
            }
            let mut longer = inner.clone();
            if !has_guard && !is_only {
                longer[inner.len() - 1].site = self.offset(site);
            }
            longer.push(Inclusion {
                file: site.host,
                site: None,
            });
            self.branch(longer, guarded);
        }
    }

    fn add(&mut self, inner: Vec<Inclusion>) {
        let chain = self.program.with_nearest_hosts(inner);
        if chain != self.chains[0] {
            self.chains.push(chain);
        }
    }

    fn offset(&self, site: Site) -> Option<u32> {
        let includes = &self.program.source(site.host).index.includes;
        Some(includes[site.number? as usize].span.start)
    }

    fn arguments(&self, site: Site) -> Arguments {
        let program = self.program;
        let parameters = (self.parameters).get_or_init(|| parameters(program.source(self.file)));
        let (host, offset) = (program.source(site.host), self.offset(site).unwrap_or(0));
        if host
            .index
            .names_before(offset)
            .any(|it| parameters.contains(&it))
        {
            return Arguments::Own(site.host, offset);
        }
        let before = site.number.and_then(|it| it.checked_sub(1));
        let before = before.and_then(|it| host.includes[it as usize]);
        let has_rival = |key: NameKey, file: FileId| {
            let mut definers = program.name_table.entries(key).map(|it| it.file);
            definers.any(|it| it != file && it != self.file)
        };
        let before = before.filter(|&file| {
            let index = &program.source(file).index;
            let defines =
                |key: NameKey| index.entries(key).next().is_some() && has_rival(key, file);
            file != self.file && parameters.iter().copied().any(defines)
        });
        let flags = host.defines.index();
        let has_flags = flags.names.iter().any(|it| parameters.contains(&it.0));
        Arguments::Shared(before, has_flags.then_some(flags.hash))
    }
}

/// The names that the definitions of `source` use, also through its own macros and declarations and
/// the `#if`s that choose among those. Each is given both as a macro's and as an ordinary name.
fn parameters(source: &Source) -> FxHashSet<NameKey> {
    let (index, text) = (&source.index, source.text.get());
    let line_at = |start: u32| {
        let mut lexer = Lexer::new(
            &text,
            Span {
                start,
                end: text.len() as u32,
            },
        );
        lexer.skip_line();
        Span {
            start,
            end: lexer.at as u32,
        }
    };
    let defining = index.items.iter().filter(|it| !it.only_declares);
    let mut pending: Vec<Span> = defining.map(|it| it.span).collect();
    let mut spans: FxHashSet<u32> = pending.iter().map(|it| it.start).collect();
    let mut names = FxHashSet::<Symbol>::default();
    while let Some(span) = pending.pop() {
        let mut lexer = Lexer::new(&text, span);
        for name in std::iter::from_fn(|| lexer.next_name()).filter(|&it| names.insert(it)) {
            for line in index.entries(NameKey::of_macro(name)) {
                let line = index.macros[line as usize];
                pending.extend(spans.insert(line.start).then(|| line_at(line.start)));
                let mut regions = vec![line.region];
                while let Some(region) = regions.pop().map(|it| index.region(it)) {
                    if !region.always && spans.insert(region.span.start) {
                        pending.push(line_at(region.span.start));
                        regions.extend(region.previous.into_iter().chain([region.parent]));
                    }
                }
            }
            let items = index
                .entries(NameKey::ordinary(name))
                .filter_map(|at| index.item_at(at));
            let items = items.map(|it| index.items[it as usize].span);
            pending.extend(items.filter(|it| spans.insert(it.start)));
        }
    }
    let keys = |name| [NameKey::of_macro(name), NameKey::ordinary(name)];
    names.into_iter().flat_map(keys).collect()
}
