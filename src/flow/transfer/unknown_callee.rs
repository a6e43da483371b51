//! What a call may do where no body or model says.
//!
//! ```c
//! enqueue(job);               // `job` escapes, and all behind it is overwritten
//! inspect(job);               // takes `const struct job *`: only what `job` points to escapes
//! say("%s %n", name, &width); // nothing escapes, and `width` is written
//! ```
//!
//! Invariant: an unknown callee has one outcome, with no preconditions. Unless it is declared pure,
//! it may change globals.

use super::Transfer;
use super::call::Call;
use crate::assumption::Assumption;
use crate::flow::state::ModSet;
use crate::flow::summary::Outcome;
use crate::flow::summary::effects::{Effect, Effects};
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, Signature, Symbol};

impl Transfer<'_> {
    pub fn signature(&self, name: Symbol) -> Option<&Signature> {
        self.context.function.callee(name)
    }

    /// A function with no body may keep or fill what it is given, unless it is declared not to.
    pub fn unknown_outcome(
        &self,
        call: &Call,
        name: Option<Symbol>,
        modified: &mut ModSet,
    ) -> Outcome {
        let signature = name.and_then(|name| self.signature(name));
        let attributes = signature.map(|it| it.attributes).unwrap_or_default();
        let range = match attributes.returns_nonnull {
            true => Range::ADDRESS,
            false => Range::ALL,
        };
        if attributes.pure {
            return Outcome::returning(range, Effects::default());
        }
        modified.globals = true;
        let may_destroy = call.arguments.iter().any(|&it| self.is_destructor(it));
        let declared = |index: usize| signature.and_then(|it| it.parameters.get(index));
        let is_read_only = |index| {
            !may_destroy
                && (has_bit(attributes.only_reads, index)
                    || declared(index).is_some_and(|it| it.points_to_const))
        };
        let formatted = self.first_formatted(call, signature);
        if formatted.is_none() && !(0..call.arguments.len()).any(is_read_only) {
            return Outcome::returning(range, Effects::anything());
        }
        let mut effects = Effects::default();
        for index in 0..call.arguments.len() {
            let effect = match declared(index).filter(|_| is_read_only(index)) {
                _ if formatted.is_some_and(|first| index >= first) => {
                    self.formatted_effect(call, index)
                }
                Some(declared)
                    if declared.pointee == Class::Void
                        && declared.points_to_const
                        && self.assume(Assumption::ConstVoidIsKept) =>
                {
                    Effect::ESCAPES
                }
                Some(_) => Effect::ESCAPES_WITHIN,
                None => Effect::ANYTHING,
            };
            effects.add_to_argument(index, effect);
        }
        Outcome::returning(range, effects)
    }

    /// What ownership attributes say, which is believed whatever the body or the types show.
    pub fn declared_effects(&self, name: Symbol) -> Effects {
        let mut effects = Effects::default();
        let given = self
            .signature(name)
            .map_or(0, |it| it.attributes.takes | it.attributes.holds);
        for index in
            (0..(u32::BITS - given.leading_zeros()) as usize).filter(|&it| has_bit(given, it))
        {
            effects.add_to_argument(index, Effect::ESCAPES);
        }
        effects
    }

    /// A function that is given a `void (*)(void *)`, such as `free`, may call it on the rest.
    fn is_destructor(&self, argument: Value) -> bool {
        let ValueKind::Constant { name, .. } = self.values.kind(argument) else {
            return false;
        };
        match self.signature(name) {
            Some(declared) => {
                declared.result.class == Class::Void
                    && matches!(declared.parameters[..], [only] if only.class == Class::Pointer && !only.points_to_const)
            }
            None => (self.context.surroundings.models().summary(name))
                .is_some_and(|model| model.is_heap_function),
        }
    }

    /// A body's summary says nothing of the arguments past its parameters.
    pub fn variadic_effects(&self, call: &Call) -> Effects {
        let mut effects = Effects::default();
        let with_body = call.site.targets.iter().find(|it| it.body.is_some());
        if let Some(signature) = with_body
            .and_then(|it| self.signature(it.name))
            .filter(|it| it.variadic)
        {
            match self.first_formatted(call, Some(signature)) {
                Some(first) => self.add_formatted(call, first, &mut effects),
                None => effects.add_from_argument(signature.parameters.len(), Effect::ANYTHING),
            }
        }
        effects
    }

    /// The position after a literal format, from which arguments are printed or scanned but not kept.
    fn first_formatted(&self, call: &Call, signature: Option<&Signature>) -> Option<usize> {
        let is_format = |&value: &Value| matches!(self.values.kind(value), ValueKind::Literal(text) if is_printf_format(text.text()));
        let first = call.arguments.iter().position(is_format)? + 1;
        let follows_parameters =
            signature.is_none_or(|it| it.variadic && it.parameters.len() == first);
        (follows_parameters
            && first < call.arguments.len()
            && self.assume(Assumption::PercentMakesFormat))
        .then_some(first)
    }

    pub(super) fn add_formatted(&self, call: &Call, first: usize, effects: &mut Effects) {
        for index in first..call.arguments.len() {
            effects.add_to_argument(index, self.formatted_effect(call, index));
        }
    }

    /// A conversion may write through the address of a variable or a member, as `%n` does.
    fn formatted_effect(&self, call: &Call, index: usize) -> Effect {
        let (value, base) = (
            call.arguments[index],
            self.values.base(call.arguments[index]),
        );
        let is_address = base != value || self.values.kind(base).is_object();
        match is_address && self.evaluator().is_pointer(call.site.arguments[index]) {
            true => Effect::FILLS,
            false => Effect::NONE,
        }
    }
}

/// In C, `z` only gives an integer's size. SQLite's `%z` is a text that the callee frees.
fn is_printf_format(text: &str) -> bool {
    let mut after_z = text.split("%z").skip(1);
    text.contains('%') && after_z.all(|rest| rest.starts_with(['d', 'i', 'o', 'u', 'x', 'X', 'n']))
}

fn has_bit(parameters: u32, index: usize) -> bool {
    index < 32 && parameters >> index & 1 == 1
}
