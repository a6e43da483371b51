//! The call graph, and the bottom-up order in which its bodies are analysed.
//!
//! Invariant: a callee comes before its callers, unless they lie on one cycle. A body sees the
//! summaries only of callees that come before it, so results do not depend on the schedule.

use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::Candidates;
use super::{BodyId, DefinitionId, Demand, Program, order};
use crate::graph::Symbol;

/// What a call spells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Via {
    Name(Symbol),
    Pointer(Symbol),
}

/// One function that a call may run.
#[derive(Clone, Copy, Debug)]
pub struct CallTarget {
    pub via: Via,
    pub name: Symbol,
    /// `None` if the program has no body for it.
    pub body: Option<BodyId>,
}

#[derive(Default)]
pub struct CallGraph {
    /// All bodies whose summaries the run may need, in the order of paths and places. An edge leads
    /// from a caller to each callee whose summary it sees, so there is no cycle.
    pub dependencies: DiGraph<BodyId, ()>,
    nodes: FxHashMap<BodyId, NodeIndex>,
    /// By node, and each sorted by `via`.
    targets: Vec<Box<[CallTarget]>>,
    /// By node: its place in the bottom-up order.
    ranks: Vec<u32>,
}

type PointerTargets = FxHashMap<Symbol, Vec<(Symbol, Option<DefinitionId>)>>;

impl CallGraph {
    pub(super) fn new(program: &Program) -> Self {
        let definitions = program.demanded(Demand::Summary);
        let all = || definitions.iter().flat_map(|&id| program.bodies_of(id));
        let bodies: Vec<BodyId> = all().map(|(id, _)| id).collect();
        let mut graph = DiGraph::new();
        let nodes: FxHashMap<_, _> = bodies.iter().map(|&id| (id, graph.add_node(id))).collect();

        let pointers = all().flat_map(|(_, body)| &body.digest.pointers_called);
        let pointers = pointers.copied().collect::<FxHashSet<_>>().into_par_iter();
        let pointers: PointerTargets = pointers
            .map(|it| (it, program.pointer_targets(it)))
            .collect();
        let by_file = bodies.par_chunk_by(|a, b| a.definition.file == b.definition.file);
        let targets = by_file.flat_map_iter(|bodies| targets_in_file(program, bodies, &pointers));
        let targets: Vec<Box<[CallTarget]>> = targets.collect();

        for (caller, targets) in graph.node_indices().zip(&targets) {
            for callee in targets.iter().filter_map(|it| it.body) {
                graph.add_edge(caller, nodes[&callee], ());
            }
        }
        let ranks = order::callees_first(&graph);
        let is_downward = |edge| {
            let (caller, callee) = graph.edge_endpoints(edge)?;
            (ranks[callee.index()] < ranks[caller.index()]).then_some(())
        };
        Self {
            dependencies: graph.filter_map(|_, &id| Some(id), |edge, ()| is_downward(edge)),
            nodes,
            targets,
            ranks,
        }
    }

    /// What the calls in `caller` may run, sorted by `via`.
    pub fn targets(&self, caller: BodyId) -> &[CallTarget] {
        &self.targets[self.nodes[&caller].index()]
    }

    /// Whether `callee` is analysed before `caller`. If not, they lie on a cycle.
    pub fn precedes(&self, callee: BodyId, caller: BodyId) -> bool {
        let rank = |id| self.ranks[self.nodes[&id].index()];
        rank(callee) < rank(caller)
    }
}

/// For each of `bodies`, which are of one file.
fn targets_in_file(
    program: &Program,
    bodies: &[BodyId],
    pointers: &PointerTargets,
) -> Vec<Box<[CallTarget]>> {
    let scope = program.scope(bodies[0].definition.file);
    let mut resolved: FxHashMap<Symbol, Candidates> = FxHashMap::default();
    let targets_of = |&caller: &BodyId| {
        let mut targets = Vec::new();
        let mut add = |via, name, definition: Option<DefinitionId>| {
            let bodies = definition.into_iter().flat_map(|id| program.bodies_of(id));
            let mut bodies = bodies.map(|(id, _)| Some(id));
            let bodies = [bodies.next().flatten()].into_iter().chain(bodies);
            targets.extend(bodies.map(|body| CallTarget { via, name, body }));
        };
        let digest = &program.body(caller).digest;
        for &name in &digest.names_called {
            if !program.links.models.overrides(name) {
                for &id in &*resolved.entry(name).or_insert_with(|| scope.resolve(name)) {
                    add(Via::Name(name), name, id);
                }
            }
        }
        for &pointer in &digest.pointers_called {
            for &(name, id) in &pointers[&pointer] {
                add(Via::Pointer(pointer), name, id);
            }
        }
        targets.into()
    };
    bodies.iter().map(targets_of).collect()
}
