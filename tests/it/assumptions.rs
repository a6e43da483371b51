//! Each assumption has a name, an example, a count and a switch that work.

use std::collections::BTreeMap;

use regex::Regex;

use crate::support::{Folder, read};

/// The count of each assumption.
fn counts(stderr: &str) -> BTreeMap<String, u64> {
    let line = Regex::new(r"(?m)^ +(\d+) (?:places|matches) .* ([a-z-]+)$").unwrap();
    let lines = line.captures_iter(stderr);
    lines
        .map(|it| (it[2].to_owned(), it[1].parse().unwrap()))
        .collect()
}

fn names() -> Vec<String> {
    let folder = Folder::with(&[("a.c", "void f(void) {}\n")]);
    let names: Vec<_> = counts(&folder.pathq(&["check", "--stats", "-v"]).stderr)
        .into_keys()
        .collect();
    assert!(names.len() > 20, "{names:?}");
    names
}

/// The code that `pathq explain` shows.
fn example(name: &str) -> String {
    let help = Folder::with(&[]).pathq(&["explain", name]).exits(0).stdout;
    let code = help.lines().filter_map(|line| line.strip_prefix("    "));
    code.flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn each_is_counted_in_its_example_and_its_switch_changes_the_findings() {
    let mut faults = Vec::new();
    for name in names() {
        let folder = Folder::with(&[("a.c", &example(&name))]);
        let check = ["check", "--format=json", "--stats", "-v"];
        let on = folder.pathq(&check);
        let off = folder.pathq(&[&check[..], &["--no-assume", &name]].concat());
        let used = (counts(&on.stderr)[&name], counts(&off.stderr)[&name]);
        if on.findings() == off.findings() || used.0 == 0 || used.1 != 0 {
            faults.push(format!(
                "{name}: used {used:?}, {:?} and {:?}",
                on.findings(),
                off.findings()
            ));
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn counts_are_the_same_with_the_cache_and_on_any_number_of_threads() {
    let [retest, guess] = ["retest-agrees", "branches-correlate"].map(example);
    let folder = Folder::with(&[("a.c", &retest), ("b.c", &guess)]);
    let run = |flags: &[&str]| {
        counts(
            &folder
                .pathq(&[&["check", "--stats", "-v"], flags].concat())
                .stderr,
        )
    };
    let plain = run(&["-j1"]);
    assert_eq!(
        (plain["retest-agrees"], plain["branches-correlate"]),
        (2, 1)
    );
    for _ in 0..2 {
        assert_eq!(run(&["-j4", "--cache-dir=cache"]), plain);
    }
    let off = run(&[
        "--cache-dir=cache",
        "--no-assume=retest-agrees,branches-correlate",
    ]);
    assert_eq!((off["retest-agrees"], off["branches-correlate"]), (0, 0));
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    let run = Folder::with(&[]).pathq(&["check", "--no-assume", "retest-agree"]);
    run.exits(2).says("retest-agrees");
}

#[test]
fn the_manual_lists_each_by_name() {
    let page = read("docs/analysis.md");
    let row = Regex::new(r"(?m)^\| `([a-z]+(?:-[a-z]+)+)` \|").unwrap();
    let mut listed: Vec<_> = row
        .captures_iter(&page)
        .map(|it| it[1].to_owned())
        .collect();
    listed.sort();
    assert_eq!(listed, names());
}
