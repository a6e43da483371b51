//! The states of an exploded graph, in arenas.
//!
//! One [`State`] is changed in place while a basic block runs. It is saved after each step that
//! changes it, and loaded again where a path forks. A saved state shares each map that its step left
//! alone with the state before it.
//!
//! Invariant: a saved state never changes, so a `StateId` always means the same state.

use super::map::MapRef;
use super::{ModSet, State, StateRef};
use crate::flow::arena::{Arena, Run};
use crate::flow::summary::effects::Effect;
use crate::flow::value::Value;
use crate::flow::value::range::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateId(u32);

/// What a store holds, as far as most steps can be skipped by it.
#[derive(Clone, Copy, Default)]
pub struct StoreContents {
    pub has_unset: bool,
    pub has_temporaries: bool,
}

struct SavedState {
    store: Run,
    path_condition: Run,
    effects: Run,
    modified: u32,
    epoch: u32,
    contents: StoreContents,
}

#[derive(Default)]
pub struct SavedStates {
    states: Vec<SavedState>,
    stores: Arena<(Value, Value)>,
    path_conditions: Arena<(Value, Range)>,
    effects: Arena<(Value, Effect)>,
    mod_sets: Vec<ModSet>,
}

impl SavedStates {
    /// With room for the usual needs of so many steps.
    pub fn with_capacity(steps: usize) -> Self {
        Self {
            states: Vec::with_capacity(steps / 2),
            stores: Arena::with_capacity(8 * steps),
            path_conditions: Arena::with_capacity(2 * steps),
            effects: Arena::with_capacity(steps / 2),
            mod_sets: Vec::with_capacity(steps / 8),
        }
    }

    /// Gives the id that `state` had if nothing has changed it since.
    pub fn save(&mut self, state: &mut State) -> StateId {
        let store = state.store.save(&mut self.stores);
        let path_condition = state.path_condition.save(&mut self.path_conditions);
        let effects = state.effects.save(&mut self.effects);
        let before = state.origin.map(|id| &self.states[id.0 as usize]);
        let modified = before
            .map(|it| it.modified)
            .filter(|&it| self.mod_sets[it as usize] == state.modified);
        let same_store = before.filter(|it| it.store == store);
        if let (Some(id), Some(before), Some(_)) = (state.origin, same_store, modified)
            && (before.path_condition, before.effects, before.epoch)
                == (path_condition, effects, state.epoch)
        {
            return id;
        }
        let contents = same_store.map_or_else(|| contents_of(state.store.view()), |it| it.contents);
        let modified = modified.unwrap_or_else(|| {
            self.mod_sets.push(state.modified);
            self.mod_sets.len() as u32 - 1
        });
        self.states.push(SavedState {
            store,
            path_condition,
            effects,
            modified,
            epoch: state.epoch,
            contents,
        });
        *state.origin.insert(StateId(self.states.len() as u32 - 1))
    }

    #[inline]
    pub fn load(&self, id: StateId, state: &mut State) {
        let saved = &self.states[id.0 as usize];
        state.store.load(&self.stores, saved.store);
        (state.path_condition).load(&self.path_conditions, saved.path_condition);
        state.effects.load(&self.effects, saved.effects);
        state.modified = self.mod_sets[saved.modified as usize];
        (state.epoch, state.origin) = (saved.epoch, Some(id));
    }

    #[inline]
    pub fn get(&self, id: StateId) -> StateRef<'_> {
        let saved = &self.states[id.0 as usize];
        StateRef {
            store: MapRef(&self.stores[saved.store]),
            path_condition: MapRef(&self.path_conditions[saved.path_condition]),
            effects: MapRef(&self.effects[saved.effects]),
            modified: &self.mod_sets[saved.modified as usize],
            epoch: saved.epoch,
        }
    }

    #[inline]
    pub fn contents(&self, id: StateId) -> StoreContents {
        self.states[id.0 as usize].contents
    }
}

fn contents_of(store: MapRef<Value>) -> StoreContents {
    let mut contents = StoreContents::default();
    for &(address, content) in store.entries() {
        contents.has_unset |= content == Value::UNSET;
        contents.has_temporaries |= address.is_temporary();
    }
    contents
}
