//! A check, from the files on the disk to findings. Each stage is one call into its own folder.

use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Project, Report, Session};
use crate::analysis::{Analyzer, Cache, Counts, PassResults, is_single_event_rule};
use crate::base::{Error, hash_of};
use crate::diagnostics::{
    Coverage, FindingBuilder, PublicWords, RuleQuery, left_calls, matches_in,
};
use crate::engine::{Engine, Options};
use crate::flow;
use crate::graph::Symbol;
use crate::program::File;
use crate::report::{Finding, Notice, NoticeKind, Unfixed};
use crate::rules::files::is_shipped;
use crate::rules::{Exceptions, Rules, models_of};
use crate::workspace::CONFIG_FILE_NAME;

impl Project {
    /// The calls that the rules' fixes would rename, and that have no finding.
    pub(crate) fn left_calls(&self, rules: &Rules, findings: &[Finding]) -> Vec<Unfixed> {
        let of_rule = |&index: &usize| {
            let rule = &rules.program.rules[index];
            let replaced = (&rule.query, Some(rule.fixes.first()?.place));
            let own = findings.iter().filter(|it| it.rule == rule.name);
            let fixes = own.map(|it| (&it.fix[..], it.unfixed.as_ref()));
            Some(left_calls(&self.session.program.files, replaced, fixes))
        };
        rules.running.iter().filter_map(of_rule).flatten().collect()
    }
}

impl Session {
    /// Checks the files that are reported on, or `only` one.
    pub fn check(&mut self, rules: &Rules, only: Option<&Path>) -> Result<Report, Error> {
        if rules.running.is_empty() {
            return Err(Error::new(
                "no rule is left to run: `ignore` covers all that is selected; `pathq rules` shows what would run",
            ));
        }
        self.load()?;
        let cache = self.restore(rules);
        let is_reported = |file: &File| match only {
            None => file.is_reported,
            Some(path) => file.path == path && self.files.is_reported(path),
        };
        self.program.hashes_shapes = self.settings.cache_dir.is_some() || only.is_some();
        let is_seed = |file: &File| file.is_root || is_reported(file);
        self.program
            .lower(|file, _, _| is_seed(file), &self.progress);
        self.program.link(models_of(&rules.program));
        self.kept.follow_edits(&self.program);
        let (counts, options) = ((&rules.program, &rules.counts()[..]), self.flow_options());
        self.counts = Counts::of(&self.program, counts, options, &mut self.kept);
        self.counts.defer_to(&self.given_counts);
        let results = self.run_rules(rules, is_reported)?;
        self.kept.keep(&self.program, &results);
        self.program.drop_graphs();

        let files = self.program.files.in_order().iter();
        let reported: Vec<&File> = files.filter(|it| is_reported(it)).collect();
        let findings = self.findings(rules, &results, &reported)?;
        let mut coverage = self.coverage(&results, &reported, only);
        let is_reused = |file: &&&File| self.kept.is_reused(&self.program, file.id);
        coverage.stats.cached = reported.iter().filter(is_reused).count() as u64;
        if only.is_none() {
            coverage.notices.extend(rules.unused_definitions());
        }
        if only.is_none() && self.files.layout.is_given(&self.files.layout.root) {
            let absent = self.never_named(rules.modelled_functions());
            coverage.notices.extend(rules.idle_models(absent));
            coverage.notices.extend(self.idle_exceptions()?);
        }
        // An old revision would only push out what the next run needs.
        let cache = cache.filter(|_| only.is_some() || !self.files.has_overlays());
        coverage.notices.extend(cache.and_then(|it| self.save(&it)));

        let Coverage { stats, notices } = coverage.sorted();
        Ok(Report {
            findings,
            not_shown: 0,
            notices,
            files: reported.iter().map(|file| file.shown.clone()).collect(),
            stats,
        })
    }

    /// Warnings for the project's own patterns that fit no function.
    fn idle_exceptions(&self) -> Result<Vec<Notice>, Error> {
        let (layout, settings) = (&self.files.layout, &self.settings);
        let functions = self
            .program
            .lowered
            .iter()
            .flat_map(|it| &it.outline.functions);
        let mut idle =
            Exceptions::new(&layout.root, settings)?.idle(functions.map(|it| it.name.text()));
        idle.retain(|&it| !settings.pack_patterns.contains(it));
        let warning = |pattern| Notice {
            path: layout.shown(&layout.root.join(CONFIG_FILE_NAME)),
            line: None,
            kind: NoticeKind::Warning,
            message: format!("the pattern `{pattern}` of `per-function-ignores` fits no function"),
        };
        Ok(idle.into_iter().map(warning).collect())
    }

    /// Those of `names` that no function calls and no file has.
    fn never_named(&self, mut names: FxHashSet<Symbol>) -> FxHashSet<Symbol> {
        // Most are called, which is much quicker to tell than reading every text again.
        for &id in self.program.links.calls.dependencies.node_weights() {
            if !names.is_empty() {
                for called in &self.program.body(id).digest.names_called {
                    names.remove(called);
                }
            }
        }
        for file in self.program.files.in_order() {
            if !names.is_empty() {
                let source = file.source.load();
                for word in source
                    .text()
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                {
                    names.remove(&Symbol::of(word.as_bytes()));
                }
            }
        }
        names
    }

    pub(super) fn flow_options(&self) -> flow::Options {
        flow::Options {
            prune: !self.settings.no_prune,
            disabled: self.settings.no_assume,
        }
    }

    /// The disk serves only the first check with these rules. Later ones find all in memory.
    fn restore(&mut self, rules: &Rules) -> Option<Cache> {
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
    fn save(&self, cache: &Cache) -> Option<Notice> {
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

    fn run_rules(
        &self,
        rules: &Rules,
        is_reported: impl Fn(&File) -> bool,
    ) -> Result<PassResults, Error> {
        let (program, compiled) = (&self.program, &rules.program);
        let query = |&index: &usize| RuleQuery {
            rule: &compiled.rules[index],
            index,
            is_single_event: is_single_event_rule(&compiled.rules[index], compiled),
            is_shipped: is_shipped(&compiled.sources[compiled.rules[index].source]),
        };
        let queries: Vec<RuleQuery> = rules.running.iter().map(query).collect();
        let public_words = PublicWords::new(&program.files, &compiled.sources);
        let stages = compiled.stages(queries.iter().flat_map(|it| it.rule.queries()));
        let engine = Engine::new(compiled, Options::default());

        let mut analyzer = Analyzer::new(
            program,
            engine,
            (stages, &self.counts),
            self.flow_options(),
            &self.progress,
        )?;
        analyzer.needs_summaries = !queries.iter().all(|it| it.is_single_event);
        Ok(analyzer.finish(
            |id| is_reported(&program.files[id.definition.file]),
            &self.kept,
            &|id, body| matches_in(program, id, body, &queries, &public_words),
        ))
    }

    fn findings(
        &self,
        rules: &Rules,
        results: &PassResults,
        reported: &[&File],
    ) -> Result<Vec<Finding>, Error> {
        let exceptions = Exceptions::new(&self.files.layout.root, &self.settings)?;
        let builder = FindingBuilder {
            program: &self.program,
            results,
            rules,
        };
        let findings = reported.par_iter().flat_map_iter(|file| {
            let mut findings = builder.findings(file);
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
