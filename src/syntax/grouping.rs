//! Precedence: how tightly some code holds together, and how tightly its place needs it to.
//!
//! Statements are on the same scale, below all expressions, so that one comparison decides on both
//! parentheses and braces. A macro counts as the loosest of its definitions:
//!
//! ```c
//! #define ROOM 8 + 1          // ROOM is a sum
//! #define DOUBLE(x) x * 2     // the argument of DOUBLE is a factor
//! ```

use serde::{Deserialize, Serialize};

use super::code::{Code, Form, Node};
use super::macros::Macros;
use crate::c::{Kind, Word};
use crate::graph::Span;

/// Loosest first.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Precedence {
    /// Any number of statements, which only a block has room for.
    #[default]
    Statements,
    /// A statement that would take an `else` after it for its own.
    OpenIf,
    Statement,
    Comma,
    Assignment,
    Conditional,
    Binary(u8),
    Cast,
    Prefix,
    Postfix,
}

/// What a place asks of the code that stands in it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub needs: Precedence,
    /// No brackets shield it from what stands around the whole code.
    pub is_exposed: bool,
    /// It is in an argument of a macro, which a comma in braces would cut in two.
    pub splits_at_commas: bool,
}

impl Precedence {
    pub fn is_expression(self) -> bool {
        self >= Self::Comma
    }
}

impl Macros<'_> {
    /// The precedence of all of `code`, once its macros are expanded.
    pub fn precedence(&self, code: &Code) -> Precedence {
        let mut items = code.items();
        let written = match (items.next(), items.next()) {
            _ if code.is_broken() => Precedence::Comma,
            (Some(only), None) => of_node(only),
            _ => Precedence::Statements,
        };
        let tokens = &code.tokens;
        let (mut at, mut loosest) = (0, written);
        while at < tokens.len() {
            let Some(summary) = self.used_at(tokens, at) else {
                at = tokens.after_group(at);
                continue;
            };
            loosest = loosest.min(summary.precedence);
            at += 1;
            // `SAME(a + b)` is a sum, after `#define SAME(x) x`.
            if summary.exposes_arguments() {
                let call = code.covering(tokens.span(at.min(tokens.len() - 1)));
                let arguments = call.iter().flat_map(|it| it.children().skip(1));
                loosest = arguments.map(of_node).fold(loosest, Precedence::min);
                at += 1;
            }
        }
        loosest
    }

    /// What the place of `span` needs. Where the tree cannot tell, that is `otherwise`.
    pub fn slot(&self, code: &Code, span: Span, otherwise: Precedence) -> Slot {
        let tokens = &code.tokens;
        let mut slot = Slot {
            needs: needs(code, span).unwrap_or(otherwise),
            ..Slot::default()
        };
        let mut at = tokens.within(span).start;
        while let Some(open) = tokens.opener(at) {
            let Some(parameter) = self.parameter(tokens, open, at) else {
                if tokens.callee(open).is_some() {
                    slot.needs = slot.needs.max(Precedence::Assignment);
                }
                return slot;
            };
            slot.splits_at_commas = true;
            slot.needs = (slot.needs.max(Precedence::Assignment)).max(parameter.slot.needs);
            if !parameter.slot.is_exposed {
                return slot;
            }
            at = open - 1;
            let call = code.covering(tokens.span(open));
            let around = call.and_then(|call| needs(code, call.span()));
            slot.needs = slot.needs.max(around.unwrap_or(otherwise));
        }
        slot.is_exposed = true;
        slot
    }
}

fn of_node(node: Node) -> Precedence {
    match node.form() {
        Form::Prefix(_) | Form::Sizeof => Precedence::Prefix,
        Form::Cast => Precedence::Cast,
        Form::Binary(operator) => Precedence::Binary(operator.precedence()),
        Form::Conditional => Precedence::Conditional,
        Form::Assignment => Precedence::Assignment,
        Form::Comma => Precedence::Comma,
        Form::Declaration | Form::Case => Precedence::Statements,
        form if form.is_statement() && ends_in_open_if(node) => Precedence::OpenIf,
        form if form.is_statement() => Precedence::Statement,
        _ => Precedence::Postfix,
    }
}

fn ends_in_open_if(statement: Node) -> bool {
    let last = |node: &_| Node::children(*node).next_back();
    std::iter::successors(Some(statement), last)
        .take_while(|it| matches!(it.form(), Form::If | Form::Loop | Form::Labeled))
        .any(|it| it.form() == Form::If && it.children().len() == 2)
}

/// The first and last of the statements that `span` is, but for the final `;`.
pub fn statements(code: &Code, span: Span) -> Option<(Node<'_>, Node<'_>)> {
    let tokens = &code.tokens;
    let range = tokens.within(span);
    let statement_at = |at: usize| {
        let node = code.covering(tokens.span(at))?;
        node.and_ancestors().find(|it| it.form().is_statement())
    };
    if range.is_empty() || tokens.kind(range.end) != Kind::Semicolon {
        return None;
    }
    let (first, last) = (statement_at(range.start)?, statement_at(range.end)?);
    let parent = |node: Node| node.parent().map(Node::span);
    let is_plain = |node: Node| {
        matches!(node.form(), Form::ExpressionStatement | Form::Return) && !node.is_broken()
    };
    let are_siblings = parent(first) == parent(last)
        && (first.span() == last.span() || first.parent().is_none_or(|it| it.form() != Form::If));
    (first.span().start == span.start && is_plain(first) && is_plain(last) && are_siblings)
        .then_some((first, last))
}

/// `None` if the tree around `span` is not to be trusted.
pub fn needs(code: &Code, span: Span) -> Option<Precedence> {
    if let Some((first, last)) = statements(code, span) {
        return Some(statement_needs(first, last));
    }
    let (tokens, node) = (&code.tokens, code.find(span)?);
    let range = tokens.within(span);
    let Some(parent) = node.parent() else {
        return Some(Precedence::Statements);
    };
    if parent.is_broken() && parent.form() != Form::Loop
        || tokens.has_directive(tokens.gap(range.start))
        || tokens.has_directive(tokens.gap(range.end))
    {
        return None;
    }
    // It may be the `x` of a cast `(T)-x`.
    if code
        .mask
        .doubts
        .binary_search(&range.start.wrapping_sub(2))
        .is_ok()
    {
        return Some(Precedence::Cast);
    }
    Some(match (parent.form(), node.position()) {
        (Form::Call | Form::Index | Form::Member | Form::Postfix, (0, _)) => Precedence::Postfix,
        (Form::Sizeof | Form::Prefix(Kind::Increment | Kind::Decrement), _)
        | (Form::Assignment, (0, _)) => Precedence::Prefix,
        (Form::Prefix(_) | Form::Cast, _) => Precedence::Cast,
        (Form::Binary(operator), (before, _)) => {
            Precedence::Binary(operator.precedence() + before as u8)
        }
        (Form::Conditional, (0, _)) => Precedence::Binary(0),
        (Form::Conditional | Form::Case, (_, 0)) | (Form::Case, _) => Precedence::Conditional,
        (Form::Initializer, (0, _)) => return None,
        (Form::Call | Form::Assignment | Form::Comma | Form::List | Form::Initializer, _) => {
            Precedence::Assignment
        }
        (Form::Parenthesized | Form::Index | Form::Conditional | Form::Return | Form::Loop, _) => {
            Precedence::Comma
        }
        _ => return None,
    })
}

/// Asks the tokens, which also know of a macro that governs the statement.
fn statement_needs(first: Node, last: Node) -> Precedence {
    let tokens = &first.code.tokens;
    let labels = first.and_ancestors().skip(1);
    let outer = labels.take_while(|it| it.form() == Form::Labeled).last();
    let start = tokens.within(outer.unwrap_or(first).span()).start;
    let end = tokens.within(last.span()).end;
    let ends_statement = |at: usize| {
        matches!(
            tokens.kind_before(at),
            Kind::Semicolon | Kind::LeftBrace | Kind::RightBrace | Kind::Colon | Kind::End
        )
    };
    // The last statement of `({ … })` is its value.
    if (tokens.kind(end), tokens.kind(end + 1)) == (Kind::RightBrace, Kind::RightParen) {
        return Precedence::Comma;
    }
    // After a directive, what comes before depends on the configuration.
    let mut before_directives = tokens.directives.iter().map(|&it| tokens.within(it).start);
    let is_in_block = ends_statement(start)
        && (!tokens.has_directive(tokens.gap(start)) || before_directives.all(ends_statement));
    if is_in_block {
        Precedence::Statements
    } else if tokens.keyword(end) == Some(Word::Else) || tokens.has_directive(tokens.gap(end)) {
        Precedence::Statement
    } else {
        Precedence::OpenIf
    }
}
