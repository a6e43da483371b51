//! A JSON object a finding, each on its own line.

use std::io::{self, Write};

use serde::Serialize;

use super::{Report, write_json_line};
use crate::report::{Finding, Location, Step, escape};

#[derive(Serialize)]
struct JsonFinding<'a> {
    rule: &'a str,
    severity: &'a str,
    confidence: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    reasons: &'a [String],
    message: &'a str,
    #[serde(flatten)]
    place: JsonPlace,
    function: &'a str,
    fingerprint: &'a str,
    trace: Vec<JsonStep<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    assumptions: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    others: Vec<JsonStep<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fix: Vec<JsonEdit<'a>>,
}

#[derive(Serialize)]
struct JsonPlace {
    path: String,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

#[derive(Serialize)]
struct JsonStep<'a> {
    path: String,
    line: u32,
    column: u32,
    message: &'a str,
}

#[derive(Serialize)]
struct JsonEdit<'a> {
    #[serde(flatten)]
    place: JsonPlace,
    text: &'a str,
}

impl From<&Location> for JsonPlace {
    fn from(at: &Location) -> Self {
        Self {
            path: escape::slashed(&at.path),
            line: at.line,
            column: at.column,
            end_line: at.end_line,
            end_column: at.end_column,
        }
    }
}

impl<'a> From<&'a Step> for JsonStep<'a> {
    fn from(step: &'a Step) -> Self {
        Self {
            path: escape::slashed(&step.location.path),
            line: step.location.line,
            column: step.location.column,
            message: &step.message,
        }
    }
}

impl<'a> From<&'a Finding> for JsonFinding<'a> {
    fn from(finding: &'a Finding) -> Self {
        let fix = finding.fix.iter().map(|edit| JsonEdit {
            place: (&edit.location).into(),
            text: &edit.new_text,
        });
        Self {
            rule: &finding.rule,
            severity: finding.severity.as_str(),
            confidence: finding.confidence.as_str(),
            reasons: &finding.reasons,
            message: &finding.message,
            place: (&finding.location).into(),
            function: &finding.function,
            fingerprint: &finding.fingerprint,
            trace: finding.trace.iter().map(JsonStep::from).collect(),
            assumptions: &finding.assumptions,
            others: finding.others.iter().map(JsonStep::from).collect(),
            fix: fix.collect(),
        }
    }
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for finding in report.findings {
        write_json_line(&JsonFinding::from(finding), out)?;
    }
    Ok(())
}
