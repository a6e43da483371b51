//! Thread pools whose stacks are deep enough for the recursive parsers.

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::Error;

/// Room for the deepest nesting that the limits allow. Pages that are never touched cost nothing.
const STACK_BYTES: usize = 256 << 20;
const MAX_THREADS: usize = 256;

pub fn pool(jobs: Option<usize>) -> Result<ThreadPool, Error> {
    let threads = jobs.unwrap_or(0).min(MAX_THREADS);
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    let built = builder.stack_size(STACK_BYTES).build();
    built.map_err(|why| Error::new(format!("cannot start threads: {why}; try a lower -j")))
}

/// Runs `work`, which may recurse as deep as the limits allow.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, Error> {
    Ok(pool(Some(1))?.install(work))
}
