//! Shows fixes as a diff, or writes them to the files.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use anstyle::Style;
use similar::TextDiff;

use super::{Status, output, unwritable};
use crate::api::Project;
use crate::base::Error;
use crate::report::fix::Patch;
use crate::report::format::snippet;
use crate::report::format::snippet::{ADDED, BOLD, FRAME, REMOVED};
use crate::report::{Edit, Severity, escape};
use crate::source::{C_FILE_LIMIT_MB, Source, write_atomically};

/// What a list of fixes makes of the files.
pub struct Plan<'a> {
    root: &'a Path,
    files: Vec<Change<'a>>,
}

struct Change<'a> {
    path: &'a Path,
    old: Arc<Source>,
    new: String,
    /// The indices of the fixes that went into it.
    fixes: Vec<usize>,
}

impl<'a> Plan<'a> {
    /// Warns of each fix that cannot be made. Empty ones are passed over.
    pub fn new(project: &'a Project, fixes: &[&'a [Edit]]) -> Self {
        let mut by_file: BTreeMap<&Path, Vec<usize>> = BTreeMap::new();
        for (index, fix) in fixes.iter().enumerate().filter(|(_, fix)| !fix.is_empty()) {
            by_file
                .entry(&fix[0].location.path)
                .or_default()
                .push(index);
        }
        let change = |(path, mut indices): (&'a Path, Vec<usize>)| {
            let old = project
                .source(path)
                .unwrap_or_else(|| Arc::new(Source::new("")));
            let mut patch = Patch::new(&old);
            indices.retain(|&index| {
                let place = snippet::place(&fixes[index][0].location);
                let warn = |why: &&str| {
                    output::labelled(Severity::Warning, format!("{place}: not changed: {why}"))
                };
                patch.add(fixes[index]).inspect_err(warn).is_ok()
            });
            let new = patch.text();
            (new != old.text()).then_some(Change {
                path,
                old,
                new,
                fixes: indices,
            })
        };
        Self {
            root: project.root(),
            files: by_file.into_iter().filter_map(change).collect(),
        }
    }

    pub fn write_diff(&self, out: &mut dyn Write) -> io::Result<()> {
        for change in &self.files {
            let path = escape::path(change.path);
            writeln!(
                out,
                "{BOLD}--- a/{path}{BOLD:#}\n{BOLD}+++ b/{path}{BOLD:#}"
            )?;
            let diff = TextDiff::from_lines(change.old.text(), &change.new)
                .unified_diff()
                .to_string();
            for line in diff.split(['\r', '\n']).filter(|line| !line.is_empty()) {
                let style = match line.as_bytes()[0] {
                    b'+' => ADDED,
                    b'-' => REMOVED,
                    b'@' => FRAME,
                    _ => Style::new(),
                };
                writeln!(out, "{style}{}{style:#}", escape::lines(line))?;
            }
        }
        Ok(())
    }

    /// Writes each file that can be written, and gives the indices of the fixes that were made.
    pub fn save(self) -> (BTreeSet<usize>, Status) {
        let (mut applied, mut status) = (BTreeSet::new(), Status::Success);
        for change in self.files {
            match change.save(self.root) {
                Ok(()) => applied.extend(change.fixes),
                Err(error) => {
                    output::error(&error);
                    status = Status::Error;
                }
            }
        }
        (applied, status)
    }
}

impl Change<'_> {
    fn save(&self, root: &Path) -> Result<(), Error> {
        let path = self.path;
        let target = path.canonicalize().map_err(|why| unwritable(path, why))?;
        if path.is_symlink() && !target.starts_with(root) {
            return Err(unwritable(
                path,
                "it is a link that leads out of the project",
            ));
        }
        let saved =
            Source::read(&target, C_FILE_LIMIT_MB).map_err(|why| Error::about(path, why))?;
        if saved.text() != self.old.text() {
            return Err(unwritable(
                path,
                "it has changed since it was read; run again",
            ));
        }
        let bytes = saved
            .encode(&self.new)
            .map_err(|why| unwritable(path, why))?;
        write_atomically(&target, &bytes).map_err(|why| unwritable(path, why))
    }
}
