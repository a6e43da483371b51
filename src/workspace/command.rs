//! The flags in a compiler's command, as GCC, Clang, MSVC and embedded compilers spell them.
//!
//! ```text
//! cc -Iinc --define-macro=A=1 -include config.h @more.rsp -funsigned-char -c a.c
//! ```

use std::path::{Path, PathBuf};

use super::Settings;
use super::flags::{Flags, ForcedInclude};
use super::layout::Layout;
use super::relocation::Relocation;
use crate::base::paths;
use crate::c::UNSIGNED_CHAR_MACRO;
use crate::source::RULE_FILE_LIMIT_MB;

/// How many response files one command may lead to. They can name each other.
const MAX_RESPONSE_FILES: usize = 16;

#[derive(Clone, Copy)]
enum Meaning {
    Define,
    Undefine,
    Folder(Search),
    ForcedInclude,
    /// Comes before every forced include.
    ForcedMacros,
    ResponseFile,
    /// Its value is no flag, however it looks.
    Irrelevant,
}

/// The kinds of header folders, in the order in which compilers search them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Search {
    Quoted,
    Ordinary,
    System,
    After,
}

/// The options that take a value, without their first `-` or `/`. The value is the next word, or
/// follows directly; in an option that starts with two dashes, it follows a `=`.
const OPTIONS: [(Meaning, &str); 10] = [
    (
        Meaning::Irrelevant,
        "include-pch isystem-after MF MT MQ Xlinker Xassembler mllvm",
    ),
    (Meaning::Define, "D -define-macro -define"),
    (Meaning::Undefine, "U -undefine-macro -undefine"),
    (Meaning::Folder(Search::Quoted), "iquote"),
    (
        Meaning::Folder(Search::Ordinary),
        "I -include-directory -include_path",
    ),
    (Meaning::Folder(Search::System), "isystem imsvc external:I"),
    (
        Meaning::Folder(Search::After),
        "idirafter -include-directory-after",
    ),
    (Meaning::ForcedInclude, "include -include -preinclude FI"),
    (Meaning::ForcedMacros, "imacros -imacros"),
    (Meaning::ResponseFile, "-via -cmd_file"),
];

const UNSIGNED_CHAR: &str = "funsigned-char fno-signed-char -unsigned_chars -char_is_unsigned \
    -plain_char=unsigned";
const SIGNED_CHAR: &str = "fsigned-char fno-unsigned-char -signed_chars -char_is_signed \
    -plain_char=signed";
/// These only pass the next word on to a later stage of the compiler.
const WRAPPERS: [&str; 2] = ["-Xclang", "-Xpreprocessor"];

/// Where a command ran.
pub struct Invocation<'a> {
    pub folder: &'a Path,
    /// A backslash in its words is mostly itself.
    pub is_on_windows: bool,
    pub layout: &'a Layout,
    pub settings: &'a Settings,
    pub relocation: &'a Relocation,
}

impl Invocation<'_> {
    /// The words of a command or of a response file.
    pub fn split(&self, text: &str) -> Result<Vec<String>, String> {
        let words = match self.is_on_windows {
            true => shlex::split(&text.replace('\\', r"\\").replace(r#"\\""#, r#"\""#)),
            false => shlex::split(text),
        };
        words.ok_or_else(|| "a quote is never closed".to_owned())
    }

    /// What cannot be heeded is added to `doubts`.
    pub fn flags(&self, words: Vec<String>, doubts: &mut Vec<String>) -> Flags {
        let is_msvc = words.iter().any(|it| names_msvc(it));
        let mut is_char_unsigned = words.iter().take(2).any(|it| has_unsigned_char(it));
        let (mut flags, mut folders, mut forced) = (Flags::default(), Vec::new(), Vec::new());
        let mut pending = Vec::new();
        push_words(&mut pending, words.into_iter().skip(1).collect());
        let mut response_files = 0;
        while let Some(word) = pending.pop().filter(|it| it != "--") {
            let slashed = word.strip_prefix('/').filter(|_| is_msvc);
            let flag = word.strip_prefix('-').or(slashed).unwrap_or_default();
            let is_among = |names: &str| names.split_ascii_whitespace().any(|it| it == flag);
            let option = match word.strip_prefix('@') {
                Some(file) => Some((Meaning::ResponseFile, file)),
                None => option(flag),
            };
            let Some((meaning, joined)) = option else {
                if is_among(UNSIGNED_CHAR) || is_msvc && flag == "J" {
                    is_char_unsigned = true;
                } else if is_among(SIGNED_CHAR) {
                    is_char_unsigned = false;
                } else if let Some(target) = flag.strip_prefix("-target=") {
                    is_char_unsigned = has_unsigned_char(target);
                } else if flag == "target" {
                    is_char_unsigned = has_unsigned_char(&pending.pop().unwrap_or_default());
                }
                continue;
            };
            let value = match joined {
                "" => pending.pop().unwrap_or_default(),
                _ => joined.to_owned(),
            };
            match meaning {
                _ if value.is_empty() => {}
                Meaning::Define => flags.set_macro(&value, true),
                Meaning::Undefine => flags.set_macro(&value, false),
                Meaning::Folder(search) => folders.push((search, self.path(&value))),
                Meaning::ForcedInclude => forced.push(self.forced(value)),
                Meaning::ForcedMacros => flags.forced.push(self.forced(value)),
                Meaning::ResponseFile => {
                    response_files += 1;
                    match self.response_file(&value, response_files) {
                        Ok(words) => push_words(&mut pending, words),
                        Err(why) => {
                            doubts.push(format!("the flags in {value} are not used: {why}"))
                        }
                    }
                }
                Meaning::Irrelevant => {}
            }
        }
        if is_char_unsigned {
            flags.set_macro(UNSIGNED_CHAR_MACRO, true);
        }
        flags.forced.append(&mut forced);
        // The system's own headers are left out, so that results are the same on every machine.
        folders.retain(|(search, path)| *search < Search::System || self.is_visible(path));
        folders.sort_by_key(|&(search, _)| search);
        flags.include = folders.into_iter().map(|(_, path)| path).collect();
        flags
    }

    fn path(&self, spelled: &str) -> PathBuf {
        paths::tidy(&self.folder.join(self.relocation.apply(spelled)))
    }

    fn is_visible(&self, path: &Path) -> bool {
        self.layout.is_visible(&paths::real(path))
    }

    fn forced(&self, spelled: String) -> ForcedInclude {
        let beside = self.path(&spelled);
        ForcedInclude { spelled, beside }
    }

    fn response_file(&self, spelled: &str, count: usize) -> Result<Vec<String>, String> {
        let path = self.path(spelled);
        if count > MAX_RESPONSE_FILES {
            return Err(format!(
                "a command leads to more than {MAX_RESPONSE_FILES} response files"
            ));
        }
        // Its words could show in a finding.
        if !self.is_visible(&path) {
            return Err("it lies outside the project".to_owned());
        }
        let source =
            (self.settings.read(&path, RULE_FILE_LIMIT_MB)).map_err(|why| why.to_string())?;
        self.split(&source.text().replace("\r\n", "\n").replace('\r', "\n"))
    }
}

/// Puts `words` on the stack, the first on top, without what only passes them on.
fn push_words(pending: &mut Vec<String>, words: Vec<String>) {
    for word in words.into_iter().rev() {
        if let Some(list) = word.strip_prefix("-Wp,") {
            pending.extend(list.rsplit(',').map(str::to_owned));
        } else if let Some(inner) = word.get(1..).and_then(|it| it.strip_prefix("clang:")) {
            pending.push(inner.to_owned());
        } else if !WRAPPERS.contains(&word.as_str()) {
            pending.push(word);
        }
    }
}

/// What `flag` means, and the value that is joined to it.
fn option(flag: &str) -> Option<(Meaning, &str)> {
    OPTIONS.iter().find_map(|&(meaning, names)| {
        let joined = names
            .split(' ')
            .find_map(|name| match flag.strip_prefix(name)? {
                rest if name.starts_with('-') && !rest.is_empty() => rest.strip_prefix('='),
                rest => Some(rest),
            });
        Some((meaning, joined?))
    })
}

fn file_name(word: &str) -> &str {
    word.rsplit(['/', '\\']).next().unwrap_or_default()
}

/// The compiler need not be the first word, which may be a launcher such as `ccache`.
fn names_msvc(word: &str) -> bool {
    let mut names = "cl cl.exe clang-cl clang-cl.exe --driver-mode=cl".split(' ');
    names.any(|it| it.eq_ignore_ascii_case(file_name(word)))
}

/// Whether a target triple, or a cross compiler that is named after one, has an unsigned `char`.
fn has_unsigned_char(word: &str) -> bool {
    let name = file_name(word);
    let mut processors = "arm thumb aarch64 riscv powerpc ppc s390".split(' ');
    let mut exceptions = "apple darwin windows mingw".split(' ');
    processors.any(|it| name.starts_with(it)) && !exceptions.any(|it| name.contains(it))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The flags of `command` in a project that holds `files`, with paths from its top.
    fn summary(command: &str, files: &[(&str, &str)]) -> String {
        let outer = tempfile::tempdir().unwrap();
        let top = paths::real(outer.path()).join("project");
        std::fs::create_dir(&top).unwrap();
        for (name, text) in files {
            std::fs::write(top.join(name), text).unwrap();
        }
        let invocation = Invocation {
            folder: &top,
            is_on_windows: command.contains(".EXE"),
            layout: &Layout::new(&[&top], &Settings::default()).unwrap(),
            settings: &Settings::default(),
            relocation: &Relocation::default(),
        };
        let mut words = Vec::new();
        let flags = invocation.flags(invocation.split(command).unwrap(), &mut words);
        let inner = |path: &Path| path.strip_prefix(&top).unwrap().display().to_string();
        words.extend(flags.include.iter().map(|it| format!("I:{}", inner(it))));
        words.extend(flags.macros(true).iter().map(|it| format!("D:{it}")));
        words.extend(flags.macros(false).iter().map(|it| format!("U:{it}")));
        words.extend(flags.forced.iter().map(|it| format!("F:{}", it.spelled)));
        words.join(" ")
    }

    #[test]
    fn flags_are_taken_as_compilers_take_them() {
        for (command, expected) in [
            (
                "cc -idirafter d -isystem c -isystem /usr/include -Ib -iquote a -D",
                "I:a I:b I:c I:d",
            ),
            (
                r#"cc -DA=\"x\" "-DB=1 2" -I'x y'"#,
                r#"I:x y D:A="x" D:B=1 2"#,
            ),
            ("cc -Wp,-DA=1,-U,B -Xpreprocessor -DC", "D:A=1 D:C U:B"),
            (
                "cc --define-macro A --define-macro=B=2 --undefine-macro=C --include-directory=d",
                "I:d D:A D:B=2 U:C",
            ),
            (
                "cc -include a.h --include=b.h -imacros c.h",
                "F:c.h F:a.h F:b.h",
            ),
            (
                "clang -Xclang -include-pch -Xclang a.pch -Xclang -include -Xclang a.h",
                "F:a.h",
            ),
            ("cc -Xlinker -Ux -MT -Dy -- -Dz", ""),
            (
                r#"ccache CL.EXE /DA=\"x\" /external:Ia /FIb\c.h /J"#,
                r#"I:a D:A="x" D:__CHAR_UNSIGNED__ F:b\c.h"#,
            ),
            ("cc /DA -funsigned-char -fsigned-char", ""),
            ("/opt/bin/arm-none-eabi-gcc", "D:__CHAR_UNSIGNED__"),
            ("clang --target=arm64-apple-macos", ""),
        ] {
            assert_eq!(summary(command, &[]), expected, "{command}");
        }
    }

    #[test]
    fn response_files_are_read_in_place_and_only_within_the_project() {
        let files = [
            ("one", "\u{feff}-DA=1 -DB=1\r\n@two\r\n"),
            ("two", "'-DC=x y'"),
            ("self", "@self"),
            ("../secret", "-DS"),
        ];
        let read = |command| summary(command, &files);
        assert_eq!(read("cc -DA=0 @one -DB=2"), "D:A=1 D:B=2 D:C=x y");
        assert!(read("cc @self").contains("more than 16"));
        assert!(read("cc @../secret").ends_with("it lies outside the project"));
    }
}
