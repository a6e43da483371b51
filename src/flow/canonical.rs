//! Where paths meet: drops what is dead, and renames symbols so that equal states look equal.

use rustc_hash::{FxHashMap, FxHashSet};

use super::context::Context;
use super::keys::Key;
use super::liveness::Demand;
use super::range::Range;
use super::state::{Map, State};
use super::value::{Kind, Value, Values};
use crate::graph::{Class, VariableId, VertexId};

/// A cell that is more loads than this from a variable is forgotten, which bounds lists.
const MAX_LOADS: u8 = 2;
/// Past this many cells, those that only a summary could need are forgotten.
const MAX_SPARE_CELLS: usize = 24;
const MAX_SPARE_FACTS: usize = 8;

/// What becomes of the values of one path as it moves to a shared node.
#[derive(Debug, Default)]
pub struct Renaming {
    /// Values that a loop's counter or cursor held, and the symbols that took their place.
    pub widened: Vec<(Value, Value)>,
    /// Each symbol that lives on, and its new name. Sorted.
    pub names: Vec<(Value, Value)>,
    /// Values that only a variable which is never read again holds.
    pub parked: Vec<(Value, VariableId)>,
    pub forgotten: Vec<(Value, Key)>,
    /// New names, and the symbols that stand for them and for what other paths have there.
    pub merged: Vec<(Value, Value)>,
    /// New names that were forgotten in the merge.
    pub merged_away: Vec<(Value, Key)>,
}

/// What the rest of the function asks of the cell at `address`.
pub fn demand(context: &Context, vertex: VertexId, address: Value) -> Demand {
    let (values, liveness) = (&context.values, &context.liveness);
    let key = values.key(address);
    match values.kind(address) {
        Kind::Result => Demand::TESTED,
        Kind::Local(_) if !matches!(context.class_at(address), Class::Array { .. }) => {
            liveness.demand(vertex, key)
        }
        Kind::Temporary(_) => liveness.demand(vertex, key),
        Kind::Offset(_, index) => liveness
            .demand(vertex, key.element(index))
            .and(liveness.demand(vertex, key.any_element())),
        _ => liveness
            .demand(vertex, key)
            .and(liveness.demand(vertex, key.any_element())),
    }
}

pub fn canonicalize(
    context: &Context,
    vertex: VertexId,
    state: &State,
    renaming: &mut Renaming,
) -> State {
    let mut constrained = Vec::new();
    for &(fact, _) in state.facts.entries() {
        context
            .values
            .for_each_unknown(fact, &mut |unknown| constrained.push(unknown));
    }
    constrained.sort_unstable();
    let cells = Vec::with_capacity(state.cells.entries().len());
    let mut namer = Namer {
        context,
        values: &context.values,
        vertex,
        state,
        constrained,
        names: FxHashMap::default(),
        pointed_to: Vec::new(),
        cells,
    };
    let mut waiting = state.cells.entries().to_vec();
    waiting.retain(|&(address, content)| {
        !(namer.comes_first(address, content) && namer.keep(address, content))
    });
    loop {
        let before = waiting.len();
        waiting.retain(|&(address, content)| !namer.keep(address, content));
        if waiting.len() == before {
            break;
        }
    }
    waiting
        .into_iter()
        .for_each(|(address, content)| namer.drop_cell(address, content, renaming));
    let rename = |value| {
        renamed(namer.values, value, &|symbol| {
            namer.names.get(&symbol).copied()
        })
    };
    let facts = state
        .facts
        .entries()
        .iter()
        .filter_map(|&(value, range)| Some((rename(value)?, range)))
        .collect();
    let facts = without_surplus(namer.values, facts, &namer.cells);
    renaming.names = namer.names.into_iter().collect();
    renaming.names.sort_unstable();
    State {
        cells: Map::new(namer.cells),
        facts: Map::new(facts),
        epoch: 0,
        ..state.clone()
    }
}

/// Of the facts about the entry that no cell still needs, keeps only a few, for the summary.
fn without_surplus(
    values: &Values,
    mut facts: Vec<(Value, Range)>,
    cells: &[(Value, Value)],
) -> Vec<(Value, Range)> {
    if facts
        .iter()
        .filter(|(value, _)| values.is_stable(*value))
        .count()
        > MAX_SPARE_FACTS
    {
        let mut held = FxHashSet::default();
        cells.iter().for_each(|&(_, content)| {
            values.for_each_unknown(content, &mut |unknown| _ = held.insert(unknown))
        });
        let mut spare = 0;
        facts.retain(|&(value, _)| {
            let mut is_spare = false;
            values.for_each_unknown(value, &mut |unknown| is_spare |= !held.contains(&unknown));
            spare += usize::from(is_spare);
            !is_spare || spare <= MAX_SPARE_FACTS
        });
    }
    facts
}

/// `value` with each symbol under its new name; `None` if one has none.
pub fn renamed(
    values: &Values,
    value: Value,
    name_of: &impl Fn(Value) -> Option<Value>,
) -> Option<Value> {
    if values.is_stable(value) {
        return Some(value);
    }
    match values.kind(value) {
        kind if kind.is_symbol() => name_of(value),
        kind => kind
            .with_operands(|operand| renamed(values, operand, name_of))
            .map(|kind| values.intern(kind)),
    }
}

struct Namer<'a> {
    context: &'a Context<'a>,
    values: &'a Values,
    vertex: VertexId,
    state: &'a State,
    /// The unknowns that some fact speaks of. Sorted.
    constrained: Vec<Value>,
    names: FxHashMap<Value, Value>,
    /// The objects in the frame that a kept cell points to.
    pointed_to: Vec<Value>,
    cells: Vec<(Value, Value)>,
}

impl Namer<'_> {
    /// A symbol is named after a variable that holds it, if there is one.
    fn comes_first(&self, address: Value, content: Value) -> bool {
        self.values.kind(address).is_frame() && self.values.kind(content).is_symbol()
    }

    /// Keeps the cell, unless nothing kept so far needs it.
    fn keep(&mut self, address: Value, content: Value) -> bool {
        let holder = renamed(self.values, address, &|symbol| {
            self.names.get(&symbol).copied()
        });
        let Some(holder) = holder.filter(|&holder| {
            self.values.loads(holder) <= MAX_LOADS && self.is_needed(address, content)
        }) else {
            return false;
        };
        let is_bare = self.values.kind(content).is_symbol();
        let content = self.named(content, holder, &mut u8::from(!is_bare));
        let pointers = self.values.pointers_in(content).into_iter();
        self.pointed_to
            .extend(pointers.filter(|&pointer| self.values.kind(pointer).is_frame()));
        self.cells.push((holder, content));
        true
    }

    fn is_needed(&self, address: Value, content: Value) -> bool {
        let values = self.values;
        let base = values.base(values.subject(address));
        let demand = |address| demand(self.context, self.vertex, address);
        match (values.kind(address), values.kind(base)) {
            (Kind::Former(place), _) => demand(place).has(Demand::RETESTED),
            (_, Kind::Result | Kind::Temporary(_)) => true,
            (_, Kind::Local(_)) => {
                self.context
                    .liveness
                    .demand(self.vertex, values.key(base))
                    .has(Demand::LIVE)
                    || self.pointed_to.contains(&base)
            }
            (_, Kind::Stack(_)) => self.pointed_to.contains(&base),
            (Kind::Block(_), _) => true,
            _ if self.state.inherited(values, address).is_some() => true,
            _ if values.shape(content) == values.loaded_shape(address) => {
                let is_default = self.state.unchanged_content(values, address) == Some(content);
                (!is_default || self.constrained.binary_search(&content).is_ok())
                    && demand(address).has(Demand::LIVE)
            }
            _ => {
                let may_matter = values.is_stable(address) || values.kind(content).is_symbol();
                demand(address).has(Demand::LIVE)
                    || (may_matter && self.cells.len() < MAX_SPARE_CELLS)
            }
        }
    }

    fn named(&mut self, value: Value, holder: Value, part: &mut u8) -> Value {
        let values = self.values;
        let kind = values.kind(value);
        if values.is_stable(value) {
            return value;
        }
        if !kind.is_symbol() {
            return kind
                .with_operands(|operand| Some(self.named(operand, holder, part)))
                .map_or(value, |kind| values.intern(kind));
        }
        let is_number = matches!(
            self.context.class_at(holder),
            Class::Integer { .. } | Class::Float
        );
        *self.names.entry(value).or_insert_with(|| {
            let shape = if is_number {
                Value::SOMEWHERE
            } else {
                values.shape(value)
            };
            let name = values.intern(Kind::Named {
                holder,
                part: *part,
                shape,
            });
            *part = part.wrapping_add(1);
            name
        })
    }

    fn drop_cell(&self, address: Value, content: Value, renaming: &mut Renaming) {
        let values = self.values;
        let base = values.base(address);
        for pointer in values
            .pointers_in(content)
            .into_iter()
            .filter(|&pointer| pointer != base)
        {
            match values.kind(base) {
                Kind::Former(_) | Kind::Block(_) | Kind::Exposed(_) => {}
                Kind::Local(variable) => renaming.parked.push((pointer, variable)),
                _ => renaming.forgotten.push((pointer, values.key(address))),
            }
        }
    }
}
