//! Damaged files give a program or a diagnostic, and never a panic.

use super::for_c;

const SEEDS: [&str; 6] = [
    r#"import "locks.pq"
    /// Help, é.
    rule use-after-free {
      severity error cwe 416 tags security, memory prune off
      match frees(#p) as $freed (!deref(#p + ...))* (deref(#p) as $use where not in_any_macro($use))
      report $use "`{#p}` is used {{after}} \"it\" is freed"
      fix $freed "{#p}"
    }"#,
    "label passes($f, $i, #p) = call($f($before..., #p, ...)) where $i == len($before)
    extend label frees(#p) = passes($f, $i, #p) where always_frees($f, $i)
    fact always_frees($f, $i) = in_function($f) and param(#p, $i) ... frees(#p)
      and not param(#q, $i) given(#q != 0) (!frees(#q))* [exit]",
    "path flows($from, $to) = ((!def($from))* where $from == $to)
      | (!def($from))* def($next, <... $from ...>) flows($next, $to)
    fact reaches($a, $b) = param($a, 0) flows($a, $b) return($b) or reaches($a, $c) and reaches($c, $b)",
    "fact f($x, $n) = every [entry] to [$v where not [$v] skip]: (local $z: def($z) ... use($z)){1,2} cut* cut use($x)
      and (_ as $l){2} skip{$n} and opaque as $o same($o) and $n >= 2 * -3 + 'a'",
    r#"fact g($c) = call($c<... f($xs..., (char *)&$p->$m[0x1f], "s", 1.5e-3, sizeof(struct s)) as $t ...>)
      and $xs in ({g(_)}*, {$y}+ | ()) and $c in ({h(..., @)}?) and $t is {_ ? _ : ~_} and type($p) ~ "^int""#,
    "pub fact outcome($f, $c) extend fact outcome(a | b, result != 0 && (arg0 | 1) < 0)
    label made(#m, $a) = runs($f(...)) as $call where #m + ... == after($call, $a) and maybe(outcome($f, _))
      and $a == outlet(#m) and known(#m->next == NULL) and has_attribute($f, nonnull | format, argument_count())",
];

/// Words, and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let word = regex::Regex::new(r"[$#]?\w+|\.\.\.|(?s).").unwrap();
    word.find_iter(text).map(|piece| piece.as_str()).collect()
}

#[test]
fn damaged_files_never_panic() {
    let seeds = SEEDS.map(pieces);
    let vocabulary = seeds.concat();
    for seed in SEEDS {
        for_c(seed, None).unwrap_or_else(|diagnostics| panic!("{diagnostics}"));
    }
    let rounds = std::env::var("PATHQ_ROUNDS").map_or(3000, |rounds| rounds.parse().unwrap());
    let mut accepted = 0;
    for round in 0..rounds {
        let mut random = fastrand::Rng::with_seed(round);
        let mut text = seeds[random.usize(..seeds.len())].clone();
        for _ in 0..random.usize(1..4) {
            let (at, other) = (random.usize(..text.len()), random.usize(..text.len()));
            let piece = vocabulary[random.usize(..vocabulary.len())];
            match random.u8(..5) {
                0 => drop(text.remove(at)),
                1 => text.insert(at, piece),
                2 => text.swap(at, other),
                3 => text[at] = text[other],
                _ => text[at] = piece,
            }
        }
        let text = text.concat();
        let outcome =
            std::panic::catch_unwind(|| for_c(&text, None).map_err(|all| all.to_string()));
        match outcome.unwrap_or_else(|_| panic!("round {round}: {text}")) {
            Ok(_) => accepted += 1,
            Err(shown) => assert!(shown.contains("help: "), "{shown}"),
        }
    }
    assert!(
        accepted > rounds / 20,
        "too few mutants get past the parser: {accepted}"
    );
}
