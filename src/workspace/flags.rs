//! The `-I`, `-D` and `-U` that hold for each file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::compile_commands;
use super::layout::Layout;
use crate::base::{Error, paths};
use crate::c::Defines;
use crate::report::{Notice, NoticeKind};
use crate::workspace::Settings;

/// How one file is preprocessed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub include: Vec<PathBuf>,
    /// By name: `NAME` or `NAME=BODY`, and whether it is defined.
    macros: BTreeMap<String, (String, bool)>,
}

impl Flags {
    /// As in a compiler, the last word on a name stands.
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

pub struct FlagTable {
    /// Each distinct set. The first holds the settings alone.
    sets: Vec<(Flags, Defines)>,
    by_file: BTreeMap<PathBuf, usize>,
}

impl FlagTable {
    /// A database that nobody asked for, and that cannot be read, costs only a notice.
    pub fn new(
        layout: &Layout,
        settings: &Settings,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, Error> {
        let named = settings.compile_commands.clone();
        let mut entries = BTreeMap::new();
        if let Some(path) = named.clone().or_else(|| compile_commands::find(layout)) {
            let shown = layout.shown(&path);
            match compile_commands::read(&path, layout) {
                Ok(read) => entries = read,
                Err(why) if named.is_some() => return Err(Error::about(&shown, why)),
                Err(why) => notices.push(Notice {
                    path: shown,
                    line: None,
                    kind: NoticeKind::Warning,
                    message: format!("not used: {why}"),
                }),
            }
        }
        let mut numbers = FxHashMap::default();
        let mut sets = Vec::new();
        let mut number = |flags: Flags| {
            *numbers.entry(flags).or_insert_with_key(|flags| {
                let flags = with_settings(flags.clone(), layout, settings);
                let defines = Defines::new(&flags.macros(true), &flags.macros(false));
                sets.push((flags, defines));
                sets.len() - 1
            })
        };
        number(Flags::default());
        let by_file = entries
            .into_iter()
            .map(|(file, flags)| (file, number(flags)));
        let by_file = by_file.collect();
        Ok(Self { sets, by_file })
    }

    pub fn defines(&self, file: &Path) -> &Defines {
        &self.sets[self.by_file.get(file).copied().unwrap_or(0)].1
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
        &self.sets[nearest.map_or(0, |(_, &set)| set)].0.include
    }
}

/// The settings have the first word on folders, and the last on macros.
fn with_settings(mut flags: Flags, layout: &Layout, settings: &Settings) -> Flags {
    let folders = settings.include.iter().chain(&settings.config_include);
    flags
        .include
        .splice(..0, folders.map(|it| layout.absolute(it)));
    flags.include.retain(|folder| folder.is_dir());
    settings
        .define
        .iter()
        .for_each(|text| flags.set_macro(text, true));
    settings
        .undefine
        .iter()
        .for_each(|name| flags.set_macro(name, false));
    flags
}
