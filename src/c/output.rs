//! What reading a file gives.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::assumption::Assumptions;
use crate::graph::{Function, Global, Span, Symbol};

/// The deepest nesting of brackets, statements or macros.
pub const MAX_NESTING: usize = 1_000;
/// The most tokens in one definition's expansion, with its intermediate steps.
pub const MAX_TOKENS: usize = 2_000_000;
/// The most branches of one `#if`. To take one, a configuration must deny all before it.
pub const MAX_BRANCHES: usize = 10_000;
/// The most configurations of its `#if`s in which one definition is read.
pub const MAX_CONFIGURATIONS: usize = 64;
/// The most chains of includes by which one file is read.
pub const MAX_INSTANTIATIONS: usize = 10_000;

/// What a file defines, found without reading its functions' bodies.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Outline {
    /// In the order of the file. A name comes again for each `#if` branch that defines it.
    pub functions: Vec<Definition>,
    /// Where each function starts that only a build for tests has, as under `#ifdef UNIT_TEST`. Sorted.
    pub test_functions: Vec<u32>,
    pub data: Data,
    /// Code outside functions that could not be read, and that may hide a function.
    pub problems: Vec<Problem>,
}

/// A function definition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Definition {
    pub name: Symbol,
    pub is_static: bool,
    /// It is a `static` stub under an `#if`, whose other branch declares the real function.
    pub is_stand_in: bool,
    /// The product may well be linked with another: it is a weak default, or is built only for tests.
    pub is_weak: bool,
    pub span: Span,
    /// Which of its file's instantiations makes it, or is the first to. Most files have only one.
    pub instantiation: u32,
    /// In a file with several instantiations: the outermost file of that one.
    pub includer: Option<Symbol>,
    /// Likewise: the files on the way to each instantiation that makes it, sorted.
    pub hosts: Vec<Symbol>,
    /// It is of a `.c` file that was read on its own, and an includer's macros make it otherwise.
    pub(super) lacks_arguments: bool,
    /// Which of the file's top-level items holds it.
    pub(super) item: u32,
}

/// Variables of static storage, and what their initializers name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Data {
    /// A key comes again for each definition, as in two `#if` branches.
    pub globals: Vec<Global>,
    /// Each function that an initializer stores, and where. An undeclared name counts as one.
    pub functions: Vec<(Slot, Symbol)>,
    /// The keys of the globals that other files can name, and that have no initializer.
    pub tentative: Vec<Symbol>,
    /// The keys of the globals whose address an initializer takes, or that unread code names.
    pub addressed: Vec<Symbol>,
}

/// Where an initializer stores a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Slot {
    /// The global with this key, or an element of it.
    Variable(Symbol),
    /// A member of this name, or an element of it, in a struct with this tag.
    Member(Symbol, Option<Symbol>),
    /// A part of a constant global: the last member on the way there, and the element of the global.
    Entry {
        table: Symbol,
        member: Option<Symbol>,
        row: Option<u32>,
    },
    /// Somewhere in a value whose layout is not known.
    Unknown,
}

/// A function definition as graphs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lowered {
    /// One for each configuration; together they cover every line.
    pub graphs: Vec<Function>,
    /// Its `static` locals.
    pub data: Data,
    pub status: Status,
    /// What reading it took for granted.
    pub assumed: Assumptions,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Status {
    #[default]
    Parsed,
    /// Some of it is `opaque` or left out; this is the first such place.
    Partial(Problem),
    /// It has no graph.
    Skipped(Problem),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    pub span: Span,
    pub reason: Reason,
}

/// Why code was not read. It displays as a clause for a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reason {
    Syntax,
    UnmatchedBrace,
    OpenComment,
    OpenAssembly,
    TooDeep,
    TooManyTokens,
    TooManyBranches,
    TooManyConfigurations,
    TooManyInstantiations,
    MissingInclude,
    IncludesItself,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Syntax => "this is not understood as C; if a macro is missing, give it with -I or -D",
            Self::UnmatchedBrace => "this brace has no partner",
            Self::OpenComment => "this comment is never closed",
            Self::OpenAssembly => "this assembly has no `endasm`",
            Self::TooDeep => "it nests deeper than the limit of 1,000",
            Self::TooManyTokens => "it expands to more than the limit of 2,000,000 tokens",
            Self::TooManyBranches => "its `#if` has more than the limit of 10,000 branches",
            Self::TooManyInstantiations => "it is included in more than the limit of 10,000 ways",
            Self::IncludesItself => "the file includes itself here, and is read only once",
            Self::MissingInclude => "the file that it includes here is not found; if the build makes it, build first",
            Self::TooManyConfigurations => {
                "its `#if`s need more than the limit of 64 configurations; choose some with -D or -U"
            }
        })
    }
}
