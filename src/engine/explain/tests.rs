use super::{datalog, describe, dot};
use crate::graph::Graph;
use crate::query::core::Query;
use crate::query::{Input, Program, compile};

fn shown<T>(search: &str, show: impl Fn(&Program, &Query) -> T) -> T {
    let input = Input {
        search: Some(search),
        ..Input::default()
    };
    let program = compile(&input, &mut |_, _| Err(String::new())).unwrap();
    show(&program, &program.search.as_ref().unwrap().query)
}

const UNINITIALIZED: &str = "$x, $y: [start] (!def($x))* use($x) [$y]";

#[test]
fn a_path_is_hard_exactly_if_it_has_a_kite() {
    let classes = [
        ("a* (b* as $x) a*", "peachy"),
        ("(a as $x){3}", "peachy"),
        ("(a as $x)*", "friendly"),
        ("(a b* as $x)*", "friendly"),
        ("(a* b as $x c)*", "friendly"),
        ("(a as $x | b)*", "friendly"),
        ("(a as $x | !a)*", "friendly"),
        ("(f(a) as $x | f(b))*", "friendly"),
        ("(a as $x | a as $x)*", "friendly"),
        ("((a | a)* b as $x)*", "friendly"),
        ("(a as $x)* a*", "friendly"),
        ("(a* as $x)*", "hard"),
        ("(o* i* as $x)*", "hard"),
        ("(a as $x | a)*", "hard"),
        ("(a as $x | !b)*", "hard"),
        ("(f(_) as $x | f(b))*", "hard"),
        ("(a a as $x | a as $x a)*", "hard"),
        ("(b a* a* as $x)*", "hard"),
    ];
    for (path, class) in classes {
        let text = shown(&format!("$x: {path}"), describe);
        assert!(
            text.contains(&format!("Class: {class}.")),
            "{path}:\n{text}"
        );
    }
}

#[test]
fn text() {
    let queries = [
        UNINITIALIZED,
        "$x: (a as $x | a)*",
        "[$t] use($x) and not every [start] to [$t]: ... def($x) ...",
    ];
    insta::assert_snapshot!(
        queries
            .map(|query| format!("{query}\n{}", shown(query, describe)))
            .join("\n\n")
    );
}

#[test]
fn graphviz() {
    insta::assert_snapshot!(shown(r#"f("a\n")+ as $x"#, dot));
}

#[test]
fn rules_and_facts() {
    let graph = Graph::from_edges("start def(a) p\np use(f(b)) start").unwrap();
    insta::assert_snapshot!(shown(UNINITIALIZED, |program, query| datalog(
        program,
        query,
        Some(&graph)
    )
    .unwrap()));
}

#[test]
fn what_datalog_cannot_say_is_named() {
    let refusal = shown("$p: a* as $p", |program, query| {
        datalog(program, query, None)
    });
    assert_eq!(
        refusal.unwrap_err(),
        "a capture that is listed, repeated or tested has no translation to Datalog"
    );
}
