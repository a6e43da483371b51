//! Searches on C that follow values, see through calls, and keep quiet where they cannot know.

use crate::support::Folder;

const DECLARATIONS: &str =
    "void init(void *), start(void *), note(int), sleep(int), free(void *);\n";

/// The functions in which the search has a row.
#[track_caller]
fn matching(query: &str, definitions: &str, code: &str) -> Vec<String> {
    let code = format!("{DECLARATIONS}{code}");
    let folder = Folder::with(&[("a.c", &code), ("definitions.pq", definitions)]);
    let run = folder.pathq(&[
        "search",
        query,
        "--rules",
        "definitions.pq",
        "--format",
        "json",
    ]);
    let rows = run.exits(0).json_lines();
    let mut names: Vec<String> = rows
        .iter()
        .map(|row| row["function"].as_str().unwrap().to_owned())
        .collect();
    names.dedup();
    names
}

const STARTS: &str = "
void both(void *a, void *b) { init(a); init(b); start(a); start(b); }
void other(void *a, void *b) { init(a); start(b); }
void copy(void *a) { void *b = a; init(a); start(b); }
void branch(void *a, int n) { if (n) init(a); start(a); }
void correlated(void *a, int n) { if (n) init(a); if (n) start(a); }
";

#[test]
fn a_value_can_be_denied_before_it_is_bound() {
    let query = "[entry] (!call(init(#p)))* call(start(#p))";
    assert_eq!(matching(query, "", STARTS), ["other", "branch"]);
}

#[test]
fn every_follows_values_on_all_paths() {
    let query = "$f: in_function($f) and every [entry] to [exit]: ... call(init(#p)) ... call(start(#p)) ...";
    assert_eq!(matching(query, "", STARTS), ["both", "copy"]);
}

#[test]
fn a_keyed_fact_sees_through_calls_at_any_depth() {
    let blocks = "fact blocks($f) = in_function($f) and (call(sleep(_)) or (call($g(...)) where blocks($g)))";
    let code = "
        void naps(void) { sleep(1); }
        void wraps(void) { naps(); }
        void quick(void) { note(1); }
        void slow(void *m) { init(m); wraps(); }
        void fast(void *m) { init(m); quick(); }";
    assert_eq!(
        matching(
            "call(init(_)) ... (call($g(...)) where blocks($g))",
            blocks,
            code
        ),
        ["slow"]
    );
}

#[test]
fn a_call_through_a_pointer_counts_only_if_all_its_targets_agree() {
    let code = "
        static void wrapper(void *p) { note(0); free(p); }
        static void keep(void *p) { note(1); }
        void (*always)(void *) = free, (*sometimes)(void *) = free;
        void choose(void) { always = wrapper; sometimes = keep; }
        void sure(char *p) { always(p); start(p); }
        void unsure(char *p) { sometimes(p); start(p); }
        void kept(char *p) { keep(p); start(p); }";
    assert_eq!(
        matching("frees(#p) ... call(start(#p))", "", code),
        ["sure"]
    );
    assert_eq!(
        matching("param(#p, 0) (!frees(#p))* call(start(#p))", "", code),
        ["kept"]
    );
}

#[test]
fn recursion_makes_unknown_only_what_it_can_reach() {
    let code = "
        void apart(char *p, int n) { init(p); if (n) { apart(0, n - 1); start(p); } }
        void passed(char *p, int n) { init(p); if (n) { passed(p, n - 1); start(p); } else free(p); }";
    assert_eq!(
        matching("call(init(#p)) (!frees(#p))* call(start(#p))", "", code),
        ["apart"]
    );
}

#[test]
fn a_modelled_macro_runs_with_its_arguments_as_written() {
    let code = "
        #define release(pool, p) (give_back((p), (pool)), 0)
        void first(void *a, void *b) { int r = release(a, b); start(a); }
        void second(void *a, void *b) { int r = release(a, b); start(b); }";
    let model = "extend fact deallocator(release, 1)";
    assert_eq!(
        matching("frees(#p) ... call(start(#p))", model, code),
        ["second"]
    );
}

#[test]
fn a_graph_shows_a_macro_as_it_is_written() {
    let code = "#define TWICE(n) ((n) * 2)\nint f(int k) { return TWICE(k); }";
    let run = Folder::with(&[("a.c", code)])
        .pathq(&["graph", "a.c"])
        .exits(0);
    assert!(run.stdout.contains(" expand(TWICE(k)) "), "{}", run.stdout);
}

#[test]
fn a_search_reads_no_callee_of_a_function_whose_graph_cannot_match() {
    let code = "
        void free(void *);
        static char *same(char *p) { return p; }
        static void far(void) {}
        int stale(char *p) { char *q = same(p); free(p); return *q; }
        void done(char *p) { far(); *p = 0; free(p); }";
    let args = ["search", "call(free(#p)) ... deref(#p)", "--stats"];
    let run = Folder::with(&[("a.c", code)]).pathq(&args).exits(0);
    assert!(run.stdout.contains("in `stale`"), "{}", run.stdout);
    run.says("functions=4 parsed=3 ");
}
