//! The canonical form of a state at a join: dead cells are dropped, and each symbol is renamed after
//! the first address that holds it.
//!
//! ```c
//! if (c) p = f(); else p = g();   // both results are now `Canonical { holder: p }`
//! ```
//!
//! Invariant: the renaming is one-to-one, so it loses nothing about what lives on.

use super::renaming::NewRenaming;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::{State, StateRef};
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::{Class, VertexId};

/// A cell that is more loads than this from a variable is forgotten, which bounds lists.
const MAX_LOADS: u8 = 2;
/// Past this many cells, those that only a summary could need are forgotten.
const MAX_SPARE_CELLS: usize = 24;
const MAX_SPARE_CONDITIONS: usize = 8;

/// The lists that [`canonicalize`] works in, kept so that it seldom allocates.
#[derive(Default)]
pub struct CanonicalScratch {
    /// By symbol, its new name.
    names: Vec<Option<Value>>,
    named: Vec<(Value, Value)>,
    waiting: Vec<(Value, Value)>,
    cells: Vec<(Value, Value)>,
    conditions: Vec<(Value, Range)>,
    /// The objects in the frame that a kept cell points to.
    pointed_to: Vec<Value>,
}

impl CanonicalScratch {
    #[inline]
    fn renamed(&self, values: &Values, value: Value) -> Option<Value> {
        renamed(values, value, &|symbol| self.names[symbol.index()])
    }
}

pub fn canonicalize(
    context: &FunctionContext,
    vertex: VertexId,
    state: &mut State,
    renaming: &mut NewRenaming,
    space: &mut CanonicalScratch,
) {
    let values = &context.values;
    space.names.resize(values.count(), None);
    let mut waiting = std::mem::take(&mut space.waiting);
    let mut namer = Namer {
        context,
        values,
        vertex,
        state: state.view(),
        space,
    };
    for &(address, content) in state.store.entries() {
        if !(namer.comes_first(address, content) && namer.keep(address, content)) {
            waiting.push((address, content));
        }
    }
    loop {
        let progress = |space: &CanonicalScratch| (space.named.len(), space.pointed_to.len());
        let before = progress(namer.space);
        waiting.retain(|&(address, content)| !namer.keep(address, content));
        if progress(namer.space) == before {
            break;
        }
    }
    for (address, content) in waiting.drain(..) {
        namer.drop_cell(address, content, renaming);
    }
    space.waiting = waiting;
    for &(value, range) in state.path_condition.entries() {
        if let Some(value) = space.renamed(values, value) {
            space.conditions.push((value, range));
        }
    }
    drop_surplus(values, &mut space.conditions, &space.cells);
    space.pointed_to.clear();
    space.named.sort_unstable();
    renaming.names.extend_from_slice(&space.named);
    for (symbol, _) in space.named.drain(..) {
        space.names[symbol.index()] = None;
    }
    state.store.replace(&mut space.cells);
    state.path_condition.replace(&mut space.conditions);
    state.epoch = 0;
}

/// Of the conditions about the entry that no cell still needs, keeps only a few, for the summary.
fn drop_surplus(values: &Values, conditions: &mut Vec<(Value, Range)>, cells: &[(Value, Value)]) {
    let stable = conditions.iter().filter(|(value, _)| value.is_stable());
    if stable.count() <= MAX_SPARE_CONDITIONS {
        return;
    }
    let is_held = |unknown| cells.iter().any(|cell| values.mentions(cell.1, unknown));
    let mut spare = 0;
    conditions.retain(|&(value, _)| {
        let mut is_spare = false;
        values.for_each_unknown(value, &mut |unknown| is_spare |= !is_held(unknown));
        spare += usize::from(is_spare);
        !is_spare || spare <= MAX_SPARE_CONDITIONS
    });
}

/// `value` with each symbol under its new name; `None` if one has none.
#[inline]
pub fn renamed(
    values: &Values,
    value: Value,
    name_of: &impl Fn(Value) -> Option<Value>,
) -> Option<Value> {
    match value {
        _ if value.is_stable() => Some(value),
        _ if value.is_symbol() => name_of(value),
        _ => with_renamed_operands(values, value, name_of),
    }
}

fn with_renamed_operands(
    values: &Values,
    value: Value,
    name_of: &impl Fn(Value) -> Option<Value>,
) -> Option<Value> {
    let kind = values
        .kind(value)
        .with_operands(|operand| renamed(values, operand, name_of))?;
    Some(values.remade(value, kind))
}

struct Namer<'a> {
    context: &'a FunctionContext<'a>,
    values: &'a Values,
    vertex: VertexId,
    state: StateRef<'a>,
    space: &'a mut CanonicalScratch,
}

impl Namer<'_> {
    /// A symbol is named after a variable that holds it, if there is one.
    fn comes_first(&self, address: Value, content: Value) -> bool {
        content.is_symbol() && self.values.kind(address).is_frame()
    }

    /// Keeps the cell, unless nothing kept so far needs it.
    fn keep(&mut self, address: Value, content: Value) -> bool {
        let holder = self.space.renamed(self.values, address);
        let Some(holder) = holder.filter(|&holder| {
            self.values.loads(holder) <= MAX_LOADS && self.is_needed(address, content)
        }) else {
            return false;
        };
        let is_bare = content.is_symbol();
        let content = self.named(content, holder, &mut u8::from(!is_bare));
        if !content.is_unknown() {
            let pointers = self.values.pointers_in(content).into_iter();
            let in_frame = pointers.filter(|&pointer| self.values.kind(pointer).is_frame());
            self.space.pointed_to.extend(in_frame);
        }
        self.space.cells.push((holder, content));
        true
    }

    fn is_needed(&self, address: Value, content: Value) -> bool {
        let values = self.values;
        let base = values.base(values.subject(address));
        let demand = |address| self.context.demand(self.vertex, address);
        match (values.kind(address), values.kind(base)) {
            (ValueKind::Stale(place), _) => demand(place).has(Demand::RETESTED),
            (_, ValueKind::Result | ValueKind::Temporary(_)) => true,
            (_, ValueKind::Local(_)) => {
                self.context.is_live(self.vertex, base) || self.space.pointed_to.contains(&base)
            }
            (_, ValueKind::Stack(_)) => self.space.pointed_to.contains(&base),
            (ValueKind::DefaultOf(_), _) => true,
            _ if self.state.inherited(values, address).is_some() => true,
            _ if values.shape(content) == values.loaded_shape(address) => {
                demand(address).has(Demand::LIVE)
                    && (self.state.unchanged_content(values, address) != Some(content)
                        || self.state.is_constrained(values, content))
            }
            _ => {
                let may_matter = address.is_stable() || content.is_symbol();
                demand(address).has(Demand::LIVE)
                    || (may_matter && self.space.cells.len() < MAX_SPARE_CELLS)
            }
        }
    }

    fn named(&mut self, value: Value, holder: Value, part: &mut u8) -> Value {
        let values = self.values;
        if value.is_stable() {
            return value;
        }
        if !value.is_symbol() {
            return values
                .kind(value)
                .with_operands(|operand| Some(self.named(operand, holder, part)))
                .map_or(value, |new| values.remade(value, new));
        }
        if let Some(name) = self.space.names[value.index()] {
            return name;
        }
        let shape = match self.context.class_at(holder) {
            Class::Integer { .. } | Class::Float => Value::TOP,
            _ => values.shape(value),
        };
        let kind = ValueKind::Canonical {
            holder,
            part: *part,
            shape,
        };
        *part = part.wrapping_add(1);
        let name = values.remade(value, kind);
        self.space.names[value.index()] = Some(name);
        self.space.named.push((value, name));
        name
    }

    fn drop_cell(&self, address: Value, content: Value, renaming: &mut NewRenaming) {
        let values = self.values;
        let base = values.base(address);
        for pointer in values
            .pointers_in(content)
            .into_iter()
            .filter(|&pointer| pointer != base)
        {
            match values.kind(base) {
                ValueKind::Stale(_) | ValueKind::DefaultOf(_) | ValueKind::Exposed(_) => {}
                ValueKind::Local(variable) => renaming.parked.push((pointer, variable)),
                _ => renaming
                    .forgotten
                    .push((pointer, values.alias_class(address))),
            }
        }
    }
}
