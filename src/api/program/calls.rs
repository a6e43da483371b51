//! The call graph. Its nodes are bodies: each definition, in each configuration.

use std::cmp::Ordering;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::catalog::{Catalog, Need};
use super::names::{Candidates, DefinitionId};
use super::order;
use super::record::Body;
use crate::c::FileId;
use crate::graph::Symbol;

/// What a call spells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Via {
    Name(Symbol),
    Pointer(Symbol),
}

/// One body that a call may run.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub via: Via,
    pub name: Symbol,
    /// The node; `None` for a function with no body.
    pub body: Option<u32>,
}

pub struct Node {
    pub definition: DefinitionId,
    pub configuration: u32,
    /// Sorted by `via`.
    pub links: Box<[Link]>,
}

pub struct CallGraph {
    /// Sorted by definition.
    pub nodes: Vec<Node>,
    /// By node: its place in an order that puts callees first wherever no cycle forbids it.
    ranks: Vec<u32>,
}

struct Linker<'a> {
    catalog: &'a Catalog<'a>,
    /// By file and definition: its first node.
    first_nodes: Vec<Vec<u32>>,
    targets: FxHashMap<Symbol, Vec<(Symbol, Option<DefinitionId>)>>,
}

impl CallGraph {
    pub fn new(catalog: &Catalog) -> Self {
        let definitions: Vec<DefinitionId> = catalog.needed(Need::Callees).collect();
        let linker = Linker::new(catalog, &definitions);
        let by_file = definitions.par_chunk_by(|a, b| a.file == b.file);
        let nodes: Vec<Node> = by_file.flat_map_iter(|ids| linker.nodes(ids)).collect();
        let callees = |node: usize| nodes[node].links.iter().filter_map(|link| link.body);
        let ranks = order::callees_first(nodes.len(), callees);
        Self { nodes, ranks }
    }

    pub fn nodes_of(&self, id: DefinitionId) -> Range<u32> {
        self.nodes_where(|other| other.cmp(&id))
    }

    pub fn nodes_in(&self, file: FileId) -> Range<u32> {
        self.nodes_where(|other| other.file.cmp(&file))
    }

    fn nodes_where(&self, compare: impl Fn(DefinitionId) -> Ordering) -> Range<u32> {
        let before = |bound| {
            self.nodes
                .partition_point(|node| compare(node.definition) < bound) as u32
        };
        before(Ordering::Equal)..before(Ordering::Greater)
    }

    /// Whether `callee` is worked out before `caller`. If not, they lie on a cycle.
    pub fn is_settled(&self, callee: u32, caller: u32) -> bool {
        self.ranks[callee as usize] < self.ranks[caller as usize]
    }

    pub fn settled_callees(&self, caller: u32) -> impl Iterator<Item = u32> {
        let callees = self.nodes[caller as usize]
            .links
            .iter()
            .filter_map(|link| link.body);
        callees.filter(move |&callee| self.is_settled(callee, caller))
    }

    /// By node: whether it is worked out before a body that calls it.
    pub fn called(&self) -> Vec<bool> {
        let mut is_called = vec![false; self.nodes.len()];
        for callee in (0..self.nodes.len() as u32).flat_map(|it| self.settled_callees(it)) {
            is_called[callee as usize] = true;
        }
        is_called
    }

    /// By node: whether the nodes that are `wanted` need it.
    pub fn closure(&self, wanted: &[bool]) -> Vec<bool> {
        let mut is_needed = wanted.to_vec();
        let mut pending: Vec<u32> = (0..)
            .zip(wanted)
            .filter(|it| *it.1)
            .map(|it| it.0)
            .collect();
        while let Some(node) = pending.pop() {
            let callees = self.settled_callees(node);
            pending.extend(
                callees.filter(|&it| !std::mem::replace(&mut is_needed[it as usize], true)),
            );
        }
        is_needed
    }
}

impl Node {
    pub fn body<'a>(&self, catalog: &'a Catalog) -> &'a Body {
        &bodies(catalog, self.definition)[self.configuration as usize]
    }

    pub fn links_via(&self, via: Via) -> &[Link] {
        let rest = &self.links[self.links.partition_point(|link| link.via < via)..];
        &rest[..rest.partition_point(|link| link.via == via)]
    }
}

fn bodies<'a>(catalog: &'a Catalog, id: DefinitionId) -> &'a [Body] {
    catalog.reading(id).map_or(&[], |reading| &reading.bodies)
}

impl<'a> Linker<'a> {
    fn new(catalog: &'a Catalog<'a>, definitions: &[DefinitionId]) -> Self {
        let sizes = catalog.records.iter().map(|record| record.readings.len());
        let mut first_nodes: Vec<Vec<u32>> = sizes.map(|size| vec![0; size]).collect();
        let (mut count, mut pointers) = (0, FxHashSet::<Symbol>::default());
        for &id in definitions {
            first_nodes[id.file.0 as usize][id.index as usize] = count;
            for body in bodies(catalog, id) {
                pointers.extend(&body.digest.pointers_called);
                count += 1;
            }
        }
        Self {
            targets: pointers
                .into_par_iter()
                .map(|it| (it, catalog.targets(it)))
                .collect(),
            catalog,
            first_nodes,
        }
    }

    /// The nodes of definitions of one file.
    fn nodes(&self, ids: &[DefinitionId]) -> Vec<Node> {
        let Catalog {
            names,
            texts,
            models,
            ..
        } = self.catalog;
        let scope = names.scope(texts, ids[0].file);
        let mut resolved: FxHashMap<Symbol, Candidates> = FxHashMap::default();
        let (mut nodes, mut links) = (Vec::new(), Vec::new());
        for &definition in ids {
            for (configuration, body) in (0..).zip(bodies(self.catalog, definition)) {
                for &name in body
                    .digest
                    .names_called
                    .iter()
                    .filter(|&&it| !models.overrides(it))
                {
                    for &id in resolved
                        .entry(name)
                        .or_insert_with(|| scope.resolve(name))
                        .iter()
                    {
                        self.link(Via::Name(name), name, id, &mut links);
                    }
                }
                for &pointer in &body.digest.pointers_called {
                    for &(name, id) in &self.targets[&pointer] {
                        self.link(Via::Pointer(pointer), name, id, &mut links);
                    }
                }
                let links = links.drain(..).collect();
                nodes.push(Node {
                    definition,
                    configuration,
                    links,
                });
            }
        }
        nodes
    }

    fn link(&self, via: Via, name: Symbol, id: Option<DefinitionId>, links: &mut Vec<Link>) {
        let nodes = id.map_or(0..0, |id| {
            let first = self.first_nodes[id.file.0 as usize][id.index as usize];
            first..first + bodies(self.catalog, id).len() as u32
        });
        let unknown = nodes.is_empty().then_some(None);
        links.extend(
            nodes
                .map(Some)
                .chain(unknown)
                .map(|body| Link { via, name, body }),
        );
    }
}
