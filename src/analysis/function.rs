//! The analysis of one body: `flow` explores it once, and the engine runs every query on the result.
//!
//! Invariant: no row is made up by a join. Where `flow` had to merge states, a row that passes the
//! merge is only a candidate, and is given out once an exact exploration has shown it again.

use std::cell::OnceCell;

use super::context::InterproceduralContext;
use crate::assumption::Assumption;
use crate::engine::domain::StepId;
use crate::engine::{Bare, Engine, Evaluation, Facts, GraphCache, Row};
use crate::flow::{Confirmation, Exploration, Options, Summary, explore};
use crate::graph::{EdgeId, Function};
use crate::query::core::FactId;

/// A body, ready for queries.
pub struct FunctionAnalysis<'a> {
    engine: &'a Engine,
    pub function: &'a Function,
    pub context: &'a InterproceduralContext<'a>,
    pub summary: Summary,
    /// `None` if the budget ran out.
    pub facts: Option<Facts>,
    pub over_budget: bool,
    /// An entry for each place that rests on an assumption, and for each match that a guess explains away.
    pub assumed: Vec<Assumption>,
    /// The queries used more than the context told them, so their matches must not be reused.
    pub is_volatile: bool,
    /// Empty while only single events have been asked for.
    current: OnceCell<Exploration<'a>>,
    /// Of the current exploration.
    cache: GraphCache,
    options: Options,
}

/// A rule or a search, as one body is asked it.
pub trait BodyQuery {
    fn prunes(&self) -> bool;
    /// It is answered on the plain control-flow graph.
    fn is_single_event(&self) -> bool;
    /// It asks for extents, string lengths or taint.
    fn reads_attributes(&self) -> bool;
    fn rows(&self, evaluation: &mut Evaluation) -> Vec<Row>;
    /// Whether two rows, from different explorations, are one answer.
    fn is_same(&self, one: &Row, other: &Row) -> bool;
}

impl<'a> FunctionAnalysis<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        function: &'a Function,
        context: &'a InterproceduralContext<'a>,
        options: Options,
    ) -> Self {
        Self {
            engine,
            function,
            context,
            summary: Summary::unknown(),
            facts: None,
            over_budget: false,
            is_volatile: false,
            assumed: Vec::new(),
            current: OnceCell::new(),
            cache: GraphCache::default(),
            options,
        }
    }

    /// Works out the summary and the `keyed` facts.
    pub(super) fn summarize(&mut self, keyed: &[Vec<FactId>]) {
        let exploration = explore(self.function, self.context, self.options);
        self.over_budget = exploration.ran_out();
        self.facts = (!self.over_budget).then(|| {
            let mut evaluation = self
                .engine
                .on_function(self.function, &exploration, self.context);
            keyed.iter().for_each(|facts| evaluation.work_out(facts));
            self.over_budget = evaluation.ran_out();
            evaluation.swap_cache(&mut self.cache);
            evaluation.facts()
        });
        (self.summary, self.assumed) = (exploration.summary(), exploration.assumed());
        self.current = exploration.into();
    }

    /// Lets `work` evaluate on the exploration that does or does not refute branches.
    pub fn evaluate<T>(&mut self, prunes: bool, work: impl FnOnce(&mut Evaluation) -> T) -> T {
        self.explore(prunes);
        let mut cache = std::mem::take(&mut self.cache);
        let (result, ran_out) = self.evaluate_on(self.exploration(), |evaluation| {
            evaluation.swap_cache(&mut cache);
            let result = work(evaluation);
            evaluation.swap_cache(&mut cache);
            result
        });
        self.cache = cache;
        self.over_budget |= ran_out;
        result
    }

    /// Lets `work` evaluate on the plain control-flow graph of `whole`.
    pub fn evaluate_plainly<T>(
        &mut self,
        whole: &Function,
        work: impl FnOnce(&mut Evaluation) -> T,
    ) -> T {
        let domain = Bare::new(&whole.graph);
        let mut evaluation = self.engine.on_function(whole, &domain, self.context);
        let result = work(&mut evaluation);
        self.over_budget |= evaluation.ran_out();
        result
    }

    fn explore(&mut self, prunes: bool) -> &mut Exploration<'a> {
        let options = Options {
            prune: prunes && self.options.prune,
            ..self.options
        };
        if self.current.get().map(Exploration::options) != Some(options) {
            self.cache = GraphCache::default();
            self.current = explore(self.function, self.context, options).into();
        }
        self.current.get_mut().expect("it has just been explored")
    }

    /// The exploration that the last query ran on.
    pub fn exploration(&self) -> &Exploration<'a> {
        self.current
            .get_or_init(|| explore(self.function, self.context, self.options))
    }

    fn evaluate_on<T>(
        &self,
        exploration: &Exploration,
        work: impl FnOnce(&mut Evaluation) -> T,
    ) -> (T, bool) {
        let mut evaluation = self
            .engine
            .on_function(self.function, exploration, self.context);
        self.facts.iter().for_each(|facts| evaluation.recall(facts));
        let result = work(&mut evaluation);
        (result, evaluation.ran_out() || exploration.ran_out())
    }

    /// Gives `take` each confirmed row of each query, with the exploration that shows it.
    /// A query of one event needs none, and is answered on `whole`: the function with its dead calls.
    /// Little is spent on confirming a candidate that `is_doubted`.
    pub fn run<Q: BodyQuery>(
        &mut self,
        queries: &[Q],
        whole: &Function,
        is_doubted: impl Fn(&Q, &Row, &Exploration) -> bool,
        mut take: impl FnMut(&Q, Row, Option<&Exploration>),
    ) {
        let (plain, queries): (Vec<&Q>, Vec<&Q>) =
            queries.iter().partition(|it| it.is_single_event());
        if !plain.is_empty() {
            self.evaluate_plainly(whole, |evaluation| {
                for query in plain {
                    for row in query.rows(evaluation) {
                        take(query, row, None);
                    }
                }
            });
        }
        for prunes in [true, false] {
            let asked: Vec<&Q> = queries
                .iter()
                .copied()
                .filter(|it| it.prunes() == prunes)
                .collect();
            if asked.is_empty() {
                continue;
            }
            let exploration = self.explore(prunes);
            if !exploration.is_exact() {
                exploration.trust_merges();
            }
            let answers: Vec<Vec<Row>> = self.evaluate(prunes, |evaluation| {
                asked.iter().map(|query| query.rows(evaluation)).collect()
            });
            for (query, rows) in asked.into_iter().zip(answers) {
                let is_doubted = |row: &Row| is_doubted(query, row, self.exploration());
                let is_settled = self.confirm(query, rows, &is_doubted, &mut |row, shown_by| {
                    take(query, row, Some(shown_by))
                });
                self.over_budget |= !is_settled;
            }
        }
    }

    /// A row that passes a merge of states is only a candidate, until an exact exploration has it
    /// too: see `flow::confirmation`. Says whether each was confirmed or refuted.
    fn confirm(
        &self,
        query: &impl BodyQuery,
        rows: Vec<Row>,
        is_doubted: &dyn Fn(&Row) -> bool,
        take: &mut dyn FnMut(Row, &Exploration),
    ) -> bool {
        /// How often a slice is grown.
        const MAX_REFINEMENTS: usize = 4;
        let merged = self.exploration();
        let mut confirmation = Confirmation::new(merged, query.reads_attributes());
        let (mut open, mut refuted) = self.retrace(query, rows, merged, &confirmation, take);
        if open.is_empty() {
            return true;
        }
        if open.iter().all(is_doubted) {
            confirmation.spend_little();
        }
        if let Some(exact) = confirmation.toward(&ends_of(&open)) {
            let ran_out;
            (open, ran_out) = self.find_again(query, open, &exact, take);
            if open.is_empty() || (exact.is_complete() && !ran_out) {
                return true;
            }
        }
        if merged.ran_out() {
            return false;
        }
        let mut slice = merged.empty_slice();
        for _ in 0..MAX_REFINEMENTS {
            let ends = ends_of(&open);
            if !slice.add(&refuted) && !slice.add(&ends) {
                break;
            }
            let Some(sliced) = confirmation.sliced(&ends, &slice) else {
                break;
            };
            let (mut rows, ran_out) = self.evaluate_on(&sliced, |it| query.rows(it));
            rows.retain(|row| {
                let at = open.iter().position(|it| query.is_same(it, row));
                at.map(|at| open.swap_remove(at)).is_some()
            });
            (open, refuted) = self.retrace(query, rows, &sliced, &confirmation, take);
            if open.is_empty() || ran_out {
                return !ran_out;
            }
        }
        false
    }

    /// Runs the own path of each of `merged`'s rows exactly. Gives back the rows that this does not
    /// confirm, and the edges that stood in their way.
    fn retrace(
        &self,
        query: &impl BodyQuery,
        rows: Vec<Row>,
        merged: &Exploration,
        confirmation: &Confirmation,
        take: &mut dyn FnMut(Row, &Exploration),
    ) -> (Vec<Row>, Vec<EdgeId>) {
        const MAX_RETRACED: usize = 16;
        let is_exact = rows.is_empty() || merged.is_exact();
        let (mut open, mut refuted, mut retraced) = (Vec::new(), Vec::new(), 0);
        for row in rows {
            let steps: Vec<StepId> = row.witness.iter().map(|moment| moment.step).collect();
            if is_exact || steps.is_empty() || merged.is_confirmed(&steps) {
                take(row, merged);
            } else if retraced < MAX_RETRACED {
                retraced += 1;
                let (path, start) = (merged.edges_of(&steps), row.witness[0].edge);
                let exact = confirmation.along(&path);
                let (missing, _) = self.find_again(query, vec![row], &exact, take);
                if !missing.is_empty() {
                    refuted.push(exact.first_refuted(&path).unwrap_or(start));
                }
                open.extend(missing);
            } else {
                open.push(row);
            }
        }
        (open, refuted)
    }

    /// Gives back the candidates that `exact` lacks, and whether the budget ran out.
    fn find_again(
        &self,
        query: &impl BodyQuery,
        mut candidates: Vec<Row>,
        exact: &Exploration,
        take: &mut dyn FnMut(Row, &Exploration),
    ) -> (Vec<Row>, bool) {
        let (rows, ran_out) = self.evaluate_on(exact, |evaluation| query.rows(evaluation));
        for row in rows {
            if let Some(at) = candidates.iter().position(|it| query.is_same(it, &row)) {
                candidates.swap_remove(at);
                take(row, exact);
            }
        }
        (candidates, ran_out)
    }
}

fn ends_of(rows: &[Row]) -> Vec<EdgeId> {
    let last = rows.iter().filter_map(|row| row.witness.last());
    last.map(|moment| moment.edge).collect()
}
