//! The condition of an `#if`, split into the parts that a configuration can decide.

use crate::c::conventions::is_foreign_macro;
use crate::c::token::{Kind, Token, spelling};
use crate::graph::literal;
use crate::graph::{Binary, Symbol};

pub const DEFINED: Symbol = Symbol::constant("defined");

#[derive(Debug)]
pub enum Condition {
    Fixed(bool),
    Defined(Symbol),
    /// `NAME`, or `NAME < 3` and the like.
    Compare(Symbol, Binary, i64),
    /// Any other expression, known by the symbol of its text.
    Other(Symbol, Box<[Token]>),
    Not(Box<Self>),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl Condition {
    pub fn defined(name: Symbol) -> Self {
        if is_foreign_macro(name) {
            Self::Fixed(false)
        } else {
            Self::Defined(name)
        }
    }

    /// The name of an `#ifndef`.
    pub fn undefined_name(&self) -> Option<Symbol> {
        match self {
            Self::Not(inner) => match **inner {
                Self::Defined(name) => Some(name),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether it has the value `wanted` only where a macro that `is_meant` is set.
    pub fn needs(&self, wanted: bool, is_meant: &impl Fn(Symbol) -> bool) -> bool {
        match self {
            Self::Defined(name) => wanted && is_meant(*name),
            Self::Compare(name, operator, number) => {
                operator.apply(0, *number) != Some(wanted.into()) && is_meant(*name)
            }
            Self::Not(inner) => inner.needs(!wanted, is_meant),
            Self::All(parts) | Self::Any(parts) if matches!(self, Self::All(_)) == wanted => {
                parts.iter().any(|it| it.needs(wanted, is_meant))
            }
            Self::All(parts) | Self::Any(parts) => {
                parts.iter().all(|it| it.needs(wanted, is_meant))
            }
            Self::Fixed(_) | Self::Other(..) => false,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Fixed(value) => Self::Fixed(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn parse(tokens: &[Token]) -> Self {
        const MAX_DEPTH: usize = 32;
        Self::split(tokens, MAX_DEPTH)
    }

    fn split(tokens: &[Token], depth: usize) -> Self {
        if depth == 0 || parts(tokens, Kind::Question).len() > 1 {
            return Self::leaf(tokens);
        }
        for (operator, decisive) in [(Binary::Or, true), (Binary::And, false)] {
            let parts = parts(tokens, Kind::Operator(operator));
            if parts.len() > 1 {
                let parts: Vec<_> = parts
                    .iter()
                    .map(|part| Self::split(part, depth - 1))
                    .collect();
                return Self::combine(parts, decisive);
            }
        }
        match tokens {
            [not, rest @ ..] if not.kind == Kind::Not && is_operand(rest) => {
                Self::split(rest, depth - 1).negated()
            }
            [open, inside @ .., _] if open.kind == Kind::LeftParen && is_operand(tokens) => {
                Self::split(inside, depth - 1)
            }
            _ => Self::leaf(tokens),
        }
    }

    /// `||` if `decisive` is true, and else `&&`.
    fn combine(mut parts: Vec<Self>, decisive: bool) -> Self {
        parts.retain(|part| !matches!(part, Self::Fixed(value) if *value != decisive));
        if parts.is_empty() {
            Self::Fixed(!decisive)
        } else if parts.iter().any(|part| matches!(part, Self::Fixed(_))) {
            Self::Fixed(decisive)
        } else if decisive {
            Self::Any(parts)
        } else {
            Self::All(parts)
        }
    }

    fn leaf(tokens: &[Token]) -> Self {
        let number = |token: &Token| {
            let is_number = token.kind == Kind::Number;
            is_number
                .then(|| literal::integer(token.text()))
                .flatten()
                .map(|it| it.value)
        };
        let compare = |name: &Token, operator: Binary, value| match name.kind {
            Kind::Name if is_foreign_macro(name.symbol) => {
                Some(Self::Fixed(operator.apply(0, value) == Some(1)))
            }
            Kind::Name => Some(Self::Compare(name.symbol, operator, value)),
            _ => None,
        };
        let simple = match tokens {
            [] => Some(Self::Fixed(false)),
            [only] => number(only)
                .map(|value| Self::Fixed(value != 0))
                .or_else(|| compare(only, Binary::NotEqual, 0)),
            [word, name] | [word, _, name, _] if word.is_name(DEFINED) && is_operand(tokens) => {
                Some(Self::defined(name.symbol))
            }
            [
                name,
                Token {
                    kind: Kind::Operator(operator),
                    ..
                },
                value,
            ] if operator.is_comparison() => {
                number(value).and_then(|value| compare(name, *operator, value))
            }
            _ => None,
        };
        simple
            .unwrap_or_else(|| Self::Other(Symbol::of(spelling(tokens).as_bytes()), tokens.into()))
    }
}

/// The runs between the `separator`s that stand outside parentheses.
fn parts(tokens: &[Token], separator: Kind) -> Vec<&[Token]> {
    let mut depth = 0i32;
    let splits = |token: &Token| {
        depth +=
            i32::from(token.kind == Kind::LeftParen) - i32::from(token.kind == Kind::RightParen);
        depth == 0 && token.kind == separator
    };
    tokens.split(splits).collect()
}

/// Whether no binary operator stands outside parentheses.
fn is_operand(tokens: &[Token]) -> bool {
    let mut depth = 0i32;
    tokens.iter().all(|token| {
        depth +=
            i32::from(token.kind == Kind::LeftParen) - i32::from(token.kind == Kind::RightParen);
        depth > 0 || !matches!(token.kind, Kind::Operator(_))
    })
}
