//! A progress bar, for long runs on a terminal.

use std::io::{IsTerminal, stderr};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::api::Project;
use crate::base::progress::Progress;

/// A shorter run would only flicker.
const DELAY: Duration = Duration::from_millis(500);
const TEMPLATE: &str = "{msg:20} [{wide_bar}] {human_pos}/{human_len} {elapsed}";

/// Runs `work`, and shows how far it has come. The bar is gone when this returns.
pub fn showing<T>(project: &mut Project, work: impl FnOnce(&mut Project) -> T) -> T {
    if !stderr().is_terminal() {
        return work(project);
    }
    let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
    let bar = ProgressBar::no_length().with_style(style.progress_chars("=> "));
    let (started, shown, current_stage) = (Instant::now(), bar.clone(), Mutex::new(""));
    project.on_progress(move |Progress { stage, done, total }| {
        // A thread that finds another one drawing gets on with its work.
        if started.elapsed() >= DELAY
            && let Ok(mut current) = current_stage.try_lock()
        {
            if std::mem::replace(&mut *current, stage) != stage {
                shown.set_length(total as u64);
                shown.set_message(stage);
            }
            shown.set_position(done as u64);
        }
    });
    let result = work(project);
    bar.finish_and_clear();
    result
}
