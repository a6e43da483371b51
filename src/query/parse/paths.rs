//! The operators of paths, from `|` to `!`.

use super::Parser;
use super::lexer::Kind;
use crate::query::mistake::Result;
use crate::query::syntax::{Expression, Form, Quoted, Vertex};

impl Parser<'_> {
    pub(super) fn choice(&mut self) -> Result<Expression> {
        self.eat("|");
        self.joined("|", Self::cut, Form::Choice)
    }

    fn cut(&mut self) -> Result<Expression> {
        self.level(|parser| {
            let mut left = parser.sequence()?;
            while parser.eat("cut") {
                parser.deepen()?;
                let (start, right) = (left.span, parser.sequence()?);
                left = parser.finish(start, Form::Cut(Box::new(left), Box::new(right)));
            }
            Ok(left)
        })
    }

    fn sequence(&mut self) -> Result<Expression> {
        let first = self.repeated()?;
        if !self.sees_step() {
            return Ok(first);
        }
        let start = first.span;
        let mut steps = vec![first];
        while self.sees_step() {
            if self.peek().kind == Kind::Variable
                && self.ahead(1).text != "("
                && self.sees_comparison()
            {
                let help = "add a condition to a path with `where`, as in `(A where $x == $y)`";
                return self
                    .peek()
                    .span
                    .fail("a condition is no step of a path", help);
            }
            steps.push(self.repeated()?);
        }
        Ok(self.finish(start, Form::Sequence(steps)))
    }

    fn sees_step(&self) -> bool {
        let token = self.peek();
        match (token.kind, token.text) {
            (Kind::Word, "and" | "or" | "where" | "not") => false,
            (Kind::Word, "as" | "cut") => self.ahead(1).text == "(" && self.ahead(1).is_attached,
            (Kind::Word, _) => !self.starts_item(self.at),
            (Kind::Variable | Kind::Code, _) | (_, "(" | "[" | "!" | "..." | "<...") => true,
            _ => false,
        }
    }

    fn repeated(&mut self) -> Result<Expression> {
        self.level(|parser| {
            let mut path = parser.joined("&", Self::excepted, Form::Both)?;
            while parser.sees_postfix() {
                parser.deepen()?;
                let start = path.span;
                let form = parser.postfix(Box::new(path))?;
                path = parser.finish(start, form);
            }
            Ok(path)
        })
    }

    fn sees_postfix(&self) -> bool {
        match self.peek().text {
            "*" | "+" | "++" | "?" => true,
            "{" => self.peek().is_attached,
            "as" => self.ahead(1).kind == Kind::Variable,
            "cut" => self.ahead(1).text == "*",
            _ => false,
        }
    }

    fn postfix(&mut self, body: Box<Expression>) -> Result<Form> {
        Ok(match self.advance().text {
            "*" => Form::Repeat(body, 0, None),
            "?" => Form::Repeat(body, 0, Some(1)),
            "{" => self.bounds(body)?,
            "as" => Form::Capture(body, self.variable("write `as $x`")?),
            "cut" => {
                self.advance();
                Form::IteratedCut(body)
            }
            _ => Form::Repeat(body, 1, None),
        })
    }

    fn bounds(&mut self, body: Box<Expression>) -> Result<Form> {
        let help = "a repetition is `{2}`, `{2,5}`, `{2,}` or `{$n}`";
        let start = self.peek().span;
        let form = if self.peek().kind == Kind::Variable {
            Form::Counted(body, self.variable(help)?)
        } else {
            let min = self.count(help)?;
            let max = match self.eat(",") {
                false => Some(min),
                true if self.sees("}") => None,
                true => Some(self.count(help)?),
            };
            if let Some(max) = max.filter(|&max| max < min) {
                let help = format!("put the smaller number first: `{{{max},{min}}}`");
                return self
                    .since(start)
                    .fail("this repetition can never match", help);
            }
            Form::Repeat(body, min, max)
        };
        self.expect("}", help)?;
        Ok(form)
    }

    fn excepted(&mut self) -> Result<Expression> {
        let start = self.peek().span;
        let form = if self.eat("!") {
            Form::Except(Box::new(self.nested(Self::excepted)?))
        } else {
            self.step()?
        };
        Ok(self.finish(start, form))
    }

    fn step(&mut self) -> Result<Form> {
        let token = self.peek();
        let help = "a path is made of labels such as `call(f(_))`, `...` and `[vertex]`";
        match (token.kind, token.text) {
            (Kind::Code, text) => {
                let (mut span, start) =
                    (self.advance().span, text.find('{').unwrap_or_default() + 1);
                (span.start, span.end) = (span.start + start as u32, span.end - 1);
                let raw = text[start..text.len() - 1].to_owned();
                Ok(Form::Code(Quoted { raw, span }))
            }
            (_, "(") => self.group(),
            (_, "[") => Ok(Form::Vertex(Box::new(self.vertex(help)?))),
            (_, "...") => {
                self.advance();
                Ok(Form::AnyPath)
            }
            (_, "<...") => token.span.fail(
                "`<... ...>` matches within a term, not along a path",
                "put it inside a label, as in `call(<... $x ...>)`, or skip edges with `...`",
            ),
            (Kind::Variable, _) => self.variable_label(),
            (Kind::Word, "and" | "or" | "where") => self.expected("a path or a condition", help),
            (Kind::Word, "not") => token.span.fail(
                "`not` is no step of a path",
                "write `!L` for one edge that is not `L`, or `A and not B`",
            ),
            (Kind::Word, _) if !self.starts_item(self.at) => self.named(),
            (_, "*") => self.expected(
                "a path",
                "`*` follows what it repeats; any stretch of path is `...`",
            ),
            (_, ".") => self.stray(),
            _ => self.expected("a path or a condition", help),
        }
    }

    fn named(&mut self) -> Result<Form> {
        let is_wildcard = self.sees("_");
        let text = self.peek().text;
        let name = self.word("a name", "")?;
        if !self.sees_attached("(") {
            return Ok(if is_wildcard {
                Form::AnyEdge
            } else {
                Form::Use(name, Vec::new())
            });
        }
        Ok(match text {
            "_" => Form::AnyLabel(None, self.arguments()?),
            "maybe" => Form::Maybe(self.parenthesized()?),
            "ever" => Form::Ever(self.parenthesized()?),
            "inevitably" => Form::Inevitably(self.parenthesized()?),
            "surely" => Form::Surely(self.parenthesized()?),
            _ => Form::Use(name, self.arguments()?),
        })
    }

    fn variable_label(&mut self) -> Result<Form> {
        let variable = self.variable("")?;
        if self.sees_attached("(") {
            return Ok(Form::AnyLabel(Some(variable), self.arguments()?));
        }
        let help = match self.peek().text {
            "=" => "compare with `==`; an assignment in C is the label `def(x, e)`".to_owned(),
            _ => format!(
                "put it in a label, as in `use({variable})` with no space before the `(`; a vertex is `[$v]`"
            ),
        };
        variable
            .span
            .fail(format!("`{variable}` alone is no path or condition"), help)
    }

    fn parenthesized(&mut self) -> Result<Box<Expression>> {
        self.advance();
        let inner = self.expression()?;
        self.close(")")?;
        Ok(Box::new(inner))
    }

    fn group(&mut self) -> Result<Form> {
        if self.ahead(1).text == ")" {
            self.at += 2;
            return Ok(Form::Sequence(Vec::new()));
        }
        let declares = self.ahead(2).kind == Kind::Variable && self.ahead(3).text != "(";
        if self.ahead(1).text != "local" || !declares {
            return Ok(Form::Group(self.parenthesized()?));
        }
        self.at += 2;
        let Some(variables) = self.declared_variables()? else {
            self.advance();
            return self.expected("`:`", "write `(local $z: PATH)`");
        };
        let body = self.expression()?;
        self.close(")")?;
        Ok(Form::Local(variables, Box::new(body)))
    }

    pub(super) fn vertex(&mut self, help: &str) -> Result<Vertex> {
        self.expect("[", help)?;
        let negated = self.eat("!");
        let help = "a vertex is `[entry]`, `[$v]`, `[_]`, `[!$v]` or `[$v where C]`";
        if self.sees("]") || self.sees("where") {
            return self.expected("a vertex", help);
        }
        let name = self.operand()?;
        let condition = if self.eat("where") {
            Some(self.expression()?)
        } else {
            None
        };
        if condition.is_some() {
            self.close("]")?;
        } else {
            self.expect("]", help)?;
        }
        Ok(Vertex {
            negated,
            name,
            condition,
        })
    }
}
