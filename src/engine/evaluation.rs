//! Runs whole queries on one graph, and collects their rows.

use std::ops::ControlFlow;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::captures::Intersection;
use super::domain::{NO_RETURN, Truth};
use super::matcher::{Flow, Form, GO_ON, Registers, STOP, Stored, Value, Values};
use super::plan::Plan;
use super::relations::{Datum, FactRow, Relations};
use super::run::{GraphCache, QueryRun};
use super::solver::{Frame, Holds, Solver};
use super::steps::{StepGraph, StepIndex, Subject};
use super::witness::{Content, Witness};
use super::{Binding, Count, Engine, Facts, ProgramFacts, Row, StratumRow};
use crate::graph::{EdgeId, Symbol};
use crate::query::core::{FactId, Var};

/// A function keeps no more rows of one fact; of the others it is unknown which hold.
const MAX_KEYED_ROWS: usize = 256;
/// The most rounds of the fixed-point iteration over facts that read each other within a function.
const MAX_ROUNDS: usize = 1000;

/// The work on one graph.
pub struct Evaluation<'a> {
    engine: &'a Engine,
    subject: Subject<'a>,
    relations: Relations<'a>,
    cache: GraphCache,
    ran_out: bool,
}

/// One solution of a whole query, while its variables are bound.
struct Solution<'a> {
    run: &'a QueryRun<'a>,
    registers: &'a Registers,
    frame: Frame,
}

impl<'a> Evaluation<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        subject: Subject<'a>,
        program: &'a dyn ProgramFacts,
    ) -> Self {
        Self {
            engine,
            subject,
            relations: Relations::new(&engine.facts, program),
            cache: GraphCache::default(),
            ran_out: false,
        }
    }

    /// Swaps in what another evaluation has worked out about the same steps.
    pub fn swap_cache(&mut self, cache: &mut GraphCache) {
        std::mem::swap(&mut self.cache, cache);
    }

    /// Whether some query spent its budget, so that rows may be missing.
    pub fn ran_out(&self) -> bool {
        self.ran_out
    }

    fn graph(&mut self) -> StepGraph<'_> {
        if !self.cache.steps.is_built() {
            let graph = StepGraph::new(self.subject, &self.cache.steps).graph;
            let values = Values::new(graph, &self.cache.shared.store);
            self.cache.steps = StepIndex::new(
                self.subject,
                &self.engine.vocabulary,
                &self.relations,
                values,
            );
        }
        StepGraph::new(self.subject, &self.cache.steps)
    }

    /// Gives `work` a run of `plan` with a fresh budget.
    fn with_run<T>(&mut self, plan: &Plan, work: impl FnOnce(&QueryRun) -> T) -> T {
        self.graph();
        let graph = StepGraph::new(self.subject, &self.cache.steps);
        let run = QueryRun::new(
            self.engine,
            plan,
            graph,
            &self.relations,
            &self.cache.shared,
        );
        let result = work(&run);
        self.ran_out |= run.budget.is_spent();
        result
    }

    /// Gives `take` each solution, and says whether the budget was enough for all.
    fn solve(
        &mut self,
        plan: &Plan,
        only_yes: bool,
        take: &mut dyn FnMut(Solution) -> Flow,
    ) -> bool {
        !self.graph().has_any(plan.needs)
            || self.with_run(plan, |run| {
                let mut frame = Frame::new(only_yes);
                if plan.by_outcome {
                    let outcomes = run.graph.nodes.first().map_or(0, |entry| entry.outcomes);
                    frame.holds = Holds::within(if outcomes == 0 { NO_RETURN } else { outcomes });
                }
                let registers = &run.registers();
                let solver = Solver::new(run, registers, run.has_witnesses());
                _ = solver.solve(&plan.goal, frame, &mut |frame| {
                    take(Solution {
                        run,
                        registers,
                        frame,
                    })
                });
                !run.budget.is_spent()
            })
    }

    /// Works out the function's rows of these keyed facts, in place of any that it had.
    pub fn work_out(&mut self, facts: &[FactId]) {
        for &fact in facts {
            self.relations.update_own(fact, Vec::new());
        }
        for round in 1..=MAX_ROUNDS {
            self.relations.start_round();
            let mut is_stale = false;
            for &fact in facts {
                let rows = self.keyed_rows(fact, round < MAX_ROUNDS);
                is_stale |= self.relations.update_own(fact, rows);
            }
            if !is_stale {
                break;
            }
        }
    }

    fn keyed_rows(&mut self, fact: FactId, mut is_whole: bool) -> Vec<FactRow> {
        let relation = self.relations.get(fact);
        let mut rows: Vec<FactRow> = Vec::new();
        let row = |arguments, Holds { yes, maybe }| FactRow {
            fact: fact.0,
            yes,
            maybe,
            arguments,
            events: Box::default(),
        };
        for clause in &relation.clauses {
            let has_sufficed = self.solve(clause, false, &mut |solution| {
                let (arguments, holds) = (solution.head(relation.key), solution.frame.holds);
                let known = rows.iter().position(|row| row.arguments == arguments);
                let at = known.unwrap_or(rows.len());
                if at == MAX_KEYED_ROWS {
                    is_whole = false;
                    return STOP;
                }
                rows.extend(known.is_none().then(|| row(arguments, Holds::default())));
                if rows[at].yes == 0 && holds.yes != 0 {
                    rows[at].events = solution.witness(false).events();
                }
                rows[at].yes |= holds.yes;
                rows[at].maybe |= holds.maybe;
                GO_ON
            });
            is_whole &= has_sufficed;
        }
        if !is_whole {
            rows.push(row(
                vec![Datum::Unknown; relation.arity - 1].into(),
                Holds::UNKNOWN,
            ));
        }
        rows.sort_by(|one, other| one.arguments.cmp(&other.arguments));
        rows
    }

    /// Takes the function's facts from an earlier evaluation.
    pub fn recall(&mut self, facts: &Facts) {
        self.relations.set_own(facts.clone());
    }

    pub fn facts(&self) -> Facts {
        self.relations.own().clone()
    }

    /// The rows that this graph gives to the facts of a stratum, by its clauses that are, or are not,
    /// answered on the text.
    pub fn stratum(&mut self, facts: &[FactId], is_written: bool) -> Vec<StratumRow> {
        let mut rows = Vec::new();
        for &fact in facts {
            let relation = self.relations.get(fact);
            let row = |arguments, truth, derivation| StratumRow {
                fact,
                arguments,
                truth,
                derivation,
            };
            for clause in relation
                .clauses
                .iter()
                .filter(|it| it.is_written == is_written)
            {
                let mut seen = FxHashSet::default();
                let is_whole = self.solve(clause, false, &mut |it| {
                    let truth = it.frame.holds.truth();
                    if seen.insert((it.registers.pack(it.run.values, &clause.head), truth)) {
                        let arguments = it.head(None);
                        if !relation.table.has(&arguments, truth) {
                            let derivation = it.witness(false).into_derivation();
                            rows.push(row(arguments, truth, derivation));
                        }
                    }
                    GO_ON
                });
                if !is_whole {
                    rows.push(row(
                        vec![Datum::Unknown; relation.arity].into(),
                        Truth::Unknown,
                        Default::default(),
                    ));
                }
            }
        }
        rows
    }

    /// Gives `add` each place that this function adds to one of the `counts`, with the arguments.
    pub fn tally(&mut self, counts: &[FactId], add: &mut dyn FnMut(FactId, &[Datum], EdgeId)) {
        for &count in counts {
            let relation = self.relations.get(count);
            for clause in &relation.clauses {
                self.solve(clause, true, &mut |solution| {
                    let edge = match solution.registers.get(clause.head[relation.arity]) {
                        Value::Edge(edge) | Value::Placed(_, edge) => Some(edge),
                        Value::Vertex(vertex) => solution.run.graph.edge_beside(vertex),
                        _ => None,
                    };
                    if let Some(edge) = edge {
                        add(count, &solution.head(Some(relation.arity)), edge);
                    }
                    GO_ON
                });
            }
        }
    }

    /// A row for each reported place and subject of the rule at this index, and for each input that
    /// these give its side conditions.
    pub fn rule(&mut self, rule: usize) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        let mut positions = FxHashMap::default();
        self.solve(&self.engine.rules[rule], true, &mut |solution| {
            let row = solution.row();
            let variant: Vec<Content> = row.bindings.iter().map(|it| it.content.clone()).collect();
            let at = *positions
                .entry((solution.identity(true), variant))
                .or_insert(rows.len());
            match rows.get_mut(at) {
                None => rows.push(row),
                Some(known) if row.witness.len() < known.witness.len() => *known = row,
                Some(_) => {}
            }
            GO_ON
        });
        rows
    }

    /// For each of the `matches` of `rule`, a row of one of its side conditions, if that holds. It does
    /// not if one of its `inputs` is a variable that the match never met.
    ///
    /// They share one run, and so the searches that they have in common.
    pub fn side_condition<'r>(
        &mut self,
        (rule, position): (usize, usize),
        inputs: &[(Var, Var)],
        matches: impl Iterator<Item = &'r Row>,
    ) -> Vec<Option<Row>> {
        let plan = &self.engine.side_conditions[rule][position];
        let may_hold = self.graph().has_any(plan.needs);
        self.with_run(plan, |run| {
            let answer = |found: &Row| {
                let registers = &run.registers();
                for &(theirs, own) in inputs {
                    registers.set(own, input(run, found.binding(theirs)?, own)?);
                }
                let mut row = None;
                let solver = Solver::new(run, registers, true);
                _ = solver.solve(&plan.goal, Frame::new(true), &mut |frame| {
                    row = Some(
                        Solution {
                            run,
                            registers,
                            frame,
                        }
                        .row(),
                    );
                    STOP
                });
                row
            };
            matches
                .map(|it| Some(it).filter(|_| may_hold).and_then(answer))
                .collect()
        })
    }

    /// Gives each row of the search once, until `take` breaks.
    pub fn search(&mut self, take: &mut dyn FnMut(Row) -> ControlFlow<()>) {
        self.distinct_solutions(&mut |solution| take(solution.row()));
    }

    /// The number of the search's rows.
    pub fn count(&mut self) -> Count {
        let counted = self.with_run(&self.engine.search, Intersection::count_rows);
        counted.unwrap_or_else(|| {
            let mut count = 0;
            self.distinct_solutions(&mut |_| {
                count += 1;
                GO_ON
            });
            Count::Exactly(count)
        })
    }

    /// The trimmed intersection as an `.edges` graph, if the search is one path that lists captures.
    pub fn intersection_edges(&mut self) -> Option<String> {
        self.with_run(&self.engine.search, |run| {
            Some(Intersection::of_search(run)?.to_edges())
        })
    }

    pub(super) fn may_have_row(&mut self) -> bool {
        let mut found = false;
        let is_whole = self.solve(&self.engine.search, false, &mut |_| {
            found = true;
            STOP
        });
        found || !is_whole
    }

    fn distinct_solutions(&mut self, take: &mut dyn FnMut(Solution) -> Flow) {
        let mut seen = FxHashSet::default();
        self.solve(&self.engine.search, true, &mut |solution| {
            if !seen.insert(solution.identity(false)) {
                return GO_ON;
            }
            // The budget is against work that gives nothing, not against long answers.
            solution.run.budget.renew();
            take(solution)
        });
    }
}

/// What a match's `binding` gives to the variable `own` of a side condition.
fn input(run: &QueryRun, binding: &Binding, own: Var) -> Option<Value> {
    let place = binding.place.filter(|_| run.plan.register(own).is_place);
    match (&binding.content, place) {
        (Content::Plain(Value::Free), _) => None,
        (&Content::Plain(Value::Term(term)), Some(place)) => Some(Value::Placed(term, place.edge)),
        (&Content::Plain(value), _) => Some(value),
        (Content::Exported(datum), _) => Some(run.values.import(datum, run.graph.function_name())),
    }
}

impl<'a> Solution<'a> {
    fn witness(&self, spells: bool) -> Witness<'a> {
        Witness::read(self.run, self.frame.trace, spells)
    }

    fn row(&self) -> Row {
        self.witness(true).into_row(self.registers)
    }

    /// The values of the head's variables, without the column `but`.
    fn head(&self, but: Option<usize>) -> Box<[Datum]> {
        let function = self.run.graph.function_name();
        let head = self.run.plan.head.iter().enumerate();
        let kept = head.filter(|&(column, _)| Some(column) != but);
        kept.map(|(_, &var)| self.run.values.export(self.registers.get(var), function))
            .collect()
    }

    /// What tells this row from the others. For a rule, the place of a term counts too, and for a
    /// search the spelling of a `#v`.
    fn identity(&self, is_rule: bool) -> Stored {
        let QueryRun { plan, values, .. } = *self.run;
        let spells = !is_rule && plan.head.iter().any(|&var| plan.slot(var).is_some());
        let witness = spells.then(|| self.witness(true));
        let mut parts = SmallVec::<[Value; 8]>::new();
        for &var in &plan.identity {
            match (
                self.registers.get(var),
                witness.as_ref().and_then(|it| it.spelling(var)),
            ) {
                (_, Some(text)) => parts.push(Value::Name(Symbol::of(text.as_bytes()))),
                (Value::Edge(_) | Value::Vertex(_), _)
                    if !self.run.has_witnesses() && !plan.register(var).in_head => {}
                (value @ Value::Placed(_, edge), _) if is_rule => {
                    parts.extend([Value::Edge(edge), values.canonical(value)]);
                }
                (value, _) => parts.push(values.canonical(value)),
            }
        }
        values.store(Form::Tuple, &parts)
    }
}
