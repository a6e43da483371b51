//! The domain of a graph on its own: every edge can be taken, and all about values is unknown.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::domain::{
    Callee, Domain, Expression, Family, Memory, Node, NodeId, Property, Slot, Source, Step, StepId,
    Truth,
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

    fn settle(&self, _: NodeId, memory: Memory) -> Memory {
        memory
    }

    fn carry(&self, _: StepId, memory: Memory) -> Option<Memory> {
        Some(memory)
    }

    fn match_value(
        &self,
        _: StepId,
        memory: Memory,
        _: Slot,
        _: Source,
        _: bool,
    ) -> (Truth, Memory) {
        (Truth::Unknown, memory)
    }

    fn name_value(&self, _: NodeId, memory: Memory, _: Slot, _: &Expression) -> Memory {
        memory
    }

    fn release(&self, memory: Memory, _: Slot) -> Memory {
        memory
    }

    fn rebind(&self, memory: Memory, _: &[(Slot, Slot)]) -> Memory {
        memory
    }

    fn is_bound(&self, _: Memory, _: Slot) -> bool {
        true
    }

    fn is_gone(&self, _: Memory, _: Slot) -> bool {
        false
    }

    fn family(&self, _: Memory, _: Slot) -> Option<Family> {
        None
    }

    fn given(&self, _: NodeId, memory: Memory, _: &Expression) -> Option<Memory> {
        Some(memory)
    }

    fn known(&self, _: NodeId, _: Memory, _: &Expression) -> Truth {
        Truth::Unknown
    }

    fn unset(&self, _: NodeId, _: Memory, _: &Expression) -> Truth {
        Truth::Unknown
    }

    fn has(&self, _: NodeId, _: Memory, _: Slot, _: Property) -> Truth {
        Truth::Unknown
    }

    fn origin(&self, _: NodeId, _: Memory, _: Slot) -> Option<(Truth, AccessPath)> {
        None
    }

    fn outlets(&self, _: NodeId, _: Memory, _: Slot) -> SmallVec<[AccessPath; 1]> {
        SmallVec::new()
    }

    fn callees(&self, _: StepId) -> &[Callee] {
        &[]
    }
}
