//! A team with old findings takes pathq on, and sees only what each change adds.

use std::fs;

use crate::support::{Folder, ROOT, USE_AFTER_FREE, pathq_in};

const NONE: [&str; 0] = [];

const OLD_LEAK: &str = r#"
int checksum(const char *text, size_t n)
{
    char *copy = malloc(n);
    if (copy == NULL)
        return -1;
    memcpy(copy, text, n);
    return copy[0];
}
"#;

const SOUND: &str = r#"
int first_byte(const char *text, size_t n)
{
    char *window = malloc(n);
    if (window == NULL)
        return -1;
    memcpy(window, text, n);
    int byte = window[0];
    free(window);
    return byte;
}
"#;

const INCLUDES: &str = "#include <stdlib.h>\n#include <string.h>\n";

fn repository(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    folder.commit_to_new_repository();
    folder
}

#[test]
fn only_what_a_change_adds_is_reported() {
    let folder = repository(&[
        ("src/codec.c", &[INCLUDES, OLD_LEAK, SOUND].concat()),
        ("src/last.c", USE_AFTER_FREE),
    ]);
    let new_findings = || {
        let by_baseline = folder.findings(&[]);
        assert_eq!(
            by_baseline,
            folder.findings(&["--no-baseline", "--diff", "main"])
        );
        by_baseline
    };

    folder.pathq(&["init"]).exits(0);
    assert_eq!(
        folder.findings(&[]),
        ["src/codec.c:6 memory-leak", "src/last.c:5 use-after-free"]
    );
    folder
        .pathq(&["check", "--write-baseline", "pathq.baseline"])
        .exits(0)
        .says("Listed 2 findings");
    folder.edit("pathq.toml", "#baseline", "baseline");
    folder
        .pathq(&["check"])
        .exits(0)
        .says("no findings (2 in the baseline)");
    folder.commit();
    folder.git(&["switch", "--create", "topic"]);

    let reformatted = OLD_LEAK
        .replace("    ", "\t")
        .replace("malloc(n)", "\n\t\tmalloc( n ) /* scratch */");
    folder.write("src/codec.c", [INCLUDES, SOUND, &reformatted].concat());
    folder.git(&["mv", "src/last.c", "src/moved.c"]);
    assert_eq!(new_findings(), NONE);

    // The leak is reported at the allocation, which this change does not touch.
    folder.edit(
        "src/codec.c",
        "    free(window);",
        "    if (byte == 0)\n        return 0;\n    free(window);",
    );
    assert_eq!(new_findings(), ["src/codec.c:6 memory-leak"]);
    folder.pathq(&["check"]).exits(1);
    folder.commit();
    assert_eq!(new_findings(), ["src/codec.c:6 memory-leak"]);

    folder.edit(
        "src/codec.c",
        "    char *window",
        "    // pathq: ignore[memory-leak] the process ends\n    char *window",
    );
    assert_eq!(new_findings(), NONE);
    assert_eq!(folder.findings(&["--unused-suppressions"]), NONE);

    folder.edit("src/codec.c", "    if (byte == 0)\n        return 0;\n", "");
    assert_eq!(
        folder.findings(&["--unused-suppressions"]),
        ["src/codec.c:6 unused-suppression"]
    );
}

#[test]
fn a_diff_follows_renames_headers_new_files_and_the_branch_point() {
    let user = "#include \"done.h\"\nint use(int *p)\n{\n    DONE(p);\n    return *p;\n}\n";
    let folder = repository(&[
        ("lib/old name.c", USE_AFTER_FREE),
        ("lib/user.c", user),
        ("done.h", "#define DONE(p)\n"),
    ]);
    folder.git(&["branch", "topic"]);
    folder.write("lib/old name.c", "int mended;\n");
    folder.commit();
    folder.git(&["switch", "topic"]);
    folder.git(&["mv", "lib/old name.c", "lib/new.c"]);
    assert_eq!(folder.findings(&["--diff", "main"]), NONE);

    folder.write("done.h", "#define DONE(p) free(p)\n");
    folder.write("lib/untracked.c", USE_AFTER_FREE.replace("last", "other"));
    let from_below = pathq_in(
        folder.path("lib"),
        &["check", "--format", "json", "--diff", "main"],
    );
    assert_eq!(
        from_below.findings(),
        ["untracked.c:5 use-after-free", "user.c:5 use-after-free"]
    );
}

#[test]
fn a_diff_needs_a_repository_and_a_commit() {
    let files = [("a.c", USE_AFTER_FREE)];
    Folder::with(&files)
        .pathq(&["check", "--diff", "main"])
        .exits(2)
        .says("cannot read the history");
    repository(&files)
        .pathq(&["check", "--diff", "mian"])
        .exits(2)
        .says("no commit `mian`");
}

#[test]
fn a_diff_runs_no_program_that_the_repository_names() {
    let folder = repository(&[
        ("a.c", USE_AFTER_FREE),
        (".gitattributes", "*.c filter=own diff=own\n"),
    ]);
    for key in [
        "core.fsmonitor",
        "filter.own.clean",
        "filter.own.smudge",
        "diff.own.textconv",
        "diff.external",
    ] {
        folder.git(&["config", key, "echo > ran"]);
    }
    folder.write("a.c", format!("\n{USE_AFTER_FREE}"));
    assert_eq!(folder.findings(&["--diff", "HEAD"]), NONE);
    assert!(!folder.path("ran").exists());
}

#[test]
fn baselines_from_two_branches_merge() {
    let files = ["a", "b", "c", "d"]
        .map(|name| (format!("{name}.c"), USE_AFTER_FREE.replace("last", name)));
    let folder = repository(
        &files
            .each_ref()
            .map(|(name, text)| (name.as_str(), text.as_str())),
    );
    let accept = || {
        folder
            .pathq(&["check", "--write-baseline", "known"])
            .exits(0);
        folder.commit();
    };
    accept();
    folder.git(&["branch", "topic"]);
    folder.write("a.c", "int mended;\n");
    accept();
    folder.git(&["switch", "topic"]);
    folder.write("e.c", USE_AFTER_FREE);
    accept();
    folder.git(&["merge", "main"]);
    folder
        .pathq(&["check", "--baseline", "known"])
        .exits(0)
        .says("(4 in the baseline)");
}

#[test]
fn writing_a_baseline_loses_nothing() {
    let folder = Folder::with(&[
        ("a.c", USE_AFTER_FREE),
        ("b.c", &[INCLUDES, OLD_LEAK].concat()),
    ]);
    folder
        .pathq(&["check", "--write-baseline", "a.c"])
        .exits(2)
        .says("this is no baseline");
    assert_eq!(folder.read("a.c"), USE_AFTER_FREE);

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

/// If this fails, users' baselines have stopped working: mend the fingerprints, never the file.
#[test]
fn a_baseline_of_version_1_still_holds() {
    let folder = format!("{ROOT}/testdata/baseline");
    pathq_in(folder, &["check"])
        .exits(0)
        .says("no findings (4 in the baseline)");
}
