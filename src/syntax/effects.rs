//! Side effects, and whether a place is evaluated exactly once.
//!
//! Any call counts as an effect. A read of a `volatile` object does not.

use super::code::{Code, Form, Node};
use super::macros::Macros;
use crate::c::{Kind, Word};
use crate::graph::{Binary, Span};

impl Macros<'_> {
    /// The token of each side effect: an operator, a macro, or the `(` of a call or a macro's use.
    pub fn effects(&self, code: &Code) -> Vec<usize> {
        let tokens = &code.tokens;
        let is_in = |at: usize, form: Form| {
            let node = code.covering(tokens.span(at));
            node.is_some_and(|it| it.form() == form)
        };
        let is_effect = |&at: &usize| match (tokens.kind(at), at.wrapping_sub(1)) {
            (Kind::Assign, _) => !is_in(at, Form::List),
            (Kind::Update(_) | Kind::Increment | Kind::Decrement, _) => true,
            (Kind::LeftParen, before) => match tokens.kind(before) {
                Kind::Name if tokens.is_identifier(before) => {
                    let used = self.used_at(tokens, before);
                    used.is_none_or(|it| it.has_effects || it.is_object)
                }
                Kind::Name => matches!(tokens.keyword(before), Some(Word::VaArg | Word::Asm)),
                Kind::RightParen | Kind::RightBracket => {
                    code.mask.casts.binary_search(&before).is_err()
                }
                _ => false,
            },
            (Kind::Name, _) if tokens.kind(at + 1) != Kind::LeftParen => {
                self.used_at(tokens, at).is_some_and(|it| it.has_effects)
            }
            _ => false,
        };
        let is_measured = |at: usize| {
            let node = code.covering(tokens.span(at));
            node.is_some_and(|it| it.and_ancestors().any(|it| it.form() == Form::Sizeof))
        };
        let effects = (0..tokens.len()).filter(is_effect);
        effects.filter(|&at| !is_measured(at)).collect()
    }

    /// Whether `span` is evaluated exactly once, each time that `code` is.
    pub fn runs_once(&self, code: &Code, span: Span) -> bool {
        let mut macros = self.around(&code.tokens, code.tokens.within(span).start);
        let node = code.covering(span);
        !macros.any(|(_, parameter)| parameter.is_irregular)
            && node.is_some_and(|node| node.and_ancestors().all(runs_with_parent))
    }
}

fn runs_with_parent(node: Node) -> bool {
    let (before, _) = node.position();
    let Some(parent) = node.parent() else {
        return !follows_jump(node, node.code.items().take(before));
    };
    match parent.form() {
        Form::Binary(Binary::And | Binary::Or) | Form::Conditional | Form::If | Form::Switch => {
            before == 0
        }
        Form::Loop => {
            let last = parent.children().next_back().map(Node::without_parentheses);
            parent.text().starts_with("do") && last.is_some_and(|it| it.text() == "0")
        }
        Form::Block => !follows_jump(node, parent.children().take(before)),
        Form::Sizeof | Form::Case | Form::Other => false,
        _ => !parent.text().starts_with("_Generic"),
    }
}

/// Whether one of the `earlier` statements may jump past `node`.
fn follows_jump<'c>(node: Node<'c>, mut earlier: impl Iterator<Item = Node<'c>>) -> bool {
    let tokens = &node.code.tokens;
    let jumps = |at| {
        matches!(
            tokens.keyword(at),
            Some(Word::Return | Word::Goto | Word::Break | Word::Continue)
        )
    };
    earlier.any(|statement| tokens.within(statement.span()).any(jumps))
}
