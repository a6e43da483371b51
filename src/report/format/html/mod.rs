//! One self-contained page. Its script builds every element from JSON, so no text is ever read as markup.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Map, Value, json};

use super::Report;
use super::text::shown_line;
use crate::report::{Finding, Location, Notice, NoticeKind, Sources, escape};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("style.css");
const SCRIPT: &str = include_str!("viewer.js");

/// The page holds this many lines around each step, and not whole files.
const CONTEXT_LINES: u32 = 30;

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let rules = report.rules.iter();
    let help = rules.map(|rule| (rule.name.clone(), json!(rule.help)));
    let findings = report.findings.iter().map(|it| finding(it, report.sources));
    let warnings = report
        .notices
        .iter()
        .filter(|it| it.kind == NoticeKind::Warning);
    let data = json!({
        "project": report.project,
        "findings": findings.collect::<Value>(),
        "notShown": report.not_shown,
        "help": help.collect::<Map<_, _>>(),
        "coverage": Notice::summary(report.notices),
        "warnings": warnings.count(),
        "notices": report.notices.iter().map(ToString::to_string).collect::<Value>(),
        "files": excerpts(report),
        "context": CONTEXT_LINES,
    });
    // Inside a script element, only `<` can end the data early.
    let data = escape::json(&data.to_string()).replace('<', r"\u003c");
    let page = PAGE
        .replacen("/* style */", STYLE, 1)
        .replacen("/* script */", SCRIPT, 1);
    out.write_all(page.replacen("/* data */", &data, 1).as_bytes())
}

fn finding(finding: &Finding, sources: &Sources) -> Value {
    let trace = finding.trace.iter();
    let mut steps: Vec<Value> = trace
        .map(|it| step(&it.location, &it.message, it.depth, sources))
        .collect();
    let reported = finding.reported_step().unwrap_or_else(|| {
        steps.push(step(&finding.location, &finding.message, 0, sources));
        steps.len() - 1
    });
    let others = finding.others.iter();
    steps.extend(others.map(|it| step(&it.location, &it.message, 0, sources)));
    json!({
        "confidence": finding.confidence.as_str(),
        "reasons": finding.reasons,
        "rule": finding.rule,
        "severity": finding.severity.as_str(),
        "message": finding.message,
        "function": finding.function,
        "fingerprint": finding.fingerprint,
        "steps": steps,
        "reported": reported,
    })
}

/// A step carries its own line, as a long one is cut around the mark.
fn step(at: &Location, message: &str, depth: u32, sources: &Sources) -> Value {
    let shown = sources
        .get(&at.path)
        .map(|source| shown_line(&source, at.line, Some(at)));
    let (line, marked) = shown.unwrap_or_default();
    let (before, rest) = line.split_at(line.floor_char_boundary(marked.start));
    let (marked, after) = rest.split_at(rest.floor_char_boundary(marked.len()));
    json!({
        "path": escape::slashed(&at.path),
        "line": at.line,
        "parts": [before, marked, after],
        "message": message,
        "depth": depth,
    })
}

/// The lines to show, by file and line number.
fn excerpts(report: &Report) -> Map<String, Value> {
    let mut wanted: BTreeMap<&Path, BTreeSet<u32>> = BTreeMap::new();
    for finding in report.findings {
        let steps = finding.trace.iter().chain(&finding.others);
        for at in steps.map(|step| &step.location).chain([&finding.location]) {
            let around = at.line.saturating_sub(CONTEXT_LINES).max(1)..=at.line + CONTEXT_LINES;
            wanted.entry(&at.path).or_default().extend(around);
        }
    }
    let excerpt = |(path, numbers): (&Path, BTreeSet<u32>)| {
        let source = report.sources.get(path)?;
        let numbers = numbers.range(..=source.line_count() as u32);
        let lines = numbers.map(|&it| (it.to_string(), json!(shown_line(&source, it, None).0)));
        Some((escape::slashed(path), Value::Object(lines.collect())))
    };
    wanted.into_iter().filter_map(excerpt).collect()
}
