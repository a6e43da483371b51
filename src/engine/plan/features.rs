//! Features: a few bits for each step, in the manner of a Bloom filter, that rule out most tests with
//! one `and`. If a test matches a step, the step has one of the features of the test's trigger.

use std::ops::{BitOr, BitOrAssign};

use rustc_hash::FxHashMap;

use crate::engine::domain::Step;
use crate::graph::{Attributes, Head, Symbol, label};
use crate::query::core::{
    Attribute, Builtin, Condition, EdgeTest, FactId, Name, Operand, Pattern, Var,
};
use crate::query::{Program, Schedule};

/// What a step has: its label and the outline of its terms, its callee's name, the facts with rows
/// for its callee, and what it does to storage.
///
/// A test's *trigger* is a set of features of which a step needs one to match. Two features may
/// share a bit, which only costs time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Features([u64; WORDS]);

const WORDS: usize = 4;
const LABEL_BITS: usize = 19;
/// Those between the labels and [`Features::SEVERAL_CALLEES`].
const TRAIT_BITS: usize = 64 * WORDS - LABEL_BITS - 2;
/// Each costs a test of every edge.
const MAX_OUTLINES: usize = 64;

impl Features {
    pub const NONE: Self = Self([0; WORDS]);
    /// Every step has it.
    pub const ANY: Self = Self::bit(0);
    /// A call through a pointer with more than one target.
    pub const SEVERAL_CALLEES: Self = Self::bit(64 * WORDS - 1);
    pub const ALL: Self = Self([u64::MAX; WORDS]);
    const LABELS: Self = Self([((1 << LABEL_BITS) - 1) << 1, 0, 0, 0]);

    const fn bit(position: usize) -> Self {
        let mut words = [0; WORDS];
        words[position / 64] = 1 << (position % 64);
        Self(words)
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        (0..WORDS).fold(0, |any, at| any | self.0[at] & other.0[at]) != 0
    }

    /// Of two triggers that are both needed, the one that probably fits fewer steps.
    pub fn rarer(self, other: Self) -> Self {
        let rank = |set: Self| (set.meets(Self::ANY), set.meets(Self::LABELS));
        if rank(other) < rank(self) {
            other
        } else {
            self
        }
    }
}

impl BitOr for Features {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }
}

impl FromIterator<Self> for Features {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Self>>(all: I) -> Self {
        all.into_iter().fold(Self::NONE, BitOr::bitor)
    }
}

impl BitOrAssign for Features {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Trait {
    Named(Symbol),
    InFact(FactId),
    HasAttribute(Attribute),
    /// The step is in the function of this name.
    Within(Symbol),
    /// Its label fits the outline at this position.
    Outlined(usize),
    LetsEscape,
    /// It has a hazard of this kind.
    Hazard(Symbol),
    /// It leaves some storage unwritten, and has one of these features.
    LeavesUnset(Features),
}

/// The arguments of a test of a label, without their variables, and the feature of the steps that fit.
type Outline = (Vec<Pattern>, Features);

/// The features that a program's queries ask about.
#[derive(Debug, Default)]
pub struct FeatureMap {
    labels: FxHashMap<Symbol, Features>,
    outlines: FxHashMap<Symbol, Vec<Outline>>,
    traits: FxHashMap<Trait, Features>,
    names: FxHashMap<Symbol, Features>,
    facts: Vec<Features>,
    keyed: Features,
    attributes: [Features; 7],
    outline_count: usize,
    escapes: Features,
    /// The number of each [`Shared`](super::Shared) label.
    pub(super) shared_labels: FxHashMap<(usize, Vec<u8>), u32>,
    /// The features that a step needs for each [`Trait::LeavesUnset`], and that trait's.
    unset: Vec<(Features, Features)>,
}

impl FeatureMap {
    #[inline]
    pub fn of_label(&self, label: Symbol) -> (Features, &[Outline]) {
        let own = self.labels.get(&label).copied().unwrap_or_default();
        (
            Features::ANY | own,
            self.outlines.get(&label).map_or(&[], Vec::as_slice),
        )
    }

    #[inline]
    pub fn of_callee(&self, name: Symbol) -> Features {
        self.names.get(&name).copied().unwrap_or_default()
    }

    #[inline]
    pub fn of_fact(&self, fact: FactId) -> Features {
        self.facts.get(fact.index()).copied().unwrap_or_default()
    }

    /// Those of `step`, whose edge and callees have the features `known`.
    #[inline]
    pub fn of_step(&self, step: &Step, mut known: Features) -> Features {
        if step.lets_escape {
            known |= self.escapes;
        }
        if step.leaves_unset {
            let fitting = self.unset.iter().filter(|(needed, _)| known.meets(*needed));
            known = fitting.fold(known, |all, (_, feature)| all | *feature);
        }
        known
    }

    pub fn of_hazard(&self, kind: Symbol) -> Features {
        self.traits
            .get(&Trait::Hazard(kind))
            .copied()
            .unwrap_or_default()
    }

    pub fn of_function(&self, name: Symbol) -> Features {
        self.traits
            .get(&Trait::Within(name))
            .copied()
            .unwrap_or_default()
    }

    pub fn of_attributes(&self, declared: &Attributes) -> Features {
        let each = [
            (Attribute::Malloc, declared.malloc),
            (Attribute::ReturnsNonnull, declared.returns_nonnull),
            (Attribute::Noreturn, declared.never_returns),
            (Attribute::Nonnull, declared.nonnull != 0),
            (Attribute::Format, declared.format.is_some()),
            (Attribute::OwnershipReturns, declared.returns_owned),
            (Attribute::OwnershipTakes, declared.takes != 0),
        ];
        let present = each.into_iter().filter(|&(_, has)| has);
        present
            .map(|(attribute, _)| self.attributes[attribute as usize])
            .collect()
    }

    /// Those of a callee that any keyed fact may hold of.
    pub fn of_unsettled(&self) -> Features {
        self.keyed
    }

    /// The queries that are planned from now on run so seldom that no outline would pay.
    pub fn close_outlines(&mut self) {
        self.outline_count = MAX_OUTLINES;
    }

    pub(super) fn trigger(&mut self, test: &EdgeTest, program: &Program) -> Features {
        match test {
            EdgeTest::Any | EdgeTest::Not(_) | EdgeTest::Label(Name::Any | Name::Var(_), _) => {
                Features::ANY
            }
            EdgeTest::Label(Name::Is(name), arguments) => match literal_callee(test) {
                Some(callee) => self.named(callee),
                None => self.outlined(*name, arguments),
            },
            EdgeTest::Code(step) => self.named(step.pattern),
            EdgeTest::Runs(_) => match literal_callee(test) {
                Some(callee) => self.named(callee),
                None => self.label(label::CALL) | self.label(label::EXPAND),
            },
            EdgeTest::And(tests) => {
                let each = tests.iter().map(|test| self.trigger(test, program));
                each.fold(Features::ANY, Features::rarer)
            }
            EdgeTest::Or(tests) => tests
                .iter()
                .map(|test| self.trigger(test, program))
                .collect(),
            EdgeTest::Where(inner, condition) => {
                let own = self.trigger(inner, program);
                let asked = self.asked_of(callee_variable(inner), condition, program);
                match needs_unset_storage(condition) {
                    true => self.leaving_unset(asked.rarer(own)),
                    false => asked.rarer(own),
                }
            }
            EdgeTest::Local(_, inner) | EdgeTest::Capture(inner, _) => self.trigger(inner, program),
        }
    }

    /// The trigger of a condition on a step whose callee is in `callee`.
    pub(super) fn asked_of(
        &mut self,
        callee: Option<Var>,
        condition: &Condition,
        program: &Program,
    ) -> Features {
        let is_callee = |operand: Option<&Operand>| matches!(operand, Some(Operand::Var(var)) if Some(*var) == callee);
        match condition {
            Condition::Fact(id, arguments) => self.fact(*id, program, |column| {
                is_callee(arguments.get(column).and_then(Option::as_ref))
            }),
            Condition::Builtin(Builtin::HasAttribute(attribute), arguments)
                if is_callee(arguments.first()) =>
            {
                let bit = self.bit(Trait::HasAttribute(*attribute));
                self.attributes[*attribute as usize] = bit;
                bit
            }
            Condition::Builtin(Builtin::Escapes, _) => {
                self.escapes = self.bit(Trait::LetsEscape);
                self.escapes
            }
            Condition::Builtin(Builtin::Hazard, arguments) => match arguments[..] {
                [Operand::Term(Pattern::Node(Head::Name(kind), _)), ..] => {
                    self.bit(Trait::Hazard(kind))
                }
                _ => Features::ANY,
            },
            Condition::Builtin(Builtin::InFunction, arguments) => match arguments[..] {
                [Operand::Term(Pattern::Node(Head::Name(name), _))] => {
                    self.bit(Trait::Within(name))
                }
                _ => Features::ANY,
            },
            Condition::And(parts) => {
                let each = parts
                    .iter()
                    .map(|part| self.asked_of(callee, part, program));
                each.fold(Features::ANY, Features::rarer)
            }
            Condition::Or(parts) => {
                let each = parts
                    .iter()
                    .map(|part| self.asked_of(callee, part, program));
                each.collect()
            }
            Condition::Local(_, inner)
            | Condition::Maybe(inner)
            | Condition::Surely(inner)
            | Condition::Inevitably(inner)
            | Condition::Ever(inner) => self.asked_of(callee, inner, program),
            _ => Features::ANY,
        }
    }

    fn label(&mut self, name: Symbol) -> Features {
        let next = Features::bit(1 + self.labels.len() % LABEL_BITS);
        *self.labels.entry(name).or_insert(next)
    }

    fn outlined(&mut self, label: Symbol, arguments: &[Pattern]) -> Features {
        let arguments: Vec<Pattern> = arguments.iter().map(outline_of).collect();
        if arguments.iter().all(fits_most) {
            return self.label(label);
        }
        let mut known = self.outlines.get(&label).into_iter().flatten();
        if let Some(&(_, feature)) = known.find(|it| it.0 == arguments) {
            return feature;
        }
        if self.outline_count == MAX_OUTLINES {
            return self.label(label);
        }
        let feature = self.bit(Trait::Outlined(self.outline_count));
        self.outline_count += 1;
        self.outlines
            .entry(label)
            .or_default()
            .push((arguments, feature));
        feature
    }

    fn leaving_unset(&mut self, needed: Features) -> Features {
        let pair = (needed, self.bit(Trait::LeavesUnset(needed)));
        if !self.unset.contains(&pair) {
            self.unset.push(pair);
        }
        pair.1
    }

    fn bit(&mut self, of: Trait) -> Features {
        let next = Features::bit(1 + LABEL_BITS + self.traits.len() % TRAIT_BITS);
        *self.traits.entry(of).or_insert(next)
    }

    fn named(&mut self, name: Symbol) -> Features {
        let bit = self.bit(Trait::Named(name));
        *self.names.entry(name).or_default() |= bit;
        bit
    }

    fn fact(
        &mut self,
        id: FactId,
        program: &Program,
        is_callee: impl Fn(usize) -> bool,
    ) -> Features {
        let fact = program.fact(id);
        let column = match fact.schedule {
            Schedule::Table => 0,
            Schedule::Keyed { key, .. } => key,
            Schedule::Stratum { .. } | Schedule::Count => return Features::ANY,
        };
        if !is_callee(column) {
            return Features::ANY;
        }
        if let Some(&known) = self.traits.get(&Trait::InFact(id)) {
            return known;
        }
        let name = |row: &Vec<crate::graph::Tree>| match row[column].head {
            Head::Name(name) => Some(name),
            _ => None,
        };
        let Some(names) = fact.rows.iter().map(name).collect::<Option<Vec<_>>>() else {
            return Features::ANY;
        };
        let bit = self.bit(Trait::InFact(id));
        for name in names {
            *self.names.entry(name).or_default() |= bit;
        }
        if fact.schedule != Schedule::Table {
            self.facts.resize(program.facts.len(), Features::NONE);
            self.facts[id.index()] = bit;
            self.keyed |= bit;
        }
        bit
    }
}

/// A pattern with no variables that matches whatever `pattern` does.
fn outline_of(pattern: &Pattern) -> Pattern {
    match pattern {
        Pattern::Node(head, children) => {
            Pattern::Node(*head, children.iter().map(outline_of).collect())
        }
        Pattern::Member { base, arrow, .. } => Pattern::Member {
            base: outline_of(base).into(),
            arrow: *arrow,
            name: Name::Any,
        },
        Pattern::As(inner, _) => outline_of(inner),
        Pattern::Run(_) => Pattern::Run(None),
        _ => Pattern::Any,
    }
}

fn fits_most(outline: &Pattern) -> bool {
    match outline {
        Pattern::Node(Head::Call, children) => children.iter().all(fits_most),
        other => !matches!(other, Pattern::Node(..)),
    }
}

/// `unset(#v)` is about a value that was read earlier, and so needs none.
fn needs_unset_storage(condition: &Condition) -> bool {
    match condition {
        Condition::Unset(storage) => !matches!(storage, Pattern::Value { .. }),
        Condition::And(parts) => parts.iter().any(needs_unset_storage),
        Condition::Local(_, inner) => needs_unset_storage(inner),
        _ => false,
    }
}

/// The pattern for the function in a test of a call.
fn callee_pattern(test: &EdgeTest) -> Option<&Pattern> {
    let mut call = match test {
        EdgeTest::Label(Name::Is(label::CALL | label::EXPAND), arguments) => arguments.first()?,
        EdgeTest::Runs(call) => call,
        _ => return None,
    };
    while let Pattern::As(inner, _) = call {
        call = inner;
    }
    match call {
        Pattern::Node(Head::Call, children) => children.first(),
        _ => None,
    }
}

fn literal_callee(test: &EdgeTest) -> Option<Symbol> {
    match callee_pattern(test)? {
        Pattern::Node(Head::Name(name), _) => Some(*name),
        _ => None,
    }
}

/// The variable that holds the callee whenever `test` matches.
pub(super) fn callee_variable(test: &EdgeTest) -> Option<Var> {
    match test {
        EdgeTest::Where(inner, _) | EdgeTest::Capture(inner, _) => callee_variable(inner),
        EdgeTest::Local(locals, inner) => {
            callee_variable(inner).filter(|var| !locals.contains(var))
        }
        EdgeTest::And(tests) => tests.iter().find_map(callee_variable),
        EdgeTest::Or(tests) => {
            let each = tests.iter().map(callee_variable);
            each.reduce(|one, other| one.filter(|_| one == other))?
        }
        _ => match callee_pattern(test)? {
            Pattern::Var(var) => Some(*var),
            _ => None,
        },
    }
}
