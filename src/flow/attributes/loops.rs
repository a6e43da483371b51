//! Induction variables and loop exits, with what else the attributes need to know of a function's
//! code whatever the path.
//!
//! ```c
//! for (i = 0; i < n; i += 2) sum += cells[i];   // counter `i`, step 2, and one way out
//! ```
//!
//! Invariant: these facts come from the control-flow graph alone. A counter has a step only if the
//! loop assigns it in one place, by adding or subtracting a constant.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::flow::preanalysis::context::FunctionContext;
use crate::graph::{Binary, Class, EdgeId, Head, Storage, Symbol, TermId, Terms, Unary, label};

/// Only so many loops of a function are described, so that nesting costs no more than length.
const MAX_LOOPS: usize = 64;

#[derive(Default)]
pub struct LoopFacts {
    /// The term of each variable, by its number.
    pub variables: Vec<TermId>,
    /// Some index is not a constant, or some call is made, so a limit on a number may matter.
    pub has_variable_access: bool,
    /// Arrays of a length that is not known, each with the `sizeof` that the function takes of it.
    sizes: Vec<(TermId, TermId)>,
    /// By the test that keeps a loop going, or ends it.
    tests: FxHashMap<EdgeId, LoopTest>,
    /// The ranks of each loop that does not simply count up to a constant.
    uncounted: Vec<RangeInclusive<u32>>,
}

#[derive(Clone, Default)]
pub struct LoopTest {
    /// The variable that it compares, and by how much each round changes that, if by one constant.
    pub counter: Option<(TermId, Option<i64>)>,
    /// The loop can end nowhere else.
    pub is_only_exit: bool,
    pub leaves: bool,
    /// The elements that the loop reads, if it also tells some of their values from others.
    pub screened: SmallVec<[TermId; 2]>,
}

impl LoopFacts {
    pub fn of(context: &FunctionContext) -> Self {
        let (terms, mut this) = (context.terms, Self::default());
        for term in terms.ids() {
            match (terms.head(term), terms.children(term)) {
                (Head::Variable(_), _) => this.variables.push(term),
                (Head::Index, &[_, index]) => {
                    this.has_variable_access |= terms.as_int(index).is_none()
                }
                (Head::Call, [_, _, _, ..]) => this.has_variable_access = true,
                (Head::Spelled, &[written, meaning])
                    if let (Head::Name(_), &[keyword, array]) =
                        (terms.head(meaning), terms.children(written))
                        && terms.head(keyword) == Head::Name(Symbol::constant("sizeof"))
                        && matches!(terms.type_of(array).class, Class::Array { .. }) =>
                {
                    this.sizes.push((array, meaning))
                }
                _ => {}
            }
        }
        let loops = &context.loops;
        let heads = loops
            .order
            .iter()
            .filter_map(|&it| Some((loops.rank(it), loops.headed_by(it)?.last)));
        for (first, last) in heads.take(MAX_LOOPS) {
            this.describe(context, first..=last);
        }
        this
    }

    pub fn test(&self, edge: EdgeId) -> Option<&LoopTest> {
        self.tests.get(&edge)
    }

    /// Whether `edge` lies in a loop whose rounds depend on more than a counter and a constant.
    pub fn may_end_sooner(&self, context: &FunctionContext, edge: EdgeId) -> bool {
        let rank = context.loops.rank(context.graph.edge(edge).source);
        self.uncounted.iter().any(|it| it.contains(&rank))
    }

    /// The name for the size of an array such as `char path[PATH_MAX]`.
    pub fn size_by_name(&self, array: TermId) -> Option<TermId> {
        let mut names = self.sizes.iter().filter(|it| it.0 == array).map(|it| it.1);
        names.next().filter(|_| names.next().is_none())
    }

    /// An inner loop comes later, and so has the last word on a test that leaves both.
    fn describe(&mut self, context: &FunctionContext, ranks: RangeInclusive<u32>) {
        let (graph, terms, loops) = (context.graph, context.terms, &context.loops);
        let body = &loops.order[*ranks.start() as usize..=*ranks.end() as usize];
        let (mut exits, mut steps) = (Vec::new(), Vec::new());
        let (mut elements, mut tells_apart) = (SmallVec::new(), false);
        for edge in body.iter().flat_map(|&vertex| graph.outgoing(vertex)) {
            if !ranks.contains(&loops.rank(graph.edge(edge).target)) {
                exits.push(graph.edge(edge).source);
            }
            match (graph.edge(edge).label, graph.arguments(edge)) {
                (label::DEF, &[place, value]) => {
                    steps.push((terms.plain(place), step_of(terms, place, value)))
                }
                (label::ADDR | label::TOUCH, &[place]) => steps.push((terms.plain(place), None)),
                (label::USE, &[place, ..])
                    if is_element(terms, place) && !elements.contains(&place) =>
                {
                    elements.push(place)
                }
                (label::ASSUME, &[condition]) => {
                    tells_apart |= tells_values_apart(terms, condition)
                }
                _ => {}
            }
        }
        if !tells_apart {
            elements.clear();
        }
        let counter = |&operand: &TermId| {
            let mut own = steps.iter().filter(|it| it.0 == terms.plain(operand));
            let (counter, step) = *own.next()?;
            Some((counter, step.filter(|_| own.next().is_none())))
        };
        // A test of variables that the loop leaves alone ends it at once or never.
        let is_invariant = |&operand: &TermId| match terms.head(operand) {
            Head::Variable(id) => {
                !matches!(terms.variable(id).storage, Storage::Global { .. })
                    && counter(&operand).is_none()
            }
            head => matches!(head, Head::Int(_)),
        };
        let is_fixed = |edge| matches!((graph.edge(edge).label, graph.arguments(edge)), (label::ASSUME, &[it]) if terms.children(terms.plain(it)).iter().all(is_invariant));
        let ways_out = exits
            .iter()
            .filter(|&&it| !graph.outgoing(it).all(is_fixed))
            .count();
        let mut is_counted = false;
        for edge in exits.iter().flat_map(|&vertex| graph.outgoing(vertex)) {
            let (label::ASSUME, &[condition]) = (graph.edge(edge).label, graph.arguments(edge))
            else {
                continue;
            };
            let operands = terms.children(terms.plain(condition)).iter();
            let parts = operands.flat_map(|it| std::iter::once(it).chain(summands(terms, *it)));
            let mut counters = parts.filter_map(counter);
            let test = LoopTest {
                counter: counters
                    .next()
                    .map(|(it, step)| (it, step.filter(|_| counters.next().is_none()))),
                is_only_exit: ways_out == 1 && !is_fixed(edge),
                leaves: !ranks.contains(&loops.rank(graph.edge(edge).target)),
                screened: elements.clone(),
            };
            let has_constant = terms
                .children(terms.plain(condition))
                .iter()
                .any(|&it| terms.as_int(it).is_some());
            is_counted |=
                test.is_only_exit && has_constant && test.counter.is_some_and(|it| it.1.is_some());
            self.tests.insert(edge, test);
        }
        self.uncounted.extend((!is_counted).then_some(ranks));
    }
}

fn summands(terms: &Terms, term: TermId) -> &[TermId] {
    match terms.head(term) {
        Head::Binary(Binary::Add | Binary::Subtract)
        | Head::Unary(Unary::PostIncrement | Unary::PostDecrement) => terms.children(term),
        _ => &[],
    }
}

/// The constant that `place = value` adds to `place`.
fn step_of(terms: &Terms, place: TermId, value: TermId) -> Option<i64> {
    let value = terms.plain(value);
    match (terms.head(value), terms.children(value)) {
        (Head::Binary(Binary::Add), &[old, by]) if old == terms.plain(place) => terms.as_int(by),
        (Head::Binary(Binary::Subtract), &[old, by]) if old == terms.plain(place) => {
            terms.as_int(by)?.checked_neg()
        }
        _ => None,
    }
}

fn is_element(terms: &Terms, place: TermId) -> bool {
    let is_number = matches!(terms.type_of(place).class, Class::Integer { .. });
    let mut place = terms.plain(place);
    while let (Head::Dot(_), &[whole]) = (terms.head(place), terms.children(place)) {
        place = whole;
    }
    is_number && matches!(terms.head(place), Head::Index | Head::Unary(Unary::Deref))
}

/// Whether a condition asks more of a character, or of another element, than where its line ends.
fn tells_values_apart(terms: &Terms, condition: TermId) -> bool {
    let &[left, right] = terms.children(terms.plain(condition)) else {
        return false;
    };
    let has = |test: &dyn Fn(TermId) -> bool| {
        let mut pending: SmallVec<[(TermId, u8); 8]> = smallvec::smallvec![(left, 0), (right, 0)];
        while let Some((term, depth)) = pending.pop() {
            if test(term) {
                return true;
            }
            pending.extend(
                terms
                    .children(term)
                    .iter()
                    .filter(|_| depth < 4)
                    .map(|&it| (it, depth + 1)),
            );
        }
        false
    };
    let is_character = |term| matches!(terms.type_of(term).class, Class::Integer { bits: 8, .. });
    let is_looked_at = |term| is_character(term) || is_element(terms, term);
    match terms.as_int(right) {
        Some(0 | 10 | 13) if is_looked_at(left) => false,
        // A character may have been put in an `int` first.
        Some(32..127) if terms.head(terms.plain(condition)) == Head::Binary(Binary::Equal) => true,
        _ => has(&is_looked_at),
    }
}
