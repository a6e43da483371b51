//! Expressions and initializers, from tree-sitter's nodes. What a mask hides is read from the tokens.

use std::ops::Range;

use super::{Builder, NodeId, Role, Shape};
use crate::c::Kind;
use crate::syntax::code::{Code, Form, Node};

impl Builder<'_> {
    /// The expression or the braced initializer that these tokens are.
    pub(super) fn expression_in(&mut self, range: Range<usize>) -> NodeId {
        let (span, current) = (self.tokens.span_of(&range), self.current.clone());
        let known = current.as_ref().and_then(|code| code.find(span));
        match range.len() {
            0 => return self.empty(range.start),
            1 => return self.leaf(range.start, Role::Operand),
            _ if let Some(node) = known.filter(|it| it.form() != Form::Other) => {
                return self.expression(node);
            }
            _ => {}
        }
        let parse = match self.tokens.kind(range.start) {
            Kind::LeftBrace => Code::of_elements,
            _ => Code::of_expression,
        };
        let built = self.parsed(range, parse, |this, code| {
            code.items().map(|it| this.expression(it)).collect()
        });
        match built[..] {
            [only] => only,
            _ => self.add(Shape::Other, span, &built),
        }
    }

    pub(super) fn elements_in(&mut self, range: Range<usize>) -> Vec<NodeId> {
        self.parsed(range, Code::of_elements, |this, code| {
            this.each(code.items(), Role::Element)
        })
    }

    fn each<'c>(&mut self, nodes: impl Iterator<Item = Node<'c>>, role: Role) -> Vec<NodeId> {
        let build = |node| {
            let id = self.expression(node);
            self.place(id, role)
        };
        nodes.map(build).collect()
    }

    pub(super) fn expression(&mut self, node: Node) -> NodeId {
        self.nested(node.span(), |this| match this.well_formed(node) {
            Some(id) => id,
            None => this.other(node),
        })
    }

    fn well_formed(&mut self, node: Node) -> Option<NodeId> {
        let (tokens, span) = (self.tokens, node.span());
        let range = tokens.within(span);
        let (first, last) = (range.start, range.end.checked_sub(1)?);
        let (left, right) = (node.children().next(), node.children().next_back());
        if range.is_empty() || node.is_damaged() && node.form() != Form::List {
            return None;
        }
        let after_left = || Some(tokens.within(left?.span()).end);
        Some(match node.form() {
            _ if range.len() == 1 => self.leaf(first, Role::Operand),
            Form::Parenthesized => {
                let inner = self.expression(left?);
                self.entry(inner).outer = span;
                inner
            }
            Form::Block => self.block(node),
            Form::Primary => return self.primary(node, range),
            // A mask has made one name of a type.
            Form::Name => self.type_in(range),
            Form::Call => {
                let mut parts = vec![self.expression(left?)];
                parts.extend(self.each(node.children().skip(1), Role::Argument));
                self.add(Shape::Call, span, &parts)
            }
            Form::Index => {
                let parts = self.each(node.children(), Role::Operand);
                self.add(Shape::Index, span, &parts)
            }
            Form::Conditional => {
                let parts = self.each(node.children(), Role::Operand);
                self.add(Shape::Conditional, span, &parts)
            }
            Form::Member => {
                let parts = [self.expression(left?), self.leaf(last, Role::Word)];
                self.add_worded(Shape::Member, last - 1, span, &parts)
            }
            Form::Postfix => {
                let operand = self.expression(left?);
                self.add_worded(Shape::Postfix, last, span, &[operand])
            }
            Form::Prefix(_) => {
                let operand = self.expression_in(first + 1..range.end);
                self.add_worded(Shape::Prefix, first, span, &[operand])
            }
            Form::Sizeof => {
                let operand = match left? {
                    it if it.form() == Form::Other => self.measured(first + 1),
                    it => self.expression(it),
                };
                self.add_worded(Shape::Sizeof, first, span, &[operand])
            }
            Form::Cast => {
                let parts = [self.type_in(tokens.inside(first)), self.expression(right?)];
                self.add(Shape::Cast, span, &parts)
            }
            form @ (Form::Binary(_) | Form::Comma | Form::Assignment) => {
                let shape = match form {
                    Form::Assignment => Shape::Assignment,
                    _ => Shape::Binary,
                };
                let sides = [self.expression(left?), self.expression(right?)];
                self.add_worded(shape, after_left()?, span, &sides)
            }
            Form::List if tokens.kind(first) == Kind::LeftBrace => {
                let elements = self.each(node.children(), Role::Element);
                self.add(Shape::List, span, &elements)
            }
            Form::List => self.designated(range, right?),
            _ => return None,
        })
    }

    /// What the grammar takes for a type in `sizeof(…)`, as it may also `a[0]`.
    fn measured(&mut self, open: usize) -> NodeId {
        let (tokens, inside) = (self.tokens, self.tokens.inside(open));
        let is_value = tokens.is_identifier(inside.start)
            && (inside.len() == 1 || tokens.kind(inside.start + 1) != Kind::Name)
            && (self.is_type)(tokens.span(inside.start)) != Some(true);
        let id = match is_value {
            true => self.expression_in(inside),
            false => self.type_in(inside),
        };
        self.entry(id).outer = tokens.span_of(&(open..tokens.after_group(open)));
        id
    }

    fn primary(&mut self, node: Node, range: Range<usize>) -> Option<NodeId> {
        let (tokens, span, first) = (self.tokens, node.span(), range.start);
        if tokens.kind(first) == Kind::LeftParen {
            let list = node.children().next_back()?;
            let parts = [self.type_in(tokens.inside(first)), self.expression(list)];
            return Some(self.add(Shape::Cast, span, &parts));
        }
        if tokens.spelling(first) == "offsetof" {
            let arguments = tokens.split(tokens.inside(first + 1), Kind::Comma);
            let [of, member] = <[_; 2]>::try_from(arguments).ok()?;
            let parts = [
                self.leaf(first, Role::Operand),
                self.type_in(of),
                self.leaf(member.start, Role::Word),
            ];
            return Some(self.add(Shape::Call, span, &parts));
        }
        if tokens.keyword(first).is_some() {
            return None;
        }
        let mut parts = Vec::new();
        for at in tokens.outermost(range) {
            let end = tokens.after_group(at + usize::from(tokens.callee(at + 1).is_some()));
            parts.extend((tokens.kind(at) != Kind::LeftParen).then(|| self.expression_in(at..end)));
        }
        Some(self.add(Shape::Strings, span, &parts))
    }

    /// `.a[0] = value`
    fn designated(&mut self, range: Range<usize>, value: Node) -> NodeId {
        let (tokens, mut parts) = (self.tokens, Vec::new());
        for at in tokens.outermost(range.start..tokens.within(value.span()).start) {
            let (inner, end) = match tokens.kind(at) {
                Kind::LeftBracket if tokens.split(tokens.inside(at), Kind::Ellipsis).len() > 1 => {
                    (self.leaves(Shape::Other, tokens.inside(at)), at)
                }
                Kind::LeftBracket => (self.expression_in(tokens.inside(at)), at),
                Kind::Dot => (self.leaf(at + 1, Role::Word), at + 1),
                // The old `name: value`.
                Kind::Name if at == range.start => (self.leaf(at, Role::Word), at),
                _ => continue,
            };
            let span = tokens.span_of(&(at..tokens.after_group(end)));
            let designator = self.add_worded(Shape::Designator, at, span, &[inner]);
            parts.push(self.place(designator, Role::Part));
        }
        parts.push(self.expression(value));
        self.add(Shape::Designated, tokens.span_of(&range), &parts)
    }

    /// A node of no known shape keeps all its tokens, so that it equals only its like.
    pub(super) fn other(&mut self, node: Node) -> NodeId {
        let (tokens, mut parts) = (self.tokens, Vec::new());
        if node.is_damaged() {
            let error = node.children().find(|it| it.is_error());
            self.unread.push(error.unwrap_or(node).span());
        }
        let mut rest = tokens.within(node.span());
        for child in node
            .children()
            .filter(|it| !it.is_error() || it.children().len() > 0)
        {
            let own = tokens.within(child.span());
            parts.extend((rest.start..own.start).map(|at| self.leaf(at, Role::Word)));
            rest.start = own.end;
            if child.form().is_statement() {
                let mut statements = Vec::new();
                self.statement(child, &mut statements);
                // Its neighbours are not known, and so neither is what it needs.
                parts.push(self.add_part(Shape::Block, child.span(), &statements));
            } else {
                parts.push(self.expression(child));
            }
        }
        parts.extend(rest.map(|at| self.leaf(at, Role::Word)));
        self.add(Shape::Other, node.span(), &parts)
    }
}
