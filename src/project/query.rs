//! Compiled searches, and their answers on `.edges` files.

use std::ops::ControlFlow;
use std::path::Path;

use super::analysis::pass::{MOST_ROUNDS, until_settled};
use super::program::texts::own_fault;
use super::queries::{self, Request};
use super::row_graph::row_graph;
use super::schedule::{self, guarded};
use super::{Answer, Binding, Error, Row, SearchOptions, Settings, Wanted};
use crate::engine::{self, Bare, Count, Engine, Evaluation, Shown};
use crate::graph::Graph;
use crate::query::core::{self, Builtin, Condition, EdgeTest, Kind};
use crate::query::visit::Node;
use crate::query::{Program, Search, Stage};
use crate::report::{Notice, NoticeKind};
use crate::source::Source;

const EDGES_LIMIT_MB: u64 = 2048;
/// With no limit given, an answer with captures is listed whole up to this many rows…
const MOST_ROWS: u128 = 1_000_000;
/// …and beyond that, only this many of them.
const SAMPLE_ROWS: usize = 1_000;

/// A compiled search.
pub struct Query {
    pub(super) program: Program,
    pub(super) search: Search,
    pub(super) options: SearchOptions,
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
            unsaved: None,
        };
        let program = queries::compile(settings, request)?;
        let search = program.search.clone();
        let search = search.ok_or_else(|| Error::new("the query is empty; try `call(free(_))`"))?;
        Ok(Self {
            program,
            search,
            options,
        })
    }

    pub(super) fn engine(&self) -> Engine {
        let lax = self.options.lax;
        Engine::new(&self.program, engine::Options { lax })
    }

    /// Such an answer can be endless, and has an order of its own.
    pub(super) fn returns_captures(&self) -> bool {
        let query = &self.search.query;
        query
            .head
            .iter()
            .any(|&var| query.kind(var) == Kind::Capture)
    }

    /// It only asks where some code stands, so it needs no other function and no global's value.
    pub(super) fn is_about_one_edge(&self) -> bool {
        let query = &self.search.query;
        let mut edges = 0;
        let looks_further = Node::Condition(&query.condition).any(|node| {
            edges += usize::from(matches!(node, Node::Path(core::Path::Edge(_))));
            match node {
                Node::Edge(test) => matches!(test, EdgeTest::Runs(_)),
                Node::Path(path) => !matches!(
                    path,
                    core::Path::Edge(_)
                        | core::Path::Test(_)
                        | core::Path::Sequence(_)
                        | core::Path::Local(..)
                        | core::Path::Capture(..)
                ),
                Node::Condition(condition) => matches!(
                    condition,
                    Condition::Every { .. }
                        | Condition::Builtin(Builtin::HasBody | Builtin::Target, _)
                ),
            }
        });
        edges == 1
            && !looks_further
            && !query.tests_values
            && self.program.stages([query]).is_empty()
    }

    /// The rows in one graph, and whether only a sample of them was taken unasked.
    pub(super) fn rows(&self, evaluation: &mut Evaluation) -> (Vec<engine::Row>, bool) {
        let mut limit = self.options.limit.filter(|_| self.returns_captures());
        let is_sample = self.returns_captures()
            && limit.is_none()
            && !matches!(evaluation.count(), Count::Exactly(..=MOST_ROWS));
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
    pub(super) fn intersection(&self, evaluation: &mut Evaluation) -> Option<String> {
        (self.options.wanted == Wanted::Edges).then(|| evaluation.intersection_edges())?
    }

    pub(super) fn bindings(&self, row: engine::Row) -> Vec<(String, Binding)> {
        let binding = |binding: engine::Binding| {
            let value = match binding.shown {
                Shown::Unbound => Binding::Unbound,
                Shown::Text(text) => Binding::Text(text),
                Shown::Run(terms) => Binding::Run(terms),
                Shown::Paths(paths) => Binding::Paths(paths),
            };
            (
                self.search.query.variable(binding.var).name.to_string(),
                value,
            )
        };
        row.bindings.into_iter().map(binding).collect()
    }

    /// `count`, up to the limit.
    pub(super) fn capped(&self, count: Count) -> Result<u128, Error> {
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
    pub(super) fn finish(&self, answer: &mut Answer) {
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

    fn on_graph(&self, graph: &Graph, path: &Path) -> Result<Answer, Error> {
        let (bare, mut engine) = (Bare::new(graph), self.engine());
        for stage in self.program.stages([&self.search.query]) {
            let Stage::Stratum { facts, recursive } = stage else {
                continue;
            };
            until_settled(MOST_ROUNDS.max(graph.edges().len() + 1), || {
                let rows = engine.on_graph(graph, &bare).stratum(&facts);
                engine.learn(rows) && recursive
            })?;
        }
        let mut evaluation = engine.on_graph(graph, &bare);
        let mut answer = Answer::default();
        let notice = |kind, message: String| Notice {
            path: path.to_owned(),
            line: None,
            kind,
            message,
        };
        match (self.options.wanted, self.intersection(&mut evaluation)) {
            (Wanted::Count, _) => answer.count = self.capped(evaluation.count())?,
            (_, Some(edges)) => {
                answer.edges = edges;
                answer.count = self.capped(evaluation.count()).unwrap_or(u128::MAX);
            }
            (_, None) => {
                let (rows, is_sample) = self.rows(&mut evaluation);
                let row = |row| Row {
                    location: None,
                    function: None,
                    bindings: self.bindings(row),
                    edits: Vec::new(),
                };
                answer.rows = rows.into_iter().map(row).collect();
                answer
                    .notices
                    .extend(is_sample.then(|| notice(NoticeKind::Warning, sample_message())));
                self.finish(&mut answer);
            }
        }
        if evaluation.ran_out() {
            let message =
                "the search ran out of budget, so rows may be missing; make the query narrower";
            answer
                .notices
                .push(notice(NoticeKind::Skipped, message.to_owned()));
        }
        Ok(answer)
    }
}

pub(super) fn sample_message() -> String {
    format!(
        "the captures give too many rows, so these are the {SAMPLE_ROWS} shortest; --limit chooses how many"
    )
}

/// Answers the query `text` on the `.edges` file `path`.
pub fn search_graph(
    text: &str,
    path: &Path,
    settings: &Settings,
    options: SearchOptions,
) -> Result<Answer, Error> {
    let query = Query::compile(text, settings, options, true)?;
    schedule::on_deep_stack(|| {
        let graph = read_graph(path)?;
        let answer = guarded(|| query.on_graph(&graph, path));
        answer.map_err(|why| Error::about(path, own_fault("this graph", &why)))?
    })?
}

pub(super) fn read_graph(path: &Path) -> Result<Graph, Error> {
    let source = Source::read(path, EDGES_LIMIT_MB).map_err(|why| Error::about(path, why))?;
    Graph::from_edges(source.text()).map_err(|why| {
        let (path, line, column) = (path.display(), why.line, why.column);
        Error::new(format!("{path}:{line}:{column}: {}", why.message))
    })
}
