//! The parse cache: the declarations that earlier units have parsed.
//!
//! Most files see `struct buffer` of `buffer.h` alike. Each parse of it is kept with its dependency
//! set: the `#if` branches, macros and other declarations that it consulted.
//!
//! Invariant: a parse is reused only where each of those has the same answer, so no result depends on
//! the cache.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::context::ParseKey;
use super::scope::Entity;
use crate::c::index::NameKey;
use crate::c::pre::Dependency;
use crate::c::types::Types;

/// The most parses that are kept for one item.
const MAX_PARSES: usize = 24;
/// A cache with more types, names and dependencies than this is not used again.
const MAX_ENTRIES: usize = 600_000;

/// The names that an item declares: a sorted run in `ParseCache::names`.
pub type Declared = Range<u32>;

/// One parse of an item.
#[derive(Clone)]
pub struct CachedParse {
    /// Into `ParseCache::dependencies`.
    pub dependencies: Range<u32>,
    /// Into `ParseCache::lookups`.
    pub lookups: Range<u32>,
    pub declared: Declared,
}

#[derive(Default)]
pub struct ParseCache {
    /// By item and command line, with the one that served last at the end.
    parses: FxHashMap<(ParseKey, u64), Vec<CachedParse>>,
    pub dependencies: Vec<Dependency>,
    /// The names from outside an item that its parse asked for, in that order, and the answers.
    pub lookups: Vec<(NameKey, Option<Entity>)>,
    names: Vec<(NameKey, Entity)>,
}

fn append<T>(all: &mut Vec<T>, more: impl IntoIterator<Item = T>) -> Range<u32> {
    let start = all.len() as u32;
    all.extend(more);
    start..all.len() as u32
}

impl ParseCache {
    pub fn add_names(&mut self, names: impl Iterator<Item = (NameKey, Entity)>) -> Declared {
        let declared = append(&mut self.names, names);
        self.names[declared.start as usize..].sort_unstable_by_key(|entry| entry.0);
        declared
    }

    pub fn entity(&self, declared: Declared, key: NameKey) -> Option<Entity> {
        let names = &self.names[declared.start as usize..declared.end as usize];
        let at = names.binary_search_by_key(&key, |entry| entry.0).ok()?;
        Some(names[at].1)
    }

    /// They are lent out while they are examined, and come back through [`ParseCache::keep`].
    pub fn take(&mut self, parse_key: (ParseKey, u64)) -> Vec<CachedParse> {
        self.parses
            .get_mut(&parse_key)
            .map(std::mem::take)
            .unwrap_or_default()
    }

    pub fn keep(&mut self, parse_key: (ParseKey, u64), mut parses: Vec<CachedParse>) {
        if parses.len() > MAX_PARSES {
            parses.remove(0);
        }
        self.parses.insert(parse_key, parses);
    }

    pub fn parsed(
        &mut self,
        dependencies: Vec<Dependency>,
        lookups: &[(NameKey, Option<Entity>)],
        declared: Declared,
    ) -> CachedParse {
        CachedParse {
            dependencies: append(&mut self.dependencies, dependencies),
            lookups: append(&mut self.lookups, lookups.iter().copied()),
            declared,
        }
    }
}

/// The caches that no unit has at the moment, each with the types that it refers to.
#[derive(Default)]
pub struct ParseCachePool(Mutex<Vec<(ParseCache, Types)>>);

impl ParseCachePool {
    pub(super) fn take(&self) -> (ParseCache, Types) {
        let idle = self.lock().pop();
        idle.unwrap_or_else(|| (ParseCache::default(), Types::basic()))
    }

    pub(super) fn give_back(&self, cache: ParseCache, types: Types) {
        let ParseCache {
            dependencies,
            lookups,
            names,
            ..
        } = &cache;
        if dependencies.len() + lookups.len() + names.len() + types.size() <= MAX_ENTRIES {
            self.lock().push((cache, types));
        }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(ParseCache, Types)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
