//! Writes fixes to the files, or prints them as a patch that `git apply` takes.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use anstyle::Style;
use similar::udiff::UnifiedHunkHeader;

use super::{Status, output, unwritable};
use crate::api::Project;
use crate::base::{Error, paths};
use crate::report::fix::Patch;
use crate::report::style::{ADDED, BOLD, FRAME, REMOVED};
use crate::report::{Edit, Severity, Unfixed, escape};
use crate::source::{C_FILE_LIMIT_MB, Source, read_bytes, write_atomically};
use crate::workspace::boundary;

/// What a list of fixes makes of the files.
pub struct Plan<'a> {
    root: &'a Path,
    files: Vec<FileChange<'a>>,
    status: Status,
}

struct FileChange<'a> {
    path: &'a Path,
    old: Arc<Source>,
    patch: Patch,
    /// How many fixes went into it.
    fixes: usize,
    unfixed: Vec<Unfixed>,
    is_saved: bool,
}

/// How a plan ended.
pub struct Totals {
    pub saved: usize,
    pub unfixed: usize,
    pub status: Status,
}

impl<'a> Plan<'a> {
    /// Empty fixes are passed over.
    pub fn new(
        project: &'a Project,
        fixes: impl Iterator<Item = &'a [Edit]>,
        unfixed: impl Iterator<Item = &'a Unfixed>,
    ) -> Self {
        let mut by_file: BTreeMap<&Path, (Vec<&[Edit]>, Vec<Unfixed>)> = BTreeMap::new();
        for fix in fixes.filter(|it| !it.is_empty()) {
            by_file
                .entry(&fix[0].location.path)
                .or_default()
                .0
                .push(fix);
        }
        for it in unfixed {
            by_file
                .entry(&it.location.path)
                .or_default()
                .1
                .push(it.clone());
        }
        let change =
            |(path, (mut fixes, mut unfixed)): (&'a Path, (Vec<&[Edit]>, Vec<Unfixed>))| {
                fixes.sort();
                fixes.dedup();
                let old = project
                    .source(path)
                    .unwrap_or_else(|| Arc::new(Source::new("")));
                let patch = Patch::new(&old, &fixes);
                for (fix, rejection) in fixes.iter().zip(&patch.rejections) {
                    unfixed.extend(rejection.map(|reason| Unfixed {
                        location: fix[0].location.clone(),
                        reason: reason.to_owned(),
                    }));
                }
                unfixed.sort();
                unfixed.dedup();
                FileChange {
                    fixes: patch.rejections.iter().filter(|it| it.is_none()).count(),
                    is_saved: false,
                    path,
                    old,
                    patch,
                    unfixed,
                }
            };
        Self {
            root: project.root(),
            files: by_file.into_iter().map(change).collect(),
            status: Status::Success,
        }
    }

    /// The patch has the files' own bytes, except on a terminal, which must not act on them.
    pub fn write_patch(&mut self, destination: Option<&Path>) -> Result<(), Error> {
        let here = paths::current_folder()?;
        let top = boundary::repository_of(&here).unwrap_or(&here);
        let mut bytes = Vec::new();
        let is_shown = output::is_terminal(destination);
        for change in self.files.iter().filter(|it| it.is_needed()) {
            // Git does not patch through a link, and reads a `diff --git` from the repository's top.
            let name = pathdiff::diff_paths(paths::real(&here.join(change.path)), top);
            let header = header(name.as_deref().unwrap_or(change.path), top != here);
            let texts = [change.old.text(), change.patch.text()];
            let encode = |text: &str| match is_shown {
                true => Ok(text.replace("\r\n", "\n").replace('\r', "\n").into_bytes()),
                false => change.old.encode(text),
            };
            match texts.map(encode) {
                [Ok(old), Ok(new)] => bytes.extend([header, hunks(&old, &new)].concat()),
                [Err(why), _] | [_, Err(why)] => {
                    output::error(&unwritable(change.path, why));
                    self.status = Status::Error;
                }
            }
        }
        match is_shown {
            true => output::write(destination, |out| colour(&bytes, out)),
            false => output::write_bytes(destination, &bytes),
        }
    }

    /// Writes each file that can be written.
    pub fn save(&mut self) {
        if self.status == Status::Error {
            self.files
                .retain(|it| it.old.encode(it.patch.text()).is_ok());
        }
        for change in self.files.iter_mut().filter(|it| it.is_needed()) {
            let saved = change.save(self.root).inspect_err(output::error);
            change.is_saved = saved.is_ok();
            if saved.is_err() {
                self.status = Status::Error;
            }
        }
    }

    /// Warns of each place that stays as it was, by where it now is.
    pub fn finish(self) -> Totals {
        for change in self.files.iter().filter(|it| !it.unfixed.is_empty()) {
            let new = change.is_saved.then(|| Source::new(change.patch.text()));
            for Unfixed { location, reason } in &change.unfixed {
                let mut at = location.clone();
                if let Some(new) = &new {
                    let now = new.position(change.patch.offset(&change.old, location));
                    (at.line, at.column) = (now.line, now.column);
                }
                let message = format!("{}: not changed: {reason}", escape::place(&at));
                output::labelled(Severity::Warning, message);
            }
        }
        Totals {
            saved: self
                .files
                .iter()
                .filter(|it| it.is_saved)
                .map(|it| it.fixes)
                .sum(),
            unfixed: self.files.iter().map(|it| it.unfixed.len()).sum(),
            status: self.status,
        }
    }
}

impl FileChange<'_> {
    fn is_needed(&self) -> bool {
        self.patch.text() != self.old.text()
    }

    fn save(&self, root: &Path) -> Result<(), Error> {
        let path = self.path;
        let target = path.canonicalize().map_err(|why| unwritable(path, why))?;
        if path.is_symlink() && !target.starts_with(root) {
            return Err(unwritable(
                path,
                "it is a link that leads out of the project",
            ));
        }
        let saved = read_bytes(&target, C_FILE_LIMIT_MB).map_err(|why| Error::about(path, why))?;
        let encode = |text| self.old.encode(text).map_err(|why| unwritable(path, why));
        if encode(self.old.text())? != saved {
            let is_same = Source::decode(saved).is_ok_and(|it| it.text() == self.old.text());
            return Err(unwritable(
                path,
                match is_same {
                    true => "it would not encode back byte for byte; save it as UTF-8 first",
                    false => "it has changed since it was read; run again",
                },
            ));
        }
        write_atomically(&target, &encode(self.patch.text())?).map_err(|why| unwritable(path, why))
    }
}

/// Names are quoted as git quotes them, and a tab ends one that has a space.
fn header(path: &Path, is_for_git: bool) -> Vec<u8> {
    let parts: Vec<_> = path.iter().map(|it| it.as_encoded_bytes()).collect();
    let name = parts.join(&b'/');
    let is_odd = |byte: &u8| byte.is_ascii_control() || b"\"\\".contains(byte);
    let [old, new] = ["a", "b"].map(|side| match str::from_utf8(&name) {
        Ok(plain) if !name.iter().any(is_odd) => format!("{side}/{plain}"),
        _ => {
            let spell = |byte: &u8| match is_odd(byte) || !byte.is_ascii() {
                true => format!("\\{byte:03o}"),
                false => char::from(*byte).to_string(),
            };
            format!("\"{side}/{}\"", name.iter().map(spell).collect::<String>())
        }
    });
    let end = if name.contains(&b' ') { "\t" } else { "" };
    let first = is_for_git.then(|| format!("diff --git {old} {new}\n"));
    format!(
        "{}--- {old}{end}\n+++ {new}{end}\n",
        first.unwrap_or_default()
    )
    .into_bytes()
}

/// To a patch, only a line feed ends a line, whatever the file's encoding.
fn hunks(old: &[u8], new: &[u8]) -> Vec<u8> {
    let [old, new]: [Vec<&[u8]>; 2] =
        [old, new].map(|it| it.split_inclusive(|&it| it == b'\n').collect());
    let operations = similar::capture_diff_slices(similar::Algorithm::default(), &old, &new);
    let mut bytes = Vec::new();
    for hunk in similar::group_diff_ops(operations, 3) {
        bytes.extend(format!("{}\n", UnifiedHunkHeader::new(&hunk)).bytes());
        for change in hunk.iter().flat_map(|it| it.iter_changes(&old, &new)) {
            bytes.extend(
                change
                    .tag()
                    .to_string()
                    .bytes()
                    .chain(change.value().iter().copied()),
            );
            if !change.value().ends_with(b"\n") {
                bytes.extend(b"\n\\ No newline at end of file\n");
            }
        }
    }
    bytes
}

fn colour(patch: &[u8], out: &mut dyn Write) -> io::Result<()> {
    for line in String::from_utf8_lossy(patch).lines() {
        let style = match line.as_bytes() {
            [b'd', ..] | [b'-', b'-', b'-', b' ', ..] | [b'+', b'+', b'+', b' ', ..] => BOLD,
            [b'+', ..] => ADDED,
            [b'-', ..] => REMOVED,
            [b'@', ..] => FRAME,
            _ => Style::new(),
        };
        writeln!(out, "{style}{}{style:#}", escape::lines(line))?;
    }
    Ok(())
}
