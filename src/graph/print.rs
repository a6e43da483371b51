//! Terms as C text.

use std::fmt::{self, Write};

use super::{
    Access, AccessPath, EdgeId, Graph, Head, Root, Symbol, TermId, Terms, Tree, Unary, VariableId,
    label,
};

const LOOSEST: u8 = 0;
const PREFIX: u8 = 11;
const POSTFIX: u8 = 12;
const ATOM: u8 = 13;

/// Anything that is built of [`Head`]s.
pub trait Shape {
    type Term: Copy;

    fn head(&self, term: Self::Term) -> Head;
    fn children(&self, term: Self::Term) -> Vec<Self::Term>;
    fn write_variable(&self, variable: VariableId, out: &mut String);

    fn write_name(&self, name: Symbol, out: &mut String) {
        out.push_str(name.text());
    }
}

enum Piece<T> {
    Text(&'static str),
    /// A term, in parentheses if it binds less tightly than this.
    Term(T, u8),
}

/// Appends `term` to `out`. It keeps its own stack, as a chain `a + b + …` can be any length.
pub fn write_term<S: Shape>(shape: &S, term: S::Term, out: &mut String) {
    let mut pending = vec![Piece::Term(term, LOOSEST)];
    while let Some(piece) = pending.pop() {
        match piece {
            Piece::Text(text) => out.push_str(text),
            Piece::Term(term, least) => {
                let start = pending.len();
                expand(shape, term, least, &mut pending, out);
                pending[start..].reverse();
            }
        }
    }
}

fn tightness(head: Head) -> u8 {
    match head {
        Head::Conditional => LOOSEST,
        Head::Binary(operator) => operator.precedence(),
        Head::Unary(Unary::PostIncrement | Unary::PostDecrement) => POSTFIX,
        Head::Unary(_) | Head::Cast(_) | Head::Int(..0) => PREFIX,
        Head::Call | Head::Dot(_) | Head::Arrow(_) | Head::Index => POSTFIX,
        _ => ATOM,
    }
}

/// Writes an atom, or lists the pieces of any other term from left to right.
fn expand<S: Shape>(
    shape: &S,
    term: S::Term,
    least: u8,
    pieces: &mut Vec<Piece<S::Term>>,
    out: &mut String,
) {
    use Piece::{Term, Text};
    let head = shape.head(term);
    let own = tightness(head);
    if own < least {
        return pieces.extend([Text("("), Term(term, LOOSEST), Text(")")]);
    }
    match (head, shape.children(term).as_slice()) {
        (Head::Name(name), _) => shape.write_name(name, out),
        (Head::Text(text) | Head::Float(text), _) => out.push_str(text.text()),
        (Head::Variable(variable), _) => shape.write_variable(variable, out),
        (Head::Int(number), _) => _ = write!(out, "{number}"),
        (Head::Temporary(number), _) => _ = write!(out, "__value{number}"),
        (Head::Spelled, &[written, ..]) => pieces.push(Term(written, least)),
        (Head::Call, &[callee, ref arguments @ ..]) => {
            pieces.push(Term(callee, POSTFIX));
            enclose("(", arguments, ")", pieces);
        }
        (Head::Unary(operator), &[operand]) if own == POSTFIX => {
            pieces.extend([Term(operand, POSTFIX), Text(operator.text())]);
        }
        (Head::Unary(operator), &[operand]) => {
            // `- -x` and `& &x` must not run together.
            let doubled = matches!(operator, Unary::Negate | Unary::Address)
                && (shape.head(operand) == head || matches!(shape.head(operand), Head::Int(..0)));
            let least = if doubled { POSTFIX } else { PREFIX };
            pieces.extend([Text(operator.text()), Term(operand, least)]);
        }
        (Head::Binary(operator), &[left, right]) => {
            pieces.extend([Term(left, own), Text(" "), Text(operator.text())]);
            pieces.extend([Text(" "), Term(right, own + 1)]);
        }
        (Head::Dot(name), &[base]) => {
            pieces.extend([Term(base, POSTFIX), Text("."), Text(name.text())]);
        }
        (Head::Arrow(name), &[base]) => {
            pieces.extend([Term(base, POSTFIX), Text("->"), Text(name.text())]);
        }
        (Head::Index, &[base, index]) => {
            pieces.push(Term(base, POSTFIX));
            enclose("[", &[index], "]", pieces);
        }
        (Head::Conditional, &[condition, then, otherwise]) => {
            pieces.extend([Term(condition, 1), Text(" ? "), Term(then, LOOSEST)]);
            pieces.extend([Text(" : "), Term(otherwise, LOOSEST)]);
        }
        (Head::Cast(to), &[operand]) => {
            pieces.extend([Text("("), Text(to.text()), Text(")"), Term(operand, PREFIX)]);
        }
        (_, items) => enclose("{", items, "}", pieces),
    }
}

fn enclose<T: Copy>(
    open: &'static str,
    items: &[T],
    close: &'static str,
    pieces: &mut Vec<Piece<T>>,
) {
    pieces.push(Piece::Text(open));
    for (position, &item) in items.iter().enumerate() {
        if position > 0 {
            pieces.push(Piece::Text(", "));
        }
        pieces.push(Piece::Term(item, LOOSEST));
    }
    pieces.push(Piece::Text(close));
}

impl Shape for Terms {
    type Term = TermId;

    fn head(&self, term: TermId) -> Head {
        self.head(term)
    }

    fn children(&self, term: TermId) -> Vec<TermId> {
        self.children(term).to_vec()
    }

    fn write_variable(&self, variable: VariableId, out: &mut String) {
        out.push_str(self.variable(variable).name.text());
    }
}

impl Terms {
    /// The term as the source spells it, with its casts and macro names.
    pub fn text(&self, term: TermId) -> String {
        let mut out = String::new();
        write_term(self, term, &mut out);
        out
    }

    /// The term without casts, and with macros expanded.
    pub fn plain_text(&self, term: TermId) -> String {
        self.text(self.plain(term))
    }
}

impl Graph {
    /// An edge's label, with its terms as the source spells them.
    pub fn label_text(&self, edge: EdgeId) -> String {
        let mut out = String::new();
        self.write_label(edge, &mut out, |term, out| {
            write_term(&self.terms, term, out)
        });
        out
    }

    pub(super) fn write_label(
        &self,
        edge: EdgeId,
        out: &mut String,
        write_argument: impl Fn(TermId, &mut String),
    ) {
        let name = self.edge(edge).label;
        out.push_str(label::text(name));
        let arguments = self.arguments(edge);
        if arguments.is_empty() && name != label::RETURN {
            return;
        }
        out.push('(');
        for (position, &argument) in arguments.iter().enumerate() {
            if position > 0 {
                out.push_str(", ");
            }
            write_argument(argument, out);
        }
        out.push(')');
    }
}

impl<'a> Shape for &'a Tree {
    type Term = &'a Tree;

    fn head(&self, tree: &'a Tree) -> Head {
        tree.head
    }

    fn children(&self, tree: &'a Tree) -> Vec<&'a Tree> {
        tree.children.iter().collect()
    }

    fn write_variable(&self, variable: VariableId, out: &mut String) {
        _ = write!(out, "__variable{}", variable.0);
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = String::new();
        write_term(&self, self, &mut out);
        f.write_str(&out)
    }
}

impl AccessPath {
    /// The path as a C expression, with `parameter` giving the expression for each parameter.
    pub fn to_tree(&self, parameter: impl Fn(u16) -> Tree) -> Tree {
        let over = |head, child| Tree::new(head, vec![child]);
        let place_at = |mut address: Tree| match address.head {
            Head::Unary(Unary::Address) => address.children.swap_remove(0),
            _ => over(Head::Unary(Unary::Deref), address),
        };
        let address_of = |place| over(Head::Unary(Unary::Address), place);
        let root = match self.root {
            Root::Parameter(number) => parameter(number),
            Root::Global(key) => address_of(Tree::name(key)),
            Root::Result => Tree::name(Symbol::new("result")),
        };
        self.accesses
            .iter()
            .fold(root, |value, access| match *access {
                Access::Load => place_at(value),
                Access::Member(name) if value.head == Head::Unary(Unary::Address) => {
                    address_of(over(Head::Dot(name), place_at(value)))
                }
                Access::Member(name) => address_of(over(Head::Arrow(name), value)),
                Access::Element(number) => {
                    address_of(Tree::new(Head::Index, vec![value, parameter(number)]))
                }
                Access::Offset(by) => {
                    let index = Tree::new(Head::Int(by.into()), Vec::new());
                    address_of(Tree::new(Head::Index, vec![value, index]))
                }
            })
    }
}

/// Parameters are called `arg0`, `arg1`, …
impl fmt::Display for AccessPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_tree(|number| Tree::name(Symbol::new(&format!("arg{number}"))))
            .fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Binary;

    #[test]
    fn casts_and_macros_show_only_as_written() {
        let mut terms = Terms::default();
        let (null, zero) = (
            terms.make(Head::Name(Symbol::new("NULL")), &[]),
            terms.int(0),
        );
        let spelled = terms.make(Head::Spelled, &[null, zero]);
        let cast = terms.make(Head::Cast(Symbol::new("char *")), &[spelled]);
        let member = terms.make(Head::Arrow(Symbol::new("next")), &[cast]);
        assert_eq!(terms.text(member), "((char *)NULL)->next");
        assert_eq!(terms.plain_text(member), "0->next");
    }

    #[test]
    fn a_long_chain_needs_no_deep_stack() {
        let mut terms = Terms::default();
        let one = terms.int(1);
        let add = |sum, _| terms.make(Head::Binary(Binary::Add), &[sum, one]);
        let sum = (0..100_000).fold(one, add);
        assert_eq!(terms.text(sum).len(), 1 + 100_000 * " + 1".len());
    }

    #[test]
    fn access_paths_read_as_c() {
        let (next, load) = (Access::Member(Symbol::new("next")), Access::Load);
        let text = |root, accesses: &[Access]| {
            let accesses = accesses.into();
            AccessPath { root, accesses }.to_string()
        };
        assert_eq!(text(Root::Parameter(1), &[next, load]), "arg1->next");
        assert_eq!(text(Root::Parameter(0), &[load]), "*arg0");
        assert_eq!(text(Root::Result, &[Access::Offset(2), load]), "result[2]");
        assert_eq!(text(Root::Global(Symbol::new("g")), &[next]), "&g.next");
    }
}
