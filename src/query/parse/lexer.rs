//! Text to tokens, with their brackets matched.

use crate::query::mistake::{NESTING_LIMIT, Result, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Word,
    /// `$x` or `#x`
    Variable,
    Number,
    String,
    Character,
    /// `code { … }`, all of it.
    Code,
    Punctuation,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
    /// No space stands before it.
    pub is_attached: bool,
    /// The index of the token that closes this bracket; for any other token, its own.
    pub last: usize,
}

/// The tokens of `text`, ending in one of [`Kind::End`].
pub fn tokens(text: &str, source: u32) -> Result<Vec<Token<'_>>> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut at = 0;
    loop {
        let start = at + blank_length(&text[at..]);
        let span = |length: usize| Span {
            source,
            start: start as u32,
            end: (start + length) as u32,
        };
        let is_name = (tokens.last())
            .is_some_and(|it| it.text == "rule" || start == at && matches!(it.text, "-" | "/"));
        let (kind, length) = match code_length(&text[start..], span).filter(|_| !is_name) {
            Some(length) => (Kind::Code, length?),
            None => next(&text[start..], span)?,
        };
        tokens.push(Token {
            kind,
            text: &text[start..start + length],
            span: span(length),
            is_attached: start == at,
            last: tokens.len(),
        });
        at = start + length;
        if kind == Kind::End {
            match_brackets(&mut tokens)?;
            return Ok(tokens);
        }
    }
}

fn blank_length(text: &str) -> usize {
    let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}');
    let mut rest = text.trim_start_matches(is_blank);
    while rest.starts_with("//") {
        let end = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
        rest = rest[end..].trim_start_matches(is_blank);
    }
    text.len() - rest.len()
}

pub fn word_length(text: &str) -> usize {
    let ends_word = |c: char| !c.is_alphanumeric() && c != '_';
    text.find(ends_word).unwrap_or(text.len())
}

fn next(text: &str, span: impl Fn(usize) -> Span) -> Result<(Kind, usize)> {
    let Some(first) = text.chars().next() else {
        return Ok((Kind::End, 0));
    };
    match first {
        'L' if text.starts_with("L\"")
            && let Some(length) = quoted_length(&text[1..]) =>
        {
            Ok((Kind::String, length + 1))
        }
        '0'..='9' => Ok((Kind::Number, number_length(text))),
        '$' | '#' => match word_length(&text[1..]) {
            0 if first == '#' => span(1).fail(
                "`#` must be followed by a name",
                "a value is written `#v`, and a comment starts with `//`",
            ),
            0 => span(1).fail(
                "`$` must be followed by a name",
                "write `$x` for a variable, or `_` for anything",
            ),
            length => Ok((Kind::Variable, length + 1)),
        },
        '"' | '\'' => match quoted_length(text) {
            Some(length) if first == '"' => Ok((Kind::String, length)),
            Some(length) => Ok((Kind::Character, length)),
            None => span(1).fail(
                "this quote is not closed on its line",
                format!("end it with `{first}`, and write `\\{first}` for one within it"),
            ),
        },
        '/' if text.starts_with("/*") => span(2).fail(
            "there are no `/* */` comments",
            "start each line of the comment with `//`",
        ),
        _ if first.is_alphanumeric() || first == '_' => Ok((Kind::Word, word_length(text))),
        _ => match punctuation_length(text.as_bytes()) {
            Some(length) => Ok((Kind::Punctuation, length)),
            None => span(first.len_utf8()).fail(
                format!("{first:?} has no meaning in a query"),
                match first {
                    ';' => "nothing separates the steps of a path; to match C, write `code { … }` or use --code",
                    '…' => "write three dots, `...`",
                    '“' | '”' => "write a straight quote, `\"`",
                    _ => "remove it, or put it in a string",
                },
            ),
        },
    }
}

/// The length of the `code { … }` that `text` starts with. `code{2}` repeats a label of that name.
fn code_length(text: &str, span: impl Fn(usize) -> Span) -> Option<Result<usize>> {
    let braces = text.strip_prefix("code")?.trim_start().strip_prefix('{')?;
    let inside = braces.split('}').next().unwrap_or_default().trim();
    let is_count = match inside.strip_prefix('$') {
        Some(name) => word_length(name) == name.len(),
        None => {
            !inside.is_empty()
                && inside
                    .chars()
                    .all(|it| it.is_ascii_digit() || ", ".contains(it))
        }
    };
    if is_count && text.starts_with("code{") {
        return None;
    }
    let (mut rest, mut depth) = (braces, 1);
    while depth > 0 {
        let length = match rest.as_bytes() {
            [] => {
                let span = span(text.len() - braces.len());
                return Some(span.fail("this `{` is never closed", "add `}` where it should end"));
            }
            [b'"' | b'\'', ..] => quoted_length(rest).unwrap_or(1),
            [b'/', b'/', ..] => rest.find(['\n', '\r']).unwrap_or(rest.len()),
            [b'/', b'*', ..] => rest[2..].find("*/").map_or(2, |end| end + 4),
            _ => rest.ceil_char_boundary(1),
        };
        depth += i32::from(rest.starts_with('{')) - i32::from(rest.starts_with('}'));
        rest = &rest[length..];
    }
    Some(Ok(text.len() - rest.len()))
}

fn punctuation_length(text: &[u8]) -> Option<usize> {
    Some(match text {
        [b'<', b'.', b'.', b'.', ..] | [b'.', b'.', b'.', b'>', ..] => 4,
        [b'.', b'.', b'.', ..] => 3,
        [b'=' | b'!' | b'<' | b'>', b'=', ..] | [b'-', b'>', ..] => 2,
        [first, second, ..] if first == second && b"<>&|+-".contains(first) => 2,
        [first, ..] if b"()[]{}<>=!~*/%+-&|^?:,.@".contains(first) => 1,
        _ => return None,
    })
}

fn number_length(text: &str) -> usize {
    let mut length = word_length(text);
    if text[length..].starts_with('.') && !text[length..].starts_with("..") {
        length += 1 + word_length(&text[length + 1..]);
    }
    let has_exponent = text[..length].ends_with(['e', 'E']) && !text.starts_with("0x");
    if has_exponent && text[length..].starts_with(['+', '-']) {
        length += 1 + word_length(&text[length + 1..]);
    }
    length
}

fn quoted_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut at = 1;
    loop {
        match *bytes.get(at)? {
            b'\n' | b'\r' => return None,
            b'\\' => at += 2,
            byte if byte == bytes[0] => return Some(at + 1),
            _ => at += 1,
        }
    }
}

pub fn closer_of(text: &str) -> Option<&'static str> {
    match text {
        "(" => Some(")"),
        "[" => Some("]"),
        "{" => Some("}"),
        "<..." => Some("...>"),
        _ => None,
    }
}

fn match_brackets(tokens: &mut [Token]) -> Result<()> {
    let unclosed = |token: &Token, closer: &str| {
        let message = format!("this `{}` is never closed", token.text);
        token
            .span
            .fail(message, format!("add `{closer}` where it should end"))
    };
    let mut open: Vec<(usize, &str)> = Vec::new();
    for at in 0..tokens.len() {
        let Token { text, span, .. } = tokens[at];
        if let Some(closer) = closer_of(text) {
            open.push((at, closer));
            if open.len() > NESTING_LIMIT {
                return span.too_deep();
            }
        } else if matches!(text, ")" | "]" | "}" | "...>") {
            match open.pop() {
                Some((opener, closer)) if closer == text => tokens[opener].last = at,
                Some((opener, closer)) if text != ")" || open.iter().any(|o| o.1 == text) => {
                    return unclosed(&tokens[opener], closer);
                }
                _ => {
                    return span.fail(
                        format!("this `{text}` closes nothing"),
                        "remove it, or add the bracket that opens it",
                    );
                }
            }
        }
    }
    match open.pop() {
        Some((opener, closer)) => unclosed(&tokens[opener], closer),
        None => Ok(()),
    }
}
