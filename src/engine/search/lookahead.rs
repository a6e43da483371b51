//! Look-ahead pruning by co-reachability: drops a thread that follows a value which no step ahead of it
//! can match.
//!
//! With `frees(#p) ... uses(#p)`, a function that frees a hundred pointers would else be walked to its
//! end a hundred times. Values get new names along a path, so this goes by their [`ValueClass`].

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::{Product, Thread};
use crate::engine::domain::{Expression, Slot, Truth, ValueClass};
use crate::engine::matcher::GO_ON;
use crate::engine::plan::Transition;
use crate::engine::solver::{Frame, Probe, Solver};
use crate::engine::steps::StepGraph;
use crate::graph::Binary;

/// By automaton, state and `#v`.
pub type Cache = RefCell<FxHashMap<(usize, u32, Slot), Lookahead>>;

/// The classes that some steps can match, one bit each, though several may share one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Wanted {
    any: u64,
    /// Those that are not known to be other than zero there.
    zero: u64,
}

/// What lies ahead of the threads in one state, for one of their values.
pub struct Lookahead {
    slot: Slot,
    bits: FxHashMap<ValueClass, u64>,
    /// Whether a step may match a value of any class.
    is_open: bool,
    /// By node.
    ahead: Vec<Wanted>,
    is_zero: Expression,
}

impl Wanted {
    const ALL: Self = Self {
        any: u64::MAX,
        zero: u64::MAX,
    };

    fn or(self, other: Self) -> Self {
        Self {
            any: self.any | other.any,
            zero: self.zero | other.zero,
        }
    }
}

/// Whether a settled thread can certainly not reach a match that is yes.
pub fn is_dead(product: &Product, thread: Thread) -> bool {
    let domain = product.run.graph.domain;
    product.state(thread.state).demanded.iter().any(|&slot| {
        let Some(class) = domain.class(thread.tracked, slot) else {
            return false;
        };
        let mut cache = product.run.searches.lookaheads.borrow_mut();
        let entry = cache.entry((product.automaton.number, thread.state, slot));
        let lookahead = entry.or_insert_with(|| Lookahead::new(product, thread.state, slot));
        let ahead = lookahead.ahead[thread.node.0 as usize];
        let bit = lookahead
            .bits
            .get(&class)
            .copied()
            .unwrap_or(lookahead.is_open.into());
        let is_zero =
            || domain.known(thread.node, thread.tracked, &lookahead.is_zero) == Truth::Yes;
        ahead.any & bit == 0 || (ahead.zero & bit == 0 && is_zero())
    })
}

fn compared_with_zero(slot: Slot, operator: Binary) -> Expression {
    Expression::Binary(
        operator,
        Expression::Slot(slot).into(),
        Expression::Int(0).into(),
    )
}

impl Lookahead {
    fn new(product: &Product, state: u32, slot: Slot) -> Self {
        let mut lookahead = Self {
            slot,
            bits: FxHashMap::default(),
            is_open: false,
            ahead: vec![Wanted::default(); product.run.graph.nodes.len()],
            is_zero: compared_with_zero(slot, Binary::Equal),
        };
        for transition in product.automaton.first_to_demand(state, slot) {
            lookahead.add(product, transition);
        }
        lookahead.spread_backward(&product.run.graph);
        lookahead
    }

    /// Notes, at the source of each step, what `transition` can match there.
    fn add(&mut self, Product { run, automaton, .. }: &Product, transition: &Transition) {
        let (domain, registers) = (run.graph.domain, run.registers());
        let solver = Solver::new(run, &registers, false).probing(Probe::Lookahead);
        let is_nonzero = compared_with_zero(self.slot, Binary::NotEqual);
        for step in run.graph.steps_with(transition.trigger) {
            let (source, mut wanted) = (run.graph.step(step).source, Wanted::default());
            let flow = solver.at_step(step).solve(
                automaton.goal(transition),
                Frame::new(true),
                &mut |solved| {
                    wanted = wanted.or(domain.class(solved.tracked, self.slot).map_or(
                        Wanted::ALL,
                        |class| {
                            // The lowest bit is for the classes that no step names.
                            let next = 2 << (self.bits.len() % 63);
                            let any = *self.bits.entry(class).or_insert(next);
                            let may_be_zero =
                                domain.known(source, solved.tracked, &is_nonzero) != Truth::Yes;
                            Wanted {
                                any,
                                zero: if may_be_zero { any } else { 0 },
                            }
                        },
                    ));
                    GO_ON
                },
            );
            if flow.is_break() || run.budget.is_spent() {
                wanted = Wanted::ALL;
            }
            self.is_open |= wanted == Wanted::ALL;
            let ahead = &mut self.ahead[source.0 as usize];
            *ahead = ahead.or(wanted);
        }
    }

    /// Gives each node what the nodes after it have.
    fn spread_backward(&mut self, graph: &StepGraph) {
        let (ahead, mut grew) = (&mut self.ahead, true);
        while std::mem::take(&mut grew) {
            for (id, node) in graph.nodes.iter().enumerate().rev() {
                let steps = &graph.steps[node.first_step as usize..][..node.step_count as usize];
                let next = steps.iter().map(|step| step.target).chain([node.shared]);
                let all = next.fold(ahead[id], |all, next| all.or(ahead[next.0 as usize]));
                grew |= std::mem::replace(&mut ahead[id], all) != all;
            }
        }
    }
}
