//! The attributes of a value that a search follows.

use smallvec::SmallVec;

use crate::engine::domain::{Expression, Measure, NodeId, Slot, ValueBindings};
use crate::flow::exploration::Exploration;
use crate::flow::summary::attributes::Reader;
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
        // A call is asked about its arguments as it found them.
        let step = self.exploded.arrival(node).filter(|&it| {
            term.is_some()
                && self
                    .context
                    .calls
                    .at(self.exploded.steps[it.0 as usize].edge)
                    .is_some()
        });
        let is_result = step.is_some_and(|it| {
            self.exploded.step_details[it.0 as usize].result == Some(value) && value.is_symbol()
        });
        let node = step
            .filter(|_| !is_result)
            .map_or(node, |it| self.exploded.steps[it.0 as usize].source);
        self.attributes_at(node)?
            .measure(measure, value, term.filter(|_| !is_result))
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
        let value = self.evaluate(node, memory, &Expression::Slot(slot));
        let reader = self.attributes_at(node);
        reader
            .zip(value)
            .map_or_else(SmallVec::new, |(reader, value)| reader.labels(value))
    }
}
