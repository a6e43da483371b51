//! A bound on the work of one path, in terms of the graph.

use std::collections::BTreeSet;

use super::Part;
use super::automaton::{Action, Automaton};
use super::spelling::Speller;
use crate::query::core::{Kind, Path, Query, Var};
use crate::query::visit::Node;

pub fn describe(part: &Part, query: &Query, speller: &Speller) -> Vec<String> {
    let has = |wanted: fn(&Path) -> bool| {
        Node::Path(part.path).any(|node| matches!(node, Node::Path(path) if wanted(path)))
    };
    let carried = carried(&part.automaton);
    let varies = |var: &&Var| !matches!(query.kind(**var), Kind::Mark | Kind::Capture);
    let factors: Vec<String> = carried
        .iter()
        .filter(varies)
        .map(|&var| format!("|{}|", speller.variable(var)))
        .collect();
    let states = part.automaton.drawing().states;
    let is_determinized =
        part.is_universal || has(|path| matches!(path, Path::Cut(..) | Path::IteratedCut(_)));
    let mut bound = vec![
        if is_determinized {
            format!("2^{states}")
        } else {
            states.to_string()
        },
        "edges".to_owned(),
    ];
    bound.extend(factors.iter().cloned());
    bound.extend(has(|path| matches!(path, Path::Counted(..))).then(|| "rounds".to_owned()));
    let mut lines = vec![format!(
        "Cost:  O({}) steps, and the rows.",
        bound.join(" × ")
    )];
    let listed = carried.iter().any(|&var| query.kind(var) == Kind::Capture);
    let notes = [
        (
            !factors.is_empty(),
            "Bars count the values that a variable takes in the graph.",
        ),
        (
            is_determinized,
            "The automaton is made deterministic as the graph needs, up to 100,000 states.",
        ),
        (
            has(|path| matches!(path, Path::Counted(..))),
            "A count goes up to the number of edges.",
        ),
        (
            has(|path| matches!(path, Path::Same(_))),
            "`same` multiplies this by the words that its capture can match, which can be exponential.",
        ),
        (
            listed,
            "Listed captures give a row for each path, which can be exponential, or on a cycle infinite.",
        ),
        (
            query.tests_values,
            "Each edge counts once for each state that paths reach it in, within the function's budget.",
        ),
    ];
    lines.extend(
        notes
            .iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, note)| format!("       {note}")),
    );
    lines
}

/// The variables that can be bound with an edge still to come.
fn carried(automaton: &Automaton) -> BTreeSet<Var> {
    let mut sources = vec![Vec::new(); automaton.states.len()];
    let mut pending = Vec::new();
    for (state, ways) in automaton.states.iter().enumerate() {
        for &(action, target) in ways {
            sources[target].push(state);
            pending.extend(action.takes_edge().then_some(state));
        }
    }
    let mut precedes_edge = vec![false; automaton.states.len()];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut precedes_edge[state], true) {
            pending.extend(&sources[state]);
        }
    }
    let variables = |&(action, target): &(Action, usize)| match action {
        Action::Open(var) => vec![var],
        _ if !precedes_edge[target] => Vec::new(),
        Action::Edge(test) => Node::Edge(test).outer_variables(),
        Action::Step(path) => Node::Path(path).outer_variables(),
        Action::Enter(recursion, _) => recursion.parameters.clone(),
        Action::EndCount(count) => vec![count],
        _ => Vec::new(),
    };
    automaton
        .states
        .iter()
        .flatten()
        .flat_map(variables)
        .collect()
}
