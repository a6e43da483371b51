//! Naming conventions: all that the reader guesses from how a name is spelled.
//!
//! With no system headers and no build, many names are never declared. Each function here is one
//! guess, with the C that it is for. A guess that can change findings in code that would parse without
//! it is also an [`Assumption`](crate::assumption::Assumption), with a count and a switch. What the
//! parser guesses from the tokens *around* a name is in `parse/ambiguity.rs`.

use crate::graph::Symbol;

/// Whether one of the parts of `name` between underscores is among `words`, in any letter case.
fn has_word(name: &str, words: &[&str]) -> bool {
    let is_listed = |part: &str| words.iter().any(|it| it.eq_ignore_ascii_case(part));
    name.split('_').any(is_listed)
}

fn contains(name: &[u8], part: &str) -> bool {
    let mut runs = name.windows(part.len());
    runs.any(|it| it.eq_ignore_ascii_case(part.as_bytes()))
}

fn ends_with(name: &str, end: &str) -> bool {
    let start = name.len().checked_sub(end.len());
    start.is_some_and(|start| name.as_bytes()[start..].eq_ignore_ascii_case(end.as_bytes()))
}

// What kind of name it is.

/// A macro or a constant, and no variable or function: `LIMIT`, `GET(x)`.
pub fn is_capitals(name: &[u8]) -> bool {
    !name.iter().any(u8::is_ascii_lowercase) && name.iter().any(u8::is_ascii_uppercase)
}

/// A macro for an attribute: `static int __init f(_In_ int a UNUSED)`.
pub fn is_attribute_shaped(name: &[u8]) -> bool {
    matches!(name, [b'_', b'_' | b'A'..=b'Z', ..]) || name.len() > 1 && is_capitals(name)
}

/// A type: `(thing_t)-1` is a cast.
pub fn is_type_name(name: &str) -> bool {
    name.ends_with("_t")
}

/// The last enumerator, which only counts the others: `enum { RED, BLUE, COLOR_COUNT }`.
pub fn is_count_name(name: &str) -> bool {
    has_word(name, &["count", "cnt", "max", "num", "nr", "last", "end"])
}

// Macros in statements and expressions.

/// The head of a loop: `list_for_each(p, head) { … }`.
pub fn is_loop_name(name: &str) -> bool {
    let words = ["for", "forall", "each", "loop", "while", "iter", "iterate"];
    contains(name.as_bytes(), "foreach") || has_word(name, &words)
}

/// An assertion: `lua_assert(p)` or `DEBUGASSERT(p)`, but not `static_assert` or `reset_deassert`.
pub fn is_assertion_name(name: Symbol) -> bool {
    let name = name.text().trim_end_matches('_');
    let others = ["static_assert", "staticassert", "time_assert", "deassert"];
    ends_with(name, "assert") && !others.iter().any(|it| ends_with(name, it))
}

/// A place that no run gets to: `default: g_unreachable();`.
pub fn is_unreachable_name(name: &str) -> bool {
    ends_with(name, "unreachable")
}

/// A hint that is only its condition: `if (G_UNLIKELY(!p))`.
pub fn is_hint_name(name: &str) -> bool {
    ends_with(name, "likely")
}

/// A lock's operation, which a build with no threads defines as nothing: `git_mutex_unlock(m)`.
pub fn is_lock_operation_name(name: &str) -> bool {
    let is_of = |kind| contains(name.as_bytes(), kind);
    ends_with(name, "lock") && ["mutex", "rwlock", "pthread_spin"].into_iter().any(is_of)
}

/// Whether the code of `IF_FEATURE(code)` or `IF_NOT_FEATURE(code)` stays where the feature is on.
pub fn switch_keeps_code(name: &str) -> Option<bool> {
    Some(!name.strip_prefix("IF_")?.starts_with("NOT_"))
}

// Macros in declarations.

/// `NORETURN void die(void);`
pub fn is_noreturn_name(name: &str) -> bool {
    let has = |part| contains(name.as_bytes(), part);
    has("noreturn") || has("no_return") || name == "__dead"
}

/// `_cleanup_free_ char *p = malloc(8);`
pub fn is_cleanup_name(name: &str) -> bool {
    (["cleanup", "_auto", "_free"].iter()).any(|part| contains(name.as_bytes(), part))
}

/// `TU_ATTR_WEAK void board_init(void) { }`
pub fn is_weak_name(name: &str) -> bool {
    has_word(name, &["weak"])
}

/// A variable that the hardware sets, or keeps over a reset: `__no_init int boots;`.
pub fn is_placing_name(name: &str) -> bool {
    let mut words = "at no_init noinit persistent sfr sfr16 sfr32 sbit eeprom io".split(' ');
    words.any(|it| it.eq_ignore_ascii_case(name.trim_matches('_')))
}

/// An attribute whose argument is a deallocator: `FILE *open_log(void) ATTR_MALLOC(fclose, 1);`.
pub fn names_deallocator(name: &[u8]) -> bool {
    contains(name, "malloc") || contains(name, "deallo")
}

// Macros at file scope.

/// A macro that may declare its arguments: `DEFINE_LIST(pending);`.
pub fn is_declaring_name(name: &[u8]) -> bool {
    contains(name, "DEF") || contains(name, "DEC")
}

/// Two macros that may hold a function's outermost braces: `BEGIN_CASE(x) { … } END_CASE`.
pub fn are_function_brackets(first: &[u8], last: &[u8]) -> bool {
    let is = |name, words| is_capitals(name) && has_word(&String::from_utf8_lossy(name), words);
    is(last, &["END"]) && is(first, &["BEGIN", "START"])
}

// Macros in `#if`.

/// Only C++ and assembly have it, so the branch of an `#ifdef __cplusplus` is dead.
pub fn is_foreign_macro(name: Symbol) -> bool {
    const FOREIGN: [Symbol; 4] = [
        Symbol::constant("__cplusplus"),
        Symbol::constant("c_plusplus"),
        Symbol::constant("__ASSEMBLER__"),
        Symbol::constant("__ASSEMBLY__"),
    ];
    FOREIGN.contains(&name)
}

/// Only a test's build has it, so what an `#ifdef UNIT_TEST` defines is not the product's.
pub fn is_test_macro(name: &str) -> bool {
    let words = [
        "test", "tests", "testing", "unittest", "mock", "mocks", "stub", "stubs",
    ];
    has_word(name, &words) && !has_word(name, &["no", "not", "without", "disable", "omit"])
}

/// The operating system of the default configuration.
pub const DEFAULT_SYSTEM: Symbol = Symbol::constant("__linux__");

/// The macros that stand for each operating system. `#ifdef _WIN32` and `#ifdef __APPLE__` never hold
/// in one configuration.
pub const SYSTEMS: [&[Symbol]; 8] = [
    &[
        Symbol::constant("_WIN32"),
        Symbol::constant("_WIN64"),
        Symbol::constant("WIN32"),
    ],
    &[DEFAULT_SYSTEM],
    &[Symbol::constant("__APPLE__")],
    &[Symbol::constant("__FreeBSD__")],
    &[Symbol::constant("__NetBSD__")],
    &[Symbol::constant("__OpenBSD__")],
    &[Symbol::constant("__sun")],
    &[Symbol::constant("_AIX")],
];
