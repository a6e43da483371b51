//! Records on the disk: one file for each program, set of rules and build of pathq.
//!
//! The file is a row of entries, each a length, a checksum and a packed record. It is replaced all
//! at once, so two runs never mix, and an entry that fails its checksum is as good as none.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

use crate::api::program::record::Record;
use crate::graph::packed::Reader;
use crate::graph::{Symbol, packed};
use crate::source;

const EXTENSION: &str = "pathq-cache";
const UNFINISHED: &str = "pathq-unfinished";
const LIMIT_MB: u64 = 1024;
const MOST_FILES: usize = 256;
/// A file that a run began this long ago will not be finished.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);
/// A length, a checksum of the rest, and the hash of the file's name.
const HEADER: usize = 3 * 8;

pub struct Cache {
    path: PathBuf,
    bytes: Vec<u8>,
    /// Each whole entry, by the hash of its file's name.
    entries: FxHashMap<u64, Range<usize>>,
}

impl Cache {
    /// `identity` is a hash of all that records depend on beyond their own keys.
    pub fn open(folder: &Path, identity: u128) -> Self {
        let path = folder.join(format!("{identity:032x}.{EXTENSION}"));
        let bytes = source::read_bytes(&path, 2 * LIMIT_MB).unwrap_or_default();
        let (mut entries, mut at) = (FxHashMap::default(), 0);
        while let Some((key, length)) = entry_at(&bytes[at..]) {
            entries.insert(key, at..at + length);
            at += length;
        }
        Self {
            path,
            bytes,
            entries,
        }
    }

    pub fn record(&self, name: Symbol) -> Option<Record> {
        packed::unpack(&self.bytes[self.entries.get(&name.bits())?.clone()][HEADER..]).ok()
    }

    /// Makes the file hold just `records`, and then trims the folder to its limits.
    pub fn save(&self, records: &[Record]) -> io::Result<()> {
        let kept = |record: &Record| {
            self.entries
                .get(&record.name.bits())
                .filter(|_| !record.is_changed)
        };
        if records.len() == self.entries.len() && records.iter().all(|it| kept(it).is_some()) {
            return File::open(&self.path)?
                .set_modified(SystemTime::now())
                .or(Ok(()));
        }
        let folder = self.path.parent().unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        let mut new = tempfile::Builder::new()
            .suffix(&format!(".{UNFINISHED}"))
            .tempfile_in(folder)?;
        let mut writer = BufWriter::with_capacity(1 << 20, new.as_file_mut());
        for some in records.chunks(1024) {
            let fresh = some
                .par_iter()
                .map(|it| kept(it).is_none().then(|| entry_of(it)).transpose());
            for (record, fresh) in some.iter().zip(fresh.collect::<io::Result<Vec<_>>>()?) {
                let old = kept(record).map_or(&[][..], |range| &self.bytes[range.clone()]);
                writer.write_all(fresh.as_deref().unwrap_or(old))?;
            }
        }
        writer.into_inner()?;
        new.persist(&self.path)?;
        trim(folder, &self.path, LIMIT_MB << 20)
    }
}

fn entry_of(record: &Record) -> io::Result<Vec<u8>> {
    let packed = packed::pack(record, Reader::AnyProcess).map_err(io::Error::other)?;
    let checked = [&record.name.bits().to_le_bytes()[..], &packed].concat();
    let length = (HEADER + packed.len()) as u64;
    Ok([
        &length.to_le_bytes()[..],
        &xxh3_64(&checked).to_le_bytes(),
        &checked,
    ]
    .concat())
}

/// The key and length of the entry that `bytes` start with, if it is whole.
fn entry_at(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = usize::try_from(u64::from_le_bytes(*bytes.first_chunk()?)).ok()?;
    let (checksum, checked) = bytes.get(8..length)?.split_first_chunk()?;
    let key = u64::from_le_bytes(*checked.first_chunk()?);
    (xxh3_64(checked) == u64::from_le_bytes(*checksum)).then_some((key, length))
}

/// Removes the caches that were used longest ago, but never `newest` or a file of another kind.
fn trim(folder: &Path, newest: &Path, limit: u64) -> io::Result<()> {
    let mut caches = Vec::new();
    for entry in fs::read_dir(folder)?.flatten() {
        let (path, Ok(metadata)) = (entry.path(), entry.metadata()) else {
            continue;
        };
        let age = metadata.modified()?.elapsed().unwrap_or_default();
        match path.extension().and_then(|it| it.to_str()) {
            Some(EXTENSION) => caches.push((path != newest, age, metadata.len(), path)),
            Some(UNFINISHED) if age > ABANDONED_AFTER => drop(fs::remove_file(path)),
            _ => {}
        }
    }
    caches.sort();
    let mut total = 0;
    for (count, (is_other, _, size, path)) in caches.into_iter().enumerate() {
        total += size;
        if is_other && (total > limit || count >= MOST_FILES) {
            // Another run may have removed it first.
            fs::remove_file(path).ok();
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn record(key: u128) -> Record {
        Record::new(
            Symbol::new(&format!("{key}.c")),
            key,
            Err(format!("record {key}")),
        )
    }

    #[test]
    fn damage_to_any_byte_loses_records_and_changes_none() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::open(folder.path(), 1);
        cache.save(&[record(5), record(6)]).unwrap();
        let found = || {
            let cache = Cache::open(folder.path(), 1);
            let records = [5, 6]
                .into_iter()
                .filter_map(|key| Some((key, cache.record(record(key).name)?)));
            records
                .inspect(|(key, it)| assert_eq!(it.fault, record(*key).fault))
                .count()
        };
        assert_eq!(found(), 2);
        let whole = fs::read(&cache.path).unwrap();
        for at in 0..whole.len() {
            let mut damaged = whole.clone();
            damaged[at] ^= 0x10;
            for bytes in [&damaged, &whole[..at]] {
                fs::write(&cache.path, bytes).unwrap();
                assert!(found() < 2);
            }
        }
    }

    #[test]
    fn trimming_removes_the_oldest_caches_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let names = [
            "new.pathq-cache",
            "used.pathq-cache",
            "old.pathq-cache",
            "x.pathq-unfinished",
            "notes.txt",
        ];
        let paths = names.map(|name| folder.path().join(name));
        for (days, path) in (1..).zip(&paths) {
            fs::write(path, [0; 10]).unwrap();
            let time = SystemTime::now() - Duration::from_secs(days * 86_400);
            File::options()
                .write(true)
                .open(path)
                .unwrap()
                .set_modified(time)
                .unwrap();
        }
        trim(folder.path(), &paths[0], 25).unwrap();
        assert_eq!(
            paths.map(|it| it.exists()),
            [true, true, false, false, true]
        );
    }
}
