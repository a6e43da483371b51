//! What the conformance cases leave out: answers without end, counts, facts and large graphs.

use std::fmt::Write;

use super::{Case, first_rows};
use crate::engine::Count;

const RING: &str = "A i B\nB i A\nB o C";

fn case<'a>(graph: &'a str, query: &'a str) -> Case<'a> {
    Case {
        graph,
        query,
        ..Case::default()
    }
}

/// The first rows in the order in which they come, with `; ` between their values.
fn stream(case: Case, limit: usize) -> Vec<String> {
    case.evaluate(|evaluation, _| {
        let text = |row: crate::engine::Row| {
            let values: Vec<String> = row.bindings.iter().map(|it| it.printed.text()).collect();
            values.join("; ")
        };
        let rows = first_rows(evaluation, limit)
            .into_iter()
            .map(text)
            .collect();
        assert!(!evaluation.ran_out());
        rows
    })
}

fn rows(case: Case) -> Vec<String> {
    let mut rows = stream(case, usize::MAX);
    rows.sort();
    rows
}

fn count(case: Case) -> Count {
    case.evaluate(|evaluation, _| evaluation.count())
}

/// `size` diamonds in a row, and so two to the `size` paths from `n0` to its last vertex.
fn diamonds(size: usize) -> String {
    let diamond = |at: usize| {
        format!(
            "n{at} i a{at}\nn{at} i b{at}\na{at} i n{0}\nb{at} i n{0}\n",
            at + 1
        )
    };
    (0..size).map(diamond).collect()
}

#[test]
fn captures_on_a_cycle_stream_shortest_first() {
    let ring = case(RING, "$p: [A] i* as $p o");
    assert_eq!(stream(ring, 3), ["A B", "A B A B", "A B A B A B"]);
    assert_eq!(count(ring), Count::Infinite);
}

#[test]
fn a_cycle_outside_the_capture_gives_a_finite_answer() {
    let ring = case(RING, "$p: [A] i* o as $p");
    assert_eq!(rows(ring), ["B C"]);
    assert_eq!(count(ring), Count::Exactly(1));
}

#[test]
fn a_capture_that_one_side_bounds_ends_on_a_cycle() {
    let shared = case(RING, "$p: [A] (i i i) as $p and i* as $p");
    assert_eq!(rows(shared), ["A B A B"]);
}

#[test]
fn exponentially_many_rows_are_counted_and_sampled_without_listing_all() {
    let graph = diamonds(100);
    let all = case(&graph, "$p: [n0] i* as $p [n100]");
    assert_eq!(count(all), Count::Exactly(1 << 100));
    assert_eq!(stream(all, 5).len(), 5);
    assert_eq!(
        count(case(&diamonds(130), "$p: [n0] i* as $p [n130]")),
        Count::Vast
    );
}

#[test]
fn the_trimmed_intersection_has_only_what_leads_to_a_match() {
    let forked = case("A i B\nA i X\nB o C", "$p: [A] i as $p o");
    let edges = forked.evaluate(|evaluation, _| evaluation.intersection_edges().unwrap());
    assert!(!edges.contains('X'), "{edges}");
    let again = case(
        &edges,
        "$k: [start] skip* open(p) $k() close(p) o [_] skip [accept]",
    );
    assert_eq!(rows(again), ["i"]);
}

#[test]
fn a_recursive_fact_reaches_its_fixed_point() {
    let closure = Case {
        definitions: "fact above($a, $b) = [$a] up [$b] or (above($a, $c) and [$c] up [$b])",
        ..case(
            "a up b\nb up c\nc up 4\nx up a",
            "$b: above(a, $b) and not above($b, c)",
        )
    };
    assert_eq!(rows(closure), ["4", "c"]);
}

#[test]
fn built_terms_equal_those_of_the_graph() {
    let graph = "s t(g(f(a), b)) e\ne u(g(k, b)) z";
    assert_eq!(
        rows(case(
            graph,
            "$n: t($c<... f(_) ...>) and $n == {$c<... k ...>} and u($n)"
        )),
        ["g(k, b)"]
    );
    assert_eq!(
        rows(case(graph, "$n: t(g($xs...)) and $n == {h(1, $xs...)}")),
        ["h(1, f(a), b)"]
    );
}

#[test]
fn more_variables_than_one_bit_set_holds() {
    let mut graph = String::from("start skip n0\n");
    for at in 0..300 {
        let event = if at % 100 == 99 {
            "skip".to_owned()
        } else {
            format!("def(x{at})")
        };
        _ = writeln!(graph, "n{at} {event} m{at}\nm{at} use(x{at}) n{}", at + 1);
    }
    let unset = case(&graph, "$x, $y: [start] (!def($x))* use($x) [$y]");
    assert_eq!(rows(unset), ["x199; n200", "x299; n300", "x99; n100"]);
    assert_eq!(
        count(case(&graph, "$x: def($x) ... use($x)")),
        Count::Exactly(297)
    );
}

#[test]
fn threads_divide_a_large_search_and_find_the_same_rows() {
    // Each of 200 chains uses a variable of its own at its end, and every other one defines it first.
    let mut graph = String::new();
    for chain in 0..200 {
        let first = if chain % 2 == 0 { "def" } else { "other" };
        _ = writeln!(graph, "start {first}(x{chain}) c{chain}_0");
        for at in 0..85 {
            _ = writeln!(graph, "c{chain}_{at} skip c{chain}_{}", at + 1);
        }
        _ = writeln!(graph, "c{chain}_85 use(x{chain}, 1) end");
    }
    let queries = [
        ("$x: [start] (!def($x))* use($x)", 100),
        ("$xs, $y: skip use($xs...) [$y]", 200),
    ];
    for (query, count) in queries {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            pool.build().unwrap().install(|| rows(case(&graph, query)))
        });
        assert_eq!(one.len(), count);
        assert_eq!(one, three);
    }
}

#[test]
fn a_file_that_lists_its_edges_backwards_gives_the_same_rows() {
    let block = |at: usize| {
        format!(
            "n{at} def(x{at}) m{at}\nm{at} skip n{0}\nn{at} def(x{0}) n{0}",
            at + 1
        )
    };
    let mut blocks: Vec<String> = (0..40).map(block).collect();
    blocks.extend((0..=40).map(|at| format!("n40 use(x{at}) end")));
    let query = "$x: [n0] (!def($x))* use($x)";
    let forwards = rows(case(&blocks.join("\n"), query));
    blocks.reverse();
    assert_eq!(forwards.len(), 41);
    assert_eq!(rows(case(&blocks.join("\n"), query)), forwards);
}

#[test]
fn deeply_nested_cuts_stay_small() {
    let query = format!("$t: [A] ({}) [$t]", ["i?"; 40].join(" cut "));
    assert_eq!(rows(case(RING, &query)), ["A", "B"]);
}

#[test]
fn a_long_chain_of_optional_edges_keeps_its_meaning() {
    let query = "$t: [A] (i?){500} o [$t]";
    assert_eq!(rows(case(RING, query)), ["C"]);
}
