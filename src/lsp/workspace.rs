//! One program, with the editor's unsaved text laid over its files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::Sender;

use super::analysis::{CheckerJob, Document};
use super::convert::{Converter, Item};
use super::watcher::Watcher;
use crate::api::Project;
use crate::base::Error;
use crate::blame::{self, Baseline};
use crate::report::suppress::Suppressions;
use crate::report::{Confidence, Sources, selection};
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::walk::{is_foreign_source, is_includable};
use crate::workspace::{CONFIG_FILE_NAME, Settings};

/// The open files, by their paths.
pub type Documents = BTreeMap<PathBuf, Document>;

const SETTINGS_FILES: [&str; 3] = [CONFIG_FILE_NAME, "compile_commands.json", ".gitignore"];

/// What a change on the disk means for a workspace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    None,
    Edited,
    /// Its settings, or which files it has, may have changed. It must be opened anew.
    Outdated,
}

pub struct Workspace {
    rules: Rules,
    project: Project,
    baseline: Option<Baseline>,
    confidence: Confidence,
    /// The baseline and the compilation database, which may have any name.
    named_files: Vec<PathBuf>,
    /// Without one, each check looks at every file.
    watcher: notify::Result<Watcher>,
}

impl Workspace {
    pub fn open(
        program: &Path,
        settings: &Settings,
        documents: &Documents,
        jobs: Sender<CheckerJob>,
    ) -> Result<Self, Error> {
        let baseline = settings.baseline.as_deref().map(Baseline::read);
        let mut workspace = Self {
            rules: Rules::load(settings)?,
            project: Project::open_unsaved(&[program], settings)?,
            baseline: baseline.transpose()?,
            confidence: settings.least_confidence(),
            named_files: [&settings.baseline, &settings.compile_commands]
                .into_iter()
                .flatten()
                .cloned()
                .collect(),
            watcher: Watcher::new(jobs),
        };
        let rule_files = workspace.rules.own_files();
        let own = rule_files
            .iter()
            .chain(&workspace.named_files)
            .filter_map(|it| it.parent());
        let others = own.chain(settings.packs.iter().map(PathBuf::as_path));
        watch(
            &mut workspace.watcher,
            workspace.project.folders().chain(others),
        );
        for (path, document) in documents.iter().filter(|(path, _)| is_includable(path)) {
            workspace.touch(path, Some(document));
        }
        Ok(workspace)
    }

    /// Takes `path` from the editor, or with `None` from the disk again.
    pub fn touch(&mut self, path: &Path, document: Option<&Document>) {
        match document {
            Some(document) => self
                .project
                .overlay(path, Some(Source::new(document.text.as_str()))),
            None => self.project.remove_overlay(path),
        }
    }

    /// Takes note that `path` has changed on the disk.
    pub fn notice(&mut self, path: &Path) -> Effect {
        let name = path.file_name().unwrap_or_default();
        let is_setting = SETTINGS_FILES.iter().any(|it| name == *it)
            || self.named_files.iter().any(|it| it == path);
        let has_settings_ending = path.extension().is_some_and(|it| it == "pq" || it == "rsp");
        let was_read = self.project.has_read(path);
        if was_read && path.is_file() || is_foreign_source(path) {
            self.project.invalidate(path);
            Effect::Edited
        } else if is_setting || was_read || self.watcher.as_ref().is_ok_and(|it| it.watches(path)) {
            Effect::Outdated
        } else if name.as_encoded_bytes().starts_with(b".") {
            Effect::None
        } else if has_settings_ending || is_includable(path) || path.is_dir() {
            Effect::Outdated
        } else {
            Effect::None
        }
    }

    /// Why changes on the disk are not heard of, if they are not.
    pub fn watch_failure(&self) -> Option<&notify::Error> {
        self.watcher.as_ref().err()
    }

    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.project.cancel_on(flag);
    }

    /// What `pathq check` would report in this file, were all open files saved. But each place of one
    /// cause is marked, as that is where it is mended.
    pub fn check(
        &mut self,
        document: &Document,
        documents: &Documents,
        here: &Path,
    ) -> Result<Vec<Item>, Error> {
        if self.watcher.is_err() {
            self.project.invalidate_all();
        }
        let loads = self.project.loads();
        let report = self.project.check_file(&self.rules, &document.path);
        if self.project.loads() != loads {
            let files = self.project.loaded_files();
            watch(&mut self.watcher, files.filter_map(Path::parent));
        }
        let mut report = report?;
        let sources = Sources::new(|path| self.project.source(path));
        let mut suppressions = Suppressions::new(&sources, self.rules.all());
        suppressions.apply(&mut report.findings);
        if let Some(baseline) = self
            .baseline
            .as_ref()
            .filter(|_| !report.findings.is_empty())
        {
            let old = baseline.old_findings(|_| false);
            let pairs = blame::pair(&old, &report.findings, &self.project.code());
            blame::take(&mut report.findings, pairs.iter().map(Option::is_some));
        }
        selection::drop_below(self.confidence, &mut report.findings);
        report.notices.extend(suppressions.mistakes(&report.files));

        let converter = Converter {
            sources: &sources,
            documents,
            here,
        };
        let is_here = |path: &Path| converter.uri(path) == document.uri;
        let findings = report
            .findings
            .iter()
            .filter(|finding| is_here(&finding.location.path));
        let findings = findings
            .map(|finding| converter.finding(finding, self.rules.named(&finding.rule).ok()));
        let notices = report.notices.iter().filter(|notice| is_here(&notice.path));
        Ok(findings
            .chain(notices.map(|notice| converter.notice(notice)))
            .collect())
    }
}

fn watch<'a>(watcher: &mut notify::Result<Watcher>, folders: impl Iterator<Item = &'a Path>) {
    if let Ok(Err(why)) = watcher.as_mut().map(|it| it.watch(folders)) {
        *watcher = Err(why);
    }
}
