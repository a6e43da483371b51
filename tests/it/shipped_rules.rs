//! The shipped rules go through `pathq test`, as users' rules do.

use crate::support::{Folder, ROOT, fenced, pathq_in};

#[test]
fn the_cases_give_exactly_their_marks() {
    pathq_in(
        ROOT,
        &[
            "test",
            "testdata/cases",
            "testdata/idioms",
            "testdata/flow",
            "testdata/judgement",
            "testdata/bounds",
        ],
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
fn a_copy_of_a_shipped_rule_compiles_and_finds_the_same() {
    let folder = Folder::with(&[]);
    let rules = folder.pathq(&["rules", "--format", "json"]).json_lines();
    for rule in &rules {
        let name = rule["name"].as_str().unwrap();
        let (head, copy) = (format!("rule {name} {{"), format!("rule my-{name} {{"));
        let explained = folder.pathq(&["explain", name]).exits(0).stdout;
        let start = explained
            .find("import \"")
            .or(explained.find(&head))
            .unwrap();
        let end = explained.find("Evaluated as").unwrap();
        let code = explained[start..end].replace(&head, &copy);
        folder.write(&format!("rules/{name}.pq"), &code);
        let example = fenced(rule["help"].as_str().unwrap(), "c").remove(0);
        folder.write(&format!("{name}.c"), example);
    }
    let found = |prefix: &str| {
        let names = rules
            .iter()
            .map(|it| format!("{prefix}{}", it["name"].as_str().unwrap()));
        let chosen = names.collect::<Vec<_>>().join(",");
        folder.findings(&["--rules", "rules", "--select", &chosen])
    };
    let (shipped, copied) = (found(""), found("my-"));
    assert!(shipped.len() >= rules.len());
    for finding in shipped {
        assert!(copied.contains(&finding.replace(' ', " my-")), "{finding}");
    }
}

#[test]
fn the_librarys_helpers_need_an_import() {
    let folder = Folder::with(&[("a.c", "void f(char *p) { *p = 0; }\n")]);
    folder.pathq(&["search", "requires(#p)", "a.c"]).exits(0);
    folder
        .pathq(&["search", "touches(#p)", "a.c"])
        .exits(2)
        .says("there is no label or definition `touches`");
    let rule = "rule r { match touches(#p) as $use report $use \"used\" }";
    folder.write("own.pq", rule);
    let check = ["check", "--rules", "own.pq"];
    folder
        .pathq(&check)
        .exits(2)
        .says("import \"pathq:helpers\"");
    folder.write("own.pq", format!("import \"pathq:helpers\"\n{rule}"));
    assert_eq!(folder.findings(&check[1..]), ["a.c:1 r"]);
}
