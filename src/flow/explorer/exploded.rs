//! The exploded graph: each node is a vertex of the control-flow graph with a state, and each step
//! is one way of taking one edge.
//!
//! Invariant: a node is the target of exactly one step, or else is shared: the entry, or the node that
//! alike states move to at a join. Nodes are numbered as they are made, so only the move to a shared
//! node can lead to a lower number.
//!
//! ```c
//! if (n > 0) a(); else b();   // one vertex, two steps, and two nodes that may share one at the join
//! ```

use super::renaming::{RenamingRef, Renamings, SavedRenaming};
use crate::assumption::Assumptions;
use crate::engine::domain::{Node, NodeId, Step, StepId};
use crate::flow::state::StateRef;
use crate::flow::state::saved::StateId;
use crate::flow::transfer::{StepDetails, Successor, TransferLog, ValueEvent};
use crate::graph::{EdgeId, VertexId};

const NONE: u32 = u32::MAX;

pub struct NodeDetails {
    pub state: StateId,
    arrival: u32,
    renaming: u32,
    /// Moving on to `shared` may invent a path.
    pub is_lossy: bool,
}

pub struct ExplodedGraph {
    pub nodes: Vec<Node>,
    pub node_details: Vec<NodeDetails>,
    pub steps: Vec<Step>,
    pub step_details: Vec<StepDetails>,
    pub log: TransferLog,
    pub renamings: Renamings,
    saved_renamings: Vec<SavedRenaming>,
    /// The shared nodes at the exit.
    pub exits: Vec<NodeId>,
    pub dropped_states: bool,
    pub ran_out: bool,
}

impl ExplodedGraph {
    pub fn with_capacity(steps: usize) -> Self {
        Self {
            nodes: Vec::with_capacity(steps),
            node_details: Vec::with_capacity(steps),
            steps: Vec::with_capacity(steps),
            step_details: Vec::with_capacity(steps),
            log: TransferLog::default(),
            renamings: Renamings::default(),
            saved_renamings: Vec::new(),
            exits: Vec::new(),
            dropped_states: false,
            ran_out: false,
        }
    }

    pub fn add_shared(&mut self, vertex: VertexId, state: StateId) -> NodeId {
        self.add_node(vertex, state, NONE)
    }

    #[inline]
    fn add_node(&mut self, vertex: VertexId, state: StateId, arrival: u32) -> NodeId {
        let id = NodeId(self.nodes.len() as u32);
        self.nodes.push(Node {
            vertex,
            shared: id,
            first_step: 0,
            step_count: 0,
            certain: false,
            settles_in_doubt: false,
            outcomes: 0,
        });
        self.node_details.push(NodeDetails {
            state,
            arrival,
            renaming: NONE,
            is_lossy: false,
        });
        id
    }

    #[inline]
    pub fn add_step(
        &mut self,
        source: NodeId,
        (edge, vertex): (EdgeId, VertexId),
        successor: &Successor,
    ) -> NodeId {
        let target = self.add_node(vertex, successor.state, self.steps.len() as u32);
        self.steps.push(Step {
            source,
            target,
            edge,
            doubtful: successor.details.assumptions.has_unlikely(),
            moves_values: successor.moves_values,
            lets_escape: successor.lets_escape,
            leaves_unset: successor.leaves_unset,
        });
        self.step_details.push(successor.details);
        target
    }

    /// Makes the paths that reach `node` go on from `shared`.
    pub fn join(&mut self, node: NodeId, shared: NodeId, renaming: SavedRenaming, is_lossy: bool) {
        let at = node.0 as usize;
        (self.nodes[at].shared, self.nodes[at].settles_in_doubt) = (shared, is_lossy);
        self.node_details[at].renaming = self.saved_renamings.len() as u32;
        self.node_details[at].is_lossy = is_lossy;
        self.saved_renamings.push(renaming);
    }

    /// No merge invented a path.
    pub fn is_exact(&self) -> bool {
        self.node_details.iter().all(|it| !it.is_lossy)
    }

    #[inline]
    pub fn state_id(&self, node: NodeId) -> StateId {
        self.node_details[node.0 as usize].state
    }

    #[inline]
    pub fn state(&self, node: NodeId) -> StateRef<'_> {
        self.log.states.get(self.state_id(node))
    }

    /// The step into `node`, unless it is shared.
    #[inline]
    pub fn arrival(&self, node: NodeId) -> Option<StepId> {
        let step = self.node_details[node.0 as usize].arrival;
        (step != NONE).then_some(StepId(step))
    }

    #[inline]
    pub fn steps_from(&self, node: NodeId) -> &[Step] {
        let node = &self.nodes[node.0 as usize];
        &self.steps[node.first_step as usize..][..node.step_count as usize]
    }

    /// For a node that is not its own `shared`.
    pub fn renaming(&self, node: NodeId) -> Option<RenamingRef<'_>> {
        let number = self.node_details[node.0 as usize].renaming;
        Some(
            self.renamings
                .get(self.saved_renamings.get(number as usize)?),
        )
    }

    #[inline]
    pub fn events(&self, step: StepId) -> &[ValueEvent] {
        &self.log.events[self.step_details[step.0 as usize].events]
    }

    pub fn assumptions(&self, step: StepId) -> Assumptions {
        self.step_details[step.0 as usize].assumptions
    }
}
