//! A file's text, which need not be in memory.

use std::sync::Arc;

use crate::graph::Span;

#[derive(Clone)]
pub enum Text {
    Here(Arc<str>),
    /// For a file that no other includes, or that has only directives. All others are read often.
    Elsewhere(Arc<dyn Stored>),
}

pub trait Stored: Send + Sync {
    fn whole(&self) -> Arc<str>;
    /// The span may reach past the end.
    fn part(&self, span: Span) -> String;
}

impl Text {
    pub(super) fn get(&self) -> Arc<str> {
        match self {
            Self::Here(text) => text.clone(),
            Self::Elsewhere(stored) => stored.whole(),
        }
    }
}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self::Here(text.into())
    }
}
