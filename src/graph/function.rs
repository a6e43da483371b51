//! A C function's graph, with its way back to the source.

use serde::{Deserialize, Serialize};

use super::packed::Table;
use super::rows::{self, Row};
use super::{EdgeId, Graph, Symbol, TermId, Type};

/// A range of bytes in a file's decoded text.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ExpansionId(pub u32);

/// One use of a macro.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Expansion {
    pub name: Symbol,
    /// The expansion whose body holds this use.
    pub parent: Option<ExpansionId>,
    /// The path of the defining file and the `#define` in it; `None` for the prelude and `-D`.
    pub definition: Option<(Symbol, Span)>,
    /// The macro is the head of a loop, such as `list_for_each(p, head)`.
    pub is_loop: bool,
}

/// Where an edge came from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// The event's whole expression; inside a macro's body, the outermost use of the macro.
    pub span: Span,
    /// The innermost macro whose body, rather than whose argument, spells the event.
    pub expansion: Option<ExpansionId>,
}

/// What the attributes on a function's declarations promise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Attributes {
    pub never_returns: bool,
    pub malloc: bool,
    pub returns_nonnull: bool,
    /// `pure` or `const`: it writes nothing.
    pub pure: bool,
    /// One bit for each parameter that is declared `nonnull`.
    pub nonnull: u32,
    /// `ownership_returns`, or `malloc(f)`: the caller must free the result.
    pub returns_owned: bool,
    /// The parameters that it frees: by `ownership_takes`, or as the `f` of a `malloc(f)`.
    pub takes: u32,
    /// Those that it keeps, by `ownership_holds`.
    pub holds: u32,
    /// Those that are `access(read_only)`.
    pub only_reads: u32,
    /// The parameter, from 0, that is a `printf` format.
    pub format: Option<u16>,
    pub families: Families,
}

/// The families that a function is declared to be of: the deallocator of each `malloc(f)`, and the
/// kind of an `ownership_returns` or `ownership_takes`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Families {
    #[default]
    None,
    One(Symbol),
    Two(Symbol, Symbol),
    /// They are not listed, so no release is held against them.
    Many,
}

impl Families {
    pub fn names(self) -> impl Iterator<Item = Symbol> {
        let names = match self {
            Self::One(name) => [Some(name), None],
            Self::Two(one, other) => [Some(one), Some(other)],
            Self::None | Self::Many => [None, None],
        };
        names.into_iter().flatten()
    }

    pub fn with(self, name: Symbol) -> Self {
        match self {
            _ if self.names().any(|it| it == name) => self,
            Self::None => Self::One(name),
            Self::One(first) => Self::Two(first, name),
            Self::Two(..) | Self::Many => Self::Many,
        }
    }

    pub fn united(self, other: Self) -> Self {
        match other {
            Self::Many => other,
            _ => other.names().fold(self, Self::with),
        }
    }
}

/// A function as it is declared.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signature {
    pub result: Type,
    pub parameters: Vec<Type>,

    pub variadic: bool,
    pub attributes: Attributes,
}

/// A global or `static` local, as it is defined.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Global {
    pub key: Symbol,
    /// The first value of a scalar, if that is an integer constant or left to be zero.
    pub initial: Option<i64>,
    pub is_const: bool,
}

/// Where the bytes of a term lie, as far as its [`Type`] does not tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Layout {
    pub size: Option<u32>,
    /// The size of what a pointer points to, or of an array's element.
    pub element: Option<u32>,
    /// How far into its struct a member starts.
    pub offset: Option<u32>,
    /// It is an array with another member behind it, so it cannot be longer than it is declared.
    pub is_enclosed: bool,
}

/// A function definition, in one configuration of its `#if`s.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub name: Symbol,
    pub is_static: bool,
    pub signature: Signature,
    /// The whole definition.
    pub span: Span,
    /// Every vertex but `exit` can be reached from `entry`.
    pub graph: Graph,
    /// By edge.
    #[serde(with = "rows")]
    pub sites: Vec<Site>,
    pub expansions: Vec<Expansion>,
    /// Each place where the source itself, and not a macro's body, spells a term.
    #[serde(with = "rows")]
    pub occurrences: Vec<(TermId, Span)>,
    /// The declarations in scope of the functions that the body names, sorted by name.
    pub callees: Vec<(Symbol, Signature)>,
    /// Sorted by term.
    pub layouts: Vec<(TermId, Layout)>,
    /// Empty unless a query has a `code` pattern.
    pub code: super::CodeMatches,
}

impl Row<3> for Site {
    fn cells(&self, _: &mut Table) -> [u32; 3] {
        [
            self.span.start,
            self.span.end,
            self.expansion.map_or(0, |id| id.0 + 1),
        ]
    }

    fn from_cells([start, end, expansion]: [u32; 3], _: &Table) -> Option<Self> {
        Some(Self {
            span: Span { start, end },
            expansion: expansion.checked_sub(1).map(ExpansionId),
        })
    }
}

impl Row<3> for (TermId, Span) {
    fn cells(&self, _: &mut Table) -> [u32; 3] {
        [self.0.0, self.1.start, self.1.end]
    }

    fn from_cells([term, start, end]: [u32; 3], _: &Table) -> Option<Self> {
        Some((TermId(term), Span { start, end }))
    }
}

impl Span {
    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

impl Function {
    /// For code that is not compiled.
    pub fn without_graph(name: Symbol, span: Span) -> Self {
        Self {
            name,
            is_static: false,
            signature: Signature::default(),
            span,
            graph: Graph::default(),
            sites: Vec::new(),
            expansions: Vec::new(),
            occurrences: Vec::new(),
            callees: Vec::new(),
            layouts: Vec::new(),
            code: Default::default(),
        }
    }

    pub fn callee(&self, name: Symbol) -> Option<&Signature> {
        let found = self.callees.binary_search_by_key(&name, |(name, _)| *name);
        found.ok().map(|at| &self.callees[at].1)
    }

    pub fn layout(&self, term: TermId) -> Layout {
        let found = self.layouts.binary_search_by_key(&term, |(term, _)| *term);
        found.map_or_else(|_| Layout::default(), |at| self.layouts[at].1)
    }

    /// The macros that `edge` came from, innermost first.
    pub fn macros_of(&self, edge: EdgeId) -> impl Iterator<Item = &Expansion> {
        let expansion = |id: Option<ExpansionId>| id.map(|id| &self.expansions[id.0 as usize]);
        let innermost = expansion(self.sites[edge.index()].expansion);
        std::iter::successors(innermost, move |inner| expansion(inner.parent))
    }

    /// Where the source spells `term` within `edge`'s expression, if it does.
    pub fn span_of(&self, edge: EdgeId, term: TermId) -> Option<Span> {
        let site = self.sites[edge.index()].span;
        let mut within = self
            .occurrences
            .iter()
            .filter(|(_, span)| site.contains(*span));
        let terms = &self.graph.terms;
        let exact = within.clone().find(|(other, _)| *other == term);
        let found =
            exact.or_else(|| within.find(|(other, _)| terms.plain(*other) == terms.plain(term)));
        found.map(|(_, span)| *span)
    }
}
