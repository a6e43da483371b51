//! Spilling: moving bytes to a temporary file, to bound the memory of a run.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

/// A temporary file, made on first use. It has no name, so it goes when the process does, however
/// that ends.
#[derive(Default)]
pub struct Spill(OnceLock<Option<Mutex<File>>>);

/// Where some bytes are in a [`Spill`].
#[derive(Clone, Copy)]
pub struct Spilled {
    offset: u64,
    length: usize,
}

impl Spilled {
    /// As much of `range` as it has.
    pub fn part(self, range: Range<usize>) -> Self {
        let [start, end] = [range.start, range.end].map(|at| at.min(self.length));
        Self {
            offset: self.offset + start as u64,
            length: end.saturating_sub(start),
        }
    }
}

impl Spill {
    /// `None` if the disk refuses.
    pub fn write(&self, bytes: &[u8]) -> Option<Spilled> {
        self.with_file(|file| {
            let offset = file.seek(SeekFrom::End(0))?;
            let length = bytes.len();
            file.write_all(bytes).map(|()| Spilled { offset, length })
        })
    }

    pub fn read(&self, Spilled { offset, length }: Spilled) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.with_file(|file| {
            file.seek(SeekFrom::Start(offset))?;
            file.read_exact(&mut bytes)
        })?;
        Some(bytes)
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> Option<T> {
        let file = self
            .0
            .get_or_init(|| tempfile::tempfile().ok().map(Mutex::new));
        work(&mut *file.as_ref()?.lock().ok()?).ok()
    }
}
