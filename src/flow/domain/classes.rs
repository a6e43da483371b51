//! Equivalence classes of values, by union-find: no name that a value may get on any path lies outside
//! its class. The engine need not follow a value past steps that speak only of other classes.

use petgraph::unionfind::UnionFind;

use crate::engine::domain::Family;
use crate::flow::explorer::exploded::ExplodedGraph;
use crate::flow::transfer::ValueEvent;
use crate::flow::value::{Value, Values};

pub struct ValueClasses(Vec<u32>);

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
        Self(sets.into_labeling())
    }

    pub fn of_value(&self, values: &Values, value: Value) -> Family {
        // A value that a query made has met no other.
        let representative = representative(values, value);
        Family(
            self.0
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
