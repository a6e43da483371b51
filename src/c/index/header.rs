//! How an `#include` names its file.

use super::{FileIndex, NameKey};
use crate::c::lex::Lexer;
use crate::c::token::Kind;
use crate::graph::{Span, Symbol};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Header {
    /// What stands between the quotes or angle brackets.
    Spelled { name: Box<str>, angled: bool },
    /// An object-like macro, which may stand for either.
    Macro(Symbol),
}

impl Header {
    /// Reads what comes next on the line.
    pub(super) fn read(text: &str, lexer: &mut Lexer) -> Option<Self> {
        let first = lexer.next_in_line()?;
        if first.kind == Kind::Name {
            let name = Symbol::of(&lexer.bytes(first));
            return lexer.next_in_line().is_none().then_some(Self::Macro(name));
        }
        let rest = &text[first.span.start as usize..];
        let angled = rest.starts_with('<');
        let closer = if angled { b'>' } else { b'"' };
        let rest = rest.strip_prefix(['<', '"'])?;
        let length = memchr::memchr3(closer, b'\n', b'\r', rest.as_bytes())?;
        (rest.as_bytes()[length] == closer).then(|| {
            lexer.at = first.span.start as usize + length + 2;
            Self::Spelled {
                name: rest[..length].into(),
                angled,
            }
        })
    }
}

impl FileIndex {
    pub fn has_macro(&self, name: Symbol) -> bool {
        self.entries(NameKey::of_macro(name)).next().is_some()
    }

    /// The headers that the file's definitions of `name` stand for, in the order of its `text`.
    pub fn headers_named(&self, name: Symbol, text: &str) -> Vec<Header> {
        let lines = self
            .entries(NameKey::of_macro(name))
            .map(|it| self.macros[it as usize]);
        let headers = lines.filter(|line| line.defines).filter_map(|line| {
            let mut lexer = Lexer::new(
                text,
                Span {
                    start: line.start,
                    end: text.len() as u32,
                },
            );
            // The `#`, the word and the name.
            (0..3).for_each(|_| _ = lexer.next());
            Header::read(text, &mut lexer)
        });
        headers.collect()
    }
}
