//! A graph as facts.

use std::collections::BTreeSet;

use crate::graph::{EdgeId, Graph, Head, TermId, VertexId};
use crate::query::core::TextPattern;

pub const LEGEND: &str = "\
% The input, which `--graph FILE` adds. A term or vertex is its text, or its number.
%   vertex(V)   edges(Count)   edge(E, Source, Target)   label(E, Name, Arity)
%   argument(E, I, T)   term(T, Operator, Arity)   child(T, I, C)   matches(Expression, Text)";

pub const VALUES: &str = "\
value(V) :- vertex(V).
value(T) :- term(T, _, _).
value(L) :- label(_, L, _).
value(0..N) :- edges(N).";

/// The name of a called function is no subterm.
pub const WITHIN: &str = "\
within(T, T) :- term(T, _, _).
within(T, S) :- child(T, I, C), within(C, S), not named(T, I).
named(T, 0) :- term(T, \"call\", _), child(T, 0, F), term(F, _, 0).";

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// Clingo's integers have 32 bits.
pub fn constant(text: &str) -> String {
    match text.parse::<i32>() {
        Ok(number) if number.to_string() == text => number.to_string(),
        _ => quoted(text),
    }
}

pub fn operator(head: Head) -> String {
    quoted(&match head {
        Head::Call => "call".to_owned(),
        Head::Unary(operator) => operator.text().to_owned(),
        Head::Binary(operator) => operator.text().to_owned(),
        Head::Dot(name) => format!(".{name}"),
        Head::Arrow(name) => format!("->{name}"),
        Head::Index => "[]".to_owned(),
        Head::Conditional => "?:".to_owned(),
        Head::List => "{}".to_owned(),
        _ => "atom".to_owned(),
    })
}

pub fn facts(graph: &Graph, patterns: &[&TextPattern], constants: &BTreeSet<String>) -> String {
    let terms = &graph.terms;
    let texts: Vec<String> = terms.ids().map(|id| terms.plain_text(id)).collect();
    let term = |id: TermId| constant(&texts[id.index()]);
    let names: Vec<String> = (0..graph.vertex_count() as u32)
        .map(|at| graph.vertex_name(VertexId(at)))
        .collect();
    let mut facts = vec![format!("edges({}).", graph.edges().len())];
    facts.extend(
        names
            .iter()
            .map(|name| format!("vertex({}).", constant(name))),
    );
    for (number, edge) in (0..).zip(graph.edges()) {
        let [source, target] =
            [edge.source, edge.target].map(|vertex| constant(&names[vertex.index()]));
        let (label, arguments) = (quoted(edge.label.text()), graph.arguments(EdgeId(number)));
        facts.push(format!(
            "edge({number}, {source}, {target}). label({number}, {label}, {}).",
            arguments.len()
        ));
        facts.extend(
            (0..)
                .zip(arguments)
                .map(|(at, &id)| format!("argument({number}, {at}, {}).", term(id))),
        );
    }
    for id in terms.ids().filter(|&id| terms.plain(id) == id) {
        let children = terms.children(id);
        facts.push(format!(
            "term({}, {}, {}).",
            term(id),
            operator(terms.head(id)),
            children.len()
        ));
        facts.extend(
            (0..)
                .zip(children)
                .map(|(at, &child)| format!("child({}, {at}, {}).", term(id), term(child))),
        );
    }
    for TextPattern(pattern) in patterns {
        let labels = graph.edges().iter().map(|edge| edge.label.text());
        let stated = constants.iter().map(|constant| constant.trim_matches('"'));
        let all = names.iter().chain(&texts).map(String::as_str).chain(stated);
        let matching: BTreeSet<&str> = all
            .chain(labels.map(|label| -> &str { label }))
            .filter(|text| pattern.is_match(text))
            .collect();
        facts.extend(
            matching
                .iter()
                .map(|text| format!("matches({}, {}).", quoted(pattern.as_str()), constant(text))),
        );
    }
    facts.join("\n")
}
