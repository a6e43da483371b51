//! Cuts unexpanded text into top-level pieces, and guesses which names each declares.
//!
//! A guess only says where to look: the piece is parsed when the name is first needed.

mod guess;

use super::{FileIndex, Key, Piece};
use crate::c::lex::{Lexeme, Lexer};
use crate::c::token::{Kind, Token, Word, is_capitals};
use crate::c::{Problem, Reason};
use crate::graph::{Span, Symbol};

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
    /// It has had an initializer, or braces that may hold statements.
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

    pub fn is_nested(&self) -> bool {
        self.braces > 0 || self.parens > 0 || self.assigned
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
        }
    }

    pub fn wants_only_braces(&self) -> bool {
        self.cursor.inside != Inside::Declaration
    }

    fn spelling(&self, span: Span) -> &'t [u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    #[inline]
    pub fn take(&mut self, lexeme: Lexeme, lexer: &Lexer) {
        if self.wants_only_braces() {
            return self.take_in_body(lexeme);
        }
        let mut seen = Seen {
            kind: lexeme.kind,
            symbol: const { Symbol::constant("") },
            span: lexeme.span,
            after_type: false,
        };
        if lexeme.kind == Kind::Name {
            seen.symbol = Symbol::of(&lexer.bytes(lexeme));
            seen.kind = Word::of(seen.symbol).map_or(Kind::Name, Kind::Word);
        }
        let is_outermost = self.cursor.braces == 0 && self.cursor.parens == 0;
        if is_outermost && lexeme.flags & Token::STARTS_LINE != 0 {
            if self.cursor.start.is_none() && self.ends_last_piece(seen) {
                return;
            }
            self.split_macro_uses(seen);
        }
        seen.after_type = self.cursor.typed;
        self.guess_names(seen);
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
    fn split_macro_uses(&mut self, next: Seen) {
        let cursor = &self.cursor;
        if let (Some(start), Some(last), Kind::Name) = (cursor.start, cursor.seen[0], next.kind)
            && last.kind == Kind::RightParen
            && self.text[start as usize..]
                .strip_prefix(self.spelling(next.span))
                .is_some_and(|rest| rest.starts_with(b"("))
        {
            self.end_piece(last.span.end, None);
        }
    }

    /// Adds the `END_HANDLER` of `BEGIN_HANDLER(name) { ... } END_HANDLER` to that function, as the
    /// two macros may hold its outermost braces.
    fn ends_last_piece(&mut self, next: Seen) -> bool {
        let has_word = |name: &[u8], words: &[&[u8]]| {
            is_capitals(name) && name.split(|&it| it == b'_').any(|it| words.contains(&it))
        };
        let (text, name) = (self.text, self.spelling(next.span));
        let Some(last) = self.pieces.last_mut().filter(|it| it.body.is_some()) else {
            return false;
        };
        let mut head =
            text[last.span.start as usize..last.span.end as usize].split(|&it| it == b'(');
        let ends = has_word(name, &[b"END"])
            && text.get(next.span.end as usize) != Some(&b'(')
            && head
                .next()
                .is_some_and(|head| has_word(head, &[b"BEGIN", b"START"]));
        if ends {
            last.span.end = next.span.end;
        }
        ends
    }

    fn remember(&mut self, seen: Seen) {
        let [latest, earlier, _] = self.cursor.seen;
        self.cursor.seen = [Some(seen), latest, earlier];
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
        cursor.initialized |= matches!(
            cursor.kind(0),
            Kind::LeftParen | Kind::RightParen | Kind::Comma
        );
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
        index.problems.append(&mut self.problems);
    }
}
