//! Where a value that a search follows is held, and what it points into.
//!
//! ```c
//! p = malloc(n);   // held by `p`
//! s->data = p;     // also by a cell that outlives the call: its outlet is `arg0->data`
//! work(s);         // the cell is invalidated, so whether it is held is unknown
//! ```
//!
//! Invariant: a value is said not to be held only if no memory that the state has forgotten may hold it.

use super::tracked::Tracked;
use crate::engine::domain::Property;
use crate::engine::domain::{NodeId, Truth};
use crate::flow::exploration::Exploration;
use crate::flow::transfer::ValueEvent;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::{Access, AccessPath, Head, Root};

/// Whether the cell at `address` is still there when the function has returned.
pub(super) fn outlives_call(values: &Values, address: Value) -> bool {
    address == Value::RESULT || !values.kind(values.base(address)).is_frame()
}

pub(super) fn only<T>(mut items: impl Iterator<Item = T>) -> Option<T> {
    items.next().filter(|_| items.next().is_none())
}

impl Exploration<'_> {
    /// How a caller would reach what `address` holds, were `node` the exit. The address may lie in a
    /// new object, such as `result->name`.
    pub(super) fn path_at_exit(&self, node: NodeId, address: Value) -> Option<AccessPath> {
        let values = self.values();
        let direct = |address| {
            if address == Value::RESULT {
                return Some(Root::Result.into());
            }
            let mut path = values.access_path(address)?;
            path.accesses.push(Access::Load);
            Some(path)
        };
        direct(address).or_else(|| {
            let (object, cells) = (
                values.base(address),
                self.exploded.state(node).store.entries().iter(),
            );
            let holders = cells.filter(|it| {
                it.1 == object && outlives_call(values, it.0) && values.base(it.0) != object
            });
            let mut path =
                direct(only(holders)?.0).filter(|_| values.shape(object) == Value::TOP)?;
            path.accesses.extend(values.part_of(address)?);
            path.accesses.push(Access::Load);
            Some(path)
        })
    }

    pub(super) fn has_just_escaped(&self, node: NodeId, tracked: &Tracked) -> bool {
        let events = self
            .exploded
            .arrival(node)
            .map_or(&[][..], |step| self.exploded.events(step));
        events.iter().any(|event| match *event {
            ValueEvent::Escapes(value) => tracked.has_base(self.values(), value),
            _ => false,
        })
    }

    /// Whether the value points into the kind of storage that `property` names.
    pub(super) fn points_into(&self, tracked: &Tracked, property: Property) -> bool {
        let values = self.values();
        // The container of a list's head is no object, and code tests for it in ways that
        // offsets of unknown size hide.
        let may_lie_before = |address| match values.kind(address) {
            ValueKind::Offset(_, amount) => amount < 0,
            ValueKind::Indexed(_, index) => matches!(
                values.kind(index),
                ValueKind::Operation {
                    left: Value::ZERO,
                    ..
                }
            ),
            _ => false,
        };
        let inside = tracked
            .names
            .iter()
            .filter(|&&name| !values.spine(name).any(may_lie_before));
        inside
            .map(|&name| values.kind(values.base(name)))
            .any(|kind| match property {
                Property::OnStack => match kind {
                    ValueKind::Temporary(term) => self.context.terms.head(term) == Head::List,
                    _ => matches!(kind, ValueKind::Local(_) | ValueKind::Stack(_)),
                },
                Property::Static => matches!(kind, ValueKind::Global(_) | ValueKind::Literal(_)),
                _ => matches!(
                    kind,
                    ValueKind::Global(_) | ValueKind::Parameter(_) | ValueKind::Initial(_)
                ),
            })
    }

    pub(super) fn has_written_part(&self, node: NodeId, whole: Value) -> bool {
        let values = self.values();
        let is_part = |address| {
            values
                .spine(address)
                .take_while(|&outer| {
                    !matches!(values.kind(outer), ValueKind::Offset(..)) || outer == whole
                })
                .any(|outer| outer == whole)
        };
        self.exploded
            .state(node)
            .store
            .entries()
            .iter()
            .any(|&(address, content)| content != Value::UNSET && is_part(values.subject(address)))
    }

    /// The cells from which the value can be got back.
    pub(super) fn holders<'s>(
        &'s self,
        node: NodeId,
        tracked: &'s Tracked,
    ) -> impl Iterator<Item = (Value, Value)> + 's {
        let values = self.values();
        self.exploded
            .state(node)
            .store
            .entries()
            .iter()
            .copied()
            .filter(move |&(address, content)| {
                let holds = tracked.is(content)
                    || (values.kind(content).operands()[0].is_some()
                        && values
                            .pointers_in(content)
                            .iter()
                            .any(|&pointer| tracked.is(pointer)));
                holds
                    && !tracked.is(values.base(address))
                    && !matches!(
                        values.kind(address),
                        ValueKind::Stale(_) | ValueKind::Exposed(_)
                    )
            })
    }

    /// A search asks this at every node, so the cell that last held the value is tried first.
    fn is_in_a_cell(&self, node: NodeId, tracked: &Tracked) -> bool {
        let (cells, mut last) = (
            self.exploded.state(node).store,
            self.last_holders.borrow_mut(),
        );
        if tracked.names.iter().any(|name| {
            last.get(name)
                .is_some_and(|&address| cells.get(address) == Some(*name))
        }) {
            return true;
        }
        let found = self.holders(node, tracked).next();
        last.extend(found.map(|(address, content)| (content, address)));
        found.is_some()
    }

    pub(super) fn is_held(&self, node: NodeId, tracked: &Tracked) -> Truth {
        let values = self.values();
        let is_from_memory = |&name: &Value| {
            values.source_class(name).is_some() || values.kind(values.base(name)).is_object()
        };
        if tracked.parked.is_some() || self.is_in_a_cell(node, tracked) {
            Truth::Yes
        } else if tracked.is_forgotten || tracked.names.iter().any(is_from_memory) {
            Truth::Unknown
        } else {
            Truth::No
        }
    }
}
