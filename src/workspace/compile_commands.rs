//! The flags of each file in a compilation database, `compile_commands.json`. No command is run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::Settings;
use super::command::Invocation;
use super::flags::Flags;
use super::layout::Layout;
use super::relocation::{Relocation, has_drive};
use crate::base::paths;

const MAX_DATABASE_MB: u64 = 1024;

#[derive(Deserialize)]
struct CompileCommand {
    directory: String,
    file: String,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

#[derive(Default)]
pub struct Database {
    /// By real path. Of several entries for one file, the first counts.
    pub flags: BTreeMap<PathBuf, Flags>,
    pub relocation: Relocation,
    /// What could not be heeded, each as a clause.
    pub doubts: Vec<String>,
}

/// The database where build tools leave it, if it is there.
pub fn find(layout: &Layout, settings: &Settings) -> Option<PathBuf> {
    let places = ["compile_commands.json", "build/compile_commands.json"];
    let mut places = places.into_iter().map(|it| layout.root.join(it));
    places.find(|it| {
        settings
            .replaced
            .get(it)
            .map_or(it.is_file(), Option::is_some)
    })
}

pub fn read(path: &Path, layout: &Layout, settings: &Settings) -> Result<Database, String> {
    let source = (settings.read(path, MAX_DATABASE_MB)).map_err(|why| why.to_string())?;
    // Serde's own message would quote the file, which may be a link to anywhere.
    let entries = entries(source.text()).map_err(|why| {
        let (line, column) = (why.line(), why.column());
        format!("it is not a compilation database (see line {line}, column {column})")
    })?;
    let locate = |entry: &CompileCommand, relocation: &Relocation| {
        let folder = path
            .with_file_name("")
            .join(relocation.apply(&entry.directory));
        let file = folder.join(relocation.apply(&entry.file));
        (folder, file)
    };
    let files = entries
        .iter()
        .map(|it| locate(it, &Relocation::default()).1);
    let files: Vec<PathBuf> = files.map(|it| paths::tidy(&it)).collect();
    let relocation = Relocation::infer(&files, layout);

    let (mut flags, mut doubts) = (BTreeMap::new(), Vec::new());
    for entry in entries {
        let (folder, file) = locate(&entry, &relocation);
        let invocation = Invocation {
            folder: &paths::real(&folder),
            is_on_windows: cfg!(windows) || has_drive(&entry.directory),
            layout,
            settings,
            relocation: &relocation,
        };
        let command = || invocation.split(&entry.command.unwrap_or_default());
        match entry.arguments.map_or_else(command, Ok) {
            Ok(words) => {
                let slot = flags.entry(paths::real(&file));
                slot.or_insert_with(|| invocation.flags(words, &mut doubts));
            }
            Err(why) => doubts.push(format!("a command is not used, as {why}")),
        }
    }
    if !flags.keys().any(|it| layout.is_visible(it) && it.is_file()) {
        doubts = vec!["none of its entries is for a file of this project; make it anew".to_owned()];
    }
    Ok(Database {
        flags,
        relocation,
        doubts,
    })
}

/// The fragments of `clang -MJ` each end in a comma, and are simply put between brackets.
fn entries(text: &str) -> serde_json::Result<Vec<CompileCommand>> {
    let inside = text.trim_end().strip_suffix(']');
    match inside.and_then(|it| it.trim_end().strip_suffix(',')) {
        Some(fragments) => serde_json::from_str(&format!("{fragments}]")),
        None => serde_json::from_str(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joined_fragments_are_a_database() {
        let fragment = r#"{"directory": "/", "file": "a.c", "arguments": ["cc"]},"#;
        let joined = format!("[\n{fragment}\n{fragment}\n]\n");
        assert_eq!(entries(&joined).unwrap().len(), 2);
    }
}
