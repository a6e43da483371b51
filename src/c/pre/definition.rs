//! A macro's definition.

use smallvec::SmallVec;

use super::choice::does_nothing;
use crate::c::conventions::is_assertion_name;
use crate::c::lex::Lexer;
use crate::c::token::{Kind, Token};
use crate::graph::{Span, Symbol};

const VA_ARGS: Symbol = Symbol::constant("__VA_ARGS__");
pub const VA_OPT: Symbol = Symbol::constant("__VA_OPT__");

#[derive(Debug)]
pub struct Macro {
    pub name: Symbol,
    /// How many parameters a function-like macro has, counting `...`.
    pub parameters: Option<usize>,
    pub variadic: bool,
    pub(super) does_nothing: bool,
    pub(super) is_named_as_assertion: bool,
    /// Its body has its own name, as in `#define free(p) (trace(), free(p))`.
    pub names_itself: bool,
    pub body: Box<[Token]>,
    /// The path and the `#define`, unless it is built in.
    pub place: Option<(Symbol, Span)>,
    /// Of the text of the `#define`.
    pub hash: u64,
}

impl Macro {
    /// Reads the `#define` that `text` starts with, which stands at `start` in its file.
    pub fn parse(text: &str, start: u32, path: Option<Symbol>) -> Self {
        let mut lexer = Lexer::whole(text);
        lexer.next();
        let line = lexer.line();
        let span = Span {
            start,
            end: start + lexer.at as u32,
        };
        let place = path.map(|path| (path, span));
        let hash = xxhash_rust::xxh3::xxh3_64(&text.as_bytes()[..lexer.at]);
        let name = line.get(1).map_or(VA_ARGS, |name| name.symbol);
        let (list, body) = match line.get(2..).unwrap_or_default() {
            [open, rest @ ..] if open.kind == Kind::LeftParen && !open.has(Token::SPACED) => {
                let mut parts = rest.splitn(2, |token| token.kind == Kind::RightParen);
                (parts.next(), parts.next().unwrap_or_default())
            }
            body => (None, body),
        };
        let names: SmallVec<[Symbol; 8]> = list
            .unwrap_or_default()
            .split(|token| token.kind == Kind::Comma)
            .filter_map(|parameter| parameter.first())
            .map(|first| match first.kind {
                Kind::Ellipsis => VA_ARGS,
                _ => first.symbol,
            })
            .collect();
        let mut body: Box<[Token]> = body.into();
        for token in body.iter_mut().filter(|token| token.kind == Kind::Name) {
            if let Some(number) = names.iter().position(|&name| name == token.symbol) {
                (token.kind, token.origin) = (Kind::Parameter, number as u32);
            }
        }
        Self {
            name,
            parameters: list.map(|_| names.len()),
            variadic: list
                .and_then(<[Token]>::last)
                .is_some_and(|last| last.kind == Kind::Ellipsis),
            does_nothing: does_nothing(&body),
            is_named_as_assertion: is_assertion_name(name),
            names_itself: body.iter().any(|token| token.is_name(name)),
            body,
            place,
            hash,
        }
    }

    /// Whether it has a `##` that may make a new name.
    pub fn pastes_names(&self) -> bool {
        self.body.windows(2).any(|pair| {
            pair[1].kind == Kind::Paste && matches!(pair[0].kind, Kind::Name | Kind::Parameter)
        })
    }
}
