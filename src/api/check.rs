//! Running the rules.

use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use crate::api::analysis::examination::Examination;
use crate::api::analysis::pass;
use crate::api::analysis::pass::Passes;
use crate::api::analysis::surroundings::Analyses;
use crate::api::program::calls::{CallGraph, Node};
use crate::api::program::catalog::Catalog;
use crate::api::program::record::{Lowerer, Record};
use crate::api::program::texts::{File, Texts};
use crate::api::reuse::memory::Memory;
use crate::api::wording::findings::Reporter;
use crate::api::wording::hit::{Hit, RuleQuestion, Wording};
use crate::api::wording::spelling::Speller;
use crate::api::wording::tally::Tally;
use crate::api::{Context, Report};
use crate::base::{Error, hash_of};
use crate::c::FileId;
use crate::engine::{Engine, Options};
use crate::report::Finding;
use crate::rules::{Rules, goes_by};
use crate::workspace::walk::Patterns;

/// The most matches in one body times its edges, as wording a match may pass every edge.
const WORDING_BUDGET: usize = 400_000_000;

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
        let cache_dir = self.settings.cache_dir.as_deref();
        memory.begin(self.identity(rules), cache_dir, &self.files.layout.here);
        let lowerer = Lowerer::new(texts, cache_dir.is_some() || only.is_some());
        let models = pass::models_of(&rules.program);
        let is_seed = |id, _: &mut _, _: &_| texts.file(id).is_root || is_reported(texts.file(id));
        let mut catalog = Catalog::new(lowerer, &models, memory, &is_seed, &self.meter);
        catalog.follow_seeds();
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
        // An old revision would only push out what the next run needs.
        let save = only.is_some() || !self.files.has_overlays();
        tally.notices.extend(memory.end(catalog.records, save));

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
            hits_in(
                body,
                &questions,
                &calls.nodes[number as usize],
                catalog.texts,
            )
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
}

fn hits_in(
    body: &mut Examination,
    questions: &[RuleQuestion],
    node: &Node,
    texts: &Texts,
) -> Vec<Hit> {
    let speller = Speller::new(body.function, texts.file(node.definition.file), texts);
    let most = WORDING_BUDGET / body.function.graph.edges().len().max(1);
    let (mut hits, mut rows) = (Vec::new(), 0);
    body.ask(questions, |&RuleQuestion(rule, at), row, exploration| {
        rows += 1;
        let wording = Wording {
            rule,
            row: &row,
            speller: &speller,
            exploration,
            node,
        };
        hits.extend((rows <= most).then(|| wording.hit(at)).flatten());
    });
    body.over_budget |= rows > most;
    hits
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
        record.is_changed |= !old.is_some_and(|old| Arc::ptr_eq(&old, analysis));
    }
}
