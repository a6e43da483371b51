//! Refuses the patterns on C that no graph can match, each with what its author probably wants.
//!
//! Only what a query spells in one place counts: a definition may well be given an argument that one
//! of its alternatives has no use for.

use super::Lowerer;
use crate::graph::{Binary, Head, Unary};
use crate::query::core::{EdgeTest, Name, Operand, Path, Pattern};
use crate::query::mistake::{Result, Span};
use crate::query::syntax::{Expression, Shape, Term};

const USES: [&str; 7] = ["assume", "call", "def", "deref", "op", "return", "discard"];

/// The term's outermost operator, under any parentheses and names.
fn head_of(term: &Term) -> Option<(Head, &[Term])> {
    match &term.shape {
        Shape::Group(inner) | Shape::As(inner, _) => head_of(inner),
        Shape::Node(head, children) => Some((*head, children)),
        _ => None,
    }
}

fn never<T>(span: Span, why: &str, help: impl Into<String>) -> Result<T> {
    span.fail(format!("this can never match: {why}"), help)
}

fn is_vertex(path: &Path, wanted: &str) -> bool {
    matches!(path, Path::Vertex(Operand::Term(Pattern::Node(Head::Name(name), _))) if name.text() == wanted)
}

impl Lowerer<'_, '_> {
    pub(super) fn refuse_impossible_label(&self, label: &str, arguments: &[Term]) -> Result<()> {
        let Some(first) = arguments.first() else {
            return Ok(());
        };
        let text = self.context.names.text(first.span);
        let as_written = format!("`code {{ {text} }}` matches it as it is written");
        let mut head = head_of(first);
        while let (Some((Head::Unary(Unary::Not), [inner])), "assume") = (head, label) {
            head = head_of(inner);
        }
        let is_test = |it: Binary| it.is_comparison() || matches!(it, Binary::And | Binary::Or);
        let (why, help) = match (label, head.map(|it| it.0)) {
            ("assume", Some(Head::Binary(Binary::And))) => (
                "each side of `&&` is a branch of its own",
                format!("write `assume(A) ... assume(B)`; or {as_written}"),
            ),
            ("assume", Some(Head::Binary(Binary::Or))) => (
                "each side of `||` is a branch of its own",
                format!("write `assume(A) | assume(B)`; or {as_written}"),
            ),
            ("assume", Some(Head::Conditional)) => {
                ("each side of `?:` is a branch of its own", as_written)
            }
            ("call", Some(Head::Call)) if first.as_call().is_some_and(|it| it.0 == "sizeof") => {
                ("`sizeof` is no call", as_written)
            }
            (
                "call",
                Some(
                    Head::Binary(_)
                    | Head::Index
                    | Head::Dot(_)
                    | Head::Arrow(_)
                    | Head::Conditional,
                ),
            ) => (
                "the term of `call` is a whole call",
                format!(
                    "write `call(({text})(...))` to call it, or `call(<... {text} ...>)` for an argument"
                ),
            ),
            ("op", Some(Head::Binary(operator))) if is_test(operator) => (
                "`op` is arithmetic, a shift or an index",
                format!("a branch is `assume(…)`, and {as_written}"),
            ),
            ("op", Some(Head::Unary(Unary::PostIncrement | Unary::PostDecrement))) => (
                "`++` and `--` are assignments",
                format!("write `def($x, $x + 1)`; or {as_written}"),
            ),
            ("def", Some(Head::Int(_) | Head::Text(_) | Head::Binary(_))) => (
                "the first term of `def` is what is assigned to",
                "write `def($x, VALUE)`".to_owned(),
            ),
            ("use", _)
                if let [_, kind] = arguments
                    && kind.as_name().is_some_and(|it| !USES.contains(&it.text())) =>
            {
                let help = format!("write `_`, or one of `{}`", USES.join("`, `"));
                return never(kind.span, "there is no such kind of use", help);
            }
            _ => return Ok(()),
        };
        never(first.span, why, help)
    }

    /// `steps` have been lowered as far as `next`.
    pub(super) fn refuse_impossible_step(
        &self,
        last: Option<&Path>,
        next: &Path,
        step: &Expression,
    ) -> Result<()> {
        let takes_edge = |path: &Path| matches!(path, Path::Edge(_));
        match last.filter(|_| self.is_c()) {
            Some(last) if is_vertex(last, "exit") && takes_edge(next) => never(
                step.span,
                "no edge comes after `[exit]`",
                "put `[exit]` last",
            ),
            Some(last) if takes_edge(last) && is_vertex(next, "entry") => never(
                step.span,
                "no edge comes before `[entry]`",
                "put `[entry]` first",
            ),
            _ => Ok(()),
        }
    }

    pub(super) fn refuse_impossible_both(&self, sides: &[EdgeTest], span: Span) -> Result<()> {
        fn labels(test: &EdgeTest) -> Option<Vec<Name>> {
            match test {
                EdgeTest::Label(name @ Name::Is(_), _) => Some(vec![*name]),
                EdgeTest::Or(sides) => Some(
                    sides
                        .iter()
                        .map(labels)
                        .collect::<Option<Vec<_>>>()?
                        .concat(),
                ),
                _ => None,
            }
        }
        let common = sides.iter().filter_map(labels).reduce(|mut common, other| {
            common.retain(|it| other.contains(it));
            common
        });
        match self.is_c() && common.is_some_and(|it| it.is_empty()) {
            true => never(
                span,
                "an edge has one label",
                "write `|` for either, or put one after the other",
            ),
            false => Ok(()),
        }
    }
}
