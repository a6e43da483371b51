//! The file index: one quick pass over unexpanded text, through every `#if` branch, that finds the
//! directives, the top-level items, and the names that each seems to declare.
//!
//! Invariant: an index depends on nothing but its file's text. So it is made once, whoever includes the
//! file, and outlives edits of other files.

mod condition;
mod directives;
mod header;
mod items;

use std::sync::OnceLock;

pub use condition::{Condition, DEFINED};
pub use header::Header;

use super::Problem;
use super::cpp::CppParts;
use super::pre::Macro;
use crate::graph::{Span, Symbol};

/// An `#include` outside `#if 0`.
#[derive(Clone, Debug)]
pub struct Include {
    pub header: Header,
    /// It is an `#include_next`, which never means the file itself.
    pub next: bool,
    pub span: Span,
    pub(super) region: RegionId,
    /// It stands within braces, parentheses or an initializer.
    pub(super) is_nested: bool,
}

/// Where a file's directives and declarations are.
#[derive(Debug, Default)]
pub struct FileIndex {
    pub(super) includes: Vec<Include>,
    /// The first is the whole file.
    pub(super) regions: Vec<Region>,
    pub(super) boundaries: Vec<Boundary>,
    pub(super) macros: Vec<MacroLine>,
    pub(super) items: Vec<TopLevelItem>,
    /// Sorted. A macro's entry is its number in `macros`; any other is the name's offset.
    pub(super) names: Vec<(NameKey, u32)>,
    pub(super) problems: Vec<Problem>,
    /// What stands between an `#asm` and its `#endasm`.
    pub(super) assembly: Vec<Span>,
    pub(super) cpp: OnceLock<CppParts>,
    /// It has an include guard, or a `#pragma once`.
    pub(super) has_guard: bool,
    /// Of the text.
    pub(super) hash: u128,
    parsed_macros: OnceLock<Box<[OnceLock<Box<Macro>>]>>,
    line_ends: OnceLock<Box<[u32]>>,
}

pub type RegionId = u32;

/// One branch of an `#if`.
#[derive(Debug)]
pub struct Region {
    pub condition: Condition,
    pub parent: RegionId,
    /// The branch before this one, of the same `#if`.
    pub previous: Option<RegionId>,
    pub span: Span,
    /// From the `#if` to the `#endif`.
    pub group: Span,
    /// It is in every configuration, as what an include guard holds is.
    pub always: bool,
    /// It is in none.
    pub never: bool,
    pub has_error: bool,
}

impl Region {
    pub fn has_in_other_branch(&self, offset: u32) -> bool {
        let holds = |span: Span| (span.start..span.end).contains(&offset);
        holds(self.group) && !holds(self.span)
    }
}

/// A conditional directive, and the region that follows it.
#[derive(Clone, Copy, Debug)]
pub struct Boundary {
    pub span: Span,
    pub region: RegionId,
}

/// A `#define` or `#undef`.
#[derive(Clone, Copy, Debug)]
pub struct MacroLine {
    pub key: NameKey,
    pub start: u32,
    pub region: RegionId,
    pub defines: bool,
}

/// A declaration or a function definition at file scope; several if the scan cannot tell them apart.
#[derive(Clone, Copy, Debug)]
pub struct TopLevelItem {
    pub span: Span,
    /// What stands between a function's braces, if the item plainly is one function.
    pub body: Option<Span>,
    /// It plainly defines no function and no variable.
    pub only_declares: bool,
}

impl TopLevelItem {
    /// The item without the inside of its function's body.
    pub fn head(&self) -> [Span; 2] {
        let Span { start, end } = self.span;
        let body = self.body.unwrap_or(Span { start: end, end });
        [
            Span {
                start,
                end: body.start,
            },
            Span {
                start: body.end,
                end,
            },
        ]
    }
}

/// A name in one of the name spaces, which differ only in the lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameKey(pub u64);

impl NameKey {
    pub fn of_macro(name: Symbol) -> Self {
        Self(name.bits())
    }

    pub fn ordinary(name: Symbol) -> Self {
        Self(name.bits() ^ 1)
    }

    /// Where an ordinary name is an argument of a macro that may declare it.
    pub fn as_argument(self) -> Self {
        Self(self.0 ^ 2)
    }

    pub fn tag(name: Symbol) -> Self {
        Self(name.bits() ^ 4)
    }

    /// A name that a `#pragma weak` lists.
    pub fn weak(name: Symbol) -> Self {
        Self(name.bits() ^ 16)
    }

    /// A function whose body is assembly.
    pub fn assembly(name: Symbol) -> Self {
        Self(name.bits() ^ 8)
    }
}

pub fn index(text: &str) -> FileIndex {
    let counted = directives::scan(text, false);
    if counted.problems.is_empty() {
        return counted;
    }
    let laid_out = directives::scan(text, true);
    if laid_out.problems.len() < counted.problems.len() {
        laid_out
    } else {
        counted
    }
}

impl FileIndex {
    pub fn includes(&self) -> &[Include] {
        &self.includes
    }

    pub(super) fn region(&self, id: RegionId) -> &Region {
        &self.regions[id as usize]
    }

    pub(super) fn region_at(&self, offset: u32) -> RegionId {
        let before = self
            .boundaries
            .partition_point(|boundary| boundary.span.start < offset);
        before
            .checked_sub(1)
            .map_or(0, |last| self.boundaries[last].region)
    }

    /// The parts of `span` between conditional directives, each with its region.
    pub(super) fn stretches(&self, span: Span) -> impl Iterator<Item = (Span, RegionId)> {
        let first = self
            .boundaries
            .partition_point(|boundary| boundary.span.start < span.start);
        let mut rest = self.boundaries[first..].iter();
        let mut next = Some((span.start, self.region_at(span.start)));
        std::iter::from_fn(move || {
            let (start, region) = next?;
            let boundary = rest.next().filter(|boundary| boundary.span.end <= span.end);
            next = boundary.map(|boundary| (boundary.span.end, boundary.region));
            let end = boundary.map_or(span.end, |boundary| boundary.span.start);
            Some((Span { start, end }, region))
        })
    }

    /// Whether it may define a function or a variable.
    pub(super) fn may_define_anything(&self) -> bool {
        self.items.iter().any(|it| !it.only_declares)
    }

    /// The macros that it defines before `offset`, and the names that it seems to declare there.
    pub(super) fn names_before(&self, offset: u32) -> impl Iterator<Item = NameKey> {
        let macros = self.macros.iter().take_while(move |it| it.start < offset);
        let has_declarations = self.items.first().is_some_and(|it| it.span.start < offset);
        let names = if has_declarations {
            &self.names[..]
        } else {
            &[]
        };
        let is_macro = move |key, entry: u32| {
            self.macros
                .get(entry as usize)
                .is_some_and(|it: &MacroLine| it.key == key)
        };
        let declared = (names.iter()).filter(move |&&(key, at)| at < offset && !is_macro(key, at));
        (macros.filter(|it| it.defines).map(|it| it.key)).chain(declared.map(|it| it.0))
    }

    /// It has no declarations, so only its `#define`s are ever read.
    pub fn has_only_directives(&self) -> bool {
        self.items.is_empty()
    }

    /// Whether a macro may change its meaning within `span`.
    pub(super) fn changes_macros_in(&self, span: Span) -> bool {
        let lines = self.macros.partition_point(|it| it.start < span.start);
        self.macros.get(lines).is_some_and(|it| it.start < span.end) || self.includes_in(span)
    }

    pub(super) fn includes_in(&self, span: Span) -> bool {
        let first = self
            .includes
            .partition_point(|it| it.span.start < span.start);
        self.includes
            .get(first)
            .is_some_and(|it| it.span.start < span.end)
    }

    pub(super) fn item_at(&self, offset: u32) -> Option<u32> {
        let number = self.items.partition_point(|item| item.span.end <= offset);
        self.items
            .get(number)
            .filter(|item| item.span.start <= offset)
            .map(|_| number as u32)
    }

    pub(super) fn entries(&self, key: NameKey) -> impl Iterator<Item = u32> {
        let from = &self.names[self.names.partition_point(|entry| entry.0 < key)..];
        from.iter()
            .take_while(move |entry| entry.0 == key)
            .map(|entry| entry.1)
    }

    /// Where the macro with this number is kept once it has been read.
    pub(super) fn parsed_macro(&self, number: u32) -> &OnceLock<Box<Macro>> {
        let empty = || self.macros.iter().map(|_| OnceLock::new()).collect();
        &self.parsed_macros.get_or_init(empty)[number as usize]
    }

    pub(super) fn line_at(&self, text: &str, offset: u32) -> usize {
        let bytes = text.as_bytes();
        let ends = self.line_ends.get_or_init(|| {
            memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
                .map(|at| at as u32)
                .collect()
        });
        ends.partition_point(|&end| end < offset) + 1
    }
}
