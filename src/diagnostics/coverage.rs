//! Counting what a run read, and saying what it left out.

use std::fmt;

use rayon::prelude::*;

use crate::analysis::{BodyResult, PassResults};
use crate::assumption::UseCounts;
use crate::base::panics::own_fault;
use crate::c::{Definition, Status};
use crate::graph::Span;
use crate::program::{File, Program};
use crate::report::{Notice, NoticeKind};

/// Counts over the files that are reported on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    pub files: u64,
    pub lines: u64,
    pub functions: u64,
    pub parsed: u64,
    pub partial: u64,
    /// Files and functions.
    pub skipped: u64,
    pub over_budget: u64,
    pub internal_errors: u64,
    /// Files whose results came from the cache.
    pub cached: u64,
    pub assumed: UseCounts,
}

impl std::ops::AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.files += other.files;
        self.lines += other.lines;
        self.functions += other.functions;
        self.parsed += other.parsed;
        self.partial += other.partial;
        self.skipped += other.skipped;
        self.over_budget += other.over_budget;
        self.internal_errors += other.internal_errors;
        self.cached += other.cached;
        self.assumed += other.assumed;
    }
}

/// The `name=number` pairs of `--stats`.
impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = [
            ("files", self.files),
            ("lines", self.lines),
            ("functions", self.functions),
            ("parsed", self.parsed),
            ("partial", self.partial),
            ("skipped", self.skipped),
            ("over_budget", self.over_budget),
            ("internal_errors", self.internal_errors),
            ("cached", self.cached),
        ];
        let pairs = pairs.map(|(name, count)| format!("{name}={count}"));
        f.write_str(&pairs.join(" "))
    }
}

#[derive(Default)]
pub struct Coverage {
    pub stats: Stats,
    pub notices: Vec<Notice>,
}

impl Coverage {
    pub fn of(program: &Program, results: &PassResults, files: &[&File]) -> Self {
        let parts = files.par_iter().fold(Self::default, |mut part, file| {
            part.add_file(program, results, file);
            part
        });
        parts.reduce(Self::default, Self::merged)
    }

    pub fn add_notice(&mut self, notice: Notice) {
        let stats = &mut self.stats;
        match notice.kind {
            NoticeKind::Skipped | NoticeKind::InternalError => stats.skipped += 1,
            NoticeKind::Partial => stats.partial += 1,
            NoticeKind::OverBudget => stats.over_budget += 1,
            NoticeKind::Warning => {}
        }
        stats.internal_errors += u64::from(notice.kind == NoticeKind::InternalError);
        self.notices.push(notice);
    }

    fn add_file(&mut self, program: &Program, results: &PassResults, file: &File) {
        let lowered = &program.lowered[file.id];
        self.stats.files += 1;
        self.stats.lines += file.source.line_count() as u64;
        self.stats.functions += lowered.outline.functions.len() as u64;
        if let Some(why) = &lowered.panic {
            self.add_notice(file.notice(
                None,
                NoticeKind::InternalError,
                own_fault("this file", why),
            ));
        }
        for problem in &lowered.outline.problems {
            self.skip(
                file,
                problem.span,
                format!("skipped some code: {}", problem.reason),
            );
        }
        for id in program.definitions_in(file.id) {
            let (definition, Some(lowered)) =
                (program.definition(id), program.lowered_definition(id))
            else {
                continue;
            };
            let bodies = program.bodies_of(id);
            let results: Vec<&BodyResult> = bodies.filter_map(|it| results.get(it.0)).collect();
            self.stats.assumed.count(&lowered.assumed);
            for result in &results {
                self.stats.assumed.count(&result.assumed);
            }
            let mut panics = (lowered.panic.iter()).chain(results.iter().flat_map(|it| &it.panic));
            match panics.next() {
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
                    &lowered.status,
                    results.iter().any(|it| it.over_budget),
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
                let message = format!("read only part of `{name}`: {}", problem.reason);
                self.add_notice(file.notice(Some(problem.span), NoticeKind::Partial, message));
            }
            Status::Parsed => {}
        }
        self.stats.parsed += 1;
        if over_budget {
            let message = format!("`{name}` has too many paths to follow them all");
            self.add_notice(file.notice(Some(definition.span), NoticeKind::OverBudget, message));
        }
    }

    fn skip(&mut self, file: &File, span: Span, message: String) {
        self.add_notice(file.notice(Some(span), NoticeKind::Skipped, message));
    }

    fn merged(mut self, other: Self) -> Self {
        self.stats += other.stats;
        self.notices.extend(other.notices);
        self
    }

    pub fn sorted(mut self) -> Self {
        self.notices.sort();
        self.notices.dedup();
        self
    }
}
