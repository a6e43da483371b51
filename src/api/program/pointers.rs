//! The functions that the program stores in each function pointer.

use rustc_hash::FxHashMap;

use super::names::{Candidates, DefinitionId, MOST_CANDIDATES};
use crate::c::FileId;
use crate::graph::Symbol;

/// A pointer that is stored in more places than this is not followed.
const MOST_STORES: usize = 64;

/// By a global's key or a member's name: each function's name, and the file that stores it.
#[derive(Default)]
pub struct Pointers(FxHashMap<Symbol, Vec<(Symbol, FileId)>>);

impl Pointers {
    pub fn add(&mut self, pointer: Symbol, function: Symbol, file: FileId) {
        let stores = self.0.entry(pointer).or_default();
        if stores.len() <= MOST_STORES && !stores.contains(&(function, file)) {
            stores.push((function, file));
        }
    }

    /// The functions that `pointer` may hold, sorted; none if they are too many to tell anything.
    pub fn targets(
        &self,
        pointer: Symbol,
        resolve: impl Fn(FileId, Symbol) -> Candidates,
    ) -> Vec<(Symbol, Option<DefinitionId>)> {
        let stores = self.0.get(&pointer).filter(|it| it.len() <= MOST_STORES);
        let mut targets = Vec::new();
        for &(name, file) in stores.into_iter().flatten() {
            let mut candidates = resolve(file, name);
            if candidates.is_empty() {
                candidates.push(None);
            }
            targets.extend(candidates.into_iter().map(|id| (name, id)));
            targets.sort_unstable();
            targets.dedup();
            if targets.len() > MOST_CANDIDATES {
                return Vec::new();
            }
        }
        targets
    }
}
