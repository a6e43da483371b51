use super::{graphs_in, meanings, names, program, program_with, read, read_with};
use crate::c::{Defines, FileId, Program, Slot};
use crate::graph::Symbol;

const CALLER: &str = "#include \"a.h\"\nvoid f(void) { M(); }";

#[test]
fn a_file_sees_only_what_it_includes() {
    let files = [
        ("x.c", CALLER),
        ("y.c", "#include \"c.h\""),
        ("c.h", "#define M wrong"),
        ("a.h", "#include \"b.h\""),
        ("b.h", "#include \"a.h\"\n#define M right"),
    ];
    assert_eq!(meanings(&graphs_in(&files), "call"), "right()");
}

#[test]
fn includes_follow_the_configuration() {
    let headers = [
        (
            "a.h",
            "#ifdef WIN\n#include \"w.h\"\n#else\n#include \"u.h\"\n#endif",
        ),
        ("w.h", "#define M w"),
        ("u.h", "#define M u"),
    ];
    let calls = |text| {
        meanings(
            &graphs_in(&[&[("x.c", text)], &headers[..]].concat()),
            "call",
        )
    };
    assert_eq!(calls(CALLER), "u()");
    assert_eq!(
        calls("#define WIN\n#include \"a.h\"\nvoid f(void) { M(); }"),
        "w()"
    );
    assert_eq!(
        calls("#include \"a.h\"\n#ifdef WIN\nvoid f(void) { M(); }\n#endif"),
        "w()"
    );
}

#[test]
fn a_header_is_read_as_its_includer_sees_it() {
    let files = [
        ("a.h", "static void f(void) { M(); }"),
        ("x.c", "#define M right\n#include \"a.h\"\n#undef M"),
    ];
    assert_eq!(meanings(&graphs_in(&files), "call"), "right()");
}

#[test]
fn an_include_inside_a_body_brings_its_code() {
    let files = [
        (
            "x.c",
            "void f(void) {\n#define X(n) g(n);\n#include \"list\"\n}",
        ),
        ("list", "X(1)\nX(2)"),
    ];
    assert_eq!(meanings(&graphs_in(&files), "call"), "g(1) g(2)");
    let fragment = [("list", "return 1;"), files[0]];
    assert_eq!(read_with(&fragment, Defines::default()).0.problems, []);
    assert_eq!(
        read_with(&fragment[..1], Defines::default())
            .0
            .problems
            .len(),
        1
    );
}

#[test]
fn cpp_headers_are_passed_over_and_c_with_its_words_is_not() {
    let functions = |text| names(&read_with(&[("a.h", text)], Defines::default()).0);
    for text in [
        "namespace n { int f() { } }",
        "class A : B { };\nint f() { }",
        "template <class T> T f() { }",
        "int A::f() { }",
    ] {
        assert_eq!(functions(text), [""; 0]);
    }
    assert_eq!(
        functions("int f(char *namespace) { }\nstruct class { int a; };\nint g(int class) { }"),
        ["f", "g"]
    );
    assert_eq!(
        functions(
            "#ifdef __cplusplus\nextern \"C\" {\n#endif\nint f() { }\n#ifdef __cplusplus\n}\n#endif"
        ),
        ["f"]
    );
}

#[test]
fn globals_and_what_their_initializers_name() {
    let (outline, lowered) = read(
        "int a, b = 2; extern int c; static const int d = 1 << 3; int *e = &a; void run(void);
        struct ops { int n; void (*go)(void); } ops[] = {{1, run}}; void (*hook)(void *) = free;
        void f(void) { static int calls; }",
    );
    let globals: Vec<_> = outline
        .data
        .globals
        .iter()
        .take(4)
        .map(|it| (it.key.text(), it.initial, it.is_const))
        .collect();
    assert_eq!(
        globals,
        [
            ("a", Some(0), false),
            ("b", Some(2), false),
            ("x.c:d", Some(8), true),
            ("e", None, false)
        ]
    );
    let name = Symbol::new;
    assert_eq!(
        outline.data.functions,
        [
            (Slot::Variable(name("hook")), name("free")),
            (Slot::Member(name("go"), Some(name("ops"))), name("run"))
        ]
    );
    assert_eq!(outline.data.addressed, [name("a")]);
    assert_eq!(lowered[0].data.globals[0].key.text(), "x.c:f:calls");
}

#[test]
fn the_functions_of_a_large_file_keep_their_order() {
    let text: String = (0..1_000)
        .map(|n| format!("int f{n}(void) {{ return {n}; }}\n"))
        .collect();
    let returned: Vec<_> = read(&text)
        .1
        .iter()
        .map(|it| meanings(&it.graphs, "return"))
        .collect();
    assert_eq!(
        returned,
        (0..1_000).map(|n| n.to_string()).collect::<Vec<_>>()
    );
}

#[test]
fn a_fingerprint_follows_what_is_included() {
    let fingerprint = |inner, other| {
        program(&[
            ("x.c", CALLER),
            ("a.h", "#include \"b.h\""),
            ("b.h", inner),
            ("y.c", other),
        ])
        .fingerprint(FileId(0))
    };
    assert_eq!(
        fingerprint("int a;", "int b;"),
        fingerprint("int a;", "int c;")
    );
    assert_ne!(
        fingerprint("int a;", "int b;"),
        fingerprint("int c;", "int b;")
    );
}

#[test]
fn a_body_may_mention_what_its_macros_do() {
    let program = program(&[(
        "x.c",
        "#define A B\n#define B free\n#define P(x) fr##x\nvoid f(void) { A(0); } void g(void) { h(); } void k(void) { P(ee)(0); } void m(void) { P(ob)(0); }",
    )]);
    let mut unit = program.unit(FileId(0));
    let functions = unit.outline().functions;
    assert_eq!(
        unit.map(&functions, |unit, each| unit
            .may_mention(each, Symbol::new("free"))),
        [true, false, true, false]
    );
}

#[test]
fn a_header_means_to_each_file_what_that_file_makes_of_it() {
    let header = "#ifdef WIDE\ntypedef long item;\n#else\ntypedef char item;\n#endif
        struct inner { unit x; };
        struct box { item a[COUNT]; };
        enum { SIZE = sizeof(struct box) + sizeof(struct inner) };";
    let user = |top: &str| format!("{top}\n#include \"box.h\"\nvoid f(void) {{ g(SIZE); }}");
    let cases = [
        ("#define COUNT 2\ntypedef char unit;", "g(3)"),
        ("#define COUNT 3\ntypedef char unit;", "g(4)"),
        ("#define COUNT 2\n#define WIDE\ntypedef char unit;", "g(17)"),
        ("#define COUNT 2\ntypedef int unit;", "g(6)"),
        ("#define COUNT 2\ntypedef char unit;", "g(3)"),
    ];
    let texts: Vec<_> = (0..)
        .zip(cases)
        .map(|(n, (top, _))| (format!("{n}.c"), user(top)))
        .collect();
    let mut files: Vec<_> = texts
        .iter()
        .map(|(name, text)| (&**name, &**text))
        .collect();
    files.push(("box.h", header));
    let program = program(&files);
    let calls = |program: &Program, file| {
        let mut unit = program.unit(FileId(file));
        let definition = unit.outline().functions.remove(0);
        meanings(&unit.lower(&definition).graphs, "call")
    };
    for (file, (top, expected)) in (0..).zip(cases) {
        assert_eq!(calls(&program, file), expected, "after {top}");
    }
    let widened = program_with(&files, Defines::new(&["x=x[2]".into()], &[]));
    assert_eq!(calls(&widened, 0), "g(4)");
}

#[test]
fn cpp_in_one_branch_costs_only_that_branch() {
    let header = "#ifdef WITH_TEMPLATES\ntemplate <class T> T first(T *p) { return p[0]; }\n#else
        static int first(int *p) { return p[0]; }\n#endif\nstatic int second(int *p) { return p[1]; }";
    let (outline, _) = read_with(&[("x.h", header)], Defines::default());
    assert_eq!(
        (names(&outline), outline.problems),
        (vec!["first", "second"], vec![])
    );
}

#[test]
fn texts_may_be_kept_elsewhere() {
    use crate::c::{Stored, Text};
    use crate::graph::Span;
    use std::sync::Arc;

    struct Apart(Arc<str>);
    impl Stored for Apart {
        fn whole(&self) -> Arc<str> {
            self.0.clone()
        }
        fn part(&self, span: Span) -> String {
            self.0[span.start as usize..self.0.len().min(span.end as usize)].to_owned()
        }
    }
    let files = [
        (
            "x.c",
            "#define OWN 1\n#include \"x.h\"\nvoid f(void) { g(OWN, FIRST, LAST(3)); }",
        ),
        (
            "x.h",
            "#define FIRST \\\n 2\n/* Between. */\n#define LAST(n) n\n",
        ),
    ];
    let here = program(&files);
    let elsewhere = [0, 1].map(|file| {
        let mut source = here.source(FileId(file)).clone();
        source.text = Text::Elsewhere(Arc::new(Apart(source.text.get())));
        source
    });
    let elsewhere = Program::new(elsewhere.into(), Default::default());
    let [one, other] = [&here, &elsewhere].map(|program| {
        let mut unit = program.unit(FileId(0));
        let definition = unit.outline().functions.remove(0);
        unit.lower(&definition).graphs
    });
    assert_eq!(meanings(&other, "call"), "g(1, 2, 3)");
    assert_eq!(format!("{one:?}"), format!("{other:?}"));
}
