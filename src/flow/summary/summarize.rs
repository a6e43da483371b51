//! Turns the states at a function's exit into its summary.

use super::{Described, Effects, Identity, Outcome, Summary};
use crate::flow::explorer::unfolding::Unfolding;
use crate::flow::state::{Changes, Parameters, State};
use crate::flow::survey::context::Context;
use crate::flow::value::range::Range;
use crate::flow::value::{Kind, Value};

const MAX_OUTCOMES: usize = 8;
const MAX_GUARDS: usize = 6;
const MAX_WRITES: usize = 8;

/// Also tells each exit node which outcome it is.
pub fn summarize(context: &Context, unfolding: &mut Unfolding) -> Summary {
    if unfolding.ran_out {
        return Summary::unknown();
    }
    let (mut outcomes, mut changes) = (Vec::<Outcome>::new(), Changes::default());
    let is_crowded = unfolding.exits.len() > MAX_OUTCOMES;
    for &exit in &unfolding.exits {
        let state = unfolding.state(exit);
        changes.add(&state.changes);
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
        unfolding.nodes[exit.0 as usize].outcomes = 1 << index;
    }
    Summary {
        outcomes: outcomes.into(),
        changes,
        is_heap_function: context.is_small() && context.calls.only_use_the_heap(),
    }
}

fn outcome_of(context: &Context, state: &State) -> Outcome {
    let values = &context.values;
    let mut effects = state.effects;
    let returned = state.cells.get(Value::RESULT);
    let mut result = returned.map_or(Described::unknown(Range::ALL), |value| {
        describe(context, state, value, &mut effects)
    });
    if context.function.signature.attributes.returns_nonnull {
        result.range = result.range.meet(Range::ADDRESS).unwrap_or(result.range);
    }
    let guards =
        state.facts.entries().iter().filter(|(value, _)| {
            matches!(values.kind(*value), Kind::Parameter(_) | Kind::Initial(_))
        });
    let mut guards: Vec<_> = guards
        .filter_map(|&(value, range)| Some((values.access_path(value)?, range)))
        .collect();
    guards.sort_by(|(a, _), (b, _)| (a.accesses.len(), a).cmp(&(b.accesses.len(), b)));
    guards.truncate(MAX_GUARDS);
    guards.shrink_to_fit();
    let mut writes = Vec::new();
    for &(address, content) in state.cells.entries() {
        let is_written =
            content != Value::SOMEWHERE && values.shape(content) != values.loaded_shape(address);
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
        guards,
        result,
        writes,
        effects,
    }
}

/// A parameter that the description cannot name counts as kept.
fn describe(context: &Context, state: &State, value: Value, effects: &mut Effects) -> Described {
    let values = &context.values;
    let mut range = context.evaluator(state).knowledge().range(value);
    if matches!(values.kind(value), Kind::Offset(..)) && values.is_indexed(value) {
        range = range.meet(Range::ADDRESS).unwrap_or(range);
    }
    let is_unwritten = range != Range::ZERO
        && state.inherited(values, value) == Some(Value::UNSET)
        && !state.has_cells_in(values, value);
    let identity = match (values.access_path(value), values.kind(values.base(value))) {
        (Some(path), _) => Identity::Same(path),
        (None, Kind::Parameter(index)) if !range.contains(0) => Identity::Within(index),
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
    Described { range, identity }
}
