//! Leaves out the findings that are not new, by a baseline, by `--diff`, or by both.

use std::path::{Path, PathBuf};

use super::args::{Check, Reading};
use super::diff::Base;
use super::{baseline, progress};
use crate::api::{Project, Report};
use crate::base::{Error, paths};
use crate::blame::{self, Baseline};
use crate::report::suppress::Suppressions;
use crate::report::{Finding, Sources};
use crate::rules::Rules;
use crate::workspace::Settings;

/// What a check was asked to do, for those that ask about another version or part of its program.
pub struct CheckRun<'a> {
    pub project: &'a Project,
    pub settings: &'a Settings,
    pub rules: &'a Rules,
    pub reading: &'a Reading,
    pub finds_unused_suppressions: bool,
    pub here: PathBuf,
    /// The absolute files and folders that are reported on, sorted.
    pub given: Vec<PathBuf>,
}

impl<'a> CheckRun<'a> {
    pub fn new(
        args: &'a Check,
        project: &'a Project,
        settings: &'a Settings,
        rules: &'a Rules,
    ) -> Self {
        Self {
            finds_unused_suppressions: args.unused_suppressions,
            ..Self::reading(&args.reading, project, settings, rules)
        }
    }

    pub fn reading(
        reading: &'a Reading,
        project: &'a Project,
        settings: &'a Settings,
        rules: &'a Rules,
    ) -> Self {
        Self {
            reading,
            finds_unused_suppressions: false,
            here: project.layout().here.clone(),
            given: project.layout().given.clone(),
            project,
            settings,
            rules,
        }
    }

    pub fn config_folder(&self) -> Option<&Path> {
        self.settings.config_file.as_deref()?.parent()
    }

    pub fn is_given(&self, path: &Path) -> bool {
        self.project.layout().is_given(path)
    }

    pub fn absolute(&self, shown: &Path) -> PathBuf {
        paths::tidy(&self.here.join(shown))
    }

    /// Checks `other` with this run's rules, and leaves out what comments suppress.
    pub fn findings_of(&self, other: &mut Project) -> Result<Vec<Finding>, Error> {
        let mut report = progress::showing(other, |it| it.check_all(self.rules))?;
        let sources = Sources::new(|path| other.source(path));
        let mut suppressions = Suppressions::new(&sources, self.rules.all());
        suppressions.apply(&mut report.findings);
        if self.finds_unused_suppressions {
            let ran: Vec<_> = self.rules.selected().cloned().collect();
            let unused = suppressions.unused(&report.files, &ran);
            report.findings.extend(unused);
        }
        Ok(report.findings)
    }
}

/// Where a check learns which findings are old.
pub struct Known {
    baseline: Option<(Baseline, PathBuf)>,
    base: Option<Base>,
}

impl Known {
    /// Mistakes in these are told before the long part of the run.
    pub fn open(args: &Check, project: &Project, settings: &Settings) -> Result<Self, Error> {
        let flags = &args.known;
        let file = flags.baseline.as_ref().or(settings.baseline.as_ref());
        let file = file.filter(|_| !flags.no_baseline && flags.write_baseline.is_none());
        if let Some(file) = &flags.write_baseline {
            Baseline::read_to_replace(file)?;
        }
        let read = |file: &PathBuf| Baseline::read(file).map(|it| (it, file.clone()));
        let find = |name| Base::find(name, &project.layout().program[0]);
        Ok(Self {
            baseline: file.map(read).transpose()?,
            base: flags.diff.as_deref().map(find).transpose()?,
        })
    }

    /// Gives those that are only older than the change, and those that the baseline lists.
    ///
    /// Both see all findings. Else an entry whose finding is old could stand for a new one.
    pub fn remove(
        &self,
        run: &CheckRun,
        report: &mut Report,
    ) -> Result<(Vec<Finding>, Vec<Finding>), Error> {
        let mut listed = vec![false; report.findings.len()];
        if let Some((baseline, file)) = &self.baseline {
            listed = baseline::apply(baseline, file, run, report);
        }
        let mut older = Vec::new();
        if let Some(base) = self.base.as_ref().filter(|_| listed.contains(&false)) {
            let had = base.had(run, &report.findings)?;
            let only_old: Vec<bool> = had
                .iter()
                .zip(&listed)
                .map(|(had, listed)| *had && !listed)
                .collect();
            older = blame::take(&mut report.findings, only_old.iter().copied());
            blame::take(&mut listed, only_old);
        }
        Ok((older, blame::take(&mut report.findings, listed)))
    }
}
