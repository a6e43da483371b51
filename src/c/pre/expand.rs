//! Macro expansion by rescanning, as C17 6.10.3 has it. It also records where each use's
//! expansion starts and ends.
//!
//! `Open` and `Close` markers travel with the tokens, through arguments and rescanning, and
//! become [`Extent`]s at the end.

use smallvec::SmallVec;

use super::expanded::{Expanded, Use};
use super::substitute::{Arguments, quoted};
use super::{Dependency, Macro, MacroEnvironment, ReadRequest};
use crate::c::index::DEFINED;
use crate::c::output::{MAX_NESTING, MAX_TOKENS};
use crate::c::token::{Kind, Origin, Token, join};
use crate::c::{FileId, Problem, Reason};
use crate::graph::{Span, Symbol};

impl<'p> MacroEnvironment<'p> {
    pub(super) fn buffer(&mut self) -> Vec<Token> {
        self.spare.pop().unwrap_or_else(|| Vec::with_capacity(256))
    }

    pub(super) fn recycle(&mut self, mut buffer: Vec<Token>) {
        buffer.clear();
        self.spare.push(buffer);
    }

    pub(super) fn expand_code(
        &mut self,
        tokens: Vec<Token>,
        request: ReadRequest,
        result: Expanded<'p>,
    ) -> Result<Expanded<'p>, Problem> {
        let mut expander = Expander::new(self, request.file, None, result);
        expander.guesses_switches = request.guesses_switches;
        expander.steps = tokens.len();
        let marked = expander.expand(tokens)?;
        expander.result.add_run(&marked);
        expander.environment.recycle(marked);
        Ok(expander.result)
    }

    /// Expands the expression of the `#if` at `offset`, and decides each `defined`.
    pub(super) fn expand_condition(
        &mut self,
        tokens: &[Token],
        file: FileId,
        offset: u32,
    ) -> Option<Vec<Token>> {
        let mut copy = self.buffer();
        copy.extend_from_slice(tokens);
        let mut expander = Expander::new(self, file, Some(offset), Expanded::default());
        let mut tokens = expander.expand(copy).ok()?;
        tokens.retain(|token| !token.is_marker());
        Some(tokens)
    }
}

pub(super) struct Expander<'v, 'p> {
    pub(super) environment: &'v mut MacroEnvironment<'p>,
    pub(super) file: FileId,
    /// The offset of the `#if`, if it is a condition that is expanded.
    pub(super) condition: Option<u32>,
    guesses_switches: bool,
    /// What is yet to be scanned, last first. An `End` closes each argument being expanded.
    pub(super) pending: Vec<Token>,
    /// The macros being expanded.
    pub(super) disabled: SmallVec<[Symbol; 16]>,
    pub(super) result: Expanded<'p>,

    pub(super) steps: usize,
    pub(super) depth: usize,
    pub(super) counter: i64,
}

impl<'v, 'p> Expander<'v, 'p> {
    fn new(
        environment: &'v mut MacroEnvironment<'p>,
        file: FileId,
        condition: Option<u32>,
        result: Expanded<'p>,
    ) -> Self {
        Self {
            environment,
            file,
            condition,
            guesses_switches: false,
            pending: Vec::new(),
            disabled: SmallVec::new(),
            result,
            steps: 0,
            depth: 0,
            counter: 0,
        }
    }

    fn expand(&mut self, mut tokens: Vec<Token>) -> Result<Vec<Token>, Problem> {
        let mut out = self.environment.buffer();
        out.reserve(tokens.len());
        tokens.push(Token::new(Kind::End, Span::default()));
        tokens.reverse();
        self.pending = tokens;
        self.scan(&mut out)?;
        self.environment.recycle(std::mem::take(&mut self.pending));
        Ok(out)
    }

    /// Expands what is pending, up to the next `End`.
    pub(super) fn scan(&mut self, out: &mut Vec<Token>) -> Result<(), Problem> {
        loop {
            let mut rest = self.pending.iter().rev();
            let mut token = loop {
                match rest.next() {
                    Some(token) if self.is_inert(token) => out.push(*token),
                    Some(&token) => break token,
                    None => return Ok(()),
                }
            };
            self.pending.truncate(rest.len());
            match token.kind {
                Kind::End => return Ok(()),
                Kind::Release => {
                    self.disabled.pop();
                    token.kind = Kind::Close;
                }
                _ => {
                    if self.replace(&mut token, out)? {
                        continue;
                    }
                }
            }
            out.push(token);
        }
    }

    /// Whether scanning only passes the token on.
    #[inline(always)]
    pub(super) fn is_inert(&self, token: &Token) -> bool {
        match token.kind {
            Kind::Name if token.has(Token::PAINTED | Token::PLAIN) => true,
            Kind::Name if self.condition.is_some() || self.guesses_switches => false,
            Kind::Name => !self.environment.files.may_define(token.symbol),
            kind => !matches!(kind, Kind::End | Kind::Release),
        }
    }

    /// Puts the expansion of the name on the pending tokens, or else leaves the token to be kept.
    #[inline]
    fn replace(&mut self, name: &mut Token, out: &mut Vec<Token>) -> Result<bool, Problem> {
        let found = match self.condition {
            Some(offset) => self.macro_in_condition(name, offset),
            None => self.macro_in_code(name.symbol, name.span.start),
        };
        let Some(definition) = found else {
            name.flags |= Token::PLAIN;
            return Ok(false);
        };
        if self.disabled.contains(&name.symbol) {
            name.flags |= Token::PAINTED;
            return Ok(false);
        }
        self.invoke(*name, definition, out)
    }

    fn macro_in_code(&mut self, name: Symbol, offset: u32) -> Option<&'p Macro> {
        let found = self.environment.macro_in_code(name, self.file, offset);
        if found.is_none() && self.guesses_switches {
            return self.environment.guessed_switch(name);
        }
        if let Some(&assumption) = self.environment.guessed.get(&name) {
            self.environment.ledger.assume(assumption);
        }
        if let Some(dependencies) = &mut self.result.dependencies {
            let meaning = self.environment.meaning(name, found);
            dependencies.push(Dependency::Macro {
                name,
                offset,
                meaning,
            });
        }
        found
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
            Some(
                self.environment
                    .is_defined(operand, self.file, offset)
                    .into(),
            )
        } else {
            self.environment
                .pin(name.symbol)
                .and_then(|pin| pin.value())
        };
        match value {
            Some(value) => *name = number(value, *name),
            None => {
                return self
                    .environment
                    .defined_macro(name.symbol, self.file, offset);
            }
        }
        None
    }

    #[inline]
    pub(super) fn spend(&mut self, steps: usize, span: Span) -> Result<(), Problem> {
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
        let mut body = self.environment.buffer();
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
            self.record(origin, alias.map(|alias| alias.origin), &arguments);
        }
        if let Some(first) = body.iter_mut().find(|token| !token.is_marker()) {
            first.flags = first.flags & !Token::SPACED | name.flags & Token::SPACED;
        }
        self.pending.extend(alias.map(|alias| Token {
            kind: Kind::Close,
            ..alias
        }));
        out.push(marker(Kind::Open));
        // What comes before the first possible macro needs no second scan.
        let inert = body.iter().take_while(|token| self.is_inert(token)).count();
        out.extend_from_slice(&body[..inert]);
        self.pending.push(marker(Kind::Release));
        self.pending.extend(body[inert..].iter().rev());
        self.environment.recycle(body);
        self.disabled.push(name.symbol);
        Ok(true)
    }

    fn record(&mut self, origin: Origin, alias: Option<Origin>, arguments: &Arguments) {
        let Expanded {
            uses,
            arguments: all,
            ..
        } = &mut self.result;
        let first = all.len() as u32;
        let pairs = arguments.expanded.iter().zip(&arguments.written);
        all.extend(pairs.map(|(expanded, written)| expanded.as_ref().unwrap_or(written).clone()));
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
        if definition.parameters.is_some() {
            return None;
        }
        let source = self.environment.files.source(self.file);
        let value = match name.symbol {
            LINE => source
                .index
                .line_at(&self.environment.text(self.file), name.span.start)
                as i64,
            FILE => return Some(quoted(source.path.text(), name)),
            COUNTER => {
                self.counter += 1;
                self.counter - 1
            }
            other => self.environment.configuration.changed_value(other)?,
        };
        Some(number(value, name))
    }
}

fn number(value: i64, like: Token) -> Token {
    Token {
        kind: Kind::Number,
        symbol: Symbol::new(&(value as u64).to_string()),
        ..like
    }
}
