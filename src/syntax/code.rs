//! A concrete syntax tree: tree-sitter-c's, kept as plain nodes with spans of the file.

use std::cell::RefCell;

use tree_sitter::Parser;

use super::mask::{Mask, TypeTest};
use super::tokens::Tokens;
use crate::c::Kind;
use crate::graph::{Binary, Span};

/// What a node is. Its children are in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Name,
    /// Any other expression that needs no parentheses, such as a literal.
    Primary,
    Parenthesized,
    /// The callee, and then the arguments.
    Call,
    Index,
    /// Its one child is the base.
    Member,
    /// `x++` or `x--`
    Postfix,
    /// A prefix operator with its token: `++x` and `&x` too.
    Prefix(Kind),
    Sizeof,
    /// Its one child is the operand.
    Cast,
    Binary(Binary),
    Conditional,
    Assignment,
    Comma,
    /// A braced initializer, or one member of it.
    List,
    /// A declarator and its first value.
    Initializer,
    Declaration,
    ExpressionStatement,
    Return,
    /// The condition, a statement, and perhaps another.
    If,
    Switch,
    Loop,
    Labeled,
    Case,
    Block,
    /// `break`, `continue` or `goto`
    Jump,
    /// A type, a declarator, or what could not be parsed.
    Other,
}

struct Entry {
    form: Form,
    span: Span,
    parent: Option<usize>,
    children: Vec<usize>,
    /// It has a syntax error in it.
    is_broken: bool,
    /// The grammar has no rule for it.
    is_error: bool,
}

/// An expression or some statements. A node's descendants come right after it.
pub struct Code {
    pub(super) tokens: Tokens,
    pub(super) mask: Mask,
    /// The first is a block, or parentheses, around it all.
    entries: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub struct Node<'c> {
    pub code: &'c Code,
    at: usize,
}

thread_local! {
    static PARSER: RefCell<Parser> = RefCell::new({
        let mut parser = Parser::new();
        let grammar = tree_sitter_c::LANGUAGE.into();
        parser.set_language(&grammar).expect("the grammar is built for this tree-sitter");
        parser
    });
}

impl Code {
    /// Statements that start at `base` in their file. The last may lack its `;`.
    pub(super) fn statements(text: &str, base: u32, is_type: TypeTest) -> Self {
        Self::of_statements(Tokens::new(text, base), is_type)
    }

    pub(super) fn of_statements(tokens: Tokens, is_type: TypeTest) -> Self {
        let ends = matches!(
            tokens.kind_before(tokens.len()),
            Kind::Semicolon | Kind::RightBrace | Kind::End
        );
        Self::parse(tokens, is_type, "void f(){", if ends { "}" } else { ";}" })
    }

    pub(super) fn of_expression(tokens: Tokens, is_type: TypeTest) -> Self {
        Self::parse(tokens, is_type, "int f=(", ");")
    }

    /// What stands between the braces of an initializer.
    pub(super) fn of_elements(tokens: Tokens, is_type: TypeTest) -> Self {
        Self::parse(tokens, is_type, "int f={", "};")
    }

    /// An expression, or else statements.
    pub(super) fn fragment(text: &str, base: u32, is_type: TypeTest) -> Self {
        let tokens = Tokens::new(text, base);
        if tokens.kind(0) != Kind::LeftBrace
            && !tokens.keyword(0).is_some_and(|it| it.is_statement())
        {
            let expression = Self::of_expression(tokens, is_type);
            if !expression.is_broken() {
                return expression;
            }
        }
        Self::statements(text, base, is_type)
    }

    /// The last byte of `before` opens the node that becomes the root.
    fn parse(tokens: Tokens, is_type: TypeTest, before: &str, after: &str) -> Self {
        let mut mask = Mask::new(&tokens, is_type);
        let bytes = std::mem::take(&mut mask.bytes);
        let text = [before.as_bytes(), &bytes, after.as_bytes()].concat();
        let tree = PARSER.with_borrow_mut(|parser| parser.parse(&text, None));
        let tree = tree.expect("parsing has a language and no deadline");
        let (top, start) = (tree.root_node(), before.len());
        let root = top.named_descendant_for_byte_range(start - 1, start);
        let root = root
            .filter(|it| it.end_byte() + 1 >= text.len())
            .unwrap_or(top);
        let whole = tokens.whole();
        let in_file = |at: usize| (whole.start + at.saturating_sub(start) as u32).min(whole.end);
        let mut code = Self {
            tokens,
            mask,
            entries: Vec::new(),
        };
        let (mut pending, mut cursor) = (vec![(root, None)], top.walk());
        while let Some((node, parent)) = pending.pop() {
            let span = Span {
                start: in_file(node.start_byte()),
                end: in_file(node.end_byte()),
            };
            let at = match node.kind() {
                "argument_list" | "else_clause" => parent,
                "field_identifier" | "statement_identifier" | "string_content" => continue,
                _ => Some(code.add(node, span, parent)),
            };
            let first = pending.len();
            pending.extend(node.named_children(&mut cursor).map(|it| (it, at)));
            pending[first..].reverse();
        }
        code.entries[0].is_broken = top.has_error() || !code.tokens.is_balanced;
        code
    }

    fn add(&mut self, node: tree_sitter::Node, span: Span, parent: Option<usize>) -> usize {
        let at = self.entries.len();
        if let Some(parent) = parent {
            self.entries[parent].children.push(at);
        }
        self.entries.push(Entry {
            form: self.form(node, span),
            span,
            parent,
            children: Vec::new(),
            is_broken: node.has_error(),
            is_error: node.is_error() || node.is_missing(),
        });
        at
    }

    /// Asks the source's tokens wherever the node may be a mask.
    fn form(&self, node: tree_sitter::Node, span: Span) -> Form {
        let range = self.tokens.within(span);
        let (first, last) = (
            self.tokens.kind(range.start),
            self.tokens.kind_before(range.end),
        );
        let is_step = |kind| matches!(kind, Kind::Increment | Kind::Decrement);
        match node.kind() {
            "identifier" | "number_literal" | "true" | "false" | "null" if first == Kind::Name => {
                Form::Name
            }
            "unary_expression" if first == Kind::LeftParen => Form::Cast,
            "field_expression" | "update_expression" if is_step(last) && !is_step(first) => {
                Form::Postfix
            }
            // The grammar takes a sign for part of a number.
            "number_literal" if range.len() > 1 => Form::Prefix(first),
            "unary_expression"
            | "pointer_expression"
            | "update_expression"
            | "extension_expression" => Form::Prefix(first),
            "binary_expression" => {
                let operator = node.child_by_field_name("operator");
                let operator = operator.and_then(|it| Binary::from_text(it.kind()));
                operator.map_or(Form::Other, Form::Binary)
            }
            "number_literal"
            | "char_literal"
            | "string_literal"
            | "concatenated_string"
            | "offsetof_expression"
            | "generic_expression"
            | "compound_literal_expression"
            | "gnu_asm_expression" => Form::Primary,
            "parenthesized_expression" => Form::Parenthesized,
            "call_expression" => Form::Call,
            "subscript_expression" => Form::Index,
            "field_expression" => Form::Member,
            "sizeof_expression" | "alignof_expression" => Form::Sizeof,
            "cast_expression" => Form::Cast,
            "conditional_expression" => Form::Conditional,
            "assignment_expression" => Form::Assignment,
            "comma_expression" => Form::Comma,
            "initializer_list" | "initializer_pair" => Form::List,
            "init_declarator" => Form::Initializer,
            "declaration" | "type_definition" => Form::Declaration,
            "expression_statement" => Form::ExpressionStatement,
            "return_statement" => Form::Return,
            "if_statement" => Form::If,
            "switch_statement" => Form::Switch,
            "while_statement" | "do_statement" | "for_statement" => Form::Loop,
            "labeled_statement" => Form::Labeled,
            "case_statement" => Form::Case,
            "compound_statement" => Form::Block,
            "break_statement" | "continue_statement" | "goto_statement" => Form::Jump,
            _ => Form::Other,
        }
    }

    fn node(&self, at: usize) -> Node<'_> {
        Node { code: self, at }
    }

    pub fn is_broken(&self) -> bool {
        self.entries[0].is_broken
    }

    /// The expression, or each statement.
    pub fn items(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator {
        self.node(0).children()
    }

    /// The whole code, if it is one expression.
    pub fn expression(&self) -> Option<Node<'_>> {
        let is_expression = self.entries[0].form == Form::Parenthesized;
        self.items().next().filter(|_| is_expression)
    }

    /// Outer nodes come first.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        (1..self.entries.len()).map(|at| self.node(at))
    }

    /// The innermost node that holds all of `span`.
    pub fn covering(&self, span: Span) -> Option<Node<'_>> {
        let after = (self.entries).partition_point(|it| it.span.start <= span.start);
        let last = (after > 1).then(|| self.node(after - 1))?;
        last.and_ancestors().find(|it| it.span().contains(span))
    }

    /// The innermost node with just this span.
    pub fn find(&self, span: Span) -> Option<Node<'_>> {
        self.covering(span).filter(|it| it.span() == span)
    }
}

impl<'c> Node<'c> {
    fn entry(self) -> &'c Entry {
        &self.code.entries[self.at]
    }

    pub fn form(self) -> Form {
        self.entry().form
    }

    pub fn span(self) -> Span {
        self.entry().span
    }

    pub fn text(self) -> &'c str {
        self.code.tokens.text(self.span())
    }

    pub fn is_broken(self) -> bool {
        self.entry().is_broken
    }

    pub fn is_error(self) -> bool {
        self.entry().is_error
    }

    /// Whether a syntax error lies in the node itself, and not just somewhere within a child.
    pub fn is_damaged(self) -> bool {
        self.is_broken()
            && (self.is_error()
                || self.children().any(Self::is_error)
                || !self.children().any(Self::is_broken))
    }

    pub fn parent(self) -> Option<Self> {
        let at = self.entry().parent.filter(|&at| at != 0)?;
        Some(self.code.node(at))
    }

    pub fn and_ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |it| it.parent())
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        let children = self.entry().children.iter();
        children.map(move |&at| self.code.node(at))
    }

    /// How many of its siblings come before it, and how many after.
    pub fn position(self) -> (usize, usize) {
        let siblings = &self.code.entries[self.entry().parent.unwrap_or(0)].children;
        let before = siblings.partition_point(|&it| it < self.at);
        (before, siblings.len() - before - 1)
    }

    /// The expression with the parentheses around it.
    pub fn with_parentheses(mut self) -> Self {
        while let Some(parent) = self.parent().filter(|it| it.form() == Form::Parenthesized) {
            self = parent;
        }
        self
    }

    pub fn without_parentheses(mut self) -> Self {
        while let (Form::Parenthesized, Some(inner)) = (self.form(), self.children().next()) {
            self = inner;
        }
        self
    }

    /// Whether the value of this expression goes unused.
    pub fn is_discarded(self) -> bool {
        let node = self.with_parentheses();
        let Some(parent) = node.parent() else {
            return false;
        };
        let (tokens, range) = (&self.code.tokens, self.code.tokens.within(node.span()));
        match parent.form() {
            Form::ExpressionStatement => true,
            Form::Comma => node.position().1 > 0 || parent.is_discarded(),
            // The first or the last clause of a `for`.
            Form::Loop => {
                tokens.kind_before(range.start) == Kind::LeftParen
                    || tokens.kind(range.end) == Kind::RightParen
            }
            _ => false,
        }
    }

    /// The name after the `.` or `->` of this node.
    pub fn member(self) -> Option<(Span, &'c str)> {
        let tokens = &self.code.tokens;
        let last = (self.form() == Form::Member).then(|| tokens.within(self.span()).end - 1)?;
        Some((tokens.span(last), tokens.spelling(last)))
    }

    /// The name that this call starts with.
    pub fn callee(self) -> Option<&'c str> {
        let first = self.children().next()?.without_parentheses();
        (self.form() == Form::Call && first.form() == Form::Name).then(|| first.text())
    }
}

impl Form {
    pub fn is_statement(self) -> bool {
        use Form::*;
        matches!(
            self,
            Declaration
                | ExpressionStatement
                | Return
                | If
                | Switch
                | Loop
                | Labeled
                | Case
                | Block
                | Jump
        )
    }
}
