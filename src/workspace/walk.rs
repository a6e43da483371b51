//! Listing the files of folders.

use std::collections::VecDeque;
use std::fs::{self, FileType};
use std::io;
use std::path::{Path, PathBuf};

use super::gitignore::Ignores;

pub fn is_c_file(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "c" || it == "h")
}

/// Whether its extension shows that a file is meant for `#include`. Any other may be included too,
/// if it lies within the project.
pub fn is_includable(path: &Path) -> bool {
    has_extension_among(path, "c h inc inl def tbl i")
}

/// Whether it is a source in another language that is linked with C, and may write its globals:
/// C++ and its kin, assembly, grammars, linker scripts, and languages that name C's symbols.
pub fn is_foreign_source(path: &Path) -> bool {
    let extensions = "cpp cc cxx c++ hpp hh hxx h++ ipp tcc cppm ixx m mm cu cuh ino s sx asm nasm \
        a51 s43 s90 y yy ypp l ll lpp lex rl re leg peg ld lds rs go swift zig pyx pxd xs f90 adb";
    has_extension_among(path, extensions) || path.extension().is_some_and(|it| it == "C")
}

fn has_extension_among(path: &Path, extensions: &str) -> bool {
    let extension = path.extension().unwrap_or_default();
    (extensions.split_ascii_whitespace()).any(|it| extension.eq_ignore_ascii_case(it))
}

/// Something in a folder that is not a real folder itself.
pub struct ListedFile {
    pub path: PathBuf,
    pub is_link: bool,
    /// Git ignores it.
    pub is_ignored: bool,
}

#[derive(Default)]
pub struct Listing {
    /// In no order.
    pub entries: Vec<ListedFile>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
}

/// Lists `top` breadth first, without hidden entries and without following links. It stops after
/// `max_folders`.
pub fn list(top: &Path, max_folders: usize, listing: &mut Listing) {
    let mut pending = VecDeque::from([(top.to_owned(), Ignores::above(top))]);
    for _ in 0..max_folders {
        let Some((folder, mut ignores)) = pending.pop_front() else {
            return;
        };
        let children = children(&folder).unwrap_or_else(|why| {
            if !ignores.is_folder_covered() {
                listing.unreadable.push((folder.clone(), why));
            }
            Vec::new()
        });
        ignores.enter(&folder, |name| {
            children.iter().any(|(path, _)| path.ends_with(name))
        });
        for (path, kind) in children {
            let name = path.file_name().unwrap_or_default().as_encoded_bytes();
            if name.starts_with(b".") {
                continue;
            }
            if kind.is_dir() {
                let ignores = ignores.for_folder(&path);
                pending.push_back((path, ignores));
                continue;
            }
            let is_ignored = ignores.ignore(&path);
            // A build folder holds countless files that nothing includes.
            if !is_ignored || is_includable(&path) {
                listing.entries.push(ListedFile {
                    path,
                    is_link: kind.is_symlink(),
                    is_ignored,
                });
            }
        }
    }
}

fn children(folder: &Path) -> io::Result<Vec<(PathBuf, FileType)>> {
    let entries = fs::read_dir(folder)?.map(|entry| {
        let entry = entry?;
        Ok((entry.path(), entry.file_type()?))
    });
    let mut children = entries.collect::<io::Result<Vec<_>>>()?;
    children.sort_unstable_by(|a, b| a.0.as_os_str().cmp(b.0.as_os_str()));
    Ok(children)
}
