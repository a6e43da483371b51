//! What each command prints, where, and with which exit status.

use serde_json::{Value, json};

use crate::support::{BZERO_RULE, Folder, Run, USE_AFTER_FREE, command};

fn buggy() -> Folder {
    Folder::with(&[("a.c", USE_AFTER_FREE)])
}

#[test]
fn the_exit_status_follows_the_findings_and_the_flags() {
    let folder = Folder::with(&[
        ("a.c", "void f(char *p) { bzero(p, 1); }\n"),
        ("own.pq", BZERO_RULE),
    ]);
    let check = |flags: &[&str]| folder.pathq(&[&["check", "--rules", "own.pq"], flags].concat());
    check(&[]).exits(1).says("Checked 1 file: 1 warning");
    check(&["--fail-on", "warning"]).exits(1);
    check(&["--fail-on", "error"]).exits(0);
    check(&["--exit-zero"]).exits(0);
    check(&["--ignore", "bzero"]).exits(0).says("no findings");
    folder.write("pathq.toml", "fail-on = 'error'\nignore = ['bzero']");
    check(&["--select", "bzero"]).exits(0).says("1 warning");
    check(&["--select", "bzero", "--fail-on", "note"]).exits(1);
}

#[test]
fn mistakes_are_errors_that_show_the_way_out() {
    let mistakes: [(&[&str], &str); 8] = [
        (&["check", "gone.c"], "gone.c"),
        (&["check", "--formt", "json"], "--format"),
        (&["check", "--select", "memory-lek"], "memory-leak"),
        (
            &["check", "--fail-on", "fatal"],
            "`error`, `warning` or `note`",
        ),
        (
            &["check", "-o", "gone/report"],
            "gone/report: it cannot be written",
        ),
        (&["explain", "use-after-fre"], "use-after-free"),
        (&["search", "call(free("], "error"),
        (&["graph", "a.c", "lats"], "last"),
    ];
    let folder = buggy();
    for (args, way_out) in mistakes {
        assert_eq!(folder.pathq(args).exits(2).says(way_out).stdout, "");
    }
}

#[test]
fn skipped_code_is_named_counted_and_refused_when_strict() {
    let folder = Folder::with(&[("a.c", "int f(void) { return 0; }\n"), ("b.c", "\0\0\0\0")]);
    folder.pathq(&["check"]).exits(0).says("warning: b.c");
    let strict = folder
        .pathq(&["check", "--strict", "--stats", "--exit-zero"])
        .exits(2);
    assert!(
        strict
            .stderr
            .lines()
            .last()
            .unwrap()
            .contains(" skipped=1 ")
    );
    let sarif: Value =
        serde_json::from_str(&folder.pathq(&["check", "--format", "sarif"]).stdout).unwrap();
    let notification = &sarif["runs"][0]["invocations"][0]["toolExecutionNotifications"][0];
    assert_eq!(
        notification["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "b.c"
    );
}

#[test]
fn colour_is_for_those_who_ask() {
    let folder = buggy();
    let is_coloured = |variables: &[&str], flags: &[&str]| {
        let variables = variables.iter().map(|name| (name, "1"));
        Run::of(
            command(&folder.path(""))
                .envs(variables)
                .arg("check")
                .args(flags),
        )
        .stdout
        .contains('\x1b')
    };
    assert!(!is_coloured(&[], &[]));
    assert!(is_coloured(&[], &["--color", "always"]));
    assert!(is_coloured(&["CLICOLOR_FORCE"], &[]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"], &[]));
    assert!(!is_coloured(&["CLICOLOR_FORCE"], &["--format", "json"]));
}

#[test]
fn a_file_gets_what_standard_output_would() {
    let folder = buggy();
    assert_eq!(
        folder
            .pathq(&["check", "-o", "report", "--color", "always"])
            .exits(1)
            .stdout,
        ""
    );
    assert_eq!(folder.read("report"), folder.pathq(&["check"]).stdout);
}

#[cfg(unix)]
#[test]
fn a_report_is_not_written_through_a_link() {
    let (folder, elsewhere) = (buggy(), Folder::with(&[("precious", "kept")]));
    std::os::unix::fs::symlink(elsewhere.path("precious"), folder.path("report")).unwrap();
    folder.pathq(&["check", "-o", "report"]).exits(1);
    assert_eq!(elsewhere.read("precious"), "kept");
}

#[test]
fn a_closed_output_ends_the_run_quietly() {
    let folder = buggy();
    for (args, status) in [
        (&["check"][..], 1),
        (&["rules"], 0),
        (&["completions", "zsh"], 0),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Run::of(command(&folder.path("")).args(args).stdout(writer)).exits(status);
    }
}

#[test]
fn code_hosts_get_paths_from_the_repositorys_root() {
    let folder = Folder::with(&[
        (".git/HEAD", ""),
        ("lib/pathq.toml", ""),
        ("lib/é a.c", USE_AFTER_FREE),
    ]);
    let report =
        |format| Run::of(command(&folder.path("lib")).args(["check", "--format", format])).stdout;
    assert!(report("sarif").contains(r#""uri":"lib/%C3%A9%20a.c""#));
    assert!(report("gitlab").contains(r#""path":"lib/é a.c""#));
    assert!(report("github").contains(",file=lib/é a.c,"));
    assert!(report("concise").starts_with("é a.c:5:12: error: "));
}

#[test]
fn a_suppression_counts_inside_a_macros_definition() {
    let header =
        "#define PEEK(p) \\\n    ((p)[0]) /* pathq: ignore[use-after-free] still mapped */\n";
    let user = "#include \"peek.h\"\nint f(int *p)\n{\n    free(p);\n    return PEEK(p);\n}\n";
    let folder = Folder::with(&[("peek.h", header), ("a.c", user)]);
    folder
        .pathq(&["check", "--unused-suppressions"])
        .exits(0)
        .says("(1 suppressed)");
}

#[test]
fn search_prints_rows_counts_and_graphs() {
    let folder = Folder::with(&[
        ("a.c", USE_AFTER_FREE),
        ("g.edges", "p1 def(a) p2\np2 def(b) p3\n"),
    ]);
    let rows = folder
        .pathq(&["search", "call(free($p))", "--format", "json"])
        .exits(0)
        .json_lines();
    assert_eq!(
        rows,
        [
            json!({ "bindings": { "p": "p" }, "path": "a.c", "line": 4, "column": 5, "function": "last" })
        ]
    );
    folder.pathq(&["search", "call(gets(_))"]).exits(1);
    let on_graph = |flags: &[&str]| {
        folder
            .pathq(&[&["search", "def($x)", "--graph", "g.edges"], flags].concat())
            .exits(0)
            .stdout
    };
    assert_eq!(on_graph(&[]), "x = a\nx = b\n");
    assert_eq!(on_graph(&["--limit", "1"]), "x = a\n");
    assert_eq!(on_graph(&["--count"]), "2\n");
}

#[test]
fn a_printed_graph_can_be_searched_and_a_finding_drawn() {
    let folder = buggy();
    folder
        .pathq(&["graph", "a.c", "last", "-o", "last.edges"])
        .exits(0);
    assert_eq!(
        folder
            .pathq(&["search", "call(free($x))", "--graph", "last.edges"])
            .stdout,
        "x = p\n"
    );
    let plain = folder
        .pathq(&["graph", "a.c", "--format", "dot"])
        .exits(0)
        .stdout;
    let marked = folder
        .pathq(&["graph", "a.c", "--findings"])
        .exits(0)
        .stdout;
    assert!(plain.starts_with("digraph") && marked.starts_with("digraph"));
    assert_ne!(plain, marked);
}

#[test]
fn an_expand_edge_is_written_with_its_macro() {
    let code = "#define ADD(a, b) ((a) + (b))\nint f(int x) { return ADD(x, 1); }\n";
    let edges = Folder::with(&[("a.c", code)])
        .pathq(&["graph", "a.c"])
        .exits(0)
        .stdout;
    assert!(edges.contains(" expand(ADD(x, 1)) "), "{edges}");
}

#[test]
fn test_tells_a_miss_from_noise() {
    let marked = "void f(char *p)\n{\n    bzero(p, 1); // expect: bzero\n}\n";
    let folder = Folder::with(&[
        ("rules/own.pq", BZERO_RULE),
        ("rules/own.c", marked),
        ("a.c", USE_AFTER_FREE),
    ]);
    folder
        .pathq(&["test", "rules"])
        .exits(2)
        .says("rules/own.c:3: ");
    folder
        .pathq(&["test", "rules/own.pq", "rules/own.c"])
        .exits(0);
    folder.write("pathq.toml", "rules = ['rules']\nexclude = ['rules/']");
    folder
        .pathq(&["test"])
        .exits(0)
        .says("Tested 1 file with 1 mark: 1 passed, 0 failed.");
    folder.edit("rules/own.c", "; //", ";\n    //");
    assert_eq!(
        folder.pathq(&["test"]).exits(1).stdout,
        "rules/own.c:3: unexpected: bzero: `bzero` is obsolete\nrules/own.c:4: missed: bzero\n"
    );
    folder.write(
        "rules/deep.c",
        format!("void f(void) {}{}", "{".repeat(2000), "}".repeat(2000)),
    );
    let rest = folder
        .pathq(&["test", "--exclude", "own.c"])
        .exits(1)
        .says("0 passed, 1 failed");
    assert!(rest.stdout.starts_with("rules/deep.c:1: not checked: "));
}

#[test]
fn test_reads_the_shortest_comments() {
    let folder = Folder::with(&[("a.c", "/**/ /*/*/ //*/\nint x; /*/")]);
    assert!(
        folder
            .pathq(&["test"])
            .says("Tested 1 file with 0 marks")
            .status
            < 2
    );
}

#[test]
fn a_submodule_heeds_only_its_own_gitignore() {
    let folder = Folder::with(&[
        (".git/HEAD", ""),
        (".gitignore", "a.c\n"),
        ("a.c", USE_AFTER_FREE),
        ("lib/.git", "gitdir: ../.git/modules/lib\n"),
        ("lib/a.c", USE_AFTER_FREE),
    ]);
    assert_eq!(folder.findings(&[]), ["lib/a.c:5 use-after-free"]);
}

#[test]
fn rules_and_explain_show_a_rules_own_words() {
    let folder = Folder::with(&[("own.pq", BZERO_RULE)]);
    let listed = folder
        .pathq(&["rules", "--rules", "own.pq", "--select", "bzero"])
        .exits(0);
    assert_eq!(listed.stdout, "bzero  warning  `bzero` is obsolete.\n");
    let explained = folder
        .pathq(&["explain", "bzero", "--rules", "own.pq"])
        .exits(0);
    assert!(
        explained
            .stdout
            .starts_with("bzero (warning, has a fix, from own.pq)\n\n`bzero` is obsolete.\n"),
        "{}",
        explained.stdout
    );
}

#[test]
fn init_never_overwrites_and_every_line_that_it_offers_works() {
    let folder = Folder::with(&[
        ("a.c", USE_AFTER_FREE),
        ("rules/own.pq", BZERO_RULE),
        ("include/a.h", ""),
        ("tools/acme/pathq.toml", ""),
    ]);
    folder.pathq(&["init"]).exits(0);
    let all_on = folder
        .read("pathq.toml")
        .replace("\n# ", "\n## ")
        .replace("\n#", "\n");
    folder.write("pathq.toml", &all_on);
    folder.pathq(&["init"]).exits(2).says("already there");
    assert_eq!(folder.read("pathq.toml"), all_on);
    folder
        .pathq(&["check", "--write-baseline", "pathq.baseline"])
        .exits(0);
    folder
        .pathq(&["check"])
        .exits(0)
        .says("(1 in the baseline)");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = buggy()
            .pathq(&["completions", shell, "--no-cache"])
            .exits(0)
            .stdout;
        assert!(script.contains("write-baseline"), "{shell}");
    }
}
