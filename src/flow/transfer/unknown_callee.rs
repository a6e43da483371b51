//! What a call may do where no body or model says.

use super::Transfer;
use super::call::Call;
use crate::assumption::Assumption;
use crate::flow::state::{ModSet, Parameters};
use crate::flow::summary::{Effects, Outcome};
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
        let attributes = signature
            .map(|signature| signature.attributes)
            .unwrap_or_default();
        let range = if attributes.returns_nonnull {
            Range::ADDRESS
        } else {
            Range::ALL
        };
        if attributes.pure {
            return Outcome::returning(range, Effects::default());
        }
        modified.globals = true;
        let mut spared = Parameters(signature.map_or(0, |signature| signature.read_only));
        spared.add(Parameters(attributes.only_reads));
        if call.arguments.iter().any(|&it| self.is_destructor(it)) {
            spared = Parameters::default();
        }
        let untyped = signature
            .iter()
            .flat_map(|signature| signature.parameters.iter().enumerate());
        let untyped = untyped.filter(|(index, parameter)| {
            spared.contains(*index)
                && parameter
                    .text
                    .is_some_and(|text| text.text().contains("void"))
                && self.assume(Assumption::ConstVoidIsKept)
        });
        let stored = untyped.map(|(index, _)| index).collect();
        let formatted = self.formatted_arguments(call, signature);
        spared.add(formatted);
        let mut effects = Effects::anything(Parameters::ALL.without(spared));
        effects.keeps.add(stored);
        effects.keeps_within.add(spared.without(formatted));
        effects.fills.add(self.addresses_among(call, formatted));
        Outcome::returning(range, effects)
    }

    /// What ownership attributes say, which is believed whatever the body or the types show.
    pub fn declared_effects(&self, name: Symbol) -> Effects {
        let attributes = self.signature(name).map(|it| it.attributes);
        let given = Parameters(attributes.map_or(0, |it| it.takes | it.holds));
        Effects {
            keeps: given,
            keeps_within: given,
            ..Effects::default()
        }
    }

    /// A function that is given a `void (*)(void *)`, such as `free`, may call it on the rest.
    fn is_destructor(&self, argument: Value) -> bool {
        let ValueKind::Constant { name, .. } = self.values.kind(argument) else {
            return false;
        };
        match self.signature(name) {
            Some(declared) => {
                declared.result.class == Class::Void
                    && matches!(declared.parameters[..], [only] if only.class == Class::Pointer)
                    && declared.read_only == 0
            }
            None => (self.context.surroundings.models().summary(name))
                .is_some_and(|model| model.is_heap_function),
        }
    }

    /// A body's summary says nothing of the arguments past its parameters.
    pub fn variadic_effects(&self, call: &Call) -> Effects {
        let with_body = call
            .site
            .targets
            .iter()
            .find(|target| target.body.is_some());
        let Some(signature) = with_body
            .and_then(|target| self.signature(target.name))
            .filter(|signature| signature.variadic)
        else {
            return Effects::default();
        };
        let formatted = self.formatted_arguments(call, Some(signature));
        let mut effects =
            Effects::anything(Parameters::from(signature.parameters.len()).without(formatted));
        effects.fills.add(self.addresses_among(call, formatted));
        effects
    }

    /// The arguments after a literal format, which are printed or scanned but not kept.
    fn formatted_arguments(&self, call: &Call, signature: Option<&Signature>) -> Parameters {
        let is_format = |&value: &Value| matches!(self.values.kind(value), ValueKind::Literal(text) if text.text().contains('%'));
        let last_parameter = |index| {
            signature.is_none_or(|signature| {
                signature.variadic && signature.parameters.len() == index + 1
            })
        };
        let format = call.arguments.iter().position(is_format).filter(|&index| {
            last_parameter(index)
                && index + 1 < call.arguments.len()
                && self.assume(Assumption::PercentMakesFormat)
        });
        format.map_or_else(Parameters::default, |index| Parameters::from(index + 1))
    }

    pub(super) fn addresses_among(&self, call: &Call, among: Parameters) -> Parameters {
        let pointers = call
            .site
            .arguments
            .iter()
            .enumerate()
            .filter(|&(index, &term)| among.contains(index) && self.evaluator().is_pointer(term));
        let is_object = |index: usize| {
            self.values
                .kind(self.values.base(call.arguments[index]))
                .is_object()
                || self.values.base(call.arguments[index]) != call.arguments[index]
        };
        pointers
            .map(|(index, _)| index)
            .filter(|&index| is_object(index))
            .collect()
    }
}
