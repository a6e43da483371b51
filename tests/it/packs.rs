//! Packs, namespaces and exceptions, and how `pathq test` protects a pack.

use crate::support::{BZERO_RULE, Folder, Run, command, pathq_in};

const BANNED: &str =
    "rule acme/banned { match call(legacy(...)) as $call report $call \"use `modern`\" }\n";
const USES_LEGACY: &str = "void start(void) { legacy(); }\nvoid test_start(void) { legacy(); }\n";
const LEAKS: &str = "void lose(void) { char *p = acme_new(); }\n";

/// A pack in the folder `at`, among other `files`.
pub fn with_pack(at: &str, settings: &str, files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.write(
        &format!("{at}/pathq.toml"),
        format!("rules = ['.']\n{settings}"),
    );
    folder.write(&format!("{at}/banned.pq"), BANNED);
    folder.write(
        &format!("{at}/contracts.pq"),
        "extend fact allocator(acme_new)",
    );
    folder.write(
        &format!("{at}/banned.c"),
        "void f(void) { legacy(); } // expect: acme/banned\n",
    );
    folder
}

#[test]
fn two_repositories_use_one_pack_from_outside_both() {
    let files = [
        ("one/.git/HEAD", ""),
        ("one/a.c", USES_LEGACY),
        ("two/.git/HEAD", ""),
        ("two/b.c", LEAKS),
    ];
    let top = with_pack("acme", "[severity]\nmemory-leak = 'error'", &files);
    let by_flag = pathq_in(
        top.path("one"),
        &["check", "--format=json", "--pack", "../acme"],
    );
    assert_eq!(
        by_flag.findings(),
        ["a.c:1 acme/banned", "a.c:2 acme/banned"]
    );

    let mut check = command(&top.path("two"));
    let by_setting = Run::of(
        check
            .args(["check", "--format=json"])
            .env("PATHQ_PACKS", top.path("acme")),
    );
    assert_eq!(by_setting.findings(), ["b.c:1 memory-leak"]);
    assert_eq!(by_setting.json_lines()[0]["severity"], "error");
}

#[test]
fn a_repository_cannot_reach_outside_through_a_pack() {
    let top = with_pack(
        "acme",
        "",
        &[("own/.git/HEAD", ""), ("own/a.c", USES_LEGACY)],
    );
    let check = || pathq_in(top.path("own"), &["check"]).exits(2);
    top.write("own/pathq.toml", "packs = ['../acme']");
    check().says("outside the repository");

    top.write("own/pathq.toml", "packs = ['inner']");
    top.write("own/inner/pathq.toml", "rules = ['../../acme']");
    check().says("outside the repository");

    top.write("own/inner/pathq.toml", "rules = ['.']");
    top.write("own/inner/a.pq", "import \"../../acme/banned.pq\"");
    check().says("outside the project");
}

#[test]
fn a_pack_inside_is_not_checked_and_the_project_has_the_last_word() {
    let pack = "exclude = ['vendor/', 'absent/']\nfail-on = 'note'\ndefine = ['A=1', 'B=1']";
    let project = "packs = ['tools/acme']\nfail-on = 'error'\ndefine = ['A=0']";
    let code =
        "void f(void) {\n#if !A && B\nlegacy();\n#endif\n#if A || !B\nlegacy();\n#endif\n}\n";
    let files = [
        ("pathq.toml", project),
        ("a.c", code),
        ("vendor/v.c", LEAKS),
        ("b.c", "void g(void) { free(acme_new()); }"),
    ];
    let run = with_pack("tools/acme", pack, &files)
        .pathq(&["check", "--format=json"])
        .exits(0);
    assert_eq!(run.findings(), ["a.c:3 acme/banned"]);
    assert_eq!(run.stderr, "Checked 2 files: 1 warning.\n");
}

#[test]
fn a_wrong_pack_is_refused_with_the_way_out() {
    for (settings, way_out) in [
        (
            "required-version = '>=99'\nlater-key = 1",
            "pathq.toml:2:20: this needs pathq >=99",
        ),
        ("required-version = 'new'", "as Cargo does"),
        ("baseline = 'b'", "a pack cannot set `baseline`"),
    ] {
        let folder = with_pack("acme", settings, &[("a.c", LEAKS)]);
        folder
            .pathq(&["check", "--pack=acme"])
            .exits(2)
            .says(way_out);
    }
    let folder = with_pack("acme", "required-version = '>=0.1'", &[("a.c", LEAKS)]);
    folder.pathq(&["check", "--pack=acme"]).exits(1);
    folder
        .pathq(&["check", "--pack=."])
        .exits(2)
        .says("it is no pack");
    folder.write("acme/pathq.toml", "");
    folder
        .pathq(&["check", "--pack=acme"])
        .exits(2)
        .says("add `rules = [\".\"]`");
}

#[test]
fn a_namespace_selects_its_rules_and_exceptions_need_no_copy() {
    let files = [
        ("a.c", USES_LEGACY),
        ("b.c", LEAKS),
        ("vendor/v.c", USES_LEGACY),
    ];
    let folder = with_pack("acme", "", &files);
    let settings = "packs = ['acme']\n[per-path-ignores]\n'vendor/' = ['acme']\n\
        [per-function-ignores]\n'test_*' = ['acme/banned']\n'gone_*' = ['acme']";
    folder.write("pathq.toml", settings);
    let run = folder.pathq(&["check", "--format=json", "--select=acme"]);
    assert_eq!(run.findings(), ["a.c:1 acme/banned"]);
    run.says("`gone_*` of `per-function-ignores` fits no function");
    assert!(
        folder
            .pathq(&["explain", "acme/banned"])
            .exits(0)
            .stdout
            .starts_with("acme/banned (")
    );

    folder.edit(
        "a.c",
        "\nvoid test",
        " // pathq: ignore[acme/banned] soon\nvoid test",
    );
    assert_eq!(folder.findings(&[]), ["b.c:1 memory-leak"]);
}

#[test]
fn a_case_may_have_several_files() {
    let maker = "char *make(void) { return acme_new(); }\n";
    let user = "void f(void) { char *p = make(); } // expect: memory-leak\n";
    let folder = with_pack(
        "acme",
        "",
        &[
            ("acme/wrapper.case/make.c", maker),
            ("acme/wrapper.case/use.c", user),
        ],
    );
    folder
        .pathq(&["test", "--pack=acme"])
        .exits(0)
        .says("Tested 3 files with 2 marks: 3 passed");
    pathq_in(folder.path("acme"), &["test", "wrapper.case/use.c"]).exits(0);
    folder.write(
        "acme/wrapper.case/make.c",
        "char *make(void) { return \"\"; }",
    );
    let failed = pathq_in(folder.path("acme"), &["test"]).exits(1);
    assert_eq!(failed.stdout, "wrapper.case/use.c:1: missed: memory-leak\n");
}

#[test]
fn a_fix_is_held_against_its_expected_result() {
    let case = "void f(char *p)\n{\n    bzero(p, 8); // expect: bzero\n}\n";
    let folder = Folder::with(&[("r.pq", BZERO_RULE), ("r.c", case)]);
    folder.write(
        "r.c.fixed",
        case.replace("bzero(p,", "memset(p, 0,")
            .replace('\n', "\r\n"),
    );
    folder.pathq(&["test", "r.pq", "r.c"]).exits(0);
    folder.edit("r.pq", ", 0, ", ", 1, ");
    let failed = folder.pathq(&["test", "r.pq", "r.c"]).exits(1).stdout;
    assert!(
        failed.starts_with("r.c:3: wrong fix: it gives `    memset(p, 1, 8);"),
        "{failed}"
    );
    assert_eq!(folder.read("r.c"), case);
}

#[test]
fn a_rule_that_no_case_exercises_is_pointed_out() {
    let folder = with_pack("acme", "", &[("acme/bzero.pq", BZERO_RULE)]);
    let whole = pathq_in(folder.path("acme"), &["test"])
        .exits(0)
        .says("bzero.pq: no case exercises `bzero`");
    assert!(!whole.stderr.contains("acme/banned"));
    let one = pathq_in(folder.path("acme"), &["test", "banned.c"]).exits(0);
    assert!(!one.stderr.contains("exercises"));
}

#[test]
fn the_rows_of_a_fact_are_listed_once() {
    let facts = "fact owner(put | drop, 0)\nfact called($g) = call($g(...))";
    let folder = Folder::with(&[("f.pq", facts), ("a.c", USES_LEGACY)]);
    let rows = |query| {
        folder
            .pathq(&["search", query, "--rules=f.pq", "--format=concise"])
            .exits(0)
            .stdout
    };
    assert_eq!(rows("owner($f, $i)"), "f = drop, i = 0\nf = put, i = 0\n");
    assert_eq!(rows("called($g)"), "g = legacy\n");
}
