//! The program database: files, their functions' control-flow graphs, and the call graph.
//!
//! A [`Program`] owns all of it, and outlives a run. A run updates it in three steps:
//!
//! 1. [`Program::load`] reads the files that changed, and resolves each `#include`.
//! 2. [`Program::lower`] builds the graphs of the functions that the run starts from.
//! 3. [`Program::link`] lowers all that these call, and [`Program::connect_all`] builds the call graph.
//!
//! After that, [`Program::take_edit`] takes most edits in place.
//!
//! Invariant: ids are stable, and history never shows. A [`FileId`] names one path for as long as
//! the program lives, and a [`BodyId`] names one body until its file or one of its headers changes.
//! Ids are handed out as files are first seen, so whatever bears on a result goes by
//! [`FileTable::in_order`], and never by an id's number.

mod calls;
mod code;
mod demand;
mod edits;
mod files;
mod graph_store;
mod loading;
mod lowering;
mod names;
mod order;
mod pointers;
mod spill;
mod text_store;
mod unchecked;
mod writers;
mod writes;

use std::sync::Arc;

use index_vec::IndexVec;
use rustc_hash::FxHashSet;

pub use calls::{CallGraph, CallTarget, Via};
pub use code::{CodePatterns, FileNames, Searched};
pub use demand::Demand;
pub use files::{File, FileTable};
pub use lowering::{Body, LoweredDefinition, LoweredFile, Lowerer};
pub use names::{GroupKey, MAX_CANDIDATES, Scope};

use self::graph_store::GraphStore;
use self::names::Names;
use self::pointers::FunctionPointers;
use crate::c::Definition;
use crate::flow::{Globals, Likeness, Models, RecursiveLocks};
use crate::graph::{Function, Symbol};
use crate::workspace::roles::Role;

index_vec::define_index_type! {
    /// A file, by its path.
    pub struct FileId = u32;
}

/// A function definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefinitionId {
    pub file: FileId,
    /// Its position in the file's outline.
    pub index: u32,
}

/// A function definition in one configuration of its `#if`s, which is one control-flow graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BodyId {
    pub definition: DefinitionId,
    pub configuration: u32,
}

pub struct Program {
    pub files: FileTable,
    pub lowered: IndexVec<FileId, LoweredFile>,
    /// Whether bodies get a [`Body::shape`], which only pays if there will be another run.
    pub hashes_shapes: bool,
    /// Whether a file's path can make its functions tests. A rule's own test files are no such tests.
    pub has_test_files: bool,
    /// By file and definition. What `lowered` holds beyond this is left from earlier runs, and unused.
    demands: IndexVec<FileId, Vec<Demand>>,
    graphs: GraphStore,
    pub links: Links,
}

/// What connects the functions to one another.
#[derive(Default)]
pub struct Links {
    pub models: Arc<Models>,
    pub globals: Globals,
    pub recursive_locks: RecursiveLocks,
    likenesses: Vec<Likeness>,
    pub calls: CallGraph,
    /// The keys of the globals that the product itself defines.
    product_globals: FxHashSet<Symbol>,
    names: Names,
    pointers: FunctionPointers,
}

impl Program {
    pub fn new(files: FileTable) -> Self {
        Self {
            files,
            lowered: IndexVec::new(),
            hashes_shapes: false,
            has_test_files: true,
            demands: IndexVec::new(),
            graphs: GraphStore::default(),
            links: Links::default(),
        }
    }

    pub fn definition(&self, id: DefinitionId) -> &Definition {
        &self.lowered[id.file].outline.functions[id.index as usize]
    }

    /// Whether `file` defines a `static` function of this name.
    pub fn has_static(&self, file: FileId, name: Symbol) -> bool {
        let mut definitions = self.links.names.defined_in(file, name);
        definitions.any(|id| self.definition(id).is_static)
    }

    /// Whether it is a test's or an example's, by its path or by an `#if` around it.
    pub fn is_test(&self, id: DefinitionId) -> bool {
        let starts = &self.lowered[id.file].outline.test_functions;
        self.is_test_file(id.file)
            || starts
                .binary_search(&self.definition(id).span.start)
                .is_ok()
    }

    pub fn is_test_file(&self, file: FileId) -> bool {
        self.has_test_files && self.files[file].role != Role::Product
    }

    /// `None` if this run does not need it.
    pub fn lowered_definition(&self, id: DefinitionId) -> Option<&LoweredDefinition> {
        let lowered = &self.lowered[id.file].definitions[id.index as usize];
        lowered.as_ref().filter(|_| self.demand(id) > Demand::None)
    }

    pub fn bodies_of(&self, definition: DefinitionId) -> impl Iterator<Item = (BodyId, &Body)> {
        let bodies = self.lowered_definition(definition).into_iter();
        let ids = (0..).map(move |configuration| BodyId {
            definition,
            configuration,
        });
        ids.zip(bodies.flat_map(|lowered| &lowered.bodies))
    }

    pub fn definitions_in(&self, file: FileId) -> impl Iterator<Item = DefinitionId> + use<> {
        let count = self.lowered[file].definitions.len() as u32;
        (0..count).map(move |index| DefinitionId { file, index })
    }

    pub fn body(&self, id: BodyId) -> &Body {
        let lowered = self.lowered_definition(id.definition);
        &lowered.expect("a body's definition is lowered").bodies[id.configuration as usize]
    }

    /// The value that the global with this key always has, for the code of `file`. What only a test
    /// or an example defines stands in for a global of some library, whose value is not known.
    pub fn constant(&self, file: FileId, key: Symbol) -> Option<i64> {
        let value = self.links.globals.constant(key)?;
        let is_linked =
            self.files[file].role != Role::Product || self.links.product_globals.contains(&key);
        is_linked.then_some(value)
    }

    /// The body's control-flow graph, which stays in store.
    pub fn graph(&self, id: BodyId) -> Arc<Function> {
        let stored = self.graphs.get(&self.body(id).graph);
        stored.unwrap_or_else(|| self.lower_again(id))
    }

    /// The same for its last user, so that its memory is given up.
    pub fn take_graph(&self, id: BodyId) -> Arc<Function> {
        let stored = self.graphs.take(&self.body(id).graph);
        stored.unwrap_or_else(|| self.lower_again(id))
    }

    fn lower_again(&self, id: BodyId) -> Arc<Function> {
        let mut unit = self.files.unit(id.definition.file);
        let mut lowered = unit.lower(self.definition(id.definition));
        (self.files).add_code_steps(id.definition.file, &mut lowered.graphs);
        Arc::new(lowered.graphs.swap_remove(id.configuration as usize))
    }

    /// Ends a run: lowering a graph again costs less than keeping them all.
    pub fn drop_graphs(&mut self) {
        self.drop_graphs_of(self.lowered.indices());
    }
}
