//! The formats that people read in a terminal.
//!
//! codespan-reporting draws the source lines. Its diagnostics sort their labels by line, but a path
//! runs backwards in loops and in and out of callees, so its renderer is given one step at a time.

use std::io::{self, Write};
use std::ops::Range;

use codespan_reporting::diagnostic::{self, LabelStyle};
use codespan_reporting::term::termcolor::Ansi;
use codespan_reporting::term::{Chars, Config, Renderer};
use similar::ChangeTag;

use super::Report;
use crate::report::fix::changed_lines;
use crate::report::sources::byte_range;
use crate::report::style::{ADDED, BOLD, FRAME, REMOVED, severity_style};
use crate::report::{Finding, Location, Severity, Sources, escape};
use crate::source::Source;

/// A gap of at most this many lines between two labels is shown, not elided.
const MAX_SHOWN_GAP: u32 = 2;
/// Generated code has lines of megabytes; at most this many bytes of one are shown.
const MAX_SHOWN_WIDTH: usize = 200;

/// A stretch of source to underline, and what to say about it.
pub struct Label<'a> {
    pub location: &'a Location,
    pub text: String,
    pub is_primary: bool,
}

pub fn write_concise(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for finding in report.findings {
        let (style, severity) = (severity_style(finding.severity), finding.severity);
        writeln!(
            out,
            "{BOLD}{}:{BOLD:#} {style}{severity}:{style:#} {} [{}]",
            escape::place(&finding.location),
            escape::one_line(&finding.headline()),
            escape::one_line(&finding.rule),
        )?;
    }
    Ok(())
}

pub fn write_full(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for finding in report.findings {
        let (style, severity) = (severity_style(finding.severity), finding.severity);
        writeln!(
            out,
            "{style}{severity}[{}]{style:#}{BOLD}: {}{BOLD:#}",
            escape::one_line(&finding.rule),
            escape::one_line(&finding.message)
        )?;
        let origin = (&finding.location, finding.function.as_str());
        write_labels(origin, severity, &labels(finding), report.sources, out)?;
        write_remarks(finding, out)?;
        write_fix(finding, report.sources, out)?;
        writeln!(out)?;
    }
    Ok(())
}

/// Why it is low, and where else its cause shows.
fn write_remarks(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    for reason in &finding.reasons {
        let reason = escape::one_line(reason);
        writeln!(out, "{FRAME}low confidence{FRAME:#}: {reason}")?;
    }
    for other in &finding.others {
        let (place, message) = (
            escape::place(&other.location),
            escape::one_line(&other.message),
        );
        writeln!(out, "{FRAME}note{FRAME:#}: {place}: {message}")?;
    }
    Ok(())
}

fn labels(finding: &Finding) -> Vec<Label<'_>> {
    let reported = finding.reported_step();
    let steps = finding.trace.iter().enumerate().map(|(index, step)| Label {
        location: &step.location,
        text: match finding.trace.len() {
            1 if step.message == finding.message => String::new(),
            1 => step.message.clone(),
            _ => format!("{}. {}", index + 1, step.message),
        },
        is_primary: reported == Some(index),
    });
    let place = reported.is_none().then(|| Label {
        location: &finding.location,
        text: String::new(),
        is_primary: true,
    });
    steps.chain(place).collect()
}

/// Writes a place and its function, and then each label under its line, in the order given.
pub fn write_labels(
    (origin, function): (&Location, &str),
    severity: Severity,
    labels: &[Label],
    sources: &Sources,
    out: &mut dyn Write,
) -> io::Result<()> {
    let last_line = labels.iter().map(|label| label.location.line).max();
    let mut drawing = SourceDrawing {
        out: Ansi::new(out),
        config: Config {
            chars: Chars::ascii(),
            ..Config::default()
        },
        gutter: last_line.unwrap_or(0).to_string().len(),
        severity: match severity {
            Severity::Error => diagnostic::Severity::Error,
            Severity::Warning => diagnostic::Severity::Warning,
            Severity::Note => diagnostic::Severity::Note,
        },
    };
    drawing.heading(origin, function)?;
    let mut previous: Option<&Location> = None;
    for label in labels {
        let at = label.location;
        let source = sources.get(&at.path);
        let source = source.unwrap_or_else(|| Source::new("").into());
        if at.path != previous.unwrap_or(origin).path {
            drawing.heading(at, "")?;
        } else if let Some(previous) = previous {
            drawing.gap(&source, previous.line, at.line)?;
        }
        drawing.line(&source, at.line, Some(label))?;
        previous = Some(at);
    }
    Ok(())
}

struct SourceDrawing<'a> {
    out: Ansi<&'a mut dyn Write>,
    config: Config,
    /// The width of the line numbers.
    gutter: usize,
    severity: diagnostic::Severity,
}

impl SourceDrawing<'_> {
    fn heading(&mut self, at: &Location, function: &str) -> io::Result<()> {
        let (gutter, place) = (self.gutter, escape::place(at));
        write!(self.out, "{:gutter$}{FRAME}-->{FRAME:#} {place}", "")?;
        if !function.is_empty() {
            write!(self.out, " in `{}`", escape::one_line(function))?;
        }
        writeln!(self.out)?;
        Renderer::new(&mut self.out, &self.config)
            .render_snippet_empty(gutter, self.severity, 0, &[])
            .map_err(io::Error::other)
    }

    /// The lines between two labels, or a mark that the path jumps.
    fn gap(&mut self, source: &Source, from: u32, to: u32) -> io::Result<()> {
        if (from..=from + MAX_SHOWN_GAP + 1).contains(&to) {
            (from + 1..to).try_for_each(|number| self.line(source, number, None))
        } else {
            writeln!(self.out, "{FRAME}...{FRAME:#}")
        }
    }

    fn line(&mut self, source: &Source, number: u32, label: Option<&Label>) -> io::Result<()> {
        let (text, marked) = shown_line(source, number, label.map(|it| it.location));
        let marked = marked.start..marked.end.max(marked.start + 1);
        let message = escape::one_line(label.map_or("", |label| &label.text));
        let underline = label.map(|label| match label.is_primary {
            true => (LabelStyle::Primary, marked, &*message),
            false => (LabelStyle::Secondary, marked, &*message),
        });
        let (gutter, number, labels) = (self.gutter, number as usize, underline.as_slice());
        let drawn = Renderer::new(&mut self.out, &self.config).render_snippet_source(
            gutter,
            number,
            &text,
            self.severity,
            labels,
            0,
            &[],
        );
        drawn.map_err(io::Error::other)
    }
}

/// A line as it is safe to show, and the bytes of it that `marked`, which starts there, covers.
pub(super) fn shown_line(
    source: &Source,
    number: u32,
    marked: Option<&Location>,
) -> (String, Range<usize>) {
    let line = source.line_range(number);
    let marked = marked.map_or(0..0, |at| {
        let bytes = byte_range(source, at);
        bytes.start - line.start..bytes.end.min(line.end) - line.start
    });
    window(&source.text()[line], marked)
}

/// The part of `line` around the `marked` bytes as it is safe to show, and where they then lie.
fn window(line: &str, marked: Range<usize>) -> (String, Range<usize>) {
    let (start, opening) =
        match line.len() <= MAX_SHOWN_WIDTH || marked.start < MAX_SHOWN_WIDTH * 3 / 4 {
            true => (0, ""),
            false => (
                line.floor_char_boundary(marked.start - MAX_SHOWN_WIDTH / 4),
                "…",
            ),
        };
    let end = line.floor_char_boundary(start + MAX_SHOWN_WIDTH);
    let closing = if end < line.len() { "…" } else { "" };
    let up_to = |end: usize| {
        let shown = line[start..end].replace('\t', "    ");
        format!("{opening}{}", escape::one_line(&shown))
    };
    let first = up_to(marked.start).len();
    let last = up_to(marked.end.min(end)).trim_end().len();
    (
        up_to(end).trim_end().to_owned() + closing,
        first..last.max(first),
    )
}

fn write_fix(finding: &Finding, sources: &Sources, out: &mut dyn Write) -> io::Result<()> {
    let source = finding
        .fix
        .first()
        .and_then(|edit| sources.get(&edit.location.path));
    let Some(source) = source else { return Ok(()) };
    writeln!(out, "{FRAME}fix{FRAME:#}: `--fix` makes this change")?;
    let gutter = finding
        .fix
        .iter()
        .map(|edit| edit.location.end_line.to_string().len())
        .max()
        .unwrap_or(0);
    for (tag, number, line) in changed_lines(&source, &finding.fix) {
        let style = if tag == ChangeTag::Delete {
            REMOVED
        } else {
            ADDED
        };
        let (line, _) = window(&line, 0..0);
        writeln!(
            out,
            "{FRAME}{number:>gutter$}{FRAME:#} {style}{tag} {line}{style:#}"
        )?;
    }
    Ok(())
}
