//! Whose function a name means: the project's, a modelled library's, or that of a user's row.

use crate::support::{Folder, ROOT, pathq_in};

const POOL: &str = "static char pool[64];\nvoid *kmalloc(long n, int f) { return pool + n + f; }\n";
const CALLER: &str = "int f(void)\n{\n    return kmalloc(8, 0) != 0;\n}\n";
const LEAK: [&str; 1] = ["use.c:3 memory-leak"];

#[test]
fn the_libraries_cases_give_exactly_their_marks() {
    pathq_in(ROOT, &["test", "testdata/libraries"])
        .exits(0)
        .says(" 0 failed");
}

#[test]
fn a_shipped_model_yields_to_a_body_unless_the_program_holds_the_library() {
    let folder = Folder::with(&[("pool.c", POOL), ("use.c", CALLER)]);
    let cached = ["--cache-dir", "cache"];
    assert!(folder.findings(&cached).is_empty());
    folder.write("include/linux/slab.h", "void *kmalloc(long, int);\n");
    assert_eq!(folder.findings(&cached), LEAK);
}

#[test]
fn a_users_row_overrides_a_body() {
    let row = "extend fact allocator(kmalloc)\n";
    let folder = Folder::with(&[("pool.c", POOL), ("use.c", CALLER), ("own.pq", row)]);
    assert_eq!(folder.findings(&["--rules", "own.pq"]), LEAK);
}

#[test]
fn a_users_function_can_act_as_another() {
    let rows = "extend fact harmless(get)\nextend fact acts_as(get, arg0 & FRESH, malloc)\n";
    let code = "int f(void)\n{\n    return get(ZEROED | FRESH) != 0;\n}\nint g(void) { return get(ZEROED) != 0; }\n";
    let folder = Folder::with(&[("use.c", code), ("own.pq", rows)]);
    assert_eq!(folder.findings(&["--rules", "own.pq"]), LEAK);
}
