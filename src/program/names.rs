//! Name resolution without a linker: which definitions a function's name may mean in a file.
//!
//! A name means the file's own definitions, or else those of its headers, or else the external ones
//! in the nearest folder. A call may run any of them, so only what they all do counts.
//!
//! Invariant: a body that the build may well replace never speaks for a call. That is a weak
//! default, and for the product's calls a definition in a test or an example.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::path::Path;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{DefinitionId, File, FileId, FileTable, LoweredFile, Program};
use crate::base::hash_of;
use crate::c::Definition;
use crate::graph::Symbol;
use crate::workspace::roles::Role;

/// The most ways in which the functions that a call may run can differ. Past it, the callee is unknown.
pub const MAX_CANDIDATES: usize = 32;

/// What a call may run. More than [`MAX_CANDIDATES`] are always a run of one of the tables, and so
/// are told apart by their [`Candidates::group`].
#[derive(Clone, Default)]
pub struct Candidates<'a> {
    /// In the order of their paths.
    pub definitions: Cow<'a, [DefinitionId]>,
    /// It may also run a definition outside the program.
    pub has_unknown: bool,
}

/// A hash of the first and the last of many candidates, and of their number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GroupKey(u64);

impl Candidates<'_> {
    /// `None` stands for a definition outside the program.
    pub fn iter(&self) -> impl Iterator<Item = Option<DefinitionId>> {
        let known = self.definitions.iter().copied().map(Some);
        self.has_unknown.then_some(None).into_iter().chain(known)
    }

    /// What identifies them, if they are too many to list for each caller.
    pub fn group(&self) -> Option<GroupKey> {
        let all = &*self.definitions;
        (all.len() > MAX_CANDIDATES)
            .then(|| GroupKey(hash_of((all[0], all.last(), all.len())) as u64))
    }
}

/// Each list is in the order of paths.
type Table<Key = Symbol> = FxHashMap<Key, SmallVec<[DefinitionId; 2]>>;

#[derive(Default)]
pub struct Names {
    /// By file: its definitions, sorted by name.
    own: IndexVec<FileId, Vec<(Symbol, u32)>>,
    /// The definitions in files that others include.
    included: Table,
    /// The definitions that are neither `static` nor weak: all of them, and the product's.
    external: [Table; 2],
    /// Of those that have a namesake, the same by name and by a hash of their folder.
    by_folder: [Table<(Symbol, u128)>; 2],
}

/// The names as one function sees them.
pub struct Scope<'a> {
    program: &'a Program,
    file: FileId,
    /// The file that it is compiled as a part of.
    includer: Option<FileId>,
    reached: [OnceCell<FixedBitSet>; 2],
}

impl Names {
    pub fn new(files: &FileTable, lowered: &IndexVec<FileId, LoweredFile>) -> Self {
        let mut names = Self {
            own: IndexVec::from_vec(
                lowered
                    .raw
                    .par_iter()
                    .map(|it| sorted_names(&it.outline.functions))
                    .collect(),
            ),
            ..Self::default()
        };
        for file in files.in_order() {
            for (index, definition) in (0..).zip(&lowered[file.id].outline.functions) {
                let id = DefinitionId {
                    file: file.id,
                    index,
                };
                names.lists_for(file, definition).for_each(|it| it.push(id));
            }
        }
        for (external, by_folder) in names.external.iter().zip(&mut names.by_folder) {
            for (&name, ids) in external {
                for (key, id) in folder_keys(files, name, ids) {
                    by_folder.entry(key).or_default().push(id);
                }
            }
        }
        names
    }

    /// Gives `file` the `new` definitions for the `old`. Returns the names that this adds, removes or
    /// links in another way; if `file` is read only on demand, also those that it moves.
    pub fn replace(
        &mut self,
        files: &FileTable,
        file: FileId,
        old: &[Definition],
        new: &[Definition],
    ) -> Vec<Symbol> {
        let linkage = |it: &Definition| (it.name, it.is_static, it.is_weak);
        if old.iter().map(linkage).eq(new.iter().map(linkage)) {
            return Vec::new();
        }
        let touched: FxHashSet<Symbol> = old.iter().chain(new).map(|it| it.name).collect();
        self.update_folders(files, &touched, |table, key, _| _ = table.remove(&key));
        for definition in old {
            (self.lists_for(&files[file], definition))
                .for_each(|it| it.retain(|id| id.file != file));
        }
        for (index, definition) in (0..).zip(new) {
            let id = DefinitionId { file, index };
            for list in self.lists_for(&files[file], definition) {
                list.insert(
                    list.partition_point(|&it| files.sort_key(it) < files.sort_key(id)),
                    id,
                );
            }
        }
        self.update_folders(files, &touched, |table, key, id| {
            table.entry(key).or_default().push(id)
        });
        self.own[file] = sorted_names(new);
        let [old, new]: [FxHashSet<_>; 2] = [old, new].map(|it| it.iter().map(linkage).collect());
        match files[file].is_root {
            true => old.symmetric_difference(&new).map(|it| it.0).collect(),
            false => touched.into_iter().collect(),
        }
    }

    /// The lists that hold a definition of `file`.
    fn lists_for(
        &mut self,
        file: &File,
        definition: &Definition,
    ) -> impl Iterator<Item = &mut SmallVec<[DefinitionId; 2]>> {
        let is_external = !definition.is_static && !definition.is_weak;
        let count = usize::from(is_external) * (1 + usize::from(file.role == Role::Product));
        let included = file.includer.map(|_| &mut self.included);
        let tables = included.into_iter().chain(&mut self.external[..count]);
        tables.map(|table| table.entry(definition.name).or_default())
    }

    fn update_folders(
        &mut self,
        files: &FileTable,
        names: &FxHashSet<Symbol>,
        update: impl Fn(&mut Table<(Symbol, u128)>, (Symbol, u128), DefinitionId),
    ) {
        for (external, by_folder) in self.external.iter().zip(&mut self.by_folder) {
            for (&name, ids) in names.iter().filter_map(|it| external.get_key_value(it)) {
                folder_keys(files, name, ids).for_each(|(key, id)| update(by_folder, key, id));
            }
        }
    }

    /// The definitions of `name` that are neither `static` nor weak.
    pub fn externals(&self, name: Symbol) -> &[DefinitionId] {
        self.external[0].get(&name).map_or(&[], |it| it)
    }

    pub fn defined_in(&self, file: FileId, name: Symbol) -> impl Iterator<Item = DefinitionId> {
        let sorted = self.own.get(file).map_or(&[][..], |names| names);
        let from = &sorted[sorted.partition_point(|it| it.0 < name)..];
        let named = from.iter().take_while(move |it| it.0 == name);
        named.map(move |&(_, index)| DefinitionId { file, index })
    }
}

fn sorted_names(definitions: &[Definition]) -> Vec<(Symbol, u32)> {
    let mut names: Vec<_> = definitions.iter().map(|it| it.name).zip(0..).collect();
    names.sort_unstable();
    names
}

/// Where `by_folder` lists each of the external definitions `ids` of `name`.
fn folder_keys(
    files: &FileTable,
    name: Symbol,
    ids: &[DefinitionId],
) -> impl Iterator<Item = ((Symbol, u128), DefinitionId)> {
    let namesakes = ids.iter().filter(|_| ids.len() > 1);
    namesakes.map(move |&id| ((name, hash_of(files[id.file].path.parent())), id))
}

impl Program {
    /// The function names as the definition sees them.
    pub fn scope(&self, id: DefinitionId) -> Scope<'_> {
        let includer = self
            .definition(id)
            .includer
            .and_then(|it| self.files.named(it));
        let scope = self.file_scope(id.file);
        Scope {
            includer: includer.map(|it| it.id).or(scope.includer),
            ..scope
        }
    }

    pub fn file_scope(&self, file: FileId) -> Scope<'_> {
        Scope {
            program: self,
            file,
            includer: self.files[file].includer,
            reached: Default::default(),
        }
    }

    /// Whether two definitions see the same names.
    pub(super) fn share_scope(&self, one: DefinitionId, other: DefinitionId) -> bool {
        one.file == other.file && self.definition(one).includer == self.definition(other).includer
    }
}

impl<'a> Scope<'a> {
    pub fn resolve(&self, name: Symbol) -> Candidates<'a> {
        let program = self.program;
        // A header, or a piece of a larger file, may count on what its includer has.
        let mut seers = [Some(self.file), self.includer]
            .into_iter()
            .zip(&self.reached);
        let found = seers.find_map(|(file, reached)| self.seen_from(file?, reached, name));
        let mut found = found.unwrap_or_default();
        found.retain(|&id| !program.definition(id).is_weak);
        if found.is_empty() {
            return Candidates {
                definitions: self.nearest(name).into(),
                has_unknown: false,
            };
        }
        let mut has_unknown = false;
        if found.iter().any(|&id| program.definition(id).is_stand_in) {
            let real = self.nearest(name);
            has_unknown = real.is_empty();
            found.extend(real.iter().take(MAX_CANDIDATES));
            found.sort_unstable_by_key(|&id| program.files.sort_key(id));
            found.dedup();
        }
        if found.len() > MAX_CANDIDATES {
            return Candidates::default();
        }
        Candidates {
            definitions: found.into(),
            has_unknown,
        }
    }

    /// The definitions in `file`, or else in its headers.
    fn seen_from(
        &self,
        file: FileId,
        reached: &OnceCell<FixedBitSet>,
        name: Symbol,
    ) -> Option<Vec<DefinitionId>> {
        let Program { files, links, .. } = self.program;
        let mut found: Vec<DefinitionId> = links.names.defined_in(file, name).collect();
        if found.is_empty() {
            let reached = || reached.get_or_init(|| files.closure([file].into_iter()));
            let included = links.names.included.get(&name)?.iter();
            found.extend(included.filter(|it| reached().contains(it.file.index())));
        }
        if files[self.file].role == Role::Product {
            found.retain(|it| files[it.file].role != Role::Test);
        }
        // Of a template's instantiations, a file has only those that it makes itself.
        for host in [Some(self.file), self.includer].into_iter().flatten() {
            let hosts = |id| &self.program.definition(id).hosts;
            let is_made_here =
                |&id: &DefinitionId| hosts(id).binary_search(&files[host].name).is_ok();
            if found.len() > 1 && found.iter().any(is_made_here) {
                found.retain(|id| is_made_here(id) || hosts(*id).is_empty());
            }
        }
        (!found.is_empty()).then_some(found)
    }

    /// The external definitions in this file's folder, or else under the nearest folder above it
    /// that has any.
    fn nearest(&self, name: Symbol) -> &'a [DefinitionId] {
        let Program { files, links, .. } = self.program;
        let here = &files[self.file];
        let table = usize::from(here.role == Role::Product);
        let all = links.names.external[table]
            .get(&name)
            .map_or(&[][..], |it| it);
        if all.len() < 2 {
            return all;
        }
        if let Some(beside) = links.names.by_folder[table].get(&(name, hash_of(here.path.parent())))
        {
            return beside;
        }
        let under = |folder: &Path| {
            let from = &all[all.partition_point(|it| *files[it.file].path < *folder)..];
            &from[..from.partition_point(|it| files[it.file].path.starts_with(folder))]
        };
        let mut runs = here.path.ancestors().skip(1).map(under);
        runs.find(|it| !it.is_empty()).unwrap_or(all)
    }
}
