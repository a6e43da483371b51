//! The output formats. Each renders the same [`Report`].

mod ci;
mod html;
mod json;
mod sarif;
pub mod snippet;
mod text;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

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

/// Everything that a format may show.
pub struct Report<'a> {
    pub findings: &'a [Finding],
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

fn write_pretty(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "{}",
        escape::json(&serde_json::to_string_pretty(value)?)
    )
}

/// Writes `value` as one line of JSON.
pub fn write_json_line(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", escape::json(&serde_json::to_string(value)?))
}

#[cfg(test)]
mod tests;
