//! Where graphs wait between their lowering and their analysis.
//!
//! The first wait as they are, further ones packed, and the rest in a temporary file, so that the
//! graphs of a program of any size take bounded memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::spill::{Spill, Spilled};
use crate::graph::Function;
use crate::graph::packed::{self, Reader};

const MOST_UNPACKED_EDGES: usize = 250_000;
const MOST_PACKED_BYTES: usize = 64 << 20;

/// A graph in a [`Store`].
#[derive(Clone, Default)]
pub enum Waiting {
    /// It has to be lowered again.
    #[default]
    Gone,
    Unpacked(Arc<Function>),
    Packed(Box<[u8]>),
    Spilled(Spilled),
}

#[derive(Default)]
pub struct Store {
    edges: AtomicUsize,
    packed_bytes: AtomicUsize,
    spill: Spill,
}

impl Store {
    pub fn put(&self, function: Function) -> Waiting {
        let edges = function.graph.edges().len();
        if self.edges.fetch_add(edges, Ordering::Relaxed) < MOST_UNPACKED_EDGES {
            return Waiting::Unpacked(Arc::new(function));
        }
        let Ok(bytes) = packed::pack(&function, Reader::ThisProcess) else {
            return Waiting::Gone;
        };
        if self.packed_bytes.fetch_add(bytes.len(), Ordering::Relaxed) < MOST_PACKED_BYTES {
            return Waiting::Packed(bytes.into());
        }
        // A full disk only costs memory.
        let spilled = self.spill.write(&bytes);
        spilled.map_or_else(|| Waiting::Packed(bytes.into()), Waiting::Spilled)
    }

    pub fn get(&self, waiting: Waiting) -> Option<Arc<Function>> {
        let bytes = match waiting {
            Waiting::Gone => return None,
            Waiting::Unpacked(function) => return Some(function),
            Waiting::Packed(bytes) => bytes,
            Waiting::Spilled(place) => self.spill.read(place)?.into(),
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
        }
    }

    #[test]
    fn graphs_come_back_from_wherever_they_wait() {
        let store = Store {
            edges: (MOST_UNPACKED_EDGES - 1).into(),
            packed_bytes: (MOST_PACKED_BYTES - 1).into(),
            ..Store::default()
        };
        let names = ["a", "b", "c", "d"];
        let waiting = names.map(|name| store.put(function(name)));
        use Waiting::{Packed, Spilled, Unpacked};
        assert!(matches!(
            waiting,
            [Unpacked(_), Packed(_), Spilled(_), Spilled(_)]
        ));
        for (name, waiting) in names.into_iter().zip(waiting).rev() {
            let edges = store.get(waiting).unwrap().graph.to_edges();
            assert_eq!(edges, function(name).graph.to_edges());
        }
    }
}
