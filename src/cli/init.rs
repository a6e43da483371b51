//! `pathq init`.

use std::path::Path;

use super::{Outcome, Status, output, unwritable};
use crate::project::{CONFIG_FILE_NAME, Error};
use crate::source::write_atomically;

const TEMPLATE: &str = include_str!("init.toml");

pub fn run() -> Outcome {
    let file = Path::new(CONFIG_FILE_NAME);
    if file.symlink_metadata().is_ok() {
        return Err(Error::about(
            file,
            "it is already there; edit it, or remove it first",
        ));
    }
    write_atomically(file, TEMPLATE.as_bytes()).map_err(|why| unwritable(file, why))?;
    output::tell(format!("Wrote {CONFIG_FILE_NAME}. Next:"));
    output::tell("  pathq check                                  see the findings");
    output::tell(
        "  pathq check --write-baseline pathq.baseline  accept them, and see only new ones",
    );
    Ok(Status::Success)
}
