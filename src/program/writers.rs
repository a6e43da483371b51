//! Finding, without reading every function, those that write a global or a function pointer.

use rayon::iter::Either;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{DefinitionId, Demand, Program, skim};
use crate::graph::{Storage, Symbol};

impl Program {
    /// For a run that starts from only some of the program's functions: also reads those that may
    /// write the globals and function pointers which it relies on.
    pub(super) fn add_writers(&mut self) {
        let (mut looked_at, mut sought) = (FxHashSet::default(), FxHashSet::default());
        loop {
            let fresh = self
                .demanded(Demand::Summary)
                .into_iter()
                .filter(|&id| looked_at.insert(id));
            let mut relied: FxHashMap<Symbol, Vec<Symbol>> = FxHashMap::default();
            for (name, key) in fresh
                .flat_map(|id| self.relied_on(id))
                .filter(|&it| sought.insert(it))
            {
                relied.entry(name).or_default().push(key);
            }
            if relied.is_empty() {
                return;
            }
            let (writers, in_macros) = self.mentions(&relied);
            in_macros
                .into_iter()
                .flat_map(|name| &relied[&name])
                .for_each(|&key| self.links.globals.mark_changed(key));
            self.raise(writers, Demand::Digest);
            self.follow(self.demanded(Demand::Summary));
        }
    }

    /// The name and key of each constant that `id` reads, and each pointer that it calls.
    fn relied_on(&self, id: DefinitionId) -> Vec<(Symbol, Symbol)> {
        let mut relied = Vec::new();
        for (body_id, body) in self.bodies_of(id) {
            let called = &body.digest.pointers_called;
            relied.extend(called.iter().map(|&key| (key, key)));
            let matters =
                |key: &Symbol| self.links.globals.constant(*key).is_some() || called.contains(key);
            let graph = body
                .digest
                .globals_named
                .iter()
                .any(matters)
                .then(|| self.graph(body_id));
            for variable in graph.iter().flat_map(|it| it.graph.terms.variables()) {
                match variable.storage {
                    Storage::Global { key } if matters(&key) => relied.push((variable.name, key)),
                    _ => {}
                }
            }
        }
        relied
    }

    /// The unread definitions whose text may write one of `names`, and the names that macros hold.
    fn mentions(&self, names: &FxHashMap<Symbol, Vec<Symbol>>) -> (Vec<DefinitionId>, Vec<Symbol>) {
        let files = self.files.in_order().par_iter();
        let found = files.flat_map_iter(|file| {
            let source = file.source.load();
            let (text, functions) = (source.text(), &self.lowered[file.id].outline.functions);
            let mentions = skim::identifiers(text).filter(|(_, name)| names.contains_key(name));
            let writes = mentions.filter(|&(offset, _)| !skim::is_called(text, offset));
            let found = writes.filter_map(move |(offset, name)| {
                if skim::is_in_directive(text, offset) {
                    return Some(Either::Right(name));
                }
                let index = functions
                    .partition_point(|it| it.span.start as usize <= offset)
                    .checked_sub(1)?;
                let id = DefinitionId {
                    file: file.id,
                    index: index as u32,
                };
                let is_unread =
                    offset < functions[index].span.end as usize && self.demand(id) == Demand::None;
                (is_unread && file.is_root).then_some(Either::Left(id))
            });
            found.collect::<Vec<_>>()
        });
        found.partition_map(|either| either)
    }
}
