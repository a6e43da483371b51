//! Expanded tokens, and the macro uses that they came from.

use super::{Dependency, Macro};
use crate::c::token::{Kind, Origin, Token, Word};
use crate::graph::{Span, Symbol};
use smallvec::SmallVec;
use std::ops::Range;

/// One use of a macro.
#[derive(Clone)]
pub struct Use<'p> {
    pub name: Symbol,
    pub definition: &'p Macro,
    pub parent: Origin,
    pub span: Span,
    /// Into `Expanded::arguments`; `None` for an object-like macro.
    pub arguments: Option<Range<u32>>,
}

/// The tokens that a use became. A use in an argument has one for each copy of the argument.
#[derive(Clone, Copy)]
pub struct Extent {
    pub origin: Origin,
    pub start: u32,
    /// `u32::MAX` if the expansion did not stay in one run, or has been accounted for.
    pub end: u32,
}

#[derive(Default)]
pub struct Expanded<'p> {
    /// Runs of tokens, each closed by `End`. The first is the code; arguments are added on demand.
    pub tokens: Vec<Token>,
    /// Sorted by start, outermost first.
    pub extents: Vec<Extent>,
    pub uses: Vec<Use<'p>>,
    /// Into `stored`. An argument is expanded if the macro's body needed it so.
    pub(super) arguments: Vec<Range<u32>>,
    pub(super) stored: Vec<Token>,
    /// What the tokens depend on, if that is wanted.
    pub dependencies: Option<Vec<Dependency>>,
}

impl<'p> Expanded<'p> {
    pub fn clear(&mut self) {
        self.tokens.clear();
        self.extents.clear();
        self.uses.clear();
        self.arguments.clear();
        self.stored.clear();
    }

    pub fn use_of(&self, origin: Origin) -> &Use<'p> {
        &self.uses[origin as usize - 1]
    }

    /// Adds the argument with this number as a run, and gives where it starts.
    pub fn add_argument(&mut self, number: u32) -> usize {
        let (start, stored) = (self.tokens.len(), std::mem::take(&mut self.stored));
        self.add_run(&stored[widen(&self.arguments[number as usize])]);
        self.stored = stored;
        start
    }

    pub(super) fn add_run(&mut self, marked: &[Token]) {
        const SEARCHED: usize = 16;
        let mut open: SmallVec<[usize; SEARCHED]> = SmallVec::new();
        let mut flags = 0;
        self.tokens.reserve(marked.len() + 1);
        for token in marked {
            let here = self.tokens.len() as u32;
            match token.kind {
                Kind::Open => {
                    open.push(self.extents.len());
                    self.extents.push(Extent {
                        origin: token.origin,
                        start: here,
                        end: u32::MAX,
                    });
                    flags |= Token::OPENS | token.flags;
                }
                Kind::Close => {
                    let mut innermost = open.iter().rev().take(SEARCHED);
                    if let Some(back) =
                        innermost.position(|&at| self.extents[at].origin == token.origin)
                    {
                        let depth = open.len() - 1 - back;
                        self.extents[open[depth]].end = here;
                        open.truncate(depth);
                    }
                }
                _ => {
                    self.tokens.push(*token);
                    let added = &mut self.tokens[here as usize];
                    added.flags |= std::mem::take(&mut flags);
                    if let (Kind::Name, Some(word)) = (token.kind, Word::of(token.symbol)) {
                        added.kind = Kind::Word(word);
                    }
                }
            }
        }
        let span = self.tokens.last().map(|last| last.span).unwrap_or_default();
        self.tokens.push(Token::new(Kind::End, span));
    }
}

pub(super) fn widen(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
