//! The output formats of `pathq check`. Each renders the same [`Report`].
//!
//! To add one, give [`Format`] a variant, [`Report::write`] an arm that calls your module, and
//! [`Format::OPENINGS`] a line. All text from sources and rules must pass through [`escape`].

mod ci;
mod html;
mod json;
mod line_hash;
mod sarif;
pub mod text;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::suppress::Suppressed;
use super::{Finding, Notice, RuleInfo, Sources, escape};

/// How findings are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// The source, with each step of the path labelled
    #[default]
    Text,
    /// A line a finding, as compilers write it
    Concise,
    /// A JSON object a line
    Json,
    /// SARIF 2.1.0, for code scanning and viewers
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// A GitLab Code Quality report
    Gitlab,
    /// One self-contained page
    Html,
}

impl Format {
    /// How a report of each format begins, as regular expressions. `-o` replaces such a file.
    pub const OPENINGS: &[&str] = &[
        r"(error|warning|note)\[",
        r".+\.\w+:\d+:\d+: ",
        r#"\{"rule":"#,
        r#"\{\s*"\$schema":\s*"[^"]*sarif"#,
        r"::(error|warning|notice) title=pathq",
        r#"\[\s*(\]\s*\z|\{\s*"check_name":)"#,
        r"<!doctype html>\n(.*\n){0,8}<title>pathq findings",
    ];
}

/// Everything that a format may show.
pub struct Report<'a> {
    /// The name of the project's folder.
    pub project: &'a str,
    pub findings: &'a [Finding],
    pub suppressed: &'a [Suppressed],
    /// How many findings were left out for their low confidence.
    pub not_shown: usize,
    /// The rules that ran.
    pub rules: &'a [RuleInfo],
    pub notices: &'a [Notice],
    pub sources: &'a Sources<'a>,
    /// Spells a path as code hosts expect it: from the repository's root, or else absolute.
    pub hosted_path: &'a dyn Fn(&Path) -> PathBuf,
}

impl Report<'_> {
    /// Writes the report. Text comes with colour codes, for the caller's stream to keep or strip.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Text => text::write_full(self, out),
            Format::Concise => text::write_concise(self, out),
            Format::Json => json::write(self, out),
            Format::Sarif => sarif::write(self, out),
            Format::Github => ci::write_github(self, out),
            Format::Gitlab => ci::write_gitlab(self, out),
            Format::Html => html::write(self, out),
        }
    }
}

/// Writes a JSON array with an item a line, holding only one item in memory.
fn write_json_array(
    items: impl Iterator<Item = serde_json::Value>,
    out: &mut dyn Write,
) -> io::Result<()> {
    out.write_all(b"[")?;
    for (index, item) in items.enumerate() {
        let comma = if index == 0 { "" } else { "," };
        write!(
            out,
            "{comma}\n{}",
            escape::json(&serde_json::to_string(&item)?)
        )?;
    }
    out.write_all(b"\n]")
}

/// Writes `value` as one line of JSON.
pub fn write_json_line(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", escape::json(&serde_json::to_string(value)?))
}

#[cfg(test)]
mod tests;
