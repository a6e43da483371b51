//! A huge function is still checked, or else costs only itself.

use crate::support::{Folder, Run, USE_AFTER_FREE, read};

fn lines(count: usize, template: &str) -> String {
    let line = |number: usize| template.replace('@', &number.to_string()) + "\n";
    (0..count).map(line).collect()
}

fn check(body: &str) -> Run {
    let huge = format!("int huge(int n, int *p) {{\n{body}\n}}\n");
    let folder = Folder::with(&[("huge.c", &huge), ("small.c", USE_AFTER_FREE)]);
    folder.pathq(&["check", "--format", "json", "--stats"])
}

#[test]
fn values_are_followed_through_thousands_of_calls() {
    let calls = lines(20_000, "step(@);");
    let ending = "int done = 0;
        while (more()) { if (done) break; free(p); done = 1; }
        return *p;";
    let found = check(&(calls + ending)).says("over_budget=0").findings();
    assert_eq!(
        found,
        ["huge.c:20004 use-after-free", "small.c:5 use-after-free"]
    );
}

#[test]
fn a_tangle_of_loops_is_over_budget() {
    let tangle = lines(2_000, "l@: n++;") + &lines(2_000, "if (more()) goto l@;");
    let run = check(&tangle).says("over_budget=1");
    let run = run.says("1 function out of budget");
    assert_eq!(run.findings(), ["small.c:5 use-after-free"]);
}

#[test]
fn a_slice_settles_a_match_that_has_too_many_paths() {
    let code = read("testdata/flow/confirmed-on-slice.c");
    let run = Folder::with(&[("a.c", &code)]).pathq(&["check", "--format", "json", "--stats"]);
    assert_eq!(run.says("over_budget=0").findings(), ["a.c:23 double-free"]);
}
