//! Messages and fixes, with `{$x}` and `{#v}` in them.

use super::core::Var;
use super::mistake::{Result, Span};
use super::parse::word_length;
use super::syntax::Variable;
use super::{Piece, Template};
use crate::graph::Symbol;

/// Reads `text`, which stands at `span`. In a string (`is_quoted`), `\"`, `\\`, `\n` and `\t` are
/// escapes.
pub fn parse(
    text: &str,
    span: Span,
    is_quoted: bool,
    mut resolve: impl FnMut(Variable) -> Result<Var>,
) -> Result<Template> {
    let mut pieces = Vec::new();
    let mut literal = String::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let (character, length) = match rest.as_bytes() {
            [b'{', b'{', ..] | [b'}', b'}', ..] => (first, 2),
            [b'{', next, ..] if next.is_ascii_whitespace() || *next == b'\\' => (first, 1),
            [b'{', ..] => {
                let start = span.start + (text.len() - rest.len()) as u32;
                let variable = hole(
                    rest,
                    Span {
                        start,
                        end: start + 1,
                        ..span
                    },
                )?;
                pieces.push(Piece::Text(std::mem::take(&mut literal)));
                pieces.push(Piece::Var(resolve(variable)?));
                rest = &rest[variable.span.range().len() + 2..];
                continue;
            }
            [b'\\', escaped @ (b'"' | b'\\'), ..] if is_quoted => (char::from(*escaped), 2),
            [b'\\', b'n', ..] if is_quoted => ('\n', 2),
            [b'\\', b't', ..] if is_quoted => ('\t', 2),
            _ => (first, first.len_utf8()),
        };
        literal.push(character);
        rest = &rest[length..];
    }
    pieces.push(Piece::Text(literal));
    pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    Ok(Template {
        pieces,
        fallbacks: Vec::new(),
    })
}

/// The variable in the braces that `text` starts with.
fn hole(text: &str, brace: Span) -> Result<Variable> {
    let length = text
        .strip_prefix("{$")
        .or(text.strip_prefix("{#"))
        .map_or(0, word_length);
    let after = text
        .get(2 + length..)
        .filter(|_| length > 0)
        .unwrap_or_default();
    let dots = if after.starts_with("...}") { 3 } else { 0 };
    if !after[dots..].starts_with('}') {
        let help = "write `{$x}` or `{#v}` for a variable, and `{{` for a brace";
        return brace.fail("this brace holds no variable", help);
    }
    Ok(Variable {
        name: Symbol::new(&text[2..2 + length]),
        is_value: text.starts_with("{#"),
        span: Span {
            start: brace.end,
            end: brace.end + (1 + length + dots) as u32,
            ..brace
        },
    })
}
