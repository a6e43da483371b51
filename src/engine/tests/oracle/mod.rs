//! The engine agrees with a slow evaluator on random queries and graphs.
//!
//! `PATHQ_ROUNDS` sets how many cases each test tries.

mod random;
mod slow;
mod syntax;
mod terms;

use std::collections::BTreeSet;

use self::random::Random;
use self::slow::{Edge, Slow, vertex};
use self::syntax::{Condition, DEFINITIONS, Name};
use self::terms::{Bindings, Value};
use super::{Case, first_rows};
use crate::engine::{Count, Shown};

/// The slow evaluator sees only walks up to a length, which on a cycle may be too short to show or
/// refute a row. It is given longer ones until it agrees.
const WALK_LENGTHS: [usize; 4] = [6, 9, 12, 15];

const ROUNDS: u64 = 200;

type Rows = BTreeSet<Vec<Shown>>;

fn shown(name: Name, value: Option<&Value>) -> Shown {
    let names = |vertices: &[usize]| vertices.iter().map(|&at| vertex(at).to_string()).collect();
    match value {
        None if name == "$p" => Shown::Paths(Vec::new()),
        None => Shown::Unbound,
        Some(Value::Term(term)) => Shown::Text(term.to_string()),
        Some(Value::Run(run)) => Shown::Run(run.iter().map(ToString::to_string).collect()),
        Some(Value::Capture(paths)) => {
            Shown::Paths(paths.iter().map(|(vertices, _)| names(vertices)).collect())
        }
    }
}

fn slow_rows(edges: &[Edge], head: &[Name], query: &Condition, longest: usize, lax: bool) -> Rows {
    let has_empty = |value: &Value| matches!(value, Value::Capture(paths) if paths.iter().any(|(_, labels)| labels.is_empty()));
    let answers = Slow::new(edges, longest, query).answers(query, &Bindings::new());
    let kept = answers
        .iter()
        .filter(|bindings| !lax || !bindings.values().any(has_empty));
    kept.map(|bindings| {
        head.iter()
            .map(|name| shown(name, bindings.get(name)))
            .collect()
    })
    .collect()
}

/// The rows, each once, and as many as are counted.
fn engine_rows(case: Case) -> Rows {
    let listed = case.evaluate(|evaluation, _| first_rows(evaluation, usize::MAX));
    let row = |row: &crate::engine::Row| {
        row.bindings
            .iter()
            .map(|binding| binding.shown.clone())
            .collect()
    };
    let rows: Rows = listed.iter().map(row).collect();
    let count = case.evaluate(|evaluation, _| evaluation.count());
    let expected = (rows.len(), Count::Exactly(rows.len() as u128));
    assert_eq!(
        (listed.len(), count),
        expected,
        "{}\n{}",
        case.query,
        case.graph
    );
    rows
}

fn agree(has_cycles: bool, make_query: fn(&mut Random) -> (Vec<Name>, Condition)) {
    let rounds = std::env::var("PATHQ_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let (mut answered, mut faults) = (0, Vec::new());
    for seed in 0..rounds {
        let mut random = Random::new(seed);
        let (edges, (head, query)) = (random.graph(has_cycles), make_query(&mut random));
        let lines = edges
            .iter()
            .map(|(source, label, target)| format!("n{source} {label} n{target}\n"));
        let (graph, text) = (
            lines.collect::<String>(),
            format!("{}: {query}", head.join(", ")),
        );
        let lax = seed % 4 == 0;
        let got = engine_rows(Case {
            graph: &graph,
            query: &text,
            definitions: DEFINITIONS,
            lax,
        });
        let mut wanted = Rows::new();
        let agrees = WALK_LENGTHS.iter().any(|&longest| {
            wanted = slow_rows(&edges, &head, &query, longest, lax);
            wanted == got
        });
        answered += u64::from(!got.is_empty());
        if !agrees {
            let (missing, extra) = (&wanted - &got, &got - &wanted);
            faults.push(format!(
                "seed {seed}, lax {lax}: {text}\n{graph}missing {missing:?}\nextra {extra:?}\n"
            ));
        }
    }
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} disagreements; the shortest:\n{}",
        faults.len(),
        faults[..faults.len().min(3)].join("\n")
    );
    assert!(answered > rounds / 3, "only {answered} queries have rows");
}

#[test]
fn without_cycles() {
    agree(false, Random::query);
}

#[test]
fn with_cycles() {
    agree(true, Random::query);
}

#[test]
fn captures_and_counts() {
    agree(false, Random::unbounded_query);
}

#[test]
fn every_construct_is_tried() {
    let texts = |seed| {
        [Random::query, Random::unbounded_query]
            .map(|make| make(&mut Random::new(seed)).1.to_string())
    };
    let all = (0..ROUNDS).flat_map(texts).collect::<String>();
    let constructs = [
        "!", " & ", " | ", "*", "+", "?", "{1,2}", "[!", " where ", "(local ", " as $p", "same(",
        "{$n}", " cut ", " cut*", " and ", " or ", "(not ", "every ", " is {", "$r in ", "$c in ",
        " == {", " != ", " ~ ", "len(", "$k(", "$c<...", "$r...", "touches(", "flows(", "linked(",
        "wanted(",
    ];
    for construct in constructs {
        assert!(all.contains(construct), "{construct}");
    }
}
