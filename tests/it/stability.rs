//! The product has exactly the names that `docs/stability.md` promises, and reads the first
//! release's files.

use std::collections::BTreeSet;

use regex::Regex;
use serde_json::Value;

use crate::support::{BZERO_RULE, Folder, ROOT, pathq_in, read, words};

type Names = BTreeSet<String>;

/// The first group of each match.
fn captures(pattern: &str, text: &str) -> Names {
    let pattern = Regex::new(pattern).unwrap();
    pattern
        .captures_iter(text)
        .map(|it| it[1].to_owned())
        .collect()
}

/// The names in the table's row that starts with `heading`.
fn promised(heading: &str) -> Names {
    let (page, start) = (read("docs/stability.md"), format!("| {heading} |"));
    let row = page.lines().find_map(|line| line.strip_prefix(&start));
    captures(
        "`([^`]+)`",
        row.unwrap_or_else(|| panic!("no row {heading}")),
    )
}

fn keys(object: &Value) -> Names {
    object.as_object().unwrap().keys().cloned().collect()
}

#[test]
fn commands_and_flags() {
    let help = |args: &[&str]| pathq_in(ROOT, args).exits(0).stdout;
    let mut commands = captures(r"(?m)^  ([a-z]+)  ", &help(&["-h"]));
    commands.remove("help");
    assert_eq!(
        commands,
        captures(r"(?m)^\| `([a-z]+)` \|", &read("docs/stability.md"))
    );
    for command in commands {
        let help = help(&[&command, "-h"]);
        let long = captures(r"(?m)^  (?:-\w,|   ) (--[\w-]+)", &help);
        assert_eq!(
            &long | &captures(r"(?m)^  (-\w)", &help),
            &promised("every command") | &promised(&format!("`{command}`")),
            "{command}"
        );
    }
}

#[test]
fn config_keys() {
    let refused = Folder::with(&[("pathq.toml", "zzz = 1")])
        .pathq(&["rules"])
        .exits(2);
    let (_, listed) = refused.stderr.split_once("the keys are").unwrap();
    assert_eq!(captures(r"([\w-]+)", listed), promised("pathq.toml"));
}

#[test]
fn fields_statistics_and_rules() {
    let folder = Folder::with(&[
        ("a.c", "void f(char *p) { bzero(p, 1); }\n"),
        ("own.pq", BZERO_RULE),
    ]);
    let run = |command| folder.pathq(&[&words(command)[..], &["--format", "json"]].concat());
    let checked = run("check --rules own.pq --stats");
    let finding = &checked.json_lines()[0];
    let optional = promised("some findings in JSON");
    assert_eq!(&keys(finding) - &optional, promised("a finding in JSON"));
    assert_eq!(keys(&finding["trace"][0]), promised("a step of its trace"));
    assert_eq!(keys(&finding["fix"][0]), promised("an edit of its fix"));
    assert_eq!(
        captures(r"(\w+)=\d", &checked.stderr),
        promised("the statistics")
    );

    let rows = run("search call(bzero($p,_))").json_lines();
    assert_eq!(keys(&rows[0]), promised("a row of a search in JSON"));
    let rules = run("rules");
    assert_eq!(keys(&rules.json_lines()[0]), promised("a rule in JSON"));
    assert_eq!(
        captures(r#""name":"([^"]+)""#, &rules.stdout),
        promised("the shipped rules")
    );
}

/// If this fails, users' configs or baselines have stopped working: mend pathq, never the files.
#[test]
fn a_project_of_the_first_release_is_read_as_it_was() {
    let run = pathq_in(
        format!("{ROOT}/testdata/version-1"),
        &["check", "--format", "json"],
    );
    let run = run
        .exits(0)
        .says("1 note (1 suppressed, 4 in the baseline)");
    assert_eq!(run.findings(), ["configured.c:18 own"]);
}
