//! Queries as the slow evaluator sees them. They reach the engine only as text.

use std::fmt::{Display, Formatter, Result};

pub type Name = &'static str;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    Atom(String),
    /// The callee, then the arguments.
    Call(Vec<Term>),
    /// The base, `.` or `->`, and the name.
    Member(Box<Term>, &'static str, Box<Term>),
    Hole,
    Any,
    Var(Name),
    Run(Option<Name>),
    Context(Option<Name>, Box<Term>),
    As(Box<Term>, Name),
}

#[derive(Clone, Debug)]
pub enum Number {
    Constant(i64),
    Var(Name),
    Length(Name),
    Operation(Box<Number>, &'static str, Box<Number>),
}

/// A regular expression over terms or contexts.
#[derive(Clone, Debug)]
pub enum Words {
    Item(Term),
    Then(Box<Words>, Box<Words>),
    Either(Box<Words>, Box<Words>),
    Star(Box<Words>),
    Plus(Box<Words>),
    Optional(Box<Words>),
    Empty,
}

#[derive(Clone, Debug)]
pub enum Path {
    Any,
    /// A label's name, as an atom or a variable, and its arguments.
    Label(Term, Vec<Term>),
    Not(Box<Path>),
    Both(Box<Path>, Box<Path>),
    Vertex(Term),
    OtherVertex(Term),
    Sequence(Vec<Path>),
    Choice(Box<Path>, Box<Path>),
    Repeat(Box<Path>, usize, Option<usize>),
    Where(Box<Path>, Box<Condition>),
    Local(Name, Box<Path>),
    Capture(Box<Path>, Name),
    Same(Name),
    Counted(Box<Path>, Name),
    Cut(Box<Path>, Box<Path>),
    IteratedCut(Box<Path>),
    /// A use of a random definition as it is written, and what it stands for.
    Defined(String, Box<Path>),
    /// The label `touches` of [`DEFINITIONS`].
    Touches(Name),
    /// The path `flows` of [`DEFINITIONS`].
    Flows(Name, Name),
}

#[derive(Clone, Debug)]
pub enum Condition {
    Path(Path),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
    /// With the variable, if there is one, that occurs nowhere else.
    Not(Option<Name>, Box<Condition>),
    Every(Term, Term, Path),
    /// `$x == {T}`
    Equal(Name, Term),
    Unequal(Name, Term),
    Is(Name, Term),
    In(Name, Words),
    /// `$x ~ "^text"`
    StartsWith(Name, &'static str),
    Compare(Number, &'static str, Number),
    /// `$x == $y`, or `$x == number`
    Copy(Name, Number),
    /// A use of a random fact as it is written, and what it stands for.
    Defined(String, Box<Condition>),
    /// The recursive fact `linked` of [`DEFINITIONS`].
    Linked(Name, Name),
    /// The table `wanted` of [`DEFINITIONS`].
    Wanted(Name),
}

pub const DEFINITIONS: &str = "
    label touches($x) = def($x)
    extend label touches($y) = call($t) where $t is {<... $y ...>}
    path flows($from, $to) = ((!def($from))* where $from == $to)
        | (!def($from))* def($next, <... $from ...>) flows($next, $to)
    fact linked($s, $t) = [$s] (a | b) [$t] or linked($s, $m) and linked($m, $t)
    fact wanted(u | f(v))
    extend fact wanted(u->m)
";

pub fn atom(text: &str) -> Term {
    Term::Atom(text.to_owned())
}

pub fn call(name: &str, arguments: &[Term]) -> Term {
    Term::Call([&[atom(name)], arguments].concat())
}

pub fn label(name: &str, arguments: &[Term]) -> Path {
    Path::Label(atom(name), arguments.to_vec())
}

pub fn star(body: Path) -> Path {
    Path::Repeat(body.into(), 0, None)
}

pub fn and(first: Condition, second: Condition) -> Condition {
    Condition::And(first.into(), second.into())
}

pub fn exists(steps: impl Into<Vec<Path>>) -> Condition {
    Condition::Path(Path::Sequence(steps.into()))
}

pub fn at(name: Name) -> Path {
    Path::Vertex(Term::Var(name))
}

fn listed<T: Display>(items: &[T], separator: &str) -> String {
    items
        .iter()
        .map(T::to_string)
        .collect::<Vec<_>>()
        .join(separator)
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Atom(text) => write!(f, "{text}"),
            Self::Call(parts) => write!(f, "{}({})", parts[0], listed(&parts[1..], ", ")),
            Self::Member(base, operator, name) => write!(f, "{base}{operator}{name}"),
            Self::Hole => write!(f, "@"),
            Self::Any => write!(f, "_"),
            Self::Var(name) => write!(f, "{name}"),
            Self::Run(name) => write!(f, "{}...", name.unwrap_or_default()),
            Self::Context(name, inner) => {
                write!(f, "{}<... {inner} ...>", name.unwrap_or_default())
            }
            Self::As(inner, name) => write!(f, "({inner} as {name})"),
        }
    }
}

impl Display for Words {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Item(term) => write!(f, "{{{term}}}"),
            Self::Then(first, second) => write!(f, "({first}, {second})"),
            Self::Either(first, second) => write!(f, "({first} | {second})"),
            Self::Star(body) => write!(f, "({body})*"),
            Self::Plus(body) => write!(f, "({body})+"),
            Self::Optional(body) => write!(f, "({body})?"),
            Self::Empty => write!(f, "()"),
        }
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Constant(number) => write!(f, "{number}"),
            Self::Var(name) => write!(f, "{name}"),
            Self::Length(name) => write!(f, "len({name})"),
            Self::Operation(left, operator, right) => write!(f, "({left} {operator} {right})"),
        }
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Any => write!(f, "_"),
            Self::Label(Term::Atom(name), arguments) if arguments.is_empty() => write!(f, "{name}"),
            Self::Label(name, arguments) => write!(f, "{name}({})", listed(arguments, ", ")),
            Self::Not(inner) => write!(f, "!{inner}"),
            Self::Both(first, second) => write!(f, "({first} & {second})"),
            Self::Vertex(name) => write!(f, "[{name}]"),
            Self::OtherVertex(name) => write!(f, "[!{name}]"),
            Self::Sequence(steps) => write!(f, "({})", listed(steps, " ")),
            Self::Choice(first, second) => write!(f, "({first} | {second})"),
            Self::Repeat(body, 0, None) => write!(f, "{body}*"),
            Self::Repeat(body, 1, None) => write!(f, "{body}+"),
            Self::Repeat(body, 0, Some(1)) => write!(f, "{body}?"),
            Self::Repeat(body, min, None) => write!(f, "{body}{{{min},}}"),
            Self::Repeat(body, min, Some(max)) if min == max => write!(f, "{body}{{{min}}}"),
            Self::Repeat(body, min, Some(max)) => write!(f, "{body}{{{min},{max}}}"),
            Self::Where(path, condition) => write!(f, "({path} where {condition})"),
            Self::Local(name, body) => write!(f, "(local {name}: {body})"),
            Self::Capture(body, name) => write!(f, "({body} as {name})"),
            Self::Same(name) => write!(f, "same({name})"),
            Self::Counted(body, name) => write!(f, "{body}{{{name}}}"),
            Self::Cut(first, second) => write!(f, "({first} cut {second})"),
            Self::IteratedCut(body) => write!(f, "({body} cut*)"),
            Self::Defined(text, _) => write!(f, "{text}"),
            Self::Touches(name) => write!(f, "touches({name})"),
            Self::Flows(from, to) => write!(f, "flows({from}, {to})"),
        }
    }
}

impl Display for Condition {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Path(path) => write!(f, "{path}"),
            Self::And(first, second) => write!(f, "({first} and {second})"),
            Self::Or(first, second) => write!(f, "({first} or {second})"),
            Self::Not(_, inner) => write!(f, "(not {inner})"),
            Self::Every(from, to, body) => write!(f, "(every [{from}] to [{to}]: {body})"),
            Self::Equal(name, term) => write!(f, "{name} == {{{term}}}"),
            Self::Unequal(name, term) => write!(f, "{name} != {term}"),
            Self::Is(name, term) => write!(f, "{name} is {{{term}}}"),
            Self::In(name, words) => write!(f, "{name} in ({words})"),
            Self::StartsWith(name, text) => write!(f, "{name} ~ \"^{text}\""),
            Self::Compare(left, operator, right) => write!(f, "{left} {operator} {right}"),
            Self::Copy(name, source) => write!(f, "{name} == {source}"),
            Self::Defined(text, _) => write!(f, "{text}"),
            Self::Linked(from, to) => write!(f, "linked({from}, {to})"),
            Self::Wanted(name) => write!(f, "wanted({name})"),
        }
    }
}
