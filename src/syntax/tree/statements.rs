//! Statements, from tree-sitter's nodes.

use std::ops::Range;

use super::{Builder, NodeId, Role, Shape};
use crate::c::{Kind, Word};
use crate::syntax::code::{Code, Form, Node};

impl Builder<'_> {
    pub(super) fn statements_in(&mut self, range: Range<usize>) -> Vec<NodeId> {
        self.parsed(range, Code::of_statements, |this, code| {
            this.statements(code.items())
        })
    }

    fn statements<'c>(&mut self, nodes: impl Iterator<Item = Node<'c>>) -> Vec<NodeId> {
        let mut statements = Vec::new();
        nodes.for_each(|it| self.statement(it, &mut statements));
        statements
    }

    pub(super) fn block(&mut self, node: Node) -> NodeId {
        let statements = self.statements(node.children());
        self.add(Shape::Block, node.span(), &statements)
    }

    fn body(&mut self, node: Node) -> NodeId {
        let block = match node.form() {
            Form::Block => self.block(node),
            _ => {
                let statements = self.statements([node].into_iter());
                self.add(Shape::Block, node.span(), &statements)
            }
        };
        self.place(block, Role::Body)
    }

    /// Adds the statement, after its labels.
    pub(super) fn statement(&mut self, node: Node, into: &mut Vec<NodeId>) {
        let tokens = self.tokens;
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            let first = tokens.within(node.span()).start;
            let id = match node.form() {
                Form::Labeled | Form::Case => {
                    let mut rest = node.children();
                    let is_case = tokens.keyword(first) == Some(Word::Case);
                    let value = is_case.then(|| rest.next()).flatten();
                    let colon = value.map_or(first + 1, |it| tokens.within(it.span()).end);
                    let span = tokens.span_of(&(first..tokens.len().min(colon + 1)));
                    pending.extend(rest.rev());
                    let (shape, part) = match node.form() {
                        Form::Case => (Shape::Case, value.map(|it| self.expression(it))),
                        _ => (Shape::Label, Some(self.leaf(first, Role::Word))),
                    };
                    self.add(shape, span, part.as_slice())
                }
                _ => self.nested(node.span(), |this| match this.unlabelled(node) {
                    Some(id) => id,
                    None => this.other(node),
                }),
            };
            into.push(self.place(id, Role::Statement));
        }
    }

    fn unlabelled(&mut self, node: Node) -> Option<NodeId> {
        let (tokens, span) = (self.tokens, node.span());
        let range = tokens.within(span);
        let (first, keyword) = (range.start, tokens.keyword(range.start));
        if node.form() == Form::Block {
            return Some(self.block(node));
        } else if node.is_damaged() || range.is_empty() {
            return None;
        }
        let children: Vec<Node> = node.children().collect();
        let (shape, parts) = match (node.form(), &children[..]) {
            (Form::ExpressionStatement, []) => (Shape::Empty, Vec::new()),
            (Form::ExpressionStatement, &[only]) => {
                let id = self.expression(only);
                self.entry(id).outer = span;
                return Some(id);
            }
            (Form::Declaration, _) => return Some(self.terminated(range, Role::Statement)),
            // `struct tag { … };` and `NAME;` have no node around them.
            (Form::Other, _) if tokens.kind(range.end) == Kind::Semicolon => {
                return Some(self.terminated(first..range.end + 1, Role::Statement));
            }
            (Form::Return, _) => {
                let value = children.first().map(|&it| self.expression(it));
                (Shape::Return, Vec::from_iter(value))
            }
            (Form::Jump, _) => {
                let label = (keyword == Some(Word::Goto)).then(|| self.leaf(first + 1, Role::Word));
                return Some(self.add_worded(Shape::Jump, first, span, label.as_slice()));
            }
            (Form::If, &[_, body]) if keyword.is_none() => {
                (Shape::Headed, vec![self.head(first), self.body(body)])
            }
            (Form::Loop, &[.., body]) if keyword == Some(Word::For) => {
                let clauses = tokens.split(tokens.inside(first + 1), Kind::Semicolon);
                let [start, test, step] = <[_; 3]>::try_from(clauses).ok()?;
                let start = match children[0].form() {
                    Form::Declaration if !start.is_empty() => self.declaration(start, Role::Clause),
                    _ => self.expression_in(start),
                };
                let [test, step] = [test, step].map(|it| self.expression_in(it));
                (Shape::For, vec![start, test, step, self.body(body)])
            }
            (Form::Loop, &[body, test]) if keyword == Some(Word::Do) => {
                (Shape::Do, vec![self.body(body), self.condition(test)?])
            }
            (Form::If | Form::Switch | Form::Loop, &[test, ref bodies @ ..]) => {
                let mut parts = vec![self.condition(test)?];
                parts.extend(bodies.iter().map(|&it| self.body(it)));
                match keyword? {
                    Word::If => (Shape::If, parts),
                    Word::Switch => (Shape::Switch, parts),
                    _ => (Shape::While, parts),
                }
            }
            _ => return None,
        };
        Some(self.add(shape, span, &parts))
    }

    /// Its parentheses are the statement's.
    fn condition(&mut self, node: Node) -> Option<NodeId> {
        let inner = node.children().next()?;
        Some(self.expression(if node.is_damaged() { node } else { inner }))
    }

    /// The `each(n, list)` before a body, which a mask has made an `if`.
    fn head(&mut self, name: usize) -> NodeId {
        let tokens = self.tokens;
        let mut parts = vec![self.leaf(name, Role::Operand)];
        for argument in tokens.split(tokens.inside(name + 1), Kind::Comma) {
            let id = self.expression_in(argument);
            parts.push(self.place(id, Role::Argument));
        }
        let span = tokens.span_of(&(name..tokens.after_group(name + 1)));
        self.add(Shape::Call, span, &parts)
    }
}
