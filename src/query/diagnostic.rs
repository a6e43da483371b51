//! Mistakes in queries, and how they are shown.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic as Report, Label};
use codespan_reporting::files::SimpleFile;
use codespan_reporting::term::{self, Chars, Config};

use super::Source;

/// A line longer than this is not quoted.
const MAX_QUOTED_LINE: usize = 1000;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub source: Source,
    /// Bytes of the source's text.
    pub span: Range<usize>,
    pub message: String,
    /// The way out.
    pub help: String,
}

/// At least one mistake. It is displayed with the source lines, without colour.
#[derive(Clone, Debug)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl Diagnostic {
    /// The line and column of the span's start, from 1, in code points.
    pub fn position(&self) -> (usize, usize) {
        let before = &self.source.text[..self.span.start];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }

    fn quoted(&self) -> Option<String> {
        let text = &*self.source.text;
        let start = text[..self.span.start].rfind('\n').map_or(0, |at| at + 1);
        let mut lines = text[start..].lines().take(3);
        if lines.any(|line| line.len() > MAX_QUOTED_LINE) {
            return None;
        }
        let file = SimpleFile::new(&self.source.name, text);
        let report = Report::error()
            .with_message(&self.message)
            .with_label(Label::primary((), self.span.clone()))
            .with_note(format!("help: {}", self.help));
        let config = Config {
            chars: Chars::ascii(),
            ..Config::default()
        };
        term::emit_into_string(&config, &file, &report).ok()
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.quoted().unwrap_or_else(|| {
            let (line, column) = self.position();
            let Self { message, help, .. } = self;
            let name = &self.source.name;
            format!("error: {message}\n  --> {name}:{line}:{column}\n  = help: {help}")
        });
        let printable = |c: char| match c {
            '\n' => c,
            _ if c.is_control() => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        f.write_str(&text.trim_end().chars().map(printable).collect::<String>())
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown: Vec<String> = self.0.iter().map(Diagnostic::to_string).collect();
        f.write_str(&shown.join("\n\n"))
    }
}

impl std::error::Error for Diagnostics {}
