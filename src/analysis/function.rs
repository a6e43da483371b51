//! The analysis of one body: `flow` explores it once, and the engine runs every query on the result.
//!
//! Invariant: no row is made up by a join. Where `flow` had to merge states, a row that passes the
//! merge is only a candidate, and is given out once an exact exploration has shown it again.

use super::context::InterproceduralContext;
use crate::engine::domain::StepId;
use crate::engine::{Engine, Evaluation, Facts, Indexes, Row};
use crate::flow::{Exploration, Options, Summary, explore};
use crate::graph::{EdgeId, Function};
use crate::query::core::FactId;

/// A body whose summary and facts are worked out, ready for queries.
pub struct FunctionAnalysis<'a> {
    engine: &'a Engine,
    pub function: &'a Function,
    context: &'a InterproceduralContext<'a>,
    pub summary: Summary,
    /// `None` if the budget ran out.
    pub facts: Option<Facts>,
    pub over_budget: bool,
    /// The queries used more than the context told them, so their matches must not be reused.
    pub is_volatile: bool,
    /// Whether it refutes branches, and the exploration.
    current: (bool, Exploration<'a>),
    /// Of the current exploration.
    indexes: Indexes,
    may_prune: bool,
}

/// A rule or a search, as one body is asked it.
pub trait BodyQuery {
    fn prunes(&self) -> bool;
    fn rows(&self, evaluation: &mut Evaluation) -> Vec<Row>;
    /// Whether two rows, from different explorations, are one answer.
    fn is_same(&self, one: &Row, other: &Row) -> bool;
}

impl<'a> FunctionAnalysis<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        function: &'a Function,
        context: &'a InterproceduralContext<'a>,
        keyed: &[Vec<FactId>],
        prune: bool,
    ) -> Self {
        let exploration = explore(function, context, Options { prune });
        let mut over_budget = exploration.ran_out();
        let mut indexes = Indexes::default();
        let facts = (!over_budget).then(|| {
            let mut evaluation = engine.on_function(function, &exploration, context);
            keyed.iter().for_each(|facts| evaluation.work_out(facts));
            over_budget = evaluation.ran_out();
            evaluation.swap_indexes(&mut indexes);
            evaluation.facts()
        });
        let summary = exploration.summary();
        Self {
            engine,
            function,
            context,
            summary,
            facts,
            over_budget,
            is_volatile: false,
            current: (prune, exploration),
            indexes,
            may_prune: prune,
        }
    }

    /// Lets `work` evaluate on the exploration that does or does not refute branches.
    pub fn evaluate<T>(&mut self, prunes: bool, work: impl FnOnce(&mut Evaluation) -> T) -> T {
        self.unfold(prunes);
        let mut indexes = std::mem::take(&mut self.indexes);
        let (result, ran_out) = self.evaluate_on(&self.current.1, |evaluation| {
            evaluation.swap_indexes(&mut indexes);
            let result = work(evaluation);
            evaluation.swap_indexes(&mut indexes);
            result
        });
        self.indexes = indexes;
        self.over_budget |= ran_out;
        result
    }

    fn unfold(&mut self, prunes: bool) -> &mut Exploration<'a> {
        let prune = prunes && self.may_prune;
        if self.current.0 != prune {
            self.indexes = Indexes::default();
            self.current = (
                prune,
                explore(self.function, self.context, Options { prune }),
            );
        }
        &mut self.current.1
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
    pub fn run<Q: BodyQuery>(
        &mut self,
        queries: &[Q],
        mut take: impl FnMut(&Q, Row, &Exploration),
    ) {
        for prunes in [true, false] {
            let asked: Vec<&Q> = queries.iter().filter(|it| it.prunes() == prunes).collect();
            if asked.is_empty() {
                continue;
            }
            let exploration = self.unfold(prunes);
            if !exploration.is_exact() {
                exploration.trust_merges();
            }
            let answers: Vec<Vec<Row>> = self.evaluate(prunes, |evaluation| {
                asked.iter().map(|query| query.rows(evaluation)).collect()
            });
            for (query, rows) in asked.into_iter().zip(answers) {
                let is_settled =
                    self.confirm(query, rows, &mut |row, shown_by| take(query, row, shown_by));
                self.over_budget |= !is_settled;
            }
        }
    }

    /// A row that passes a merge of states is only a candidate, until an exact exploration of its
    /// own path, or of all paths to its end, has it too. Says whether each was confirmed or refuted.
    fn confirm(
        &self,
        query: &impl BodyQuery,
        rows: Vec<Row>,
        take: &mut dyn FnMut(Row, &Exploration),
    ) -> bool {
        const MAX_RETRACED: usize = 16;
        let merged = &self.current.1;
        let is_exact = rows.is_empty() || merged.is_exact();
        let (mut open, mut retraced) = (Vec::new(), 0);
        for row in rows {
            let steps: Vec<StepId> = row.witness.iter().map(|moment| moment.step).collect();
            if is_exact || steps.is_empty() || merged.is_confirmed(&steps) {
                take(row, merged);
            } else if retraced < MAX_RETRACED {
                retraced += 1;
                open.extend(
                    self.find_again(query, vec![row], &merged.along(&steps), take)
                        .0,
                );
            } else {
                open.push(row);
            }
        }
        if open.is_empty() {
            return true;
        }
        let ends: Vec<EdgeId> = open
            .iter()
            .filter_map(|row| Some(row.witness.last()?.edge))
            .collect();
        let exact = merged.toward(&ends);
        let (missing, ran_out) = self.find_again(query, open, &exact, take);
        missing.is_empty() || (exact.is_complete() && !ran_out)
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
