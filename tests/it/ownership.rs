//! Contracts and counted references: the shipped ones, with and without headers, and a user's.

use crate::support::{Folder, ROOT, pathq_in};

#[test]
fn the_cases_give_exactly_their_marks() {
    pathq_in(ROOT, &["test", "testdata/references"])
        .exits(0)
        .says(" 0 failed");
}

#[test]
fn a_contract_speaks_for_the_macros_and_inline_functions_of_its_library() {
    let header = "typedef struct { long ob_refcnt; } PyObject;
typedef struct { PyObject base; PyObject **items; } List;
PyObject *PyList_New(long);
void destroy(PyObject *);
static inline void Py_INCREF(PyObject *o) { o->ob_refcnt++; }
#define Py_INCREF(o) Py_INCREF((PyObject *)(o))
#define Py_DECREF(o) do { PyObject *t = (o); if (--t->ob_refcnt == 0) destroy(t); } while (0)
#define PyList_SET_ITEM(list, i, item) (((List *)(list))->items[i] = (item))
";
    let code = "#include \"Python.h\"
void balanced(void) { PyObject *o = PyList_New(0); if (o) { Py_INCREF(o); Py_DECREF(o); Py_DECREF(o); } }
void too_few(void) { PyObject *o = PyList_New(0); if (o) { Py_INCREF(o); Py_DECREF(o); } }
void too_many(PyObject *l) { PyObject *o = PyList_New(0); if (o) { PyList_SET_ITEM(l, 0, o); Py_DECREF(o); } }
";
    let folder = Folder::with(&[("Python.h", header), ("a.c", code)]);
    assert_eq!(
        folder.findings(&[]),
        ["a.c:3 memory-leak", "a.c:4 double-free"]
    );
}

#[test]
fn a_users_struct_and_family_need_a_line_each() {
    let rows = "extend fact initializer(buf_init, 0)
extend fact finalizer(buf_fini, 0)
extend fact borrows(buf_add)
extend fact allocator(pool_take)
extend fact family(pool_take, pool)
";
    let code = "struct buf { char *data; };
static void finish(struct buf *b) { buf_fini(b); }
void finished(void) { struct buf b; buf_init(&b); buf_add(&b, 1); finish(&b); }
void forgotten(void) { struct buf b; buf_init(&b); buf_add(&b, 1); }
void callers(struct buf *b) { buf_init(b); }
void mixed(void) { free(pool_take()); }
";
    let folder = Folder::with(&[("own.pq", rows), ("a.c", code)]);
    assert_eq!(
        folder.findings(&["--rules", "own.pq"]),
        ["a.c:4 resource-leak", "a.c:6 mismatched-release"]
    );
}

#[test]
fn a_row_for_an_argument_that_the_function_lacks_is_a_warning() {
    let code = "void put(void *), say(const char *, ...), reset(void);
#define GIVE(queue, item) give(queue, item, 0)
void f(void *p) { put(pick(1, 2, 3)); say(\"a\"); GIVE(0, p); }
";
    let check = |row: &str| {
        let folder = Folder::with(&[("own.pq", &format!("extend fact {row}\n")), ("a.c", code)]);
        folder.pathq(&["check", "--rules", "own.pq"]).exits(0)
    };
    for (row, why) in [
        (
            "drops_reference(put, 1)",
            "argument 1 and the function takes 1",
        ),
        ("steals(GIVE, 1 | 2)", "argument 2 and the function takes 2"),
        ("closer(reset, 0)", "argument 0 and the function takes 0"),
        (
            "outcome(put, arg3 == 0)",
            "argument 3 and the function takes 1",
        ),
        ("steals(put, first)", "no position of an argument"),
        ("steals(put, -1)", "no position of an argument"),
    ] {
        check(row).says("own.pq:1: this row for").says(why);
    }
    for row in ["steals(put, 0)", "steals(say, 7)", "steals(GIVE, 1)"] {
        let run = check(row);
        assert!(!run.stderr.contains("no effect"), "{run:?}");
    }
}
