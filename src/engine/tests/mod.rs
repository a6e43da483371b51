//! Queries on bare graphs, from their text to their rows.

mod conformance;
mod graphs;
mod oracle;

use std::ops::ControlFlow;

use super::{Bare, Engine, Evaluation, Options, Row};
use crate::graph::Graph;
use crate::query::{Input, Program, Source, Stage, compile};

#[derive(Clone, Copy, Default)]
struct Case<'a> {
    graph: &'a str,
    query: &'a str,
    definitions: &'a str,
    lax: bool,
}

impl Case<'_> {
    fn evaluate<T>(self, work: impl FnOnce(&mut Evaluation, &Program) -> T) -> T {
        let input = Input {
            files: &[Source::new("test.pq", self.definitions)],
            search: Some(self.query),
            ..Input::default()
        };
        let program = compile(&input, &mut |_, _| Err("no imports".to_owned()));
        let program = program.unwrap_or_else(|error| panic!("{}: {error:?}", self.query));
        let graph = Graph::from_edges(self.graph).unwrap();
        let domain = Bare::new(&graph);
        let mut engine = Engine::new(&program, Options { lax: self.lax });
        for stage in program.stages(program.search.iter().map(|search| &search.query)) {
            while let Stage::Stratum { facts, .. } = &stage {
                let rows = engine.on_graph(&graph, &domain).stratum(facts, false);
                if !engine.learn(rows) {
                    break;
                }
            }
        }
        work(&mut engine.on_graph(&graph, &domain), &program)
    }
}

fn first_rows(evaluation: &mut Evaluation, limit: usize) -> Vec<Row> {
    let mut rows = Vec::new();
    evaluation.search(&mut |row| {
        rows.push(row);
        if rows.len() < limit {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    rows
}
