//! How far a solution holds, and what it carries beside its registers.
//!
//! Kleene's three-valued logic is applied to each outcome of the function at once, as two bit masks:
//! `and`, `or` and `not` are then bitwise. `yes` is always a subset of `maybe`.

use crate::engine::domain::{Outcomes, Truth, ValueBindings};
use crate::engine::witness::Trace;

/// The outcomes of the function for which something holds. All but keyed facts use all or none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Holds {
    pub yes: Outcomes,
    pub maybe: Outcomes,
}

/// The part of a solution that is not in registers.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub tracked: ValueBindings,
    pub trace: Trace,
    pub holds: Holds,
    /// Nobody will look at a solution that is merely unknown.
    pub only_yes: bool,
}

impl Holds {
    pub const YES: Self = Self::within(Outcomes::MAX);
    pub const UNKNOWN: Self = Self {
        yes: 0,
        maybe: Outcomes::MAX,
    };

    pub const fn within(outcomes: Outcomes) -> Self {
        Self {
            yes: outcomes,
            maybe: outcomes,
        }
    }

    #[inline]
    pub fn of(truth: Truth) -> Self {
        match truth {
            Truth::No => Self::default(),
            Truth::Unknown => Self::UNKNOWN,
            Truth::Yes => Self::YES,
        }
    }

    /// Yes if `is_sure`, and else unknown.
    #[inline]
    pub fn sure(is_sure: bool) -> Self {
        if is_sure { Self::YES } else { Self::UNKNOWN }
    }

    /// For the best of the outcomes.
    pub fn truth(self) -> Truth {
        match self {
            Self { maybe: 0, .. } => Truth::No,
            Self { yes: 0, .. } => Truth::Unknown,
            _ => Truth::Yes,
        }
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self {
            yes: self.yes & other.yes,
            maybe: self.maybe & other.maybe,
        }
    }

    #[inline]
    pub fn or(self, other: Self) -> Self {
        Self {
            yes: self.yes | other.yes,
            maybe: self.maybe | other.maybe,
        }
    }

    #[inline]
    pub fn not(self) -> Self {
        Self {
            yes: !self.maybe,
            maybe: !self.yes,
        }
    }
}

impl Frame {
    pub fn new(only_yes: bool) -> Self {
        Self {
            tracked: ValueBindings::default(),
            trace: Trace::NONE,
            holds: Holds::YES,
            only_yes,
        }
    }

    /// The frame for a goal whose solutions are judged apart from this one, unknown ones too.
    #[inline]
    pub fn afresh(self, holds: Holds) -> Self {
        Self {
            holds,
            only_yes: false,
            ..self
        }
    }

    /// This frame, with what such a solution has bound and noted.
    #[inline]
    pub fn after(self, Self { tracked, trace, .. }: Self) -> Self {
        Self {
            tracked,
            trace,
            ..self
        }
    }

    /// The frame under one more condition, unless that leaves nothing of interest.
    #[inline]
    pub fn and(self, holds: Holds) -> Option<Self> {
        let holds = self.holds.and(holds);
        let wanted = if self.only_yes {
            holds.yes
        } else {
            holds.maybe
        };
        (wanted != 0).then_some(Self { holds, ..self })
    }
}
