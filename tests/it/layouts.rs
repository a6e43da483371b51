//! However a project is laid out, all its C is checked or named, and the layout causes no false error.

use crate::support::Folder;

const BUG: &str = "int bug(char *p) { free(p); return *p; } // BUG\n";
const READS: &str = "int level(void) { int v; board_read(&v); return v; }\n";

/// Checks the project under `--strict`. Exactly the lines that end in `// BUG` must be reported.
#[track_caller]
pub fn reports_marked(files: &[(&str, &str)], args: &[&str]) -> Folder {
    let folder = Folder::with(files);
    let marked = files.iter().flat_map(|(name, text)| {
        let lines = (1..)
            .zip(text.lines())
            .filter(|it| it.1.ends_with("// BUG"));
        lines.map(move |(line, _)| format!("{name}:{line}"))
    });
    let found = folder.findings(&[&["--strict"], args].concat());
    let found = found.iter().flat_map(|it| it.split(' ').next());
    let (mut marked, mut found): (Vec<_>, Vec<_>) = (marked.collect(), found.collect());
    marked.sort();
    found.sort();
    assert_eq!(found, marked);
    folder
}

fn unmarked(text: &str) -> String {
    text.replace("// BUG", "")
}

#[test]
fn included_sources_are_checked_whatever_their_extension() {
    let includes = "#include \"a.inc\"\n#include \"far.tmpl\"\n#include \"bare\"\n\
                    #include \"made.inc\"\n#include \"third.def\"\n";
    let silent = unmarked(BUG);
    let files = [
        ("src/a.c", includes),
        ("src/a.inc", &format!("{BUG}#include \"inner.tbl\"\n")),
        ("src/inner.tbl", BUG),
        ("src/bare", BUG),
        ("parts/far.tmpl", BUG),
        ("src/made.inc", &silent),
        ("src/third.def", &silent),
        ("src/unused.inc", "mov a, #1 }"),
        ("src/cpp.h", "namespace n {\n#include \"cpp.inl\"\n}\n"),
        ("src/cpp.inl", &silent),
        (".gitignore", "made.*\n"),
    ];
    reports_marked(&files, &["--exclude", "third.def"]);
    reports_marked(&[("a.c", includes), ("a.inc", BUG)], &["a.c"]);
}

#[test]
fn a_list_may_fill_a_table_and_also_make_functions() {
    let user = "enum op {\n#define OP(name, code) name,\n#include \"ops.def\"\n#undef OP\n};\n\
        int run(int op, char *p) { switch (op) {\n\
        #define OP(name, code) case name: { break; }\n#include \"ops.def\"\n#undef OP\n} return 0; }\n\
        #define OP(name, code) int do_##name(char *p) { code; return *p; }\n#include \"ops.def\"\n";
    let list = "OP(keep, (void)p)\nOP(drop, free(p)) // BUG\n";
    reports_marked(&[("a.c", user), ("ops.def", list)], &[]);
}

#[test]
fn each_instantiation_of_a_template_is_checked_and_a_place_is_reported_once() {
    let template = "static int NAME(char *p) { DROP(p); return *p; } // BUG\n";
    let guarded = format!("#ifndef T_H\n#define T_H\n{template}#endif\n");
    let once = format!("#pragma once\n{template}");
    let arguments = |name, drop| format!("#define NAME {name}\n#define DROP(p) {drop}\n");
    let (keep, drop) = (arguments("keep", "(void)p"), arguments("drop", "free(p)"));
    let again = arguments("again", "free(p)");
    let with = |arguments: &str, file: &str| {
        format!("{arguments}#include \"{file}\"\n#undef NAME\n#undef DROP\n")
    };
    let all = |file| [&keep, &drop, &again].map(|it| with(it, file)).concat();
    let in_branches = format!(
        "#ifndef ON\n{}#else\n{}#endif\n",
        with(&keep, "branch.h"),
        with(&drop, "branch.h")
    );
    reports_marked(
        &[
            ("one.c", &(all("plain.h") + &all("wrapper.h"))),
            ("plain.h", template),
            ("wrapper.h", "#include \"wrapped.inc\"\n"),
            ("wrapped.inc", template),
            (
                "a.c",
                &(with(&keep, "guarded.h") + &with(&keep, "once.h") + &with(&keep, "t.c")),
            ),
            (
                "b.c",
                &(with(&drop, "guarded.h") + &with(&drop, "once.h") + &with(&drop, "t.c")),
            ),
            ("guarded.h", &guarded),
            ("once.h", &once),
            ("t.c", &format!("#include <stdlib.h>\n{template}")),
            (
                "by_header_1.c",
                "#include \"keep.h\"\n#include \"by_header.h\"\n",
            ),
            (
                "by_header_2.c",
                "#include \"drop.h\"\n#include \"by_header.h\"\n",
            ),
            ("keep.h", &keep),
            ("drop.h", &drop),
            ("by_header.h", &guarded),
            ("branches.c", &in_branches),
            ("branch.h", template),
        ],
        &[],
    );
}

#[test]
fn calls_mean_the_instantiation_of_their_own_file() {
    let user = |drop: &str, mark: &str| {
        format!(
            "static void release(char *p) {{ {drop}; }}\n#include \"t.inc\"\n\
             int f(char *p) {{ outer(p); return *p; }}{mark}\n"
        )
    };
    let template =
        "static void inner(char *p) { release(p); }\nstatic void outer(char *p) { inner(p); }\n";
    let (keeps, drops) = (user("(void)p", ""), user("free(p)", " // BUG"));
    let files = [
        ("a.c", &*keeps),
        ("b.c", &drops),
        ("c.c", &keeps),
        ("t.inc", template),
    ];
    let folder = reports_marked(&files, &[]);
    folder.pathq(&["check", "--stats"]).says(" functions=10 ");
}

#[test]
fn a_template_may_have_defaults_and_undefine_its_arguments() {
    let template = "#ifndef DROP\n#define DROP(p) free(p)\n#endif\n\
                    static void NAME(char *p) { DROP(p); }\n#undef NAME\n#undef DROP\n";
    let user = "#define NAME keep\n#define DROP(p) (void)p\n#include \"t.h\"\n\
                #define NAME drop\n#include \"t.h\"\n\
                int f(char *p) { keep(p); return *p; }\nint g(char *p) { drop(p); return *p; } // BUG\n";
    reports_marked(&[("a.c", user), ("t.h", template)], &[]);
}

#[test]
fn a_c_template_need_not_parse_without_its_arguments() {
    let template =
        "#include <stdlib.h>\nstatic int f(char *p) { free(p); return *p PLUS 1; } // BUG\n";
    let user = "#define PLUS +\n#include \"t.c\"\nBEGIN_DECLS\n#include \"b.inc\"\nint x;\n";
    let folder = reports_marked(&[("a.c", user), ("t.c", template), ("b.inc", BUG)], &[]);
    folder.edit("a.c", "PLUS +", "PLUS + /");
    folder.pathq(&["check", "--strict"]).exits(2).says("t.c:2");
}

#[test]
fn a_header_that_includes_cpp_is_cpp() {
    let user = "#include \"get.h\"\ninline int f() { int v; get(v); return v; }\n";
    let files = [
        ("a.h", user),
        ("get.h", "void get(int &out);\n"),
        ("b.h", BUG),
    ];
    reports_marked(&files, &[]);
}

#[test]
fn a_cached_template_is_read_again_for_a_new_includer() {
    let template = "#pragma once\nstatic int f(char *p) { DROP(p); return *p; }\n";
    let folder = Folder::with(&[
        ("a.c", "#define DROP(p)\n#include \"t.h\"\n"),
        ("t.h", template),
    ]);
    let check = || folder.findings(&["--cache-dir", ".cache"]);
    assert_eq!(check(), [""; 0]);
    folder.write("z.c", "#define DROP(p) free(p)\n#include \"t.h\"\n");
    assert_eq!(check(), ["t.h:2 use-after-free"]);
}

#[test]
fn strict_names_each_kind_of_unread_code() {
    let files = [
        ("argument.c", "int x;\nHANDLER(f, { run(); });\n"),
        ("head.c", "int x;\nint f(void) -> int { return 0; }\n"),
        ("include.c", "void f(void) {\n#include \"made.inc\"\n}\n"),
        (
            "itself.c",
            "#ifndef NAME\n#include \"itself.c\"\n#else\nvoid NAME(void) { }\n#endif\n",
        ),
        ("assembly.c", "int x;\n#asm\nvoid f(void) { }\n"),
    ];
    let mut run = Folder::with(&files).pathq(&["check", "--strict"]).exits(2);
    for (name, _) in files {
        run = run.says(&format!("{name}:2"));
    }
}

#[test]
fn a_weak_body_does_not_speak_for_a_call() {
    let body = "int board_read(int *out) { return 0; }\n";
    let spellings = [
        "__attribute__((weak))",
        "[[gnu::weak]]",
        "__weak",
        "BOARD_WEAK",
        "#define W __attribute__((__weak__))\nW",
        "#ifdef __CC_ARM\n#define WEAK __weak\n#else\n#define WEAK\n#endif\nWEAK",
        "#pragma weak board_read\n",
        "int board_read(int *) __attribute__((weak));\n",
        "_Pragma(\"weak board_read\")\n",
        "asm(\".weak board_read\");\n",
    ];
    let weak = (0..)
        .zip(spellings)
        .map(|(n, it)| (format!("{n}.c"), format!("{it} {body}{READS}")));
    let weak: Vec<(String, String)> = weak.collect();
    let mut files: Vec<(&str, &str)> = weak.iter().map(|(name, text)| (&**name, &**text)).collect();
    files.extend([
        (
            "hal/hal.c",
            "__weak void drop(char *p) { }\n__weak int scale = 0;\n\
             int f(char *p) { drop(p); return *p; } // BUG\nint g(void) { return 1 / scale; }\n",
        ),
        (
            "hal/user.c",
            "int h(char *p) { drop(p); return *p; } // BUG\n",
        ),
        (
            "later.c",
            "int late(int *out) { return 0; }\nint late(int *) __attribute__((weak));\n\
             int f(void) { int v; late(&v); return v; }\n",
        ),
        ("board/board.c", "void drop(char *p) { free(p); }\n"),
        (
            "own.c",
            "__weak int own(char *p) { free(p); return *p; } // BUG\n",
        ),
    ]);
    reports_marked(&files, &[]);
}

#[test]
fn tests_and_examples_do_not_speak_for_the_product() {
    let stub = "int board_read(int *out) { return 0; }\n";
    let product = "#include \"hal.h\"\nextern int count;\nint share(int x) { return x / count; }\n\
                   int get(void) { int v; FETCH(&v); return v; }\n";
    reports_marked(
        &[
            ("src/a.c", &format!("{product}{READS}")),
            ("src/board_stub.c", stub),
            (
                "src/b.c",
                &format!("#ifdef UNIT_TEST\n{stub}#endif\n{READS}"),
            ),
            ("examples/main.c", stub),
            ("tests/stubs.c", &format!("int count = 0;\n{stub}")),
            ("tests/mocks/hal.h", "#define FETCH(p) 0\n"),
            (
                "tests/whole.c",
                "#define FETCH(p) 0\n#include \"../src/a.c\"\n",
            ),
            ("tests/own.c", &READS.replace('\n', " // BUG\n")),
        ],
        &[],
    );
}

#[test]
fn any_number_of_boards_count_while_they_agree() {
    let caller = "int f(char *p) { hal_free(p); return *p; }\n";
    let folder = Folder::with(&[("app/a.c", caller)]);
    let mut boards = 0..;
    for count in [9, 91] {
        for n in boards.by_ref().take(count) {
            let code = format!(
                "void hal_free(char *p) {{ note{}({n}); free(p); }}\n",
                n % 3
            );
            folder.write(&format!("port/b{n}/hal.c"), code);
        }
        assert_eq!(folder.findings(&[]), ["app/a.c:1 use-after-free"]);
    }
    assert!(folder.pathq(&["check"]).stdout.contains("in `hal_free`"));
    folder.write("port/b50/hal.c", "void hal_free(char *p) { }\n");
    folder.write("port/b7/user.c", caller);
    assert_eq!(folder.findings(&[]), ["port/b7/user.c:1 use-after-free"]);
}

#[test]
fn other_languages_and_the_hardware_may_write_a_global() {
    let divide = |name| format!("int {name}; int by_{name}(int x) {{ return x / {name}; }}\n");
    let names = [
        "cpp",
        "grammar",
        "assembly",
        "header",
        "excluded",
        "inline_asm",
        "block",
    ];
    let code = names.map(divide).concat()
        + &divide("nobody").replace('\n', " // BUG\n")
        + "void tick(void) { __asm__(\"nop\\n\\tincl inline_asm\"); }\n#asm\n inc _block\n#endasm\n\
           int port @ 0x10; __no_init int kept; int pin _at_ 0x20; __sfr __at 0x80 int P0;\n\
           int read_all(int x) { return x / port + x / kept + x / pin + x / P0; }\n\
           int main(void) { return 0; }\n";
    reports_marked(
        &[
            ("a.c", &code),
            (
                "main.cpp",
                "int main(int n, char **) { cpp = n; if (nobody) return nobody == 1; } // nobody\n",
            ),
            ("parse.y", "%%\nline: 'x' { grammar++; };\n"),
            ("start.S", "movl $1, _assembly\n"),
            ("set.h", "class A { void set() { header = 1; } };\n"),
            (
                "third/b.c",
                "extern int excluded; void set(void) { excluded = 1; }\n",
            ),
        ],
        &["--exclude", "third"],
    );
}

#[test]
fn settings_that_have_no_effect_are_pointed_out() {
    let config = "exclude = ['old/', 'gone/']\ninclude = ['src', 'headers']\n\
                  define = ['USED', 'UNSED']\n[per-path-ignores]\n'tset/' = ['memory-leak']\n";
    let folder = Folder::with(&[
        ("pathq.toml", config),
        ("src/a.c", "int a = USED;\n"),
        ("src/pathq.toml", ""),
        ("old/pathq.toml", ""),
    ]);
    let run = folder.pathq(&["check", "-Inowhere"]).exits(0);
    assert_eq!(run.stderr.matches("warning").count(), 6, "{}", run.stderr);
    for word in [
        "`gone/`",
        "headers",
        "UNSED",
        "`tset/`",
        "src/pathq.toml",
        "nowhere",
    ] {
        assert!(run.stderr.contains(word), "{word}: {}", run.stderr);
    }
}
