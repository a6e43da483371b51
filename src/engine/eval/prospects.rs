//! Drops the threads that follow a value which no step ahead of them can match.
//!
//! A search from many starts would else walk the rest of a long function once for each.

use rustc_hash::FxHashMap;

use super::thread::{Thread, Walk};
use super::{Evaluation, Frame, GO_ON, Position, Trial};
use crate::engine::domain::{Expression, Family, Memory, NodeId, Slot, StepId, Truth};
use crate::engine::plan::Transition;
use crate::graph::Binary;

/// The families that some steps can match, one bit each, though several may share one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Wanted {
    any: u64,
    /// Those that are not known to be other than zero there.
    zero: u64,
}

/// What lies ahead of the threads in one state, for one of their values.
pub struct Prospects {
    bits: FxHashMap<Family, u64>,
    /// Whether a step may match a value of any family.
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

fn compared_with_zero(slot: Slot, operator: Binary) -> Expression {
    let sides = (Expression::Slot(slot), Expression::Int(0));
    Expression::Binary(operator, sides.0.into(), sides.1.into())
}

impl<'a> Evaluation<'a> {
    /// Whether a settled thread can certainly not reach a match that is yes.
    pub(super) fn is_hopeless(&mut self, walk: Walk<'a>, thread: Thread) -> bool {
        let demanded = &walk.automaton.states[thread.state as usize].demanded;
        demanded.iter().any(|&slot| {
            let Some(family) = self.domain.family(thread.memory, slot) else {
                return false;
            };
            let key = (std::ptr::from_ref(walk.automaton), thread.state, slot);
            if !self.memo.prospects.contains_key(&key) {
                let prospects = self.survey(walk, thread.state, slot);
                self.memo.prospects.insert(key, prospects);
            }
            let prospects = &self.memo.prospects[&key];
            let ahead = prospects.ahead[thread.node.0 as usize];
            let unlisted = u64::from(prospects.is_open);
            let bit = prospects.bits.get(&family).copied().unwrap_or(unlisted);
            let is_zero = || {
                self.domain
                    .known(thread.node, thread.memory, &prospects.is_zero)
            };
            ahead.any & bit == 0 || (ahead.zero & bit == 0 && is_zero() == Truth::Yes)
        })
    }

    fn survey(&mut self, walk: Walk<'a>, state: u32, slot: Slot) -> Prospects {
        let mut prospects = Prospects {
            bits: FxHashMap::default(),
            is_open: false,
            ahead: vec![Wanted::default(); self.nodes.len()],
            is_zero: compared_with_zero(slot, Binary::Equal),
        };
        let tracing = std::mem::replace(&mut self.tracing, false);
        self.aside(&walk.automaton.registers, &[], |this| {
            this.trial = Some(Trial::Survey);
            for transition in walk.automaton.first_to_demand(state, slot) {
                this.survey_steps(walk, transition, slot, &mut prospects);
            }
            this.trial = None;
        });
        self.tracing = tracing;
        self.spread_backward(&mut prospects.ahead);
        prospects
    }

    /// Notes, at the source of each step, what `transition` can match there.
    fn survey_steps(
        &mut self,
        walk: Walk<'a>,
        transition: &Transition,
        slot: Slot,
        prospects: &mut Prospects,
    ) {
        let goal = &walk.automaton.goals[transition.goal];
        let is_nonzero = compared_with_zero(slot, Binary::NotEqual);
        for (id, step) in (0..).map(StepId).zip(self.steps) {
            if !self.features(id).meets(transition.trigger) {
                continue;
            }
            self.at = Position {
                node: Some(step.target),
                step: Some(id),
                callee: None,
            };
            let mut wanted = Wanted::default();
            let flow = self.solve(goal, Frame::new(true), &mut |this, solved| {
                let found = this.wanted(step.source, solved.memory, slot, &is_nonzero, prospects);
                wanted = wanted.or(found);
                GO_ON
            });
            if flow.is_break() || self.is_spent() {
                wanted = Wanted::ALL;
            }
            prospects.is_open |= wanted == Wanted::ALL;
            let ahead = &mut prospects.ahead[step.source.0 as usize];
            *ahead = ahead.or(wanted);
        }
    }

    fn wanted(
        &self,
        node: NodeId,
        memory: Memory,
        slot: Slot,
        is_nonzero: &Expression,
        prospects: &mut Prospects,
    ) -> Wanted {
        let Some(family) = self.domain.family(memory, slot) else {
            return Wanted::ALL;
        };
        // The lowest bit is for the families that no step names.
        let next = 2 << (prospects.bits.len() % 63);
        let any = *prospects.bits.entry(family).or_insert(next);
        let may_be_zero = self.domain.known(node, memory, is_nonzero) != Truth::Yes;
        let zero = if may_be_zero { any } else { 0 };
        Wanted { any, zero }
    }

    /// Gives each node what the nodes after it have.
    fn spread_backward(&self, ahead: &mut [Wanted]) {
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (id, node) in self.nodes.iter().enumerate().rev() {
                let steps = &self.steps[node.first_step as usize..][..node.step_count as usize];
                let next = steps.iter().map(|step| step.target).chain([node.shared]);
                let all = next.fold(ahead[id], |all, next| all.or(ahead[next.0 as usize]));
                grew |= std::mem::replace(&mut ahead[id], all) != all;
            }
        }
    }
}
