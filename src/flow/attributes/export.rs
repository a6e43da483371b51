//! Contract inference: makes a function's contract from the needs that its steps have left open and
//! the attributes at its exits.
//!
//! ```c
//! char *make(size_t n) { return malloc(n + 1); }   // the result points to `arg0 + 1` bytes
//! ```
//!
//! Invariant: a size or a length is promised for an outcome only if each of its exits that a store
//! reaches has it, or leaves that pointer null. Taint and cleaning count from any path. An
//! exploration that ran out gives an empty contract.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::contract::{
    Buffer, Carrier, Contract, Effect, Formula, Need, Outlet, Requirement, Source,
};
use super::guards::{Guard, GuardFinder, Guards, joined};
use super::store::{Attribute, Content, Store};
use super::taint::{EVERY_SINK, Origin, Taint};
use super::walk::Walker;
use super::wording::text;
use super::{Findings, Found, Function};
use crate::engine::domain::{Detail, Outcomes, StepId};
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Access, AccessPath, Class, Head, Root, Symbol};

const MAX_NEEDS: usize = 16;
const MAX_EFFECTS: usize = 12;
/// Of one need, only the first steps that have it are asked for their guards.
const MAX_WAYS: usize = 6;
/// A need on a global or a member goes up through so many calls, or else the contracts of a program's
/// top functions would list every buffer that it has.
const MAX_INDIRECT_HOPS: u8 = 1;
/// It does so only from a function of up to so many edges, as a longer one seldom has simple guards.
const MAX_INDIRECT_EDGES: usize = 200;
const MAX_HOPS: u8 = 12;

/// How a need has come to a step.
#[derive(Clone, Default)]
pub struct Via {
    pub callee: Option<Symbol>,
    /// Its position in the contract of that callee's body.
    pub need: Option<usize>,
    /// Those of its guards that only this function's callers can decide.
    pub guards: SmallVec<[Value; 2]>,
    pub hops: u8,
}

/// A need that a step leaves to the function's callers.
pub struct Pending {
    step: StepId,
    requirement: Requirement,
    via: Via,
}

impl Via {
    pub fn is_certain(&self) -> bool {
        self.guards.is_empty()
    }

    /// Counts from 1, as 0 is for a need of the step's own.
    pub fn need(&self) -> Detail {
        Detail::Int(self.need.map_or(0, |it| it as i64 + 1))
    }
}

/// Whether a trace goes on into the callee that has this need. Most functions read some string, and to
/// keep the place costs a search of each.
pub fn is_traced(requirement: &Requirement) -> bool {
    !matches!(requirement, Requirement::Terminator(_))
}

fn is_direct(requirement: &Requirement) -> bool {
    let mut is_direct = true;
    let mut note = |path: &AccessPath| {
        is_direct &=
            matches!(path.root, Root::Parameter(_)) && !path.accesses.contains(&Access::Load)
    };
    match requirement {
        Requirement::Room {
            buffer,
            offset,
            count,
            ..
        } => {
            if let Buffer::At(path) = buffer {
                note(path);
            }
            [offset, count]
                .iter()
                .for_each(|it| it.each_path(&mut note));
        }
        Requirement::Size { size, .. } | Requirement::CleanNumber(size, _) => {
            size.each_path(&mut note)
        }
        Requirement::Terminator(path) | Requirement::CleanText(path, _) => note(path),
        Requirement::CleanShellArguments | Requirement::Printed(_) => {}
    }
    is_direct
}

impl Walker<'_> {
    pub(super) fn hand_up(&mut self, requirement: Requirement, via: &Via) {
        let is_sink = matches!(requirement, Requirement::CleanText(..));
        let is_worthwhile = match requirement {
            _ if is_sink || is_direct(&requirement) => via.hops <= MAX_HOPS,
            Requirement::Terminator(_) => false,
            _ => {
                via.hops <= MAX_INDIRECT_HOPS
                    && self.context.graph.edges().len() <= MAX_INDIRECT_EDGES
            }
        };
        if is_worthwhile {
            self.findings.pending.push(Pending {
                step: self.step,
                requirement,
                via: via.clone(),
            });
        }
    }

    /// `value` in terms of the state on entry, if callers can name all of it.
    pub(super) fn formula(&self, value: Value) -> Option<Formula> {
        if !value.is_stable() {
            return None;
        }
        if let Some((string, width)) = self.measured_by(value) {
            return Some(Formula::Length(
                self.values.access_path(string)?,
                Some(width.try_into().ok()?),
            ));
        }
        let inner = |part| self.formula(part).map(Box::new);
        let formula = match self.values.kind(value) {
            ValueKind::Int(number) => Formula::Int(number),
            ValueKind::Offset(part, amount) => Formula::Operation(
                crate::graph::Binary::Add,
                false,
                Box::new([self.formula(part)?, Formula::Int(amount)]),
            ),
            ValueKind::Operation {
                operator,
                unsigned,
                left,
                right,
            } => Formula::Operation(
                operator,
                unsigned,
                Box::new([self.formula(left)?, self.formula(right)?]),
            ),
            ValueKind::WrappingOffset {
                value,
                amount,
                bits,
            } => Formula::Wrapping(inner(value)?, amount, bits),
            ValueKind::Converted {
                value,
                bits,
                signed,
                drops_bits,
            } => Formula::Converted {
                value: inner(value)?,
                bits,
                signed,
                drops_bits,
            },
            _ => Formula::Path(self.values.access_path(value)?, Class::Unknown),
        };
        Some(
            match self.store.of(value).any(|it| *it == Attribute::Narrow) {
                true => Formula::Converted {
                    value: Box::new(formula),
                    bits: 32,
                    signed: true,
                    drops_bits: true,
                },
                false => formula,
            },
        )
    }

    /// How callers name the pointer of this shape. Any element of an array of pointers is as good as
    /// its second, which in `argv` is the first from outside.
    pub(super) fn entry_path(&self, shape: Value) -> Option<AccessPath> {
        let values = self.values;
        values
            .access_path(shape)
            .or_else(|| match values.kind(shape) {
                ValueKind::Initial(address)
                    if matches!(values.kind(address), ValueKind::Indexed(..)) =>
                {
                    let mut path = values.access_path(values.array_of(address))?;
                    path.accesses.extend([Access::Offset(1), Access::Load]);
                    Some(path)
                }
                _ => None,
            })
    }

    /// The values that this exit leaves where callers can reach them.
    fn outlets(&self) -> SmallVec<[(Outlet, Value); 4]> {
        let (values, cells) = (self.values, self.before.state.store);
        let result = cells.get(Value::RESULT);
        let mut all = SmallVec::new();
        for &(address, content) in cells.entries() {
            let is_own = values.access_path(content).is_none() && values.as_int(content).is_none();
            let mut path = match address {
                Value::RESULT => {
                    all.push((Outlet::result(), content));
                    continue;
                }
                _ if !is_own || self.store.is_empty() => continue,
                _ if Some(values.base(address)) == result && !address.is_stable() => {
                    match values.part_of(address) {
                        Some(part) => AccessPath {
                            root: Root::Result,
                            accesses: part.into_iter().collect(),
                        },
                        None => continue,
                    }
                }
                _ => match values.access_path(address) {
                    Some(path) => path,
                    None => continue,
                },
            };
            path.accesses.push(Access::Load);
            all.push((Outlet { path, is_new: true }, content));
        }
        all
    }

    /// What holds at this exit, and the outlets that are null there, of which anything may be said.
    fn certain_effects(&self, outlets: &[(Outlet, Value)]) -> (Vec<Effect>, Vec<Outlet>) {
        let (mut effects, mut nulls) = (Vec::new(), Vec::new());
        let string = |pointer: &Outlet, object| match self.store.content(object)? {
            Content::String { length, width }
                if self.measured_by(length).is_none_or(|it| it.0 != object) =>
            {
                Some(Effect::String(
                    pointer.clone(),
                    self.formula(length)?,
                    Some(width),
                ))
            }
            _ => None,
        };
        for (outlet, value) in outlets {
            let is_pointer = outlet.path.root != Root::Result
                || self.context.function.signature.result.class == Class::Pointer;
            if is_pointer && self.before.constraints().truth(*value) == Some(false) {
                nulls.push(outlet.clone());
            }
            effects.extend(self.store.location(*value).and_then(|location| {
                let extent = location.extent.as_ref().filter(|it| it.source.is_some())?;
                let [offset, bytes] =
                    [&location.offset, &extent.bytes].map(|it| self.formula(self.value_of(it)));
                Some(Effect::Points {
                    pointer: outlet.clone(),
                    offset: offset?,
                    bytes: bytes?,
                })
            }));
            effects.extend(string(outlet, *value).filter(|_| !value.is_stable()));
            if !is_pointer && self.context.is_small() && outlet.path.accesses.is_empty() {
                let resolved = self.resolved(*value);
                let is_computed = resolved != *value
                    || !(resolved.is_unknown() || self.values.as_int(resolved).is_some());
                effects.extend(
                    is_computed
                        .then(|| self.formula(resolved))
                        .flatten()
                        .map(Effect::Returns),
                );
                let limit = self.store.limit(*value, true).filter(|it| it.is_reached);
                effects.extend(
                    limit
                        .and_then(|it| self.formula(self.value_of(&it.bound)))
                        .map(Effect::ReturnsAtMost),
                );
            }
        }
        for (object, _) in self
            .store
            .entries()
            .iter()
            .filter(|it| matches!(it.1, Attribute::Content(_)))
        {
            let path = self.values.access_path(*object);
            effects.extend(path.and_then(|path| {
                string(
                    &Outlet {
                        path,
                        is_new: false,
                    },
                    *object,
                )
            }));
        }
        (effects, nulls)
    }

    fn taint_effects(&self, outlets: &[(Outlet, Value)], effects: &mut Vec<Effect>) {
        let values = self.values;
        let mut add = |target: &Outlet, carrier: Carrier, taint: &Taint, own: Value| {
            let source = match taint.origin {
                _ if taint.cleaned == EVERY_SINK => None,
                Origin::Label(label) => Some(Source::Label(label)),
                Origin::Entry(pointer) if pointer == values.shape(values.array_of(own)) => None,
                Origin::Entry(pointer) => self.entry_path(pointer).map(Source::Like),
            };
            let effect = source.map(|source| Effect::Taints {
                target: target.clone(),
                carrier,
                source,
                cleaned: taint.cleaned,
            });
            effects.extend(effect.filter(|it| !effects.contains(it)));
        };
        for (outlet, value) in outlets {
            for taint in self.reaches(self.resolved(*value)) {
                add(outlet, Carrier::Number(taint.span), &taint, Value::TOP);
            }
            for taint in self
                .store
                .memory(values, *value)
                .iter()
                .filter(|_| !value.is_stable())
            {
                add(outlet, Carrier::Memory, taint, *value);
            }
        }
        for (key, attribute) in self.store.entries() {
            if let Attribute::Memory(taint) | Attribute::Referent(taint) = attribute
                && let Some(mut path) = values.access_path(*key)
            {
                let is_new = matches!(attribute, Attribute::Referent(_));
                path.accesses.extend(is_new.then_some(Access::Load));
                add(&Outlet { path, is_new }, Carrier::Memory, taint, *key);
            }
        }
    }

    /// Gives each member that a formula reads the type that the function's code has for it.
    fn add_types(&self, formula: &mut Formula) {
        match formula {
            Formula::Path(path, class) => {
                if let [.., Access::Member(name), Access::Load] = path.accesses[..] {
                    let is_it = |&term: &_| matches!(self.terms.head(term), Head::Dot(own) | Head::Arrow(own) if own == name);
                    *class = self
                        .terms
                        .ids()
                        .find(is_it)
                        .map_or(Class::Unknown, |it| self.terms.type_of(it).class);
                }
            }
            Formula::Operation(_, _, sides) | Formula::Least(sides) => {
                sides.iter_mut().for_each(|it| self.add_types(it))
            }
            Formula::Wrapping(value, ..) | Formula::Converted { value, .. } => {
                self.add_types(value)
            }
            Formula::Int(_) | Formula::Length(..) => {}
        }
    }
}

impl Function<'_> {
    /// Also marks the step behind each need with a hazard, by which a trace goes on into this function.
    pub(super) fn contract(
        &self,
        stores: &[Option<Rc<Store>>],
        findings: &mut Findings,
    ) -> Contract {
        if self.exploded.ran_out {
            return Contract::default();
        }
        Contract {
            needs: self.needs(stores, findings),
            effects: self.effects(stores, findings),
        }
    }

    fn needs(&self, stores: &[Option<Rc<Store>>], findings: &mut Findings) -> Vec<Need> {
        const MAX_GROUPS: usize = 4 * MAX_NEEDS;
        let mut groups: Vec<SmallVec<[&Pending; 2]>> = Vec::new();
        for pending in &findings.pending {
            let is_full = groups.len() >= MAX_GROUPS
                && !matches!(pending.requirement, Requirement::CleanText(..));
            match groups
                .iter_mut()
                .find(|it| it[0].requirement == pending.requirement)
            {
                Some(group) => group.extend((group.len() < MAX_WAYS).then_some(pending)),
                None if is_full => {}
                None => groups.push(smallvec![pending]),
            }
        }
        if groups.is_empty() {
            return Vec::new();
        }
        groups.sort_by_key(|it| {
            (
                !matches!(it[0].requirement, Requirement::CleanText(..)),
                !is_direct(&it[0].requirement),
            )
        });
        let (mut finder, mut needs) = (GuardFinder::new(self, stores), Vec::new());
        let walker = self.at(crate::engine::domain::NodeId(0), Rc::default());
        for group in groups {
            let way = |pending: &&Pending| {
                let mut guards: Guards =
                    finder.at(self.exploded.steps[pending.step.0 as usize].source);
                guards.extend(pending.via.guards.iter().map(|&it| Guard::of(it)));
                guards
            };
            let ways: Vec<Guards> = group.iter().map(way).collect();
            let mut requirement = group[0].requirement.clone();
            let guards: Option<Vec<Formula>> = match requirement {
                // Only what all ways ask can show that text does not get to a sink.
                Requirement::CleanText(..) => {
                    let shared = ways[0]
                        .iter()
                        .filter(|it| ways.iter().all(|way| way.contains(it)));
                    Some(
                        shared
                            .filter_map(|it| walker.formula(it.condition?))
                            .collect(),
                    )
                }
                _ => joined(ways)
                    .and_then(|all| all.iter().map(|it| walker.formula(it.condition?)).collect()),
            };
            let Some(mut guards) = guards else {
                continue;
            };
            let numbers = match &mut requirement {
                Requirement::Room { offset, count, .. } => vec![offset, count],
                Requirement::Size { size, .. } | Requirement::CleanNumber(size, _) => vec![size],
                _ => Vec::new(),
            };
            numbers
                .into_iter()
                .chain(&mut guards)
                .for_each(|it| walker.add_types(it));
            let is_traced = is_traced(&requirement);
            needs.push(Need {
                requirement,
                guards,
                hops: group[0].via.hops,
            });
            let hazard = vec![
                text("need"),
                group[0].via.need(),
                Detail::Int(needs.len() as i64),
            ];
            findings.hazards.extend(is_traced.then_some(Found {
                step: group[0].step,
                hazard,
                is_doubtful: false,
            }));
            if needs.len() == MAX_NEEDS {
                break;
            }
        }
        needs
    }

    fn effects(
        &self,
        stores: &[Option<Rc<Store>>],
        findings: &Findings,
    ) -> Vec<(Outcomes, Effect)> {
        let (mut exits, mut tainting) = (Vec::new(), Vec::new());
        for &exit in &self.exploded.exits {
            if let Some(store) = &stores[exit.0 as usize] {
                let walker = self.at(exit, Rc::clone(store));
                let outlets = walker.outlets();
                walker.taint_effects(&outlets, &mut tainting);
                let (own, nulls) = walker.certain_effects(&outlets);
                exits.push((own, nulls, self.exploded.nodes[exit.0 as usize].outcomes));
            }
        }
        let mut effects = Vec::new();
        for effect in exits.iter().flat_map(|it| &it.0) {
            let is_moot = |nulls: &[Outlet]| matches!(effect, Effect::Points { pointer, .. } | Effect::String(pointer, ..) if nulls.contains(pointer));
            let lacking = exits
                .iter()
                .filter(|(own, nulls, _)| !own.contains(effect) && !is_moot(nulls));
            let outcomes = !lacking.fold(0, |all, it| all | it.2);
            let is_met = exits
                .iter()
                .any(|it| it.2 & outcomes != 0 && it.0.contains(effect));
            let effect = (outcomes, effect.clone());
            effects.extend(Some(effect).filter(|it| is_met && !effects.contains(it)));
        }
        effects.truncate(MAX_EFFECTS);
        // Text that any path has screened counts as screened, as that is what a validator does.
        let mut cleaned = findings.cleaned.clone();
        cleaned.dedup();
        for (object, sinks) in cleaned {
            let path = self
                .context
                .values
                .access_path(object)
                .filter(|it| it.accesses.len() <= 2);
            let effect = path.map(|path| {
                (
                    Outcomes::MAX,
                    Effect::Cleans(
                        Outlet {
                            path,
                            is_new: false,
                        },
                        sinks,
                    ),
                )
            });
            effects
                .extend(effect.filter(|it| !effects.contains(it) && effects.len() < MAX_EFFECTS));
        }
        tainting.truncate(MAX_EFFECTS);
        effects.extend(tainting.into_iter().map(|it| (Outcomes::MAX, it)));
        effects
    }
}
