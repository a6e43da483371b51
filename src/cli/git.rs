//! Reads old versions of files from git.
//!
//! A repository's config can name programs for git to run: filters, diff drivers, a file system
//! monitor, a transport. Only commands that run none of them are used.

use std::io::{BufRead, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::base::{Error, paths};

/// What ties git to one repository. githooks(5) asks that these be cleared for any other.
const LOCAL_VARIABLES: [&str; 7] = [
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_COMMON_DIR",
    "GIT_DIR",
    "GIT_GRAFT_FILE",
    "GIT_OBJECT_DIRECTORY",
    "GIT_SHALLOW_FILE",
    "GIT_WORK_TREE",
];
const SUBMODULE_MODE: &str = "160000";

pub struct Repository {
    pub top: PathBuf,
    /// Its git folder, if it is the repository that the environment's variables speak of.
    ambient_folder: Option<PathBuf>,
}

/// A file, link or submodule of a commit.
pub struct TreeEntry {
    /// From the repository's top.
    pub path: PathBuf,
    pub id: String,
    mode: String,
}

/// What a checkout and its submodules hold now, by absolute paths.
#[derive(Default)]
pub struct Checkout {
    pub tracked: Vec<PathBuf>,
    /// Without those that git ignores.
    pub untracked: Vec<PathBuf>,
    /// The tracked files that a sparse checkout leaves out.
    pub left_out: Vec<PathBuf>,
    pub submodules: Vec<Repository>,
    /// The folders of the submodules that were never cloned.
    pub empty_submodules: Vec<PathBuf>,
}

impl TreeEntry {
    pub fn is_file(&self) -> bool {
        self.mode.starts_with("100")
    }

    pub fn is_submodule(&self) -> bool {
        self.mode == SUBMODULE_MODE
    }
}

impl Repository {
    /// The repository whose work tree holds `folder`: the one above it, or the one of `GIT_DIR`.
    pub fn around(folder: &Path) -> Result<Self, Error> {
        let above = locate(|| Self::at(folder).command());
        let ambient = locate(|| Command::new("git")).ok();
        let (top, ambient_folder) = match (above, ambient) {
            // With `GIT_DIR` alone, as in a hook, git takes any current folder for the top.
            (Ok((top, one)), Some((_, other))) if one == other => (top, Some(other)),
            (Ok((inner, _)), Some((outer, _))) if inner.starts_with(&outer) && inner != outer => {
                (inner, None)
            }
            (_, Some((top, git_folder))) if folder.starts_with(&top) => (top, Some(git_folder)),
            (above, _) => (above?.0, None),
        };
        // Against another work tree nothing would seem to have changed.
        if !folder.starts_with(&top) {
            return Err(Error::new(
                "`--diff` cannot read the history, as git's work tree is elsewhere; unset `core.worktree`",
            ));
        }
        Ok(Self {
            top,
            ambient_folder,
        })
    }

    fn at(top: &Path) -> Self {
        Self {
            top: top.to_owned(),
            ambient_folder: None,
        }
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        // A hook's index is named from another folder, and differs only in what is staged.
        command.current_dir(&self.top).env_remove("GIT_INDEX_FILE");
        match &self.ambient_folder {
            Some(folder) => {
                _ = command
                    .env("GIT_DIR", folder)
                    .env("GIT_WORK_TREE", &self.top)
            }
            None => LOCAL_VARIABLES
                .iter()
                .for_each(|it| _ = command.env_remove(it)),
        }
        command
    }

    fn git(&self, args: &[&str], input: &[u8]) -> Result<Vec<u8>, Error> {
        run(self.command(), args, input)
    }

    /// `None` if git fails.
    fn answer(&self, args: &[&str]) -> Option<String> {
        self.git(args, b"").ok().as_deref().map(text)
    }

    /// The id of the commit that `revision` names.
    pub fn commit(&self, revision: &str) -> Option<String> {
        let verify = |name: &str| self.answer(&["rev-parse", "--verify", name]);
        // It is peeled in a second step, as a suffix would become part of `:/text`.
        let object = verify(Some(revision).filter(|it| !it.starts_with(['-', '^']))?)?;
        verify(&format!("{object}^{{commit}}"))
    }

    /// Whether `HEAD` is a branch that has no commit yet.
    pub fn is_unborn(&self) -> bool {
        self.commit("HEAD").is_none() && self.answer(&["symbolic-ref", "HEAD"]).is_some()
    }

    /// What to do about a revision that git does not know.
    pub fn way_to_get(&self, revision: &str) -> String {
        let remotes = self.answer(&["remote"]).unwrap_or_default();
        let mut remote_names = remotes.lines().map(|remote| format!("{remote}/{revision}"));
        if let Some(name) = remote_names.find(|it| self.commit(it).is_some()) {
            return format!("did you mean `{name}`?");
        }
        let is_shallow = self.answer(&["rev-parse", "--is-shallow-repository"]);
        let unshallow = is_shallow
            .filter(|it| it == "true")
            .map_or("", |_| " --unshallow");
        let name = revision.split(['~', '^']).next().unwrap_or_default();
        let short_name = name.trim_start_matches("refs/remotes/");
        let in_remote =
            |remote| Some((remote, short_name.strip_prefix(remote)?.strip_prefix('/')?));
        let is_id = name.len() > 6 && name.bytes().all(|it| it.is_ascii_hexdigit());
        // `--depth` implies `--single-branch`, and then a plain fetch makes no other branch known.
        let fetch = match (remotes.lines().find_map(in_remote), remotes.lines().next()) {
            (_, None) => return "check its spelling".to_owned(),
            _ if self.commit(name).is_some() => String::new(),
            (Some((remote, branch)), _) => {
                format!(" {remote} {branch}:refs/remotes/{remote}/{branch}")
            }
            (None, Some(remote)) if is_id => format!(" {remote} {name}"),
            (None, Some(remote)) => format!(" {remote} {name}:{name}"),
        };
        format!("check its spelling, or run `git fetch{unshallow}{fetch}`")
    }

    /// The commit at which `HEAD` branched from `commit`, if the history at hand joins them.
    pub fn branch_point(&self, commit: &str) -> Option<String> {
        self.answer(&["merge-base", commit, "HEAD"])
    }

    pub fn tree(&self, commit: &str) -> Result<Vec<TreeEntry>, Error> {
        let listing = self.git(&["ls-tree", "-r", "-z", commit], b"")?;
        let entry = |record: &[u8]| {
            let (about, path) = record.split_at(memchr::memchr(b'\t', record)?);
            let mut fields = std::str::from_utf8(about).ok()?.split(' ');
            Some(TreeEntry {
                path: path_of(&path[1..]),
                mode: fields.next()?.to_owned(),
                id: fields.nth(1)?.to_owned(),
            })
        };
        Ok(listing.split(|&byte| byte == 0).filter_map(entry).collect())
    }

    pub fn checkout(&self) -> Result<Checkout, Error> {
        let mut checkout = Checkout::default();
        self.add_checkout(&mut checkout)?;
        Ok(checkout)
    }

    fn add_checkout(&self, checkout: &mut Checkout) -> Result<(), Error> {
        let args = [
            "ls-files",
            "-z",
            "-t",
            "--stage",
            "--others",
            "--exclude-standard",
        ];
        // A record is `? PATH`, or else `TAG MODE ID STAGE`, a tab and the path.
        for record in self.git(&args, b"")?.split(|&byte| byte == 0) {
            let path = match (record, memchr::memchr(b'\t', record)) {
                ([b'?', b' ', path @ ..], _) => self.top.join(path_of(path)),
                (_, Some(tab)) => self.top.join(path_of(&record[tab + 1..])),
                _ => continue,
            };
            if record[0] == b'?' {
                checkout.untracked.push(path);
            } else if record[2..].starts_with(SUBMODULE_MODE.as_bytes()) {
                if path.join(".git").exists() && !path.is_symlink() {
                    let submodule = Self::at(&path);
                    submodule.add_checkout(checkout)?;
                    checkout.submodules.push(submodule);
                } else {
                    checkout.empty_submodules.push(path);
                }
            } else if record[0] == b'S' && !path.exists() {
                checkout.left_out.push(path);
            } else {
                checkout.tracked.push(path);
            }
        }
        Ok(())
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
        let ids = self.git(&["hash-object", "--no-filters", "--stdin-paths"], &input)?;
        Ok(text(&ids).lines().map(str::to_owned).collect())
    }

    /// `None` for each blob that a partial clone has not fetched.
    pub fn contents<'a>(
        &self,
        ids: impl Iterator<Item = &'a str>,
    ) -> Result<Vec<Option<Vec<u8>>>, Error> {
        let input: String = ids.flat_map(|id| [id, "\n"]).collect();
        let output = self.git(&["cat-file", "--batch=%(objectsize)"], input.as_bytes())?;
        let (mut rest, mut contents) = (output.as_slice(), Vec::new());
        let mut heading = String::new();
        while rest.read_line(&mut heading).is_ok_and(|length| length > 0) {
            let size: Option<usize> = heading.trim().parse().ok();
            let content = size.and_then(|size| rest.split_off(..size + 1));
            contents.push(content.map(|it| it[..it.len() - 1].to_vec()));
            heading.clear();
        }
        Ok(contents)
    }
}

/// The top of the work tree, and the git folder.
fn locate(git: impl Fn() -> Command) -> Result<(PathBuf, PathBuf), Error> {
    let ask = |flag| {
        let line = run(git(), &["rev-parse", flag], b"")?;
        Ok::<_, Error>(paths::real(&path_of(
            line.strip_suffix(b"\n").unwrap_or(&line),
        )))
    };
    Ok((ask("--show-toplevel")?, ask("--absolute-git-dir")?))
}

fn run(mut git: Command, args: &[&str], input: &[u8]) -> Result<Vec<u8>, Error> {
    let unusable = |why| Error::new(format!("`--diff` needs git, which cannot be run: {why}"));
    let mut child = git
        .args(["-c", "core.fsmonitor=false"])
        .args(args)
        .envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", "")])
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
