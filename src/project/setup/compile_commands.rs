//! The `-I`, `-D` and `-U` of each file in a `compile_commands.json`. No command is ever run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::layout::Layout;
use crate::project::paths;
use crate::source::{self, Source};

const FILE_NAME: &str = "compile_commands.json";
const LIMIT_MB: u64 = 1024;

/// How one file is preprocessed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flags {
    pub include: Vec<PathBuf>,
    /// `NAME` or `NAME=BODY`.
    pub define: Vec<String>,
    pub undefine: Vec<String>,
}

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
    let entries: Vec<Entry> = serde_json::from_str(source.text()).map_err(|why| {
        let (line, column) = (why.line(), why.column());
        format!("it is not a compilation database (see line {line}, column {column})")
    })?;
    let mut flags = BTreeMap::new();
    for entry in entries {
        let folder = path.with_file_name("").join(entry.directory);
        let command = || split(&entry.command.unwrap_or_default());
        let words = entry.arguments.unwrap_or_else(command);
        let file = paths::real(&folder.join(entry.file));
        flags
            .entry(file)
            .or_insert_with(|| Flags::of(&words, &folder, layout));
    }
    Ok(flags)
}

impl Flags {
    fn of(words: &[String], folder: &Path, layout: &Layout) -> Self {
        let mut flags = Self::default();
        let is_msvc = words.first().is_some_and(|it| is_msvc(it));
        let mut words = words.iter().skip(1).map(String::as_str);
        while let Some(word) = words.next() {
            let flag = word
                .strip_prefix('-')
                .or(word.strip_prefix('/').filter(|_| is_msvc));
            let known = ["I", "D", "U", "iquote", "isystem", "idirafter"].into_iter();
            let Some((name, rest)) = known
                .filter_map(|it| Some((it, flag?.strip_prefix(it)?)))
                .next()
            else {
                continue;
            };
            let value = if rest.is_empty() {
                words.next().unwrap_or_default()
            } else {
                rest
            };
            match name {
                "D" | "U" => flags.set_macro(value, name == "D"),
                "I" | "iquote" => flags.include.push(paths::tidy(&folder.join(value))),
                _ => {
                    let system = paths::tidy(&folder.join(value));
                    flags
                        .include
                        .extend(layout.is_visible(&system).then_some(system));
                }
            }
        }
        flags
    }

    /// As in a compiler, the last word on a name stands.
    pub fn set_macro(&mut self, text: &str, is_defined: bool) {
        let name = |text| str::split(text, ['=', '(']).next();
        self.define
            .retain(|old| str::split(old, ['=', '(']).next() != name(text));
        self.undefine.retain(|old| Some(old.as_str()) != name(text));
        match is_defined {
            true => self.define.push(text.to_owned()),
            false => self.undefine.push(text.to_owned()),
        }
    }
}

fn is_msvc(compiler: &str) -> bool {
    let name = compiler
        .rsplit(['/', '\\'])
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    matches!(name.trim_end_matches(".exe"), "cl" | "clang-cl")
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
    use crate::project::Settings;

    #[test]
    fn commands_split_as_in_a_shell() {
        let words = split(r#"cc -DA=\"x\" "-DB=1 2" -I'my dir' """#);
        assert_eq!(words, ["cc", "-DA=\"x\"", "-DB=1 2", "-Imy dir", ""]);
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
        assert_eq!(a.define, ["B=2"]);
        assert_eq!(a.undefine, ["A"]);
        assert_eq!(b.define, ["C"]);
        assert_eq!(b.include, a.include);
    }
}
