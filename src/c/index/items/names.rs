//! Guesses, from unexpanded tokens, what an item declares.

use super::{Initializer, Inside, ItemScanner, Parameters, RecentToken, TagHead};
use crate::c::conventions::{
    is_attribute_shaped, is_capitals, is_declaring_name, names_deallocator,
};
use crate::c::index::NameKey;
use crate::c::token::{Kind, STAR, Word};
use crate::graph::Symbol;

impl ItemScanner<'_> {
    /// Tracks whether a type, the head of an aggregate, or a list of names has been passed.
    #[inline]
    pub(super) fn follow_head(&mut self, next: RecentToken) {
        let text = self.spelling(next.span);
        if self.state.parens.depth == 0 && next.kind == Kind::LeftParen {
            let head = self.state.seen[0].map_or(&[][..], |seen| self.spelling(seen.span));
            let declares = is_declaring_name(head) || matches!(self.state.kind(1), Kind::Word(_));
            self.state.parens.may_declare = declares && is_capitals(head);
            let follows_type =
                self.state.seen[0].is_some_and(|name| name.kind == Kind::Name && name.after_type);
            self.state.parameters = match self.state.parameters {
                Parameters::None if follows_type && !is_attribute_shaped(head) => {
                    Parameters::Prototype
                }
                _ => Parameters::Other,
            };
        }
        let state = &mut self.state;
        if state.parens.depth > 0 {
            state.parens.has_only_names &= match next.kind {
                Kind::Name => state.kind(0) != Kind::Name,
                Kind::RightParen => state.kind(0) == Kind::Name,
                other => other == Kind::Comma,
            };
            return;
        }
        let starts_type = matches!(next.kind, Kind::Name)
            || matches!(next.kind, Kind::Word(word) if word.is_specifier());
        if state.braces == 0
            && starts_type
            && state.parens.has_only_names
            && state.kind(0) == Kind::RightParen
        {
            state.old_style = state.start;
        }
        state.parens.has_only_names = next.kind == Kind::LeftParen;
        match next.kind {
            Kind::Word(word @ (Word::Struct | Word::Union | Word::Enum)) => {
                (state.head, state.is_in_enum) = (TagHead::Keyword, word == Word::Enum);
            }
            Kind::Word(word) => state.has_type |= word.is_type(),
            Kind::Name if state.head == TagHead::Keyword => state.head = TagHead::Named,
            Kind::Name if !state.has_type => {
                state.has_type = state.head == TagHead::Named || !is_attribute_shaped(text)
            }
            Kind::LeftParen if state.kind(0) != Kind::Name => {}
            Kind::LeftParen
                if state.head == TagHead::Named && matches!(state.kind(1), Kind::Word(_)) =>
            {
                state.head = TagHead::Keyword;
            }
            Kind::LeftParen | Kind::Semicolon
                if state.braces == 0 || state.head != TagHead::None =>
            {
                (state.head, state.is_in_enum) = (TagHead::None, false);
            }
            STAR | Kind::RightBrace => (state.has_type, state.head) = (true, TagHead::None),
            _ => {}
        }
    }

    /// Notes the name before `next`, if `next` shows that it is being declared.
    #[inline]
    pub(super) fn guess_names(&mut self, next: RecentToken) {
        let state = &self.state;
        // `_Pragma("weak name")` or `asm(".weak name")`
        if let (Kind::Text, Kind::LeftParen) = (next.kind, state.kind(0))
            && let [b'"', b'.', text @ ..] | [b'"', text @ ..] = self.spelling(next.span)
            && let Some(rest) = text.strip_prefix(b"weak ")
        {
            let name = rest.split(|it| b" =;\\\"".contains(it)).next();
            let key = NameKey::weak(Symbol::of(name.unwrap_or_default()));
            return self.names.push((key, next.span.start));
        }
        if state.is_in_enum
            && state.braces > 0
            && state.parens.depth == 0
            && next.kind == Kind::Name
        {
            if matches!(state.kind(0), Kind::LeftBrace | Kind::Comma) {
                self.names
                    .push((NameKey::ordinary(next.symbol), next.span.start));
            }
            return;
        }
        let (name, declared) = match state.seen {
            [
                Some(
                    name @ RecentToken {
                        kind: Kind::Name, ..
                    },
                ),
                ..,
            ] => {
                if state.head == TagHead::Named
                    && matches!(next.kind, Kind::LeftBrace | Kind::Colon)
                {
                    return self
                        .names
                        .push((NameKey::tag(name.symbol), name.span.start));
                }
                let outside = state.braces == 0 && !state.is_in_initializer();
                let is_argument = matches!(state.kind(1), Kind::LeftParen | Kind::Comma)
                    && matches!(next.kind, Kind::RightParen | Kind::Comma);
                if outside && is_argument && state.parens.depth == 1 && state.parens.may_declare {
                    self.names.push((
                        NameKey::ordinary(name.symbol).as_argument(),
                        name.span.start,
                    ));
                }
                let is_declared = self.is_declarator(name, next) || self.is_deallocator(next);
                (name, outside && is_declared)
            }
            // `(name)(parameters)`
            [
                Some(RecentToken {
                    kind: Kind::RightParen,
                    ..
                }),
                Some(
                    name @ RecentToken {
                        kind: Kind::Name, ..
                    },
                ),
                _,
            ] => {
                let outside =
                    state.braces == 0 && state.parens.depth == 0 && !state.is_in_initializer();
                (
                    name,
                    outside && next.kind == Kind::LeftParen && state.kind(2) != STAR,
                )
            }
            _ => return,
        };
        if declared {
            self.names
                .push((NameKey::ordinary(name.symbol), name.span.start));
        }
    }

    /// Whether the name before `next` is the `f` of an attribute such as `malloc(f, 1)`, which says
    /// something of `f` too.
    fn is_deallocator(&self, next: RecentToken) -> bool {
        let names_one = |attribute: RecentToken| names_deallocator(self.spelling(attribute.span));
        self.state.kind(1) == Kind::LeftParen
            && matches!(next.kind, Kind::Comma | Kind::RightParen)
            && self.state.seen[2].is_some_and(names_one)
    }

    fn is_declarator(&self, name: RecentToken, next: RecentToken) -> bool {
        let state = &self.state;
        match (state.parens.depth, next.kind) {
            (
                0,
                Kind::Semicolon | Kind::Comma | Kind::Assign | Kind::LeftBracket | Kind::LeftParen,
            ) => true,
            (0, Kind::Word(Word::Attribute | Word::Asm) | Kind::Stray) => name.after_type,
            (0, Kind::Name) => name.after_type && is_attribute_shaped(self.spelling(next.span)),
            // `(*name)` and `(CALLBACK *name)`
            (1, Kind::RightParen | Kind::LeftBracket | Kind::LeftParen)
                if state.kind(1) == STAR =>
            {
                let before = state.seen[2].map_or(&[][..], |seen| self.spelling(seen.span));
                state.kind(2) == Kind::LeftParen || is_attribute_shaped(before)
            }
            (1, Kind::RightParen | Kind::LeftBracket)
                if state.kind(1) == Kind::Word(Word::Const) =>
            {
                state.kind(2) == STAR
            }
            _ => false,
        }
    }

    pub(super) fn only_declares(&self, start: u32) -> bool {
        let (state, text) = (&self.state, &self.text[start as usize..]);
        let starts_with =
            |words: &[&str]| words.iter().any(|word| text.starts_with(word.as_bytes()));
        state.inside == Inside::Declaration
            && state.initializer == Initializer::None
            && match state.kind(0) {
                _ if starts_with(&["typedef ", "extern "]) => true,
                Kind::RightBrace => starts_with(&["struct ", "union ", "enum "]),
                Kind::RightParen => state.parameters == Parameters::Prototype,
                _ => false,
            }
    }
}
