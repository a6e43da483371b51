//! `pathq init`.

use std::path::Path;

use super::{Outcome, Status, output, unwritable};
use crate::base::Error;
use crate::source::write_atomically;
use crate::workspace::CONFIG_FILE_NAME;

const TEMPLATE: &str = include_str!("init.toml");
const NEXT_STEPS: &str = "\
Wrote pathq.toml. Next:
  pathq check                                  see the findings
  pathq check --write-baseline pathq.baseline  accept them
Then take the `#` off the `baseline` line of pathq.toml, to see only new ones.";

pub fn run() -> Outcome {
    let file = Path::new(CONFIG_FILE_NAME);
    if file.symlink_metadata().is_ok() {
        return Err(Error::about(
            file,
            "it is already there; edit it, or remove it first",
        ));
    }
    write_atomically(file, TEMPLATE.as_bytes()).map_err(|why| unwritable(file, why))?;
    NEXT_STEPS.lines().for_each(output::tell);
    Ok(Status::Success)
}
