//! The rest of the program, as the analysis of one body sees it.

use std::cell::RefCell;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;
use xxhash_rust::xxh3::Xxh3Default;

use crate::api::program::calls::{CallGraph, Link, Node, Via};
use crate::api::program::catalog::Catalog;
use crate::api::program::names::Scope;
use crate::api::program::record::Analysis;
use crate::engine::{Facts, World};
use crate::flow;
use crate::flow::{Definition, Digest, Models};
use crate::graph::Symbol;

/// Stands for a body that exists, but that is not called and so may not be worked out yet.
const UNCALLED: u32 = u32::MAX;

/// By node.
pub type Analyses = [OnceLock<Arc<Analysis>>];

/// It tells only what [`Surroundings::inputs`] and [`Surroundings::asked`] cover, so neither the
/// schedule nor the cache can change a result.
pub struct Surroundings<'a> {
    catalog: &'a Catalog<'a>,
    calls: &'a CallGraph,
    analyses: &'a Analyses,
    number: u32,
    pub node: &'a Node,
    digest: &'a Digest,
    scope: Scope<'a>,
    asked: RefCell<Vec<(Symbol, bool)>>,
}

impl<'a> Surroundings<'a> {
    pub fn new(
        catalog: &'a Catalog<'a>,
        calls: &'a CallGraph,
        analyses: &'a Analyses,
        number: u32,
    ) -> Self {
        let node = &calls.nodes[number as usize];
        Self {
            digest: &node.body(catalog).digest,
            scope: catalog.names.scope(catalog.texts, node.definition.file),
            asked: RefCell::default(),
            catalog,
            calls,
            analyses,
            number,
            node,
        }
    }

    /// A hash of the callees' effects and the constants.
    pub fn inputs(&self, salt: impl Hash) -> u128 {
        let mut hasher = Xxh3Default::new();
        salt.hash(&mut hasher);
        for link in &self.node.links {
            let effect = self.settled(link.body).map(|it| it.effect);
            (link.via, link.name, link.body.is_some(), effect).hash(&mut hasher);
        }
        for &key in &self.digest.globals_named {
            self.catalog.globals.constant(key).hash(&mut hasher);
        }
        hasher.digest128()
    }

    pub fn asked(&self) -> Vec<(Symbol, bool)> {
        self.asked.take()
    }

    pub fn has_body(&self, name: Symbol) -> bool {
        self.scope.resolve(name).iter().any(Option::is_some)
    }

    fn settled(&self, body: Option<u32>) -> Option<&'a Analysis> {
        let body = body.filter(|&it| it != UNCALLED && self.calls.is_settled(it, self.number))?;
        self.analyses[body as usize].get().map(|it| &**it)
    }

    /// Configurations with the same effect count as one.
    fn definitions(&self, via: Via) -> SmallVec<[Definition<'a>; 1]> {
        let links = self.node.links_via(via);
        let identity = |link: &Link| {
            (
                link.name,
                link.body.is_some(),
                self.settled(link.body).map(|it| it.effect),
            )
        };
        let is_first = |(at, link): &(usize, &Link)| {
            links[..*at].iter().all(|it| identity(it) != identity(link))
        };
        let distinct = links.iter().enumerate().filter(is_first);
        let definition = |(_, link): (usize, &Link)| Definition {
            name: link.name,
            body: link.body,
            summary: self.settled(link.body).and_then(|it| it.summary.as_ref()),
        };
        distinct.map(definition).collect()
    }
}

impl flow::Surroundings for Surroundings<'_> {
    fn models(&self) -> &Models {
        self.catalog.models
    }

    fn named(&self, name: Symbol) -> SmallVec<[Definition<'_>; 1]> {
        self.definitions(Via::Name(name))
    }

    fn pointed_to(&self, pointer: Symbol) -> SmallVec<[Definition<'_>; 1]> {
        self.definitions(Via::Pointer(pointer))
    }

    fn constant(&self, key: Symbol) -> Option<i64> {
        self.digest.globals_named.binary_search(&key).ok()?;
        self.catalog.globals.constant(key)
    }
}

impl World for Surroundings<'_> {
    fn facts(&self, body: u32) -> Option<&Facts> {
        self.settled(Some(body))?.facts.as_ref()
    }

    fn body_named(&self, name: Symbol) -> Option<u32> {
        let mut links = self.node.links.iter().filter(|link| link.name == name);
        links.find_map(|link| link.body).or_else(|| {
            let mut asked = self.asked.borrow_mut();
            let known = asked.iter().find(|it| it.0 == name).map(|it| it.1);
            let has_body = known.unwrap_or_else(|| self.has_body(name));
            asked.extend(known.is_none().then_some((name, has_body)));
            has_body.then_some(UNCALLED)
        })
    }
}
