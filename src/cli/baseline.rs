//! `--write-baseline`.

use std::collections::HashSet;
use std::path::Path;

use super::{counted, output, unwritable};
use crate::project::{Error, Report, Rules, Settings, paths};
use crate::report::baseline::{Baseline, Entry};
use crate::report::{NoticeKind, escape};

/// Lists the findings of `report` in `file`, and says what was done. Entries for files and rules
/// that this run did not look at are kept, so a narrowed run loses nothing.
pub fn write(
    file: &Path,
    report: &Report,
    rules: &Rules,
    settings: &Settings,
) -> Result<String, Error> {
    let here = paths::current_folder()?;
    let folder = paths::real(&here.join(file.parent().unwrap_or(file)));
    let from_folder = |path: &Path| paths::relative(&paths::tidy(&here.join(path)), &folder);

    let mut baseline = Baseline::read_to_replace(file).map_err(Error::new)?;
    let skips = report
        .notices
        .iter()
        .filter(|notice| notice.kind != NoticeKind::Warning && notice.line.is_none());
    let skipped: HashSet<&Path> = skips.map(|notice| notice.path.as_path()).collect();
    let checked = report
        .files
        .iter()
        .filter(|path| !skipped.contains(path.as_path()));
    let checked: HashSet<String> = checked
        .map(|path| escape::path(&from_folder(path)))
        .collect();
    let was_left_out =
        |name: &str| rules.named(name).is_ok() && rules.selected().all(|rule| rule.name != name);
    baseline.entries.retain(|entry| {
        (!checked.contains(&entry.path) || was_left_out(&entry.rule))
            && folder.join(&entry.path).exists()
    });
    let new = report
        .findings
        .iter()
        .map(|finding| Entry::new(finding, &from_folder(&finding.location.path)));
    baseline.entries.extend(new);
    output::save(file, baseline.to_string().as_bytes()).map_err(|why| unwritable(file, why))?;

    let summary = format!(
        "Listed {} in {}.",
        counted(baseline.entries.len(), "finding"),
        file.display()
    );
    if settings.baseline == Some(paths::real(&here.join(file))) {
        return Ok(summary);
    }
    Ok(format!(
        "{summary} Use it with `--baseline`, or with `baseline` in pathq.toml."
    ))
}
