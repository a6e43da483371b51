//! The rows of a fact that the whole program shares.

use rustc_hash::FxHashMap;

use super::facts::Datum;
use crate::engine::domain::Truth;
use crate::graph::{Head, Symbol, Tree};

/// The key of every value that is no name and no number.
pub const COMPOUND: Symbol = Symbol::constant("(compound)");

/// Rows, hashed by each column.
#[derive(Debug, Default)]
pub struct Table {
    rows: Vec<(Box<[Datum]>, Truth)>,
    positions: FxHashMap<Box<[Datum]>, u32>,
    columns: Vec<Column>,
}

#[derive(Clone, Debug, Default)]
struct Column {
    by_key: FxHashMap<Symbol, Vec<u32>>,
    /// The rows that fit any value here.
    open: Vec<u32>,
}

/// A number has the key of the name that is spelled the same, as a vertex can be either.
pub fn key_of_number(number: i64) -> Symbol {
    Symbol::of(number.to_string().as_bytes())
}

impl Table {
    pub fn of_trees(rows: &[Vec<Tree>]) -> Self {
        let mut table = Self::default();
        for row in rows {
            table.insert(row.iter().cloned().map(Datum::Term).collect(), Truth::Yes);
        }
        table
    }

    /// Whether it has the row, and is at least so certain of it.
    pub fn has(&self, row: &[Datum], truth: Truth) -> bool {
        let position = self.positions.get(row);
        position.is_some_and(|&it| self.rows[it as usize].1 >= truth)
    }

    /// Gives the row's position if it is new, or more certain than it was.
    pub fn insert(&mut self, row: Box<[Datum]>, truth: Truth) -> Option<u32> {
        if let Some(&position) = self.positions.get(&row) {
            let known = &mut self.rows[position as usize].1;
            return (std::mem::replace(known, truth.max(*known)) < truth).then_some(position);
        }
        let position = self.rows.len() as u32;
        self.columns.resize(row.len(), Column::default());
        for (column, datum) in self.columns.iter_mut().zip(&row) {
            let key = match datum {
                Datum::Unbound | Datum::Unknown => {
                    column.open.push(position);
                    continue;
                }
                Datum::Term(tree) => match tree.head {
                    Head::Name(name) => name,
                    Head::Int(number) => key_of_number(number),
                    _ => COMPOUND,
                },
                _ => COMPOUND,
            };
            column.by_key.entry(key).or_default().push(position);
        }
        self.positions.insert(row.clone(), position);
        self.rows.push((row, truth));
        Some(position)
    }

    pub fn rows(&self) -> &[(Box<[Datum]>, Truth)] {
        &self.rows
    }

    /// The positions of the rows that may have a value with one of `keys` in `column`.
    pub fn candidates<'t>(
        &'t self,
        column: usize,
        keys: &'t [Symbol],
    ) -> impl Iterator<Item = usize> + 't {
        self.columns
            .get(column)
            .into_iter()
            .flat_map(move |column| {
                let keyed = keys
                    .iter()
                    .filter_map(|key| column.by_key.get(key))
                    .flatten();
                keyed.chain(&column.open).map(|&position| position as usize)
            })
    }
}
