use super::{check, check_body};

#[test]
fn lives_end_by_every_way_out() {
    check(
        "int f(int a) { int x; if (a) { int y; return y; } }",
        "param decl return end",
        "param(a, 0) decl(x) decl(y) return(y) end(y) end(x) end(a) | param(a, 0) decl(x) return() end(x) end(a)",
    );
    check(
        "void f(void) { for (;;) { int x; break; } { int y; goto out; } out:; }",
        "decl end",
        "decl(x) end(x) decl(y) end(y)",
    );
}

#[test]
fn a_jump_into_a_scope_declares_its_variables() {
    check(
        "void f(void) { goto in; int x = 1; in: g(x); }",
        "decl def call",
        "decl(x) call(g(x))",
    );
    check_body(
        "switch (a) { int x = 1; default: g(x); }",
        "decl def call",
        "decl(x) call(g(x))",
    );
}

#[test]
fn static_locals_have_no_life_of_their_own() {
    check(
        "int f(void) { static int n = 1; return n; }",
        "decl def use end",
        "use(n, return)",
    );
}

#[test]
fn a_cleanup_runs_before_the_end() {
    check(
        "void drop(int **); int f(void) { int *p __attribute__((cleanup(drop))) = 0; return 1; }",
        "return call end",
        "return(1) call(drop(&p)) end(p)",
    );
}

#[test]
fn constant_branches_keep_only_their_live_edge() {
    check_body(
        "do g(); while (0); if (sizeof(int) == 2) h();",
        "assume call",
        "call(g())",
    );
    check_body("while (1) g(); h();", "assume call", "call(g()) AGAIN");
    check_body(
        "switch (sizeof a) { case 2: g(); break; case 4: h(); }",
        "assume call",
        "call(h())",
    );
    check_body("goto in; if (0) { in: g(); }", "call", "call(g())");
    check_body("for (;;);", "call", "AGAIN");
}

#[test]
fn continue_goes_to_the_step() {
    check_body(
        "for (i = 0; i < a; i++) { continue; g(); }",
        "assume def call",
        "def(i, 0) assume(i < a) def(i, i + 1) AGAIN | def(i, 0) assume(i >= a)",
    );
}

#[test]
fn cases_fall_through() {
    check_body(
        "switch (a) { case 1: g(); case 2: h(); break; default: g(0); }",
        "assume call",
        "assume(a == 1) call(g()) call(h()) | assume(a == 2) call(h()) | assume(a != 1) assume(a != 2) call(g(0))",
    );
}

#[test]
fn a_switch_that_names_every_enumerator_has_no_other_way() {
    let text = |cases| {
        format!("enum e {{ A, B, E_COUNT }}; void f(enum e x) {{ switch (x) {{ {cases}; }} }}")
    };
    check(
        &text("case A: case B:"),
        "assume",
        "assume(x == A) | assume(x == B)",
    );
    check(
        &text("case A:"),
        "assume",
        "assume(x == A) | assume(x != A)",
    );
}

#[test]
fn local_labels_are_apart() {
    check(
        "#define SKIP(x) ({ __label__ on; goto on; x; on: 0; })\nvoid f(void) { SKIP(a()); b(); SKIP(c()); }",
        "call",
        "call(b())",
    );
}

#[test]
fn structured_exceptions_run_their_handlers() {
    check_body(
        "__try { if (a) return 1; __leave; g(); } __finally { h(); }",
        "call return",
        "return(1) call(h()) | call(h()) return()",
    );
    check_body(
        "__try { g(); } __except (1) { h(); }",
        "call",
        "call(g()) | call(g()) call(h())",
    );
}
