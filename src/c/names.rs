//! Symbols and their texts, without the shared table's lock for those seen lately.

use std::cell::Cell;

use crate::graph::Symbol;

const SLOTS: usize = 1 << 14;

thread_local! {
    /// A symbol's bits, and its text if that has been asked for.
    static RECENT: Box<[Cell<(u64, &'static str)>]> = (0..SLOTS).map(|_| Cell::new((0, ""))).collect();
}

/// Like [`Symbol::new`].
#[inline]
pub fn intern(text: &[u8]) -> Symbol {
    let symbol = Symbol::of(text);
    RECENT.with(|recent| {
        let slot = &recent[symbol.bits() as usize % SLOTS];
        if slot.get().0 != symbol.bits() {
            slot.set((Symbol::new(&String::from_utf8_lossy(text)).bits(), ""));
        }
    });
    symbol
}

/// Like [`Symbol::text`], for a symbol that has been interned.
#[inline]
pub fn text(symbol: Symbol) -> &'static str {
    RECENT.with(|recent| {
        let slot = &recent[symbol.bits() as usize % SLOTS];
        match slot.get() {
            (bits, text) if bits == symbol.bits() && !text.is_empty() => text,
            (bits, _) => {
                let text = symbol.text();
                if bits == symbol.bits() {
                    slot.set((bits, text));
                }
                text
            }
        }
    })
}
