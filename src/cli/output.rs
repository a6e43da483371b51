//! Results go to standard output or a file; all else goes to standard error.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

use anstream::{AutoStream, StripStream};

use super::args::Coverage;
use super::{Status, counted, refuse_link_out, unwritable};
use crate::api::Stats;
use crate::base::Error;
use crate::report::format::snippet::severity_style;
use crate::report::{Notice, NoticeKind, Severity, escape};
use crate::source::write_atomically;

/// Gives `render` the place for results. Colour codes reach only a terminal that wants them.
pub fn write(
    file: Option<&Path>,
    render: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let Some(file) = file.filter(|file| *file != Path::new("-")) else {
        let choice = AutoStream::choice(&io::stdout());
        let buffered: Box<dyn Write> = Box::new(BufWriter::new(io::stdout()));
        let mut out = AutoStream::new(buffered, choice);
        return match render(&mut out).and_then(|()| out.flush()) {
            Err(why) if why.kind() != ErrorKind::BrokenPipe => {
                Err(unwritable(Path::new("standard output"), why))
            }
            _ => Ok(()),
        };
    };
    let mut out = StripStream::new(Vec::new());
    render(&mut out).map_err(|why| unwritable(file, why))?;
    save(file, &out.into_inner())
}

/// Refuses a file whose folder is missing, or is a link that leads out of the project.
pub fn require_folder(file: &Path) -> Result<(), Error> {
    let Some(folder) = file.parent().filter(|it| !it.as_os_str().is_empty()) else {
        return Ok(());
    };
    if !folder.is_dir() {
        let why = format!("there is no folder {}; make it first", folder.display());
        return Err(unwritable(file, why));
    }
    refuse_link_out(folder)
}

/// Replaces a file all at once, and streams to a pipe or device, which must not be replaced.
pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    require_folder(path)?;
    let is_special = fs::symlink_metadata(path).is_ok_and(|it| !it.is_file() && !it.is_symlink());
    let is_descriptor = ["/dev", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|it| path.parent() == Some(Path::new(it)));
    let saved = if is_special || is_descriptor {
        let opened = File::options().append(true).open(path);
        opened.and_then(|mut stream| stream.write_all(bytes))
    } else {
        write_atomically(path, bytes)
    };
    saved.map_err(|why| unwritable(path, why))
}

/// A closed standard error is no reason to stop, so failures are dropped.
fn to_stderr(line: impl Display) {
    let _ = writeln!(anstream::stderr(), "{line}");
}

pub fn tell(message: impl Display) {
    to_stderr(escape::one_line(&message.to_string()));
}

pub fn labelled(severity: Severity, message: impl Display) {
    let style = severity_style(severity);
    to_stderr(format_args!(
        "{style}{severity}:{style:#} {}",
        escape::one_line(&message.to_string())
    ));
}

pub fn error(error: &Error) {
    match error.drawn() {
        Some(drawn) => to_stderr(drawn.trim_end()),
        None => labelled(Severity::Error, error),
    }
}

pub fn notices(notices: &[Notice]) {
    for notice in notices {
        let is_own_fault = notice.kind == NoticeKind::InternalError;
        labelled(
            if is_own_fault {
                Severity::Error
            } else {
                Severity::Warning
            },
            notice,
        );
    }
}

/// What a run over C has to say about itself, after its results.
pub struct Epilogue<'a> {
    pub notices: &'a [Notice],
    pub details: &'a [Notice],
    pub stats: Stats,
    pub summary: Option<String>,
    pub strict: bool,
}

impl Epilogue<'_> {
    /// Prints it, and gives an error status if skipped code is not tolerated.
    pub fn print(&self, flags: &Coverage) -> Status {
        notices(self.notices);
        if flags.verbose {
            self.details
                .iter()
                .for_each(|detail| labelled(Severity::Note, detail));
        } else if self.stats.over_budget > 0 {
            let functions = counted(self.stats.over_budget, "function");
            let message = format!("not all paths were followed in {functions}; -v says where");
            labelled(Severity::Note, message);
        }
        self.summary.iter().for_each(tell);
        let skips = self
            .notices
            .iter()
            .filter(|notice| notice.kind != NoticeKind::Warning)
            .count();
        let refused = (self.strict || flags.strict) && skips > 0;
        if refused {
            labelled(
                Severity::Error,
                format!(
                    "code was skipped in {}, and the run is strict",
                    counted(skips, "place")
                ),
            );
        }
        if flags.stats {
            tell(self.stats);
        }
        if refused {
            Status::Error
        } else {
            Status::Success
        }
    }
}
