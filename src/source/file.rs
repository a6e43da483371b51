//! Bounded reads of untrusted files, and atomic writes.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

/// Why a file has no text.
#[derive(Debug)]
pub enum Unreadable {
    /// The system refused.
    Io(io::Error),
    /// It is a folder, a FIFO or a device.
    NotRegular,
    /// It is larger than this many megabytes.
    TooLarge(u64),
    /// It is not text.
    Binary,
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error) => write!(f, "it cannot be read: {error}"),
            Self::NotRegular => f.write_str("it is not a regular file"),
            Self::TooLarge(limit) => write!(f, "it is larger than the limit of {limit} MB"),
            Self::Binary => f.write_str("it is a binary file, or UTF-16 with no byte order mark"),
        }
    }
}

impl std::error::Error for Unreadable {}

impl From<io::Error> for Unreadable {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// The bytes of a regular file of at most `limit_mb` megabytes.
pub fn read_bytes(path: &Path, limit_mb: u64) -> Result<Vec<u8>, Unreadable> {
    // Opening a FIFO would wait for its writer, so the kind is asked first.
    let metadata = fs::metadata(path)?;
    let limit = limit_mb << 20;
    if !metadata.is_file() {
        return Err(Unreadable::NotRegular);
    }
    if metadata.len() > limit {
        return Err(Unreadable::TooLarge(limit_mb));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    match bytes.len() as u64 > limit {
        true => Err(Unreadable::TooLarge(limit_mb)),
        false => Ok(bytes),
    }
}

/// Makes `path` hold `bytes`, or leaves it as it was. The file keeps its owner and permissions,
/// and a read-only one is refused. A link is replaced, never written through.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_atomically_with(path, |mut file| file.write_all(bytes))
}

/// The same, for contents that `write` gives piece by piece.
pub fn write_atomically_with(
    path: &Path,
    write: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    let old = match fs::symlink_metadata(path).ok() {
        Some(old) if old.is_file() => Some(old),
        Some(old) if !old.is_symlink() => return Err(io::Error::other(Unreadable::NotRegular)),
        _ => None,
    };
    if old.as_ref().is_some_and(|it| it.permissions().readonly()) {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty());
    let create = |path: &Path| File::options().write(true).create_new(true).open(path);
    let new = tempfile::Builder::new()
        .prefix(".pathq-")
        .make_in(folder.unwrap_or(Path::new(".")), create)?;
    if let Some(old) = old {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and root is who runs in a container.
            fchown(new.as_file(), Some(old.uid()), Some(old.gid())).ok();
        }
        new.as_file().set_permissions(old.permissions())?;
    }
    write(new.as_file())?;
    new.as_file().sync_all()?;
    new.persist(path).map(drop).map_err(|failed| failed.error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_files_and_folders_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("big.pq");
        fs::write(&path, vec![b' '; 1 << 20]).unwrap();
        assert_eq!(read_bytes(&path, 1).unwrap().len(), 1 << 20);
        fs::write(&path, vec![b' '; (1 << 20) + 1]).unwrap();
        assert!(matches!(read_bytes(&path, 1), Err(Unreadable::TooLarge(1))));
        let read = read_bytes(folder.path(), 1);
        assert!(matches!(read, Err(Unreadable::NotRegular)));
    }

    #[cfg(unix)]
    #[test]
    fn writing_keeps_permissions_and_never_follows_a_link() {
        use std::os::unix::fs::{PermissionsExt, symlink};
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        write_atomically(&file, b"old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o750)).unwrap();
        write_atomically(&file, b"new").unwrap();
        let mode = fs::metadata(&file).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o750);

        symlink(&file, &link).unwrap();
        write_atomically(&link, b"other").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
        assert!(write_atomically(&file, b"refused").is_err());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
