//! Which definitions a function's name means in a file.

use std::cell::OnceCell;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::record::Record;
use super::texts::Texts;
use crate::base::paths;
use crate::c::FileId;
use crate::graph::Symbol;

/// A call with more candidates than this is a call of an unknown function.
pub const MOST_CANDIDATES: usize = 8;

/// A function definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefinitionId {
    pub file: FileId,
    /// Its position in the file's outline.
    pub index: u32,
}

/// What a call may run; `None` stands for a definition outside the program.
pub type Candidates = SmallVec<[Option<DefinitionId>; 2]>;
type Table = FxHashMap<Symbol, SmallVec<[DefinitionId; 2]>>;

#[derive(Default)]
pub struct Names {
    /// By file: its definitions, sorted by name.
    own: Vec<Vec<(Symbol, u32)>>,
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
    texts: &'a Texts<'a>,
    file: FileId,
    reached: OnceCell<FixedBitSet>,
    reached_by_includer: OnceCell<FixedBitSet>,
}

/// The definitions of `record` by name, for [`definitions_of`].
fn sorted_names(record: &Record) -> Vec<(Symbol, u32)> {
    let mut names: Vec<_> = record
        .outline
        .functions
        .iter()
        .map(|it| it.name)
        .zip(0..)
        .collect();
    names.sort_unstable();
    names
}

pub fn definitions_of(sorted: &[(Symbol, u32)], name: Symbol) -> impl Iterator<Item = u32> {
    let from = &sorted[sorted.partition_point(|it| it.0 < name)..];
    from.iter()
        .take_while(move |it| it.0 == name)
        .map(|it| it.1)
}

impl Names {
    pub fn new(texts: &Texts, records: &[Record]) -> Self {
        let mut names = Self {
            own: records.par_iter().map(sorted_names).collect(),
            included: Table::default(),
            external: Table::default(),
            stand_ins: FxHashSet::default(),
        };
        for (file, record) in (0..).map(FileId).zip(records) {
            let is_included = texts.file(file).includer.is_some();
            for (index, definition) in (0..).zip(&record.outline.functions) {
                let id = DefinitionId { file, index };
                if is_included {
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

    pub fn own(&self, file: FileId) -> &[(Symbol, u32)] {
        self.own.get(file.0 as usize).map_or(&[], |names| names)
    }

    pub fn scope<'a>(&'a self, texts: &'a Texts<'a>, file: FileId) -> Scope<'a> {
        Scope {
            names: self,
            texts,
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
            found.sort_unstable();
            found.dedup();
        }
        if found.len() > MOST_CANDIDATES {
            found.clear();
        }
        found
    }

    fn defined_in(&self, file: FileId, name: Symbol) -> Candidates {
        let indexes = definitions_of(self.names.own(file), name);
        indexes
            .map(|index| Some(DefinitionId { file, index }))
            .collect()
    }

    fn included_by(
        &self,
        file: FileId,
        reached: &OnceCell<FixedBitSet>,
        name: Symbol,
    ) -> Candidates {
        let all = self.names.included.get(&name).into_iter().flatten();
        let reached = || reached.get_or_init(|| self.reach(file));
        all.filter(|it| reached().contains(it.file.0 as usize))
            .map(|&it| Some(it))
            .collect()
    }

    /// A header, or a piece of a larger file, may count on what its includer has.
    fn seen_by_includer(&self, name: Symbol) -> Candidates {
        let Some(includer) = self.texts.file(self.file).includer else {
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
        let here = &self.texts.file(self.file).path;
        let nearness = |id: &DefinitionId| {
            let there = &self.texts.file(id.file).path;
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

    fn reach(&self, from: FileId) -> FixedBitSet {
        let mut reached = FixedBitSet::with_capacity(self.texts.files.len());
        let mut pending = vec![from];
        while let Some(file) = pending.pop() {
            let included = self.texts.program.source(file).includes.iter().flatten();
            pending.extend(included.filter(|it| !reached.put(it.0 as usize)));
        }
        reached
    }
}
