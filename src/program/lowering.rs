//! Lowering: from a file's function definitions to control-flow graphs, as a run demands them.
//!
//! Invariant: a [`LoweredFile`] depends on nothing but what its `key` hashes, so it holds for as long
//! as that key does, whichever rules run.

use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use super::graph_store::{GraphStore, StoredGraph};
use super::{FileId, FileTable};
use crate::assumption::Assumption;
use crate::base::panics::guarded;
use crate::c::{Data, Definition, Outline, Status, Unit};
use crate::flow::Digest;
use crate::graph::packed::{self, Reader};
use crate::graph::{Function, Site};

#[derive(Default, Serialize, Deserialize)]
pub struct LoweredFile {
    /// The [`FileTable::content_key`] that it was made for.
    pub key: u128,
    pub outline: Outline,
    /// The message of a panic while the outline was made.
    pub panic: Option<String>,
    /// By position in the outline; `None` for one that no run has demanded.
    pub definitions: Vec<Option<LoweredDefinition>>,
    /// This run made or extended it.
    #[serde(skip)]
    pub is_changed: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub struct LoweredDefinition {
    pub status: Status,
    /// The message of a panic while it was lowered.
    pub panic: Option<String>,
    pub data: Data,
    /// What reading it took for granted.
    pub assumed: Vec<Assumption>,
    /// One for each configuration.
    pub bodies: Vec<Body>,
}

#[derive(Serialize, Deserialize)]
pub struct Body {
    pub digest: Digest,
    /// An estimate of what analysing it costs.
    pub edges: u32,
    /// A hash of its graph that stays the same when other parts of its file change.
    pub shape: Option<u128>,
    /// The offset in its file from which `shape` counts places.
    pub start: u32,
    #[serde(skip)]
    pub(super) graph: Mutex<StoredGraph>,
}

/// Lowers the definitions of one file. Its headers are read only once something needs them.
pub struct Lowerer<'a> {
    files: &'a FileTable,
    graphs: &'a GraphStore,
    hashes_shapes: bool,
    file: FileId,
    unit: Option<Unit<'a>>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn new(
        files: &'a FileTable,
        graphs: &'a GraphStore,
        hashes_shapes: bool,
        file: FileId,
    ) -> Self {
        Self {
            files,
            graphs,
            hashes_shapes,
            file,
            unit: None,
        }
    }

    /// Runs `work` on the file's unit, which a panic may leave unusable.
    pub fn with_unit<T>(&mut self, work: impl FnOnce(&mut Unit) -> T) -> Result<T, String> {
        let result = guarded(|| work(self.unit.get_or_insert_with(|| self.files.unit(self.file))));
        self.unit.take_if(|_| result.is_err());
        result
    }

    /// Starts `lowered` anew, with only an outline, if the file or one of its headers has changed.
    pub(super) fn refresh(&mut self, lowered: &mut LoweredFile) {
        let key = self.files.content_key(self.file);
        lowered.is_changed = false;
        if lowered.key != key {
            let outline = self.with_unit(|unit| unit.outline());
            let (panic, outline) = (outline.as_ref().err().cloned(), outline.unwrap_or_default());
            *lowered = LoweredFile {
                key,
                definitions: outline.functions.iter().map(|_| None).collect(),
                outline,
                panic,
                is_changed: true,
            };
        }
    }

    /// Lowers those of the `wanted` definitions that are not lowered yet.
    pub(super) fn lower(&mut self, lowered: &mut LoweredFile, wanted: &[u32]) {
        let wanted = wanted.iter().map(|&at| at as usize);
        let missing = wanted.filter(|&at| lowered.definitions[at].is_none());
        let missing = missing.map(|at| (at, lowered.outline.functions[at].clone()));
        let (positions, definitions): (Vec<usize>, Vec<Definition>) = missing.unzip();
        if positions.is_empty() {
            return;
        }
        let new_unit = || self.files.unit(self.file);
        let mut unit = self.unit.take().unwrap_or_else(new_unit);
        let results = unit.map(&definitions, |unit, definition| {
            guarded(|| {
                lower_one(
                    unit,
                    (self.files, self.file),
                    definition,
                    self.graphs,
                    self.hashes_shapes,
                )
            })
            .unwrap_or_else(|why| {
                *unit = new_unit();
                LoweredDefinition {
                    panic: Some(why),
                    ..LoweredDefinition::default()
                }
            })
        });
        self.unit = Some(unit);
        for (at, result) in positions.into_iter().zip(results) {
            lowered.definitions[at] = Some(result);
        }
        lowered.is_changed = true;
    }
}

fn lower_one(
    unit: &mut Unit,
    (files, file): (&FileTable, FileId),
    definition: &Definition,
    graphs: &GraphStore,
    hashes_shapes: bool,
) -> LoweredDefinition {
    let mut lowered = unit.lower(definition);
    files.add_code_steps(file, &mut lowered.graphs);
    let body = |function: Function| Body {
        digest: Digest::of(&function),
        edges: function.graph.edges().len() as u32,
        shape: hashes_shapes.then(|| shape_of(&function)).flatten(),
        start: function.span.start,
        graph: Mutex::new(graphs.put(function)),
    };
    LoweredDefinition {
        status: lowered.status,
        panic: None,
        data: lowered.data,
        assumed: lowered.assumed.iter().collect(),
        bodies: lowered.graphs.into_iter().map(body).collect(),
    }
}

/// A hash of all of `function` that bears on its analysis, with places counted from its start.
fn shape_of(function: &Function) -> Option<u128> {
    let Function {
        name,
        is_static,
        signature,
        span,
        graph,
        sites,
        expansions,
        occurrences,
        callees,
        layouts,
        code,
    } = function;
    let within = |at: u32| at.wrapping_sub(span.start);
    let site = |site: &Site| {
        (
            within(site.span.start),
            within(site.span.end),
            site.expansion,
        )
    };
    let sites: Vec<_> = sites.iter().map(site).collect();
    let expansions: Vec<_> = expansions
        .iter()
        .map(|it| (it.name, it.parent, it.is_loop))
        .collect();
    let spelled: Vec<_> = occurrences
        .iter()
        .map(|(term, at)| (term, within(at.start), within(at.end)))
        .collect();
    let parts = (
        name, is_static, signature, graph, sites, expansions, spelled, callees, layouts,
    );
    Some(xxh3_128(
        &packed::pack(&(parts, code), Reader::ThisProcess).ok()?,
    ))
}
