//! Tests of the reader, from text to graphs.

mod configurations;
mod dialects;
mod expressions;
mod files;
mod guesses;
mod limits;
mod macros;
mod statements;
mod syntax;
mod types;

use std::sync::Arc;

use super::{Defines, FileId, Header, Lowered, Outline, Program, Source, Status, index};
use crate::graph::{EdgeId, Function, Symbol, VertexId};

/// An include means the file of exactly its name.
fn program(files: &[(&str, &str)]) -> Program {
    program_with(files, Defines::default())
}

fn program_with(files: &[(&str, &str)], defines: Defines) -> Program {
    let defines = Arc::new(defines);
    let source = |&(path, text): &(&str, &str)| {
        let index = index(text);
        let find = |name: &str| {
            (0..)
                .map(FileId)
                .zip(files)
                .find(|(_, file)| file.0 == name)
                .map(|(id, _)| id)
        };
        let includes = index
            .includes()
            .iter()
            .map(|include| match &include.header {
                Header::Spelled { name, .. } => find(name),
                Header::Macro(_) => None,
            })
            .collect();
        Source {
            path: Symbol::new(path),
            text: text.into(),
            index: Arc::new(index),
            includes,
            defines: defines.clone(),
            forced: Vec::new(),
            is_test: false,
        }
    };
    Program::new(files.iter().map(source).collect(), Default::default())
}

/// Reads the first of `files`.
fn read_with(files: &[(&str, &str)], defines: Defines) -> (Outline, Vec<Lowered>) {
    let program = program_with(files, defines);
    let mut unit = program.unit(FileId(0));
    let outline = unit.outline();
    let lowered = unit.map(&outline.functions, |unit, each| unit.lower(each));
    (outline, lowered)
}

fn read(text: &str) -> (Outline, Vec<Lowered>) {
    read_with(&[("x.c", text)], Defines::default())
}

/// The graphs of the last function of the first file, all of which must be understood.
#[track_caller]
fn graphs_in(files: &[(&str, &str)]) -> Vec<Function> {
    let (outline, mut lowered) = read_with(files, Defines::default());
    assert_eq!(outline.problems, [], "in {}", files[0].1);
    let last = lowered.pop().expect("a function");
    assert_eq!(last.status, Status::Parsed, "in {}", files[0].1);
    last.graphs
}

#[track_caller]
fn graph(text: &str) -> Function {
    let mut graphs = graphs_in(&[("x.c", text)]);
    assert_eq!(graphs.len(), 1);
    graphs.remove(0)
}

/// Each path that repeats no edge and cannot go on, as those of its labels that are `shown`.
/// One that stops before the exit ends in `STOP`, and one that would go round again in `AGAIN`.
fn paths(function: &Function, shown: &str) -> String {
    let graph = &function.graph;
    let is_shown = |edge: &&EdgeId| {
        shown
            .split(' ')
            .any(|name| Symbol::of(name.as_bytes()) == graph.edge(**edge).label)
    };
    let mut all = Vec::new();
    let mut pending = vec![(VertexId::ENTRY, Vec::new())];
    while let Some((vertex, path)) = pending.pop() {
        let unused: Vec<_> = graph
            .outgoing(vertex)
            .filter(|edge| !path.contains(edge))
            .collect();
        pending.extend(
            unused
                .iter()
                .rev()
                .map(|&edge| (graph.edge(edge).target, [&path[..], &[edge]].concat())),
        );
        if unused.is_empty() {
            let mut labels: Vec<_> = path
                .iter()
                .filter(is_shown)
                .map(|&edge| graph.label_text(edge))
                .collect();
            let ending = if graph.outgoing(vertex).len() == 0 {
                "STOP"
            } else {
                "AGAIN"
            };
            labels.extend((vertex != VertexId::EXIT).then(|| ending.to_owned()));
            all.push(labels.join(" "));
        }
    }
    all.join(" | ")
}

/// Holds the paths of the last function in `text` against `expected`.
#[track_caller]
fn check(text: &str, shown: &str, expected: &str) {
    assert_eq!(paths(&graph(text), shown), expected, "in {text}");
}

/// Like [`check`], for statements in a function with some variables at hand.
#[track_caller]
fn check_body(body: &str, shown: &str, expected: &str) {
    let head = "typedef int T; struct s { int f, a[4]; struct s *next; }; int g(), h();
        int f(int a, int b, int i, int *p, struct s *q, struct s s) {";
    check(&format!("{head} {body} }}"), shown, expected);
}

/// The meanings of the arguments of each edge with this label, in each configuration.
fn meanings(graphs: &[Function], label: &str) -> String {
    let of_one = |function: &Function| {
        let graph = &function.graph;
        let edges = graph
            .edges()
            .iter()
            .filter(|edge| edge.label == Symbol::of(label.as_bytes()));
        let last_arguments = edges.filter_map(|edge| graph.terms.list(edge.arguments).last());
        last_arguments
            .map(|&term| graph.terms.plain_text(term))
            .collect::<Vec<_>>()
            .join(" ")
    };
    graphs.iter().map(of_one).collect::<Vec<_>>().join(" | ")
}

#[track_caller]
fn check_calls(text: &str, expected: &str) {
    assert_eq!(
        meanings(&graphs_in(&[("x.c", text)]), "call"),
        expected,
        "in {text}"
    );
}

fn names(outline: &Outline) -> Vec<&'static str> {
    outline
        .functions
        .iter()
        .map(|function| function.name.text())
        .collect()
}
