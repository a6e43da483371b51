//! Progress reporting, and cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// How far a run has come. Any thread may report it, once for each file or function.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Such as "reading files" or "checking functions".
    pub stage: &'static str,
    pub done: usize,
    pub total: usize,
}

/// Passes progress to a callback, if there is one.
#[derive(Default)]
pub struct ProgressReporter {
    callback: Option<Box<dyn Fn(Progress) + Send + Sync>>,
    /// Once it is set, no further function is analysed.
    pub cancellation: Arc<AtomicBool>,
}

/// The counter of one stage.
pub struct Stage<'a> {
    progress: &'a ProgressReporter,
    name: &'static str,
    done: AtomicUsize,
    total: usize,
}

impl ProgressReporter {
    pub fn new(callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self {
            callback: Some(Box::new(callback)),
            ..Self::default()
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancellation.load(Ordering::Relaxed)
    }

    pub fn stage(&self, name: &'static str, total: usize) -> Stage<'_> {
        Stage {
            progress: self,
            name,
            done: AtomicUsize::new(0),
            total,
        }
    }
}

impl Stage<'_> {
    pub fn tick(&self) {
        if let Some(callback) = &self.progress.callback {
            let done = self.done.fetch_add(1, Ordering::Relaxed) + 1;
            callback(Progress {
                stage: self.name,
                done,
                total: self.total.max(done),
            });
        }
    }
}
