//! Flow-insensitive, field-based points-to sets for function pointers.
//!
//! After `ops->close = file_close;` anywhere, each call of a member named `close` may run `file_close`.

use rustc_hash::FxHashMap;

use super::names::Candidates;
use super::{DefinitionId, FileId, FileTable};
use crate::graph::Symbol;

/// A pointer that is stored in more places than this is not followed.
const MAX_STORES: usize = 64;
/// Nor is one that may hold more functions than this.
const MAX_TARGETS: usize = 8;

/// By a global's key or a member's name: each function's name, and the file that stores it.
#[derive(Default)]
pub struct FunctionPointers(FxHashMap<Symbol, Vec<(Symbol, FileId)>>);

impl FunctionPointers {
    pub fn add(&mut self, pointer: Symbol, function: Symbol, file: FileId) {
        let stores = self.0.entry(pointer).or_default();
        if stores.len() <= MAX_STORES && !stores.contains(&(function, file)) {
            stores.push((function, file));
        }
    }

    /// The functions that `pointer` may hold, sorted; none if they are too many to tell anything.
    pub fn targets<'a>(
        &self,
        pointer: Symbol,
        files: &FileTable,
        resolve: impl Fn(FileId, Symbol) -> Candidates<'a>,
    ) -> Vec<(Symbol, Option<DefinitionId>)> {
        let stores = self.0.get(&pointer).filter(|it| it.len() <= MAX_STORES);
        let mut targets = Vec::new();
        for &(name, file) in stores.into_iter().flatten() {
            let mut candidates = resolve(file, name);
            candidates.has_unknown |= candidates.definitions.is_empty();
            targets.extend(candidates.iter().take(MAX_TARGETS + 1).map(|id| (name, id)));
            targets.sort_unstable_by_key(|&(name, id)| (name, id.map(|id| files.sort_key(id))));
            targets.dedup();
            if targets.len() > MAX_TARGETS {
                return Vec::new();
            }
        }
        targets
    }
}
