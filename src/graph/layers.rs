//! A type with its typedefs laid open, as one text that a graph can carry.
//!
//! After `typedef struct node node_t`, the type `const node_t *` is `*|const=node_t=struct node`: each
//! layer from the outside in, with its qualifier, its typedefs, and last its core.

use super::type_words;

#[derive(Clone, Copy)]
pub struct Layers<'a>(pub &'a str);

impl<'a> Layers<'a> {
    pub const NEXT_LAYER: char = '|';
    pub const NEXT_NAME: char = '=';

    /// The layers of a type that is only known by its text. A typedef is then its own core.
    pub fn spelled(text: &str) -> String {
        let is_kept = |word: &&str| !matches!(*word, "" | "const" | "volatile" | "restrict");
        let words: Vec<&str> = text.split([' ', '*']).filter(is_kept).collect();
        let core = type_words::canonical(&words).map_or_else(|| words.join(" "), str::to_owned);
        format!("*{}", Self::NEXT_LAYER).repeat(text.matches('*').count()) + &core
    }

    /// The outermost layer's typedefs, and its core.
    fn names(self) -> impl Iterator<Item = &'a str> {
        let own = self.0.split(Self::NEXT_LAYER).next().unwrap_or_default();
        own.split(Self::NEXT_NAME).filter(|it| *it != "const")
    }

    /// `*`, `[4]`, `()`, a basic type, `struct node`, or the name of a type that has no other.
    pub fn core(self) -> &'a str {
        self.names().last().unwrap_or_default()
    }

    pub fn is_const(self) -> bool {
        self.0.split(Self::NEXT_NAME).next() == Some("const")
    }

    /// What it points to, holds or returns.
    pub fn inner(self) -> Option<Self> {
        Some(Self(self.0.split_once(Self::NEXT_LAYER)?.1))
    }

    /// Whether it is `other`, but for typedefs and qualifiers.
    pub fn is_like(self, other: Layers) -> bool {
        match (self.inner(), other.inner()) {
            (_, None) => self.names().any(|it| it == other.core()),
            (Some(own), Some(inner)) => self.core() == other.core() && own.is_like(inner),
            (None, Some(_)) => false,
        }
    }

    /// As it is declared, without qualifiers.
    pub fn text(self) -> String {
        let name = self.names().next().unwrap_or_default();
        match self.inner().filter(|_| name == self.core()) {
            Some(inner) => format!("{} {name}", inner.text()).replace("* *", "**"),
            None => name.to_owned(),
        }
    }
}
