//! Counting what a run read, and saying what it left out.

use std::path::Path;

use rayon::prelude::*;

use crate::api::analysis::surroundings::Analyses;
use crate::api::program::calls::CallGraph;
use crate::api::program::catalog::Catalog;
use crate::api::program::names::DefinitionId;
use crate::api::program::record::Analysis;
use crate::api::program::texts::File;
use crate::api::{Context, Stats};
use crate::base::panics::own_fault;
use crate::c::{Definition, FileId, Status};
use crate::graph::Span;
use crate::report::{Notice, NoticeKind};

#[derive(Default)]
pub struct Tally {
    pub stats: Stats,
    pub notices: Vec<Notice>,
    /// Each function that was partial or over budget.
    pub details: Vec<Notice>,
}

impl Context {
    /// Counts the `reported` files, or the `only` one that was checked.
    pub fn tally(
        &self,
        catalog: &Catalog,
        calls: &CallGraph,
        analyses: &Analyses,
        reported: &[FileId],
        only: Option<&Path>,
    ) -> Tally {
        let tallies = reported.par_iter().fold(Tally::default, |mut tally, &id| {
            tally.add_file(id, catalog, calls, analyses);
            tally
        });
        let mut tally = tallies.reduce(Tally::default, Tally::merged);
        let is_reported =
            |path: &Path| only.is_none_or(|only| only == path) && self.files.is_reported(path);
        let failures = catalog
            .texts
            .failures
            .iter()
            .filter(|it| is_reported(&it.path));
        let from_finding = self.files.notices.iter().filter(|_| only.is_none());
        failures
            .map(|it| &it.notice)
            .chain(from_finding)
            .for_each(|it| tally.add_notice(it.clone()));
        tally
    }
}

impl Tally {
    pub fn add_notice(&mut self, notice: Notice) {
        self.stats.skipped += u64::from(notice.kind != NoticeKind::Warning);
        self.stats.internal_errors += u64::from(notice.kind == NoticeKind::InternalError);
        self.notices.push(notice);
    }

    pub fn add_file(
        &mut self,
        id: FileId,
        catalog: &Catalog,
        calls: &CallGraph,
        analyses: &Analyses,
    ) {
        let (file, record) = (catalog.texts.file(id), &catalog.records[id.0 as usize]);
        self.stats.files += 1;
        self.stats.lines += file.source.line_count() as u64;
        self.stats.functions += record.outline.functions.len() as u64;
        if let Some(why) = &record.fault {
            self.add_notice(file.notice(
                None,
                NoticeKind::InternalError,
                own_fault("this file", why),
            ));
        }
        for problem in &record.outline.problems {
            self.skip(
                file,
                problem.span,
                format!("skipped some code: {}", problem.reason),
            );
        }
        for (index, definition) in (0..).zip(&record.outline.functions) {
            let id = DefinitionId { file: id, index };
            let Some(reading) = catalog.reading(id) else {
                continue;
            };
            let analyses = calls
                .nodes_of(id)
                .filter_map(|node| analyses[node as usize].get());
            let analyses: Vec<&Analysis> = analyses.map(|it| &**it).collect();
            let mut faults = reading
                .fault
                .iter()
                .chain(analyses.iter().flat_map(|it| &it.fault));
            match faults.next() {
                Some(why) => {
                    let message = own_fault(&format!("`{}`", definition.name), why);
                    self.add_notice(file.notice(
                        Some(definition.span),
                        NoticeKind::InternalError,
                        message,
                    ));
                }
                None => self.add_function(
                    file,
                    definition,
                    &reading.status,
                    analyses.iter().any(|it| it.over_budget),
                ),
            }
        }
    }

    fn add_function(
        &mut self,
        file: &File,
        definition: &Definition,
        status: &Status,
        over_budget: bool,
    ) {
        let name = definition.name;
        match status {
            Status::Skipped(problem) => {
                return self.skip(
                    file,
                    problem.span,
                    format!("skipped `{name}`: {}", problem.reason),
                );
            }
            Status::Partial(problem) => {
                self.stats.partial += 1;
                let message = format!("read only part of `{name}`: {}", problem.reason);
                let notice = file.notice(Some(problem.span), NoticeKind::Warning, message);
                // One warning a file says that something is amiss; the details have the rest.
                match self.notices.last().is_some_and(|it| it.path == file.shown) {
                    true => self.details.push(notice),
                    false => self.notices.push(notice),
                }
            }
            Status::Parsed => {}
        }
        self.stats.parsed += 1;
        if over_budget {
            self.stats.over_budget += 1;
            let message = format!("`{name}` has too many paths to follow them all");
            self.details
                .push(file.notice(Some(definition.span), NoticeKind::Warning, message));
        }
    }

    fn skip(&mut self, file: &File, span: Span, message: String) {
        self.add_notice(file.notice(Some(span), NoticeKind::Skipped, message));
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.stats += other.stats;
        self.notices.extend(other.notices);
        self.details.extend(other.details);
        self
    }

    pub fn sorted(mut self) -> Self {
        self.notices.sort();
        self.notices.dedup();
        self.details.sort();
        self
    }
}
