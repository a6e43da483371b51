//! Numbers the vertices of an `.edges` file as they first appear.
//!
//! The table of a large graph does not fit the processor's cache, and one lookup after another would
//! wait for memory each time. So names are looked up in batches, whose slots are fetched together.

use crate::graph::labelled::VertexNames;
use crate::graph::{Symbol, VertexId};

/// The low half of a name's hash, and its vertex's number plus one; zero if the slot is empty.
type Slot = (u32, u32);

pub struct Vertices {
    pub names: VertexNames,
    slots: Vec<Slot>,
}

impl Vertices {
    pub fn with_capacity(vertices: usize) -> Self {
        Self {
            names: VertexNames::with_capacity(vertices),
            slots: vec![(0, 0); vertices * 3 / 2 + 1],
        }
    }

    pub fn number(&mut self, batch: &[&str]) -> Vec<VertexId> {
        self.make_room(batch.len());
        let symbols: Vec<Symbol> = batch.iter().map(|it| Symbol::of(it.as_bytes())).collect();
        let fetched = symbols.iter().map(|&it| self.slots[self.home(it)].1);
        std::hint::black_box(fetched.fold(0, u32::wrapping_add));
        let number = |(name, symbol): (&&str, Symbol)| {
            let at = self.find(symbol);
            if self.slots[at].1 == 0 {
                self.slots[at] = (symbol.bits() as u32, self.names.push(symbol, name).0 + 1);
            }
            VertexId(self.slots[at].1 - 1)
        };
        batch.iter().zip(symbols).map(number).collect()
    }

    fn home(&self, symbol: Symbol) -> usize {
        ((u128::from(symbol.bits()) * self.slots.len() as u128) >> 64) as usize
    }

    /// The slot that has `symbol`, or the empty one where it belongs.
    fn find(&self, symbol: Symbol) -> usize {
        let mut at = self.home(symbol);
        while let (tag, number @ 1..) = self.slots[at]
            && (tag != symbol.bits() as u32 || self.names.symbols()[number as usize - 1] != symbol)
        {
            at = if at + 1 == self.slots.len() {
                0
            } else {
                at + 1
            };
        }
        at
    }

    fn make_room(&mut self, more: usize) {
        let (known, wanted) = (
            self.names.symbols().len(),
            self.names.symbols().len() + more,
        );
        if wanted * 4 < self.slots.len() * 3 {
            return;
        }
        self.slots = vec![(0, 0); wanted * 3 + 1];
        for number in 0..known {
            let symbol = self.names.symbols()[number];
            let at = self.find(symbol);
            self.slots[at] = (symbol.bits() as u32, number as u32 + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_keeps_its_number_as_the_table_grows() {
        let names: Vec<String> = (0..1000).map(|number| format!("v{number}")).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let mut vertices = Vertices::with_capacity(0);
        let first: Vec<_> = names.chunks(7).flat_map(|it| vertices.number(it)).collect();
        assert_eq!(first, (0..1000).map(VertexId).collect::<Vec<_>>());
        assert_eq!(vertices.number(&names), first);
    }
}
