//! Merge keys: the partitioning criteria by which states at a join are merged or kept apart.
//!
//! Each key is a hash of some parts of a canonical state. A looser key hashes fewer parts, so its
//! groups are unions of the stricter one's.
//!
//! ```c
//! if (c) { p = 0; n = 1; } else { p = q; n = 2; }
//! if (p) use(n);   // `Future` tells the two apart by `p`, but not by `n`, which no branch tests
//! ```
//!
//! Invariant: states that agree on a key agree on each looser one, and all agree on `Nothing`.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::flow::preanalysis::context::FunctionContext;
use crate::flow::preanalysis::liveness::Demand;
use crate::flow::preanalysis::slice::Slice;
use crate::flow::state::StateRef;
use crate::flow::state::constraints::Constraints;
use crate::flow::summary::effects::Effect;
use crate::flow::value::range::Range;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Binary, Class, VertexId};

/// The unknowns that a later branch depends on.
type Tested = SmallVec<[Value; 32]>;

/// What must agree, from the most to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MergeKey {
    /// Everything, which keeps a small function's outcomes apart.
    Whole,
    /// The signs of the parameters too, by which a caller may pick an outcome.
    Flags,
    /// All that can decide which paths run from here. Merging by this invents no path.
    Future,
    Variables,
    Pointers,
    Nothing,
}

impl MergeKey {
    pub fn looser(self) -> Self {
        match self {
            Self::Whole => Self::Flags,
            Self::Flags => Self::Future,
            Self::Future => Self::Variables,
            Self::Variables => Self::Pointers,
            Self::Pointers | Self::Nothing => Self::Nothing,
        }
    }
}

/// For each [`MergeKey`], a hash that alike states share.
#[derive(Clone, Copy, Default)]
pub struct MergeHashes([u64; 6]);

impl MergeHashes {
    /// `state` must be canonical.
    pub fn of(context: &FunctionContext, vertex: VertexId, state: StateRef) -> Self {
        Self::of_cells(context, vertex, state, |_| true)
    }

    /// Here the lossy keys see only `slice`, and each sees as much of it as the next stricter key.
    pub fn of_slice(
        context: &FunctionContext,
        vertex: VertexId,
        state: StateRef,
        slice: &Slice,
    ) -> Self {
        let mut this = Self::of(context, vertex, state);
        let part = Self::of_cells(context, vertex, state, |it| slice.contains(context, it));
        this.0[MergeKey::Variables as usize] = part.get(MergeKey::Future);
        this.0[MergeKey::Pointers as usize] = part.get(MergeKey::Variables);
        this
    }

    fn of_cells(
        context: &FunctionContext,
        vertex: VertexId,
        state: StateRef,
        counts: impl Fn(Value) -> bool,
    ) -> Self {
        let mut this = Self::default();
        if context.is_small() {
            this.add(MergeKey::Whole, (state.store, state.path_condition));
            for &(value, effect) in state.effects.entries() {
                let effect = effect.without(Effect::DEREFERENCES | Effect::UNTRACED);
                if effect != Effect::NONE {
                    this.add(MergeKey::Whole, (value, effect));
                }
            }
        }
        for &(value, range) in state.path_condition.entries() {
            if matches!(context.values.kind(value), ValueKind::Parameter(_))
                && range.signs() != Range::ALL
            {
                this.add(MergeKey::Flags, (value, range.signs()));
            }
        }
        // A function that frees only when it fails has two outcomes.
        for &(value, effect) in state.effects.entries() {
            if effect.has(Effect::FREES) && counts(value) {
                this.add(MergeKey::Future, value);
            }
        }
        let is_compound = |&(value, _): &(Value, Range)| !value.is_unknown();
        let has_compound = state.path_condition.entries().iter().any(is_compound);
        let mut tested = has_compound.then(Tested::new);
        for &(address, content) in state.store.entries().iter().filter(|it| counts(it.0)) {
            this.add_cell(context, vertex, state, (address, content), tested.as_mut());
        }
        let Some(tested) = tested else {
            return this;
        };
        let values = &context.values;
        for &(value, range) in state.path_condition.entries() {
            if values.kind(value).operands()[0].is_some() {
                let mut matters = true;
                values.for_each_unknown(value, &mut |unknown| matters &= tested.contains(&unknown));
                if matters {
                    this.add(MergeKey::Future, (value, range));
                }
            }
        }
        this
    }

    pub fn get(self, merge_key: MergeKey) -> u64 {
        self.0[merge_key as usize]
    }

    /// `part` must agree up to `loosest`.
    fn add(&mut self, loosest: MergeKey, part: impl Hash) {
        let hash = FxBuildHasher
            .hash_one(part)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = hash ^ (hash >> 29);
        for (key, sum) in self.0.iter_mut().enumerate() {
            *sum = sum.wrapping_add(if key <= loosest as usize { hash } else { 0 });
        }
    }

    fn add_cell(
        &mut self,
        context: &FunctionContext,
        vertex: VertexId,
        state: StateRef,
        (address, content): (Value, Value),
        tested: Option<&mut Tested>,
    ) {
        let values = &context.values;
        let (demand, level) = match values.kind(address) {
            ValueKind::Exposed(_) => return,
            // Callers test a flag or a null that an out-parameter is left with, as they test the result.
            ValueKind::Parameter(_)
                if values.as_int(content).is_some()
                    || state.path_condition.get(content) == Some(Range::ZERO) =>
            {
                (
                    context.demand(vertex, address).and(Demand::TESTED),
                    MergeKey::Future,
                )
            }
            ValueKind::DefaultOf(_) => return self.add(MergeKey::Variables, (address, content)),
            ValueKind::Stale(place) => (
                context.demand(vertex, place).and(Demand::TESTED),
                MergeKey::Future,
            ),
            ValueKind::Local(_) | ValueKind::Temporary(_) | ValueKind::Result => {
                match context.demand(vertex, address) {
                    // It is kept because a pointer to it is.
                    demand if !demand.has(Demand::LIVE) => (Demand::EXACT, MergeKey::Variables),
                    demand => (demand, MergeKey::Variables),
                }
            }
            _ => (context.demand(vertex, address), MergeKey::Future),
        };
        if !demand.has(Demand::LIVE) {
            return;
        }
        if level == MergeKey::Future && state.inherited(values, address) == Some(Value::UNSET) {
            self.add(level, address);
        }
        let class = context.class_at(address);
        if has_identity(context, address, content, demand) {
            self.add(
                if class == Class::Pointer {
                    MergeKey::Pointers
                } else {
                    level
                },
                (address, content),
            );
        }
        if demand.has(Demand::TESTED) {
            if let Some(tested) = tested {
                values.for_each_unknown(content, &mut |unknown| tested.push(unknown));
            }
            let range = Constraints::new(values, state.path_condition).range(content);
            let range = if demand.has(Demand::EXACT) {
                range
            } else {
                range.signs()
            };
            if range != Range::ALL {
                self.add(
                    if address == Value::RESULT {
                        MergeKey::Pointers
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
fn has_identity(context: &FunctionContext, address: Value, content: Value, demand: Demand) -> bool {
    let values = &context.values;
    match (values.kind(content), context.class_at(address)) {
        (
            ValueKind::Canonical {
                holder, part: 0, ..
            },
            _,
        ) if holder == address => false,
        (ValueKind::Operation { operator, .. }, _) => {
            demand.has(Demand::TESTED)
                && (operator.is_comparison() || matches!(operator, Binary::BitAnd | Binary::BitOr))
        }
        (
            ValueKind::Int(_)
            | ValueKind::Top
            | ValueKind::Literal(_)
            | ValueKind::Converted { .. }
            | ValueKind::WrappingOffset { .. },
            _,
        ) => false,
        (ValueKind::Constant { .. }, Class::Integer { .. }) => demand.has(Demand::EXACT),
        (_, Class::Integer { .. } | Class::Float) => false,
        (_, Class::Pointer) => true,
        (ValueKind::Offset(..), _) => false,
        _ => values.shape(content) != values.loaded_shape(address),
    }
}
