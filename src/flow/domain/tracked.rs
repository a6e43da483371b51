//! The values that one search follows, as they move along steps and through merges.
//!
//! ```c
//! p = malloc(n);     // it is called `$1`
//! if (c) trace();    // at the join it is renamed after `p`, and a merge may add another name
//! ```
//!
//! Invariant: each name of a tracked value stands for it on the path that the search has taken.

use std::cell::{Ref, RefCell};
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::engine::domain::{Slot, Truth, ValueBindings};
use crate::flow::explorer::canonical::renamed;
use crate::flow::explorer::renaming::RenamingRef;
use crate::flow::transfer::ValueEvent;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::VariableId;

/// More names than this would make each path through a loop a search of its own.
const MAX_NAMES: usize = 4;
/// Few queries have more `#v`s.
const SINGLE_SLOTS: usize = 8;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Tracked {
    /// `None` for a value of which something was given, but which has no variable.
    pub slot: Option<Slot>,
    /// What the value is called at this node. Sorted.
    pub names: SmallVec<[Value; 4]>,
    pub given: Range,
    /// A variable that holds it, but is never read again.
    pub parked: Option<VariableId>,
    /// It may be stored where the state no longer says.
    pub is_forgotten: bool,
    /// A filter of the alias classes in which its base may be read again, as another value.
    classes: u64,
    /// The members that lead from its base to it.
    members: AliasClass,
}

/// Copies the names in one piece, which a derived clone does not.
impl Clone for Tracked {
    fn clone(&self) -> Self {
        let names = SmallVec::from_slice(&self.names);
        Self { names, ..*self }
    }
}

pub type Bindings = SmallVec<[Tracked; 2]>;

/// Interns the sets of tracked values.
pub struct BindingTable(RefCell<Interned>);

struct Interned {
    /// The sets, one after another.
    tracked: Vec<Tracked>,
    /// By set, where it ends.
    ends: Vec<u32>,
    /// Each set with its hash.
    ids: HashTable<(u32, ValueBindings)>,
    /// By value and slot, the set of just that binding: most queries start with the same few.
    singles: Vec<[ValueBindings; SINGLE_SLOTS]>,
}

impl Interned {
    #[inline]
    fn get(&self, id: ValueBindings) -> &[Tracked] {
        match id.0 as usize {
            0 => &[],
            at => &self.tracked[self.ends[at - 1] as usize..self.ends[at] as usize],
        }
    }

    fn intern(&mut self, set: &[Tracked]) -> ValueBindings {
        let hash = FxBuildHasher.hash_one(set) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |&(other, id): &_| other == hash && self.get(id) == set;
        if let Some(&(_, known)) = self.ids.find(spread(hash), is_it) {
            return known;
        }
        let id = ValueBindings(self.ends.len() as u32);
        self.tracked.extend_from_slice(set);
        self.ends.push(self.tracked.len() as u32);
        (self.ids).insert_unique(spread(hash), (hash, id), |it| spread(it.0));
        id
    }
}

impl BindingTable {
    /// With room for about `expected` sets.
    pub fn new(expected: usize) -> Self {
        Self(RefCell::new(Interned {
            tracked: Vec::with_capacity(expected),
            ends: vec![0],
            ids: HashTable::with_capacity(expected),
            singles: Vec::new(),
        }))
    }

    /// No set can be made while this is held.
    #[inline]
    pub fn get(&self, memory: ValueBindings) -> Ref<'_, [Tracked]> {
        Ref::map(self.0.borrow(), |table| table.get(memory))
    }

    /// What `ask` says of the value in `slot`, if there is one.
    #[inline]
    pub fn with<T>(
        &self,
        memory: ValueBindings,
        slot: Slot,
        ask: impl FnOnce(&Tracked) -> T,
    ) -> Option<T> {
        let all = self.get(memory);
        all.iter().find(|it| it.slot == Some(slot)).map(ask)
    }

    pub fn bind(
        &self,
        values: &Values,
        memory: ValueBindings,
        slot: Slot,
        value: Value,
    ) -> ValueBindings {
        let new = || Tracked::new(values, Some(slot), value);
        let (at, column) = (value.index(), usize::from(slot));
        if memory != ValueBindings::default() || column >= SINGLE_SLOTS {
            return self.change(memory, |all| all.push(new()));
        }
        let table = &mut *self.0.borrow_mut();
        if at >= table.singles.len() {
            table.singles.resize(values.count(), Default::default());
        }
        if table.singles[at][column] == ValueBindings::default() {
            table.singles[at][column] = table.intern(&[new()]);
        }
        table.singles[at][column]
    }

    /// Frees `slot`. What was given about its value is kept.
    pub fn release(&self, memory: ValueBindings, slot: Slot) -> ValueBindings {
        if let [only] = &*self.get(memory)
            && (only.slot, only.given) == (Some(slot), Range::ALL)
        {
            return ValueBindings::default();
        }
        self.change(memory, |all| {
            for tracked in all {
                tracked.slot.take_if(|held| *held == slot);
            }
        })
    }

    pub fn change(
        &self,
        memory: ValueBindings,
        change: impl FnOnce(&mut Bindings),
    ) -> ValueBindings {
        let mut bindings = Bindings::new();
        (self.get(memory).iter()).for_each(|it| bindings.push(it.clone()));
        change(&mut bindings);
        let matters =
            |it: &Tracked| it.slot.is_some() || (it.given != Range::ALL && !it.names.is_empty());
        if !bindings.iter().all(matters) {
            bindings.retain(|it| matters(it));
        }
        if bindings[..] == self.get(memory)[..] {
            return memory;
        }
        if bindings.is_empty() {
            return ValueBindings::default();
        }
        if bindings.len() > 1 {
            bindings.sort_by(|a, b| (a.slot, &a.names).cmp(&(b.slot, &b.names)));
            bindings.dedup();
        }
        self.0.borrow_mut().intern(&bindings)
    }
}

fn members_of(values: &Values, value: Value) -> AliasClass {
    values
        .spine(value)
        .fold(AliasClass::POINTEE, |all, outer| match values.kind(outer) {
            ValueKind::Member(_, name) => all.mixed(name.bits()),
            _ => all,
        })
}

impl Tracked {
    pub fn new(values: &Values, slot: Option<Slot>, value: Value) -> Self {
        let classes = values.source_class(value).map_or(0, AliasClass::bit);
        Self {
            slot,
            names: SmallVec::from_buf_and_len([value; MAX_NAMES], 1),
            given: Range::ALL,
            parked: None,
            is_forgotten: classes != 0,
            classes,
            members: members_of(values, value),
        }
    }

    pub fn is(&self, value: Value) -> bool {
        self.names.contains(&value)
    }

    /// Whether `value` is this one or, with `derived`, made from it.
    pub fn compare(&self, values: &Values, value: Value, derived: bool) -> Truth {
        if self.is(Value::TOP) {
            return Truth::Unknown;
        }
        if self.is(value) || (derived && values.spine(value).any(|outer| self.is(outer))) {
            return Truth::Yes;
        }
        let base = values.base(value);
        let is_reread = !base.is_stable()
            && values
                .source_class(base)
                .is_some_and(|key| self.classes & key.bit() != 0);
        let is_sibling = || {
            self.names.iter().any(|&name| {
                values.base(name) == base && (values.is_indexed(name) || values.is_indexed(value))
            })
        };
        if (is_reread || is_sibling()) && (derived || members_of(values, value) == self.members) {
            Truth::Unknown
        } else {
            Truth::No
        }
    }

    /// Whether `event` may contradict what was given of this value.
    #[inline]
    pub fn is_tested_by(&self, values: &Values, event: ValueEvent) -> bool {
        matches!(event, ValueEvent::Assumed(value, _) if self.given != Range::ALL
            && self.names.iter().any(|&name| values.may_share_parts(value, name)))
    }

    /// Whether `event` tells anything about this value.
    #[inline]
    pub fn is_touched_by(&self, values: &Values, event: ValueEvent) -> bool {
        match event {
            ValueEvent::Forgotten(value, _) => self.has_base(values, value),
            ValueEvent::Equal(a, b) => self.is(a) || self.is(b),
            ValueEvent::Cleared(variable) => self.parked == Some(variable),
            ValueEvent::Escapes(_) | ValueEvent::Assumed(..) => false,
        }
    }

    pub fn has_base(&self, values: &Values, base: Value) -> bool {
        self.names
            .iter()
            .any(|&name| name == base || values.base(name) == base)
    }

    pub fn observe(&mut self, values: &Values, event: ValueEvent) {
        match event {
            _ if !self.is_touched_by(values, event) => {}
            ValueEvent::Forgotten(_, key) => self.forget(key),
            ValueEvent::Equal(a, b) => {
                self.names.extend([a, b]);
                self.tidy();
            }
            _ => self.parked = None,
        }
    }

    fn forget(&mut self, key: AliasClass) {
        self.is_forgotten = true;
        self.classes |= key.bit();
    }

    /// Whether [`Tracked::settle`] would leave it as it is, as it mostly does. It may miss some.
    #[inline]
    pub fn is_settled(&self, values: &Values, renaming: &RenamingRef) -> bool {
        let [name] = self.names[..] else {
            return self.names.is_empty();
        };
        let keeps_name = name.is_stable()
            || (name.is_symbol() && renaming.names.binary_search(&(name, name)).is_ok());
        let is_own = |value| values.mentions(name, value);
        keeps_name
            && !renaming.widened.iter().any(|it| is_own(it.0))
            && !renaming.merged.iter().any(|it| is_own(it.0))
            && !renaming.forgotten.iter().any(|it| is_own(it.0))
            && !renaming.merged_away.iter().any(|it| is_own(it.0))
            && !renaming.parked.iter().any(|it| is_own(it.0))
    }

    pub fn settle(&mut self, values: &Values, renaming: &RenamingRef) {
        self.add_names(values, renaming.widened);
        self.forget_among(values, renaming.forgotten);
        let parked = renaming
            .parked
            .iter()
            .filter(|(value, _)| self.has_base(values, *value))
            .map(|&(_, variable)| variable);
        // The variable that was declared first lives longest.
        self.parked = parked.chain(self.parked).min();
        let name_of = |symbol| {
            renaming
                .names
                .binary_search_by_key(&symbol, |pair| pair.0)
                .ok()
                .map(|at| renaming.names[at].1)
        };
        self.names.retain(|name| {
            let new = renamed(values, *name, &name_of)
                .or_else(|| with_unknown_indexes(values, *name, &name_of));
            new.map(|new| *name = new).is_some()
        });
        self.forget_among(values, renaming.merged_away);
        self.add_names(values, renaming.merged);
        self.tidy();
    }

    fn forget_among(&mut self, values: &Values, forgotten: &[(Value, AliasClass)]) {
        for &(value, key) in forgotten {
            if self.has_base(values, value) {
                self.forget(key);
            }
        }
    }

    fn add_names(&mut self, values: &Values, pairs: &[(Value, Value)]) {
        for at in 0..self.names.len() {
            let name = self.names[at];
            let aliases = pairs
                .iter()
                .filter(|(old, _)| values.lies_in(name, *old) && values.as_int(*old).is_none());
            for new in aliases.filter_map(|&(old, new)| values.moved(name, old, new)) {
                self.names.push(new);
            }
        }
    }

    fn tidy(&mut self) {
        if self.names.len() < 2 {
            return;
        }
        self.names.sort_unstable();
        self.names.dedup();
        if self.names.len() > MAX_NAMES {
            self.names.truncate(MAX_NAMES);
            self.is_forgotten = true;
        }
    }
}

/// An element whose index is no longer known is still some element of its array.
fn with_unknown_indexes(
    values: &Values,
    address: Value,
    name_of: &impl Fn(Value) -> Option<Value>,
) -> Option<Value> {
    let inner = |parent| with_unknown_indexes(values, parent, name_of);
    match values.kind(address) {
        ValueKind::Indexed(array, _) => {
            Some(values.intern(ValueKind::Indexed(inner(array)?, Value::TOP)))
        }
        ValueKind::Member(parent, name) => {
            Some(values.intern(ValueKind::Member(inner(parent)?, name)))
        }
        _ => renamed(values, address, name_of),
    }
}
