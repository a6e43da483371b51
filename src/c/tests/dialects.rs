//! What is not standard C: embedded compilers' syntax, and C++.

use super::{check_calls, names, read, read_with};
use crate::c::Defines;

#[test]
fn vendors_words_do_not_hide_a_function() {
    for head in [
        "int f(char *p) @ \"FLASH\"",
        "__ramfunc struct s f(char *p) @ (BASE + 4)",
        "extern int f(char *p) __attribute__((used)) @ 0x1000",
        "@far @interrupt static char @near *f(char * @tiny p)",
        "int f(char xdata *p) interrupt BASE + 1 using 1",
        "int f(char *p) interrupt (5) using (1)",
        "int f(char *p) __interrupt(5) __using(1) __naked",
        "int __interrupt(irq(TMR0), base(8)) f(char *p)",
        "interrupt 7 int f(char *p)",
        "int interrupt 7 f(char *p)",
        "interrupt [TIM0_OVF] int f(char *p)",
        "interrupt(TIMER_VECTOR) f(char *p)",
        "_interrupt(5) _using(1) int f(char *p)",
        "sbit P = P1^0; char idata x _at_ 0x30; int y @ 0x10; int f(char *p)",
        "#asm\n mov a, #1 ; it's {\n#endasm\nint f(char *p)",
        "asm(\"nop\") extern struct s (f)(char *p)",
    ] {
        let text = format!("{head}\n{{ g(p); }}");
        assert_eq!(names(&read(&text).0), ["f"], "{head}");
        check_calls(&text, "g(p)");
    }
    check_calls(
        "void f(char *p) { static char b @ 0x10; @near char *q = (@far char *)p;
        #pragma asm\n mov a, #1 }\n#pragma endasm\n g(q); }",
        "g(q)",
    );
}

#[test]
fn statements_outside_any_function_are_named_and_members_are_not() {
    let problems = |text| read(text).0.problems.len();
    for text in [
        "WRAP(int f(void) { return 0; })",
        "extern HANDLER(f, { run(); });",
        "int f(void) = 0x100 { x = 1; }",
        "int (^block)(void) = ^(void) { return 0; };",
    ] {
        assert_eq!(problems(text), 1, "{text}");
    }
    for text in [
        "PACKED(struct s { MEMBER(a); int (*b)(void); });",
        "DECLARE(s, { int a; int (*b)(void); });",
        "#define RECORD struct\nRECORD s { LINK(s) next; };",
        "int words[] = { WORD(if), WORD(else) };",
    ] {
        assert_eq!(problems(text), 0, "{text}");
    }
}

#[test]
fn a_header_is_cpp_by_any_of_its_marks() {
    let is_read = |text: &str| {
        let text = format!("{text}\nstatic inline int last(void) {{ return 0; }}");
        names(&read_with(&[("a.h", &text)], Defines::default()).0).contains(&"last")
    };
    for text in [
        "void get(int &out);",
        "void get(Thing& out, int n);",
        "void get(Thing *&out);",
        "Thing &get();",
        "void get(int n = 0);",
        "struct s { int get() { return 0; } };",
        "struct s { int get() const; };",
        "struct s : base { int a; };",
        "struct s { public: int a; };",
        "enum class colour { red };",
        "using id = int;",
        "bool operator==(A a, A b);",
        "#include <vector>",
        "extern list<int> all;",
        "inline int f() { int v; int &r = v; return std::max(r, 1); }",
        "inline void f(Thing t) { Thing &r = t; }",
        "inline int f(long a) { return static_cast<int>(a); }",
        "inline void f() { Thing *t = new Thing; }",
        "inline void f(char *p) { delete[] p; }",
    ] {
        assert!(!is_read(text), "{text}");
    }
    for text in [
        "static inline int f(int a, int new) { int delete = a & new; return sizeof(int) & delete; }",
        "static inline int f(int *a) { if (a) return *&a[0] < 3; return (int) &a; }",
        "struct s { unsigned private : 1, public : BITS; int class, template; };",
        "enum { A = 1, B = A & 2 }; int x = A & B, y[A & B];",
        "STATIC_ASSERT(A & B); int f(void) ATTR(level = 2); int g(int new UNUSED);",
        "[[gnu::cold]] void f(void);",
        "static inline void f(void) { __asm__(BARRIER ::: \"memory\"); }",
        "#ifdef __cplusplus\nvoid get(int &out);\n#endif",
    ] {
        assert!(is_read(text), "{text}");
    }
}
