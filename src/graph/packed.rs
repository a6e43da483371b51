//! Values as compact bytes, in which each symbol is a number into a table at the front.

use std::cell::RefCell;

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::de::{DeserializeOwned, Error as _};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Symbol;

/// Who will unpack the bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    ThisProcess,
    /// It needs the symbols' texts too.
    AnyProcess,
}

#[derive(Serialize, Deserialize)]
enum Entry<'a> {
    Bits([u8; 8]),
    Text(&'a str),
}

#[derive(Default)]
pub(super) struct Table {
    symbols: Vec<Symbol>,
    numbers: FxHashMap<Symbol, u32>,
}

impl Table {
    #[inline]
    pub(super) fn number(&mut self, symbol: Symbol) -> u32 {
        if let Some(&known) = self.numbers.get(&symbol) {
            return known;
        }
        self.numbers.insert(symbol, self.symbols.len() as u32);
        self.symbols.push(symbol);
        self.symbols.len() as u32 - 1
    }

    #[inline]
    pub(super) fn symbol(&self, number: u32) -> Option<Symbol> {
        self.symbols.get(number as usize).copied()
    }

    fn with_room() -> Self {
        const USUAL: usize = 100;
        Self {
            symbols: Vec::with_capacity(USUAL),
            numbers: FxHashMap::with_capacity_and_hasher(USUAL, FxBuildHasher),
        }
    }
}

pub(super) fn with_table<T>(work: impl FnOnce(&mut Table) -> T) -> T {
    TABLE.with_borrow_mut(work)
}

thread_local! {
    /// Serde hands no context to a field, so the table of the value at work is kept here.
    static TABLE: RefCell<Table> = RefCell::default();
}

pub fn pack(value: &impl Serialize, reader: Reader) -> postcard::Result<Vec<u8>> {
    TABLE.set(Table::with_room());
    let body = postcard::to_extend(value, Vec::with_capacity(4096))?;
    let entry = |symbol: &Symbol| match (reader == Reader::AnyProcess).then(|| symbol.remembered())
    {
        Some(Some(text)) => Entry::Text(text),
        _ => Entry::Bits(symbol.bits().to_le_bytes()),
    };
    let entries: Vec<Entry> = TABLE.take().symbols.iter().map(entry).collect();
    let mut bytes = postcard::to_extend(
        &entries,
        Vec::with_capacity(9 * entries.len() + body.len() + 2),
    )?;
    bytes.extend(body);
    Ok(bytes)
}

pub fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> postcard::Result<T> {
    let (entries, body): (Vec<Entry>, _) = postcard::take_from_bytes(bytes)?;
    let symbols = entries.into_iter().map(|entry| match entry {
        Entry::Bits(bits) => Symbol::from_bits(u64::from_le_bytes(bits)),
        Entry::Text(text) => Symbol::new(text),
    });
    TABLE.set(Table {
        symbols: symbols.collect(),
        ..Table::default()
    });
    postcard::from_bytes(body)
}

/// Meaningful only within [`pack`].
impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(with_table(|table| table.number(*self)))
    }
}

/// Meaningful only within [`unpack`].
impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = u32::deserialize(deserializer)?;
        let symbol = with_table(|table| table.symbol(number));
        symbol.ok_or_else(|| D::Error::custom("a symbol is not in the table"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn symbols_come_back_and_texts_go_only_to_other_processes() {
        let symbols = [
            Symbol::new("a_packed_name"),
            Symbol::of(b"never remembered"),
        ]
        .repeat(50);
        for reader in [Reader::ThisProcess, Reader::AnyProcess] {
            let bytes = pack(&symbols, reader).unwrap();
            assert_eq!(unpack::<Vec<Symbol>>(&bytes).unwrap(), symbols);
            assert!(bytes.len() < 130);
            let has_text = memchr::memmem::find(&bytes, b"a_packed_name").is_some();
            assert_eq!(has_text, reader == Reader::AnyProcess);
            assert!(unpack::<Vec<Symbol>>(&bytes[..bytes.len() / 2]).is_err());
        }
    }
}
