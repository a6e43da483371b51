//! A recursive-descent parser of expanded tokens, which also resolves names and works out types.
//!
//! It parses one top-level item. A name from outside that is looked up on demand (`context`), and one
//! that nothing declares is guessed at (`ambiguity`).
//!
//! Invariant: a syntax error costs one statement, which becomes `opaque` and is reported.

mod ambiguity;
mod asm;
mod attributes;
mod builtins;
mod cache;
mod context;
mod declaration;
mod declarator;
mod expression;
mod function;
mod initializer;
mod layout;
mod macros;
mod measure;
mod nested;
mod primary;
mod records;
mod recover;
mod scope;
mod specifiers;
mod statement;
mod typing;
mod vendor;

use rustc_hash::FxHashMap;

pub use cache::ParseCachePool;
pub use context::ParseContext;
use scope::Scopes;

use super::ast::{Ast, At, ExprId, LabelId, List};
use super::output::MAX_NESTING;
use super::pre::{Expanded, Position, ReadRequest};
use super::token::{Kind, Token, Word, join};
use super::{FileId, Problem, Reason};
use crate::assumption::Assumption;
use crate::graph::{Span, Symbol};

/// How much of an item is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// The names that it declares.
    Names,
    /// Also its initializers.
    Outline,
    /// Also its functions' bodies.
    Bodies,
}

/// Why parsing stopped. A mistake is at the parser's current token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stop {
    Mistake,
    TooDeep,
}

type Parsed<T> = Result<T, Stop>;

/// What belongs to the function being parsed.
#[derive(Default)]
struct FunctionState {
    name: Option<Symbol>,
    labels: FxHashMap<Symbol, LabelId>,
    label_count: u32,
    addressed: Vec<LabelId>,
    /// How many labels and cases have been passed.
    entries: usize,
    /// The values of the cases of the `switch` being parsed.
    cases: Vec<(i64, i64)>,
    problem: Option<Problem>,
    /// How many tokens were passed in search of a faulty statement's end, and then read after all.
    reread: usize,
}

struct Parser<'c, 'p> {
    context: &'c mut ParseContext<'p>,
    file: FileId,
    item: u32,
    /// Only what comes before this is visible.
    position: Position,
    goal: Goal,
    input: Expanded<'p>,
    at: usize,
    depth: usize,
    /// The greatest height of an expression in the statement expression being parsed.
    tallest: u16,
    ast: Ast,
    scopes: Scopes,
    body: FunctionState,
    /// Macro uses are being recorded in the tree.
    spells: bool,
    /// An argument of a macro is being read again, only for its term.
    in_argument: bool,
    /// By macro use: its arguments and its expression, once parsed.
    parsed_uses: Vec<(Option<List>, Option<ExprId>)>,
}

/// A parsed item, and the macro uses that its tree refers to.
#[derive(Default)]
pub struct ParsedItem<'p> {
    pub ast: Ast,
    pub input: Expanded<'p>,
    scopes: Scopes,
}

impl<'p> ParseContext<'p> {
    pub fn parse(
        &mut self,
        request: ReadRequest,
        item: u32,
        goal: Goal,
    ) -> Result<ParsedItem<'p>, Problem> {
        let ParsedItem {
            ast,
            mut input,
            scopes,
        } = self.spare.pop().unwrap_or_default();
        input.dependencies = (goal == Goal::Names).then(Vec::new);
        let input = self.environment.read(request, input)?;
        let start = request.spans.first().map_or(0, |span| span.start);
        let mut parser = Parser {
            position: self.environment.position(request.file, start),
            context: self,
            file: request.file,
            item,
            goal,
            at: 0,
            depth: 0,
            tallest: 0,
            ast,
            scopes,
            body: FunctionState::default(),
            spells: false,
            in_argument: false,
            parsed_uses: Vec::new(),
            input,
        };
        if goal == Goal::Bodies {
            parser
                .parsed_uses
                .resize(parser.input.uses.len() + 1, (None, None));
        }
        if parser.external_declarations().is_err() {
            return Err(Problem {
                span: parser.token().span,
                reason: Reason::TooDeep,
            });
        }
        let Parser {
            ast, input, scopes, ..
        } = parser;
        if goal != Goal::Names {
            self.publish((request.file, item, None), scopes.declared());
        }
        Ok(ParsedItem { ast, input, scopes })
    }

    /// What `inspect` makes of the request's tokens, if they can be expanded.
    pub fn expand<T>(
        &mut self,
        request: ReadRequest,
        inspect: impl FnOnce(&Expanded) -> T,
    ) -> Option<T> {
        let mut tree = self.spare.pop().unwrap_or_default();
        tree.input.dependencies = None;
        tree.input = self.environment.read(request, tree.input).ok()?;
        let found = inspect(&tree.input);
        self.recycle(tree);
        Some(found)
    }

    pub fn recycle(&mut self, mut tree: ParsedItem<'p>) {
        tree.ast.clear();
        tree.input.clear();
        tree.scopes.clear();
        self.spare.push(tree);
    }
}

impl Parser<'_, '_> {
    #[inline]
    fn token(&self) -> Token {
        self.input.tokens[self.at]
    }

    #[inline]
    fn kind(&self) -> Kind {
        self.input.tokens[self.at].kind
    }

    #[inline]
    fn kind_at(&self, at: usize) -> Kind {
        self.input
            .tokens
            .get(at)
            .map_or(Kind::End, |token| token.kind)
    }

    #[inline]
    fn ahead(&self, by: usize) -> Kind {
        self.kind_at(self.at + by)
    }

    #[inline]
    fn advance(&mut self) -> Token {
        let token = self.token();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    #[inline]
    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.kind() == kind;
        self.at += usize::from(found);
        found
    }

    fn eat_word(&mut self, word: Word) -> bool {
        self.eat(Kind::Word(word))
    }

    #[inline]
    fn expect(&mut self, kind: Kind) -> Parsed<Token> {
        if self.kind() == kind {
            Ok(self.advance())
        } else {
            Err(Stop::Mistake)
        }
    }

    /// Runs `parse` one level of nesting further in.
    #[inline(always)]
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        // A function's own braces and the statement itself do not count.
        if self.depth > MAX_NESTING + 1 {
            return Err(Stop::TooDeep);
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// From the token at `start` to the last one passed.
    #[inline]
    fn span_from(&self, start: usize) -> Span {
        let tokens = &self.input.tokens;
        join(
            tokens[start].span,
            tokens[self.at.saturating_sub(1).max(start)].span,
        )
    }

    /// The same stretch, spelled by whichever macro spells the token at `key`.
    #[inline]
    fn place(&self, start: usize, key: usize) -> At {
        let key = &self.input.tokens[key];
        At {
            span: join(self.span_from(start), key.span),
            origin: key.origin,
        }
    }

    /// The token after the bracket that closes the one at `open`, or else the `End`.
    fn after_group(&self, open: usize) -> usize {
        let mut depth = 0usize;
        for (at, token) in self.input.tokens.iter().enumerate().skip(open) {
            match token.kind {
                Kind::LeftParen | Kind::LeftBracket | Kind::LeftBrace => depth += 1,
                Kind::RightParen | Kind::RightBracket | Kind::RightBrace if depth <= 1 => {
                    return at + 1;
                }
                Kind::RightParen | Kind::RightBracket | Kind::RightBrace => depth -= 1,
                Kind::End => return at,
                _ => {}
            }
        }
        self.input.tokens.len() - 1
    }

    fn skip_group(&mut self) {
        self.at = self.after_group(self.at);
    }

    /// The token after the name at `name` and any parentheses that follow it.
    fn after_name(&self, name: usize) -> usize {
        if self.kind_at(name + 1) == Kind::LeftParen {
            self.after_group(name + 1)
        } else {
            name + 1
        }
    }

    /// Moves to the next `,`, `;` or closing bracket of this level.
    fn skip_to_separator(&mut self) {
        loop {
            match self.kind() {
                Kind::LeftParen | Kind::LeftBracket | Kind::LeftBrace => self.skip_group(),
                Kind::Comma | Kind::Semicolon | Kind::End => return,
                Kind::RightParen | Kind::RightBracket | Kind::RightBrace => return,
                _ => self.at += 1,
            }
        }
    }

    fn assume(&self, assumption: Assumption) -> bool {
        self.context.environment.ledger.assume(assumption)
    }

    fn text_at(&self, at: usize) -> &'static str {
        self.input.tokens[at].text()
    }
}
