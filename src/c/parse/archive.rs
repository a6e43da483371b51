//! Declarations that earlier units have parsed. Most files of a program see the same headers
//! alike, so a parse is taken over wherever all that it depended on is found to be the same.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::context::Reading;
use super::scope::Entity;
use crate::c::index::Key;
use crate::c::pre::Premise;
use crate::c::types::Types;

/// The most outcomes that are kept for one reading.
const MOST_OUTCOMES: usize = 24;
/// An archive with more types, names and premises than this is not used again.
const MOST_ITEMS: usize = 600_000;

/// The names that a piece declares: a sorted run in `Archive::names`.
pub type Declared = Range<u32>;

/// One parse of a piece.
#[derive(Clone)]
pub struct Outcome {
    /// Into `Archive::premises`.
    pub premises: Range<u32>,
    /// Into `Archive::lookups`.
    pub lookups: Range<u32>,
    pub declared: Declared,
}

#[derive(Default)]
pub struct Archive {
    /// By reading and command line, with the one that served last at the end.
    outcomes: FxHashMap<(Reading, u64), Vec<Outcome>>,
    pub premises: Vec<Premise>,
    /// The names from outside a piece that its parse asked for, in that order, and the answers.
    pub lookups: Vec<(Key, Option<Entity>)>,
    names: Vec<(Key, Entity)>,
}

fn append<T>(all: &mut Vec<T>, more: impl IntoIterator<Item = T>) -> Range<u32> {
    let start = all.len() as u32;
    all.extend(more);
    start..all.len() as u32
}

impl Archive {
    pub fn add_names(&mut self, names: impl Iterator<Item = (Key, Entity)>) -> Declared {
        let declared = append(&mut self.names, names);
        self.names[declared.start as usize..].sort_unstable_by_key(|entry| entry.0);
        declared
    }

    pub fn entity(&self, declared: Declared, key: Key) -> Option<Entity> {
        let names = &self.names[declared.start as usize..declared.end as usize];
        let at = names.binary_search_by_key(&key, |entry| entry.0).ok()?;
        Some(names[at].1)
    }

    /// They are lent out while they are examined, and come back through [`Archive::keep`].
    pub fn take(&mut self, reading: (Reading, u64)) -> Vec<Outcome> {
        self.outcomes
            .get_mut(&reading)
            .map(std::mem::take)
            .unwrap_or_default()
    }

    pub fn keep(&mut self, reading: (Reading, u64), mut outcomes: Vec<Outcome>) {
        if outcomes.len() > MOST_OUTCOMES {
            outcomes.remove(0);
        }
        self.outcomes.insert(reading, outcomes);
    }

    pub fn outcome(
        &mut self,
        premises: Vec<Premise>,
        lookups: &[(Key, Option<Entity>)],
        declared: Declared,
    ) -> Outcome {
        Outcome {
            premises: append(&mut self.premises, premises),
            lookups: append(&mut self.lookups, lookups.iter().copied()),
            declared,
        }
    }
}

/// The archives that no unit has at the moment, each with the types that it refers to.
#[derive(Default)]
pub struct Archives(Mutex<Vec<(Archive, Types)>>);

impl Archives {
    pub(super) fn take(&self) -> (Archive, Types) {
        let idle = self.lock().pop();
        idle.unwrap_or_else(|| (Archive::default(), Types::basic()))
    }

    pub(super) fn give_back(&self, archive: Archive, types: Types) {
        let Archive {
            premises,
            lookups,
            names,
            ..
        } = &archive;
        if premises.len() + lookups.len() + names.len() + types.size() <= MOST_ITEMS {
            self.lock().push((archive, types));
        }
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(Archive, Types)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
