//! The values that one search follows, as they move along steps and through merges.
//!
//! ```c
//! p = malloc(n);     // it is called `$1`
//! if (c) trace();    // at the join it is renamed after `p`, and a merge may add another name
//! ```
//!
//! Invariant: each name of a tracked value stands for it on the path that the search has taken.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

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
    all: Vec<Rc<[Tracked]>>,
    ids: FxHashMap<Rc<[Tracked]>, ValueBindings>,
    /// What [`BindingTable::bind`] has given: most queries bind the same values at the same steps.
    bound: FxHashMap<(ValueBindings, Slot, Value), ValueBindings>,
}

impl BindingTable {
    pub fn new() -> Self {
        Self(RefCell::new(Interned {
            all: vec![Rc::new([])],
            ids: FxHashMap::default(),
            bound: FxHashMap::default(),
        }))
    }

    pub fn get(&self, memory: ValueBindings) -> Rc<[Tracked]> {
        Rc::clone(&self.0.borrow().all[memory.0 as usize])
    }

    /// What `ask` says of the value in `slot`, if there is one.
    #[inline]
    pub fn with<T>(
        &self,
        memory: ValueBindings,
        slot: Slot,
        ask: impl FnOnce(&Tracked) -> T,
    ) -> Option<T> {
        self.0.borrow().all[memory.0 as usize]
            .iter()
            .find(|tracked| tracked.slot == Some(slot))
            .map(ask)
    }

    pub fn bind(
        &self,
        values: &Values,
        memory: ValueBindings,
        slot: Slot,
        value: Value,
    ) -> ValueBindings {
        let key = (memory, slot, value);
        if let Some(&known) = self.0.borrow().bound.get(&key) {
            return known;
        }
        let bound = self.change(memory, |all| {
            all.push(Tracked::new(values, Some(slot), value))
        });
        self.0.borrow_mut().bound.insert(key, bound);
        bound
    }

    /// Frees `slot`. What was given about its value is kept.
    pub fn release(&self, memory: ValueBindings, slot: Slot) -> ValueBindings {
        if let [only] = &*self.0.borrow().all[memory.0 as usize]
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
        let before = self.get(memory);
        let mut bindings = Bindings::new();
        before.iter().for_each(|it| bindings.push(it.clone()));
        change(&mut bindings);
        bindings.retain(|tracked| {
            tracked.slot.is_some() || (tracked.given != Range::ALL && !tracked.names.is_empty())
        });
        if bindings[..] == before[..] {
            return memory;
        }
        if bindings.is_empty() {
            return ValueBindings::default();
        }
        bindings.sort_by(|a, b| (a.slot, &a.names).cmp(&(b.slot, &b.names)));
        bindings.dedup();
        let mut table = self.0.borrow_mut();
        if let Some(&known) = table.ids.get(&bindings[..]) {
            return known;
        }
        let (id, bindings) = (
            ValueBindings(table.all.len() as u32),
            Rc::<[Tracked]>::from_iter(bindings),
        );
        table.all.push(Rc::clone(&bindings));
        table.ids.insert(bindings, id);
        id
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
            names: smallvec![value],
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

    /// Whether `event` tells anything about this value.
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
            self.names
                .extend(aliases.filter_map(|&(old, new)| values.moved(name, old, new)));
        }
    }

    fn tidy(&mut self) {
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
