//! A macro's definition.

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
    pub body: Box<[Token]>,
    /// The path and the `#define`, unless it is built in.
    pub place: Option<(Symbol, Span)>,
    /// Of the text of the `#define`.
    pub hash: u64,
}

impl Macro {
    /// Reads the `#define` at `start`.
    pub fn parse(text: &str, start: u32, path: Option<Symbol>) -> Self {
        let mut lexer = Lexer::new(
            text,
            Span {
                start,
                end: text.len() as u32,
            },
        );
        lexer.next();
        let line = lexer.line();
        let span = Span {
            start,
            end: lexer.at as u32,
        };
        let place = path.map(|path| (path, span));
        let hash = xxhash_rust::xxh3::xxh3_64(&text.as_bytes()[start as usize..lexer.at]);
        let name = line.get(1).map_or(VA_ARGS, |name| name.symbol);
        let rest = line.get(2..).unwrap_or_default();
        if !rest
            .first()
            .is_some_and(|open| open.kind == Kind::LeftParen && !open.has(Token::SPACED))
        {
            return Self {
                name,
                parameters: None,
                variadic: false,
                body: rest.into(),
                place,
                hash,
            };
        }
        let close = rest
            .iter()
            .position(|token| token.kind == Kind::RightParen)
            .unwrap_or(rest.len());
        let list = &rest[1..close];
        let names: Vec<Symbol> = list
            .split(|token| token.kind == Kind::Comma)
            .filter_map(|parameter| parameter.first())
            .map(|first| {
                if first.kind == Kind::Ellipsis {
                    VA_ARGS
                } else {
                    first.symbol
                }
            })
            .collect();
        let mut body: Box<[Token]> = rest.get(close + 1..).unwrap_or_default().into();
        for token in body.iter_mut().filter(|token| token.kind == Kind::Name) {
            if let Some(number) = names.iter().position(|&name| name == token.symbol) {
                (token.kind, token.origin) = (Kind::Parameter, number as u32);
            }
        }
        let variadic = list.last().is_some_and(|last| last.kind == Kind::Ellipsis);
        Self {
            name,
            parameters: Some(names.len()),
            variadic,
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

    /// Whether the macro names itself, as one that merely wraps a function of its name does.
    pub fn names_itself(&self) -> bool {
        self.body.iter().any(|token| token.is_name(self.name))
    }
}
