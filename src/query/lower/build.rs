//! Constructors that keep the core flat, with whatever takes one edge as one [`EdgeTest`].

use crate::query::core::{Builtin, Condition, EdgeTest, Operand, Path, Pattern, ValueSource, Var};
use crate::query::visit::Node;

/// Joins `parts`, splicing in those that `split` takes apart. One part stands for itself.
fn flat<T>(parts: impl IntoIterator<Item = T>, split: fn(T) -> Vec<T>, join: fn(Vec<T>) -> T) -> T {
    let parts: Vec<T> = parts.into_iter().flat_map(split).collect();
    match <[T; 1]>::try_from(parts) {
        Ok([only]) => only,
        Err(parts) => join(parts),
    }
}

macro_rules! flat {
    ($parts:expr, $variant:path) => {{
        let split = |part| match part {
            $variant(parts) => parts,
            other => vec![other],
        };
        flat($parts, split, $variant)
    }};
}

pub fn and(sides: impl IntoIterator<Item = Condition>) -> Condition {
    flat!(sides, Condition::And)
}

pub fn or(sides: impl IntoIterator<Item = Condition>) -> Condition {
    flat!(sides, Condition::Or)
}

pub fn sequence(steps: impl IntoIterator<Item = Path>) -> Path {
    flat!(steps, Path::Sequence)
}

pub fn choice(sides: Vec<Path>) -> Path {
    if !sides.iter().all(|side| matches!(side, Path::Edge(_))) {
        return flat!(sides, Path::Choice);
    }
    Path::Edge(flat!(sides.into_iter().filter_map(one_edge), EdgeTest::Or))
}

pub fn local(locals: Vec<Var>, condition: Condition) -> Condition {
    if locals.is_empty() {
        condition
    } else {
        Condition::Local(locals, Box::new(condition))
    }
}

pub fn local_path(locals: Vec<Var>, path: Path) -> Path {
    match path {
        _ if locals.is_empty() => path,
        Path::Edge(test) => Path::Edge(EdgeTest::Local(locals, Box::new(test))),
        _ => Path::Local(locals, Box::new(path)),
    }
}

/// The test that `path` amounts to, if it always takes exactly one edge.
pub fn one_edge(path: Path) -> Option<EdgeTest> {
    Some(match path {
        Path::Edge(test) => test,
        Path::Capture(body, var) => EdgeTest::Capture(Box::new(one_edge(*body)?), var),
        Path::Local(locals, body) => EdgeTest::Local(locals, Box::new(one_edge(*body)?)),
        Path::Choice(sides) => {
            EdgeTest::Or(sides.into_iter().map(one_edge).collect::<Option<_>>()?)
        }
        _ => return None,
    })
}

/// Whether the last step of `path` is always an edge.
pub fn ends_in_edge(path: &Path) -> bool {
    match path {
        Path::Edge(_) => true,
        Path::Sequence(steps) => steps.last().is_some_and(ends_in_edge),
        Path::Choice(sides) => sides.iter().all(ends_in_edge),
        Path::Capture(body, _) | Path::Local(_, body) => ends_in_edge(body),
        _ => false,
    }
}

/// Visits `path`, and each part of it that ends where it does.
pub fn each_last_step(path: &Path, visit: &mut dyn FnMut(&Path)) {
    visit(path);
    let last = match path {
        Path::Sequence(steps) => &steps[steps.len().saturating_sub(1)..],
        Path::Choice(sides) => sides,
        Path::Capture(body, _) | Path::Local(_, body) => std::slice::from_ref(&**body),
        _ => &[],
    };
    last.iter().for_each(|part| each_last_step(part, visit));
}

/// Whether `condition` asks about the edge just taken.
fn needs_edge(condition: &Condition) -> bool {
    fn counts_arguments(operand: &Operand) -> bool {
        match operand {
            Operand::Arithmetic(_, left, right) | Operand::ParameterType(left, right) => {
                counts_arguments(left) || counts_arguments(right)
            }
            Operand::Count(_, arguments) => arguments.iter().any(counts_arguments),
            _ => *operand == Operand::ArgumentCount,
        }
    }
    match condition {
        Condition::Path(_) | Condition::Every { .. } => false,
        Condition::Argument(..) | Condition::Builtin(Builtin::Hazard, _) => true,
        Condition::SameValue { source, .. } => !matches!(source, ValueSource::Value(_)),
        Condition::Is(operand, pattern) => counts_arguments(operand) || has_value(pattern),
        Condition::Compare(_, left, right) => counts_arguments(left) || counts_arguments(right),
        Condition::Fact(_, arguments) => arguments.iter().flatten().any(counts_arguments),
        Condition::Builtin(_, arguments) => arguments.iter().any(counts_arguments),
        _ => Node::Condition(condition)
            .children()
            .into_iter()
            .any(|child| matches!(child, Node::Condition(inner) if needs_edge(inner))),
    }
}

pub fn has_value(pattern: &Pattern) -> bool {
    let mut found = false;
    pattern.walk(&mut |part| found |= matches!(part, Pattern::Value { .. }));
    found
}

/// Whether `condition` means something only at a point of a path.
pub fn needs_position(condition: &Condition) -> bool {
    needs_edge(condition)
        || Node::Condition(condition).any(|node| match node {
            Node::Condition(Condition::Builtin(builtin, _)) => builtin.tests_value(),
            Node::Condition(inner) => matches!(
                inner,
                Condition::Known(_) | Condition::Unset(_) | Condition::SameValue { .. }
            ),
            _ => false,
        })
}

/// `(path where condition)`, with the condition on the last edge if it can stand there.
pub fn qualify(path: Path, condition: Condition) -> Path {
    match path {
        Path::Edge(EdgeTest::Where(test, first)) => {
            Path::Edge(EdgeTest::Where(test, and([first, condition])))
        }
        Path::Edge(test) => Path::Edge(EdgeTest::Where(Box::new(test), condition)),
        Path::Sequence(mut steps) => match steps.pop() {
            Some(last) => sequence(steps.into_iter().chain([qualify(last, condition)])),
            None => Path::Test(condition),
        },
        Path::Local(locals, body) => local_path(locals, qualify(*body, condition)),
        Path::Capture(body, var) => qualify_capture(*body, var, condition),
        Path::Choice(sides) => match one_edge(Path::Choice(sides.clone())) {
            Some(test) => qualify(Path::Edge(test), condition),
            None if needs_edge(&condition) => choice(
                sides
                    .into_iter()
                    .map(|side| qualify(side, condition.clone()))
                    .collect(),
            ),
            None => sequence([Path::Choice(sides), Path::Test(condition)]),
        },
        _ => sequence([path, Path::Test(condition)]),
    }
}

fn qualify_capture(body: Path, var: Var, condition: Condition) -> Path {
    if !Node::Condition(&condition).outer_variables().contains(&var) {
        return Path::Capture(Box::new(qualify(body, condition)), var);
    }
    let captured = Path::Capture(Box::new(body), var);
    match (one_edge(captured.clone()), captured) {
        (Some(test), _) => qualify(Path::Edge(test), condition),
        (None, Path::Capture(body, _)) if needs_edge(&condition) => {
            let (on_edge, after): (Vec<_>, Vec<_>) = match condition {
                Condition::And(sides) => sides.into_iter().partition(needs_edge),
                only => (vec![only], Vec::new()),
            };
            let captured = Path::Capture(Box::new(qualify(*body, and(on_edge))), var);
            sequence([captured, Path::Test(and(after))])
        }
        (None, captured) => sequence([captured, Path::Test(condition)]),
    }
}
