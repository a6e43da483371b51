//! Finds a pattern's matches in a tree, with the engine's matcher.
//!
//! Each node is the term `Spelled[its number, its shape]`. Terms are equal without their spellings,
//! so a variable that occurs twice compares code, and yet each binding tells its node.

use std::cell::RefCell;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{CodePattern, Demand, Sort};
use crate::engine::budget::Budget;
use crate::engine::matcher::{GO_ON, Matcher, Registers, STOP, Store, Unifier, Value, Values};
use crate::graph::{Graph, Head, Span, Symbol, TermId, Terms};
use crate::query::core::{Name, Pattern, Var};
use crate::syntax::tree::{Entry, NodeId, Role, Shape, Tree};

pub struct Match {
    pub span: Span,
    /// One node, or neighbours.
    pub nodes: Vec<NodeId>,
    /// By variable: its node, or those of its run.
    pub bindings: Vec<Vec<NodeId>>,
    /// The statements and side effects that the pattern spells.
    pub spelled: Vec<NodeId>,
}

/// The work that one pattern may do on one tree: so much, and more for each node.
const WORK: i64 = 2_000_000;
const WORK_PER_NODE: i64 = 100;

struct Found {
    matches: Vec<Match>,
    work_left: i64,
    is_whole: bool,
}

pub struct Searcher<'a> {
    tree: &'a Tree,
    graph: Graph,
    /// By node.
    terms: Vec<TermId>,
    heads: Vec<Head>,
}

impl<'a> Searcher<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        let mut all = Terms::with_capacity(3 * tree.entries.len());
        let mut terms: Vec<TermId> = Vec::with_capacity(tree.entries.len());
        let heads: Vec<Head> = tree.entries.iter().map(Entry::head).collect();
        for (id, &head) in tree.ids().zip(&heads) {
            let children = tree[id].children.iter().map(|&it| terms[it as usize]);
            let children: SmallVec<[TermId; 8]> = children.collect();
            let sides = [
                all.make(Head::Temporary(id), &[]),
                all.make(head, &children),
            ];
            terms.push(all.make(Head::Spelled, &sides));
        }
        Self {
            graph: Graph::new(all, 0, Vec::new()),
            tree,
            terms,
            heads,
        }
    }

    fn node_of(&self, value: Value) -> Option<NodeId> {
        Some(self.terms.binary_search(&value.term()?).ok()? as NodeId)
    }

    /// The matches, and whether the budget was enough to find all.
    pub fn matches(&self, pattern: &CodePattern) -> (Vec<Match>, bool) {
        let mut found = Found {
            matches: Vec::new(),
            work_left: WORK + WORK_PER_NODE * self.terms.len() as i64,
            is_whole: true,
        };
        let first = head_of(&pattern.items[0]);
        let may_start = |id: NodeId| first.is_none_or(|it| it == self.heads[id as usize]);
        if pattern.items.len() == 1 {
            for id in self.tree.ids().filter(|&it| may_start(it)) {
                if self.admits(pattern, id) {
                    self.match_at(pattern, &[id], &self.terms[id as usize..][..1], &mut found);
                }
            }
            return (found.matches, found.is_whole);
        }
        let lists = self.tree.entries.iter().filter(|it| match pattern.sort {
            Sort::Elements => it.shape == Shape::List,
            _ => matches!(it.shape, Shape::Block | Shape::Members),
        });
        for Entry { children, .. } in lists {
            let terms: Vec<TermId> = children.iter().map(|&it| self.terms[it as usize]).collect();
            let starts = match pattern.items[0] {
                Pattern::Run(_) => children.len().min(1),
                _ => children.len(),
            };
            for at in (0..starts).filter(|&at| may_start(children[at])) {
                self.match_at(pattern, &children[at..], &terms[at..], &mut found);
            }
        }
        (found.matches, found.is_whole)
    }

    fn admits(&self, pattern: &CodePattern, id: NodeId) -> bool {
        let entry = &self.tree[id];
        match pattern.sort {
            Sort::Expression => entry.is_value(),
            Sort::Name | Sort::Type => entry.role != Role::Word,
            Sort::Declaration | Sort::Elements => true,
            Sort::Items if head_of(&pattern.items[0]).is_none() => {
                entry.is_item() && entry.is_value()
            }
            Sort::Items => {
                let is_parameter = |id| self.tree[id].role == Role::Parameter;
                entry.is_item()
                    || matches!(entry.role, Role::Body | Role::Clause)
                    || entry.role == Role::Declarator && !entry.parent.is_some_and(is_parameter)
            }
        }
    }

    /// Adds the matches that start with the first of `nodes`. Of those that differ only in where
    /// their runs end, the shortest counts.
    fn match_at(
        &self,
        pattern: &CodePattern,
        nodes: &[NodeId],
        terms: &[TermId],
        found: &mut Found,
    ) {
        if found.work_left < 0 {
            found.is_whole = false;
            return;
        }
        let store = RefCell::<Store>::default();
        let (values, last) = (Values::new(&self.graph, &store), Var(pattern.registers));
        let unifier = Unifier {
            values,
            registers: Registers::new(last.index() + 1),
        };
        let budget = Budget::for_function(self.terms.len());
        let (full, mut items) = (budget.left(), pattern.items.clone());
        if let Some(item) = items.pop_if(|it| !matches!(it, Pattern::Run(_))) {
            items.extend([Pattern::As(Box::new(item), last), Pattern::Run(None)]);
        }
        let nodes_of = |var: Var| -> Vec<NodeId> {
            let value = unifier.registers.get(var);
            let items = values.run(value).map(|it| values.collect(it));
            let items = items.unwrap_or_else(|| [value].into_iter().collect());
            items
                .into_iter()
                .filter_map(|it| self.node_of(it))
                .collect()
        };
        let mut seen = FxHashSet::default();
        let mut take = |()| {
            let is_met = |&(var, demand): &(Var, Demand)| {
                nodes_of(var)
                    .iter()
                    .all(|&it| demand.is_met_by(&self.tree[it]))
            };
            let bindings: Vec<_> = (0..pattern.variables.len() as u16)
                .map(|it| nodes_of(Var(it)))
                .collect();
            let singles = bindings
                .iter()
                .zip(&pattern.variables)
                .filter(|it| !it.1.is_run);
            let singles: Vec<NodeId> = singles.flat_map(|it| it.0).copied().collect();
            if pattern.demands.iter().all(is_met) && seen.insert(singles) {
                let end = nodes_of(last)
                    .first()
                    .and_then(|it| nodes.iter().position(|own| own == it));
                let nodes = &nodes[..end.map_or(nodes.len(), |at| at + 1)];
                found.matches.push(Match {
                    span: self.span_of(pattern, nodes),
                    nodes: nodes.to_vec(),
                    bindings,
                    spelled: pattern
                        .spelled
                        .iter()
                        .flat_map(|&it| nodes_of(it))
                        .collect(),
                });
                if pattern.variables.iter().all(|it| it.is_run) {
                    return STOP;
                }
            }
            GO_ON
        };
        let label = (const { Symbol::constant("") }, terms);
        _ = Matcher::new(values, &budget, &unifier).label(
            (Name::Any, &items),
            label,
            (),
            &mut take,
        );
        found.work_left -= full - budget.left();
        found.is_whole &= !budget.is_spent();
    }

    fn span_of(&self, pattern: &CodePattern, nodes: &[NodeId]) -> Span {
        let [first, last] = [0, nodes.len() - 1].map(|at| &self.tree[nodes[at]]);
        match pattern.sort {
            Sort::Items => Span {
                end: last.outer.end,
                ..first.outer
            },
            _ => Span {
                end: last.span.end,
                ..first.span
            },
        }
    }
}

fn head_of(pattern: &Pattern) -> Option<Head> {
    match pattern {
        Pattern::As(inner, _) => head_of(inner),
        Pattern::Node(head, _) => Some(*head),
        _ => None,
    }
}

impl Demand {
    fn is_met_by(self, entry: &Entry) -> bool {
        match self {
            Self::Value => {
                !matches!(entry.role, Role::Word | Role::Part)
                    && (entry.is_value() || !entry.is_item())
            }
            Self::Item => entry.is_item() || entry.role == Role::Body,
            Self::NoLabel => !matches!(entry.shape, Shape::Label | Shape::Case),
        }
    }
}
