use super::{check, check_calls, graph};
use crate::graph::{EdgeId, label};

#[test]
fn pasting_and_stringizing() {
    check_calls(
        "#define CAT(a, b) a ## b\n#define X(a, b) CAT(a, b)\n#define N 2\nvoid f(void) { CAT(g, N)(X(1, N), CAT(, 3), CAT(4, )); }",
        "gN(12, 3, 4)",
    );
    check_calls(
        "#define S(x) #x\n#define E(x) S(x)\n#define N 2\nvoid f(void) { g(S(N  + \"a\"), E(N), __LINE__); }",
        r#"g("N + \"a\"", "2", 4)"#,
    );
}

#[test]
fn variadic_macros() {
    for definition in [
        "L(f, ...) g(f, ##__VA_ARGS__)",
        "L(f, ...) g(f __VA_OPT__(,) __VA_ARGS__)",
        "L(f, rest...) g(f, ## rest)",
    ] {
        check_calls(
            &format!("#define {definition}\nvoid f(void) {{ L(1); L(1, 2, (3, 4)); }}"),
            "g(1) g(1, 2, 4)",
        );
    }
    check_calls(
        "#define NTH(a, b, c, ...) c\n#define COUNT(...) NTH(__VA_ARGS__, 2, 1)\nvoid f(void) { g(COUNT(x), COUNT(x, y)); }",
        "g(1, 2)",
    );
}

#[test]
fn a_macro_is_not_expanded_within_itself() {
    check_calls(
        "#define n m\n#define m n\n#define g(x) h(g(x))\nvoid f(int n) { g(g(n)); }",
        "g(n) h(g(n)) g(h(g(n))) h(g(h(g(n))))",
    );
    check_calls(
        "#define a(x) x * b\n#define b(x) a(x)\nvoid f(int b) { g(a(2)(9)); }",
        "g(18 * b)",
    );
}

#[test]
fn definitions_hold_from_where_they_stand() {
    check_calls(
        "#define N 1\nvoid f(void) { g(N);\n#undef N\ng(N);\n#define N 2\ng(N); }\n#undef N\n#define N 3",
        "g(1) g(N) g(2)",
    );
}

#[test]
fn macros_may_define_functions_loop_and_jump() {
    let (outline, lowered) = super::read(
        "#define GET(x) int get_##x(void) { return x; } int has_##x(void) { return 1; }\nGET(a)\nGET(b)",
    );
    assert_eq!(super::names(&outline), ["get_a", "has_a", "get_b", "has_b"]);
    assert_eq!(super::meanings(&lowered[2].graphs, "return"), "b");
    check(
        "#define TRY(x) if (x) goto out\nvoid f(void) { TRY(g()); h(); out:; }",
        "call",
        "call(g()) | call(g()) call(h())",
    );
}

#[test]
fn each_of_many_uses_defines_its_function() {
    let (outline, _) = super::read("#define X(n) int f##n(void) { }\nX(1)\nX(2)\nX(3)\n");
    assert_eq!(super::names(&outline), ["f1", "f2", "f3"]);
}

#[test]
fn a_use_is_found_as_written() {
    check(
        "#define DROP(p) free(p)\nvoid f(int *p) { DROP(p); }",
        "call expand",
        "call(free(p)) expand(DROP(p))",
    );
    check(
        "#define LOCK(m) do { lock(&m); } while (0)\nvoid f(int x) { LOCK(x); }",
        "call expand",
        "call(lock(&x)) expand(LOCK(x))",
    );
    check(
        "#define TWO(m) a(m); b(m)\n#define NONE(m)\nvoid f(int x) { TWO(x); NONE(x); }",
        "call expand",
        "call(a(x)) call(b(x)) expand(TWO(x)) expand(NONE(x))",
    );
    check(
        "#define OLD NEW\n#define NEW(x) g(x)\nvoid f(void) { OLD(1); }",
        "expand",
        "expand(NEW(1)) expand(OLD(1))",
    );
    check(
        "#define free(p) free(p)\nvoid f(int *p) { free(p); }",
        "call expand",
        "call(free(p))",
    );
    check(
        "#define MODE (1 | 2)\n#define HALF(x) x / 2\nvoid f(int a) { g(MODE, HALF(a + 4)); }",
        "call",
        "call(g(MODE, HALF(a + 4)))",
    );
}

#[test]
fn an_edge_in_a_macro_stands_at_its_use() {
    let text = "#define INNER(p) free(p)\n#define OUTER(p) INNER(p)\nvoid f(void) { OUTER(g()); }";
    let function = graph(text);
    let calls = (0..)
        .map(EdgeId)
        .zip(function.graph.edges())
        .filter(|(_, edge)| edge.label == label::CALL);
    let found: Vec<_> = calls
        .map(|(id, _)| {
            let span = function.sites[id.index()].span;
            (
                &text[span.start as usize..span.end as usize],
                function
                    .macros_of(id)
                    .map(|it| it.name.text())
                    .collect::<Vec<_>>(),
            )
        })
        .collect();
    assert_eq!(
        found,
        [("g()", vec![]), ("OUTER(g())", vec!["INNER", "OUTER"])]
    );
    let (path, span) = function.expansions[0].definition.expect("a definition");
    assert_eq!(
        (path.text(), &text[span.start as usize..span.end as usize]),
        ("x.c", "#define INNER(p) free(p)")
    );
}

#[test]
fn only_the_head_of_a_loop_is_a_loop_macro() {
    let function = graph(
        "#define EACH(p) for (; p; p = g(p))\n#define DRAIN(p) while (p) p = g(p)\nvoid f(int *p) { EACH(p) h(); DRAIN(p); }",
    );
    let found: Vec<_> = function
        .expansions
        .iter()
        .map(|it| (it.name.text(), it.is_loop))
        .collect();
    assert_eq!(found, [("EACH", true), ("DRAIN", false)]);
}

#[test]
fn assertions_hold_in_every_build() {
    for top in [
        "#define ASSERT(c) assert(c)",
        "#define ASSERT(c) ((void)0)",
        "#ifdef DEBUG\n#define ASSERT(c) if (!(c)) fail(#c)\n#else\n#define ASSERT(c)\n#endif",
        "#define ASSERT(c) ((c) ? (void)0 : fail())",
        "",
    ] {
        check(
            &format!("{top}\nvoid f(int *p, int n) {{ ASSERT(p && n > 1); }}"),
            "assume call",
            "assume(p != 0) assume(n > 1)",
        );
    }
    check(
        "#define RESET_ASSERT(d) poke(d, 1)\nvoid f(int d) { RESET_ASSERT(d); }",
        "assume call",
        "call(poke(d, 1))",
    );
}

#[test]
fn two_macros_may_hold_the_outer_braces_of_a_function() {
    let text = "#define BEGIN_ORDER(name) int by_##name(int a) { int result = 0;
#define END_ORDER return result; }
BEGIN_ORDER(size)\n{ result = g(a); }\nEND_ORDER
BEGIN_ORDER(age)\n{ result = h(a); }\nEND_ORDER\n";
    assert_eq!(super::names(&super::read(text).0), ["by_size", "by_age"]);
    check(text, "call return", "call(h(a)) return(result)");
}
