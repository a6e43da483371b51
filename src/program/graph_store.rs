//! Holds control-flow graphs from their lowering to their analysis.
//!
//! The first stay as they are, further ones are packed, and the rest are spilled to a temporary
//! file, so that the graphs of a program of any size take bounded memory.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::spill::{Spill, Spilled};
use crate::graph::Function;
use crate::graph::packed::{self, Reader};

const MAX_UNPACKED_EDGES: usize = 250_000;
const MAX_PACKED_BYTES: usize = 64 << 20;

/// A graph in a [`GraphStore`].
#[derive(Clone, Default)]
pub enum StoredGraph {
    /// It has to be lowered again.
    #[default]
    Gone,
    Unpacked(Arc<Function>),
    Packed(Box<[u8]>),
    Spilled(Spilled),
}

#[derive(Default)]
pub struct GraphStore {
    edges: AtomicUsize,
    packed_bytes: AtomicUsize,
    spill: Spill,
}

impl GraphStore {
    pub fn put(&self, function: Function) -> StoredGraph {
        let edges = function.graph.edges().len();
        if self.edges.fetch_add(edges, Ordering::Relaxed) < MAX_UNPACKED_EDGES {
            return StoredGraph::Unpacked(Arc::new(function));
        }
        let Ok(bytes) = packed::pack(&function, Reader::ThisProcess) else {
            return StoredGraph::Gone;
        };
        if self.packed_bytes.fetch_add(bytes.len(), Ordering::Relaxed) < MAX_PACKED_BYTES {
            return StoredGraph::Packed(bytes.into());
        }
        // A full disk only costs memory.
        let spilled = self.spill.write(&bytes);
        spilled.map_or_else(|| StoredGraph::Packed(bytes.into()), StoredGraph::Spilled)
    }

    pub fn get(&self, slot: &Mutex<StoredGraph>) -> Option<Arc<Function>> {
        let stored = slot.lock().ok()?.clone();
        self.load(stored)
    }

    /// Leaves the slot empty.
    pub fn take(&self, slot: &Mutex<StoredGraph>) -> Option<Arc<Function>> {
        let stored = std::mem::take(&mut *slot.lock().ok()?);
        self.load(stored)
    }

    fn load(&self, stored: StoredGraph) -> Option<Arc<Function>> {
        let bytes = match stored {
            StoredGraph::Gone => return None,
            StoredGraph::Unpacked(function) => return Some(function),
            StoredGraph::Packed(bytes) => bytes,
            StoredGraph::Spilled(place) => self.spill.read(place)?.into(),
        };
        packed::unpack(&bytes).ok().map(Arc::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Graph, Signature, Span, Symbol};

    fn function(name: &str) -> Function {
        Function {
            name: Symbol::new(name),
            is_static: false,
            signature: Signature::default(),
            span: Span::default(),
            graph: Graph::from_edges(&format!("entry call({name}) exit")).unwrap(),
            sites: Vec::new(),
            expansions: Vec::new(),
            occurrences: Vec::new(),
            callees: Vec::new(),
            layouts: Vec::new(),
            code: Default::default(),
        }
    }

    #[test]
    fn graphs_come_back_from_wherever_they_are_stored() {
        let store = GraphStore {
            edges: (MAX_UNPACKED_EDGES - 1).into(),
            packed_bytes: (MAX_PACKED_BYTES - 1).into(),
            ..GraphStore::default()
        };
        let names = ["a", "b", "c", "d"];
        let stored = names.map(|name| store.put(function(name)));
        use StoredGraph::{Packed, Spilled, Unpacked};
        assert!(matches!(
            stored,
            [Unpacked(_), Packed(_), Spilled(_), Spilled(_)]
        ));
        for (name, stored) in names.into_iter().zip(stored).rev() {
            let edges = store.load(stored).unwrap().graph.to_edges();
            assert_eq!(edges, function(name).graph.to_edges());
        }
    }
}
