//! `--diff REF`: checks the old program too, so that its findings can be left out.
//!
//! Changed lines would not do: a new early return leaks an allocation on a line that nobody touched.
//! The old program is today's, with the old text of each changed file laid over it.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::git::{Checkout, Repository};
use super::known::CheckRun;
use super::output;
use crate::api::Project;
use crate::base::{Error, paths};
use crate::blame::{self, OldFinding};
use crate::report::{Finding, Severity};
use crate::source::Source;
use crate::workspace::{Settings, config, walk};

/// The commit that a change is measured from.
pub struct Base {
    repository: Repository,
    /// `None` before the first commit.
    commit: Option<String>,
}

/// The absolute path of each file that has changed, with what it held; `None` if it is new.
type OldFiles = BTreeMap<PathBuf, Option<Arc<Source>>>;

impl Base {
    /// `inside` is an absolute path within the repository.
    pub fn find(name: &str, inside: &Path) -> Result<Self, Error> {
        let repository =
            Repository::around(inside.ancestors().find(|it| it.is_dir()).unwrap_or(inside))?;
        let commit = match repository.commit(name) {
            Some(named) => Some(repository.branch_point(&named).unwrap_or_else(|| {
                let doubt = format!("no history joins HEAD to `{name}`, so they are compared as they are; if the clone is shallow, run `git fetch --unshallow`");
                output::labelled(Severity::Warning, doubt);
                named
            })),
            None if name == "HEAD" && repository.is_unborn() => None,
            None => {
                let way_out = repository.way_to_get(name);
                return Err(Error::new(format!("git knows no commit `{name}`; {way_out}")));
            }
        };
        Ok(Self { repository, commit })
    }

    /// For each of the run's `findings`, whether the old program had it.
    pub fn had(&self, run: &CheckRun, findings: &[Finding]) -> Result<Vec<bool>, Error> {
        let Some(commit) = &self.commit else {
            return Ok(vec![false; findings.len()]);
        };
        let files = self.old_files(commit, run)?;
        if files.is_empty() {
            return Ok(vec![true; findings.len()]);
        }
        let (settings, code) = (old_settings(run, &files), run.project.code());
        let check = |reported: Vec<&PathBuf>| old_findings(run, &reported, &settings, &files);
        // A change that raises a finding's confidence has made it worth a patch.
        let had = |old: &[OldFinding]| -> Vec<bool> {
            let pairs = blame::pair(old, findings, &code).into_iter().zip(findings);
            let was_as_sure = |at: usize, new: &Finding| old[at].confidence >= new.confidence;
            pairs
                .map(|(at, new)| at.is_some_and(|at| was_as_sure(at, new)))
                .collect()
        };

        // Code may have moved in from any file that has changed, and a hook names only some of them.
        let changed = files
            .iter()
            .filter(|(path, old)| old.is_some() && walk::is_c_file(path));
        let others = changed.map(|it| it.0).filter(|it| !run.is_given(it));
        if let Some(folder) = run.config_folder() {
            let others = others.filter(|it| it.starts_with(folder));
            return Ok(had(&check(run.given.iter().chain(others).collect())?));
        }
        let mut old = check(run.given.iter().collect())?;
        let others: Vec<&PathBuf> = others.collect();
        if !others.is_empty() && had(&old).contains(&false) {
            // The paths are the program here, and a larger one could have other findings in them.
            let named_files = run.given.iter().filter(|it| it.is_file());
            let further = check(named_files.chain(others).collect())?.into_iter();
            old.extend(further.filter(|it| !run.is_given(&run.absolute(&it.path))));
        }
        Ok(had(&old))
    }

    fn old_files(&self, commit: &str, run: &CheckRun) -> Result<OldFiles, Error> {
        let checkout = self.repository.checkout()?;
        let top = &self.repository.top;
        let loaded = run.project.loaded_files().filter(|it| it.starts_with(top));
        let mut comparison = Comparison {
            run,
            extensions: loaded.map(Path::extension).collect(),
            left_out: checkout.left_out.iter().collect(),
            checkout: &checkout,
            old_paths: HashSet::new(),
            changed: OldFiles::new(),
        };
        comparison.add_tree(&self.repository, commit, top)?;
        // What a build has left behind is taken to have been the same before.
        let untracked = checkout
            .untracked
            .iter()
            .filter(|it| !is_build_file(it, run));
        let own_files = run.project.files();
        for path in checkout.tracked.iter().chain(untracked).chain(&own_files) {
            let is_new = path.starts_with(top) && !comparison.old_paths.contains(path);
            if is_new && comparison.matters(path) && !path.is_symlink() {
                comparison.changed.insert(path.clone(), None);
            }
        }
        Ok(comparison.changed)
    }
}

/// Of a commit with the work tree.
struct Comparison<'a> {
    run: &'a CheckRun<'a>,
    /// Those of the files that the program is made of, as any file can be included.
    extensions: HashSet<Option<&'a OsStr>>,
    checkout: &'a Checkout,
    left_out: HashSet<&'a PathBuf>,
    old_paths: HashSet<PathBuf>,
    changed: OldFiles,
}

impl Comparison<'_> {
    fn matters(&self, path: &Path) -> bool {
        self.extensions.contains(&path.extension())
            || walk::is_includable(path)
            || walk::is_foreign_source(path)
            || is_build_file(path, self.run)
            || self.run.settings.config_file.as_deref() == Some(path)
    }

    /// Takes in the files that `commit` had in `folder`, and in its submodules.
    fn add_tree(
        &mut self,
        repository: &Repository,
        commit: &str,
        folder: &Path,
    ) -> Result<(), Error> {
        let (mut present, mut changed) = (Vec::new(), Vec::new());
        for entry in repository.tree(commit)? {
            let path = folder.join(&entry.path);
            if entry.is_submodule() {
                self.add_submodule(&entry.id, &path)?;
            } else if entry.is_file() && self.matters(&path) && !self.left_out.contains(&path) {
                let list = if path.is_file() {
                    &mut present
                } else {
                    &mut changed
                };
                list.push((path.clone(), entry.id));
            }
            self.old_paths.insert(path);
        }
        let ids = repository.hashes(present.iter().map(|it| it.0.as_path()))?;
        let edited = present
            .into_iter()
            .zip(ids)
            .filter(|((_, old), new)| old != new);
        changed.extend(edited.map(|it| it.0));

        let contents = repository.contents(changed.iter().map(|it| it.1.as_str()))?;
        for ((path, _), bytes) in changed.into_iter().zip(contents) {
            let lack = || {
                let shown = paths::relative(&path, &self.run.here);
                format!(
                    "git lacks the old version of {}; fetch it with `git diff --stat {commit}`, or clone without `--filter`",
                    shown.display()
                )
            };
            match bytes {
                Some(bytes) => {
                    _ = self
                        .changed
                        .insert(path, Source::decode(bytes).ok().map(Arc::new))
                }
                None if path.exists() => return Err(Error::new(lack())),
                // It may have lain outside a sparse checkout, and without it no finding is hidden.
                None => output::labelled(Severity::Warning, lack()),
            }
        }
        Ok(())
    }

    fn add_submodule(&mut self, commit: &str, folder: &Path) -> Result<(), Error> {
        let Checkout {
            submodules,
            empty_submodules,
            ..
        } = self.checkout;
        if empty_submodules.iter().any(|it| it == folder) {
            return Ok(());
        }
        // If none is in that folder now, it may have been moved.
        let same = submodules.iter().find(|it| it.top == folder);
        let mut candidates = same.into_iter().chain(submodules);
        if let Some(submodule) = candidates.find(|it| it.commit(commit).is_some()) {
            return self.add_tree(submodule, commit, folder);
        }
        if same.is_some() {
            let shown = paths::relative(folder, &self.run.here);
            let doubt = format!(
                "the submodule {0} lacks its old commit, so all of it counts as new; run `git -C {0} fetch origin {commit}`",
                shown.display()
            );
            output::labelled(Severity::Warning, doubt);
        }
        Ok(())
    }
}

fn is_build_file(path: &Path, run: &CheckRun) -> bool {
    path.ends_with("compile_commands.json")
        || path.extension().is_some_and(|it| it == "rsp")
        || run.settings.compile_commands.as_deref() == Some(path)
}

/// Today's rules and choice of files, with the macros and include folders of the old build.
fn old_settings(run: &CheckRun, files: &OldFiles) -> Settings {
    let mut settings = Settings {
        replaced: files.clone(),
        ..run.settings.clone()
    };
    let file = run.settings.config_file.as_ref();
    if let Some((file, old)) = file.and_then(|it| files.get_key_value(it)) {
        // One that was broken could not be checked with, so its macros count as new too.
        let old = old.as_ref().and_then(|it| config::parse_at(file, it).ok());
        let mut old = old.unwrap_or_default();
        // They have been read once in this run, so none fails.
        (run.settings.packs.iter()).for_each(|it| _ = old.add_pack(it));
        (settings.define, settings.undefine) = (old.define, old.undefine);
        settings.override_macros(&run.reading.define, &run.reading.undefine);
        settings.config_include = old.config_include;
        settings.compile_commands = old.compile_commands;
    }
    let existed = |it: &PathBuf| files.get(it).map_or(it.exists(), Option::is_some);
    settings.compile_commands.take_if(|it| !existed(it));
    settings
}

/// A suppressed one is not among them, so taking a suppression away brings its finding in.
///
/// They are found with today's counts. Else a change that adds the twentieth test of a result would be
/// blamed for an old call that has none.
fn old_findings(
    run: &CheckRun,
    reported: &[&PathBuf],
    settings: &Settings,
    files: &OldFiles,
) -> Result<Vec<OldFinding>, Error> {
    let mut project = Project::open_unsaved(reported, settings)?;
    for (path, source) in files {
        project.overlay(path, source.as_ref().map(|it| Source::new(it.text())));
    }
    project.count_as(run.project);
    let findings = run.findings_of(&mut project)?;
    let code = project.code();
    let old = findings.into_iter().map(|it| OldFinding::new(it, &code));
    Ok(old.collect())
}
