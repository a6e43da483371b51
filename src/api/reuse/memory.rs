//! Where a check finds the records of earlier ones: in this process, or else on the disk.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::cache::Cache;
use crate::api::program::record::Record;
use crate::graph::Symbol;
use crate::report::{Notice, NoticeKind};

#[derive(Default)]
pub struct Memory {
    identity: u128,
    /// By file name.
    records: Mutex<FxHashMap<Symbol, Record>>,
    /// The disk serves only the first check; this holds its folder, as named, until that ends.
    cache: Option<(Cache, PathBuf)>,
}

impl Memory {
    /// Starts a check. `identity` is a hash of all that records depend on beyond the files' texts.
    pub fn begin(&mut self, identity: u128, cache_dir: Option<&Path>, here: &Path) {
        if self.identity != identity {
            *self = Self {
                identity,
                records: Mutex::default(),
                cache: cache_dir.map(|it| (Cache::open(&here.join(it), identity), it.to_owned())),
            };
        }
    }

    /// The last record of the file, whether or not it still holds.
    pub fn recall(&self, name: Symbol) -> Option<Record> {
        let kept = self
            .records
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .remove(&name);
        kept.or_else(|| self.cache.as_ref()?.0.record(name))
    }

    /// Ends a check, and gives a warning if the records were to be saved and could not be.
    pub fn end(&mut self, mut records: Vec<Record>, save: bool) -> Option<Notice> {
        records.iter_mut().for_each(Record::drop_graphs);
        let warning = self.cache.take().filter(|_| save).and_then(|(cache, folder)| {
            let why = cache.save(&records).err()?.kind();
            Some(Notice {
                path: folder,
                line: None,
                kind: NoticeKind::Warning,
                message: format!("the cache was not saved ({why}); choose another --cache-dir, or pass --no-cache"),
            })
        });
        records
            .iter_mut()
            .for_each(|record| record.is_changed = false);
        self.records = Mutex::new(records.into_iter().map(|it| (it.name, it)).collect());
        warning
    }
}
