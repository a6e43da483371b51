//! A mistake, before it is joined to its file.

use std::cmp::Reverse;

/// Bytes of one source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mistake {
    pub span: Span,
    pub message: String,
    pub help: String,
}

pub type Result<T> = std::result::Result<T, Box<Mistake>>;

/// The deepest nesting of brackets, operators or definitions.
pub const NESTING_LIMIT: usize = 1000;

/// Checking stops after this many.
pub const MAX_MISTAKES: usize = 20;

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self {
            end: last.end,
            ..self
        }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn mistake(self, message: impl Into<String>, help: impl Into<String>) -> Box<Mistake> {
        Box::new(Mistake {
            span: self,
            message: message.into(),
            help: help.into(),
        })
    }

    pub fn fail<T>(self, message: impl Into<String>, help: impl Into<String>) -> Result<T> {
        Err(self.mistake(message, help))
    }

    pub fn too_deep<T>(self) -> Result<T> {
        self.fail(
            "this is nested more deeply than the limit of 1,000",
            "take away needless brackets, or split the query into several",
        )
    }
}

/// The candidate that `word` is most likely a slip for.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = word.len().div_ceil(4).min(3);
    let close = candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(word, candidate), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < word.len());
    // A letter is more often dropped than added.
    let best = close.min_by_key(|&(distance, near)| (distance, Reverse(near.len()), near));
    best.map(|(_, candidate)| candidate)
}

/// "did you mean …?" if a candidate is close to `word`, and else `otherwise`.
pub fn suggest<'a>(
    word: &str,
    candidates: impl IntoIterator<Item = &'a str>,
    otherwise: impl Into<String>,
) -> String {
    match nearest(word, candidates) {
        Some(near) => format!("did you mean `{near}`?"),
        None => otherwise.into(),
    }
}
