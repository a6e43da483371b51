//! The formats that people read in a terminal.

use std::io::{self, Write};

use super::Report;
use super::snippet::{self, ADDED, BOLD, FRAME, Label, REMOVED, severity_style};
use crate::report::fix::Patch;
use crate::report::{Finding, Sources, escape};

pub fn write_full(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for finding in report.findings {
        let style = severity_style(finding.severity);
        let (severity, rule) = (finding.severity, escape::one_line(&finding.rule));
        let message = escape::one_line(&finding.message);
        writeln!(
            out,
            "{style}{severity}[{rule}]{style:#}{BOLD}: {message}{BOLD:#}"
        )?;
        let labels = labels(finding);
        snippet::write(
            &finding.location,
            &finding.function,
            &labels,
            report.sources,
            out,
        )?;
        write_fix(finding, report.sources, out)?;
        writeln!(out)?;
    }
    Ok(())
}

fn write_fix(finding: &Finding, sources: &Sources, out: &mut dyn Write) -> io::Result<()> {
    let source = finding
        .fix
        .first()
        .and_then(|edit| sources.get(&edit.location.path));
    let Some(source) = source else { return Ok(()) };
    let mut patch = Patch::new(&source);
    if patch.add(&finding.fix).is_err() {
        return Ok(());
    }
    writeln!(out, "{FRAME}fix{FRAME:#}: `--fix` makes this change")?;
    let gutter = finding
        .fix
        .iter()
        .map(|edit| edit.location.end_line.to_string().len())
        .max()
        .unwrap_or(0);
    for (first, old, new) in patch.hunks() {
        for (sign, style, text) in [('-', REMOVED, old), ('+', ADDED, &new)] {
            for (line, number) in text.split(source.line_end()).zip(first..) {
                let line = snippet::whole_line(line);
                writeln!(
                    out,
                    "{FRAME}{number:>gutter$}{FRAME:#} {style}{sign} {line}{style:#}"
                )?;
            }
        }
    }
    Ok(())
}

fn labels(finding: &Finding) -> Vec<Label<'_>> {
    let emphasis = severity_style(finding.severity);
    let reported = finding.reported_step();
    let is_path = finding.trace.len() > 1;
    let mut labels = Vec::new();
    for (index, step) in finding.trace.iter().enumerate() {
        let text = if is_path {
            format!("{}. {}", index + 1, step.message)
        } else if step.message == finding.message {
            String::new()
        } else {
            step.message.clone()
        };
        let emphasis = (reported == Some(index)).then_some(emphasis);
        labels.push(Label {
            location: &step.location,
            text,
            emphasis,
        });
    }
    if reported.is_none() {
        labels.push(Label {
            location: &finding.location,
            text: String::new(),
            emphasis: Some(emphasis),
        });
    }
    labels
}

pub fn write_concise(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for finding in report.findings {
        let (style, severity) = (severity_style(finding.severity), finding.severity);
        writeln!(
            out,
            "{BOLD}{}:{BOLD:#} {style}{severity}:{style:#} {} [{}]",
            snippet::place(&finding.location),
            escape::one_line(&finding.message),
            escape::one_line(&finding.rule),
        )?;
    }
    Ok(())
}
