//! The attributes of one value at one node, as rules read them.
//!
//! Invariant: reading changes no node's store, and a node that no likely path reaches has no
//! reader.

use std::rc::Rc;

use smallvec::SmallVec;

use super::Attributes;
use super::store::Content;
use super::taint::EVERY_SINK;
use super::walk::Walker;
use crate::engine::domain::{Measure, NodeId};
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Symbol, TermId};

/// Reads the attributes at one node.
pub struct Reader<'a>(Walker<'a>);

impl Attributes {
    /// `None` where no likely path leads.
    pub(in crate::flow) fn at<'a>(
        &'a self,
        context: &'a FunctionContext<'a>,
        exploded: &'a ExplodedGraph,
        node: NodeId,
    ) -> Option<Reader<'a>> {
        let store = Rc::clone(self.stores.get(node.0 as usize)?.as_ref()?);
        let mut walker = Walker::new(context, exploded, &self.loops, [node; 2], store);
        if let Some(step) = exploded.arrival(node) {
            (walker.step, walker.edge) = (step, exploded.steps[step.0 as usize].edge);
        }
        Some(Reader(walker))
    }
}

impl Reader<'_> {
    /// `term` spells the pointer, if some term of the step does.
    pub fn measure(&self, measure: Measure, pointer: Value, term: Option<TermId>) -> Option<Value> {
        let walker = &self.0;
        let by_term = term
            .and_then(|it| walker.locate(it))
            .filter(|it| it.extent.is_some());
        let location = by_term.or_else(|| walker.locate_value(pointer))?;
        match measure {
            Measure::Extent => Some(walker.value_of(&location.extent?.bytes)),
            Measure::Offset => location.extent.map(|_| walker.value_of(&location.offset)),
            Measure::Length => {
                let width = match (
                    walker.store.content(location.object),
                    walker.values.kind(location.object),
                ) {
                    (Some(Content::String { width, .. }), _) => width,
                    (_, ValueKind::Literal(text)) => super::locate::width_of_literal(text),
                    _ => 1,
                };
                walker.length(&location, width)
            }
        }
    }

    /// Whether `condition` holds, by the sums on its two sides.
    pub fn decide(&self, condition: Value) -> Option<bool> {
        let (walker, condition) = (&self.0, self.0.resolved(condition));
        walker.before.constraints().truth(condition).or_else(|| {
            match walker.values.kind(condition) {
                ValueKind::Operation {
                    operator,
                    left,
                    right,
                    ..
                } if operator.is_comparison() => {
                    let difference = walker.linear(left).minus(&walker.linear(right));
                    let difference = walker.before.operate(
                        operator,
                        false,
                        walker.value_of(&difference),
                        Value::ZERO,
                    );
                    walker.before.constraints().truth(difference)
                }
                _ => None,
            }
        })
    }

    /// Those of the number, or of the text that it points to, as far as nothing has cleaned them all.
    pub fn labels(&self, value: Value) -> SmallVec<[Symbol; 1]> {
        let walker = &self.0;
        let taints = walker
            .memory(value)
            .into_iter()
            .chain(walker.unbounded_taints(walker.resolved(value)));
        let mut labels: SmallVec<_> = taints
            .filter(|it| it.cleaned | super::taint::NUMBERS != EVERY_SINK)
            .filter_map(|it| it.label())
            .collect();
        labels.dedup();
        labels
    }
}
