//! Makes C of a pattern, so that the one grammar can read it.
//!
//! | Pattern | Becomes |
//! |---|---|
//! | `...`, `$xs...` | the names `$$` and `$xs$$`, with a `;` among statements |
//! | `while (1) $body` | `while (1) { $body; }`, with a note that the braces are not the author's |
//! | `<... T ...>` | `$$in(T)`, or `$$in({ T })` for a statement |
//! | `T as $x` | `T`, with a note of where it ends |

use crate::c::{Kind, Word};
use crate::graph::{Binary, Span};
use crate::query::CodeMistake;
use crate::syntax::tokens::Tokens;

pub const RUN: &str = "$$";
pub const CONTEXT: &str = "$$in";

#[derive(Default)]
pub struct Prepared {
    pub text: String,
    /// Where the braces start that were put around a lone variable.
    pub bare_bodies: Vec<u32>,
    /// For each `as $x`, where what it names ends, and the variable's span in the pattern.
    pub names: Vec<(u32, Span)>,
    /// For each token, where it starts, and its span in the pattern.
    origins: Vec<(u32, Span)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Inside,
    Statement,
    /// After `if (…)`, `else` or the like.
    Body,
}

#[derive(Clone, Copy, PartialEq)]
enum Open {
    Block,
    List,
    /// With the position after it.
    Bracket(Position),
    /// With the position in which it stands, and whether it holds a statement.
    Context(Position, bool),
}

struct Preparer<'a> {
    tokens: &'a Tokens,
    prepared: Prepared,
    open: Vec<Open>,
    position: Position,
    /// How many `?`s wait for their `:`.
    questions: usize,
}

pub fn mistake(span: Span, message: &str, help: &str) -> CodeMistake {
    CodeMistake {
        range: span.start as usize..span.end as usize,
        message: message.to_owned(),
        help: help.to_owned(),
    }
}

impl Prepared {
    pub fn new(tokens: &Tokens) -> Result<Self, CodeMistake> {
        let hash = (0..tokens.len()).find(|&at| tokens.kind(at) == Kind::Hash);
        if let Some(span) = hash
            .map(|at| tokens.span(at))
            .or(tokens.directives.first().copied())
        {
            return Err(mistake(
                span,
                "a `code` pattern has no `#`: neither a directive nor a value",
                "each branch of an `#if` is searched anyway; for a value, write `code { f($p); } given(#v == $p)`",
            ));
        } else if !tokens.is_balanced {
            return Err(mistake(
                tokens.whole(),
                "a bracket, a quote or a comment in this code is not closed",
                "write whole code, with `...` for what does not matter: `if ($c) { ... }`",
            ));
        }
        let mut preparer = Preparer {
            tokens,
            prepared: Self::default(),
            open: Vec::new(),
            position: Position::Statement,
            questions: 0,
        };
        let mut at = 0;
        while at < tokens.len() {
            at = preparer.step(at)?;
        }
        Ok(preparer.prepared)
    }

    /// The pattern's token at this offset of the text.
    pub fn origin(&self, offset: u32) -> Span {
        let after = self.origins.partition_point(|it| it.0 <= offset);
        self.origins[after.max(1) - 1].1
    }
}

impl Preparer<'_> {
    fn write(&mut self, at: usize, text: &str) {
        let Prepared {
            text: all, origins, ..
        } = &mut self.prepared;
        all.extend((!all.is_empty()).then_some(' '));
        origins.push((all.len() as u32, self.tokens.span(at)));
        all.push_str(text);
    }

    fn are_joined(&self, at: usize, first: Kind, second: Kind) -> bool {
        let tokens = self.tokens;
        (tokens.kind(at), tokens.kind(at + 1)) == (first, second)
            && tokens.span(at).end == tokens.span(at + 1).start
    }

    fn opens_context(&self, at: usize) -> bool {
        self.are_joined(at, Kind::Operator(Binary::Less), Kind::Ellipsis)
    }

    fn closes_context(&self, at: usize) -> bool {
        self.are_joined(at, Kind::Ellipsis, Kind::Operator(Binary::Greater))
    }

    fn is_variable(&self, at: usize) -> bool {
        self.tokens.kind(at) == Kind::Name && self.tokens.spelling(at).starts_with('$')
    }

    fn holds_statements(&self) -> bool {
        matches!(
            self.open.last(),
            None | Some(Open::Block | Open::Context(_, true))
        )
    }

    /// Writes what starts at token `at`, and gives the next token.
    fn step(&mut self, at: usize) -> Result<usize, CodeMistake> {
        let (tokens, text) = (self.tokens, self.tokens.spelling(at));
        let position = std::mem::replace(&mut self.position, Position::Inside);
        if self.is_variable(at) && (text == "$" || text[1..].contains('$')) {
            let help =
                "write `$x` for a variable, `$xs...` for a run, or `_` and `...` for anything";
            return Err(mistake(tokens.span(at), "this is no variable", help));
        }
        if self.opens_context(at) {
            return self.open_context(at, position);
        } else if self.closes_context(at) {
            return self.close_context(at);
        } else if text == "as" && at > 0 && self.is_variable(at + 1) {
            let name = (self.prepared.text.len() as u32, tokens.span(at + 1));
            self.prepared.names.push(name);
            self.position = position;
            return Ok(at + 2);
        } else if tokens.kind(at) == Kind::Ellipsis {
            return self.run(at..at + 1, RUN, position);
        } else if self.is_variable(at)
            && self.are_joined(at, Kind::Name, Kind::Ellipsis)
            && !self.closes_context(at + 1)
        {
            return self.run(at..at + 2, &format!("{text}{RUN}"), position);
        } else if (self.is_variable(at) || text == "_") && self.is_whole_statement(at, position) {
            self.statement(at, text, position);
            if position == Position::Body {
                let start = self.prepared.origins.last().map(|it| it.0);
                self.prepared.bare_bodies.extend(start);
            }
            return Ok(at + 1);
        }
        self.write(at, text);
        self.follow(at);
        Ok(at + 1)
    }

    fn statement(&mut self, at: usize, name: &str, position: Position) {
        match position {
            Position::Body => self.write(at, &format!("{{ {name}; }}")),
            _ => self.write(at, &format!("{name};")),
        }
        self.position = Position::Statement;
    }

    fn is_whole_statement(&self, at: usize, position: Position) -> bool {
        let (tokens, next) = (self.tokens, at + 1);
        let is_alone = match tokens.kind(next) {
            Kind::End => at > 0,
            Kind::RightBrace | Kind::Ellipsis => true,
            Kind::Name => {
                position == Position::Body || tokens.keyword(next).is_some_and(Word::is_statement)
            }
            _ => self.opens_context(next),
        };
        is_alone && position != Position::Inside
    }

    fn run(
        &mut self,
        own: std::ops::Range<usize>,
        name: &str,
        position: Position,
    ) -> Result<usize, CodeMistake> {
        let tokens = self.tokens;
        if position == Position::Body
            && tokens.kind(own.end) == Kind::Name
            && self.follows_call(own.start)
        {
            let help = "end each statement with a `;`, as in `lock(); ... unlock();`";
            return Err(mistake(
                tokens.span(own.start),
                "this `...` follows no statement",
                help,
            ));
        }
        let is_for = tokens.keyword(own.start.wrapping_sub(2)) == Some(Word::For);
        if position != Position::Inside {
            self.statement(own.start, name, position);
            return Ok(own.end + usize::from(tokens.kind(own.end) == Kind::Semicolon));
        }
        let is_header = is_for && name == RUN && tokens.kind(own.end) == Kind::RightParen;
        self.write(own.start, if is_header { "_; _; _" } else { name });
        Ok(own.end)
    }

    fn follows_call(&self, at: usize) -> bool {
        let open = self.tokens.partner(at.wrapping_sub(1));
        open.is_some_and(|it| self.tokens.callee(it).is_some())
    }

    fn open_context(&mut self, at: usize, position: Position) -> Result<usize, CodeMistake> {
        let (tokens, mut depth) = (self.tokens, 0);
        let close = (at..tokens.len()).find(|&it| {
            depth += i32::from(self.opens_context(it)) - i32::from(self.closes_context(it));
            depth == 0
        });
        let Some(close) = close.filter(|&it| tokens.opener(it) == tokens.opener(at)) else {
            let help = "add `...>` where it should end";
            return Err(mistake(
                tokens.span(at),
                "this `<...` is never closed",
                help,
            ));
        };
        let is_named = tokens.spelling(close.wrapping_sub(2)) == "as";
        let last = tokens.kind_before(if is_named { close - 2 } else { close });
        let is_statement = last == Kind::Semicolon
            || tokens.keyword(at + 2).is_some_and(Word::is_statement)
            || last == Kind::RightBrace && tokens.kind(at + 2) != Kind::LeftBrace;
        let is_wrapped = position == Position::Body;
        let braces = [is_wrapped, is_statement].map(|it| if it { "{" } else { "" });
        self.write(at, &format!("{}{CONTEXT}({}", braces[0], braces[1]));
        self.open.push(Open::Context(position, is_statement));
        if is_statement {
            self.position = Position::Statement;
        }
        Ok(at + 2)
    }

    fn close_context(&mut self, at: usize) -> Result<usize, CodeMistake> {
        let Some(Open::Context(position, is_statement)) = self.open.pop() else {
            let help = "remove it, or add the `<...` that opens it";
            return Err(mistake(
                self.tokens.span(at),
                "this `...>` closes nothing",
                help,
            ));
        };
        self.write(at, if is_statement { "})" } else { ")" });
        let next = self.tokens.kind(at + 2);
        let goes_on = matches!(next, Kind::Assign | Kind::Operator(_) | Kind::Update(_))
            && !self.opens_context(at + 2);
        if position == Position::Inside || position == Position::Statement && goes_on {
            return Ok(at + 2);
        }
        self.write(
            at,
            if position == Position::Body {
                ";}"
            } else {
                ";"
            },
        );
        self.position = Position::Statement;
        Ok(at + 2 + usize::from(next == Kind::Semicolon))
    }

    /// Notes what a token of plain C does to the position.
    fn follow(&mut self, at: usize) {
        let (tokens, before) = (self.tokens, at.wrapping_sub(1));
        let is_among_statements = self.holds_statements();
        self.position = match tokens.kind(at) {
            Kind::LeftBrace if self.is_list(at) => return self.open.push(Open::List),
            Kind::LeftBrace => {
                self.open.push(Open::Block);
                Position::Statement
            }
            Kind::LeftParen | Kind::LeftBracket => {
                let is_head = tokens.callee(at).is_some()
                    || matches!(
                        tokens.keyword(before),
                        Some(Word::If | Word::While | Word::For | Word::Switch)
                    );
                return self
                    .open
                    .push(Open::Bracket(match is_head && is_among_statements {
                        true => Position::Body,
                        false => Position::Inside,
                    }));
            }
            Kind::RightBrace | Kind::RightParen | Kind::RightBracket => match self.open.pop() {
                Some(Open::Bracket(after)) => after,
                Some(Open::Block) => Position::Statement,
                _ => Position::Inside,
            },
            Kind::Question => return self.questions += 1,
            Kind::Colon if self.questions > 0 => return self.questions -= 1,
            Kind::Semicolon | Kind::Colon if is_among_statements => Position::Statement,
            _ if matches!(tokens.keyword(at), Some(Word::Else | Word::Do)) => Position::Body,
            _ => Position::Inside,
        };
    }

    fn is_list(&self, open: usize) -> bool {
        let is_enum = |back| self.tokens.keyword(open.wrapping_sub(back)) == Some(Word::Enum);
        self.open.last() == Some(&Open::List)
            || self.tokens.kind_before(open) == Kind::Assign
            || is_enum(1)
            || is_enum(2)
            || holds_elements(self.tokens, open)
    }
}

/// Whether the braces at `open` can only be an initializer's.
pub fn holds_elements(tokens: &Tokens, open: usize) -> bool {
    let has = |kind| (tokens.outermost(tokens.inside(open))).any(|at| tokens.kind(at) == kind);
    tokens.kind(open) == Kind::LeftBrace
        && !has(Kind::Semicolon)
        && (has(Kind::Comma)
            || matches!(
                tokens.kind(open + 1),
                Kind::Dot | Kind::LeftBracket | Kind::Number | Kind::Text
            ))
}
