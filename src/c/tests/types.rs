use super::{check_calls, graph, graphs_in};
use crate::graph::{Class, Function, Symbol, Type, label};

fn type_returned(function: &Function) -> Type {
    let graph = &function.graph;
    let edge = graph
        .edges()
        .iter()
        .find(|edge| edge.label == label::RETURN)
        .expect("a return");
    graph.terms.type_of(graph.terms.list(edge.arguments)[0])
}

#[test]
fn terms_have_their_declared_types() {
    let header = "typedef unsigned char byte; typedef struct node node;
        struct node { node *next; const char *name; byte data[3]; union { int i; float x; }; volatile long v; int (*run)(int, ...); };";
    let of = |expression: &str| {
        let text =
            format!("#include \"a.h\"\nint f(node *n, unsigned u) {{ return {expression}; }}");
        type_returned(&graphs_in(&[("x.c", &text), ("a.h", header)])[0])
    };
    for (expression, text) in [
        ("n->next->name", "const char *"),
        ("n->data", "byte [3]"),
        ("*n->data", "byte"),
        ("n->run", "int (*)(int, ...)"),
        ("n->run(1) + u", "unsigned int"),
        ("n - n", "long"),
    ] {
        assert_eq!(of(expression).text.map(Symbol::text), Some(text));
    }
    assert_eq!(of("n->data[0]").class, Class::integer(8, false));
    assert!(of("n->x").in_union && !of("n->v").in_union && of("n->v").volatile);
    assert_eq!(of("n->missing").class, Class::Unknown);
}

#[test]
fn constants_are_folded_as_c_would() {
    check_calls("enum { A = 2, B }; struct s { char c; long l; short a[3]; }; static int t[] = {1, [4] = 2, 3};
        void f(void) { g(B << 2, sizeof(struct s), sizeof t / sizeof *t, sizeof \"a\\n\", (unsigned char)-1, -1 < 0u, ~0u >> 28, '\\xff', 010, 0b11); }",
        "g(12, 24, 6, 3, 255, 0, 15, -1, 8, 3)");
    check_calls(
        "void f(struct unknown *p) { g(sizeof *p, 1 / 0); }",
        "g(sizeof(struct unknown), 1 / 0)",
    );
}

#[test]
fn a_shadowed_name_is_another_variable() {
    let function = graph("int x; int f(void) { int y = x; int x = 1; { int x = 2; } }");
    let named_x = function
        .graph
        .terms
        .variables()
        .iter()
        .filter(|it| it.name.text() == "x");
    assert_eq!(named_x.count(), 3);
}

#[test]
fn callees_carry_their_attributes() {
    let function = graph(
        "void *make(const char *, int, char *, ...) __attribute__((malloc, nonnull, format(printf, 3, 4))); void f(void) { make(0, 0, 0); }",
    );
    let signature = function.callee(Symbol::new("make")).expect("a declaration");
    let attributes = signature.attributes;
    assert_eq!(
        (attributes.malloc, attributes.nonnull, attributes.format),
        (true, 0b101, Some(2))
    );
    assert!(signature.parameters[0].points_to_const && signature.variadic);
}

#[test]
fn a_packed_graph_comes_back_the_same() {
    use crate::graph::Terms;
    use crate::graph::packed::{Reader, pack, unpack};
    let every_term = r#"a = (long)-*p + ~s.f - !q->f * p[a++] / a-- % 5000000000 << 1 >> a & a | a ^ SIZE(a);
        g(&a, "x", 1.5, a == -1 || a != 2 && a < 3, a <= 4 ? a > 5 : a >= 6, (int[]){1, a}, ({ g(); a; }));"#;
    // A longer body needs wider numbers.
    for copies in [0, 1, 20, 1500] {
        let body = every_term.repeat(copies);
        let function = super::graph(&format!(
            "#define SIZE(x) x + 1\nstruct s {{ int f; }}; void f(int a, int *p, struct s s, struct s *q) {{ {body} }}"
        ));
        let back: Function = unpack(&pack(&function, Reader::ThisProcess).unwrap()).unwrap();
        let (edges, sites) = (back.graph.edges(), &back.sites);
        assert_eq!(back.graph.to_edges(), function.graph.to_edges());
        assert_eq!(
            format!("{edges:?} {sites:?}"),
            format!("{:?} {:?}", function.graph.edges(), function.sites)
        );
        assert_eq!(back.occurrences, function.occurrences);
        let (old, new) = (&function.graph.terms, &back.graph.terms);
        let facts = |terms: &Terms, id| (terms.head(id), terms.plain(id), terms.type_of(id));
        assert!(old.ids().all(|id| facts(old, id) == facts(new, id)));
    }
}
