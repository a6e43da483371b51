//! What the language knows of `code { … }`: a pattern's variables, and where a query needs its matches.
//!
//! A query of nothing but such patterns and conditions is *written*: it is answered on the text, at
//! file scope and in dead code too. In any other, a pattern is a step of a path.

use std::ops::Range;

use super::core::{Builtin, CodePart, Condition, EdgeTest, Path, Query};
use super::visit::Node;
use super::{Program, Rule, Schedule, Stage};
use crate::graph::Symbol;

/// Reads the C between the braces.
pub type CodeReader = fn(&str) -> Result<CodeOutline, CodeMistake>;

pub struct CodeOutline {
    /// In the order of their first occurrences.
    pub variables: Vec<CodeVariable>,
    /// False if no code that it matches gives a graph an edge.
    pub can_run: bool,
}

pub struct CodeVariable {
    pub name: Symbol,
    /// Within the pattern.
    pub range: Range<usize>,
    pub is_run: bool,
    /// It follows an `as`.
    pub names_place: bool,
    pub is_repeated: bool,
}

#[derive(Debug)]
pub struct CodeMistake {
    /// Within the pattern.
    pub range: Range<usize>,
    pub message: String,
    pub help: String,
}

/// What a fix does at its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Action {
    Before,
    Replace,
    After,
}

/// The patterns of some written queries.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CodeNeeds {
    /// Sorted. A pattern has `true` if a row may need a match of it, and `false` if it is only denied.
    pub patterns: Vec<(Symbol, bool)>,
    /// A condition asks what a variable's code means, which only the compiled view knows.
    pub asks_meaning: bool,
}

impl CodeNeeds {
    pub fn of<'a>(queries: impl IntoIterator<Item = &'a Query>) -> Self {
        let mut needs = Self::default();
        for query in queries {
            needs.add(Node::Condition(&query.condition), true);
        }
        needs
            .patterns
            .sort_unstable_by_key(|&(text, is_wanted)| (text, !is_wanted));
        needs.patterns.dedup_by_key(|it| it.0);
        needs
    }

    fn add(&mut self, node: Node, is_wanted: bool) {
        use super::core::Operand::{ParameterType, Type};
        match node {
            Node::Edge(EdgeTest::Code(step)) => self.patterns.push((step.pattern, is_wanted)),
            Node::Condition(Condition::Matches(subject, _)) => {
                self.asks_meaning |= matches!(subject, Type(_) | ParameterType(..))
            }
            Node::Condition(Condition::Builtin(builtin, _)) => {
                self.asks_meaning |= *builtin != Builtin::InFunction
            }
            Node::Condition(Condition::Compare(..) | Condition::Is(..) | Condition::In(..)) => {
                self.asks_meaning = true
            }
            _ => {}
        }
        node.each_child(&mut |child| self.add(child, is_wanted && !node.is_negation()));
    }
}

/// Whether each path of the condition is one `code` pattern, and each solution has a match of one.
pub(super) fn stands_alone(condition: &Condition) -> bool {
    !Node::Condition(condition).any(needs_graph) && has_match(condition)
}

fn needs_graph(node: Node) -> bool {
    match node {
        Node::Edge(EdgeTest::Code(step)) => step.part == CodePart::Any,
        Node::Edge(test) => !matches!(
            test,
            EdgeTest::Where(..) | EdgeTest::Local(..) | EdgeTest::Or(_) | EdgeTest::Capture(..)
        ),
        Node::Condition(Condition::Path(path)) => steps(path) != Some(1),
        Node::Condition(Condition::Builtin(builtin, _)) => {
            use Builtin::{HasBody, InAnyMacro, InLoopMacro, InMacro, Target};
            matches!(
                builtin,
                HasBody | Target | InMacro | InAnyMacro | InLoopMacro
            )
        }
        Node::Condition(condition) => matches!(condition, Condition::Every { .. }),
        Node::Path(_) => false,
    }
}

/// How many patterns a path has in a row, if all its matches have equally many.
fn steps(path: &Path) -> Option<usize> {
    let has = |part| {
        Node::Path(path)
            .any(|it| matches!(it, Node::Edge(EdgeTest::Code(step)) if step.part == part))
    };
    match path {
        Path::Edge(EdgeTest::Code(step)) if step.part == CodePart::First => Some(0),
        Path::Repeat { body, .. } if matches!(**body, Path::Edge(_)) && has(CodePart::Within) => {
            Some(0)
        }
        Path::Edge(_) => Some(1),
        Path::Test(_) => Some(0),
        Path::Local(_, body) | Path::Capture(body, _) => steps(body),
        Path::Sequence(parts) => parts.iter().map(steps).sum(),
        Path::Choice(sides) => sides
            .iter()
            .map(steps)
            .reduce(|a, b| a.filter(|_| a == b))?,
        _ => None,
    }
}

fn has_match(condition: &Condition) -> bool {
    match condition {
        Condition::Path(_) => true,
        Condition::And(sides) => sides.iter().any(has_match),
        Condition::Or(sides) => !sides.is_empty() && sides.iter().all(has_match),
        Condition::Local(_, inner) | Condition::Surely(inner) | Condition::Maybe(inner) => {
            has_match(inner)
        }
        _ => false,
    }
}

impl Program {
    /// Whether the query is answered on the text.
    pub fn is_written(&self, query: &Query) -> bool {
        stands_alone(&query.condition) && self.needs_no_calls(query)
    }

    /// The same for a rule, with its side conditions.
    pub fn is_written_rule(&self, rule: &Rule) -> bool {
        let fits = |query: &Query| {
            self.needs_no_calls(query) && !Node::Condition(&query.condition).any(needs_graph)
        };
        self.is_written(&rule.query) && rule.queries().all(fits)
    }

    fn needs_no_calls(&self, query: &Query) -> bool {
        let is_keyed = |&fact| matches!(self.fact(fact).schedule, Schedule::Keyed { .. });
        !query.tests_values && !query.takes_every_branch && !query.facts.iter().any(is_keyed)
    }

    /// The patterns that are steps of paths: in the queries that run `on_paths`, and in the facts and
    /// counts that `all` queries read.
    pub fn code_steps(&self, on_paths: &[&Query], all: &[&Query]) -> Vec<Symbol> {
        let mut queries = on_paths.to_vec();
        let clauses = |facts: Vec<_>| facts.into_iter().flat_map(|it| &self.fact(it).clauses);
        queries.extend(clauses(self.counts(all.iter().copied())));
        for stage in self.stages(all.iter().copied()) {
            match stage {
                Stage::Keyed(facts) => queries.extend(clauses(facts)),
                Stage::Stratum { facts, .. } => {
                    queries.extend(clauses(facts).filter(|it| !self.is_written(it)))
                }
            }
        }
        CodeNeeds::of(queries)
            .patterns
            .into_iter()
            .map(|it| it.0)
            .collect()
    }
}
