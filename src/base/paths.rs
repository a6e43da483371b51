//! Paths: canonical (`real`), lexically normalised (`tidy`) and relative.

use std::path::{Component, Path, PathBuf};

use super::Error;

pub fn current_folder() -> Result<PathBuf, Error> {
    let here = std::env::current_dir();
    let here = here.map_err(|why| Error::new(format!("the current folder is unusable: {why}")))?;
    Ok(real(&here))
}

/// The absolute `path` without links, `.` and `..`, whether or not its end exists.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| {
        let mut real = PathBuf::new();
        for part in path.components() {
            push(&mut real, part);
            real = real.canonicalize().unwrap_or(real);
        }
        real
    })
}

/// `path` without `.` and `..`, by its spelling alone.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    path.components().for_each(|part| push(&mut tidy, part));
    tidy
}

fn push(path: &mut PathBuf, part: Component) {
    match part {
        Component::CurDir => {}
        Component::ParentDir => drop(path.pop()),
        _ => path.push(part),
    }
}

/// How many leading components two paths share.
pub fn shared_depth(one: &Path, other: &Path) -> usize {
    let pairs = one.components().zip(other.components());
    pairs.take_while(|(one, other)| one == other).count()
}

/// `path` relative to the folder `base`. Both are absolute and tidy.
pub fn relative(path: &Path, base: &Path) -> PathBuf {
    pathdiff::diff_paths(path, base).unwrap_or_else(|| path.to_owned())
}

/// `path` if it is a folder, and else the one that holds it.
pub fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !path.is_dir() => parent,
        _ => path,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_paths_go_up_as_far_as_needed() {
        let from = |path, base| relative(Path::new(path), Path::new(base));
        assert_eq!(from("/a/b/c.c", "/a"), Path::new("b/c.c"));
        assert_eq!(from("/a/b/c.c", "/a/d/e"), Path::new("../../b/c.c"));
        assert_eq!(tidy(Path::new("/a/./b/../../../c")), Path::new("/c"));
    }
}
