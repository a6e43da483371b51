//! The engine's `Domain`: answers its questions about values, from the states of the exploded graph.
//!
//! Nothing here changes a state. What one search adds, its bindings and its `given`s, is in [`tracked`].
//!
//! ```c
//! free(p);   // `call(free(#p))` binds a slot, and the bindings are carried over each step
//! *q = 0;    // `deref(#p)` asks whether `q` holds that value: yes, no or unknown
//! ```
//!
//! Invariant: yes and no hold on every run that follows the path. All else is unknown.

mod binding;
mod claims;
pub mod classes;
mod holding;
mod measures;
pub mod tracked;

use smallvec::SmallVec;

use self::claims::{bound_on_slot, givens};
use self::classes::ValueClasses;
use self::holding::{only, outlives_call};
use self::tracked::Tracked;
use super::exploration::Exploration;
use super::preanalysis::liveness::may_be_array;
use super::state::constraints::Constraints;
use super::state::evaluate::Evaluator;
use super::value::range::Range;
use super::value::{Value, ValueKind, Values};
use crate::engine::domain::{
    Callee, Domain, Expression, Hazard, Measure, Node, NodeId, Property, Slot, Source, Step,
    StepId, Truth, ValueBindings, ValueClass,
};
use crate::graph::{AccessPath, Binary, Class, Symbol, Unary};

impl Domain for Exploration<'_> {
    fn nodes(&self) -> &[Node] {
        &self.exploded.nodes
    }

    fn steps(&self) -> &[Step] {
        &self.exploded.steps
    }

    fn settle(&self, node: NodeId, memory: ValueBindings) -> ValueBindings {
        let (values, Some(renaming)) = (self.values(), &self.exploded.renaming(node)) else {
            return memory;
        };
        let is_settled = |it: &Tracked| it.is_settled(values, renaming);
        if self.bindings.get(memory).iter().all(is_settled) {
            return memory;
        }
        self.bindings.change(memory, |all| {
            all.iter_mut().for_each(|it| it.settle(values, renaming))
        })
    }

    fn carry(&self, step: StepId, memory: ValueBindings) -> Option<ValueBindings> {
        let (values, events) = (self.values(), self.exploded.events(step));
        let all = self.bindings.get(memory);
        let (mut is_tested, mut is_touched) = (false, false);
        for tracked in all.iter() {
            for &event in events {
                is_tested |= tracked.is_tested_by(values, event);
                is_touched |= tracked.is_touched_by(values, event);
            }
        }
        if is_tested && self.contradicts(step, &all) {
            return None;
        }
        drop(all);
        if !is_touched {
            return Some(memory);
        }
        Some(self.bindings.change(memory, |all| {
            for &event in events {
                all.iter_mut().for_each(|it| it.observe(values, event));
            }
        }))
    }

    fn match_value(
        &self,
        step: StepId,
        memory: ValueBindings,
        slot: Slot,
        source: Source,
        derived: bool,
    ) -> (Truth, ValueBindings) {
        let found = match source {
            Source::Slot(other) => return self.match_slots(memory, slot, other, derived),
            Source::Term(term) => Some((Truth::Yes, self.value_of(step, term))),
            Source::Before(path) => self.value_at(step, path, false),
            Source::After(path) => self.value_at(step, path, true),
        };
        let Some((certainty, value)) = found else {
            return (Truth::No, memory);
        };
        match self.bindings.with(memory, slot, |tracked| {
            self.compare(tracked, value, derived)
        }) {
            Some(truth) => (truth.min(certainty), memory),
            None => (
                certainty,
                self.bind(
                    memory,
                    slot,
                    if derived {
                        self.buffer_of(step, value)
                    } else {
                        value
                    },
                ),
            ),
        }
    }

    fn name_value(
        &self,
        node: NodeId,
        memory: ValueBindings,
        slot: Slot,
        expression: &Expression,
    ) -> ValueBindings {
        let value = self
            .evaluate(node, memory, expression)
            .unwrap_or_else(|| self.context.conjure());
        let (values, vertex) = (self.values(), self.exploded.nodes[node.0 as usize].vertex);
        // A join has dropped what a dead variable held, so that may be any value at all.
        let is_dead = |base| {
            matches!(values.kind(base), ValueKind::Local(_)) && !self.context.is_live(vertex, base)
        };
        match values.kind(value) {
            ValueKind::Loaded { address, .. } if is_dead(values.base(address)) => {
                self.bind(memory, slot, Value::TOP)
            }
            _ => self.bind(memory, slot, value),
        }
    }

    fn release(&self, memory: ValueBindings, slot: Slot) -> ValueBindings {
        self.bindings.release(memory, slot)
    }

    fn rebind(&self, memory: ValueBindings, moves: &[(Slot, Slot)]) -> ValueBindings {
        self.bindings.change(memory, |all| {
            for mut tracked in std::mem::take(all) {
                let from = tracked.slot.take();
                let mut targets = moves
                    .iter()
                    .filter(|(_, source)| Some(*source) == from)
                    .peekable();
                if targets.peek().is_none() {
                    all.push(tracked.clone());
                }
                for &(slot, _) in targets {
                    tracked.slot = Some(slot);
                    all.push(tracked.clone());
                }
            }
        })
    }

    fn is_bound(&self, memory: ValueBindings, slot: Slot) -> bool {
        self.bindings.with(memory, slot, |_| ()).is_some()
    }

    fn is_gone(&self, memory: ValueBindings, slot: Slot) -> bool {
        self.bindings
            .with(memory, slot, |tracked| tracked.names.is_empty())
            == Some(true)
    }

    fn class(&self, memory: ValueBindings, slot: Slot) -> Option<ValueClass> {
        let (values, name) = (self.values(), |it: &Tracked| {
            it.names.first().copied().filter(|&it| it != Value::TOP)
        });
        Some(
            self.classes()
                .of_value(values, self.bindings.with(memory, slot, name)??),
        )
    }

    fn given(
        &self,
        node: NodeId,
        memory: ValueBindings,
        condition: &Expression,
    ) -> Option<ValueBindings> {
        if let Expression::Binary(Binary::And, left, right) = condition {
            return self.given(node, self.given(node, memory, left)?, right);
        }
        if self.verdict(node, memory, condition) == Some(false) {
            return None;
        }
        if let Some((slot, range)) =
            bound_on_slot(condition).filter(|(slot, _)| self.is_bound(memory, *slot))
        {
            let narrowed = self
                .bindings
                .with(memory, slot, |tracked| tracked.given.meet(range))??;
            return Some(self.bindings.change(memory, |all| {
                all.iter_mut()
                    .filter(|tracked| tracked.slot == Some(slot))
                    .for_each(|tracked| tracked.given = narrowed);
            }));
        }
        let Some(value) = self.evaluate(node, memory, condition) else {
            return Some(memory);
        };
        let (value, range) = match self.values().kind(value) {
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } if let Some(bound) = self.values().as_int(right)
                && operator.is_comparison() =>
            {
                (left, Range::satisfying(operator, bound, unsigned)?)
            }
            _ => (value, Range::NONZERO),
        };
        let mut tracked = Tracked::new(self.values(), None, value);
        tracked.given = range;
        Some(self.bindings.change(memory, |all| all.push(tracked)))
    }

    fn known(&self, node: NodeId, memory: ValueBindings, condition: &Expression) -> Truth {
        Truth::from(self.verdict(node, memory, condition) == Some(true))
    }

    fn unset(&self, node: NodeId, memory: ValueBindings, storage: &Expression) -> Truth {
        let (values, evaluator) = (self.values(), self.evaluator(node));
        let any_name = |slot, test: &dyn Fn(Value) -> bool| {
            self.bindings.with(memory, slot, |tracked| {
                tracked.names.iter().any(|&name| test(name))
            }) == Some(true)
        };
        let is_unset = |address| {
            let is_scalar = matches!(
                self.context.class_at(address),
                Class::Integer { .. } | Class::Pointer | Class::Float
            );
            evaluator.state.inherited(values, address) == Some(Value::UNSET)
                && (is_scalar || !self.has_written_part(node, address))
        };
        Truth::from(match storage {
            Expression::Term(term) => {
                !may_be_array(evaluator.terms, *term) && is_unset(evaluator.address(*term))
            }
            Expression::Slot(slot) => any_name(*slot, &|name| {
                matches!(values.kind(name), ValueKind::Undefined(_))
            }),
            Expression::Unary(Unary::Deref, pointer) => {
                self.evaluate(node, memory, pointer).is_some_and(is_unset)
            }
            Expression::Arrow(pointer, name) => self
                .evaluate(node, memory, pointer)
                .is_some_and(|pointer| is_unset(values.intern(ValueKind::Member(pointer, *name)))),
            _ => false,
        })
    }

    fn has(&self, node: NodeId, memory: ValueBindings, slot: Slot, property: Property) -> Truth {
        let answer = |tracked: &Tracked| match property {
            Property::Held => self.is_held(node, tracked),
            Property::Escapes => self.has_just_escaped(node, tracked).into(),
            Property::Recursive => {
                let locks = self.context.surroundings.recursive_locks();
                let mut names = tracked.names.iter();
                names
                    .any(|&lock| locks.contains(self.values(), lock))
                    .into()
            }
            _ => self.points_into(tracked, property).into(),
        };
        self.bindings
            .with(memory, slot, answer)
            .unwrap_or(Truth::Unknown)
    }

    fn origin(&self, _: NodeId, memory: ValueBindings, slot: Slot) -> Option<(Truth, AccessPath)> {
        let values = self.values();
        self.bindings.with(memory, slot, |tracked| {
            let certain = tracked
                .names
                .iter()
                .find_map(|&name| values.access_path(name))
                .map(|path| (Truth::Yes, path));
            certain.or_else(|| {
                tracked
                    .names
                    .iter()
                    .find_map(|&name| values.access_path(values.shape(name)))
                    .map(|path| (Truth::Unknown, path))
            })
        })?
    }

    fn outlets(
        &self,
        node: NodeId,
        memory: ValueBindings,
        slot: Slot,
    ) -> SmallVec<[AccessPath; 1]> {
        let values = self.values();
        let outlet = self.bindings.with(memory, slot, |tracked| {
            let (address, content) = only(
                self.holders(node, tracked)
                    .filter(|it| outlives_call(values, it.0)),
            )?;
            (tracked.is(content) && !tracked.is_forgotten)
                .then(|| self.path_at_exit(node, address))?
        });
        outlet.flatten().into_iter().collect()
    }

    fn callees(&self, step: StepId) -> &[Callee] {
        &self.exploded.log.callees[self.exploded.step_details[step.0 as usize].callees]
    }

    fn hazards(&self, step: StepId) -> &[Hazard] {
        self.attributes.hazards(step)
    }

    fn measure(
        &self,
        node: NodeId,
        memory: ValueBindings,
        slot: Slot,
        measure: Measure,
    ) -> Option<i64> {
        let number = self.measured(node, memory, measure, &Expression::Slot(slot))?;
        self.evaluator(node).constraints().constant(number)
    }

    fn taints(&self, node: NodeId, memory: ValueBindings, slot: Slot) -> SmallVec<[Symbol; 1]> {
        self.labels_of(node, memory, slot)
    }
}

impl Exploration<'_> {
    /// Whether `condition` holds, if the path and what it was given tell.
    fn verdict(&self, node: NodeId, memory: ValueBindings, condition: &Expression) -> Option<bool> {
        let given = givens(&self.bindings.get(memory));
        let constraints = Constraints {
            given: &given,
            ..self.evaluator(node).constraints()
        };
        self.decide(node, memory, constraints, condition)
    }

    fn classes(&self) -> &ValueClasses {
        self.classes
            .get_or_init(|| ValueClasses::of(self.values(), &self.exploded))
    }

    /// Whether `value` is the tracked one or, with `derived`, made from it.
    fn compare(&self, tracked: &Tracked, value: Value, derived: bool) -> Truth {
        let values = self.values();
        let older = if derived { values.base(value) } else { value };
        let may_be_older =
            |&name: &Value| name.is_symbol() && self.classes().may_be_older(values, name, older);
        match tracked.compare(values, value, derived) {
            Truth::No if tracked.is_forgotten && tracked.names.iter().any(may_be_older) => {
                Truth::Unknown
            }
            truth => truth,
        }
    }

    pub(super) fn values(&self) -> &Values {
        &self.context.values
    }

    pub(super) fn evaluator(&self, node: NodeId) -> Evaluator<'_> {
        self.context.evaluator(self.exploded.state(node))
    }
}
