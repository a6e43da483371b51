//! Counts over the whole program, which show its habits (Engler et al., "Bugs as deviant behavior").
//!
//! ```text
//! count tests($f) of $call = assume($f(...) != 0) as $call
//! ```
//!
//! A count looks at one body at a time, and at no callee. So a file's [`Tally`] depends on that file
//! alone and is kept with its results, and no path is followed unless the count tests values. That is
//! why the editor, which analyses one file, can afford the same counts as a check of all.
//!
//! Invariant: the totals are known before any body is analysed, and a body's result records those that
//! it read. An edit thus outdates only the bodies that asked about a total which it has changed.

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::KeptResults;
use crate::base::hash_of;
use crate::base::panics::guarded;
use crate::engine::{Bare, Datum, Engine, Facts, ProgramFacts};
use crate::flow::{self, Definition, Models, Pointer, RecursiveLocks, explore};
use crate::graph::{Span, Symbol};
use crate::program::{BodyId, FileId, Program};
use crate::query;
use crate::query::core::{EdgeTest, FactId};
use crate::query::visit::Node;

/// A hash of a count and its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct CountKey(u64);

impl CountKey {
    /// As `file` means it: the name of a `static` function is not that of another file's.
    pub(super) fn new(program: &Program, file: FileId, count: FactId, arguments: &[Datum]) -> Self {
        let mut names = arguments.iter().filter_map(Datum::name);
        let is_own = names.any(|name| program.has_static(file, name));
        let home = is_own.then(|| program.files[file].name);
        Self(hash_of((count, arguments, home)) as u64)
    }
}

/// What one file adds to the counts.
#[derive(Serialize, Deserialize)]
pub(super) struct Tally {
    /// A hash of which models apply.
    salt: u128,
    rows: Box<[(CountKey, u32)]>,
}

/// The totals. One that is not listed is zero.
#[derive(Clone, Debug, Default)]
pub struct Counts(FxHashMap<CountKey, u32>);

impl Counts {
    /// Adds what the program's own among `files` have of `counts`. A `kept` tally is not made again.
    pub fn add(
        &mut self,
        (program, files): (&Program, impl Iterator<Item = FileId>),
        (compiled, counts): (&query::Program, &[FactId]),
        options: flow::Options,
        kept: &mut KeptResults,
    ) {
        if counts.is_empty() {
            return;
        }
        let salt = hash_of(program.links.models.claims.libraries_held());
        let files: Vec<FileId> = files.filter(|&it| program.files[it].is_root).collect();
        let is_stale = |id: &FileId| kept.tally(*id).is_none_or(|it| it.salt != salt);
        let stale: Vec<FileId> = files.iter().copied().filter(is_stale).collect();
        if !stale.is_empty() {
            let census = Census::new(program, compiled, counts, options);
            let tally = |&file: &FileId| (file, census.rows_of(file));
            let new: Vec<_> = stale.par_iter().with_max_len(1).map(tally).collect();
            for (file, rows) in new {
                kept.keep_tally(file, Tally { salt, rows });
            }
        }
        let tallies = files.iter().filter_map(|&id| kept.tally(id));
        for &(key, number) in tallies.flat_map(|it| &it.rows) {
            *self.0.entry(key).or_default() += number;
        }
    }

    /// Takes back what `files` have added.
    pub fn remove(&mut self, files: &[FileId], kept: &KeptResults) {
        let tallies = files.iter().filter_map(|&id| kept.tally(id));
        for &(key, number) in tallies.flat_map(|it| &it.rows) {
            self.0.entry(key).and_modify(|total| *total -= number);
        }
    }

    pub(super) fn get(&self, key: CountKey) -> u32 {
        self.0.get(&key).copied().unwrap_or(0)
    }

    /// Takes each total that `other` has from it. The rest, such as a renamed function's, stay.
    pub fn defer_to(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }
}

struct Census<'a> {
    program: &'a Program,
    engine: Engine,
    /// The counts that the plain control-flow graph answers, and the others.
    plain: Vec<FactId>,
    symbolic: Vec<FactId>,
    options: flow::Options,
}

impl<'a> Census<'a> {
    fn new(
        program: &'a Program,
        compiled: &query::Program,
        counts: &[FactId],
        options: flow::Options,
    ) -> Self {
        let is_runs = |node: Node| matches!(node, Node::Edge(EdgeTest::Runs(_)));
        let is_symbolic = |id: &FactId| {
            let mut clauses = compiled.fact(*id).clauses.iter();
            clauses.any(|it| it.tests_values || Node::Condition(&it.condition).any(is_runs))
        };
        let (symbolic, plain) = counts.iter().copied().partition(is_symbolic);
        Self {
            program,
            engine: Engine::counting(compiled, counts),
            plain,
            symbolic,
            options,
        }
    }

    fn rows_of(&self, file: FileId) -> Box<[(CountKey, u32)]> {
        let definitions: Vec<_> = self.program.definitions_in(file).collect();
        let places = definitions.par_iter().flat_map_iter(|&definition| {
            let bodies = self.program.bodies_of(definition);
            // The same panic is reported when the body is analysed.
            bodies.flat_map(|(id, _)| guarded(|| self.places_in(id)).unwrap_or_default())
        });
        // A place counts once, in however many configurations it is read.
        let mut places: Vec<(CountKey, Span)> = places.collect();
        places.sort_unstable();
        places.dedup();
        let by_key = places.chunk_by(|a, b| a.0 == b.0);
        by_key.map(|same| (same[0].0, same.len() as u32)).collect()
    }

    fn places_in(&self, id: BodyId) -> Vec<(CountKey, Span)> {
        let (program, function) = (self.program, self.program.graph(id));
        let alone = Alone {
            program,
            file: id.definition.file,
            is_test: program.is_test(id.definition),
        };
        let mut places = Vec::new();
        let mut add = |count, arguments: &[Datum], edge: crate::graph::EdgeId| {
            let key = CountKey::new(program, id.definition.file, count, arguments);
            places.push((key, function.sites[edge.index()].span));
        };
        if !self.plain.is_empty() {
            let bare = Bare::new(&function.graph);
            let mut evaluation = self.engine.on_function(&function, &bare, &alone);
            evaluation.tally(&self.plain, &mut add);
        }
        if !self.symbolic.is_empty() {
            let mut exploration = explore(&function, &alone, self.options);
            exploration.trust_merges();
            let mut evaluation = self.engine.on_function(&function, &exploration, &alone);
            evaluation.tally(&self.symbolic, &mut add);
        }
        places
    }
}

/// The program as a count sees it: the models, and no other function.
struct Alone<'a> {
    program: &'a Program,
    file: FileId,
    is_test: bool,
}

impl flow::Surroundings for Alone<'_> {
    fn models(&self) -> &Models {
        &self.program.links.models
    }

    fn recursive_locks(&self) -> &RecursiveLocks {
        static NONE: std::sync::LazyLock<RecursiveLocks> =
            std::sync::LazyLock::new(Default::default);
        &NONE
    }

    fn named(&self, _: Symbol) -> SmallVec<[Definition<'_>; 1]> {
        SmallVec::new()
    }

    fn pointed_to(&self, _: Pointer) -> SmallVec<[Definition<'_>; 1]> {
        SmallVec::new()
    }

    fn constant(&self, _: Symbol) -> Option<i64> {
        None
    }
}

impl ProgramFacts for Alone<'_> {
    fn facts(&self, _: u32) -> Option<&Facts> {
        None
    }

    fn body_named(&self, _: Symbol) -> Option<u32> {
        None
    }

    fn file_name(&self) -> Option<Symbol> {
        Some(self.program.files[self.file].name)
    }

    fn is_test(&self) -> bool {
        self.is_test
    }

    fn count(&self, _: FactId, _: &[Datum]) -> u32 {
        unreachable!("a count that reads a count does not compile")
    }
}
