use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::api::Project;
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::Settings;

const FILES: [&str; 4] = ["a.c", "b.c", "sub/c.c", "own.h"];

/// A file is a random choice of these, in which `@` is its own letter. They bear on one another
/// through calls, names, globals, pointers, counts and headers.
const PIECES: &[&str] = &[
    "void drop(int *p) { free(p); }",
    "void drop(int *p) { }",
    "static void drop(int *p) { }",
    "__attribute__((weak)) void drop(int *p) { free(p); }",
    "void relay(int *p) { drop(p); }",
    "void again(int *p) { if (*p) again(p); relay(p); }",
    "int use_@(int *p) { relay(p); return *p; }",
    "int direct_@(int *p) { drop(p); return *p; }",
    "int guarded_@(int *p) { if (!mode) free(p); return mode ? 0 : 1 / mode; }",
    "void set_@(void) { mode = 1; }",
    "void broken_@(void) { mode mode = = ; ) }",
    "void unclosed_@(void) { if (mode) {",
    "void install_@(struct ops *o) { o->end = drop; }",
    "int hooked_@(struct ops *o, int *p) { o->end(p); return *p; }",
    "void foreign_@(void) { vendor_set(); }",
    "void vendor_set(void) { }",
    "int main(void) { return 0; }",
    "int lose_@(void) { char *p = malloc(1); return p != 0; }",
    "int tests_@(void) { return ready() || ready() || ready() || ready() || ready() || ready(); }",
    "void trusts_@(void) { ready(); }",
    "#define END(p) free(p)\n#include \"template.h\"",
    "\n\n/* moves what follows */",
];

const FIXED: [(&str, &str); 4] = [
    ("pathq.toml", "exclude = ['vendor/']"),
    (
        "globals.c",
        "int mode;\nstruct ops { void (*end)(int *); };",
    ),
    (
        "vendor/v.h",
        "extern int mode;\nvoid vendor_set(void) { mode = 2; }",
    ),
    (
        "template.h",
        "static int made(int *p) { END(p); return *p; }",
    ),
];

fn text_of(file: usize, pieces: &[usize]) -> String {
    let head = match FILES[file] {
        "own.h" => "struct ops { void (*end)(int *); };\n",
        _ => "#include \"own.h\"\n#include \"vendor/v.h\"\n",
    };
    let pieces = pieces
        .iter()
        .map(|&it| PIECES[it].replace('@', &file.to_string()) + "\n");
    head.to_owned() + &pieces.collect::<String>()
}

struct Fixture {
    folder: tempfile::TempDir,
    settings: Settings,
    rules: Rules,
}

impl Fixture {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let own = (0..FILES.len()).map(|it| (FILES[it], text_of(it, &[])));
        for (name, text) in own.chain(FIXED.map(|(name, text)| (name, text.to_owned()))) {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let settings = Settings::discover(&[folder.path()]).unwrap();
        let rules = Rules::load(&settings).unwrap();
        Self {
            folder,
            settings,
            rules,
        }
    }

    fn open(&self) -> Project {
        Project::open(&[self.folder.path()], &self.settings).unwrap()
    }
}

/// `PATHQ_TEST_EDITS=450` makes more edits.
#[test]
fn after_each_random_edit_the_findings_are_those_of_a_cold_run() {
    let edits = std::env::var("PATHQ_TEST_EDITS").map_or(60, |it| it.parse().unwrap());
    let (fixture, mut random) = (Fixture::new(), fastrand::Rng::with_seed(3));
    let (mut resident, mut pieces) = (fixture.open(), FILES.map(|_| Vec::new()));
    let mut findings_seen = 0;
    for edit in 0..edits {
        let file = random.usize(..if edit % 4 == 0 { 4 } else { 3 });
        let own = &mut pieces[file];
        if own.len() > random.usize(2..7) {
            own.remove(random.usize(..own.len()));
        }
        own.insert(random.usize(..=own.len()), random.usize(..PIECES.len()));
        let (path, text) = (fixture.folder.path().join(FILES[file]), text_of(file, own));
        std::fs::write(&path, &text).unwrap();
        resident.overlay(&path, Some(Source::new(text)));

        let asked = fixture
            .folder
            .path()
            .join(FILES[random.usize(..FILES.len())]);
        let warm = resident.check_file(&fixture.rules, &asked).unwrap();
        let mut cold = fixture.open().check_all(&fixture.rules).unwrap();
        cold.findings.retain(|it| it.location.path == warm.files[0]);
        assert_eq!(
            warm.findings, cold.findings,
            "after edit {edit}: {pieces:?}"
        );
        findings_seen += warm.findings.len();
    }
    assert!(findings_seen > edits / 4, "{findings_seen}");
    assert!(
        (2..edits / 2).contains(&resident.loads()),
        "{}",
        resident.loads()
    );
}

#[test]
fn a_new_function_loads_nothing_and_a_cancelled_check_loses_nothing() {
    let fixture = Fixture::new();
    let (mut project, path) = (fixture.open(), fixture.folder.path().join("a.c"));
    let flag = Arc::new(AtomicBool::new(true));
    project.cancel_on(flag.clone());
    assert!(project.check_file(&fixture.rules, &path).is_err());
    project.overlay(&path, Some(Source::new(text_of(0, &[0, 7, 9]))));
    assert!(project.check_file(&fixture.rules, &path).is_err());

    flag.store(false, Ordering::Relaxed);
    let report = project.check_file(&fixture.rules, &path).unwrap();
    assert_eq!(
        (&*report.findings[0].rule, project.loads()),
        ("use-after-free", 1)
    );
}
