//! Writes to the store: strong updates, the invalidation of aliases, and havoc.
//!
//! ```c
//! p->n = 1;     // sets this cell, and invalidates `q->n` for any other `q`
//! fill(&s);     // shallow havoc: the members of `s` are unknown
//! unknown(&s);  // deep havoc: and so is all that they point to
//! ```
//!
//! Invariant: a write through another base leaves a private local alone. An invalidated cell does
//! not fall back on the default content of its object.

use smallvec::{SmallVec, smallvec};

use super::{Transfer, ValueEvent};
use crate::assumption::Assumption;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::{MAX_ENTRIES, ModSet, StateRef};
use crate::flow::summary::effects::Effect;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::Class;

impl Transfer<'_> {
    pub fn set_cell(&mut self, address: Value, content: Value) {
        let cells = &mut self.state.store;
        let is_temporary = matches!(
            self.values.kind(address),
            ValueKind::Temporary(_) | ValueKind::Result
        );
        if cells.entries().len() < MAX_ENTRIES || is_temporary || cells.get(address).is_some() {
            cells.set(address, content);
        } else {
            self.invalidate_defaults(self.values.base(address));
            self.events
                .push(ValueEvent::Escapes(self.values.base(content)));
        }
    }

    pub fn write(&mut self, address: Value, content: Value) {
        let values = self.values;
        let base = values.base(address);
        if let ValueKind::Local(id) = values.kind(address) {
            self.events.push(ValueEvent::Cleared(id));
            if !matches!(self.context.class_at(address), Class::Array { .. }) {
                self.invalidate_defaults(address);
            }
        }
        let is_private = self.state.view().is_private(values, base);
        if !is_private
            || !matches!(
                self.context.class_at(address),
                Class::Integer { .. } | Class::Pointer
            )
        {
            self.invalidate_aliases(address);
        }
        if !is_private {
            let is_member = matches!(values.kind(address), ValueKind::Member(..));
            self.note_write(
                address,
                if is_member {
                    Effect::ASSIGNS
                } else {
                    Effect::WRITES
                },
            );
            self.escape_into(content, base);
        }
        if values.is_indexed(address) {
            self.escape_deep(content);
        }
        self.set_cell(address, content);
    }

    /// Invalidates the other cells that a write to `address` may change.
    fn invalidate_aliases(&mut self, address: Value) {
        let values = self.values;
        let (base, key, indexed) = (
            values.base(address),
            values.alias_class(address),
            values.is_indexed(address),
        );
        let union = values
            .spine(address)
            .filter(|&outer| matches!(values.kind(outer), ValueKind::Member(_, AliasClass::UNION)))
            .last();
        let is_private = self.state.view().is_private(values, base);
        let overlaps = |before: &StateRef, cell: Value| {
            let other = values.subject(cell);
            let other_base = values.base(other);
            if cell == address
                || matches!(
                    values.kind(cell),
                    ValueKind::Stale(_) | ValueKind::Exposed(_)
                )
            {
                false
            } else if other_base == base {
                let in_same_array = (indexed || values.is_indexed(other))
                    && (values.alias_class(other) == key || (indexed && cell != other));
                in_same_array
                    || union.is_some_and(|union| {
                        values.lies_in(other, union)
                            && !diverge_as_members(values, union, address, other)
                    })
            } else {
                let are_apart = is_private
                    || before.is_private(values, other_base)
                    || (is_new(values, before, base) && is_new(values, before, other_base))
                    || (values.kind(base).is_object() && values.kind(other_base).is_object());
                !are_apart
                    && match key {
                        _ if is_shared_default(values, cell) => true,
                        AliasClass::POINTEE => values.kind(other_base).is_frame(),
                        _ => values.alias_class(other) == key,
                    }
            }
        };
        self.invalidate(overlaps);
        if let Some(union) = union {
            self.invalidate_defaults(values.base(union));
        }
        if indexed {
            self.state.epoch = self.context.tick();
        }
    }

    fn note_write(&mut self, address: Value, effect: Effect) {
        let values = self.values;
        let key = values.alias_class(address);
        match values.kind(values.array_of(address)) {
            ValueKind::Parameter(_) => self.affect(address, Effect::WRITES_POINTEE),
            _ if key == AliasClass::POINTEE => self.note_change(values.array_of(address)),
            _ => {}
        }
        if !values.kind(values.base(address)).is_frame() {
            self.state.modified.classes.insert(key);
        }
        self.affect(address, effect);

        if let Some(stale) = values.find(ValueKind::Stale(values.shape(address))) {
            self.state.store.remove(stale);
        }
        self.state.epoch = self.context.tick();
    }

    /// Records that anything at `whole` may have changed.
    fn note_change(&mut self, whole: Value) {
        let key = match self.values.kind(whole) {
            _ if self.values.kind(self.values.base(whole)).is_frame() => None,
            ValueKind::Member(..) | ValueKind::Global(_) => Some(self.values.alias_class(whole)),
            _ => self.values.source_class(whole).map(AliasClass::beyond),
        };
        if let Some(key) = key {
            self.state.modified.classes.insert(key);
        }
        self.state.epoch = self.context.tick();
    }

    /// Invalidates the chosen cells. Their contents may still be there.
    pub fn invalidate(&mut self, chosen: impl Fn(&StateRef, Value) -> bool) {
        let (values, before) = (self.values, self.state.view());
        let mut taken = SmallVec::<[(Value, Value); 8]>::new();
        for &(cell, content) in before.store.entries() {
            if chosen(&before, cell)
                && !matches!(
                    values.kind(cell),
                    ValueKind::Exposed(_) | ValueKind::Stale(_)
                )
            {
                taken.push((cell, content));
            }
        }
        if taken.is_empty() {
            return;
        }
        let mut next = taken.iter().peekable();
        self.state
            .store
            .take(|cell| next.next_if(|it| it.0 == cell).is_some());
        for &(address, content) in &taken {
            if self
                .state
                .view()
                .inherited(values, values.subject(address))
                .is_some()
            {
                self.state.store.set(address, Value::TOP);
            }
            self.keep_stale(address, content);
            self.keep_stale_behind(content);
            // A symbol from a merge looks as if it was loaded, but may stand for what was stored.
            if values.shape(content) != values.loaded_shape(address)
                || matches!(values.kind(content), ValueKind::Canonical { .. })
            {
                let key = values.alias_class(address);
                self.events.extend(
                    values
                        .pointers_in(content)
                        .into_iter()
                        .map(|pointer| ValueEvent::Forgotten(pointer, key)),
                );
            }
        }
        self.state.epoch = self.context.tick();
    }

    /// The next join drops the cells behind a pointer that nothing holds any longer.
    fn keep_stale_behind(&mut self, pointer: Value) {
        if !pointer.is_symbol() {
            return;
        }
        let cells = self.state.store.entries().iter().copied();
        let behind: SmallVec<[_; 4]> = cells
            .filter(|it| !it.0.is_stable() && self.values.base(it.0) == pointer)
            .collect();
        for (address, content) in behind {
            self.keep_stale(address, content);
        }
    }

    /// Keeps what was known of `address`, if a later branch will read it again.
    pub fn keep_stale(&mut self, address: Value, content: Value) {
        let values = self.values;
        let is_plain = values.subject(address) == address && content != Value::TOP;
        let is_own = matches!(values.kind(address), ValueKind::Local(_))
            && values.shape(content) == Value::TOP
            && self.state.view().is_private(values, address);
        if is_plain
            && !is_own
            && self
                .demand(values.alias_class(address))
                .has(Demand::RETESTED)
            && (values.as_int(content).is_some()
                || self.state.view().is_constrained(values, content))
        {
            self.set_cell(
                values.intern(ValueKind::Stale(values.shape(address))),
                content,
            );
        }
    }

    /// Forgets that storage at `base` is unwritten, or zero throughout.
    pub fn invalidate_defaults(&mut self, base: Value) {
        let values = self.values;
        if values.kind(base).is_frame() || values.default_of(base).is_some() {
            self.state.store.take(|cell| matches!(values.kind(cell), ValueKind::DefaultOf(whole) if values.base(whole) == base));
        }
    }

    /// Other code may have written what `pointer` points to, and no more.
    pub fn havoc_shallow(&mut self, pointer: Value) {
        let values = self.values;
        for whole in wholes_behind(values, pointer) {
            self.invalidate(|_, cell| values.lies_in(values.subject(cell), whole));
            self.mask(whole);
            self.note_change(whole);
            if matches!(self.context.class_at(whole), Class::Integer { .. }) {
                self.invalidate_defaults(whole);
                self.set_cell(whole, self.context.conjure());
            }
            match values.kind(whole) {
                ValueKind::Parameter(_) => self.affect(whole, Effect::FILLS),
                ValueKind::Member(..) => self.affect(whole, Effect::ASSIGNS),
                _ => self.affect(whole, Effect::WRITES),
            }
        }
    }

    /// Other code may have written anything that `pointer` leads to.
    pub fn havoc_deep(&mut self, pointer: Value) {
        let values = self.values;
        for whole in wholes_behind(values, pointer) {
            let reached = self.reachable_cells(whole);
            self.invalidate(|_, cell| reached.iter().any(|&(address, _)| address == cell));
            self.mask(whole);
            self.note_change(whole);
            match values.kind(whole) {
                ValueKind::Parameter(_) => self.affect(whole, Effect::SCRAMBLES),
                _ => self.affect(whole, Effect::WRITES),
            }
        }
    }

    /// A callee wrote through `pointer`. The members that it wrote are among its changes, which
    /// reach all memory but this function's own.
    pub fn write_through(&mut self, pointer: Value) {
        let values = self.values;
        for whole in wholes_behind(values, pointer) {
            let is_own = |base| {
                values.kind(base).is_frame()
                    || values
                        .default_of(base)
                        .is_some_and(|block| self.state.store.get(block).is_some())
            };
            let mut own = self.reachable_cells(whole);
            own.retain(|(cell, _)| is_own(values.base(values.subject(*cell))));
            self.invalidate(|_, cell| {
                values.array_of(cell) == whole || own.iter().any(|&(address, _)| address == cell)
            });
            self.mask(whole);
            if !values.kind(values.base(whole)).is_frame() {
                self.note_write(whole, Effect::WRITES);
            }
            self.state.epoch = self.context.tick();
        }
    }

    /// A callee may have written the member at `address`. In all memory but this function's own, the
    /// mod set invalidates it.
    pub fn havoc_member(&mut self, address: Value) {
        let values = self.values;
        let base = values.base(address);
        if values.kind(base).is_frame() || values.default_of(base).is_some() {
            self.invalidate(|_, cell| values.lies_in(values.subject(cell), address));
            self.mask(address);
        }
        self.affect(address, Effect::ASSIGNS);
        self.state.epoch = self.context.tick();
    }

    /// Keeps the content of a larger object from showing through at `whole`.
    pub fn mask(&mut self, whole: Value) {
        if self.state.view().inherited(self.values, whole).is_some() {
            self.set_cell(self.values.intern(ValueKind::DefaultOf(whole)), Value::TOP);
        }
    }

    /// The memory at `pointer` is gone, and so are the pointers that it held.
    pub fn free(&mut self, pointer: Value) {
        let values = self.values;
        if values.base(pointer) == pointer && !values.kind(pointer).is_object() {
            self.state.store.take(|cell| {
                values.base(values.subject(cell)) == pointer
                    && values.kind(cell) != ValueKind::Exposed(pointer)
            });
            self.affect(pointer, Effect::FREES);
            for pointer in values.pointers_in(pointer) {
                self.events.push(ValueEvent::Escapes(pointer));
            }
        } else {
            self.escape_deep(pointer);
        }
    }

    /// A write through a pointer to a pointer may have taken `node` out of a list, so the members
    /// that pointed to it, but for `spared`, may no longer do so.
    pub fn unlink(&mut self, node: Value, spared: Option<Value>) {
        let (values, cells) = (self.values, self.state.store.entries().iter());
        let holders: SmallVec<[Value; 4]> =
            cells.filter(|it| it.1 == node).map(|it| it.0).collect();
        for address in holders {
            if Some(address) != spared
                && values.as_int(node).is_none()
                && matches!(values.kind(address), ValueKind::Member(..))
                && self.assume(Assumption::LinkWriteUnlinks)
            {
                self.invalidate(|_, cell| cell == address);
                self.state
                    .modified
                    .classes
                    .insert(values.alias_class(address));
            }
        }
    }

    /// Code ran that may have made these changes.
    pub fn invalidate_modified(&mut self, modified: &ModSet) {
        if modified.classes.is_empty() && !modified.globals {
            return;
        }
        let values = self.values;
        self.invalidate(|before, cell| {
            is_shared_default(values, cell)
                || (values.subject(cell) == cell
                    && !before.is_private(values, values.base(cell))
                    && modified.may_touch(values, cell))
        });

        self.state.modified.add(modified);
        self.state.epoch = self.context.tick();
    }

    pub fn run_unknown_code(&mut self) {
        self.invalidate_modified(&ModSet {
            globals: true,
            ..ModSet::default()
        });
    }

    /// All of `object` is zero from now on.
    pub fn clear(&mut self, object: Value) {
        let values = self.values;
        self.state
            .store
            .take(|cell| values.lies_in(values.subject(cell), object));
        self.set_cell(values.intern(ValueKind::DefaultOf(object)), Value::ZERO);
    }

    /// An array or a struct gets a content that is not followed.
    pub fn overwrite_whole(&mut self, address: Value, class: Class) {
        if matches!(self.values.kind(address), ValueKind::Local(_))
            && class == self.context.class_at(address)
        {
            let values = self.values;
            self.state.store.take(|cell| {
                values.base(values.subject(cell)) == address
                    && !matches!(values.kind(cell), ValueKind::Exposed(_))
            });
            self.state.epoch = self.context.tick();
        } else {
            self.havoc_shallow(address);
        }
    }

    pub fn copy_whole(&mut self, to: Value, from: Value) {
        let values = self.values;
        let is_followed = values.kind(to).is_frame()
            && self.state.view().is_private(values, to)
            && !matches!(self.context.class_at(to), Class::Array { .. });
        let parts: SmallVec<[_; 4]> = self
            .state
            .store
            .entries()
            .iter()
            .filter(|&&(cell, _)| values.lies_in(values.subject(cell), from))
            .copied()
            .collect();
        let default = self.state.view().inherited(values, from);
        if !is_followed || !values.kind(values.base(from)).is_frame() {
            self.escape_within(from);
        }
        self.overwrite_whole(to, self.context.class_at(to));
        if is_followed {
            if let Some(content) = default {
                self.set_cell(values.intern(ValueKind::DefaultOf(to)), content);
            }
            for (cell, content) in parts {
                if let Some(cell) = values.moved(cell, from, to) {
                    self.set_cell(cell, content);
                }
            }
        }
    }
}

/// Whether `pointer` is to memory that this function has just got, and shown to no other.
fn is_new(values: &Values, state: &StateRef, pointer: Value) -> bool {
    let default = values
        .default_of(pointer)
        .and_then(|it| state.store.get(it));
    pointer.is_symbol() && matches!(default, Some(Value::UNSET | Value::ZERO))
}

/// Whether `cell` says that what a parameter points to was cleared. Other pointers may reach that.
fn is_shared_default(values: &Values, cell: Value) -> bool {
    matches!(values.kind(cell), ValueKind::DefaultOf(whole) if matches!(values.kind(values.base(whole)), ValueKind::Parameter(_)))
}

/// Whether two addresses in a union lie in the same one of its members, and so apart.
fn diverge_as_members(values: &Values, union: Value, a: Value, b: Value) -> bool {
    let member = |address| {
        values
            .spine(address)
            .find(|&outer| values.kind(outer).parent() == Some(union))
    };
    member(a) == member(b)
}

/// The arrays or members that `pointer` may point into.
fn wholes_behind(values: &Values, pointer: Value) -> SmallVec<[Value; 2]> {
    let mut bases = values.pointers_in(pointer);
    bases.retain(|base| !matches!(values.kind(*base), ValueKind::Literal(_)));
    if bases[..] == [values.base(pointer)] {
        smallvec![values.array_of(pointer)]
    } else {
        bases
    }
}
