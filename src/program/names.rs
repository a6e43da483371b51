//! Name resolution without a linker: which definitions a function's name may mean in a file.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use index_vec::IndexVec;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{DefinitionId, FileId, FileTable, LoweredFile};
use crate::base::paths;
use crate::graph::Symbol;

/// A call with more candidates than this is a call of an unknown function.
pub const MAX_CANDIDATES: usize = 8;

/// What a call may run; `None` stands for a definition outside the program.
pub type Candidates = SmallVec<[Option<DefinitionId>; 2]>;
type Table = FxHashMap<Symbol, SmallVec<[DefinitionId; 2]>>;

#[derive(Default)]
pub struct Names {
    /// By file: its definitions, sorted by name.
    own: IndexVec<FileId, Vec<(Symbol, u32)>>,
    /// The definitions in files that others include.
    included: Table,
    /// The definitions that are not `static`.
    external: Table,
    /// Those that some `#if` puts in the place of another.
    stand_ins: FxHashSet<DefinitionId>,
}

/// The names as one file sees them.
pub struct Scope<'a> {
    names: &'a Names,
    files: &'a FileTable,
    file: FileId,
    reached: OnceCell<FixedBitSet>,
    reached_by_includer: OnceCell<FixedBitSet>,
}

impl Names {
    pub fn new(files: &FileTable, lowered: &IndexVec<FileId, LoweredFile>) -> Self {
        let sorted_names = |file: &LoweredFile| {
            let names = file.outline.functions.iter().map(|it| it.name);
            let mut names: Vec<_> = names.zip(0..).collect();
            names.sort_unstable();
            names
        };
        let mut names = Self {
            own: IndexVec::from_vec(lowered.raw.par_iter().map(sorted_names).collect()),
            ..Self::default()
        };
        for file in files.in_order() {
            for (index, definition) in (0..).zip(&lowered[file.id].outline.functions) {
                let id = DefinitionId {
                    file: file.id,
                    index,
                };
                if file.includer.is_some() {
                    names.included.entry(definition.name).or_default().push(id);
                }
                if !definition.is_static {
                    names.external.entry(definition.name).or_default().push(id);
                }
                if definition.is_stand_in {
                    names.stand_ins.insert(id);
                }
            }
        }
        names
    }

    pub fn defined_in(&self, file: FileId, name: Symbol) -> impl Iterator<Item = DefinitionId> {
        let sorted = self.own.get(file).map_or(&[][..], |names| names);
        let from = &sorted[sorted.partition_point(|it| it.0 < name)..];
        let named = from.iter().take_while(move |it| it.0 == name);
        named.map(move |&(_, index)| DefinitionId { file, index })
    }

    pub fn scope<'a>(&'a self, files: &'a FileTable, file: FileId) -> Scope<'a> {
        Scope {
            names: self,
            files,
            file,
            reached: OnceCell::new(),
            reached_by_includer: OnceCell::new(),
        }
    }
}

impl Scope<'_> {
    /// The file's own definitions, or else those of its headers, or else the nearest.
    pub fn resolve(&self, name: Symbol) -> Candidates {
        let mut found = self.defined_in(self.file, name);
        if found.is_empty() {
            found = self.included_by(self.file, &self.reached, name);
        }
        if found.is_empty() {
            found = self.seen_by_includer(name);
        }
        if found.is_empty() {
            found = self.nearest(name);
        } else if found
            .iter()
            .flatten()
            .any(|it| self.names.stand_ins.contains(it))
        {
            let real = self.nearest(name);
            found.extend(real.is_empty().then_some(None).into_iter().chain(real));
            found.sort_unstable_by_key(|id| id.map(|id| self.files.sort_key(id)));
            found.dedup();
        }
        if found.len() > MAX_CANDIDATES {
            found.clear();
        }
        found
    }

    fn defined_in(&self, file: FileId, name: Symbol) -> Candidates {
        self.names.defined_in(file, name).map(Some).collect()
    }

    fn included_by(
        &self,
        file: FileId,
        reached: &OnceCell<FixedBitSet>,
        name: Symbol,
    ) -> Candidates {
        let all = self.names.included.get(&name).into_iter().flatten();
        let reached = || reached.get_or_init(|| self.files.closure([file].into_iter()));
        all.filter(|it| reached().contains(it.file.index()))
            .map(|&it| Some(it))
            .collect()
    }

    /// A header, or a piece of a larger file, may count on what its includer has.
    fn seen_by_includer(&self, name: Symbol) -> Candidates {
        let Some(includer) = self.files[self.file].includer else {
            return Candidates::new();
        };
        let own = self.defined_in(includer, name);
        match own.is_empty() {
            true => self.included_by(includer, &self.reached_by_includer, name),
            false => own,
        }
    }

    fn nearest(&self, name: Symbol) -> Candidates {
        let all = self.names.external.get(&name).map_or(&[][..], |all| all);
        if all.len() < 2 {
            return all.iter().copied().map(Some).collect();
        }
        let here = &self.files[self.file].path;
        let nearness = |id: &DefinitionId| {
            let there = &self.files[id.file].path;
            (
                paths::shared_depth(here, there),
                here.parent() == there.parent(),
            )
        };
        let best = all.iter().map(nearness).max();
        all.iter()
            .filter(|id| Some(nearness(id)) == best)
            .map(|&id| Some(id))
            .collect()
    }
}
