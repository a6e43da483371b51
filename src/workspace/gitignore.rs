//! Which files git ignores, as gitignore(5) has it: those that it does not track and that a pattern
//! covers. The innermost `.gitignore` decides first, then `info/exclude`, then `core.excludesFile`.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use ignore::gitignore::{Gitignore, GitignoreBuilder, gitconfig_excludes_path};

use super::boundary;
use super::git_index::{self, Tracked};
use crate::report::escape;
use crate::source::{RULE_FILE_LIMIT_MB, Source};

/// What decides in one folder.
#[derive(Clone, Default)]
pub struct Ignores {
    /// Those that decide first come last.
    patterns: Vec<Rc<Gitignore>>,
    /// A pattern covers the folder, so none can bring back what it holds.
    is_covered: bool,
    repository: Option<Rc<Repository>>,
}

struct Repository {
    top: PathBuf,
    git_folder: PathBuf,
    hash_length: usize,
    /// Read when a pattern first covers a source.
    tracked: OnceCell<Tracked>,
}

impl Ignores {
    /// What the folders above `folder` say, up to the top of its repository. Whoever names a folder
    /// wants it checked, so it does not count if they cover it as a whole.
    pub fn above(folder: &Path) -> Self {
        let top = boundary::repository_of(folder).unwrap_or(folder);
        let parents = folder.ancestors().skip(1);
        let parents: Vec<&Path> = parents.take_while(|it| it.starts_with(top)).collect();
        let mut ignores = Self::default();
        for parent in parents.into_iter().rev() {
            ignores.enter(parent, |_| true);
        }
        ignores
    }

    /// Adds what `folder` says. `may_hold` spares it a look for the files that it lacks.
    pub fn enter(&mut self, folder: &Path, may_hold: impl Fn(&str) -> bool) {
        if may_hold(".git") && folder.join(".git").exists() {
            self.enter_repository(folder);
        }
        if may_hold(".gitignore") && !self.is_covered {
            self.add_patterns(folder, &folder.join(".gitignore"));
        }
    }

    /// A submodule heeds only its own patterns. A clone in an ignored folder stays ignored.
    fn enter_repository(&mut self, top: &Path) {
        if self.is_covered && !self.tracks(top) {
            self.repository = None;
            return;
        }
        // In a submodule or a linked work tree, files point to git's folders.
        let pointed = |file: &Path, prefix| {
            let target = text(file)?;
            Some(file.parent()?.join(target.strip_prefix(prefix)?.trim()))
        };
        let git_folder = pointed(&top.join(".git"), "gitdir:").unwrap_or(top.join(".git"));
        let common = pointed(&git_folder.join("commondir"), "").unwrap_or(git_folder.clone());
        let config = text(&common.join("config")).unwrap_or_default();
        let is_sha256 = setting(&config, "extensions", "objectformat") == Some("sha256");
        *self = Self {
            repository: Some(Rc::new(Repository {
                top: top.to_owned(),
                git_folder,
                hash_length: if is_sha256 { 32 } else { 20 },
                tracked: OnceCell::new(),
            })),
            ..Self::default()
        };
        let excludes_file = match setting(&config, "core", "excludesfile") {
            Some(path) => match path.strip_prefix("~/") {
                Some(inner) => dirs::home_dir().map(|home| home.join(inner)),
                None => Some(path.into()),
            },
            None => gitconfig_excludes_path(),
        };
        if let Some(file) = excludes_file {
            self.add_patterns(top, &top.join(file));
        }
        self.add_patterns(top, &common.join("info/exclude"));
    }

    /// The file is read here and not by `ignore`, which would wait on a link to a device.
    fn add_patterns(&mut self, folder: &Path, file: &Path) {
        let Some(lines) = text(file) else {
            return;
        };
        let mut builder = GitignoreBuilder::new(folder);
        for line in lines.split(['\r', '\n']) {
            // As in git, a malformed line matches nothing.
            builder.add_line(None, line).ok();
        }
        self.patterns.extend(builder.build().map(Rc::new));
    }

    /// What holds for the folder `child` of this one, before it is entered.
    pub fn for_folder(&self, child: &Path) -> Self {
        Self {
            is_covered: self.cover(child, true),
            ..self.clone()
        }
    }

    pub fn is_folder_covered(&self) -> bool {
        self.is_covered
    }

    /// `file` lies in this folder.
    pub fn ignore(&self, file: &Path) -> bool {
        self.cover(file, false) && !self.tracks(file)
    }

    fn cover(&self, path: &Path, is_folder: bool) -> bool {
        let mut verdicts = (self.patterns.iter().rev()).map(|it| it.matched(path, is_folder));
        self.is_covered || (verdicts.find(|it| !it.is_none())).is_some_and(|it| it.is_ignore())
    }

    fn tracks(&self, path: &Path) -> bool {
        self.repository.as_ref().is_some_and(|it| {
            let read = || git_index::read(&it.git_folder, it.hash_length);
            let tracked = it.tracked.get_or_init(read);
            path.strip_prefix(&it.top).is_ok_and(|inner| {
                tracked.contains(inner.as_os_str().as_encoded_bytes())
                    || cfg!(windows) && tracked.contains(escape::slashed(inner).as_bytes())
            })
        })
    }
}

fn text(file: &Path) -> Option<String> {
    let source = Source::read(file, RULE_FILE_LIMIT_MB).ok()?;
    Some(source.text().to_owned())
}

/// The last value that git's `config` gives `key` in `section`.
fn setting<'a>(config: &'a str, section: &str, key: &str) -> Option<&'a str> {
    let (mut is_in_section, mut found) = (false, None);
    for line in config.lines().map(str::trim) {
        if let Some((name, _)) = line.strip_prefix('[').and_then(|it| it.split_once(']')) {
            is_in_section = name.eq_ignore_ascii_case(section);
        } else if let Some((name, value)) = line.split_once('=')
            && is_in_section
            && name.trim().eq_ignore_ascii_case(key)
        {
            found = match value.trim().strip_prefix('"') {
                Some(quoted) => quoted.split('"').next(),
                None => value.split(['#', ';']).next().map(str::trim),
            };
        }
    }
    found
}
