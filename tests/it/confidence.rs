//! Confidence, habits, and one finding for one cause.

use serde_json::Value;

use crate::support::Folder;

/// `line rule`, with ` low` after a low finding.
fn judged(folder: &Folder, args: &[&str]) -> Vec<String> {
    let check = ["check", "--format=json", "--confidence=low"];
    let describe = |it: &Value| {
        let is_low = it["confidence"] == "low";
        assert_eq!(is_low, it["reasons"][0].is_string(), "{it}");
        let mark = if is_low { " low" } else { "" };
        format!("{} {}{mark}", it["line"], it["rule"].as_str().unwrap())
    };
    let run = folder.pathq(&[&check, args].concat());
    assert!(run.status < 2, "{}", run.stderr);
    run.json_lines().iter().map(describe).collect()
}

fn judged_in(path: &str, code: &str) -> Vec<String> {
    judged(&Folder::with(&[(path, code)]), &[])
}

/// `count` functions, a line each, with `@` as their number.
fn repeated(count: usize, template: &str) -> String {
    let line = |number: usize| template.replace('@', &number.to_string()) + "\n";
    (0..count).map(line).collect()
}

const UNTESTED: &str = "int *one(void) { int *p = malloc(4); *p = 1; return p; }\n";
const REASON: &str = "it needs a call to fail in a test";
const TESTS_RESULT: &str = "int ok@(void) { return put(@) < 0 ? -1 : 0; }";
const DROPS_RESULT: &str = "int careless(void) { put(0); return 0; }\n";

#[test]
fn a_low_finding_is_counted_and_one_flag_or_key_away() {
    let folder = Folder::with(&[("tests/a.c", UNTESTED)]);
    let quiet = folder.pathq(&["check"]).exits(0);
    assert_eq!(quiet.says("no findings (1 of low confidence").stdout, "");
    folder.pathq(&["check", "--confidence=low"]).exits(1);
    folder.write("pathq.toml", "confidence = 'low'");
    folder.pathq(&["check"]).exits(1);
    folder.pathq(&["check", "--confidence=high"]).exits(0);
    folder.write("pathq.toml", "confidence = 'medium'");
    let refused = folder.pathq(&["check"]).exits(2);
    refused.says("pathq.toml:1:14: `medium` is no confidence");
}

#[test]
fn every_format_says_why() {
    let folder = Folder::with(&[("tests/a.c", UNTESTED)]);
    for format in [
        "text", "concise", "json", "sarif", "github", "gitlab", "html",
    ] {
        let run = folder.pathq(&["check", "--confidence=low", "--format", format]);
        assert!(run.stdout.contains(REASON), "{format}: {}", run.stdout);
    }
}

#[test]
fn what_is_certain_is_high_in_a_test_too() {
    let code = "int a(void) { int *p = 0; return *p; }
        int b(int *p) { if (!p) return *p; return 0; }
        int c(int *p) { free(p); return *p; }
        void d(int *p, int n) { if (n) free(p); free(p); }
        int e(int n) { int zero = 0; return n / zero; }
        int f(void) { int n; return n; }
        void g(char *to) { memcpy(to, 0, 4); }
        int h(int *q) { int *p = 0; if (ready()) p = q; return *p; }
        int i(void) { int n; if (ready()) n = 1; return n; }";
    let certain = [
        "1 null-dereference",
        "2 null-dereference",
        "3 use-after-free",
        "4 double-free",
        "5 division-by-zero",
        "6 uninitialized-use",
        "7 null-dereference",
    ];
    let in_test = ["8 null-dereference low", "9 uninitialized-use low"];
    assert_eq!(
        judged_in("tests/a.c", code),
        [&certain[..], &in_test].concat()
    );
    let in_product = ["8 null-dereference", "9 uninitialized-use"];
    assert_eq!(judged_in("a.c", code), [&certain[..], &in_product].concat());
}

#[test]
fn a_test_is_known_by_its_folder_its_name_or_its_if() {
    let (low, high) = (["1 unchecked-null-return low"], ["1 unchecked-null-return"]);
    assert_eq!(judged_in("tests/a.c", UNTESTED), low);
    for path in ["speed_test.c", "examples/a.c"] {
        assert_eq!(judged_in(path, UNTESTED), high);
        let beside = Folder::with(&[(path, UNTESTED), ("speed.c", "int speed;")]);
        assert_eq!(judged(&beside, &[]), low);
    }
    let driver = format!("#ifdef TEST_PROGRAM\n{UNTESTED}#endif\n");
    assert_eq!(judged_in("a.c", &driver), ["2 unchecked-null-return low"]);

    let marked = UNTESTED.replace('\n', " // expect: unchecked-null-return\n");
    Folder::with(&[("tests/a.c", &marked)])
        .pathq(&["test"])
        .exits(0);
}

#[test]
fn a_loss_is_low_only_if_the_program_ends_without_repeating_it() {
    let code = "void fatal(void) { char *p = malloc(8); p = 0; exit(1); }
        void serve(void) { for (;;) { char *p = malloc(8); p = 0; } }
        void either(int n) { char *p = malloc(8); p = 0; if (n) exit(1); }
        int main(void) { char *p = malloc(8); p = 0; return 0; }
        int tool_main(int argc, char **argv) { while (more()) { char *p = malloc(8); p = 0; } return 0; }
        char *options(int n, char **v) { char *p = 0; while (getopt(n, v, \"a:\") > 0) p = strdup(optarg); return p; }";
    let expected = [
        "1 memory-leak low",
        "2 memory-leak",
        "3 memory-leak",
        "4 memory-leak low",
        "5 memory-leak",
        "6 memory-leak low",
    ];
    assert_eq!(judged_in("a.c", code), expected);
}

#[test]
fn a_guess_lowers_a_match_and_takes_no_fingerprint_from_another() {
    let guessed = "if (job->has) p = job->in; if (job->reads) n = *p;";
    let function = |first: &str| {
        format!("int run(struct job *job) {{ int n = 0, *p = 0;\n{first}\np = 0; return n + *p; }}")
    };
    let folder = Folder::with(&[("a.c", &function(guessed))]);
    assert_eq!(
        judged(&folder, &[]),
        ["2 null-dereference low", "3 null-dereference"]
    );
    let fingerprint =
        || folder.pathq(&["check", "--format=json"]).json_lines()[0]["fingerprint"].clone();
    let beside_guess = fingerprint();
    folder.write("a.c", function(""));
    assert_eq!(fingerprint(), beside_guess);
}

#[test]
fn a_finding_lists_the_assumptions_of_its_path() {
    let code = "void say(const char *format, ...);
        void greet(void) { char *name = strdup(\"you\"); say(\"%s\", name); }";
    let found = Folder::with(&[("a.c", code)]).pathq(&["check", "--format=json"]);
    assert_eq!(
        found.json_lines()[0]["assumptions"][0],
        "percent-makes-format"
    );
}

#[test]
fn comments_and_baselines_cover_low_findings() {
    let folder = Folder::with(&[("tests/a.c", UNTESTED)]);
    folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0);
    assert_eq!(judged(&folder, &["--baseline", "known"]), [""; 0]);
    let comment = "// pathq: ignore[unchecked-null-return] it is small\n";
    folder.write("tests/a.c", [comment, UNTESTED].concat());
    assert_eq!(judged(&folder, &["--unused-suppressions"]), [""; 0]);
}

#[test]
fn a_finding_is_high_if_any_of_its_matches_is() {
    let rule = "rule stale { match call(drop($x, $how)) ... call(take($x)) as $use
        report $use about $x \"stale\"  low \"only {$how}\" if $how == {softly} }";
    let code =
        "void f(int x, int n) { if (n) drop(x, softly); else { step(); drop(x, hard); } take(x); }
        void g(int x) { drop(x, softly); take(x); }";
    let folder = Folder::with(&[("a.c", code), ("own.pq", rule)]);
    assert_eq!(
        judged(&folder, &["--rules=own.pq"]),
        ["1 stale", "2 stale low"]
    );
}

#[test]
fn the_new_keywords_are_still_names() {
    let rule =
        "label low() = call(lower(_))\nlabel count() = call(tally())\npath group() =\n  count skip?
        rule both { match low group as $at report $at \"both\" }";
    let code = "int f(void) { return lower(1) + tally(); }";
    let folder = Folder::with(&[("a.c", code), ("own.pq", rule)]);
    assert_eq!(judged(&folder, &["--rules=own.pq"]), ["1 both"]);
}

#[test]
fn mistakes_with_counts_name_the_way_out() {
    let calls = "count calls($f) of $at = call($f(...)) as $at\n";
    for (text, says) in [
        (
            "count n($f) = call($f(...))",
            "name the place that is counted",
        ),
        ("count n($f) of $at = call($f(...))", "`$at` does not occur"),
        (
            "count n($f) of $at = call($f(...)) as $at and calls($f) > 1",
            "one function at a time",
        ),
        ("fact used($f) = calls($f)", "a count is a number"),
        (
            "fact used($f) = call($f(...)) and calls($f, 1) > 0",
            "`calls` takes 1 argument",
        ),
    ] {
        let folder = Folder::with(&[("own.pq", &[calls, text].concat())]);
        folder
            .pathq(&["rules", "--rules=own.pq"])
            .exits(2)
            .says(says);
    }
}

#[test]
fn a_habit_is_counted_across_files_and_told() {
    let folder = Folder::with(&[
        ("pathq.toml", ""),
        ("careful.c", &repeated(19, TESTS_RESULT)),
        ("careless.c", DROPS_RESULT),
    ]);
    let run = folder.pathq(&["check", "careless.c"]).exits(1);
    assert!(
        run.stdout.contains("19 of 20 callers test"),
        "{}",
        run.stdout
    );
    folder.write(
        "more.c",
        repeated(9, "int lax@(void) { put(@); return 0; }"),
    );
    assert_eq!(judged(&folder, &[]), [""; 0]);
}

#[test]
fn a_static_function_has_habits_of_its_own() {
    let own = "static int put(int n) { return write(1, &n, 1); }\n";
    let folder = Folder::with(&[
        ("careful.c", &[own, &repeated(19, TESTS_RESULT)].concat()),
        ("careless.c", &[own, DROPS_RESULT].concat()),
    ]);
    assert_eq!(judged(&folder, &[]), [""; 0]);
}

#[test]
fn a_place_counts_once_in_all_configurations_and_a_count_may_test_values() {
    let counts = "count nulls($f) of $at = (call($f(#p)) where known(#p == 0)) as $at";
    let code =
        "void f(int *q) { int *p = 0;\n#ifdef A\na();\n#else\nb();\n#endif\ntake(p); take(q); }";
    let folder = Folder::with(&[("a.c", code), ("own.pq", counts)]);
    let query = "$all, $null: call(a()) and $all == calls_of(take) and $null == nulls(take)";
    let rows = folder.pathq(&["search", query, "--rules=own.pq", "--format=json"]);
    let row = &rows.json_lines()[0]["bindings"];
    assert_eq!([&row["all"], &row["null"]], ["2", "1"]);
}

#[test]
fn an_edit_outdates_only_those_who_read_a_total_that_it_changes() {
    let folder = Folder::with(&[
        ("careful.c", &repeated(5, TESTS_RESULT)),
        ("careless.c", DROPS_RESULT),
        ("other.c", "void other(void) { hint(1); }\n"),
    ]);
    let check = ["check", "--format=json", "--stats", "--cache-dir=.cache"];
    folder.pathq(&check).exits(0).says("cached=0");
    folder.write("careful.c", repeated(19, TESTS_RESULT));
    let found = folder.pathq(&check).says("cached=1").findings();
    assert_eq!(found, ["careless.c:1 unchecked-result"]);
    assert_eq!(folder.pathq(&check).says("cached=3").findings(), found);
}

#[test]
fn a_users_rule_hides_the_shipped_one_of_its_name() {
    let rule = "rule unchecked-result { match discard(setuid(_)) as $at report $at \"own\" }";
    let code = [
        DROPS_RESULT,
        "void f(void) { setuid(0); }\n",
        &repeated(19, TESTS_RESULT),
    ]
    .concat();
    let folder = Folder::with(&[("a.c", &code), ("own.pq", rule)]);
    assert_eq!(judged(&folder, &[]), ["1 unchecked-result"]);
    assert_eq!(judged(&folder, &["--rules=own.pq"]), ["2 unchecked-result"]);
}

#[test]
fn an_allocator_that_nobody_tests_is_a_convention() {
    let lax = repeated(
        7,
        "int *lax@(void) { int *p = malloc(4); *p = @; return p; }",
    );
    let folder = Folder::with(&[("a.c", &lax)]);
    folder
        .pathq(&["check"])
        .exits(0)
        .says("7 of low confidence");
    let careful = "int *ok@(void) { int *p = malloc(4); if (p) *p = @; return p; }";
    folder.write("b.c", repeated(7, careful));
    folder.pathq(&["check"]).exits(1).says("7 warnings");
}

#[test]
fn a_file_may_have_a_convention_of_its_own() {
    let careful = "int *ok@(void) { int *p = malloc(4); if (p) *p = @; return p; }";
    let lax = repeated(
        3,
        "int *lax@(void) { int *p = malloc(4); *p = @; return p; }",
    );
    let folder = Folder::with(&[("library.c", &repeated(9, careful)), ("tool.c", &lax)]);
    folder.pathq(&["check"]).exits(1).says("3 warnings");
    folder.write("tool.c", lax + "int main(void) { return 0; }");
    folder
        .pathq(&["check"])
        .exits(0)
        .says("3 of low confidence");
}

#[test]
fn an_error_code_of_a_missing_header_is_not_zero() {
    let code = "int get(int **out) {
            if (!ready()) return CODE;
            *out = malloc(4); if (!*out) return -1; return 0;
        }
        int first(int **keep) { int *p = 0; if (get(&p)) return -1; *keep = p; return *p; }";
    assert_eq!(
        judged_in("a.c", &code.replace("CODE", "LIB_ERR_BUSY")),
        [""; 0]
    );
    assert_eq!(
        judged_in("a.c", &code.replace("CODE", "LIB_ERROR_NONE")).len(),
        1
    );
}

#[test]
fn one_cause_is_one_finding_and_nothing_silenced_comes_back() {
    let lax = "int *lax@(void) { int *p = make(); *p = @; return p; }";
    let careful = "int *ok@(void) { int *p = make(); if (p) *p = @; return p; }";
    let maker = "int *make(void) { return malloc(4); }\n";
    let folder = Folder::with(&[
        ("a.c", &repeated(7, lax)),
        ("make.c", &[maker, &repeated(7, careful)].concat()),
    ]);
    let places = |args: &[&str]| {
        let found = folder.pathq(&[&["check", "--format=json"], args].concat());
        let [finding] = &found.json_lines()[..] else {
            panic!("{found:?}")
        };
        let others = finding["others"].as_array().into_iter().flatten();
        Vec::from_iter(
            [finding]
                .into_iter()
                .chain(others)
                .map(|it| it["line"].as_u64().unwrap()),
        )
    };
    assert_eq!(places(&[]), [1, 2, 3, 4, 5, 6, 7]);
    folder.edit(
        "a.c",
        "= 0; return p; }",
        "= 0; return p; } // pathq: ignore[unchecked-null-return]",
    );
    assert_eq!(places(&[]), [2, 3, 4, 5, 6, 7]);

    folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0);
    folder.pathq(&["check", "--baseline", "known"]).exits(0);
    let added =
        "unsigned *other(unsigned n) { unsigned *q = (unsigned *)make(); q[0] = n; return q; }\n";
    folder.write("a.c", folder.read("a.c") + added);
    assert_eq!(places(&["--baseline", "known"]), [8]);
}

#[test]
fn a_failure_that_ends_the_program_excuses_only_a_callee_that_else_keeps_it() {
    let code = "static int take(char **row, int at, char *text) { if (at > 3) return -1; row[at] = text; return 0; }
        void kept(char **row, int at) { int rc = take(row, at, strdup(\"a\")); if (rc != 0) exit(1); }
        void never(void) { int rc = puts(strdup(\"a\")); if (rc < 0) exit(1); }";
    let folder = Folder::with(&[("a.c", code)]);
    let found = judged(&folder, &["--select=memory-leak"]);
    assert_eq!(found, ["2 memory-leak low", "3 memory-leak"]);
}

#[test]
fn a_release_is_no_untested_use() {
    let freed = repeated(12, "void brief@(void) { char *p = malloc(4); free(p); }");
    assert_eq!(
        judged_in("a.c", &[UNTESTED, &freed].concat()),
        ["1 unchecked-null-return"]
    );
}

#[test]
fn functions_of_one_name_in_two_files_share_no_cause() {
    let code = "int main(void) { int n; return n; }";
    let found = Folder::with(&[("a.c", code), ("b.c", code)]).findings(&[]);
    assert_eq!(
        found,
        ["a.c:1 uninitialized-use", "b.c:1 uninitialized-use"]
    );
}

/// The only finding of `code` is high, and is low once `from` is replaced by `to`.
fn assert_lowered(path: &str, code: &str, [from, to]: [&str; 2], reason: &str) {
    let high = judged_in(path, code);
    assert!(
        matches!(&high[..], [it] if !it.ends_with("low")),
        "{code}: {high:?}"
    );
    let folder = Folder::with(&[(path, &code.replace(from, to))]);
    assert_eq!(judged(&folder, &[]), [format!("{} low", high[0])], "{code}");
    let run = folder.pathq(&["check", "--confidence=low", "--format=concise"]);
    assert!(run.stdout.contains(reason), "{}", run.stdout);
}

#[test]
fn unknown_code_that_may_end_the_program_lowers_what_follows_it() {
    assert_lowered(
        "a.c",
        "int f(void) { int *p = find(); if (!p) complain(); return *p; }",
        ["complain", "ExitToShell"],
        "does not return",
    );
    assert_lowered(
        "a.c",
        "int get(int *n) { if (busy()) return 1; *n = 2; return 0; }\n\
         int f(void) { int n; int status = get(&n); note(status); return n; }",
        ["int status = get(&n); note(status)", "must(get(&n))"],
        "whose result `must` is given",
    );
}

#[test]
fn a_null_test_of_a_member_is_weighed_against_the_project_s_habit() {
    let code = "struct s { struct t *owner; }; struct t { int id; };\n\
                int f(struct s *s) { if (s->owner) note(); return s->owner->id; }\n//";
    let uses = repeated(8, "int g@(struct s *s) { return s->owner->id; }");
    assert_lowered("a.c", code, ["//", &uses], "only a test says that `owner`");
}

#[test]
fn a_leak_is_low_if_it_needs_a_failure_that_callers_do_not_heed() {
    let code = "struct node { struct node *next; };\n\
        struct node *push(struct node *next) { struct node *n = malloc(8); if (!n) return 0; n->next = next; return n; }\n\
        struct node *two(void) { struct node *list = malloc(8); list = push(list); return list; }\n//";
    let calls = repeated(8, "void *g@(void *list) { return push(list); }");
    assert_lowered("a.c", code, ["//", &calls], "only if `push` gives null");
}

#[test]
fn a_reason_for_a_failure_is_not_lost_by_a_caller_that_expects_none() {
    let code = "int *attach(char **why) { if (!full()) return slot(); *why = strdup(\"full\"); return 0; }\n\
                void f(void) { char *why; int *slot = attach(&why); if (slot) show(slot); }";
    let code = code.replace("return slot();", "{ static int slot; return &slot; }");
    assert_lowered("a.c", &code, ["if (slot) ", ""], "only when it fails");
}

#[test]
fn the_number_of_a_standard_stream_is_given_out_again() {
    let twice = "void f(void) { close(1); work(); close(1); }";
    assert_eq!(judged_in("a.c", twice), ["1 double-close"]);
    let reopened = "void f(int *ends) { close(1); if (pipe(ends) == 0) close(1); }";
    assert_eq!(judged_in("a.c", reopened), [""; 0]);
}

#[test]
fn an_overrun_is_low_if_it_rests_on_an_assertion_or_on_a_tool_s_argument() {
    assert_lowered(
        "a.c",
        "#define my_assert(c) do { if (!(c)) abort(); } while (0)\n\
         int table[8];\nint f(unsigned i) { if (i > 8) abort(); return table[i]; }",
        ["if (i > 8) abort()", "my_assert(i <= 8)"],
        "only an assertion",
    );
    let tool =
        "int main(int argc, char **argv) { char name[8]; strcpy(name, argv[1]); return name[0]; }";
    let folder = Folder::with(&[("a.c", tool)]);
    assert_eq!(judged(&folder, &[]), ["1 out-of-bounds"]);
    for other in ["b.c", "c.c", "d.c", "e.c"] {
        folder.write(other, "int main(int argc, char **argv) { return 0; }");
    }
    assert_eq!(judged(&folder, &[]), ["1 out-of-bounds low"]);
}

#[test]
fn a_group_forms_only_from_its_least_size() {
    let maker = "char *make(void) { return malloc(4); }\n";
    let count = |leaks| {
        let callers = repeated(leaks, "int f@(void) { char *p = make(); return p != 0; }");
        judged_in("a.c", &[maker, &callers].concat()).len()
    };
    assert_eq!([count(5), count(6)], [5, 1]);
    let rule = "rule r { match call(f()) as $c report $c \"m\" group \"g\" from 1 }";
    let folder = Folder::with(&[("a.c", ""), ("r.pq", rule)]);
    let refused = folder.pathq(&["check", "--rules=r.pq"]).exits(2);
    refused.says("a number of findings, at least 2");
}
