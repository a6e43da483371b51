//! The formats that GitHub Actions and GitLab read from a job.

use std::io::{self, Write};

use serde_json::json;

use super::{Report, write_json_array};
use crate::report::{Finding, Severity, escape};

/// GitHub shows so many annotations of each level for one step, and drops the rest without a word.
const MAX_ANNOTATIONS: usize = 10;

pub fn write_github(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let count = |severity| {
        report
            .findings
            .iter()
            .filter(|it| it.severity == severity)
            .count()
    };
    let counts = [Severity::Error, Severity::Warning, Severity::Note].map(count);
    if counts.iter().any(|&count| count > MAX_ANNOTATIONS) {
        // This comes first, or it might be dropped itself.
        writeln!(
            out,
            "::notice title=pathq::GitHub shows only {MAX_ANNOTATIONS} annotations of each level; \
             the log of this step lists all {} findings",
            report.findings.len()
        )?;
    }
    for finding in report.findings {
        let at = &finding.location;
        let command = match finding.severity {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "notice",
        };
        let title = command_property(&format!("pathq ({})", finding.rule));
        let file = command_property(&escape::slashed(&(report.hosted_path)(&at.path)));
        write!(
            out,
            "::{command} title={title},file={file},line={},endLine={}",
            at.line, at.end_line
        )?;
        // GitHub takes columns only from an annotation that stays on one line.
        if at.line == at.end_line {
            write!(out, ",col={},endColumn={}", at.column, at.end_column)?;
        }
        writeln!(out, "::{}", command_data(&annotation(finding)))?;
    }
    Ok(())
}

/// The job's log shows only this text, so it names the place again.
fn annotation(finding: &Finding) -> String {
    let headline = finding.headline();
    let (place, message) = (
        escape::place(&finding.location),
        escape::one_line(&headline),
    );
    let mut lines = vec![format!("{place}: {message} [{}]", finding.rule)];
    if finding.trace.len() > 1 {
        lines.extend(finding.trace.iter().zip(1..).map(|(step, number)| {
            let (place, message) = (
                escape::place(&step.location),
                escape::one_line(&step.message),
            );
            format!("{number}. {place}: {message}")
        }));
    }
    lines.extend(finding.others.iter().map(|other| {
        let message = escape::one_line(&other.message);
        format!("{}: {message}", escape::place(&other.location))
    }));
    lines.join("\n")
}

fn command_data(text: &str) -> String {
    let encoded = text
        .replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A");
    escape::one_line(&encoded).into_owned()
}

fn command_property(text: &str) -> String {
    command_data(text).replace(':', "%3A").replace(',', "%2C")
}

pub fn write_gitlab(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let issue = |finding: &Finding| {
        json!({
            "check_name": finding.rule,
            "description": format!("{} [{}]", finding.headline(), finding.rule),
            "fingerprint": finding.fingerprint,
            "severity": match finding.severity {
                Severity::Error => "critical",
                Severity::Warning => "major",
                Severity::Note => "info",
            },
            "location": {
                "path": escape::slashed(&(report.hosted_path)(&finding.location.path)),
                "lines": { "begin": finding.location.line, "end": finding.location.end_line },
            },
        })
    };
    write_json_array(report.findings.iter().map(issue), out)?;
    writeln!(out)
}
