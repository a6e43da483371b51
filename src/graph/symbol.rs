//! Names, identified by a hash of their text.

use std::cell::Cell;
use std::fmt;
use std::sync::{LazyLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use xxhash_rust::{const_xxh3, xxh3};

/// A name. Its identity is a hash, so it is the same in every run and on every thread.
///
/// The order is that of the hashes: steady, but not alphabetical.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u64);

const SHARDS: usize = 64;
type Shard = RwLock<FxHashMap<u64, &'static str>>;
static TEXTS: LazyLock<[Shard; SHARDS]> =
    LazyLock::new(|| std::array::from_fn(|_| Shard::default()));

const RECENT_SLOTS: usize = 1 << 14;

/// The symbols that a thread has met lately, which it finds without the shared table's lock.
struct Recent {
    /// Apart from the texts, as most look-ups need only these.
    bits: Box<[Cell<u64>]>,
    texts: Box<[Cell<&'static str>]>,
}

thread_local! {
    static RECENT: Recent = Recent {
        bits: vec![Cell::new(0); RECENT_SLOTS].into(),
        texts: vec![Cell::new(""); RECENT_SLOTS].into(),
    };
}

impl Symbol {
    /// The symbol for `text`, which [`Symbol::text`] can give back.
    pub fn new(text: &str) -> Self {
        Self::from_utf8(text.as_bytes())
    }

    /// Like [`Symbol::new`], for bytes cut from a text.
    #[inline]
    pub fn from_utf8(text: &[u8]) -> Self {
        let symbol = Self::of(text);
        if RECENT.with(|recent| recent.bits[symbol.slot()].get()) != symbol.0 {
            symbol.remember(text);
        }
        symbol
    }

    #[cold]
    fn remember(self, text: &[u8]) {
        if self.look_up().is_none() {
            let mut shard = self.shard().write().unwrap_or_else(PoisonError::into_inner);
            let leaked = || &*Box::leak(String::from_utf8_lossy(text).into());
            self.keep_at_hand(shard.entry(self.0).or_insert_with(leaked));
        }
    }

    /// The symbol for `text`, without remembering the text: for comparing and looking up.
    #[inline]
    pub fn of(text: &[u8]) -> Self {
        Self(xxh3::xxh3_64(text))
    }

    /// Like [`Symbol::of`], for constants.
    pub const fn constant(text: &str) -> Self {
        Self(const_xxh3::xxh3_64(text.as_bytes()))
    }

    /// The text, or `?` if it never went through [`Symbol::new`].
    #[inline]
    pub fn text(self) -> &'static str {
        self.remembered().unwrap_or("?")
    }

    /// The hash, for filters and cache keys.
    pub const fn bits(self) -> u64 {
        self.0
    }

    pub(super) const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline]
    pub(super) fn remembered(self) -> Option<&'static str> {
        let slot = self.slot();
        let at_hand =
            RECENT.with(|it| (it.bits[slot].get() == self.0).then(|| it.texts[slot].get()));
        at_hand.or_else(|| self.look_up())
    }

    #[cold]
    fn look_up(self) -> Option<&'static str> {
        let shard = self.shard().read().unwrap_or_else(PoisonError::into_inner);
        let text = *shard.get(&self.0)?;
        self.keep_at_hand(text);
        Some(text)
    }

    fn keep_at_hand(self, text: &'static str) {
        RECENT.with(|recent| {
            recent.bits[self.slot()].set(self.0);
            recent.texts[self.slot()].set(text);
        });
    }

    #[inline]
    fn slot(self) -> usize {
        self.0 as usize % RECENT_SLOTS
    }

    fn shard(self) -> &'static Shard {
        &TEXTS[(self.0 >> 32) as usize % SHARDS]
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}
