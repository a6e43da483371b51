//! Sources, sinks and sanitizers that a user declares.

use crate::support::Folder;

const RULES: &str = r#"
extend fact taint_sink(malloc, 0, size)
extend fact taint_sink(run_query, 0, sql)
extend fact taint_sanitizer(quote_in_place, 0, sql)
extend fact taint_step(decode, 0, result)
extend fact taint_source(read_field, 1, input)

rule chosen-size {
  match  reaches_sink(input, size, $size, $read) as $use
  report $use "`{$size}` comes from outside"
}

rule chosen-query {
  match  reaches_sink(input, sql, $text, $read) as $use
  report $use "`{$text}` comes from outside"
}
"#;

fn marks_hold(program: &str) {
    let rules = "chosen-size,chosen-query,command-injection";
    Folder::with(&[("own.pq", RULES), ("a.c", program)])
        .pathq(&["test", "own.pq", "a.c", "--select", rules])
        .exits(0);
}

#[test]
fn a_number_is_tainted_until_it_is_bounded_on_both_sides() {
    marks_hold(
        "static void *wrapped(int n) { return malloc(n); }
        void *direct(char *text) { return malloc(atoi(text)); } // expect: chosen-size
        void *indirect(char *text) { return wrapped(atoi(text)); } // expect: chosen-size
        void *half(char *text) { int n = atoi(text); return n > 0 ? malloc(n) : 0; } // expect: chosen-size
        void *both(char *text) { int n = atoi(text); return n > 0 && n < 99 ? malloc(n) : 0; }",
    );
}

#[test]
fn a_sanitizer_cleans_for_its_own_kind_of_sink() {
    marks_hold(
        "void quoted(int form) {
            char text[99];
            read_field(form, text);
            quote_in_place(text);
            run_query(text);
            system(text); // expect: command-injection
        }
        void decoded(int form) {
            char text[99];
            read_field(form, text);
            run_query(decode(text)); // expect: chosen-query
        }",
    );
}
