//! The cache changes speed, and never results.

use std::process::Stdio;

use crate::support::{Folder, Run, USE_AFTER_FREE, command};

const CHECK: [&str; 4] = ["check", "--format", "json", "--stats"];

/// Checks with the cache, holds that to a run without it, and gives the run.
#[track_caller]
fn cached(folder: &Folder, args: &[&str]) -> Run {
    let with = folder.pathq(&[&CHECK, &["--cache-dir", ".cache"][..], args].concat());
    let without = folder.pathq(&[&CHECK, &["--no-cache"][..], args].concat());
    assert_eq!(with.stdout, without.stdout);
    assert_eq!(
        with.stderr.split("cached=").next(),
        without.stderr.split("cached=").next()
    );
    with
}

#[test]
fn an_edit_costs_only_the_files_that_it_bears_on() {
    let folder = Folder::with(&[
        ("drop.c", "void drop(int *p) { free(p); }\n"),
        ("user.c", "int f(int *p) { drop(p); return *p; }\n"),
        ("other.c", USE_AFTER_FREE),
    ]);
    cached(&folder, &[]).says("cached=0");
    cached(&folder, &[]).says("cached=3");
    folder.edit("drop.c", "void drop", "\n\nvoid drop");
    cached(&folder, &[]).says("cached=2");
    folder.edit("drop.c", "free(p);", "");
    assert_eq!(
        cached(&folder, &[]).says("cached=1").findings(),
        ["other.c:5 use-after-free"]
    );
}

#[test]
fn functions_that_an_edit_moved_keep_true_places() {
    let moved = "void drop(int *p) { free(p); }\nint own(int *p) { free(p); return *p; }\n";
    let folder = Folder::with(&[
        ("drop.c", moved),
        ("user.c", "int f(int *p) { drop(p); return *p; }\n"),
    ]);
    cached(&folder, &[]);
    for top in ["int other(void) { return 1; }\n\n", "\n"] {
        folder.write("drop.c", [top, moved].concat());
        let user = &cached(&folder, &[]).json_lines()[1];
        assert_eq!(user["trace"][1]["line"], top.lines().count() + 1);
    }
}

/// Each file of a program, with the texts that it takes in turn; an empty one is no file.
const VERSIONS: &[(&str, &[&str])] = &[
    (
        "pathq.toml",
        &[
            "#",
            "define = ['OFF']",
            "no-prune = true",
            "rules = ['own.pq']",
            "ignore = ['double-free']",
        ],
    ),
    ("own.pq", &["//", "extend fact deallocator(put, 0)"]),
    (
        "mem.h",
        &[
            "",
            "#define RELEASE(p) free(p)\n",
            "#define RELEASE(p) put(p)\n",
        ],
    ),
    (
        "far/mem.h",
        &["", "static inline void RELEASE(int *q) { free(q); }\n"],
    ),
    (
        "drop.c",
        &[
            "",
            "void drop(int *p) { put(p); }\n",
            "\nvoid drop(int *p) { free(p); }\n",
            "static void drop(int *p) { free(p); }\n",
        ],
    ),
    (
        "put.c",
        &[
            "",
            "void put(int *p) { free(p); }\n",
            "void put(int *p) { if (p[0]--) drop(p); }\n",
        ],
    ),
    (
        "flag.c",
        &[
            "int on = 1;\n",
            "int on;\n",
            "int on;\nvoid set(void) { on = 1; }\n",
        ],
    ),
    (
        "hook.c",
        &["", "void put(int *);\nvoid (*hook)(int *) = put;\n"],
    ),
    (
        "user.c",
        &[
            "#include \"mem.h\"\nextern int on;\nextern void (*hook)(int *);\n\
        int a(int *p) { RELEASE(p); return *p; }\n\
        int b(int *p) { drop(p); return *p; }\n\
        int c(int *p) { if (on) free(p); return *p; }\n\
        void d(int *p) {\n hook(p);\n#ifndef OFF\n free(p);\n#endif\n}\nint main(void) { return 0; }\n",
        ],
    ),
];

#[test]
fn no_sequence_of_edits_changes_a_result() {
    let folder = Folder::with(&[]);
    let set = |name, text: &str| match text {
        "" => drop(std::fs::remove_file(folder.path(name))),
        _ => folder.write(name, text),
    };
    VERSIONS
        .iter()
        .for_each(|(name, texts)| set(name, texts[0]));
    let mut random = fastrand::Rng::with_seed(8);
    let mut results = std::collections::BTreeSet::new();
    let edits = VERSIONS
        .iter()
        .flat_map(|(name, texts)| texts[1..].iter().map(move |text| (name, text)));
    let mut edits: Vec<_> = edits.collect();
    random.shuffle(&mut edits);
    for (name, text) in edits {
        set(name, text);
        let path = random.choice([".", "user.c"]).unwrap();
        results.insert(cached(&folder, &[path]).findings());
    }
    assert!(results.len() > 4, "the edits must matter: {results:?}");
}

#[test]
fn runs_at_the_same_time_share_one_cache() {
    let folder = Folder::with(&[("a.c", USE_AFTER_FREE)]);
    let start = || {
        let mut command = command(&folder.path(""));
        command.args(CHECK).args(["--cache-dir", ".cache"]);
        command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap()
    };
    let outputs = [start(), start(), start()].map(|run| run.wait_with_output().unwrap().stdout);
    let after = cached(&folder, &[]).exits(1).says("cached=1");
    assert!(
        outputs
            .iter()
            .all(|output| *output == after.stdout.as_bytes())
    );
    assert_eq!(folder.path(".cache").read_dir().unwrap().count(), 1);
}

#[test]
fn a_cache_that_cannot_be_saved_costs_only_a_warning() {
    let folder = Folder::with(&[("a.c", USE_AFTER_FREE), ("taken", "a file")]);
    let run = folder.pathq(&[
        "check",
        "--format",
        "json",
        "--strict",
        "--cache-dir",
        "taken",
    ]);
    assert_eq!(
        run.says("cache was not saved").findings(),
        ["a.c:5 use-after-free"]
    );
}

#[test]
fn the_default_cache_is_the_users_own() {
    let folder = Folder::with(&[("repo/a.c", USE_AFTER_FREE)]);
    let mut command = command(&folder.path("repo"));
    command
        .arg("check")
        .env("HOME", folder.path("home"))
        .env("XDG_CACHE_HOME", "relative");
    Run::of(&mut command).exits(1);
    assert_eq!(
        folder.path("home/.cache/pathq").read_dir().unwrap().count(),
        1
    );
    assert_eq!(folder.path("repo").read_dir().unwrap().count(), 1);
}

#[test]
fn a_checkout_at_another_path_starts_from_the_same_cache() {
    let folder = Folder::with(&[
        ("one/a.c", USE_AFTER_FREE),
        ("one/b.c", "int b;\n"),
        ("two/a.c", USE_AFTER_FREE),
        ("two/b.c", "int b = 1;\n"),
    ]);
    for (checkout, reused) in [
        ("one", "cached=0"),
        ("two", "cached=1"),
        ("one", "cached=2"),
    ] {
        folder.write(&format!("{checkout}/pathq.toml"), "");
        let run = cached(&folder, &[checkout]);
        assert_eq!(
            run.says(reused).findings(),
            [format!("{checkout}/a.c:5 use-after-free")]
        );
    }
}
