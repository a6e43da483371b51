//! A `#v` that is denied before it is bound, as in `[entry] (!init(#p))* start(#p)`.
//!
//! Its value cannot be guessed, as it may not exist yet. So the path remembers, in slots of their
//! own, the values that it must not turn out to have.

use smallvec::SmallVec;

use super::{Evaluation, Frame, GO_ON, Holds, STOP};
use crate::engine::domain::{Memory, Slot, Source, StepId, Truth};
use crate::engine::plan::Goal;

/// With more live values than this excluded, the match is unknown.
const MOST_EXCLUDED: u16 = 8;

impl<'a> Evaluation<'a> {
    pub(super) fn exclusion_slots(&self, slot: Slot) -> impl Iterator<Item = Slot> + use<> {
        let count = self.plan.slot_count;
        (1..=MOST_EXCLUDED).filter_map(move |round| count.checked_mul(round)?.checked_add(slot))
    }

    /// The frame in which `goal` fails because the free `slot` has none of the values that would
    /// make it hold.
    #[cold]
    pub(super) fn exclude(
        &mut self,
        goal: &'a Goal,
        slot: Slot,
        step: StepId,
        mut frame: Frame,
    ) -> Option<Frame> {
        if !self.excluding.contains(&slot) {
            self.excluding.push(slot);
        }
        // Each solution has a memory of its own, so the goal is solved anew after each is kept.
        for done in 0.. {
            let (mut seen, mut found) = (0, None);
            let start = Frame {
                holds: Holds::YES,
                only_yes: false,
                ..frame
            };
            _ = self.solve(goal, start, &mut |_, solved| {
                seen += 1;
                found = (seen > done).then_some(solved);
                found.map_or(GO_ON, |_| STOP)
            });
            let Some(solved) = found.filter(|_| self.pay()) else {
                break;
            };
            if !self.domain.is_bound(solved.memory, slot) || solved.holds.yes == 0 {
                frame = frame.and(solved.holds.not())?;
            } else if let Some(memory) = self.set_aside(solved.memory, slot, step) {
                frame.memory = memory;
            } else {
                frame = frame.and(Holds::UNKNOWN)?;
            }
        }
        frame.and(if self.is_spent() {
            Holds::UNKNOWN
        } else {
            Holds::YES
        })
    }

    /// Moves the value in `slot` to its exclusions, if there is room.
    fn set_aside(&self, mut memory: Memory, slot: Slot, step: StepId) -> Option<Memory> {
        let domain = self.domain;
        let compare =
            |memory, other| domain.match_value(step, memory, other, Source::Slot(slot), false);
        let mut vacant = SmallVec::<[Slot; 8]>::new();
        for other in self.exclusion_slots(slot) {
            if !domain.is_bound(memory, other) || domain.is_gone(memory, other) {
                memory = self.release(memory, other);
                vacant.push(other);
            } else if compare(memory, other).0 == Truth::Yes {
                return Some(domain.release(memory, slot));
            }
        }
        Some(domain.release(compare(memory, *vacant.first()?).1, slot))
    }

    /// Holds each value that is now bound against its exclusions, and drops those that are done with.
    #[cold]
    pub(super) fn check_exclusions(&self, mut frame: Frame, dying: &[Slot]) -> Option<Frame> {
        for &slot in &self.excluding {
            let is_bound = self.domain.is_bound(frame.memory, slot);
            for other in self
                .exclusion_slots(slot)
                .filter(|_| is_bound || dying.contains(&slot))
            {
                if is_bound && self.domain.is_bound(frame.memory, other) {
                    let compare = |step| {
                        self.domain
                            .match_value(step, frame.memory, other, Source::Slot(slot), false)
                            .0
                    };
                    frame = frame.and(Holds::of(!self.at.step.map_or(Truth::Unknown, compare)))?;
                }
                frame.memory = self.release(frame.memory, other);
            }
        }
        Some(frame)
    }
}
