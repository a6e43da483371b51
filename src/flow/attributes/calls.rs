//! Contract instantiation: finds a callee's contracts, and asks each need in the caller's terms.
//!
//! ```c
//! char name[8];
//! memset(name, 0, n);   // needs `arg2` bytes at `arg0`: here, `n` bytes at `name`
//! ```
//!
//! Invariant: needs are asked before the call's effects apply, and none is asked whose guard the
//! path refutes.

use smallvec::SmallVec;

use super::bounds::Access;
use super::contract::{Buffer, Contract, Formula, Need, Requirement, position_of};
use super::export::{Via, is_traced};
use super::linear::Linear;
use super::store::{Extent, Location};
use super::taint::Taints;
use super::walk::Walker;
use super::wording::Subject;
use crate::engine::domain::{Callee, Outcomes};
use crate::flow::summary::Summary;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{self, AccessPath, Binary, Class, Head, Root, Signature, Symbol, TermId};

pub const SHELL: Symbol = Symbol::constant("shell");
pub const FORMAT: Symbol = Symbol::constant("format");

/// A call, with its arguments evaluated.
pub struct Call<'a> {
    pub terms: &'a [TermId],
    pub arguments: SmallVec<[Value; 6]>,
    /// `None` if it may go to several functions, or to one that the program does not show.
    pub callee: Option<Callee>,
    /// Those of the callee that the step stands for.
    pub outcomes: Outcomes,
    pub signature: Option<&'a Signature>,
    pub summary: Option<&'a Summary>,
    /// A model speaks of it.
    pub is_library: bool,
}

impl Call<'_> {
    /// The term of the argument that `path` is, if it goes no further.
    pub fn term(&self, path: &AccessPath) -> Option<TermId> {
        self.terms.get(position_of(path)?).copied()
    }
}

impl<'a> Walker<'a> {
    pub(super) fn call(&mut self) {
        let context = self.context;
        let Some(site) = context.calls.at(self.edge).filter(|it| !it.is_muted) else {
            return;
        };
        let (models, details) = (
            context.surroundings.models(),
            &self.exploded.step_details[self.step.0 as usize],
        );
        let callees = &self.exploded.log.callees[details.callees];
        let callee = callees
            .first()
            .copied()
            .filter(|first| callees.iter().all(|it| it.name == first.name));
        let summary_of = |callee: &Callee| {
            let own = site
                .targets
                .iter()
                .find(|it| it.body == callee.body && it.name == callee.name)
                .copied();
            let named = || {
                context
                    .surroundings
                    .named(callee.name)
                    .into_iter()
                    .find(|it| it.body == callee.body)
            };
            own.or_else(named)?.summary
        };
        let summary = callee.and_then(|it| summary_of(&it));
        // Of a function with several configurations, sizes and sinks are those of any, and the rest that of all.
        let contract_of = |callee| summary_of(callee).and_then(|it| it.contract.as_deref());
        let first = callee.and_then(|_| callees.iter().find_map(contract_of));
        let is_shared = |test: &dyn Fn(&Contract) -> bool| {
            callees.len() == 1 || callees.iter().all(|it| contract_of(it).is_some_and(test))
        };
        let of_body = first.filter(|own| is_shared(&|it| it.effects == own.effects));
        let model = callee.and_then(|it| it.model);
        let of_model = model.and_then(|it| {
            models
                .contracts
                .of(it)
                .or_else(|| models.contracts.of(callee?.name))
        });
        let signature = callee.and_then(|it| context.function.callee(it.name));
        let format = signature
            .and_then(|it| it.attributes.format)
            .filter(|_| of_model.is_none() && summary.is_none());
        let is_library = model.is_some_and(|it| models.claims.has_model(it));
        let is_known = is_library || summary.is_some();
        if first.is_none()
            && of_model.is_none()
            && format.is_none()
            && is_known
            && self.store.is_empty()
        {
            return;
        }
        let passed = |(position, &term): (usize, &TermId)| {
            let value = self.before.value(term);
            match signature
                .and_then(|it| it.parameters.get(position))
                .map(|it| it.class)
            {
                Some(class @ Class::Integer { bits: ..32, .. }) => {
                    self.before.convert(value, self.before.class(term), class)
                }
                _ => value,
            }
        };
        let call = Call {
            terms: site.arguments,
            arguments: site.arguments.iter().enumerate().map(passed).collect(),
            callee,
            outcomes: callees.iter().fold(0, |all, it| all | it.outcomes),
            signature,
            summary,
            is_library,
        };
        for need in of_model.iter().flat_map(|it| &it.needs) {
            self.ask(&call, need, None);
        }
        for (number, need) in first.iter().flat_map(|it| &it.needs).enumerate() {
            if !matches!(need.requirement, Requirement::Room { .. })
                || is_shared(&|it| it.needs.contains(need))
            {
                self.ask(&call, need, Some(number));
            }
        }
        if let Some(position) = format {
            let requirement = Requirement::CleanText(Root::Parameter(position).into(), FORMAT);
            self.ask(
                &call,
                &Need {
                    requirement,
                    guards: Vec::new(),
                    hops: 0,
                },
                None,
            );
        }
        self.apply_effects(&call, of_model, of_body);
    }

    /// `number` is the need's position in the contract of a body.
    fn ask(&mut self, call: &Call, need: &Need, number: Option<usize>) {
        let mut via = Via {
            callee: call.callee.map(|it| it.name),
            need: number.filter(|_| is_traced(&need.requirement)),
            guards: SmallVec::new(),
            hops: need.hops + u8::from(number.is_some()),
        };
        self.leans_on_path.set(false);
        let mut narrowing = SmallVec::<[Value; 2]>::new();
        for guard in &need.guards {
            let guard = self.instantiate(call, guard).map(|it| self.resolved(it));
            match (
                guard,
                guard.and_then(|it| self.before.constraints().truth(it)),
            ) {
                (Some(guard), Some(true)) if self.values.as_int(guard).is_none() => {
                    self.leans_on_path.set(true)
                }
                (_, Some(true)) => {}
                (_, Some(false)) => return,
                (Some(guard), _) if self.is_chosen(guard) => narrowing.push(guard),
                (Some(guard), _) if self.formula(guard).is_some() => via.guards.push(guard),
                // Text that may get to a sink is a fault even if it does not always get there.
                _ if matches!(need.requirement, Requirement::CleanText(..)) => {}
                _ => return,
            }
        }
        let unguarded = (!narrowing.is_empty()).then(|| self.store.clone());
        for guard in narrowing {
            self.narrow_by(self.comparison(guard));
        }
        self.require(call, &need.requirement, &via);
        if let Some(store) = unguarded {
            self.store = store;
        }
    }

    /// Whether outside input can decide a condition.
    fn is_chosen(&self, condition: Value) -> bool {
        match self.values.kind(condition) {
            ValueKind::Operation {
                operator,
                left,
                right,
                ..
            } if operator.is_comparison() => {
                let is_free = |side| !self.reaches(side).is_empty();
                let is_fixed = |side| self.before.constraints().constant(side).is_some();
                (is_free(left) && is_fixed(right)) || (is_fixed(left) && is_free(right))
            }
            _ => false,
        }
    }

    fn require(&mut self, call: &Call, requirement: &Requirement, via: &Via) -> Option<()> {
        match requirement {
            Requirement::Room {
                buffer,
                offset,
                count,
                manner,
            } => {
                let (mut location, unit, subject) = match buffer {
                    Buffer::At(path) => {
                        (self.locate_path(call, path)?, 1, self.subject(call, path))
                    }
                    Buffer::ElementsAt(path) => (
                        self.locate_path(call, path)?,
                        self.width_of(call.term(path)?),
                        self.subject(call, path),
                    ),
                    Buffer::Own { name, bytes } => {
                        let bytes = self.instantiate(call, bytes)?;
                        let extent = Extent {
                            bytes: self.linear(bytes),
                            name: None,
                            source: None,
                        };
                        (
                            Location::of(Value::TOP, Some(extent)),
                            1,
                            Subject::Name(*name),
                        )
                    }
                };
                let [offset, count] = [offset, count].map(|it| {
                    self.instantiate(call, it)
                        .map(|it| self.linear(it).times(unit.into()))
                });
                // The size of a whole struct is too much from one of its later members on, whatever is behind it.
                if let (Buffer::At(path), None) = (buffer, &location.extent)
                    && let Some(whole) = call.term(path).and_then(|it| self.locate_in_struct(it))
                    && whole.offset != Linear::default()
                    && whole.extent.as_ref().map(|it| &it.bytes) == count.as_ref()
                {
                    location = whole;
                }
                location.offset = location.offset.plus(&offset?);
                self.check_room(
                    Access {
                        location,
                        count: count?,
                        manner: *manner,
                        subject,
                    },
                    via,
                );
            }
            Requirement::Size { size, allocates } => {
                let (term, value) = (self.term_behind(call, size), self.instantiate(call, size)?);
                let is_spelled = term.is_some_and(|it| self.terms.as_int(it).is_some());
                let subject = term.map_or(Subject::Value(value), Subject::Term);
                self.check_size(value, *allocates, is_spelled, subject, via);
            }
            Requirement::Terminator(path) => {
                if let Some(term) = call.term(path) {
                    self.check_member_string(term, via);
                }
                let location = self.locate_path(call, path)?;
                self.check_string(location, self.subject(call, path), via);
            }
            Requirement::CleanText(path, sink) => match call
                .term(path)
                .filter(|&it| matches!(self.before.class(it), Class::Integer { .. }))
            {
                Some(term) if !self.is_among_rest(call, path) => {
                    self.check_number_sink(self.before.value(term), *sink, Subject::Term(term), via)
                }
                _ => {
                    for (taints, subject) in self.texts_at(call, path) {
                        self.check_sink(taints, *sink, subject, via);
                    }
                }
            },
            Requirement::CleanNumber(number, sink) => {
                let value = self.instantiate(call, number)?;
                let subject = self
                    .term_behind(call, number)
                    .map_or(Subject::Value(value), Subject::Term);
                self.check_number_sink(value, *sink, subject, via);
            }
            Requirement::CleanShellArguments => {
                let is_flag = |&it: &Value| matches!(self.values.kind(it), ValueKind::Literal(flag) if matches!(flag.text().trim_start_matches('L'), "\"-c\"" | "\"/c\""));
                let position = u16::try_from(call.arguments.iter().position(is_flag)? + 1).ok()?;
                self.require(
                    call,
                    &Requirement::CleanText(Root::Parameter(position).into(), SHELL),
                    via,
                );
            }
            Requirement::Printed(first) => self.check_printed(call, usize::from(*first), via),
        }
        Some(())
    }

    /// A string has at least its terminator, and that within its buffer.
    pub(super) fn check_string(&mut self, location: Location, subject: Subject, via: &Via) {
        self.check_terminator(&location, subject, via);
        if location.offset.as_constant().is_some_and(|it| it != 0) {
            let access = Access {
                location,
                count: Linear::number(1),
                manner: Default::default(),
                subject,
            };
            self.check_room(access, via);
        }
    }

    /// Whether `path` stands for all the arguments past the parameters of a variadic body.
    fn is_among_rest(&self, call: &Call, path: &AccessPath) -> bool {
        let signature = call.signature.filter(|it| it.variadic && !call.is_library);
        signature.is_some_and(|it| position_of(path) == Some(it.parameters.len()))
    }

    /// The taints of the text at `path`, and what the caller calls that.
    pub(super) fn texts_at(
        &self,
        call: &Call,
        path: &AccessPath,
    ) -> SmallVec<[(Taints, Subject); 1]> {
        if let Some(first) = position_of(path).filter(|_| self.is_among_rest(call, path)) {
            let rest = call.terms.iter().zip(&call.arguments).skip(first);
            let texts = rest.filter(|it| {
                !matches!(
                    self.before.class(*it.0),
                    Class::Integer { .. } | Class::Float
                )
            });
            return texts
                .map(|(&term, &value)| (self.memory(value), Subject::Term(self.base_term(term))))
                .collect();
        }
        let taints = self
            .before
            .resolve(path, &call.arguments, None)
            .map(|it| self.memory(it));
        taints
            .filter(|it| !it.is_empty())
            .map(|it| (it, self.subject(call, path)))
            .into_iter()
            .collect()
    }

    /// The argument that a formula is computed from, if it is just one.
    fn term_behind(&self, call: &Call, formula: &Formula) -> Option<TermId> {
        let mut terms = SmallVec::<[Option<TermId>; 2]>::new();
        formula.each_path(&mut |path| terms.push(call.term(path)));
        terms.dedup();
        let mut term = terms.first().copied().filter(|_| terms.len() == 1)??;
        while let (Head::Cast(_), &[inner]) = (self.terms.head(term), self.terms.children(term)) {
            term = inner;
        }
        Some(term)
    }

    fn subject(&self, call: &Call, path: &AccessPath) -> Subject {
        match call.term(path) {
            Some(term) => Subject::Term(self.base_term(term)),
            None => Subject::Value(
                self.before
                    .resolve(path, &call.arguments, None)
                    .unwrap_or(Value::TOP),
            ),
        }
    }

    pub(super) fn locate_path(&self, call: &Call, path: &AccessPath) -> Option<Location> {
        match call.term(path) {
            Some(term) => self.locate(term),
            None => self.locate_value(self.before.resolve(path, &call.arguments, None)?),
        }
    }

    /// The caller's value for a callee's formula.
    pub(super) fn instantiate(&mut self, call: &Call, formula: &Formula) -> Option<Value> {
        Some(match formula {
            Formula::Int(number) => self.values.int(*number),
            Formula::Path(path, class) => {
                let Some((graph::Access::Load, accesses)) = path.accesses.split_last() else {
                    return self.before.resolve(path, &call.arguments, None);
                };
                let holder = AccessPath {
                    root: path.root,
                    accesses: accesses.into(),
                };
                let address = self.before.resolve(&holder, &call.arguments, None)?;
                let value = self.before.load(address);
                self.read_number(address, value, *class);
                value
            }
            Formula::Length(path, width) => {
                let width = width.or_else(|| Some(self.width_of(call.term(path)?)))?;
                let length = self
                    .locate_path(call, path)
                    .and_then(|it| self.length(&it, width));
                length.unwrap_or_else(|| self.unknown_length())
            }
            Formula::Operation(operator, unsigned, sides) => {
                let (left, right) = (
                    self.instantiate(call, &sides[0])?,
                    self.instantiate(call, &sides[1])?,
                );
                // Two lengths of which nothing is known are not therefore equal.
                let is_comparable = self.is_known(right) || matches!(operator, Binary::Add);
                is_comparable.then(|| self.before.operate(*operator, *unsigned, left, right))?
            }
            Formula::Wrapping(value, amount, bits) => {
                let value = self.instantiate(call, value)?;
                self.folded(ValueKind::WrappingOffset {
                    value,
                    amount: *amount,
                    bits: *bits,
                })
            }
            Formula::Converted {
                value,
                bits,
                signed,
                drops_bits,
            } => {
                let value = self.instantiate(call, value)?;
                self.folded(ValueKind::Converted {
                    value,
                    bits: *bits,
                    signed: *signed,
                    drops_bits: *drops_bits,
                })
            }
            Formula::Least(sides) => {
                let (first, second) = (
                    self.instantiate(call, &sides[0])?,
                    self.instantiate(call, &sides[1])?,
                );
                let lead = self.linear(first).minus(&self.linear(second));
                let only_shrinks = lead
                    .terms
                    .iter()
                    .all(|it| it.1 < 0 && self.measured_by(it.0).is_some());
                let most = self.choices(first).map(|it| it.span.high).max();
                let is_below = most
                    .zip(self.linear(second).as_constant())
                    .is_some_and(|(a, b)| a <= b.into());
                match lead.as_constant() {
                    _ if is_below || (only_shrinks && lead.constant <= 0) => first,
                    // A known string is shorter than a count that is not known, for all that can be told.
                    None if self.values.as_int(first).is_some() => self.unknown_length(),
                    _ => second,
                }
            }
        })
    }
}
