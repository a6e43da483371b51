//! Declaration specifiers: a storage class, qualifiers and a base type.

use super::attributes::Marks;
use super::scope::Entity;
use super::{Parsed, Parser, Stop};
use crate::c::conventions::is_type_name;
use crate::c::token::{Kind, Word, spelling};
use crate::c::types::{Qualifiers, TypeId};
use crate::graph::Symbol;

#[derive(Clone, Copy, Default)]
pub struct Specifiers {
    /// `None` for an implicit `int`, or a type that is inferred.
    pub ty: Option<TypeId>,
    /// `typedef`, `extern` or `static`.
    pub storage: Option<Word>,
    pub infers: bool,
    /// An `__asm` says that the function's body is assembly.
    pub is_assembly: bool,
    pub marks: Marks,
}

/// The keywords that make up an arithmetic type.
#[derive(Default)]
struct Keywords {
    base: Option<Word>,
    longs: u8,
    short: bool,
    sign: Option<Word>,
    /// That of a `_BitInt`.
    width: Option<u8>,
}

impl Keywords {
    fn ty(&self) -> Option<TypeId> {
        let signed = |signed, unsigned| {
            if self.sign == Some(Word::Unsigned) {
                unsigned
            } else {
                signed
            }
        };
        Some(match (self.base, self.longs) {
            (Some(Word::Void), _) => TypeId::VOID,
            (Some(Word::Bool), _) => TypeId::BOOL,
            (Some(Word::Float), _) => TypeId::FLOAT,
            (Some(Word::Double), 0) => TypeId::DOUBLE,
            (Some(Word::Double), _) => TypeId::LONG_DOUBLE,
            (Some(Word::Char), _) if self.sign.is_none() => TypeId::CHAR,
            (Some(Word::Char), _) => signed(TypeId::SIGNED_CHAR, TypeId::UNSIGNED_CHAR),
            (Some(Word::Int128), _) => signed(TypeId::INT128, TypeId::UNSIGNED_INT128),
            (Some(Word::Int64), _) | (_, 2..) => {
                signed(TypeId::LONG_LONG, TypeId::UNSIGNED_LONG_LONG)
            }
            (_, 1) => signed(TypeId::LONG, TypeId::UNSIGNED_LONG),
            _ if self.short => signed(TypeId::SHORT, TypeId::UNSIGNED_SHORT),
            (None, _) if self.sign.is_none() => return None,
            _ => signed(TypeId::INT, TypeId::UNSIGNED),
        })
    }
}

impl Parser<'_, '_> {
    /// In a type name (`is_abstract`), no name can be the declared one.
    pub(super) fn specifiers(&mut self, is_abstract: bool) -> Parsed<Specifiers> {
        let mut found = Specifiers::default();
        let mut keywords = Keywords::default();
        let mut qualifiers = Qualifiers::default();
        // The tokens of an unknown name that is the type unless a better one comes.
        let mut guessed: Option<(usize, usize)> = None;
        loop {
            self.attributes(&mut found.marks);
            match self.kind() {
                Kind::Word(word) if word.is_specifier() || word == Word::Extension => {
                    self.at += 1;
                    self.specifier(word, &mut found, &mut keywords, &mut qualifiers)?;
                }
                Kind::Word(Word::Asm)
                    if self.at_file_scope() && self.ahead(1) != Kind::LeftParen =>
                {
                    (self.at, found.is_assembly) = (self.at + 1, true);
                }
                Kind::Text if found.storage == Some(Word::Extern) => self.at += 1,
                Kind::Name => {
                    let typed = found.ty.is_some() || keywords.ty().is_some();
                    if self.at_file_scope() && self.pass_word_with_operand(typed, &mut found.marks)
                    {
                        continue;
                    }
                    let may_declare = !is_abstract
                        && (typed
                            || guessed.is_some() && !self.is_pointer_declarator_at(self.at + 1)
                            || found.infers && self.ahead(1) == Kind::Assign);
                    if may_declare && !self.is_noise_before_declarator() {
                        break;
                    }
                    if !typed && let Some(Entity::Type(ty)) = self.entity_at(self.at) {
                        found.ty = Some(ty);
                        self.at += 1;
                        continue;
                    }
                    let Some(end) = self.end_of_unknown_specifier(is_abstract || may_declare)
                    else {
                        break;
                    };
                    if guessed.is_none_or(|(start, _)| {
                        self.is_attribute_name_at(start) || !self.is_attribute_name_at(self.at)
                    }) {
                        guessed = Some((self.at, end));
                    }
                    self.unknown_attribute(end, &mut found.marks);
                }
                _ => break,
            }
        }
        if let Some(width) = keywords.width {
            keywords.longs = 2;
            found.ty = keywords
                .ty()
                .map(|ty| self.context.types.narrowed(ty, width));
        }
        found.ty = found
            .ty
            .or_else(|| keywords.ty().map(|ty| self.with_sign_of_char(ty)))
            .or_else(|| guessed.map(|(start, end)| self.guessed_type(start, end)));
        found.ty = found
            .ty
            .map(|ty| self.context.types.qualified(ty, qualifiers));
        Ok(found)
    }

    /// `ty`, but unsigned if it is plain `char` and the command line says so.
    pub(super) fn with_sign_of_char(&mut self, ty: TypeId) -> TypeId {
        match ty == TypeId::CHAR && self.context.environment.files.has_unsigned_char {
            true => (self.context.types).named(TypeId::UNSIGNED_CHAR, Symbol::new("char")),
            false => ty,
        }
    }

    /// Where the unknown name here ends, unless it is being declared with an implicit `int`.
    fn end_of_unknown_specifier(&self, is_certain: bool) -> Option<usize> {
        let next = self.at + 1;
        if self.kind_at(next) != Kind::LeftParen {
            return (is_certain || self.continues_type(next) || self.is_attribute_at(next))
                .then_some(next);
        }
        let after = self.after_group(next);
        let is_parenthesized_name = self.kind_at(after) == Kind::LeftParen && after == next + 3;
        if self.is_pointer_declarator_at(next)
            || is_parenthesized_name
            || is_type_name(self.text_at(self.at))
        {
            return Some(next);
        }
        let is_old_style_head = self.at_file_scope()
            && !self.is_attribute_name_at(self.at)
            && self.is_old_style_list_at(next)
            && (self.kind_at(after), self.kind_at(after + 1))
                != (Kind::Word(Word::Void), Kind::Name);
        (is_certain || self.continues_type(after) && !is_old_style_head).then_some(after)
    }

    fn guessed_type(&mut self, start: usize, end: usize) -> TypeId {
        let name = match &self.input.tokens[start..end] {
            [only] => only.symbol,
            several => Symbol::new(&spelling(several)),
        };
        self.scopes.guessed_types.insert(name);
        self.context.types.named(TypeId::UNKNOWN, name)
    }

    fn specifier(
        &mut self,
        word: Word,
        found: &mut Specifiers,
        keywords: &mut Keywords,
        qualifiers: &mut Qualifiers,
    ) -> Parsed<()> {
        match word {
            Word::Long => keywords.longs = keywords.longs.saturating_add(1),
            Word::Short => keywords.short = true,
            Word::Signed | Word::Unsigned => keywords.sign = Some(word),
            Word::Int => _ = keywords.base.get_or_insert(word),
            Word::BitInt => {
                let end = self.after_name(self.at - 1);
                let width = self
                    .eat(Kind::LeftParen)
                    .then(|| self.nested(Self::assignment));
                let width = width.and_then(|read| self.ast[read.ok()?].value?.try_into().ok());
                (self.at, keywords.width) = (end, width.filter(|&bits| bits <= 64));
                found.ty = Some(TypeId::UNKNOWN);
            }
            Word::Struct | Word::Union => {
                found.ty = Some(self.nested(|parser| parser.record(word == Word::Union))?)
            }
            Word::Enum => found.ty = Some(self.nested(Self::enumeration)?),
            Word::Typeof => found.ty = Some(self.type_operand()?),
            Word::TypeofUnqualified => {
                let ty = self.type_operand()?;
                found.ty = Some(self.context.types.unqualified(ty));
            }
            Word::Ignored => found.marks.is_nonnull |= self.text_at(self.at - 1) == "_Nonnull",
            Word::Auto => found.infers = true,
            Word::Const => qualifiers.constant = true,
            Word::Volatile => qualifiers.volatile = true,
            Word::Atomic => {
                qualifiers.volatile = true;
                if self.kind() == Kind::LeftParen {
                    found.ty = Some(self.type_operand()?);
                }
            }
            Word::Typedef | Word::Extern | Word::Static => found.storage = Some(word),
            Word::Noreturn => found.marks.function.never_returns = true,
            _ if word.is_type() => keywords.base = Some(word),
            _ => {}
        }
        Ok(())
    }

    /// The type in the parentheses here, or that of the expression in them.
    fn type_operand(&mut self) -> Parsed<TypeId> {
        let open = self.at;
        self.expect(Kind::LeftParen)?;
        let spells = std::mem::replace(&mut self.spells, false);
        let operand = self.nested(|parser| match parser.is_type_at(parser.at) {
            true => parser.type_name(),
            false => parser.expression().map(|operand| parser.ast[operand].ty),
        });
        self.spells = spells;
        match operand {
            Ok(ty) if self.eat(Kind::RightParen) => Ok(ty),
            Err(Stop::TooDeep) => operand,
            _ => {
                self.at = self.after_group(open);
                Ok(TypeId::UNKNOWN)
            }
        }
    }

    pub(super) fn type_name(&mut self) -> Parsed<TypeId> {
        let mut specifiers = self.specifiers(true)?;
        let base = specifiers.ty.unwrap_or(TypeId::INT);
        let declarator = self.declarator(base, true, &mut specifiers.marks)?;
        Ok(declarator.ty)
    }
}
