//! Code whose macros and types are not declared.

use super::{check, check_body, check_calls, names, read};

#[test]
fn unknown_types_are_known_by_their_place() {
    check_body(
        "thing_t x; Widget *y = 0; STACK_OF(Cert) *z; EXPORT const Foo w UNUSED; Bar (*v)(int);",
        "decl op call",
        "decl(x) decl(y) decl(z) decl(w) decl(v)",
    );
    check_body(
        "a = (Foo *)p; a = (foo_t)-b; a = (Foo)b; a = (Ptr)&b; ((Ret(API *)(int))p)(1);",
        "addr op",
        "op(-b) addr(b)",
    );
    check_body(
        "a = (LIMIT) - b; a = (MASK) & b; a = sizeof(count) + (count);",
        "addr def",
        "def(a, LIMIT - b) def(a, MASK & b) def(a, sizeof(count) + count)",
    );
}

#[test]
fn unknown_macros_around_a_head_are_passed_over() {
    let (outline, _) = read(
        "BEGIN_DECLS\nREGISTER(x, \"y\")\nstatic int __init one(void) { }
        API(int) WINAPI two(_In_ int a, _Out_writes_(a) char *b) __acquires(a) { }
        static __printf(1, 2) foo_t *three(const char *format, ...) { }
        TEST(suite, four) { }
        void NOTHROW *\nATTR(malloc) SIZE(1)\nfive(int a) { }
        int internal __attribute__((pure)) six(code_t (run(void))) { }",
    );
    assert_eq!(
        names(&outline),
        ["one", "two", "three", "TEST(suite, four)", "five", "six"]
    );
    assert_eq!(outline.problems, []);
    check(
        "int f(_In_ int a, _Out_writes_(a) char *b, Foo c UNUSED) { }",
        "param",
        "param(a, 0) param(b, 1) param(c, 2)",
    );
}

#[test]
fn an_unknown_macro_may_assign_its_arguments() {
    check_body(
        "GET(a, b + 1);",
        "use touch call",
        "use(b, op) call(GET(a, b + 1)) touch(a)",
    );
    check_body("g(aTHX_ a);", "call", "call(g(a))");
    check_body("unknown(a);", "use touch", "use(a, call)");
    check_body("new_of(struct s, a);", "use touch", "touch(a)");
}

#[test]
fn an_unknown_macro_before_a_block_is_a_loop_if_its_name_says_so() {
    check_body(
        "each(p) { g(); } h();",
        "touch call",
        "call(each(p)) touch(p) call(g()) AGAIN | call(each(p)) touch(p) call(h())",
    );
    check_body(
        "list_for_each(p, q) break;",
        "touch",
        "touch(p) touch(q) | touch(p) touch(q)",
    );
    check_body("LOCKED(p) { g(); }", "call", "call(LOCKED(p)) call(g())");
}

#[test]
fn an_unknown_macro_needs_no_semicolon() {
    check_body(
        "BEGIN_THREADS\n a = g();\n TRACE(1)\n b = 2;\n END_THREADS\n",
        "def decl",
        "def(a, g()) def(b, 2)",
    );
}

#[test]
fn unknown_macros_may_stand_among_strings() {
    check_calls(
        "void f(void) { g(PREFIX \"a%\" PRIu64 \"b\"); }",
        "g(\"a%b\")",
    );
}

#[test]
fn undeclared_names_are_variables_unless_written_in_capitals() {
    check(
        "void f(void) { optind = LIMIT + optopt; }",
        "use def",
        "use(optopt, op) def(optind, LIMIT + optopt)",
    );
}

#[test]
fn the_loops_of_the_system_lists_are_known() {
    check_body(
        "TAILQ_FOREACH(q, p, link) break;",
        "assume",
        "assume(q != 0) | assume(q == 0)",
    );
}

#[test]
fn an_unknown_switch_stands_for_its_code_where_nothing_else_parses() {
    check(
        "void f(int a) { IF_LOGS(int n = 1;) g(a IF_LOGS(, n)); IF_NOT_LOGS(return;) h(); }",
        "call",
        "call(g(a, n)) call(h())",
    );
    check(
        "void f(int a) { IF_DROP(a, 1); }",
        "call",
        "call(IF_DROP(a, 1))",
    );
}

#[test]
fn an_unknown_type_may_follow_an_unknown_macro() {
    check(
        "typedef _Class_(walker) FLAG (CALL *walker)(int); void f(walker w) { FLAG done = w(1); }",
        "def",
        "def(done, w(1))",
    );
    check(
        "EXPORT FLAG OTHER(x); int FLAG(int); void f(void) { FLAG done = 1; }",
        "def",
        "def(done, 1)",
    );
}

#[test]
fn a_compiler_may_have_words_of_its_own_around_a_head() {
    for text in [
        "void tick(void) interrupt 5 using 1 { g(); }",
        "void tick(void) iv IVT_TIMER ics ICS_OFF { g(); }",
        "interrupt(TIMER_VECTOR) void tick(void) { g(); }",
    ] {
        assert_eq!(super::names(&super::read(text).0), ["tick"], "{text}");
        check(text, "call", "call(g())");
    }
}

#[test]
fn an_unknown_macro_may_start_a_string() {
    check(
        r#"void f(void) { g(TEXT("a") "b"); }"#,
        "call",
        r#"call(g("ab"))"#,
    );
}
