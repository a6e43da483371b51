//! Outputs destroy nothing, and hide neither what was suppressed nor what was not read.

use serde_json::{Value, json};

use crate::support::{BZERO_RULE, Folder, Run, USE_AFTER_FREE, command, words};

const DATABASE: &str = r#"[{"directory": "/", "file": "a.c", "command": "cc a.c"}]"#;

#[test]
fn no_output_replaces_what_the_user_wrote() {
    let files = [
        ("a.c", USE_AFTER_FREE),
        ("unread/empty.h", ""),
        ("unread/table.txt", "X(1)\n"),
        (
            "unread/b.c",
            "#include \"../results.txt\"\n#include <VERSION>\n",
        ),
        ("results.txt", "X(1)\n"),
        ("unread/VERSION", "12\n"),
        ("unread/own.pq", BZERO_RULE),
        ("unread/pathq.toml", ""),
        ("unread/out.json", DATABASE),
        ("unread/results", "\u{feff}# pathq baseline, version 1\r\n"),
        ("unread/mine.edges", "a b c\n"),
        ("out", "# f\nentry b exit\n"),
        ("Makefile", "all:\n"),
    ];
    let folder = Folder::with(&files);
    let refused = |line: &str| {
        drop(
            folder
                .pathq(&words(line))
                .exits(2)
                .says("name another file"),
        )
    };
    for (name, _) in files {
        refused(&format!("check a.c -o {name}"));
    }
    refused("check --write-baseline unread/pathq.toml");
    refused("check -o new.c");
    refused("search call(f()) a.c --count -o unread/VERSION");
    refused("graph a.c -o unread/mine.edges");
    refused("explain memory-leak -o unread/../a.c");
    refused("search b --graph out --format edges -o ./out");
    #[cfg(unix)]
    for (target, link) in [("a.c", "report"), ("unread/results", "findings")] {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
        refused(&format!("check -o {link}"));
    }
    for (name, text) in files {
        assert_eq!(folder.read(name), text);
    }
}

#[test]
fn an_earlier_output_is_replaced() {
    let folder = Folder::with(&[
        ("a.c", USE_AFTER_FREE),
        ("g.edges", "a f(x) b\n"),
        ("report.json", "{ \"reworked\": true }"),
    ]);
    folder
        .pathq(&["search", "call(_(_))", "-o", "report.json"])
        .exits(0);
    for (number, line) in [
        "check --select use-after-free",
        "search call(free($p))",
        "search call(free($p)) --count",
        "search call(free($p)) --format concise",
        "search call(free($p)) --format json",
        "search call(free($p)) --format edges",
        "search call(free($p)) --replace g({$p})",
        "search f($x) --graph g.edges",
        "search f(_) --graph g.edges",
        "graph a.c",
        "graph a.c --format dot",
        "graph a.c --format states",
        "explain double-free",
        "explain call(f(_))",
        "explain call(f(_)) --format dot",
        "explain f(_) --graph g.edges --datalog",
    ]
    .into_iter()
    .enumerate()
    {
        let file = format!("saved{number}");
        let run = || folder.pathq(&words(&format!("{line} -o {file}")));
        assert!(run().status < 2 && !folder.read(&file).is_empty(), "{line}");
        assert!(run().status < 2, "{line}");
    }
}

fn sarif_run(run: &Run) -> Value {
    serde_json::from_str::<Value>(&run.stdout).unwrap()["runs"][0].take()
}

#[test]
fn sarif_lists_suppressed_findings_but_not_for_github() {
    let silenced =
        USE_AFTER_FREE.replace("[3];", "[3]; // pathq: ignore[use-after-free] it is kept");
    let folder = Folder::with(&[("a.c", &silenced), ("b.c", USE_AFTER_FREE)]);
    folder
        .pathq(&["check", "--write-baseline", "known"])
        .exits(0);
    folder.write("c.c", "void twice(int *p) { free(p); free(p); }\n");
    let suppressions = |on_github: &str, flags: &str| {
        let mut pathq = command(&folder.path(""));
        pathq
            .args(words("check --baseline known --format sarif"))
            .args(words(flags));
        let run = sarif_run(&Run::of(pathq.env("GITHUB_ACTIONS", on_github)).exits(1));
        let results = run["results"].as_array().unwrap().iter();
        results
            .map(|it| it["suppressions"].clone())
            .collect::<Value>()
    };
    let all = json!([[{ "kind": "inSource", "justification": "it is kept" }], [{ "kind": "external" }], []]);
    assert_eq!(suppressions("", ""), all);
    assert_eq!(suppressions("true", ""), json!([[]]));
    assert_eq!(suppressions("true", "--sarif-suppressed true"), all);
}

#[test]
fn a_faulty_suppression_is_pointed_out_where_nothing_is_found() {
    let folder = Folder::with(&[("a.c", "// pathq: ignore-file memory-leak\nint x;\n")]);
    let way_out = "a.c:1: this comment silences nothing; write `pathq: ignore-file[memory-leak]";
    folder.pathq(&["check"]).exits(0).says(way_out);
}

#[test]
fn functions_read_in_part_are_counted_and_fail_a_strict_run() {
    let code = "int f(int n) { return n +* / 2; }\nint g(int n) { return n +* / 2; }\n";
    let folder = Folder::with(&[("a.c", code)]);
    let run = folder.pathq(&["check", "--format", "sarif"]).exits(0);
    let run = run.says("no findings. Not fully checked: 2 places read in part. -v says where.");
    let notifications = &sarif_run(&run)["invocations"][0]["toolExecutionNotifications"];
    assert_eq!(notifications[1]["descriptor"]["id"], "partial");
    folder
        .pathq(&["check", "--strict"])
        .exits(2)
        .says("a.c:1:")
        .says("a.c:2:");
}

#[test]
fn a_hook_sees_the_files_that_are_not_staged() {
    let folder = Folder::with(&[
        (
            "a.c",
            "void drop(int *p);\nint f(int *p) { drop(p); return *p; }\n",
        ),
        ("b.c", "void drop(int *p) { free(p); }\n"),
        ("c.c", USE_AFTER_FREE),
    ]);
    assert_eq!(
        folder.findings(&["--whole-project", "a.c"]),
        ["a.c:2 use-after-free"]
    );
}
