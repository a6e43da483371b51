//! Runs the `pathq` binary in a folder of its own.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// The root of this repository.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Uses memory after freeing it, at 5:12.
pub const USE_AFTER_FREE: &str =
    "#include <stdlib.h>\nint last(int *p)\n{\n    free(p);\n    return p[3];\n}\n";

/// A rule with a fix.
pub const BZERO_RULE: &str = r#"/// `bzero` is obsolete.
rule bzero {
  severity warning
  match  call(bzero($p, $n) as $call)
  report $call "`bzero` is obsolete"
  fix    $call "memset({$p}, 0, {$n})"
}
"#;

/// A temporary folder that is removed when the test ends.
pub struct Folder(TempDir);

/// How a run ended, and what it printed.
#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces the one occurrence of `old` in a file.
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert_eq!(text.matches(old).count(), 1, "{old:?} in {name}");
        self.write(name, text.replace(old, new));
    }

    pub fn pathq(&self, args: &[&str]) -> Run {
        pathq_in(self.0.path(), args)
    }

    /// `pathq check` as `path:line rule`, a string a finding.
    pub fn findings(&self, args: &[&str]) -> Vec<String> {
        self.pathq(&[&["check", "--format", "json"], args].concat())
            .findings()
    }
}

/// The binary, set to run in `folder` with no colour, and to use no cache unless it is given one.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pathq"));
    command.current_dir(folder).env("HOME", "nowhere");
    for name in [
        "XDG_CACHE_HOME",
        "LOCALAPPDATA",
        "CLICOLOR_FORCE",
        "NO_COLOR",
        "GITHUB_ACTIONS",
        "PATHQ_PACKS",
    ] {
        command.env_remove(name);
    }
    command
}

pub fn pathq_in(folder: impl AsRef<Path>, args: &[&str]) -> Run {
    Run::of(command(folder.as_ref()).args(args))
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            status: output.status.code().expect("it ends without a signal"),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text),
            "{text:?} is not in:\n{}",
            self.stderr
        );
        self
    }

    pub fn json_lines(&self) -> Vec<Value> {
        self.stdout
            .lines()
            .map(|line| serde_json::from_str(line).unwrap())
            .collect()
    }

    #[track_caller]
    pub fn findings(&self) -> Vec<String> {
        assert!(self.status < 2, "{}", self.stderr);
        let describe = |it: &Value| {
            format!(
                "{}:{} {}",
                it["path"].as_str().unwrap(),
                it["line"],
                it["rule"].as_str().unwrap()
            )
        };
        self.json_lines().iter().map(describe).collect()
    }
}

/// The fenced blocks of Markdown that are marked as `language`.
pub fn fenced<'a>(markdown: &'a str, language: &str) -> Vec<&'a str> {
    let blocks = markdown.split("```").skip(1).step_by(2);
    blocks
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

/// The words of a shell command: split at spaces, except within single quotes.
pub fn words(command: &str) -> Vec<&str> {
    let parts = command.split('\'').enumerate();
    let split = |(at, part)| match at % 2 {
        0 => str::split_whitespace(part).collect(),
        _ => vec![part],
    };
    parts.flat_map(split).collect()
}

/// A file of this repository.
pub fn read(path: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

/// The seeds of a random test: `usual`, or those of `PATHQ_TEST_SEEDS`.
pub fn seeds(usual: Range<u64>) -> Range<u64> {
    std::env::var("PATHQ_TEST_SEEDS").map_or(usual, |text| {
        let (from, to) = text.split_once("..").expect("a range such as 100..200");
        from.parse().unwrap()..to.parse().unwrap()
    })
}
