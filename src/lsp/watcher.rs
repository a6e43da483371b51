//! Hears of changes on the disk, so that a keystroke need not look at every file.
//!
//! Not every editor reports them, and none does for headers or packs outside its folders.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use notify::{Config, Event, EventKindMask, PathOp, RecommendedWatcher, Watcher as _};
use rustc_hash::FxHashSet;

use super::analysis::CheckerJob;

pub struct Watcher {
    backend: RecommendedWatcher,
    folders: FxHashSet<PathBuf>,
}

impl Watcher {
    pub fn new(jobs: Sender<CheckerJob>) -> notify::Result<Self> {
        let tell = move |event: notify::Result<Event>| {
            _ = jobs.send(match event {
                Ok(event) if !event.need_rescan() => CheckerJob::Noticed(event.paths),
                _ => CheckerJob::LostTrack,
            });
        };
        // Our own reads are no news.
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        Ok(Self {
            backend: RecommendedWatcher::new(tell, config)?,
            folders: FxHashSet::default(),
        })
    }

    /// Adds `folders`, without those below them: a tree's build output and packages may be vast.
    pub fn watch<'a>(&mut self, folders: impl Iterator<Item = &'a Path>) -> notify::Result<()> {
        let is_new = |it: &&Path| !self.folders.contains(*it) && self.folders.insert(it.into());
        let new = folders.filter(is_new).filter(|it| it.is_dir());
        let new = new.map(PathOp::watch_non_recursive).collect();
        self.backend.update_paths(new).map_err(|why| why.source)
    }

    pub fn watches(&self, folder: &Path) -> bool {
        self.folders.contains(folder)
    }
}
