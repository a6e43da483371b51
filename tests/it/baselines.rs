//! `--baseline` and `--write-baseline`. The tests that need git are in `ci/tests`.

use std::fs;

use crate::support::{Folder, USE_AFTER_FREE};

const LEAK: &str = "void lose(void)\n{\n    malloc(1);\n}\n";

#[test]
fn only_what_is_new_is_reported() {
    let folder = Folder::with(&[("a.c", &[USE_AFTER_FREE, LEAK].concat())]);
    folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0)
        .says("Listed 2 findings");
    folder.write(
        "a.c",
        LEAK.replace("malloc(1)", "\n\tmalloc( 1 ) /* lost */"),
    );
    folder.write("moved.c", USE_AFTER_FREE);
    folder.write("new.c", LEAK);
    assert_eq!(
        folder.findings(&["--baseline", "known"]),
        ["new.c:3 memory-leak"]
    );
}

#[test]
fn writing_a_baseline_loses_nothing() {
    let folder = Folder::with(&[("a.c", USE_AFTER_FREE), ("b.c", LEAK)]);
    folder.write("notes", USE_AFTER_FREE);
    folder
        .pathq(&["check", "--write-baseline", "notes"])
        .exits(2)
        .says("this is no baseline");
    assert_eq!(folder.read("notes"), USE_AFTER_FREE);

    folder
        .pathq(&["check", "--baseline", "known"])
        .exits(2)
        .says("--write-baseline");
    folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0);
    let whole = folder.read("known");
    for narrowing in ["a.c", "--select=memory-leak"] {
        folder
            .pathq(&["check", "--write-baseline", "known", narrowing])
            .exits(0);
        assert_eq!(folder.read("known"), whole);
    }
    fs::remove_file(folder.path("b.c")).unwrap();
    folder
        .pathq(&["check", "--write-baseline", "known"])
        .says("Listed 1 finding ");
}
