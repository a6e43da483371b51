//! Guesses, from unexpanded tokens, what a piece declares.

use super::{Head, Inside, Pieces, Seen};
use crate::c::index::Key;
use crate::c::token::{Kind, STAR, Word, is_attribute_shaped, is_capitals};
use crate::graph::Symbol;

impl Pieces<'_> {
    /// Tracks whether a type, the head of an aggregate, or a list of names has been passed.
    #[inline]
    pub(super) fn follow_head(&mut self, next: Seen) {
        let text = self.spelling(next.span);
        if self.cursor.parens == 0 && next.kind == Kind::LeftParen {
            let head = self.cursor.seen[0].map_or(&[][..], |seen| self.spelling(seen.span));
            let declares = head.windows(3).any(|part| matches!(part, b"DEF" | b"DEC"))
                || matches!(self.cursor.kind(1), Kind::Word(_));
            self.cursor.in_declaring_macro = declares && is_capitals(head);
            let follows_type =
                self.cursor.seen[0].is_some_and(|name| name.kind == Kind::Name && name.after_type);
            let is_first = !std::mem::replace(&mut self.cursor.has_parens, true);
            self.cursor.is_prototype = is_first && follows_type && !is_attribute_shaped(head);
        }
        let cursor = &mut self.cursor;
        if cursor.parens > 0 {
            cursor.only_names &= match next.kind {
                Kind::Name => cursor.kind(0) != Kind::Name,
                Kind::RightParen => cursor.kind(0) == Kind::Name,
                other => other == Kind::Comma,
            };
            return;
        }
        let starts_type = matches!(next.kind, Kind::Name)
            || matches!(next.kind, Kind::Word(word) if word.is_specifier());
        if cursor.braces == 0
            && starts_type
            && cursor.only_names
            && cursor.kind(0) == Kind::RightParen
        {
            cursor.old_style = cursor.start;
        }
        cursor.only_names = next.kind == Kind::LeftParen;
        match next.kind {
            Kind::Word(word @ (Word::Struct | Word::Union | Word::Enum)) => {
                (cursor.head, cursor.in_enum) = (Head::Keyword, word == Word::Enum);
            }
            Kind::Word(word) => cursor.typed |= word.is_type(),
            Kind::Name if cursor.head == Head::Keyword => cursor.head = Head::Named,
            Kind::Name if !cursor.typed => {
                cursor.typed = cursor.head == Head::Named || !is_attribute_shaped(text)
            }
            Kind::LeftParen if cursor.kind(0) != Kind::Name => {}
            Kind::LeftParen
                if cursor.head == Head::Named && matches!(cursor.kind(1), Kind::Word(_)) =>
            {
                cursor.head = Head::Keyword;
            }
            Kind::LeftParen | Kind::Semicolon
                if cursor.braces == 0 || cursor.head != Head::None =>
            {
                (cursor.head, cursor.in_enum) = (Head::None, false);
            }
            STAR | Kind::RightBrace => (cursor.typed, cursor.head) = (true, Head::None),
            _ => {}
        }
    }

    /// Notes the name before `next`, if `next` shows that it is being declared.
    #[inline]
    pub(super) fn guess_names(&mut self, next: Seen) {
        let cursor = &self.cursor;
        if next.kind == Kind::Text
            && let Some(rest) = self.spelling(next.span).strip_prefix(b"\"weak ")
            && cursor.seen[1].is_some_and(|it| self.spelling(it.span) == b"_Pragma")
        {
            let name = rest.split(|it| b" =\"".contains(it)).next();
            let key = Key::weak(Symbol::of(name.unwrap_or_default()));
            return self.names.push((key, next.span.start));
        }
        if cursor.in_enum && cursor.braces > 0 && cursor.parens == 0 && next.kind == Kind::Name {
            if matches!(cursor.kind(0), Kind::LeftBrace | Kind::Comma) {
                self.names
                    .push((Key::ordinary(next.symbol), next.span.start));
            }
            return;
        }
        let (name, declared) = match cursor.seen {
            [
                Some(
                    name @ Seen {
                        kind: Kind::Name, ..
                    },
                ),
                ..,
            ] => {
                if cursor.head == Head::Named && matches!(next.kind, Kind::LeftBrace | Kind::Colon)
                {
                    return self.names.push((Key::tag(name.symbol), name.span.start));
                }
                let outside = cursor.braces == 0 && !cursor.assigned;
                let is_argument = matches!(cursor.kind(1), Kind::LeftParen | Kind::Comma)
                    && matches!(next.kind, Kind::RightParen | Kind::Comma);
                if outside && is_argument && cursor.parens == 1 && cursor.in_declaring_macro {
                    self.names
                        .push((Key::ordinary(name.symbol).as_argument(), name.span.start));
                }
                let is_declared = self.is_declarator(name, next) || self.is_deallocator(next);
                (name, outside && is_declared)
            }
            // `(name)(parameters)`
            [
                Some(Seen {
                    kind: Kind::RightParen,
                    ..
                }),
                Some(
                    name @ Seen {
                        kind: Kind::Name, ..
                    },
                ),
                _,
            ] => {
                let outside = cursor.braces == 0 && cursor.parens == 0 && !cursor.assigned;
                (
                    name,
                    outside && next.kind == Kind::LeftParen && cursor.kind(2) != STAR,
                )
            }
            _ => return,
        };
        if declared {
            self.names
                .push((Key::ordinary(name.symbol), name.span.start));
        }
    }

    /// Whether the name before `next` is the `f` of an attribute such as `malloc(f, 1)`, which says
    /// something of `f` too.
    fn is_deallocator(&self, next: Seen) -> bool {
        let names_one = |attribute: Seen| {
            let mut parts = self.spelling(attribute.span).windows(6);
            parts.any(|it| it.eq_ignore_ascii_case(b"malloc") || it.eq_ignore_ascii_case(b"deallo"))
        };
        self.cursor.kind(1) == Kind::LeftParen
            && matches!(next.kind, Kind::Comma | Kind::RightParen)
            && self.cursor.seen[2].is_some_and(names_one)
    }

    fn is_declarator(&self, name: Seen, next: Seen) -> bool {
        let cursor = &self.cursor;
        match (cursor.parens, next.kind) {
            (
                0,
                Kind::Semicolon | Kind::Comma | Kind::Assign | Kind::LeftBracket | Kind::LeftParen,
            ) => true,
            (0, Kind::Word(Word::Attribute | Word::Asm) | Kind::Stray) => name.after_type,
            (0, Kind::Name) => name.after_type && is_attribute_shaped(self.spelling(next.span)),
            // `(*name)` and `(CALLBACK *name)`
            (1, Kind::RightParen | Kind::LeftBracket | Kind::LeftParen)
                if cursor.kind(1) == STAR =>
            {
                let before = cursor.seen[2].map_or(&[][..], |seen| self.spelling(seen.span));
                cursor.kind(2) == Kind::LeftParen || is_attribute_shaped(before)
            }
            (1, Kind::RightParen) if cursor.kind(1) == Kind::Word(Word::Const) => {
                cursor.kind(2) == STAR
            }
            _ => false,
        }
    }

    pub(super) fn only_declares(&self, start: u32) -> bool {
        let (cursor, text) = (&self.cursor, &self.text[start as usize..]);
        let starts_with =
            |words: &[&str]| words.iter().any(|word| text.starts_with(word.as_bytes()));
        cursor.inside == Inside::Declaration
            && !cursor.initialized
            && match cursor.kind(0) {
                _ if starts_with(&["typedef ", "extern "]) => true,
                Kind::RightBrace => starts_with(&["struct ", "union ", "enum "]),
                Kind::RightParen => cursor.is_prototype,
                _ => false,
            }
    }
}
