//! Answering a query on an `.edges` file.

use std::path::Path;

use super::{Query, sample_message};
use crate::analysis::{MAX_ITERATIONS, to_fixed_point};
use crate::api::{Answer, Row, SearchOptions, Wanted};
use crate::base::panics::{guarded, own_fault};
use crate::base::{Error, threads};
use crate::engine::Bare;
use crate::graph::Graph;
use crate::query::Stage;
use crate::report::{Notice, NoticeKind};
use crate::source::Source;
use crate::workspace::Settings;

const EDGES_LIMIT_MB: u64 = 2048;

/// Answers the query `text` on the `.edges` file `path`.
pub fn search_graph(
    text: &str,
    path: &Path,
    settings: &Settings,
    options: SearchOptions,
) -> Result<Answer, Error> {
    let query = Query::compile(text, settings, options, true)?;
    threads::pool(settings.jobs)?.install(|| {
        let graph = read_graph(path)?;
        let answer = guarded(|| query.on_graph(&graph, path));
        answer.map_err(|why| Error::about(path, own_fault("this graph", &why)))?
    })
}

pub fn read_graph(path: &Path) -> Result<Graph, Error> {
    let source = Source::read(path, EDGES_LIMIT_MB).map_err(|why| Error::about(path, why))?;
    Graph::from_edges(source.text()).map_err(|why| {
        let (path, line, column) = (path.display(), why.line, why.column);
        Error::new(format!("{path}:{line}:{column}: {}", why.message))
    })
}

impl Query {
    fn on_graph(&self, graph: &Graph, path: &Path) -> Result<Answer, Error> {
        let (bare, mut engine) = (Bare::new(graph), self.engine());
        for stage in self.program.stages([&self.search.query]) {
            let Stage::Stratum {
                facts, recursive, ..
            } = stage
            else {
                continue;
            };
            to_fixed_point(MAX_ITERATIONS.max(graph.edges().len() + 1), || {
                let rows = engine.on_graph(graph, &bare).stratum(&facts, false);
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
                    unfixed: None,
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
