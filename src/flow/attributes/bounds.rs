//! Bounds checking: holds an access against the extent of its buffer.
//!
//! It is out of bounds if it must be, if a loop counts that far, if a test lets it be one element too
//! far, or if outside input can make it so. An unknown size or offset is neither in nor out.
//!
//! ```c
//! char name[8];
//! for (i = 0; i <= 8; i++) name[i] = 0;   // the loop counts to element 8
//! ```
//!
//! Invariant: an overrun is reported only where no guard of the access is left for callers to
//! decide.

use super::contract::{Buffer, Manner, Requirement};
use super::export::Via;
use super::linear::Linear;
use super::store::{Attribute, Content, Extent, Location};
use super::taint::Taint;
use super::walk::Walker;
use super::wording::Subject;
use crate::flow::value::{Value, ValueKind};
use crate::graph::{Class, EdgeId, Head, Storage, TermId, Unary};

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
    /// The path condition leaves some number no value but bad ones.
    pub is_by_range: bool,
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
        if is_index && self.lost_failure(terms.children(place)[1]).is_some() {
            self.check_index(
                terms.children(place)[1],
                pointer,
                &Location::of(Value::TOP, None),
                is_write,
            );
            return;
        }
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
                ..Manner::default()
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

    /// A number from input or a failure that is negative is no index for a buffer of any size. Nor is the
    /// last character of a string that may be empty.
    fn check_index(
        &mut self,
        index: TermId,
        pointer: TermId,
        location: &Location,
        is_write: bool,
    ) -> bool {
        let value = self.resolved(self.before.value(index));
        let sum = self.linear(value);
        let is_own_length = |atom| matches!(self.store.content(location.object), Some(Content::String { length, .. }) if length == atom);
        let is_bare = matches!(sum.terms[..], [(atom, 1)] if atom == value || is_own_length(atom))
            && location.offset == sum.times(self.element_size(pointer).unwrap_or(1).into());
        let chosen = self.choices(value).find(|it| is_bare && it.span.low < 0);
        let Some(taint) = chosen.or_else(|| self.lost_failure(index)) else {
            return false;
        };
        let access = Access {
            location: Location::of(location.object, None),
            count: Linear::number(1),
            manner: Manner {
                is_write,
                element: Some(0),
                ..Manner::default()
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

    pub(super) fn check_room(&mut self, mut access: Access, via: &Via) {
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
                .filter(|_| !access.manner.is_furthest)
                .or_else(|| past_end(false))
                .or_else(|| past_end(true))
                .filter(|it| !self.is_meant(&access, it, &extent.bytes))
        });
        let overrun = overrun.or_else(|| self.past_named_size(&mut access));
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

    /// Whether the path of an overrun may well be one that cannot run. That is so if no input or limit
    /// leads to it, and it needs a branch's say on a number, or a negative one, which is mostly a
    /// placeholder, or a round of a loop that may never come.
    pub(super) fn is_doubtful(&self, worst: &Overrun) -> bool {
        let Cause {
            taint,
            limit,
            is_by_range,
            ..
        } = worst.cause;
        let is_constant_risk =
            || worst.offset.constant < 0 || self.loops.may_end_sooner(self.context, self.edge);
        taint.is_none()
            && (is_by_range || self.leans_on_path.get() || (limit.is_none() && is_constant_risk()))
    }

    /// Whether code is likely to mean an overrun, as it has another idea of the buffer than its type gives.
    fn is_meant(&self, access: &Access, worst: &Overrun, size: &Linear) -> bool {
        let is_member = matches!(
            self.values.kind(access.location.object),
            ValueKind::Member(..)
        );
        let is_stretch = access.manner.element.is_none()
            && worst.cause.taint.is_none()
            && worst.offset.constant >= 0;
        // Neighbouring members are compared or copied as one.
        let spans_members =
            is_member && is_stretch && (!access.manner.is_write || worst.cause.is_by_range);
        // A struct has other members under other `#if`s, and the callee may have been read under those.
        let is_other_layout =
            access.manner.is_struct && size.times(2).minus(&worst.count).as_constant() > Some(0);
        // A step back from a member leads to the one before it, or to the start of the struct.
        let leaves_member = is_member
            && worst.offset.constant < 0
            && worst.cause.taint.is_none()
            && worst.cause.limit.is_none();
        spans_members || leaves_member || is_other_layout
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

    /// A buffer parameter is as large as the size after it says. That is a guess, so it shows only a
    /// write that a test or a call lets get one element too far.
    fn past_named_size(&self, access: &mut Access) -> Option<Overrun> {
        let ValueKind::Parameter(position) = self.values.kind(access.location.object) else {
            return None;
        };
        let is_open = access.location.extent.is_none()
            && access.manner.is_write
            && access.manner.element == Some(1);
        if !is_open || !self.store.has(|it| matches!(it, Attribute::Limit(_))) {
            return None;
        }
        let next = self
            .terms
            .variables()
            .iter()
            .find(|it| it.storage == Storage::Parameter(position + 1))?;
        let name = next.name.text().to_ascii_lowercase();
        let is_size = ["size", "siz", "sz"].iter().any(|it| name.ends_with(it));
        let bytes = Linear::atom(self.values.intern(ValueKind::Parameter(position + 1)));
        let worst = is_size
            .then(|| self.past_end(access, &bytes, true))
            .flatten()
            .filter(|it| it.offset == bytes)?;
        access.location.extent = Some(Extent {
            bytes,
            name: None,
            source: None,
        });
        Some(worst)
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
            worst.cause.is_by_range |= taint.is_none() && self.measured_by(atom).is_none();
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
            // A result is also taken as negative only because it is not zero.
            (false, i64::MIN, _) if atom.is_symbol() => None,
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
        manner.is_furthest |= worst.cause.limit.is_some();
        if let ValueKind::Parameter(position) = self.values.kind(location.object) {
            let declared = self
                .context
                .function
                .signature
                .parameters
                .get(usize::from(position));
            manner.is_struct |= declared.is_some_and(|it| it.pointee == Class::Struct)
                && end(&worst).as_constant().is_some()
                && manner.element.is_none();
        }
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
