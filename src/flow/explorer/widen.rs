//! Widening at the head of a loop: forgets enough that the loop's states come to an end.
//!
//! ```c
//! for (i = 0; i < n; i++)   // on the back edge `i` becomes a symbol, with `i > 0` and `i <= n`
//! ```
//!
//! Invariant: the widened state covers the one that it replaces. It keeps of a counter only its sign
//! and the truth of a few tests (predicate abstraction), of which there are finitely many.

use super::renaming::NewRenaming;
use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::preanalysis::loops::{Bound, Loop, UNROLLED};
use crate::flow::state::assume::Assumer;
use crate::flow::state::{ModSet, State};
use crate::flow::summary::effects::Effect;
use crate::flow::value::alias::AliasClasses;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, TermId};

/// Prepares `state` for an iteration of the loop: its first, unless `goes_back`.
pub fn widen(
    context: &FunctionContext,
    found: &Loop,
    goes_back: bool,
    state: &mut State,
    renaming: &mut NewRenaming,
) {
    let values = &context.values;
    let evaluator = context.evaluator(state.view());
    let is_counted = |&counter: &TermId| {
        values
            .as_int(evaluator.value(counter))
            .is_some_and(|count| (-1..=UNROLLED + 1).contains(&count))
    };
    let exact = found
        .unrolled
        .filter(is_counted)
        .map(|counter| evaluator.address(counter));
    if found.writes_elements && exact.is_none() {
        forget_unwritten_arrays(context, state);
    }
    if !goes_back {
        return;
    }
    let invariants = invariants(context, found, state);
    let address_of = |state: &State, place| context.evaluator(state.view()).address(place);
    let content_of = |&place: &TermId| Some((place, state.store.get(address_of(state, place))?));
    let tested: Vec<_> = found
        .tested_elements
        .iter()
        .filter_map(content_of)
        .collect();
    for &(address, content) in &state.store.entries().to_vec() {
        if Some(address) != exact && may_keep_changing(context, found, address, content) {
            widen_cell(context, address, content, state, renaming);
        }
    }
    // What a `do … while (names[i])` has just tested still holds at the top of its body.
    for (place, content) in tested {
        let address = address_of(state, place);
        if content.is_unknown() && state.store.get(address).is_none() {
            state.store.set(address, content);
        }
    }
    for (operator, counter, limit) in invariants {
        let invariant = context
            .evaluator(state.view())
            .binary(operator, counter, limit);
        Assumer::new(values, &mut state.path_condition).constrain(invariant, Range::NONZERO);
    }
}

/// Forgets all that the loop could change, so that one iteration covers every iteration. Unlike
/// [`widen`], this invents paths.
pub fn cover_every_iteration(
    context: &FunctionContext,
    found: &Loop,
    state: &mut State,
    renaming: &mut NewRenaming,
) {
    let values = &context.values;
    let is_assigned = |local| found.assigned.contains(&values.alias_class(local));
    let is_changed = |cell: Value| match values.kind(cell) {
        ValueKind::Local(_) => is_assigned(cell),
        // A scalar that the loop does not assign stays unset.
        ValueKind::DefaultOf(whole) => {
            is_assigned(whole)
                || !matches!(
                    context.class_at(whole),
                    Class::Integer { .. } | Class::Pointer | Class::Float
                )
        }
        _ => true,
    };
    for (address, content) in state.store.take(|cell| {
        is_changed(cell)
            && !matches!(
                values.kind(cell),
                ValueKind::Exposed(_) | ValueKind::Temporary(_)
            )
    }) {
        let is_variable = matches!(values.kind(address), ValueKind::Local(_));
        if is_variable {
            let symbol = context.conjure();
            state.store.set(address, symbol);
            renaming.widened.push((content, symbol));
        }
        let lost = values
            .pointers_in(content)
            .into_iter()
            .filter(|&pointer| !is_variable || pointer != content);
        renaming
            .forgotten
            .extend(lost.map(|pointer| (pointer, values.alias_class(address))));
    }
    state.path_condition.take(|value| {
        !matches!(
            values.kind(value),
            ValueKind::Canonical { .. } | ValueKind::Conjured { .. } | ValueKind::Parameter(_)
        )
    });
    state.modified = ModSet {
        classes: AliasClasses::ALL,
        globals: true,
    };
    for index in 0..context.function.signature.parameters.len() as u16 {
        state.affect(
            values,
            values.intern(ValueKind::Parameter(index)),
            Effect::ANYTHING,
        );
    }
}

/// Which elements a loop writes, and whether it runs at all, is not followed.
fn forget_unwritten_arrays(context: &FunctionContext, state: &mut State) {
    let values = &context.values;
    state.store.take(|cell| match values.kind(cell) {
        ValueKind::DefaultOf(whole) => {
            let base = values.base(whole);
            !matches!(values.kind(base), ValueKind::Local(_))
                || matches!(context.class_at(base), Class::Array { .. })
        }
        _ => false,
    });
}

/// A counter that has not passed its limit will not have passed it once it is widened, and one
/// that has finished the loop takes no further iteration. Each stays on its side of a threshold.
fn invariants(
    context: &FunctionContext,
    found: &Loop,
    state: &State,
) -> Vec<(Binary, TermId, TermId)> {
    let evaluator = context.evaluator(state.view());
    let candidates = found
        .bounds
        .iter()
        .filter_map(|bound| match bound.operator {
            Binary::Less | Binary::NotEqual => {
                Some((Binary::LessEqual, bound.counter, bound.limit))
            }
            Binary::Greater => Some((Binary::GreaterEqual, bound.counter, bound.limit)),
            _ => None,
        });
    let holds = |&(operator, counter, limit): &_| {
        evaluator
            .constraints()
            .truth(evaluator.binary(operator, counter, limit))
            == Some(true)
    };
    let finished = |bound: &Bound| Some((bound.operator.negated()?, bound.counter, bound.limit));
    let ends = found.bounds.iter().filter_map(finished);
    let sides = found.thresholds.iter().flat_map(|past| {
        [
            Some((past.operator, past.counter, past.limit)),
            finished(past),
        ]
    });
    candidates
        .chain(ends)
        .chain(sides.flatten())
        .filter(holds)
        .collect()
}

/// Whether each iteration may give the cell a content that no earlier iteration gave.
fn may_keep_changing(
    context: &FunctionContext,
    found: &Loop,
    address: Value,
    content: Value,
) -> bool {
    let values = &context.values;
    let (kind, key) = (values.kind(content), values.alias_class(address));
    if matches!(
        values.kind(address),
        ValueKind::Stale(_) | ValueKind::DefaultOf(_) | ValueKind::Exposed(_)
    ) {
        return false;
    }
    let is_cursor = context.class_at(address) == Class::Pointer
        && found.assigned.contains(&key)
        && values.source_class(content).is_some();
    let is_settled = kind.is_symbol()
        || kind.is_object()
        || matches!(kind, ValueKind::Top | ValueKind::Parameter(_));
    is_cursor || (found.stepped.contains(&key) && !is_settled)
}

fn widen_cell(
    context: &FunctionContext,
    address: Value,
    content: Value,
    state: &mut State,
    renaming: &mut NewRenaming,
) {
    let values = &context.values;
    if let Some(&(_, widened)) = renaming
        .widened
        .iter()
        .find(|(old, _)| *old == content && values.as_int(content).is_none())
    {
        return state.store.set(address, widened);
    }
    let array = values.array_of(content);
    let is_moving = values.loads(values.shape(array)) > 2;
    let is_pointer = context.class_at(address) == Class::Pointer
        || values.kind(values.base(content)).is_object();
    let widened = if is_pointer && array != content && !is_moving {
        let cursor = values.intern(ValueKind::Indexed(array, context.conjure()));
        let truth = |value| context.evaluator(state.view()).constraints().truth(value);
        if (truth(content), truth(cursor)) == (Some(true), None) {
            Assumer::new(values, &mut state.path_condition).constrain(cursor, Range::ADDRESS);
        }
        // What a `do … while (*p)` has just tested still holds at the top of its body.
        if let Some(element) = state.store.get(content) {
            state.store.set(cursor, element);
        }
        cursor
    } else {
        let range = match context
            .evaluator(state.view())
            .constraints()
            .range(content)
            .widened()
        {
            Range::ERROR_POINTER => Range::NEGATIVE,
            range => range,
        };
        let symbol = context.conjure();
        Assumer::new(values, &mut state.path_condition).constrain(symbol, range);
        let lost = values
            .pointers_in(content)
            .into_iter()
            .filter(|&pointer| pointer != content);
        renaming
            .forgotten
            .extend(lost.map(|pointer| (pointer, values.alias_class(address))));
        symbol
    };
    state.affect(values, content, Effect::UNTRACED);
    renaming.widened.push((content, widened));
    state.store.set(address, widened);
}
