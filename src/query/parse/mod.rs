//! Text to a syntax tree, by recursive descent.

mod conditions;
mod items;
mod lexer;
mod paths;
mod terms;
mod types;

pub use lexer::word_length;

use super::mistake::{NESTING_LIMIT, Result, Span};
use super::syntax::{File, Quoted, Search, Variable, Word};
use crate::graph::Symbol;
use lexer::{Kind, Token};

/// Which words end a path. Keywords are contextual, so elsewhere they are names.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Within {
    Search,
    File,
    Rule,
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    within: Within,
}

pub fn file(text: &str, source: u32) -> Result<File> {
    Parser::new(text, source, Within::File)?.file()
}

pub fn search(text: &str, source: u32) -> Result<Search> {
    let mut parser = Parser::new(text, source, Within::Search)?;
    let head = parser.declared_variables()?;
    let body = parser.expression()?;
    if parser.peek().kind != Kind::End {
        return parser.stray();
    }
    Ok(Search { head, body })
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, source: u32, within: Within) -> Result<Self> {
        Ok(Self {
            text,
            tokens: lexer::tokens(text, source)?,
            at: 0,
            depth: 0,
            within,
        })
    }

    fn token(&self, at: usize) -> Token<'a> {
        self.tokens[at.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.token(self.at)
    }

    fn ahead(&self, distance: usize) -> Token<'a> {
        self.token(self.at + distance)
    }

    fn advance(&mut self) -> Token<'a> {
        self.at += 1;
        self.token(self.at - 1)
    }

    fn sees(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn sees_attached(&self, text: &str) -> bool {
        self.sees(text) && self.peek().is_attached
    }

    fn eat(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.at += usize::from(seen);
        seen
    }

    fn expect(&mut self, text: &str, help: &str) -> Result<()> {
        if self.eat(text) {
            return Ok(());
        }
        self.expected(&format!("`{text}`"), help)
    }

    fn expected<T>(&self, what: &str, help: &str) -> Result<T> {
        let token = self.peek();
        if token.kind == Kind::End {
            let last = self.token(self.at.saturating_sub(1));
            return last
                .span
                .fail(format!("expected {what}, but the text ends"), help);
        }
        let message = format!("expected {what}, found `{}`", token.text);
        token.span.fail(message, help)
    }

    /// The mistake of a token that stands after a whole path or condition.
    fn stray<T>(&self) -> Result<T> {
        let token = self.peek();
        let help = match token.text {
            "&&" => "outside a label's parentheses, write `and`",
            "||" => "write `|` between paths, and `or` between conditions",
            "=" => "compare with `==`",
            "{" => "a repetition such as `{2}` follows its path with no space",
            "," => "the steps of a path have only spaces between them; join conditions with `and`",
            "." => "any stretch of path is three dots, `...`",
            "->" | ">" | ">>" => "the steps of a path have only spaces between them",
            ":" => "a head lists variables before the whole query, as in `$x, $y: …`",
            "not" => "write `and not` before a condition, or `!` before one edge",
            "as" => "`as` is followed by a variable, as in `as $x`",
            _ => "join conditions with `and`, and add one to a path with `where`",
        };
        let message = format!("`{}` cannot stand here", token.text);
        token.span.fail(message, help)
    }

    fn close(&mut self, closer: &str) -> Result<()> {
        if self.eat(closer) {
            Ok(())
        } else {
            self.stray()
        }
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.token(self.at - 1).span)
    }

    /// Counts one more level of the tree, until the enclosing [`Parser::nested`] ends.
    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        // The outermost path and its label's arguments are levels too.
        if self.depth > NESTING_LIMIT + 2 {
            return self.peek().span.too_deep();
        }
        Ok(())
    }

    /// Runs `parse`, and then forgets the levels that it counted.
    fn level<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.depth;
        let parsed = parse(self);
        self.depth = depth;
        parsed
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.level(|parser| {
            parser.deepen()?;
            parse(parser)
        })
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        mut parse: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![parse(self)?];
        while self.eat(separator) {
            items.push(parse(self)?);
        }
        Ok(items)
    }

    fn word(&mut self, what: &str, help: &str) -> Result<Word> {
        if self.peek().kind != Kind::Word {
            return self.expected(what, help);
        }
        let Token { text, span, .. } = self.advance();
        let text = Symbol::new(text);
        Ok(Word { text, span })
    }

    fn variable(&mut self, help: &str) -> Result<Variable> {
        if self.peek().kind != Kind::Variable {
            return self.expected("a variable", help);
        }
        let Token { text, span, .. } = self.advance();
        Ok(Variable {
            name: Symbol::new(&text[1..]),
            is_value: text.starts_with('#'),
            span,
        })
    }

    /// `$x, $y:`, if that comes next.
    fn declared_variables(&mut self) -> Result<Option<Vec<Variable>>> {
        if self.peek().kind != Kind::Variable || !matches!(self.ahead(1).text, "," | ":") {
            return Ok(None);
        }
        let help = "list variables with commas, and end with a colon: `$x, $y:`";
        let variables = self.separated(",", |parser| parser.variable(help))?;
        self.expect(":", help)?;
        Ok(Some(variables))
    }

    fn quoted(&mut self, help: &str) -> Result<Quoted> {
        if !self.peek().text.starts_with('"') {
            return self.expected("a string", help);
        }
        let Token { text, mut span, .. } = self.advance();
        (span.start, span.end) = (span.start + 1, span.end - 1);
        let raw = text[1..text.len() - 1].to_owned();
        Ok(Quoted { raw, span })
    }

    fn count(&mut self, help: &str) -> Result<u32> {
        let text = self.peek().text;
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return self.expected("a number", help);
        }
        self.advance();
        Ok(text.parse().unwrap_or(u32::MAX))
    }
}
