//! Patterns on types, as in `type($x) is {const $t *}`. They are terms, in the shapes that
//! [`Condition::Is`](crate::query::core::Condition::Is) lists.

use super::Parser;
use super::lexer::Kind;
use crate::graph::{Head, Symbol, Unary, type_words};
use crate::query::mistake::Result;
use crate::query::syntax::{Shape, Term};

const HELP: &str = "write a type as a cast does, with `$t` or `_` for any: `{const char *}`, `{struct $s *}`, `{$t [$n]}`";

impl Parser<'_> {
    pub(super) fn braced_type(&mut self) -> Result<Term> {
        self.expect("{", "put the pattern in braces: `type($x) is {$t *}`")?;
        let of = self.level(Self::type_pattern)?;
        self.expect("}", HELP)?;
        Ok(of)
    }

    fn type_pattern(&mut self) -> Result<Term> {
        let start = self.peek().span;
        let is_const = self.qualifiers();
        let mut of = self.base_type()?;
        if self.qualifiers() || is_const {
            of = self.applied("const", of);
        }
        while self.eat("*") {
            self.deepen()?;
            of = self.shaped(start, Shape::Node(Head::Unary(Unary::Deref), vec![of]));
            if self.qualifiers() {
                of = self.applied("const", of);
            }
        }
        let mut lengths = Vec::new();
        while self.eat("[") {
            self.deepen()?;
            lengths.push(match self.sees("]") {
                true => self.shaped(start, Shape::Wildcard),
                false => self.term()?,
            });
            self.expect("]", HELP)?;
        }
        let array = |of, length| self.shaped(start, Shape::Node(Head::Index, vec![of, length]));
        Ok(lengths.into_iter().rev().fold(of, array))
    }

    /// Takes any qualifiers, and says whether `const` is among them.
    fn qualifiers(&mut self) -> bool {
        let mut is_const = false;
        while matches!(self.peek().text, "const" | "volatile" | "restrict") {
            is_const |= self.advance().text == "const";
        }
        is_const
    }

    fn applied(&self, word: &str, to: Term) -> Term {
        let (span, name) = (
            to.span,
            Shape::Node(Head::Name(Symbol::new(word)), Vec::new()),
        );
        self.shaped(
            span,
            Shape::Node(Head::Call, vec![Term { shape: name, span }, to]),
        )
    }

    fn base_type(&mut self) -> Result<Term> {
        let first = self.peek();
        if matches!(first.text, "struct" | "union" | "enum") {
            self.advance();
            let tag = self.type_word()?;
            return Ok(self.applied(first.text, tag));
        }
        let is_sign = matches!(first.text, "signed" | "unsigned");
        if is_sign && self.ahead(1).text == "_" {
            self.advance();
            let any = self.type_word()?;
            return Ok(self.applied(first.text, any));
        }
        let count = (0..)
            .take_while(|&it| type_words::is_keyword(self.ahead(it).text))
            .count();
        let words: Vec<&str> = (0..count).map(|_| self.advance().text).collect();
        match type_words::canonical(&words) {
            _ if words.is_empty() => self.type_word(),
            Some(name) => Ok(self.shaped(
                first.span,
                Shape::Node(Head::Name(Symbol::new(name)), Vec::new()),
            )),
            None => self.since(first.span).fail("this is no type of C", HELP),
        }
    }

    fn type_word(&mut self) -> Result<Term> {
        let token = self.peek();
        let shape = match (token.kind, token.text) {
            (Kind::Variable, text) if text.starts_with('$') => {
                Shape::Variable(self.variable(HELP)?)
            }
            (_, "_") => {
                self.advance();
                Shape::Wildcard
            }
            _ => Shape::Node(Head::Name(self.word("a type", HELP)?.text), Vec::new()),
        };
        Ok(self.shaped(token.span, shape))
    }
}
