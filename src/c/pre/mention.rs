//! Tells, without parsing it, whether an item may hold a name.

use rustc_hash::FxHashSet;

use super::{Expanded, MacroEnvironment};
use crate::c::lex::Lexer;
use crate::c::token::Kind;
use crate::graph::{Span, Symbol};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mention {
    Never,
    /// Only a `##` could make the name.
    ByPasting,
    Maybe,
}

impl MacroEnvironment<'_> {
    /// Whether `span` of the file being read, or any definition of a macro that it leads to, has
    /// the identifier `wanted`. Macros that never do are added to `harmless`.
    pub fn mention(
        &mut self,
        span: Span,
        wanted: Symbol,
        harmless: &mut FxHashSet<Symbol>,
    ) -> Mention {
        let (files, text) = (self.files, self.text(self.file));
        if files.index(self.file).includes_in(span) {
            return Mention::Maybe;
        }
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        let mut is_wanted = |name, pending: &mut Vec<Symbol>| {
            if files.may_define(name) && !harmless.contains(&name) && seen.insert(name) {
                pending.push(name);
            }
            name == wanted
        };
        let mut lexer = Lexer::new(&text, span);
        while let Some(name) = lexer.next_name() {
            if is_wanted(name, &mut pending) {
                return Mention::Maybe;
            }
        }
        let mut mention = Mention::Never;
        while let Some(name) = pending.pop() {
            for definition in self.macro_lines(name).filter_map(|it| self.definition(it)) {
                if definition.pastes_names() {
                    mention = Mention::ByPasting;
                }
                let mut names = definition.body.iter().filter(|it| it.kind == Kind::Name);
                if names.any(|name| is_wanted(name.symbol, &mut pending)) {
                    return Mention::Maybe;
                }
            }
        }
        if mention == Mention::Never {
            harmless.extend(seen);
        }
        mention
    }
}

impl Expanded<'_> {
    /// Whether `name` is in the result, or in a macro's use on the way to it.
    pub fn mentions(&self, name: Symbol) -> bool {
        let mut tokens = self.tokens.iter().chain(&self.stored);
        tokens.any(|token| token.symbol == name) || self.uses.iter().any(|it| it.name == name)
    }
}
