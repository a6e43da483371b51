//! The path patterns of the settings, which are written as lines of a `.gitignore`.

use std::path::{Path, PathBuf};

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::Settings;
use super::layout::Layout;
use crate::base::Error;
use crate::report::escape;

/// Lines of a `.gitignore` that lies in some folder.
#[derive(Clone, Debug)]
pub struct Patterns(Gitignore);

impl Patterns {
    pub fn new<'a>(
        folder: &Path,
        lines: impl IntoIterator<Item = &'a String>,
    ) -> Result<Self, Error> {
        let mut builder = GitignoreBuilder::new(folder);
        let mistake = |why| Error::new(format!("{why}; write it as in a .gitignore"));
        for line in lines {
            let inner = Path::new(line).strip_prefix(folder).ok();
            let inner = inner.map(escape::slashed);
            let inner = inner.as_deref().or(line.strip_prefix("./"));
            let line = inner.map_or_else(|| line.clone(), |inner| format!("/{inner}"));
            builder.add_line(None, &line).map_err(mistake)?;
        }
        builder.build().map(Self).map_err(mistake)
    }

    /// Whether they match `path` or a folder above it.
    pub fn cover(&self, path: &Path, is_folder: bool) -> bool {
        let matched = || self.0.matched_path_or_any_parents(path, is_folder);
        !self.0.is_empty() && path.starts_with(self.0.path()) && matched().is_ignore()
    }
}

/// What the settings leave out.
#[derive(Clone, Debug)]
pub struct Excludes {
    patterns: [Patterns; 2],
    /// The packs inside the project. Their C files are cases for their rules.
    packs: Vec<PathBuf>,
}

impl Excludes {
    pub fn new(layout: &Layout, settings: &Settings) -> Result<Self, Error> {
        let all = settings.config_exclude.iter().chain(&settings.exclude);
        let packs = settings
            .packs
            .iter()
            .filter(|it| !layout.root.starts_with(it));
        Ok(Self {
            patterns: [
                Patterns::new(&layout.root, all)?,
                Patterns::new(&layout.here, &settings.exclude)?,
            ],
            packs: packs.cloned().collect(),
        })
    }

    pub fn cover(&self, path: &Path, is_folder: bool) -> bool {
        self.patterns.iter().any(|it| it.cover(path, is_folder))
            || self.packs.iter().any(|it| path.starts_with(it))
    }
}
