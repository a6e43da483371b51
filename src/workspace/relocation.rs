//! Maps the absolute paths of a build that ran elsewhere, as in a container or in CI, into this
//! checkout: with `/builds/app/src/a.c` in the database and `src/a.c` here, `/builds/app` is the root.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::boundary;
use super::layout::Layout;
use crate::base::paths;

/// How many of a database's files are looked for in the checkout.
const MAX_SAMPLES: usize = 256;

/// A folder's path at the time of the build, and its path now.
#[derive(Default)]
pub struct Relocation(Option<(PathBuf, PathBuf)>);

impl Relocation {
    /// The move that finds most of the absolute `files` in the project; of several, the one that
    /// keeps most of their paths.
    pub fn infer(files: &[PathBuf], layout: &Layout) -> Self {
        let samples = || files.iter().step_by(files.len() / MAX_SAMPLES + 1);
        if samples().any(|it| it.is_file() && layout.is_visible(&paths::real(it))) {
            return Self::default();
        }
        let mut tops = vec![layout.root.as_path()];
        tops.extend(boundary::repository_of(&layout.root));
        tops.dedup();
        let mut votes: BTreeMap<(&Path, &Path), usize> = BTreeMap::new();
        for file in samples() {
            for old in file.ancestors().skip(1) {
                let inner = file.strip_prefix(old).unwrap_or(file);
                for &new in tops.iter().filter(|top| top.join(inner).is_file()) {
                    *votes.entry((old, new)).or_default() += 1;
                }
            }
        }
        // A folder sorts before those within it, and the last of equals would win.
        let best = votes.into_iter().rev().max_by_key(|&(_, count)| count);
        Self(best.map(|((old, new), _)| (old.to_owned(), new.to_owned())))
    }

    /// Where a path that the build spelled lies now. A relative path stays relative.
    pub fn apply(&self, spelled: &str) -> PathBuf {
        let path = native(spelled);
        let Some((old, new)) = self.0.as_ref().filter(|_| path.has_root()) else {
            return path;
        };
        let tidy = paths::tidy(&path);
        tidy.strip_prefix(old).map_or(path, |inner| new.join(inner))
    }
}

pub fn has_drive(spelled: &str) -> bool {
    matches!(spelled.as_bytes(), [letter, b':', b'/' | b'\\', ..] if letter.is_ascii_alphabetic())
}

/// Elsewhere than on Windows, `C:\app\a.c` becomes `/c:/app/a.c`.
fn native(spelled: &str) -> PathBuf {
    match has_drive(spelled) {
        _ if cfg!(windows) => spelled.into(),
        true => format!("/{}{}", spelled[..1].to_lowercase(), &spelled[1..])
            .replace('\\', "/")
            .into(),
        false => spelled.replace('\\', "/").into(),
    }
}
