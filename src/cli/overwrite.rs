//! Keeps an output from replacing what the user wrote.
//!
//! An `#include` or a setting can name any file, also one that this run does not read, so no list
//! of inputs is complete. Instead a file is replaced only if it is known to be disposable: it is
//! empty, pathq wrote it, or it is named like a report and no source includes it.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use ignore::WalkBuilder;
use regex::bytes::Regex;

use super::args::{Command, DrawingFormat, RowFormat};
use super::output;
use crate::base::{Error, paths};
use crate::report::format::Format;
use crate::source::{C_FILE_LIMIT_MB, Source};
use crate::workspace::boundary;
use crate::workspace::walk::{is_foreign_source, is_includable};

/// So much of a file's start tells what it is.
const OPENING_BYTES: u64 = 4096;

const INPUT_NAMES: &str = r"(?i)\.(pq|toml)$|^(compile_commands\.json|\.gitignore)$";
const REPORT_NAMES: &str = r"(?i)\.sarif$|^([^.]*[-_])?(pathq|report|findings|results?|out(put)?)([-_][^.]*)?(\.(txt|jsonl?|html|log))?$";

/// How what `search`, `graph` and `explain` write begins, where no input begins like that.
const OTHER_OPENINGS: &[&str] = &[
    r" +--> .+:\d+:\d+",
    r#"\{"bindings":"#,
    r"# .+\nn0 at entry",
    r"digraph .*\{\n  (node \[shape=ellipse, fontname=monospace|rankdir=LR;\n  subgraph cluster_1)",
    r"[\w/-]+ \((error|warning|note)[,)]|Evaluated as: |% The input",
];
const EDGES: &str = r"rows row row1\n|# .+\nentry ";
const PATCH: &str = r#"(diff --git|---) "?a/"#;
const COUNT: &str = r"\d+\n\z";
const BARE_ROWS: &str = r"match\n|\w+ (= |is unbound)";

/// Refuses, before the long part of the run, a command that would write where it must not.
pub fn check(command: &Command) -> Result<(), Error> {
    // Some outputs look like inputs, so only a command that writes the same kind replaces them.
    let (file, own_kind, input): (_, _, Option<&PathBuf>) = match command {
        Command::Check(args) => {
            if let Some(file) = &args.known.write_baseline {
                // What it holds is looked at when its entries are read.
                return require_output_name(file);
            }
            (&args.destination.output, None, args.known.baseline.as_ref())
        }
        Command::Search(args) => {
            let kind = match args.format {
                _ if args.count => COUNT,
                _ if args.replace.is_some() => PATCH,
                RowFormat::Edges => EDGES,
                _ => BARE_ROWS,
            };
            (&args.destination.output, Some(kind), args.graph.as_ref())
        }
        Command::Graph(args) => {
            let is_dot = args.findings || args.format == Some(DrawingFormat::Dot);
            (&args.destination.output, (!is_dot).then_some(EDGES), None)
        }
        Command::Explain(args) => (&args.destination.output, None, args.graph.as_ref()),
        _ => return Ok(()),
    };
    let Some(file) = file.as_deref().filter(|file| *file != Path::new("-")) else {
        return Ok(());
    };
    require_output_name(file)?;
    if !file.is_file() || output::is_descriptor(file) {
        return Ok(());
    }
    if input.is_some_and(|input| paths::real(input) == paths::real(file)) {
        return Err(refusal(file, "this command reads it"));
    }
    require_disposable(file, own_kind)
}

/// Refuses the name of a source, a rule or a setting, also at the end of a link.
fn require_output_name(file: &Path) -> Result<(), Error> {
    output::require_folder(file)?;
    let is_input =
        |path: &Path| is_includable(path) || is_foreign_source(path) || is_named(path, INPUT_NAMES);
    if is_input(file) || is_input(&paths::real(file)) {
        return Err(refusal(file, "pathq reads such files"));
    }
    Ok(())
}

fn require_disposable(file: &Path, own_kind: Option<&str>) -> Result<(), Error> {
    let mut opening = Vec::new();
    let read = File::open(file).and_then(|it| it.take(OPENING_BYTES).read_to_end(&mut opening));
    read.map_err(|why| refusal(file, &format!("what it holds cannot be read ({why})")))?;
    let openings = [Format::OPENINGS, OTHER_OPENINGS].concat().join("|");
    if opening.is_empty() || begins(&opening, &openings) {
        return Ok(());
    }
    let is_own_kind = own_kind.is_some_and(|kind| begins(&opening, kind));
    // Without its zeros, UTF-16 reads as ASCII.
    opening.retain(|&byte| byte != 0);
    if !is_own_kind {
        if matches("# pathq baseline", &opening) {
            return Err(refusal(file, "it is a baseline"));
        } else if matches(r#""(directory|command|arguments)"\s*:"#, &opening) {
            return Err(refusal(file, "it is a compilation database"));
        } else if begins(&opening, EDGES) || !is_named(file, REPORT_NAMES) {
            return Err(refusal(file, "it is no earlier output of this kind"));
        }
    }
    match includer_of(file, &paths::current_folder()?) {
        Some(source) => Err(refusal(file, &format!("{} includes it", source.display()))),
        None => Ok(()),
    }
}

/// A source of the project around `here` that has an `#include` of a file with this name.
fn includer_of(file: &Path, here: &Path) -> Option<PathBuf> {
    let top = boundary::top_of(here).unwrap_or(here);
    let name = regex::escape(file.file_name()?.to_str()?);
    let include = Regex::new(&format!(
        r#"#[ \t]*(include|embed)[ \t]*["<](.*[/\\])?{name}[">]"#
    ))
    .ok()?;
    let includes_it = |path: &PathBuf| {
        let source = Source::read(path, C_FILE_LIMIT_MB);
        source.is_ok_and(|source| include.is_match(source.text().as_bytes()))
    };
    let is_inside = paths::real(&here.join(file)).starts_with(top);
    let entries = is_inside.then(|| {
        WalkBuilder::new(top)
            .standard_filters(false)
            .hidden(true)
            .build()
    })?;
    let files = entries.flatten().map(|entry| entry.into_path());
    let found = files.filter(|path| is_includable(path)).find(includes_it)?;
    Some(paths::relative(&found, here))
}

fn begins(bytes: &[u8], pattern: &str) -> bool {
    matches(&format!(r"\A({pattern})"), bytes)
}

fn is_named(path: &Path, pattern: &str) -> bool {
    matches(
        pattern,
        path.file_name().unwrap_or_default().as_encoded_bytes(),
    )
}

fn matches(pattern: &str, bytes: &[u8]) -> bool {
    let regex = Regex::new(pattern).expect("the pattern is valid");
    regex.is_match(bytes)
}

fn refusal(file: &Path, why: &str) -> Error {
    Error::about(
        file,
        format!("no output is written here, as {why}; name another file"),
    )
}
