//! What a callee's effects do to the caller's state.
//!
//! Each access path is first resolved in the state before the call. Then values escape, then memory
//! is invalidated, and last what is freed goes, so that only what nothing took is lost with it.
//!
//! Invariant: all paths are resolved before any effect applies, so no effect changes what another
//! refers to.

use smallvec::SmallVec;

use super::call::Call;
use super::{Transfer, ValueEvent};
use crate::assumption::Assumption;
use crate::flow::state::ModSet;
use crate::flow::summary::effects::{Effect, Effects};
use crate::flow::value::alias::AliasClass;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, Root, TermId};

/// An effect on one of the caller's values.
#[derive(Clone, Copy)]
pub struct Affected {
    value: Value,
    effect: Effect,
    /// If the value is an argument itself.
    argument: Option<TermId>,
}

pub type AffectedValues = SmallVec<[Affected; 8]>;

impl Transfer<'_> {
    /// Adds to `all` what `effects` mean for this call.
    pub fn resolve_effects(&self, call: &Call, effects: &Effects, all: &mut AffectedValues) {
        for (path, effect) in &effects.by_path {
            let Root::Parameter(index) = path.root else {
                continue;
            };
            let (index, effect) = (usize::from(index), *effect);
            if path.accesses.is_empty() {
                let is_vague = effect.has(Effect::FREES)
                    && call.has_body()
                    && !self.has_declared_type(call, index);
                let members = if is_vague {
                    Effect::ESCAPES_WITHIN
                } else {
                    Effect::NONE
                };
                self.affect_argument(call, index, effect | members, all);
            } else if path.has_member() && !self.has_declared_type(call, index) {
                self.affect_argument(call, index, effect.cut_short(), all);
            } else if let Some(value) = self.evaluator().resolve(path, &call.arguments, None) {
                add(
                    all,
                    Affected {
                        value,
                        effect,
                        argument: None,
                    },
                );
            }
        }
        if let Some((first, effect)) = effects.rest {
            for index in usize::from(first)..call.arguments.len() {
                self.affect_argument(call, index, effect, all);
            }
        }
    }

    pub fn affect_argument(
        &self,
        call: &Call,
        index: usize,
        effect: Effect,
        all: &mut AffectedValues,
    ) {
        let Some((&value, &term)) = call
            .arguments
            .get(index)
            .zip(call.site.arguments.get(index))
        else {
            return;
        };
        let effect = match self.context.terms.type_of(term).class {
            Class::Integer { bits: ..64, .. } | Class::Float => {
                effect.without(Effect::FILLS | Effect::SCRAMBLES)
            }
            // The callee has a copy, so it reaches only what the members point to.
            Class::Struct if effect.has(Effect::SCRAMBLES) => {
                for (_, content) in self.reachable_cells(value) {
                    add(
                        all,
                        Affected {
                            value: content,
                            effect: Effect::SCRAMBLES,
                            argument: None,
                        },
                    );
                }
                effect.without(Effect::SCRAMBLES | Effect::ESCAPES) | Effect::ESCAPES_WITHIN
            }
            _ => effect,
        };
        add(
            all,
            Affected {
                value,
                effect,
                argument: Some(term),
            },
        );
    }

    fn has_declared_type(&self, call: &Call, index: usize) -> bool {
        call.site.has_declared_type(self.context.function, index) == Some(true)
    }

    pub fn apply_effects(&mut self, call: &Call, all: &[Affected], modified: &ModSet) {
        let targets = &call.site.targets;
        let is_model = targets
            .iter()
            .all(|it| it.body.is_none() && it.summary.is_some());
        if call.expanded.is_none() && (!is_model || targets.is_empty()) {
            self.escape_through_globals();
        }
        for it in all {
            if let Some(term) = it.argument.filter(|_| it.effect.has(Effect::DEREFERENCES)) {
                match is_model {
                    // A size of zero may spare the pointer, so nothing is learned of it.
                    true => self.note_crash(it.value),
                    false => _ = self.assume_nonnull(term),
                }
            }
            if it.effect.has(Effect::ESCAPES) {
                self.escape_deep(it.value);
            } else if it.effect.has(Effect::ESCAPES_WITHIN) {
                self.escape_within(it.value);
            }
        }
        // What they held is gone, where an invalidation would leave it perhaps still there.
        for it in all.iter().filter(|it| it.effect.has(Effect::REPLACES)) {
            self.state.store.remove(it.value);
            self.affect(it.value, Effect::REPLACES);
        }
        for it in all {
            if it.effect.has(Effect::SCRAMBLES) {
                self.havoc_deep(it.value);
                continue;
            }
            if it.effect.has(Effect::FILLS) {
                self.havoc_shallow(it.value);
            }
            if it.effect.has(Effect::WRITES) {
                self.write_through(it.value);
            }
            if it.effect.has(Effect::ASSIGNS) {
                self.havoc_member(it.value);
            }
        }
        if !is_model && modified.classes.contains(AliasClass::POINTEE) {
            for it in all
                .iter()
                .filter(|it| it.effect.has(Effect::ESCAPES | Effect::FREES))
            {
                if let Some(term) = it.argument {
                    self.unlink(it.value, Some(self.evaluator().address(term)));
                }
            }
        }
        self.invalidate_modified(modified);
        for it in all.iter().filter(|it| it.effect.has(Effect::FREES)) {
            self.free(it.value);
        }
        let models = self.context.surroundings.models();
        if targets.iter().any(|it| models.returns_twice(it.name)) {
            self.invalidate_later_assignments();
        }
    }

    /// See [`Assumption::WrittenInEveryOutcome`]. A caller tends to remember in flags, which are not
    /// followed far, whether a struct was filled.
    pub fn spare_filled_storage(&mut self, call: &Call, result: Range) {
        let values = self.values;
        let is_unset = |this: &Self, address| {
            this.state.view().inherited(values, address) == Some(Value::UNSET)
        };
        if !call
            .arguments
            .iter()
            .any(|&argument| is_unset(self, argument))
        {
            return;
        }
        let summaries = call.site.targets.iter().filter_map(|target| target.summary);
        let (mut all, mut can_fail, mut count) = (AffectedValues::new(), false, 0);
        for outcome in summaries.flat_map(|summary| &summary.outcomes) {
            (can_fail, count) = (can_fail || outcome.result.range.high < 0, count + 1);
            self.resolve_effects(call, &outcome.effects, &mut all);
        }
        for Affected { value, effect, .. } in all {
            let is_whole = matches!(
                self.context.class_at(values.base(value)),
                Class::Struct | Class::Array { .. }
            );
            if (is_whole || (can_fail && result.low >= 0))
                && effect.has(Effect::ANY_WRITE | Effect::ESCAPES)
                && is_unset(self, value)
                && (count == 1 || self.assume(Assumption::WrittenInEveryOutcome))
            {
                match effect.has(Effect::ASSIGNS) {
                    true => self.mask(value),
                    false => self.invalidate_defaults(values.base(value)),
                }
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
            let (values, subject) = (&context.values, context.values.subject(cell));
            // New memory is no longer known to be unwritten, whichever of its parts were written.
            let is_new_memory = subject != cell && !values.kind(values.base(subject)).is_frame();
            is_new_memory || is_later(values.alias_class(subject))
        });
    }
}

fn add(all: &mut AffectedValues, new: Affected) {
    match all
        .iter_mut()
        .find(|it| (it.value, it.argument) == (new.value, new.argument))
    {
        Some(known) => known.effect = known.effect | new.effect,
        None => all.push(new),
    }
}
