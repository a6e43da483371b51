//! Putting checked edits into a text, also one within another.
//!
//! A splice remembers where it copied the source, so that `old(old(p))` is renamed in one go.

use std::cmp::Reverse;

use serde::{Deserialize, Serialize};

use super::grouping::Precedence;
use super::tokens::push_apart;
use crate::graph::Span;

/// New text for a span of a file. It is right on its own, as an editor applies it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Splice {
    pub span: Span,
    pub text: String,
    pub nesting: Nesting,
}

/// What it takes to put one splice within another.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Nesting {
    pub(super) precedence: Precedence,
    /// In the order of the new text.
    pub(super) copies: Vec<Copied>,
}

/// Source that a splice has once, unchanged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Copied {
    pub from: Span,
    /// Where it starts in the new text.
    pub at: usize,
    pub needs: Precedence,
}

/// A text after its splices.
#[derive(Default)]
pub struct Spliced {
    pub text: String,
    /// Each stretch of the old text that is still there, sorted, and where it now starts.
    kept: Vec<(Span, usize)>,
}

impl Splice {
    /// Outer splices sort before those within them, and insertions before what starts there.
    pub fn order(&self) -> impl Ord + use<> {
        let Span { start, end } = self.span;
        (start, start < end, Reverse(end))
    }

    pub(super) fn wrap(&mut self, open: &str, close: &str, precedence: Precedence) {
        self.text = [open, &self.text, close].concat();
        self.nesting.precedence = precedence;
        for copied in &mut self.nesting.copies {
            copied.at += open.len();
        }
    }

    pub fn has_room_for(&self, inner: &Self) -> bool {
        let mut copies = self.nesting.copies.iter();
        let holds = |it: &Copied| it.from.contains(inner.span) && inner.span.start < it.from.end;
        self.span != inner.span && copies.any(holds)
    }
}

impl Spliced {
    /// `splices` are in [`Splice::order`], and overlap only where one has room for the other.
    pub fn new(old: &str, within: Span, splices: &[&Splice]) -> Self {
        let mut this = Self::default();
        this.copy(old, within, Precedence::default(), splices);
        this.kept.sort_unstable();
        this
    }

    /// Where the old text's `offset` now is. If it is gone, where the text before it now ends.
    pub fn offset(&self, offset: usize) -> usize {
        let after = (self.kept).partition_point(|(from, _)| from.start as usize <= offset);
        let found = self.kept[..after].last();
        found.map_or(0, |(from, at)| {
            at + offset.min(from.end as usize) - from.start as usize
        })
    }

    fn copy(&mut self, old: &str, from: Span, needs: Precedence, splices: &[&Splice]) {
        let mut rest = &splices[splices.partition_point(|it| it.span.start < from.start)..];
        let mut start = from.start;
        while let Some(outer) = rest.split_off_first().filter(|it| it.span.start < from.end) {
            let inner;
            (inner, rest) =
                rest.split_at(rest.partition_point(|it| it.span.start < outer.span.end));
            self.keep(old, start, outer.span.start);
            let is_loose = outer.span == from && outer.nesting.precedence < needs;
            self.text.extend(is_loose.then_some('('));
            let mut done = 0;
            for copied in &outer.nesting.copies {
                push_apart(&mut self.text, &outer.text[done..copied.at]);
                done = copied.at + (copied.from.end - copied.from.start) as usize;
                // A splice that only unwraps its copy hands its own place on to it.
                let is_all =
                    !is_loose && outer.span == from && done - copied.at == outer.text.len();
                let needs = copied.needs.max(if is_all { needs } else { copied.needs });
                self.copy(old, copied.from, needs, inner);
            }
            push_apart(&mut self.text, &outer.text[done..]);
            self.text.extend(is_loose.then_some(')'));
            start = outer.span.end;
        }
        self.keep(old, start, from.end);
    }

    fn keep(&mut self, old: &str, start: u32, end: u32) {
        let kept = &old[start as usize..end as usize];
        push_apart(&mut self.text, kept);
        self.kept
            .push((Span { start, end }, self.text.len() - kept.len()));
    }
}
