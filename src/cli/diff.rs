//! `--diff REF`: checks the old program too, and keeps the findings that it lacks.
//!
//! Changed lines would not do: a new early return leaks an allocation on a line that nobody touched.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::git::{Repository, TreeEntry};
use super::progress;
use crate::project::{Error, Project, Report, Rules, Settings, paths};
use crate::report::suppress::Suppressions;
use crate::report::{Sources, fingerprint};
use crate::source::Source;

/// The endings of files that C programs are made of, or include.
const SOURCE_ENDINGS: [&str; 5] = ["c", "h", "inc", "inl", "def"];

/// The commit that a change is measured from.
pub struct Base {
    pub name: String,
    repository: Repository,
    commit: String,
    /// The absolute files and folders that make the program.
    program: Vec<PathBuf>,
    here: PathBuf,
}

impl Base {
    pub fn find(name: &str, given: &[PathBuf], settings: &Settings) -> Result<Self, Error> {
        let here = paths::current_folder()?;
        let program: Vec<PathBuf> = match settings.config_file.as_deref().and_then(Path::parent) {
            Some(folder) => vec![folder.to_owned()],
            None if given.is_empty() => vec![here.clone()],
            None => given
                .iter()
                .map(|path| paths::real(&here.join(path)))
                .collect(),
        };
        let folder = program[0].ancestors().find(|path| path.is_dir());
        let repository = Repository::around(folder.unwrap_or(&here))?;
        let commit = repository.branch_point(name)?;
        Ok(Self {
            name: name.to_owned(),
            repository,
            commit,
            program,
            here,
        })
    }

    /// Removes the findings that the old program had, and tells how many they were. `project`
    /// is turned into that program.
    pub fn remove_old(
        &self,
        mut project: Project,
        rules: &Rules,
        report: &mut Report,
    ) -> Result<usize, Error> {
        let before = report.findings.len();
        if before == 0 {
            return Ok(0);
        }
        let old_versions = self.old_versions(&report.files)?;
        if old_versions.is_empty() {
            report.findings.clear();
            return Ok(before);
        }
        for (path, source) in old_versions {
            project.overlay(&path, source);
        }
        let mut old = progress::showing(&mut project, |project| project.check_all(rules))?.findings;
        // Taking a suppression away brings its finding in.
        Suppressions::new(&Sources::new(|path| project.source(path))).apply(&mut old);
        let known = old
            .iter()
            .map(|finding| (finding.fingerprint.as_str(), true));
        Ok(fingerprint::remove_known(&mut report.findings, known))
    }

    /// Each file that has changed, from the current folder, with what it held; `None` if it is new.
    fn old_versions(&self, checked: &[PathBuf]) -> Result<Vec<(PathBuf, Option<Source>)>, Error> {
        let top = &self.repository.top;
        let tree = self.repository.tree(&self.commit)?;
        let (submodules, files): (Vec<_>, Vec<_>) =
            tree.iter().partition(|entry| entry.is_submodule);

        let changed = self.changed(&files)?;
        let contents = self
            .repository
            .contents(changed.iter().map(|entry| entry.id.as_str()))?;
        let old = changed.iter().zip(contents).map(|(entry, bytes)| {
            (
                paths::relative(&top.join(&entry.path), &self.here),
                Source::decode(bytes).ok(),
            )
        });

        let tracked: HashSet<&Path> = files.iter().map(|entry| entry.path.as_path()).collect();
        let is_new = |path: &&PathBuf| {
            paths::real(&self.here.join(path))
                .strip_prefix(top)
                .is_ok_and(|path| {
                    !tracked.contains(path)
                        && !submodules.iter().any(|entry| path.starts_with(&entry.path))
                })
        };
        Ok(old
            .chain(
                checked
                    .iter()
                    .filter(is_new)
                    .map(|path| (path.clone(), None)),
            )
            .collect())
    }

    /// The old sources that may bear on the program, and now differ or are gone.
    fn changed<'a>(&self, files: &[&'a TreeEntry]) -> Result<Vec<&'a TreeEntry>, Error> {
        let top = &self.repository.top;
        let matters = |entry: &&TreeEntry| match entry.path.extension().and_then(|it| it.to_str()) {
            Some("c") => self
                .program
                .iter()
                .any(|part| top.join(&entry.path).starts_with(part)),
            ending => ending.is_some_and(|it| {
                SOURCE_ENDINGS
                    .iter()
                    .any(|known| known.eq_ignore_ascii_case(it))
            }),
        };
        let relevant = files.iter().copied().filter(matters);
        let (present, mut changed): (Vec<_>, Vec<_>) =
            relevant.partition(|entry| top.join(&entry.path).is_file());
        let ids = self
            .repository
            .hashes(present.iter().map(|entry| entry.path.as_path()))?;
        changed.extend(
            present
                .into_iter()
                .zip(ids)
                .filter(|(entry, id)| entry.id != *id)
                .map(|(entry, _)| entry),
        );
        Ok(changed)
    }
}
