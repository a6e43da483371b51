//! Turns the states at a function's exit into its summary: abstracts each to what callers can name,
//! and joins those that callers can least tell apart until few enough are left.
//!
//! ```c
//! int get(int *p) { if (!p) return -1; *p = 1; return 0; }   // two outcomes
//! ```
//!
//! Invariant: each exit that is reached without a crash belongs to exactly one of at most
//! `MAX_OUTCOMES` outcomes. An exploration that ran out gives the unknown summary.

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::effects::{Effect, Effects};
use super::guard::precondition;
use super::{AbstractValue, Filling, Identity, NewObject, Outcome, Quantity, Summary};
use crate::engine::domain::NodeId;
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::state::{ModSet, StateRef};
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind, Values};
use crate::graph::{AccessPath, Class, Head, Root};

const MAX_OUTCOMES: usize = 8;
const MAX_PRECONDITIONS: usize = 6;
const MAX_WRITES: usize = 8;
const MAX_PARTS: usize = 12;
/// A new object's parts may be new objects, but theirs are not listed.
const MAX_NESTING: u8 = 2;

/// Whether two outcomes may be joined, from the strictest test to the loosest.
const CRITERIA: [fn(&Outcome, &Outcome) -> bool; 5] = [
    |a, b| a == b,
    |a, b| end_alike(a, b) && freed(a).eq(freed(b)) && flags(a).eq(flags(b)),
    |a, b| end_alike(a, b) && freed(a).eq(freed(b)) && handed_back(a) == handed_back(b),
    |a, b| end_alike(a, b) && freed(a).eq(freed(b)),
    |a, b| a.result.range.signs() == b.result.range.signs(),
];

fn end_alike(a: &Outcome, b: &Outcome) -> bool {
    a.result.range.signs() == b.result.range.signs() && out_signs(a).eq(out_signs(b))
}

fn freed(outcome: &Outcome) -> impl Iterator<Item = &AccessPath> {
    let all = outcome.effects.by_path.iter();
    all.filter(|it| it.1.has(Effect::FREES)).map(|it| &it.0)
}

/// `if (*slot) return *slot;`
fn handed_back(outcome: &Outcome) -> Option<&AccessPath> {
    match &outcome.result.identity {
        Identity::Same(path) => Some(path),
        _ => None,
    }
}

/// The signs that the parameters must have.
fn flags(outcome: &Outcome) -> impl Iterator<Item = (Root, Range)> {
    outcome
        .preconditions
        .iter()
        .filter_map(|(quantity, range)| match quantity {
            Quantity::Value(path) if path.accesses.is_empty() => Some((path.root, range.signs())),
            _ => None,
        })
}

/// The signs of what each out-parameter is left with.
fn out_signs(outcome: &Outcome) -> impl Iterator<Item = (Root, Range)> {
    let scalars = outcome.writes.iter().filter(|it| it.0.accesses.is_empty());
    scalars.map(|(address, content)| (address.root, content.range.signs()))
}

/// Also tells each exit node which outcome it is.
pub fn summarize(context: &FunctionContext, exploded: &mut ExplodedGraph) -> Summary {
    if exploded.ran_out {
        return Summary::unknown();
    }
    drop_exits_after_crashes(exploded);
    let (is_exact, reinterprets) = (exploded.is_exact(), reinterprets_structs(context));
    let mut modified = ModSet::default();
    let mut all = Vec::with_capacity(exploded.exits.len());
    for &exit in &exploded.exits {
        let state = exploded.state(exit);
        modified.add(state.modified);
        let values = &context.values;
        all.push(
            Exit {
                context,
                values,
                state,
                is_exact,
                reinterprets,
            }
            .outcome(),
        );
    }
    let mut outcomes = Vec::<Outcome>::new();
    for ((index, outcome), exit) in groups(&all).into_iter().zip(all).zip(&exploded.exits) {
        match outcomes.get_mut(index) {
            Some(other) => other.join(&outcome),
            None => outcomes.push(outcome),
        }
        exploded.nodes[exit.0 as usize].outcomes = 1 << index;
    }
    Summary {
        outcomes: outcomes.into(),
        modified,
        is_heap_function: context.is_small() && context.calls.only_use_the_heap(),
        contract: None,
    }
}

/// `return strcat(realloc(text, n), more);` never gives null. A function that seems to crash on each
/// path keeps its exits, as it is more likely misread.
fn drop_exits_after_crashes(exploded: &mut ExplodedGraph) {
    if !exploded.step_details.iter().any(|it| it.crashes) {
        return;
    }
    let mut is_reached = FixedBitSet::with_capacity(exploded.nodes.len());
    let mut pending = vec![NodeId(0)];
    while let Some(id) = pending.pop() {
        if !is_reached.put(id.0 as usize) {
            let node = &exploded.nodes[id.0 as usize];
            let details = &exploded.step_details[node.first_step as usize..];
            let steps = exploded.steps_from(id).iter().zip(details);
            pending.extend(steps.filter(|it| !it.1.crashes).map(|it| it.0.target));
            pending.push(node.shared);
        }
    }
    let is_reached = |exit: &NodeId| is_reached.contains(exit.0 as usize);
    if exploded.exits.iter().any(is_reached) {
        exploded.exits.retain(is_reached);
    }
}

/// The number of each outcome's group, by the strictest criterion that leaves few enough.
fn groups(outcomes: &[Outcome]) -> SmallVec<[usize; 8]> {
    let mut groups = SmallVec::new();
    for is_alike in CRITERIA {
        let mut firsts = SmallVec::<[&Outcome; 8]>::new();
        groups.clear();
        for outcome in outcomes {
            let known = firsts.iter().position(|first| is_alike(first, outcome));
            groups.push(known.unwrap_or(firsts.len()).min(MAX_OUTCOMES - 1));
            firsts.extend(known.is_none().then_some(outcome));
        }
        if firsts.len() <= MAX_OUTCOMES {
            break;
        }
    }
    groups
}

/// Whether the function casts a pointer to one struct to a pointer to another, after which the
/// members that it names need not be those that its callers know.
fn reinterprets_structs(context: &FunctionContext) -> bool {
    let terms = context.terms;
    let mut casts = terms
        .ids()
        .filter(|&it| matches!(terms.head(it), Head::Cast(_)));
    casts.any(|cast| {
        let (to, from) = (terms.type_of(cast), terms.type_of(terms.children(cast)[0]));
        from.record.is_some()
            && to.class == Class::Pointer
            && to.pointee != Class::Void
            && to.record != from.record
    })
}

/// One state at the exit.
struct Exit<'a> {
    context: &'a FunctionContext<'a>,
    values: &'a Values,
    state: StateRef<'a>,
    /// No lossy merge came before, which may leave storage looking unwritten that is not.
    is_exact: bool,
    reinterprets: bool,
}

impl Exit<'_> {
    fn outcome(&self) -> Outcome {
        let mut effects = self.effects();
        let returned = self.state.store.get(Value::RESULT);
        let mut result = AbstractValue::unknown(Range::ALL);
        if let Some(value) = returned {
            result = self.describe(value, 0);
            if result.identity == Identity::Unknown {
                // It may have been computed from an argument, in a way that callers are not told.
                for pointer in self.values.pointers_in(value) {
                    if let Some((name, effect)) = self.values.charged(pointer, Effect::ESCAPES) {
                        self.add_effect(&mut effects, name, effect);
                    }
                }
            }
        }
        if self.context.function.signature.attributes.returns_nonnull {
            result.range = result.range.meet(Range::ADDRESS).unwrap_or(result.range);
        }
        Outcome {
            preconditions: self.preconditions(),
            result,
            writes: self.writes(returned),
            effects,
        }
    }

    fn effects(&self) -> Effects {
        let mut effects = Effects::default();
        for &(value, effect) in self.state.effects.entries() {
            // A member whose fate is not known may have been released before its owner was.
            let owner = self
                .values
                .parameter_behind(value)
                .and_then(|it| self.state.effects.get(it));
            let is_freed = owner.is_some_and(|it| it.has(Effect::FREES));
            let effect = match is_freed {
                true => effect | effect.implies(Effect::UNTRACED, Effect::ESCAPES),
                false => effect,
            };
            self.add_effect(
                &mut effects,
                value,
                effect.without(Effect::UNTRACED | Effect::WRITES_POINTEE),
            );
        }
        effects.by_path.shrink_to_fit();
        effects
    }

    fn add_effect(&self, effects: &mut Effects, value: Value, effect: Effect) {
        let Some(path) = self.values.access_path(value) else {
            return;
        };
        match self.reinterprets && path.has_member() {
            true => effects.add(&path.root.into(), effect.cut_short()),
            false => effects.add(&path, effect),
        }
    }

    /// The simplest ones first.
    fn preconditions(&self) -> Vec<(Quantity, Range)> {
        let conditions = self.state.path_condition.entries().iter();
        let on_entry = conditions.filter(|it| it.0.is_stable());
        let mut all: Vec<_> = on_entry
            .filter_map(|&(value, range)| precondition(self.values, value, range))
            .collect();
        let length = |quantity: &Quantity| {
            quantity
                .paths()
                .iter()
                .map(|it| it.accesses.len())
                .sum::<usize>()
        };
        all.sort_by(|(a, _), (b, _)| (length(a), a).cmp(&(length(b), b)));
        all.truncate(MAX_PRECONDITIONS);
        all.shrink_to_fit();
        all
    }

    fn is_written(&self, address: Value, content: Value) -> bool {
        content != Value::TOP && self.values.shape(content) != self.values.loaded_shape(address)
    }

    fn writes(&self, returned: Option<Value>) -> Vec<(AccessPath, AbstractValue)> {
        let mut writes = Vec::new();
        for &(address, content) in self.state.store.entries() {
            if let Some(path) = self.values.access_path(address)
                && self.is_written(address, content)
            {
                let mut described = self.describe(content, 0);
                if returned == Some(content)
                    && matches!(described.identity, Identity::Unknown | Identity::New(_))
                {
                    described.identity = Identity::Result;
                }
                writes.push((path, described));
            }
        }
        writes.sort_by(|(a, _), (b, _)| (a.accesses.len(), a).cmp(&(b.accesses.len(), b)));
        writes.truncate(MAX_WRITES);
        writes.shrink_to_fit();
        writes
    }

    fn describe(&self, value: Value, nesting: u8) -> AbstractValue {
        let values = self.values;
        let mut range = self
            .context
            .evaluator(self.state)
            .constraints()
            .range(value);
        if matches!(values.kind(value), ValueKind::Offset(..)) && values.is_indexed(value) {
            range = range.meet(Range::ADDRESS).unwrap_or(range);
        }
        let is_new = value.is_symbol() && values.shape(value) == Value::TOP && range != Range::ZERO;
        let identity = match (values.access_path(value), values.kind(values.base(value))) {
            (Some(path), _) => Identity::Same(path),
            (None, ValueKind::Parameter(index)) if !range.contains(0) => Identity::Within(index),
            _ if is_new && nesting < MAX_NESTING => self.new_object(value, nesting),
            _ => Identity::Unknown,
        };
        AbstractValue { range, identity }
    }

    fn new_object(&self, pointer: Value, nesting: u8) -> Identity {
        let values = self.values;
        let (mut object, mut lists_all) = (NewObject::default(), true);
        let mut default = None;
        for &(address, content) in self.state.store.entries() {
            if values.base(values.subject(address)) != pointer {
                continue;
            }
            match values.part_of(address) {
                _ if values.kind(address) == ValueKind::DefaultOf(pointer) => {
                    default = Some(content)
                }
                Some(part)
                    if self.is_written(address, content) && values.base(content) != pointer =>
                {
                    object
                        .parts
                        .push((part, self.describe(content, nesting + 1)));
                }
                _ => lists_all = false,
            }
        }
        // Pointers come first, as they may be the only way to some memory.
        object
            .parts
            .sort_by_key(|(_, content)| content.range.constant().is_some());
        lists_all &= object.parts.len() <= MAX_PARTS && self.is_exact;
        object.parts.truncate(MAX_PARTS);
        object.parts.sort_by(|a, b| a.0.cmp(&b.0));
        object.rest = match default {
            Some(Value::UNSET) if lists_all => Some(Filling::Unwritten),
            Some(Value::ZERO) if lists_all => Some(Filling::Zeros),
            _ => None,
        };
        match object == NewObject::default() {
            true => Identity::Unknown,
            false => Identity::New(object),
        }
    }
}
