//! The shipped rules go through `pathq test`, as users' rules do.

use crate::support::{Folder, ROOT, fenced, pathq_in};

#[test]
fn the_cases_give_exactly_their_marks() {
    pathq_in(
        ROOT,
        &["test", "testdata/cases", "testdata/idioms", "testdata/flow"],
    )
    .exits(0)
    .says(" 0 failed");
}

#[test]
fn every_rules_help_has_a_bad_and_a_good_example_that_hold() {
    let folder = Folder::with(&[]);
    let rules = folder
        .pathq(&["rules", "--format", "json"])
        .exits(0)
        .json_lines();
    assert!(!rules.is_empty());
    for rule in rules {
        let name = rule["name"].as_str().unwrap();
        let examples = fenced(rule["help"].as_str().unwrap(), "c");
        let mark = format!("// expect: {name}");
        assert!(
            examples.iter().any(|it| it.contains(&mark)),
            "{name} has no bad example"
        );
        assert!(
            examples.iter().any(|it| !it.contains("// expect:")),
            "{name} has no good example"
        );
        assert_ne!(rule["cwe"], serde_json::json!([]), "{name} has no CWE");
        for (example, number) in examples.iter().zip(1..) {
            folder.write(&format!("{name}/example-{number}.c"), example);
        }
    }
    folder.pathq(&["test"]).exits(0);
}

#[test]
fn only_the_shipped_rules_see_the_librarys_private_names() {
    let folder = Folder::with(&[("a.c", "void f(char *p) { *p = 0; }\n")]);
    folder.pathq(&["search", "requires(#p)", "a.c"]).exits(0);
    folder
        .pathq(&["search", "touches(#p)", "a.c"])
        .exits(2)
        .says("there is no label or definition `touches`");
}
