//! Turns the states at a function's exit into its summary.

use super::{AbstractValue, Effects, Identity, Outcome, Summary};
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::state::{ModSet, Parameters, StateRef};
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};

const MAX_OUTCOMES: usize = 8;
const MAX_PRECONDITIONS: usize = 6;
const MAX_WRITES: usize = 8;

/// Also tells each exit node which outcome it is.
pub fn summarize(context: &FunctionContext, exploded: &mut ExplodedGraph) -> Summary {
    if exploded.ran_out {
        return Summary::unknown();
    }
    let (mut outcomes, mut modified) = (Vec::<Outcome>::new(), ModSet::default());
    let is_crowded = exploded.exits.len() > MAX_OUTCOMES;
    for &exit in &exploded.exits {
        let state = exploded.state(exit);
        modified.add(&state.footprint.modified);
        let outcome = outcome_of(context, state);
        let is_alike = |other: &Outcome| {
            *other == outcome
                || (is_crowded && other.result.range.signs() == outcome.result.range.signs())
        };
        let index = outcomes
            .iter()
            .position(is_alike)
            .unwrap_or(outcomes.len().min(MAX_OUTCOMES - 1));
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
    }
}

fn outcome_of(context: &FunctionContext, state: StateRef) -> Outcome {
    let values = &context.values;
    let mut effects = state.footprint.effects;
    let returned = state.store.get(Value::RESULT);
    let mut result = returned.map_or(AbstractValue::unknown(Range::ALL), |value| {
        describe(context, state, value, &mut effects)
    });
    if context.function.signature.attributes.returns_nonnull {
        result.range = result.range.meet(Range::ADDRESS).unwrap_or(result.range);
    }
    let preconditions = state.path_condition.entries().iter().filter(|(value, _)| {
        matches!(
            values.kind(*value),
            ValueKind::Parameter(_) | ValueKind::Initial(_)
        )
    });
    let mut preconditions: Vec<_> = preconditions
        .filter_map(|&(value, range)| Some((values.access_path(value)?, range)))
        .collect();
    preconditions.sort_by(|(a, _), (b, _)| (a.accesses.len(), a).cmp(&(b.accesses.len(), b)));
    preconditions.truncate(MAX_PRECONDITIONS);
    preconditions.shrink_to_fit();
    let mut writes = Vec::new();
    for &(address, content) in state.store.entries() {
        let is_written =
            content != Value::TOP && values.shape(content) != values.loaded_shape(address);
        if let Some(path) = values.access_path(address).filter(|_| is_written) {
            let mut described = describe(context, state, content, &mut Effects::default());
            match described.identity {
                Identity::Unknown | Identity::Unwritten if returned == Some(content) => {
                    described.identity = Identity::Result
                }
                Identity::Unwritten => described.identity = Identity::Unknown,
                _ => {}
            }
            writes.push((path, described));
        }
    }
    writes.sort_by(|(a, _), (b, _)| (a.accesses.len(), a).cmp(&(b.accesses.len(), b)));
    writes.truncate(MAX_WRITES);
    writes.shrink_to_fit();
    Outcome {
        preconditions,
        result,
        writes,
        effects,
    }
}

/// A parameter that the description cannot name counts as kept.
fn describe(
    context: &FunctionContext,
    state: StateRef,
    value: Value,
    effects: &mut Effects,
) -> AbstractValue {
    let values = &context.values;
    let mut range = context.evaluator(state).constraints().range(value);
    if matches!(values.kind(value), ValueKind::Offset(..)) && values.is_indexed(value) {
        range = range.meet(Range::ADDRESS).unwrap_or(range);
    }
    let is_unwritten = range != Range::ZERO
        && state.inherited(values, value) == Some(Value::UNSET)
        && !state.has_cells_in(values, value);
    let identity = match (values.access_path(value), values.kind(values.base(value))) {
        (Some(path), _) => Identity::Same(path),
        (None, ValueKind::Parameter(index)) if !range.contains(0) => Identity::Within(index),
        (None, kind) if kind.is_symbol() && is_unwritten => Identity::Unwritten,
        _ => {
            for (index, is_loaded) in values
                .pointers_in(value)
                .into_iter()
                .filter_map(|pointer| values.parameter_behind(pointer))
            {
                effects.kept(is_loaded).add(Parameters::one(index.into()));
            }
            Identity::Unknown
        }
    };
    AbstractValue { range, identity }
}
