//! The program's name table: where each name is defined or seems to be declared, behind a Bloom
//! filter with one hash.

use rayon::prelude::*;

use super::index::NameKey;
use super::{FileId, Source};

#[derive(Clone, Copy)]
pub struct NameEntry {
    key: NameKey,
    pub file: FileId,
    /// A macro's number in the file's index, or the offset of a declared name.
    pub place: u32,
}

pub struct NameTable {
    /// The names of the shared files, sorted.
    entries: Vec<NameEntry>,
    /// Where the entries with each value of a key's top bits start.
    buckets: Vec<u32>,
    bucket_shift: u32,
    /// A bit for each name of any file. Most names in code are no macro's, and this says so fast.
    filter: Vec<u64>,
    filter_shift: u32,
}

/// The shift that leaves a key about `count` values.
fn shift_for(count: usize) -> u32 {
    u64::BITS - count.max(2).ilog2()
}

impl NameTable {
    /// A file that is not shared is seen only by itself, and its own index serves for that.
    pub fn new(sources: &[Source], is_shared: impl Fn(FileId) -> bool) -> Self {
        let files = || {
            (0..)
                .map(FileId)
                .zip(sources.iter().map(|it| &it.index.names))
        };
        let filter_shift = shift_for(files().map(|(_, names)| names.len()).sum::<usize>() / 2);
        let mut filter = vec![0; 1 << (u64::BITS - filter_shift)];
        for (key, _) in files().flat_map(|(_, names)| names) {
            filter[(key.0 >> filter_shift) as usize] |= 1 << (key.0 % 64);
        }
        let shared = || files().filter(|&(file, _)| is_shared(file));
        let mut entries = Vec::with_capacity(shared().map(|(_, names)| names.len()).sum());
        for (file, names) in shared() {
            entries.extend(
                names
                    .iter()
                    .map(|&(key, place)| NameEntry { key, file, place }),
            );
        }
        entries.par_sort_unstable_by_key(|entry| entry.key);
        let bucket_shift = shift_for(entries.len());
        let mut buckets = vec![0; (1 << (u64::BITS - bucket_shift)) + 1];
        for entry in &entries {
            buckets[(entry.key.0 >> bucket_shift) as usize + 1] += 1;
        }
        for at in 1..buckets.len() {
            buckets[at] += buckets[at - 1];
        }
        Self {
            entries,
            buckets,
            bucket_shift,
            filter,
            filter_shift,
        }
    }

    /// False only if no file has `key`.
    #[inline]
    pub fn may_have(&self, key: NameKey) -> bool {
        self.filter[(key.0 >> self.filter_shift) as usize] >> (key.0 % 64) & 1 != 0
    }

    /// Those of the shared files, in no order.
    pub fn entries(&self, key: NameKey) -> impl Iterator<Item = &NameEntry> {
        let bucket = (key.0 >> self.bucket_shift) as usize;
        let near = &self.entries[self.buckets[bucket] as usize..self.buckets[bucket + 1] as usize];
        let from = &near[near.partition_point(|entry| entry.key < key)..];
        from.iter().take_while(move |entry| entry.key == key)
    }
}
