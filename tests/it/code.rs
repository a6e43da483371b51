//! `code` patterns beyond their rewrites, which `fixes/cases.rs` has; and patterns that can never match.

use std::fs;

use crate::support::{Folder, ROOT, pathq_in, read};

/// The lines of the rows of `query` in `source`.
fn lines(query: &str, source: &str) -> Vec<u64> {
    let run =
        Folder::with(&[("a.c", source)]).pathq(&["search", query, "--format", "json", "--strict"]);
    assert!(run.status < 2, "{query}: {run:?}");
    run.json_lines()
        .iter()
        .map(|it| it["line"].as_u64().unwrap())
        .collect()
}

#[test]
fn house_rules_pass_their_tests() {
    let folder = format!("{ROOT}/testdata/house-rules");
    let names = fs::read_dir(&folder)
        .unwrap()
        .map(|it| it.unwrap().file_name().into_string().unwrap());
    let files = Vec::from_iter(names.filter(|it| it.ends_with(".pq")));
    assert_eq!(files.len(), 56);
    for file in files {
        let (text, test) = (
            read(&format!("testdata/house-rules/{file}")),
            file.replace(".pq", ".c"),
        );
        let rules = Vec::from_iter(
            text.lines()
                .filter_map(|it| it.strip_prefix("rule ")?.split(' ').next()),
        );
        let run = pathq_in(
            &folder,
            &["test", &file, &test, "--select", &rules.join(",")],
        )
        .exits(0);
        assert!(!run.stderr.contains("warning"), "{file}: {}", run.stderr);
        assert_eq!(
            text.contains("\n  fix "),
            fs::exists(format!("{folder}/{test}.fixed")).unwrap(),
            "{file}"
        );
    }
}

#[test]
fn a_type_is_seen_through_typedefs_and_qualifiers() {
    let source = "\
struct node { const char *name; unsigned long keys[4]; };
typedef struct node *ref;
void f(ref r, int n) {
show(r);
show(r->name);
show(r->keys);
show(r->keys[0]);
show(n);
show(unknown);
}";
    for (pattern, expected) in [
        ("ref", &[4][..]),
        ("struct $s *", &[4]),
        ("$t *", &[4, 5]),
        ("char *", &[5]),
        ("const $t *", &[5]),
        ("unsigned long [4]", &[6]),
        ("_ [5]", &[]),
        ("unsigned _", &[7]),
        ("int", &[8]),
    ] {
        for event in ["call(show($x))", "code { show($x) }"] {
            assert_eq!(
                lines(&format!("{event} where type($x) is {{{pattern}}}"), source),
                expected,
                "{pattern}"
            );
        }
    }
}

#[test]
fn a_step_takes_all_its_code_on_a_path_that_can_run() {
    let source = "\
void f(int n, int strict) {
while (n) { n--; if (n == 3) continue; }
after(n);
if (strict) begin();
if (!strict) goto out;
if (n) goto out;
out:
end();
}";
    assert_eq!(
        lines("code { while (_) _ } code { after(_); }", source),
        [3]
    );
    assert_eq!(
        lines("code { while (_) _ } code { begin(); }", source),
        [0; 0]
    );
    assert_eq!(lines("code { n--; } ... code { continue; }", source), [2]);
    assert_eq!(
        lines("code { after(_); } ... code { goto out; }", source),
        [5]
    );
    assert_eq!(
        lines("code { begin(); } ... code { goto out; }", source),
        [0; 0]
    );
    assert_eq!(
        lines(
            "code { begin(); } ... code { out: } code { end(); }",
            source
        ),
        [8]
    );
    assert_eq!(lines("code { goto out; }", source), [5, 6]);
}

#[test]
fn a_fact_has_rows_from_other_files_and_follows_their_edits() {
    let rule = r#"fact handles($f) = code { .handler = $f }
rule slow { match call(sleep(_)) as $call and in_function($f) and handles($f) report $call "slow" }"#;
    let folder = Folder::with(&[
        ("slow.pq", rule),
        (
            "a.c",
            "void one(void) { sleep(1); }\nvoid two(void) { sleep(2); }\n",
        ),
        ("b.c", "struct ops ops = { .handler = one };\n"),
    ]);
    let check = || {
        folder.findings(&[
            "--rules",
            "slow.pq",
            "--select",
            "slow",
            "--cache-dir",
            "cache",
        ])
    };
    assert_eq!(check(), ["a.c:1 slow"]);
    folder.edit("b.c", "one", "two");
    assert_eq!(check(), ["a.c:2 slow"]);
}

#[test]
fn comments_strings_and_defines_are_no_code() {
    let source = "#define DROP(p) free(p)\nvoid f(char *p) {\n/* free(p) */ g(\"free(p)\");\nDROP(p);\nLOG(size_t n = 0);\nfree(p);\n}";
    assert_eq!(lines("code { free(_) }", source), [6]);
}

#[test]
fn what_is_not_c_is_told_and_the_rest_is_searched() {
    let folder = Folder::with(&[(
        "a.c",
        "void f(char *p) {\n#if 0\nthis is (just) prose @\n#endif\nfree(p);\n}\n",
    )]);
    let run = folder
        .pathq(&["search", "--code", "free(_);", "--count"])
        .exits(0)
        .says("searched only part of `f`");
    assert_eq!(run.stdout, "1\n");
}

#[test]
fn a_pattern_that_can_never_match_is_an_error_with_the_way_out() {
    let folder = Folder::with(&[("a.c", "void f(void) {}")]);
    for (query, way_out) in [
        ("assume($a && $b)", "`code { $a && $b }`"),
        ("op($a == $b)", "a branch is `assume(…)`"),
        ("op($a++)", "def($x, $x + 1)"),
        ("call(sizeof($a))", "`code { sizeof($a) }`"),
        ("use($a, argument)", "one of `assume`"),
        ("call(f()) & def(_)", "write `|` for either"),
        ("[exit] call(_)", "put `[exit]` last"),
        (
            "code { typedef $t $name; } ... call(_)",
            "give its matches to a fact",
        ),
    ] {
        folder
            .pathq(&["search", query])
            .exits(2)
            .says("can never match")
            .says(way_out);
    }
}

#[test]
fn a_mistake_in_code_names_the_way_out() {
    let folder = Folder::with(&[("a.c", "void f(void) {}")]);
    for (code, way_out) in [
        ("if (p", "is not closed"),
        ("", "nothing to match"),
        ("f($...ARGS)", "`$xs...` for a run"),
        ("free(#p)", "given(#v == $p)"),
        ("lock() ... unlock()", "end each statement with a `;`"),
        ("f($x, $x...)", "use two variables"),
        ("a + + ;", "this is not C"),
    ] {
        folder
            .pathq(&["search", "--code", code])
            .exits(2)
            .says(way_out);
    }
}

#[test]
fn a_pattern_with_too_many_ways_to_match_is_given_up_and_told() {
    let source = format!("void f(void) {{\n{}}}\n", "a(); b();\n".repeat(2000));
    let query = ["search", "--code", "a(); ... b(); ... a(); ... b(2);", "-v"];
    Folder::with(&[("a.c", &source)])
        .pathq(&query)
        .exits(1)
        .says("too many ways");
}
