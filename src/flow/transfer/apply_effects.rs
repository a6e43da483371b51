//! What a callee's effects do to the caller's state.

use super::call::Call;
use super::{Transfer, ValueEvent};
use crate::assumption::Assumption;
use crate::flow::state::{ModSet, Parameters};
use crate::flow::summary::Effects;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::Class;

impl Transfer<'_> {
    pub fn apply_effects(&mut self, call: &Call, effects: Effects, modified: &ModSet) {
        let is_model = call
            .site
            .targets
            .iter()
            .all(|target| target.body.is_none() && target.summary.is_some());
        if call.expanded.is_none() && (!is_model || call.site.targets.is_empty()) {
            self.escape_through_globals();
        }
        let each = |parameters: Parameters| {
            call.arguments
                .iter()
                .copied()
                .enumerate()
                .filter(move |(index, _)| parameters.contains(*index))
        };
        each(effects.keeps_within).for_each(|(_, argument)| self.escape_within(argument));
        each(effects.keeps).for_each(|(_, argument)| self.escape_deep(argument));
        let is_pointer = |index: usize| {
            !matches!(
                self.context.terms.type_of(call.site.arguments[index]).class,
                Class::Integer { bits: ..64, .. } | Class::Float
            )
        };
        let numbers = (0..call.arguments.len())
            .filter(|&index| !is_pointer(index))
            .collect();
        each(effects.scrambles.without(numbers))
            .for_each(|(_, argument)| self.havoc_deep(argument));
        each(effects.fills.without(effects.scrambles).without(numbers))
            .for_each(|(_, argument)| self.havoc_shallow(argument));
        each(effects.writes.without(effects.scrambles))
            .for_each(|(_, argument)| self.write_through(argument));
        each(effects.frees).for_each(|(_, argument)| self.free(argument));
        if !is_model && modified.classes.contains(AliasClass::POINTEE) {
            for (index, node) in each(effects.keeps) {
                let source = self.evaluator().address(call.site.arguments[index]);
                self.unlink(node, Some(source));
            }
        }
        self.invalidate_modified(modified);
        if call.site.targets.iter().any(|target| {
            self.context
                .surroundings
                .models()
                .returns_twice(target.name)
        }) {
            self.invalidate_later_assignments();
        }
    }

    /// A struct or an array that some outcome writes is no longer unwritten in any: its caller
    /// tends to remember in flags, which are not followed far, whether it was filled. Nor is a
    /// scalar, if the callee tells failures by a negative result and this is none.
    pub fn spare_filled_storage(&mut self, call: &Call, result: Range) {
        let summaries = call.site.targets.iter().filter_map(|target| target.summary);
        let (mut written, mut can_fail) = (Parameters::default(), false);
        for outcome in summaries.flat_map(|summary| &summary.outcomes) {
            can_fail |= outcome.result.range.high < 0;
            let Effects {
                writes,
                fills,
                scrambles,
                ..
            } = outcome.effects;
            [writes, fills, scrambles]
                .into_iter()
                .for_each(|some| written.add(some));
        }
        for (index, &argument) in call.arguments.iter().enumerate() {
            let base = self.values.base(argument);
            let is_whole = matches!(
                self.context.class_at(base),
                Class::Struct | Class::Array { .. }
            );
            if (is_whole || (can_fail && result.low >= 0))
                && written.contains(index)
                && self.state.view().inherited(self.values, argument) == Some(Value::UNSET)
                && self.assume(Assumption::WrittenInEveryOutcome)
            {
                self.invalidate_defaults(base);
            }
        }
    }

    /// Any function may read a global, and keep or release what it finds there.
    fn escape_through_globals(&mut self) {
        let values = self.values;
        for &(address, content) in self.state.store.entries() {
            let is_own = content.is_symbol() && values.shape(content) == Value::TOP;
            if is_own
                && values.parameter_behind(address).is_none()
                && values.shape(values.base(address)) != Value::TOP
                && !values.kind(values.base(address)).is_frame()
                && !matches!(
                    values.kind(address),
                    ValueKind::Stale(_) | ValueKind::DefaultOf(_)
                )
            {
                self.events
                    .push(ValueEvent::Forgotten(content, values.alias_class(address)));
            }
        }
    }

    /// When `setjmp` returns again, the code after it may have run.
    fn invalidate_later_assignments(&mut self) {
        let context = self.context;
        let here = context.loops.rank(self.target());
        let is_later = |key| context.last_assignment(key) >= Some(here);
        self.invalidate(|_, cell| {
            is_later(context.values.alias_class(context.values.subject(cell)))
        });
    }
}
