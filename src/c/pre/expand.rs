//! Expands macros, and records where each use's expansion starts and ends.
//!
//! `Open` and `Close` markers travel with the tokens, through arguments and rescanning, and
//! become [`Extent`]s at the end.

use std::ops::Range;

use smallvec::SmallVec;

use super::definition::VA_OPT;
use super::{Macro, View};
use crate::c::index::DEFINED;
use crate::c::lex::Lexer;
use crate::c::names::intern;
use crate::c::output::{MAX_NESTING, MAX_TOKENS};
use crate::c::token::{Kind, Origin, Token, Word, join, spelling};
use crate::c::{FileId, Problem, Reason};
use crate::graph::{Span, Symbol};

/// One use of a macro.
#[derive(Clone)]
pub struct Use<'p> {
    pub name: Symbol,
    pub definition: &'p Macro,
    pub parent: Origin,
    pub span: Span,
    /// Into `Expanded::arguments`; `None` for an object-like macro.
    pub arguments: Option<Range<u32>>,
}

/// The tokens that a use became. A use in an argument has one for each copy of the argument.
#[derive(Clone, Copy)]
pub struct Extent {
    pub origin: Origin,
    pub start: u32,
    /// `u32::MAX` if the expansion did not stay in one piece, or has been accounted for.
    pub end: u32,
}

#[derive(Default)]
pub struct Expanded<'p> {
    /// Runs of tokens, each closed by `End`. The first is the code; arguments are added on demand.
    pub tokens: Vec<Token>,
    /// Sorted by start, outermost first.
    pub extents: Vec<Extent>,
    pub uses: Vec<Use<'p>>,
    /// Into `stored`. An argument is expanded if the macro's body needed it so.
    arguments: Vec<Range<u32>>,
    stored: Vec<Token>,
}

impl<'p> Expanded<'p> {
    pub fn use_of(&self, origin: Origin) -> &Use<'p> {
        &self.uses[origin as usize - 1]
    }

    /// Adds the argument with this number as a run, and gives where it starts.
    pub fn add_argument(&mut self, number: u32) -> usize {
        let (start, stored) = (self.tokens.len(), std::mem::take(&mut self.stored));
        self.add_run(&stored[widen(&self.arguments[number as usize])]);
        self.stored = stored;
        start
    }

    fn add_run(&mut self, marked: &[Token]) {
        const SEARCHED: usize = 16;
        let mut open: SmallVec<[usize; SEARCHED]> = SmallVec::new();
        let mut flags = 0;
        // The code makes room for some arguments as well.
        self.tokens.reserve(
            marked.len()
                + 1
                + if self.tokens.is_empty() {
                    self.stored.len() / 2
                } else {
                    0
                },
        );
        for token in marked {
            let here = self.tokens.len() as u32;
            match token.kind {
                Kind::Open => {
                    open.push(self.extents.len());
                    self.extents.push(Extent {
                        origin: token.origin,
                        start: here,
                        end: u32::MAX,
                    });
                    flags |= Token::OPENS | token.flags;
                }
                Kind::Close => {
                    let mut innermost = open.iter().rev().take(SEARCHED);
                    if let Some(back) =
                        innermost.position(|&at| self.extents[at].origin == token.origin)
                    {
                        let depth = open.len() - 1 - back;
                        self.extents[open[depth]].end = here;
                        open.truncate(depth);
                    }
                }
                kind => {
                    let word = (kind == Kind::Name)
                        .then(|| Word::of(token.symbol))
                        .flatten();
                    let flags = token.flags | std::mem::take(&mut flags);
                    self.tokens.push(Token {
                        kind: word.map_or(kind, Kind::Word),
                        flags,
                        ..*token
                    });
                }
            }
        }
        let span = self.tokens.last().map(|last| last.span).unwrap_or_default();
        self.tokens.push(Token::new(Kind::End, span));
    }
}

fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl<'p> View<'p> {
    pub(super) fn buffer(&mut self) -> Vec<Token> {
        self.spare.pop().unwrap_or_else(|| Vec::with_capacity(256))
    }

    pub(super) fn recycle(&mut self, mut buffer: Vec<Token>) {
        buffer.clear();
        self.spare.push(buffer);
    }

    pub(super) fn expand_code(
        &mut self,
        tokens: &[Token],
        file: FileId,
    ) -> Result<Expanded<'p>, Problem> {
        let mut expander = Expander::new(self, file, None);
        expander.steps = tokens.len();
        let marked = expander.expand(tokens)?;
        expander.result.add_run(&marked);
        expander.view.recycle(marked);
        Ok(expander.result)
    }

    /// Expands the expression of the `#if` at `offset`, and decides each `defined`.
    pub(super) fn expand_condition(
        &mut self,
        tokens: &[Token],
        file: FileId,
        offset: u32,
    ) -> Option<Vec<Token>> {
        let mut tokens = Expander::new(self, file, Some(offset))
            .expand(tokens)
            .ok()?;
        tokens.retain(|token| !token.is_marker());
        Some(tokens)
    }
}

struct Expander<'v, 'p> {
    view: &'v mut View<'p>,
    file: FileId,
    /// The offset of the `#if`, if it is a condition that is expanded.
    condition: Option<u32>,
    /// What is yet to be scanned, last first. An `End` closes each argument being expanded.
    pending: Vec<Token>,
    /// The macros being expanded.
    disabled: Vec<Symbol>,
    result: Expanded<'p>,

    steps: usize,
    depth: usize,
    counter: i64,
}

/// The arguments of the use being expanded, in `Expanded::stored`.
struct Arguments {
    written: SmallVec<[Range<u32>; 8]>,
    expanded: SmallVec<[Option<Range<u32>>; 8]>,
}

impl<'v, 'p> Expander<'v, 'p> {
    fn new(view: &'v mut View<'p>, file: FileId, condition: Option<u32>) -> Self {
        let (pending, disabled) = (view.buffer(), Vec::new());
        let result = Expanded::default();
        Self {
            view,
            file,
            condition,
            pending,
            disabled,
            result,
            steps: 0,
            depth: 0,
            counter: 0,
        }
    }

    fn expand(&mut self, tokens: &[Token]) -> Result<Vec<Token>, Problem> {
        let mut out = self.view.buffer();
        out.reserve(tokens.len());
        self.pending.reserve(tokens.len() + 64);
        self.pending.push(Token::new(Kind::End, Span::default()));
        self.pending.extend(tokens.iter().rev());
        self.scan(&mut out)?;
        self.view.recycle(std::mem::take(&mut self.pending));
        Ok(out)
    }

    /// Expands what is pending, up to the next `End`.
    fn scan(&mut self, out: &mut Vec<Token>) -> Result<(), Problem> {
        while let Some(mut token) = self.pending.pop() {
            match token.kind {
                Kind::End => break,
                Kind::Release => {
                    self.disabled.pop();
                    token.kind = Kind::Close;
                }
                Kind::Name if !token.has(Token::PAINTED) => {
                    if self.replace(&mut token, out)? {
                        continue;
                    }
                }
                _ => {}
            }
            out.push(token);
        }
        Ok(())
    }

    /// Puts the expansion of the name on the pending tokens, or else leaves the token to be kept.
    #[inline]
    fn replace(&mut self, name: &mut Token, out: &mut Vec<Token>) -> Result<bool, Problem> {
        let found = match self.condition {
            Some(offset) => self.macro_in_condition(name, offset),
            None => self
                .view
                .macro_in_code(name.symbol, self.file, name.span.start),
        };
        let Some(definition) = found else {
            return Ok(false);
        };
        if self.disabled.contains(&name.symbol) {
            name.flags |= Token::PAINTED;
            return Ok(false);
        }
        self.invoke(*name, definition, out)
    }

    fn macro_in_condition(&mut self, name: &mut Token, offset: u32) -> Option<&'p Macro> {
        let value = if name.symbol == DEFINED {
            let mut operand = self
                .pending
                .iter()
                .rev()
                .take_while(|token| token.kind != Kind::End);
            let before = operand.position(|token| token.kind == Kind::Name)?;
            let at = self.pending.len() - 1 - before;
            let closes = before > 0 && self.pending[at - 1].kind == Kind::RightParen;
            let operand = self.pending[at].symbol;
            let taken = self.pending.split_off(at - usize::from(closes));
            self.pending
                .extend(taken.into_iter().filter(Token::is_marker));
            Some(self.view.is_defined(operand, self.file, offset).into())
        } else {
            self.view.pin(name.symbol).and_then(|pin| pin.value())
        };
        match value {
            Some(value) => *name = number(value, *name),
            None => return self.view.defined_macro(name.symbol, self.file, offset),
        }
        None
    }

    fn spend(&mut self, steps: usize, span: Span) -> Result<(), Problem> {
        self.steps += steps;
        if self.steps > MAX_TOKENS {
            return Err(Problem {
                span,
                reason: Reason::TooManyTokens,
            });
        }
        if self.depth.max(self.disabled.len()) > MAX_NESTING {
            return Err(Problem {
                span,
                reason: Reason::TooDeep,
            });
        }
        Ok(())
    }

    fn invoke(
        &mut self,
        name: Token,
        definition: &'p Macro,
        out: &mut Vec<Token>,
    ) -> Result<bool, Problem> {
        let mut arguments = Arguments {
            written: SmallVec::new(),
            expanded: SmallVec::new(),
        };
        let mut span = name.span;
        // The use of an object-like macro that only names this one, and so shares its arguments.
        let mut alias = None;
        if definition.parameters.is_some() {
            let closing = self
                .pending
                .last()
                .filter(|next| next.kind == Kind::Release)
                .map(|next| next.origin);
            alias = out
                .last()
                .filter(|last| last.kind == Kind::Open && Some(last.origin) == closing)
                .copied();
            let Some(close) = self.collect(definition, &mut arguments, span)? else {
                return Ok(false);
            };
            span = join(span, close);
        }
        self.result.uses.push(Use {
            name: name.symbol,
            definition,
            parent: name.origin,
            span,
            arguments: None,
        });
        let origin = self.result.uses.len() as Origin;
        let marker = |kind| Token {
            origin,
            flags: name.flags,
            ..Token::new(kind, span)
        };
        let mut body = self.view.buffer();
        match self.special_value(name, definition) {
            Some(token) => body.push(Token {
                span,
                origin,
                ..token
            }),
            None => self.substitute(
                definition,
                &definition.body,
                &mut arguments,
                marker(Kind::Open),
                &mut body,
            )?,
        }
        self.spend(body.len() + 1, span)?;
        if definition.parameters.is_some() {
            self.record(origin, alias.map(|alias| alias.origin), arguments);
        }
        self.pending.extend(alias.map(|alias| Token {
            kind: Kind::Close,
            ..alias
        }));
        self.pending.push(marker(Kind::Release));
        if let Some(first) = body.iter_mut().find(|token| !token.is_marker()) {
            first.flags = first.flags & !Token::SPACED | name.flags & Token::SPACED;
        }
        self.pending.extend(body.drain(..).rev());
        self.view.recycle(body);
        self.disabled.push(name.symbol);
        out.push(marker(Kind::Open));
        Ok(true)
    }

    fn record(&mut self, origin: Origin, alias: Option<Origin>, arguments: Arguments) {
        let Expanded {
            uses,
            arguments: all,
            ..
        } = &mut self.result;
        let first = all.len() as u32;
        let pairs = arguments.expanded.into_iter().zip(arguments.written);
        all.extend(pairs.map(|(expanded, written)| expanded.unwrap_or(written)));
        let span = uses[origin as usize - 1].span;
        for origin in alias.into_iter().chain([origin]) {
            let used = &mut uses[origin as usize - 1];
            used.arguments.get_or_insert(first..all.len() as u32);
            used.span = join(used.span, span);
        }
    }

    /// The value of a macro that the place or the configuration decides.
    fn special_value(&mut self, name: Token, definition: &Macro) -> Option<Token> {
        const LINE: Symbol = Symbol::constant("__LINE__");
        const FILE: Symbol = Symbol::constant("__FILE__");
        const COUNTER: Symbol = Symbol::constant("__COUNTER__");
        let source = self.view.files.source(self.file);
        let value = match name.symbol {
            _ if definition.parameters.is_some() => return None,
            LINE => source.index.line_at(&source.text, name.span.start) as i64,
            FILE => return Some(quoted(source.path.text(), name)),
            COUNTER => {
                self.counter += 1;
                self.counter - 1
            }
            other => self.view.configuration.changed_value(other)?,
        };
        Some(number(value, name))
    }

    /// Takes the arguments that come next, and gives the span of their closing parenthesis.
    fn collect(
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
        self.pending.push(Token::new(Kind::End, span));
        self.pending.extend(written.iter().rev());
        let (mut out, uses) = (self.view.buffer(), self.result.uses.len());
        self.depth += 1;
        self.spend(0, span)?;
        self.scan(&mut out)?;
        self.depth -= 1;
        let stored = &mut self.result.stored;
        let mut range = arguments.written[number].clone();
        if self.result.uses.len() > uses
            || self.condition.is_some()
            || out.iter().any(|it| it.has(Token::PAINTED))
        {
            range = stored.len() as u32..(stored.len() + out.len()) as u32;
            stored.extend_from_slice(&out);
        }
        self.view.recycle(out);
        Ok(widen(arguments.expanded[number].insert(range)))
    }

    fn written(&self, arguments: &Arguments, parameter: &Token) -> &[Token] {
        &self.result.stored[widen(&arguments.written[parameter.origin as usize])]
    }

    /// Appends `body` with its parameters replaced. Its own tokens get the span and origin of `site`.
    fn substitute(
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
        while let Some(token) = body.split_off_first() {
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

fn number(value: i64, like: Token) -> Token {
    Token {
        kind: Kind::Number,
        symbol: intern((value as u64).to_string().as_bytes()),
        ..like
    }
}

fn quoted(text: &str, like: Token) -> Token {
    let text = format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    Token {
        kind: Kind::Text,
        symbol: intern(text.as_bytes()),
        ..like
    }
}
