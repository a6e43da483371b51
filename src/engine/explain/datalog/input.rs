//! A graph as facts.

use std::collections::BTreeSet;

use crate::graph::{EdgeId, Graph, Head, TermId, Tree, VertexId};
use crate::query::core::TextPattern;

pub const LEGEND: &str = "\
% The input, which `--graph FILE` adds. A term or vertex is its text, or its number.
%   vertex(V)   edges(Count)   edge(E, Source, Target)   label(E, Name, Arity)
%   argument(E, I, T)   term(T, Operator, Arity)   child(T, I, C)
%   member(Operator, Access, Name)   matches(Expression, Text)";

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

fn term_facts(term: &str, head: Head, children: &[String]) -> String {
    let operator = operator(head);
    let mut facts = format!("term({term}, {operator}, {}).", children.len());
    for (at, child) in children.iter().enumerate() {
        facts += &format!(" child({term}, {at}, {child}).");
    }
    if let Head::Dot(name) | Head::Arrow(name) = head {
        let access = if head == Head::Dot(name) { "." } else { "->" };
        facts += &format!(" member({operator}, \"{access}\", \"{name}\").");
    }
    facts
}

pub fn constant_facts(tree: &Tree) -> String {
    let text = |tree: &Tree| constant(&tree.to_string());
    let children: Vec<String> = tree.children.iter().map(text).collect();
    term_facts(&text(tree), tree.head, &children)
}

pub fn facts(graph: &Graph, patterns: &[&TextPattern], constants: &BTreeSet<Tree>) -> String {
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
        let children: Vec<String> = terms.children(id).iter().map(|&it| term(it)).collect();
        facts.push(term_facts(&term(id), terms.head(id), &children));
    }
    let all_texts = || {
        let members = terms.ids().filter_map(|id| match terms.head(id) {
            Head::Dot(name) | Head::Arrow(name) => Some(name),
            _ => None,
        });
        let symbols = graph.edges().iter().map(|edge| edge.label).chain(members);
        (names.iter().chain(&texts).cloned())
            .chain(symbols.map(|symbol| symbol.to_string()))
            .chain(constants.iter().map(Tree::to_string))
            .chain((0..=graph.edges().len()).map(|count| count.to_string()))
    };
    for TextPattern(pattern) in patterns {
        let matching: BTreeSet<String> = all_texts().filter(|it| pattern.is_match(it)).collect();
        facts.extend(
            matching
                .iter()
                .map(|text| format!("matches({}, {}).", quoted(pattern.as_str()), constant(text))),
        );
    }
    facts.join("\n")
}
