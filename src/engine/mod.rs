//! Answers queries by searching the intersection of a graph and an automaton.

mod bare;
pub mod domain;
mod eval;
pub mod explain;
mod facts;
mod plan;
mod row;
mod table;
#[cfg(test)]
mod tests;

pub use bare::Bare;
pub use eval::{Evaluation, Indexes};
pub use facts::{Facts, Landmark, StratumRow};
pub use row::{Binding, Citation, Moment, Place, Row, Shown};

use self::domain::Domain;
use self::plan::{Plan, Purpose, Vocabulary};
use self::table::Table;
use crate::graph::{Function, Graph, Symbol};
use crate::query::{Program, Schedule};

/// The rest of the program, as one function sees it.
pub trait World {
    /// The facts of a `Callee::body`; `None` if they have not been worked out.
    fn facts(&self, body: u32) -> Option<&Facts>;
    /// The definition that `name` means here.
    fn body_named(&self, name: Symbol) -> Option<u32>;
}

/// No other functions.
impl World for () {
    fn facts(&self, _: u32) -> Option<&Facts> {
        None
    }

    fn body_named(&self, _: Symbol) -> Option<u32> {
        None
    }
}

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
pub struct Engine {
    rules: Vec<Plan>,
    search: Plan,
    facts: Vec<Relation>,
    vocabulary: Vocabulary,
    required_names: Vec<Vec<Symbol>>,
    shows_in_bare_graph: bool,
}

/// A fact: the rows that all functions share, and how to work out more.
struct Relation {
    schedule: Schedule,
    arity: usize,
    table: Table,
    clauses: Vec<Plan>,
}

impl Engine {
    pub fn new(program: &Program, options: Options) -> Self {
        let mut vocabulary = Vocabulary::default();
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
            let clauses = fact.clauses.iter();
            Relation {
                schedule: fact.schedule,
                arity: fact.arity,
                table: Table::of_trees(&fact.rows),
                clauses: clauses
                    .map(|clause| plan(clause, Purpose::Fact { keyed }))
                    .collect(),
            }
        });
        Self {
            rules,
            search: search_plan.unwrap_or_default(),
            facts: facts.collect(),
            shows_in_bare_graph: search
                .is_some_and(|search| plan::shows_in_bare_graph(&search.query, program)),
            vocabulary,
            required_names: search.map_or_else(Vec::new, |search| {
                plan::required_names(&search.query.condition)
            }),
        }
    }

    pub fn on_function<'a>(
        &'a self,
        function: &'a Function,
        domain: &'a dyn Domain,
        world: &'a dyn World,
    ) -> Evaluation<'a> {
        Evaluation::new(self, &function.graph, Some(function), domain, world)
    }

    pub fn on_graph<'a>(&'a self, graph: &'a Graph, domain: &'a Bare) -> Evaluation<'a> {
        Evaluation::new(self, graph, None, domain, &())
    }

    /// Adds rows of a stratum, and says whether any was new.
    pub fn learn(&mut self, rows: impl IntoIterator<Item = StratumRow>) -> bool {
        let mut grew = false;
        for row in rows {
            grew |= self.facts[row.fact.index()]
                .table
                .insert(row.arguments, row.truth);
        }
        grew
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
        let mut plans = self.rules.iter().chain([&self.search]);
        plans.any(|plan| plan.reads_own_facts)
    }

    /// For the search to match, a body must mention some name of each list.
    pub fn required_names(&self) -> &[Vec<Symbol>] {
        &self.required_names
    }
}
