//! Answers queries by searching the product of a graph and an automaton. It knows nothing of C source:
//! what a path knows about values comes from a [`Domain`].
//!
//! | Part | Its job |
//! |---|---|
//! | `plan` | compiles a query, once a program, to goals and automata |
//! | `steps` | indexes a graph once for all queries: features and basic blocks |
//! | `matcher` | matches patterns against any tree of terms |
//! | `solver` | solves conditions and tests of edges |
//! | `search` | finds the matches of a path |
//! | `relations` | holds the rows of facts |
//! | `witness` | keeps and reads the path that shows a match |
//! | `captures` | lists and counts sub-paths |
//! | `evaluation` | runs whole queries, and collects their rows |
//!
//! A row is given only if it certainly holds. `docs/engine.md` follows a match through the parts.

mod bare;
pub mod budget;
mod captures;
pub mod domain;
mod evaluation;
pub mod explain;
pub mod matcher;
mod plan;
mod relations;
mod run;
mod search;
mod solver;
mod steps;
#[cfg(test)]
mod tests;
mod witness;

pub use bare::Bare;
pub use evaluation::Evaluation;
pub use plan::required_names;
pub use relations::{Datum, Derivation, Facts, ProgramFacts, SharedRow, StratumRow, SummaryEvent};
pub use run::GraphCache;
pub use witness::{Binding, CodeBinding, Place, PrintedValue, Row, WitnessStep};

use self::domain::Domain;
use self::plan::{FeatureMap, Plan, Purpose};
use self::relations::Relation;
use self::steps::Subject;
use crate::graph::{Function, Graph};
use crate::query::core::FactId;
use crate::query::{Program, Schedule};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Reject a match in which a capture is empty.
    pub lax: bool,
}

/// How many rows a search has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Exactly(u128),
    /// Finitely many, but more than `u128::MAX`.
    Vast,
    Infinite,
}

/// A program's automata and tables, shared by all threads.
#[derive(Default)]
pub struct Engine {
    rules: Vec<Plan>,
    /// By rule, and in the order of [`Rule::side_conditions`](crate::query::Rule::side_conditions).
    side_conditions: Vec<Vec<Plan>>,
    search: Plan,
    facts: Vec<Relation>,
    vocabulary: FeatureMap,
    shows_in_bare_graph: bool,
}

impl Engine {
    pub fn new(program: &Program, options: Options) -> Self {
        let mut vocabulary = FeatureMap::default();
        let mut plan =
            |query, purpose| Plan::new(query, purpose, program, &mut vocabulary, options);
        let rules = program
            .rules
            .iter()
            .map(|rule| plan(&rule.query, Purpose::Rule(rule)))
            .collect();
        let search = program.search.as_ref();
        let search_plan = search.map(|search| {
            let by_last_edge = !search.has_head;
            plan(&search.query, Purpose::Search { by_last_edge })
        });
        let facts = program.facts.iter().map(|fact| {
            let keyed = matches!(fact.schedule, Schedule::Keyed { .. });
            let clauses = fact
                .clauses
                .iter()
                .filter(|_| fact.schedule != Schedule::Count);
            let clauses = clauses.map(|clause| plan(clause, Purpose::Fact { keyed }));
            Relation::new(fact, clauses.collect())
        });
        let facts = facts.collect();
        vocabulary.close_outlines();
        let side_conditions = program.rules.iter().map(|rule| {
            let purpose = Purpose::SideCondition;
            let queries = rule.side_conditions().map(|it| &it.query);
            let plans = queries.map(|it| Plan::new(it, purpose, program, &mut vocabulary, options));
            plans.collect()
        });
        Self {
            rules,
            side_conditions: side_conditions.collect(),
            search: search_plan.unwrap_or_default(),
            facts,
            shows_in_bare_graph: search
                .is_some_and(|search| plan::shows_in_bare_graph(&search.query, program)),
            vocabulary,
        }
    }

    /// An engine for [`Evaluation::tally`] alone, which need index no graph for any other query.
    pub fn counting(program: &Program, counts: &[FactId]) -> Self {
        let mut vocabulary = FeatureMap::default();
        let options = Options::default();
        let facts = (0..).map(FactId).zip(&program.facts).map(|(id, fact)| {
            let clauses = fact.clauses.iter().filter(|_| counts.contains(&id));
            let plan = |it| Plan::new(it, Purpose::Count, program, &mut vocabulary, options);
            Relation::new(fact, clauses.map(plan).collect())
        });
        Self {
            facts: facts.collect(),
            vocabulary,
            ..Self::default()
        }
    }

    pub fn on_function<'a>(
        &'a self,
        function: &'a Function,
        domain: &'a dyn Domain,
        program: &'a dyn ProgramFacts,
    ) -> Evaluation<'a> {
        Evaluation::new(self, Subject::Function(function, domain), program)
    }

    pub fn on_graph<'a>(&'a self, graph: &'a Graph, domain: &'a Bare) -> Evaluation<'a> {
        Evaluation::new(self, Subject::Edges(graph, domain), &())
    }

    /// Adds rows of a stratum, and says whether any was new.
    pub fn learn(&mut self, rows: impl IntoIterator<Item = StratumRow>) -> bool {
        rows.into_iter().filter_map(|it| self.learn_row(it)).count() > 0
    }

    /// Adds a row of a stratum. If it is new, gives what matches will know it by.
    pub fn learn_row(&mut self, row: StratumRow) -> Option<(SharedRow, Derivation)> {
        let table = &mut self.facts[row.fact.index()].table;
        let position = table.insert(row.arguments, row.truth)?;
        Some((SharedRow(row.fact.0, position), row.derivation))
    }

    /// `false` if the search has no row in `function`, whatever its callees and values are.
    pub fn may_match(&self, function: &Function) -> bool {
        !self.shows_in_bare_graph
            || self
                .on_function(function, &Bare::new(&function.graph), &())
                .may_have_row()
    }

    /// Whether a rule or the search may read the keyed facts of the function that it runs on.
    pub fn reads_own_facts(&self) -> bool {
        let of_rules = self
            .rules
            .iter()
            .chain(self.side_conditions.iter().flatten());
        let mut plans = of_rules.chain([&self.search]);
        plans.any(|plan| plan.reads_own_facts)
    }
}
