//! The language server (LSP).
//!
//! One thread reads messages (`transport`), one answers them (`server`), and one runs checks
//! (`analysis`), so the editor never waits for a check. Diagnostics are published only if the
//! document is still at the revision that was checked. An edit interrupts the check under way, which
//! keeps the functions that it has finished.

mod analysis;
mod convert;
mod server;
mod transport;
mod watcher;
mod workspace;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::channel;
use std::thread;

use lsp_server::Message;

use self::analysis::{Checked, Checker};
use self::server::Server;
use crate::base::{Error, paths};
use crate::workspace::Settings;

/// Lays the command line's flags over a project's settings.
pub type Overrides = Box<dyn Fn(&mut Settings) -> Result<(), Error> + Send>;

/// What the answering thread waits for.
enum ServerEvent {
    Message(Message),
    /// The error response to a message that cannot be read.
    Malformed(serde_json::Value),
    Checked(Checked),
    /// A problem that belongs to no open file.
    Problem(String),
    InputClosed,
}

/// Serves until the editor says `exit` or goes away, and tells whether it asked for a shutdown first.
pub fn serve(overrides: Overrides) -> Result<bool, Error> {
    let here = paths::current_folder()?;
    let (events, inbox) = channel();
    let (jobs, queue) = channel();
    let results = events.clone();
    let interrupt = Arc::new(AtomicBool::new(false));
    let own = (jobs.clone(), interrupt.clone());
    let analyse = move || Checker::new(here, overrides, results, own).run(&queue);
    let read = move || transport::read_all(&mut std::io::stdin().lock(), &events);
    let started = thread::Builder::new().spawn(analyse);
    let started = started.and_then(|_| thread::Builder::new().spawn(read));
    started.map_err(|why| Error::new(format!("a thread cannot be started: {why}")))?;
    Ok(Server::new(jobs, interrupt).run(&inbox))
}
