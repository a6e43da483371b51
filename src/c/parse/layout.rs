//! Members, enumerators and sizes, which may need a tag's definition to be looked up.

use super::Parser;
use super::scope::Entity;
use crate::assumption::Assumption;
use crate::c::conventions::is_count_name;
use crate::c::index::NameKey;
use crate::c::types::{Member, Shape, TypeId};
use crate::graph::Symbol;

/// How deep aggregates are followed into aggregates.
pub const MAX_CONTAINMENT: usize = 32;

/// The way to a member, through any anonymous ones: each record's type and a position in it.
pub type MemberPath = smallvec::SmallVec<[(TypeId, u32); 2]>;

impl Parser<'_, '_> {
    /// The number of the body of a record or an enumeration.
    fn body_of(&mut self, ty: TypeId) -> Option<usize> {
        let shape = self.context.types.shape(ty);
        let (Shape::Record { tag, body, .. } | Shape::Enum { tag, body }) = shape else {
            return None;
        };
        let body = body.or_else(|| {
            let Entity::Type(defined) = self.lookup(NameKey::tag(tag?))? else {
                return None;
            };
            match (shape, self.context.types.shape(defined)) {
                (Shape::Record { .. }, Shape::Record { body, .. })
                | (Shape::Enum { .. }, Shape::Enum { body, .. }) => body,
                _ => None,
            }
        });
        body.map(|body| body as usize)
    }

    pub(super) fn record_of(&mut self, ty: TypeId) -> Option<usize> {
        matches!(self.context.types.shape(ty), Shape::Record { .. })
            .then(|| self.body_of(ty))
            .flatten()
    }

    pub(super) fn is_union(&self, ty: TypeId) -> bool {
        matches!(
            self.context.types.shape(ty),
            Shape::Record { union: true, .. }
        )
    }

    /// A record's members, and whether they are all there.
    pub(super) fn members(&mut self, ty: TypeId) -> Option<(&[Member], bool)> {
        let (body, types) = (self.record_of(ty)?, &self.context.types);
        let record = &types.records[body];
        Some((&types.members[record.members.clone()], record.complete))
    }

    /// The type of the member called `name`, with the way to it added to `path`.
    pub(super) fn find_member(
        &mut self,
        ty: TypeId,
        name: Symbol,
        path: &mut MemberPath,
    ) -> Option<TypeId> {
        const MAX_RECORDS: u32 = 256;
        self.search_members(ty, name, path, &mut { MAX_RECORDS })
    }

    fn search_members(
        &mut self,
        ty: TypeId,
        name: Symbol,
        path: &mut MemberPath,
        budget: &mut u32,
    ) -> Option<TypeId> {
        *budget = budget.checked_sub(1)?;
        let (body, types) = (self.record_of(ty)?, &self.context.types);
        let numbers = types.records[body].members.clone();
        let members = &types.members[numbers.clone()];
        if let Some(at) = members.iter().position(|member| member.name == Some(name)) {
            path.push((ty, at as u32));
            return Some(members[at].ty);
        }
        for (at, number) in (0..).zip(numbers) {
            let member = self.context.types.members[number];
            if member.name.is_some() {
                continue;
            }
            path.push((ty, at));
            if let Some(found) = self.search_members(member.ty, name, path, budget) {
                return Some(found);
            }
            path.pop();
        }
        None
    }

    /// Whether `cases`, as ranges, name every enumerator of `ty` but a last one that counts them.
    pub(super) fn covers_enumeration(&mut self, ty: TypeId, cases: &mut [(i64, i64)]) -> bool {
        let is_enum = matches!(self.context.types.shape(ty), Shape::Enum { .. });
        let Some(body) = is_enum.then(|| self.body_of(ty)).flatten() else {
            return false;
        };
        cases.sort_unstable();
        let is_covered = |value: i64| {
            let after = cases.partition_point(|case| case.0 <= value);
            after > 0 && value <= cases[after - 1].1
        };
        let all = &self.context.types.enums[body][..];
        let are_covered = |enumerators: &[(Symbol, Option<i64>)]| {
            let mut values = enumerators.iter().map(|it| it.1);
            !enumerators.is_empty() && values.all(|value| value.is_some_and(is_covered))
        };
        let is_exhaustive = match all {
            [others @ .., (last, _)] if is_count_name(last.text()) => are_covered(others),
            _ => are_covered(all),
        };
        is_exhaustive && self.assume(Assumption::EnumIsExhaustive)
    }

    /// Size and alignment.
    pub(super) fn layout(&mut self, ty: TypeId, depth: usize) -> Option<(u64, u64)> {
        let scalar = |bytes: u8| Some((bytes.into(), bytes.into()));
        match self.context.types.shape(ty) {
            _ if depth > MAX_CONTAINMENT => None,
            Shape::Unknown => None,
            Shape::Void | Shape::Bool | Shape::Function(_) => scalar(1),
            Shape::Integer { bits, .. } => scalar(bits.div_ceil(8)),
            Shape::Float { bytes } => scalar(bytes),
            Shape::Pointer(_) => scalar(8),
            Shape::Enum { .. } => scalar(4),
            Shape::Array(element, length) => {
                let (length, (size, alignment)) = (length?, self.layout(element, depth + 1)?);
                Some((
                    size.checked_mul(length.into())
                        .filter(|&size| size < 1 << 40)?,
                    alignment,
                ))
            }
            Shape::Record { union, .. } => {
                let body = self.record_of(ty)?;
                if let Some(&known) = self.context.known.layouts.get(&body) {
                    return known;
                }
                let layout = self.record_layout(body, union, depth);
                self.context.known.layouts.insert(body, layout);
                layout
            }
        }
    }

    fn record_layout(&mut self, body: usize, union: bool, depth: usize) -> Option<(u64, u64)> {
        let record = Some(&self.context.types.records[body])
            .filter(|record| record.complete && record.plain)?;
        let (mut size, mut alignment) = (0u64, 1);
        for number in record.members.clone() {
            let ty = self.context.types.members[number].ty;
            // A member that looks like a function is an unknown macro around its declarator.
            let layout = self.layout(ty, depth + 1);
            let (own_size, own_alignment) =
                layout.filter(|_| !self.context.types.is_function(ty))?;
            size = if union {
                size.max(own_size)
            } else {
                size.next_multiple_of(own_alignment) + own_size
            };
            alignment = alignment.max(own_alignment);
        }
        (size < 1 << 40).then(|| (size.next_multiple_of(alignment), alignment))
    }
}
