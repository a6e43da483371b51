//! When two states at a vertex are alike enough to be merged.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::canonical::demand;
use crate::flow::state::State;
use crate::flow::state::knowledge::Knowledge;
use crate::flow::survey::context::Context;
use crate::flow::survey::liveness::Demand;
use crate::flow::value::range::Range;
use crate::flow::value::{Kind, Value};
use crate::graph::{Binary, Class, VertexId};

/// The unknowns that a later branch depends on.
type Tested = SmallVec<[Value; 32]>;

/// What must agree, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// Everything, which keeps a small function's outcomes apart.
    Whole,
    /// All that can decide which paths run from here. Merging by this invents no path.
    Future,
    Variables,
    Pointers,
    Nothing,
}

impl Likeness {
    pub fn looser(self) -> Self {
        match self {
            Self::Whole => Self::Future,
            Self::Future => Self::Variables,
            Self::Variables => Self::Pointers,
            Self::Pointers | Self::Nothing => Self::Nothing,
        }
    }
}

/// For each [`Likeness`], a hash that alike states share.
#[derive(Clone, Copy, Default)]
pub struct Fingerprints([u64; 5]);

impl Fingerprints {
    /// `state` must be canonical.
    pub fn of(context: &Context, vertex: VertexId, state: &State) -> Self {
        let mut this = Self::default();
        if context.is_small() {
            this.add(Likeness::Whole, (&state.cells, &state.facts, state.effects));
        }
        let mut tested = Tested::new();
        for &(address, content) in state.cells.entries() {
            this.add_cell(context, vertex, state, (address, content), &mut tested);
        }
        let values = &context.values;
        for &(value, range) in state.facts.entries() {
            if values.kind(value).operands()[0].is_some() {
                let mut matters = true;
                values.for_each_unknown(value, &mut |unknown| matters &= tested.contains(&unknown));
                if matters {
                    this.add(Likeness::Future, (value, range));
                }
            }
        }
        this
    }

    pub fn get(self, likeness: Likeness) -> u64 {
        self.0[likeness as usize]
    }

    /// `part` must agree up to `loosest`.
    fn add(&mut self, loosest: Likeness, part: impl Hash) {
        let hash = FxBuildHasher
            .hash_one(part)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = hash ^ (hash >> 29);
        self.0[..=loosest as usize]
            .iter_mut()
            .for_each(|sum| *sum = sum.wrapping_add(hash));
    }

    fn add_cell(
        &mut self,
        context: &Context,
        vertex: VertexId,
        state: &State,
        (address, content): (Value, Value),
        tested: &mut Tested,
    ) {
        let values = &context.values;
        let (demand, level) = match values.kind(address) {
            Kind::Exposed(_) => return,
            Kind::Block(_) => return self.add(Likeness::Variables, (address, content)),
            Kind::Former(place) => (
                demand(context, vertex, place).and(Demand::TESTED),
                Likeness::Future,
            ),
            Kind::Local(_) | Kind::Temporary(_) | Kind::Result => {
                match demand(context, vertex, address) {
                    // It is kept because a pointer to it is.
                    demand if !demand.has(Demand::LIVE) => (Demand::EXACT, Likeness::Variables),
                    demand => (demand, Likeness::Variables),
                }
            }
            _ => (demand(context, vertex, address), Likeness::Future),
        };
        if !demand.has(Demand::LIVE) {
            return;
        }
        if level == Likeness::Future && state.inherited(values, address) == Some(Value::UNSET) {
            self.add(level, address);
        }
        let class = context.class_at(address);
        if has_identity(context, address, content, demand) {
            self.add(
                if class == Class::Pointer {
                    Likeness::Pointers
                } else {
                    level
                },
                (address, content),
            );
        }
        if demand.has(Demand::TESTED) {
            values.for_each_unknown(content, &mut |unknown| tested.push(unknown));
            let range = Knowledge::new(values, &state.facts).range(content);
            let range = if demand.has(Demand::EXACT) {
                range
            } else {
                range.signs()
            };
            if range != Range::ALL {
                self.add(
                    if address == Value::RESULT {
                        Likeness::Pointers
                    } else {
                        level
                    },
                    (address, range),
                );
            }
        }
    }
}

/// Whether it matters which value `content` is, besides what it lies within.
fn has_identity(context: &Context, address: Value, content: Value, demand: Demand) -> bool {
    let values = &context.values;
    match (values.kind(content), context.class_at(address)) {
        (
            Kind::Named {
                holder, part: 0, ..
            },
            _,
        ) if holder == address => false,
        (Kind::Operation { operator, .. }, _) => {
            demand.has(Demand::TESTED)
                && (operator.is_comparison() || matches!(operator, Binary::BitAnd | Binary::BitOr))
        }
        (Kind::Int(_) | Kind::Somewhere | Kind::Text(_) | Kind::Converted { .. }, _) => false,
        (Kind::Constant { .. }, Class::Integer { .. }) => demand.has(Demand::EXACT),
        (_, Class::Integer { .. } | Class::Float) => false,
        (_, Class::Pointer) => true,
        (Kind::Offset(..), _) => false,
        _ => values.shape(content) != values.loaded_shape(address),
    }
}
