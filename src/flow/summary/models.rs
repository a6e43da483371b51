//! Library models: summaries of library functions, made from tables and not from bodies.
//!
//! Invariant: a model has at most `MAX_OUTCOMES` outcomes, so each has a bit of its own. Any more
//! are joined into the last.

mod claims;
mod contracts;
mod outcome_row;
pub mod prototype;
pub mod variant;

use rustc_hash::{FxHashMap, FxHashSet};

use self::claims::Claims;
use self::outcome_row::{argument, outcome_of};
use self::variant::Variant;
use super::effects::{Effect, Effects};
use super::{AbstractValue, Filling, Identity, Outcome, Summary};
use crate::engine::domain::NO_RETURN;
use crate::flow::attributes::models::Contracts;
use crate::flow::state::ModSet;
use crate::flow::value::alias::{AliasClass, AliasClasses};
use crate::flow::value::range::Range;
use crate::graph::{Head, Symbol, Tree, Unary};

/// Each outcome needs a bit of its own.
const MAX_OUTCOMES: usize = NO_RETURN.trailing_zeros() as usize;

/// A function in one of these tables does nothing but what the tables say.
const COMPLETE: &[&str] = &[
    "never_returns",
    "harmless",
    "fills",
    "fills_from",
    "returns_argument",
    "returns_within",
    "returns_unwritten",
    "returns_zeroed",
    "clears",
    "returns_twice",
    "waits",
    "stack_allocator",
    "outcome",
    "allocator",
    "allocator_into",
    "may_return_null",
    "reallocator",
    "deallocator",
    "opener",
    "opener_into",
    "descriptor_opener",
    "descriptor_opener_into",
    "closer",
    "adopts",
    "locker",
    "shared_locker",
    "locker_if_zero",
    "locker_if_nonzero",
    "unlocker",
    "input_result",
    "input_into",
    "input_from",
    "copies",
    "appends",
    "duplicates",
    "formats_into",
    "command_argument",
    "runs_program",
];

/// A table, the column that holds an argument's number, and what happens to that argument.
const EFFECTS: &[(&str, usize, Effect)] = &[
    ("fills", 1, Effect::FILLS),
    ("allocator_into", 1, Effect::FILLS),
    ("opener_into", 1, Effect::FILLS),
    ("descriptor_opener_into", 1, Effect::FILLS),
    ("input_into", 1, Effect::FILLS),
    ("formats_into", 1, Effect::FILLS),
    ("copies", 2, Effect::FILLS),
    ("appends", 2, Effect::FILLS),
    ("keeps", 1, Effect::ANYTHING),
    ("closer", 1, Effect::ESCAPES),
    ("keeps_contents", 1, Effect::ESCAPES_WITHIN),
    ("copies", 1, Effect::ESCAPES_WITHIN),
    ("duplicates", 1, Effect::ESCAPES_WITHIN),
    ("deallocator", 1, Effect::FREES),
];

/// The tables whose number is that of the first argument to which this happens.
const EFFECTS_FROM: [(&str, Effect); 3] = [
    ("fills_from", Effect::FILLS),
    ("input_from", Effect::FILLS),
    ("keeps_from", Effect::ANYTHING),
];

#[derive(Clone, Debug, Default)]
pub struct Models {
    summaries: FxHashMap<Symbol, Summary>,
    pub claims: Claims,
    pub(in crate::flow) contracts: Contracts,
    variants: FxHashMap<Symbol, Vec<Variant>>,
    /// The position of each function's `printf` format.
    formats: FxHashMap<Symbol, usize>,
    /// The position of the size, for the functions that clear their first argument.
    clearing: FxHashMap<Symbol, usize>,
    returning_length: FxHashSet<Symbol>,
    returning_twice: FxHashSet<Symbol>,
    /// What is said of functions that have no summary here.
    keeping: FxHashMap<Symbol, Effects>,
}

type Rows<'a> = &'a dyn Fn(&str) -> Vec<Vec<Tree>>;
type Drafts = FxHashMap<Symbol, Vec<Outcome>>;

impl Models {
    /// `rows` gives a table by its name.
    pub fn new(rows: impl Fn(&str) -> Vec<Vec<Tree>>) -> Self {
        let mut drafts = outcomes(&rows);
        add_results(&rows, &mut drafts);
        let mut keeping = FxHashMap::<Symbol, Effects>::default();
        let mut change = |name, change: &dyn Fn(&mut Effects)| match drafts.get_mut(&name) {
            Some(outcomes) => outcomes.iter_mut().for_each(|it| change(&mut it.effects)),
            None => change(keeping.entry(name).or_default()),
        };
        for &(table, column, effect) in EFFECTS.iter().chain(contracts::EFFECTS) {
            for (name, index) in numbered(&rows, table, column) {
                change(name, &|effects| effects.add_to_argument(index, effect));
            }
        }
        // So a wrapper of `strcpy` is known not to return the null that it would crash on.
        let returned: FxHashSet<_> = numbered(&rows, "returns_argument", 1).collect();
        for (name, index) in numbered(&rows, "dereferences", 1).filter(|it| returned.contains(it)) {
            change(name, &|effects| {
                effects.add_to_argument(index, Effect::DEREFERENCES)
            });
        }
        for (table, effect) in EFFECTS_FROM {
            for (name, first) in numbered(&rows, table, 1) {
                change(name, &|effects| effects.add_from_argument(first, effect));
            }
        }
        for (name, index) in ["reallocator", "adopts"]
            .into_iter()
            .flat_map(|table| numbered(&rows, table, 1))
        {
            for outcome in successes(&mut drafts, name) {
                outcome.effects.add_to_argument(index, Effect::ESCAPES);
            }
        }
        contracts::add_effects(&rows, &mut drafts);
        for (name, index) in ["allocator_into", "opener_into", "reference_into"]
            .into_iter()
            .flat_map(|table| numbered(&rows, table, 1))
        {
            add_allocation(drafts.entry(name).or_default(), index as u16);
        }
        for name in named(&rows, "never_returns") {
            drafts.insert(name, Vec::new());
        }
        let heap: FxHashSet<_> = ["allocator", "deallocator"]
            .into_iter()
            .flat_map(|table| named(&rows, table))
            .collect();
        let mut variants = FxHashMap::<_, Vec<_>>::default();
        for row in rows("acts_as") {
            if let Some((name, variant)) = function_of(&row).zip(Variant::of_row(&row)) {
                variants.entry(name).or_default().push(variant);
            }
        }
        for all in variants.values_mut() {
            all.sort_by_key(|variant| std::cmp::Reverse(variant.tests.len()));
        }
        let summaries = drafts
            .into_iter()
            .map(|(name, outcomes)| (name, finished(outcomes, heap.contains(&name))));
        let mut summaries: FxHashMap<_, _> = summaries.collect();
        for name in named(&rows, "waits") {
            summaries.entry(name).and_modify(|summary| {
                (summary.modified.classes, summary.modified.globals) = (AliasClasses::ALL, true)
            });
        }
        Self {
            summaries,
            claims: Claims::new(&rows),
            contracts: Contracts::new(&rows),
            variants,
            formats: numbered(&rows, "format_argument", 1).collect(),
            clearing: numbered(&rows, "clears", 1).collect(),
            returning_length: named(&rows, "returns_length").collect(),
            returning_twice: named(&rows, "returns_twice").collect(),
            keeping,
        }
    }

    /// No query reads the attributes of values, so they need not be worked out.
    pub fn skip_attributes(&mut self) {
        self.contracts = Contracts::default();
    }

    /// Whether a model stands in for any body of this name.
    pub fn overrides(&self, name: Symbol) -> bool {
        self.claims.is_binding(name) && self.summaries.contains_key(&name)
    }

    pub(in crate::flow) fn summary(&self, name: Symbol) -> Option<&Summary> {
        self.summaries.get(&name)
    }

    /// Whether a model stands in for a body of this name that other files can call.
    pub fn overrides_body(&self, name: Symbol, prototype: prototype::Prototype) -> bool {
        self.summaries.contains_key(&name) && self.claims.covers_definition(name, prototype)
    }

    /// Those with more tests come first.
    pub(in crate::flow) fn variants(&self, name: Symbol) -> &[Variant] {
        self.variants.get(&name).map_or(&[], |all| all)
    }

    pub(in crate::flow) fn format_position(&self, name: Symbol) -> Option<usize> {
        self.formats.get(&name).copied()
    }

    pub(in crate::flow) fn cleared_size_position(&self, name: Symbol) -> Option<usize> {
        self.clearing.get(&name).copied()
    }

    pub(in crate::flow) fn returns_length(&self, name: Symbol) -> bool {
        self.returning_length.contains(&name)
    }

    pub(in crate::flow) fn returns_twice(&self, name: Symbol) -> bool {
        self.returning_twice.contains(&name)
    }

    /// What a function does besides what its body or its declaration shows.
    pub(in crate::flow) fn added_effects(&self, name: Symbol) -> Option<&Effects> {
        self.keeping.get(&name)
    }
}

fn finished(mut outcomes: Vec<Outcome>, is_heap_function: bool) -> Summary {
    for surplus in outcomes.split_off(outcomes.len().min(MAX_OUTCOMES)) {
        outcomes[MAX_OUTCOMES - 1].join(&surplus);
    }
    let mut modified = ModSet::default();
    if outcomes
        .iter()
        .any(|outcome| outcome.effects.has(Effect::FILLS))
    {
        modified.classes.insert(AliasClass::POINTEE);
    }
    Summary {
        outcomes: outcomes.into(),
        modified,
        is_heap_function,
        contract: None,
    }
}

fn function_of(row: &[Tree]) -> Option<Symbol> {
    match row.first()?.head {
        Head::Name(name) => Some(name),
        _ => None,
    }
}

fn named(rows: Rows, table: &str) -> impl Iterator<Item = Symbol> + use<> {
    rows(table).into_iter().filter_map(|row| function_of(&row))
}

fn numbered(
    rows: Rows,
    table: &str,
    column: usize,
) -> impl Iterator<Item = (Symbol, usize)> + use<> {
    rows(table).into_iter().filter_map(move |row| {
        Some((
            function_of(&row)?,
            number(row.get(column)?)?.try_into().ok()?,
        ))
    })
}

fn number(tree: &Tree) -> Option<i64> {
    match (tree.head, &tree.children[..]) {
        (Head::Int(number), _) => Some(number),
        (Head::Unary(Unary::Negate), [inner]) => number(inner).map(i64::wrapping_neg),
        _ => None,
    }
}

fn successes(drafts: &mut Drafts, name: Symbol) -> impl Iterator<Item = &mut Outcome> {
    drafts
        .get_mut(&name)
        .into_iter()
        .flatten()
        .filter(|outcome| outcome.result.range != Range::ZERO)
}

fn outcomes(rows: Rows) -> Drafts {
    let any = || Outcome::returning(Range::ALL, Effects::default());
    let mut drafts = Drafts::default();
    for row in rows("outcome") {
        if let (Some(name), Some(condition)) = (function_of(&row), row.get(1)) {
            drafts.entry(name).or_default().push(outcome_of(condition));
        }
    }
    for name in ["reallocator", "adopts", "returns_within"]
        .into_iter()
        .flat_map(|table| named(rows, table))
    {
        let either = [Range::ZERO, Range::ADDRESS]
            .map(|range| Outcome::returning(range, Effects::default()));
        drafts.entry(name).or_insert_with(|| either.into());
    }
    contracts::add_outcomes(rows, &mut drafts);
    let complete = COMPLETE.iter().chain(contracts::COMPLETE);
    for name in complete.flat_map(|table| named(rows, table)) {
        drafts.entry(name).or_insert_with(|| vec![any()]);
    }
    drafts
}

fn add_results(rows: Rows, drafts: &mut Drafts) {
    let mut identify = |name, identity: Identity| {
        successes(drafts, name).for_each(|outcome| outcome.result.identity = identity.clone());
    };
    named(rows, "returns_unwritten")
        .for_each(|name| identify(name, Identity::filled(Filling::Unwritten)));
    named(rows, "returns_zeroed").for_each(|name| identify(name, Identity::filled(Filling::Zeros)));
    named(rows, "stack_allocator").for_each(|name| identify(name, Identity::Stack));
    numbered(rows, "returns_argument", 1)
        .for_each(|(name, index)| identify(name, Identity::Same(argument(index as u16))));
    numbered(rows, "returns_within", 1)
        .for_each(|(name, index)| identify(name, Identity::Within(index as u16)));
}

/// A result that is not negative comes with a new pointer at the argument, unless the function's
/// `outcome` rows say what is stored there.
fn add_allocation(outcomes: &mut Vec<Outcome>, index: u16) {
    let mut writes = outcomes.iter().flat_map(|outcome| &outcome.writes);
    if writes.any(|(address, _)| *address == argument(index)) {
        return;
    }
    for mut outcome in std::mem::take(outcomes) {
        let whole = outcome.result.range;
        if let Some(range) = whole.meet(Range::NEGATIVE) {
            outcome.result.range = range;
            outcomes.push(outcome.clone());
        }
        if let Some(range) = whole.meet(Range::between(0, i64::MAX)) {
            outcome.result.range = range;
            outcome
                .writes
                .push((argument(index), AbstractValue::unknown(Range::ADDRESS)));
            outcomes.push(outcome);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outcomes_past_the_last_bit_are_joined_and_not_dropped() {
        let returning = |n| Outcome::returning(Range::exactly(n), Effects::default());
        let summary = finished((0..40).map(returning).collect(), false);
        assert_eq!(summary.outcomes.len(), MAX_OUTCOMES);
        assert!(summary.outcomes[MAX_OUTCOMES - 1].result.range.contains(39));
    }
}
