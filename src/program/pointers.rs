//! Flow-insensitive, field-based points-to sets for function pointers.
//!
//! After `ops->close = file_close;` anywhere, each call of the `close` of such a struct may run
//! `file_close`. A global pointer also holds what the product passes to a function that sets it.

use rustc_hash::FxHashMap;

use super::names::Candidates;
use super::{DefinitionId, FileId, FileTable};
use crate::flow::{Owner, Pointer};
use crate::graph::Symbol;

/// A pointer that is stored in more places than this is not followed.
const MAX_STORES: usize = 64;
/// Nor is one that may hold more functions than this.
const MAX_TARGETS: usize = 8;

/// Each function's name, and the file that names it.
type Functions = Vec<(Symbol, FileId)>;
/// A function's name, and the position of one of its parameters.
pub type Parameter = (Symbol, u16);

#[derive(Default)]
pub struct FunctionPointers {
    stored: FxHashMap<Pointer, Functions>,
    setters: FxHashMap<Pointer, Vec<Parameter>>,
    passed: FxHashMap<Parameter, Functions>,
}

fn add_to<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if list.len() <= MAX_STORES && !list.contains(&item) {
        list.push(item);
    }
}

impl FunctionPointers {
    pub fn add(&mut self, pointer: Pointer, function: Symbol, file: FileId) {
        for pointer in std::iter::successors(Some(pointer), |it| it.wider()) {
            add_to(self.stored.entry(pointer).or_default(), (function, file));
        }
    }

    pub fn add_setter(&mut self, pointer: Pointer, parameter: Parameter) {
        for pointer in std::iter::successors(Some(pointer), |it| it.wider()) {
            add_to(self.setters.entry(pointer).or_default(), parameter);
        }
    }

    pub fn add_argument(&mut self, parameter: Parameter, function: Symbol, file: FileId) {
        add_to(self.passed.entry(parameter).or_default(), (function, file));
    }

    /// The functions that `pointer` may hold, sorted; none if they are too many to tell anything.
    pub fn targets<'a>(
        &self,
        pointer: Pointer,
        files: &FileTable,
        resolve: impl Fn(FileId, Symbol) -> Candidates<'a>,
    ) -> Vec<(Symbol, Option<DefinitionId>)> {
        let setters = self.setters.get(&pointer).map_or(&[][..], |it| it);
        // Callbacks come to a member through too many hands to be followed.
        let is_open = pointer.owner != Owner::None && !setters.is_empty();
        let setters = if is_open { &[] } else { setters };
        let passed = setters.iter().filter_map(|it| self.passed.get(it));
        let stores = self
            .stored
            .get(&pointer)
            .into_iter()
            .chain(passed)
            .flatten();
        let mut targets = Vec::new();
        if setters.len().max(stores.clone().count()) > MAX_STORES {
            return targets;
        }
        for &(name, file) in stores {
            let mut candidates = resolve(file, name);
            candidates.has_unknown |= candidates.definitions.is_empty();
            targets.extend(candidates.iter().take(MAX_TARGETS + 1).map(|id| (name, id)));
            targets.sort_unstable_by_key(|&(name, id)| (name, id.map(|id| files.sort_key(id))));
            targets.dedup();
            if targets.len() > MAX_TARGETS {
                return Vec::new();
            }
        }
        if is_open && !targets.is_empty() {
            targets.push((Pointer::CALLBACK, None));
        }
        targets
    }
}
