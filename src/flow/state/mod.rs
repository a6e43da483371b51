//! The abstract state of one path at one vertex: a store, a path condition and a footprint.
//!
//! ```c
//! int n = s->count;   // store: n holds old(s->count)
//! if (n > 0)          // path condition: old(s->count) >= 1
//!     s->count = 0;   // store: s->count holds 0; footprint: `count` is modified
//! ```
//!
//! The store is lazy. An address with no cell holds the default of the object around it, if that has
//! one, or else what it held on entry, unless the footprint says that this may have changed.
//!
//! Invariant: the path condition is satisfiable as far as [`constraints`] can tell.

pub mod assume;
mod bits;
pub mod constraints;
pub mod evaluate;
pub mod map;
pub mod operators;
pub mod saved;
mod wrapping;

use serde::{Deserialize, Serialize};

use self::map::{MapRef, SortedMap};
use self::saved::StateId;
use super::summary::Effects;
use super::value::alias::{AliasClass, AliasClasses};
use super::value::range::Range;
use super::value::{Value, ValueKind, Values};

/// A state stops growing here, so that a huge function costs no more than its length.
pub const MAX_ENTRIES: usize = 700;

/// A set of parameters. The last bit stands for all from the 32nd on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Parameters(pub u32);

impl Parameters {
    pub const ALL: Self = Self(u32::MAX);

    pub fn one(index: usize) -> Self {
        Self(1 << index.min(31))
    }

    pub fn from(index: usize) -> Self {
        Self(u32::MAX << index.min(31))
    }

    pub fn contains(self, index: usize) -> bool {
        self.0 & Self::one(index).0 != 0
    }

    pub fn add(&mut self, other: Self) {
        self.0 |= other.0;
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl FromIterator<usize> for Parameters {
    fn from_iter<I: IntoIterator<Item = usize>>(indexes: I) -> Self {
        Self(
            indexes
                .into_iter()
                .fold(0, |all, index| all | Self::one(index).0),
        )
    }
}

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

/// What a path has done that its callers may notice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Footprint {
    /// What may differ from the entry, among the addresses with no cell.
    pub modified: ModSet,
    /// What the path has done to the parameters.
    pub effects: Effects,
    /// The parameters `p` for which `*p` or `p[i]` may have been written.
    pub overwritten: Parameters,
}

/// The state under execution. The default is the state on entry.
#[derive(Default)]
pub struct State {
    /// What addresses hold. An entry is called a cell.
    pub store: SortedMap<Value>,
    /// What values are known to lie within.
    pub path_condition: SortedMap<Range>,
    pub footprint: Footprint,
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
    pub footprint: &'a Footprint,
    pub epoch: u32,
}

impl State {
    #[inline]
    pub fn view(&self) -> StateRef<'_> {
        StateRef {
            store: self.store.view(),
            path_condition: self.path_condition.view(),
            footprint: &self.footprint,
            epoch: self.epoch,
        }
    }

    /// Becomes a copy of a state from any exploded graph.
    pub fn copy_from(&mut self, other: StateRef) {
        self.store.copy_from(other.store);
        self.path_condition.copy_from(other.path_condition);
        (self.footprint, self.epoch, self.origin) = (*other.footprint, other.epoch, None);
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
        let is_written = match values.kind(values.base(address)) {
            ValueKind::Parameter(index) => {
                let has = |parameters: Parameters| parameters.contains(index.into());
                has(self.footprint.effects.scrambles)
                    || has(self.footprint.effects.fills)
                    || (has(self.footprint.overwritten)
                        && values.alias_class(address) == AliasClass::POINTEE)
            }
            ValueKind::Initial(_) | ValueKind::Global(_) => false,
            _ => return None,
        };
        if is_written || self.footprint.modified.may_touch(values, address) {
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
