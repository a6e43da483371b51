//! The few branches of a path that a reader needs, in words.

use rustc_hash::{FxHashMap, FxHashSet};

use super::spelling::Speller;
use super::words;
use crate::graph::{Binary, Class, EdgeId, Graph, Head, TermId, VertexId, label};

const MOST_BRANCHES: usize = 4;
/// Only so many branches are looked at, from the path's end.
const MOST_WEIGHED: usize = 64;
/// Only so many edges of the other way are looked at.
const MOST_EDGES_ASIDE: usize = 400;

/// Why a branch is worth a step; the greater, the more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Weight {
    None,
    /// The path's end lies in the arm that was taken.
    Encloses,
    /// The condition, or the way not taken, deals with the subject.
    Decides,
}

/// The positions in `path` of the branches that matter, among those that `had_choice`.
pub fn that_matter(
    graph: &Graph,
    path: &[EdgeId],
    had_choice: impl Fn(usize) -> bool,
    subjects: &[TermId],
) -> Vec<usize> {
    let terms = &graph.terms;
    // A term's children come before it, so one sweep finds all that hold a subject.
    let mut holds = vec![false; terms.len()];
    for term in terms.ids() {
        let is_subject = subjects
            .iter()
            .any(|&it| terms.plain(it) == terms.plain(term));
        holds[term.index()] = is_subject || terms.children(term).iter().any(|it| holds[it.index()]);
    }
    let mentions = |edge: EdgeId| {
        graph.edge(edge).label != label::END
            && graph.arguments(edge).iter().any(|it| holds[it.index()])
    };
    let last_visits: FxHashMap<VertexId, usize> = (path.iter().map(|&it| graph.edge(it).target))
        .zip(0..)
        .collect();

    let mut seen = FxHashSet::default();
    let is_branch = |&at: &usize| {
        graph.edge(path[at]).label == label::ASSUME && had_choice(at) && seen.insert(path[at])
    };
    let branches = (0..path.len()).rev().filter(is_branch).take(MOST_WEIGHED);
    let weighed = branches.map(|at| {
        let rejoins = |vertex| last_visits.get(&vertex).is_some_and(|&visit| visit >= at);
        (weigh(graph, path[at], rejoins, mentions), at)
    });
    let mut weighed: Vec<(Weight, usize)> = weighed.filter(|it| it.0 > Weight::None).collect();
    // Of the guards around the end, the innermost says enough.
    let innermost = weighed.iter().find(|it| it.0 == Weight::Encloses).copied();
    weighed.retain(|it| it.0 == Weight::Decides || Some(*it) == innermost);
    weighed
        .iter()
        .take(MOST_BRANCHES)
        .rev()
        .map(|it| it.1)
        .collect()
}

fn weigh(
    graph: &Graph,
    taken: EdgeId,
    rejoins: impl Fn(VertexId) -> bool,
    mentions: impl Fn(EdgeId) -> bool,
) -> Weight {
    let others = graph
        .outgoing(graph.edge(taken).source)
        .filter(|&it| it != taken);
    let mut pending: std::collections::VecDeque<EdgeId> = others.collect();
    let mut seen = FxHashSet::default();
    let (mut does_rejoin, mut does_mention) = (false, false);
    while let Some(edge) = pending
        .pop_front()
        .filter(|_| seen.len() < MOST_EDGES_ASIDE)
    {
        does_mention |= mentions(edge);
        let target = graph.edge(edge).target;
        if target != VertexId::EXIT && rejoins(target) {
            does_rejoin = true;
        } else if seen.insert(target) {
            pending.extend(graph.outgoing(target));
        }
    }
    match (
        mentions(taken) || (does_mention && does_rejoin),
        does_rejoin,
    ) {
        (true, _) => Weight::Decides,
        (false, false) => Weight::Encloses,
        (false, true) => Weight::None,
    }
}

/// What taking the branch `edge` means.
pub fn describe(speller: &Speller, edge: EdgeId) -> String {
    let graph = &speller.function.graph;
    let (terms, site) = (&graph.terms, speller.site(edge));
    let quoted = |term| {
        format!(
            "`{}`",
            words::excerpt(&speller.vetted(terms.text(term), site))
        )
    };
    let Some(&condition) = graph.arguments(edge).first() else {
        return "taking this branch".to_owned();
    };
    let peeled = terms.peeled(condition);
    let claim = match (terms.head(peeled), terms.children(peeled)) {
        (Head::Binary(operator @ (Binary::Equal | Binary::NotEqual)), &[left, right])
            if terms.as_int(right) == Some(0) =>
        {
            let is_pointer =
                terms.type_of(left).class == Class::Pointer || terms.text(right) == "NULL";
            let is_named = terms.head(right) == Head::Spelled && !is_pointer;
            let zero = if is_pointer {
                "null".to_owned()
            } else if is_named {
                quoted(right)
            } else {
                "zero".to_owned()
            };
            format!(
                "{} is {}{zero}",
                quoted(left),
                if operator == Binary::Equal {
                    ""
                } else {
                    "not "
                }
            )
        }
        _ => quoted(condition),
    };
    match speller.function.macros_of(edge).last() {
        Some(outermost) => format!("assuming {claim}, inside `{}`", outermost.name),
        None => format!("assuming {claim}"),
    }
}
