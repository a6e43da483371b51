//! The checked core: what is left of a query when its sugar and definitions are gone.
//!
//! Everything here is evaluated from left to right. An occurrence of a free variable *binds* it
//! where it can, and otherwise *reads* it. A variable that is read while it is free takes each value
//! of its [`Variable::ranges`] in turn; conjuncts are ordered so that this is rare.

use std::hash::{Hash, Hasher};

use regex::Regex;

use crate::graph::{Binary, Head, Symbol};

/// An index into [`Query::variables`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u16);

/// An index into [`Program::facts`](super::Program::facts).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactId(pub u32);

/// Names a [`Path::Recursion`] within its query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RecursionId(pub u32);

/// A condition with its variables: a search, a rule's `match`, or one clause of a fact.
#[derive(Clone, Debug)]
pub struct Query {
    pub variables: Vec<Variable>,
    /// A search's columns, a fact's arguments, or all that a rule's messages and fixes name.
    pub head: Vec<Var>,
    pub condition: Condition,
    /// The facts and counts that the condition reads, sorted.
    pub facts: Vec<FactId>,
    /// It has a `#v`, `given`, `known` or `unset`.
    pub tests_values: bool,
    /// It has `same`, `{$n}`, a cut or a [`Kind::Capture`]. No path is refuted then, and
    /// `tests_values` is false.
    pub takes_every_branch: bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Without its `$` or `#`. Not unique: each use of a definition has variables of its own.
    pub name: Symbol,
    pub kind: Kind,
    /// Its positive occurrences, if it may be read while it is free; else empty.
    pub ranges: Vec<Range>,
}

/// What a variable holds. `Term`, `Vertex` and `Number` are hints that mix freely: the vertex `22`,
/// the term `22` and the number 22 are equal, as are the vertex `a` and the term `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// A term, a name, an access path, or whatever a fact or `==` gives it.
    Term,
    Vertex,
    Number,
    /// `$xs...`
    Run,
    /// `$c<... T ...>`
    Context,
    /// `#v`
    Value,
    /// `A as $x`, where nothing but a message reads it: it is found again on the witness.
    Mark,
    /// `A as $x`, read by a condition or given to a fact, or on C shared between the sides of an
    /// `and`: the last edge that `A` matched.
    Place,
    /// `A as $x` as the list of sub-paths: in a search's head, under `same` or `len`, or on
    /// `.edges` shared between the sides of an `and`.
    Capture,
}

/// Some of the values that a variable ranges over.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Range {
    /// What `var` is bound to when `test`, a `Label` or a `Runs`, matches any edge with all
    /// variables free and each `#v` read as `_`.
    Edge {
        test: EdgeTest,
        var: Var,
    },
    Vertices,
    /// From zero to the number of edges.
    Counts,
    Column(FactId, usize),
    /// A pattern without variables.
    Constant(Pattern),
    /// Every term of the graph, at any depth.
    Terms,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// Some path matches. It starts and ends anywhere, also when it stands inside another path,
    /// with which it shares no `#v`.
    Path(Box<Path>),
    /// Some path leads from `from` to `to`, and all such paths match `body`. A free variable in
    /// `from` or `to` takes each vertex, and one in `body` is read.
    Every {
        from: Operand,
        to: Operand,
        body: Box<Path>,
    },
    /// True if empty.
    And(Vec<Condition>),
    /// False if empty.
    Or(Vec<Condition>),
    /// Reads all its variables but those of a `Local` within it.
    Not(Box<Condition>),
    /// The variables are free before and after.
    Local(Vec<Var>, Box<Condition>),
    /// Yes where the condition is yes or unknown.
    Maybe(Box<Condition>),
    /// No unless the condition is yes.
    Surely(Box<Condition>),
    /// The same, with a callee's facts read over all the outcomes that its arguments allow.
    Inevitably(Box<Condition>),
    /// In a keyed fact, holds for every outcome if the condition holds for some.
    Ever(Box<Condition>),
    /// `Equal` binds a side that is a free [`Operand::Var`]. It and `NotEqual` compare any values;
    /// the others hold only of numbers.
    Compare(Binary, Operand, Operand),
    /// `$t is {T}`. The pattern has a `#v` only within an [`EdgeTest::Where`].
    ///
    /// For a type, `*T` is a pointer, `T[N]` an array, and `const(T)`, `unsigned(_)` and `struct(S)`
    /// are what C spells without the parentheses.
    Is(Operand, Pattern),
    /// `$xs in (R)` or `$c in (Q)`, by the variable's kind.
    In(Var, Words),
    /// `$f ~ "…"`
    Matches(Operand, TextPattern),
    /// A row of the fact has these arguments. Each binds if it is a free [`Operand::Var`], and
    /// `None` is `_`.
    Fact(FactId, Vec<Option<Operand>>),
    Builtin(Builtin, Vec<Operand>),
    /// `P == argument(i)`: that argument of the call just taken matches the pattern, most often a
    /// [`Pattern::Value`]. A free `i` takes each position. Only within an [`EdgeTest::Where`].
    Argument(Operand, Pattern),
    /// `#v == source`, or with `derived`, `#v + ... == source`. Binds `value` if it is free.
    SameValue {
        value: Var,
        derived: bool,
        source: ValueSource,
    },
    /// `known(E)`. The pattern has no wildcards, and its variables are read.
    Known(Pattern),
    /// `unset(E)`, likewise.
    Unset(Pattern),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ValueSource {
    /// `at($call, $a)`, for the call just taken. Only within an [`EdgeTest::Where`].
    Before(Var),
    /// `after($call, $a)`, likewise.
    After(Var),
    /// Another `#v`.
    Value(Var),
}

/// A fact about C. It reads its arguments, except where it is said to bind a free one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Builtin {
    /// `(term)`
    IsLocal,
    /// `(term)`
    IsParam,
    /// `(term)`
    IsGlobal,
    /// `(term)`
    IsConstant,
    /// `(term)`
    IsPointer,
    /// `(term)`
    IsNumber,
    /// `(term)`
    IsInteger,
    /// `(term)`
    IsFloat,
    /// `(term)`
    IsString,
    /// `(term)`
    PointsToChar,
    /// `(term)`
    PointsToConst,
    /// `(term)`
    PointsToStruct,
    /// `(name, position)`
    TakesConst,
    /// `(name, position)`
    TakesTyped,
    /// `(string, letters, position, letter)`
    NthLetter,
    /// `(name, family)`; binds the family.
    DeclaredFamily,
    /// `(part, whole)`
    PartOf,
    /// `(name)`, which it binds.
    InFunction,
    /// `()`
    InTest,
    /// `(name)`, which it binds.
    InFile,
    /// `()`
    InStaticFunction,
    /// `(place, name)`; binds the name to each macro.
    InMacro,
    /// `(place)`
    InAnyMacro,
    /// `(place)`
    InLoopMacro,
    /// `(name)`
    HasBody,
    /// `(call, name)`; binds the name. The call is a term or a place.
    Target,
    /// `(name)`; with `Nonnull` and `Format`, `(name, position)`, and it binds the position.
    HasAttribute(Attribute),
    /// `(#v)`
    Held,
    /// `(#v)`
    Escapes,
    /// `(#v)`
    OnStack,
    /// `(#v)`
    IsStatic,
    /// `(#v)`
    Outlives,
    IsRecursive,
    /// `(access path, #v)`, for `$a == origin(#v)`; binds the access path.
    Origin,
    /// `(access path, #v)`, for `$a == outlet(#v)`; binds the access path.
    Outlet,
    /// `(number, #v)`, for `$n == extent(#v)` and the like; binds the number.
    Measure(Measure),
    /// `(label, #v)`, for `$label == taint(#v)`; binds the label.
    Taint,
    /// The columns of a hazard of the edge just taken; binds those that it has.
    Hazard,
    /// `(access path)`
    StartsAtResult,
    /// `(access path)`
    StartsAtGlobal,
}

/// A number about a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// The bytes of the buffer that it points into.
    Extent,
    /// How many of them lie before it.
    Offset,
    /// That of the string that it points to.
    Length,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Extent => "extent",
            Self::Offset => "offset",
            Self::Length => "length",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        let all = [Self::Extent, Self::Offset, Self::Length];
        all.into_iter().find(|it| it.name() == name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Attribute {
    Malloc,
    ReturnsNonnull,
    Noreturn,
    Nonnull,
    Format,
    OwnershipReturns,
    OwnershipTakes,
}

/// Something that a condition computes. One with no value, such as `a + 1`, fails its condition.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    Int(i64),
    /// The term, with its variables filled in. It has no wildcards and no `#v`.
    Term(Pattern),
    Arithmetic(Binary, Box<Operand>, Box<Operand>),
    /// `len($x)`, of a run or a capture.
    Length(Var),
    /// `argument_count()`, of the call just taken. Only within an [`EdgeTest::Where`].
    ArgumentCount,
    /// `depth($a)`: the loads in an access path.
    Depth(Var),
    /// The total of a count for these arguments.
    Count(FactId, Vec<Operand>),
    /// `type($x)`, as text.
    Type(Box<Operand>),
    /// `type($f, $i)`, as text.
    ParameterType(Box<Operand>, Box<Operand>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Path {
    Edge(EdgeTest),
    /// No edge: the vertex is this one. Binds a free [`Operand::Var`].
    Vertex(Operand),
    /// No edge: the vertex is another one.
    OtherVertex(Operand),
    /// No edge: the condition holds here.
    Test(Condition),
    /// `given(E)`. The pattern has no wildcards, and its variables are read; but `#v == E` binds a
    /// free `#v`.
    Given(Pattern),
    /// The empty path if empty.
    Sequence(Vec<Path>),
    Choice(Vec<Path>),
    /// `min` rounds, and then up to `max` in all. With no `max`, each further round takes an edge.
    Repeat {
        body: Box<Path>,
        min: u32,
        max: Option<u32>,
    },
    /// `A{$n}`
    Counted(Box<Path>, Var),
    /// The variables are free before and after.
    Local(Vec<Var>, Box<Path>),
    /// `A as $x`
    Capture(Box<Path>, Var),
    /// `same($x)`
    Same(Var),
    /// `A cut B`. The variables of `A` are read, but for those of a `Local` within it.
    Cut(Box<Path>, Box<Path>),
    /// `A cut*`, likewise.
    IteratedCut(Box<Path>),
    Recursion(Box<Recursion>),
    /// Goes back to the start of the enclosing recursion, which it ends: reads the arguments, frees
    /// the recursion's parameters and locals, and binds the parameters.
    Recur(RecursionId, Vec<Operand>),
}

/// A use of a `path` that calls itself last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Recursion {
    pub id: RecursionId,
    /// Those that some call changes. They are free before and after.
    pub parameters: Vec<Var>,
    /// Read on the way in. The argument for a `#v` is an [`Operand::Var`].
    pub arguments: Vec<Operand>,
    /// Every other variable that exists only within the body. They are free before and after.
    pub locals: Vec<Var>,
    pub body: Path,
}

/// A test of one edge.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum EdgeTest {
    Any,
    /// The label's name, and its arguments, among which may be runs.
    Label(Name, Vec<Pattern>),
    /// `runs(P)`: as `call(P)`, on `call` and `expand` edges, under the name of each callee.
    Runs(Pattern),
    /// `code { … }`
    Code(Box<CodeStep>),
    /// Reads all its variables but those of a `Local` within it.
    Not(Box<EdgeTest>),
    And(Vec<EdgeTest>),
    Or(Vec<EdgeTest>),
    /// The condition is asked at the edge's target.
    Where(Box<EdgeTest>, Condition),
    /// The variables are free before and after.
    Local(Vec<Var>, Box<EdgeTest>),
    /// `L as $x`
    Capture(Box<EdgeTest>, Var),
}

/// An edge that the code of some match of a pattern gave.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct CodeStep {
    /// The text between the braces.
    pub pattern: Symbol,
    pub part: CodePart,
    /// For the [`terms`](crate::graph::CodeMatch::terms) of the match.
    pub arguments: Vec<Pattern>,
}

/// Which edge of a path through that code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CodePart {
    Any,
    Only,
    First,
    Within,
    Last,
}

/// The name of a label or a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    Any,
    Is(Symbol),
    /// Bound to the name as a term.
    Var(Var),
}

/// A pattern for one term, in the normal form of terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Pattern {
    Any,
    Var(Var),
    /// `#v`, or with `derived`, `#v + ...`.
    Value {
        var: Var,
        derived: bool,
    },
    /// A term with this head. `Head::Name` also matches a variable of that name, `Head::Cast` has
    /// the type's words with one space between them, and `Variable`, `Spelled` and `Temporary` do
    /// not occur. The children of a `Call`, after the callee, may be runs.
    Node(Head, Vec<Pattern>),
    /// `base->$f` or `base.$f`; a literal member is a `Node`.
    Member {
        base: Box<Pattern>,
        arrow: bool,
        name: Name,
    },
    /// `T as $x`, which also names the term's place, or `T as #v`.
    As(Box<Pattern>, Var),
    /// `$c<... T ...>`
    Context(Option<Var>, Box<Pattern>),
    /// `$xs...`: only among arguments.
    Run(Option<Var>),
    /// `@`: only in the [`Words`] for a context, once in each item.
    Hole,
}

/// A regular expression over the terms of a run, or over the layers of a context.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Words {
    Item(Pattern),
    Sequence(Vec<Words>),
    Choice(Vec<Words>),
    Star(Box<Words>),
}

/// A regular expression over text, equal to another that is spelled the same.
#[derive(Clone, Debug)]
pub struct TextPattern(pub Regex);

impl PartialEq for TextPattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_str() == other.0.as_str()
    }
}

impl Eq for TextPattern {}

impl Hash for TextPattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.as_str().hash(state);
    }
}

impl Builtin {
    /// Whether it binds the argument at this position, if that is free.
    pub fn binds(self, position: usize) -> bool {
        match self {
            Self::InFunction
            | Self::InFile
            | Self::Origin
            | Self::Outlet
            | Self::Measure(_)
            | Self::Taint => position == 0,
            Self::InMacro | Self::Target | Self::DeclaredFamily | Self::HasAttribute(_) => {
                position == 1
            }
            _ => self == Self::Hazard,
        }
    }

    /// Whether it asks about a `#v`, at a point of a path.
    pub fn tests_value(self) -> bool {
        use Builtin::{Escapes, Held, IsRecursive, IsStatic, OnStack, Origin, Outlet, Outlives};
        matches!(
            self,
            Held | Escapes | OnStack | IsStatic | Outlives | IsRecursive | Origin | Outlet
        ) || matches!(self, Self::Measure(_) | Self::Taint | Self::Hazard)
    }
}

impl Var {
    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl FactId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Query {
    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.index()]
    }

    pub fn kind(&self, var: Var) -> Kind {
        self.variable(var).kind
    }
}
