//! The abstract state of one path at one vertex: a store, a path condition and its effects.
//!
//! ```c
//! int n = s->count;   // store: n holds old(s->count)
//! if (n > 0)          // path condition: old(s->count) >= 1
//!     s->count = 0;   // store: s->count holds 0; `count` is in the mod set
//! ```
//!
//! The store is lazy. An address with no cell holds the default of the object around it, if that has
//! one, or else what it held on entry, unless the effects or the mod set say that this may have changed.
//!
//! Invariant: the path condition is satisfiable as far as [`constraints`] can tell.

pub mod assume;
mod bits;
pub mod constraints;
pub mod differences;
pub mod evaluate;
pub mod map;
pub mod operators;
pub mod saved;
pub mod undeclared;
mod wrapping;

use serde::{Deserialize, Serialize};

use self::map::{MapRef, SortedMap};
use self::saved::StateId;
use super::summary::effects::Effect;
use super::value::alias::{AliasClass, AliasClasses};
use super::value::range::Range;
use super::value::{Value, ValueKind, Values};

/// A state stops growing here, so that a huge function costs no more than its length.
pub const MAX_ENTRIES: usize = 700;
/// Past so many, effects are charged to the parameters themselves.
const MAX_EFFECTS: usize = 12;

/// The mod set: the memory that some code may have changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModSet {
    pub classes: AliasClasses,
    /// Unknown code ran, which may have changed any global.
    pub globals: bool,
}

impl ModSet {
    pub fn add(&mut self, other: &Self) {
        self.classes.add_all(&other.classes);
        self.globals |= other.globals;
    }

    pub fn may_touch(&self, values: &Values, address: Value) -> bool {
        let base = values.base(address);
        let is_changed_member = |outer| matches!(values.kind(outer), ValueKind::Member(_, name) if self.classes.contains(AliasClass::named(name)));
        let key = values.alias_class(address);
        (key != AliasClass::POINTEE && self.classes.contains(key))
            || (values.kind(base).is_frame()
                && (self.globals || self.classes.contains(AliasClass::POINTEE)))
            || values.spine(address).skip(1).any(is_changed_member)
            || values
                .source_class(base)
                .is_some_and(|key| self.classes.contains(key.beyond()))
            || matches!(values.kind(base), ValueKind::Global(name) if self.globals || self.classes.contains(AliasClass::named(name)))
    }
}

/// The state under execution. The default is the state on entry.
#[derive(Default)]
pub struct State {
    /// What addresses hold. An entry is called a cell.
    pub store: SortedMap<Value>,
    /// What values are known to lie within.
    pub path_condition: SortedMap<Range>,
    /// What the path has done to the values that its callers can name.
    pub effects: SortedMap<Effect>,
    /// What may differ from the entry, among the addresses with no cell.
    pub modified: ModSet,
    /// Tells a read of unknown memory from the reads before the last change.
    pub epoch: u32,
    /// The saved state that this one was last equal to.
    origin: Option<StateId>,
}

/// A state that is only read: a saved one, or the one under execution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateRef<'a> {
    pub store: MapRef<'a, Value>,
    pub path_condition: MapRef<'a, Range>,
    pub effects: MapRef<'a, Effect>,
    pub modified: &'a ModSet,
    pub epoch: u32,
}

impl State {
    #[inline]
    pub fn view(&self) -> StateRef<'_> {
        StateRef {
            store: self.store.view(),
            path_condition: self.path_condition.view(),
            effects: self.effects.view(),
            modified: &self.modified,
            epoch: self.epoch,
        }
    }

    /// Becomes a copy of a state from any exploded graph.
    pub fn copy_from(&mut self, other: StateRef) {
        self.store.copy_from(other.store);
        self.path_condition.copy_from(other.path_condition);
        self.effects.copy_from(other.effects);
        (self.modified, self.epoch, self.origin) = (*other.modified, other.epoch, None);
    }

    /// Records `effect` on `value`, if that comes from a parameter.
    pub fn affect(&mut self, values: &Values, value: Value, effect: Effect) {
        let Some((mut name, mut effect)) = values.charged(value, effect) else {
            return;
        };
        if self.effects.entries().len() >= MAX_EFFECTS
            && self.effects.get(name).is_none()
            && let Some(parameter) = values.parameter_behind(name).filter(|&it| it != name)
        {
            (name, effect) = (parameter, effect.cut_short());
        }
        self.effects
            .set(name, self.effects.get(name).unwrap_or_default() | effect);
    }

    /// The number of its entries.
    pub fn len(&self) -> usize {
        self.store.entries().len() + self.path_condition.entries().len()
    }
}

impl StateRef<'_> {
    /// Whether the path condition speaks of the unknown `value`.
    pub fn is_constrained(&self, values: &Values, value: Value) -> bool {
        let mut conditions = self.path_condition.entries().iter();
        value.is_unknown() && conditions.any(|&(condition, _)| values.mentions(condition, value))
    }

    /// What `address` holds, if it still holds what it did on entry and has no cell.
    pub fn unchanged_content(&self, values: &Values, address: Value) -> Option<Value> {
        let base = values.base(address);
        let is_written = match values.kind(base) {
            ValueKind::Parameter(_) => self.effects.get(base).is_some_and(|effect| {
                effect.has(Effect::SCRAMBLES | Effect::FILLS)
                    || (effect.has(Effect::WRITES_POINTEE)
                        && values.alias_class(address) == AliasClass::POINTEE)
            }),
            ValueKind::Initial(_) | ValueKind::Global(_) => false,
            _ => return None,
        };
        if is_written || self.modified.may_touch(values, address) {
            return None;
        }
        values.initial(address)
    }

    /// What is stored at `address`, itself or as part of a larger object.
    #[inline]
    pub fn stored(&self, values: &Values, address: Value) -> Option<Value> {
        self.store
            .get(address)
            .or_else(|| self.inherited(values, address))
    }

    /// What `address` holds by being part of an array or a struct with one content throughout.
    pub fn inherited(&self, values: &Values, address: Value) -> Option<Value> {
        let array = values.array_of(address);
        if values.is_indexed(address) && self.has_cells_in(values, values.base(address)) {
            return None;
        }
        if let Some(all) = values
            .default_of(array)
            .and_then(|block| self.store.get(block))
        {
            return Some(all);
        }
        let ValueKind::Member(parent, name) = values.kind(array) else {
            return None;
        };
        let whole = self
            .inherited(values, parent)
            .filter(|_| self.store.get(parent).is_none())?;
        match values.kind(whole) {
            ValueKind::Initial(source) if array == address => {
                values.initial(values.intern(ValueKind::Member(source, name)))
            }
            ValueKind::Unset | ValueKind::Int(0) | ValueKind::Top => Some(whole),
            _ => None,
        }
    }

    pub fn has_cells_in(&self, values: &Values, whole: Value) -> bool {
        self.store
            .entries()
            .iter()
            .any(|&(address, _)| values.lies_in(address, whole))
    }

    pub fn is_exposed(&self, values: &Values, base: Value) -> bool {
        values
            .exposure_of(base)
            .is_some_and(|mark| self.store.get(mark).is_some())
    }

    /// Whether only this function can reach the storage at `base`.
    #[inline]
    pub fn is_private(&self, values: &Values, base: Value) -> bool {
        values.kind(base).is_frame() && !self.is_exposed(values, base)
    }
}
