//! A repository's includes, links and config cannot show or change what lies outside it.
#![cfg(unix)]

use std::os::unix::fs::symlink;

use crate::support::{BZERO_RULE, Folder, Run, USE_AFTER_FREE, pathq_in, words};

const HEADER: &str = "#define RELEASE(p) free(p) /* private_word */\n\
    #define SAY() puts(\"private_word\")\n\
    static inline void drop(int *private_word) { free(private_word); }\n\
    int own(int *p) { bzero(p, 1); free(p); return *p; /* private_word */ }\n";

/// A repository, beside files that are none of its business.
fn neighbours() -> Folder {
    Folder::with(&[
        ("repo/.git/HEAD", ""),
        ("repo/a.c", USE_AFTER_FREE),
        ("outside/private.h", HEADER),
        ("outside/private.pq", "private_word ("),
    ])
}

#[track_caller]
fn run(folder: &Folder, args: &[&str]) -> Run {
    let run = pathq_in(folder.path("repo"), args);
    assert!(
        !run.stdout.contains("private") && !run.stderr.contains("private_word"),
        "{run:?}"
    );
    run
}

#[test]
fn a_header_from_outside_is_understood_but_never_quoted() {
    let folder = neighbours();
    folder.write("repo/pathq.toml", "include = ['../outside']");
    let code = "#include <private.h>\nint f(int *p) { RELEASE(p); SAY(); return *p; }\n\
                int g(int *p) { drop(p); RELEASE(p); return 0; }\n";
    folder.write("repo/a.c", code);
    let findings = run(&folder, &["check", "--format", "json"]).findings();
    assert_eq!(findings, ["a.c:2 use-after-free", "a.c:3 double-free"]);
    for format in ["text", "sarif"] {
        run(&folder, &["check", "--format", format]).exits(1);
    }
    run(&folder, &["search", "call(puts($text))"]).exits(0);
    let trusted = pathq_in(folder.path("repo"), &["check", "-I../outside"]);
    assert!(trusted.stdout.contains("private_word"), "{trusted:?}");
}

#[test]
fn links_that_lead_out_are_neither_shown_nor_fixed() {
    let folder = neighbours();
    folder.write("repo/own.pq", BZERO_RULE);
    symlink("../outside/private.h", folder.path("repo/link.c")).unwrap();
    symlink("../outside", folder.path("repo/folder")).unwrap();
    run(&folder, &["check", "--rules", "own.pq", "--fix"])
        .exits(1)
        .says("link.c")
        .says("folder");
    for named in ["link.c", "folder", "folder/private.h"] {
        run(&folder, &["check", "--rules", "own.pq", "--fix", named])
            .exits(2)
            .says("leads out");
    }
    assert_eq!(folder.read("outside/private.h"), HEADER);
}

#[test]
fn rules_and_configs_from_outside_are_not_read() {
    let folder = neighbours();
    folder.write("repo/pathq.toml", "rules = ['rules']");
    folder.write("repo/rules/own.pq", "import \"../../outside/private.pq\"\n");
    run(&folder, &["check"])
        .exits(2)
        .says("outside the project");
    folder.write("repo/rules/own.pq", "");
    symlink(
        "../../outside/private.pq",
        folder.path("repo/rules/link.pq"),
    )
    .unwrap();
    run(&folder, &["check"])
        .exits(2)
        .says("outside the project");
    std::fs::remove_file(folder.path("repo/pathq.toml")).unwrap();
    symlink("../outside/private.pq", folder.path("repo/pathq.toml")).unwrap();
    run(&folder, &["check"]).exits(2).says("leads out");
}

#[test]
fn a_config_cannot_choose_where_pathq_writes() {
    let folder = neighbours();
    folder.write("repo/pathq.toml", "cache-dir = '../outside'");
    run(&folder, &["check"])
        .exits(2)
        .says("unknown key `cache-dir`");
    symlink("../outside", folder.path("repo/folder")).unwrap();
    folder.write("repo/pathq.toml", "baseline = 'folder/new.txt'");
    run(&folder, &["check"])
        .exits(2)
        .says("outside the repository");
}

#[test]
fn a_link_cannot_redirect_a_path_of_the_command_line() {
    let folder = neighbours();
    folder.write("outside/private.edges", "a f(private_word) b\n");
    for (target, link) in [
        ("../outside", "build"),
        ("../outside/private.pq", "own.pq"),
        ("../outside/private.edges", "own.edges"),
    ] {
        symlink(target, folder.path("repo").join(link)).unwrap();
    }
    for command in [
        "check -o build/report",
        "check --write-baseline build/known",
        "check --cache-dir build/cache",
        "graph a.c -o build/graph",
        "check --rules own.pq",
        "check --rules build",
        "test build",
        "search f($x) --graph own.edges",
        "explain f($x) --graph own.edges --datalog",
    ] {
        run(&folder, &words(command)).exits(2).says("leads out");
    }
    assert_eq!(folder.path("outside").read_dir().unwrap().count(), 3);

    folder.write(
        "repo/a.c",
        "#include <private.h>\nint f(int *p) { drop(p); return *p; }\n",
    );
    run(&folder, &["check", "-Ibuild"]).exits(1);
}

#[test]
fn what_version_control_keeps_is_not_shown() {
    let folder = neighbours();
    folder.write("repo/.git/own.h", HEADER);
    folder.write("repo/.git/config", HEADER);
    folder.write(
        "repo/a.c",
        "#include \".git/own.h\"\nint f(int *p) { drop(p); return *p; }\n",
    );
    run(&folder, &["check"]).exits(1);
    folder.write("repo/rules/own.pq", "");
    symlink("../.git/config", folder.path("repo/rules/link.pq")).unwrap();
    run(&folder, &["check", "--rules", "rules"])
        .exits(2)
        .says("outside the project");
}

#[test]
fn text_that_a_function_includes_from_outside_is_not_quoted() {
    let folder = neighbours();
    for name in ["outside/key", "outside/key.inc"] {
        folder.write(name, "puts(\"private_word\");\n");
    }
    folder.write("repo/relay.inc", "#include \"../outside/key.inc\"\n");
    for (included, status) in [
        ("../outside/key", 1),
        ("../outside/key.inc", 0),
        ("relay.inc", 0),
    ] {
        folder.write(
            "repo/a.c",
            format!("void f(void) {{\n#include \"{included}\"\n}}\n"),
        );
        run(&folder, &["search", "call(puts($text))"]).exits(status);
    }
}

#[test]
fn no_fact_carries_text_from_outside_into_a_report() {
    let folder = neighbours();
    folder.write(
        "outside/keys.h",
        "#define KEY \"priv\"\n\
         static inline void start(void) { say(\"private_word\"); say(0x7ab1e5); }\n",
    );
    folder.write(
        "repo/a.c",
        "#include \"../outside/keys.h\"\nvoid joined(void) { say(KEY \"ate_word\"); }\n",
    );
    folder.write("repo/b.c", "void open_words(void) { say(\"hello\"); }\n");
    folder.write("repo/c.c", "void f(void) { begin(); }\n");
    folder.write("repo/d.c", "void g(void) { start(); }\n");
    let rule = r#"fact said($x) = call(say($x))
        rule own {
          match (call(begin()) as $at where said($x))
          report $at about $x "says {$x}"
          note $at "{$x}"
          fix $at "say({$x})"
        }"#;
    folder.write("repo/own.pq", rule);
    for command in [
        &["check", "--format", "json"][..],
        &["check", "--format", "sarif", "--cache-dir", ".cache"],
        &["search", "call(begin()) where said($x)", "--format", "json"],
    ] {
        let run = run(&folder, &[command, &["--rules", "own.pq"]].concat());
        assert!(run.stdout.contains("hello"), "{run:?}");
        assert!(
            !run.stdout.contains("7ab1e5") && !run.stdout.contains("8040933"),
            "{run:?}"
        );
    }
}
