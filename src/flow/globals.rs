//! Constant propagation for globals, flow-insensitive and over the whole program.
//!
//! ```c
//! static int verbose = 0;   // 0 everywhere, if no code writes it or takes its address
//! ```
//!
//! Invariant: a global has a value only if all its definitions agree on it, and either all are
//! `const` or no code is marked as changing it.

use rustc_hash::FxHashMap;

use crate::graph::{Global, Symbol};

#[derive(Debug, Default)]
pub struct Globals {
    /// The first value that all definitions agree on, and whether they are all `const`.
    defined: FxHashMap<Symbol, (Option<i64>, bool)>,
    /// How many pieces of code change each.
    changed: FxHashMap<Symbol, u32>,
}

impl Globals {
    pub fn define(&mut self, global: &Global) {
        let (initial, is_const) = self
            .defined
            .entry(global.key)
            .or_insert((global.initial, global.is_const));
        *initial = initial.filter(|_| *initial == global.initial);
        *is_const &= global.is_const;
    }

    /// Some code writes the global with this key, or takes its address. That goes for code that
    /// was skipped, too.
    pub fn mark_changed(&mut self, key: Symbol) {
        *self.changed.entry(key).or_default() += 1;
    }

    /// Takes back one [`Globals::mark_changed`], for code that is gone.
    pub fn unmark_changed(&mut self, key: Symbol) {
        self.changed.entry(key).and_modify(|count| *count -= 1);
    }

    pub fn constant(&self, key: Symbol) -> Option<i64> {
        let &(initial, is_const) = self.defined.get(&key)?;
        initial.filter(|_| is_const || self.changed.get(&key).is_none_or(|&count| count == 0))
    }
}
