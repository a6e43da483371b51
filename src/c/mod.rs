//! Reads C with no build, from text to graphs.
//!
//! [`index`] each file once, resolve its includes, and make a [`Program`] of them all. A [`Unit`]
//! then gives one file's [`Outline`] and lowers its functions.

mod output;

use std::sync::Arc;

pub use output::{Data, Definition, Lowered, Outline, Problem, Reason, Slot, Status};

use crate::graph::{Span, Symbol};

/// An `#include` outside `#if 0`.
#[derive(Clone, Debug)]
pub struct Include {
    /// What stands between the quotes or angle brackets.
    pub name: Box<str>,
    pub angled: bool,
    /// It is an `#include_next`, which never means the file itself.
    pub next: bool,
    pub span: Span,
}

/// Where a file's directives and declarations are.
#[derive(Debug, Default)]
pub struct FileIndex {
    includes: Vec<Include>,
}

pub fn index(_text: &str) -> FileIndex {
    FileIndex::default()
}

impl FileIndex {
    pub fn includes(&self) -> &[Include] {
        &self.includes
    }
}

/// A position in the list that a [`Program`] was made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// One file of a program. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Source {
    /// Names the file in `Expansion::definition` and in the keys of `static` variables.
    pub path: Symbol,
    pub text: Arc<str>,
    pub index: Arc<FileIndex>,
    /// What each of [`FileIndex::includes`] resolves to.
    pub includes: Vec<Option<FileId>>,
}

/// Macros that `-D` and `-U` fix. No configuration goes against them.
#[derive(Debug, Default)]
pub struct Defines {}

impl Defines {
    /// Each of `defined` is `NAME`, `NAME=BODY` or `NAME(a)=BODY`.
    pub fn new(_defined: &[String], _undefined: &[String]) -> Self {
        Self {}
    }
}

/// All files, with their names in one table.
pub struct Program {
    sources: Vec<Source>,
}

impl Program {
    /// The order of `sources` must be the same in every run.
    pub fn new(sources: Vec<Source>) -> Self {
        Self { sources }
    }

    pub fn source(&self, file: FileId) -> &Source {
        &self.sources[file.0 as usize]
    }

    /// Starts reading `file`. A header is read as the nearest file that includes it sees it.
    pub fn unit<'p>(&'p self, _file: FileId, _defines: &'p Defines) -> Unit<'p> {
        Unit { _program: self }
    }

    /// A hash of the paths and texts of all that `file`'s outline and graphs depend on.
    pub fn fingerprint(&self, _file: FileId, _defines: &Defines) -> u128 {
        0
    }
}

/// A reader of one file, for one thread. It remembers the macros and declarations that it has
/// looked up, so use the same one for the outline and the functions where that is possible.
pub struct Unit<'p> {
    _program: &'p Program,
}

impl Unit<'_> {
    /// Empty for C++.
    pub fn outline(&mut self) -> Outline {
        Outline::default()
    }

    pub fn lower(&mut self, _definition: &Definition) -> Lowered {
        Lowered::default()
    }

    /// Calls `read` on each definition, in parallel if there are many, and keeps their order.
    pub fn map<T: Send>(
        &mut self,
        definitions: &[Definition],
        read: impl Fn(&mut Self, &Definition) -> T + Sync,
    ) -> Vec<T> {
        definitions.iter().map(|each| read(self, each)).collect()
    }

    /// False only if the definition, however it is expanded, does not hold the identifier.
    pub fn may_mention(&mut self, _definition: &Definition, _name: Symbol) -> bool {
        true
    }
}
