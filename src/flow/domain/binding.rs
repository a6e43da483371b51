//! The values that a step offers to a `#v`.
//!
//! ```c
//! q = p;      // `def(_, #v)` binds `#v` to the value in `p`
//! drop(q);    // `at($call, $a)` resolves the callee's access path `$a` to that same value
//! ```
//!
//! Invariant: a term is evaluated in the state before its step, but for a read and for a result.

use super::tracked::Tracked;
use crate::engine::domain::{Domain, Slot, StepId, Truth, ValueBindings};
use crate::flow::exploration::Exploration;
use crate::flow::value::{Value, ValueKind};

use crate::graph::{Access, AccessPath, Root, TermId, label};
use smallvec::SmallVec;

impl Exploration<'_> {
    pub(super) fn bind(&self, memory: ValueBindings, slot: Slot, value: Value) -> ValueBindings {
        self.bindings.bind(self.values(), memory, slot, value)
    }

    /// The pointer that `value` is made from. A member that a call is given is an object of its own.
    pub(super) fn buffer_of(&self, step: StepId, value: Value) -> Value {
        let values = self.values();
        if !self.callees(step).is_empty() || values.kind(values.base(value)).is_object() {
            values.array_of(value)
        } else {
            values.base(value)
        }
    }

    pub(super) fn match_slots(
        &self,
        memory: ValueBindings,
        slot: Slot,
        other: Slot,
        derived: bool,
    ) -> (Truth, ValueBindings) {
        let Some(mut source) = self.bindings.with(memory, other, Tracked::clone) else {
            return (Truth::Unknown, memory);
        };
        let compare = |tracked: &Tracked| {
            source
                .names
                .iter()
                .map(|&name| tracked.compare(self.values(), name, derived))
                .max()
        };
        if let Some(truth) = self.bindings.with(memory, slot, compare) {
            return (truth.unwrap_or(Truth::No), memory);
        }
        if let (true, Some(&name)) = (derived, source.names.first()) {
            return (
                Truth::Yes,
                self.bind(memory, slot, self.values().base(name)),
            );
        }
        source.slot = Some(slot);
        (
            Truth::Yes,
            self.bindings.change(memory, |all| all.push(source)),
        )
    }

    /// Several queries ask for the same term of a step, so the last answer for each step is kept.
    pub(super) fn value_of(&self, id: StepId, term: TermId) -> Value {
        let last = &self.last_values[id.0 as usize];
        match last.get() {
            Some((known, value)) if known == term => value,
            _ => {
                let value = self.evaluate_on_step(id, term);
                last.set(Some((term, value)));
                value
            }
        }
    }

    fn evaluate_on_step(&self, id: StepId, term: TermId) -> Value {
        let (step, terms) = (&self.exploded.steps[id.0 as usize], self.context.terms);
        let (label, arguments) = (
            self.context.graph.edge(step.edge).label,
            self.context.graph.arguments(step.edge),
        );
        let is_argument = arguments.iter().any(|&argument| {
            terms.plain(argument) == terms.plain(term)
                || terms.children(argument).first() == Some(&term) && label == label::EXPAND
        });
        let is_index = label == label::PARAM && terms.as_int(term).is_some();
        match self.exploded.step_details[id.0 as usize].result {
            Some(result) if is_argument && !is_index => result,
            _ if label == label::USE => self.evaluator(step.target).value(term),
            _ => self.evaluator(step.source).value(term),
        }
    }

    /// The caller's value for a path of the callee that `step` runs.
    pub(super) fn value_at(
        &self,
        id: StepId,
        path: &AccessPath,
        has_returned: bool,
    ) -> Option<(Truth, Value)> {
        let step = &self.exploded.steps[id.0 as usize];
        let (site, before) = (
            self.context.calls.at(step.edge)?,
            self.evaluator(step.source),
        );
        // Only those that the path names are evaluated.
        let is_named = |index: u16| {
            path.root == Root::Parameter(index) || path.accesses.contains(&Access::Element(index))
        };
        let argument = |(index, &term)| {
            if is_named(index) {
                before.value(term)
            } else {
                Value::TOP
            }
        };
        let mut arguments = SmallVec::<[Value; 8]>::new();
        (0..)
            .zip(site.arguments)
            .for_each(|it| arguments.push(argument(it)));
        let result = self.exploded.step_details[id.0 as usize].result;
        if !has_returned {
            let value = before.resolve(path, &arguments, result)?;
            // A member of the struct that the callee declares is no storage of another struct.
            let is_foreign = matches!(self.values().kind(value), ValueKind::Undefined(_))
                && matches!(path.root, Root::Parameter(index) if site.has_declared_type(self.context.function, index.into()) == Some(false));
            return (!is_foreign).then_some((Truth::Yes, value));
        }
        let value = self
            .evaluator(step.target)
            .resolve(path, &arguments, result)?;
        let is_stored = path.accesses.last() != Some(&Access::Load)
            || self
                .exploded
                .state(step.target)
                .store
                .entries()
                .iter()
                .any(|&(_, content)| content == value);
        Some((
            if is_stored {
                Truth::Yes
            } else {
                Truth::Unknown
            },
            value,
        ))
    }
}
