//! Runs the examples in the pages on the query language.
//!
//! A block marked with a file name, such as `c store.c`, is written to that file. A `console` block
//! holds commands, each followed by its standard output.

use crate::support::{Folder, ROOT, fenced, pathq_in, read, words};

fn run_session(folder: &Folder, session: &str) {
    for example in session.split("$ pathq ").skip(1) {
        let (command, expected) = example.split_once('\n').unwrap();
        let run = folder.pathq(&words(command));
        let is_failure = run.status == 2 || (command.starts_with("test") && run.status != 0);
        assert!(!is_failure, "{command}: {run:?}");
        assert_eq!(run.stdout.trim_end(), expected.trim_end(), "{command}");
    }
}

fn follow(name: &str) {
    let (text, folder) = (read(&format!("docs/{name}")), Folder::with(&[]));
    assert!(text.contains("```console\n$ pathq "));
    for block in text.split("```").skip(1).step_by(2) {
        let (mark, content) = block.split_once('\n').unwrap();
        match mark.split_once(' ') {
            Some((_, file)) => folder.write(file, content),
            None if mark == "console" => run_session(&folder, content),
            None => panic!("{name} has an example that is not run:\n{content}"),
        }
    }
}

#[test]
fn tutorial() {
    follow("tutorial.md");
}

#[test]
fn reference() {
    follow("language.md");
}

#[test]
fn confidence() {
    follow("confidence.md");
}

#[test]
fn ownership() {
    follow("ownership.md");
}

#[test]
fn code() {
    follow("code.md");
    follow("coccinelle-and-semgrep.md");
}

#[test]
fn bounds_and_taint() {
    follow("bounds.md");
}

#[test]
fn cookbook() {
    let text = read("docs/cookbook.md");
    let (rules, programs) = (fenced(&text, "pq"), fenced(&text, "c"));
    assert!(rules.len() >= 12 && rules.len() == programs.len());
    for (rule, program) in rules.into_iter().zip(programs) {
        assert!(program.contains("// expect: "), "{program}");
        let folder = Folder::with(&[("rule.pq", rule), ("rule.c", program)]);
        folder.pathq(&["test", "rule.pq", "rule.c"]).exits(0);
    }
}

#[test]
fn rules_after_the_kernels_scripts() {
    let folder = format!("{ROOT}/benches/kernel-rules");
    let ours = "call_kern,deref_null,double_lock,eno,kfree,mini_lock";
    pathq_in(
        folder,
        &["test", "--rules", ".", "--select", ours, "cases.c"],
    )
    .exits(0);
}
