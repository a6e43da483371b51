//! The paths that git tracks, read from its index as gitformat-index(5) describes it.
//!
//! Git itself is not asked: a container often lacks it, or git distrusts a checkout that another
//! user owns, and tracked files would then go unchecked.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::source::read_bytes;

const MAX_INDEX_MB: u64 = 1024;
/// Times, device, inode, mode, owner and size, with which each entry starts.
const STAT_LENGTH: usize = 40;
const HAS_EXTENDED_FLAGS: u8 = 0x40;

/// Each path from the top of the work tree, with `/` between its parts.
pub type Tracked = FxHashSet<Vec<u8>>;

/// Of a damaged index, the entries before the damage count.
pub fn read(git_folder: &Path, hash_length: usize) -> Tracked {
    let mut tracked = Tracked::default();
    let mut add = |name: &str| {
        let bytes = read_bytes(&git_folder.join(name), MAX_INDEX_MB).ok()?;
        shared_index(entries(&bytes, hash_length, &mut tracked)?, hash_length)
    };
    if let Some(shared) = add("index") {
        add(&shared);
    }
    tracked
}

fn number(rest: &mut &[u8]) -> Option<u32> {
    Some(u32::from_be_bytes(rest.split_off(..4)?.try_into().ok()?))
}

/// Adds the entries' paths, and gives the extensions that follow them.
fn entries<'a>(bytes: &'a [u8], hash_length: usize, tracked: &mut Tracked) -> Option<&'a [u8]> {
    let mut rest = bytes.strip_prefix(b"DIRC")?;
    let (is_compressed, count) = (number(&mut rest)? == 4, number(&mut rest)?);
    let mut path = Vec::new();
    for _ in 0..count {
        let before = rest.len();
        let flags = rest.split_off(..STAT_LENGTH + hash_length + 2)?[STAT_LENGTH + hash_length];
        if flags & HAS_EXTENDED_FLAGS != 0 {
            rest.split_off(..2)?;
        }
        let dropped = match is_compressed {
            true => varint(&mut rest)?,
            false => path.len(),
        };
        path.truncate(path.len().saturating_sub(dropped));
        path.extend(rest.split_off(..memchr::memchr(0, rest)?)?);
        let padding = match is_compressed {
            true => 1,
            false => 8 - (before - rest.len()) % 8,
        };
        rest.split_off(..padding)?;
        // No real path is longer, and compression could make a small index stand for gigabytes.
        tracked.extend((path.len() <= 4096).then(|| path.clone()));
    }
    Some(rest)
}

/// Git's own encoding, in which each further byte also adds one.
fn varint(rest: &mut &[u8]) -> Option<usize> {
    let mut value = 0usize;
    loop {
        let byte = *rest.split_off_first()?;
        value |= usize::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(value);
        }
        value = value.checked_add(1)?.checked_mul(0x80)?;
    }
}

/// The name of the file that holds most entries of a split index.
fn shared_index(mut extensions: &[u8], hash_length: usize) -> Option<String> {
    loop {
        let signature = extensions.split_off(..4)?;
        let size = number(&mut extensions)? as usize;
        let data = extensions.split_off(..size)?;
        if signature == b"link" {
            let digits = data
                .get(..hash_length)?
                .iter()
                .map(|it| format!("{it:02x}"));
            return Some(format!("sharedindex.{}", digits.collect::<String>()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paths(version: u8, names: &[&[u8]]) -> Vec<String> {
        let mut bytes = [&b"DIRC\0\0\0"[..], &[version, 0, 0, 0, names.len() as u8]].concat();
        for name in names {
            bytes.extend([0; STAT_LENGTH + 20 + 2]);
            bytes.extend(*name);
        }
        let mut tracked = Tracked::default();
        entries(&bytes, 20, &mut tracked);
        let mut paths: Vec<_> = tracked.into_iter().flat_map(String::from_utf8).collect();
        paths.sort();
        paths
    }

    #[test]
    fn paths_are_padded_or_compressed() {
        assert_eq!(paths(2, &[b"ab\0\0\0\0\0\0\0\0", b"c\0"]), ["ab", "c"]);
        assert_eq!(paths(4, &[b"\0x/a.c\0", b"\x03b.c\0"]), ["x/a.c", "x/b.c"]);
        assert_eq!(paths(2, &[b"a\0", b"cut"]), ["a"]);
        assert_eq!(varint(&mut &[0x80, 0x01][..]), Some(129));
    }
}
