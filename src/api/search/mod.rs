//! A compiled search, and the shape of its answer.

mod in_c;
mod in_graph;
mod in_text;
mod row_graph;

use std::ops::ControlFlow;

pub use in_graph::{read_graph, search_graph};

use self::row_graph::row_graph;
use crate::analysis::is_single_event;
use crate::api::{Answer, Binding, SearchOptions, Wanted};
use crate::base::Error;
use crate::engine;
use crate::engine::{Count, Engine, Evaluation, PrintedValue};
use crate::query::core::{Condition, Kind};
use crate::query::visit::Node;
use crate::query::{Program, Schedule, Search};
use crate::rules::files;
use crate::rules::files::Request;
use crate::workspace::Settings;

/// With no limit given, an answer with captures is listed whole up to this many rows…
const MAX_ROWS: u128 = 1_000_000;
/// …and beyond that, only this many of them.
const SAMPLE_ROWS: usize = 1_000;

/// A compiled search.
pub struct Query {
    pub(super) program: Program,
    pub(super) search: Search,
    options: SearchOptions,
}

impl Query {
    /// Compiles `text` for C, with the library and the rule files of `settings` in scope.
    pub fn new(text: &str, settings: &Settings) -> Result<Self, Error> {
        Self::with_options(text, settings, SearchOptions::default())
    }

    pub(crate) fn with_options(
        text: &str,
        settings: &Settings,
        options: SearchOptions,
    ) -> Result<Self, Error> {
        Self::compile(text, settings, options, false)
    }

    pub(super) fn compile(
        text: &str,
        settings: &Settings,
        options: SearchOptions,
        is_bare: bool,
    ) -> Result<Self, Error> {
        let request = Request {
            search: Some(text),
            replacement: options.replace.as_deref(),
            is_bare,
            ..Request::default()
        };
        let mut program = files::compile(settings, request)?;
        if let Some(search) = &mut program.search
            && search.replacement.is_some()
        {
            // Rows with equal bindings are still so many places to replace.
            search.has_head = false;
        }
        let search = program.search.clone();
        let search = search.ok_or_else(|| Error::new("the query is empty; try `call(free(_))`"))?;
        Ok(Self {
            program,
            search,
            options,
        })
    }

    fn engine(&self) -> Engine {
        let lax = self.options.lax;
        Engine::new(&self.program, engine::Options { lax })
    }

    /// Such an answer can be endless, and has an order of its own.
    fn returns_captures(&self) -> bool {
        let query = &self.search.query;
        query
            .head
            .iter()
            .any(|&var| query.kind(var) == Kind::Capture)
    }

    fn is_single_event(&self) -> bool {
        self.is_written() || is_single_event(&self.search.query, &self.program)
    }

    fn is_written(&self) -> bool {
        self.program.is_written(&self.search.query)
    }

    /// It only reads facts about the whole program, so each function would give the same rows.
    fn lists_facts(&self) -> bool {
        let query = &self.search.query;
        let is_keyed = |&it| matches!(self.program.fact(it).schedule, Schedule::Keyed { .. });
        let reads_graph = |node| {
            matches!(
                node,
                Node::Path(_) | Node::Condition(Condition::Builtin(..))
            )
        };
        !query.facts.is_empty()
            && !query.facts.iter().any(is_keyed)
            && !Node::Condition(&query.condition).any(reads_graph)
    }

    /// The rows in one graph, and whether only a sample of them was taken unasked.
    fn rows(&self, evaluation: &mut Evaluation) -> (Vec<engine::Row>, bool) {
        let mut limit = self.options.limit.filter(|_| self.returns_captures());
        let is_sample = self.returns_captures()
            && limit.is_none()
            && !matches!(evaluation.count(), Count::Exactly(..=MAX_ROWS));
        if is_sample {
            limit = Some(SAMPLE_ROWS);
        }
        let mut rows = Vec::new();
        evaluation.search(&mut |row| {
            rows.push(row);
            match limit.is_some_and(|limit| rows.len() >= limit) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        (rows, is_sample)
    }

    /// The compact answer, if a graph is wanted and the query has one.
    fn intersection(&self, evaluation: &mut Evaluation) -> Option<String> {
        (self.options.wanted == Wanted::Edges).then(|| evaluation.intersection_edges())?
    }

    fn bindings(&self, row: engine::Row) -> Vec<(String, Binding)> {
        let binding = |binding: engine::Binding| {
            let value = match binding.printed {
                PrintedValue::Unbound => Binding::Unbound,
                PrintedValue::Text(text) => Binding::Text(text),
                PrintedValue::Run(terms) => Binding::Run(terms),
                PrintedValue::Paths(paths) => Binding::Paths(paths),
            };
            (
                self.search.query.variable(binding.var).name.to_string(),
                value,
            )
        };
        row.bindings.into_iter().map(binding).collect()
    }

    /// `count`, up to the limit.
    fn capped(&self, count: Count) -> Result<u128, Error> {
        match (count, self.options.limit) {
            (Count::Exactly(count), limit) => Ok(limit.map_or(count, |it| count.min(it as u128))),
            (_, Some(limit)) => Ok(limit as u128),
            (Count::Vast, None) => {
                Err(Error::new("there are more than 10^38 rows; give a --limit"))
            }
            (Count::Infinite, None) => Err(Error::new(
                "there are infinitely many rows, as a capture goes round a cycle; give a --limit",
            )),
        }
    }

    /// Sorts the rows, unless they have captures, and cuts them at the limit.
    fn finish(&self, answer: &mut Answer) {
        if !self.returns_captures() {
            answer.rows.sort();
        }
        answer
            .rows
            .truncate(self.options.limit.unwrap_or(usize::MAX));
        answer.count = answer.rows.len() as u128;
        if self.options.wanted == Wanted::Edges {
            answer.edges += &row_graph(&answer.rows);
        }
    }
}

fn sample_message() -> String {
    format!(
        "the captures give too many rows, so these are the {SAMPLE_ROWS} shortest; --limit chooses how many"
    )
}
