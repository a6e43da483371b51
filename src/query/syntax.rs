//! The syntax tree: a query as it was written.

use super::Severity;
use super::mistake::Span;
use crate::graph::{Binary, Head, Symbol};

#[derive(Debug, Default)]
pub struct File {
    pub imports: Vec<Quoted>,
    pub definitions: Vec<Definition>,
    pub rules: Vec<Rule>,
}

#[derive(Debug)]
pub struct Search {
    pub head: Option<Vec<Variable>>,
    pub body: Expression,
}

/// What stands between the quotes of a string, with its escapes as they were written.
#[derive(Debug)]
pub struct Quoted {
    pub raw: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub struct Word {
    pub text: Symbol,
    pub span: Span,
}

/// `$x`, or `#x` if `is_value`.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub name: Symbol,
    pub is_value: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Label,
    Path,
    Fact,
    Count,
}

#[derive(Debug)]
pub struct Definition {
    pub sort: Sort,
    pub is_public: bool,
    pub extends: bool,
    pub name: Word,
    pub parameters: Vec<Term>,
    /// For a count, the place after `of`.
    pub counted: Option<Variable>,
    pub body: Option<Expression>,
}

#[derive(Debug)]
pub struct Rule {
    pub span: Span,
    pub name: Word,
    pub help: String,
    pub severity: Severity,
    pub cwes: Vec<u32>,
    pub tags: Vec<String>,
    pub prunes: bool,
    pub prunes_guesses: bool,
    pub supersedes: Vec<Word>,
    pub body: Option<Expression>,
    pub report: Option<Remark>,
    pub notes: Vec<Remark>,
    pub fixes: Vec<Remark>,
    pub doubts: Vec<SideCondition>,
    pub causes: Vec<SideCondition>,
}

/// `low "text" if condition`, or `group "text" from 6 if condition`
#[derive(Debug)]
pub struct SideCondition {
    pub text: Quoted,
    pub least_findings: u32,
    pub condition: Option<Expression>,
}

#[derive(Debug)]
pub struct Remark {
    pub action: super::Action,
    pub place: Variable,
    pub about: Option<Variable>,
    pub text: Quoted,
    /// The texts after each `or`.
    pub fallbacks: Vec<Quoted>,
}

/// A path or a condition: which, only its names can tell.
#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    /// `_`
    AnyEdge,
    /// `...`
    AnyPath,
    /// `name` or `name(…)`: a label, a definition or a built-in.
    Use(Word, Vec<Term>),
    /// `$k(…)`, or `_(…)`
    AnyLabel(Option<Variable>, Vec<Term>),
    Vertex(Box<Vertex>),
    /// `code { … }`, with what stands between the braces.
    Code(Quoted),
    Group(Box<Expression>),
    /// `!L`
    Except(Box<Expression>),
    /// `L & M`
    Both(Vec<Expression>),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Repeat(Box<Expression>, u32, Option<u32>),
    Counted(Box<Expression>, Variable),
    Capture(Box<Expression>, Variable),
    Cut(Box<Expression>, Box<Expression>),
    IteratedCut(Box<Expression>),
    Local(Vec<Variable>, Box<Expression>),
    Where(Box<Expression>, Box<Expression>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    Not(Box<Expression>),
    Maybe(Box<Expression>),
    Surely(Box<Expression>),
    Inevitably(Box<Expression>),
    Ever(Box<Expression>),
    Every(Box<[Vertex; 2]>, Box<Expression>),
    Compare(Binary, Box<Term>, Box<Term>),
    Is(Box<Term>, Box<Term>),
    In(Variable, Words),
    Matches(Box<Term>, Quoted),
}

#[derive(Debug)]
pub struct Vertex {
    pub negated: bool,
    pub name: Term,
    pub condition: Option<Expression>,
}

#[derive(Debug)]
pub enum Words {
    Item(Box<Term>),
    Sequence(Vec<Words>),
    Choice(Vec<Words>),
    Star(Box<Words>),
    Plus(Box<Words>),
}

/// A C expression with variables, or a side of a comparison.
#[derive(Debug)]
pub struct Term {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Debug)]
pub enum Shape {
    Wildcard,
    Variable(Variable),
    /// `#v + ...`
    Derived(Variable),
    Run(Option<Variable>),
    Hole,
    Node(Head, Vec<Term>),
    /// `base->$f`, or `base->_`
    AnyMember {
        base: Box<Term>,
        arrow: bool,
        name: Option<Variable>,
    },
    As(Box<Term>, Variable),
    Context(Option<Variable>, Box<Term>),
    Group(Box<Term>),
    /// `{T}`
    Braced(Box<Term>),
}

impl Quoted {
    /// The text with `\"` as a quote, and other escapes left alone.
    pub fn text(&self) -> String {
        self.raw.replace("\\\"", "\"")
    }
}

impl std::fmt::Display for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sigil = if self.is_value { '#' } else { '$' };
        write!(f, "{sigil}{}", self.name)
    }
}

impl Sort {
    pub fn text(self) -> &'static str {
        match self {
            Self::Label => "label",
            Self::Path => "path",
            Self::Fact => "fact",
            Self::Count => "count",
        }
    }
}

impl Expression {
    /// The sides of a top-level `or`.
    pub fn disjuncts(&self) -> &[Self] {
        match &self.form {
            Form::Or(sides) => sides,
            Form::Group(inner) => inner.disjuncts(),
            _ => std::slice::from_ref(self),
        }
    }
}

impl Term {
    pub fn ungrouped(&self) -> &Self {
        match &self.shape {
            Shape::Group(inner) => inner.ungrouped(),
            _ => self,
        }
    }

    pub fn as_name(&self) -> Option<Symbol> {
        match self.shape {
            Shape::Node(Head::Name(name), _) => Some(name),
            _ => None,
        }
    }

    /// The name and arguments of `name(…)`.
    pub fn as_call(&self) -> Option<(&'static str, &[Self])> {
        match &self.ungrouped().shape {
            Shape::Node(Head::Call, children) => {
                let (callee, arguments) = children.split_first()?;
                Some((callee.as_name()?.text(), arguments))
            }
            _ => None,
        }
    }

    /// The sides of a row's `a | b | c`.
    pub fn alternatives(&self) -> &[Self] {
        match &self.shape {
            Shape::Node(Head::Binary(Binary::BitOr), sides) => sides,
            _ => std::slice::from_ref(self),
        }
    }
}
