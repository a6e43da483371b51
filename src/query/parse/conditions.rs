//! The loosest operators, from `where` to `not`, and comparisons.

use super::Parser;
use super::lexer::Kind;
use crate::graph::Binary;
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Expression, Form, Shape, Term, Words};

impl Parser<'_> {
    pub(super) fn finish(&self, start: Span, form: Form) -> Expression {
        let span = self.since(start);
        Expression { form, span }
    }

    /// One or more of `parse` with `separator` between them.
    pub(super) fn joined(
        &mut self,
        separator: &str,
        parse: fn(&mut Self) -> Result<Expression>,
        join: fn(Vec<Expression>) -> Form,
    ) -> Result<Expression> {
        let first = parse(self)?;
        if !self.sees(separator) {
            return Ok(first);
        }
        let start = first.span;
        let mut sides = vec![first];
        while self.eat(separator) {
            sides.push(parse(self)?);
        }
        Ok(self.finish(start, join(sides)))
    }

    pub(super) fn expression(&mut self) -> Result<Expression> {
        self.nested(|parser| {
            let mut left = parser.disjunction()?;
            while parser.sees("where") {
                refuse_bare_not(&left, parser.peek().span)?;
                parser.advance();
                parser.deepen()?;
                let (start, condition) = (left.span, parser.disjunction()?);
                left = parser.finish(start, Form::Where(Box::new(left), Box::new(condition)));
            }
            Ok(left)
        })
    }

    fn disjunction(&mut self) -> Result<Expression> {
        let conjunction = |parser: &mut Self| parser.joined("and", Self::negation, Form::And);
        self.joined("or", conjunction, Form::Or)
    }

    fn negation(&mut self) -> Result<Expression> {
        let start = self.peek().span;
        let form = if self.eat("not") {
            Form::Not(Box::new(self.nested(Self::negation)?))
        } else if self.sees("every") && self.ahead(1).text == "[" {
            self.every()?
        } else if self.sees_comparison() {
            self.comparison()?
        } else {
            return self.choice();
        };
        Ok(self.finish(start, form))
    }

    fn every(&mut self) -> Result<Form> {
        let help = "write `every [entry] to [exit]: PATH`";
        self.advance();
        let from = self.vertex(help)?;
        self.expect("to", help)?;
        let to = self.vertex(help)?;
        self.expect(":", help)?;
        Ok(Form::Every(Box::new([from, to]), Box::new(self.choice()?)))
    }

    /// Whether a comparison's operator comes next but one operand.
    pub(super) fn sees_comparison(&self) -> bool {
        let mut at = self.at;
        let mut after_operand = false;
        loop {
            let token = self.token(at);
            let is_comparison = Binary::from_text(token.text).is_some_and(|op| op.is_comparison());
            match (token.kind, token.text) {
                _ if is_comparison => return after_operand,
                (_, "~") => return after_operand,
                (_, "is") if after_operand => {
                    return self.token(at - 1).kind == Kind::Variable
                        || self.token(at + 1).text == "{";
                }
                (_, "in") if after_operand => {
                    return self.token(at - 1).kind == Kind::Variable && at == self.at + 1;
                }
                (Kind::Punctuation, "(" | "{" | "[" | "...") => after_operand = true,
                (Kind::Punctuation, "+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "->" | ".") => {
                    after_operand = false;
                }
                (Kind::Punctuation | Kind::Code | Kind::End, _) | (_, "and" | "or" | "where") => {
                    return false;
                }
                _ if after_operand || self.starts_item(at) => return false,
                _ => after_operand = true,
            }
            at = token.last + 1;
        }
    }

    fn comparison(&mut self) -> Result<Form> {
        let left = Box::new(self.operand()?);
        if self.eat("~") {
            let help = "write a regular expression in quotes: `$f ~ \"^str\"`";
            return Ok(Form::Matches(left, self.quoted(help)?));
        }
        if self.eat("is") {
            let pattern = match left.as_call() {
                Some(("type", _)) => self.braced_type()?,
                _ => self.braced("put the pattern in braces: `$t is {f(_)}`")?,
            };
            return Ok(Form::Is(left, Box::new(pattern)));
        }
        if let Shape::Variable(variable) = left.shape
            && self.eat("in")
        {
            return Ok(Form::In(variable, self.repeated_words()?));
        }
        match Binary::from_text(self.peek().text).filter(|op| op.is_comparison()) {
            Some(operator) => {
                self.advance();
                Ok(Form::Compare(operator, left, Box::new(self.operand()?)))
            }
            None => self.expected("a comparison", "add a condition to a path with `where`"),
        }
    }

    fn braced(&mut self, help: &str) -> Result<Term> {
        self.expect("{", help)?;
        let term = self.term()?;
        self.close_term("}")?;
        Ok(term)
    }

    fn words(&mut self) -> Result<Words> {
        let sequence = |parser: &mut Self| {
            let items = parser.separated(",", Self::repeated_words)?;
            Ok(Words::Sequence(items))
        };
        Ok(Words::Choice(self.separated("|", sequence)?))
    }

    fn repeated_words(&mut self) -> Result<Words> {
        let help = "write term patterns in braces, with commas between: `$xs in ({g(_)}*, {$y})`";
        self.nested(|parser| {
            let empty = || Words::Sequence(Vec::new());
            let mut words = if parser.eat("(") {
                let inner = if parser.sees(")") {
                    empty()
                } else {
                    parser.words()?
                };
                parser.expect(")", help)?;
                inner
            } else {
                Words::Item(Box::new(parser.braced(help)?))
            };
            loop {
                words = match parser.peek().text {
                    "*" => Words::Star(Box::new(words)),
                    "+" => Words::Plus(Box::new(words)),
                    "?" => Words::Choice(vec![empty(), words]),
                    _ => return Ok(words),
                };
                parser.advance();
                parser.deepen()?;
            }
        })
    }
}

/// `not A where C` reads as if `C` were inside the `not`, and would not be.
fn refuse_bare_not(left: &Expression, keyword: Span) -> Result<()> {
    match &left.form {
        Form::And(sides) | Form::Or(sides) => sides
            .last()
            .map_or(Ok(()), |last| refuse_bare_not(last, keyword)),
        Form::Not(_) => left.span.to(keyword).fail(
            "it is unclear whether this `where` belongs inside the `not`",
            "write `not (A where C)`, or else `not A and C`",
        ),
        _ => Ok(()),
    }
}
