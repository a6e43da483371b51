//! `check --fix` and `search --replace`, as before and after.

use std::fs;

use crate::support::{BZERO_RULE, Folder};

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
        .says("1 left alone");
    assert_eq!(folder.read("a.c"), text);
}
