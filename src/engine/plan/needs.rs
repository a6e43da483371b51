//! A prefilter for whole functions: what one must have for a query to match in it, short of analysing
//! it. `call(free(_))` needs the name `free`. A function that lacks it has no row.

use crate::graph::{Head, Symbol};
use crate::query::core::{Builtin, Condition, EdgeTest, Name, Path, Pattern, Query};
use crate::query::visit::Node;
use crate::query::{Program, Schedule};

/// Each list needs one of its names.
type Needs = Vec<Vec<Symbol>>;

pub fn required_names(condition: &Condition) -> Needs {
    match condition {
        Condition::Path(path) | Condition::Every { body: path, .. } => of_path(path),
        Condition::And(parts) => parts.iter().flat_map(required_names).collect(),
        Condition::Or(parts) => either(parts.iter().map(required_names)),
        Condition::Local(_, inner) | Condition::Surely(inner) | Condition::Inevitably(inner) => {
            required_names(inner)
        }
        _ => Needs::new(),
    }
}

fn either(alternatives: impl Iterator<Item = Needs>) -> Needs {
    let fewest = |needs: Needs| needs.into_iter().min_by_key(Vec::len);
    let lists: Option<Needs> = alternatives.map(fewest).collect();
    let united = lists.map(|lists| {
        let mut names = lists.concat();
        names.sort_unstable();
        names.dedup();
        names
    });
    united.into_iter().collect()
}

fn of_path(path: &Path) -> Needs {
    match path {
        Path::Edge(test) => of_edge(test),
        Path::Test(condition) => required_names(condition),
        Path::Sequence(parts) => parts.iter().flat_map(of_path).collect(),
        Path::Choice(parts) => either(parts.iter().map(of_path)),
        Path::Repeat { body, min: 1.., .. } | Path::Local(_, body) | Path::Capture(body, _) => {
            of_path(body)
        }
        Path::Cut(greedy, rest) => [of_path(greedy), of_path(rest)].concat(),
        _ => Needs::new(),
    }
}

/// `runs` needs no name, as it sees through pointers to functions.
fn of_edge(test: &EdgeTest) -> Needs {
    use crate::graph::label::{CALL, EXPAND};
    match test {
        EdgeTest::Label(Name::Is(CALL | EXPAND), arguments) => {
            arguments.iter().flat_map(of_pattern).collect()
        }
        // The second argument of `use` is a kind, which no source spells.
        EdgeTest::Label(_, arguments) => match &arguments[..] {
            [Pattern::Run(_), ..] | [] => Needs::new(),
            [first, ..] => of_pattern(first),
        },
        EdgeTest::And(parts) => parts.iter().flat_map(of_edge).collect(),
        EdgeTest::Or(parts) => either(parts.iter().map(of_edge)),
        EdgeTest::Where(inner, _) | EdgeTest::Local(_, inner) | EdgeTest::Capture(inner, _) => {
            of_edge(inner)
        }
        _ => Needs::new(),
    }
}

fn of_pattern(pattern: &Pattern) -> Needs {
    match pattern {
        Pattern::Node(Head::Name(name), _) => vec![vec![*name]],
        Pattern::Node(_, children) => children.iter().flat_map(of_pattern).collect(),
        Pattern::Member { base: inner, .. }
        | Pattern::As(inner, _)
        | Pattern::Context(_, inner) => of_pattern(inner),
        _ => Needs::new(),
    }
}

/// Whether each match in a function is also at least an unknown match in its bare graph, where no
/// branch is refuted and no callee or value is known.
pub fn shows_in_bare_graph(query: &Query, program: &Program) -> bool {
    let is_path = |node: Node| matches!(node, Node::Condition(Condition::Path(_)));
    let needs_more = |node: Node| match node {
        _ if node.is_negation() => node.any(is_path),
        Node::Edge(test) => matches!(test, EdgeTest::Runs(_)),
        Node::Condition(Condition::Fact(id, _)) => program.fact(*id).schedule != Schedule::Table,
        Node::Condition(Condition::Builtin(builtin, _)) => {
            matches!(
                builtin,
                Builtin::HasBody | Builtin::Target | Builtin::Origin | Builtin::Outlet
            ) || matches!(
                builtin,
                Builtin::Measure(_) | Builtin::Taint | Builtin::Hazard
            )
        }
        Node::Condition(condition) => {
            matches!(
                condition,
                Condition::Every { .. }
                    | Condition::Maybe(_)
                    | Condition::Surely(_)
                    | Condition::Inevitably(_)
            )
        }
        Node::Path(_) => false,
    };
    program.counts([query]).is_empty() && !Node::Condition(&query.condition).any(needs_more)
}
