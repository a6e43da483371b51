//! The call graph, and the bottom-up order in which its bodies are analysed.
//!
//! Invariant: a callee comes before its callers, unless they lie on one cycle. A body sees the
//! summaries only of callees that come before it, so results do not depend on the schedule.
//!
//! Where each of a thousand boards defines `hal_free`, an edge from each caller to each definition
//! would make a million. So many candidates form a *group*: its callers depend only on its first
//! member, and that depends on the others.

use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::names::{Candidates, GroupKey};
use super::{BodyId, DefinitionId, Demand, FileId, Program, order};
use crate::flow::Pointer;
use crate::graph::Symbol;

/// What a call spells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Via {
    Name(Symbol),
    Pointer(Pointer),
}

/// One function that a call may run.
#[derive(Clone, Copy, Debug)]
pub struct CallTarget {
    pub via: Via,
    pub name: Symbol,
    /// `None` if the program has no body for it.
    pub body: Option<BodyId>,
    /// It stands for a group, of which `body` is the first member.
    pub group: Option<GroupKey>,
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
    /// The members of each group whose first member comes after all others.
    groups: FxHashMap<GroupKey, Vec<BodyId>>,
    /// By member: the small cycle that it lies on, in the bottom-up order.
    cycles: FxHashMap<BodyId, Arc<[BodyId]>>,
}

/// A cycle of more bodies than this, or of more edges, is cut and not iterated.
const MAX_CYCLE_BODIES: usize = 4;
const MAX_CYCLE_EDGES: u32 = 400;

type PointerTargets = FxHashMap<Pointer, Vec<(Symbol, Option<DefinitionId>)>>;

impl Program {
    /// Builds the call graph of all that is demanded.
    pub fn connect_all(&mut self) {
        self.links.calls = CallGraph::new(self, &self.demanded(Demand::Summary));
    }

    /// Builds the call graph of the functions of `file`, and of all that they call at any depth.
    pub fn connect_from(&mut self, file: FileId) {
        let (mut all, mut seen) = (Vec::new(), FxHashSet::default());
        let mut fresh: Vec<DefinitionId> = self.definitions_in(file).collect();
        while !fresh.is_empty() {
            fresh.retain(|&id| seen.insert(id));
            fresh.sort_unstable_by_key(|&id| self.files.sort_key(id));
            all.extend(&fresh);
            fresh = self.callees(&fresh);
        }
        all.sort_unstable_by_key(|&id| self.files.sort_key(id));
        self.links.calls = CallGraph::new(self, &all);
    }
}

impl CallGraph {
    /// `definitions` are in order, and hold all that they call.
    fn new(program: &Program, definitions: &[DefinitionId]) -> Self {
        let all = || definitions.iter().flat_map(|&id| program.bodies_of(id));
        let bodies: Vec<BodyId> = all().map(|(id, _)| id).collect();
        let mut graph = DiGraph::new();
        let nodes: FxHashMap<_, _> = bodies.iter().map(|&id| (id, graph.add_node(id))).collect();

        let pointers = all().flat_map(|(_, body)| &body.digest.pointers_called);
        let pointers = pointers.copied().collect::<FxHashSet<_>>().into_par_iter();
        let pointers: PointerTargets = pointers
            .map(|it| (it, program.pointer_targets(it)))
            .collect();
        let by_scope = bodies.par_chunk_by(|a, b| program.share_scope(a.definition, b.definition));
        let found = by_scope.map(|bodies| targets_in_scope(program, bodies, &pointers));
        let (targets, large): (Vec<_>, Vec<_>) = found.unzip();
        let targets: Vec<Box<[CallTarget]>> = targets.into_iter().flatten().collect();

        let mut groups: FxHashMap<GroupKey, Vec<BodyId>> = FxHashMap::default();
        for (key, candidates) in large.into_iter().flatten() {
            groups.entry(key).or_insert_with(|| {
                let bodies = |&id: &DefinitionId| program.bodies_of(id).map(|it| it.0);
                let is_read = candidates
                    .definitions
                    .iter()
                    .all(|id| bodies(id).next().is_some());
                let all = candidates.definitions.iter().filter(|_| is_read);
                let members: Vec<BodyId> = all.flat_map(bodies).collect();
                for member in members.iter().skip(1) {
                    graph.add_edge(nodes[&members[0]], nodes[member], ());
                }
                members
            });
        }
        for (caller, targets) in graph.node_indices().zip(&targets) {
            for callee in targets.iter().filter_map(|it| it.body) {
                graph.add_edge(caller, nodes[&callee], ());
            }
        }
        // Unlike petgraph's Tarjan, its Kosaraju does not recurse.
        let components = kosaraju_scc(&graph);
        let ranks = order::callees_first(&graph, &components);
        let mut cycles = FxHashMap::default();
        for mut members in components {
            let is_plain = |it: &NodeIndex| targets[it.index()].iter().all(|it| it.group.is_none());
            if members.len() <= MAX_CYCLE_BODIES
                && (members.len() > 1 || graph.contains_edge(members[0], members[0]))
                && members
                    .iter()
                    .map(|&it| program.body(graph[it]).edges)
                    .sum::<u32>()
                    <= MAX_CYCLE_EDGES
                && members.iter().all(is_plain)
            {
                members.sort_unstable_by_key(|it| ranks[it.index()]);
                gather_at_first(&mut graph, &members);
                let cycle: Arc<[BodyId]> = members.iter().map(|&it| graph[it]).collect();
                cycles.extend(cycle.iter().map(|&it| (it, cycle.clone())));
            }
        }
        let rank = |id: &BodyId| ranks[nodes[id].index()];
        groups.retain(|_, members| members.iter().map(rank).max() == members.first().map(rank));
        let is_downward = |edge| {
            let (caller, callee) = graph.edge_endpoints(edge)?;
            (ranks[callee.index()] < ranks[caller.index()]).then_some(())
        };
        Self {
            dependencies: graph.filter_map(|_, &id| Some(id), |edge, ()| is_downward(edge)),
            nodes,
            targets,
            ranks,
            groups,
            cycles,
        }
    }

    /// The cycle through `body`, if that is small enough to be iterated. Its first member depends on
    /// all that any member calls outside it, and the others depend on the first.
    pub fn cycle(&self, body: BodyId) -> Option<&[BodyId]> {
        self.cycles.get(&body).map(|it| &**it)
    }

    /// What the calls in `caller` may run, sorted by `via`.
    pub fn targets(&self, caller: BodyId) -> &[CallTarget] {
        &self.targets[self.nodes[&caller].index()]
    }

    /// The members of a group. There are none if one was not read, or if a cycle upsets their order.
    pub fn members(&self, group: GroupKey) -> &[BodyId] {
        self.groups.get(&group).map_or(&[], |it| it)
    }

    /// Whether `callee` is analysed before `caller`. If not, they lie on a cycle.
    pub fn precedes(&self, callee: BodyId, caller: BodyId) -> bool {
        let rank = |id| self.ranks[self.nodes[&id].index()];
        rank(callee) < rank(caller)
    }
}

fn gather_at_first(graph: &mut DiGraph<BodyId, ()>, cycle: &[NodeIndex]) {
    for &member in &cycle[1..] {
        for callee in graph.neighbors(member).collect::<Vec<_>>() {
            graph.add_edge(cycle[0], callee, ());
        }
        graph.add_edge(member, cycle[0], ());
    }
}

type Groups<'a> = Vec<(GroupKey, Candidates<'a>)>;

/// The targets of each of `bodies`, which share a scope, and the groups among them.
fn targets_in_scope<'a>(
    program: &'a Program,
    bodies: &[BodyId],
    pointers: &PointerTargets,
) -> (Vec<Box<[CallTarget]>>, Groups<'a>) {
    let scope = program.scope(bodies[0].definition);
    let mut resolved: FxHashMap<Symbol, Candidates> = FxHashMap::default();
    let targets_of = |&caller: &BodyId| {
        let mut targets = Vec::new();
        let mut add = |via, name, definition: Option<DefinitionId>, group: Option<GroupKey>| {
            let bodies = definition.into_iter().flat_map(|id| program.bodies_of(id));
            let mut bodies = bodies.map(|(id, _)| Some(id));
            let first = bodies.next().flatten();
            let bodies = [first]
                .into_iter()
                .chain(bodies.filter(|_| group.is_none()));
            targets.extend(bodies.map(|body| CallTarget {
                via,
                name,
                body,
                group,
            }));
        };
        let digest = &program.body(caller).digest;
        for &name in &digest.names_called {
            let resolve = || program.unmodelled(&scope, caller.definition.file, name);
            let candidates = resolved.entry(name).or_insert_with(resolve);
            let group = candidates.group();
            for id in candidates.iter().take(group.map_or(usize::MAX, |_| 1)) {
                add(Via::Name(name), name, id, group);
            }
        }
        for &pointer in &digest.pointers_called {
            for &(name, id) in &pointers[&pointer] {
                add(Via::Pointer(pointer), name, id, None);
            }
        }
        targets.into()
    };
    let targets = bodies.iter().map(targets_of).collect();
    let groups = resolved
        .into_values()
        .filter_map(|it| Some((it.group()?, it)));
    (targets, groups.collect())
}
