//! The compiler flags that hold for each file: those of its entry in the compilation database, with
//! the settings laid over them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Settings;
use super::compile_commands::{self, Database};
use super::files::Files;
use super::includes::is_system_header;
use super::layout::Layout;
use super::relocation::Relocation;
use crate::assumption::Assumptions;
use crate::base::{Error, paths};
use crate::c::{self, Defines, Header};

/// How one file is preprocessed, as its command says it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub include: Vec<PathBuf>,
    pub forced: Vec<ForcedInclude>,
    /// By name: `NAME` or `NAME=BODY`, and whether it is defined.
    macros: BTreeMap<String, (String, bool)>,
}

/// The header of an `-include` or `-imacros`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ForcedInclude {
    pub spelled: String,
    /// Where it lies from the compiler's folder, which is searched first.
    pub beside: PathBuf,
}

impl Flags {
    /// As in a compiler, the last flag for a name decides.
    pub fn set_macro(&mut self, text: &str, is_defined: bool) {
        self.macros
            .insert(macro_name(text).to_owned(), (text.to_owned(), is_defined));
    }

    /// The values of the `-D`s, or else of the `-U`s.
    pub fn macros(&self, are_defined: bool) -> Vec<String> {
        let chosen = self.macros.values().filter(|it| it.1 == are_defined);
        chosen.map(|it| it.0.clone()).collect()
    }
}

/// The name in the value of a `-D` or `-U`.
pub fn macro_name(text: &str) -> &str {
    text.split(['=', '(']).next().unwrap_or(text)
}

/// Flags as the reader takes them.
pub struct FlagSet {
    pub defines: Arc<Defines>,
    /// The real paths of the headers that are read before the file.
    pub forced: Vec<Arc<Path>>,
    include: Vec<PathBuf>,
}

pub struct FlagTable {
    /// Each distinct set. The first holds the settings alone.
    sets: Vec<FlagSet>,
    by_file: BTreeMap<PathBuf, usize>,
    pub relocation: Relocation,
    /// The assumptions that the reader is not to make.
    pub no_assume: Assumptions,
}

impl FlagTable {
    /// What cannot be heeded becomes a warning among the notices of `files`. Only a database that
    /// the settings name has to be readable.
    pub fn new(files: &mut Files, settings: &Settings) -> Result<Self, Error> {
        let named = settings.compile_commands.clone();
        let path = (named.clone()).or_else(|| compile_commands::find(&files.layout, settings));
        let mut database = Database::default();
        if let Some(path) = &path {
            match compile_commands::read(path, &files.layout, settings) {
                Ok(read) => database = read,
                Err(why) if named.is_some() => {
                    return Err(Error::about(&files.layout.shown(path), why));
                }
                Err(why) => database.doubts.push(format!("not used: {why}")),
            }
        }
        let (mut numbers, mut sets) = (FxHashMap::default(), Vec::new());
        let mut number = |flags: Flags| {
            *numbers.entry(flags).or_insert_with_key(|flags| {
                let flags = with_settings(flags.clone(), &files.layout, settings);
                sets.push(FlagSet::new(flags, files, &mut database.doubts));
                sets.len() - 1
            })
        };
        number(Flags::default());
        let entries = database.flags.into_iter();
        let mut table = Self {
            by_file: entries.map(|(file, it)| (file, number(it))).collect(),
            sets,
            relocation: database.relocation,
            no_assume: settings.no_assume,
        };
        table.add_unity_members(files);
        if let Some(path) = path {
            database.doubts.sort();
            database.doubts.dedup();
            for doubt in database.doubts {
                files.warn(&path, doubt);
            }
        }
        Ok(table)
    }

    /// A unity build compiles a file that only includes the real sources, and only that file has an
    /// entry. The sources get its flags.
    fn add_unity_members(&mut self, files: &Files) {
        let lacks_entry = |it: &PathBuf| is_c_source(it) && !self.by_file.contains_key(it);
        if self.by_file.is_empty() || !files.roots().iter().any(lacks_entry) {
            return;
        }
        let mut units: Vec<(PathBuf, usize)> = self.by_file.clone().into_iter().collect();
        while !units.is_empty() {
            let members = units.par_iter().flat_map_iter(|(unit, set)| {
                let members = self.included_sources(unit, &self.sets[*set], files);
                members.into_iter().map(|member| (member, *set))
            });
            units = members.collect();
            units.retain(|(member, set)| {
                !self.by_file.contains_key(member)
                    && self.by_file.insert(member.clone(), *set).is_none()
            });
        }
    }

    /// The `.c` files that `unit` includes.
    fn included_sources(&self, unit: &Path, set: &FlagSet, files: &Files) -> Vec<PathBuf> {
        let source = files.locate(unit).and_then(|it| files.read(&it).ok());
        let text = source.as_ref().map_or("", |it| it.text());
        if !text.contains(".c\"") && !text.contains(".c>") {
            return Vec::new();
        }
        let index = c::index(text);
        let members = index.includes().iter().filter_map(|it| match &it.header {
            Header::Spelled { name, .. } if name.ends_with(".c") => {
                let folders = set.include.iter().map(PathBuf::as_path);
                let mut folders = unit.parent().into_iter().chain(folders);
                folders.find_map(|folder| files.locate(&folder.join(self.relocation.apply(name))))
            }
            _ => None,
        });
        members.collect()
    }

    pub fn of(&self, file: &Path) -> &FlagSet {
        &self.sets[self.by_file.get(file).copied().unwrap_or(0)]
    }

    /// A file with no entry, such as a header, borrows the folders of the nearest one that has.
    pub fn include(&self, file: &Path) -> &[PathBuf] {
        use std::ops::Bound::{Excluded, Included, Unbounded};
        let before = self
            .by_file
            .range::<Path, _>((Unbounded, Excluded(file)))
            .next_back();
        let after = self
            .by_file
            .range::<Path, _>((Included(file), Unbounded))
            .next();
        let neighbours = before.into_iter().chain(after);
        let nearest = neighbours.max_by_key(|(other, _)| paths::shared_depth(other, file));
        &self.sets[nearest.map_or(0, |(_, &set)| set)].include
    }
}

impl FlagSet {
    fn new(flags: Flags, files: &Files, doubts: &mut Vec<String>) -> Self {
        let forced = flags.forced.iter().filter_map(|header| {
            let ForcedInclude { spelled, beside } = header;
            let mut searched = flags.include.iter().map(|folder| folder.join(spelled));
            let found =
                (files.locate(beside)).or_else(|| searched.find_map(|it| files.locate(&it)));
            if found.is_none() && !is_system_header(spelled) {
                doubts.push(format!(
                    "the forced header {spelled} is not found; if the build makes it, build first"
                ));
            }
            found.map(Arc::from)
        });
        Self {
            defines: Arc::new(Defines::new(&flags.macros(true), &flags.macros(false))),
            forced: forced.collect(),
            include: flags.include,
        }
    }
}

fn is_c_source(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "c")
}

/// The settings' folders are searched first, and their macros override the command's.
fn with_settings(mut flags: Flags, layout: &Layout, settings: &Settings) -> Flags {
    let folders = settings.include.iter().chain(&settings.config_include);
    flags
        .include
        .splice(..0, folders.map(|it| layout.absolute(it)));
    flags.include.retain(|folder| folder.is_dir());
    for (texts, is_defined) in [(&settings.define, true), (&settings.undefine, false)] {
        for text in texts {
            flags.set_macro(text, is_defined);
        }
    }
    flags
}
