//! What the README and the page on usage show is what pathq does.

use std::fs;
use std::path::Path;

use crate::support::{Folder, ROOT, fenced, pathq_in, read, words};

#[test]
fn the_readme_shows_a_real_finding_and_a_working_rule() {
    let (readme, rule) = (read("README.md"), "testdata/example/password.pq");
    let run = pathq_in(ROOT, &["check", "testdata/example"])
        .exits(1)
        .says("1 error, 1 warning");
    assert!(
        run.stdout.starts_with(fenced(&readme, "text")[0]),
        "{}",
        run.stdout
    );
    assert_eq!(fenced(&readme, "pq"), [read(rule)]);
    let own = pathq_in(
        ROOT,
        &[
            "check",
            "testdata/example",
            "--format",
            "json",
            "--rules",
            rule,
        ],
    );
    assert_eq!(
        own.findings()[0],
        "testdata/example/login.c:29 password-not-wiped"
    );
}

#[test]
fn the_readme_lists_every_page() {
    let readme = read("README.md");
    for page in fs::read_dir(Path::new(ROOT).join("docs")).unwrap() {
        let link = format!("](docs/{})", page.unwrap().file_name().display());
        assert!(readme.contains(&link), "the README lacks {link}");
    }
}

#[test]
fn the_commands_on_the_usage_page_run() {
    let usage = read("docs/usage.md");
    let folder = Folder::with(&[]);
    for name in ["login.c", "settings.c", "settings.h"] {
        folder.write(name, read(&format!("testdata/example/{name}")));
    }
    // `--diff` needs git, so ci/tests runs it.
    let commands = fenced(&usage, "sh").concat();
    for line in commands.lines().filter(|line| !line.contains("--diff")) {
        let words = words(line);
        assert_eq!(words[0], "pathq");
        folder
            .pathq(&words[1..])
            .exits(i32::from(line == "pathq check"));
    }
}

#[test]
fn the_c_on_the_usage_page_does_what_it_says() {
    let usage = read("docs/usage.md");
    let [suppressed, marked] = fenced(&usage, "c")[..] else {
        panic!("two examples are expected")
    };
    let folder = Folder::with(&[("suppressed.c", suppressed), ("marked.c", marked)]);
    folder
        .pathq(&["check", "suppressed.c"])
        .exits(0)
        .says("1 suppressed");
    folder.pathq(&["test", "marked.c"]).exits(0).says("1 mark");
}
