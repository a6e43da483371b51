//! Include resolution: which file an `#include` names.
//!
//! Without a build's search path, `#include <lib/mem.h>` means the nearest file of the project whose
//! path ends in `lib/mem.h`.

use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::files::Files;
use super::relocation::{Relocation, has_drive};
use super::roles::Role;
use crate::base::paths;

/// Headers of C and POSIX, without `.h`. A project's file of the same name is rarely what is meant.
const SYSTEM_HEADERS: &str = "aio alloca assert complex ctype dirent dlfcn endian err errno error \
    fcntl features fenv float fnmatch getopt glob grp iconv inttypes io iso646 langinfo libgen \
    limits link locale malloc math memory netdb paths poll process pthread pwd regex sched search \
    semaphore setjmp signal spawn stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint \
    stdio stdlib stdnoreturn string strings syslog termios tgmath threads time uchar unistd utime \
    wchar wctype windows";
const SYSTEM_FOLDERS: &[&str] = &["sys/", "netinet/", "arpa/"];

/// Answers that are worked out once, on whichever thread first asks.
struct Memo<T>(RwLock<FxHashMap<OsString, T>>);

impl<T: Clone> Memo<T> {
    fn get(&self, key: &OsStr, make: impl FnOnce() -> T) -> T {
        let known = self
            .0
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(key)
            .cloned();
        known.unwrap_or_else(|| {
            let made = make();
            let mut all = self.0.write().unwrap_or_else(PoisonError::into_inner);
            all.entry(key.to_owned()).or_insert(made).clone()
        })
    }
}

pub struct IncludeResolver<'a> {
    files: &'a Files,
    relocation: &'a Relocation,
    /// By a path as it is spelled: the real one.
    located: Memo<Option<Arc<Path>>>,
    /// By what an include spells: the files that end so.
    matches: Memo<Arc<[SuffixMatch]>>,
    /// By what an include spells and the includer's folder: the match that it means.
    chosen: Memo<Option<Arc<Path>>>,
    /// Built on first use: a file that includes only its neighbours needs no search.
    index: OnceLock<SuffixIndex>,
}

struct SuffixIndex {
    /// Sorted by their bytes.
    paths: Vec<PathBuf>,
    /// How many of the paths before each are headers.
    headers_before: Vec<u32>,
    /// Positions in `paths`, by a hash of the file name in lower case.
    by_name: Vec<(u64, u32)>,
}

/// A file whose path ends as an include spells it. Its folders are known by their [`depth`].
struct SuffixMatch {
    path: PathBuf,
    has_same_case: bool,
    /// Only a test's search path leads to its folder.
    is_test: bool,
    /// The folder from which the spelling leads to it.
    folder: usize,
    /// How many headers lie under that folder.
    size: u32,
    /// The nearest `include` folder at or above that one.
    include: Option<usize>,
}

impl<'a> IncludeResolver<'a> {
    /// `known` are real paths of files.
    pub fn new(files: &'a Files, relocation: &'a Relocation, known: &[Arc<Path>]) -> Self {
        let known = known
            .iter()
            .map(|path| (path.as_os_str().to_owned(), Some(path.clone())));
        Self {
            files,
            relocation,
            chosen: Memo(RwLock::default()),
            located: Memo(RwLock::new(known.collect())),
            matches: Memo(RwLock::default()),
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
    ) -> Option<Arc<Path>> {
        // A build writes absolute paths into the files that it generates.
        if Path::new(spelled).has_root() || has_drive(spelled) {
            return self.locate(&self.relocation.apply(spelled));
        }
        let forward = spelled.contains('\\').then(|| spelled.replace('\\', "/"));
        let beside = if angled { None } else { from.parent() };
        let folders = beside
            .into_iter()
            .chain(folders.iter().map(PathBuf::as_path));
        let direct = std::iter::once(spelled)
            .chain(forward.as_deref())
            .find_map(|spelled| {
                let mut found = folders
                    .clone()
                    .filter_map(|it| self.locate(&it.join(spelled)));
                found.find(|found| found.as_os_str() != from)
            });
        let forward = forward.as_deref().unwrap_or(spelled);
        direct.or_else(|| match angled && is_system_header(forward) {
            true => self.own_system_header(from, forward),
            false => self.by_suffix(from, forward),
        })
    }

    fn locate(&self, path: &Path) -> Option<Arc<Path>> {
        self.located
            .get(path.as_os_str(), || self.files.locate(path).map(Arc::from))
    }

    /// A C library or a kernel has its own `include/string.h`.
    fn own_system_header(&self, from: &Path, spelled: &str) -> Option<Arc<Path>> {
        let root = &self.files.layout.root;
        // A `regex.c` with a `regex.h` beside it replaces the system's.
        let own = from.with_extension("h");
        let beside = own.ends_with(spelled).then(|| self.locate(&own)).flatten();
        let found = beside.or_else(|| self.locate(&root.join("include").join(spelled)))?;
        let is_searched = self.files.layout.is_visible(&found);
        (is_searched && *found != *from).then_some(found)
    }

    fn by_suffix(&self, from: &Path, spelled: &str) -> Option<Arc<Path>> {
        let suffix = || paths::tidy(Path::new(spelled));
        let matches = self.matches.get(spelled.as_ref(), || {
            let index = self
                .index
                .get_or_init(|| SuffixIndex::new(self.files.includable()));
            index.matches(&suffix(), |path| self.is_test(path))
        });
        // The product is never built with a test's header, which may mock its functions.
        let sees_tests = matches.iter().any(|it| it.is_test) && self.is_test(from);
        let choose = || {
            let others = matches.iter().filter(|it| {
                it.path.as_os_str() != from.as_os_str() && (sees_tests || !it.is_test)
            });
            let best =
                others.min_by_key(|it| Reverse((it.has_same_case, it.nearness(from), it.size)))?;
            self.locate(&best.path)
        };
        // With a header of one name for each of many boards, a folder's files share the choice.
        if matches.len() < 2 || sees_tests || name_hash(from) == name_hash(&suffix()) {
            return choose();
        }
        let mut key = from.with_file_name("\0").into_os_string();
        key.push(spelled);
        self.chosen.get(&key, choose)
    }

    fn is_test(&self, path: &Path) -> bool {
        Role::of(&self.files.layout.name(path)) == Role::Test
    }
}

impl SuffixIndex {
    fn new(paths: Vec<PathBuf>) -> Self {
        let mut headers_before = vec![0];
        for (at, path) in paths.iter().enumerate() {
            headers_before.push(headers_before[at] + u32::from(bytes(path).ends_with(b".h")));
        }
        let mut by_name: Vec<_> = paths.iter().map(|path| name_hash(path)).zip(0..).collect();
        by_name.sort_unstable();
        Self {
            paths,
            headers_before,
            by_name,
        }
    }

    /// In the order of their paths.
    fn matches(&self, suffix: &Path, is_test: impl Fn(&Path) -> bool) -> Arc<[SuffixMatch]> {
        let name = name_hash(suffix);
        let first = self.by_name.partition_point(|it| it.0 < name);
        let named = self.by_name[first..].iter().take_while(|it| it.0 == name);
        let matches = named.filter_map(|&(_, number)| {
            let path = &self.paths[number as usize];
            let folder = without_suffix(path, suffix)?;
            let is_include = |it: &&Path| it.ends_with("include") || it.ends_with("inc");
            Some(SuffixMatch {
                path: path.clone(),
                has_same_case: path.ends_with(suffix),
                is_test: is_test(folder),
                folder: depth(bytes(&folder.join(""))),
                size: self.headers_under(folder),
                include: folder
                    .ancestors()
                    .find(is_include)
                    .map(|it| depth(bytes(&it.join("")))),
            })
        });
        let mut matches: Vec<SuffixMatch> = matches.collect();
        matches.sort_by(|one, other| one.path.cmp(&other.path));
        matches.into()
    }

    fn headers_under(&self, folder: &Path) -> u32 {
        let start = folder.join("");
        let first = self.paths.partition_point(|it| bytes(it) < bytes(&start));
        let count = self.paths[first..].partition_point(|it| bytes(it).starts_with(bytes(&start)));
        self.headers_before[first + count] - self.headers_before[first]
    }
}

impl SuffixMatch {
    /// How likely its folder is to be searched when `from` is compiled. An `include` folder serves
    /// the tree beside it, and any other folder the tree below it; past those, the nearer the better.
    fn nearness(&self, from: &Path) -> (bool, usize) {
        let pairs = bytes(&self.path).iter().zip(bytes(from));
        let shared = depth(&bytes(from)[..pairs.take_while(|(one, other)| one == other).count()]);
        let served = match self.include {
            Some(include) if shared < self.folder || include == self.folder => include - 1,
            _ => self.folder,
        };
        (shared >= served, shared.min(served))
    }
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_encoded_bytes()
}

fn is_separator(byte: &u8) -> bool {
    std::path::is_separator(char::from(*byte))
}

/// How many folders the start of a path names in full.
fn depth(start: &[u8]) -> usize {
    start.iter().filter(|byte| is_separator(byte)).count()
}

fn name_hash(path: &Path) -> u64 {
    let name = bytes(path).rsplit(is_separator).next().unwrap_or_default();
    xxhash_rust::xxh3::xxh3_64(String::from_utf8_lossy(name).to_lowercase().as_bytes())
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

pub(super) fn is_system_header(spelled: &str) -> bool {
    let stem = spelled.strip_suffix(".h").unwrap_or(spelled);
    SYSTEM_FOLDERS.iter().any(|it| spelled.starts_with(it))
        || (!spelled.contains('/') && SYSTEM_HEADERS.split_ascii_whitespace().any(|it| it == stem))
}
