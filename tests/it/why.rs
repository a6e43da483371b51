//! `pathq why`.

use crate::support::Folder;

const SOURCE: &str = "\
#include <stdlib.h>
char *kept;
void twice(char *p, char *q)
{
    free(p);
    free(p);
    free(q);
    free(q); // pathq: ignore[double-free] on purpose
}
void either(char *p, int c)
{
    if (c) free(p);
    if (!c) free(p);
}
void locking(char *p, char *q)
{
    lock(p);
    unlock(p);
    if (q) free(p);
    finish(p);
}
";

const RULES: &str = r#"
rule needless { match code { if ($p) free($p); } as $test report $test "needless" }
rule held { match call(lock($l)) (!call(unlock($l)))* call(finish($l)) as $end report $end "held" }
path keeps($l) = (!call(unlock($l)))*
rule kept { match call(lock($l)) as $start keeps($l) call(finish($l)) report $start "kept" }
rule elsewhere { match call(lock(_)) as $call and in_function(other) report $call "elsewhere" }
rule doubted { match call(lock(_)) as $call report $call "doubted" low "it is only a lock" }
rule plain { match call(finish(_)) as $call report $call "plain" }
rule better { supersedes plain match call(finish(_)) as $call report $call "better" }
"#;

fn project(settings: &str) -> Folder {
    let settings = format!("rules = [\"own.pq\"]\n{settings}");
    Folder::with(&[
        ("a.c", SOURCE),
        ("own.pq", RULES),
        ("pathq.toml", &settings),
    ])
}

#[track_caller]
fn tells(folder: &Folder, (rule, line): (&str, u32), status: i32, text: &str) {
    let run = folder
        .pathq(&["why", rule, &format!("a.c:{line}")])
        .exits(status);
    assert!(run.stdout.contains(text), "{}", run.stdout);
}

#[test]
fn it_shows_a_finding_or_what_hides_it() {
    let folder = project("");
    tells(
        &folder,
        ("double-free", 6),
        0,
        "`double-free` reports a.c:6",
    );
    tells(
        &folder,
        ("double-free", 5),
        1,
        "on the path of its finding at line 6",
    );
    tells(&folder, ("double-free", 8), 1, "a comment suppresses it");
    tells(
        &folder,
        ("doubted", 17),
        1,
        "Its confidence is low: it is only a lock",
    );
    tells(
        &folder,
        ("plain", 20),
        1,
        "`better` reports this line, and supersedes it",
    );
    tells(
        &project("ignore = [\"double-free\"]"),
        ("double-free", 6),
        1,
        "leaves the rule out",
    );
    let excepted = project("[per-function-ignores]\ntwice = [\"double-free\"]");
    tells(&excepted, ("double-free", 6), 1, "turns the rule off here");

    folder
        .pathq(&["check", "--write-baseline", "pathq.baseline"])
        .exits(0);
    folder.edit(
        "pathq.toml",
        "rules =",
        "baseline = \"pathq.baseline\"\nrules =",
    );
    tells(&folder, ("double-free", 6), 1, "the baseline lists it");
}

#[test]
fn it_shows_what_stops_a_pattern() {
    let folder = project("");
    tells(
        &folder,
        ("double-free", 13),
        1,
        "only on paths that cannot run",
    );
    tells(
        &folder,
        ("needless", 19),
        1,
        "Line 19 would match `if (_) free($p);`",
    );
    tells(
        &folder,
        ("held", 20),
        1,
        "`call(unlock($l))` comes first, at line 18",
    );
    tells(
        &folder,
        ("kept", 17),
        1,
        "`keeps($l)` does not get past line 18",
    );
    tells(
        &folder,
        ("elsewhere", 17),
        1,
        "(line 17)\n  no   and in_function(other)",
    );
}

#[test]
fn it_takes_a_place_as_a_finding_has_it_and_refuses_others() {
    let folder = project("");
    folder.pathq(&["why", "double-free", "a.c:6:5"]).exits(0);
    folder
        .pathq(&["why", "double-free", "a.c"])
        .exits(2)
        .says("write the file and the line");
    folder
        .pathq(&["why", "double-free", "a.c:99"])
        .exits(2)
        .says("its last is 21");
    folder
        .pathq(&["why", "double-fre", "a.c:6"])
        .exits(2)
        .says("`double-free`");
}
