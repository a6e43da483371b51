//! A check, from the files on the disk to findings. Each stage is one call into its own folder.

use std::path::Path;

use rayon::prelude::*;

use super::demand::Needs;
use super::{Project, Report, Session};
use crate::analysis::{Analyzer, Cache, Counts, PassResults, is_single_event_rule};
use crate::base::{Error, hash_of};
use crate::diagnostics::{
    Coverage, FindingBuilder, PublicWords, RuleQuery, WrittenMatches, left_calls, matches_in,
};
use crate::engine::{Engine, Options};
use crate::flow;
use crate::program::{CodePatterns, File, FileId};
use crate::query::Action;
use crate::report::{Finding, Notice, NoticeKind, Unfixed};
use crate::rules::files::is_shipped;
use crate::rules::{Exceptions, Rules};

impl Project {
    /// The calls that the rules' fixes would rename, and that have no finding.
    pub(crate) fn left_calls(&self, rules: &Rules, findings: &[Finding]) -> Vec<Unfixed> {
        let of_rule = |&index: &usize| {
            let rule = &rules.program.rules[index];
            let first = rule
                .fixes
                .first()
                .filter(|it| it.action == Action::Replace)?;
            let replaced = (&rule.query, Some(first.place));
            let own = findings.iter().filter(|it| it.rule == rule.name);
            let fixes = own.map(|it| (&it.fix[..], it.unfixed.as_ref()));
            Some(left_calls(&self.session.program.files, replaced, fixes))
        };
        rules.running.iter().filter_map(of_rule).flatten().collect()
    }
}

impl Session {
    /// Checks the files that are reported on.
    pub fn check(&mut self, rules: &Rules) -> Result<Report, Error> {
        rules.require_any()?;
        self.load_for(rules)?;
        let cache = self.restore(rules);
        self.program.hashes_shapes = self.settings.cache_dir.is_some();
        self.lower_for(&needs_of(rules), rules.models(), None);
        self.count_all(rules);
        let (results, written) = self.run_rules(rules, |file| file.is_reported)?;
        self.kept.keep(&self.program, &results);
        self.program.drop_graphs();

        let mut notices = self.idle_settings(rules)?;
        // An old revision would only push out what the next run needs.
        let cache = cache.filter(|_| !self.files.has_overlays());
        notices.extend(cache.and_then(|it| self.save(&it)));
        let files = self.program.files.in_order().iter();
        let reported: Vec<&File> = files.filter(|it| it.is_reported).collect();
        self.report(rules, (&results, written), (&reported, None), notices)
    }

    pub(super) fn load_for(&mut self, rules: &Rules) -> Result<(), Error> {
        self.program.files.code_steps = CodePatterns::new(rules.code_steps());
        self.load()
    }

    /// `only` is the one file that was asked about, if there is one.
    pub(super) fn report(
        &self,
        rules: &Rules,
        (results, written): (&PassResults, WrittenMatches),
        (reported, only): (&[&File], Option<&Path>),
        notices: impl IntoIterator<Item = Notice>,
    ) -> Result<Report, Error> {
        let findings = self.findings(rules, (results, &written), reported)?;
        let mut coverage = self.coverage(results, reported, only);
        (written.notices.into_iter()).for_each(|it| coverage.add_notice(it));
        let is_reused = |file: &&&File| self.kept.is_reused(&self.program, file.id);
        coverage.stats.cached = reported.iter().filter(is_reused).count() as u64;
        coverage.notices.extend(notices);
        let Coverage { stats, notices } = coverage.sorted();
        Ok(Report {
            findings,
            not_shown: 0,
            notices,
            files: reported.iter().map(|file| file.shown.clone()).collect(),
            stats,
        })
    }

    /// Drops the kept results that edits have outdated, and works out the counts.
    pub(super) fn count_all(&mut self, rules: &Rules) {
        self.kept.follow_edits(&self.program);
        self.counts = Counts::default();
        let files: Vec<FileId> = self
            .program
            .files
            .in_order()
            .iter()
            .map(|it| it.id)
            .collect();
        self.count(rules, files.into_iter());
        self.counts.defer_to(&self.given_counts);
    }

    /// Adds what `files` have to the counts.
    pub(super) fn count(&mut self, rules: &Rules, files: impl Iterator<Item = FileId>) {
        let (counts, options) = ((&rules.program, &rules.counts()[..]), self.flow_options());
        (self.counts).add((&self.program, files), counts, options, &mut self.kept);
    }

    pub(super) fn flow_options(&self) -> flow::Options {
        flow::Options {
            prune: !self.settings.no_prune,
            disabled: self.settings.no_assume,
        }
    }

    /// The disk serves only the first check with these rules. Later ones find all in memory.
    pub(super) fn restore(&mut self, rules: &Rules) -> Option<Cache> {
        let (layout, options) = (&self.files.layout, self.flow_options());
        let build = (env!("CARGO_PKG_VERSION"), env!("PATHQ_SOURCE_HASH"));
        let files = self.program.files.in_order();
        let hidden = files.iter().filter(|it| !it.is_visible).map(|it| it.name);
        let identity = hash_of((
            build,
            rules.key,
            options,
            self.program.has_test_files,
            hidden.collect::<Vec<_>>(),
        ));
        let is_first = self.kept.begin(identity, &self.program);
        let folder = self.settings.cache_dir.as_ref().filter(|_| is_first)?;
        let names = files.iter().map(|it| it.name);
        let cache = Cache::open(
            &layout.here.join(folder),
            identity,
            layout.identity(),
            names,
        );
        cache.restore(&mut self.program, &mut self.kept);
        Some(cache)
    }

    /// Gives a warning if it fails.
    pub(super) fn save(&self, cache: &Cache) -> Option<Notice> {
        let why = cache.save(&self.program, &self.kept).err()?.kind();
        Some(Notice {
            path: self.settings.cache_dir.clone()?,
            line: None,
            kind: NoticeKind::Warning,
            message: format!(
                "the cache was not saved ({why}); choose another --cache-dir, or pass --no-cache"
            ),
        })
    }

    pub(super) fn run_rules(
        &self,
        rules: &Rules,
        is_reported: impl Fn(&File) -> bool,
    ) -> Result<(PassResults, WrittenMatches), Error> {
        let (program, compiled) = (&self.program, &rules.program);
        let query = |&index: &usize| RuleQuery {
            rule: &compiled.rules[index],
            index,
            is_single_event: is_single_event_rule(&compiled.rules[index], compiled),
            reads_attributes: compiled.reads_attributes(&[&compiled.rules[index].query]),
            is_shipped: is_shipped(&compiled.sources[compiled.rules[index].source]),
        };
        let queries: Vec<RuleQuery> = rules.running.iter().map(query).collect();
        let public_words = PublicWords::new(&program.files, &compiled.sources);
        let engine = Engine::new(compiled, Options::default());

        let mut analyzer = Analyzer::new(
            program,
            engine,
            (rules.stages(), &self.counts),
            self.flow_options(),
            &self.progress,
        )?;
        let (written, queries): (Vec<_>, Vec<_>) =
            (queries.into_iter()).partition(|it| compiled.is_written_rule(it.rule));
        let written = WrittenMatches::of(program, &analyzer, written, &is_reported, &public_words);
        analyzer.needs_summaries = !queries.iter().all(|it| it.is_single_event);
        let results = analyzer.finish(
            |id| is_reported(&program.files[id.definition.file]),
            &self.kept,
            &|id, body| matches_in(program, id.definition.file, body, &queries, &public_words),
        );
        Ok((results, written))
    }

    fn findings(
        &self,
        rules: &Rules,
        (results, written): (&PassResults, &WrittenMatches),
        reported: &[&File],
    ) -> Result<Vec<Finding>, Error> {
        let exceptions = Exceptions::new(&self.files.layout.root, &self.settings)?;
        let builder = FindingBuilder {
            program: &self.program,
            results,
            rules,
        };
        let findings = reported.par_iter().flat_map_iter(|file| {
            let mut findings = builder.findings(file, written.of_file(file.id));
            findings.retain(|finding| {
                let rule = rules.named(&finding.rule);
                !rule.is_ok_and(|rule| exceptions.cover(rule, &file.path, &finding.function))
            });
            findings
        });
        let mut findings: Vec<Finding> = findings.collect();
        findings.sort_by(|a, b| a.order().cmp(&b.order()));
        Ok(findings)
    }
}

fn needs_of(rules: &Rules) -> Needs {
    let compiled = &rules.program;
    let running = || rules.running.iter().map(|&at| &compiled.rules[at]);
    let all: Vec<_> = running().flat_map(|it| it.queries()).collect();
    let running = || running().filter(|it| !compiled.is_written_rule(it));
    let is_single_event = running().all(|it| is_single_event_rule(it, compiled));
    let mut needs = Needs::of(
        compiled,
        running().map(|it| &it.query),
        &all,
        is_single_event,
    );
    // Seeking out the writers of globals would only cost more than reading them all.
    needs.reads_all |= needs.fit_any_function() && !is_single_event;
    needs
}
