//! `--diff REF`: checks the old program too, and keeps the findings that it lacks.
//!
//! Changed lines would not do: a new early return leaks an allocation on a line that nobody touched.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::git::{Repository, TreeEntry};
use super::{output, progress};
use crate::api::{Project, Report};
use crate::base::{Error, paths};
use crate::report::suppress::Suppressions;
use crate::report::{Severity, Sources, fingerprint};
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::{Settings, walk};

/// The commit that a change is measured from.
pub struct Base {
    pub name: String,
    repository: Repository,
    commit: String,
    /// The absolute files and folders that are reported on.
    given: Vec<PathBuf>,
    /// The absolute files and folders that make the program.
    program: Vec<PathBuf>,
}

impl Base {
    pub fn find(name: &str, given: &[PathBuf], settings: &Settings) -> Result<Self, Error> {
        let here = paths::current_folder()?;
        let mut given: Vec<PathBuf> = given.iter().map(|it| paths::real(&here.join(it))).collect();
        if given.is_empty() {
            given.push(here.clone());
        }
        let program = match settings.config_file.as_deref().and_then(Path::parent) {
            Some(folder) => vec![folder.to_owned()],
            None => given.clone(),
        };
        let folder = program[0].ancestors().find(|path| path.is_dir());
        let repository = Repository::around(folder.unwrap_or(&here))?;
        let named = repository.commit(name)?;
        let commit = repository.branch_point(&named).unwrap_or_else(|| {
            let doubt = format!("no history joins HEAD to `{name}`, so they are compared as they are; if the clone is shallow, run `git fetch --unshallow`");
            output::labelled(Severity::Warning, doubt);
            named
        });
        Ok(Self {
            name: name.to_owned(),
            repository,
            commit,
            given,
            program,
        })
    }

    /// Removes the findings that the old version of `project` had, and tells how many they were.
    pub fn remove_old(
        &self,
        project: &Project,
        settings: &Settings,
        rules: &Rules,
        report: &mut Report,
    ) -> Result<usize, Error> {
        let before = report.findings.len();
        if before == 0 {
            return Ok(0);
        }
        let old_versions = self.old_versions(project.files())?;
        if old_versions.is_empty() {
            report.findings.clear();
            return Ok(before);
        }
        // A commit hook is not given the old name of a file that has moved.
        let gone = old_versions.iter().map(|(path, _)| path);
        let gone = gone.filter(|path| !path.exists() && self.is_in_program(path));
        let reported: Vec<&PathBuf> = self.given.iter().chain(gone).collect();
        let mut project = Project::open_unsaved(&reported, settings)?;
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

    fn is_in_program(&self, path: &Path) -> bool {
        self.program.iter().any(|part| path.starts_with(part))
    }

    /// The absolute path of each file that has changed, with what it held; `None` if it is new.
    fn old_versions(
        &self,
        files_now: Vec<PathBuf>,
    ) -> Result<Vec<(PathBuf, Option<Source>)>, Error> {
        let top = &self.repository.top;
        let tree = self.repository.tree(&self.commit)?;
        let (submodules, files): (Vec<_>, Vec<_>) =
            tree.iter().partition(|entry| entry.is_submodule);

        let changed = self.changed(&files)?;
        let ids = changed.iter().map(|entry| entry.id.as_str());
        let old = changed.iter().zip(self.repository.contents(ids)?);
        let old = old.map(|(entry, bytes)| (top.join(&entry.path), Source::decode(bytes).ok()));

        let tracked: HashSet<&Path> = files.iter().map(|entry| entry.path.as_path()).collect();
        let in_submodule = |path: &Path| submodules.iter().any(|it| path.starts_with(&it.path));
        let new = files_now.into_iter().filter(|path| {
            let inner = path.strip_prefix(top);
            inner.is_ok_and(|path| !tracked.contains(path) && !in_submodule(path))
        });
        Ok(old.chain(new.map(|path| (path, None))).collect())
    }

    /// The old sources that may bear on the program, and now differ or are gone.
    fn changed<'a>(&self, files: &[&'a TreeEntry]) -> Result<Vec<&'a TreeEntry>, Error> {
        let top = &self.repository.top;
        let matters = |entry: &&TreeEntry| match entry.path.extension() {
            Some(ending) if ending == "c" => self.is_in_program(&top.join(&entry.path)),
            _ => walk::is_includable(&entry.path),
        };
        let relevant = files.iter().copied().filter(matters);
        let (present, mut changed): (Vec<_>, Vec<_>) =
            relevant.partition(|entry| top.join(&entry.path).is_file());
        let paths = present.iter().map(|entry| entry.path.as_path());
        let ids = self.repository.hashes(paths)?;
        let edited = present
            .into_iter()
            .zip(ids)
            .filter(|(entry, id)| entry.id != *id);
        changed.extend(edited.map(|(entry, _)| entry));
        Ok(changed)
    }
}
