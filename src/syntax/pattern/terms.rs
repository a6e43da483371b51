//! The term that a variable of a `code` pattern has in the rest of its query.

use crate::graph::{Binary, Head, Span, Symbol, TermId, Terms, Unary, literal};
use crate::syntax::tree::{NodeId, Role, Shape, Tree};

/// The term that the graph has for this text, if `known` gives one. Any other expression is built as
/// it is written, and what is no expression is one name: its text.
pub fn term_of(
    tree: &Tree,
    id: NodeId,
    terms: &mut Terms,
    known: &dyn Fn(Span) -> Option<TermId>,
) -> TermId {
    let (entry, text) = (&tree[id], tree.text(id));
    let own = known(entry.span).or_else(|| known(entry.outer).filter(|_| entry.is_value()));
    if let Some(term) = own.filter(|_| entry.shape.is_expression() && entry.role != Role::Word) {
        return term;
    }
    let (word, mut children) = (entry.word.text(), &entry.children[..]);
    let head = match entry.shape {
        Shape::Name if text == "NULL" => {
            let sides = [terms.make(Head::Name(entry.word), &[]), terms.int(0)];
            return terms.make(Head::Spelled, &sides);
        }
        Shape::Literal | Shape::Strings if text.contains('"') && !text.ends_with('\'') => {
            children = &[];
            Some(Head::Text(Symbol::new(text)))
        }
        Shape::Literal => match literal::standard_integer(text).or(literal::single_character(text))
        {
            Some(number) => {
                let sides = [terms.make(Head::Name(entry.word), &[]), terms.int(number)];
                let is_plain = number.to_string() == text;
                return if is_plain {
                    sides[1]
                } else {
                    terms.make(Head::Spelled, &sides)
                };
            }
            None => Some(Head::Float(entry.word)),
        },
        Shape::Call => Some(Head::Call),
        Shape::Sizeof => {
            let parts = [
                terms.make(Head::Name(entry.word), &[]),
                term_of(tree, children[0], terms, known),
            ];
            return terms.make(Head::Call, &parts);
        }
        Shape::Index => Some(Head::Index),
        Shape::Conditional if children.len() == 3 => Some(Head::Conditional),
        Shape::Member => {
            let name = tree[children[1]].word;
            children = &children[..1];
            Some(if word == "." {
                Head::Dot(name)
            } else {
                Head::Arrow(name)
            })
        }
        Shape::Cast => {
            let to = Symbol::new(&tree.type_text(children[0]));
            children = &children[1..];
            Some(Head::Cast(to))
        }
        Shape::Prefix => Unary::prefix(word).map(Head::Unary),
        Shape::Postfix if word == "++" => Some(Head::Unary(Unary::PostIncrement)),
        Shape::Postfix => Some(Head::Unary(Unary::PostDecrement)),
        Shape::Binary => Binary::from_text(word).map(Head::Binary),
        Shape::List => Some(Head::List),
        _ => None,
    };
    let Some(head) = head else {
        let name = match entry.shape.is_type() {
            true => Symbol::new(&tree.type_text(id)),
            false => Symbol::new(tree.tokens.text(tree.shown(id))),
        };
        return terms.make(Head::Name(name), &[]);
    };
    let children: Vec<TermId> = children
        .iter()
        .map(|&it| term_of(tree, it, terms, known))
        .collect();
    terms.make(head, &children)
}
