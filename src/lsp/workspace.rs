//! One program, with the editor's unsaved text laid over its files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::analysis::Document;
use super::convert::{Converter, Item};
use crate::api::Project;
use crate::base::Error;
use crate::blame::{self, Baseline};
use crate::report::suppress::Suppressions;
use crate::report::{Confidence, Sources, selection};
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::Settings;
use crate::workspace::walk::is_includable;

/// The open files, by their paths.
pub type Documents = BTreeMap<PathBuf, Document>;

pub struct Workspace {
    rules: Rules,
    project: Project,
    baseline: Option<Baseline>,
    confidence: Confidence,
}

impl Workspace {
    pub fn open(program: &Path, settings: &Settings, documents: &Documents) -> Result<Self, Error> {
        let baseline = settings.baseline.as_deref().map(Baseline::read);
        let mut workspace = Self {
            rules: Rules::load(settings)?,
            project: Project::open_unsaved(&[program], settings)?,
            baseline: baseline.transpose()?,
            confidence: settings.least_confidence(),
        };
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

    /// What `pathq check` would report in this file, were all open files saved. But each place of one
    /// cause is marked, as that is where it is mended.
    pub fn check(
        &mut self,
        document: &Document,
        documents: &Documents,
        here: &Path,
    ) -> Result<Vec<Item>, Error> {
        let mut report = self.project.check_file(&self.rules, &document.path)?;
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
