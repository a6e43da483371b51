//! Gathers the tokens of an item that a configuration keeps.

use super::{Dependency, Expanded, MacroEnvironment};
use crate::c::lex::{Lexer, names_in};
use crate::c::output::MAX_TOKENS;
use crate::c::token::{Kind, Token};
use crate::c::{FileId, Problem, Reason};
use crate::graph::{Span, Symbol};

/// What to read.
#[derive(Clone, Copy)]
pub struct ReadRequest<'r> {
    pub file: FileId,
    pub spans: &'r [Span],
    /// An offset whose branches are taken whatever the configuration says.
    pub anchor: Option<u32>,
    /// Whether an unknown `IF_FEATURE(code)` stands for its code.
    pub guesses_switches: bool,
}

impl<'r> ReadRequest<'r> {
    pub fn new(file: FileId, spans: &'r [Span]) -> Self {
        Self {
            file,
            spans,
            anchor: None,
            guesses_switches: false,
        }
    }
}

/// How deep the includes inside a declaration are followed.
const MAX_INCLUDE_DEPTH: usize = 8;

impl<'p> MacroEnvironment<'p> {
    /// Expands the request into the empty `result`, with its dependencies if that has a list for them.
    pub fn read(
        &mut self,
        request: ReadRequest,
        mut result: Expanded<'p>,
    ) -> Result<Expanded<'p>, Problem> {
        let mut tokens = self.buffer();
        self.gather_tokens(request, &mut tokens, &mut result.dependencies, 0);
        if let Some(excess) = tokens.get(MAX_TOKENS) {
            return Err(Problem {
                span: excess.span,
                reason: Reason::TooManyTokens,
            });
        }
        self.expand_code(tokens, request, result)
    }

    fn gather_tokens(
        &mut self,
        request: ReadRequest,
        tokens: &mut Vec<Token>,
        dependencies: &mut Option<Vec<Dependency>>,
        depth: usize,
    ) {
        let (source, text) = (self.files.source(request.file), self.text(request.file));
        for (span, region) in request
            .spans
            .iter()
            .filter(|span| span.start < span.end)
            .flat_map(|&span| source.index.stretches(span))
        {
            let ReadRequest { file, anchor, .. } = request;
            let is_active = self.is_active_given(file, region, anchor);
            if let Some(dependencies) = dependencies
                .as_mut()
                .filter(|_| !source.index.region(region).always)
            {
                dependencies.push(Dependency::Branch {
                    file,
                    region,
                    anchor,
                    is_active,
                });
            }
            if !is_active {
                continue;
            }
            let mut lexer = Lexer::new(&text, span);
            while tokens.len() <= MAX_TOKENS {
                let lexeme = lexer.next_inlined();
                match lexeme.kind {
                    Kind::End => break,
                    Kind::Hash if lexeme.flags & Token::STARTS_LINE != 0 => {
                        if let Some(span) = lexer.skip_assembly() {
                            tokens.extend(assembly_statement(&text, span));
                        }
                        lexer.skip_line();
                        self.splice_include(
                            request.file,
                            lexeme.span.start,
                            tokens,
                            dependencies,
                            depth,
                        );
                    }
                    _ => tokens.push(lexer.token(lexeme)),
                }
            }
        }
    }

    /// Adds the tokens of the file that the directive at `start` includes, if it is such a one.
    fn splice_include(
        &mut self,
        from: FileId,
        start: u32,
        tokens: &mut Vec<Token>,
        dependencies: &mut Option<Vec<Dependency>>,
        depth: usize,
    ) {
        let source = self.files.source(from);
        let includes = &source.index.includes;
        let Ok(number) = includes.binary_search_by_key(&start, |include| include.span.start) else {
            return;
        };
        let target = source.includes.get(number).copied().flatten();
        let Some(file) = target.filter(|&file| file != from && depth < MAX_INCLUDE_DEPTH) else {
            return;
        };
        // Such a file holds whole declarations, which are read as its own and found by their names.
        let index = self.files.index(file);
        let has_functions = || index.items.iter().any(|it| it.body.is_some());
        if index.has_guard || !includes[number].is_nested && has_functions() {
            return;
        }
        let first = tokens.len();
        // Counts as a token, so that files which only include each other reach the limit too.
        tokens.push(Token::new(Kind::Close, Span::default()));
        let spans = [Span {
            start: 0,
            end: self.text(file).len() as u32,
        }];
        self.gather_tokens(
            ReadRequest::new(file, &spans),
            tokens,
            dependencies,
            depth + 1,
        );
        for token in &mut tokens[first..] {
            token.span = includes[number].span;
        }
    }
}

/// `__asm { names }` for the `span` of an `#asm`, whose other text may not even be tokens of C.
fn assembly_statement(text: &str, span: Span) -> impl Iterator<Item = Token> {
    let name = move |symbol| Token {
        symbol,
        flags: Token::PLAIN,
        ..Token::new(Kind::Name, span)
    };
    let names = names_in(&text[span.start as usize..span.end as usize]).map(name);
    let start = [
        name(Symbol::new("__asm")),
        Token::new(Kind::LeftBrace, span),
    ];
    (start.into_iter().chain(names)).chain([Token::new(Kind::RightBrace, span)])
}
