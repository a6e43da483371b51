//! Reads the condition of an `outcome` row as a precondition and a postcondition.
//!
//! ```text
//! outcome(pipe, result == 0 && after(arg0[0]) >= 0 && after(arg0[1]) >= 0)
//! outcome(flock, result == 0 && keeps(arg0))
//! ```
//!
//! Invariant: a part that a summary cannot say is left out, which only widens the outcome.

use super::number;
use crate::flow::summary::effects::{Effect, Effects};
use crate::flow::summary::{AbstractValue, Identity, Outcome, Quantity};
use crate::flow::value::range::Range;
use crate::graph::{Access, AccessPath, Binary, Head, Root, Tree, Unary};

pub fn outcome_of(condition: &Tree) -> Outcome {
    let mut outcome = Outcome::returning(Range::ALL, Effects::default());
    restrict(&mut outcome, condition);
    outcome
}

pub fn argument(index: u16) -> AccessPath {
    Root::Parameter(index).into()
}

/// The number in `arg0`, `arg1` and so on.
pub fn argument_number(tree: &Tree) -> Option<u16> {
    match tree.head {
        Head::Name(name) => name.text().strip_prefix("arg")?.parse().ok(),
        _ => None,
    }
}

pub fn is_word(tree: &Tree, word: &str) -> bool {
    matches!(tree.head, Head::Name(name) if name.text() == word)
}

/// The `x` of `word(x)`.
fn operand_of<'t>(word: &str, tree: &'t Tree) -> Option<&'t Tree> {
    match (tree.head, &tree.children[..]) {
        (Head::Call, [callee, operand]) if is_word(callee, word) => Some(operand),
        _ => None,
    }
}

/// The address of `*arg0` or `arg0[1]`.
fn address_of(place: &Tree) -> Option<AccessPath> {
    let (pointer, offset) = match (place.head, &place.children[..]) {
        (Head::Unary(Unary::Deref), [pointer]) => (pointer, 0),
        (Head::Index, [array, index]) => (array, number(index)?.try_into().ok()?),
        _ => return None,
    };
    let mut path = argument(argument_number(pointer)?);
    path.accesses
        .extend((offset != 0).then_some(Access::Offset(offset)));
    Some(path)
}

/// An argument, or what it points to on entry.
fn entry_value(tree: &Tree) -> Option<AccessPath> {
    argument_number(tree).map(argument).or_else(|| {
        let mut path = address_of(tree)?;
        path.accesses.push(Access::Load);
        Some(path)
    })
}

/// The outcome's description of `result`, or of `after(PLACE)`.
fn exit_value<'o>(outcome: &'o mut Outcome, tree: &Tree) -> Option<&'o mut AbstractValue> {
    if is_word(tree, "result") {
        return Some(&mut outcome.result);
    }
    let address = address_of(operand_of("after", tree)?)?;
    if outcome.writes.iter().all(|(other, _)| *other != address) {
        let unknown = AbstractValue::unknown(Range::ALL);
        outcome.writes.push((address.clone(), unknown));
    }
    let written = outcome.writes.iter_mut().find(|it| it.0 == address);
    written.map(|(_, content)| content)
}

fn restrict(outcome: &mut Outcome, condition: &Tree) {
    if let Some(index) = operand_of("keeps", condition).and_then(argument_number) {
        return outcome
            .effects
            .add_to_argument(index.into(), Effect::ESCAPES);
    }
    let (Head::Binary(operator), [left, right]) = (condition.head, &condition.children[..]) else {
        return;
    };
    if operator == Binary::And {
        restrict(outcome, left);
        return restrict(outcome, right);
    }
    let range = number(right).and_then(|bound| Range::satisfying(operator, bound, false));
    let Some(value) = exit_value(outcome, left) else {
        return outcome
            .preconditions
            .extend(entry_value(left).map(Quantity::Value).zip(range));
    };
    match (operator, range) {
        (_, Some(range)) => value.range = value.range.meet(range).unwrap_or(range),
        (Binary::Equal, _) if let Some(path) = entry_value(right) => {
            value.identity = Identity::Same(path);
        }
        (Binary::Equal, _)
            if let Some(index) = operand_of("within", right).and_then(argument_number) =>
        {
            (value.range, value.identity) = (Range::ADDRESS, Identity::Within(index));
        }
        _ => {}
    }
}
