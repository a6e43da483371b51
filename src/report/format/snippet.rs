//! Source lines with labelled stretches, in the order given.
//!
//! A path runs backwards in loops and in and out of callees, so labels are never sorted by line,
//! as compilers' diagnostics are.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::report::{Location, Severity, Sources, escape};

pub const BOLD: Style = Style::new().bold();
pub const FRAME: Style = AnsiColor::BrightBlue.on_default().bold();
pub const ADDED: Style = AnsiColor::Green.on_default();
pub const REMOVED: Style = AnsiColor::Red.on_default();

/// A gap of at most this many lines between two labels is shown, not elided.
const SHOWN_GAP: u32 = 2;
/// Generated code has lines of megabytes; at most this many characters are shown.
const SHOWN_WIDTH: usize = 200;

pub fn severity_style(severity: Severity) -> Style {
    let colour = match severity {
        Severity::Error => AnsiColor::BrightRed,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Note => AnsiColor::BrightCyan,
    };
    colour.on_default().bold()
}

/// `path:line:column`, as editors and terminals follow it.
pub fn place(at: &Location) -> String {
    format!("{}:{}:{}", escape::path(&at.path), at.line, at.column)
}

/// A stretch of source to underline, and what to say about it.
pub struct Label<'a> {
    pub location: &'a Location,
    pub text: String,
    /// The style of the main label; the others are drawn in the frame's.
    pub emphasis: Option<Style>,
}

/// Writes the place `origin` in `function`, and then each label under its line.
pub fn write(
    origin: &Location,
    function: &str,
    labels: &[Label],
    sources: &Sources,
    out: &mut dyn Write,
) -> io::Result<()> {
    let last_line = labels.iter().map(|label| label.location.line).max();
    let gutter = last_line.unwrap_or(0).to_string().len();
    let mut snippet = Snippet {
        sources,
        out,
        gutter,
    };
    snippet.heading(origin, function)?;
    let mut previous: Option<&Location> = None;
    for label in labels {
        let at = label.location;
        let line = sources.line(&at.path, at.line).unwrap_or_default();
        let view = LineView::new(&line, at);
        if at.path != previous.unwrap_or(origin).path {
            if previous.is_some() {
                snippet.row("", "")?;
            }
            snippet.heading(at, "")?;
        } else if let Some(before) = previous {
            snippet.gap(before, at)?;
        }
        let is_shown =
            previous.is_some_and(|before| before.path == at.path && before.line == at.line);
        if !is_shown || view.is_cut {
            snippet.row(&at.line.to_string(), &view.text)?;
        }
        snippet.underline(&view, label)?;
        previous = Some(at);
    }
    Ok(())
}

struct Snippet<'a> {
    sources: &'a Sources<'a>,
    out: &'a mut dyn Write,
    gutter: usize,
}

impl Snippet<'_> {
    fn heading(&mut self, at: &Location, function: &str) -> io::Result<()> {
        let gutter = self.gutter;
        write!(self.out, "{:gutter$}{FRAME}-->{FRAME:#} {}", "", place(at))?;
        if !function.is_empty() {
            write!(self.out, " in `{}`", escape::one_line(function))?;
        }
        writeln!(self.out)?;
        self.row("", "")
    }

    fn row(&mut self, number: &str, text: &str) -> io::Result<()> {
        let (gutter, text) = (self.gutter, text.trim_end());
        let space = if text.is_empty() { "" } else { " " };
        writeln!(self.out, "{FRAME}{number:>gutter$} |{FRAME:#}{space}{text}")
    }

    fn gap(&mut self, before: &Location, after: &Location) -> io::Result<()> {
        if after.line < before.line || after.line - before.line > SHOWN_GAP + 1 {
            return writeln!(self.out, "{FRAME}...{FRAME:#}");
        }
        for number in before.line + 1..after.line {
            let line = self.sources.line(&after.path, number).unwrap_or_default();
            self.row(&number.to_string(), &whole_line(&line))?;
        }
        Ok(())
    }

    fn underline(&mut self, view: &LineView, label: &Label) -> io::Result<()> {
        let (style, mark) = label.emphasis.map_or((FRAME, "-"), |style| (style, "^"));
        let marked = format!(
            "{} {}",
            mark.repeat(view.width),
            escape::one_line(&label.text)
        );
        let indent = " ".repeat(view.indent);
        self.row(
            "",
            &format!("{indent}{style}{}{style:#}", marked.trim_end()),
        )
    }
}

/// A line as it is shown, and where a stretch of it lands on the screen.
struct LineView {
    text: String,
    indent: usize,
    width: usize,
    is_cut: bool,
}

impl LineView {
    fn new(line: &str, at: &Location) -> Self {
        let start = at.column.saturating_sub(1) as usize;
        let skipped = if start < SHOWN_WIDTH * 3 / 4 {
            0
        } else {
            start - SHOWN_WIDTH / 4
        };
        let mut rest = line.chars().skip(skipped);
        let window: Vec<char> = rest.by_ref().take(SHOWN_WIDTH).collect();
        let opening = if skipped > 0 { "…" } else { "" };
        let closing = if rest.next().is_some() { "…" } else { "" };
        let prefix = |count: usize| printable(&window.iter().take(count).collect::<String>());
        let length = if at.end_line == at.line {
            at.end_column.saturating_sub(at.column) as usize
        } else {
            SHOWN_WIDTH
        };
        let before = prefix(start - skipped).width();
        let through = prefix(start - skipped + length).trim_end().width();
        Self {
            text: format!("{opening}{}{closing}", prefix(SHOWN_WIDTH)),
            indent: opening.width() + before,
            width: through.saturating_sub(before).max(1),
            is_cut: skipped > 0 || !closing.is_empty(),
        }
    }
}

/// A source line from its start, as it is safe to show.
pub fn whole_line(line: &str) -> String {
    printable(&escape::truncated(line, SHOWN_WIDTH))
}

fn printable(source: &str) -> String {
    escape::one_line(&source.replace('\t', "    ")).into_owned()
}
