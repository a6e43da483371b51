//! Escape analysis: which values leave the function's sight, and which locals other code can reach.
//!
//! ```c
//! list->first = node;  // `node` is exposed, but the store still says where it is
//! keep(node);          // `node` escapes, and so does `node->name`
//! ```
//!
//! Invariant: a pointer that escapes or is exposed is no longer taken to point to storage that is
//! unwritten, or zero throughout.

use super::{Transfer, ValueEvent};
use crate::flow::summary::effects::Effect;
use crate::flow::value::{Value, ValueKind, Values};
use smallvec::{SmallVec, smallvec};

impl Transfer<'_> {
    pub fn affect(&mut self, value: Value, effect: Effect) {
        self.state.affect(self.values, value, effect);
    }

    /// `content` is now in memory at `holder` that other code can reach.
    pub fn escape_into(&mut self, content: Value, holder: Value) {
        for pointer in self.values.pointers_in(content) {
            if pointer != holder {
                self.expose(pointer);
            }
        }
    }

    fn expose(&mut self, pointer: Value) {
        self.affect(pointer, Effect::ESCAPES);
        self.invalidate_defaults(pointer);
        if self.state.view().is_private(self.values, pointer) {
            self.escape_within(pointer);
            self.set_cell(self.values.intern(ValueKind::Exposed(pointer)), Value::ZERO);
        }
    }

    /// The function can no longer see what becomes of `value`.
    pub fn escape(&mut self, value: Value) {
        for pointer in self.values.pointers_in(value) {
            self.events.push(ValueEvent::Escapes(pointer));
            self.expose(pointer);
        }
    }

    /// Lets `value` and all that it leads to escape.
    pub fn escape_deep(&mut self, value: Value) {
        self.escape_within(value);
        self.escape(value);
    }

    /// Lets all that `pointer` leads to escape.
    pub fn escape_within(&mut self, pointer: Value) {
        let values = self.values;
        self.affect(pointer, Effect::ESCAPES_WITHIN);
        for (address, content) in self.reachable_cells(values.base(pointer)) {
            for inner in values.pointers_in(content) {
                if inner != values.base(pointer)
                    && !matches!(values.kind(address), ValueKind::Exposed(_))
                {
                    self.events.push(ValueEvent::Escapes(inner));
                    // What is still where it was on entry is covered by the effect on `pointer`.
                    if values.shape(content) != values.loaded_shape(address) {
                        self.affect(inner, Effect::ESCAPES);
                    }
                    self.invalidate_defaults(inner);
                }
            }
        }
    }

    /// The cells at `whole`, and those that pointers stored there lead to.
    pub fn reachable_cells(&self, whole: Value) -> SmallVec<[(Value, Value); 4]> {
        let values = self.values;
        let (mut found, mut wholes): (SmallVec<_>, SmallVec<[Value; 4]>) =
            (SmallVec::new(), smallvec![whole]);
        let mut next = 0;
        while let Some(&whole) = wholes.get(next) {
            for &(address, content) in self.state.store.entries() {
                if is_behind(values, values.subject(address), whole)
                    && !found.contains(&(address, content))
                {
                    found.push((address, content));
                    let leads_on = |pointer: &Value| {
                        !matches!(
                            values.kind(*pointer),
                            ValueKind::Top | ValueKind::Literal(_)
                        )
                    };
                    for pointer in values.pointers_in(content).into_iter().filter(leads_on) {
                        if !wholes.contains(&pointer) {
                            wholes.push(pointer);
                        }
                    }
                }
            }
            next += 1;
        }
        found
    }
}

/// Whether `address` lies in `whole`, or was reached by reading pointers from it.
fn is_behind(values: &Values, mut address: Value, whole: Value) -> bool {
    const MAX_HOPS: usize = 4;
    for _ in 0..MAX_HOPS {
        match values.kind(values.base(address)) {
            _ if values.lies_in(address, whole) => return true,
            ValueKind::Initial(source)
            | ValueKind::Loaded {
                address: source, ..
            } => address = source,
            _ => break,
        }
    }
    false
}
