//! Reads old versions of files from git.
//!
//! A repository's config can name programs for git to run: filters, diff drivers, a file system
//! monitor, a transport. Only commands that run none of them are used.

use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::base::{Error, paths};

pub struct Repository {
    pub top: PathBuf,
}

/// A regular file or a submodule in a commit.
pub struct TreeEntry {
    /// From the repository's top.
    pub path: PathBuf,
    pub id: String,
    pub is_submodule: bool,
}

impl Repository {
    pub fn around(folder: &Path) -> Result<Self, Error> {
        let way_up = git(folder, &["rev-parse", "--show-cdup"], b"")?;
        let top = paths::real(&folder.join(text(&way_up)));
        // Against another work tree nothing would seem to have changed.
        if !folder.starts_with(&top) {
            return Err(Error::new(
                "`--diff` cannot read the history, as git's work tree is elsewhere; unset `core.worktree`",
            ));
        }
        Ok(Self { top })
    }

    /// The id of the commit that `revision` names.
    pub fn commit(&self, revision: &str) -> Result<String, Error> {
        let ask = |name: &str| git(&self.top, &["rev-parse", "--verify", name], b"").ok();
        // It is peeled in a second step, as a suffix would become part of `:/text`.
        let object = Some(revision)
            .filter(|it| !it.starts_with(['-', '^']))
            .and_then(ask);
        let commit = object.and_then(|id| ask(&format!("{}^{{commit}}", text(&id))));
        let way_out = "check its spelling, or fetch it if the clone is shallow";
        (commit.as_deref().map(text))
            .ok_or_else(|| Error::new(format!("git knows no commit `{revision}`; {way_out}")))
    }

    /// The commit at which `HEAD` branched from `commit`, if the history at hand joins them.
    pub fn branch_point(&self, commit: &str) -> Option<String> {
        let base = git(&self.top, &["merge-base", commit, "HEAD"], b"");
        base.ok().as_deref().map(text)
    }

    pub fn tree(&self, commit: &str) -> Result<Vec<TreeEntry>, Error> {
        let listing = git(&self.top, &["ls-tree", "-r", "-z", commit], b"")?;
        let entry = |record: &[u8]| {
            let (about, path) = record.split_at(memchr::memchr(b'\t', record)?);
            let mut fields = std::str::from_utf8(about).ok()?.split(' ');
            let (mode, id) = (fields.next()?, fields.nth(1)?);
            let is_submodule = mode == "160000";
            (is_submodule || mode.starts_with("100")).then(|| TreeEntry {
                path: path_of(&path[1..]),
                id: id.to_owned(),
                is_submodule,
            })
        };
        Ok(listing.split(|&byte| byte == 0).filter_map(entry).collect())
    }

    /// The ids that these files of the work tree would have, byte for byte as they are.
    pub fn hashes<'a>(&self, files: impl Iterator<Item = &'a Path>) -> Result<Vec<String>, Error> {
        let mut input = Vec::new();
        for file in files {
            // A line that starts with a quote is read as a C string, which can spell any name.
            input.push(b'"');
            for &byte in file.as_os_str().as_encoded_bytes() {
                input.extend([
                    b'\\',
                    b'0' + (byte >> 6),
                    b'0' + (byte >> 3 & 7),
                    b'0' + (byte & 7),
                ]);
            }
            input.extend(b"\"\n");
        }
        let ids = git(
            &self.top,
            &["hash-object", "--no-filters", "--stdin-paths"],
            &input,
        )?;
        Ok(text(&ids).lines().map(str::to_owned).collect())
    }

    pub fn contents<'a>(&self, ids: impl Iterator<Item = &'a str>) -> Result<Vec<Vec<u8>>, Error> {
        let input: String = ids.flat_map(|id| [id, "\n"]).collect();
        let output = git(
            &self.top,
            &["cat-file", "--batch=%(objectsize)"],
            input.as_bytes(),
        )?;
        let (mut rest, mut contents) = (output.as_slice(), Vec::new());
        while !rest.is_empty() {
            let mut heading = String::new();
            let size = rest
                .read_line(&mut heading)
                .ok()
                .and_then(|_| heading.trim().parse().ok());
            let Some((content, after)) = size.and_then(|size| rest.split_at_checked(size)) else {
                return Err(Error::new(
                    "git lacks an old version of a file; clone without `--filter`",
                ));
            };
            contents.push(content.to_vec());
            rest = after.get(1..).unwrap_or_default();
        }
        Ok(contents)
    }
}

fn git(folder: &Path, args: &[&str], input: &[u8]) -> Result<Vec<u8>, Error> {
    let unusable = |why| Error::new(format!("`--diff` needs git, which cannot be run: {why}"));
    let mut child = Command::new("git")
        .args(["-c", "core.fsmonitor=false", "-C"])
        .arg(folder)
        .args(args)
        .envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", "")])
        // Hooks are given these relative to a folder that may not be ours.
        .env_remove("GIT_DIR")
        .env_remove("GIT_WORK_TREE")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .map_err(unusable)?;
    let stdin = child.stdin.take();
    let output = std::thread::scope(|scope| {
        // If git stops reading, its status says why.
        scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
        child.wait_with_output()
    });
    let output = output.map_err(unusable)?;
    if !output.status.success() {
        let complaint = text(&output.stderr)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        return Err(Error::new(format!(
            "`--diff` cannot read the history; git says: {complaint}"
        )));
    }
    Ok(output.stdout)
}

fn text(output: &[u8]) -> String {
    String::from_utf8_lossy(output).trim().to_owned()
}

#[cfg(unix)]
fn path_of(bytes: &[u8]) -> PathBuf {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}
