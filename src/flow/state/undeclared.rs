//! What the spelling of a name says of its value, where its header is generated or not in the tree.
//!
//! ```c
//! if (status != GSS_S_COMPLETE)   // zero
//!     return ENOMEM;              // positive
//! return PROF_NO_SECTION;         // as a code that is returned, not zero
//! ```
//!
//! Invariant: these only recognise a spelling. What is concluded from one is a named assumption.

use crate::flow::value::Sign;
use crate::graph::{Head, TermId, Terms};

/// Functions, sizes and error numbers are not zero. Other undeclared names may be.
pub fn sign_of_name(name: &str) -> Sign {
    let is_error_number = name.starts_with('E') && !name.contains('_') && name != "EOF";
    let is_function_or_size = name.starts_with(|first: char| first.is_lowercase());
    if is_error_number || is_function_or_size {
        Sign::Positive
    } else if is_error_code(name) {
        Sign::NotZero
    } else {
        Sign::Any
    }
}

/// `LIB_ERR_NO_MEMORY`, but not `LIB_ERROR_NONE`. `ET` is the word of com_err's error tables.
fn is_error_code(name: &str) -> bool {
    const FAILURES: [&str; 10] = [
        "ERR",
        "ERROR",
        "ET",
        "FAIL",
        "FAILED",
        "FAILURE",
        "BAD",
        "CORRUPT",
        "CORRUPTED",
        "NOMEM",
    ];
    const SUCCESSES: [&str; 5] = ["OK", "SUCCESS", "NONE", "NOERROR", "NO_ERR"];
    name.split('_').any(|word| FAILURES.contains(&word))
        && !SUCCESSES.iter().any(|word| name.contains(word))
}

/// `LIB_OK`, but neither a mode of `access` nor a status of HTTP.
pub fn is_success_code(name: &str) -> bool {
    const ENDINGS: [&str; 5] = ["_OK", "_SUCCESS", "_S_COMPLETE", "_NOERROR", "_NO_ERROR"];
    let family = ENDINGS.iter().find_map(|it| name.strip_suffix(it));
    family.is_some_and(|it| !matches!(it, "R" | "W" | "X") && !it.contains("HTTP"))
        && !name.contains(char::is_lowercase)
}

/// Whether `term` is a name such as `LIB_NOT_FOUND`, which says neither success nor nothing.
pub fn is_other_code(terms: &Terms, term: TermId) -> bool {
    const NOTHINGS: [&str; 5] = ["NULL", "NONE", "FALSE", "ZERO", "NIL"];
    let Head::Name(name) = terms.head(terms.plain(term)) else {
        return false;
    };
    let name = name.text();
    name.contains('_')
        && sign_of_name(name) == Sign::Any
        && !is_success_code(name)
        && !name.split('_').any(|word| NOTHINGS.contains(&word))
}
