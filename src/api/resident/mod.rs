//! Checking one file again and again, as an editor does, with the program kept in memory.
//!
//! The first check loads and links everything. After that the project is told which files change,
//! and a check costs what these and the callees of its own file cost, however large the program is.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::{Project, Report, Session};
use crate::analysis::has_strata;
use crate::base::Error;
use crate::program::{File, FileId};
use crate::rules::Rules;

/// What a linked program lacks to be up to date.
pub(super) struct Backlog {
    /// The key of the rules that it was linked for.
    rules: u128,
    edited: BTreeSet<PathBuf>,
}

impl Project {
    /// Checks one file. Suppression comments are not applied. From the second time on, only the files
    /// that were overlaid or invalidated are read again.
    pub(crate) fn check_file(&mut self, rules: &Rules, path: &Path) -> Result<Report, Error> {
        let path = self.layout().absolute(path);
        self.pool.install(|| self.session.check_file(rules, &path))
    }

    /// The file at the absolute `path` has changed.
    pub(crate) fn invalidate(&mut self, path: &Path) {
        if let Some(backlog) = &mut self.session.backlog {
            backlog.edited.insert(path.to_owned());
        }
    }

    /// Any file may have changed.
    pub(crate) fn invalidate_all(&mut self) {
        self.session.backlog = None;
    }

    /// How often the whole program has been loaded.
    pub(crate) fn loads(&self) -> usize {
        self.session.loads
    }

    pub(crate) fn has_read(&self, path: &Path) -> bool {
        self.session.program.files.at(path).is_some()
    }

    /// The folders of the program's files. Some come many times.
    pub(crate) fn folders(&self) -> impl Iterator<Item = &Path> {
        self.session.files.folders()
    }

    /// A check fails soon after `flag` is set, and keeps the functions that it has finished.
    pub(crate) fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.session.progress.cancellation = flag;
    }
}

impl Session {
    fn check_file(&mut self, rules: &Rules, path: &Path) -> Result<Report, Error> {
        rules.require_any()?;
        let (is_reported, mut cache) = (self.files.is_reported(path), None);
        // Such a file is lowered only while it is the one that is checked.
        let is_guest = |it: &File| !it.is_root && it.path == path && is_reported;
        let has_guest = |it: &Self| it.program.files.at(path).is_some_and(is_guest);
        let backlog = self
            .backlog
            .take()
            .filter(|it| it.rules == rules.key && !has_guest(self));
        let lowered = backlog.and_then(|it| self.take_edits(rules, &it.edited));
        if lowered.is_none() {
            self.load_for(rules)?;
            cache = self.restore(rules);
            self.program.hashes_shapes = true;
            (self.program).lower(|file, _, _| file.is_root || is_guest(file), &self.progress);
            self.program.link(rules.models());
            self.count_all(rules);
        }
        let file = self
            .program
            .files
            .at(path)
            .filter(|_| is_reported)
            .map(|it| it.id);
        match file {
            Some(file) if !has_strata(&rules.stages()) => self.program.connect_from(file),
            _ => self.program.connect_all(),
        }
        let (results, written) = self.run_rules(rules, |it| Some(it.id) == file)?;
        self.kept.keep(&self.program, &results);
        match lowered {
            Some(files) => self.program.drop_graphs_of(files),
            None => self.program.drop_graphs(),
        }
        self.backlog = (!has_guest(self)).then(|| Backlog {
            rules: rules.key,
            edited: BTreeSet::new(),
        });
        let unsaved = cache.and_then(|it| self.save(&it));
        if self.progress.is_cancelled() {
            return Err(Error::new("the check was cancelled"));
        }
        let reported: Vec<&File> = file.iter().map(|&it| &self.program.files[it]).collect();
        self.report(rules, (&results, written), (&reported, Some(path)), unsaved)
    }

    /// Gives the files that were lowered anew, or `None` if the program must be loaded again.
    fn take_edits(&mut self, rules: &Rules, edited: &BTreeSet<PathBuf>) -> Option<Vec<FileId>> {
        let mut lowered = Vec::new();
        for path in edited {
            lowered.extend(self.program.take_edit(path, &self.files)?);
        }
        lowered.sort_unstable();
        lowered.dedup();
        self.counts.remove(&lowered, &self.kept);
        self.kept.follow_edits_of(&self.program, &lowered);
        self.count(rules, lowered.iter().copied());
        Some(lowered)
    }
}

#[cfg(test)]
mod tests;
