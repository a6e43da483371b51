//! A bound on the work of one path, in terms of the graph.

use std::collections::BTreeSet;

use super::PathAutomaton;
use super::spelling::Speller;
use crate::engine::plan::{Action, CaptureEvent};
use crate::query::core::{Kind, Path, Query, Var};
use crate::query::visit::Node;

pub fn describe(
    part: &PathAutomaton,
    is_universal: bool,
    query: &Query,
    speller: &Speller,
) -> Vec<String> {
    let has = |wanted: fn(&Path) -> bool| {
        Node::Path(part.path).any(|node| matches!(node, Node::Path(path) if wanted(path)))
    };
    let carried = carried(part);
    let varies = |var: &&Var| !matches!(query.kind(**var), Kind::Mark | Kind::Capture);
    let factors: Vec<String> = carried
        .iter()
        .filter(varies)
        .map(|&var| format!("|{}|", speller.variable(var)))
        .collect();
    let states = part.arrows.len();
    let is_determinized =
        is_universal || has(|path| matches!(path, Path::Cut(..) | Path::IteratedCut(_)));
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
            "The automaton is made deterministic as far as the graph needs.",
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
fn carried(part: &PathAutomaton) -> BTreeSet<Var> {
    let mut sources = vec![Vec::new(); part.arrows.len()];
    let mut pending = Vec::new();
    for (source, arrow) in part.all_arrows() {
        sources[arrow.target].push(source);
        pending.extend(arrow.takes_edge.then_some(source));
    }
    let mut precedes_edge = vec![false; part.arrows.len()];
    while let Some(state) = pending.pop() {
        if !std::mem::replace(&mut precedes_edge[state], true) {
            pending.extend(&sources[state]);
        }
    }
    let mut carried = BTreeSet::new();
    for (_, arrow) in part.all_arrows() {
        let goes_on = precedes_edge[arrow.target];
        if let Some(step) = arrow.step.filter(|_| goes_on) {
            carried.extend(Node::Path(step).outer_variables());
        }
        for action in &arrow.actions {
            match action {
                Action::Note(CaptureEvent::Open(var) | CaptureEvent::Edge(var)) => {
                    carried.extend([var])
                }
                Action::Enter { parameters, .. } if goes_on => carried.extend(parameters),
                Action::Total { total, .. } if goes_on => carried.extend([total]),
                _ => {}
            }
        }
    }
    carried
}
