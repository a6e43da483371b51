//! What a newcomer sees after each typical mistake.

use super::for_c;

fn shown(file: &str, search: Option<&str>) -> String {
    match for_c(file, search) {
        Ok(_) => panic!("accepted: {file} {search:?}"),
        Err(diagnostics) => diagnostics.to_string(),
    }
}

fn in_searches(queries: &[&str]) -> String {
    let all: Vec<String> = queries.iter().map(|query| shown("", Some(query))).collect();
    all.join("\n\n")
}

fn in_files(files: &[&str]) -> String {
    let all: Vec<String> = files.iter().map(|file| shown(file, None)).collect();
    all.join("\n\n")
}

#[test]
fn syntax() {
    insta::assert_snapshot!(in_searches(&[
        "",
        "call(free(",
        "call(free($p)))",
        "call(free($p));",
        "call(open(...)) .. call(close(_))",
        "call(open(...)) -> call(close(_))",
        "call(a()) && call(b())",
        "call(a()) || call(b())",
        "call(a()) {2}",
        "call(a()){5,2}",
        "call($f(...)) where $f = free",
        "call($f(...)) $f == free",
        "call($f(...) where $f ~ \"^str\")",
        "call($f(...)) where $f ~ ^str",
        "call($f(...)) where $f ~ \"*alloc\"",
        "not call($f(...)) where $f == free",
        "(call(a()) or call(b())) call(c())",
        "call(a()) not call(b())",
        "def($x, $e) where $e is f(_)",
        "every [entry] [exit]: ...",
        "$x ... use($x)",
    ]));
}

#[test]
fn names() {
    insta::assert_snapshot!(in_searches(&[
        "strcpy($d, _)",
        "derf($p)",
        "call(free)",
        "call(free, $p)",
        "call (free($p))",
        "if($p == 0)",
        "entry ... exit",
        "[start] ... return(_)",
        "frees(#p, 0)",
        "hidden",
        "call($f(...)) where has_attribute($f, noretrun)",
    ]));
}

#[test]
fn variables() {
    insta::assert_snapshot!(in_searches(&[
        "$y: def($x)",
        "$x: [entry] (!def($x))* [exit]",
        "call($f(...)) where $g ~ \"^str\"",
        "call(f($xs...)) use($xs)",
        "[_ where held(#p)] deref(#p)",
        "(!frees(#p))* !deref(#p)",
        "frees(#p) and deref(#p)",
        "frees(#p) where #p == 0",
        "frees(#p) and held(#p)",
        "call(malloc(_)) as #m",
        "call($f(#p)) where allocator(#p)",
        "frees(#p) [_ where #p == argument(0)]",
        "def($x, $e) where $e == {f(_)}",
        "deref($p + ...)",
        "call($f(...)) as $call (deref(#p) where $a == origin(#p) and #p == at($call, $a))",
    ]));
}

#[test]
fn paths() {
    insta::assert_snapshot!(in_searches(&[
        "!(call(a()) call(b()))",
        "call($f(...)) allocator($f)",
        "same($x) _ as $x",
        "(_ as $x)* same($x)",
        "every [entry] to [exit]: _ as $x ... same($x)",
        "skip{$n} cut skip",
        "frees(#p) ... cut deref(#p)",
        "_{100000}{100000}",
    ]));
}

#[test]
fn files() {
    insta::assert_snapshot!(in_files(&[
        "rule a {\n  match call(gets(_)) as $c\n}",
        "rule a {\n  match call(gets(_))\n  report \"unsafe\"\n}",
        "rule a {\n  match call(gets(_)) as $call\n  report $cal \"unsafe\"\n}",
        "rule a {\n  match frees(#p) as $c\n  report $c \"frees {$p}\"\n}",
        "rule a {\n  match frees(#p) as $c\n  report $c \"frees {p}\"\n}",
        "rule a {\n  match skip as $c\n  reprot $c \"skips\"\n}",
        "rule a {\n  severity high\n}",
        "rule a {\n  match skip as $c\n  report $c \"skips\"\n",
        "call(gets(_))",
        "import \"missing.pq\"",
        "import \"locks.pq\"\nlabel mine = private",
        "label two = skip skip",
        "label a = skip\nlabel a = opaque",
        "label either = call(a()) or call(b())",
        "extend fact alocator(xmalloc)",
        "extend fact deallocator(xfree)",
        "extend label allocator($f) = call($f())",
        "extend fact deallocator($f, 0)",
        "path nested = skip nested opaque",
        "fact odd($f) = in_function($f) and not odd($f)",
        "fact freed(#p) = frees(#p)",
    ]));
}

#[test]
fn limits_are_named() {
    let nested =
        |open: &str, close: &str| format!("{}_{}", open.repeat(20_000), close.repeat(20_000));
    let deep = [
        nested("(", ")"),
        nested("!", ""),
        nested("not ", ""),
        nested("", "?"),
        nested("", " cut _"),
        format!("call({})", nested("f(", ")")),
        format!("use({})", nested("*", "")),
        format!("use({})", nested("", " + 1")),
        format!("use({})", nested("", " | 1")),
        format!("use({})", nested("", "->next")),
    ];
    for query in deep {
        assert!(
            shown("", Some(&query)).contains("1,000"),
            "{}",
            &query[..20]
        );
    }
    let variables: String = (0..=1000).map(|n| format!("use($v{n}) ")).collect();
    assert!(shown("", Some(&variables)).contains("1,000 variables"));
    assert!(shown(&"// pad\n".repeat(200_000), None).contains("1 MB"));
    let doubling: String = (0..60)
        .map(|n| format!("path p{n} = p{0} p{0}\n", n + 1))
        .collect();
    assert!(shown(&(doubling + "path p60 = skip"), None).contains("100,000"));
}

#[test]
fn tables_and_regular_expressions_have_limits() {
    let wide = format!("fact f({}{}x)", "a | b, ".repeat(16), "c, ".repeat(5000));
    let many: String = (0..50)
        .map(|n| format!("fact f{n}({}c)\n", "a | b, ".repeat(14)))
        .collect();
    let endless = format!("fact f({}c)", "a | b, ".repeat(500));
    for file in [wide, many, endless] {
        assert!(shown(&file, None).contains("2,000,000 terms"));
    }
    let label = |regex: &str| format!("extend label l = call($f()) where $f ~ \"{regex}\"\n");
    let labels: String = (0..=1000).map(|n| label(&format!("f{n}"))).collect();
    assert!(shown(&(labels + "label l = skip"), None).contains("1,000 different"));
    assert!(shown(&(label("\\w{90}") + "label l = skip"), None).contains("1 MB"));
}

#[test]
fn nesting_up_to_the_limit_is_accepted() {
    let query = format!("{}skip{}", "(".repeat(1000), ")".repeat(1000));
    assert!(for_c("", Some(&query)).is_ok());
}
