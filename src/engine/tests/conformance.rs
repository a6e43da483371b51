//! The examples of the papers, and random cases with their right rows.

use serde_json::{Value, json};

use super::{Case, first_rows};
use crate::engine::{Count, PrintedValue};

fn to_json(shown: PrintedValue) -> Value {
    match shown {
        PrintedValue::Unbound => Value::Null,
        PrintedValue::Text(text) => json!(text),
        PrintedValue::Run(terms) => json!(terms),
        PrintedValue::Paths(paths) => json!(paths),
    }
}

/// The rows without regard to order or spaces.
fn canonical(rows: &[Value]) -> Vec<String> {
    let text = |row: &Value| {
        let mut row = row.clone();
        row.sort_all_objects();
        row.to_string().replace(' ', "")
    };
    let mut texts: Vec<String> = rows.iter().map(text).collect();
    texts.sort();
    texts
}

fn fault(line: &str) -> Option<String> {
    let given: Value = serde_json::from_str(line).unwrap();
    let text = |key: &str| given[key].as_str().unwrap_or_default();
    let case = Case {
        graph: text("graph"),
        query: text("query"),
        definitions: text("rules"),
        lax: given["flags"] == json!(["--lax"]),
    };
    let (rows, count) = case.evaluate(|evaluation, program| {
        let query = &program.search.as_ref().unwrap().query;
        let object = |row: crate::engine::Row| {
            let bindings = row.bindings.into_iter();
            bindings
                .map(|binding| {
                    (
                        query.variable(binding.var).name.text(),
                        to_json(binding.printed),
                    )
                })
                .collect()
        };
        let rows: Vec<Value> = first_rows(evaluation, 100_000)
            .into_iter()
            .map(object)
            .collect();
        (canonical(&rows), evaluation.count())
    });
    let wanted = canonical(given["rows"].as_array().unwrap());
    let is_right = rows == wanted && count == Count::Exactly(wanted.len() as u128);
    (!is_right).then(|| {
        format!(
            "{}: {}\n  got {count:?} {rows:?}\n  wanted {wanted:?}",
            text("name"),
            case.query
        )
    })
}

fn check(cases: &str) {
    let faults: Vec<String> = cases.lines().filter_map(fault).collect();
    assert!(
        faults.is_empty(),
        "{} fail:\n{}",
        faults.len(),
        faults.join("\n")
    );
}

#[test]
fn examples_of_the_papers() {
    check(include_str!("../../../testdata/conformance/papers.jsonl"));
}

#[test]
fn random_cases() {
    check(include_str!("../../../testdata/conformance/random.jsonl"));
}
