//! Taking an edit into a linked program, at a cost that does not depend on the program's size.
//!
//! Most edits change a file that nothing includes, and leave its includes, its globals and the
//! functions that it stores as they were. Then only its own entries in the tables are replaced.
//!
//! Invariant: the program comes out as loading and linking it anew would make it. Where that cannot
//! be had cheaply, the edit is refused, and the caller does load and link anew.

use std::path::Path;

use rayon::prelude::*;

use super::writes::Writes;
use super::{DefinitionId, Demand, FileId, Lowerer, Program};
use crate::graph::Symbol;
use crate::workspace::files::Files;

/// What the rest of the program has taken from some files.
struct Contribution {
    writes: Vec<Writes>,
    /// The functions that they call in files which are read only as far as they are called.
    callees_on_demand: Vec<DefinitionId>,
}

impl Program {
    /// Reads `path` again, and gives the files that it has lowered anew. After `None`, the links are
    /// unusable. The last run must have started from all of the program's own files.
    pub fn take_edit(&mut self, path: &Path, found: &Files) -> Option<Vec<FileId>> {
        let file = self.files.at(path)?;
        if file.is_root && found.read(path).ok()?.text() == file.source.load().text() {
            return Some(Vec::new());
        }
        let edited = file.id;
        let text = self.files.read_again(edited, found)?;
        // A header is read in the context of a file that includes it.
        let reached = self.files.closure([edited].into_iter());
        let mut files: Vec<FileId> = reached.ones().map(FileId::new).collect();
        // This may read the old text, of code that was skipped.
        let mut own_writes = Some(Writes::of_file(self, edited));
        self.files.replace_text(edited, text, &files);
        files.retain(|&it| self.files.content_key(it) != self.lowered[it].key);

        let old = self.contribution(&files, |it| own_writes.take_if(|_| it == edited));
        self.lower_anew(&files)?;
        let new = self.contribution(&files, |_| None);

        let mut pairs = old.writes.iter().zip(&new.writes);
        let is_alike = pairs.all(|(old, new)| old.definitions == new.definitions);
        if !is_alike || old.callees_on_demand != new.callees_on_demand {
            return None;
        }
        let changed = |it: Contribution| it.writes.into_iter().flat_map(|it| it.changed);
        changed(new).for_each(|key| self.links.globals.mark_changed(key));
        changed(old).for_each(|key| self.links.globals.unmark_changed(key));
        Some(files)
    }

    fn contribution(
        &self,
        files: &[FileId],
        mut known: impl FnMut(FileId) -> Option<Writes>,
    ) -> Contribution {
        let writes = |&file: &FileId| known(file).unwrap_or_else(|| Writes::of_file(self, file));
        let definitions = files.iter().flat_map(|&it| self.definitions_in(it));
        let mut callees = self.callees(&definitions.collect::<Vec<_>>());
        callees.retain(|it| !self.files[it.file].is_root);
        callees.sort_unstable_by_key(|&it| self.files.sort_key(it));
        callees.dedup();
        Contribution {
            writes: files.iter().map(writes).collect(),
            callees_on_demand: callees,
        }
    }

    fn lower_anew(&mut self, files: &[FileId]) -> Option<()> {
        let lower = |&file: &FileId| {
            let mut lowerer = Lowerer::new(&self.files, &self.graphs, self.hashes_shapes, file);
            let mut lowered = Default::default();
            lowerer.refresh(&mut lowered);
            let demands = match self.files[file].is_root {
                true => vec![Demand::Seed; lowered.definitions.len()],
                false => self.demands[file].clone(),
            };
            let positions = (0..lowered.definitions.len() as u32).zip(&demands);
            let wanted = positions.filter(|it| *it.1 > Demand::None).map(|it| it.0);
            lowerer.lower(&mut lowered, &wanted.collect::<Vec<_>>());
            (lowered, demands)
        };
        let all: Vec<_> = files.par_iter().with_max_len(1).map(lower).collect();
        let mut is_local = true;
        for (&file, (lowered, demands)) in files.iter().zip(all) {
            let old = std::mem::replace(&mut self.lowered[file], lowered).outline;
            self.demands[file] = demands;
            let new = &self.lowered[file].outline;
            let names = &mut self.links.names;
            let moved: Vec<Symbol> =
                names.replace(&self.files, file, &old.functions, &new.functions);
            // A new or lost name may hide or uncover a function that is read only on demand.
            let mut namesakes = moved.iter().flat_map(|&it| names.externals(it));
            is_local &= moved.is_empty()
                || self.files[file].is_root && namesakes.all(|it| self.files[it.file].is_root);
        }
        is_local.then_some(())
    }

    /// Ends a run that has lowered only `files`.
    pub fn drop_graphs_of(&mut self, files: impl IntoIterator<Item = FileId>) {
        for file in files {
            let definitions = self.lowered[file].definitions.iter_mut().flatten();
            for body in definitions.flat_map(|it| &mut it.bodies) {
                body.graph = Default::default();
            }
        }
        self.graphs = Default::default();
    }
}
