//! What pathq takes for granted, as data.
//!
//! No analysis of C without a build is free of heuristics. Each of ours is an [`Assumption`], with a
//! name, an example, a count and a switch, so that what it earns can be measured. To add one,
//! describe it in `catalog.rs`, and make the code that relies on it ask a [`Ledger`]:
//!
//! ```text
//! if is_errno(term) && ledger.assume(Assumption::ErrnoIsPositive) { … }
//! ```
//!
//! Invariant: the ledger is asked last, once the answer is known to matter. So a count is the number
//! of places that rest on the assumption, and not of those where it was merely considered.

mod catalog;

use std::cell::Cell;
use std::fmt;

use serde::{Deserialize, Serialize};

pub use catalog::Assumption;

/// How an assumption acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It changes the graph that a function's text gives. It is counted once for each function.
    Reading,
    /// It changes what a path is taken to know.
    Knowledge,
    /// A step that goes against it is unlikely: not refuted, but no rule that tests values
    /// reports a path through it.
    Likelihood,
    /// A rule with `prune guesses` gives low confidence to a match that it explains away.
    Guess,
}

impl Assumption {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|it| it.name() == name)
    }

    /// What `pathq explain` prints below the name.
    pub fn help(self) -> String {
        let effect = match self.role() {
            Role::Reading => "Code is read as if this were true.",
            Role::Knowledge => "Paths take this to be true.",
            Role::Likelihood => {
                "A path that goes against this is not refuted, but no rule that tests values reports it."
            }
            Role::Guess => {
                "A rule with `prune guesses` gives low confidence to a match that this explains away."
            }
        };
        let (statement, example) = (self.statement(), self.example());
        format!(
            "{statement}\n\n{effect} `--no-assume {self}` turns it off, which changes the findings of this code:\n\n{example}\n"
        )
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A set of assumptions, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Assumptions(u64);

const _: () = assert!(Assumption::ALL.len() <= u64::BITS as usize);

impl Assumptions {
    pub const NONE: Self = Self(0);

    const LIKELIHOODS: Self = {
        let (mut bits, mut at) = (0, 0);
        while at < Assumption::ALL.len() {
            bits |= (matches!(Assumption::ALL[at].role(), Role::Likelihood) as u64) << at;
            at += 1;
        }
        Self(bits)
    };

    #[inline]
    pub fn contains(self, assumption: Assumption) -> bool {
        self.0 & (1 << assumption as u8) != 0
    }

    #[inline]
    pub fn insert(&mut self, assumption: Assumption) {
        self.0 |= 1 << assumption as u8;
    }

    /// Whether a step with these goes against an assumption of [`Role::Likelihood`].
    #[inline]
    pub fn has_unlikely(self) -> bool {
        self.0 & Self::LIKELIHOODS.0 != 0
    }

    pub fn without_unlikely(self) -> Self {
        Self(self.0 & !Self::LIKELIHOODS.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Assumption> {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let next = *Assumption::ALL.get(rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(next)
        })
    }
}

impl std::ops::BitOrAssign for Assumptions {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl FromIterator<Assumption> for Assumptions {
    fn from_iter<I: IntoIterator<Item = Assumption>>(assumptions: I) -> Self {
        let mut set = Self::NONE;
        for assumption in assumptions {
            set.insert(assumption);
        }
        set
    }
}

/// Says which assumptions may be made, and records those that are.
#[derive(Debug, Default)]
pub struct Ledger {
    disabled: Assumptions,
    used: Cell<Assumptions>,
}

impl Ledger {
    pub fn new(disabled: Assumptions) -> Self {
        Self {
            disabled,
            used: Cell::default(),
        }
    }

    /// Whether `assumption` may be made. If so, it counts as used.
    #[inline]
    pub fn assume(&self, assumption: Assumption) -> bool {
        let is_enabled = self.allows(assumption);
        if is_enabled {
            let mut used = self.used.get();
            used.insert(assumption);
            self.used.set(used);
        }
        is_enabled
    }

    /// Like [`Ledger::assume`], for a caller that records the use itself.
    #[inline]
    pub fn allows(&self, assumption: Assumption) -> bool {
        !self.disabled.contains(assumption)
    }

    /// The assumptions that were used since the last call.
    #[inline]
    pub fn take(&self) -> Assumptions {
        self.used.take()
    }
}

/// How often each assumption was used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UseCounts([u64; Assumption::ALL.len()]);

impl Default for UseCounts {
    fn default() -> Self {
        Self([0; Assumption::ALL.len()])
    }
}

impl UseCounts {
    pub fn count(&mut self, uses: &[Assumption]) {
        for &assumption in uses {
            self.0[assumption as usize] += 1;
        }
    }
}

impl std::ops::AddAssign for UseCounts {
    fn add_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|at| self.0[at] + other.0[at]);
    }
}

/// A table, with a line for each assumption.
impl fmt::Display for UseCounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Assumptions (`pathq explain NAME` shows one):")?;
        for (assumption, count) in Assumption::ALL.iter().zip(self.0) {
            let unit = match assumption.role() {
                Role::Reading | Role::Knowledge => "places rest on",
                Role::Likelihood => "places go against",
                Role::Guess => "matches lowered by",
            };
            write!(f, "\n{count:8} {unit} {assumption}")?;
        }
        Ok(())
    }
}
