//! Which cells hold a value that a search follows.

use super::exploration::Exploration;
use super::tracked::Tracked;
use super::value::{Kind, Value};
use crate::engine::domain::{NodeId, Truth};

impl Exploration<'_> {
    pub(super) fn has_written_part(&self, node: NodeId, whole: Value) -> bool {
        let values = self.values();
        let is_part = |address| {
            values
                .spine(address)
                .take_while(|&outer| {
                    !matches!(values.kind(outer), Kind::Offset(..)) || outer == whole
                })
                .any(|outer| outer == whole)
        };
        self.unfolding
            .state(node)
            .cells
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
        self.unfolding
            .state(node)
            .cells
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
                    && !matches!(values.kind(address), Kind::Former(_) | Kind::Exposed(_))
            })
    }

    /// A search asks this at every node, so the cell that last held the value is tried first.
    fn is_in_a_cell(&self, node: NodeId, tracked: &Tracked) -> bool {
        let (cells, mut last) = (
            &self.unfolding.state(node).cells,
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
            values.source_key(name).is_some() || values.kind(values.base(name)).is_object()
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
