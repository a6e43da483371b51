//! Applies a summary: picks the callee's outcomes whose preconditions the state allows, and for each
//! kind of result assumes their join.

mod library;

use std::borrow::Cow;

use smallvec::SmallVec;

use super::Transfer;
use super::forks::{Choice, Fork, forks, members};
use crate::assumption::Assumption;
use crate::engine::domain::{Callee, NO_RETURN, Outcomes};
use crate::flow::Definition;
use crate::flow::digest::without_indirection;
use crate::flow::preanalysis::call_sites::CallSite;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::state::{ModSet, Parameters};
use crate::flow::summary::{AbstractValue, Effects, Identity, Outcome};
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

impl<'a> Transfer<'a> {
    pub fn call(&mut self, term: TermId) {
        let context = self.context;
        let Some(mut site) = context.calls.at(self.edge).map(Cow::Borrowed) else {
            return self.emit();
        };
        if site.may_run_others || site.targets.is_empty() {
            let pointer = self
                .evaluator()
                .value(without_indirection(context.terms, site.callee));
            if let ValueKind::Constant { name, .. } = self.values.kind(pointer) {
                site.to_mut().aim_at(name, context.surroundings);
            }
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
        let arguments = site.arguments.iter().enumerate().map(passed).collect();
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
            self.name_callees(call, &possible.iter().map(|_| NO_RETURN).collect());
            self.stops = true;
            return self.emit();
        }
        let forks = forks(call, &possible, is_asked, &self.context.ledger);
        self.fork(&forks, |step, fork| {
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
        let allows = |(path, range): &(_, Range)| {
            let value = evaluator.resolve(path, &call.arguments, None);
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

    fn name_callees(&mut self, call: &Call, choice: &Choice) {
        if call.site.is_muted {
            return;
        }
        let chosen = call
            .site
            .targets
            .iter()
            .zip(choice)
            .filter(|(_, outcomes)| **outcomes != 0);
        self.callees.extend(chosen.map(|(target, &outcomes)| {
            Callee {
                name: target.name,
                model: call
                    .site
                    .model_of(target, self.context.surroundings.models()),
                body: target.body,
                outcomes,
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
        self.spare_filled_storage(call, class);
        self.name_callees(call, choice);
        let (outcome, modified) = self.joined_outcome(call, choice);
        let mut range = outcome.result.range.meet(class).unwrap_or(class);
        if self.prints_something(call) {
            range = range.meet(Range::NONZERO)?;
        }
        for (path, guard) in &outcome.preconditions {
            if let Some(value) = self.evaluator().resolve(path, &call.arguments, None) {
                self.constrain(value, *guard)?;
            }
        }
        self.result = match call.expanded {
            Some(result) => result,
            None => Some(self.realize(&outcome.result, call, call.class)),
        };
        if let Some(result) = self.result {
            self.constrain(result, range)?;
        }
        let mut writes: SmallVec<[_; 4]> = SmallVec::new();
        for (path, content) in &outcome.writes {
            let address = self.evaluator().resolve(path, &call.arguments, None);
            let address = address.filter(|&address| address != Value::ZERO);
            writes.extend(
                address.map(|address| (address, self.realize(content, call, Class::Unknown))),
            );
        }
        self.apply_effects(call, outcome.effects, &modified);
        if call.expanded.is_none()
            && matches!(
                outcome.result.identity,
                Identity::Unwritten | Identity::Stack
            )
            && let Some(result) = self.result
        {
            self.set_cell(
                self.values.intern(ValueKind::DefaultOf(result)),
                Value::UNSET,
            );
        }
        for (address, content) in writes {
            self.write(address, content);
        }
        Some(())
    }

    fn joined_outcome<'c>(&self, call: &Call<'c>, choice: &Choice) -> (Cow<'c, Outcome>, ModSet) {
        let (mut joined, mut modified): (Option<Cow<Outcome>>, _) = (None, ModSet::default());
        let mut add = |outcome: Cow<'c, Outcome>| match &mut joined {
            Some(joined) => joined.to_mut().join(&outcome),
            None => joined = Some(outcome),
        };
        let mut added = Effects::default();
        for (target, &outcomes) in call
            .site
            .targets
            .iter()
            .zip(choice)
            .filter(|(_, outcomes)| **outcomes != 0)
        {
            let models = self.context.surroundings.models();
            if let Some(model) = call.site.model_of(target, models) {
                added.add(models.added_effects(model));
            }
            added.add(self.declared_effects(target.name));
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
        let mut joined = joined
            .unwrap_or_else(|| Cow::Owned(Outcome::returning(Range::ALL, Effects::default())));
        added.add(self.variadic_effects(call));
        added.fills.add(self.counted_into(call));
        if call.site.stands_for_others {
            added.keeps_within = Parameters::ALL;
        }
        if added != Effects::default() {
            joined.to_mut().effects.add(added);
        }
        (joined, modified)
    }

    fn realize(&mut self, described: &AbstractValue, call: &Call, class: Class) -> Value {
        let known = match &described.identity {
            Identity::Same(path) => self.evaluator().resolve(path, &call.arguments, None),
            Identity::Within(index) if !described.range.contains(0) => {
                let whole = call.arguments.get(usize::from(*index));
                whole.map(|&whole| {
                    self.values
                        .intern(ValueKind::Indexed(whole, self.context.conjure()))
                })
            }
            Identity::Result => self.result,
            Identity::Stack => Some(self.values.intern(ValueKind::Stack(self.edge))),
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
