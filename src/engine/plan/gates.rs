//! Gates: what a step must have for a test to match it, given the terms that are bound.
//!
//! Once `$x` is bound, `def($x, _) | use($x)` can match only a `def` or a `use` that mentions that
//! term. A [`TermFilter`] for each edge tells that with one `and`.

use super::{Features, Goal};
use crate::engine::matcher::Registers;
use crate::graph::{TermId, Terms};
use crate::query::core::{Pattern, Var};

/// A Bloom filter of plain terms.
pub type TermFilter = u64;

/// One way for a test to match: at a step with one of these features, which mentions each of these
/// variables' terms.
#[derive(Clone, Debug)]
pub struct Gate {
    pub trigger: Features,
    mentioned: Vec<Var>,
}

impl Gate {
    /// The bits that the step's filter must have. A variable that is no term of the graph has none.
    #[inline]
    pub fn needed(&self, terms: &Terms, registers: &Registers) -> TermFilter {
        let bit = |&var| registers.get(var).term().map_or(0, |it| bit_of(terms, it));
        self.mentioned.iter().map(bit).fold(0, |all, it| all | it)
    }
}

fn bit_of(terms: &Terms, term: TermId) -> TermFilter {
    1 << (terms.plain(term).index() % TermFilter::BITS as usize)
}

/// By term, itself and all that a pattern can see within it.
pub fn term_filters(terms: &Terms) -> Vec<TermFilter> {
    let mut filters: Vec<TermFilter> = terms.ids().map(|it| bit_of(terms, it)).collect();
    // Children come before their parents, but a term's plain form may come after it.
    for _ in 0..2 {
        for term in terms.ids() {
            let parts = terms.children(term).iter().map(|it| filters[it.index()]);
            let within = parts.fold(filters[terms.plain(term).index()], |all, it| all | it);
            filters[term.index()] |= within;
        }
    }
    filters
}

/// The gates of `goal`, which needs `trigger`. It matches no step that passes none of them.
pub(super) fn gates_of(goal: &Goal, trigger: Features) -> Vec<Gate> {
    let mut gates: Vec<Gate> = Vec::new();
    for gate in each_gate(goal, trigger) {
        match gates.iter_mut().find(|it| it.mentioned == gate.mentioned) {
            Some(alike) => alike.trigger |= gate.trigger,
            None => gates.push(gate),
        }
    }
    gates
}

fn each_gate(goal: &Goal, trigger: Features) -> Vec<Gate> {
    let mut mentioned = Vec::new();
    match goal {
        Goal::Any(goals) => {
            let of_one = |(own, goal): &(Features, Goal)| each_gate(goal, own.rarer(trigger));
            return goals.iter().flat_map(of_one).collect();
        }
        // A later goal may see variables that an earlier one has freed or set anew.
        Goal::All(goals) if let Some(first) = goals.first() => return each_gate(first, trigger),
        Goal::EachCallee { goal, .. } | Goal::Local(_, goal) | Goal::Sealed(goal) => {
            return each_gate(goal, trigger);
        }
        Goal::Tabled(test) => return each_gate(&test.goal, trigger),
        Goal::Label(_, patterns) => patterns.iter().for_each(|it| add_terms(it, &mut mentioned)),
        _ => {}
    }
    vec![Gate { trigger, mentioned }]
}

/// Adds the variables that `pattern` compares with a term of the edge.
fn add_terms(pattern: &Pattern, found: &mut Vec<Var>) {
    match pattern {
        Pattern::Var(var) => found.push(*var),
        Pattern::As(inner, var) => {
            found.push(*var);
            add_terms(inner, found);
        }
        Pattern::Node(_, parts) => parts.iter().for_each(|it| add_terms(it, found)),
        Pattern::Member { base: inner, .. } | Pattern::Context(_, inner) => add_terms(inner, found),
        Pattern::Any | Pattern::Value { .. } | Pattern::Run(_) | Pattern::Hole => {}
    }
}
