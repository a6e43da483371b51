//! Snapshots of what `flow` knows: the states along a function's paths, and its summary.

use insta::assert_snapshot;

use crate::support::Folder;

fn shown(format: &str, code: &str) -> String {
    let folder = Folder::with(&[("a.c", code)]);
    let run = folder.pathq(&["graph", "a.c", "--format", format]);
    format!("{}\n\n{}", code.trim(), run.exits(0).stdout)
}

#[test]
fn a_join_keeps_states_apart_while_a_later_branch_tests_them() {
    let code = "void f(int n, char *p) { if (n > 0) p = malloc(n); if (n > 0) free(p); }";
    assert_snapshot!(shown("states", code));
}

#[test]
fn a_counter_is_widened_and_keeps_its_bound() {
    assert_snapshot!(shown(
        "states",
        "int f(int n) { int i = 0; while (i < n) i += 1; return i; }"
    ));
}

#[test]
fn a_call_leaves_a_stale_cell_that_makes_a_branch_unlikely() {
    let code = "extern int on; void f(void) { if (on) { work(); if (!on) return; } else if (!on) stop(); }";
    assert_snapshot!(shown("states", code));
}

#[test]
fn summaries() {
    let code = "
struct note { char *text; struct note *next; int seen; };
int slot;
int get(int **out) { if (!out) return -1; *out = &slot; return 0; }
void fail(void) { abort(); }
char *text_of(struct note *n) { return n->text; }
void mark(struct note *n, int seen) { n->seen = seen; }
void push(struct note **head, struct note *n) { n->next = *head; *head = n; }
void drop(struct note *n) { if (n) { free(n->text); free(n); } }
struct note *make(void) {
    struct note *n = malloc(sizeof *n);
    if (n) { n->text = strdup(\"\"); n->next = 0; }
    return n;
}
void same(int a, int b) { if (a != b) abort(); }";
    assert_snapshot!(shown("summary", code));
}

#[test]
fn a_function_that_the_file_lacks_is_refused() {
    let folder = Folder::with(&[("a.c", "void first(void) {}")]);
    let run = folder.pathq(&["graph", "a.c", "frist", "--format=states"]);
    run.exits(2).says("`first`");
}
