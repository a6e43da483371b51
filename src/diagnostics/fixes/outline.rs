//! What a query's patterns say about the text that they match, beyond what its rows hold.
//!
//! A row binds terms, and equal terms are one: in `memset(p, 0, 0)` only the pattern tells which
//! `0` is `$size`.

use crate::engine::{PrintedValue, Row};
use crate::graph::Head;
use crate::query::core::{Condition, EdgeTest, Pattern, Query, Var};
use crate::query::visit;
use crate::syntax::{CAST, Form, Node};

/// The patterns of a query, with one of its rows.
pub struct PatternOutline<'a> {
    row: &'a Row,
    /// The arguments of each label, and each pattern on its own.
    lists: Vec<&'a [Pattern]>,
}

/// How many operands stand before and after one, where no `...` hides that.
pub type Position = (Option<usize>, Option<usize>);

/// Where a variable stands in a pattern.
#[derive(Clone, Default)]
pub struct Route {
    /// Outermost first, for each term with several operands.
    pub positions: Vec<Position>,
    /// It starts at any depth, after a `<...`.
    pub is_open: bool,
    /// The variable names a term whose shape the pattern gives.
    pub has_shape: bool,
}

impl<'a> PatternOutline<'a> {
    pub fn new(query: &'a Query, row: &'a Row) -> Self {
        let mut lists = Vec::new();
        visit::Node::Condition(&query.condition).walk(&mut |node| match node {
            visit::Node::Edge(EdgeTest::Label(_, arguments)) => lists.push(&arguments[..]),
            visit::Node::Edge(EdgeTest::Runs(pattern))
            | visit::Node::Condition(Condition::Is(_, pattern)) => {
                lists.push(std::slice::from_ref(pattern))
            }
            _ => {}
        });
        Self { row, lists }
    }

    fn shown(&self, var: Var) -> Option<&'a PrintedValue> {
        Some(&self.row.binding(var)?.printed)
    }

    /// The names and operators that the patterns spell. A variable in place of a callee counts.
    pub fn spelled(&self) -> Vec<&'a str> {
        let mut words = Vec::new();
        for pattern in self.lists.iter().copied().flatten() {
            pattern.walk(&mut |pattern| {
                let Pattern::Node(head, children) = pattern else {
                    return;
                };
                words.push(match (head, children.first()) {
                    (Head::Name(name) | Head::Dot(name) | Head::Arrow(name), _) => name.text(),
                    (Head::Unary(operator), _) => operator.text(),
                    (Head::Cast(_), _) => CAST,
                    (Head::Conditional, _) => "?",
                    (Head::Call, Some(Pattern::Var(var))) => match self.shown(*var) {
                        Some(PrintedValue::Text(name)) => name,
                        _ => return,
                    },
                    _ => return,
                });
            });
        }
        words
    }

    pub fn routes(&self, var: Var) -> Vec<Route> {
        let mut routes = Vec::new();
        for list in &self.lists {
            self.search_list(list, var, &Route::default(), &mut routes);
        }
        routes
    }

    fn search_list(&self, list: &[Pattern], var: Var, route: &Route, found: &mut Vec<Route>) {
        let length = |pattern: &Pattern| match pattern {
            Pattern::Run(run) => match self.shown((*run)?)? {
                PrintedValue::Run(items) => Some(items.len()),
                _ => None,
            },
            _ => Some(1),
        };
        for (at, pattern) in list.iter().enumerate() {
            let mut route = route.clone();
            if list.len() > 1 {
                let [before, after] =
                    [&list[..at], &list[at + 1..]].map(|it| it.iter().map(length).sum());
                route.positions.push((before, after));
            }
            self.search(pattern, var, route, found);
        }
    }

    fn search(&self, pattern: &Pattern, var: Var, route: Route, found: &mut Vec<Route>) {
        match pattern {
            Pattern::Var(it) | Pattern::Value { var: it, .. } | Pattern::Run(Some(it)) => {
                found.extend((*it == var).then_some(route))
            }
            Pattern::As(inner, it) if *it == var => found.push(Route {
                has_shape: matches!(**inner, Pattern::Node(..) | Pattern::Member { .. }),
                ..route
            }),
            Pattern::As(inner, _) | Pattern::Member { base: inner, .. } => {
                self.search(inner, var, route, found)
            }
            Pattern::Context(_, inner) => {
                let anywhere = Route {
                    is_open: true,
                    ..Route::default()
                };
                self.search(inner, var, anywhere, found)
            }
            Pattern::Node(_, children) => self.search_list(children, var, &route, found),
            _ => {}
        }
    }
}

impl Route {
    /// Whether it leads to one place in any term.
    pub fn is_fixed(&self) -> bool {
        !self.is_open
            && self
                .positions
                .iter()
                .all(|it| it.0.is_some() || it.1.is_some())
    }

    /// Whether the operands from `first` to `last` stand where this route leads.
    pub fn leads_to(&self, first: Node, last: Node) -> bool {
        let outer = first.and_ancestors().skip(1).map(Node::position);
        let own = (first.position().0, last.position().1);
        let is_operand = first
            .and_ancestors()
            .map(|it| it.parent().is_some_and(has_operands));
        let positions = std::iter::once(own).chain(outer).zip(is_operand);
        let positions: Vec<_> = positions.filter(|it| it.1).map(|it| it.0).collect();
        let agrees = |(wanted, found): (&Position, &(usize, usize))| {
            wanted.0.is_none_or(|it| it == found.0) && wanted.1.is_none_or(|it| it == found.1)
        };
        (positions.len() == self.positions.len()
            || self.is_open && positions.len() > self.positions.len())
            && self.positions.iter().rev().zip(&positions).all(agrees)
    }
}

fn has_operands(node: Node) -> bool {
    node.children().len() > 1 && node.form() != Form::Cast
}
