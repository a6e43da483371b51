//! The flags of a compilation database.

use serde_json::json;

use crate::layouts::reports_marked;
use crate::support::{Folder, pathq_in};

/// Has its marked bug only if `READY` is true, and another if it is not.
const SOURCE: &str = "#include <stdlib.h>\n\
    int f(char *p) { if (!READY) free(p); return *p; }\n\
    int g(char *p) { if (READY) free(p); return *p; } // BUG\n";

/// `entries` are files, from `root`, with their flags; a `~` stands for `root` there.
fn database(root: &str, entries: &[(&str, &str)]) -> String {
    let entry = |(file, flags): &(&str, &str)| {
        let command = format!("cc {} -c {root}/{file}", flags.replace('~', root));
        json!({"directory": format!("{root}/build"), "file": format!("{root}/{file}"), "command": command})
    };
    json!(entries.iter().map(entry).collect::<Vec<_>>()).to_string()
}

#[test]
fn each_way_to_give_a_macro_is_heeded_wherever_the_database_was_made() {
    let entries = [
        ("define.c", "--define-macro=READY"),
        ("include.c", "-include ~/build/forced.h"),
        ("imacros.c", "-imacros forced.h"),
        ("searched.c", "-I~/build -include ready/on.h"),
        ("precompiled.c", "-include ~/build/pch.h"),
        ("response.c", "@flags.rsp"),
        (
            "char.c",
            "-funsigned-char \"-DREADY=((char)200 > 0 && '\\377' == CHAR_MAX)\"",
        ),
        ("build/unity.c", "-DREADY"),
        ("header.c", "-DREADY"),
        ("default.c", "-DREADY"),
    ];
    for root in ["/builds/app", r"C:\builds\app"] {
        let database = database(root, &entries);
        let absolute = |file| format!("#include \"{root}/{file}\"\n");
        let (pch, unity) = (absolute("build/forced.h"), absolute("sub/member.c"));
        let with_default = format!("#ifndef READY\n#define READY 0\n#endif\n{}", &SOURCE[20..]);
        let mut files = vec![
            (".gitignore", "build/\n"),
            ("build/compile_commands.json", &database),
            ("build/forced.h", "#define READY 1\n"),
            ("other/forced.h", "#define READY 0\n"),
            ("build/ready/on.h", "#define READY 1\n"),
            ("build/pch.h", &pch),
            ("build/flags.rsp", "-DREADY=1\n"),
            ("build/unity.c", &unity),
            ("sub/member.c", SOURCE),
            ("header.c", "#include \"header.h\"\n"),
            ("header.h", SOURCE),
            ("default.c", &with_default),
        ];
        files.extend(entries[..7].iter().map(|it| (it.0, SOURCE)));
        reports_marked(&files, &[]);
    }
}

#[test]
fn a_copy_of_a_tree_uses_its_own_headers() {
    let folder = Folder::with(&[
        ("old/a.c", SOURCE),
        ("old/on.h", "#define READY 0\n"),
        ("new/a.c", SOURCE),
        ("new/on.h", "#define READY 1\n"),
    ]);
    let old = folder.path("old").display().to_string();
    folder.write(
        "new/compile_commands.json",
        database(&old, &[("a.c", "-include ~/on.h")]),
    );
    let run = pathq_in(folder.path("new"), &["check", "--format", "json"]);
    assert_eq!(run.findings(), ["a.c:3 use-after-free"]);
}

#[test]
fn what_cannot_be_heeded_is_pointed_out() {
    let folder = Folder::with(&[
        ("repo/a.c", "int a;\n"),
        ("outside.rsp", "-Da=private_word"),
    ]);
    let run = |entry| {
        let root = folder.path("repo").display().to_string();
        folder.write("repo/compile_commands.json", database(&root, &[entry]));
        pathq_in(folder.path("repo"), &["check"]).exits(0)
    };
    run(("gone.c", "")).says("none of its entries");
    run(("a.c", "-include made.h @~/../outside.rsp"))
        .says("made.h is not found")
        .says("outside the project");
}
