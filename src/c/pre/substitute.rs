//! Puts a use's arguments into its macro's body.

use super::Macro;
use super::definition::VA_OPT;
use super::expand::Expander;
use super::expanded::widen;
use crate::c::Problem;
use crate::c::lex::Lexer;
use crate::c::output::MAX_TOKENS;
use crate::c::token::{Kind, Token, spelling};
use crate::graph::{Span, Symbol};
use smallvec::SmallVec;
use std::ops::Range;

/// The arguments of the use being expanded, in `Expanded::stored`.
pub(super) struct Arguments {
    pub(super) written: SmallVec<[Range<u32>; 8]>,
    pub(super) expanded: SmallVec<[Option<Range<u32>>; 8]>,
}

impl Expander<'_, '_> {
    /// Takes the arguments that come next, and gives the span of their closing parenthesis.
    pub(super) fn collect(
        &mut self,
        definition: &Macro,
        arguments: &mut Arguments,
        span: Span,
    ) -> Result<Option<Span>, Problem> {
        let open = self.pending.iter().rposition(|token| !token.is_marker());
        let Some(open) = open.filter(|&open| self.pending[open].kind == Kind::LeftParen) else {
            return Ok(None);
        };
        let count = definition.parameters.unwrap_or(0);
        let stored = &mut self.result.stored;
        let first = stored.len();
        let (mut at, mut depth, mut start) = (open, 0, first as u32);
        let mut released = self.pending[open..]
            .iter()
            .filter(|token| token.kind == Kind::Release)
            .count();
        let close = loop {
            at -= 1;
            let token = self.pending[at];
            match token.kind {
                Kind::End => break None,
                Kind::RightParen if depth == 0 => break Some(token.span),
                Kind::RightParen => depth -= 1,
                Kind::LeftParen => depth += 1,
                Kind::Release => {
                    released += 1;
                    continue;
                }
                Kind::Comma
                    if depth == 0
                        && !(definition.variadic && arguments.written.len() + 1 == count) =>
                {
                    arguments.written.push(start..stored.len() as u32);
                    start = stored.len() as u32;
                    continue;
                }
                _ => {}
            }
            stored.push(token);
        };
        let end = stored.len() as u32;
        arguments.written.push(start..end);
        // With too many arguments it is a function of the same name, or another definition.
        let close = close
            .filter(|_| arguments.written.len() <= count || count == 0 && end as usize == first);
        if close.is_some() {
            arguments.written.resize(count, end..end);
            arguments.expanded.resize(count, None);
            self.pending.truncate(at);
            self.disabled
                .truncate(self.disabled.len().saturating_sub(released));
        } else {
            stored.truncate(first);
        }
        self.spend(open - at, span)?;
        Ok(close)
    }

    fn expanded_argument(
        &mut self,
        arguments: &mut Arguments,
        number: usize,
        span: Span,
    ) -> Result<Range<usize>, Problem> {
        if let Some(known) = &arguments.expanded[number] {
            return Ok(widen(known));
        }
        let written = &self.result.stored[widen(&arguments.written[number])];
        if written.iter().all(|token| self.is_inert(token)) {
            let range = arguments.written[number].clone();
            return Ok(widen(arguments.expanded[number].insert(range)));
        }
        self.pending.push(Token::new(Kind::End, span));
        self.pending.extend(written.iter().rev());
        let (mut out, uses) = (self.environment.buffer(), self.result.uses.len());
        self.depth += 1;
        self.environment.depth += 1;
        let scanned = self.spend(0, span).and_then(|()| self.scan(&mut out));
        self.environment.depth -= 1;
        self.depth -= 1;
        scanned?;
        let stored = &mut self.result.stored;
        let mut range = arguments.written[number].clone();
        if self.result.uses.len() > uses
            || self.condition.is_some()
            || out.iter().any(|it| it.has(Token::PAINTED))
        {
            range = stored.len() as u32..(stored.len() + out.len()) as u32;
            stored.extend_from_slice(&out);
        }
        self.environment.recycle(out);
        Ok(widen(arguments.expanded[number].insert(range)))
    }

    fn written(&self, arguments: &Arguments, parameter: &Token) -> &[Token] {
        &self.result.stored[widen(&arguments.written[parameter.origin as usize])]
    }

    /// Appends `body` with its parameters replaced. Its own tokens get the span and origin of `site`.
    pub(super) fn substitute(
        &mut self,
        definition: &Macro,
        mut body: &[Token],
        arguments: &mut Arguments,
        site: Token,
        out: &mut Vec<Token>,
    ) -> Result<(), Problem> {
        let placed = |token: Token| Token {
            span: site.span,
            origin: site.origin,
            ..token
        };
        // Where the left operand of a `##` starts, and whether one has just been passed.
        let (mut left, mut pastes) = (out.len(), false);
        out.reserve(body.len());
        while let Some(token) = body.split_off_first() {
            let is_special = matches!(token.kind, Kind::Paste | Kind::Hash | Kind::Parameter);
            if !is_special && !pastes && token.symbol != VA_OPT {
                left = out.len();
                out.push(placed(*token));
                continue;
            }
            let start = out.len();
            let next = body.first().map_or(Kind::End, |next| next.kind);
            match token.kind {
                Kind::Paste => {
                    pastes = true;
                    continue;
                }
                Kind::Hash if next == Kind::Parameter => {
                    out.push(placed(quoted(
                        &spelling(self.written(arguments, &body[0])),
                        *token,
                    )));
                    body = &body[1..];
                }
                Kind::Parameter
                    if pastes
                        && out[left..]
                            .last()
                            .is_some_and(|last| last.kind == Kind::Comma) =>
                {
                    // GNU C: the comma goes if there are no further arguments.
                    pastes = false;
                    let written = self.written(arguments, token);
                    if definition.variadic && written.iter().all(Token::is_marker) {
                        out.pop();
                    }
                    out.extend_from_slice(written);
                }
                Kind::Parameter if pastes || next == Kind::Paste => {
                    out.extend(
                        self.written(arguments, token)
                            .iter()
                            .filter(|token| !token.is_marker()),
                    );
                }
                Kind::Parameter => {
                    let range =
                        self.expanded_argument(arguments, token.origin as usize, site.span)?;
                    out.extend_from_slice(&self.result.stored[range]);
                }
                Kind::Name
                    if token.symbol == VA_OPT && definition.variadic && next == Kind::LeftParen =>
                {
                    let inside = take_parenthesized(&mut body);
                    let rest =
                        self.expanded_argument(arguments, arguments.written.len() - 1, site.span)?;
                    let nests = inside.iter().any(|token| token.is_name(VA_OPT));
                    if !nests && !self.result.stored[rest].iter().all(Token::is_marker) {
                        self.substitute(definition, inside, arguments, site, out)?;
                    }
                }
                _ => out.push(placed(*token)),
            }
            if token.kind == Kind::Parameter {
                self.steps += usize::from(start >= out.len());
                if out.len() > MAX_TOKENS {
                    self.spend(out.len(), site.span)?;
                }
                if let Some(first) = out.iter_mut().skip(start).find(|token| !token.is_marker()) {
                    first.flags = first.flags & Token::PAINTED | token.flags & Token::SPACED;
                }
            }
            if !std::mem::take(&mut pastes) {
                left = start.min(out.len());
            } else if left < start && start < out.len() {
                let mut text = String::new();
                out[start - 1..=start]
                    .iter()
                    .for_each(|half| half.spell(&mut text));
                self.spend(text.len() / 8, site.span)?;
                if let Some(pasted) = single_token(&text) {
                    out[start - 1] = Token {
                        flags: out[start - 1].flags & Token::SPACED,
                        ..placed(pasted)
                    };
                    out.remove(start);
                }
            }
        }
        Ok(())
    }
}

/// Takes a parenthesized run off the front of `tokens`, and gives what is inside.
fn take_parenthesized<'t>(tokens: &mut &'t [Token]) -> &'t [Token] {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth +=
            i32::from(token.kind == Kind::LeftParen) - i32::from(token.kind == Kind::RightParen);
        depth == 0
    });
    let close = close.unwrap_or(tokens.len());
    let inside = &tokens[1..close];
    *tokens = tokens.get(close + 1..).unwrap_or_default();
    inside
}

fn single_token(text: &str) -> Option<Token> {
    let mut lexer = Lexer::whole(text);
    let lexeme = lexer.next();
    (lexer.at == text.len() && lexeme.kind != Kind::End).then(|| lexer.token(lexeme))
}

pub(super) fn quoted(text: &str, like: Token) -> Token {
    let text = format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    Token {
        kind: Kind::Text,
        symbol: Symbol::new(&text),
        ..like
    }
}
