//! Holds an access against the extent of its buffer.
//!
//! It is out of bounds if it must be, if a loop counts that far, if a test lets it be one element too
//! far, or if outside input can make it so. An unknown size or offset is neither in nor out.

use super::contract::{Buffer, Manner, Requirement};
use super::export::Via;
use super::linear::Linear;
use super::store::{Extent, Location};
use super::taint::Taint;
use super::walk::Walker;
use super::wording::Subject;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, EdgeId, Head, TermId, Unary};

/// So many limits in a row are followed, as in `i < n` and `n <= 8`.
const MAX_LIMITS: usize = 3;
/// Widening leaves a counter with a least value of up to this, which shows only that a loop may go on.
const MAX_WIDENED: i64 = 3;

pub struct Access {
    pub location: Location,
    /// In bytes.
    pub count: Linear,
    pub manner: Manner,
    /// What the code calls the buffer here.
    pub subject: Subject,
}

/// Why a number gets as far as it does.
#[derive(Clone, Copy, Default)]
pub struct Cause {
    pub taint: Option<Taint>,
    pub limit: Option<EdgeId>,
    /// See [`Manner::slack`].
    pub slack: Option<i64>,
}

/// An access at its worst.
pub struct Overrun {
    pub offset: Linear,
    pub count: Linear,
    pub cause: Cause,
}

impl Walker<'_> {
    /// Checks a read or a write of `place`.
    pub(super) fn check_place(&mut self, place: TermId, is_write: bool) {
        let (terms, whole) = (self.terms, self.unspelled(place));
        if matches!(
            terms.type_of(whole).class,
            Class::Unknown | Class::Array { .. }
        ) {
            return;
        }
        let mut part = whole;
        loop {
            let (head, children) = (terms.head(part), terms.children(part));
            match (head, children) {
                (Head::Index | Head::Unary(Unary::Deref), &[pointer, ..]) => {
                    if part == whole || head == Head::Index {
                        self.check_element(part, pointer, is_write, part == whole);
                    }
                    if !matches!(terms.type_of(pointer).class, Class::Array { .. }) {
                        return;
                    }
                }
                (Head::Arrow(_), &[pointer]) => {
                    return if part == whole {
                        self.check_member(part, pointer, is_write)
                    };
                }
                (Head::Dot(_), _) => {}
                _ => return,
            }
            part = self.unspelled(children[0]);
        }
    }

    fn check_element(&mut self, place: TermId, pointer: TermId, is_write: bool, is_whole: bool) {
        let terms = self.terms;
        let is_index = terms.head(place) == Head::Index;
        let is_cast = matches!(terms.head(self.unspelled(pointer)), Head::Cast(_));
        let size = self.size_of(place);
        let located = size.and_then(|_| self.locate_place(place));
        let Some(location) = located.or_else(|| {
            self.locate_by_length(place, pointer)
                .filter(|_| size.is_none())
        }) else {
            return;
        };
        // That a pointer has one element behind it is no news to callers.
        let is_plain = !is_index
            && !is_cast
            && location.offset == Linear::default()
            && location.extent.is_none();
        // What a literal holds is not followed, so neither are the tests that find its end.
        if is_plain || matches!(self.values.kind(location.object), ValueKind::Literal(_)) {
            return;
        }
        if is_index
            && location.extent.is_none()
            && self.check_index(terms.children(place)[1], pointer, &location, is_write)
        {
            return;
        }
        // A block may be cut short within its last struct, if no member beyond is used.
        let is_declared = location.extent.as_ref().is_some_and(|it| it.name.is_some());
        let count = size.filter(|_| is_whole || is_declared).unwrap_or(1);
        let access = Access {
            location,
            count: Linear::number(count.into()),
            manner: Manner {
                is_write,
                element: Some(size.unwrap_or(0)),
                slack: None,
            },
            subject: Subject::Term(self.base_term(pointer)),
        };
        self.check_room(access, &Via::default());
    }

    /// An array of structs of unknown size is measured in elements.
    fn locate_by_length(&self, place: TermId, array: TermId) -> Option<Location> {
        let (terms, array) = (self.terms, self.unspelled(array));
        let (
            Class::Array {
                length: Some(length @ 1..),
            },
            &[_, index],
        ) = (terms.type_of(array).class, terms.children(place))
        else {
            return None;
        };
        let is_fixed = matches!(terms.head(array), Head::Variable(_))
            || self.context.function.layout(array).is_enclosed;
        is_fixed.then(|| Location {
            object: self.before.address(array),
            offset: self.linear(self.before.value(index)),
            extent: Some(Extent {
                bytes: Linear::number(length.into()),
                name: Some(array),
                source: None,
            }),
        })
    }

    fn check_member(&mut self, place: TermId, pointer: TermId, is_write: bool) {
        let located = self
            .context
            .function
            .layout(place)
            .offset
            .and_then(|_| self.locate_place(place));
        if let Some((location, size)) = located
            .filter(|it| it.extent.is_some())
            .zip(self.size_of(place))
        {
            let access = Access {
                location,
                count: Linear::number(size.into()),
                manner: Manner {
                    is_write,
                    ..Manner::default()
                },
                subject: Subject::Term(self.base_term(pointer)),
            };
            self.check_room(access, &Via::default());
        }
    }

    /// An index that input or a failure makes negative is wrong for a buffer of any size.
    fn check_index(
        &mut self,
        index: TermId,
        pointer: TermId,
        location: &Location,
        is_write: bool,
    ) -> bool {
        let value = self.resolved(self.before.value(index));
        let is_bare = self.linear(value) == Linear::atom(value)
            && location.offset.terms.len() == 1
            && location.offset.constant == 0;
        let Some(taint) = self.choices(value).find(|it| is_bare && it.span.low < 0) else {
            return false;
        };
        let access = Access {
            location: Location::of(location.object, None),
            count: Linear::number(1),
            manner: Manner {
                is_write,
                element: Some(0),
                slack: None,
            },
            subject: Subject::Term(self.base_term(pointer)),
        };
        let overrun = Overrun {
            offset: Linear::number(saturated(taint.span.low)),
            count: Linear::number(1),
            cause: Cause {
                taint: Some(taint),
                ..Cause::default()
            },
        };
        self.report_overrun(&access, &overrun, &Via::default());
        self.forget_number(value);
        true
    }

    pub(super) fn check_room(&mut self, access: Access, via: &Via) {
        if access.count.as_constant().is_some_and(|it| it <= 0) {
            return;
        }
        let extent = access
            .location
            .extent
            .as_ref()
            .filter(|it| it.bytes != Linear::default());
        let overrun = extent.and_then(|extent| {
            let past_end = |uses_limits| self.past_end(&access, &extent.bytes, uses_limits);
            self.before_start(&access)
                .or_else(|| past_end(false))
                .or_else(|| past_end(true))
        });
        match overrun {
            Some(overrun) if via.is_certain() => {
                self.report_overrun(&access, &overrun, via);
                // The first fault of a number is the one to mend.
                for atom in access.location.offset.atoms().chain(access.count.atoms()) {
                    self.forget_number(atom);
                }
            }
            _ => _ = self.hand_up_room(access, via),
        }
    }

    fn past_end(&self, access: &Access, size: &Linear, uses_limits: bool) -> Option<Overrun> {
        let mut worst = Overrun {
            offset: access.location.offset.clone(),
            count: access.count.clone(),
            cause: Cause {
                slack: access.manner.slack,
                ..Cause::default()
            },
        };
        let excess = |it: &Overrun| it.offset.plus(&it.count).minus(size);
        if uses_limits {
            self.apply_limits(&mut worst, &excess, &|_| true);
            worst.cause.limit?;
        }
        self.push(&mut worst, &excess, size)?;
        let excess = excess(&worst).as_constant()?;
        let has_count = worst.count.as_constant().is_none_or(|it| it > 0);
        (has_count && excess > 0 && worst.cause.slack.is_none_or(|it| excess <= it))
            .then_some(worst)
    }

    fn before_start(&self, access: &Access) -> Option<Overrun> {
        let mut worst = Overrun {
            offset: access.location.offset.clone(),
            count: access.count.clone(),
            cause: Cause::default(),
        };
        let excess = |it: &Overrun| it.offset.times(-1);
        self.apply_limits(&mut worst, &excess, &|_| true);
        self.push(&mut worst, &excess, &Linear::default())?;
        (worst.offset.constant < 0 && worst.cause.slack.is_none()).then_some(worst)
    }

    /// Puts its limit in the place of each `chosen` atom that has one on the side where `excess` grows.
    fn apply_limits(
        &self,
        worst: &mut Overrun,
        excess: &dyn Fn(&Overrun) -> Linear,
        chosen: &dyn Fn(Value) -> bool,
    ) {
        for _ in 0..MAX_LIMITS {
            let limited = excess(worst).terms.into_iter().find_map(|(atom, factor)| {
                let limit = self
                    .store
                    .limit(atom, factor > 0)
                    .filter(|it| it.source.is_some() && chosen(atom))?;
                let is_own = worst.offset.factor(atom) != 0 || worst.count.factor(atom) != 0;
                let range = self.before.constraints().range(atom);
                let is_possible = limit
                    .bound
                    .as_constant()
                    .is_none_or(|it| range.contains(it));
                (is_own && is_possible).then_some((atom, factor, limit))
            });
            let Some((atom, factor, limit)) = limited else {
                return;
            };
            worst.offset = worst.offset.replaced(atom, &limit.bound);
            worst.count = worst.count.replaced(atom, &limit.bound);
            worst.cause.limit = worst
                .cause
                .limit
                .filter(|_| limit.is_reached)
                .or(limit.source);
            if !limit.is_reached {
                worst.cause.slack = Some(factor.saturating_abs());
            }
        }
    }

    /// Gives each atom of `excess` the worst value that it can surely have; `None` if one has none.
    fn push(
        &self,
        worst: &mut Overrun,
        excess: &dyn Fn(&Overrun) -> Linear,
        size: &Linear,
    ) -> Option<()> {
        for (atom, factor) in excess(worst).terms {
            let (value, taint) = self
                .worst_value(atom, factor > 0)
                .filter(|_| size.factor(atom) == 0)?;
            worst.offset = worst.offset.replaced(atom, &Linear::number(value));
            worst.count = worst.count.replaced(atom, &Linear::number(value));
            worst.cause.taint = worst.cause.taint.or(taint);
        }
        Some(())
    }

    /// The greatest value that `atom` is sure to be able to have, or else the least.
    fn worst_value(&self, atom: Value, is_up: bool) -> Option<(i64, Option<Taint>)> {
        let range = self.before.constraints().range(atom);
        let certain = match (is_up, range.low, range.high) {
            (true, ..) if self.measured_by(atom).is_some() => Some(0),
            (true, 1..=MAX_WIDENED, i64::MAX) => Some(0),
            (true, low, _) => (low > i64::MIN).then_some(low),
            (false, _, high) => (high < i64::MAX).then_some(high),
        };
        let chosen = self.choices(atom).map(|it| {
            (
                saturated(if is_up { it.span.high } else { it.span.low }),
                Some(it),
            )
        });
        let all = chosen.chain(certain.map(|it| (it, None)));
        all.max_by_key(|it| if is_up { it.0 } else { -it.0 })
    }

    fn hand_up_room(&mut self, access: Access, via: &Via) -> Option<()> {
        let Access {
            location,
            count,
            mut manner,
            subject,
        } = access;
        let is_callers = |sum: &Linear| sum.atoms().any(|it| self.formula(it).is_some());
        if location.extent.is_none() && !location.object.is_stable() {
            return None;
        }
        let mut worst = Overrun {
            offset: location.offset,
            count: count.replaced(self.unknown_length(), &Linear::default()),
            cause: Cause {
                slack: manner.slack,
                ..Cause::default()
            },
        };
        let end = |it: &Overrun| it.offset.plus(&it.count);
        self.apply_limits(&mut worst, &end, &|atom| self.formula(atom).is_none());
        for (atom, factor) in end(&worst).terms {
            if self.formula(atom).is_none() {
                let value = Linear::number(
                    self.worst_value(atom, factor > 0)
                        .filter(|it| it.1.is_some())?
                        .0,
                );
                (worst.offset, worst.count) = (
                    worst.offset.replaced(atom, &value),
                    worst.count.replaced(atom, &value),
                );
            }
        }
        manner.slack = worst.cause.slack;
        let buffer = match &location.extent {
            None => Buffer::At(self.values.access_path(location.object)?),
            Some(extent)
                if is_callers(&end(&worst).minus(&extent.bytes)) && is_callers(&end(&worst)) =>
            {
                Buffer::Own {
                    name: self.name(extent.name.map_or(subject, Subject::Term)),
                    bytes: self.formula(self.value_of(&extent.bytes))?,
                }
            }
            Some(_) => return None,
        };
        let [offset, count] =
            [worst.offset, worst.count].map(|it| self.formula(self.value_of(&it)));
        self.hand_up(
            Requirement::Room {
                buffer,
                offset: offset?,
                count: count?,
                manner,
            },
            via,
        );
        Some(())
    }
}

/// Small enough that a few can be multiplied by sizes and added.
fn saturated(number: i128) -> i64 {
    number.clamp(-(1 << 40), 1 << 40) as i64
}
