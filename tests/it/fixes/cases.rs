//! Runs `testdata/rewrites`. A group has a `search` or `code` and what to `replace` it with, or the clauses of
//! a `rule`. A case is the body of a function, and either what that becomes, byte for byte, or
//! `! ` and the reason why it stays as it is.

use serde::Deserialize;

use crate::support::{Folder, read};

#[derive(Deserialize)]
struct Groups {
    group: Vec<Group>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    search: Option<String>,
    code: Option<String>,
    #[serde(default)]
    replace: String,
    #[serde(default)]
    rule: String,
    #[serde(default)]
    prelude: String,
    cases: Vec<(String, String)>,
}

impl Group {
    fn file(&self, body: &str) -> String {
        let head = "int f(int a, int b, int c, char *p, char *q, struct s *s, va_list list)";
        format!(
            "struct s {{ int n; char *p; }};\n{}{head}\n{{\n{body}\n}}\n",
            self.prelude
        )
    }

    fn faults(&self) -> Vec<String> {
        let folder = Folder::with(&[("own.pq", &format!("rule own {{ {} }}", self.rule))]);
        let name = |number: usize| format!("case{number}.c");
        for (number, (before, _)) in self.cases.iter().enumerate() {
            folder.write(&name(number), self.file(before));
        }
        let run = folder.pathq(&match (&self.search, &self.code) {
            (_, Some(code)) => vec![
                "search",
                "--code",
                code,
                "--replace",
                &self.replace,
                "--fix",
            ],
            (Some(search), _) => vec!["search", search, "--replace", &self.replace, "--fix"],
            _ => vec!["check", "--rules", "own.pq", "--select", "own", "--fix"],
        });
        assert!(run.status < 2, "{}", run.stderr);
        let fault = |(number, (before, after)): (usize, &(String, String))| {
            let about_it = format!("warning: {}:", name(number));
            let warnings = run.stderr.lines().filter(|it| it.starts_with(&about_it));
            let (told, left) = (warnings.collect::<String>(), folder.read(&name(number)));
            let is_right = match after.strip_prefix("! ") {
                Some(reason) => {
                    left == self.file(before)
                        && told.contains("not changed")
                        && told.contains(reason)
                }
                None => left == self.file(after) && told.is_empty(),
            };
            let body = left.split_once("\n{\n").map_or("", |it| it.1);
            (!is_right).then(|| format!("{before:?} should give {after:?}, not {body:?} {told}"))
        };
        self.cases.iter().enumerate().filter_map(fault).collect()
    }
}

fn run(name: &str) {
    let groups: Groups = toml::from_str(&read(&format!("testdata/rewrites/{name}.toml"))).unwrap();
    let faults: Vec<String> = groups.group.iter().flat_map(Group::faults).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_fix_groups_as_its_template_does() {
    run("grouping");
}

#[test]
fn a_fix_keeps_its_pieces_or_is_refused() {
    run("pieces");
}

#[test]
fn code_is_matched_and_rewritten_as_it_is_written() {
    run("code");
}
