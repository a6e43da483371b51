//! Constructs that need the names of types, or an extension, to be read right.

use super::{check, check_body, check_calls, names, read};
use crate::c::{Reason, Status};

#[test]
fn postfix_binds_tighter_than_prefix() {
    check_body(
        "if (!i--) g();",
        "def assume",
        "def(i, i - 1) assume(i-- != 0) | def(i, i - 1) assume(i-- == 0)",
    );
    check_body("b = -a++;", "def", "def(a, a + 1) def(b, -a++)");
    check_body("b = ~a++;", "def", "def(a, a + 1) def(b, ~a++)");
}

#[test]
fn spaces_outside_ascii_are_spaces() {
    check_calls(
        "void\u{a0}f(int é)\n{\u{a0}\u{3000}g(é\u{a0}+\u{200b}1\u{a0}, 2);\u{feff}h(); }",
        "g(é + 1, 2) h()",
    );
}

#[test]
fn sizeof_a_type_is_no_cast() {
    check_calls("void f(void) { g(sizeof(int) - 1); }", "g(3)");
}

#[test]
fn a_type_in_parentheses_is_a_cast() {
    check_body("a = (T)*p;", "deref op", "deref(p)");
    check_body("a = (T)-b;", "op", "op(-b)");
    check_body("a = (T)&b;", "addr op", "addr(b)");
    check_body("a = (T)(b);", "call def", "def(a, (T)b)");
    check_body("a = (b)*i; a = (g)(b);", "call op", "op(b * i) call(g(b))");
}

#[test]
fn a_type_starts_a_declaration_and_a_variable_does_not() {
    check_body(
        "T(x); T (*run)(int); T * y;",
        "decl call op",
        "decl(x) decl(run) decl(y)",
    );
    check_body("a * b;", "decl op", "op(a * b)");
    check_body("int T = 2; T * b;", "decl op", "decl(T) op(T * b)");
}

#[test]
fn operands_may_be_types() {
    check_body(
        "typeof(*p) x = 1; __auto_type y = x;",
        "deref def",
        "def(x, 1) def(y, x)",
    );
    check(
        "void f(va_list ap) { g(va_arg(ap, char *)); }",
        "call",
        "call(va_arg(ap, char *)) call(g(va_arg(ap, char *)))",
    );
    check_body(
        "a = offsetof(struct s, a[1]) + __builtin_offsetof(struct s, next.f);",
        "use call",
        "",
    );
    check_calls(
        "void f(long n) { g(__builtin_types_compatible_p(typeof(n), long), _Generic(n, int: 1, long: 2, default: 3)); }",
        "g(1, 2)",
    );
    check_calls(
        "void f(int n) { __builtin_choose_expr(__builtin_constant_p(n), a(), b()); }",
        "b()",
    );
}

#[test]
fn case_ranges() {
    check_body(
        "switch (a) { case 1 ... 5: g(); }",
        "assume call",
        "assume(a >= 1) assume(a <= 5) call(g()) | assume(a < 1) | assume(a > 5)",
    );
}

#[test]
fn a_switch_needs_no_braces() {
    check_body(
        "switch (a) case 1: g(); h();",
        "assume call",
        "assume(a == 1) call(g()) call(h()) | assume(a != 1) call(h())",
    );
}

#[test]
fn a_computed_goto_reaches_each_label_whose_address_is_taken() {
    check_body(
        "void *t[] = {&&x, &&y}; goto *t[a]; x: return 1; y: return 2; z: return 3;",
        "return addr",
        "return(1) | return(2)",
    );
}

#[test]
fn attributes_stand_anywhere() {
    check_body(
        "int x __attribute__((unused)) = 1; [[maybe_unused]] int y; on: __attribute__((cold)); __attribute__((fallthrough)); [[likely]] g();",
        "decl call",
        "decl(x) decl(y) call(g())",
    );
}

#[test]
fn a_label_may_end_a_block_or_come_before_a_declaration() {
    check_body("x: int y; { z: }", "decl", "decl(y)");
}

#[test]
fn an_index_may_hold_a_comma() {
    check_body("a = p[g(), 2];", "call def", "call(g()) def(a, p[2])");
}

#[test]
fn asm_reads_its_inputs_and_touches_its_outputs() {
    check_body(
        "asm volatile(\"\" : [out] \"=r\"(a) : \"r\"(b) : \"memory\");",
        "use opaque touch",
        "use(b, op) opaque touch(a)",
    );
    check_body(
        "__asm__ goto(\"\" :::: out); g(); out:;",
        "opaque call",
        "opaque call(g()) | opaque",
    );
    check_body(
        "__asm { mov a, eax }\n__asm mov b, eax\ng();",
        "touch call",
        "touch(a) touch(b) call(g())",
    );
    check_body(
        "register int x asm(\"r1\"); asm(\"nop\");",
        "decl opaque",
        "decl(x) opaque",
    );
}

#[test]
fn old_style_definitions() {
    check(
        "int f(a, p) int a; register char *p; { return p[a]; }",
        "param deref",
        "param(a, 0) param(p, 1) deref(p)",
    );
    check(
        "main(n, v) FILE *v; { return n; }",
        "param",
        "param(n, 0) param(v, 1)",
    );
    check("int f OF((int a)); f() { register i; }", "decl", "decl(i)");
}

#[test]
fn declarators_nest() {
    let (outline, _) = read(
        "void (*handler(int n, void (*old)(int)))(int) { return old; }
        int (plain)(void) { return 0; } struct s { int a; } *made(void) { return 0; }",
    );
    assert_eq!(names(&outline), ["handler", "plain", "made"]);
}

#[test]
fn digraphs_splices_and_odd_names() {
    check_calls(
        "%:define F(x) g(x)\nvoid f(int größe$) <% int a<:2:>; F\\\n(1'000); fr\\\r\nee(größe$); %>",
        "g(1000) free(größe$)",
    );
}

#[test]
fn a_mistake_costs_one_statement() {
    let (_, lowered) = read("void f(int a, int b) {\n g();\n a = @ 1;\n<<<<<<< HEAD\n h(b);\n}");
    assert!(
        matches!(lowered[0].status, Status::Partial(problem) if problem.reason == Reason::Syntax)
    );
    assert_eq!(
        super::paths(&lowered[0].graphs[0], "call opaque touch"),
        "call(g()) opaque touch(a) opaque call(h(b))"
    );
}

#[test]
fn unbalanced_braces_are_reported_and_cost_no_other_function() {
    for body in ["if (a) {", "}"] {
        let (outline, lowered) = read(&format!(
            "void f(int a)\n{{\n  {body}\n  return;\n}}\nvoid g(void)\n{{\n}}\n"
        ));
        assert_eq!(names(&outline), ["f", "g"]);
        assert!(matches!(lowered[0].status, Status::Partial(_)));
        assert_eq!(lowered[1].status, Status::Parsed);
    }
    assert_eq!(
        read("/* open\nvoid f(void) {}").0.problems[0].reason,
        Reason::OpenComment
    );
}

#[test]
fn a_nested_function_is_a_way_of_its_own_and_touches_what_it_captures() {
    check_body(
        "int add(int n) { g(n); return a += n; } h(); b = add(1); return b;",
        "call touch return",
        "call(h()) touch(a) call(f::add(1)) return(b) | touch(a) touch(n) call(g(n)) STOP",
    );
    check_body(
        "void one(void) { i++; } auto void two(n) int n; { one(); } g(two);",
        "call touch",
        "touch(i) call(g(f::two)) | touch(i) touch(n) touch(i) call(f::one()) STOP | touch(i) STOP",
    );
}

#[test]
fn a_nested_function_has_its_own_labels_but_for_local_ones() {
    check_body(
        "__label__ out; void fail(void) { goto next; next: goto out; } goto next; next: g(); out: h();",
        "call",
        "call(g()) call(h()) | call(h())",
    );
}

#[test]
fn the_assembly_of_embedded_compilers() {
    for text in [
        "__asm void f(int n) {\n  ldr r3, =table\n  bx r14\n}",
        "#pragma inline_asm f\nstatic void f(int n) {\n  MOV.L #_table, R15\n}",
        "void f(int n) {\n  _asm\n    movlw n\n    iorwf FLAGS, 1\n  _endasm\n}",
        "void f(int n) { __ASM volatile (\"mrs %0, primask\" : \"=r\" (n)); }",
    ] {
        check(text, "opaque touch", "opaque touch(n)");
    }
}

#[test]
fn a_table_of_numbers_has_its_length() {
    check_calls(
        "static const char t[] = {1, 2, 3, 4, [8] = 5, 6, 7, 8,}, u[][2] = {1, 2, 3, 4, 5};
        void f(void) { g(sizeof t, sizeof u); }",
        "g(12, 6)",
    );
}
