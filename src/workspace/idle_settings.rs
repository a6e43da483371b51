//! Points out the settings that have no effect, as a typo or a move leaves them behind.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::flags::macro_name;
use super::layout::Layout;
use super::patterns::Patterns;
use super::walk::{ListedFile, is_includable};
use super::{CONFIG_FILE_NAME, Settings};
use crate::source::{C_FILE_LIMIT_MB, Source};

/// Each warning, with the file that it is about. `entries` are those of the program's folders.
pub fn find(
    layout: &Layout,
    settings: &Settings,
    entries: &[ListedFile],
) -> Vec<(PathBuf, String)> {
    let mut messages = Vec::new();
    for folder in &settings.config_include {
        if !folder.is_dir() {
            let shown = folder
                .strip_prefix(&layout.root)
                .unwrap_or(folder)
                .display();
            messages.push(format!("`include` names {shown}, which is not a folder"));
        }
    }
    for name in &settings.undefine {
        if settings.define.iter().any(|it| macro_name(it) == name) {
            messages.push(format!(
                "`define` has no effect on {name}, as `undefine` names it too"
            ));
        }
    }
    if settings.exit_zero && settings.fail_on.is_some() {
        messages.push("`fail-on` has no effect, as `exit-zero` is set".to_owned());
    }
    // A run on a part of the project lists the rest too, but is no place to review its settings.
    let is_whole = layout.is_given(&layout.root);
    let is_idle = |folder: &Path, line: &String| {
        let line = line.strip_prefix('!').unwrap_or(line).to_owned();
        let covers = |it: &Patterns| entries.iter().any(|entry| it.cover(&entry.path, false));
        is_whole && Patterns::new(folder, [&line]).is_ok_and(|it| !covers(&it))
    };
    let excluded = settings.config_exclude.iter().map(|it| ("exclude", it));
    let ignored = settings.per_path_ignores.keys();
    for (key, line) in excluded.chain(ignored.map(|it| ("per-path-ignores", it))) {
        if !settings.pack_patterns.contains(line) && is_idle(&layout.root, line) {
            messages.push(format!("the pattern `{line}` of `{key}` covers no file"));
        }
    }
    for name in unnamed_macros(settings, entries.iter().filter(|_| is_whole).collect()) {
        messages.push(format!("the macro {name} is set, but no source names it"));
    }
    let config = (settings.config_file.clone()).unwrap_or(layout.root.join(CONFIG_FILE_NAME));
    let mut found: Vec<_> = messages
        .into_iter()
        .map(|it| (config.clone(), it))
        .collect();
    for line in &settings.exclude {
        if is_idle(&layout.root, line) && is_idle(&layout.here, line) {
            found.push((
                layout.here.join(line),
                "`--exclude` covers no such file".into(),
            ));
        }
    }
    for folder in settings.include.iter().map(|it| layout.absolute(it)) {
        if !folder.is_dir() {
            found.push((folder, "`-I` names it, but it is not a folder".into()));
        }
    }
    found
}

/// The config's macros that occur in none of `entries`, unless there are none.
fn unnamed_macros<'a>(settings: &'a Settings, mut entries: Vec<&ListedFile>) -> Vec<&'a str> {
    entries.retain(|it| !it.is_link && is_includable(&it.path));
    let is_named = |name: &str| {
        let read = |it: &&ListedFile| Source::read(&it.path, C_FILE_LIMIT_MB).ok();
        (entries.par_iter().filter_map(read)).any(|it| it.text().contains(name))
    };
    let names = settings.config_macros.iter().map(|it| macro_name(it));
    // These speak to the compiler or to the system's headers, and come along with a build's flags.
    let own = names.filter(|&it| !it.starts_with('_') && it != "NDEBUG");
    own.filter(|it| !entries.is_empty() && !is_named(it))
        .collect()
}
