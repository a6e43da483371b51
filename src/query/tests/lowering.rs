//! What the core looks like, where no search's answer would show it.

use super::for_c;
use crate::graph::Symbol;
use crate::query::core::{Condition, Kind, Query};
use crate::query::visit::Node;
use crate::query::{Program, Schedule, Severity, Stage};

fn program(file: &str, search: Option<&str>) -> Program {
    for_c(file, search).unwrap_or_else(|diagnostics| panic!("{diagnostics}"))
}

fn search(text: &str) -> Query {
    program("", Some(text)).search.unwrap().query
}

fn columns(query: &Query) -> Vec<&str> {
    query
        .head
        .iter()
        .map(|&var| query.variable(var).name.text())
        .collect()
}

#[test]
fn spellings_of_one_pattern_are_the_same() {
    let same = [
        ("assume(!$p)", "assume($p == 0)"),
        ("assume(NULL == $p)", "assume($p == 0)"),
        ("assume(unlikely(!(#p)))", "assume(#p == 0)"),
        ("assume(!(0 < $n))", "assume($n <= 0)"),
        ("assume(f(_))", "assume(f(_) != 0)"),
        ("use(*&$x)", "use($x, _)"),
        ("use((&$s)->f)", "use($s.f)"),
        ("use((*$p).$f)", "use($p->$f)"),
        ("return(-'\\n')", "return(-0xaL)"),
        (
            "!skip* as $x opaque | skip",
            "((((!skip)*) as $x) opaque) | skip",
        ),
        (
            "call($a) as $c given(#p == at($c, $a)) skip",
            "(call($a) as $c where #p == at($c, $a)) skip",
        ),
        ("skip cut opaque cut skip", "(skip cut opaque) cut skip"),
    ];
    for (left, right) in same {
        assert_eq!(search(left).condition, search(right).condition, "{left}");
    }
}

#[test]
fn a_search_without_a_head_returns_all_but_captures_and_locals() {
    let query = search("def($x) as $d (!def($x, $e))* (local $z: use($z)) [$v] and not addr($y)");
    assert_eq!(columns(&query), ["x", "v"]);
}

#[test]
fn a_capture_has_the_cheapest_kind_that_serves() {
    let kind = |text: &str| {
        let query = search(text);
        (query.variables[0].kind, query.takes_every_branch)
    };
    assert_eq!(kind("skip as $c"), (Kind::Mark, false));
    assert_eq!(
        kind("skip as $c where in_any_macro($c)"),
        (Kind::Place, false)
    );
    assert_eq!(
        kind("skip as $c and not opaque _ as $c"),
        (Kind::Place, false)
    );
    assert_eq!(kind("skip as $c or opaque as $c"), (Kind::Mark, false));
    assert_eq!(kind("$c: skip as $c"), (Kind::Capture, true));
    assert_eq!(kind("skip* as $c where len($c) > 1"), (Kind::Capture, true));
}

#[test]
fn tables_come_before_values_and_inputs_before_tests() {
    let leaves = |text: &str| {
        let mut names = Vec::new();
        Node::Condition(&search(text).condition).walk(&mut |node| match node {
            Node::Condition(Condition::Fact(..)) => names.push("fact"),
            Node::Condition(Condition::Argument(..)) => names.push("argument"),
            Node::Condition(Condition::Compare(..)) => names.push("compare"),
            Node::Condition(Condition::Path(_)) => names.push("path"),
            _ => {}
        });
        names
    };
    assert_eq!(leaves("frees(#p)"), ["path", "fact", "argument"]);
    assert_eq!(
        leaves("$f != g and allocator($f) and call($f(...))"),
        ["path", "compare", "fact"]
    );
}

#[test]
fn only_a_variable_that_is_read_early_has_ranges() {
    assert_eq!(
        search("(!def($x))* use($x) addr($x)").variables[0]
            .ranges
            .len(),
        2
    );
    assert!(search("use($x) (!def($x))*").variables[0].ranges.is_empty());
}

fn users_model(program: &crate::query::Program, name: &str) -> bool {
    let mut files = program.model_files.iter();
    files.any(|file| file.is_users && file.functions.contains(&Symbol::new(name)))
}

#[test]
fn alternatives_in_a_row_give_each_choice() {
    let program = program(
        "extend fact deallocator(put | drop, 0 | 1)\nfact allocator(mine)",
        None,
    );
    assert_eq!(program.rows("deallocator").len(), 5);
    assert_eq!(
        program.rows("allocator").len(),
        2,
        "a file's own name hides the library's"
    );
    assert!(users_model(&program, "put"));
    assert!(!users_model(&program, "mine"));
}

#[test]
fn an_extended_label_models_its_callees() {
    let program = program("extend label frees(#p) = call(release(_, #p))", None);
    assert!(users_model(&program, "release"));
}

#[test]
fn facts_are_staged_after_those_that_they_read() {
    let file = "
        fact quiet($f) = in_function($f) and not loud($f)
        fact loud($f) = in_function($f) and (call(puts(_)) or (call($g(...)) where not quiet($g)))
        fact calls($f, $g) = in_function($f) and call($g(...)) and quiet($f)
        fact reaches($f, $h) = calls($f, $h) or calls($f, $g) and reaches($g, $h)
        fact leaf($f) = in_function($f) and not reaches($f, _)
        fact unread($f) = in_function($f)";
    let program = program(file, Some("in_function($f) and leaf($f)"));
    let names = |stage: &Stage| {
        let (Stage::Keyed(facts) | Stage::Stratum { facts, .. }) = stage;
        facts
            .iter()
            .map(|&id| program.fact(id).name.text())
            .collect::<Vec<_>>()
    };
    let stages = program.stages([&program.search.as_ref().unwrap().query]);
    let expected = [
        vec!["loud", "quiet", "calls"],
        vec!["reaches"],
        vec!["leaf"],
    ];
    assert_eq!(stages.iter().map(names).collect::<Vec<_>>(), expected);
    assert!(matches!(
        stages[1],
        Stage::Stratum {
            recursive: true,
            ..
        }
    ));
    assert_eq!(program.facts[0].schedule, Schedule::Table);
}

#[test]
fn a_rule_keeps_its_help_and_clauses_however_it_is_saved() {
    let file = "\u{feff}/// First.\n///\n///   Second.\nrule my-rule-2 {\n severity note\n cwe 1, 2\n tags a-b, c\n \
        prune off\n match call(f($x)) as $c\n report $c about $x \"{{{$x}}} \\\"q\\\"\"\n}\n\u{1a}";
    for line_end in ["\n", "\r\n", "\r"] {
        let rule = program(&file.replace('\n', line_end), None).rules.remove(0);
        assert_eq!(
            (&*rule.name, &*rule.help),
            ("my-rule-2", "First.\n\n  Second.")
        );
        assert_eq!((rule.severity, rule.prunes), (Severity::Note, false));
        assert_eq!(
            (rule.cwes, rule.tags),
            (vec![1, 2], vec!["a-b".into(), "c".into()])
        );
        assert_eq!(rule.report.text.fill(|_| "x".into()), "{x} \"q\"");
        assert_eq!(rule.subject, Some(rule.query.head[1]));
    }
}

#[test]
fn the_subject_comes_from_the_match_and_never_from_the_message() {
    for (path, subject) in [
        ("call(f($x, $y)) as $c", None),
        ("call(f($x, $y)) as $c ... use($y)", Some("y")),
        ("call(f($x, $y)) as $c ... use($y as #v)", Some("v")),
        ("call(f($x, $y)) as $c and not (def($z, _) use($z))", None),
        ("call(f($x, $y)) as $c [$v] ... [$v]", None),
    ] {
        for message in ["wrong", "{$x}", "{$y} and {$x}"] {
            let file = format!("rule r {{ match {path} report $c \"{message}\" }}");
            let rule = program(&file, None).rules.remove(0);
            let name = |var: crate::query::core::Var| rule.query.variables[var.index()].name.text();
            assert_eq!(rule.subject.map(name), subject, "{file}");
        }
    }
}

#[test]
fn keywords_can_be_names() {
    for word in [
        "cut", "as", "local", "every", "same", "rule", "path", "fact", "match", "report", "in",
        "held",
    ] {
        let file = format!(
            "label {word}($x) = use($x)\nrule r {{ match skip\n{word}($x) report $x \"\" }}"
        );
        let (defined, inline) = (program(&file, None), search("skip use($x)"));
        assert_eq!(defined.rules[0].query.condition, inline.condition, "{word}");
    }
}
