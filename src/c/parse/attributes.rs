//! Attributes in the GNU, C23 and Microsoft forms.

use super::{Parsed, Parser};
use crate::c::ast::{ExprId, ExprKind};
use crate::c::conventions::{is_cleanup_name, is_noreturn_name, is_placing_name, is_weak_name};
use crate::c::token::{Kind, Word};
use crate::c::types::TypeId;
use crate::graph::literal;
use crate::graph::{Attributes, Symbol};

/// What the attributes of one declaration say.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    pub function: Attributes,
    /// A `nonnull` with no list, which means every pointer.
    pub all_nonnull: bool,
    /// The pointer that is declared, or that the function returns, is `_Nonnull` or `[static 1]`.
    pub is_nonnull: bool,
    /// The function that `malloc(f, n)` names, and its parameter from 0.
    pub deallocator: Option<(Symbol, u16)>,
    /// The bits of a `mode`.
    pub width: Option<u8>,
    pub cleanup: Option<Cleanup>,
    /// Something changes sizes or alignments.
    pub repacks: bool,
    /// An `asm` gives the name of its register or symbol.
    pub has_asm_name: bool,
    /// Another definition may take its place.
    pub is_weak: bool,
    /// It lies at a fixed address or is kept over a reset, so its first value is not known.
    pub is_placed: bool,
}

#[derive(Clone, Copy)]
pub enum Cleanup {
    Call(Symbol),
    /// An unknown macro whose name suggests one.
    Unknown,
}

pub fn merge(one: Attributes, other: Attributes) -> Attributes {
    Attributes {
        never_returns: one.never_returns || other.never_returns,
        malloc: one.malloc || other.malloc,
        returns_nonnull: one.returns_nonnull || other.returns_nonnull,
        pure: one.pure || other.pure,
        nonnull: one.nonnull | other.nonnull,
        returns_owned: one.returns_owned || other.returns_owned,
        takes: one.takes | other.takes,
        holds: one.holds | other.holds,
        only_reads: one.only_reads | other.only_reads,
        format: one.format.or(other.format),
        families: one.families.united(other.families),
    }
}

/// One bit for each position.
pub fn bits(positions: impl IntoIterator<Item = u16>) -> u32 {
    let each = positions.into_iter();
    each.fold(0, |all, at| all | 1u32.checked_shl(at.into()).unwrap_or(0))
}

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn is_attribute_at(&self, at: usize) -> bool {
        match self.kind_at(at) {
            Kind::Word(Word::Attribute | Word::Declspec) => true,
            Kind::LeftBracket => self.kind_at(at + 1) == Kind::LeftBracket,
            Kind::Stray => self.is_at_sign(at),
            _ => false,
        }
    }

    #[inline(always)]
    pub(super) fn attributes(&mut self, marks: &mut Marks) {
        if self.is_attribute_at(self.at) {
            self.read_attributes(marks);
        }
    }

    fn read_attributes(&mut self, marks: &mut Marks) {
        while self.is_attribute_at(self.at) {
            if self.kind() == Kind::Stray {
                self.at_sign(marks);
                continue;
            }
            marks.repacks |= self.kind() == Kind::Word(Word::Declspec);
            let end = if self.kind() == Kind::LeftBracket {
                self.after_group(self.at)
            } else {
                self.after_name(self.at)
            };
            self.at += 1;
            while self.at < end {
                if matches!(self.kind(), Kind::Name | Kind::Word(_)) {
                    let after = self.after_name(self.at).min(end);
                    self.attribute(after, marks);
                    self.at = after;
                } else {
                    self.at += 1;
                }
            }
        }
    }

    pub(super) fn skip_attributes(&mut self) {
        self.attributes(&mut Marks::default());
    }

    /// Reads the attribute that starts here and ends before `end`.
    fn attribute(&self, end: usize, marks: &mut Marks) {
        let arguments = self.input.tokens.get(self.at + 2..end).unwrap_or_default();
        let mut positions = arguments
            .iter()
            .filter(|token| token.kind == Kind::Number)
            .filter_map(|token| {
                u16::try_from(literal::integer(token.text())?.value)
                    .ok()?
                    .checked_sub(1)
            });
        let function = &mut marks.function;
        let word = arguments
            .first()
            .map_or("", |it| it.text().trim_matches('_'));
        let name = self.text_at(self.at).trim_matches('_');
        if let ("malloc" | "ownership_returns" | "ownership_takes", Some(first)) =
            (name, arguments.first())
            && first.kind == Kind::Name
        {
            let is_heap = matches!(word, "malloc" | "builtin_free");
            let family = if is_heap {
                Symbol::new("free")
            } else {
                first.symbol
            };
            function.families = function.families.with(family);
        }
        match name {
            "noreturn" | "Noreturn" | "analyzer_noreturn" => function.never_returns = true,
            "malloc" => {
                function.malloc = true;
                if let Some(named) = arguments.first().filter(|it| it.kind == Kind::Name) {
                    function.returns_owned = true;
                    marks.deallocator = Some((named.symbol, positions.next().unwrap_or(0)));
                }
            }
            "returns_nonnull" => function.returns_nonnull = true,
            "pure" | "const" => function.pure = true,
            "nonnull" if arguments.len() <= 1 => marks.all_nonnull = true,
            "nonnull" => function.nonnull |= bits(positions),
            "ownership_returns" => function.returns_owned = true,
            "ownership_takes" => function.takes |= bits(positions),
            "ownership_holds" => function.holds |= bits(positions),
            "access" if word == "read_only" => function.only_reads |= bits(positions.next()),
            "format" if word.contains("printf") => function.format = positions.next(),
            "cleanup" => {
                marks.cleanup = arguments
                    .first()
                    .map(|function| Cleanup::Call(function.symbol))
            }
            "weak" | "selectany" => marks.is_weak = true,
            "section" | "at" | "address" | "noinit" | "persistent" => marks.is_placed = true,
            "mode" => {
                marks.repacks = true;
                marks.width = match word {
                    "QI" | "byte" => Some(8),
                    "HI" => Some(16),
                    "SI" => Some(32),
                    "DI" | "word" | "pointer" => Some(64),
                    "TI" => Some(128),
                    _ => None,
                };
            }
            "packed" | "aligned" | "vector_size" => marks.repacks = true,
            _ => {}
        }
    }

    /// The `assume(c)` among the attributes from `start` to here.
    pub(super) fn assume_attribute(&mut self, start: usize) -> Parsed<Option<ExprId>> {
        let end = self.at;
        let is_it = |&at: &usize| {
            self.kind_at(at + 1) == Kind::LeftParen
                && self.text_at(at).trim_matches('_') == "assume"
        };
        let Some(name) = (start..end).find(is_it) else {
            return Ok(None);
        };
        self.at = name + 2;
        let condition = self.assignment()?;
        self.at = end;
        let at = self.place(start, name);
        (self.add(ExprKind::Assume(condition), TypeId::VOID, None, at)).map(Some)
    }

    /// The integer type that a `mode` makes of `ty`.
    pub(super) fn with_mode(&self, ty: TypeId, marks: &Marks) -> TypeId {
        let Some((width, (_, signed))) = marks.width.zip(self.context.types.integer(ty)) else {
            return ty;
        };
        let both = match width {
            8 => [TypeId::UNSIGNED_CHAR, TypeId::SIGNED_CHAR],
            16 => [TypeId::UNSIGNED_SHORT, TypeId::SHORT],
            32 => [TypeId::UNSIGNED, TypeId::INT],
            64 => [TypeId::UNSIGNED_LONG, TypeId::LONG],
            _ => [TypeId::UNSIGNED_INT128, TypeId::INT128],
        };
        both[usize::from(signed)]
    }

    /// Passes an unknown macro, and its arguments, that stands where an attribute could.
    pub(super) fn unknown_attribute(&mut self, end: usize, marks: &mut Marks) {
        let name = self.text_at(self.at);
        marks.function.never_returns |= is_noreturn_name(name);
        if is_cleanup_name(name) {
            marks.cleanup.get_or_insert(Cleanup::Unknown);
        }
        marks.is_weak |= is_weak_name(name);
        marks.is_placed |= is_placing_name(name);
        marks.repacks = true;
        self.at = end;
    }
}
