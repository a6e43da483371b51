//! Applies a summary: picks the callee's outcomes whose preconditions the state allows, and for each
//! kind of result assumes their join.
//!
//! ```c
//! p = malloc(n);
//! if (!p) return;   // the result is tested, so the call has a step for null and one for a block
//! ```
//!
//! Invariant: with pruning on, no step stands for an outcome whose preconditions the state refutes.
//! A call with no outcome left, and no unknown target, ends the path.

mod library;

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Transfer;
use super::apply_effects::AffectedValues;
use super::forks::{Choice, Fork, does_nothing, forks, members};
use crate::assumption::Assumption;
use crate::engine::domain::{Callee, NO_RETURN, Outcomes};
use crate::flow::Definition;
use crate::flow::function_pointers::{Owner, Pointer, without_indirection};
use crate::flow::preanalysis::call_sites::CallSite;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::ModSet;
use crate::flow::summary::effects::{Effect, Effects};
use crate::flow::summary::{AbstractValue, Filling, Identity, Outcome};
use crate::flow::value::alias::AliasClass;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, Head, Symbol, TermId, label};

/// Through so many macros, a result is seen to be discarded.
const MAX_MACROS_AROUND: usize = 8;

/// A call, with its arguments evaluated.
pub struct Call<'a> {
    pub site: &'a CallSite<'a>,
    pub arguments: SmallVec<[Value; 6]>,
    pub class: Class,
    /// A macro's code has run already, and given this result.
    pub expanded: Option<Option<Value>>,
}

impl Call<'_> {
    pub fn has_body(&self) -> bool {
        self.site.targets.iter().any(|target| target.body.is_some())
    }
}

/// Addresses, and what they are to hold.
type Cells = SmallVec<[(Value, Value); 4]>;

impl<'a> Transfer<'a> {
    pub fn call(&mut self, term: TermId) {
        let context = self.context;
        let Some(mut site) = context.calls.at(self.edge).map(Cow::Borrowed) else {
            return self.emit();
        };
        if site.is_open() {
            self.aim_by_value(&mut site);
        }
        if let Some(model) = self.variant_of(&site) {
            site.to_mut().act_as(model, context.surroundings);
        }
        for &argument in site.arguments {
            self.escape_list_items(argument);
        }
        let call = self.evaluate_call(&site, term, None);
        let temporary = context.terms.plain(term);
        let is_asked = self
            .demand(AliasClass::temporary(temporary))
            .has(Demand::TESTED)
            || (!matches!(call.class, Class::Integer { .. } | Class::Void) && !self.is_discarded());
        self.fork_by_result(&call, is_asked, Some(temporary));
    }

    /// Narrows the targets of a pointer, if this path knows its function or the table that holds it.
    fn aim_by_value(&self, site: &mut Cow<CallSite<'a>>) {
        let (context, values, evaluator) = (self.context, self.values, self.evaluator());
        let pointer = without_indirection(context.terms, site.callee);
        if let ValueKind::Constant { name, .. } = values.kind(evaluator.value(pointer)) {
            return site.to_mut().aim_at(name, context.surroundings);
        }
        let address = evaluator.address(pointer);
        if let (ValueKind::Member(_, name), ValueKind::Global(table)) =
            (values.kind(address), values.kind(values.base(address)))
        {
            let entry = Pointer {
                name,
                owner: Owner::Table(table),
            };
            site.to_mut().aim_at_entry(entry, context.surroundings);
        }
    }

    pub fn expand(&mut self, term: TermId) {
        let terms = self.context.terms;
        self.result = (terms.head(term) == Head::Spelled
            && self.context.calls.at(self.edge).is_some())
        .then(|| self.evaluator().value(term));
        match self.context.calls.at(self.edge) {
            Some(site) => {
                let mut site = Cow::Borrowed(site);
                if let Some(model) = self.variant_of(&site) {
                    site.to_mut().act_as(model, self.context.surroundings);
                }
                let call = self.evaluate_call(&site, term, Some(self.result));
                let is_asked = self.result.is_some() && !self.is_discarded();
                self.fork_by_result(&call, is_asked, None);
            }
            None => self.emit(),
        }
    }

    fn evaluate_call<'s>(
        &self,
        site: &'s CallSite<'s>,
        term: TermId,
        expanded: Option<Option<Value>>,
    ) -> Call<'s> {
        let evaluator = self.evaluator();
        let signature = site
            .targets
            .first()
            .filter(|_| expanded.is_none())
            .and_then(|target| self.signature(target.name));
        let parameter = |index: usize| {
            signature
                .and_then(|signature| signature.parameters.get(index))
                .map_or(Class::Unknown, |declared| declared.class)
        };
        let passed = |(index, &argument)| {
            evaluator.convert(
                evaluator.value(argument),
                evaluator.class(argument),
                parameter(index),
            )
        };
        let mut arguments = SmallVec::new();
        (site.arguments.iter().enumerate()).for_each(|it| arguments.push(passed(it)));
        Call {
            site,
            arguments,
            class: evaluator.class(term),
            expanded,
        }
    }

    fn is_discarded(&self) -> bool {
        self.next_label() == Some(label::DISCARD)
    }

    /// That of the edge which takes the call's result.
    fn next_label(&self) -> Option<Symbol> {
        let graph = self.context.graph;
        let next = |vertex| graph.outgoing(vertex).next().map(|edge| graph.edge(edge));
        std::iter::successors(next(self.target()), |edge| next(edge.target))
            .take(MAX_MACROS_AROUND)
            .map(|edge| edge.label)
            .find(|&label| label != label::EXPAND)
    }

    /// One step for each kind of result that tells the outcomes apart. A caller that cannot tell
    /// two outcomes apart gets only what both do.
    fn fork_by_result(&mut self, call: &Call, is_asked: bool, temporary: Option<TermId>) {
        let possible: Choice = call
            .site
            .targets
            .iter()
            .map(|target| self.possible_outcomes(call, target))
            .collect();
        let may_return = call.site.may_run_others
            || possible.is_empty()
            || possible.iter().any(|&outcomes| outcomes != 0);
        if !may_return {
            let never = possible.iter().map(|_| NO_RETURN).collect();
            self.name_callees(call, &never, &never);
            self.assumptions |= call.site.assumptions;
            self.stops = true;
            return self.emit();
        }
        let mut forks = forks(call, &possible, is_asked, &self.context.ledger);
        self.split_further(call, &mut forks);
        self.fork(&forks, |step, fork| {
            step.name_callees(call, &fork.choice, &possible);
            step.finish(call, fork)?;
            if let (Some(term), Some(result)) = (temporary, step.result) {
                step.set_cell(step.values.intern(ValueKind::Temporary(term)), result);
            }
            Some(())
        });
    }

    fn possible_outcomes(&self, call: &Call, target: &Definition) -> Outcomes {
        let Some(summary) = target.summary else {
            return 1;
        };
        let evaluator = self.evaluator();
        let allows = |(quantity, range): &(_, Range)| {
            let value = evaluator.quantity(quantity, &call.arguments);
            value.is_none_or(|value| evaluator.constraints().range(value).meet(*range).is_some())
        };
        let is_possible = |outcome: &Outcome| {
            !self.context.options.prune || outcome.preconditions.iter().all(allows)
        };
        summary
            .outcomes
            .iter()
            .enumerate()
            .filter(|(_, outcome)| is_possible(outcome))
            .map(|(index, _)| 1 << index)
            .sum()
    }

    fn name_callees(&mut self, call: &Call, choice: &Choice, allowed: &Choice) {
        if call.site.is_muted {
            return;
        }
        let chosen = call
            .site
            .targets
            .iter()
            .zip(choice.iter().zip(allowed))
            .filter(|(_, (outcomes, _))| **outcomes != 0);
        self.callees
            .extend(chosen.map(|(target, (&outcomes, &allowed))| {
                Callee {
                    name: target.name,
                    model: call
                        .site
                        .model_of(target, self.context.surroundings.models()),
                    body: target.body,
                    outcomes,
                    allowed,
                    unsettled: target.body.is_some() && target.summary.is_none(),
                }
            }));
    }

    fn finish(&mut self, call: &Call, fork: &Fork) -> Option<()> {
        let (choice, class) = (&fork.choice, fork.class);
        self.assumptions |= call.site.assumptions;
        if fork.is_unlikely {
            self.go_against(Assumption::ErrorCodeIsNegative);
        }
        let (outcome, modified) = self.joined_outcome(call, choice);
        if call.class != Class::Void || !does_nothing(&outcome) {
            self.spare_filled_storage(call, class);
        }
        let mut range = outcome.result.range.meet(class).unwrap_or(class);
        if self.prints_something(call) {
            range = range.meet(Range::NONZERO)?;
        }
        for (quantity, bounds) in &outcome.preconditions {
            if let Some(value) = self.evaluator().quantity(quantity, &call.arguments) {
                self.constrain(value, *bounds)?;
            }
        }
        let (mut writes, mut new_parts) = (Cells::new(), Cells::new());
        self.result = match call.expanded {
            Some(result) => result,
            None => Some(self.realize(&outcome.result, call, call.class, &mut new_parts)),
        };
        if let Some(result) = self.result {
            self.constrain(result, range)?;
        }
        for (path, content) in &outcome.writes {
            let address = self.evaluator().resolve(path, &call.arguments, None);
            if let Some(address) = address.filter(|&address| address != Value::ZERO) {
                writes.push((
                    address,
                    self.realize(content, call, Class::Unknown, &mut new_parts),
                ));
            }
        }
        let cleared = self.cleared_object(call);
        let mut affected = AffectedValues::new();
        self.resolve_effects(call, &outcome.effects, &mut affected);
        self.resolve_added_effects(call, choice, &mut affected);
        self.apply_effects(call, &affected, &modified);
        if let Some(object) = cleared {
            self.clear(object);
        }
        for (address, content) in writes {
            // Unless the callee replaced it, the old content may be the one that is described.
            if self.state.store.get(address).is_some() {
                self.invalidate(|_, cell| cell == address);
            }
            self.write(address, content);
        }
        for (address, content) in new_parts {
            self.set_cell(address, content);
        }
        Some(())
    }

    /// What a call does that no summary of its targets says.
    fn resolve_added_effects(&self, call: &Call, choice: &Choice, affected: &mut AffectedValues) {
        let models = self.context.surroundings.models();
        for (target, _) in call.site.targets.iter().zip(choice).filter(|it| *it.1 != 0) {
            if let Some(added) = call
                .site
                .model_of(target, models)
                .and_then(|it| models.added_effects(it))
            {
                self.resolve_effects(call, added, affected);
            }
            self.resolve_effects(call, &self.declared_effects(target.name), affected);
        }
        let mut added = self.variadic_effects(call);
        self.add_counted_into(call, &mut added);
        if call.site.stands_for_others {
            added.add_from_argument(0, Effect::ESCAPES_WITHIN);
        }
        self.resolve_effects(call, &added, affected);
    }

    fn joined_outcome<'c>(&self, call: &Call<'c>, choice: &Choice) -> (Cow<'c, Outcome>, ModSet) {
        let (mut joined, mut modified): (Option<Cow<Outcome>>, _) = (None, ModSet::default());
        let mut add = |outcome: Cow<'c, Outcome>| match &mut joined {
            Some(joined) => joined.to_mut().join(&outcome),
            None => joined = Some(outcome),
        };
        for (target, &outcomes) in call
            .site
            .targets
            .iter()
            .zip(choice)
            .filter(|(_, outcomes)| **outcomes != 0)
        {
            match target.summary {
                Some(summary) => {
                    modified.add(&summary.modified);
                    members(&summary.outcomes, outcomes)
                        .for_each(|(_, outcome)| add(Cow::Borrowed(outcome)));
                }
                None if call.expanded.is_some() => add(Cow::Owned(Outcome::returning(
                    Range::ALL,
                    Effects::default(),
                ))),
                None => add(Cow::Owned(self.unknown_outcome(
                    call,
                    Some(target.name),
                    &mut modified,
                ))),
            }
        }
        if call.site.may_run_others || call.site.targets.is_empty() {
            add(Cow::Owned(self.unknown_outcome(call, None, &mut modified)));
        }
        let joined = joined
            .unwrap_or_else(|| Cow::Owned(Outcome::returning(Range::ALL, Effects::default())));
        (joined, modified)
    }

    /// The caller's value for `described`. Adds the cells of any new object to `parts`.
    fn realize(
        &mut self,
        described: &AbstractValue,
        call: &Call,
        class: Class,
        parts: &mut Cells,
    ) -> Value {
        let values = self.values;
        let default_of = |pointer| values.intern(ValueKind::DefaultOf(pointer));
        let known = match &described.identity {
            Identity::Same(path) => self.evaluator().resolve(path, &call.arguments, None),
            Identity::Within(index) if !described.range.contains(0) => {
                let whole = call.arguments.get(usize::from(*index));
                let inside = whole
                    .map(|&whole| values.intern(ValueKind::Indexed(whole, self.context.conjure())));
                inside.filter(|&inside| self.constrain(inside, described.range).is_some())
            }
            Identity::Result => self.result,
            Identity::Stack => {
                let pointer = self.values.intern(ValueKind::Stack(self.edge));
                parts.push((default_of(pointer), Value::UNSET));
                Some(pointer)
            }
            Identity::New(object) => {
                let pointer = self.conjure(described.range);
                parts.extend(object.rest.map(|filling| match filling {
                    Filling::Unwritten => (default_of(pointer), Value::UNSET),
                    Filling::Zeros => (default_of(pointer), Value::ZERO),
                }));
                for (part, content) in &object.parts {
                    let content = self.realize(content, call, Class::Unknown, parts);
                    let address = self.evaluator().follow(pointer, part, &[]);
                    parts.extend(address.map(|address| (address, content)));
                }
                Some(pointer)
            }
            _ => None,
        };
        match (known, described.range.constant()) {
            (Some(value), _) if !matches!(self.values.kind(value), ValueKind::Undefined(_)) => {
                value
            }
            (_, Some(number)) if number != 0 || matches!(class, Class::Integer { .. }) => {
                self.values.int(number)
            }
            _ => self.conjure(described.range),
        }
    }
}
