//! The map from values that states are made of.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::flow::value::Value;

/// A sorted map that states share until one of them changes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SortedMap<T>(Rc<[(Value, T)]>);

impl<T> Default for SortedMap<T> {
    fn default() -> Self {
        Self(Rc::default())
    }
}

impl<T: Copy + PartialEq> SortedMap<T> {
    /// Of entries with one key, keeps the first. Leaves `entries` empty, to be used again.
    pub fn drain(entries: &mut Vec<(Value, T)>) -> Self {
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by_key(|entry| entry.0);
        let map = Self(entries[..].into());
        entries.clear();
        map
    }

    #[inline]
    pub fn entries(&self) -> &[(Value, T)] {
        &self.0
    }

    /// Whether neither has changed since one was cloned from the other.
    #[inline]
    pub fn is_shared_with(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    #[inline]
    fn position(&self, key: Value) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |entry| entry.0)
    }

    #[inline]
    pub fn get(&self, key: Value) -> Option<T> {
        self.position(key).ok().map(|at| self.0[at].1)
    }

    pub fn set(&mut self, key: Value, to: T) {
        match self.position(key) {
            Ok(at) if self.0[at].1 == to => {}
            Ok(at) => Rc::make_mut(&mut self.0)[at].1 = to,
            Err(at) => {
                let (before, after) = self.0.split_at(at);
                let added = [(key, to)];
                self.0 = before.iter().chain(&added).chain(after).copied().collect();
            }
        }
    }

    pub fn remove(&mut self, key: Value) -> Option<T> {
        let at = self.position(key).ok()?;
        let (removed, rest) = (self.0[at].1, self.0[..at].iter().chain(&self.0[at + 1..]));
        self.0 = rest.copied().collect();
        Some(removed)
    }

    /// Removes the entries whose key is `chosen`, and gives them.
    pub fn take(&mut self, mut chosen: impl FnMut(Value) -> bool) -> SmallVec<[(Value, T); 4]> {
        let Some(first) = self.0.iter().position(|entry| chosen(entry.0)) else {
            return SmallVec::new();
        };
        let mut kept = SmallVec::<[_; 48]>::from_slice(&self.0[..first]);
        let mut taken = SmallVec::from_slice(&self.0[first..=first]);
        for &entry in &self.0[first + 1..] {
            match chosen(entry.0) {
                true => taken.push(entry),
                false => kept.push(entry),
            }
        }
        self.0 = kept[..].into();
        taken
    }
}
