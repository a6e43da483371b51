//! Initializers, flattened to a value for each scalar member or element.

use smallvec::SmallVec;

use super::layout::{MAX_CONTAINMENT, MemberPath};
use super::{Parsed, Parser};
use crate::c::ast::{Expr, ExprId, ExprKind, Initializer, Item, Step};
use crate::c::token::Kind;
use crate::c::types::{Shape, TypeId};
use crate::graph::Head;
use crate::graph::literal;

type Path = Option<SmallVec<[Step; 1]>>;

/// The part that the next value is for: each aggregate on the way, and a position in it.
/// It is empty once that is no longer known.
type Cursor = MemberPath;

impl Parser<'_, '_> {
    /// Also gives an array without a length the one that the initializer implies.
    pub(super) fn initializer(&mut self, ty: &mut TypeId) -> Parsed<Initializer> {
        let mut items = Vec::new();
        let (initializer, length) = if self.kind() == Kind::LeftBrace {
            let length = self.braced(*ty, &Some(SmallVec::new()), &mut items)?;
            match items[..] {
                [
                    Item {
                        path: Some(ref path),
                        value,
                    },
                ] if path.is_empty() => (Initializer::Single(value), self.string_length(value)),
                _ => (Initializer::Braced(items), length),
            }
        } else {
            let value = self.assignment()?;
            (Initializer::Single(value), self.string_length(value))
        };
        if let (Shape::Array(element, None), Some(_)) = (self.context.types.shape(*ty), length) {
            *ty = self.context.types.make(Shape::Array(element, length));
        }
        Ok(initializer)
    }

    fn string_length(&self, value: ExprId) -> Option<u32> {
        match self.ast[self.ast.unwrapped(value)] {
            Expr {
                kind: ExprKind::Leaf(Head::Text(text)),
                ty,
                ..
            } if self.context.types.is_array(ty) => Some(literal::length(text.text())),
            _ => None,
        }
    }

    /// Reads a list for the part of type `ty` at `prefix`, and gives how many elements it reaches.
    fn braced(&mut self, ty: TypeId, prefix: &Path, items: &mut Vec<Item>) -> Parsed<Option<u32>> {
        self.at += 1;
        let mut cursor: Cursor = smallvec::smallvec![(ty, 0)];
        let mut length = Some(0);
        let first = items.len();
        while !self.eat(Kind::RightBrace) {
            if items.len() > first {
                self.pass_numbers(&mut cursor);
            }
            let designated = self.designators(ty, prefix, &mut cursor)?;
            let is_designated = designated.is_some();
            let (mut path, mut part) = designated.unwrap_or_else(|| self.part(prefix, &cursor));
            let is_whole = items.len() == first && !is_designated;
            if self.kind() == Kind::LeftBrace {
                self.nested(|parser| parser.braced(part, &path, items))?;
            } else {
                let value = self.nested(Self::assignment)?;
                if is_whole && self.is_scalar_or_string_for(ty, value) {
                    path.clone_from(prefix);
                }
                // Braces may be left out, so a scalar goes to the first scalar within.
                while cursor.len() < MAX_CONTAINMENT
                    && !cursor.is_empty()
                    && self.needs_descent(part, value)
                {
                    cursor.push((part, 0));
                    (path, part) = self.part(prefix, &cursor);
                }
                items.push(Item { path, value });
            }
            length = length
                .zip(cursor.first())
                .map(|(length, &(_, at))| at.saturating_add(1).max(length));
            self.step_on(&mut cursor);
            if !self.eat(Kind::Comma) && self.kind() != Kind::RightBrace {
                // An unknown macro may bring its own comma.
                if self.kind_at(self.at - 1) != Kind::RightParen
                    && !self.is_attribute_name_at(self.at - 1)
                {
                    self.expect(Kind::Comma)?;
                }
                cursor.clear();
            }
        }
        Ok(length)
    }

    /// Passes a run of plain numbers in a table outside functions, which tell nothing but its
    /// length. The last is left to be read.
    fn pass_numbers(&mut self, cursor: &mut Cursor) {
        if let (None, [(ty, position)]) = (self.body.name, &mut cursor[..])
            && let Shape::Array(element, length) = self.context.types.shape(*ty)
            && !self.context.types.is_aggregate(element)
        {
            while position.saturating_add(1) < length.unwrap_or(u32::MAX)
                && [0, 1, 2].map(|by| self.ahead(by)) == [Kind::Number, Kind::Comma, Kind::Number]
            {
                (self.at, *position) = (self.at + 2, *position + 1);
            }
        }
    }

    fn is_scalar_or_string_for(&self, ty: TypeId, value: ExprId) -> bool {
        let types = &self.context.types;
        match types.shape(ty) {
            Shape::Array(element, _) => {
                types.integer(element).is_some() && self.string_length(value).is_some()
            }
            Shape::Record { .. } | Shape::Unknown => false,
            _ => true,
        }
    }

    fn needs_descent(&self, part: TypeId, value: ExprId) -> bool {
        let (types, given) = (&self.context.types, self.ast[value].ty);
        match types.shape(part) {
            Shape::Array(element, _) => {
                types.is_aggregate(element)
                    || self.string_length(value).is_none()
                    || types.target(element).is_some()
            }
            Shape::Record { .. } => types.compatible(part, given) == Some(false),
            _ => false,
        }
    }

    /// Reads any designators, moves the cursor there, and gives that part.
    fn designators(
        &mut self,
        ty: TypeId,
        prefix: &Path,
        cursor: &mut Cursor,
    ) -> Parsed<Option<(Path, TypeId)>> {
        let is_old_form = self.kind() == Kind::Name && self.ahead(1) == Kind::Colon;
        if !is_old_form && !matches!(self.kind(), Kind::Dot | Kind::LeftBracket) {
            return Ok(None);
        }
        cursor.clear();
        let (mut path, mut part, mut is_known) = (prefix.clone(), ty, true);
        loop {
            let step = if self.eat(Kind::LeftBracket) {
                let index = self.conditional()?;
                let is_range = self.eat(Kind::Ellipsis);
                let last = if is_range { self.conditional()? } else { index };
                self.expect(Kind::RightBracket)?;
                let index = self.ast[last]
                    .value
                    .and_then(|value| u32::try_from(value).ok());
                is_known &= index.is_some();
                cursor.push((part, index.unwrap_or(0)));
                part = self.context.types.target(part).unwrap_or_default();
                index
                    .filter(|_| !is_range)
                    .map(|index| Step::Element { index, ty: part })
            } else if self.eat(Kind::Dot) || is_old_form && self.kind_at(self.at + 1) == Kind::Colon
            {
                let name = self.expect(Kind::Name)?.symbol;
                let mut way = MemberPath::new();
                let found = self.find_member(part, name, &mut way);
                let in_union = way.iter().any(|&(record, _)| self.is_union(record));
                is_known &= found.is_some();
                cursor.extend(way);
                part = found.unwrap_or_default();
                Some(Step::Member {
                    name,
                    ty: part,
                    in_union,
                })
            } else {
                break;
            };
            path = path
                .zip(step)
                .filter(|(path, _)| path.len() < MAX_CONTAINMENT)
                .map(|(mut path, step)| {
                    path.push(step);
                    path
                });
        }
        if !is_known || cursor.len() > MAX_CONTAINMENT {
            cursor.clear();
        }
        _ = self.eat(Kind::Assign) || self.eat(Kind::Colon);
        Ok(Some((path, part)))
    }

    /// The path and type of the part at the cursor.
    fn part(&mut self, prefix: &Path, cursor: &Cursor) -> (Path, TypeId) {
        const UNKNOWN: (Path, TypeId) = (None, TypeId::UNKNOWN);
        let mut path = prefix.clone().filter(|path| path.len() < MAX_CONTAINMENT);
        let (mut part, mut in_union) = (None, false);
        for &(ty, at) in cursor {
            let step = if let Shape::Array(element, _) = self.context.types.shape(ty) {
                part = Some(element);
                Some(Step::Element {
                    index: at,
                    ty: element,
                })
            } else {
                let Some((members, true)) = self.members(ty) else {
                    return UNKNOWN;
                };
                let Some(&member) = members.get(at as usize) else {
                    return UNKNOWN;
                };
                (part, in_union) = (Some(member.ty), in_union || self.is_union(ty));
                member.name.map(|name| Step::Member {
                    name,
                    ty: member.ty,
                    in_union: std::mem::take(&mut in_union),
                })
            };
            path.iter_mut().for_each(|path| path.extend(step));
        }
        part.map_or(UNKNOWN, |part| (path, part))
    }

    /// Moves to the next part, leaving each inner aggregate that is full.
    fn step_on(&mut self, cursor: &mut Cursor) {
        while let Some((ty, at)) = cursor.pop() {
            let count = match self.context.types.shape(ty) {
                Shape::Array(_, length) => length.unwrap_or(u32::MAX),
                Shape::Record { union: true, .. } => 0,
                _ => self
                    .members(ty)
                    .map_or(0, |(members, _)| members.len() as u32),
            };
            if at.saturating_add(1) < count {
                return cursor.push((ty, at + 1));
            }
        }
    }
}
