//! The tokens of a stretch of text, with its directives and comments set apart.
//!
//! Brackets and neighbours are known here even where the grammar fails on a macro.

use std::ops::Range;

use crate::c::{Kind, Lexer, Token, Word};
use crate::graph::{Span, Symbol};

#[derive(Clone, Copy)]
struct Entry {
    kind: Kind,
    span: Span,
    /// The innermost open bracket around it.
    opener: Option<usize>,
    /// For a bracket, the other one of its pair.
    partner: Option<usize>,
}

/// Tokens go by their numbers. Past either end stands `Kind::End`.
pub struct Tokens {
    text: String,
    /// Where `text` starts in its file. All spans are the file's.
    base: u32,
    entries: Vec<Entry>,
    /// A branch of an `#if` that is left out counts as one too.
    pub directives: Vec<Span>,
    /// Its brackets pair up, and its quotes and comments are closed.
    pub is_balanced: bool,
}

/// Text that is to give no tokens. Each list is sorted.
#[derive(Clone, Default)]
pub struct LeftOut {
    pub branches: Vec<Span>,
    /// Uses of macros that are no part of the grammar, such as `FAR` in `char FAR *p`.
    pub macros: Vec<Span>,
}

/// The one of the sorted `spans` that holds `offset`.
fn span_at(spans: &[Span], offset: u32) -> Option<Span> {
    let found = spans.get(spans.partition_point(|it| it.end <= offset));
    found.copied().filter(|it| it.start <= offset)
}

impl Tokens {
    pub fn new(text: &str, base: u32) -> Self {
        Self::without(text, base, &LeftOut::default())
    }

    pub fn without(text: &str, base: u32, left_out: &LeftOut) -> Self {
        let in_file = |start: u32, end: u32| Span {
            start: base + start,
            end: base + end,
        };
        let mut lexer = Lexer::whole(text);
        let (mut entries, mut directives) = (Vec::<Entry>::new(), Vec::new());
        let (mut open, mut is_balanced) = (Vec::<usize>::new(), true);
        loop {
            let lexeme = lexer.next();
            let (kind, at, mut partner) = (lexeme.kind, entries.len(), None);
            let start = base + lexeme.span.start;
            match kind {
                Kind::End => break,
                _ if let Some(branch) = span_at(&left_out.branches, start) => {
                    directives.extend((directives.last() != Some(&branch)).then_some(branch));
                    continue;
                }
                _ if span_at(&left_out.macros, start).is_some() => continue,
                Kind::Hash if lexeme.flags & Token::STARTS_LINE != 0 => {
                    lexer.skip_line();
                    directives.push(in_file(lexeme.span.start, lexer.at as u32));
                    continue;
                }
                Kind::RightParen | Kind::RightBracket | Kind::RightBrace => {
                    partner = open.pop_if(|it| closer(entries[*it].kind) == Some(kind));
                    match partner {
                        Some(opener) => entries[opener].partner = Some(at),
                        None => is_balanced = false,
                    }
                }
                Kind::Stray => is_balanced = false,
                _ => {}
            }
            entries.push(Entry {
                kind,
                span: in_file(lexeme.span.start, lexeme.span.end),
                opener: open.last().copied(),
                partner,
            });
            open.extend(closer(kind).map(|_| at));
        }
        Self {
            is_balanced: is_balanced && open.is_empty() && lexer.open_comment.is_none(),
            text: text.to_owned(),
            base,
            entries,
            directives,
        }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn whole(&self) -> Span {
        Span {
            start: self.base,
            end: self.base + self.text.len() as u32,
        }
    }

    pub fn text(&self, span: Span) -> &str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    pub fn kind(&self, at: usize) -> Kind {
        self.entries.get(at).map_or(Kind::End, |it| it.kind)
    }

    pub fn kind_before(&self, at: usize) -> Kind {
        self.kind(at.wrapping_sub(1))
    }

    pub fn span(&self, at: usize) -> Span {
        self.entries[at].span
    }

    /// From the first of these tokens to the last; with none, the end of the token before.
    pub fn span_of(&self, range: &Range<usize>) -> Span {
        let start = self.gap(range.start);
        match range.is_empty() {
            true => Span {
                end: start.start,
                ..start
            },
            false => Span {
                start: start.end,
                end: self.span(range.end - 1).end,
            },
        }
    }

    /// The parts of `range` between the `separator`s that no bracket holds.
    pub fn split(&self, range: Range<usize>, separator: Kind) -> Vec<Range<usize>> {
        let (mut parts, mut start) = (Vec::new(), range.start);
        for at in self.outermost(range.clone()) {
            if self.kind(at) == separator {
                parts.push(std::mem::replace(&mut start, at + 1)..at);
            }
        }
        parts.push(start..range.end);
        parts
    }

    /// The tokens of `range` that no bracket of it holds. An opening one stands for its pair.
    pub fn outermost(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let all = std::iter::successors(Some(range.start), |&at| Some(self.after_group(at)));
        all.take_while(move |&at| at < range.end)
    }

    /// The tokens between the bracket at `open` and its partner.
    pub fn inside(&self, open: usize) -> Range<usize> {
        open + 1..self.partner(open).unwrap_or(open).max(open + 1)
    }

    pub fn spelling(&self, at: usize) -> &str {
        self.entries.get(at).map_or("", |it| self.text(it.span))
    }

    pub fn keyword(&self, at: usize) -> Option<Word> {
        Word::of(Symbol::of(self.spelling(at).as_bytes()))
    }

    /// A name that is no keyword.
    pub fn is_identifier(&self, at: usize) -> bool {
        self.kind(at) == Kind::Name && self.keyword(at).is_none()
    }

    pub fn opener(&self, at: usize) -> Option<usize> {
        self.entries.get(at)?.opener
    }

    pub fn partner(&self, at: usize) -> Option<usize> {
        self.entries.get(at)?.partner
    }

    /// The token after `at`, or after the brackets that it opens.
    pub fn after_group(&self, at: usize) -> usize {
        self.partner(at).unwrap_or(at).max(at) + 1
    }

    /// The tokens that start within `span`.
    pub fn within(&self, span: Span) -> Range<usize> {
        let from = |offset| self.entries.partition_point(|it| it.span.start < offset);
        from(span.start)..from(span.end)
    }

    /// The space, comments and directives before token `at`.
    pub fn gap(&self, at: usize) -> Span {
        let before = self.entries.get(at.wrapping_sub(1));
        let after = self.entries.get(at);
        Span {
            start: before.map_or(self.base, |it| it.span.end),
            end: after.map_or(self.whole().end, |it| it.span.start),
        }
    }

    pub fn has_directive(&self, span: Span) -> bool {
        let first = self.directives.partition_point(|it| it.end <= span.start);
        let found = self.directives.get(first);
        found.is_some_and(|it| it.start < span.end)
    }

    /// Whether the gap before token `at`, which has no directive, has a comment.
    pub fn has_comment_before(&self, at: usize) -> bool {
        self.text(self.gap(at)).contains('/')
    }

    /// Whether the tokens of `span` stand between the commas or parentheses of a call.
    pub fn is_argument(&self, span: Span) -> bool {
        let range = self.within(span);
        matches!(self.kind_before(range.start), Kind::LeftParen | Kind::Comma)
            && matches!(self.kind(range.end), Kind::RightParen | Kind::Comma)
            && (self.opener(range.start)).is_some_and(|open| self.callee(open).is_some())
    }

    /// The name before `open`, if that is the parenthesis of a call.
    pub fn callee(&self, open: usize) -> Option<&str> {
        let name = open.wrapping_sub(1);
        (self.kind(open) == Kind::LeftParen && self.is_identifier(name))
            .then(|| self.spelling(name))
    }

    /// The commas that a macro would split these tokens at: only parentheses shield one.
    pub fn commas(&self, range: Range<usize>) -> usize {
        let (mut at, mut count) = (range.start, 0);
        while at < range.end {
            count += usize::from(self.kind(at) == Kind::Comma);
            at = match self.kind(at) {
                Kind::LeftParen => self.after_group(at),
                _ => at + 1,
            };
        }
        count
    }
}

/// Whether an `#if` that starts within `text` is still open at its end.
pub fn is_under_if(text: &str) -> bool {
    let tokens = Tokens::new(text, 0);
    let count = |word: &str| {
        let words = tokens
            .directives
            .iter()
            .map(|&it| tokens.text(it)[1..].trim_start());
        words.filter(|it| it.starts_with(word)).count()
    };
    count("if") > count("endif")
}

/// Where `text` spells a call of `name`, in any branch of an `#if`, or in a macro's body.
pub fn calls_of(name: &str, text: &str) -> Vec<Span> {
    let is_call = |tokens: &Tokens, at: usize| {
        let follows_type = tokens.kind_before(at) == Kind::Name
            && tokens.keyword(at - 1).is_none_or(Word::is_specifier);
        tokens.callee(at + 1) == Some(name)
            && !matches!(tokens.kind_before(at), Kind::Dot | Kind::Arrow)
            && (!follows_type || tokens.has_directive(tokens.gap(at)))
    };
    let tokens = Tokens::new(text, 0);
    // Outside braces it is a declaration, and the braces of `extern "C" {` do not count.
    let is_in_body = |at: usize| {
        let mut around = std::iter::successors(tokens.opener(at), |&it| tokens.opener(it));
        around.any(|it| tokens.kind(it) == Kind::LeftBrace && tokens.kind_before(it) != Kind::Text)
    };
    let in_code = (0..tokens.len()).filter(|&at| is_call(&tokens, at) && is_in_body(at));
    let mut calls: Vec<Span> = in_code.map(|at| tokens.span(at)).collect();
    for &line in tokens
        .directives
        .iter()
        .filter(|&&it| tokens.text(it).starts_with('#'))
    {
        let words = Tokens::new(&tokens.text(line)[1..], line.start + 1);
        let is_found =
            |&at: &usize| is_call(&words, at) || at == 2 && words.callee(3) == Some(name);
        let body = (2..words.len()).filter(|_| words.spelling(0) == "define");
        calls.extend(body.filter(is_found).map(|at| words.span(at)));
    }
    calls
}

fn closer(opener: Kind) -> Option<Kind> {
    match opener {
        Kind::LeftParen => Some(Kind::RightParen),
        Kind::LeftBracket => Some(Kind::RightBracket),
        Kind::LeftBrace => Some(Kind::RightBrace),
        _ => None,
    }
}

/// Appends `next`, after a space if two tokens would else become one, as `a-` and `-b` would, or
/// open a comment, as `a/` and `*p` would.
pub fn push_apart(text: &mut String, next: &str) {
    let is_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '$');
    let fuses = match (text.chars().next_back(), next.chars().next()) {
        (Some(last), Some(first)) if is_word(last) => {
            let number = text.rsplit(|c| !is_word(c) && c != '.').next();
            let in_number = number.is_some_and(|it| it.starts_with(|c: char| c.is_ascii_digit()));
            let is_exponent = "eEpP".contains(last) && "+-".contains(first);
            is_word(first) || "\"'".contains(first) || in_number && (first == '.' || is_exponent)
        }
        (Some('.'), Some(first)) => first.is_ascii_digit(),
        // The `/` that closes a comment opens none.
        (Some('/'), Some('*' | '/')) => !text.ends_with("*/"),
        (Some(last), Some(first)) => {
            last == first && "+-&|<>".contains(last)
                || first == '=' && "+-*/%&|^<>=!".contains(last)
                || (last, first) == ('-', '>')
        }
        _ => false,
    };
    if fuses {
        text.push(' ');
    }
    text.push_str(next);
}
