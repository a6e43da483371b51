//! Which file an `#include` names.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::files::Files;
use crate::project::paths;

/// Headers of C and POSIX, without `.h`. A project's file of the same name is rarely what is meant.
const SYSTEM_HEADERS: &str = "aio alloca assert complex ctype dirent dlfcn endian err errno error \
    fcntl features fenv float fnmatch getopt glob grp iconv inttypes io iso646 langinfo libgen \
    limits link locale malloc math memory netdb paths poll process pthread pwd regex sched search \
    semaphore setjmp signal spawn stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint \
    stdio stdlib stdnoreturn string strings syslog termios tgmath threads time uchar unistd utime \
    wchar wctype windows";
const SYSTEM_FOLDERS: &[&str] = &["sys/", "netinet/", "arpa/"];

pub struct Resolver<'a> {
    files: &'a Files,
    /// Built on first use: a file that includes only its neighbours needs no search.
    index: OnceLock<Index>,
}

struct Index {
    /// By file name, in lower case.
    by_name: FxHashMap<String, Vec<PathBuf>>,
    /// How many headers lie under each folder.
    sizes: FxHashMap<PathBuf, u32>,
}

impl<'a> Resolver<'a> {
    pub fn new(files: &'a Files) -> Self {
        Self {
            files,
            index: OnceLock::new(),
        }
    }

    /// Looks beside `from`, then in `folders`, then for the nearest path that ends as spelled.
    pub fn resolve(
        &self,
        from: &Path,
        spelled: &str,
        angled: bool,
        folders: &[PathBuf],
    ) -> Option<PathBuf> {
        let forward = spelled.replace('\\', "/");
        let spellings = [Some(spelled), (forward != spelled).then_some(&forward)];
        let beside = from.parent().filter(|_| !angled);
        let folders = beside
            .into_iter()
            .chain(folders.iter().map(PathBuf::as_path));
        let direct = spellings.into_iter().flatten().find_map(|spelled| {
            let mut found = folders
                .clone()
                .filter_map(|it| self.files.locate(&it.join(spelled)));
            found.find(|found| found != from)
        });
        direct.or_else(|| match angled && is_system_header(&forward) {
            true => self.own_system_header(from, &forward),
            false => self.by_suffix(from, &forward),
        })
    }

    /// A C library or a kernel has its own `include/string.h`.
    fn own_system_header(&self, from: &Path, spelled: &str) -> Option<PathBuf> {
        let root = &self.files.layout.root;
        let found = self.files.locate(&root.join("include").join(spelled))?;
        let is_searched = self.files.layout.is_visible(&found);
        (is_searched && found != from).then_some(found)
    }

    fn by_suffix(&self, from: &Path, spelled: &str) -> Option<PathBuf> {
        if Path::new(spelled).has_root() {
            return self.files.locate(Path::new(spelled));
        }
        let suffix = paths::tidy(Path::new(spelled));
        let index = self
            .index
            .get_or_init(|| Index::new(self.files.includable()));
        let candidates = index.by_name.get(&lower_name(&suffix))?.iter();
        let ranked = candidates.filter(|path| *path != from).filter_map(|path| {
            let folder = without_suffix(path, &suffix)?;
            Some((
                path.ends_with(&suffix),
                nearness(folder, from),
                index.sizes.get(folder),
                Reverse(path),
            ))
        });
        let (.., Reverse(best)) = ranked.max()?;
        self.files.locate(best)
    }
}

impl Index {
    fn new(paths: Vec<PathBuf>) -> Self {
        let mut own_sizes: FxHashMap<&Path, u32> = FxHashMap::default();
        for path in paths
            .iter()
            .filter(|it| it.extension().is_some_and(|it| it == "h"))
        {
            *own_sizes.entry(path.parent().unwrap_or(path)).or_default() += 1;
        }
        let mut sizes: FxHashMap<PathBuf, u32> = FxHashMap::default();
        for (folder, size) in own_sizes {
            for above in folder.ancestors() {
                *sizes.entry(above.to_owned()).or_default() += size;
            }
        }
        let mut by_name: FxHashMap<String, Vec<PathBuf>> = FxHashMap::default();
        for path in paths {
            by_name.entry(lower_name(&path)).or_default().push(path);
        }
        Self { by_name, sizes }
    }
}

fn lower_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().to_lowercase()
}

/// The folder from which `suffix`, in any letter case, leads to `path`.
fn without_suffix<'a>(path: &'a Path, suffix: &Path) -> Option<&'a Path> {
    let mut rest = path.components();
    for wanted in suffix.iter().rev() {
        let part = rest.next_back()?.as_os_str();
        let lower = |part: &std::ffi::OsStr| part.to_string_lossy().to_lowercase();
        if part != wanted && lower(part) != lower(wanted) {
            return None;
        }
    }
    Some(rest.as_path())
}

/// How likely `folder` is to be searched when `from` is compiled. An `include` folder serves the
/// tree beside it, and any other folder the tree below it; past those, the nearer the better.
fn nearness(folder: &Path, from: &Path) -> (bool, usize) {
    let include = folder
        .ancestors()
        .find(|it| it.ends_with("include") || it.ends_with("inc"));
    let served = match include.and_then(Path::parent) {
        Some(beside) if !from.starts_with(folder) || include == Some(folder) => beside,
        _ => folder,
    };
    (from.starts_with(served), paths::shared_depth(served, from))
}

fn is_system_header(spelled: &str) -> bool {
    let stem = spelled.strip_suffix(".h").unwrap_or(spelled);
    SYSTEM_FOLDERS.iter().any(|it| spelled.starts_with(it))
        || (!spelled.contains('/') && SYSTEM_HEADERS.split_ascii_whitespace().any(|it| it == stem))
}
