//! Function summaries: what a call does, as a few outcomes (disjuncts), each a pair of precondition
//! and postcondition. All parts are keyed by access paths from the parameters and the globals.
//!
//! ```c
//! int make(struct note **out, int flags) {
//!     if (!(flags & 1)) return -1;      // outcome 1: if (arg1 & 1) == 0, the result is -1
//!     *out = calloc(1, sizeof **out);   // outcome 2: if (arg1 & 1) != 0, the result is 0,
//!     (*out)->text = strdup("");        //   and *arg0 is a new object with a member `text`
//!     return 0;
//! }
//! ```
//!
//! Invariant: each way in which the function returns is covered by some outcome. Preconditions, the
//! result and writes say what must be, so a join keeps only what both sides say.

pub mod effects;
pub mod guard;
pub mod models;
pub mod summarize;
mod widen;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use self::effects::{Effect, Effects};
use super::attributes::contract::Contract;
use super::state::ModSet;
use super::value::range::Range;
use crate::graph::{Access, AccessPath, Binary, Root};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Summary {
    /// The ways in which it returns: none if it never does.
    pub(in crate::flow) outcomes: Box<[Outcome]>,
    pub(in crate::flow) modified: ModSet,
    /// It allocates or frees, or does nothing but call one function that does.
    pub(in crate::flow) is_heap_function: bool,
    /// What a body needs of buffers and numbers, and does to them, if anything.
    pub(in crate::flow) contract: Option<Box<Contract>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outcome {
    /// What must hold on entry.
    pub preconditions: Vec<(Quantity, Range)>,
    pub result: AbstractValue,
    /// Addresses that are certainly written, and what they then hold.
    pub writes: Vec<(AccessPath, AbstractValue)>,
    pub effects: Effects,
}

/// Something about the state on entry that a precondition bounds.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Quantity {
    Value(AccessPath),
    /// `path & mask`
    Bits(AccessPath, i64),
    /// 1 if the comparison holds, and else 0.
    Relation {
        operator: Binary,
        unsigned: bool,
        sides: Box<[AccessPath; 2]>,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct AbstractValue {
    pub range: Range,
    pub identity: Identity,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Identity {
    Unknown,
    /// The value of this path on entry.
    Same(AccessPath),
    /// A pointer into what this parameter points to.
    Within(u16),
    /// The same as the result.
    Result,
    /// A pointer to an object that the caller has no name for yet.
    New(NewObject),
    /// A pointer to new, unwritten memory in the caller's frame.
    Stack,
}

/// The members and offsets that lead from an object to one of its parts.
pub type Part = SmallVec<[Access; 1]>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct NewObject {
    /// What the parts that are not listed hold, if that is known.
    pub rest: Option<Filling>,
    /// Sorted.
    pub parts: Vec<(Part, AbstractValue)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Filling {
    Unwritten,
    Zeros,
}

impl Quantity {
    /// The paths that it is computed from.
    pub fn paths(&self) -> &[AccessPath] {
        match self {
            Self::Value(path) | Self::Bits(path, _) => std::slice::from_ref(path),
            Self::Relation { sides, .. } => &sides[..],
        }
    }
}

impl AbstractValue {
    pub fn unknown(range: Range) -> Self {
        Self {
            range,
            identity: Identity::Unknown,
        }
    }

    /// Makes this describe `other` too. An argument that it no longer names has to count as escaped.
    fn join(&mut self, other: &Self, effects: &mut Effects) {
        match (&mut self.identity, &other.identity) {
            (a, b) if a == b => {}
            (Identity::New(a), Identity::New(b)) => {
                let count = a.parts.len().max(b.parts.len());
                join_contents(&mut a.parts, &b.parts, effects);
                a.rest = a
                    .rest
                    .filter(|_| a.rest == b.rest && a.parts.len() == count);
            }
            // A null pointer has no parts to contradict.
            (Identity::New(_), _) if other.range == Range::ZERO => {}
            (a, new @ Identity::New(_)) if self.range == Range::ZERO => *a = new.clone(),
            (a, b) => {
                a.give_up(effects);
                b.give_up(effects);
                *a = Identity::Unknown;
            }
        }
        self.range = self.range.join(other.range);
    }
}

/// Keeps the places that both lists have.
fn join_contents<Place: PartialEq>(
    own: &mut Vec<(Place, AbstractValue)>,
    others: &[(Place, AbstractValue)],
    effects: &mut Effects,
) {
    own.retain_mut(|(place, content)| {
        let other = others.iter().find(|other| other.0 == *place);
        other.map(|other| content.join(&other.1, effects)).is_some()
    });
}

impl Identity {
    pub fn filled(filling: Filling) -> Self {
        Self::New(NewObject {
            rest: Some(filling),
            parts: Vec::new(),
        })
    }

    fn give_up(&self, effects: &mut Effects) {
        match self {
            Self::Same(
                path @ AccessPath {
                    root: Root::Parameter(_),
                    accesses,
                },
            ) => {
                // The pointer that the value is made from, by members and offsets.
                let length = accesses
                    .iter()
                    .rposition(|it| *it == Access::Load)
                    .map_or(0, |at| at + 1);
                let accesses = accesses[..length].into();
                effects.add(&AccessPath { accesses, ..*path }, Effect::ESCAPES);
            }
            Self::Within(index) => effects.add_to_argument((*index).into(), Effect::ESCAPES),
            _ => {}
        }
    }
}

impl Outcome {
    pub fn returning(range: Range, effects: Effects) -> Self {
        Self {
            preconditions: Vec::new(),
            result: AbstractValue::unknown(range),
            writes: Vec::new(),
            effects,
        }
    }

    /// Makes this an outcome that covers `other` too.
    pub fn join(&mut self, other: &Self) {
        let mut others = other.effects.clone();
        self.frees_null_too(&mut others, |path| other.is_null(path));
        let Self {
            preconditions,
            effects,
            ..
        } = self;
        other.frees_null_too(effects, |path| is_null(preconditions, path));
        effects.join(&others);
        self.result.join(&other.result, effects);
        join_contents(&mut self.writes, &other.writes, effects);
        preconditions.retain_mut(|(quantity, range)| {
            *range = other
                .bound_on(quantity)
                .map_or(Range::ALL, |it| range.join(it));
            *range != Range::ALL
        });
    }

    /// What its preconditions say of `quantity`.
    pub fn bound_on(&self, quantity: &Quantity) -> Option<Range> {
        let found = self.preconditions.iter().find(|it| it.0 == *quantity);
        found.map(|it| it.1)
    }

    fn is_null(&self, path: &AccessPath) -> bool {
        is_null(&self.preconditions, path)
    }

    /// To free null is to do nothing, so `if (p) free(p);` frees `p` in both of its outcomes.
    fn frees_null_too(&self, others: &mut Effects, is_null: impl Fn(&AccessPath) -> bool) {
        for (path, effect) in &self.effects.by_path {
            if effect.has(Effect::FREES) && is_null(path) {
                others.add(path, Effect::FREES);
            }
        }
    }
}

fn is_null(preconditions: &[(Quantity, Range)], path: &AccessPath) -> bool {
    let mut zeros = preconditions.iter().filter(|it| it.1 == Range::ZERO);
    zeros.any(|it| matches!(&it.0, Quantity::Value(other) if other == path))
}

impl Summary {
    /// The summary of a function that could not be worked out.
    pub fn unknown() -> Self {
        Self {
            outcomes: Box::new([Outcome::returning(Range::ALL, Effects::anything())]),
            modified: ModSet {
                globals: true,
                ..ModSet::default()
            },
            is_heap_function: false,
            contract: None,
        }
    }
}
