//! The join of two canonical states: the least state at hand that covers both.
//!
//! ```c
//! if (c) n = 1; else n = 5;   // `n` holds a new symbol, from 1 to 5
//! ```
//!
//! A cell whose contents differ gets a symbol, and two cells with the same pair of contents get the
//! same symbol, so that an equality on both sides survives.
//!
//! Invariant: each run that one of the two states describes, the merge describes too.

use super::renaming::NewRenaming;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::constraints::Constraints;
use crate::flow::state::{State, StateRef};
use crate::flow::summary::effects::Effect;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, VertexId};

#[derive(Clone, Copy)]
pub struct Merger<'a> {
    pub context: &'a FunctionContext<'a>,
    pub vertex: VertexId,
    /// The merge may invent paths anyway, so storage that is unwritten on either side stays so,
    /// and a read of it is a candidate.
    pub is_lossy: bool,
    /// Ranges that differ keep only their signs, so that a loop settles.
    pub widens: bool,
}

#[derive(Default)]
pub struct MergeScratch {
    cells: Vec<(Value, Value)>,
    conditions: Vec<(Value, Range)>,
    /// The symbol for each pair of contents, so that what is shared on both sides stays shared.
    pairs: Vec<((Value, Value), Value)>,
    effects: Vec<(Value, Effect)>,
    /// The contents that go on under a symbol, and what that counts as.
    untraced: Vec<(Value, Effect)>,
}

impl Merger<'_> {
    /// Makes `merged` cover `b` too.
    pub fn merge(self, merged: &mut State, b: StateRef, parts: &mut MergeScratch) {
        merged.modified.add(b.modified);
        let a = merged.view();
        if a.store != b.store || a.path_condition != b.path_condition {
            self.merge_maps([a, b], parts);
            merged.store.replace(&mut parts.cells);
            merged.path_condition.replace(&mut parts.conditions);
        }
        let own = merged.effects.view();
        if own != b.effects {
            for &(value, _) in own.entries().iter().chain(b.effects.entries()) {
                let [one, other] = [own, b.effects].map(|it| it.get(value).unwrap_or_default());
                parts.effects.push((value, one.join(other)));
            }
            parts.effects.retain(|it| it.1 != Effect::NONE);
            merged.effects.replace(&mut parts.effects);
        }
        for (content, effect) in parts.untraced.drain(..) {
            merged.affect(&self.context.values, content, effect);
        }
    }

    fn merge_maps(self, [a, b]: [StateRef; 2], parts: &mut MergeScratch) {
        parts.pairs.clear();
        let only_in_b = b
            .store
            .entries()
            .iter()
            .filter(|&&(address, _)| a.store.get(address).is_none());
        for &(address, _) in a.store.entries().iter().chain(only_in_b) {
            if let Some(content) = self.content(address, &[a, b], parts) {
                parts.cells.push((address, content));
            }
        }
        for &(value, range) in a.path_condition.entries() {
            let is_replaced = parts
                .pairs
                .iter()
                .any(|&(_, symbol)| self.context.values.mentions(value, symbol));
            if !is_replaced {
                parts
                    .conditions
                    .push((value, self.join(range, self.range(b, value))));
            }
        }
        parts.conditions.retain(|&(_, range)| range != Range::ALL);
    }

    fn range(self, state: StateRef, value: Value) -> Range {
        Constraints::new(&self.context.values, state.path_condition).range(value)
    }

    fn join(self, a: Range, b: Range) -> Range {
        match a.join(b) {
            joined if self.widens && joined != a => joined.widened(),
            joined => joined,
        }
    }

    fn content(
        self,
        address: Value,
        sides: &[StateRef; 2],
        parts: &mut MergeScratch,
    ) -> Option<Value> {
        let values = &self.context.values;
        let cells = sides.map(|side| side.store.get(address));
        if cells[0] == cells[1] {
            return cells[0];
        }
        match values.kind(address) {
            ValueKind::Exposed(_) => return Some(Value::ZERO),
            ValueKind::DefaultOf(_) if self.is_lossy && cells.contains(&Some(Value::UNSET)) => {
                return Some(Value::UNSET);
            }
            ValueKind::DefaultOf(_) => return Some(Value::TOP),
            ValueKind::Stale(_) if cells.contains(&None) => return None,
            _ => {}
        }
        let content = |side: StateRef| {
            side.stored(values, address)
                .or_else(|| side.unchanged_content(values, address))
        };
        let [a, b] = sides.map(|side| content(side).unwrap_or(Value::TOP));
        let is_variable = values.kind(address).is_frame();
        let has_default = sides
            .iter()
            .any(|side| side.inherited(values, address).is_some());
        if a == b {
            return Some(a);
        }
        if let Some(effect) = self.loss_of_origin(address) {
            parts.untraced.extend([(a, effect), (b, effect)]);
        }
        let is_dead = cells.contains(&None)
            && !is_variable
            && !has_default
            && (self.is_lossy || !self.context.demand(self.vertex, address).has(Demand::LIVE));
        if is_dead || (self.is_lossy && !is_variable && [a, b].contains(&Value::UNSET)) {
            return None;
        }
        let is_known = ![a, b]
            .iter()
            .any(|content| matches!(*content, Value::TOP | Value::UNSET));
        if let Some(&(_, symbol)) = parts
            .pairs
            .iter()
            .find(|(pair, _)| is_known && *pair == (a, b))
        {
            return Some(symbol);
        }
        let symbol = self.symbol_for(address, a);
        let range = match (a, b) {
            (Value::UNSET, _) => self.range(sides[1], b),
            (_, Value::UNSET) => self.range(sides[0], a),
            _ => self.join(self.range(sides[0], a), self.range(sides[1], b)),
        };
        parts.pairs.push(((a, b), symbol));
        parts.conditions.push((symbol, range));
        Some(symbol)
    }

    fn symbol_for(self, address: Value, first: Value) -> Value {
        let values = &self.context.values;
        match values.kind(first) {
            ValueKind::Canonical {
                holder, part: 0, ..
            } if holder == address => first,
            _ if values.kind(values.base(address)).is_frame() => {
                values.intern(ValueKind::Canonical {
                    holder: address,
                    part: 0,
                    shape: Value::TOP,
                })
            }
            _ => values.intern(ValueKind::Canonical {
                holder: address,
                part: 0,
                shape: values.loaded_shape(address),
            }),
        }
    }

    /// What is later done through a merged variable is not seen to be done to the values that it
    /// stands for, so they count as escaped and written. Those in other memory have escaped already.
    fn loss_of_origin(self, address: Value) -> Option<Effect> {
        let values = &self.context.values;
        values
            .kind(values.base(address))
            .is_frame()
            .then(|| match self.context.class_at(address) {
                Class::Integer { bits: ..64, .. } => Effect::ESCAPES,
                _ => Effect::ESCAPES | Effect::WRITES,
            })
    }

    /// Records what became of the contents of `state` in `merged`.
    pub fn trace(self, state: StateRef, merged: StateRef, renaming: &mut NewRenaming) {
        let values = &self.context.values;
        for &(address, symbol) in merged.store.entries() {
            let content = state
                .store
                .get(address)
                .or_else(|| state.unchanged_content(values, address));
            renaming.merged.extend(
                content
                    .filter(|&content| content != symbol)
                    .map(|content| (content, symbol)),
            );
        }
        for &(address, content) in state.store.entries() {
            let now = merged.store.get(address);
            if now != Some(content) && !matches!(values.kind(address), ValueKind::Stale(_)) {
                let lost = values
                    .pointers_in(content)
                    .into_iter()
                    .filter(|&pointer| now.is_none() || pointer != content);
                renaming
                    .merged_away
                    .extend(lost.map(|pointer| (pointer, values.alias_class(address))));
            }
        }
    }
}
