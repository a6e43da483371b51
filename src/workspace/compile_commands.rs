//! The `-I`, `-D` and `-U` of each file in a `compile_commands.json`. No command is ever run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::flags::Flags;
use super::layout::Layout;
use crate::base::paths;
use crate::source;
use crate::source::Source;

const FILE_NAME: &str = "compile_commands.json";
const LIMIT_MB: u64 = 1024;

/// The flags that name a folder of headers, in the order in which compilers search them, and
/// whether the headers are the system's.
const FOLDER_FLAGS: [(&str, bool); 6] = [
    ("iquote", false),
    ("I", false),
    ("isystem", true),
    ("imsvc", true),
    ("external:I", true),
    ("idirafter", true),
];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The database where build tools leave it, if it is there.
pub fn find(layout: &Layout) -> Option<PathBuf> {
    let places = [FILE_NAME, "build/compile_commands.json"];
    let places = places.into_iter().map(|it| layout.root.join(it));
    places.into_iter().find(|path| path.is_file())
}

/// The flags by real path. Of several entries for one file, the first counts.
pub fn read(path: &Path, layout: &Layout) -> Result<BTreeMap<PathBuf, Flags>, String> {
    let bytes = source::read_bytes(path, LIMIT_MB).map_err(|why| why.to_string())?;
    let source = Source::decode(bytes).map_err(|why| why.to_string())?;
    // Serde's own message would quote the file, which may be a link to anywhere.
    let entries = entries(source.text()).map_err(|why| {
        let (line, column) = (why.line(), why.column());
        format!("it is not a compilation database (see line {line}, column {column})")
    })?;
    let mut flags = BTreeMap::new();
    for entry in entries {
        let folder = paths::real(&path.with_file_name("").join(entry.directory));
        let command = || split(&entry.command.unwrap_or_default());
        let words = entry.arguments.unwrap_or_else(command);
        let file = paths::real(&folder.join(entry.file));
        flags
            .entry(file)
            .or_insert_with(|| flags_of(&words, &folder, layout));
    }
    Ok(flags)
}

/// The fragments of `clang -MJ` each end in a comma, and are simply put between brackets.
fn entries(text: &str) -> serde_json::Result<Vec<Entry>> {
    let inside = text.trim_end().strip_suffix(']');
    match inside.and_then(|it| it.trim_end().strip_suffix(',')) {
        Some(fragments) => serde_json::from_str(&format!("{fragments}]")),
        None => serde_json::from_str(text),
    }
}

fn flags_of(words: &[String], folder: &Path, layout: &Layout) -> Flags {
    let (mut flags, mut folders) = (Flags::default(), Vec::new());
    let is_msvc = words.iter().any(|it| names_msvc(it));
    let mut words = words.iter().skip(1).flat_map(|word| {
        let passed_on = word.strip_prefix("-Wp,").map(|list| list.split(','));
        let itself = passed_on.is_none().then_some(word.as_str());
        passed_on.into_iter().flatten().chain(itself)
    });
    while let Some(word) = words.next() {
        let slashed = word.strip_prefix('/').filter(|_| is_msvc);
        let Some(flag) = word.strip_prefix('-').or(slashed) else {
            continue;
        };
        let mut value_of = |name| match flag.strip_prefix(name)? {
            "" => words.next(),
            joined => Some(joined),
        };
        for (name, is_defined) in [("D", true), ("U", false)] {
            if let Some(text) = value_of(name) {
                flags.set_macro(text, is_defined);
            }
        }
        for (rank, (name, is_system)) in FOLDER_FLAGS.into_iter().enumerate() {
            let path = value_of(name).map(|value| paths::tidy(&folder.join(value)));
            let is_wanted = |path: &PathBuf| !is_system || layout.is_visible(&paths::real(path));
            folders.extend(path.filter(is_wanted).map(|path| (rank, path)));
        }
    }
    folders.sort_by_key(|&(rank, _)| rank);
    flags.include = folders.into_iter().map(|(_, path)| path).collect();
    flags
}

/// The compiler need not be the first word, which may be a launcher such as `ccache`.
fn names_msvc(word: &str) -> bool {
    let name = word.rsplit(['/', '\\']).next().unwrap_or_default();
    [
        "cl",
        "cl.exe",
        "clang-cl",
        "clang-cl.exe",
        "--driver-mode=cl",
    ]
    .iter()
    .any(|it| it.eq_ignore_ascii_case(name))
}

/// The words of a command, quoted as for a shell. On Windows a backslash is mostly itself.
fn split(command: &str) -> Vec<String> {
    let mut words = Vec::new();
    let (mut word, mut quote) = (None::<String>, None);
    let mut chars = command.chars().peekable();
    while let Some(c) = chars.next() {
        let escapes =
            |next: &char| *next == '"' || (cfg!(unix) && (quote.is_none() || *next == '\\'));
        match (c, quote) {
            ('\\', None | Some('"')) => {
                let escaped = chars.next_if(escapes).unwrap_or(c);
                word.get_or_insert_default().push(escaped);
            }
            ('"' | '\'', None) => {
                word.get_or_insert_default();
                quote = Some(c);
            }
            _ if quote == Some(c) => quote = None,
            (_, None) if c.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    words
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workspace::Settings;

    #[test]
    fn commands_split_as_in_a_shell() {
        let words = split(r#"cc -DA=\"x\" "-DB=1 2" -I'my dir' """#);
        assert_eq!(words, ["cc", "-DA=\"x\"", "-DB=1 2", "-Imy dir", ""]);
    }

    #[test]
    fn flags_are_taken_as_compilers_take_them() {
        let top = tempfile::tempdir().unwrap();
        let top = paths::real(top.path());
        let layout = Layout::new(&[&top], &Settings::default()).unwrap();
        let flags = |command| flags_of(&split(command), &top, &layout);
        let ordered = flags("cc -idirafter d -isystem c -Ib -iquote a -Wp,-DA=1,-U,B -D");
        assert_eq!(ordered.include, ["a", "b", "c", "d"].map(|it| top.join(it)));
        assert_eq!(
            [ordered.macros(true), ordered.macros(false)],
            [["A=1"], ["B"]]
        );
        let launched = flags("ccache CL.EXE /DA /external:Ia");
        assert_eq!(launched.macros(true), ["A"]);
        assert_eq!(launched.include, [top.join("a")]);
    }

    #[test]
    fn joined_fragments_are_a_database() {
        let fragment = r#"{"directory": "/", "file": "a.c", "arguments": ["cc"]},"#;
        assert_eq!(
            entries(&format!("[\n{fragment}\n{fragment}\n]\n"))
                .unwrap()
                .len(),
            2
        );
    }

    #[test]
    fn both_forms_of_entry_are_read() {
        let top = tempfile::tempdir().unwrap();
        let top = paths::real(top.path());
        let database = serde_json::json!([
            {"directory": top.join("build"), "file": "../a.c",
             "command": "cc -I ../inc -isystem /usr/include -DA -DB=2 -UA -c /Users/a.c"},
            {"directory": top, "file": "b.c", "arguments": ["cl.exe", "/DC", "/Iinc"]},
        ]);
        std::fs::write(top.join(FILE_NAME), database.to_string()).unwrap();
        let layout = Layout::new(&[&top], &Settings::default()).unwrap();
        let flags = read(&find(&layout).unwrap(), &layout).unwrap();
        let (a, b) = (&flags[&top.join("a.c")], &flags[&top.join("b.c")]);
        assert_eq!(a.include, [top.join("inc")]);
        assert_eq!(a.macros(true), ["B=2"]);
        assert_eq!(a.macros(false), ["A"]);
        assert_eq!(b.macros(true), ["C"]);
        assert_eq!(b.include, a.include);
    }
}
