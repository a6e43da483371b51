//! Searches on random C programs agree with a slow evaluator that is written from the definitions.
//!
//! `PATHQ_TEST_SEEDS=100..200` tries other programs and queries.

mod matching;
mod paths;
mod program;
mod query;

use std::collections::BTreeSet;

use self::matching::Row;
use self::paths::{Lister, Path};
use self::program::{Fragment, Function, Generator, PRELUDE};
use self::query::{DEFINITIONS, Query};
use crate::support::{Folder, seeds};

const FUNCTIONS: usize = 12;
/// The slow evaluator goes round a loop only so often. It is given more rounds until it agrees.
const ROUNDS: [usize; 3] = [1, 2, 4];

/// Each function's paths.
fn all_paths(functions: &[Function], most_rounds: usize) -> Vec<Vec<Path>> {
    let mut outcomes = Vec::new();
    let list = |function| {
        let lister = Lister {
            outcomes: &outcomes,
            most_rounds,
        };
        let paths = lister.paths(function);
        outcomes.push(paths::outcomes(&paths));
        paths
    };
    functions.iter().map(list).collect()
}

/// Each function's rows.
fn search(folder: &Folder, query: &Query) -> Vec<BTreeSet<Row>> {
    let query = query.to_string();
    let run = folder.pathq(&[
        "search",
        &query,
        "--rules=definitions.pq",
        "--format=json",
        "--strict",
    ]);
    assert!(run.status < 2, "{query}\n{}", run.stderr);
    let mut rows = vec![BTreeSet::new(); FUNCTIONS];
    for row in run.json_lines() {
        let function: usize = row["function"].as_str().unwrap()[1..].parse().unwrap();
        let bound =
            |name: &'static str| Some((name, row["bindings"][&name[1..]].as_str()?.to_owned()));
        rows[function].insert(["$a", "$b"].into_iter().filter_map(bound).collect());
    }
    rows
}

fn agree(fragment: Fragment) {
    let may_miss = matches!(fragment, Fragment::Loads | Fragment::Unknowns);
    let (mut faults, mut found, mut missed) = (Vec::new(), 0, 0);
    for seed in seeds(1..2) {
        let mut generator = Generator::new(seed, fragment);
        let functions: Vec<Function> = (0..FUNCTIONS).map(|_| generator.function()).collect();
        let code: String = functions.iter().map(Function::to_string).collect();
        let code = format!("{PRELUDE}#define EPILOGUE {}\n{code}", fragment.epilogue());
        let folder = Folder::with(&[("random.c", &code), ("definitions.pq", DEFINITIONS)]);
        let paths = ROUNDS.map(|rounds| all_paths(&functions, rounds));
        for shape in 0..Query::SHAPES {
            let query = generator.query(shape);
            for (number, got) in search(&folder, &query).into_iter().enumerate() {
                let mut wanted = BTreeSet::new();
                let agrees = paths.iter().any(|paths| {
                    wanted = matching::rows(&query, &paths[number]);
                    got == wanted || may_miss && got.is_subset(&wanted)
                });
                let (missing, made_up) = (&wanted - &got, &got - &wanted);
                (found, missed) = (found + got.len(), missed + missing.len());
                if !agrees {
                    let function = &functions[number];
                    faults.push(format!(
                        "seed {seed}: {query}\nmissing {missing:?}\nmade up {made_up:?}\n{function}"
                    ));
                }
            }
        }
    }
    faults.sort_by_key(String::len);
    let shortest = faults[..faults.len().min(3)].join("\n");
    assert!(
        faults.is_empty(),
        "{} disagreements, such as\n{shortest}",
        faults.len()
    );
    assert!(
        found > 2 * FUNCTIONS + 4 * missed,
        "{found} rows were found, and {missed} missed"
    );
}

#[test]
fn copies_offsets_and_scopes_are_exact() {
    agree(Fragment::Storage);
}

#[test]
fn comparisons_with_constants_are_exact() {
    agree(Fragment::Branches);
}

#[test]
fn keyed_facts_are_exact_for_each_outcome() {
    agree(Fragment::Calls);
}

#[test]
fn loads_make_no_row_up() {
    agree(Fragment::Loads);
}

#[test]
fn loops_and_unknown_calls_make_no_row_up() {
    agree(Fragment::Unknowns);
}

/// A value that is read after a call may be an older one, and so may one that `given` reads from a
/// variable which a join has dropped.
#[test]
fn a_value_that_was_forgotten_is_not_taken_for_a_new_one() {
    let cases = [
        (
            "struct node *r = p; change(1, &r); take(2, r); drop(3, p);",
            "call(take(_, #v))",
        ),
        (
            "struct pair s = { p }; if (flip(1)) drop(2, s.one); probe(3); drop(4, p);",
            "call(probe(_)) given(#v == s.one)",
        ),
    ];
    for (body, start) in cases {
        let code = format!("{PRELUDE}void f(struct node *p) {{ {body} }}");
        let query = format!("{start} (!call(drop(_, #v)))* [exit]");
        let run = Folder::with(&[("a.c", &code)]).pathq(&["search", &query, "--count"]);
        assert_eq!(run.stdout, "0\n", "{body}");
    }
}
