//! Queries of one event, such as a ban or a rename, which must miss no call.
//!
//! They ask where some code stands, not whether it can run. So they are answered on the plain
//! control-flow graph, with no budget of paths, no refuted branch, and with the calls of dead code:
//!
//! ```c
//! if (0) gets(line);    // call(gets(_)) matches
//! ```

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::c::Word;
use crate::graph::{Edge, Function, Graph, Head, Site, Span, TermId, Terms, VertexId, label};
use crate::query::core::{Builtin, Condition, EdgeTest, Path, Query};
use crate::query::visit::Node;
use crate::query::{Program, Rule, Schedule};

/// Whether each match of `query` is one edge, and needs no value and no fact about paths.
pub fn is_single_event(query: &Query, program: &Program) -> bool {
    reads_only_tables(query, program) && events(Node::Condition(&query.condition)) == Some(1)
}

/// Whether the rule matches one edge, and its side conditions need no more than the plain graph.
pub fn is_single_event_rule(rule: &Rule, program: &Program) -> bool {
    let needs_callees = |node: Node| {
        matches!(
            node,
            Node::Edge(EdgeTest::Runs(_))
                | Node::Condition(Condition::Builtin(Builtin::HasBody | Builtin::Target, _))
        )
    };
    let is_plain = |query: &Query| {
        reads_only_tables(query, program) && !Node::Condition(&query.condition).any(needs_callees)
    };
    is_single_event(&rule.query, program) && rule.side_conditions().all(|it| is_plain(&it.query))
}

fn reads_only_tables(query: &Query, program: &Program) -> bool {
    let is_table = |&fact| program.fact(fact).schedule == Schedule::Table;
    !query.tests_values && query.facts.iter().all(is_table)
}

/// The most edges that a match of `node` takes; `None` if it looks at more than its edges.
fn events(node: Node) -> Option<usize> {
    let inner = node.children().into_iter().map(events);
    let inner: Vec<usize> = inner.collect::<Option<_>>()?;
    let (sum, most) = (inner.iter().sum(), inner.iter().copied().max());
    match node {
        Node::Edge(EdgeTest::Runs(_)) => None,
        Node::Edge(_) => (sum == 0).then_some(0),
        Node::Path(Path::Edge(_)) => Some(1),
        Node::Path(Path::Choice(_)) | Node::Condition(Condition::Or(_)) => most.or(Some(0)),
        Node::Path(Path::Test(_) | Path::Sequence(_) | Path::Local(..) | Path::Capture(..)) => {
            Some(sum)
        }
        Node::Path(_) | Node::Condition(Condition::Every { .. }) => None,
        Node::Condition(Condition::Builtin(Builtin::HasBody | Builtin::Target, _)) => None,
        Node::Condition(Condition::Not(_)) => (sum == 0).then_some(0),
        Node::Condition(_) => Some(sum),
    }
}

/// `function` with an edge of its own for each call that it spells and no path reaches. Its other
/// edges keep their ids. The operand of a `sizeof` is no call.
pub fn with_dead_calls(function: &Function) -> Cow<'_, Function> {
    let (graph, terms) = (&function.graph, &function.graph.terms);
    let sites = graph.edges().iter().zip(&function.sites);
    let calls = sites.filter(|(edge, _)| matches!(edge.label, label::CALL | label::EXPAND));
    let mut taken: FxHashSet<Span> = calls.map(|(_, site)| site.span).collect();
    let (mut dead, mut latest) = (Vec::<(TermId, Span)>::new(), FxHashMap::default());
    // Inner terms come first.
    for &(term, span) in &function.occurrences {
        let Some(callee) = callee(terms, term) else {
            continue;
        };
        // `1 ? f(x) : 0` has the term of `f(x)` again.
        let is_again = latest
            .insert(term, span)
            .is_some_and(|inner| span.contains(inner));
        if matches!(callee, Head::Name(name) if Word::of(name).is_some()) {
            while dead.pop_if(|it| span.contains(it.1)).is_some() {}
        } else if !is_again && taken.insert(span) {
            dead.push((term, span));
        }
    }
    if dead.is_empty() {
        return Cow::Borrowed(function);
    }
    let mut whole = function.clone();
    let (mut terms, mut edges) = (
        std::mem::take(&mut whole.graph.terms),
        graph.edges().to_vec(),
    );
    let mut vertices = graph.vertex_count() as u32;
    for (term, span) in dead {
        edges.push(Edge {
            source: VertexId(vertices),
            target: VertexId(vertices + 1),
            label: match terms.head(term) {
                Head::Spelled => label::EXPAND,
                _ => label::CALL,
            },
            arguments: terms.store_list(&[term]),
        });
        let expansion = None;
        whole.sites.push(Site { span, expansion });
        vertices += 2;
    }
    whole.graph = Graph::new(terms, vertices as usize, edges);
    Cow::Owned(whole)
}

/// The callee of a call, or the macro of a use with arguments.
fn callee(terms: &Terms, mut term: TermId) -> Option<Head> {
    while terms.head(term) == Head::Spelled {
        term = terms.children(term)[0];
    }
    (terms.head(term) == Head::Call).then(|| terms.head(terms.children(term)[0]))
}
