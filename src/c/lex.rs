//! Splits text into tokens, and skips it quickly where the tokens do not matter.

use std::borrow::Cow;

use super::token::{Kind, Token};
use crate::graph::{Binary, Span, Symbol};

/// A token that has no symbol yet.
#[derive(Clone, Copy, Debug)]
pub struct Lexeme {
    pub kind: Kind,
    pub span: Span,
    pub flags: u8,
}

/// A backslash and a line end stand inside the lexeme.
const SPLICED: u8 = 128;
/// From here on, a byte starts a character outside ASCII.
const LEAD: u8 = 0xc2;

#[derive(Clone)]
pub struct Lexer<'t> {
    text: &'t [u8],
    pub at: usize,
    /// Where a comment that runs to the end of the text starts.
    pub open_comment: Option<u32>,
    /// The same for an `#asm`.
    pub open_assembly: Option<u32>,
    starts_line: bool,
    /// For `'` and for `"`: the end of a line that is known not to close one.
    unclosed_until: [usize; 2],
}

// The tests of bytes have no branches, so that `find` can make sixteen at once.

#[inline(always)]
fn is_in_name(byte: u8) -> bool {
    let is_letter = (byte | 32).wrapping_sub(b'a') < 26;
    is_letter | (byte.wrapping_sub(b'0') < 10) | is_one_of(byte, b"_$") | (byte >= 128)
}

#[inline(always)]
fn is_one_of<const N: usize>(byte: u8, set: &[u8; N]) -> bool {
    set.iter().fold(false, |found, &it| found | (it == byte))
}

/// The first place from `at` whose byte `stops`, or else the end.
#[inline(always)]
fn find(text: &[u8], mut at: usize, stops: impl Fn(u8) -> bool) -> usize {
    while let Some(chunk) = text.get(at..).and_then(<[u8]>::first_chunk::<16>) {
        let mut marks = [0; 16];
        for (mark, &byte) in marks.iter_mut().zip(chunk) {
            *mark = u8::from(stops(byte)).wrapping_neg();
        }
        let marks = u128::from_le_bytes(marks);
        if marks != 0 {
            return at + marks.trailing_zeros() as usize / 8;
        }
        at += 16;
    }
    while text.get(at).is_some_and(|&byte| !stops(byte)) {
        at += 1;
    }
    at
}

/// The names that code in any language may mean, outside comments and strings. Assembly may spell
/// `scale` as `_scale` or `$scale`.
pub fn names_in(text: &str) -> impl Iterator<Item = Symbol> {
    let mut lexer = Lexer::whole(text);
    let lexemes = std::iter::from_fn(move || Some(lexer.next()).filter(|it| it.kind != Kind::End));
    lexemes.filter(|it| it.kind == Kind::Name).flat_map(|it| {
        let name = text[it.span.start as usize..it.span.end as usize].trim_start_matches('$');
        let spellings = name.strip_prefix('_').into_iter().chain([name]);
        spellings.map(|it| Symbol::of(it.as_bytes()))
    })
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, span: Span) -> Self {
        let text = &text.as_bytes()[..span.end as usize];
        Self {
            text,
            at: span.start as usize,
            open_comment: None,
            open_assembly: None,
            starts_line: true,
            unclosed_until: [0; 2],
        }
    }

    pub fn whole(text: &'t str) -> Self {
        Self::new(
            text,
            Span {
                start: 0,
                end: text.len() as u32,
            },
        )
    }

    #[inline]
    fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(0)
    }

    #[inline(always)]
    fn skip_until(&mut self, stops: impl Fn(u8) -> bool) {
        self.at = find(self.text, self.at, stops);
    }

    /// Where the text goes on after the backslash and line end at `at`, if there are such.
    #[inline]
    fn after_splice(&self, mut at: usize) -> Option<usize> {
        if self.byte(at) != b'\\' {
            return None;
        }
        at += 1;
        while matches!(self.byte(at), b' ' | b'\t') {
            at += 1;
        }
        match (self.byte(at), self.byte(at + 1)) {
            (b'\r', b'\n') => Some(at + 2),
            (b'\r' | b'\n', _) => Some(at + 1),
            _ => None,
        }
    }

    /// Where the text goes on after a space outside ASCII at `at`, as pasted code often has.
    #[cold]
    fn after_wide_space(&self, at: usize) -> Option<usize> {
        let bytes = &self.text[at..self.text.len().min(at + 3)];
        let letter = bytes.utf8_chunks().next()?.valid().chars().next()?;
        let is_space = letter.is_whitespace() || matches!(letter, '\u{200b}' | '\u{feff}');
        is_space.then_some(at + letter.len_utf8())
    }

    fn skip_comment(&mut self) -> bool {
        match self.byte(self.at + 1) {
            b'*' => {
                let mut from = self.at + 3;
                let end = loop {
                    let slash = find(self.text, from, |byte| byte == b'/');
                    if slash >= self.text.len() || self.text[slash - 1] == b'*' {
                        break Some(slash + 1).filter(|&end| end <= self.text.len());
                    }
                    from = slash + 1;
                };
                if end.is_none() {
                    self.open_comment = Some(self.at as u32);
                }
                self.at = end.unwrap_or(self.text.len());
            }
            b'/' => loop {
                self.skip_until(|byte| is_one_of(byte, b"\n\r\\"));
                if self.byte(self.at) != b'\\' {
                    break;
                }
                self.at = self.after_splice(self.at).unwrap_or(self.at + 1);
            },
            _ => return false,
        }
        true
    }

    /// Skips a quoted literal, or only its quote if the line does not close it.
    fn skip_quoted(&mut self) -> bool {
        let quote = self.byte(self.at);
        self.at += 1;
        let mut at = self.at;
        let kind = usize::from(quote == b'"');
        if at < self.unclosed_until[kind] {
            return false;
        }
        while at < self.text.len() {
            match self.text[at] {
                b'\\' => at = self.after_splice(at).unwrap_or(at + 2),
                b'\n' | b'\r' => break,
                byte if byte == quote => {
                    self.at = at + 1;
                    return true;
                }
                _ => {
                    at = find(self.text, at, |it| {
                        is_one_of(it, &[b'\\', b'\n', b'\r', quote])
                    })
                }
            }
        }
        self.unclosed_until[kind] = at;
        false
    }

    /// Moves to the end of the line, past any splices and comments.
    pub fn skip_line(&mut self) {
        loop {
            self.skip_until(|byte| is_one_of(byte, b"\n\r\\/\"'"));
            match self.byte(self.at) {
                b'\\' => self.at = self.after_splice(self.at).unwrap_or(self.at + 1),
                b'/' => self.at += usize::from(!self.skip_comment()),
                b'"' | b'\'' => _ = self.skip_quoted(),
                _ => return,
            }
        }
    }

    /// After the `#` of an `#asm` or a `#pragma asm`: moves to the line of its `endasm`, and gives
    /// the assembly in between. After any other `#` it stays.
    pub fn skip_assembly(&mut self) -> Option<Span> {
        let rest = self.text[self.at..].trim_ascii_start();
        let rest = rest
            .strip_prefix(b"pragma")
            .map_or(rest, <[u8]>::trim_ascii_start);
        let is_start = rest
            .get(..3)
            .is_some_and(|it| it.eq_ignore_ascii_case(b"asm"));
        if !is_start || !rest.get(3).is_some_and(u8::is_ascii_whitespace) {
            return None;
        }
        let start = self.text.len() - rest.len() + 3;
        let word = |it: &[u8]| it.eq_ignore_ascii_case(b"endasm");
        // With no `endasm`, all that is left is assembly, so that no text is searched twice.
        let length = self.text[start..].windows(6).position(word);
        self.at = length.map_or(self.text.len(), |length| start + length);
        if length.is_none() {
            self.open_assembly = Some(start as u32);
        }
        Some(Span {
            start: start as u32,
            end: self.at as u32,
        })
    }

    /// The next brace or `#`, or the end.
    pub fn next_structural(&mut self) -> Lexeme {
        loop {
            self.skip_until(|byte| is_one_of(byte, b"{}#%/\"'"));
            match self.byte(self.at) {
                b'/' => self.at += usize::from(!self.skip_comment()),
                b'\'' if self.is_in_number() => self.at += 1,
                b'"' | b'\'' => _ = self.skip_quoted(),
                b'%' if self.at > 0 && self.byte(self.at - 1) == b'<' => {
                    self.at -= 1;
                    return self.next();
                }
                b'%' if !matches!(self.byte(self.at + 1), b'>' | b':') => self.at += 1,
                _ => return self.next(),
            }
        }
    }

    fn is_in_number(&self) -> bool {
        let before = self.text[..self.at].iter().rev().take(64);
        let word = before.take_while(|&&byte| is_in_name(byte) || byte == b'\'');
        word.last().is_some_and(u8::is_ascii_digit)
    }

    #[inline(always)]
    fn skip_space(&mut self) -> u8 {
        let mut flags = u8::from(std::mem::take(&mut self.starts_line)) * Token::STARTS_LINE;
        let mut at = self.at;
        while let Some(&byte) = self.text.get(at) {
            if (b'!'..LEAD).contains(&byte) && !is_one_of(byte, b"/\\") {
                break;
            }
            at = match byte {
                b'\n' | b'\r' => {
                    flags |= Token::STARTS_LINE;
                    find(self.text, at + 1, |byte| byte > b' ')
                }
                b'/' | b'\\' => {
                    self.at = at;
                    match self.after_splice(at) {
                        Some(after) => after,
                        None if byte == b'/' && self.skip_comment() => self.at,
                        None => break,
                    }
                }
                LEAD.. => match self.after_wide_space(at) {
                    Some(after) => after,
                    None => break,
                },
                _ => at + 1,
            };
            flags |= Token::SPACED;
        }
        self.at = at;
        flags
    }

    pub fn next(&mut self) -> Lexeme {
        self.next_inlined()
    }

    /// For the few loops through which most of a program passes.
    #[inline(always)]
    pub fn next_inlined(&mut self) -> Lexeme {
        let mut flags = self.skip_space();
        let start = self.at;
        let kind = match self.text.get(start) {
            None => Kind::End,
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$' | 128..) => self.name(&mut flags),
            Some(b'0'..=b'9') => self.number(&mut flags),
            Some(b'.') if self.byte(start + 1).is_ascii_digit() => self.number(&mut flags),
            Some(b'"' | b'\'') => self.quoted(&mut flags),
            Some(b'\\') if matches!(self.byte(start + 1), b'u' | b'U') => self.name(&mut flags),
            Some(_) => self.punctuator(),
        };
        Lexeme {
            kind,
            span: Span {
                start: start as u32,
                end: self.at as u32,
            },
            flags,
        }
    }

    /// The next name, whose text is not remembered.
    #[inline]
    pub fn next_name(&mut self) -> Option<Symbol> {
        loop {
            self.skip_until(|byte| is_in_name(byte) | is_one_of(byte, b"/\"'\\"));
            let lexeme = self.next_inlined();
            match lexeme.kind {
                Kind::End => return None,
                Kind::Name => return Some(Symbol::of(&self.bytes(lexeme))),
                _ => {}
            }
        }
    }

    /// The next lexeme, if it is on this line.
    pub fn next_in_line(&mut self) -> Option<Lexeme> {
        let before = self.at;
        self.starts_line = false;
        let lexeme = self.next();
        if lexeme.kind == Kind::End || lexeme.flags & Token::STARTS_LINE != 0 {
            self.at = before;
            return None;
        }
        Some(lexeme)
    }

    /// The tokens up to the end of the line.
    pub fn line(&mut self) -> Vec<Token> {
        let mut tokens = Vec::with_capacity(16);
        while let Some(lexeme) = self.next_in_line() {
            tokens.push(self.token(lexeme));
        }
        tokens
    }

    #[inline(always)]
    fn name(&mut self, flags: &mut u8) -> Kind {
        let start = self.at;
        loop {
            self.skip_until(|byte| !is_in_name(byte) | (byte >= LEAD));
            match self.byte(self.at) {
                LEAD.. if self.after_wide_space(self.at).is_none() => self.at += 1,
                b'\\' if matches!(self.byte(self.at + 1), b'u' | b'U') => self.at += 1,
                b'\\' if self.splices_word(flags) => {}
                b'"' | b'\''
                    if matches!(&self.text[start..self.at], b"L" | b"u" | b"U" | b"u8") =>
                {
                    return self.quoted(flags);
                }
                _ => return Kind::Name,
            }
        }
    }

    fn splices_word(&mut self, flags: &mut u8) -> bool {
        let after = self
            .after_splice(self.at)
            .filter(|&after| is_in_name(self.byte(after)));
        if let Some(after) = after {
            self.at = after;
            *flags |= SPLICED;
        }
        after.is_some()
    }

    fn number(&mut self, flags: &mut u8) -> Kind {
        loop {
            self.at += 1;
            match self.byte(self.at) {
                b'+' | b'-' if matches!(self.byte(self.at - 1), b'e' | b'E' | b'p' | b'P') => {}
                b'\'' if self.byte(self.at + 1).is_ascii_alphanumeric() => {}
                b'\\' if self.splices_word(flags) => {}
                byte if byte == b'.' || (byte < LEAD && is_in_name(byte)) => {}
                _ => return Kind::Number,
            }
        }
    }

    fn quoted(&mut self, flags: &mut u8) -> Kind {
        let start = self.at;
        if !self.skip_quoted() {
            return Kind::Stray;
        }
        if memchr::memchr2(b'\n', b'\r', &self.text[start..self.at]).is_some() {
            *flags |= SPLICED;
        }
        if self.text[start] == b'"' {
            Kind::Text
        } else {
            Kind::Character
        }
    }

    /// Takes `wanted` if it comes next.
    #[inline(always)]
    fn eat(&mut self, wanted: u8) -> bool {
        match self.byte(self.at) {
            b'\\' => self.eat_after_splices(wanted),
            byte => {
                self.at += usize::from(byte == wanted);
                byte == wanted
            }
        }
    }

    #[cold]
    fn eat_after_splices(&mut self, wanted: u8) -> bool {
        let mut at = self.at;
        while let Some(after) = self.after_splice(at) {
            at = after;
        }
        let found = self.byte(at) == wanted;
        if found {
            self.at = at + 1;
        }
        found
    }

    #[inline(always)]
    fn punctuator(&mut self) -> Kind {
        use Binary::*;
        let first = self.text[self.at];
        self.at += 1;
        let operator = match first {
            b'(' => return Kind::LeftParen,
            b')' => return Kind::RightParen,
            b'[' => return Kind::LeftBracket,
            b']' => return Kind::RightBracket,
            b'{' => return Kind::LeftBrace,
            b'}' => return Kind::RightBrace,
            b';' => return Kind::Semicolon,
            b',' => return Kind::Comma,
            b'?' => return Kind::Question,
            b'~' => return Kind::Tilde,
            b':' if self.eat(b'>') => return Kind::RightBracket,
            b':' => return Kind::Colon,
            b'.' if self.text[self.at..].starts_with(b"..") => {
                self.at += 2;
                return Kind::Ellipsis;
            }
            b'.' => return Kind::Dot,
            b'#' if self.eat(b'#') => return Kind::Paste,
            b'#' => return Kind::Hash,
            b'=' if self.eat(b'=') => return Kind::Operator(Equal),
            b'=' => return Kind::Assign,
            b'!' if self.eat(b'=') => return Kind::Operator(NotEqual),
            b'!' => return Kind::Not,
            b'-' if self.eat(b'>') => return Kind::Arrow,
            b'-' if self.eat(b'-') => return Kind::Decrement,
            b'+' if self.eat(b'+') => return Kind::Increment,
            b'&' if self.eat(b'&') => return Kind::Operator(And),
            b'|' if self.eat(b'|') => return Kind::Operator(Or),
            b'<' if self.eat(b'<') => ShiftLeft,
            b'<' if self.eat(b'=') => return Kind::Operator(LessEqual),
            b'<' if self.eat(b':') => return Kind::LeftBracket,
            b'<' if self.eat(b'%') => return Kind::LeftBrace,
            b'<' => return Kind::Operator(Less),
            b'>' if self.eat(b'>') => ShiftRight,
            b'>' if self.eat(b'=') => return Kind::Operator(GreaterEqual),
            b'>' => return Kind::Operator(Greater),
            b'%' if self.eat(b'>') => return Kind::RightBrace,
            b'%' if self.text[self.at..].starts_with(b":%:") => {
                self.at += 3;
                return Kind::Paste;
            }
            b'%' if self.eat(b':') => return Kind::Hash,
            b'%' => Remainder,
            b'-' => Subtract,
            b'+' => Add,
            b'&' => BitAnd,
            b'|' => BitOr,
            b'*' => Multiply,
            b'/' => Divide,
            b'^' => BitXor,
            _ => return Kind::Stray,
        };
        if self.eat(b'=') {
            Kind::Update(operator)
        } else {
            Kind::Operator(operator)
        }
    }

    /// The lexeme's text, without splices.
    #[inline(always)]
    pub fn bytes(&self, lexeme: Lexeme) -> Cow<'t, [u8]> {
        let (start, end) = (lexeme.span.start as usize, lexeme.span.end as usize);
        match lexeme.flags & SPLICED {
            0 => Cow::Borrowed(&self.text[start..end]),
            _ => Cow::Owned(self.without_splices(start, end)),
        }
    }

    #[cold]
    fn without_splices(&self, mut at: usize, end: usize) -> Vec<u8> {
        let mut joined = Vec::new();
        while at < end {
            at = self.after_splice(at).unwrap_or_else(|| {
                joined.push(self.text[at]);
                at + 1
            });
        }
        joined
    }

    #[inline(always)]
    pub fn token(&self, lexeme: Lexeme) -> Token {
        let mut token = Token::new(lexeme.kind, lexeme.span);
        token.flags = lexeme.flags & !SPLICED;
        if let Kind::Name | Kind::Number | Kind::Character | Kind::Text | Kind::Stray = lexeme.kind
        {
            token.symbol = Symbol::from_utf8(&self.bytes(lexeme));
        }
        token
    }
}
