//! The `pathq` command: arguments in, text and an exit status out.

mod args;
mod baseline;
mod check;
mod describe;
mod diff;
mod fix;
mod git;
mod graph;
mod init;
mod known;
mod output;
mod overwrite;
mod progress;
mod rows;
mod search;
mod settings;
mod test;
mod why;

use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, Parser};

use self::args::{Cli, Command};
use self::settings::Flags;
use crate::base::{Error, counted, paths};
use crate::workspace::{Settings, boundary};

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    /// Findings for `check`, no rows for `search`, no finding for `why`, a failure for `test`, no shutdown for `lsp`.
    Negative = 1,
    Error = 2,
}

type Outcome = Result<Status, Error>;

/// Runs the command line of this process.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    match cli.global.color {
        ColorChoice::Auto => {}
        ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
        ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
    }
    let outcome = std::panic::catch_unwind(|| dispatch(cli));
    let outcome = outcome.unwrap_or_else(|_| {
        Err(Error::new(
            "this is a fault in pathq itself; please report it",
        ))
    });
    let status = outcome.unwrap_or_else(|error| {
        output::error(&error);
        Status::Error
    });
    ExitCode::from(status as u8)
}

fn dispatch(
    Cli {
        mut command,
        global,
    }: Cli,
) -> Outcome {
    if let Command::Search(args) = &mut command {
        search::take_code(args);
    }
    global
        .cache_dir
        .as_deref()
        .map(refuse_link_out)
        .transpose()?;
    overwrite::check(&command)?;
    match command {
        Command::Check(args) => check::run(&args, &global),
        Command::Search(args) => search::run(&args, &global),
        Command::Test(args) => test::run(&args, &global),
        Command::Graph(args) => graph::run(&args, &global),
        Command::Explain(args) => describe::explain(&args, &global),
        Command::Why(args) => why::run(&args, &global),
        Command::Rules(args) => describe::list_rules(&args, &global),
        Command::Init => init::run(),
        Command::Lsp { .. } => {
            let settings = move |settings: &mut Settings| global.apply(settings);
            let was_shut_down = crate::lsp::serve(Box::new(settings))?;
            Ok(if was_shut_down {
                Status::Success
            } else {
                Status::Negative
            })
        }
        Command::Completions { shell } => {
            // The generator panics on a closed pipe, so it is given none.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "pathq", &mut script);
            output::write(None, |out| out.write_all(&script))?;
            Ok(Status::Success)
        }
    }
}

fn unwritable(path: &Path, why: impl Display) -> Error {
    Error::about(path, format!("it cannot be written: {why}"))
}

fn refuse_link_out(named: &Path) -> Result<(), Error> {
    boundary::follow(named, &paths::current_folder()?).map(drop)
}
