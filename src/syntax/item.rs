//! Reads a top-level item: once for each choice among its `#if` branches, and without the macros that
//! the grammar has no place for.
//!
//! ```c
//! void f(void) { struct node FAR *n UNUSED = first(); }
//! ```
//!
//! Few functions have these, so the file's macros are asked only after a syntax error.

use super::branches;
use super::tokens::{LeftOut, Tokens};
use super::tree::{Scope, Tree};
use crate::c::{Kind, Macro, Word, is_attribute_shaped};
use crate::graph::{Binary, Span, Symbol};

const STAR: Kind = Kind::Operator(Binary::Multiply);
/// How long a chain of macros that stand for one another is followed.
const MAX_CHAIN: usize = 4;

/// If an attribute starts at the token: the token, or the `(` of its arguments.
type AttributeTest<'a> = &'a dyn Fn(&Tokens, usize) -> Option<usize>;

/// What the names of a file mean, which the grammar cannot tell.
pub trait Names {
    /// Whether the name at `span` is a type, if it is declared.
    fn is_type(&self, span: Span) -> Option<bool>;
    /// Each `#define` of `name` that the file may see.
    fn definitions(&self, name: Symbol) -> Vec<&Macro>;
}

/// A function or a declaration at file scope.
#[derive(Default)]
pub struct Item {
    /// One for each choice of branches.
    pub trees: Vec<Tree>,
    /// The first place that was not understood.
    pub unread: Option<Span>,
}

impl Item {
    /// `text` starts at `base` in its file.
    pub fn read(text: &str, base: u32, names: &dyn Names) -> Self {
        let (choices, missed) = match text.contains('#') {
            true => branches::choices(&Tokens::new(text, base)),
            false => (vec![Vec::new()], None),
        };
        let read = |branches| read_choice(text, base, branches, names);
        let trees: Vec<Tree> = choices.into_iter().map(read).collect();
        let unread = trees.iter().find_map(|it| it.unread.first().copied());
        Self {
            trees,
            unread: unread.or(missed),
        }
    }

    /// That of the first function that it defines.
    pub fn name(&self) -> Option<&str> {
        self.trees.iter().find_map(|tree| {
            let mut roots = tree.roots.iter();
            roots.find_map(|&it| tree.function_at(tree[it].span.start))
        })
    }
}

fn read_choice(text: &str, base: u32, branches: Vec<Span>, names: &dyn Names) -> Tree {
    let is_type = |span| names.is_type(span);
    let read = |left_out: LeftOut| Tree::read(text, base, left_out, Scope::File, &is_type);
    let macros = Vec::new();
    let mut best = read(LeftOut { branches, macros });
    let is_defined_so = |tokens: &Tokens, at| {
        let name = Symbol::new(tokens.spelling(at));
        let is_called = tokens.kind(at + 1) == Kind::LeftParen;
        let has_arguments = attribute_macro(name, names, MAX_CHAIN)?;
        (is_called || !has_arguments).then(|| if has_arguments { at + 1 } else { at })
    };
    let is_placed_so = |tokens: &Tokens, at| stands_as_attribute(tokens, at).then_some(at);
    let tests: [AttributeTest; 2] = [&is_defined_so, &is_placed_so];
    for last_of_use in tests {
        if best.unread.is_empty() {
            break;
        }
        let (tokens, mut left_out) = (&best.tokens, best.left_out.clone());
        let mut at = 0;
        while at < tokens.len() {
            let last = tokens.is_identifier(at).then(|| last_of_use(tokens, at));
            let end = last.flatten().map(|it| tokens.after_group(it));
            left_out
                .macros
                .extend(end.map(|end| tokens.span_of(&(at..end))));
            at = end.unwrap_or(at + 1);
        }
        if left_out.macros.len() > best.left_out.macros.len() {
            left_out.macros.sort_unstable();
            let other = read(left_out);
            if other.unread.len() < best.unread.len() {
                best = other;
            }
        }
    }
    best
}

/// Whether the macro takes arguments, if some build defines it as an attribute or a qualifier.
fn attribute_macro(name: Symbol, names: &dyn Names, depth: usize) -> Option<bool> {
    let is_attribute = |definition: &&Macro| match definition.body.first() {
        None => definition.parameters.is_none(),
        Some(first) => match Word::of(first.symbol) {
            Some(word) => {
                let has_type =
                    |it: &crate::c::Token| Word::of(it.symbol).is_some_and(Word::is_type);
                word.is_specifier() && !definition.body.iter().any(has_type)
            }
            None => {
                depth > 0
                    && definition.body.len() == 1
                    && attribute_macro(first.symbol, names, depth - 1).is_some()
            }
        },
    };
    let found = names.definitions(name).into_iter().find(is_attribute)?;
    Some(found.parameters.is_some())
}

/// Whether a name that is spelled as an attribute stands where no other name can.
fn stands_as_attribute(tokens: &Tokens, at: usize) -> bool {
    let is_specifier = |at| tokens.keyword(at).is_some_and(Word::is_specifier);
    let is_tag = |at| {
        matches!(
            tokens.keyword(at),
            Some(Word::Struct | Word::Union | Word::Enum)
        )
    };
    let ends_type = |at: usize| {
        tokens.is_identifier(at)
            || tokens.kind(at) == STAR
            || tokens.keyword(at).is_some_and(Word::is_type) && !is_tag(at)
    };
    let [before, earlier] = [1, 2].map(|back| at.wrapping_sub(back));
    let follows_declarator = tokens.kind(before) == Kind::RightBracket
        || tokens.is_identifier(before) && ends_type(earlier);
    is_attribute_shaped(tokens.spelling(at).as_bytes())
        && match tokens.kind(at + 1) {
            Kind::Semicolon | Kind::Assign | Kind::Comma => follows_declarator,
            STAR => ends_type(before) && tokens.kind(before) != STAR,
            _ if tokens.is_identifier(at + 1) => ends_type(before),
            _ => is_specifier(at + 1),
        }
}
