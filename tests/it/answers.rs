//! Answers as graphs that are searched again, and queries explained without a graph.

use crate::support::Folder;

const CODE: &str = r#"void put(int, const char *);
void first(void) { put(1, "a b"); put(2, "ab"); }
void second(void) { put(2, "c"); }
"#;

/// The rows of `again` on the graph that `query` gives.
fn searched_twice(query: &[&str], again: &str) -> String {
    let folder = Folder::with(&[("a.c", CODE), ("g.edges", "a def(x, 1) b\nb def(y, 2) c")]);
    let first = [&["search", "--format=edges", "-o", "rows.edges"], query].concat();
    folder.pathq(&first).exits(0);
    let second = ["search", again, "--graph=rows.edges", "--format=concise"];
    folder.pathq(&second).exits(0).stdout
}

#[test]
fn rows_of_a_graph() {
    let query = ["def($v, $n)", "--graph=g.edges"];
    let again = "$v: [rows] row [$row] v [$v] and [$row] n [2]";
    assert_eq!(searched_twice(&query, again), "v = y\n");
}

#[test]
fn rows_of_all_functions_share_their_values() {
    let query = ["call(put($n, $text))"];
    let callers = "$f: [rows] row [$row] n [2] and [$row] place(function) [$f]";
    assert_eq!(searched_twice(&query, callers), "f = first\nf = second\n");
    let texts = searched_twice(&query, "$t: text [$t]");
    assert_eq!(texts, "t = \"a\\040b\"\nt = \"ab\"\nt = \"c\"\n");
}

#[test]
fn the_intersections_of_all_functions_share_their_ends() {
    let query = ["$p: call(put(2, _)) as $p"];
    let again = "$t: [start] skip* open(p) call(put(_, $t)) close(p) skip* [accept]";
    assert_eq!(searched_twice(&query, again), "t = \"ab\"\nt = \"c\"\n");
}

#[test]
fn a_query_that_is_not_about_c_is_explained_as_such() {
    let explain = |query| Folder::with(&[]).pathq(&["explain", query]);
    let text = explain("$x: (a* as $x)*").exits(0).stdout;
    assert!(
        text.contains("On C, there is no label or definition `a`."),
        "{text}"
    );
    assert!(text.contains("Class: hard."), "{text}");
    explain("derf(#p)").exits(2).says("deref");
}
