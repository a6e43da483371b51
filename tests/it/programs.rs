//! Which files make a program, and what its includes and calls mean.

use crate::support::{Folder, USE_AFTER_FREE, pathq_in};

const FREES: &str = "#define RELEASE(p) free(p)\n";
const KEEPS: &str = "#define RELEASE(p) ((void)(p))\n";
const DROP_FREES: &str = "void drop(int *p) { free(p); }\n";
const DROP_KEEPS: &str = "void drop(int *p) { (void)p; }\n";
const CALLS_DROP: &str = "int f(int *p) { drop(p); return *p; }\n";
const NONE: [&str; 0] = [];

fn releases(include: &str) -> String {
    format!("#include {include}\nint f(int *p) {{ RELEASE(p); return *p; }}\n")
}

#[test]
fn folders_honour_gitignore_and_exclude_but_a_named_file_overrides_gitignore() {
    let names = [
        "a.c",
        "b.h",
        "gen/c.c",
        "gen.c",
        "third/d.c",
        ".hidden/e.c",
        "f.cpp",
    ];
    let folder = Folder::with(&names.map(|name| (name, USE_AFTER_FREE)));
    folder.write(".gitignore", "gen*\r\n");
    let kept = ["a.c:5 use-after-free", "b.h:5 use-after-free"];
    assert_eq!(folder.findings(&["--exclude", "third"]), kept);
    assert_eq!(folder.findings(&["--exclude", "./third/"]), kept);
    assert_eq!(folder.findings(&["gen.c"]), ["gen.c:5 use-after-free"]);
    assert_eq!(folder.findings(&["gen"]), ["gen/c.c:5 use-after-free"]);
}

#[test]
fn a_gitignore_that_covers_everything_is_set_aside() {
    let folder = Folder::with(&[("src/a.c", USE_AFTER_FREE), (".gitignore", "/*\n")]);
    assert_eq!(folder.findings(&[]), ["src/a.c:5 use-after-free"]);
}

#[test]
fn what_is_not_c_is_refused() {
    let folder = Folder::with(&[("notes.txt", "text"), ("a.c", "\x7fELF\0\0\0\0")]);
    folder
        .pathq(&["check", "notes.txt"])
        .exits(2)
        .says("not a C file");
    folder.pathq(&["check", "a.c"]).exits(2).says("binary");
}

#[test]
fn an_include_means_the_nearest_header_that_ends_as_spelled() {
    let folder = Folder::with(&[
        ("one/include/lib/mem.h", FREES),
        ("one/src/a.c", &releases("<lib/mem.h>")),
        ("one/src/b.c", &releases(r#""..\\Include\\LIB\\Mem.H""#)),
        ("two/include/lib/mem.h", KEEPS),
        ("two/src/a.c", &releases("<lib/mem.h>")),
    ]);
    let in_one = [
        "one/src/a.c:2 use-after-free",
        "one/src/b.c:2 use-after-free",
    ];
    assert_eq!(folder.findings(&[]), in_one);
    assert_eq!(
        folder.findings(&["two", "-Ione/include"]),
        ["two/src/a.c:2 use-after-free"]
    );
}

#[test]
fn a_macro_may_name_the_header() {
    let folder = Folder::with(&[
        ("a.c", &releases("MEMORY_H")),
        (
            "config/names.h",
            "#define MEMORY_H CHOSEN\n#define CHOSEN <lib/frees.h>\n",
        ),
        ("lib/frees.h", FREES),
        ("lib/keeps.h", KEEPS),
    ]);
    assert_eq!(folder.findings(&[]), ["a.c:2 use-after-free"]);
    assert_eq!(folder.findings(&["-DCHOSEN=\"lib/keeps.h\""]), NONE);
}

#[test]
fn a_system_header_is_not_taken_for_a_namesake_in_the_project() {
    let folder = Folder::with(&[("a.c", &releases("<time.h>")), ("util/time.h", FREES)]);
    assert_eq!(folder.findings(&[]), NONE);
    folder.edit("a.c", "<time.h>", "\"time.h\"");
    assert_eq!(folder.findings(&[]), ["a.c:2 use-after-free"]);
}

#[test]
fn a_compilation_database_gives_each_file_its_flags() {
    let code = "#include <mem.h>\n#ifdef ON\nint f(int *p) { RELEASE(p); return *p; }\n#endif\n";
    let folder = Folder::with(&[
        ("a.c", code),
        ("b.c", code),
        ("c.c", code),
        ("x/mem.h", KEEPS),
        ("y/mem.h", FREES),
    ]);
    let entry = |file, flags| serde_json::json!({"directory": ".", "file": file, "command": format!("cc {flags}")});
    let database = serde_json::json!([
        entry("a.c", "-Iy -DON"),
        entry("b.c", "-Ix -DON"),
        entry("c.c", "-Iy -UON")
    ]);
    folder.write("compile_commands.json", database.to_string());
    assert_eq!(folder.findings(&[]), ["a.c:3 use-after-free"]);
    folder.write("compile_commands.json", "[{");
    folder
        .pathq(&["check", "--exit-zero"])
        .exits(0)
        .says("not a compilation database");
}

#[test]
fn a_call_means_the_nearest_definition_and_never_a_static_one_elsewhere() {
    let folder = Folder::with(&[
        ("one/drop.c", DROP_FREES),
        ("one/user.c", CALLS_DROP),
        ("one/own.c", &format!("static {DROP_KEEPS}{CALLS_DROP}")),
        ("two/drop.c", DROP_KEEPS),
        ("two/user.c", CALLS_DROP),
        ("three/drop.c", &format!("static {DROP_FREES}")),
        ("three/user.c", CALLS_DROP),
    ]);
    assert_eq!(folder.findings(&[]), ["one/user.c:1 use-after-free"]);
    assert_eq!(folder.findings(&["three"]), NONE);
    folder.write("two/drop.c", DROP_FREES);
    assert_eq!(folder.findings(&[]).len(), 3, "both candidates now agree");
}

#[test]
fn a_function_in_a_header_is_reported_once_and_only_where_asked() {
    let header = format!("static inline {DROP_FREES}static inline {CALLS_DROP}");
    let user = "#include \"../lib/drop.h\"\nint g(int *p) { drop(p); return *p; }\n";
    let folder = Folder::with(&[
        ("lib/drop.h", &header),
        ("src/a.c", user),
        ("src/b.c", user),
    ]);
    let all = [
        "lib/drop.h:2 use-after-free",
        "src/a.c:2 use-after-free",
        "src/b.c:2 use-after-free",
    ];
    assert_eq!(folder.findings(&[]), all);
    assert_eq!(folder.findings(&["src"]), all[1..]);
}

#[test]
fn a_stub_for_a_disabled_feature_does_not_speak_for_the_real_function() {
    let stub = "static inline int get(int *out) { return 0; }\n";
    let folder = Folder::with(&[
        ("get.h", stub),
        (
            "a.c",
            "#include \"get.h\"\nint f(void) { int n; get(&n); return n; }\n",
        ),
    ]);
    assert_eq!(folder.findings(&[]), ["a.c:2 uninitialized-use"]);
    folder.write(
        "get.h",
        format!("#ifdef FEATURE\nint get(int *out);\n#else\n{stub}#endif\n"),
    );
    assert_eq!(folder.findings(&[]), NONE);
}

#[test]
fn under_a_config_paths_only_narrow_the_report() {
    let folder = Folder::with(&[
        ("lib/drop.c", DROP_FREES),
        ("src/a.c", CALLS_DROP),
        ("src/b.c", CALLS_DROP),
    ]);
    assert_eq!(folder.findings(&["src/a.c"]), NONE);
    folder.write("pathq.toml", "");
    assert_eq!(folder.findings(&["src/a.c"]), ["src/a.c:1 use-after-free"]);
    let from_within = pathq_in(
        folder.path("lib"),
        &["check", "--format", "json", "../src/b.c"],
    );
    assert_eq!(from_within.findings(), ["../src/b.c:1 use-after-free"]);
}

#[test]
fn a_config_sets_severities_and_ignores_by_path() {
    let folder = Folder::with(&[
        ("a.c", USE_AFTER_FREE),
        ("tests/b.c", USE_AFTER_FREE),
        ("old/c.c", USE_AFTER_FREE),
    ]);
    let config = "exclude = ['/old']\n[severity]\nuse-after-free = 'note'\n[per-path-ignores]\ntests = ['use-after-free']\n";
    folder.write("pathq.toml", config);
    let rows = folder.pathq(&["check", "--format", "json"]).json_lines();
    assert_eq!(
        (rows.len(), &rows[0]["path"], &rows[0]["severity"]),
        (1, &"a.c".into(), &"note".into())
    );
    folder
        .pathq(&["check", "old/c.c"])
        .exits(0)
        .says("`exclude` covers it");
    folder.write("pathq.toml", "ignore = ['memory-leek']");
    folder
        .pathq(&["check"])
        .exits(2)
        .says("did you mean `memory-leak`?");
}

#[test]
fn search_sees_the_globals_and_pointers_that_other_functions_write() {
    let code = "static int on;\nstatic void (*hook)(int *);\n\
                int f(int *p) { if (on) free(p); return *p; }\n\
                int g(int *p) { if (0) free(0); hook(p); return *p; }\n";
    let folder = Folder::with(&[("a.c", code)]);
    let search = |query| folder.pathq(&["search", query, "--count"]).stdout;
    assert_eq!(search("call(free(#p)) ... deref(#p)"), "0\n");
    assert_eq!(search("call(free(0)) | runs(drop(_))"), "0\n");
    folder.write(
        "a.c",
        format!("{code}void drop(int *);\nvoid start(void) {{ on = 1; hook = drop; }}\n"),
    );
    assert_eq!(search("call(free(#p)) ... deref(#p)"), "1\n");
    assert_eq!(search("call(free(0)) | runs(drop(_))"), "1\n");
}

#[test]
fn only_a_search_for_one_edge_stays_within_its_function() {
    let code = "void die(void) { exit(1); }\nvoid f(char *s) { die(); gets(s); }\n";
    let folder = Folder::with(&[("a.c", code)]);
    let search = |query| folder.pathq(&["search", query, "--count"]).stdout;
    assert_eq!(search("call(gets(_))"), "1\n");
    assert_eq!(search("[entry] ... call(gets(_))"), "0\n");
}

#[test]
fn a_fact_about_the_whole_program_is_solved_before_its_users() {
    let rules = "fact calls($f, $g) = in_function($f) and call($g(...))\n\
                 fact reached($g) = calls({main}, $g) or (reached($f) and calls($f, $g))\n\
                 rule live-gets {\n match in_function($f) and call(gets(_)) as $c and reached($f)\n report $c \"gets\"\n}\n";
    let folder = Folder::with(&[
        ("own.pq", rules),
        (
            "a.c",
            "void one(char *s) { gets(s); }\nvoid dead(char *s) { gets(s); }\n",
        ),
        (
            "b.c",
            "void two(char *s) { one(s); }\nint main(int n, char **v) { two(*v); }\n",
        ),
    ]);
    assert_eq!(
        folder.findings(&["--rules", "own.pq", "--select", "live-gets"]),
        ["a.c:1 live-gets"]
    );
}

#[test]
fn a_model_that_has_no_effect_is_pointed_out() {
    let code = "#define GIVE(p) give(p)\nvoid f(void) { char *p = take(1); if (p) *p = 0; }\n";
    let folder = Folder::with(&[("a.c", code), ("b.c", "int b;\n")]);
    let check = |rules: &str, paths: &[&str]| {
        folder.write("own.pq", rules);
        folder.pathq(&[&["check", "--rules", "own.pq"], paths].concat())
    };
    for (rules, warning) in [
        ("fact allocator(take)", "write `extend fact allocator`"),
        (
            "\nfact deallocator(give)",
            "own.pq:2: this `deallocator` has no effect",
        ),
        (
            "label frees(#p) = call(give(#p))",
            "write `extend label frees`",
        ),
        (
            "fact alocator(take)",
            "`extend` one of the library's tables",
        ),
        (
            "extend fact allocator(tkae | taek)",
            "`tkae` has no effect, as the program never names it (nor `taek`)",
        ),
    ] {
        check(rules, &[]).exits(0).says(warning);
    }
    let models = "extend fact allocator(take)\nextend fact deallocator(GIVE, 0)\n\
                  label for_searches = call(take(_))";
    for (paths, status) in [(&[][..], 1), (&["b.c"], 0)] {
        let run = check(models, paths).exits(status);
        assert!(!run.stderr.contains("no effect"), "{run:?}");
    }
}

#[test]
fn a_check_with_no_rule_does_not_pass() {
    let settings = "select = ['memory-leak']\nignore = ['memory-leak']";
    let folder = Folder::with(&[("a.c", "int a;\n"), ("pathq.toml", settings)]);
    folder.pathq(&["check"]).exits(2).says("no rule is left");
}
