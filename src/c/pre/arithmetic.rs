//! Evaluates the expanded expression of an `#if`.

use crate::c::output::MAX_NESTING;
use crate::c::token::{Kind, Token};
use crate::graph::literal;
use crate::graph::{Binary, Symbol};

/// The one name that is not zero without being a macro.
pub const TRUE: Symbol = Symbol::constant("true");

#[derive(Clone, Copy)]
struct Number {
    value: i64,
    unsigned: bool,
}

fn signed(value: impl Into<i64>) -> Number {
    Number {
        value: value.into(),
        unsigned: false,
    }
}

/// `None` if the tokens are no expression.
pub fn evaluate(tokens: &[Token]) -> Option<i64> {
    Some(Evaluator { tokens }.conditional(0)?.value)
}

struct Evaluator<'t> {
    tokens: &'t [Token],
}

impl Evaluator<'_> {
    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.tokens.first().is_some_and(|token| token.kind == kind);
        self.tokens = &self.tokens[usize::from(found)..];
        found
    }

    fn conditional(&mut self, depth: usize) -> Option<Number> {
        let condition = self.binary(0, depth)?;
        if !self.eat(Kind::Question) {
            return Some(condition);
        }
        let then = self.conditional(depth + 1)?;
        self.eat(Kind::Colon).then_some(())?;
        let otherwise = self.conditional(depth + 1)?;
        Some(if condition.value != 0 {
            then
        } else {
            otherwise
        })
    }

    fn binary(&mut self, above: u8, depth: usize) -> Option<Number> {
        let mut left = self.unary(depth)?;
        while let Some(Kind::Operator(operator)) = self.tokens.first().map(|token| token.kind)
            && operator.precedence() > above
        {
            self.tokens = &self.tokens[1..];
            let right = self.binary(operator.precedence(), depth)?;
            let shifts = matches!(operator, Binary::ShiftLeft | Binary::ShiftRight);
            let unsigned = left.unsigned || right.unsigned && !shifts;
            let is_truth = operator.is_comparison() || matches!(operator, Binary::And | Binary::Or);
            let value = operator
                .apply_as(unsigned, left.value, right.value)
                .unwrap_or(0);
            left = Number {
                value,
                unsigned: unsigned && !is_truth,
            };
        }
        Some(left)
    }

    fn unary(&mut self, depth: usize) -> Option<Number> {
        let token = self
            .tokens
            .split_off_first()
            .filter(|_| depth < MAX_NESTING)?;
        let mut change = |change: fn(i64) -> i64| {
            self.unary(depth + 1).map(|number| Number {
                value: change(number.value),
                ..number
            })
        };
        match token.kind {
            Kind::Operator(Binary::Add) => change(|value| value),
            Kind::Operator(Binary::Subtract) => change(i64::wrapping_neg),
            Kind::Tilde => change(|value| !value),
            Kind::Not => Some(signed(self.unary(depth + 1)?.value == 0)),
            Kind::LeftParen => self
                .conditional(depth + 1)
                .filter(|_| self.eat(Kind::RightParen)),
            Kind::Character => Some(signed(literal::character(token.text()))),
            Kind::Number => literal::integer(token.text()).map(|it| Number {
                value: it.value,
                unsigned: it.unsigned && (it.value < 0 || token.text().contains(['u', 'U'])),
            }),
            Kind::Name => {
                self.skip_arguments();
                Some(signed(token.symbol == TRUE))
            }
            _ => None,
        }
    }

    /// An unknown function-like macro is zero, as any unknown name is.
    fn skip_arguments(&mut self) {
        let mut depth = usize::from(self.eat(Kind::LeftParen));
        while depth > 0
            && let Some(token) = self.tokens.split_off_first()
        {
            depth += usize::from(token.kind == Kind::LeftParen);
            depth -= usize::from(token.kind == Kind::RightParen);
        }
    }
}
