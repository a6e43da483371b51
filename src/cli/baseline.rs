//! `--baseline` and `--write-baseline`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{counted, output};
use crate::api::Report;
use crate::base::{Error, paths};
use crate::report::NoticeKind;
use crate::report::baseline::{Baseline, Entry};
use crate::rules::Rules;
use crate::workspace::Settings;

/// A baseline, and where it lies.
pub struct BaselineFile {
    baseline: Baseline,
    /// The absolute folder that its paths start from.
    folder: PathBuf,
    here: PathBuf,
}

impl BaselineFile {
    pub fn read(file: &Path) -> Result<Self, Error> {
        let shown = file.strip_prefix(paths::current_folder()?).unwrap_or(file);
        Self::new(file, Baseline::read(shown))
    }

    fn new(file: &Path, baseline: Result<Baseline, String>) -> Result<Self, Error> {
        let here = paths::current_folder()?;
        let folder = paths::real(&here.join(file.with_file_name("")));
        Ok(Self {
            baseline: baseline.map_err(Error::new)?,
            folder,
            here,
        })
    }

    /// Removes the findings that are listed, and tells how many they were.
    pub fn apply(&self, report: &mut Report) -> usize {
        let checked = self.checked(report);
        self.baseline.apply(&mut report.findings, |path| {
            checked.contains(path) || !self.folder.join(path).exists()
        })
    }

    /// Lists the findings of `report` in `file`, and says what was done. Entries for files and rules
    /// that this run did not look at are kept, so a narrowed run loses nothing.
    pub fn write(
        file: &Path,
        report: &Report,
        rules: &Rules,
        settings: &Settings,
    ) -> Result<String, Error> {
        let old = Self::new(file, Baseline::read_to_replace(file))?;
        let checked = old.checked(report);
        let was_left_out = |name: &str| {
            rules.named(name).is_ok() && rules.selected().all(|rule| rule.name != name)
        };
        let kept = old.baseline.entries.iter().filter(|entry| {
            let path = Path::new(&entry.path);
            (!checked.contains(path) || was_left_out(&entry.rule)) && old.folder.join(path).exists()
        });
        let found = report
            .findings
            .iter()
            .map(|it| Entry::new(it, &old.spelling(&it.location.path)));
        let new = Baseline {
            entries: kept.cloned().chain(found).collect(),
        };
        output::save(file, new.to_string().as_bytes())?;

        let summary = format!(
            "Listed {} in {}.",
            counted(new.entries.len(), "finding"),
            file.display()
        );
        if settings.baseline == Some(paths::real(&old.here.join(file))) {
            return Ok(summary);
        }
        Ok(format!(
            "{summary} Use it with `--baseline`, or with `baseline` in pathq.toml."
        ))
    }

    /// The files that were checked, as the baseline spells them.
    fn checked(&self, report: &Report) -> HashSet<PathBuf> {
        let skips = report
            .notices
            .iter()
            .filter(|it| it.kind != NoticeKind::Warning && it.line.is_none());
        let skipped: HashSet<&PathBuf> = skips.map(|notice| &notice.path).collect();
        let checked = report.files.iter().filter(|path| !skipped.contains(path));
        checked.map(|path| self.spelling(path)).collect()
    }

    fn spelling(&self, path: &Path) -> PathBuf {
        paths::relative(&paths::tidy(&self.here.join(path)), &self.folder)
    }
}
