//! Answering a query of nothing but `code` patterns, which needs no function's graph.

use rustc_hash::FxHashSet;

use super::in_c::part_of;
use crate::analysis::{Analyzer, Counts, WrittenItem};
use crate::api::{Answer, Query, Row, Session};
use crate::base::Error;
use crate::diagnostics::{Agreement, Coverage, Fixer, PublicWords, SourcePrinter};
use crate::engine::Engine;
use crate::query::{CodeNeeds, Stage};

impl Session {
    pub(super) fn search_text(
        &self,
        query: &Query,
        (engine, stages): (Engine, Vec<Stage>),
        counts: &Counts,
    ) -> Result<Answer, Error> {
        let (program, files) = (&self.program, &self.program.files);
        let public_words = PublicWords::new(files, &query.program.sources);
        let analyzer = Analyzer::new(
            program,
            engine,
            (stages, counts),
            self.flow_options(),
            &self.progress,
        )?;
        let visit = |item: WrittenItem| {
            let printer = SourcePrinter::new(
                item.analysis.function,
                item.file,
                files,
                Some(&public_words),
            );
            let mut rows =
                part_of(query, item.analysis, &printer, &Fixer::new(&printer, files)).rows;
            rows.retain(|(row, _)| {
                row.location
                    .as_ref()
                    .is_none_or(|it| item.owns_location(it))
            });
            let (mut agreement, mut seen) = (Agreement::of_text(item.file), FxHashSet::default());
            rows.iter()
                .for_each(|it| agreement.add(0, 0, it.1.as_ref()));
            let distinct = rows.iter().filter(|(row, _)| {
                seen.insert((
                    row.location.as_ref().filter(|_| !query.search.has_head),
                    &row.bindings,
                ))
            });
            let fixed = distinct.map(|(row, fix)| {
                let (edits, unfixed) = agreement.edits(0, fix.as_ref());
                Row {
                    function: row.function.clone().filter(|it| !it.is_empty()),
                    edits,
                    unfixed,
                    ..row.clone()
                }
            });
            fixed.collect::<Vec<_>>()
        };
        let needs = CodeNeeds::of([&query.search.query]);
        let (rows, notices) = analyzer.each_item(&needs, |file| file.is_reported, visit);

        let mut coverage = self.coverage(&Default::default(), &[], None);
        for file in files.in_order().iter().filter(|it| it.is_reported) {
            coverage.stats.files += 1;
            coverage.stats.lines += file.source.line_count() as u64;
        }
        (notices.into_iter().chain(analyzer.notices)).for_each(|it| coverage.add_notice(it));
        let Coverage { stats, notices } = coverage.sorted();
        let mut answer = Answer {
            rows: rows.concat(),
            stats,
            notices,
            ..Answer::default()
        };
        query.finish(&mut answer);
        Ok(answer)
    }
}
