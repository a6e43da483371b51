//! Pruning is honest: what a random program really does when it is run is never refuted.
//!
//! `PATHQ_TEST_SEEDS=100..200` tries other programs.

mod generate;
mod run;
mod syntax;
mod variables;

use std::collections::BTreeSet;
use std::ops::Range;

use crate::support::{Folder, seeds};
use run::{Evidence, Machine};
use syntax::{Function, PRELUDE};

const SEEDS: Range<u64> = 0..24;
const FUNCTIONS: usize = 60;
const RUNS_OF_EACH: usize = 60;

const IN_A_ROW: &str =
    "call(mark($a)) (!call(mark(_)))* call(mark($b)) (!call(mark(_)))* call(mark($c))";
const IN_ORDER: &str = "call(mark($a)) ... call(mark($b))";
const AFTER_FREE: &str =
    "$a: call(free(#p)) ... call(mark($a)) (!call(_))* (call(free(#p)) | deref(#p))";

struct Program {
    seed: u64,
    functions: Vec<Function>,
    folder: Folder,
}

impl Program {
    fn new(seed: u64) -> Self {
        let functions = generate::program(seed, FUNCTIONS);
        let text: String = functions.iter().map(Function::to_string).collect();
        let folder = Folder::with(&[("random.c", &format!("{PRELUDE}{text}"))]);
        Self {
            seed,
            functions,
            folder,
        }
    }

    /// The marks of each row, and the functions that ran out of budget.
    fn search(&self, query: &str, flags: &[&str]) -> (BTreeSet<Vec<u32>>, Vec<usize>) {
        let arguments = ["search", query, "--format=json", "--strict", "--verbose"];
        let run = self.folder.pathq(&[&arguments, flags].concat());
        assert!(run.status < 2, "seed {}: {}", self.seed, run.stderr);
        let marks = |row: &serde_json::Value| {
            let bound = ["a", "b", "c"]
                .iter()
                .filter_map(|it| row["bindings"][it].as_str());
            bound.map(|it| it.parse().unwrap()).collect()
        };
        let over_budget = run
            .stderr
            .lines()
            .filter(|it| it.contains("too many paths"));
        let function = |line: &str| line.split('`').nth(1).unwrap()[1..].parse().unwrap();
        (
            run.json_lines().iter().map(marks).collect(),
            over_budget.map(function).collect(),
        )
    }

    /// Describes each function in which `query` misses something that happened.
    fn refuted<const N: usize>(&self, query: &str, seen: &Evidence<[u32; N]>) -> Vec<String> {
        let (rows, over_budget) = self.search(query, &[]);
        assert!(
            over_budget.len() < FUNCTIONS / 4,
            "seed {}: {over_budget:?}",
            self.seed
        );
        let mut missed: Vec<_> = seen.iter().filter(|it| !rows.contains(&it.0[..])).collect();
        missed.retain(|(_, call)| !over_budget.contains(&call.function));
        missed.dedup_by_key(|(_, call)| call.function);
        let describe = |(marks, call): (_, &run::Call)| {
            format!(
                "seed {}: `{query}` has no row {marks:?}, but a call with {:?} marks {:?} in\n{}",
                self.seed, call.arguments, call.marks, self.functions[call.function]
            )
        };
        missed.into_iter().map(describe).collect()
    }
}

#[test]
fn what_really_happens_is_never_refuted() {
    let (mut faults, mut bugs) = (Vec::new(), 0);
    for seed in seeds(SEEDS) {
        let program = Program::new(seed);
        let mut machine = Machine::new(&program.functions, seed);
        (0..FUNCTIONS * RUNS_OF_EACH).for_each(|run| machine.run(run % FUNCTIONS));
        let seen = machine.seen;
        assert!(seen.runs.len() > FUNCTIONS, "seed {seed} ran too little");
        bugs += seen.bugs.len();
        faults.extend(program.refuted(IN_A_ROW, &seen.runs));
        faults.extend(program.refuted(IN_ORDER, &seen.pairs));
        faults.extend(program.refuted(AFTER_FREE, &seen.bugs));
    }
    faults.sort_by_key(String::len);
    let shortest = &faults[..faults.len().min(3)];
    assert!(
        faults.is_empty(),
        "{} faults, such as\n{}",
        faults.len(),
        shortest.join("\n")
    );
    assert!(bugs > 0, "no planted bug happened");
}

/// The smallest forms of faults that random programs have shown. Each mark can be reached.
#[test]
fn integers_keep_their_types() {
    let bodies = [
        "struct rec s; s.mode = 8; if (s.mode == 0)",
        "if (in->mode < 2 && in->mode > -3)",
        "a = -1; if (a >= 1u)",
        "if (a < 0 && a > 3ull)",
        "if (a > 0 && a < 9223372036854775808ull)",
        "u = 0; if (u >= -5ll)",
        "if (u < 4294967296)",
        "signed char c = a; u = c; if (~u == 0)",
        "if (a == -3ll) return; u = 0; if (u <= -3)",
        "if ((long long)u + 1 == a) return; u = -1; if (u + 1 == 0)",
        "unsigned long long w = a; if ((unsigned)w == 1 && w > 1)",
        "struct rec s; s.on = 2; if (!s.on)",
        "struct { int on : 1; } s; s.on = 1; if (s.on < 0)",
        "if (u + 16 < u)",
        "unsigned long w = a; if (w + 1 < w)",
        "if (u - 1 > u)",
        "if (u > 0 && u + 1 == 0)",
        "if (u > 0 && u * 2 == 0)",
        "if (u > 5 && -u < 5)",
        "unsigned __int128 w = 1; w <<= 63; w <<= 1; if (w)",
        "is_two(-3);",
        "if (same(4) == 1)",
    ];
    let helpers = "int is_two(unsigned short b) { if (b != 2) return 0; return 1; }\n\
                   int same(_Bool b) { return b; }\n";
    for (body, is_reached) in reached(helpers, &bodies) {
        assert!(is_reached, "{body}");
    }
}

/// Each body ends in a condition, with whether some path gets past that.
fn reached<'a>(helpers: &str, bodies: &[&'a str]) -> Vec<(&'a str, bool)> {
    let parameters =
        "int a, int b, int c, unsigned u, size_t i, size_t n, size_t size, struct rec *in";
    let function =
        |(body, number)| format!("void f{number}({parameters}) {{ {body} mark({number}); }}\n");
    let text: String = bodies.iter().zip(0..).map(function).collect();
    let folder = Folder::with(&[("a.c", &format!("{PRELUDE}{helpers}{text}"))]);
    let rows = folder
        .pathq(&["search", "[entry] ... call(mark($a))", "--format=json"])
        .json_lines();
    let has_row = |number| rows.iter().any(|it| it["function"] == format!("f{number}"));
    (bodies.iter().zip(0..))
        .map(|(&body, number)| (body, has_row(number)))
        .collect()
}

/// The first of each pair contradicts itself, and the second only just does not.
#[test]
fn differences_bits_and_rounds_refute_all_that_they_should_and_no_more() {
    let pairs = [
        [
            "if (a < b && b < c && c < a)",
            "if (a <= b && b <= c && c <= a)",
        ],
        [
            "if (a + 2 < b && a + 1 >= b)",
            "if (a + 2 < b && a + 3 >= b)",
        ],
        [
            "if (a < b && b < c && a + 1 == c)",
            "if (a < b && b < c && a + 2 == c)",
        ],
        [
            "if (a < b && b <= 10 && a == 10)",
            "if (a < b && b <= 10 && a == 9)",
        ],
        [
            "if (b - a > 4 && a + 4 >= b)",
            "if (b - a > 4 && a + 5 >= b)",
        ],
        ["if (a + 4 < b && b - a < 5)", "if (a + 4 < b && b - a < 6)"],
        ["if (10 - a > 4 && a == 6)", "if (10 - a > 4 && a == 5)"],
        [
            "if (a == b && b == c && a != c)",
            "if (a != b && b != c && a == c)",
        ],
        [
            "if (b >= 0 && a + b < c && a >= c)",
            "if (a + b < c && a >= c)",
        ],
        [
            "if (i < n && n <= size && i >= size)",
            "if (i < n && size <= n && i >= size)",
        ],
        [
            "if (i <= n && n - i >= 4 && i == n)",
            "if (n - i >= 4 && i > n)",
        ],
        ["if (n > 0 && i % n >= n)", "if (b > 0 && a % b >= b - 1)"],
        ["if (i < n && i / 2 >= n)", "if (a < b && a / 2 >= b)"],
        // A negative `int` is a large `size_t`.
        [
            "if (a >= 0 && a < b && b < n && a >= n)",
            "if (a < b && b < n && a >= n)",
        ],
        [
            "if (a >= 0 && a < b && (size_t)a > (size_t)b)",
            "if (a < b && (size_t)a > (size_t)b)",
        ],
        [
            "if ((a & 6) == 4 && (a & 2))",
            "if ((a & 6) == 4 && (a & 1))",
        ],
        [
            "if ((a & 3) && !(a & 1) && !(a & 2))",
            "if ((a & 7) && !(a & 1) && !(a & 2))",
        ],
        [
            "int seen = 0; for (a = 0; a < b; a++) if (a == 30) { c = seen; seen = 1; if (c) break; } if (a < b)",
            "int seen = 0; for (a = 0; a < b; a++) if (a >= 30) { c = seen; seen = 1; if (c) break; } if (a < b)",
        ],
        [
            "c = 0; for (a = 0; a < b; a++) if (a == 30) c = 1; if (b > 30 && !c)",
            "c = 0; for (a = 0; a < b; a++) if (a == 30) c = 1; if (b >= 30 && !c)",
        ],
    ];
    let found = reached("", pairs.as_flattened());
    let is_wrong = |&(at, &(_, is_reached)): &(usize, &(&str, bool))| is_reached != (at % 2 == 1);
    let wrong: Vec<_> = found.iter().enumerate().filter(is_wrong).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// Otherwise nothing could be refuted wrongly.
#[test]
fn the_random_programs_have_much_to_prune() {
    let program = Program::new(SEEDS.start);
    let rows = |flags| program.search(IN_ORDER, flags).0.len();
    let (pruned, all) = (rows(&[]), rows(&["--no-prune"]));
    assert!(pruned * 10 < all * 9, "{pruned} of {all} rows are left");
}
