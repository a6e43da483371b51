//! Cuts unexpanded text into top-level pieces, and guesses which names each declares.
//!
//! A guess only says where to look: the piece is parsed when the name is first needed.

use super::{FileIndex, Key, Piece};
use crate::c::lex::{Lexeme, Lexer};
use crate::c::token::{Kind, STAR, Token, Word, is_attribute_shaped, is_capitals};
use crate::c::{Problem, Reason};
use crate::graph::{Binary, Span, Symbol};

/// A token just passed.
#[derive(Clone, Copy)]
struct Seen {
    kind: Kind,
    symbol: Symbol,
    span: Span,
    /// Something that could be a type came before it in the declaration.
    after_type: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Inside {
    #[default]
    Declaration,
    Body,
    Initializer,
}

/// How much of the head of a `struct`, `union` or `enum` has been passed.
#[derive(Clone, Copy, Default, PartialEq)]
enum Head {
    #[default]
    None,
    Keyword,
    Named,
}

/// Where the search stands.
#[derive(Clone, Default)]
pub struct Cursor {
    start: Option<u32>,
    inside: Inside,
    braces: u32,
    parens: u32,
    /// The outermost open brace.
    opened: Span,
    assigned: bool,
    /// Any declarator so far has had an initializer.
    initialized: bool,
    /// The only parentheses so far follow a type and a plain name.
    is_prototype: bool,
    has_parens: bool,
    typed: bool,
    head: Head,
    in_enum: bool,
    /// The latest first.
    seen: [Option<Seen>; 3],
    /// Open `extern "C" {` blocks.
    linkages: u32,
    /// The start of a recent piece that may be the head of an old-style definition.
    old_style: Option<u32>,
    /// The parentheses open now, or just closed, hold only names and commas.
    only_names: bool,
    /// The parentheses open now are those of a macro such as `DEFINE_LIST`.
    in_declaring_macro: bool,
}

impl Cursor {
    /// Whether to go on from this branch of an `#if` rather than from an `earlier` one.
    pub fn outranks(&self, earlier: &Self, before: &Self) -> bool {
        earlier.braces == before.braces
            && (self.braces != before.braces
                || before.start.is_none() && earlier.start.is_none() && self.start.is_some())
    }

    fn kind(&self, back: usize) -> Kind {
        self.seen[back].map_or(Kind::End, |seen| seen.kind)
    }
}

pub struct Pieces<'t> {
    pub cursor: Cursor,
    text: &'t [u8],
    by_layout: bool,
    pieces: Vec<Piece>,
    names: Vec<(Key, u32)>,
    problems: Vec<Problem>,
    is_cpp: bool,
}

impl<'t> Pieces<'t> {
    pub fn new(text: &'t str, by_layout: bool) -> Self {
        Self {
            cursor: Cursor::default(),
            text: text.as_bytes(),
            by_layout,
            pieces: Vec::new(),
            names: Vec::new(),
            problems: Vec::new(),
            is_cpp: false,
        }
    }

    pub fn wants_only_braces(&self) -> bool {
        self.cursor.inside != Inside::Declaration
    }

    fn spelling(&self, span: Span) -> &'t [u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn take(&mut self, lexeme: Lexeme, lexer: &Lexer) {
        if self.wants_only_braces() {
            return self.take_in_body(lexeme);
        }
        let mut seen = Seen {
            kind: lexeme.kind,
            symbol: const { Symbol::constant("") },
            span: lexeme.span,
            after_type: self.cursor.typed,
        };
        if lexeme.kind == Kind::Name {
            seen.symbol = Symbol::of(&lexer.bytes(lexeme));
            seen.kind = Word::of(seen.symbol).map_or(Kind::Name, Kind::Word);
        }
        self.split_macro_uses(seen, lexeme.flags);
        self.guess_names(seen);
        self.notice_cpp(seen);
        let is_first = self.cursor.start.is_none();
        self.cursor.start.get_or_insert(lexeme.span.start);
        self.follow_head(seen);
        let cursor = &mut self.cursor;
        match seen.kind {
            Kind::LeftParen | Kind::LeftBracket => cursor.parens += 1,
            Kind::RightParen | Kind::RightBracket => {
                cursor.parens = cursor.parens.saturating_sub(1)
            }
            Kind::LeftBrace => return self.open_brace(seen, is_first),
            Kind::RightBrace if cursor.braces == 0 => return self.close_unopened(seen.span),
            Kind::RightBrace => (cursor.braces, cursor.in_enum) = (cursor.braces - 1, false),
            _ if cursor.braces > 0 || cursor.parens > 0 => {}
            Kind::Semicolon => return self.end_piece(seen.span.end, None),
            Kind::Assign => (cursor.assigned, cursor.initialized) = (true, true),
            Kind::Comma => cursor.assigned = false,
            _ => {}
        }
        self.remember(seen);
    }

    /// Ends a piece that is one use of a macro where the next line starts with another of it.
    fn split_macro_uses(&mut self, next: Seen, flags: u8) {
        let cursor = &self.cursor;
        if let (Some(start), Some(last), Kind::Name, 0, 0) = (
            cursor.start,
            cursor.seen[0],
            next.kind,
            cursor.braces,
            cursor.parens,
        ) && last.kind == Kind::RightParen
            && flags & Token::STARTS_LINE != 0
            && self.text[start as usize..]
                .strip_prefix(self.spelling(next.span))
                .is_some_and(|rest| rest.starts_with(b"("))
        {
            self.end_piece(last.span.end, None);
        }
    }

    fn remember(&mut self, seen: Seen) {
        let [latest, earlier, _] = self.cursor.seen;
        self.cursor.seen = [Some(seen), latest, earlier];
    }

    /// Tracks whether a type, the head of an aggregate, or a list of names has been passed.
    fn follow_head(&mut self, next: Seen) {
        let is_plain_name =
            next.kind == Kind::Name && !is_attribute_shaped(self.spelling(next.span));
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
            Kind::Name => cursor.typed |= is_plain_name || cursor.head == Head::Named,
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
    fn guess_names(&mut self, next: Seen) {
        let cursor = &self.cursor;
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
                (name, outside && self.is_declarator(name, next))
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

    fn is_declarator(&self, name: Seen, next: Seen) -> bool {
        let cursor = &self.cursor;
        match (cursor.parens, next.kind) {
            (
                0,
                Kind::Semicolon | Kind::Comma | Kind::Assign | Kind::LeftBracket | Kind::LeftParen,
            ) => true,
            (0, Kind::Word(Word::Attribute | Word::Asm)) => name.after_type,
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

    fn notice_cpp(&mut self, next: Seen) {
        let cursor = &self.cursor;
        let Some(start) = cursor
            .start
            .filter(|_| cursor.braces == 0 && cursor.parens == 0 && !cursor.assigned)
        else {
            return;
        };
        let starts_with = |word: &[u8]| {
            let rest = self.text[start as usize..].strip_prefix(word);
            rest.and_then(<[u8]>::first)
                .is_some_and(|next| next.is_ascii_whitespace() || b"<{".contains(next))
        };
        self.is_cpp |= match next.kind {
            Kind::Operator(Binary::Less) => starts_with(b"template"),
            Kind::Colon if cursor.kind(0) == Kind::Colon => cursor.kind(1) == Kind::Name,
            Kind::LeftBrace | Kind::Colon => {
                cursor.kind(0) == Kind::Name && (starts_with(b"namespace") || starts_with(b"class"))
            }
            Kind::Text => self.spelling(next.span) == b"\"C++\"",
            Kind::Name => starts_with(b"using") && self.spelling(next.span) == b"namespace",
            _ => false,
        };
    }

    fn open_brace(&mut self, brace: Seen, is_first: bool) {
        let cursor = &mut self.cursor;
        if cursor.braces == 0 && cursor.parens == 0 {
            if cursor.kind(0) == Kind::Text && cursor.kind(1) == Kind::Word(Word::Extern) {
                *cursor = Cursor {
                    linkages: cursor.linkages + 1,
                    ..Cursor::default()
                };
                return;
            }
            cursor.opened = brace.span;
            if cursor.assigned {
                cursor.inside = Inside::Initializer;
            } else if cursor.head == Head::None {
                cursor.inside = Inside::Body;
                cursor.start = cursor.old_style.filter(|_| is_first).or(cursor.start);
                cursor.old_style = None;
            }
        }
        cursor.head = Head::None;
        cursor.braces += 1;
        self.remember(brace);
    }

    fn close_unopened(&mut self, span: Span) {
        if self.cursor.linkages == 0 {
            self.problems.push(Problem {
                span,
                reason: Reason::UnmatchedBrace,
            });
        }
        self.cursor.linkages = self.cursor.linkages.saturating_sub(1);
        self.end_piece(span.start, None);
    }

    fn take_in_body(&mut self, brace: Lexeme) {
        let cursor = &mut self.cursor;
        let inside = Span {
            start: cursor.opened.end,
            end: brace.span.start,
        };
        match brace.kind {
            Kind::LeftBrace => cursor.braces += 1,
            Kind::RightBrace if self.by_layout && cursor.inside == Inside::Body => {
                let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
                let text = &self.text[inside.start as usize..inside.end as usize];
                if text.last().is_some_and(is_line_end)
                    || cursor.braces == 1 && !text.iter().any(is_line_end)
                {
                    return self.end_piece(brace.span.end, None);
                }
                cursor.braces = (cursor.braces - 1).max(1);
            }
            Kind::RightBrace if cursor.braces > 1 => cursor.braces -= 1,
            Kind::RightBrace if cursor.inside == Inside::Body => {
                self.end_piece(brace.span.end, Some(inside))
            }
            Kind::RightBrace => (cursor.braces, cursor.inside) = (0, Inside::Declaration),
            _ => {}
        }
    }

    fn only_declares(&self, start: u32) -> bool {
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

    fn end_piece(&mut self, end: u32, body: Option<Span>) {
        let Cursor {
            start,
            linkages,
            old_style,
            ..
        } = self.cursor;
        if let Some(start) = start.filter(|&start| start + 1 < end) {
            self.pieces.push(Piece {
                span: Span { start, end },
                body,
                only_declares: self.only_declares(start),
            });
        }
        self.cursor = Cursor {
            linkages,
            old_style,
            ..Cursor::default()
        };
    }

    pub fn finish(&mut self, index: &mut FileIndex) {
        if self.cursor.braces > 0 {
            self.problems.push(Problem {
                span: self.cursor.opened,
                reason: Reason::UnmatchedBrace,
            });
        }
        self.end_piece(self.text.len() as u32, None);
        // Pieces overlap where they start or end in several branches of an `#if`.
        self.pieces.sort_by_key(|piece| piece.span.start);
        self.pieces.dedup_by(|later, earlier| {
            let overlaps = later.span.start < earlier.span.end;
            if overlaps {
                earlier.span.end = earlier.span.end.max(later.span.end);
                (earlier.body, earlier.only_declares) = (None, false);
            }
            overlaps
        });
        for piece in &mut self.pieces {
            piece.body = piece
                .body
                .filter(|body| index.region_at(body.start) == index.region_at(body.end));
        }
        index.pieces = self.pieces.as_slice().into();
        index.names.append(&mut self.names);
        index.is_cpp = self.is_cpp;
        index.problems.append(&mut self.problems);
    }
}
