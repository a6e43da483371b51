//! Function summaries: what a call does, as a few outcomes (disjuncts), each a pair of precondition
//! and postcondition.
//!
//! ```c
//! int get(int **out) { if (!out) return -1; *out = &slot; return 0; }
//! // outcome 1: requires out == 0; returns -1
//! // outcome 2: requires out != 0; returns 0; writes *out = &slot
//! ```
//!
//! Invariant: each way in which the function returns is covered by some outcome. Preconditions and
//! writes are what must be; effects are what may be.

pub mod models;
pub mod summarize;

use serde::{Deserialize, Serialize};

use super::state::{ModSet, Parameters};
use super::value::range::Range;
use crate::graph::AccessPath;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Summary {
    /// The ways in which it returns: none if it never does.
    pub(in crate::flow) outcomes: Box<[Outcome]>,
    pub(in crate::flow) modified: ModSet,
    /// It allocates or frees, or does nothing but call one function that does.
    pub(in crate::flow) is_heap_function: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Outcome {
    /// What must hold on entry.
    pub preconditions: Vec<(AccessPath, Range)>,
    pub result: AbstractValue,
    /// Addresses that are certainly written, and what they then hold.
    pub writes: Vec<(AccessPath, AbstractValue)>,
    pub effects: Effects,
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
    /// A pointer to memory that has not been written.
    Unwritten,
    /// A pointer to new memory in the caller's frame.
    Stack,
}

/// What may happen to each argument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Effects {
    /// It may be stored, released, or handed to unknown code.
    pub keeps: Parameters,
    /// So may a value that is reached through it.
    pub keeps_within: Parameters,
    /// Memory that is reached through it may be written, under the summary's mod set.
    pub writes: Parameters,
    /// What it points to may be overwritten as a whole.
    pub fills: Parameters,
    /// Anything that is reached through it may be written.
    pub scrambles: Parameters,
    /// What it points to is gone, with any pointers that were only there.
    pub frees: Parameters,
}

impl Effects {
    /// What unknown code may do to `parameters`.
    pub fn anything(parameters: Parameters) -> Self {
        Self {
            keeps: parameters,
            keeps_within: parameters,
            scrambles: parameters,
            ..Self::default()
        }
    }

    /// The set that says of a parameter that it is kept or, if `is_loaded`, what it leads to is.
    pub fn kept(&mut self, is_loaded: bool) -> &mut Parameters {
        if is_loaded {
            &mut self.keeps_within
        } else {
            &mut self.keeps
        }
    }

    pub fn add(&mut self, other: Self) {
        self.keeps.add(other.keeps);
        self.keeps_within.add(other.keeps_within);
        self.writes.add(other.writes);
        self.fills.add(other.fills);
        self.scrambles.add(other.scrambles);
        self.frees.add(other.frees);
    }
}

impl AbstractValue {
    pub fn unknown(range: Range) -> Self {
        Self {
            range,
            identity: Identity::Unknown,
        }
    }

    /// A description of either. An argument that it no longer names has to count as kept.
    fn join(&self, other: &Self, effects: &mut Effects) -> Self {
        let range = self.range.join(other.range);
        let identity = match (&self.identity, &other.identity) {
            (a, b) if a == b => a.clone(),
            (Identity::Unwritten, _) if other.range == Range::ZERO => Identity::Unwritten,
            (_, Identity::Unwritten) if self.range == Range::ZERO => Identity::Unwritten,
            (a, b) => {
                a.give_up(effects);
                b.give_up(effects);
                Identity::Unknown
            }
        };
        Self { range, identity }
    }
}

impl Identity {
    fn give_up(&self, effects: &mut Effects) {
        let (index, is_loaded) = match self {
            Self::Same(AccessPath {
                root: crate::graph::Root::Parameter(index),
                accesses,
            }) => (*index, accesses.contains(&crate::graph::Access::Load)),
            Self::Within(index) => (*index, false),
            _ => return,
        };
        effects.kept(is_loaded).add(Parameters::one(index.into()));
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
        let effects = &mut self.effects;
        effects.add(other.effects);
        self.result = self.result.join(&other.result, effects);
        self.preconditions.retain_mut(|(path, range)| {
            let shared = other.preconditions.iter().find(|(other, _)| other == path);
            *range = shared.map_or(Range::ALL, |(_, other)| range.join(*other));
            *range != Range::ALL
        });
        self.writes.retain_mut(|(path, content)| {
            let shared = other.writes.iter().find(|(other, _)| other == path);
            shared
                .map(|(_, other)| *content = content.join(other, effects))
                .is_some()
        });
    }
}

impl Summary {
    /// The summary of a function that could not be worked out.
    pub fn unknown() -> Self {
        Self {
            outcomes: Box::new([Outcome::returning(
                Range::ALL,
                Effects::anything(Parameters::ALL),
            )]),
            modified: ModSet {
                globals: true,
                ..ModSet::default()
            },
            is_heap_function: false,
        }
    }
}
