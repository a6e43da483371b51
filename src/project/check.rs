//! Running the rules.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::cache::Cache;
use super::calls::CallGraph;
use super::catalog::Catalog;
use super::examination::Examination;
use super::findings::Reporter;
use super::hit::{RuleQuestion, Wording};
use super::pass::{self, Passes, hash_of};
use super::record::Record;
use super::rules::goes_by;
use super::spelling::Speller;
use super::surroundings::Analyses;
use super::tally::Tally;
use super::texts::{File, Texts};
use super::walk::Patterns;
use super::{Context, Error, Report, Rules};
use crate::c::FileId;
use crate::engine::{Engine, Options};
use crate::report::{Finding, Notice, NoticeKind};

/// The records of the last check, by their keys.
#[derive(Default)]
pub struct Memory {
    identity: u128,
    records: Mutex<FxHashMap<u128, Record>>,
}

impl Context {
    /// Checks the files that are reported on, or `only` one.
    pub fn check(
        &self,
        texts: &Texts,
        memory: &mut Memory,
        rules: &Rules,
        only: Option<&Path>,
    ) -> Result<Report, Error> {
        let is_reported = |file: &File| {
            only.map_or(file.is_reported, |path| {
                file.path == path && self.files.is_reported(path)
            })
        };
        let identity = self.identity(rules);
        let is_first = memory.identity != identity;
        if is_first {
            *memory = Memory {
                identity,
                ..Memory::default()
            };
        }
        let folder = self.settings.cache_dir.as_ref().filter(|_| is_first);
        let cache =
            folder.map(|folder| Cache::open(&self.files.layout.here.join(folder), identity));
        let recall = |key| {
            let kept = memory
                .records
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .remove(&key);
            kept.or_else(|| cache.as_ref()?.record(key))
        };

        let models = pass::models_of(&rules.program);
        let is_seed = |id, _: &mut _, _: &_| texts.file(id).is_root || is_reported(texts.file(id));
        let mut catalog = Catalog::new(texts, &models, &recall, &is_seed, &self.meter);
        let calls = CallGraph::new(&catalog);
        let wanted = calls
            .nodes
            .iter()
            .map(|node| is_reported(texts.file(node.definition.file)));
        let analyses = self.run_rules(&catalog, &calls, rules, &wanted.collect::<Vec<_>>())?;
        keep(&mut catalog.records, &calls, &analyses);

        let reported = (0..)
            .map(FileId)
            .zip(&texts.files)
            .filter(|(_, file)| is_reported(file));
        let reported: Vec<FileId> = reported.map(|(id, _)| id).collect();
        let reporter = Reporter {
            catalog: &catalog,
            calls: &calls,
            analyses: &analyses,
            rules,
        };
        let mut tally = self.tally(&catalog, &calls, &analyses, &reported, only);
        tally.stats.cached = reported
            .iter()
            .filter(|id| !catalog.records[id.0 as usize].is_changed)
            .count() as u64;
        let findings = self.findings(&reporter, &reported)?;
        // Unsaved text and old revisions would only push out what the next run needs.
        if let Some(cache) = cache.filter(|_| only.is_some() || !self.files.has_overlays()) {
            tally.notices.extend(
                cache
                    .save(&catalog.records)
                    .err()
                    .map(|why| unsaved(folder, &why)),
            );
        }
        memory.records = Mutex::new(catalog.records.into_iter().map(forget_work).collect());

        let Tally {
            stats,
            notices,
            details,
        } = tally.sorted();
        let files = reported
            .iter()
            .map(|&id| texts.file(id).shown.clone())
            .collect();
        Ok(Report {
            findings,
            notices,
            files,
            details,
            stats,
        })
    }

    /// A hash of all that records depend on beyond the files' texts.
    fn identity(&self, rules: &Rules) -> u128 {
        let build = (env!("CARGO_PKG_VERSION"), env!("PATHQ_SOURCE_HASH"));
        hash_of((
            build,
            rules.key,
            self.settings.no_prune,
            self.files.layout.identity(),
        ))
    }

    fn run_rules(
        &self,
        catalog: &Catalog,
        calls: &CallGraph,
        rules: &Rules,
        wanted: &[bool],
    ) -> Result<Box<Analyses>, Error> {
        let program = &rules.program;
        let questions: Vec<_> = rules
            .running
            .iter()
            .map(|&at| RuleQuestion(&program.rules[at], at))
            .collect();
        let stages = program.stages(questions.iter().map(|it| &it.0.query));
        let engine = Engine::new(program, Options::default());
        let passes = Passes::new(
            catalog,
            calls,
            engine,
            stages,
            !self.settings.no_prune,
            &self.meter,
        )?;
        Ok(passes.finish(wanted, &|number, body: &mut Examination| {
            let node = &calls.nodes[number as usize];
            let speller = Speller::new(
                body.function,
                catalog.texts.file(node.definition.file),
                catalog.texts,
            );
            let mut hits = Vec::new();
            body.ask(&questions, |&RuleQuestion(rule, at), row, exploration| {
                hits.push(
                    Wording {
                        rule,
                        row: &row,
                        speller: &speller,
                        exploration,
                        node,
                    }
                    .hit(at),
                );
            });
            hits
        }))
    }

    fn findings(&self, reporter: &Reporter, reported: &[FileId]) -> Result<Vec<Finding>, Error> {
        let ignores = self.settings.per_path_ignores.iter();
        let ignores = ignores.map(|(pattern, names)| {
            Ok((Patterns::new(&self.files.layout.root, [pattern])?, names))
        });
        let ignores = ignores.collect::<Result<Vec<_>, Error>>()?;
        let findings = reported.par_iter().flat_map_iter(|&id| {
            let file = reporter.catalog.texts.file(id);
            let mut findings =
                reporter.findings(file, &reporter.calls.nodes_in(id).collect::<Vec<_>>());
            findings.retain(|finding| {
                let mut names = ignores
                    .iter()
                    .filter(|it| it.0.cover(&file.path, false))
                    .flat_map(|it| it.1);
                !reporter
                    .rules
                    .named(&finding.rule)
                    .is_ok_and(|rule| names.any(|name| goes_by(rule, name)))
            });
            findings
        });
        let mut findings: Vec<Finding> = findings.collect();
        findings.sort_by(|a, b| a.order().cmp(&b.order()));
        Ok(findings)
    }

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

/// Puts each new analysis into its record.
fn keep(records: &mut [Record], calls: &CallGraph, analyses: &Analyses) {
    for (node, analysis) in calls.nodes.iter().zip(analyses) {
        let record = &mut records[node.definition.file.0 as usize];
        let reading = &mut record.readings[node.definition.index as usize];
        let (Some(reading), Some(analysis)) = (reading, analysis.get()) else {
            continue;
        };
        let old = reading.bodies[node.configuration as usize]
            .analysis
            .replace(analysis.clone());
        record.is_changed |= !old.is_some_and(|old| std::sync::Arc::ptr_eq(&old, analysis));
    }
}

fn forget_work(mut record: Record) -> (u128, Record) {
    let bodies = record
        .readings
        .iter_mut()
        .flatten()
        .flat_map(|it| &mut it.bodies);
    bodies.for_each(|body| body.drop_graph());
    record.is_changed = false;
    (record.key, record)
}

fn unsaved(folder: Option<&std::path::PathBuf>, why: &std::io::Error) -> Notice {
    Notice {
        path: folder.cloned().unwrap_or_default(),
        line: None,
        kind: NoticeKind::Warning,
        message: format!(
            "the cache was not saved ({}); choose another --cache-dir, or pass --no-cache",
            why.kind()
        ),
    }
}
