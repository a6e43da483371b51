//! The state that covers two canonical states.

use super::canonical::{Renaming, demand};
use crate::flow::state::knowledge::Knowledge;
use crate::flow::state::map::Map;
use crate::flow::state::{Parameters, State};
use crate::flow::survey::context::Context;
use crate::flow::survey::liveness::Demand;
use crate::flow::value::range::Range;
use crate::flow::value::{Kind, Value};
use crate::graph::VertexId;

#[derive(Clone, Copy)]
pub struct Merger<'a> {
    pub context: &'a Context<'a>,
    pub vertex: VertexId,
    /// The merge may invent paths anyway, so storage that is unwritten on either side stays so,
    /// and a read of it is a candidate.
    pub is_lossy: bool,
    /// Ranges that differ keep only their signs, so that a loop settles.
    pub widens: bool,
}

struct Merged {
    cells: Vec<(Value, Value)>,
    facts: Vec<(Value, Range)>,
    /// The symbol for each pair of contents, so that what is shared on both sides stays shared.
    pairs: Vec<((Value, Value), Value)>,
}

impl Merger<'_> {
    pub fn merge(self, a: &State, b: &State) -> State {
        let mut merged = a.clone();
        merged.changes.add(&b.changes);
        merged.effects.add(b.effects);
        merged.overwritten.add(b.overwritten);
        if a.cells == b.cells && a.facts == b.facts {
            return merged;
        }
        let mut parts = Merged {
            cells: Vec::with_capacity(a.cells.entries().len() + 2),
            facts: Vec::with_capacity(a.facts.entries().len() + 2),
            pairs: Vec::new(),
        };
        let only_in_b = b
            .cells
            .entries()
            .iter()
            .filter(|&&(address, _)| a.cells.get(address).is_none());
        for &(address, _) in a.cells.entries().iter().chain(only_in_b) {
            if let Some(content) = self.content(address, [a, b], &mut parts, &mut merged) {
                parts.cells.push((address, content));
            }
        }
        for &(value, range) in a.facts.entries() {
            let is_replaced = parts
                .pairs
                .iter()
                .any(|&(_, symbol)| self.context.values.mentions(value, symbol));
            if !is_replaced {
                parts
                    .facts
                    .push((value, self.join(range, self.range(b, value))));
            }
        }
        parts.facts.retain(|&(_, range)| range != Range::ALL);
        State {
            cells: Map::drain(&mut parts.cells),
            facts: Map::drain(&mut parts.facts),
            ..merged
        }
    }

    fn range(self, state: &State, value: Value) -> Range {
        Knowledge::new(&self.context.values, &state.facts).range(value)
    }

    fn join(self, a: Range, b: Range) -> Range {
        match a.join(b) {
            joined if self.widens && joined != a => joined.signs(),
            joined => joined,
        }
    }

    fn content(
        self,
        address: Value,
        sides: [&State; 2],
        parts: &mut Merged,
        merged: &mut State,
    ) -> Option<Value> {
        let values = &self.context.values;
        let cells = sides.map(|side| side.cells.get(address));
        if cells[0] == cells[1] {
            return cells[0];
        }
        match values.kind(address) {
            Kind::Exposed(_) => return Some(Value::ZERO),
            Kind::Block(_) if self.is_lossy && cells.contains(&Some(Value::UNSET)) => {
                return Some(Value::UNSET);
            }
            Kind::Block(_) => return Some(Value::SOMEWHERE),
            Kind::Former(_) if cells.contains(&None) => return None,
            _ => {}
        }
        let content = |side: &State| {
            side.stored(values, address)
                .or_else(|| side.unchanged_content(values, address))
        };
        let [a, b] = sides.map(|side| content(side).unwrap_or(Value::SOMEWHERE));
        let is_variable = values.kind(address).is_frame();
        let has_default = sides
            .iter()
            .any(|side| side.inherited(values, address).is_some());
        if a == b {
            return Some(a);
        }
        [a, b]
            .into_iter()
            .for_each(|content| self.lose_origin(address, content, merged));
        let is_dead = cells.contains(&None)
            && !is_variable
            && !has_default
            && (self.is_lossy || !demand(self.context, self.vertex, address).has(Demand::LIVE));
        if is_dead || (self.is_lossy && !is_variable && [a, b].contains(&Value::UNSET)) {
            return None;
        }
        let is_known = ![a, b]
            .iter()
            .any(|content| matches!(*content, Value::SOMEWHERE | Value::UNSET));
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
        parts.facts.push((symbol, range));
        Some(symbol)
    }

    fn symbol_for(self, address: Value, first: Value) -> Value {
        let values = &self.context.values;
        match values.kind(first) {
            Kind::Named {
                holder, part: 0, ..
            } if holder == address => first,
            _ if values.kind(values.base(address)).is_frame() => values.intern(Kind::Named {
                holder: address,
                part: 0,
                shape: Value::SOMEWHERE,
            }),
            _ => values.intern(Kind::Named {
                holder: address,
                part: 0,
                shape: values.loaded_shape(address),
            }),
        }
    }

    /// What is done to a parameter under another name is not seen, so it counts as anything.
    fn lose_origin(self, address: Value, content: Value, merged: &mut State) {
        let values = &self.context.values;
        if !values.kind(values.base(address)).is_frame()
            || matches!(values.kind(content), Kind::Offset(..))
                && self.context.class_at(address) != crate::graph::Class::Pointer
        {
            return;
        }
        let is_number = matches!(
            self.context.class_at(address),
            crate::graph::Class::Integer { .. }
        );
        match values.parameter_behind(content) {
            Some((index, false)) => {
                merged.effects.keeps.add(Parameters::one(index.into()));
                merged.effects.writes.add(Parameters::one(index.into()));
            }
            Some((index, true)) if !is_number => merged
                .effects
                .keeps_within
                .add(Parameters::one(index.into())),
            _ => {}
        }
    }

    /// Records what became of the contents of `state` in `merged`.
    pub fn trace(self, state: &State, merged: &State, renaming: &mut Renaming) {
        let values = &self.context.values;
        for &(address, symbol) in merged.cells.entries() {
            let content = state
                .cells
                .get(address)
                .or_else(|| state.unchanged_content(values, address));
            renaming.merged.extend(
                content
                    .filter(|&content| content != symbol)
                    .map(|content| (content, symbol)),
            );
        }
        for &(address, content) in state.cells.entries() {
            let now = merged.cells.get(address);
            if now != Some(content) && !matches!(values.kind(address), Kind::Former(_)) {
                let lost = values
                    .pointers_in(content)
                    .into_iter()
                    .filter(|&pointer| now.is_none() || pointer != content);
                renaming
                    .merged_away
                    .extend(lost.map(|pointer| (pointer, values.key(address))));
            }
        }
    }
}
