//! Results go to standard output or a file; all else goes to standard error.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anstream::{AutoStream, ColorChoice, StripStream};

use super::args::Coverage;
use super::{Status, counted, refuse_link_out, unwritable};
use crate::api::Stats;
use crate::base::Error;
use crate::report::style::severity_style;
use crate::report::{Notice, NoticeKind, Severity, escape};
use crate::source::write_atomically_with;

/// Gives `render` the place for results. Colour codes reach only a terminal that wants them.
pub fn write(
    file: Option<&Path>,
    render: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let Some(file) = named(file) else {
        let choice = AutoStream::choice(&io::stdout());
        let buffered: Box<dyn Write> = Box::new(BufWriter::new(io::stdout()));
        let mut out = AutoStream::new(buffered, choice);
        return printed(render(&mut out).and_then(|()| out.flush()));
    };
    save_with(file, |file| {
        let buffered: Box<dyn Write> = Box::new(BufWriter::new(file.try_clone()?));
        let mut out = StripStream::new(buffered);
        render(&mut out).and_then(|()| out.flush())
    })
}

/// Writes results that must stay byte for byte as they are.
pub fn write_bytes(file: Option<&Path>, bytes: &[u8]) -> Result<(), Error> {
    match named(file) {
        Some(file) => save(file, bytes),
        None => printed(io::stdout().write_all(bytes)),
    }
}

/// Whether results go to a terminal, or to something that asks for colour as one does.
pub fn is_terminal(file: Option<&Path>) -> bool {
    let out = io::stdout();
    named(file).is_none() && (out.is_terminal() || AutoStream::choice(&out) != ColorChoice::Never)
}

fn named(file: Option<&Path>) -> Option<&Path> {
    file.filter(|file| *file != Path::new("-"))
}

/// A reader that has seen enough is no error.
fn printed(outcome: io::Result<()>) -> Result<(), Error> {
    match outcome {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => {
            Err(unwritable(Path::new("standard output"), why))
        }
        _ => Ok(()),
    }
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

/// Writes `bytes` to a file as they are.
pub fn save(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    save_with(path, |mut file| file.write_all(bytes))
}

/// Replaces a file all at once, and streams to a pipe or device, which must not be replaced.
fn save_with(path: &Path, write: impl FnOnce(&File) -> io::Result<()>) -> Result<(), Error> {
    require_folder(path)?;
    let is_special = fs::symlink_metadata(path).is_ok_and(|it| !it.is_file() && !it.is_symlink());
    let saved = if is_special || is_descriptor(path) {
        let opened = File::options().append(true).open(path);
        opened.and_then(|stream| write(&stream))
    } else {
        write_atomically_with(path, write)
    };
    saved.map_err(|why| unwritable(path, why))
}

/// Whether `path` names a stream, as `/dev/stdout` does. Output is appended to it.
pub fn is_descriptor(path: &Path) -> bool {
    let folders = ["/dev", "/dev/fd", "/proc/self/fd"].map(Path::new);
    path.parent().is_some_and(|it| folders.contains(&it))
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

pub fn notices<'a>(notices: impl IntoIterator<Item = &'a Notice>) {
    for notice in notices {
        let severity = match notice.kind {
            NoticeKind::InternalError => Severity::Error,
            NoticeKind::OverBudget => Severity::Note,
            _ => Severity::Warning,
        };
        labelled(severity, notice);
    }
}

/// What a run over C has to say about itself, after its results.
pub struct RunSummary<'a> {
    pub notices: &'a [Notice],
    pub stats: Stats,
    pub summary: Option<String>,
    pub strict: bool,
}

impl RunSummary<'_> {
    /// Prints it, and gives an error status if a strict run left code unread.
    pub fn print(&self, flags: &Coverage) -> Status {
        let is_strict = self.strict || flags.strict;
        // One warning a file is enough to say that it was read in part, unless that fails the run.
        let mut warned = None;
        let is_shown = |notice: &&'_ Notice| match notice.kind {
            _ if flags.verbose => true,
            NoticeKind::Partial => {
                is_strict || warned.replace(notice.path.clone()).as_ref() != Some(&notice.path)
            }
            kind => kind != NoticeKind::OverBudget,
        };
        let all = self.notices;
        let shown: Vec<&Notice> = all.iter().filter(is_shown).collect();
        let hint = (shown.len() < all.len()).then(|| "-v says where.".to_owned());
        notices(shown);
        let sentences = [self.summary.clone(), Notice::summary(all), hint];
        let summary = sentences.into_iter().flatten().collect::<Vec<_>>();
        if !summary.is_empty() {
            tell(summary.join(" "));
        }
        let unread = all.iter().filter(|it| it.kind.is_unread()).count();
        let mut status = Status::Success;
        if is_strict && unread > 0 {
            let places = counted(unread, "place");
            let message = format!("code was not read in the {places} above, and the run is strict");
            labelled(Severity::Error, message);
            status = Status::Error;
        }
        if flags.stats && flags.verbose {
            self.stats.assumed.to_string().lines().for_each(tell);
        }
        if flags.stats {
            tell(self.stats);
        }
        status
    }
}
