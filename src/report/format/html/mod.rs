//! One self-contained page. Its script builds every element from JSON, so no text is ever read as markup.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value, json};

use super::Report;
use crate::report::{Finding, Location, escape};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = include_str!("viewer.js");

/// The page holds this many lines around each step, and not whole files.
const CONTEXT_LINES: u32 = 30;
const MAX_LINE_LENGTH: usize = 2000;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let rules = report
        .rules
        .iter()
        .map(|rule| (rule.name.clone(), json!(rule.help)));
    let data = json!({
        "findings": report.findings.iter().map(finding).collect::<Value>(),
        "help": rules.collect::<Map<_, _>>(),
        "notices": report.notices.iter().map(ToString::to_string).collect::<Value>(),
        "files": excerpts(report),
        "context": CONTEXT_LINES,
    });
    // Inside a script element, only `<` can end the data early.
    let data = data.to_string().replace('<', r"\u003c");
    let page = PAGE
        .replacen("/* style */", STYLE, 1)
        .replacen("/* script */", SCRIPT, 1);
    out.write_all(page.replacen("/* data */", &data, 1).as_bytes())
}

fn finding(finding: &Finding) -> Value {
    let mut steps: Vec<Value> = finding
        .trace
        .iter()
        .map(|it| step(&it.location, &it.message, it.depth))
        .collect();
    let reported = finding.reported_step().unwrap_or_else(|| {
        steps.push(step(&finding.location, &finding.message, 0));
        steps.len() - 1
    });
    json!({
        "rule": finding.rule,
        "severity": finding.severity.as_str(),
        "message": finding.message,
        "function": finding.function,
        "fingerprint": finding.fingerprint,
        "steps": steps,
        "reported": reported,
    })
}

fn step(at: &Location, message: &str, depth: u32) -> Value {
    json!({
        "path": escape::slashed(&at.path),
        "line": at.line,
        "column": at.column,
        "endColumn": (at.end_line == at.line).then_some(at.end_column),
        "message": message,
        "depth": depth,
    })
}

/// The lines to show, by file and line number.
fn excerpts(report: &Report) -> Map<String, Value> {
    let mut wanted: BTreeMap<&Path, BTreeSet<u32>> = BTreeMap::new();
    for finding in report.findings {
        let steps = finding.trace.iter().map(|step| &step.location);
        for at in steps.chain([&finding.location]) {
            let around = at.line.saturating_sub(CONTEXT_LINES).max(1)..=at.line + CONTEXT_LINES;
            wanted.entry(&at.path).or_default().extend(around);
        }
    }
    let excerpt = |(path, numbers): (&Path, BTreeSet<u32>)| {
        let lines = numbers.into_iter().filter_map(|number| {
            let line = report.sources.line(path, number)?;
            Some((
                number.to_string(),
                json!(escape::truncated(&line, MAX_LINE_LENGTH)),
            ))
        });
        (escape::slashed(path), Value::Object(lines.collect()))
    };
    wanted.into_iter().map(excerpt).collect()
}
