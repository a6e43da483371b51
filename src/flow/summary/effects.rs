//! Effects: what a function does to the values that its caller can name, keyed by access path.
//!
//! ```c
//! void drop(struct note *n) { free(n->text); free(n); }   // arg0->text escapes; arg0 is freed
//! ```
//!
//! So a caller whose `n->title` holds memory sees that it is lost.
//!
//! Invariant: an effect on a path that is too deep, or that passes an unknown index, is charged to the
//! last pointer before it that can be named. That pointer then stands for all behind it.

use std::ops::BitOr;

use serde::{Deserialize, Serialize};

use crate::graph::{AccessPath, Root};

/// A set of things that happen to one value. Most may happen; those of [`Effect::CERTAIN`] must.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Effect(u16);

impl Effect {
    pub const NONE: Self = Self(0);
    /// It is stored, released, or handed to unknown code, with all that it leads to.
    pub const ESCAPES: Self = Self(1);
    /// What it leads to escapes, but it does not itself.
    pub const ESCAPES_WITHIN: Self = Self(1 << 1);
    /// Memory that it leads to is written, and the mod set says which.
    pub const WRITES: Self = Self(1 << 2);
    /// It is the address of a member, and just that member is written.
    pub const ASSIGNS: Self = Self(1 << 3);
    /// What it points to is overwritten as a whole.
    pub const FILLS: Self = Self(1 << 4);
    /// Anything that it leads to is overwritten.
    pub const SCRAMBLES: Self = Self(1 << 5);
    /// What it points to is gone, with the pointers that only that held.
    pub const FREES: Self = Self(1 << 6);
    /// It is dereferenced, so it was not null.
    pub const DEREFERENCES: Self = Self(1 << 7);
    /// In a state: `*p` or `p[i]` is written, which no alias class tells from other pointers' targets.
    pub const WRITES_POINTEE: Self = Self(1 << 8);
    /// In a state: a copy of it no longer shows where it came from.
    pub const UNTRACED: Self = Self(1 << 9);

    /// It is an address that is assigned to, so what that held is no longer there.
    pub const REPLACES: Self = Self(1 << 10);

    /// What unknown code may do.
    pub const ANYTHING: Self = Self(Self::ESCAPES.0 | Self::SCRAMBLES.0);
    pub const ANY_WRITE: Self =
        Self(Self::WRITES.0 | Self::ASSIGNS.0 | Self::FILLS.0 | Self::SCRAMBLES.0);
    const CERTAIN: Self = Self(Self::FREES.0 | Self::DEREFERENCES.0 | Self::REPLACES.0);

    /// Whether it has any of `other`.
    #[inline]
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    #[inline]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// `then` if it has any of `these`.
    #[inline]
    pub fn implies(self, these: Self, then: Self) -> Self {
        if self.has(these) { then } else { Self::NONE }
    }

    /// The effect of one path or the other. What only one of them frees escapes.
    pub fn join(self, other: Self) -> Self {
        let either = self | other;
        let lost = Self((self.0 ^ other.0) & Self::CERTAIN.0);
        either.without(lost) | lost.implies(Self::FREES, Self::ESCAPES)
    }

    /// The same, as an effect on a pointer that leads to the value.
    pub fn cut_short(self) -> Self {
        let leaves = Self::ESCAPES | Self::ESCAPES_WITHIN | Self::FREES;
        self.implies(leaves, Self::ESCAPES_WITHIN)
            | self.implies(Self::ANY_WRITE, Self::WRITES)
            | self.implies(Self::UNTRACED, Self::UNTRACED)
    }
}

impl BitOr for Effect {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Effects {
    /// Sorted, and each path starts at a parameter.
    pub by_path: Vec<(AccessPath, Effect)>,
    /// An effect on each argument from this position on, however many there are.
    pub rest: Option<(u16, Effect)>,
}

impl Effects {
    /// What unknown code may do.
    pub fn anything() -> Self {
        Self {
            by_path: Vec::new(),
            rest: Some((0, Effect::ANYTHING)),
        }
    }

    pub fn add(&mut self, path: &AccessPath, effect: Effect) {
        match self.by_path.binary_search_by(|entry| entry.0.cmp(path)) {
            Ok(at) => self.by_path[at].1 = self.by_path[at].1 | effect,
            Err(_) if effect == Effect::NONE => {}
            Err(at) => self.by_path.insert(at, (path.clone(), effect)),
        }
    }

    pub fn add_to_argument(&mut self, index: usize, effect: Effect) {
        if let Ok(index) = index.try_into() {
            self.add(&AccessPath::from(Root::Parameter(index)), effect);
        }
    }

    pub fn add_from_argument(&mut self, first: usize, effect: Effect) {
        let first = first.try_into().unwrap_or(u16::MAX);
        let (other_first, other) = self.rest.unwrap_or((first, effect));
        self.rest = Some((first.min(other_first), effect | other));
    }

    /// Makes these the effects of one path or the other.
    pub fn join(&mut self, other: &Self) {
        for (path, effect) in &mut self.by_path {
            *effect = effect.join(other.on(path));
        }
        for (path, effect) in &other.by_path {
            if self.by_path.iter().all(|entry| entry.0 != *path) {
                self.add(path, effect.join(Effect::NONE));
            }
        }
        self.by_path.retain(|entry| entry.1 != Effect::NONE);
        if let Some((first, effect)) = other.rest {
            self.add_from_argument(first.into(), effect);
        }
    }

    pub fn on(&self, path: &AccessPath) -> Effect {
        let found = self.by_path.iter().find(|entry| entry.0 == *path);
        found.map_or(Effect::NONE, |entry| entry.1)
    }

    /// Whether any value has any of `effect`.
    pub fn has(&self, effect: Effect) -> bool {
        self.by_path.iter().any(|entry| entry.1.has(effect))
            || self.rest.is_some_and(|rest| rest.1.has(effect))
    }
}
