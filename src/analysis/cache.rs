//! The on-disk cache: each file's lowered definitions and results, but no graphs.
//!
//! There is one cache file for each project, set of rules and build of pathq. It is a row of entries,
//! each a length, a checksum and one packed C file. It is replaced all at once, so two runs never mix,
//! and an entry that fails its checksum is as good as none.
//!
//! Invariant: nothing is trusted for being here. An entry counts only if its content key is that of
//! the file today, and a result in it only if its inputs are the same. No entry holds an absolute
//! path, so a checkout may start from the cache of another.

use std::borrow::Cow;
use std::fs::{self, File};
use std::hash::Hash;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64;

use super::KeptResults;
use crate::base::hash_of;
use crate::graph::Symbol;
use crate::graph::packed::{self, Reader};
use crate::program::{File as ProgramFile, Program};
use crate::source;

const EXTENSION: &str = "pathq-cache";
const UNFINISHED: &str = "pathq-unfinished";
const LIMIT_MB: u64 = 1024;
const MAX_FILES: usize = 256;
/// A file that a run began this long ago will not be finished.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);
/// A length, a checksum of the rest, and the hash of the file's name.
const HEADER: usize = 3 * 8;

pub struct Cache {
    path: PathBuf,
    /// What was read is this project's own file.
    is_own: bool,
    bytes: Vec<u8>,
    /// Each whole entry, by the hash of its file's name.
    entries: FxHashMap<u64, Range<usize>>,
}

impl Cache {
    /// `identity` is a hash of all that entries depend on beyond their own keys, and `place` tells
    /// where the project lies. With no cache for that place yet, it starts from that of a like
    /// project, as CI often restores a cache beside a checkout at another path.
    pub fn open(
        folder: &Path,
        identity: u128,
        place: impl Hash,
        names: impl Iterator<Item = Symbol>,
    ) -> Self {
        let prefix = format!("{identity:032x}-");
        let path = folder.join(format!(
            "{prefix}{:016x}.{EXTENSION}",
            hash_of(place) as u64
        ));
        let is_own = path.exists();
        let read = (is_own.then(|| path.clone())).or_else(|| last_alike(folder, &prefix, names));
        let bytes = read.and_then(|it| source::read_bytes(&it, 2 * LIMIT_MB).ok());
        let bytes = bytes.unwrap_or_default();
        let (mut entries, mut at) = (FxHashMap::default(), 0);
        while let Some((key, length)) = entry_at(&bytes[at..]) {
            entries.insert(key, at..at + length);
            at += length;
        }
        Self {
            path,
            is_own,
            bytes,
            entries,
        }
    }

    /// Gives the program's files and their results as the last run left them.
    pub fn restore(&self, program: &mut Program, kept: &mut KeptResults) {
        let files = program.lowered.raw.par_iter_mut().zip(&mut kept.files.raw);
        files.enumerate().for_each(|(id, (lowered, results))| {
            let file = program.files.get(id.into());
            if let Some(entry) = file.and_then(|file| self.get(file.name)) {
                (*lowered, *results) = entry;
            }
        });
    }

    pub fn save(&self, program: &Program, kept: &KeptResults) -> io::Result<()> {
        let entry = |file: &ProgramFile| {
            let content = (&program.lowered[file.id], &kept.files[file.id]);
            (file.name, kept.is_reused(program, file.id), content)
        };
        self.write(
            &program
                .files
                .in_order()
                .iter()
                .map(entry)
                .collect::<Vec<_>>(),
        )
    }

    fn get<T: DeserializeOwned>(&self, name: Symbol) -> Option<T> {
        packed::unpack(&self.bytes[self.entries.get(&name.bits())?.clone()][HEADER..]).ok()
    }

    /// Makes the file hold just `entries`, each a name, whether it is as it was read, and a content.
    /// Then trims the folder to its limits.
    fn write<T: Serialize + Sync>(&self, entries: &[(Symbol, bool, T)]) -> io::Result<()> {
        let old = |&(name, is_unchanged, _): &(Symbol, bool, T)| {
            let range = self.entries.get(&name.bits()).filter(|_| is_unchanged)?;
            Some(&self.bytes[range.clone()])
        };
        let is_same =
            entries.len() == self.entries.len() && entries.iter().all(|it| old(it).is_some());
        if self.is_own && is_same {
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
        for some in entries.chunks(1024) {
            let packed = some.par_iter().map(|entry| match old(entry) {
                Some(bytes) => Ok(Cow::Borrowed(bytes)),
                None => pack_entry(entry.0, &entry.2).map(Cow::Owned),
            });
            for bytes in packed.collect::<io::Result<Vec<_>>>()? {
                writer.write_all(&bytes)?;
            }
        }
        writer.into_inner()?;
        new.persist(&self.path)?;
        trim(folder, &self.path, LIMIT_MB << 20)
    }
}

/// The last used cache whose name has `prefix`, and whose first entry is for a file among `names`.
fn last_alike(folder: &Path, prefix: &str, names: impl Iterator<Item = Symbol>) -> Option<PathBuf> {
    let keys: FxHashSet<[u8; 8]> = names.map(|it| it.bits().to_le_bytes()).collect();
    let starts_alike = |path: PathBuf| {
        let mut header = [0; HEADER];
        let mut file = File::open(&path).ok()?;
        file.read_exact(&mut header).ok()?;
        let used = file.metadata().ok()?.modified().ok()?;
        keys.contains(header.last_chunk()?).then_some((used, path))
    };
    let entries = fs::read_dir(folder).ok()?.flatten();
    let caches = entries
        .filter(|it| it.file_name().to_string_lossy().starts_with(prefix))
        .filter(|it| it.file_type().is_ok_and(|kind| kind.is_file()));
    Some(caches.filter_map(|it| starts_alike(it.path())).max()?.1)
}

fn pack_entry(name: Symbol, content: &impl Serialize) -> io::Result<Vec<u8>> {
    let packed = packed::pack(content, Reader::AnyProcess).map_err(io::Error::other)?;
    let checked = [&name.bits().to_le_bytes()[..], &packed].concat();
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
        if is_other && (total > limit || count >= MAX_FILES) {
            // Another run may have removed it first.
            fs::remove_file(path).ok();
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn damage_to_any_byte_loses_entries_and_changes_none() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Cache::open(folder.path(), 1, "here", std::iter::empty());
        let entries =
            ["a.c", "b.c"].map(|name| (Symbol::new(name), false, format!("all of {name}")));
        let cache = open();
        cache.write(&entries).unwrap();
        let found = || {
            let cache = open();
            let read = entries
                .iter()
                .filter_map(|it| Some((cache.get::<String>(it.0)?, &it.2)));
            read.inspect(|(read, written)| assert_eq!(read, *written))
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
