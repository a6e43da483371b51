//! The third stage of a run: going up the call graph, on all cores.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::examination::Examination;
use super::surroundings::{Analyses, Surroundings};
use crate::api::program::calls::{CallGraph, Node};
use crate::api::program::catalog::Catalog;
use crate::api::program::record::Analysis;
use crate::api::schedule;
use crate::api::wording::hit::Hit;
use crate::base::panics::guarded;
use crate::base::progress::Meter;
use crate::base::{Error, hash_of};
use crate::engine::{Engine, StratumRow};
use crate::flow::Models;
use crate::graph::Function;
use crate::query::core::FactId;
use crate::query::{Program, Stage};

/// The most passes for one recursive stratum.
pub const MOST_ROUNDS: usize = 1_000;

/// Asks its questions of a body that is wanted, which has this number. Hits are kept for next time.
pub type Visit<'a> = dyn Fn(u32, &mut Examination) -> Vec<Hit> + Sync + 'a;

pub struct Passes<'a> {
    catalog: &'a Catalog<'a>,
    calls: &'a CallGraph,
    meter: &'a Meter,
    engine: Engine,
    /// The stages of keyed facts so far.
    keyed: Vec<Vec<FactId>>,
    prune: bool,
    /// A hash of the strata's rows.
    salt: u128,
}

pub fn models_of(program: &Program) -> Models {
    let rows = |name: &str| program.rows(name).to_vec();
    Models::new(rows, program.modelled.iter().copied())
}

pub fn has_strata(stages: &[Stage]) -> bool {
    stages
        .iter()
        .any(|stage| matches!(stage, Stage::Stratum { .. }))
}

/// Runs `round` while it finds something new. A fact that counts may do that for ever.
pub fn until_settled(most: usize, mut round: impl FnMut() -> bool) -> Result<(), Error> {
    match (0..most).any(|_| !round()) {
        true => Ok(()),
        false => Err(Error::new(format!(
            "a recursive fact still had new rows after the limit of {most} rounds; if it counts, give the number a bound"
        ))),
    }
}

impl<'a> Passes<'a> {
    /// Solves the strata among `stages`, each with a pass or more over the whole program.
    pub fn new(
        catalog: &'a Catalog<'a>,
        calls: &'a CallGraph,
        engine: Engine,
        stages: Vec<Stage>,
        prune: bool,
        meter: &'a Meter,
    ) -> Result<Self, Error> {
        let mut passes = Self {
            catalog,
            calls,
            meter,
            engine,
            keyed: Vec::new(),
            prune,
            salt: 0,
        };
        for stage in stages {
            match stage {
                Stage::Keyed(facts) => passes.keyed.push(facts),
                Stage::Stratum { facts, recursive } => {
                    until_settled(MOST_ROUNDS, || passes.solve(&facts) && recursive)?
                }
            }
        }
        Ok(passes)
    }

    /// Says whether a row was new.
    fn solve(&mut self, facts: &[FactId]) -> bool {
        let found: Mutex<Vec<(u32, Vec<StratumRow>)>> = Mutex::default();
        let visit = |number, body: &mut Examination| {
            let rows = body.evaluate(true, |evaluation| evaluation.stratum(facts));
            found
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push((number, rows));
            Vec::new()
        };
        self.pass(
            "working out facts",
            &vec![true; self.calls.nodes.len()],
            &visit,
            false,
        );
        let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.sort_by_key(|(number, _)| *number);
        let rows: Vec<StratumRow> = found.into_iter().flat_map(|(_, rows)| rows).collect();
        self.salt = hash_of((self.salt, &rows));
        self.engine.learn(rows)
    }

    /// Visits the `wanted` nodes, after working out all that they call. A body whose inputs are as
    /// they were keeps its analysis.
    pub fn finish(self, wanted: &[bool], visit: &Visit) -> Box<Analyses> {
        self.pass("checking functions", wanted, visit, true)
    }

    fn pass(
        &self,
        name: &'static str,
        wanted: &[bool],
        visit: &Visit,
        is_last: bool,
    ) -> Box<Analyses> {
        let is_needed = self.calls.closure(wanted);
        let needs = (0..)
            .zip(&is_needed)
            .map(|(number, &is_needed)| match is_needed {
                true => self.calls.settled_callees(number).collect(),
                false => Vec::new(),
            });
        let needs: Vec<Vec<u32>> = needs.collect();
        let is_called = self.calls.called();
        let only_callers_read = is_last && !self.engine.reads_own_facts();
        let nodes = self.calls.nodes.iter();
        let costs: Vec<u32> = nodes.map(|node| node.body(self.catalog).edges).collect();
        let analyses: Box<Analyses> = needs.iter().map(|_| OnceLock::new()).collect();
        let stage = self
            .meter
            .stage(name, is_needed.iter().filter(|&&it| it).count());
        schedule::in_order(&needs, &costs, |at| {
            if is_needed[at] {
                let surroundings =
                    Surroundings::new(self.catalog, self.calls, &analyses, at as u32);
                let visit =
                    wanted[at].then_some(move |body: &mut Examination| visit(at as u32, body));
                let keyed = match only_callers_read && !is_called[at] {
                    true => &[][..],
                    false => &self.keyed,
                };
                analyses[at].get_or_init(|| self.analysis(&surroundings, keyed, visit, is_last));
                stage.tick();
            }
        });
        analyses
    }

    fn analysis(
        &self,
        surroundings: &Surroundings,
        keyed: &[Vec<FactId>],
        visit: Option<impl FnOnce(&mut Examination) -> Vec<Hit>>,
        is_last: bool,
    ) -> Arc<Analysis> {
        let inputs = surroundings.inputs((self.salt, keyed.len()));
        let still_holds = |old: &&Arc<Analysis>| {
            old.inputs == inputs
                && (old.hits.is_some() || visit.is_none())
                && old
                    .asked
                    .iter()
                    .all(|&(name, had)| surroundings.has_body(name) == had)
        };
        let old = surroundings.node.body(self.catalog).analysis.as_ref();
        if let Some(old) = old.filter(|_| is_last).filter(still_holds) {
            return old.clone();
        }
        let mut analysis = Analysis {
            inputs,
            hits: visit.is_some().then(Vec::new),
            ..Analysis::default()
        };
        let done = guarded(|| {
            let function = self.graph(surroundings.node, !is_last);
            #[cfg(test)]
            assert_ne!(function.name.text(), tests::DOOMED);
            let mut body =
                Examination::new(&self.engine, &function, surroundings, keyed, self.prune);
            // Callers get these even if a rule panics, as they do where no rule is run.
            let hits = guarded(|| visit.map(|visit| visit(&mut body)));
            (analysis.summary, analysis.facts) = (Some(body.summary), body.facts);
            analysis.over_budget = body.over_budget;
            hits.map(|hits| analysis.hits = hits)
        });
        analysis.fault = done.flatten().err();
        analysis.effect = hash_of((&analysis.summary, &analysis.facts));
        analysis.asked = surroundings.asked();
        Arc::new(analysis)
    }

    /// The cache holds no graphs, so one that is needed after all is lowered again.
    fn graph(&self, node: &Node, stay: bool) -> Arc<Function> {
        self.catalog
            .lowerer
            .graph(node.body(self.catalog), stay)
            .unwrap_or_else(|| {
                let mut unit = self.catalog.texts.unit(node.definition.file);
                let mut lowered = unit.lower(self.catalog.definition(node.definition));
                Arc::new(lowered.graphs.swap_remove(node.configuration as usize))
            })
    }
}

#[cfg(test)]
mod tests {
    use crate::api::Project;
    use crate::report::Sources;
    use crate::report::format::{Format, Report};
    use crate::rules::Rules;
    use crate::workspace::Settings;

    /// In tests, the analysis of a function of this name panics.
    pub const DOOMED: &str = "doomed_to_panic";

    #[test]
    fn a_panic_costs_one_function_and_shows_in_the_statistics_and_sarif() {
        let folder = tempfile::tempdir().unwrap();
        let code = format!(
            "void {DOOMED}(void) {{ }}\nint f(int *p) {{ {DOOMED}(); free(p); return *p; }}\n"
        );
        std::fs::write(folder.path().join("a.c"), code).unwrap();
        let settings = Settings::default();
        let mut project = Project::open(&[folder.path()], &settings).unwrap();
        let report = project.check(&Rules::load(&settings).unwrap()).unwrap();
        assert_eq!(report.findings[0].function, "f");
        assert!(report.stats.to_string().contains(" internal_errors=1 "));

        let mut sarif = Vec::new();
        let rendered = Report {
            findings: &report.findings,
            rules: &[],
            notices: &report.notices,
            sources: &Sources::new(|_| None),
            hosted_path: &|path| path.to_owned(),
        };
        rendered.write(Format::Sarif, &mut sarif).unwrap();
        let sarif: serde_json::Value = serde_json::from_slice(&sarif).unwrap();
        let told = &sarif["runs"][0]["invocations"][0]["toolExecutionNotifications"][0];
        assert_eq!(told["descriptor"]["id"], "internal-error");
        let text = told["message"]["text"].as_str().unwrap();
        assert!(text.contains(DOOMED) && text.contains("pathq itself failed"));
    }
}
