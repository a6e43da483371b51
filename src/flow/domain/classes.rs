//! Equivalence classes of values, by union-find: no name that a value may get on any path lies outside
//! its class. The engine need not follow a value past steps that speak only of other classes.
//!
//! ```c
//! if (c) p = a; else p = b;   // `a`, `b` and the merged `p` are one class
//! ```
//!
//! Invariant: a class may be too large, which only costs time, but never too small.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::engine::domain::ValueClass;
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::transfer::ValueEvent;
use crate::flow::value::alias::AliasClass;
use crate::flow::value::{Value, Values};

pub struct ValueClasses {
    labels: Vec<u32>,
    /// Values that some step forgot, each with the alias class of the memory that may still hold it.
    forgotten: FxHashSet<(ValueClass, AliasClass)>,
}

impl ValueClasses {
    pub fn of(values: &Values, exploded: &ExplodedGraph) -> Self {
        let mut sets = UnionFind::<u32>::new(values.count());
        let mut relate = |one, other| {
            if values.as_int(one).is_none() {
                sets.union(representative(values, one), representative(values, other));
            }
        };
        for &(old, new) in exploded.renamings.all_pairs() {
            relate(old, new);
        }
        for event in exploded.log.events.all() {
            if let ValueEvent::Equal(one, other) = *event {
                relate(one, other);
                relate(other, one);
            }
        }
        let mut this = Self {
            labels: sets.into_labeling(),
            forgotten: FxHashSet::default(),
        };
        for event in exploded.log.events.all() {
            if let ValueEvent::Forgotten(value, class) = *event {
                this.forgotten.insert((this.of_value(values, value), class));
            }
        }
        this
    }

    /// Whether `reread`, which was loaded after memory changed, may be the `older` value after all.
    pub fn may_be_older(&self, values: &Values, reread: Value, older: Value) -> bool {
        values.source_class(reread).is_some_and(|class| {
            values.shape(reread) == older
                || self
                    .forgotten
                    .contains(&(self.of_value(values, older), class))
        })
    }

    pub fn of_value(&self, values: &Values, value: Value) -> ValueClass {
        // A value that a query made has met no other.
        let representative = representative(values, value);
        ValueClass(
            self.labels
                .get(representative as usize)
                .copied()
                .unwrap_or(representative),
        )
    }
}

/// The value that stands for all that is made from one pointer. Arithmetic changes with the
/// names of its operands, and is all put in one class.
fn representative(values: &Values, value: Value) -> u32 {
    let base = values.base(value);
    let keeps_its_form = base.is_stable() || base.is_symbol();
    (if keeps_its_form { base } else { Value::TOP }).index() as u32
}
