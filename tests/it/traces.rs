//! One finding for one bug, with a trace that shows it and a fingerprint that lasts.

use serde_json::Value;

use crate::support::Folder;

fn check(folder: &Folder, args: &[&str]) -> Vec<Value> {
    folder
        .pathq(&[&["check", "--format", "json"], args].concat())
        .json_lines()
}

/// The trace of the one finding, as `path:line message`.
#[track_caller]
fn trace(files: &[(&str, &str)]) -> Vec<String> {
    let findings = check(&Folder::with(files), &[]);
    assert_eq!(findings.len(), 1, "{findings:#?}");
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let steps = findings[0]["trace"].as_array().unwrap().iter();
    steps
        .map(|step| {
            format!(
                "{}:{} {}",
                text(&step["path"]),
                step["line"],
                text(&step["message"])
            )
        })
        .collect()
}

fn places(trace: &[String]) -> Vec<&str> {
    trace
        .iter()
        .map(|step| step.split(' ').next().unwrap())
        .collect()
}

#[test]
fn a_trace_has_the_branch_that_matters_and_no_other() {
    let code = "int f(int verbose, int size) {
        char *p = malloc(8);
        if (verbose) puts(\"start\");
        if (size > 8)
            return -1;
        free(p);
        return 0;
    }";
    let trace = trace(&[("a.c", code)]);
    assert_eq!(places(&trace), ["a.c:2", "a.c:4", "a.c:5"]);
    assert_eq!(trace[1], "a.c:4 assuming `size > 8`");
}

#[test]
fn a_leak_ends_at_the_return_that_loses_it() {
    let code = "int f(int size) {
        char *p = malloc(8);
        if (!p) return -1;
        if (size > 8)
            return -2;
        free(p);
        return 0;
    }";
    assert_eq!(
        places(&trace(&[("a.c", code)])),
        ["a.c:2", "a.c:4", "a.c:5"]
    );
}

#[test]
fn a_trace_has_the_branch_that_skips_the_assignment() {
    let code = "int f(char *name, int verbose) {
        int n;
        if (name) n = 1;
        if (verbose) puts(\"done\");
        return n;
    }";
    let trace = trace(&[("a.c", code)]);
    assert_eq!(places(&trace), ["a.c:2", "a.c:3", "a.c:5"]);
    assert_eq!(trace[1], "a.c:3 assuming `name` is null");
}

#[test]
fn a_trace_goes_into_callees_and_names_the_macro() {
    let trace = trace(&[
        (
            "a.c",
            "#define FIRST(p) (*(p))\nint f(int *p) {\n outer(p);\n return FIRST(p);\n}\n",
        ),
        (
            "b.c",
            "void inner(int *p) { free(p); }\nvoid outer(int *p) { inner(p); }\n",
        ),
    ]);
    assert_eq!(
        places(&trace),
        ["a.c:3", "b.c:2", "b.c:1", "a.c:4", "a.c:1"]
    );
    assert_eq!(trace[1], "b.c:2 in `outer`: `inner` is called here");
    assert_eq!(trace[4], "a.c:1 in the macro `FIRST`, defined here");
}

#[test]
fn one_bug_is_one_finding_across_uses_and_configurations() {
    let code = "int f(int *p, int n) {\n free(p);\n#ifdef A\n n++;\n#else\n n--;\n#endif\n\
                if (n) return p[0] + p[1];\n return p[2];\n}\n";
    assert_eq!(
        Folder::with(&[("a.c", code)]).findings(&[]),
        ["a.c:8 use-after-free"]
    );
}

#[test]
fn a_rule_silences_the_one_that_it_supersedes() {
    let rules = "rule any-gets {\n match call(gets(_)) as $c\n report $c \"gets\"\n}\n\
                 rule null-gets {\n supersedes any-gets\n match call(gets(0)) as $c\n report $c \"null\"\n}\n";
    let folder = Folder::with(&[
        ("own.pq", rules),
        ("a.c", "void f(char *s) {\n gets(s);\n gets(0);\n}\n"),
    ]);
    let found = |select| folder.findings(&["--rules", "own.pq", "--select", select]);
    assert_eq!(
        found("any-gets,null-gets"),
        ["a.c:2 any-gets", "a.c:3 null-gets"]
    );
    assert_eq!(found("any-gets"), ["a.c:2 any-gets", "a.c:3 any-gets"]);
}

#[test]
fn fingerprints_survive_edits_and_tell_twins_apart() {
    let twins = "void f(int n) {\n{ int *p = get(); free(p); p[n] = 1; }\n{ int *p = get(); free(p); p[n] = 1; }\n}\n";
    let folder = Folder::with(&[("a.c", twins), ("sub/a.c", twins)]);
    let fingerprints = |args| {
        check(&folder, args)
            .iter()
            .map(|it| it["fingerprint"].to_string())
            .collect::<Vec<_>>()
    };
    let before = fingerprints(&[]);
    assert_eq!(
        before
            .iter()
            .collect::<std::collections::BTreeSet<_>>()
            .len(),
        4
    );
    let reformatted = twins.replace("p[n]", "\r\n\tp [ /* index */\n n ]");
    folder.write(
        "a.c",
        format!("int other(void) {{ return 1; }}\n\n{reformatted}"),
    );
    assert_eq!(fingerprints(&[]), before);
    assert_eq!(fingerprints(&["sub/a.c"]), before[2..]);
}

#[test]
fn a_pointer_is_not_named_after_a_part_of_its_object_nor_after_a_macros_variable() {
    let code = "struct job { int count; };
        static void clear(int *count) { *count = 0; }
        void part(struct job *job) { if (!job) puts(\"none\"); clear(&job->count); }
        #define FIRST(text) ({ char *inner = (text); inner[0]; })
        int hidden(void) { return FIRST(getenv(\"HOME\") ? strdup(\"x\") : \"y\"); }";
    let findings = check(
        &Folder::with(&[("a.c", code)]),
        &["--ignore", "memory-leak"],
    );
    let subjects = findings
        .iter()
        .map(|it| it["message"].as_str().unwrap().split('`').nth(1).unwrap());
    assert_eq!(subjects.collect::<Vec<_>>(), ["job", "strdup(\"x\")"]);
}

#[test]
fn a_trace_says_how_a_callee_turned_out() {
    let code = "int get(int *n) { if (busy()) return -1; *n = 1; return 0; }
    int f(void) { int n;
        get(&n);
        return n; }";
    let trace = trace(&[("a.c", code)]);
    assert_eq!(trace[1], "a.c:3 assuming `get` returns a negative number");
}

#[test]
fn a_match_of_one_step_shows_the_branch_that_led_to_it() {
    let code = "void f(int n) { char small[8], *p = small;
        if (n > 8) p = malloc(n);
        free(p); }";
    assert_eq!(trace(&[("a.c", code)])[0], "a.c:2 assuming `n <= 8`");
}

#[test]
fn a_rule_of_several_paths_shows_the_one_with_the_fault() {
    let code = "int f(pthread_mutex_t *m, int n) {
        pthread_mutex_lock(m);
        if (n > 8)
            return -1;
        if (n > 4) { pthread_mutex_unlock(m); return 1; }
        pthread_mutex_unlock(m);
        return 0; }";
    let trace = trace(&[("a.c", code)]);
    assert_eq!(places(&trace), ["a.c:2", "a.c:3", "a.c:4"]);
    assert_eq!(trace[1], "a.c:3 assuming `n > 8`");
}
