//! Sorts values into families, so that no name that a value may ever get lies outside its own.

use petgraph::unionfind::UnionFind;

use crate::engine::domain::Family;
use crate::flow::explorer::unfolding::Unfolding;
use crate::flow::machine::Event;
use crate::flow::value::{Value, Values};

pub struct Families(Vec<u32>);

impl Families {
    pub fn of(values: &Values, unfolding: &Unfolding) -> Self {
        let mut sets = UnionFind::<u32>::new(values.count());
        let mut relate = |one, other| {
            if values.as_int(one).is_none() {
                sets.union(founder(values, one), founder(values, other));
            }
        };
        for renaming in unfolding.node_details.iter().flat_map(|it| &it.renaming) {
            let lists = [&renaming.widened, &renaming.names, &renaming.merged];
            let pairs = lists.into_iter().flatten();
            pairs.for_each(|&(old, new)| relate(old, new));
        }
        for event in &unfolding.events {
            if let Event::Equal(one, other) = *event {
                relate(one, other);
                relate(other, one);
            }
        }
        Self(sets.into_labeling())
    }

    pub fn of_value(&self, values: &Values, value: Value) -> Family {
        // A value that a query made has met no other.
        let founder = founder(values, value);
        Family(self.0.get(founder as usize).copied().unwrap_or(founder))
    }
}

/// The value that stands for all that is made from one pointer. Arithmetic changes with the
/// names of its operands, and is all put in one family.
fn founder(values: &Values, value: Value) -> u32 {
    let base = values.base(value);
    let keeps_its_form = values.is_stable(base) || values.kind(base).is_symbol();
    (if keeps_its_form {
        base
    } else {
        Value::SOMEWHERE
    })
    .index() as u32
}
