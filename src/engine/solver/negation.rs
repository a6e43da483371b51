//! Negation as failure, and what stands in for it where a `#v` is still free.
//!
//! In `[entry] (!init(#p))* start(#p)` the value cannot be guessed beforehand, as it may not exist
//! yet. So the path keeps disequality constraints: in slots of their own, the values that `#p` must
//! not turn out to have. They are checked when it is bound.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::{Attempt, CANNOT_TELL, Frame, Holds, Next, Probe, Solver};
use crate::engine::domain::{Slot, Source, StepId, Truth, ValueBindings};
use crate::engine::matcher::{GO_ON, STOP};
use crate::engine::plan::Goal;
use crate::query::core::Var;

/// With more live values than this excluded, the match is unknown.
const MAX_EXCLUDED: u16 = 8;

/// The `#v`s of a query that have been denied while they were free.
pub struct Exclusions {
    slots: RefCell<Vec<Slot>>,
    /// How many `#v`s the query has. The slots for excluded values come after them.
    count: Slot,
}

impl Exclusions {
    pub fn new(count: Slot) -> Self {
        let slots = RefCell::default();
        Self { slots, count }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.slots.borrow().is_empty()
    }

    pub(super) fn has(&self, slot: Slot) -> bool {
        self.slots.borrow().contains(&slot)
    }

    /// The slots for the values that `slot` must not have.
    fn of(&self, slot: Slot) -> impl Iterator<Item = Slot> + use<> {
        let count = self.count;
        (1..=MAX_EXCLUDED).filter_map(move |round| count.checked_mul(round)?.checked_add(slot))
    }

    pub(super) fn all_slots(&self) -> Vec<Slot> {
        self.slots
            .borrow()
            .iter()
            .flat_map(|&slot| self.of(slot))
            .collect()
    }
}

impl Solver<'_> {
    /// `reads` are the goal's term variables, and `values` its `#v`s. There is no `goal` if the step's
    /// features rule it out.
    #[inline(never)]
    pub(super) fn not(
        &self,
        goal: Option<&Goal>,
        reads: &[Var],
        values: &[Slot],
        frame: Frame,
        next: Next,
    ) -> Attempt {
        let is_unsure = frame.holds.yes == 0;
        if self.registers.has_unknown(reads) {
            match self.probe {
                Some(Probe::Recording) => return Ok(CANNOT_TELL),
                // No search can make such a solution certain, and to refute it gains little.
                _ if is_unsure => return Ok(next(frame)),
                _ => {}
            }
        }
        self.read(reads)?;
        if (self.probe.is_some() || is_unsure) && !self.all_bound(frame.tracked, values) {
            return Ok(self.probe.map_or_else(|| next(frame), |_| CANNOT_TELL));
        }
        let Some(goal) = goal else {
            return Ok(frame.and(self.unless_spent()).map_or(GO_ON, next));
        };
        let (mut found, mut has_free_value) = (Holds::default(), false);
        let flow = self.solve(
            goal,
            frame.afresh(Holds::within(frame.holds.maybe)),
            &mut |solved| {
                has_free_value = !self.all_bound(frame.tracked, values);
                found = found.or(solved.holds);
                let is_open = !has_free_value && frame.and(found.not()).is_some();
                if is_open { GO_ON } else { STOP }
            },
        );
        let denied = if has_free_value {
            let mut free = values
                .iter()
                .filter(|&&slot| !self.is_bound(frame.tracked, slot));
            match (free.next(), free.next(), self.step) {
                (Some(&slot), None, Some(step)) if !is_unsure => {
                    self.exclude(goal, slot, step, frame)
                }
                _ => frame.and(Holds::UNKNOWN),
            }
        } else if flow.is_break() && frame.and(found.not()).is_some() {
            return Ok(CANNOT_TELL);
        } else {
            frame.and(found.not().and(self.unless_spent()))
        };
        Ok(denied.map_or(GO_ON, next))
    }

    /// How far the failure to find something counts.
    fn unless_spent(&self) -> Holds {
        Holds::sure(!self.run.budget.is_spent())
    }

    /// The frame in which `goal` fails because the free `slot` has none of the values that would
    /// make it hold.
    #[cold]
    fn exclude(&self, goal: &Goal, slot: Slot, step: StepId, mut frame: Frame) -> Option<Frame> {
        if !self.run.exclusions.has(slot) {
            self.run.exclusions.slots.borrow_mut().push(slot);
        }
        // Each solution binds the slot in its own way, so the goal is solved anew after each is kept.
        for done in 0.. {
            let (mut seen, mut found) = (0, None);
            _ = self.solve(goal, frame.afresh(Holds::YES), &mut |solved| {
                seen += 1;
                found = (seen > done).then_some(solved);
                found.map_or(GO_ON, |_| STOP)
            });
            let Some(solved) = found.filter(|_| self.run.budget.pay()) else {
                break;
            };
            if !self.is_bound(solved.tracked, slot) || solved.holds.yes == 0 {
                frame = frame.and(solved.holds.not())?;
            } else if let Some(tracked) = self.move_to_exclusions(solved.tracked, slot, step) {
                frame.tracked = tracked;
            } else {
                frame = frame.and(Holds::UNKNOWN)?;
            }
        }
        frame.and(self.unless_spent())
    }

    /// `None` if there is no room.
    fn move_to_exclusions(
        &self,
        mut tracked: ValueBindings,
        slot: Slot,
        step: StepId,
    ) -> Option<ValueBindings> {
        let domain = self.run.graph.domain;
        let compare =
            |tracked, other| domain.match_value(step, tracked, other, Source::Slot(slot), false);
        let mut vacant = SmallVec::<[Slot; 8]>::new();
        for other in self.run.exclusions.of(slot) {
            if !domain.is_bound(tracked, other) || domain.is_gone(tracked, other) {
                tracked = self.release(tracked, other);
                vacant.push(other);
            } else if compare(tracked, other).0 == Truth::Yes {
                return Some(domain.release(tracked, slot));
            }
        }
        Some(domain.release(compare(tracked, *vacant.first()?).1, slot))
    }

    /// Holds each value that is now bound against its exclusions, and drops those of `dying` slots.
    #[cold]
    pub fn check_exclusions(&self, mut frame: Frame, dying: &[Slot]) -> Option<Frame> {
        let (domain, exclusions) = (self.run.graph.domain, &self.run.exclusions);
        for &slot in exclusions.slots.borrow().iter() {
            let is_bound = self.is_bound(frame.tracked, slot);
            for other in exclusions
                .of(slot)
                .filter(|_| is_bound || dying.contains(&slot))
            {
                if is_bound && self.is_bound(frame.tracked, other) {
                    let compare = |step| {
                        domain
                            .match_value(step, frame.tracked, other, Source::Slot(slot), false)
                            .0
                    };
                    frame = frame.and(Holds::of(!self.step.map_or(Truth::Unknown, compare)))?;
                }
                frame.tracked = self.release(frame.tracked, other);
            }
        }
        Some(frame)
    }
}
