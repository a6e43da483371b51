//! C expressions with variables.

use super::Parser;
use super::lexer::Kind;
use crate::graph::{Binary, Head, Symbol, Unary, literal};
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Shape, Term};

const TYPE_WORDS: [&str; 16] = [
    "void", "char", "short", "int", "long", "float", "double", "signed", "unsigned", "_Bool",
    "bool", "const", "volatile", "struct", "union", "enum",
];

impl Parser<'_> {
    pub(super) fn shaped(&self, start: Span, shape: Shape) -> Term {
        let span = self.since(start);
        Term { shape, span }
    }

    /// `(a, b, ...)`
    pub(super) fn arguments(&mut self) -> Result<Vec<Term>> {
        self.advance();
        if self.eat(")") {
            return Ok(Vec::new());
        }
        let arguments = self.separated(",", Self::argument)?;
        self.close_term(")")?;
        Ok(arguments)
    }

    fn argument(&mut self) -> Result<Term> {
        let start = self.peek().span;
        let shape = if self.eat("...") {
            Shape::Run(None)
        } else if self.peek().kind == Kind::Variable && self.ahead(1).text == "..." {
            let variable = self.variable("")?;
            self.advance();
            Shape::Run(Some(variable))
        } else if let Some(end) = self.type_end(self.at, false)
            && matches!(self.token(end).text, "," | ")")
        {
            Shape::Node(Head::Name(self.type_name(end)), Vec::new())
        } else {
            return self.term();
        };
        Ok(self.shaped(start, shape))
    }

    pub(super) fn close_term(&mut self, closer: &str) -> Result<()> {
        let help = match self.peek().text {
            "=" => "compare with `==`; an assignment is the label `def(x, e)`",
            "where" => "`where` stands outside the label: `(call($f(...)) where C)`",
            "..." => "a run such as `$xs...` stands only among arguments, after a comma",
            "as" => "`as` is followed by a variable, as in `as $x`",
            _ => "a term is a C expression, with commas between arguments",
        };
        self.expect(closer, help)
    }

    /// `as` names all that stands before it, and more operators may follow.
    pub(super) fn term(&mut self) -> Result<Term> {
        self.nested(|parser| {
            let first = parser.unary()?;
            let mut term = parser.conditional(first)?;
            while parser.sees("as") && parser.ahead(1).kind == Kind::Variable {
                parser.advance();
                parser.deepen()?;
                let (start, variable) = (term.span, parser.variable("")?);
                let named = parser.shaped(start, Shape::As(Box::new(term), variable));
                term = parser.conditional(named)?;
            }
            Ok(term)
        })
    }

    /// A side of a comparison.
    pub(super) fn operand(&mut self) -> Result<Term> {
        self.nested(|parser| {
            let first = parser.unary()?;
            parser.binary(first, Binary::ShiftLeft.precedence())
        })
    }

    fn conditional(&mut self, first: Term) -> Result<Term> {
        let condition = self.binary(first, 0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let (start, then) = (condition.span, self.term()?);
        self.expect(":", "a conditional is `c ? a : b`")?;
        let children = vec![condition, then, self.term()?];
        Ok(self.shaped(start, Shape::Node(Head::Conditional, children)))
    }

    /// A chain of `|` is one node, however long, because a table's row lists its names so.
    fn binary(&mut self, mut left: Term, loosest: u8) -> Result<Term> {
        while let Some(operator) = Binary::from_text(self.peek().text)
            && operator.precedence() >= loosest
        {
            self.advance();
            let start = left.span;
            if let (Binary::Add, Shape::Variable(variable)) = (operator, &left.shape)
                && self.eat("...")
            {
                left = self.shaped(start, Shape::Derived(*variable));
                continue;
            }
            let right = self.level(|parser| {
                let first = parser.unary()?;
                parser.binary(first, operator.precedence() + 1)
            })?;
            let children = match (operator, left.shape) {
                (Binary::BitOr, Shape::Node(Head::Binary(Binary::BitOr), mut sides)) => {
                    sides.push(right);
                    sides
                }
                (_, shape) => {
                    self.deepen()?;
                    vec![Term { shape, span: start }, right]
                }
            };
            left = self.shaped(start, Shape::Node(Head::Binary(operator), children));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Term> {
        let start = self.peek().span;
        let head = if let Some(operator) = Unary::prefix(self.peek().text) {
            self.advance();
            Head::Unary(operator)
        } else if let Some(end) = self.cast_end() {
            self.advance();
            let name = self.type_name(end);
            self.advance();
            Head::Cast(name)
        } else if self.sees("sizeof") && self.ahead(1).text != "(" {
            let children = vec![self.primary()?, self.nested(Self::unary)?];
            return Ok(self.shaped(start, Shape::Node(Head::Call, children)));
        } else {
            return self.level(Self::postfixed);
        };
        let operand = self.nested(Self::unary)?;
        Ok(self.shaped(start, Shape::Node(head, vec![operand])))
    }

    /// Where the type that starts at `start` ends. One unknown word counts only if `is_likely`.
    fn type_end(&self, start: usize, is_likely: bool) -> Option<usize> {
        let first = self.token(start);
        if first.kind != Kind::Word || first.text == "_" {
            return None;
        }
        let is_known = TYPE_WORDS.contains(&first.text);
        let continues = |at: &usize| {
            let token = self.token(*at);
            token.text == "*" || (is_known && token.kind == Kind::Word && token.text != "as")
        };
        let end = start + 1 + (start + 1..).take_while(continues).count();
        (is_known || is_likely || end > start + 1).then_some(end)
    }

    fn cast_end(&self) -> Option<usize> {
        if !self.sees("(") {
            return None;
        }
        let close = self.peek().last;
        let after = self.token(close + 1);
        let precedes_operand = !matches!(after.kind, Kind::Punctuation | Kind::End)
            && !matches!(after.text, "as" | "and" | "or" | "where")
            && !self.starts_item(close + 1);
        self.type_end(self.at + 1, precedes_operand)
            .filter(|&end| end == close)
    }

    fn type_name(&mut self, end: usize) -> Symbol {
        let words: Vec<&str> = (self.at..end).map(|at| self.token(at).text).collect();
        self.at = end;
        Symbol::new(&words.join(" ").replace("* ", "*"))
    }

    fn postfixed(&mut self) -> Result<Term> {
        let mut term = self.primary()?;
        let start = term.span;
        loop {
            let shape = match self.peek().text {
                "(" => {
                    let mut children = self.arguments()?;
                    children.insert(0, term);
                    Shape::Node(Head::Call, children)
                }
                "[" => {
                    self.advance();
                    let index = self.term()?;
                    self.close_term("]")?;
                    Shape::Node(Head::Index, vec![term, index])
                }
                "." | "->" => self.member(term)?,
                "++" | "--" => {
                    let operator = match self.advance().text {
                        "++" => Unary::PostIncrement,
                        _ => Unary::PostDecrement,
                    };
                    Shape::Node(Head::Unary(operator), vec![term])
                }
                _ => return Ok(term),
            };
            self.deepen()?;
            term = self.shaped(start, shape);
        }
    }

    fn member(&mut self, base: Term) -> Result<Shape> {
        let arrow = self.advance().text == "->";
        let name = if self.peek().kind == Kind::Variable {
            Some(self.variable("")?)
        } else if self.eat("_") {
            None
        } else {
            let help = "write `p->next`, or `p->$f` for any member; a run of arguments is `...`";
            let name = self.word("a member's name", help)?.text;
            let head = if arrow {
                Head::Arrow(name)
            } else {
                Head::Dot(name)
            };
            return Ok(Shape::Node(head, vec![base]));
        };
        let base = Box::new(base);
        Ok(Shape::AnyMember { base, arrow, name })
    }

    fn enclosed(&mut self, closer: &str) -> Result<Box<Term>> {
        self.advance();
        let inner = self.term()?;
        self.close_term(closer)?;
        Ok(Box::new(inner))
    }

    fn primary(&mut self) -> Result<Term> {
        let token = self.peek();
        let shape = match (token.kind, token.text) {
            (_, "(") => Shape::Group(self.enclosed(")")?),
            (_, "{") => Shape::Braced(self.enclosed("}")?),
            (_, "<...") => Shape::Context(None, self.enclosed("...>")?),
            (Kind::Variable, _) => {
                let variable = self.variable("")?;
                match self.sees("<...") {
                    true => Shape::Context(Some(variable), self.enclosed("...>")?),
                    false => Shape::Variable(variable),
                }
            }
            _ => {
                let shape = self.leaf()?;
                self.advance();
                shape
            }
        };
        Ok(self.shaped(token.span, shape))
    }

    fn leaf(&self) -> Result<Shape> {
        let token = self.peek();
        let head = match (token.kind, token.text) {
            (_, "_") => return Ok(Shape::Wildcard),
            (_, "@") => return Ok(Shape::Hole),
            (Kind::Word, text) => Head::Name(Symbol::new(text)),
            (Kind::String, text) => Head::Text(Symbol::new(text)),
            (Kind::Number, text) => number(text),
            (Kind::Character, text) => match literal::single_character(text) {
                Some(code) => Head::Int(code),
                None => {
                    return token
                        .span
                        .fail("this is not one character", "a string has double quotes");
                }
            },
            (_, "...") => {
                let help = "`...` stands among arguments, or in `#v + ...`; any one term is `_`";
                return self.expected("a term", help);
            }
            _ => return self.expected("a term", "write a C expression, `$x`, or `_` for any term"),
        };
        Ok(Shape::Node(head, Vec::new()))
    }
}

fn number(text: &str) -> Head {
    match literal::standard_integer(text) {
        Some(number) => Head::Int(number),
        None if text.contains('.') || text.parse::<f64>().is_ok() => Head::Float(Symbol::new(text)),
        None => Head::Name(Symbol::new(text)),
    }
}
