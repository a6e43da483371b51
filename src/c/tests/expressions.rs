use super::{check, check_body, graph, meanings};

const MEMORY: &str = "use deref addr def op";

#[test]
fn reads_come_after_the_dereferences_they_need() {
    check_body(
        "a = q->next->f;",
        MEMORY,
        "use(q, deref) deref(q) use(q->next, deref) deref(q->next) use(q->next->f, def) def(a, q->next->f)",
    );
    check_body(
        "p[i] = 1;",
        MEMORY,
        "use(p, deref) use(i, op) op(p[i]) deref(p) def(p[i], 1)",
    );
    check_body("a = s.f;", MEMORY, "use(s.f, def) def(a, s.f)");
}

#[test]
fn real_arrays_are_not_dereferenced() {
    check_body("s.a[1] = 0;", "deref addr def", "def(s.a[1], 0)");
    check_body("q->a[1] = 0;", "deref addr def", "deref(q) def(q->a[1], 0)");
    check_body("g(q->a);", "deref addr", "addr(q->a)");
}

#[test]
fn addresses_and_sizes_read_no_memory() {
    check_body("p = &q->f;", "deref addr", "addr(q->f)");
    check_body("a = sizeof *p + sizeof(g());", "use deref call", "");
    check_body("a = *&b; (&s)->f = *(volatile int *)&i;", "deref addr", "");
}

#[test]
fn updates_define_their_target() {
    check_body(
        "a += b;",
        MEMORY,
        "use(b, op) use(a, op) op(a + b) def(a, a + b)",
    );
    check_body(
        "i++; g(--a);",
        "yield def call",
        "def(i, i + 1) def(a, a - 1) call(g(a))",
    );
    check_body(
        "g(i++);",
        "yield def call",
        "yield(i++, i) def(i, i + 1) call(g(i++))",
    );
}

#[test]
fn conditions_are_normal() {
    check_body(
        "if (0 == p) g();",
        "assume call",
        "assume(p == 0) call(g()) | assume(p != 0)",
    );
    for test in [
        "!p",
        "!(0 != p)",
        "__builtin_expect(!!(!p), 0)",
        "unlikely(!p)",
        "(_Bool)!p",
        "(p != 0) == 0",
    ] {
        check_body(
            &format!("if ({test}) g();"),
            "assume call expand",
            "assume(p != 0) | assume(p == 0) call(g())",
        );
    }
}

#[test]
fn short_circuits_branch() {
    check_body(
        "if (a && g()) h();",
        "assume call",
        "assume(a != 0) call(g()) assume(g() != 0) call(h()) | assume(a != 0) call(g()) assume(g() == 0) | assume(a == 0)",
    );
    check_body(
        "i = a || b;",
        "yield",
        "yield(a || b, 1) | yield(a || b, 1) | yield(a || b, 0)",
    );
}

#[test]
fn a_choice_defines_or_returns_on_each_branch() {
    check_body("i = a ? 1 : b;", "def", "def(i, 1) | def(i, b)");
    check_body("return a ?: 2;", "return", "return(a) | return(2)");
    check_body(
        "g(a ? 1 : 2);",
        "yield",
        "yield(a ? 1 : 2, 1) | yield(a ? 1 : 2, 2)",
    );
}

#[test]
fn assignments_and_commas_stand_for_their_result() {
    check_body("g((a = 1), (h(), b));", "call", "call(h()) call(g(a, b))");
}

#[test]
fn an_operand_is_saved_from_a_later_one() {
    let saved = |body: &str| {
        meanings(
            &[graph(&format!("int g(); int f(int a) {{ {body} }}"))],
            "yield",
        )
    };
    assert_eq!(saved("return g(a) - g(a);"), "g(a)");
    assert_eq!(saved("g(g(1), 2, g(1));"), "g(1)");
    assert_eq!(saved("return g(1) - g(2);"), "");
    assert_eq!(saved("g(a, a = 2);"), "a");
}

#[test]
fn a_statement_expression_outlives_its_locals() {
    let function = graph("int f(void) { return ({ int t = 1; t; }); }");
    let labels: Vec<_> = function
        .graph
        .edges()
        .iter()
        .map(|edge| crate::graph::label::text(edge.label))
        .collect();
    assert_eq!(labels, ["decl", "def", "use", "yield", "end", "return"]);
}

#[test]
fn dropped_results_are_discarded() {
    check_body(
        "g(); (void)a; (void)0; free(p);",
        "discard",
        "discard(g()) discard((void)a)",
    );
    check_body("(void)a;", "use", "use(a, discard)");
}

#[test]
fn calls_through_pointers_read_the_pointer() {
    check(
        "void f(int (*run)(int)) { (*run)(1); }",
        "use deref call",
        "use(run, call) call(run(1))",
    );
}

#[test]
fn a_call_that_cannot_return_has_no_way_on() {
    for declaration in [
        "_Noreturn void die(void);",
        "void die(void) __attribute__((__noreturn__)); void die(void);",
        "[[noreturn]] void die(void);",
        "__declspec(noreturn) void die(void);",
        "MY_NORETURN void die(void);",
    ] {
        check(
            &format!("{declaration} void f(void) {{ die(); g(); }}"),
            "call",
            "call(die()) STOP",
        );
    }
    check_body("exit(1); g();", "call", "call(exit(1)) STOP");
}

#[test]
fn initializer_lists_define_each_part() {
    check_body(
        "struct s t = {1, 2, 3, .next = q};",
        "def",
        "def(t, {}) def(t.f, 1) def(t.a[0], 2) def(t.a[1], 3) def(t.next, q)",
    );
    check_body(
        "int m[2][2] = {[1] = {a}, [0][1] = b};",
        "def",
        "def(m, {}) def(m[1][0], a) def(m[0][1], b)",
    );
    check_body(
        "char t[] = \"x\", u[2] = {\"y\"}; int n = {3}, z = {};",
        "def",
        "def(t, \"x\") def(u, \"y\") def(n, 3) def(z, 0)",
    );
    check_body("struct unknown t = {a, p};", "def", "def(t, {a, p})");
}
