//! Tells C++ from C in a header, as `.h` serves both. Read as C, `void get(int &out)` would seem
//! never to set its caller's variable.
//!
//! A *mark* is a run of tokens that C cannot have. It speaks for the `#if` branch that it stands in,
//! or else for the whole file. A mark that an unexpanded macro could imitate counts only in a header
//! that no `.c` file reaches. Such a header is also C++ if it includes one that is.

use rustc_hash::FxHashSet;

use super::conventions::{is_attribute_shaped, is_capitals};
use super::index::FileIndex;
use super::lex::Lexer;
use super::token::{Kind, STAR, Token, Word};
use super::{FileId, Program};
use crate::graph::{Binary, Span, Symbol};

/// The parts of a file that are C++, each list sorted.
#[derive(Debug, Default)]
pub struct CppParts {
    certain: Vec<Span>,
    likely: Vec<Span>,
}

impl Program {
    pub fn is_cpp_at(&self, file: FileId, span: Span) -> bool {
        holds(self.cpp_parts(file), span.start)
    }

    /// The parts of `file` that are C++, sorted. A `.c` file has none.
    pub(super) fn cpp_parts(&self, file: FileId) -> &[Span] {
        match self.includers.is_reached_from_c(file) {
            true => self.certain_cpp_parts(file),
            false if self.includes_cpp(file) => {
                std::slice::from_ref(&self.source(file).index.region(0).span)
            }
            false => self.likely_cpp_parts(file),
        }
    }

    fn likely_cpp_parts(&self, file: FileId) -> &[Span] {
        self.scan_for_cpp(file).map_or(&[], |it| &it.likely)
    }

    /// Whether a header that is all C++ is among those that `file` includes in every configuration.
    fn includes_cpp(&self, file: FileId) -> bool {
        let (mut pending, mut seen) = (vec![file], FxHashSet::default());
        while let Some(host) = pending.pop() {
            let edges = self
                .include_table
                .of(host)
                .iter()
                .filter(|it| it.region.is_none());
            for target in edges
                .filter_map(|it| it.target)
                .filter(|&it| seen.insert(it))
            {
                if self.likely_cpp_parts(target) == [self.source(target).index.region(0).span] {
                    return true;
                }
                pending.push(target);
            }
        }
        false
    }

    /// Those that do not depend on who includes it.
    pub(super) fn certain_cpp_parts(&self, file: FileId) -> &[Span] {
        self.scan_for_cpp(file).map_or(&[], |it| &it.certain)
    }

    fn scan_for_cpp(&self, file: FileId) -> Option<&CppParts> {
        let source = self.source(file);
        let scan = || CppParts::new(&source.text.get(), &source.index);
        let may_be_cpp = !source.is_c_file() && !source.index.has_only_directives();
        may_be_cpp.then(|| source.index.cpp.get_or_init(scan))
    }
}

pub fn holds(parts: &[Span], offset: u32) -> bool {
    let before = parts.partition_point(|span| span.start <= offset);
    before > 0 && offset < parts[before - 1].end
}

impl CppParts {
    fn new(text: &str, index: &FileIndex) -> Self {
        let (mut parts, mut lexer) = (Self::default(), Lexer::whole(text));
        let mut scanner = MarkScanner::default();
        loop {
            let lexeme = lexer.next_inlined();
            let mark = match lexeme.kind {
                Kind::End => break,
                Kind::Hash if lexeme.flags & Token::STARTS_LINE != 0 => {
                    let start = lexer.at;
                    lexer.skip_line();
                    is_cpp_include(&text[start..lexer.at]).then_some(Mark::Likely)
                }
                kind => scanner.take(kind, &text[lexeme.span.start as usize..lexer.at]),
            };
            if let Some(mark) = mark {
                let region = index.region(index.region_at(lexeme.span.start));
                let span = if region.always {
                    index.region(0)
                } else {
                    region
                }
                .span;
                parts.likely.push(span);
                parts
                    .certain
                    .extend((mark == Mark::Certain).then_some(span));
            }
        }
        for spans in [&mut parts.certain, &mut parts.likely] {
            spans.sort_unstable_by_key(|it| (it.start, std::cmp::Reverse(it.end)));
            spans.dedup_by(|later, earlier| earlier.contains(*later));
        }
        parts
    }
}

/// `include <vector>`: only C++ has standard headers with no extension.
fn is_cpp_include(directive: &str) -> bool {
    let operand = directive.trim_start().strip_prefix("include");
    let name = operand.and_then(|it| it.trim_start().strip_prefix('<')?.split_once('>'));
    name.is_some_and(|(name, _)| !name.contains('.'))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Certain,
    Likely,
}

#[derive(Default)]
struct MarkScanner<'t> {
    /// The last three tokens, the latest last.
    recent: [Option<(Kind, &'t str)>; 3],
    braces: u32,
    parens: u32,
    /// The outermost open parenthesis starts a function's parameters.
    in_parameters: bool,
    /// What the declaration at file scope has shown so far.
    declaration: Declaration,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Declaration {
    #[default]
    Plain,
    /// It has `struct` or `union`, and no parameters.
    Record,
    /// It has an initializer or parameters.
    Other,
}

impl<'t> MarkScanner<'t> {
    fn take(&mut self, kind: Kind, text: &'t str) -> Option<Mark> {
        let [a, b, c] = self.recent.map(|it| it.unwrap_or((Kind::Semicolon, ";")));
        let window = [a, b, c, (kind, text)];
        self.recent = [b, c, (kind, text)].map(Some);
        let is_outermost = self.braces == 0 && self.parens == 0;
        let mark = match self.declares_cpp(window) {
            true if is_outermost => Some(Mark::Certain),
            found => (found || self.uses_cpp(window)).then_some(Mark::Likely),
        };
        match kind {
            Kind::LeftParen | Kind::LeftBracket => {
                if is_outermost {
                    self.in_parameters = kind == Kind::LeftParen
                        && self.declaration != Declaration::Other
                        && matches!(b.0, Kind::Name | STAR | AMPERSAND)
                        && is_plain_name(c)
                        && !c.1.starts_with('_')
                        && !c.1.contains("assert");
                }
                if is_outermost && self.in_parameters {
                    self.declaration = Declaration::Other;
                }
                self.parens += 1;
            }
            Kind::RightParen | Kind::RightBracket => self.parens = self.parens.saturating_sub(1),
            // The braces of `extern "C"` hold declarations at file scope.
            Kind::LeftBrace if c.0 == Kind::Text => {}
            Kind::LeftBrace => self.braces += 1,
            Kind::RightBrace | Kind::Semicolon => {
                self.braces = (self.braces).saturating_sub((kind == Kind::RightBrace).into());
                if self.braces == 0 {
                    (self.declaration, self.parens) = (Declaration::Plain, 0);
                }
            }
            Kind::Assign if is_outermost => self.declaration = Declaration::Other,
            Kind::Name if is_outermost && matches!(text, "struct" | "union") => {
                self.declaration = Declaration::Record;
            }
            _ => {}
        }
        if kind == Kind::LeftBrace && is_outermost && c.0 == Kind::RightParen {
            self.declaration = Declaration::Other;
        }
        mark
    }

    /// The starts of C++'s own declarations, and qualified names.
    fn declares_cpp(&self, window: [(Kind, &str); 4]) -> bool {
        use Kind::{Colon, LeftBrace, Name};
        match window {
            [.., (Name, "template"), (Kind::Operator(Binary::Less), _)] => {
                self.braces == 0 && self.declaration != Declaration::Other
            }
            [
                _,
                (Name, "namespace" | "class"),
                (Name, _),
                (LeftBrace | Colon, _),
            ]
            | [.., (Name, "using"), (Name, "namespace")]
            | [.., (Name, "extern"), (Kind::Text, "\"C++\"")] => true,
            [_, before, (Name, "namespace"), (LeftBrace, _)] => before.0 != Name,
            // In brackets, `gnu::cold` is an attribute of C23.
            [
                (Name, scope),
                (Colon, _),
                (Colon, _),
                (Name | Kind::Tilde, _),
            ] => !matches!(scope.trim_matches('_'), "gnu" | "clang" | "msvc"),
            _ => false,
        }
    }

    /// References, default arguments, methods, and C++'s keywords where no C name could stand.
    fn uses_cpp(&self, window: [(Kind, &str); 4]) -> bool {
        use Kind::{Assign, Colon, Comma, LeftBrace, LeftParen, Name, RightParen, Semicolon};
        let in_parameters = self.braces == 0 && self.parens == 1 && self.in_parameters;
        let in_record =
            self.braces == 1 && self.parens == 0 && self.declaration == Declaration::Record;
        let is_outermost = self.braces == 0 && self.parens == 0;
        match window {
            [
                ..,
                (Name, word),
                (AMPERSAND | Kind::Operator(Binary::And), _),
            ] if is_specifier(word) => true,
            [
                _,
                (Name | STAR, _),
                (AMPERSAND | Kind::Operator(Binary::And), _),
                (Name | Comma | RightParen, _),
            ] if in_parameters || is_outermost && self.declaration != Declaration::Other => true,
            [(Name, word), (AMPERSAND, _), (Name, _), (Assign, _)] => {
                Word::of(Symbol::of(word.as_bytes())).is_none()
            }
            [.., (Assign, _)] if in_parameters || in_record => true,
            [.., (RightParen, _), (LeftBrace, _)] if in_record => true,
            [
                _,
                (RightParen, _),
                (Name, "const" | "noexcept" | "override"),
                (LeftBrace | Semicolon, _),
            ]
            | [
                _,
                (Name, "public" | "private" | "protected"),
                (Colon, _),
                (Name | Kind::Tilde, _),
            ]
            | [_, (Name, "enum"), (Name, "class" | "struct"), (Name, _)]
            | [_, (Name, "using"), (Name, _), (Assign, _)]
            | [
                ..,
                (Name, "virtual" | "typename" | "new" | "delete" | "throw"),
                (Name, _),
            ] if !is_attribute_follower(window) => true,
            [
                (Name, "delete"),
                (Kind::LeftBracket, _),
                (Kind::RightBracket, _),
                (Name, _),
            ]
            | [
                ..,
                (Kind::LeftBracket, _),
                (AMPERSAND | Assign, _),
                (Kind::RightBracket, _),
            ]
            | [(Name, "struct"), (Name, _), (Colon, _), (Name, _)]
            | [.., (Name, "catch"), (LeftParen, _), (Kind::Ellipsis, _)] => true,
            [.., (Name, word), (Kind::Operator(Binary::Less), _)] => {
                word.ends_with("_cast") || is_outermost && self.declaration != Declaration::Other
            }
            [
                ..,
                (Name, "operator"),
                (Kind::Operator(_) | Kind::Update(_), _),
            ] => is_outermost || in_record,
            _ => false,
        }
    }
}

const AMPERSAND: Kind = Kind::Operator(Binary::BitAnd);

fn is_specifier(word: &str) -> bool {
    Word::of(Symbol::of(word.as_bytes())).is_some_and(Word::is_specifier)
}

fn is_plain_name((kind, text): (Kind, &str)) -> bool {
    kind == Kind::Name && !is_capitals(text.as_bytes())
}

/// `int new UNUSED` is C: a parameter that is named like a keyword of C++, and an attribute.
fn is_attribute_follower([.., (kind, last)]: [(Kind, &str); 4]) -> bool {
    kind == Kind::Name && is_attribute_shaped(last.as_bytes())
}
