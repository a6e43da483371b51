//! The nodes and steps of a function, with the state at each node.

use std::ops::Range;

use super::canonical::Renaming;
use crate::assumption::Assumptions;
use crate::engine::domain::{Callee, Node, NodeId, Step};
use crate::flow::state::State;
use crate::flow::transfer::{Transfer, ValueEvent};
use crate::flow::value::Value;
use crate::graph::{EdgeId, VertexId};

pub struct NodeDetails {
    /// An index into the states, which nodes share.
    state: u32,
    /// For a node that is not its own `shared`.
    pub renaming: Option<Box<Renaming>>,
    /// Moving on to `shared` may invent a path.
    pub is_lossy: bool,
}

#[derive(Default)]
pub struct StepDetails {
    pub events: Range<u32>,
    pub callees: Range<u32>,
    pub result: Option<Value>,
    pub assumptions: Assumptions,
}

#[derive(Default)]
pub struct ExplodedGraph {
    pub nodes: Vec<Node>,
    pub node_details: Vec<NodeDetails>,
    /// Each with whether it has unwritten storage.
    states: Vec<(State, bool)>,
    pub steps: Vec<Step>,
    pub step_details: Vec<StepDetails>,
    pub events: Vec<ValueEvent>,
    pub callees: Vec<Callee>,
    /// The shared nodes at the exit.
    pub exits: Vec<NodeId>,
    pub dropped_states: bool,
    pub ran_out: bool,
}

impl ExplodedGraph {
    pub fn reserve(&mut self, steps: usize) {
        self.nodes.reserve(steps);
        self.node_details.reserve(steps);
        self.steps.reserve(steps);
        self.step_details.reserve(steps);
        self.states.reserve(steps / 2);
    }

    fn add_state(&mut self, state: State) -> u32 {
        let mut cells = state.store.entries().iter();
        let has_unset = cells.any(|&(_, content)| content == Value::UNSET);
        self.states.push((state, has_unset));
        self.states.len() as u32 - 1
    }

    pub fn add_shared(&mut self, vertex: VertexId, state: State) -> NodeId {
        let state = self.add_state(state);
        self.add_node(vertex, state)
    }

    #[inline]
    fn add_node(&mut self, vertex: VertexId, state: u32) -> NodeId {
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
            renaming: None,
            is_lossy: false,
        });
        id
    }

    /// A step that changes nothing.
    #[inline]
    pub fn add_idle_step(&mut self, source: NodeId, edge: EdgeId, vertex: VertexId) -> NodeId {
        let state = self.node_details[source.0 as usize].state;
        let target = self.add_node(vertex, state);
        self.steps.push(Step {
            source,
            target,
            edge,
            doubtful: false,
            moves_values: false,
            lets_escape: false,
            leaves_unset: self.states[state as usize].1,
        });
        self.step_details.push(StepDetails::default());
        target
    }

    pub fn add_step(&mut self, source: NodeId, transfer: &Transfer) -> NodeId {
        let state = match transfer.state.is_clone_of(self.state(source)) {
            true => self.node_details[source.0 as usize].state,
            false => self.add_state(transfer.state.clone()),
        };
        let target = self.add_node(transfer.target(), state);
        let (events, callees) = (self.events.len() as u32, self.callees.len() as u32);
        self.events.extend(transfer.events.iter().copied());
        self.callees.extend(transfer.callees.iter().copied());
        let is_escape = |event: &ValueEvent| matches!(event, ValueEvent::Escapes(_));
        self.steps.push(Step {
            source,
            target,
            edge: transfer.edge,
            doubtful: transfer.assumptions.has_unlikely(),
            moves_values: !transfer.events.iter().all(is_escape),
            lets_escape: transfer.events.iter().any(is_escape),
            leaves_unset: self.states[state as usize].1,
        });
        self.step_details.push(StepDetails {
            events: events..self.events.len() as u32,
            callees: callees..self.callees.len() as u32,
            result: transfer.result,
            assumptions: transfer.assumptions,
        });
        target
    }

    #[inline]
    pub fn state(&self, node: NodeId) -> &State {
        &self.states[self.node_details[node.0 as usize].state as usize].0
    }
}
