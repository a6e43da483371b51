//! Definitions of structures, unions and enumerations.

use super::attributes::Marks;
use super::scope::Entity;
use super::{Parsed, Parser, Stop};
use crate::c::index::NameKey;
use crate::c::token::{Kind, Word};
use crate::c::types::{Member, Record, Shape, TypeId};
use crate::graph::Symbol;

/// A record whose members are being read.
struct Members {
    list: Vec<Member>,
    complete: bool,
    marks: Marks,
}

impl Parser<'_, '_> {
    /// The tag after `struct`, `union` or `enum`, among any attributes.
    fn tag(&mut self, marks: &mut Marks) -> Option<Symbol> {
        self.attributes(marks);
        while self.kind() == Kind::Name {
            let after = self.after_name(self.at);
            let is_before_body = self.kind_at(after) == Kind::Name
                && self.kind_at(after + 1) == Kind::LeftBrace
                || after > self.at + 1 && self.kind_at(after) == Kind::LeftBrace;
            if !is_before_body {
                return Some(self.advance().symbol);
            }
            self.unknown_attribute(after, marks);
        }
        None
    }

    pub(super) fn record(&mut self, union: bool) -> Parsed<TypeId> {
        let mut members = Members {
            list: Vec::new(),
            complete: true,
            marks: Marks::default(),
        };
        let tag = self.tag(&mut members.marks);
        if !self.eat(Kind::LeftBrace) {
            return Ok(self.context.types.make(Shape::Record {
                union,
                tag,
                body: None,
            }));
        }
        while !self.eat(Kind::RightBrace) {
            let start = self.at;
            match self.member_declaration(&mut members) {
                Ok(()) => {}
                Err(Stop::Mistake) if self.kind() != Kind::End => {
                    members.complete = false;
                    self.skip_statement(start);
                }
                Err(stop) => return Err(stop),
            }
        }
        self.attributes(&mut members.marks);
        let plain = !members.marks.repacks && !self.is_attribute_name_at(self.at);
        let types = &mut self.context.types;
        let body = Some(types.records.len() as u32);
        let first = types.members.len();
        types.members.append(&mut members.list);
        types.records.push(Record {
            members: first..types.members.len(),
            complete: members.complete,
            plain,
        });
        let ty = types.make(Shape::Record { union, tag, body });
        self.declare_tag(tag, ty);
        Ok(ty)
    }

    fn declare_tag(&mut self, tag: Option<Symbol>, ty: TypeId) {
        if let Some(tag) = tag {
            self.declare(NameKey::tag(tag), Entity::Type(ty));
        }
    }

    fn member_declaration(&mut self, members: &mut Members) -> Parsed<()> {
        if self.eat(Kind::Semicolon) || self.skip_static_assertion() {
            return Ok(());
        }
        let mut specifiers = self.specifiers(false)?;
        let base = specifiers.ty.ok_or(Stop::Mistake)?;
        loop {
            let declarator = self.declarator(base, false, &mut specifiers.marks)?;
            let name = declarator.name.map(|at| self.input.tokens[at].symbol);
            let is_bit_field = self.eat(Kind::Colon);
            let ty = match is_bit_field {
                true => self.bit_field(declarator.ty)?,
                false => declarator.ty,
            };
            self.trailing_attributes(&mut specifiers.marks);
            members.marks.repacks |= is_bit_field || specifiers.marks.repacks;
            if name.is_some() || self.context.types.is_aggregate(base) {
                members.list.push(Member { name, ty });
            }
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        if self.kind() != Kind::RightBrace {
            self.expect(Kind::Semicolon)?;
        }
        Ok(())
    }

    /// Reads a width, and gives the type of a bit-field that is declared as `ty`.
    fn bit_field(&mut self, ty: TypeId) -> Parsed<TypeId> {
        let start = self.at;
        let width = match self.conditional() {
            Ok(width) => self.ast[width].value.and_then(|it| u8::try_from(it).ok()),
            Err(Stop::TooDeep) => return Err(Stop::TooDeep),
            Err(_) => None,
        };
        self.at = start;
        self.skip_to_separator();
        Ok(width.map_or(ty, |width| self.context.types.narrowed(ty, width)))
    }

    pub(super) fn skip_static_assertion(&mut self) -> bool {
        let found = self.kind() == Kind::Word(Word::StaticAssert);
        if found {
            self.at = self.after_name(self.at);
        }
        found
    }

    pub(super) fn enumeration(&mut self) -> Parsed<TypeId> {
        let tag = self.tag(&mut Marks::default());
        if self.kind() == Kind::Colon && self.is_type_at(self.at + 1) {
            self.at += 1;
            self.specifiers(true)?;
        }
        if !self.eat(Kind::LeftBrace) {
            return Ok(self.context.types.make(Shape::Enum { tag, body: None }));
        }
        let mut enumerators = Vec::new();
        let mut next = Some(0);
        while !self.eat(Kind::RightBrace) {
            let start = self.at;
            let (name, value) = match self.enumerator(next) {
                Ok((name, value)) if matches!(self.kind(), Kind::Comma | Kind::RightBrace) => {
                    (name, value)
                }
                Err(Stop::TooDeep) => return Err(Stop::TooDeep),
                _ => {
                    self.at = start;
                    self.skip_to_separator();
                    (self.input.tokens[start].symbol, None)
                }
            };
            if !self.eat(Kind::Comma) && self.kind() != Kind::RightBrace {
                return Err(Stop::Mistake);
            }
            self.declare(NameKey::ordinary(name), Entity::Enumerator(value));
            enumerators.push((name, value));
            next = value.map(|value| value.wrapping_add(1));
        }
        let types = &mut self.context.types;
        let body = Some(types.enums.len() as u32);
        types.enums.push(enumerators);
        let ty = types.make(Shape::Enum { tag, body });
        self.declare_tag(tag, ty);
        Ok(ty)
    }

    fn enumerator(&mut self, next: Option<i64>) -> Parsed<(Symbol, Option<i64>)> {
        let name = self.expect(Kind::Name)?.symbol;
        self.trailing_attributes(&mut Marks::default());
        if !self.eat(Kind::Assign) {
            return Ok((name, next));
        }
        let value = self.conditional()?;
        Ok((name, self.ast[value].value))
    }
}
