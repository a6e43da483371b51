//! Passes over the call graph, bottom-up and on all cores.
//!
//! Facts that are keyed by their function are worked out in the same pass as the rules. Each stratum
//! of other facts is a relation over the whole program, and takes a pass of its own before that, or
//! passes to a fixed point if it is recursive.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use petgraph::Direction::Incoming;
use petgraph::graph::NodeIndex;
use petgraph::visit::Dfs;
use rustc_hash::FxHashMap;

use super::context::InterproceduralContext;
use super::recursion::{Cycle, Recursion};
use super::{BodyResult, Counts, FunctionAnalysis, KeptResults, PassResults, RawMatch, schedule};
use crate::base::panics::guarded;
use crate::base::progress::ProgressReporter;
use crate::base::{Error, hash_of};
use crate::engine::{Derivation, Engine, SharedRow};
use crate::flow::Options;
use crate::program::{BodyId, Program};
use crate::query::core::FactId;
use crate::query::{CodeNeeds, Stage};

/// The most passes for one recursive stratum.
pub const MAX_ITERATIONS: usize = 1_000;

/// Runs the queries on a body that is wanted. The matches are kept with its result.
type Visitor<'a> = dyn Fn(BodyId, &mut FunctionAnalysis) -> Vec<RawMatch> + Sync + 'a;

pub struct Analyzer<'a> {
    pub(super) program: &'a Program,
    pub(super) progress: &'a ProgressReporter,
    pub(super) engine: Engine,
    /// The stages of keyed facts so far.
    keyed: Vec<Vec<FactId>>,
    pub(super) options: Options,
    /// If each query is of a single event, no path need be followed.
    pub needs_summaries: bool,
    /// A hash of the strata's rows, which any body may read.
    strata_hash: u128,
    /// What the facts that are answered on the text could not read.
    pub notices: Vec<crate::report::Notice>,
    derivations: FxHashMap<SharedRow, (BodyId, Derivation)>,
    pub(super) counts: &'a Counts,
}

struct Pass<'a> {
    is_wanted: &'a dyn Fn(BodyId) -> bool,
    visit: &'a Visitor<'a>,
    /// Only the last pass of a run reuses results. The others are cheaper to run again than to keep.
    kept: Option<&'a KeptResults>,
}

pub fn has_strata(stages: &[Stage]) -> bool {
    stages.iter().any(|it| {
        matches!(
            it,
            Stage::Stratum {
                reads_graphs: true,
                ..
            }
        )
    })
}

/// Runs `iteration` while it finds something new. A fact that counts may do that for ever.
pub fn to_fixed_point(most: usize, mut iteration: impl FnMut() -> bool) -> Result<(), Error> {
    match (0..most).any(|_| !iteration()) {
        true => Ok(()),
        false => Err(Error::new(format!(
            "a recursive fact still had new rows after the limit of {most} rounds; if it counts, give the number a bound"
        ))),
    }
}

impl<'a> Analyzer<'a> {
    /// Solves the strata among `stages`.
    pub fn new(
        program: &'a Program,
        engine: Engine,
        (stages, counts): (Vec<Stage>, &'a Counts),
        options: Options,
        progress: &'a ProgressReporter,
    ) -> Result<Self, Error> {
        let mut analyzer = Self {
            program,
            progress,
            engine,
            keyed: Vec::new(),
            options,
            needs_summaries: true,
            strata_hash: 0,
            notices: Vec::new(),
            derivations: FxHashMap::default(),
            counts,
        };
        for stage in stages {
            match stage {
                Stage::Keyed(facts) => analyzer.keyed.push(facts),
                Stage::Stratum {
                    facts,
                    recursive,
                    written,
                    reads_graphs,
                } => to_fixed_point(MAX_ITERATIONS, || {
                    let from_text = analyzer.derive_from_text(&facts, &written);
                    let from_graphs = reads_graphs && analyzer.derive(&facts);
                    (from_text || from_graphs) && recursive
                })?,
            }
        }
        Ok(analyzer)
    }

    /// The same as [`Analyzer::derive`], for the clauses that are answered on the text.
    fn derive_from_text(&mut self, facts: &[FactId], needs: &CodeNeeds) -> bool {
        let (rows, notices) = self.each_item(
            needs,
            |file| file.is_root || file.is_visible,
            |item| {
                let function = item.analysis.function;
                (item.analysis).evaluate_plainly(function, |it| it.stratum(facts, true))
            },
        );
        self.notices.extend(notices);
        let rows: Vec<_> = rows.into_iter().flatten().collect();
        self.strata_hash = hash_of((self.strata_hash, &rows));
        self.engine.learn(rows)
    }

    /// Derives rows of `facts` from every body, and says whether one was new.
    fn derive(&mut self, facts: &[FactId]) -> bool {
        let found = Mutex::new(Vec::new());
        let visit = |id: BodyId, body: &mut FunctionAnalysis| {
            let rows = body.evaluate(true, |evaluation| evaluation.stratum(facts, false));
            let order = (self.program.files.sort_key(id.definition), id.configuration);
            let mut found = found.lock().unwrap_or_else(PoisonError::into_inner);
            found.push((order, id, rows));
            Vec::new()
        };
        let pass = Pass {
            is_wanted: &|_| true,
            visit: &visit,
            kept: None,
        };
        self.run("working out facts", pass);
        let mut found = found.into_inner().unwrap_or_else(PoisonError::into_inner);
        found.sort_by_key(|(order, ..)| *order);
        let mut has_grown = false;
        for (_, id, rows) in found {
            for row in rows {
                let hash = hash_of((self.strata_hash, &row));
                if let Some((row, derivation)) = self.engine.learn_row(row) {
                    self.derivations.insert(row, (id, derivation));
                    (self.strata_hash, has_grown) = (hash, true);
                }
            }
        }
        has_grown
    }

    /// Visits the bodies that are wanted, after analysing all that they call.
    pub fn finish(
        self,
        is_wanted: impl Fn(BodyId) -> bool,
        kept: &KeptResults,
        visit: &Visitor,
    ) -> PassResults {
        let pass = Pass {
            is_wanted: &is_wanted,
            visit,
            kept: Some(kept),
        };
        let mut results = self.run("checking functions", pass);
        results.derivations = self.derivations;
        results
    }

    fn run(&self, name: &'static str, pass: Pass) -> PassResults {
        let Pass { visit, kept, .. } = pass;
        let graph = &self.program.links.calls.dependencies;
        let is_wanted: Vec<bool> = graph
            .node_weights()
            .map(|&it| (pass.is_wanted)(it))
            .collect();
        let mut search = Dfs::empty(graph);
        search.stack = (graph.node_indices().filter(|it| is_wanted[it.index()])).collect();
        let needed = std::iter::from_fn(|| search.next(graph));
        let mut results = PassResults::default();
        results.bodies = needed.map(|it| (graph[it], OnceLock::new())).collect();

        let only_callers_read_facts = kept.is_some() && !self.engine.reads_own_facts();
        let stage = self.progress.stage(name, results.bodies.len());
        let work = |node: NodeIndex| {
            let id = graph[node];
            let Some(slot) = results
                .bodies
                .get(&id)
                .filter(|_| !self.progress.is_cancelled())
            else {
                return;
            };
            let cycle = self
                .program
                .links
                .calls
                .cycle(id)
                .filter(|_| self.needs_summaries);
            let is_called =
                cycle.is_some() || graph.neighbors_directed(node, Incoming).next().is_some();
            let keyed = match only_callers_read_facts && !is_called {
                true => &[][..],
                false => &self.keyed,
            };
            let recursion = cycle.and_then(|members| self.recursion(id, members, &results, kept));
            let hypothesis = |callee| recursion.as_ref()?.hypothesis(cycle?, id, callee);
            let context =
                InterproceduralContext::new(self.program, &results, self.counts, id, hypothesis);
            let visit = is_wanted[node.index()].then_some(visit);
            let own = recursion
                .clone()
                .filter(|_| cycle.is_some_and(|it| it[0] == id));
            slot.set(self.result(id, &context, keyed, visit, kept, own))
                .ok();
            stage.tick();
        };
        schedule::run_bottom_up(graph, |&id| self.program.body(id).edges, work);
        results
    }

    /// The hypotheses of a cycle. Its first member works them out, unless the kept ones still hold.
    fn recursion(
        &self,
        id: BodyId,
        members: &[BodyId],
        results: &PassResults,
        kept: Option<&KeptResults>,
    ) -> Option<Arc<Recursion>> {
        if id != members[0] {
            return results.get(members[0])?.recursion.clone();
        }
        let cycle = Cycle {
            program: self.program,
            results,
            counts: self.counts,
            members,
        };
        let inputs = cycle.inputs(hash_of((self.strata_hash, self.keyed.len())));
        let is_unchanged = |kept: &&KeptResults| members.iter().all(|&it| kept.get(it).is_some());
        let old = kept
            .filter(is_unchanged)
            .and_then(|it| it.get(id)?.recursion.clone());
        // A panic comes again when the member is analysed on its own, and is reported then.
        let solve = || guarded(|| cycle.solve(&self.engine, &self.keyed, self.options, inputs));
        old.filter(|it| it.inputs == inputs)
            .or_else(|| solve().ok().map(Arc::new))
    }

    /// The kept result if its inputs are as they were, and else a new one.
    fn result(
        &self,
        id: BodyId,
        context: &InterproceduralContext,
        keyed: &[Vec<FactId>],
        visit: Option<&Visitor>,
        kept: Option<&KeptResults>,
        recursion: Option<Arc<Recursion>>,
    ) -> Arc<BodyResult> {
        let hypotheses = recursion.as_ref().map(|it| it.outputs());
        let inputs = context.inputs((self.strata_hash, keyed.len(), hypotheses));
        if let Some(old) = kept.and_then(|kept| kept.get(id))
            && old.inputs == Some(inputs)
            && (old.matches.is_some() || visit.is_none())
            && (old.asked.iter()).all(|&(name, had)| context.has_body(name) == had)
            && (old.counted.iter()).all(|&(key, total)| self.counts.get(key) == total)
        {
            return old.clone();
        }
        let mut result = BodyResult {
            inputs: Some(inputs),
            matches: visit.is_some().then(Vec::new),
            recursion,
            ..BodyResult::default()
        };
        let done = guarded(|| {
            let function = match kept {
                Some(_) => self.program.take_graph(id),
                None => self.program.graph(id),
            };
            #[cfg(test)]
            assert_ne!(function.name.text(), tests::DOOMED);
            let mut body = FunctionAnalysis::new(&self.engine, &function, context, self.options);
            if self.needs_summaries {
                body.summarize(keyed);
            }
            // Callers get the summary and facts even if a rule panics, as they do where no rule is run.
            let matches = guarded(|| visit.map(|visit| visit(id, &mut body)));
            (result.summary, result.facts) = (Some(body.summary), body.facts);
            (result.over_budget, result.assumed) = (body.over_budget, body.assumed);
            result.inputs.take_if(|_| body.is_volatile);
            matches.map(|matches| result.matches = matches)
        });
        result.panic = done.flatten().err();
        result.outputs = hash_of((&result.summary, &result.facts));
        (result.asked, result.counted) = (context.asked(), context.counted());
        Arc::new(result)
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
            project: "",
            suppressed: &[],
            not_shown: 0,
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
