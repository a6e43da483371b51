//! The map from values that states are made of: a sorted array, searched by bisection.
//!
//! A map seldom has more than a few dozen entries, so an insertion moves the tail in place. Only the
//! state under execution owns its maps. All others are slices of an [`Arena`].
//!
//! Invariant: entries are sorted by key with no repeats, and `saved` names an equal run of entries
//! in the arena, or nothing. So a step that leaves a map alone does not copy it.

use smallvec::SmallVec;

use crate::flow::arena::{Arena, Run};
use crate::flow::value::Value;

#[derive(Clone, Debug)]
pub struct SortedMap<T> {
    entries: Vec<(Value, T)>,
    saved: Option<Run>,
}

/// A map that is only read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MapRef<'a, T>(pub &'a [(Value, T)]);

impl<'a, T: Copy> MapRef<'a, T> {
    #[inline]
    pub fn entries(self) -> &'a [(Value, T)] {
        self.0
    }

    #[inline]
    fn position(self, key: Value) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |entry| entry.0)
    }

    #[inline]
    pub fn get(self, key: Value) -> Option<T> {
        self.position(key).ok().map(|at| self.0[at].1)
    }
}

impl<T> Default for SortedMap<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            saved: None,
        }
    }
}

impl<T: Copy + PartialEq> SortedMap<T> {
    #[inline]
    pub fn view(&self) -> MapRef<'_, T> {
        MapRef(&self.entries)
    }

    #[inline]
    pub fn entries(&self) -> &[(Value, T)] {
        &self.entries
    }

    #[inline]
    pub fn get(&self, key: Value) -> Option<T> {
        self.view().get(key)
    }

    pub fn set(&mut self, key: Value, to: T) {
        match self.view().position(key) {
            Ok(at) if self.entries[at].1 == to => return,
            Ok(at) => self.entries[at].1 = to,
            Err(at) => self.entries.insert(at, (key, to)),
        }
        self.saved = None;
    }

    pub fn remove(&mut self, key: Value) {
        if let Ok(at) = self.view().position(key) {
            self.entries.remove(at);
            self.saved = None;
        }
    }

    /// Removes the entries whose key is `chosen`, and gives them.
    #[inline]
    pub fn take(&mut self, mut chosen: impl FnMut(Value) -> bool) -> SmallVec<[(Value, T); 4]> {
        let mut taken = SmallVec::new();
        for entry in self.entries.extract_if(.., |entry| chosen(entry.0)) {
            taken.push(entry);
            self.saved = None;
        }
        taken
    }

    /// Takes `entries` for its own, of each key the first, and leaves them empty for another use.
    pub fn replace(&mut self, entries: &mut Vec<(Value, T)>) {
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        if *entries != self.entries {
            std::mem::swap(&mut self.entries, entries);
            self.saved = None;
        }
        entries.clear();
    }

    /// Becomes a copy of a map from any arena.
    pub fn copy_from(&mut self, other: MapRef<T>) {
        self.entries.clear();
        self.entries.extend_from_slice(other.0);
        self.saved = None;
    }

    #[inline]
    pub(super) fn save(&mut self, arena: &mut Arena<(Value, T)>) -> Run {
        *self.saved.get_or_insert_with(|| arena.add(&self.entries))
    }

    #[inline]
    pub(super) fn load(&mut self, arena: &Arena<(Value, T)>, run: Run) {
        if self.saved != Some(run) {
            self.copy_from(MapRef(&arena[run]));
            self.saved = Some(run);
        }
    }
}
