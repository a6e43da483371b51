//! Where paths meet: drops what is dead, and renames symbols so that equal states look equal.

use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::State;
use crate::flow::state::map::SortedMap;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind, Values};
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
    pub forgotten: Vec<(Value, AliasClass)>,
    /// New names, and the symbols that stand for them and for what other paths have there.
    pub merged: Vec<(Value, Value)>,
    /// New names that were forgotten in the merge.
    pub merged_away: Vec<(Value, AliasClass)>,
}

/// What the rest of the function asks of the cell at `address`.
pub fn demand(context: &FunctionContext, vertex: VertexId, address: Value) -> Demand {
    let (values, liveness) = (&context.values, &context.liveness);
    let key = values.alias_class(address);
    match values.kind(address) {
        ValueKind::Result => Demand::TESTED,
        ValueKind::Local(_) if !matches!(context.class_at(address), Class::Array { .. }) => {
            liveness.demand(vertex, key)
        }
        ValueKind::Temporary(_) => liveness.demand(vertex, key),
        ValueKind::Offset(_, index) => liveness
            .demand(vertex, key.element(index))
            .and(liveness.demand(vertex, key.any_element())),
        _ => liveness
            .demand(vertex, key)
            .and(liveness.demand(vertex, key.any_element())),
    }
}

/// The lists that [`canonicalize`] works in, kept so that it seldom allocates.
#[derive(Default)]
pub struct Scratch {
    /// By symbol, its new name.
    names: Vec<Option<Value>>,
    named: Vec<(Value, Value)>,
    waiting: Vec<(Value, Value)>,
    cells: Vec<(Value, Value)>,
    facts: Vec<(Value, Range)>,
    /// The objects in the frame that a kept cell points to.
    pointed_to: Vec<Value>,
}

impl Scratch {
    #[inline]
    fn renamed(&self, values: &Values, value: Value) -> Option<Value> {
        renamed(values, value, &|symbol| self.names[symbol.index()])
    }
}

pub fn canonicalize(
    context: &FunctionContext,
    vertex: VertexId,
    state: &State,
    renaming: &mut Renaming,
    space: &mut Scratch,
) -> State {
    let values = &context.values;
    space.names.resize(values.count(), None);
    let mut waiting = std::mem::take(&mut space.waiting);
    let mut namer = Namer {
        context,
        values,
        vertex,
        state,
        space,
    };
    for &(address, content) in state.store.entries() {
        if !(namer.comes_first(address, content) && namer.keep(address, content)) {
            waiting.push((address, content));
        }
    }
    loop {
        let progress = |space: &Scratch| (space.named.len(), space.pointed_to.len());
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
            space.facts.push((value, range));
        }
    }
    drop_surplus(values, &mut space.facts, &space.cells);
    space.pointed_to.clear();
    space.named.sort_unstable();
    renaming.names = space.named.clone();
    for (symbol, _) in space.named.drain(..) {
        space.names[symbol.index()] = None;
    }
    State {
        store: SortedMap::drain(&mut space.cells),
        path_condition: SortedMap::drain(&mut space.facts),
        epoch: 0,
        ..*state
    }
}

/// Of the facts about the entry that no cell still needs, keeps only a few, for the summary.
fn drop_surplus(values: &Values, facts: &mut Vec<(Value, Range)>, cells: &[(Value, Value)]) {
    let stable = facts.iter().filter(|(value, _)| values.is_stable(*value));
    if stable.count() <= MAX_SPARE_FACTS {
        return;
    }
    let is_held = |unknown| cells.iter().any(|cell| values.mentions(cell.1, unknown));
    let mut spare = 0;
    facts.retain(|&(value, _)| {
        let mut is_spare = false;
        values.for_each_unknown(value, &mut |unknown| is_spare |= !is_held(unknown));
        spare += usize::from(is_spare);
        !is_spare || spare <= MAX_SPARE_FACTS
    });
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
            .map(|new| values.remade(value, new)),
    }
}

struct Namer<'a> {
    context: &'a FunctionContext<'a>,
    values: &'a Values,
    vertex: VertexId,
    state: &'a State,
    space: &'a mut Scratch,
}

impl Namer<'_> {
    /// A symbol is named after a variable that holds it, if there is one.
    fn comes_first(&self, address: Value, content: Value) -> bool {
        self.values.kind(address).is_frame() && self.values.kind(content).is_symbol()
    }

    /// Keeps the cell, unless nothing kept so far needs it.
    fn keep(&mut self, address: Value, content: Value) -> bool {
        let holder = self.space.renamed(self.values, address);
        let Some(holder) = holder.filter(|&holder| {
            self.values.loads(holder) <= MAX_LOADS && self.is_needed(address, content)
        }) else {
            return false;
        };
        let is_bare = self.values.kind(content).is_symbol();
        let content = self.named(content, holder, &mut u8::from(!is_bare));
        if !is_bare {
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
        let demand = |address| demand(self.context, self.vertex, address);
        match (values.kind(address), values.kind(base)) {
            (ValueKind::Stale(place), _) => demand(place).has(Demand::RETESTED),
            (_, ValueKind::Result | ValueKind::Temporary(_)) => true,
            (_, ValueKind::Local(_)) => {
                self.context
                    .liveness
                    .demand(self.vertex, values.alias_class(base))
                    .has(Demand::LIVE)
                    || self.space.pointed_to.contains(&base)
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
                let may_matter = values.is_stable(address) || values.kind(content).is_symbol();
                demand(address).has(Demand::LIVE)
                    || (may_matter && self.space.cells.len() < MAX_SPARE_CELLS)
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

    fn drop_cell(&self, address: Value, content: Value, renaming: &mut Renaming) {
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
