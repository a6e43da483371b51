//! Names, identified by a hash of their text.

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

impl Symbol {
    /// The symbol for `text`, which [`Symbol::text`] can give back.
    pub fn new(text: &str) -> Self {
        let symbol = Self::of(text.as_bytes());
        if symbol.remembered().is_none() {
            let mut shard = symbol
                .shard()
                .write()
                .unwrap_or_else(PoisonError::into_inner);
            shard
                .entry(symbol.0)
                .or_insert_with(|| Box::leak(text.into()));
        }
        symbol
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

    pub(super) fn remembered(self) -> Option<&'static str> {
        let shard = self.shard().read().unwrap_or_else(PoisonError::into_inner);
        shard.get(&self.0).copied()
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
