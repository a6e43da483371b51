//! Where graphs wait between their lowering and their analysis.
//!
//! The first wait as they are, further ones packed, and the rest in a temporary file, so that the
//! graphs of a program of any size take bounded memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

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
    Spilled {
        offset: u64,
        length: usize,
    },
}

#[derive(Default)]
pub struct Store {
    edges: AtomicUsize,
    packed_bytes: AtomicUsize,
    /// It has no name, so it goes when the process does, however that ends.
    spill: OnceLock<Option<Mutex<File>>>,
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
        let offset = self.with_spill(|file| {
            let offset = file.seek(SeekFrom::End(0))?;
            file.write_all(&bytes).map(|()| offset)
        });
        let length = bytes.len();
        // A full disk only costs memory.
        offset.map_or_else(
            || Waiting::Packed(bytes.into()),
            |offset| Waiting::Spilled { offset, length },
        )
    }

    pub fn get(&self, waiting: Waiting) -> Option<Arc<Function>> {
        let bytes = match waiting {
            Waiting::Gone => return None,
            Waiting::Unpacked(function) => return Some(function),
            Waiting::Packed(bytes) => bytes,
            Waiting::Spilled { offset, length } => {
                let mut bytes = vec![0; length];
                self.with_spill(|file| {
                    file.seek(SeekFrom::Start(offset))?;
                    file.read_exact(&mut bytes)
                })?;
                bytes.into()
            }
        };
        packed::unpack(&bytes).ok().map(Arc::new)
    }

    fn with_spill<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> Option<T> {
        let spill = self
            .spill
            .get_or_init(|| tempfile::tempfile().ok().map(Mutex::new));
        work(&mut *spill.as_ref()?.lock().ok()?).ok()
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
            [Unpacked(_), Packed(_), Spilled { .. }, Spilled { .. }]
        ));
        for (name, waiting) in names.into_iter().zip(waiting).rev() {
            let edges = store.get(waiting).unwrap().graph.to_edges();
            assert_eq!(edges, function(name).graph.to_edges());
        }
    }
}
