//! The domain of a graph on its own: every edge can be taken, and all about values is unknown.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::domain::{
    Callee, Domain, Expression, Node, NodeId, Property, Slot, Source, Step, StepId, Truth,
    ValueBindings, ValueClass,
};
use crate::graph::{AccessPath, EdgeId, Graph, VertexId};

/// A node for each vertex and a step for each edge, with the same numbers.
pub struct Bare {
    nodes: Vec<Node>,
    steps: Vec<Step>,
}

impl Bare {
    pub fn new(graph: &Graph) -> Self {
        let node = |number| {
            let mut outgoing = graph.outgoing(VertexId(number));
            Node {
                vertex: VertexId(number),
                shared: NodeId(number),
                step_count: outgoing.len() as u32,
                first_step: outgoing.next().map_or(0, |edge| edge.0),
                certain: true,
                settles_in_doubt: false,
                outcomes: 1,
            }
        };
        let step = |number| Step {
            source: NodeId(graph.edge(EdgeId(number)).source.0),
            target: NodeId(graph.edge(EdgeId(number)).target.0),
            edge: EdgeId(number),
            doubtful: false,
            moves_values: false,
            lets_escape: true,
            leaves_unset: true,
        };
        Self {
            nodes: tabulate(graph.vertex_count(), node),
            steps: tabulate(graph.edges().len(), step),
        }
    }
}

/// In parallel only if the list is long, which that of a C function is not.
fn tabulate<T: Send>(length: usize, item: impl Fn(u32) -> T + Sync + Send) -> Vec<T> {
    let numbers = (0..length as u32).into_par_iter();
    numbers.with_min_len(1 << 16).map(item).collect()
}

impl Domain for Bare {
    fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    fn steps(&self) -> &[Step] {
        &self.steps
    }

    fn settle(&self, _: NodeId, tracked: ValueBindings) -> ValueBindings {
        tracked
    }

    fn carry(&self, _: StepId, tracked: ValueBindings) -> Option<ValueBindings> {
        Some(tracked)
    }

    fn match_value(
        &self,
        _: StepId,
        tracked: ValueBindings,
        _: Slot,
        _: Source,
        _: bool,
    ) -> (Truth, ValueBindings) {
        (Truth::Unknown, tracked)
    }

    fn name_value(
        &self,
        _: NodeId,
        tracked: ValueBindings,
        _: Slot,
        _: &Expression,
    ) -> ValueBindings {
        tracked
    }

    fn release(&self, tracked: ValueBindings, _: Slot) -> ValueBindings {
        tracked
    }

    fn rebind(&self, tracked: ValueBindings, _: &[(Slot, Slot)]) -> ValueBindings {
        tracked
    }

    fn is_bound(&self, _: ValueBindings, _: Slot) -> bool {
        true
    }

    fn is_gone(&self, _: ValueBindings, _: Slot) -> bool {
        false
    }

    fn class(&self, _: ValueBindings, _: Slot) -> Option<ValueClass> {
        None
    }

    fn given(&self, _: NodeId, tracked: ValueBindings, _: &Expression) -> Option<ValueBindings> {
        Some(tracked)
    }

    fn known(&self, _: NodeId, _: ValueBindings, _: &Expression) -> Truth {
        Truth::Unknown
    }

    fn unset(&self, _: NodeId, _: ValueBindings, _: &Expression) -> Truth {
        Truth::Unknown
    }

    fn has(&self, _: NodeId, _: ValueBindings, _: Slot, _: Property) -> Truth {
        Truth::Unknown
    }

    fn origin(&self, _: NodeId, _: ValueBindings, _: Slot) -> Option<(Truth, AccessPath)> {
        None
    }

    fn outlets(&self, _: NodeId, _: ValueBindings, _: Slot) -> SmallVec<[AccessPath; 1]> {
        SmallVec::new()
    }

    fn callees(&self, _: StepId) -> &[Callee] {
        &[]
    }
}
