//! Decides what to check next: the latest edit first, then the other open files.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use gen_lsp_types::Uri;

use super::convert::{self, Item};
use super::workspace::{Documents, Effect, Workspace};
use super::{Overrides, ServerEvent};
use crate::base::{Error, paths};
use crate::rules::Rules;
use crate::source::Source;
use crate::workspace::Settings;
use crate::workspace::walk::is_includable;

/// A check waits this long for the next keystroke.
const PAUSE: Duration = Duration::from_millis(25);

/// A file as the editor holds it.
#[derive(Clone)]
pub struct Document {
    pub uri: Uri,
    /// Absolute, and without links.
    pub path: PathBuf,
    pub text: String,
    pub version: i32,
    pub revision: u64,
}

pub enum CheckerJob {
    /// The folders that the editor has open.
    Folders(Vec<PathBuf>),
    Edited(Document),
    Closed(PathBuf),
    /// The editor says that these files have changed on the disk.
    Saved(Vec<PathBuf>),
    /// A watcher says so.
    Noticed(Vec<PathBuf>),
    /// A watcher has missed some changes.
    LostTrack,
}

pub struct Checked {
    pub uri: Uri,
    pub revision: u64,
    pub items: Vec<Item>,
}

pub struct Checker {
    here: PathBuf,
    overrides: Overrides,
    results: Sender<ServerEvent>,
    /// For the watchers.
    jobs: Sender<CheckerJob>,
    /// Set when an edit is on its way.
    interrupt: Arc<AtomicBool>,
    folders: Vec<PathBuf>,
    documents: Documents,
    /// By the folder, or the lone file, that is the program.
    workspaces: BTreeMap<PathBuf, Workspace>,
    due: VecDeque<PathBuf>,
    /// The last problem shown, which every keystroke would otherwise repeat.
    last_problem: String,
}

impl Checker {
    pub fn new(
        here: PathBuf,
        overrides: Overrides,
        results: Sender<ServerEvent>,
        (jobs, interrupt): (Sender<CheckerJob>, Arc<AtomicBool>),
    ) -> Self {
        Self {
            here,
            overrides,
            results,
            jobs,
            interrupt,
            folders: Vec::new(),
            documents: Documents::new(),
            workspaces: BTreeMap::new(),
            due: VecDeque::new(),
            last_problem: String::new(),
        }
    }

    pub fn run(mut self, queue: &Receiver<CheckerJob>) {
        let mut last_job = Instant::now();
        loop {
            let wait = match self.due.is_empty() {
                true => Duration::MAX,
                false => PAUSE.saturating_sub(last_job.elapsed()),
            };
            match queue.recv_timeout(wait) {
                // A build that writes file after file must not put the check off.
                Ok(job @ CheckerJob::Noticed(_)) if !self.due.is_empty() => self.take(job),
                Ok(job) => {
                    self.take(job);
                    last_job = Instant::now();
                }
                Err(RecvTimeoutError::Timeout) => self.check_next(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn take(&mut self, job: CheckerJob) {
        match job {
            CheckerJob::Folders(folders) => self.folders = folders,
            CheckerJob::Edited(document) => {
                let path = document.path.clone();
                self.documents.insert(path.clone(), document);
                self.touched(&path);
                self.due.retain(|due| *due != path);
                self.due.push_front(path);
            }
            CheckerJob::Closed(path) => {
                self.documents.remove(&path);
                self.touched(&path);
                self.workspaces.remove(&path);
            }
            // With no workspace, a file that kept one from opening may have been mended.
            CheckerJob::Saved(_) if self.workspaces.is_empty() => self.check_all_again(),
            CheckerJob::Saved(paths) | CheckerJob::Noticed(paths) => {
                paths.iter().for_each(|path| self.changed_on_disk(path));
            }
            CheckerJob::LostTrack => {
                self.workspaces.clear();
                self.check_all_again();
            }
        }
    }

    fn changed_on_disk(&mut self, path: &Path) {
        // The text of an open C file is known already.
        if self.documents.contains_key(path) && is_includable(path) {
            return;
        }
        let mut matters = false;
        self.workspaces.retain(|_, workspace| {
            let effect = workspace.notice(path);
            matters |= effect != Effect::None;
            effect != Effect::Outdated
        });
        if matters {
            self.check_all_again();
        }
    }

    fn check_all_again(&mut self) {
        self.last_problem.clear();
        let others = self.documents.keys().filter(|it| !self.due.contains(it));
        self.due.extend(others.cloned().collect::<Vec<_>>());
    }

    fn touched(&mut self, path: &Path) {
        if is_includable(path) {
            for workspace in self.workspaces.values_mut() {
                workspace.touch(path, self.documents.get(path));
            }
            let others = self
                .documents
                .keys()
                .filter(|other| is_includable(other) && !self.due.contains(other));
            self.due.extend(others.cloned().collect::<Vec<_>>());
        }
    }

    fn check_next(&mut self) {
        let Some(document) = self
            .due
            .pop_front()
            .and_then(|path| self.documents.get(&path))
            .cloned()
        else {
            return;
        };
        self.interrupt.store(false, Ordering::Relaxed);
        let outcome =
            catch_unwind(AssertUnwindSafe(|| self.check(&document))).unwrap_or_else(|_| {
                self.workspaces.clear();
                Err(Error::about(
                    &document.path,
                    "a fault in pathq itself stopped its check; please report it",
                ))
            });
        if outcome.is_err() && self.interrupt.load(Ordering::Relaxed) {
            return self.due.push_front(document.path);
        }
        let items = outcome.unwrap_or_else(|error| {
            self.show(error.to_string());
            Vec::new()
        });
        let _ = self.results.send(ServerEvent::Checked(Checked {
            uri: document.uri,
            revision: document.revision,
            items,
        }));
    }

    fn show(&mut self, problem: String) {
        if problem != self.last_problem {
            self.last_problem.clone_from(&problem);
            let _ = self.results.send(ServerEvent::Problem(problem));
        }
    }

    fn check(&mut self, document: &Document) -> Result<Vec<Item>, Error> {
        let path = &document.path;
        let mut settings = Settings::discover(&[path])?;
        (self.overrides)(&mut settings)?;
        if path.extension().is_some_and(|ending| ending == "pq") {
            return self.check_rule_file(document, &settings);
        }
        if !is_includable(path) {
            return Ok(Vec::new());
        }
        let program = self.program_of(path, &settings);
        let mut workspace = match self.workspaces.remove(&program) {
            Some(workspace) => workspace,
            None => self.open(&program, &settings)?,
        };
        let items = workspace.check(document, &self.documents, &self.here);
        self.workspaces.insert(program, workspace);
        items
    }

    fn open(&mut self, program: &Path, settings: &Settings) -> Result<Workspace, Error> {
        let mut workspace = Workspace::open(program, settings, &self.documents, self.jobs.clone())?;
        workspace.cancel_on(self.interrupt.clone());
        if let Some(why) = workspace.watch_failure() {
            self.show(format!(
                "the files cannot be watched ({why}), so each edit looks at them all"
            ));
        }
        Ok(workspace)
    }

    /// The folder of `pathq.toml`, or else the editor's, or else the file alone.
    fn program_of(&self, path: &Path, settings: &Settings) -> PathBuf {
        let folders = self
            .folders
            .iter()
            .map(PathBuf::as_path)
            .filter(|folder| path.starts_with(folder));
        let configured = settings.config_file.as_deref().and_then(Path::parent);
        configured.or(folders.max()).unwrap_or(path).to_owned()
    }

    fn check_rule_file(
        &self,
        document: &Document,
        settings: &Settings,
    ) -> Result<Vec<Item>, Error> {
        let Err(error) = Rules::load_with(settings, &document.path, &document.text) else {
            return Ok(Vec::new());
        };
        let source = Source::new(document.text.as_str());
        let own = error
            .problems()
            .iter()
            .filter(|problem| paths::real(&self.here.join(&problem.path)) == document.path);
        let items: Vec<Item> = own
            .map(|problem| convert::mistake(&source, problem.range.clone(), &problem.message))
            .collect();
        if items.is_empty() {
            Err(error)
        } else {
            Ok(items)
        }
    }
}
