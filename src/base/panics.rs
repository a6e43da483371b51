//! Panic isolation: a bug in pathq costs one file or function, and is reported.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
    static LAST_PANIC: Cell<Option<String>> = const { Cell::new(None) };
}

/// Runs `work`, and turns a panic into its message and place instead of printing it.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    static HOOK: Once = Once::new();
    if cfg!(fuzzing) {
        return Ok(work());
    }
    HOOK.call_once(|| {
        let outer = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                return outer(info);
            }
            let place = info
                .location()
                .map(|at| format!(" ({}:{})", at.file(), at.line()));
            let message = info.payload_as_str().unwrap_or("no message");
            LAST_PANIC.set(Some(format!("{message}{}", place.unwrap_or_default())));
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    IS_GUARDED.set(was_guarded);
    result.map_err(|_| LAST_PANIC.take().unwrap_or_default())
}

/// The notice for code that was skipped because of a panic.
pub fn own_fault(what: &str, why: &str) -> String {
    format!("skipped {what}: pathq itself failed, which is a bug worth reporting: {why}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_its_message() {
        let why = guarded(|| Vec::<u8>::new()[0]).unwrap_err();
        assert!(
            why.starts_with("index out of bounds") && why.contains("panics.rs"),
            "{why}"
        );
        assert_eq!(guarded(|| 1), Ok(1));
    }
}
