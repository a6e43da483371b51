//! The few branches of a path that a reader needs, in words.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::SourcePrinter;
use super::quoting::excerpt;
use crate::graph::{Binary, Class, EdgeId, Function, Head, Span, TermId, VertexId, label};

const MAX_BRANCHES: usize = 4;
/// Only so many branches are looked at, from the path's end.
const MAX_WEIGHED: usize = 64;
/// Only so many vertices of the other way are looked at.
const MAX_VERTICES_ASIDE: usize = 400;

/// Why a branch is worth a step.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Weight {
    None,
    /// The other way never comes back, and it passes the path's end by or deals with the subject.
    Encloses,
    /// The other way comes back to the path, and it or the condition deals with the subject.
    Decides,
}

struct Scales<'a> {
    function: &'a Function,
    /// By term: whether it holds the subject.
    holds_subject: Vec<bool>,
    /// The last position at which the path reaches each vertex.
    last_visits: FxHashMap<VertexId, usize>,
    end: Span,
}

/// The positions in `path` of the branches that matter, among those that `had_choice`.
pub fn that_matter(
    function: &Function,
    path: &[EdgeId],
    had_choice: impl Fn(usize) -> bool,
    subjects: &[TermId],
) -> Vec<usize> {
    let graph = &function.graph;
    let mut seen = FxHashSet::default();
    let is_branch = |&at: &usize| {
        graph.edge(path[at]).label == label::ASSUME && had_choice(at) && seen.insert(path[at])
    };
    let branches: Vec<usize> = (0..path.len())
        .rev()
        .filter(is_branch)
        .take(MAX_WEIGHED)
        .collect();
    if branches.is_empty() {
        return branches;
    }
    let scales = Scales::new(function, path, subjects);
    let mut is_innermost = true;
    // Of the guards around the end, the innermost says enough.
    let matters = |&at: &usize| match scales.weigh(path[at], at) {
        Weight::None => false,
        Weight::Encloses => std::mem::take(&mut is_innermost),
        Weight::Decides => true,
    };
    branches
        .into_iter()
        .filter(matters)
        .take(MAX_BRANCHES)
        .collect()
}

impl<'a> Scales<'a> {
    fn new(function: &'a Function, path: &[EdgeId], subjects: &[TermId]) -> Self {
        let (graph, terms) = (&function.graph, &function.graph.terms);
        // A term's children come before it, so one sweep finds all that hold a subject.
        let mut holds = vec![false; terms.len()];
        for term in terms.ids() {
            let is_subject = subjects
                .iter()
                .any(|&it| terms.plain(it) == terms.plain(term));
            holds[term.index()] =
                is_subject || terms.children(term).iter().any(|it| holds[it.index()]);
        }
        // All ways out share the ends of scopes, so meeting the path there is no coming back.
        let last = path
            .iter()
            .rposition(|&it| graph.edge(it).label != label::END)
            .unwrap_or(0);
        let targets = path[..last].iter().map(|&it| graph.edge(it).target);
        Self {
            function,
            holds_subject: holds,
            last_visits: targets.zip(0..).collect(),
            end: function.sites[path[last].index()].span,
        }
    }

    fn mentions(&self, edge: EdgeId) -> bool {
        let graph = &self.function.graph;
        let mut arguments = graph.arguments(edge).iter();
        graph.edge(edge).label != label::END && arguments.any(|it| self.holds_subject[it.index()])
    }

    fn weigh(&self, taken: EdgeId, at: usize) -> Weight {
        let graph = &self.function.graph;
        let others = graph
            .outgoing(graph.edge(taken).source)
            .filter(|&it| it != taken);
        let mut pending: VecDeque<VertexId> = others.map(|it| graph.edge(it).target).collect();
        let mut seen = FxHashSet::default();
        let (mut comes_back, mut mentions, mut passes_end) = (false, false, false);
        while let Some(vertex) = pending
            .pop_front()
            .filter(|_| seen.len() < MAX_VERTICES_ASIDE)
        {
            if self
                .last_visits
                .get(&vertex)
                .is_some_and(|&visit| visit >= at)
            {
                comes_back = true;
            } else if seen.insert(vertex) {
                for edge in graph.outgoing(vertex) {
                    let is_later = self.function.sites[edge.index()].span.start >= self.end.end;
                    passes_end |= is_later && graph.edge(edge).label != label::END;
                    mentions |= self.mentions(edge);
                    pending.push_back(graph.edge(edge).target);
                }
            }
        }
        match comes_back {
            true if mentions || self.mentions(taken) => Weight::Decides,
            false if mentions || passes_end => Weight::Encloses,
            _ => Weight::None,
        }
    }
}

/// What taking the branch `edge` means.
pub fn describe(printer: &SourcePrinter, edge: EdgeId) -> String {
    let graph = &printer.function.graph;
    let (terms, site) = (&graph.terms, printer.site(edge));
    let quoted = |term| format!("`{}`", excerpt(&printer.vetted(terms.text(term), site)));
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
    match printer.function.macros_of(edge).last() {
        Some(outermost) => format!("assuming {claim}, inside `{}`", outermost.name),
        None => format!("assuming {claim}"),
    }
}
