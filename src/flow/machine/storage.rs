//! How a step changes memory: writes, and what they and calls make unknown.

use smallvec::{SmallVec, smallvec};

use super::{Event, Machine};
use crate::flow::state::{Changes, MAX_ENTRIES, Parameters};
use crate::flow::survey::liveness::Demand;
use crate::flow::value::keys::Key;
use crate::flow::value::{Kind, Value, Values};
use crate::graph::Class;

impl Machine<'_> {
    pub fn set_cell(&mut self, address: Value, content: Value) {
        let cells = &mut self.state.cells;
        let is_temporary = matches!(self.values.kind(address), Kind::Temporary(_) | Kind::Result);
        if cells.entries().len() < MAX_ENTRIES || is_temporary || cells.get(address).is_some() {
            cells.set(address, content);
        } else {
            self.forget_defaults(self.values.base(address));
            self.events.push(Event::Escapes(self.values.base(content)));
        }
    }

    pub fn write(&mut self, address: Value, content: Value) {
        let values = self.values;
        let base = values.base(address);
        if let Kind::Local(id) = values.kind(address) {
            self.events.push(Event::Cleared(id));
            if !matches!(self.context.class_at(address), Class::Array { .. }) {
                self.forget_defaults(address);
            }
        }
        let is_private = self.state.is_private(values, base);
        if !is_private
            || !matches!(
                self.context.class_at(address),
                Class::Integer { .. } | Class::Pointer
            )
        {
            self.forget_overlapping(address);
        }
        if !is_private {
            self.note_write(address);
            self.publish(content, base);
        }
        if values.is_indexed(address) {
            self.hand_over(content);
        }
        self.set_cell(address, content);
    }

    /// Forgets the other cells that a write to `address` may change.
    fn forget_overlapping(&mut self, address: Value) {
        let (values, before) = (self.values, self.state.clone());
        let (base, key, indexed) = (
            values.base(address),
            values.key(address),
            values.is_indexed(address),
        );
        let union = values
            .spine(address)
            .filter(|&outer| matches!(values.kind(outer), Kind::Member(_, Key::UNION)))
            .last();
        let is_private = before.is_private(values, base);
        let overlaps = |cell: Value| {
            let other = values.subject(cell);
            let other_base = values.base(other);
            if cell == address || matches!(values.kind(cell), Kind::Former(_) | Kind::Exposed(_)) {
                false
            } else if other_base == base {
                let in_same_array = (indexed || values.is_indexed(other))
                    && (values.key(other) == key || (indexed && cell != other));
                in_same_array
                    || union.is_some_and(|union| {
                        values.lies_in(other, union)
                            && !diverge_as_members(values, union, address, other)
                    })
            } else {
                let are_apart = is_private
                    || before.is_private(values, other_base)
                    || (values.kind(base).is_object() && values.kind(other_base).is_object());
                !are_apart
                    && match key {
                        Key::POINTEE => values.kind(other_base).is_frame(),
                        _ => values.key(other) == key,
                    }
            }
        };
        self.forget(overlaps);
        if let Some(union) = union {
            self.forget_defaults(values.base(union));
        }
        if indexed {
            self.state.epoch = self.context.tick();
        }
    }

    fn note_write(&mut self, address: Value) {
        let values = self.values;
        let key = values.key(address);
        match values.kind(values.array_of(address)) {
            Kind::Parameter(index) => self.state.overwritten.add(Parameters::one(index.into())),
            _ if key == Key::POINTEE => self.note_change(values.array_of(address)),
            _ => {}
        }
        if !values.kind(values.base(address)).is_frame() {
            self.state.changes.keys.insert(key);
        }
        self.affect(address, |effects, _| &mut effects.writes);
        if let Some(former) = values.find(Kind::Former(values.shape(address))) {
            self.state.cells.remove(former);
        }
        self.state.epoch = self.context.tick();
    }

    /// Records that anything at `whole` may have changed.
    fn note_change(&mut self, whole: Value) {
        let key = match self.values.kind(whole) {
            _ if self.values.kind(self.values.base(whole)).is_frame() => None,
            Kind::Member(..) | Kind::Global(_) => Some(self.values.key(whole)),
            _ => self.values.source_key(whole).map(Key::beyond),
        };
        key.into_iter()
            .for_each(|key| self.state.changes.keys.insert(key));
        self.state.epoch = self.context.tick();
    }

    /// Forgets the chosen cells. Their contents may still be there.
    pub fn forget(&mut self, chosen: impl Fn(Value) -> bool) {
        let values = self.values;
        let taken = self.state.cells.take(|cell| {
            !matches!(values.kind(cell), Kind::Exposed(_) | Kind::Former(_)) && chosen(cell)
        });
        for &(address, content) in &taken {
            if self
                .state
                .inherited(values, values.subject(address))
                .is_some()
            {
                self.state.cells.set(address, Value::SOMEWHERE);
            }
            self.remember_former(address, content);
            // A symbol from a merge looks as if it was loaded, but may stand for what was stored.
            if values.shape(content) != values.loaded_shape(address)
                || matches!(values.kind(content), Kind::Named { .. })
            {
                let key = values.key(address);
                self.events.extend(
                    values
                        .pointers_in(content)
                        .into_iter()
                        .map(|pointer| Event::Forgotten(pointer, key)),
                );
            }
        }
        if !taken.is_empty() {
            self.state.epoch = self.context.tick();
        }
    }

    /// Keeps what was known of `address`, if a later branch will read it again.
    pub fn remember_former(&mut self, address: Value, content: Value) {
        let values = self.values;
        let is_plain = values.subject(address) == address && content != Value::SOMEWHERE;
        let is_own = matches!(values.kind(address), Kind::Local(_))
            && values.shape(content) == Value::SOMEWHERE
            && self.state.is_private(values, address);
        if is_plain
            && !is_own
            && self.demand(values.key(address)).has(Demand::RETESTED)
            && (values.as_int(content).is_some() || self.state.is_constrained(values, content))
        {
            self.set_cell(values.intern(Kind::Former(values.shape(address))), content);
        }
    }

    /// Forgets that storage at `base` is unwritten, or zero throughout.
    pub fn forget_defaults(&mut self, base: Value) {
        let values = self.values;
        if values.kind(base).is_frame() || values.block_of(base).is_some() {
            self.state.cells.take(|cell| matches!(values.kind(cell), Kind::Block(whole) if values.base(whole) == base));
        }
    }

    /// Other code may have written what `pointer` points to, and no more.
    pub fn fill(&mut self, pointer: Value) {
        let values = self.values;
        for whole in wholes_behind(values, pointer) {
            self.forget(|cell| values.lies_in(values.subject(cell), whole));
            self.mask(whole);
            self.note_change(whole);
            if matches!(self.context.class_at(whole), Class::Integer { .. }) {
                self.forget_defaults(whole);
                self.set_cell(whole, self.context.new_value());
            }
            match values.kind(whole) {
                Kind::Parameter(_) => self.affect(whole, |effects, _| &mut effects.fills),
                _ => self.affect(whole, |effects, _| &mut effects.writes),
            }
        }
    }

    /// Other code may have written anything that `pointer` leads to.
    pub fn scramble(&mut self, pointer: Value) {
        let values = self.values;
        for whole in wholes_behind(values, pointer) {
            let reached = self.reachable_cells(whole);
            self.forget(|cell| reached.iter().any(|&(address, _)| address == cell));
            self.mask(whole);
            self.note_change(whole);
            match values.kind(whole) {
                Kind::Parameter(_) => self.affect(whole, |effects, _| &mut effects.scrambles),
                _ => self.affect(whole, |effects, _| &mut effects.writes),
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
                        .block_of(base)
                        .is_some_and(|block| self.state.cells.get(block).is_some())
            };
            let mut own = self.reachable_cells(whole);
            own.retain(|(cell, _)| is_own(values.base(values.subject(*cell))));
            self.forget(|cell| {
                values.array_of(cell) == whole || own.iter().any(|&(address, _)| address == cell)
            });
            self.mask(whole);
            if !values.kind(values.base(whole)).is_frame() {
                self.note_write(whole);
            }
            self.state.epoch = self.context.tick();
        }
    }

    /// Keeps the content of a larger object from showing through at `whole`.
    fn mask(&mut self, whole: Value) {
        if self.state.inherited(self.values, whole).is_some() {
            self.set_cell(self.values.intern(Kind::Block(whole)), Value::SOMEWHERE);
        }
    }

    /// The memory at `pointer` is gone, and so are the pointers that it held.
    pub fn free(&mut self, pointer: Value) {
        let values = self.values;
        if values.base(pointer) == pointer && !values.kind(pointer).is_object() {
            self.state.cells.take(|cell| {
                values.base(values.subject(cell)) == pointer
                    && values.kind(cell) != Kind::Exposed(pointer)
            });
        } else {
            self.escape_within(pointer);
        }
        self.escape(pointer);
    }

    /// A write through a pointer to a pointer may have taken `node` out of a list, so the members
    /// that pointed to it, but for `spared`, may no longer do so.
    pub fn unlink(&mut self, node: Value, spared: Option<Value>) {
        let (values, cells) = (self.values, self.state.cells.clone());
        for &(address, content) in cells.entries() {
            if content == node
                && Some(address) != spared
                && values.as_int(node).is_none()
                && matches!(values.kind(address), Kind::Member(..))
            {
                self.forget(|cell| cell == address);
                self.state.changes.keys.insert(values.key(address));
            }
        }
    }

    /// Code ran that may have made these changes.
    pub fn apply_changes(&mut self, changes: &Changes) {
        if changes.keys.is_empty() && !changes.globals {
            return;
        }
        let (values, before) = (self.values, self.state.clone());
        self.forget(|cell| {
            values.subject(cell) == cell
                && !before.is_private(values, values.base(cell))
                && changes.may_touch(values, cell)
        });
        self.state.changes.add(changes);
        self.state.epoch = self.context.tick();
    }

    pub fn run_unknown_code(&mut self) {
        self.apply_changes(&Changes {
            globals: true,
            ..Changes::default()
        });
    }

    /// An array or a struct gets a content that is not followed.
    pub fn overwrite_whole(&mut self, address: Value, class: Class) {
        if matches!(self.values.kind(address), Kind::Local(_))
            && class == self.context.class_at(address)
        {
            let values = self.values;
            self.state.cells.take(|cell| {
                values.base(values.subject(cell)) == address
                    && !matches!(values.kind(cell), Kind::Exposed(_))
            });
            self.state.epoch = self.context.tick();
        } else {
            self.fill(address);
        }
    }

    pub fn copy_whole(&mut self, to: Value, from: Value) {
        let values = self.values;
        let is_followed = values.kind(to).is_frame()
            && self.state.is_private(values, to)
            && !matches!(self.context.class_at(to), Class::Array { .. });
        let parts: SmallVec<[_; 4]> = self
            .state
            .cells
            .entries()
            .iter()
            .filter(|&&(cell, _)| values.lies_in(values.subject(cell), from))
            .copied()
            .collect();
        let default = self.state.inherited(values, from);
        if !is_followed || !values.kind(values.base(from)).is_frame() {
            self.escape_within(from);
        }
        self.overwrite_whole(to, self.context.class_at(to));
        if is_followed {
            default
                .into_iter()
                .for_each(|content| self.set_cell(values.intern(Kind::Block(to)), content));
            for (cell, content) in parts {
                values
                    .moved(cell, from, to)
                    .into_iter()
                    .for_each(|cell| self.set_cell(cell, content));
            }
        }
    }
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
    bases.retain(|base| !matches!(values.kind(*base), Kind::Text(_)));
    if bases[..] == [values.base(pointer)] {
        smallvec![values.array_of(pointer)]
    } else {
        bases
    }
}
