//! Reading and writing baselines. `blame` tests what they hold, and the tests that
//! need git are in `ci/tests`.

use std::fs;

use crate::support::{BZERO_RULE, Folder, ROOT, USE_AFTER_FREE, pathq_in};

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

const CALLER: &str = "void drop(char *);\nint use(char *p) { drop(p); return *p; }\n";
const WRITE: [&str; 3] = ["check", "--write-baseline", "known"];

#[test]
fn an_entry_that_a_run_could_not_have_found_is_kept() {
    let callee = "void inner(char *p) { free(p); }\n";
    let folder = Folder::with(&[
        (
            "a.c",
            &[CALLER, "void drop(char *p) { inner(p); }\n"].concat(),
        ),
        ("lib/inner.c", callee),
        ("own.c", "void wipe(char *p) { bzero(p, 1); }\n"),
        ("broken.c", USE_AFTER_FREE),
        (
            "flagged.c",
            "int f(char *p) { if (EAGER + 0 == 1) free(p); return *p; }\n",
        ),
        ("own.pq", BZERO_RULE),
    ]);
    folder.edit(
        "flagged.c",
        "int f",
        "#ifndef EAGER\n#define EAGER 0\n#endif\nint f",
    );
    let write = |flags: &[&str]| folder.pathq(&[&WRITE, flags].concat()).exits(0);
    write(&["--rules", "own.pq"]).says("Listed 3 findings");
    write(&["-DEAGER=1"]).says("Listed 4 findings in known, with 1 that this run could not");
    let whole = folder.read("known");
    for narrowing in ["a.c", "--exclude=lib", "--exclude=a.c", "--ignore=security"] {
        write(&[narrowing]);
        assert_eq!(folder.read("known"), whole, "{narrowing}");
    }
    folder.edit("broken.c", "p[3]", "p[3] +* / )");
    folder.write(
        "pathq.toml",
        "[per-path-ignores]\n'a.c' = ['use-after-free']",
    );
    write(&[]).says("with 4 that this run could not");
    assert_eq!(folder.read("known"), whole);

    // A narrowed run still drops what was mended, and not what has only moved out of its sight.
    fs::remove_file(folder.path("pathq.toml")).unwrap();
    folder.write("a.c", "int mended;\n");
    folder.write("broken.c", "int moved;\n");
    folder.write("lib/moved.c", USE_AFTER_FREE);
    write(&["a.c", "broken.c"]).says("Dropped what is no longer found: 1 use-after-free.");
    assert_eq!(folder.findings(&["--baseline", "known"]), [""; 0]);
}

#[test]
fn an_entry_whose_callee_cannot_be_read_is_kept() {
    let folder = Folder::with(&[
        ("a.c", CALLER),
        ("b.c", "void drop(char *p) { free(p); }\n"),
    ]);
    folder.pathq(&WRITE).says("Listed 1 finding");
    folder.write("pathq.toml", "exclude = ['b.c']");
    folder
        .pathq(&WRITE)
        .says("Listed 1 finding in known, with 1");
}

#[test]
fn a_baseline_changes_only_where_findings_do_and_keeps_its_comments() {
    let last = USE_AFTER_FREE.replace("    free", "    one(p);\n    two(p, p);\n    free");
    let folder = Folder::with(&[("b.c", &last), ("c.c", LEAK)]);
    folder.pathq(&WRITE).exits(0);
    folder.edit("known", "b.c\t", "# On the file.\n\n# On last.\nb.c\t");
    folder.edit("known", "c.c\t", "# On lose.\nc.c\t");
    let before = folder.read("known");
    folder.edit("b.c", "    free", "    three();\n\n    free");
    folder.pathq(&WRITE).exits(0);
    assert_eq!(folder.read("known"), before);

    folder.write("a.c", "void twice(char *p) { free(p); free(p); }\n");
    folder.write("d.c", folder.read("b.c").replace("last", "renamed"));
    folder.write("b.c", "");
    folder.write("c.c", "");
    let run = folder.pathq(&["check", "--baseline", "known"]);
    run.says("known:7: this entry has no effect (1 memory-leak)");
    folder.pathq(&WRITE).says("no longer found: 1 memory-leak");
    let after = folder.read("known");
    let starts: Vec<_> = after
        .lines()
        .skip(1)
        .filter_map(|it| it.split('\t').next())
        .collect();
    assert_eq!(
        starts,
        [
            "# On the file.",
            "",
            "a.c",
            "# On last.",
            "d.c",
            "# On lose.",
            ""
        ]
    );
}

#[test]
fn an_entry_of_a_rule_that_is_not_loaded_is_pointed_out() {
    let entry = "# pathq baseline, version 1\na.c f gone 000000000000000000000001\n";
    let folder = Folder::with(&[("a.c", "int x;\n"), ("known", entry)]);
    let run = folder.pathq(&["check", "--baseline", "known"]).exits(0);
    run.says("known:2: this entry has no effect (1 gone): no such rule");
}

/// If this fails, users' baselines have stopped working: mend pathq, never the files.
#[test]
fn stored_baselines_hold_what_they_held() {
    let folder = format!("{ROOT}/testdata/baselines");
    for baseline in ["version-1", "version-2"] {
        for rules in ["own.pq", "reworded.pq"] {
            let args = [
                "check",
                "--rules",
                rules,
                "--baseline",
                baseline,
                "a.c",
                "latin-1.c",
            ];
            pathq_in(&folder, &args)
                .exits(0)
                .says("no findings (7 in the baseline)");
        }
    }
    let args = [
        "check",
        "--rules",
        "own.pq",
        "--baseline",
        "version-2",
        "renamed.c",
    ];
    let copy = Folder::with(&[]);
    for name in ["own.pq", "version-2", "renamed.c"] {
        fs::copy(format!("{folder}/{name}"), copy.path(name)).unwrap();
    }
    copy.pathq(&args)
        .exits(0)
        .says("no findings (6 in the baseline)");
}

#[test]
fn rewording_a_rule_changes_no_finding() {
    let findings = |rules| {
        let args = ["check", "--format", "json", "--rules", rules, "a.c"];
        let rows = pathq_in(format!("{ROOT}/testdata/baselines"), &args).json_lines();
        Vec::from_iter(
            rows.iter()
                .map(|it| [it["line"].clone(), it["fingerprint"].clone()]),
        )
    };
    assert_eq!(findings("own.pq").len(), 6);
    assert_eq!(findings("own.pq"), findings("reworded.pq"));
}
