//! The attributes of a value that a search follows: its extent, offset, string length and taint.
//!
//! Invariant: just after a call, its arguments are measured as the call found them, and its result
//! as the call left it.

use smallvec::SmallVec;

use crate::engine::domain::{Expression, Measure, NodeId, Slot, ValueBindings};
use crate::flow::attributes::Reader;
use crate::flow::exploration::Exploration;
use crate::flow::value::Value;
use crate::graph::{Head, Symbol, TermId};

impl Exploration<'_> {
    pub(super) fn attributes_at(&self, node: NodeId) -> Option<Reader<'_>> {
        self.attributes.at(&self.context, &self.exploded, node)
    }

    pub(super) fn measured(
        &self,
        node: NodeId,
        memory: ValueBindings,
        measure: Measure,
        pointer: &Expression,
    ) -> Option<Value> {
        let value = self.evaluate(node, memory, pointer)?;
        let term = match pointer {
            Expression::Term(term) => Some(*term),
            _ => self.spelling_of(node, value),
        };
        let before = term.and_then(|_| self.before_call(node, value));
        let is_result = before.is_none() && self.is_result(node, value);
        self.attributes_at(before.unwrap_or(node))?.measure(
            measure,
            value,
            term.filter(|_| !is_result),
        )
    }

    /// The node before the call that leads to `node`, which is asked about its arguments as it found them.
    fn before_call(&self, node: NodeId, argument: Value) -> Option<NodeId> {
        let step = &self.exploded.steps[self.exploded.arrival(node)?.0 as usize];
        let is_call = self.context.calls.at(step.edge).is_some();
        (is_call && !self.is_result(node, argument)).then_some(step.source)
    }

    /// Whether the call that leads to `node` has made `value`.
    fn is_result(&self, node: NodeId, value: Value) -> bool {
        self.exploded.arrival(node).is_some_and(|step| {
            let edge = self.exploded.steps[step.0 as usize].edge;
            value.is_symbol()
                && self.exploded.step_details[step.0 as usize].result == Some(value)
                && self.context.calls.at(edge).is_some()
        })
    }

    /// The operand of the step into `node` that has this value.
    fn spelling_of(&self, node: NodeId, value: Value) -> Option<TermId> {
        let (step, terms) = (self.exploded.arrival(node)?, self.context.terms);
        let own = self
            .context
            .graph
            .arguments(self.exploded.steps[step.0 as usize].edge);
        let calls = own
            .iter()
            .map(|&it| terms.peeled(it))
            .filter(|&it| terms.head(it) == Head::Call);
        let mut operands = calls
            .flat_map(|it| &terms.children(it)[1..])
            .chain(own.iter().rev())
            .copied();
        operands.find(|&it| self.value_of(step, it) == value)
    }

    pub(super) fn labels_of(
        &self,
        node: NodeId,
        memory: ValueBindings,
        slot: Slot,
    ) -> SmallVec<[Symbol; 1]> {
        let labels = || {
            let value = self.evaluate(node, memory, &Expression::Slot(slot))?;
            let before =
                (self.spelling_of(node, value)).and_then(|_| self.before_call(node, value));
            Some(self.attributes_at(before.unwrap_or(node))?.labels(value))
        };
        labels().unwrap_or_default()
    }
}
