//! Demand-driven lowering: a run names the functions that it starts from, and the rest of the
//! program is lowered only as far as these call it.
//!
//! A check starts from every function of the project. A search for `call(gets(_))` starts from the
//! few whose text has `gets`.

use std::sync::Arc;

use index_vec::index_vec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::lowering::Lowerer;
use super::names::{Candidates, Names, Scope};
use super::writes::{MAIN, Writes};
use super::{DefinitionId, File, FileId, Links, Program};
use crate::base::panics::guarded;
use crate::base::progress::ProgressReporter;
use crate::c::Definition;
use crate::flow::{Models, Pointer, RecursiveLocks};
use crate::graph::{Function, Symbol};
use crate::workspace::roles::Role;

/// How much a run needs of a definition.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    None,
    /// What it does to globals and function pointers.
    Digest,
    /// Its summary, and so those of all that it calls.
    Summary,
    /// That, and the run starts from it.
    Seed,
}

impl Program {
    /// Outlines each file that has changed, and lowers the definitions that the run starts from.
    pub fn lower(
        &mut self,
        is_seed: impl Fn(&File, &Definition, &mut Lowerer) -> bool + Sync,
        progress: &ProgressReporter,
    ) {
        let stage = progress.stage("reading functions", self.files.in_order().len());
        self.demands = index_vec![Vec::new(); self.lowered.len()];
        let all = self.lowered.raw.par_iter_mut().zip(&mut self.demands.raw);
        let all = all.enumerate().with_max_len(1);
        all.for_each(|(id, (lowered, demands))| {
            let Some(file) = self.files.get(id.into()) else {
                return;
            };
            let mut lowerer = Lowerer::new(&self.files, &self.graphs, self.hashes_shapes, file.id);
            lowerer.refresh(lowered);
            demands.extend(lowered.outline.functions.iter().map(|definition| {
                match is_seed(file, definition, &mut lowerer) {
                    true => Demand::Seed,
                    false => Demand::None,
                }
            }));
            let seeds = (0..).zip(&*demands).filter(|it| *it.1 == Demand::Seed);
            lowerer.lower(lowered, &seeds.map(|it| it.0).collect::<Vec<_>>());
            stage.tick();
        });
    }

    /// Stops starting from the seeds whose graphs all fail `is_wanted`.
    pub fn narrow_seeds(&mut self, is_wanted: impl Fn(&Function) -> bool + Sync) {
        let is_unwanted = |&id: &DefinitionId| {
            let mut bodies = self.bodies_of(id).peekable();
            let fails = |(body, _)| guarded(|| is_wanted(&self.graph(body))) == Ok(false);
            bodies.peek().is_some() && bodies.all(fails)
        };
        let seeds = self.demanded(Demand::Seed).into_par_iter();
        for id in seeds.filter(is_unwanted).collect::<Vec<_>>() {
            self.demands[id.file][id.index as usize] = Demand::Digest;
        }
    }

    /// Links and connects seeds that are only a part of the program: a function that they never call may
    /// still write a global or a function pointer that they rely on.
    pub fn link_with_writers(&mut self, models: Arc<Models>) {
        self.link(models);
        self.add_writers();
        self.connect_all();
    }

    /// Builds a call graph with no edges, in which each seed stands alone.
    pub fn link_nothing(&mut self, models: Arc<Models>) {
        self.links = Links {
            models: self.with_libraries_found(models),
            ..Links::default()
        };
        self.connect_all();
    }

    fn with_libraries_found(&self, models: Arc<Models>) -> Arc<Models> {
        let mut models = Arc::unwrap_or_clone(models);
        let paths = self.files.in_order().iter().map(|file| &*file.path);
        models.claims.find_libraries(paths);
        Arc::new(models)
    }

    /// Lowers all that the seeds call, and fills the tables of names, globals and pointers.
    pub fn link(&mut self, models: Arc<Models>) {
        self.links = Links {
            models: self.with_libraries_found(models),
            names: Names::new(&self.files, &self.lowered),
            ..Links::default()
        };
        let mut mains = self.links.names.externals(MAIN).iter();
        let is_library = !mains.any(|it| self.files[it.file].role == Role::Product);
        for file in self.files.in_order() {
            let data = &self.lowered[file.id].outline.data;
            self.links.add(file, Writes::of_data(data));
            // A library leaves it to its users to set what it gives no value itself.
            for &key in data.tentative.iter().filter(|_| is_library) {
                self.links.globals.mark_changed(key);
            }
            let variables = data
                .globals
                .iter()
                .filter(|it| !it.is_const && it.initial.is_some());
            // Only the key of a `static` has its file's name and a colon in it.
            for key in variables
                .map(|it| it.key)
                .filter(|it| !it.text().contains(':'))
            {
                if self.files.unchecked.mention(key) {
                    self.links.globals.mark_changed(key);
                }
            }
        }
        for id in self.demanded(Demand::Digest) {
            self.add_writes_of(id);
        }
        self.follow(self.demanded(Demand::Seed));
        self.links.recursive_locks = RecursiveLocks::new(self.links.likenesses.drain(..));
    }

    pub fn demand(&self, id: DefinitionId) -> Demand {
        self.demands[id.file][id.index as usize]
    }

    /// The definitions that are demanded at least this much, in order.
    pub fn demanded(&self, least: Demand) -> Vec<DefinitionId> {
        let files = self.files.in_order().iter();
        let all = files.flat_map(|file| self.definitions_in(file.id));
        all.filter(|&id| self.demand(id) >= least).collect()
    }

    /// Lowers all that the sorted `fresh` definitions call, directly or through pointers.
    pub(super) fn follow(&mut self, mut fresh: Vec<DefinitionId>) {
        if self
            .demands
            .iter()
            .flatten()
            .all(|&it| it >= Demand::Summary)
        {
            return;
        }
        let mut pointers_called = FxHashSet::default();
        loop {
            let bodies = fresh.iter().flat_map(|&id| self.bodies_of(id));
            pointers_called.extend(bodies.flat_map(|(_, body)| &body.digest.pointers_called));
            let mut next = self.named_callees(&fresh);
            next.retain(|&id| self.demand(id) < Demand::Summary);
            if next.is_empty() {
                let targets = pointers_called.par_iter();
                next = (targets.flat_map_iter(|&it| self.pointer_targets(it)))
                    .filter_map(|(_, id)| id)
                    .filter(|&id| self.demand(id) < Demand::Summary)
                    .collect();
            }
            if next.is_empty() {
                return;
            }
            fresh = self.raise(next, Demand::Summary);
        }
    }

    /// The definitions that the sorted `callers` may call, some more than once.
    pub(super) fn callees(&self, callers: &[DefinitionId]) -> Vec<DefinitionId> {
        let bodies = callers.iter().flat_map(|&id| self.bodies_of(id));
        let pointers = bodies.flat_map(|(_, body)| &body.digest.pointers_called);
        let pointers = pointers.collect::<FxHashSet<_>>().into_iter();
        let targets = pointers.flat_map(|&it| self.pointer_targets(it));
        let mut callees = self.named_callees(callers);
        callees.extend(targets.filter_map(|(_, id)| id));
        callees
    }

    fn named_callees(&self, callers: &[DefinitionId]) -> Vec<DefinitionId> {
        let by_scope = callers.par_chunk_by(|&a, &b| self.share_scope(a, b));
        let callees = by_scope.flat_map_iter(|callers| {
            let scope = self.scope(callers[0]);
            let bodies = callers.iter().flat_map(|&id| self.bodies_of(id));
            let called = bodies.flat_map(|(_, body)| &body.digest.names_called);
            let called: FxHashSet<Symbol> = called.copied().collect();
            (called.into_iter())
                .filter(|&name| !self.links.models.overrides(name))
                .map(move |name| scope.resolve(name))
        });
        let (mut callees, mut groups): (Vec<Candidates>, _) =
            (callees.collect(), FxHashSet::default());
        callees.retain(|it| it.group().is_none_or(|key| groups.insert(key)));
        let callees = callees.iter().flat_map(|it| &*it.definitions);
        callees.copied().collect()
    }

    /// The functions that `pointer` may hold, each with its definition if it has one.
    pub(super) fn pointer_targets(&self, pointer: Pointer) -> Vec<(Symbol, Option<DefinitionId>)> {
        let resolve = |file, name| self.unmodelled(&self.file_scope(file), file, name);
        self.links.pointers.targets(pointer, &self.files, resolve)
    }

    /// What `name` may mean in `file`; nothing if a model stands in for that.
    pub(super) fn unmodelled<'a>(
        &self,
        scope: &Scope<'a>,
        file: FileId,
        name: Symbol,
    ) -> Candidates<'a> {
        let models = &self.links.models;
        if models.overrides(name) {
            return Candidates::default();
        }
        let candidates = scope.resolve(name);
        let is_overridden = |&id: &DefinitionId| {
            let mut bodies = self.bodies_of(id);
            !(id.file == file && self.definition(id).is_static)
                && bodies.any(|(_, body)| models.overrides_body(name, body.digest.prototype))
        };
        match models.claims.has_model(name) && candidates.definitions.iter().any(is_overridden) {
            true => Candidates::default(),
            false => candidates,
        }
    }

    /// Raises the demand for `ids`, lowers them, and gives those whose demand rose, in order.
    pub(super) fn raise(&mut self, ids: Vec<DefinitionId>, demand: Demand) -> Vec<DefinitionId> {
        let mut by_file: FxHashMap<FileId, Vec<u32>> = FxHashMap::default();
        for id in ids {
            by_file.entry(id.file).or_default().push(id.index);
        }
        let all = self.lowered.iter_mut_enumerated().zip(&mut self.demands);
        let work = all.filter_map(|((file, lowered), demands)| {
            Some((file, by_file.remove(&file)?, lowered, demands))
        });
        let work = work.collect::<Vec<_>>().into_par_iter().with_max_len(1);
        let Links { names, models, .. } = &self.links;
        let raised = work.flat_map_iter(|(file, mut wanted, lowered, demands)| {
            let mut lowerer = Lowerer::new(&self.files, &self.graphs, self.hashes_shapes, file);
            let mut raised = Vec::new();
            // Calls within the file are followed at once, while its headers are at hand.
            while !wanted.is_empty() {
                wanted.retain(|&at| {
                    let old = &mut demands[at as usize];
                    std::mem::replace(old, demand.max(*old)) < demand
                });
                lowerer.lower(lowered, &wanted);
                raised.extend(wanted.iter().map(|&index| DefinitionId { file, index }));
                wanted = (wanted.iter().filter(|_| demand >= Demand::Summary))
                    .flat_map(|&at| &lowered.definitions[at as usize])
                    .flat_map(|definition| &definition.bodies)
                    .flat_map(|body| &body.digest.names_called)
                    .filter(|&&name| !models.overrides(name))
                    .flat_map(|&name| names.defined_in(file, name))
                    .map(|id| id.index)
                    .collect();
            }
            raised
        });
        let mut raised: Vec<DefinitionId> = raised.collect();
        raised.sort_unstable_by_key(|&id| self.files.sort_key(id));
        for &id in &raised {
            self.add_writes_of(id);
        }
        raised
    }

    fn add_writes_of(&mut self, id: DefinitionId) {
        let mut writes = Writes::default();
        writes.add_definition(self, id);
        self.links.add(&self.files[id.file], writes);
    }
}
