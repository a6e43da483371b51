//! `check --fix` and `search --replace`, as before and after.

mod cases;
mod random;

use std::fs;

use crate::support::{BZERO_RULE, Folder, command};

const BEFORE: &str = "void wipe(char *p)\n{\n    /* é */ bzero(p + 1,  8);\n}\n";
const AFTER: &str = "void wipe(char *p)\n{\n    /* é */ memset(p + 1, 0, 8);\n}\n";
const FIX: [&str; 4] = ["check", "--rules", "own.pq", "--fix"];
const REPLACE: [&str; 4] = [
    "search",
    "call(bzero($p, $n))",
    "--replace",
    "memset({$p}, 0, {$n})",
];

#[test]
fn a_fix_is_shown_and_written_only_on_request() {
    let folder = Folder::with(&[("a.c", BEFORE), ("own.pq", BZERO_RULE)]);
    let shown = folder
        .pathq(&FIX[..3])
        .exits(1)
        .says("1 fixable with --fix");
    assert!(
        shown
            .stdout
            .contains("3 +     /* é */ memset(p + 1, 0, 8);"),
        "{}",
        shown.stdout
    );
    assert_eq!(folder.read("a.c"), BEFORE);
    folder.pathq(&FIX).exits(0).says("(1 fixed)");
    assert_eq!(folder.read("a.c"), AFTER);
}

#[test]
fn a_fix_keeps_the_encoding_and_the_line_ends() {
    let savers: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| text.replace('\n', "\r").chars().map(|c| c as u8).collect(),
        |text| {
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect()
        },
    ];
    for save in savers {
        let folder = Folder::with(&[("own.pq", BZERO_RULE)]);
        folder.write("a.c", save(BEFORE));
        folder.pathq(&FIX).exits(0);
        assert_eq!(fs::read(folder.path("a.c")).unwrap(), save(AFTER));
    }
}

#[test]
fn a_file_that_cannot_be_written_stays_whole_and_is_still_reported() {
    let folder = Folder::with(&[("a.c", BEFORE), ("b.c", BEFORE), ("own.pq", BZERO_RULE)]);
    let mut permissions = fs::metadata(folder.path("a.c")).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(folder.path("a.c"), permissions).unwrap();
    folder
        .pathq(&FIX)
        .exits(2)
        .says("a.c: it cannot be written")
        .says("1 warning (1 fixed");
    assert_eq!([folder.read("a.c"), folder.read("b.c")], [BEFORE, AFTER]);
}

#[test]
fn a_replacement_is_a_diff_until_fix_is_given() {
    let folder = Folder::with(&[("a.c", BEFORE)]);
    insta::assert_snapshot!(folder.pathq(&REPLACE).exits(0).stdout, @r"
    --- a/a.c
    +++ b/a.c
    @@ -1,4 +1,4 @@
     void wipe(char *p)
     {
    -    /* é */ bzero(p + 1,  8);
    +    /* é */ memset(p + 1, 0, 8);
     }
    ");
    assert_eq!(folder.read("a.c"), BEFORE);
    folder
        .pathq(&[&REPLACE[..], &["--fix"]].concat())
        .exits(0)
        .says("1 replaced");
    assert_eq!(folder.read("a.c"), AFTER);
}

#[test]
fn nothing_is_changed_inside_a_macros_expansion() {
    let text = "#define WIPE(p) bzero(p, 8)\nvoid wipe(char *p) { WIPE(p); }\n";
    let folder = Folder::with(&[("a.c", text), ("own.pq", BZERO_RULE)]);
    folder.pathq(&FIX).exits(1);
    folder
        .pathq(&[&REPLACE[..], &["--fix"]].concat())
        .says("a.c:1:17: not changed: this call of `bzero`")
        .says("a.c:2:22: not changed: it is in the body of the macro `WIPE`");
    assert_eq!(folder.read("a.c"), text);
}

#[test]
fn a_patch_has_the_bytes_of_the_file_and_its_name_from_the_repository() {
    let folder = Folder::with(&[(".git/HEAD", "")]);
    folder.write(
        "lib/a b.c",
        b"void f(char *p) {\r\nbzero(p, 1); } /* \xe9 */",
    );
    let output = command(&folder.path("lib")).args(REPLACE).output().unwrap();
    let patch = b"diff --git a/lib/a b.c b/lib/a b.c\n--- a/lib/a b.c\t\n+++ b/lib/a b.c\t\n\
        @@ -1,2 +1,2 @@\n void f(char *p) {\r\n\
        -bzero(p, 1); } /* \xe9 */\n\\ No newline at end of file\n\
        +memset(p, 0, 1); } /* \xe9 */\n\\ No newline at end of file\n";
    assert_eq!(
        output.stdout.escape_ascii().to_string(),
        patch.escape_ascii().to_string()
    );
}

#[test]
fn a_path_in_place_of_the_template_is_refused() {
    let folder = Folder::with(&[("a.c", BEFORE), ("lib/b.c", BEFORE)]);
    for template in ["a.c", "lib", "gone.c", "--strict"] {
        let run = folder.pathq(&[REPLACE[0], REPLACE[1], "--fix", "--replace", template]);
        run.exits(2).says("--replace needs a template");
    }
    assert_eq!([folder.read("a.c"), folder.read("lib/b.c")], [BEFORE; 2]);
    folder
        .pathq(&[REPLACE[0], REPLACE[1], "--fix", "--replace", "lib "])
        .exits(0);
    assert!(folder.read("a.c").contains("*/ lib;"));
}

#[test]
fn a_template_that_reaches_into_the_code_after_it_is_refused() {
    let folder = Folder::with(&[("a.c", BEFORE)]);
    for template in [
        "g({$p}",
        "g({$p}) // gone",
        "g(\"{$p})",
        "g() /*",
        "g({$p}) +",
        "#if 0\ng()",
    ] {
        let run = folder.pathq(&[REPLACE[0], REPLACE[1], "--fix", "--replace", template]);
        run.says("a.c:3:13: not changed").says("template");
    }
    assert_eq!(folder.read("a.c"), BEFORE);
}

#[test]
fn what_is_left_after_fix_is_told_by_its_new_line() {
    let text = "void f(char *p) { bzero\n(p, 1\n); }\nint g(char *p) { free(p); return *p; }\n\
                void h(char *p) { bzero /* why */ (p, 2); }\n";
    let folder = Folder::with(&[("a.c", text), ("own.pq", BZERO_RULE)]);
    let run = folder.pathq(&[&FIX[..], &["--format", "json"]].concat());
    let run = run.says("a.c:3:19: not changed: it would drop a comment");
    assert_eq!(run.findings(), ["a.c:2 use-after-free", "a.c:3 bzero"]);
}

#[test]
fn json_and_sarif_have_the_edit_that_fix_makes() {
    let rule = r#"rule own { match call(old($p) as $c) report $c "old" fix $c "g({$p});\nh()" }"#;
    let text = "void f(int c) {\r\n\tif (c) old(c);\r\n\treturn old(c);\r\n}\r\n";
    let folder = Folder::with(&[("a.c", text), ("own.pq", rule)]);
    let check = |more: &[&str]| folder.pathq(&[&FIX[..3], &["--select", "own"], more].concat());
    let new = "{ g(c);\r\n\th(); }";
    let rows = check(&["--format", "json"]).json_lines();
    assert_eq!(rows[0]["fix"][0]["text"], new);
    assert!(rows[1].get("fix").is_none());
    let sarif = check(&["--format", "sarif"]).stdout;
    assert_eq!(sarif.matches("insertedContent").count(), 1);
    assert!(sarif.contains(&serde_json::to_string(new).unwrap()));
    check(&["--fix"]);
    assert_eq!(folder.read("a.c"), text.replacen("old(c);", new, 1));
}

#[test]
fn a_ban_needs_no_budget_of_paths() {
    let each = |line: &dyn Fn(u32) -> String| (0..40).map(line).collect::<String>();
    let text = format!(
        "int f(int *o) {{\nint {}z;\nwhile (*o) switch (*o++) {{ {} }}\n{}if (0) gets(0);\n}}\n",
        each(&|n| format!("f{n} = 0, ")),
        each(&|n| format!("case {n}: f{n} = 1; break; ")),
        each(&|n| format!("if (f{n} && f{}) {{ gets(0); return 1; }}\n", (n + 1) % 40)),
    );
    let rule = "fact banned(gets)\n\
                rule own { match call($f(...)) as $c where banned($f) report $c \"banned\" }";
    let folder = Folder::with(&[("a.c", &text), ("own.pq", rule)]);
    let run = folder.pathq(&[
        "check", "--rules", "own.pq", "--select", "own", "--strict", "--format", "json",
    ]);
    assert_eq!(run.findings().len(), 41);
    let run = folder.pathq(&[
        "search",
        "call(gets(_)) | call(getwd(_))",
        "--count",
        "--strict",
    ]);
    assert_eq!(run.exits(0).stdout, "41\n");
}
