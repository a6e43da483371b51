//! Cuts unexpanded text into top-level items, and guesses which names each declares.
//!
//! `static int count, *next(void);` is one item, which seems to declare `count` and `next`.
//!
//! Invariant: a guess only says where to look. The item is parsed when the name is first needed, so a
//! wrong guess costs time, and a missed one leaves the name undeclared.

mod names;

use super::{FileIndex, NameKey, TopLevelItem};
use crate::c::conventions::are_function_brackets;
use crate::c::lex::{Lexeme, Lexer};
use crate::c::token::{Kind, Token, Word};
use crate::c::{Problem, Reason};
use crate::graph::{Span, Symbol};

/// A token just passed.
#[derive(Clone, Copy)]
struct RecentToken {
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
enum TagHead {
    #[default]
    None,
    Keyword,
    Named,
}

/// The initializers of the item so far.
#[derive(Clone, Copy, Default, PartialEq)]
enum Initializer {
    #[default]
    None,
    /// The current declarator has had its `=`.
    Open,
    /// An earlier declarator had one, or there were braces that may hold statements.
    Passed,
}

/// The outermost parentheses of the item so far.
#[derive(Clone, Copy, Default, PartialEq)]
enum Parameters {
    #[default]
    None,
    /// There is one pair, after a type and a plain name.
    Prototype,
    Other,
}

/// The parentheses and brackets that are open now, or have just been closed.
#[derive(Clone, Copy, Default)]
struct Parentheses {
    depth: u32,
    /// They hold only names and commas, as an old-style head does.
    has_only_names: bool,
    /// They are those of a macro such as `DEFINE_LIST`, whose arguments may be declared names.
    may_declare: bool,
}

/// Where the scan stands. Each branch of an `#if` starts from a copy.
#[derive(Clone, Default)]
pub struct ScanState {
    /// Where the current item starts.
    start: Option<u32>,
    inside: Inside,
    braces: u32,
    /// The outermost open brace.
    opened: Span,
    parens: Parentheses,
    parameters: Parameters,
    initializer: Initializer,
    /// Something that could be a type has been passed.
    has_type: bool,
    head: TagHead,
    /// The head, or the braces after it, are those of an `enum`.
    is_in_enum: bool,
    /// The latest first.
    seen: [Option<RecentToken>; 3],
    /// How many `extern "C" {` blocks are open.
    linkages: u32,
    /// The start of a recent item that may be the head of an old-style definition.
    old_style: Option<u32>,
}

impl ScanState {
    /// Whether to go on from this branch of an `#if` rather than from an `earlier` one.
    pub fn outranks(&self, earlier: &Self, before: &Self) -> bool {
        earlier.braces == before.braces
            && (self.braces != before.braces
                || before.start.is_none() && earlier.start.is_none() && self.start.is_some())
    }

    pub fn is_nested(&self) -> bool {
        self.braces > 0 || self.parens.depth > 0 || self.is_in_initializer()
    }

    fn is_in_initializer(&self) -> bool {
        self.initializer == Initializer::Open
    }

    fn kind(&self, back: usize) -> Kind {
        self.seen[back].map_or(Kind::End, |seen| seen.kind)
    }
}

pub struct ItemScanner<'t> {
    pub state: ScanState,
    text: &'t [u8],
    by_layout: bool,
    items: Vec<TopLevelItem>,
    names: Vec<(NameKey, u32)>,
    problems: Vec<Problem>,
}

impl<'t> ItemScanner<'t> {
    pub fn new(text: &'t str, by_layout: bool) -> Self {
        Self {
            state: ScanState::default(),
            text: text.as_bytes(),
            by_layout,
            items: Vec::new(),
            names: Vec::new(),
            problems: Vec::new(),
        }
    }

    pub fn wants_only_braces(&self) -> bool {
        self.state.inside != Inside::Declaration
    }

    fn spelling(&self, span: Span) -> &'t [u8] {
        &self.text[span.start as usize..span.end as usize]
    }

    #[inline]
    pub fn take(&mut self, lexeme: Lexeme, lexer: &Lexer) {
        if self.wants_only_braces() {
            return self.take_in_body(lexeme);
        }
        let mut seen = RecentToken {
            kind: lexeme.kind,
            symbol: const { Symbol::constant("") },
            span: lexeme.span,
            after_type: false,
        };
        if lexeme.kind == Kind::Name {
            seen.symbol = Symbol::of(&lexer.bytes(lexeme));
            seen.kind = Word::of(seen.symbol).map_or(Kind::Name, Kind::Word);
        }
        let is_outermost = self.state.braces == 0 && self.state.parens.depth == 0;
        if is_outermost && lexeme.flags & Token::STARTS_LINE != 0 {
            if self.state.start.is_none() && self.ends_last_item(seen) {
                return;
            }
            self.split_macro_uses(seen);
        }
        seen.after_type = self.state.has_type;
        self.guess_names(seen);
        let is_first = self.state.start.is_none();
        self.state.start.get_or_insert(lexeme.span.start);
        self.follow_head(seen);
        let state = &mut self.state;
        match seen.kind {
            Kind::LeftParen | Kind::LeftBracket => state.parens.depth += 1,
            Kind::RightParen | Kind::RightBracket => {
                state.parens.depth = state.parens.depth.saturating_sub(1)
            }
            Kind::LeftBrace => return self.open_brace(seen, is_first),
            Kind::RightBrace if state.braces == 0 => return self.close_unopened(seen.span),
            Kind::RightBrace => (state.braces, state.is_in_enum) = (state.braces - 1, false),
            _ if state.braces > 0 || state.parens.depth > 0 => {}
            Kind::Semicolon => return self.end_item(seen.span.end, None),
            Kind::Assign => state.initializer = Initializer::Open,
            Kind::Comma if state.is_in_initializer() => state.initializer = Initializer::Passed,
            _ => {}
        }
        self.remember(seen);
    }

    /// Ends an item that is one use of a macro where the next line starts with another of it.
    fn split_macro_uses(&mut self, next: RecentToken) {
        let state = &self.state;
        if let (Some(start), Some(last), Kind::Name) = (state.start, state.seen[0], next.kind)
            && last.kind == Kind::RightParen
            && self.text[start as usize..]
                .strip_prefix(self.spelling(next.span))
                .is_some_and(|rest| rest.starts_with(b"("))
        {
            self.end_item(last.span.end, None);
        }
    }

    /// Adds the `END_HANDLER` of `BEGIN_HANDLER(name) { ... } END_HANDLER` to that function, as the
    /// two macros may hold its outermost braces.
    fn ends_last_item(&mut self, next: RecentToken) -> bool {
        let (text, name) = (self.text, self.spelling(next.span));
        let Some(last) = self.items.last_mut().filter(|it| it.body.is_some()) else {
            return false;
        };
        let mut head =
            text[last.span.start as usize..last.span.end as usize].split(|&it| it == b'(');
        let ends = head
            .next()
            .is_some_and(|head| are_function_brackets(head, name))
            && text.get(next.span.end as usize) != Some(&b'(');
        if ends {
            last.span.end = next.span.end;
        }
        ends
    }

    fn remember(&mut self, seen: RecentToken) {
        let [latest, earlier, _] = self.state.seen;
        self.state.seen = [Some(seen), latest, earlier];
    }

    fn open_brace(&mut self, brace: RecentToken, is_first: bool) {
        let state = &mut self.state;
        if state.braces == 0 && state.parens.depth == 0 {
            if state.kind(0) == Kind::Text && state.kind(1) == Kind::Word(Word::Extern) {
                *state = ScanState {
                    linkages: state.linkages + 1,
                    ..ScanState::default()
                };
                return;
            }
            state.opened = brace.span;
            if state.is_in_initializer() {
                state.inside = Inside::Initializer;
            } else if state.head == TagHead::None {
                state.inside = Inside::Body;
                state.start = state.old_style.filter(|_| is_first).or(state.start);
                state.old_style = None;
            }
        }
        let may_hold_statements = matches!(
            state.kind(0),
            Kind::LeftParen | Kind::RightParen | Kind::Comma
        );
        if may_hold_statements && state.initializer == Initializer::None {
            state.initializer = Initializer::Passed;
        }
        state.head = TagHead::None;
        state.braces += 1;
        self.remember(brace);
    }

    fn close_unopened(&mut self, span: Span) {
        if self.state.linkages == 0 {
            self.problems.push(Problem {
                span,
                reason: Reason::UnmatchedBrace,
            });
        }
        self.state.linkages = self.state.linkages.saturating_sub(1);
        self.end_item(span.start, None);
    }

    fn take_in_body(&mut self, brace: Lexeme) {
        let state = &mut self.state;
        let inside = Span {
            start: state.opened.end,
            end: brace.span.start,
        };
        match brace.kind {
            Kind::LeftBrace => state.braces += 1,
            Kind::RightBrace if self.by_layout && state.inside == Inside::Body => {
                let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
                let text = &self.text[inside.start as usize..inside.end as usize];
                if text.last().is_some_and(is_line_end)
                    || state.braces == 1 && !text.iter().any(is_line_end)
                {
                    return self.end_item(brace.span.end, None);
                }
                state.braces = (state.braces - 1).max(1);
            }
            Kind::RightBrace if state.braces > 1 => state.braces -= 1,
            Kind::RightBrace if state.inside == Inside::Body => {
                self.end_item(brace.span.end, Some(inside))
            }
            Kind::RightBrace => (state.braces, state.inside) = (0, Inside::Declaration),
            _ => {}
        }
    }

    fn end_item(&mut self, end: u32, body: Option<Span>) {
        let ScanState {
            start,
            linkages,
            old_style,
            ..
        } = self.state;
        if let Some(start) = start.filter(|&start| start + 1 < end) {
            self.items.push(TopLevelItem {
                span: Span { start, end },
                body,
                only_declares: self.only_declares(start),
            });
        }
        self.state = ScanState {
            linkages,
            old_style,
            ..ScanState::default()
        };
    }

    pub fn finish(&mut self, index: &mut FileIndex) {
        if self.state.braces > 0 {
            self.problems.push(Problem {
                span: self.state.opened,
                reason: Reason::UnmatchedBrace,
            });
        }
        self.end_item(self.text.len() as u32, None);
        // ItemScanner overlap where they start or end in several branches of an `#if`.
        self.items.sort_by_key(|item| item.span.start);
        self.items.dedup_by(|later, earlier| {
            let overlaps = later.span.start < earlier.span.end;
            if overlaps {
                earlier.span.end = earlier.span.end.max(later.span.end);
                (earlier.body, earlier.only_declares) = (None, false);
            }
            overlaps
        });
        for item in &mut self.items {
            item.body = item
                .body
                .filter(|body| index.region_at(body.start) == index.region_at(body.end));
        }
        index.items = self.items.as_slice().into();
        index.names.append(&mut self.names);
        index.problems.append(&mut self.problems);
    }
}
