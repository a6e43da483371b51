//! The tree that patterns are matched against: C as it is written, without what does not matter.
//!
//! | Source | Tree |
//! |---|---|
//! | `(a)` | `a`, whose [`Entry::outer`] has the parentheses |
//! | `f(a);` | the call, in the role of a statement |
//! | `if (c) f();`, `if (c) { f(); }` | an `if` whose body is a block of one statement |
//! | `out: f();`, `case 1: f();` | a label, and a statement beside it |
//! | `static char *names[4];` | a storage, the type `char *`, a name, and the suffix `[4]` |
//!
//! Statements and expressions come from tree-sitter. Declarations are read from their tokens, as
//! real ones are full of macros, and as the grammar keeps a `*` apart from its type.
//!
//! Invariant: a node's children come before it.

mod declarations;
mod expressions;
mod statements;

use std::ops::{Index, Range};
use std::rc::Rc;

use smallvec::SmallVec;

use super::code::Code;
use super::mask::TypeTest;
use super::tokens::{LeftOut, Tokens};
use crate::graph::{Head, Span, Symbol};

pub use declarations::looks_like_declaration;

pub type NodeId = u32;

/// Deeper nesting is not read.
const MAX_DEPTH: usize = 10_000;
const NO_WORD: Symbol = Symbol::constant("");

/// What a node is. Its children are in brackets, and `word` is [`Entry::word`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `word`: a name or a keyword.
    Name,
    /// `word`: any other token.
    Literal,
    /// `[literals and macros...]`
    Strings,
    /// `[callee, arguments...]`
    Call,
    Index,
    /// `[base, name]`, with `.` or `->` as `word`
    Member,
    Prefix,
    Postfix,
    /// The comma too.
    Binary,
    Assignment,
    Conditional,
    /// `[type, operand]`; with a list as its operand, a compound literal.
    Cast,
    Sizeof,
    /// `[elements...]`
    List,
    /// `[designators..., value]`
    Designated,
    /// `[name]` or `[index]`, with `.` or `[` as `word`
    Designator,
    Block,
    /// `[condition, body]`, and perhaps another body
    If,
    Switch,
    While,
    /// `[body, condition]`
    Do,
    /// `[start, condition, step, body]`
    For,
    /// `[call, body]`: `each(n, list) { … }`
    Headed,
    Return,
    /// `word`: `break`, `continue`, or `goto` with `[label]`
    Jump,
    Label,
    /// `[value]`, or `[]` for `default`
    Case,
    /// What is not there: a clause of a `for`, a name, or the statement before a lone `;`.
    Empty,
    /// `[storage, type]`, then perhaps `name, suffixes`, then perhaps `initializer`.
    /// `word` may be `typedef`.
    Declaration,
    /// `[declarations...]`, which share their specifiers.
    Declarations,
    /// `[storage, type, name, suffixes, body]`
    Function,
    Storage,
    /// From the name outwards.
    Suffixes,
    Array,
    Parameters,
    Bits,
    Pointer,
    /// `[type]`, with `const` or the like as `word`
    Qualified,
    /// `[words...]`: `unsigned long`, `typeof(x)`
    Words,
    /// `[name]` and perhaps a body, with `struct`, `union` or `enum` as `word`
    Tag,
    Members,
    Enumerators,
    /// `[nodes and tokens...]`
    Other,
}

/// The place in which a node stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Operand,
    Argument,
    Element,
    Parameter,
    Enumerator,
    Statement,
    /// The block of an `if`, a loop or a function, with or without braces.
    Body,
    Member,
    TopLevel,
    /// A declaration that starts a `for`.
    Clause,
    /// One of the declarations of `int a, b;`.
    Declarator,
    /// The name that a declaration gives a variable, a function or a type.
    Declared,
    /// A name of a member, a tag or a label, or one word of several.
    Word,
    Type,
    /// It only holds other nodes.
    Part,
}

/// What some text is read as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    File,
    Members,
    Parameters,
    Statements,
    Elements,
    Expression,
}

#[derive(Debug)]
pub struct Entry {
    pub shape: Shape,
    pub word: Symbol,
    pub role: Role,
    /// Without parentheses around it, and for an expression or a declaration without its `;`.
    pub span: Span,
    /// With these.
    pub outer: Span,
    pub parent: Option<NodeId>,
    pub children: SmallVec<[NodeId; 4]>,
}

pub struct Tree {
    pub(super) tokens: Tokens,
    pub(super) left_out: LeftOut,
    pub entries: Vec<Entry>,
    pub roots: Vec<NodeId>,
    /// Where it has syntax errors.
    pub unread: Vec<Span>,
    /// Storage classes and attributes, which a pattern need not spell.
    pub(super) extras: Vec<Span>,
    /// The parts that tree-sitter has read.
    pub(super) codes: Vec<Rc<Code>>,
}

struct Builder<'a> {
    tokens: &'a Tokens,
    left_out: &'a LeftOut,
    is_type: TypeTest<'a>,
    entries: Vec<Entry>,
    unread: Vec<Span>,
    extras: Vec<Span>,
    codes: Vec<Rc<Code>>,
    /// The one of `codes` that is being turned into nodes.
    current: Option<Rc<Code>>,
    depth: usize,
}

impl Tree {
    pub(super) fn read(
        text: &str,
        base: u32,
        left_out: LeftOut,
        scope: Scope,
        is_type: TypeTest,
    ) -> Self {
        let tokens = Tokens::without(text, base, &left_out);
        let mut builder = Builder {
            tokens: &tokens,
            left_out: &left_out,
            is_type,
            entries: Vec::with_capacity(tokens.len()),
            unread: Vec::new(),
            extras: left_out.macros.clone(),
            codes: Vec::new(),
            current: None,
            depth: 0,
        };
        let all = 0..tokens.len();
        let roots = match scope {
            _ if all.is_empty() => Vec::new(),
            Scope::File => builder.declarations(all, Role::TopLevel),
            Scope::Members => builder.declarations(all, Role::Member),
            Scope::Parameters => builder.parameters(all),
            Scope::Statements => builder.statements_in(all),
            Scope::Elements => builder.elements_in(all),
            Scope::Expression => vec![builder.expression_in(all)],
        };
        let Builder {
            entries,
            mut unread,
            mut extras,
            codes,
            ..
        } = builder;
        if unread.is_empty() && !tokens.is_balanced {
            unread.push(tokens.whole());
        }
        extras.sort_unstable();
        Self {
            tokens,
            left_out,
            entries,
            roots,
            unread,
            extras,
            codes,
        }
    }

    pub fn ids(&self) -> Range<NodeId> {
        0..self.entries.len() as NodeId
    }

    pub fn and_ancestors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(id), |&it| self[it].parent)
    }

    /// The node and all within it, outer ones first.
    pub fn and_descendants(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = vec![id];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            let children = self[next].children.iter().rev();
            pending.extend(children.filter(|&&it| self[it].parent == Some(next)));
            Some(next)
        })
    }

    /// What a node stands for in a message: an expression without its parentheses, and any other
    /// node with its `;`.
    pub fn shown(&self, id: NodeId) -> Span {
        match self[id].shape.is_expression() {
            true => self[id].span,
            false => self[id].outer,
        }
    }

    /// The text of a node, or of neighbours. An empty run has none.
    pub fn span_of(&self, nodes: &[NodeId]) -> Option<Span> {
        match *nodes {
            [] => None,
            [only] => (!self.is_torn_type(only)).then(|| self.shown(only)),
            [first, .., last] => Some(Span {
                end: self[last].outer.end,
                ..self[first].outer
            }),
        }
    }

    /// Whether it is the type of `b` in `int a, *b`.
    pub(super) fn is_torn_type(&self, id: NodeId) -> bool {
        let parts = || {
            self.tokens
                .split(self.tokens.within(self[id].span), crate::c::Kind::Comma)
        };
        self[id].shape.is_type() && parts().len() > 1
    }

    /// Whether it is the operand of a `sizeof`.
    pub fn is_measured(&self, id: NodeId) -> bool {
        self[id]
            .parent
            .is_some_and(|it| self[it].shape == Shape::Sizeof)
    }

    /// False if `offset` lies in a branch that is left out.
    pub fn has_token_at(&self, offset: u32) -> bool {
        let end = offset + 1;
        !self.tokens.within(Span { start: offset, end }).is_empty()
    }

    pub fn source(&self, span: Span) -> &str {
        self.tokens.text(span)
    }

    pub fn text(&self, id: NodeId) -> &str {
        self.tokens.text(self[id].span)
    }

    /// A type's words with one space between them. In `int a, *b` the type of `b` has no span.
    pub fn type_text(&self, id: NodeId) -> String {
        let Entry { shape, word, .. } = self[id];
        let inner = || self.type_text(self[id].children[0]);
        match shape {
            Shape::Pointer => format!("{} *", inner()).replace("* *", "**"),
            Shape::Qualified if self[self[id].children[0]].shape == Shape::Pointer => {
                format!("{}{word}", inner())
            }
            Shape::Qualified => format!("{word} {}", inner()),
            _ => (self.text(id).split_whitespace().collect::<Vec<_>>()).join(" "),
        }
    }

    /// The name of the function whose definition holds `offset`.
    pub fn function_at(&self, offset: u32) -> Option<&str> {
        let holds = |it: &&NodeId| (self[**it].span.start..self[**it].span.end).contains(&offset);
        let root = &self[*self.roots.iter().find(holds)?];
        (root.shape == Shape::Function).then(|| self.text(root.children[2]))
    }

    /// The innermost node with this text, with or without its parentheses or its `;`.
    pub fn find(&self, span: Span) -> Option<NodeId> {
        let innermost = self.covering(span)?;
        let mut around = self.and_ancestors(innermost);
        around.find(|&it| self[it].span == span || self[it].outer == span)
    }

    /// The innermost node that holds all of `span`.
    pub fn covering(&self, span: Span) -> Option<NodeId> {
        let holder = |nodes: &[NodeId]| {
            let mut nodes = nodes.iter().copied();
            nodes.rfind(|&it| self[it].outer.contains(span))
        };
        std::iter::successors(holder(&self.roots), |&it| holder(&self[it].children)).last()
    }
}

impl Index<NodeId> for Tree {
    type Output = Entry;

    fn index(&self, id: NodeId) -> &Entry {
        &self.entries[id as usize]
    }
}

impl Entry {
    /// The head of its term.
    pub(super) fn head(&self) -> Head {
        let mut bytes = [self.shape as u8; 9];
        bytes[1..].copy_from_slice(&self.word.bits().to_le_bytes());
        Head::Name(Symbol::of(&bytes))
    }

    /// Whether it has a value, as the name of a member or of a type has not.
    pub fn is_value(&self) -> bool {
        use Role::*;
        self.shape.is_expression()
            && matches!(
                self.role,
                Operand | Argument | Element | Statement | TopLevel
            )
    }

    pub fn name(&self) -> Option<Symbol> {
        (self.shape == Shape::Name).then_some(self.word)
    }

    /// Whether a path within it may come back to where it was.
    pub fn may_repeat(&self) -> bool {
        self.shape.is_loop() || self.shape == Shape::Label
    }

    /// Whether it is one of the items of a block, a struct or a file.
    pub fn is_item(&self) -> bool {
        matches!(self.role, Role::Statement | Role::Member | Role::TopLevel)
    }

    /// Whether evaluating it may do more than give a value.
    pub(super) fn is_effect(&self) -> bool {
        matches!(self.shape, Shape::Call | Shape::Assignment | Shape::Postfix)
            || self.shape == Shape::Prefix && ["++", "--"].contains(&self.word.text())
    }
}

impl Shape {
    pub fn is_expression(self) -> bool {
        (self as u8) <= Self::Sizeof as u8
    }

    pub fn is_type(self) -> bool {
        matches!(
            self,
            Self::Pointer | Self::Qualified | Self::Words | Self::Tag
        )
    }

    pub(super) fn is_loop(self) -> bool {
        matches!(self, Self::While | Self::Do | Self::For | Self::Headed)
    }
}

impl Builder<'_> {
    fn add(&mut self, shape: Shape, span: Span, children: &[NodeId]) -> NodeId {
        let id = self.entries.len() as NodeId;
        for &child in children {
            self.entries[child as usize].parent.get_or_insert(id);
        }
        self.entries.push(Entry {
            shape,
            word: NO_WORD,
            role: Role::Operand,
            span,
            outer: span,
            parent: None,
            children: children.into(),
        });
        id
    }

    /// A node whose word is the token `at`.
    fn add_worded(&mut self, shape: Shape, at: usize, span: Span, children: &[NodeId]) -> NodeId {
        let id = self.add(shape, span, children);
        self.entry(id).word = Symbol::new(self.tokens.spelling(at));
        id
    }

    fn add_part(&mut self, shape: Shape, span: Span, children: &[NodeId]) -> NodeId {
        let id = self.add(shape, span, children);
        self.place(id, Role::Part)
    }

    fn leaf(&mut self, at: usize, role: Role) -> NodeId {
        let shape = match self.tokens.kind(at) {
            crate::c::Kind::Name => Shape::Name,
            _ => Shape::Literal,
        };
        let span = self.tokens.span_of(&(at..self.tokens.len().min(at + 1)));
        let id = self.add_worded(shape, at, span, &[]);
        self.place(id, role)
    }

    fn leaves(&mut self, shape: Shape, range: Range<usize>) -> NodeId {
        let leaves: Vec<NodeId> = range.clone().map(|at| self.leaf(at, Role::Word)).collect();
        self.add(shape, self.tokens.span_of(&range), &leaves)
    }

    fn empty(&mut self, before: usize) -> NodeId {
        self.add(Shape::Empty, self.tokens.span_of(&(before..before)), &[])
    }

    fn entry(&mut self, id: NodeId) -> &mut Entry {
        &mut self.entries[id as usize]
    }

    fn place(&mut self, id: NodeId, role: Role) -> NodeId {
        self.entry(id).role = role;
        id
    }

    /// Builds one more level, or gives up on `span`.
    fn nested(&mut self, span: Span, build: impl FnOnce(&mut Self) -> NodeId) -> NodeId {
        if self.depth >= MAX_DEPTH {
            self.unread.push(span);
            return self.add(Shape::Other, span, &[]);
        }
        self.depth += 1;
        let id = build(self);
        self.depth -= 1;
        id
    }

    /// Has tree-sitter read these tokens, and builds nodes from what it gives.
    fn parsed(
        &mut self,
        range: Range<usize>,
        parse: fn(Tokens, TypeTest) -> Code,
        build: impl FnOnce(&mut Self, &Code) -> Vec<NodeId>,
    ) -> Vec<NodeId> {
        let span = self.tokens.span_of(&range);
        let tokens = Tokens::without(self.tokens.text(span), span.start, self.left_out);
        let code = Rc::new(parse(tokens, self.is_type));
        self.codes.push(code.clone());
        let (outer, errors) = (self.current.replace(code.clone()), self.unread.len());
        let built = build(self, &code);
        self.current = outer;
        if code.is_broken() && self.unread.len() == errors {
            let damaged = code.nodes().find(|it| it.is_damaged());
            self.unread.push(damaged.map_or(span, |it| it.span()));
        }
        built
    }
}
