use super::{check_calls, graphs_in, meanings, names, read, read_with};
use crate::c::{Defines, Reason, Status};

#[test]
fn few_configurations_cover_every_line() {
    check_calls(
        "void f(void) {\n#ifdef A\na();\n#else\nb();\n#endif\n#if B > 2\nc();\n#endif\n#ifndef A\nd();\n#endif\n}",
        "a() c() | b() d()",
    );
    check_calls(
        "void f(void) {\n#if V == 1\na();\n#elif V == 2 && HAS(x)\nb();\n#else\nc();\n#endif\n}",
        "a() | b() | c()",
    );
}

#[test]
fn one_value_meets_all_the_conditions_on_a_macro() {
    check_calls(
        "#ifdef V\n#if V < 18\nvoid f(void) { a(); }\n#endif\n#endif",
        "a()",
    );
    check_calls(
        "#if V < 10 && V != 3 && V > 2\nvoid f(void) { a();\n#if V == 9\nb();\n#endif\n}\n#endif",
        "a() b()",
    );
}

#[test]
fn a_branch_that_only_seems_dead_is_read() {
    check_calls("void f(void) {\n#if (A || B) && !A\na();\n#endif\n}", "a()");
    check_calls(
        "#ifndef A\n#define A\n#ifdef A\nvoid f(void) { a(); }\n#endif\n#endif\n#if B\n#endif",
        "a()",
    );
}

#[test]
fn dead_branches_are_not_read() {
    check_calls(
        "void f(void) {\n#if 0\nisn't {\n#elif defined __cplusplus\nb();\n#elif 1\nc();\n#else\nd();\n#endif\n}",
        "c()",
    );
    check_calls(
        "void f(void) { a();\n#ifdef A\n#ifndef A\nb();\n#endif\n#endif\n#ifdef B\n#error no\nc();\n#endif\n}",
        "a()",
    );
    check_calls(
        "#define N 3\nvoid f(void) { a();\n#if N != 3\nChange the call above\n#endif\n}",
        "a()",
    );
}

#[test]
fn macros_agree_with_the_branches_taken() {
    let top = "#ifdef A\n#define M() with()\n#else\n#define M() without()\n#endif\n";
    check_calls(
        &format!("{top}void f(void) {{ M();\n#ifdef A\na();\n#else\nb();\n#endif\n}}"),
        "with() a() | without() b()",
    );
    check_calls(
        &format!("{top}#if defined(A) && !defined(B)\nvoid f(void) {{ M(); }}\n#endif"),
        "with()",
    );
}

#[test]
fn conditions_are_evaluated_as_a_compiler_would() {
    for condition in [
        "AT_LEAST(2) && !AT_LEAST(4)",
        "-1 > 0u",
        "(V << 1) % 4 == 2 ? 1 : 1 / 0",
        "IS_SET",
        "'a' == 97",
    ] {
        let top = "#define V 3\n#define AT_LEAST(n) (V >= n)\n#define IS_SET defined(V)\n";
        check_calls(
            &format!(
                "{top}#if {condition}\n#define M yes\n#else\n#define M no\n#endif\nvoid f(void) {{ M(); }}"
            ),
            "yes()",
        );
    }
}

#[test]
fn a_branch_may_split_a_statement_or_a_head() {
    check_calls(
        "void f(void) {\n#ifdef A\nif (a()) {\n#else\nif (b()) {\n#endif\nc(); } }",
        "a() c() | b() c()",
    );
    let (outline, lowered) = read(
        "#ifdef A\nint wide(void) {\n#else\nint narrow(void) {\n#endif\nreturn 0; }\nint last(void) { }",
    );
    assert_eq!(names(&outline), ["wide", "narrow", "last"]);
    assert_eq!(lowered[1].graphs[0].name.text(), "narrow");
}

#[test]
fn branches_that_exclude_each_other_unsaid_are_read_apart() {
    check_calls(
        "int g(); void f(void) { g(\n#ifdef A\n1\n#endif\n#ifdef B\n2\n#endif\n); }",
        "g(1) | g(2)",
    );
}

#[test]
fn no_configuration_is_for_two_systems() {
    check_calls(
        "void f(void) {\n#ifdef _WIN32\na();\n#endif\n#ifdef __linux__\nb();\n#endif\n}",
        "a() | b()",
    );
}

#[test]
fn the_command_line_fixes_macros() {
    let text = "void f(void) {\n#ifdef A\na(A);\n#else\nb();\n#endif\n#ifdef B\nc();\n#endif\n}";
    let (_, lowered) = read_with(
        &[("x.c", text)],
        Defines::new(&["A=7".into()], &["B".into()]),
    );
    assert_eq!(meanings(&lowered[0].graphs, "call"), "a(7)");
}

#[test]
fn an_inactive_macro_stands_in_only_for_a_name_that_means_nothing_else() {
    check_calls(
        "#ifdef A\n#define LOG(x) put(x)\n#define malloc(n) traced(n)\n#define count other\n#endif\nvoid f(int count) { LOG(malloc(count)); }",
        "malloc(count) put(malloc(count))",
    );
}

#[test]
fn the_stand_in_is_the_one_nearest_to_being_active() {
    check_calls(
        "#ifdef INSIDE\n#ifdef TRACE\n#define M() traced()\n#else\n#define M() plain()\n#endif\n#endif\nvoid f(void) { M(); }",
        "plain()",
    );
}

#[test]
fn a_function_is_preferred_to_its_stub() {
    let header = "#ifdef A\nint fill(int *);\nint get(void);\n#else\n#define fill(p) 0\nstatic inline int get(void) { return 0; }\n#endif";
    let graphs = graphs_in(&[
        ("x.c", "#include \"a.h\"\nvoid f(int n) { fill(&n); }"),
        ("a.h", header),
    ]);
    assert_eq!(meanings(&graphs, "call"), "fill(&n)");
    assert!(read(header).0.functions[0].is_stand_in);
    let graphs = graphs_in(&[
        ("x.c", "#include \"a.h\"\nint own(int n) { }"),
        ("a.h", "#define own(n) (-1)"),
    ]);
    assert_eq!(graphs[0].name.text(), "own");
}

#[test]
fn too_many_branches_are_reported() {
    let branches: String = (1..100)
        .map(|n| format!("#elif V == {n}\ng({n});\n"))
        .collect();
    let (_, lowered) = read(&format!("void f(void) {{\n#if 0\n{branches}#endif\n}}"));
    assert_eq!(lowered[0].graphs.len(), 64);
    assert!(
        matches!(lowered[0].status, Status::Partial(problem) if problem.reason == Reason::TooManyConfigurations)
    );
}

#[test]
fn a_function_in_place_of_a_macro_is_not_expanded() {
    for text in [
        "#if FAST\n#define TOP_BIT(x) clz(x)\n#else\nstatic int TOP_BIT(int x) { return g(x); }\n#endif",
        "#ifdef ARM\n#define TOP_BIT(x) (31 - clz(x))\n#endif\n#ifndef TOP_BIT\nint TOP_BIT(int x) { return g(x); }\n#endif",
    ] {
        assert_eq!(super::names(&super::read(text).0), ["TOP_BIT"]);
        check_calls(text, "g(x)");
    }
}
