//! The names that a function's body must mention for a query to match in it.

use crate::graph::{Head, Symbol};
use crate::query::core::{Condition, EdgeTest, Name, Path, Pattern};

/// Each list needs one of its names.
type Needs = Vec<Vec<Symbol>>;

pub fn required_names(condition: &Condition) -> Needs {
    match condition {
        Condition::Path(path) | Condition::Every { body: path, .. } => of_path(path),
        Condition::And(parts) => parts.iter().flat_map(required_names).collect(),
        Condition::Or(parts) => either(parts.iter().map(required_names)),
        Condition::Local(_, inner) | Condition::Surely(inner) => required_names(inner),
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
