//! SARIF 2.1.0, within the limits that GitHub, GitLab and VS Code set.
//!
//! Results are written one at a time, so a long report takes no more memory than a short one.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use super::line_hash::line_hashes;
use super::{Report, write_json_array};
use crate::report::suppress::Suppressed;
use crate::report::{
    Edit, Finding, Location, Notice, NoticeKind, RuleInfo, Severity, Step, escape,
};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const FINGERPRINT_KEY: &str = "pathq/v1";
const MAX_RESULTS: usize = 25_000;
const MAX_STEPS: usize = 10_000;
const MAX_RELATED_LOCATIONS: usize = 999;
const MAX_TAGS: usize = 20;
const MAX_DESCRIPTION: usize = 1024;
const MAX_MESSAGE: usize = 2048;

/// A finding, and what suppresses it.
type Listed<'a> = (&'a Finding, Option<&'a Suppressed>);

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let open = report.findings.iter().map(|finding| (finding, None));
    let suppressed = report.suppressed.iter().map(|it| (&it.finding, Some(it)));
    let all: Vec<Listed> = open.chain(suppressed).collect();
    let count = all.len();
    let overflow = (count > MAX_RESULTS).then(|| {
        let text = format!("only the {MAX_RESULTS} most severe of {count} findings are listed");
        json!({ "level": "warning", "message": message(&text) })
    });
    let version = env!("CARGO_PKG_VERSION");

    write!(
        out,
        r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"#
    )?;
    write!(
        out,
        r#""columnKind":"utf16CodeUnits","newlineSequences":["\r\n","\n","\r"],"#
    )?;
    write!(
        out,
        r#""tool":{{"driver":{{"name":"pathq","version":"{version}","#
    )?;
    write!(out, r#""semanticVersion":"{version}","rules":"#)?;
    write_json_array(report.rules.iter().map(rule), out)?;
    write!(
        out,
        r#"}}}},"invocations":[{{"executionSuccessful":true,"toolExecutionNotifications":"#
    )?;
    let notifications = report.notices.iter().map(|it| notification(report, it));
    write_json_array(notifications.chain(overflow), out)?;
    write!(out, r#"}}],"results":"#)?;
    let kept = most_severe(all, MAX_RESULTS);
    let files = kept.chunk_by(|a, b| a.0.location.path == b.0.location.path);
    write_json_array(files.flat_map(|listed| results(report, listed)), out)?;
    writeln!(out, "}}]}}")
}

/// Suppressed findings are the first to go, and then those of low confidence.
fn most_severe(mut listed: Vec<Listed>, limit: usize) -> Vec<Listed> {
    listed.sort_by_key(|(finding, suppressed)| {
        (
            suppressed.is_some(),
            Reverse((finding.confidence, finding.severity)),
        )
    });
    listed.truncate(limit);
    listed.sort_by_key(|(finding, _)| finding.order());
    listed
}

/// The results of one file.
fn results(report: &Report, listed: &[Listed]) -> impl Iterator<Item = Value> {
    // GitHub hashes the saved bytes as UTF-8, with any byte order mark.
    let hashes = report
        .sources
        .get(&listed[0].0.location.path)
        .map(|source| {
            let saved = source.encode(source.text());
            line_hashes(
                &saved
                    .as_deref()
                    .map_or(source.text().into(), String::from_utf8_lossy),
            )
        });
    let hashes = hashes.unwrap_or_default();
    listed.iter().map(move |&(finding, suppressed)| {
        let mut result = result(report, finding);
        if let Some((hash, twin)) = hashes.get(finding.location.line as usize - 1) {
            result["partialFingerprints"]["primaryLocationLineHash"] =
                json!(format!("{hash:x}:{twin}"));
        }
        // The standard wants this on every result or on none.
        result["suppressions"] = match suppressed.map(|it| it.comment.as_deref()) {
            None => json!([]),
            Some(None) => json!([{ "kind": "external" }]),
            Some(Some("")) => json!([{ "kind": "inSource" }]),
            Some(Some(reason)) => json!([{ "kind": "inSource", "justification": reason }]),
        };
        result
    })
}

fn rule(rule: &RuleInfo) -> Value {
    let summary = rule.summary();
    let help = if rule.help.trim().is_empty() {
        &summary
    } else {
        rule.help.trim()
    };
    let before_examples = help.split("\n```").next().unwrap_or(help);
    let prose = before_examples.split("\n#").next().unwrap_or(help).trim();
    let tags = tags(rule);
    let mut properties = json!({ "tags": tags, "problem.severity": match rule.severity {
        Severity::Note => "recommendation",
        other => other.as_str(),
    }});
    if tags.iter().any(|tag| tag == "security") {
        properties["security-severity"] = json!(match rule.severity {
            Severity::Error => "8.0",
            Severity::Warning => "5.5",
            Severity::Note => "2.0",
        });
    }
    json!({
        "id": rule.name,
        "shortDescription": { "text": escape::truncated(&summary, MAX_DESCRIPTION) },
        "fullDescription": { "text": escape::truncated(prose, MAX_DESCRIPTION) },
        "help": { "text": help, "markdown": help },
        "defaultConfiguration": { "level": rule.severity.as_str() },
        "properties": properties,
    })
}

/// GitHub reads `external/cwe/cwe-N`, and GitLab `cwe-N`.
fn tags(rule: &RuleInfo) -> Vec<String> {
    let is_security = !rule.cwe.is_empty() || rule.tags.iter().any(|tag| tag == "security");
    let security = is_security.then(|| "security".to_owned());
    let weaknesses = rule
        .cwe
        .iter()
        .flat_map(|n| [format!("cwe-{n}"), format!("external/cwe/cwe-{n:03}")]);
    let mut seen = BTreeSet::new();
    let all = security
        .into_iter()
        .chain(weaknesses)
        .chain(rule.tags.iter().cloned());
    all.filter(|tag| seen.insert(tag.clone()))
        .take(MAX_TAGS)
        .collect()
}

fn result(report: &Report, finding: &Finding) -> Value {
    let mut location = json!({ "physicalLocation": physical(report, &finding.location) });
    if !finding.function.is_empty() {
        location["logicalLocations"] = json!([{ "name": finding.function, "kind": "function" }]);
    }
    // GitHub refuses an empty message.
    let text = Some(finding.headline()).filter(|it| !it.trim().is_empty());
    let mut result = json!({
        "ruleId": finding.rule,
        "level": finding.severity.as_str(),
        "message": message(text.as_ref().unwrap_or(&finding.rule)),
        "locations": [location],
        "partialFingerprints": { FINGERPRINT_KEY: finding.fingerprint },
        "properties": { "confidence": finding.confidence.as_str() },
    });
    if !finding.reasons.is_empty() {
        result["properties"]["reasons"] = json!(finding.reasons);
    }
    if let Some(index) = report
        .rules
        .iter()
        .position(|rule| rule.name == finding.rule)
    {
        result["ruleIndex"] = json!(index);
    }
    if !finding.trace.is_empty() {
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": flow(report, finding) }] }]);
        result["relatedLocations"] = related(report, finding);
    }
    if !finding.fix.is_empty() {
        result["fixes"] = json!([fix(report, finding)]);
    }
    result
}

/// A path that is too long keeps its two ends, which hold the cause and the effect.
fn flow(report: &Report, finding: &Finding) -> Value {
    let dropped = MAX_STEPS / 2..finding.trace.len().saturating_sub(MAX_STEPS / 2);
    let kept = finding
        .trace
        .iter()
        .enumerate()
        .filter(|(index, _)| !dropped.contains(index));
    kept.map(|(index, step)| {
        json!({ "location": step_location(report, step), "nestingLevel": step.depth, "executionOrder": index + 1 })
    })
    .collect()
}

fn related(report: &Report, finding: &Finding) -> Value {
    let mut seen = BTreeSet::new();
    let others = finding
        .trace
        .iter()
        .chain(&finding.others)
        .filter(|step| step.location != finding.location && seen.insert(&step.location));
    let numbered = others
        .take(MAX_RELATED_LOCATIONS)
        .zip(1..)
        .map(|(step, id)| {
            let mut location = step_location(report, step);
            location["id"] = json!(id);
            location
        });
    numbered.collect()
}

fn step_location(report: &Report, step: &Step) -> Value {
    json!({ "physicalLocation": physical(report, &step.location), "message": message(&step.message) })
}

fn fix(report: &Report, finding: &Finding) -> Value {
    let mut edits: Vec<&Edit> = finding.fix.iter().collect();
    edits.sort();
    let changes = edits.chunk_by(|a, b| a.location.path == b.location.path).map(|edits| {
        let replacements = edits.iter().map(|edit| {
            json!({ "deletedRegion": region(report, &edit.location), "insertedContent": { "text": edit.new_text } })
        });
        json!({
            "artifactLocation": artifact(report, &edits[0].location.path),
            "replacements": replacements.collect::<Value>(),
        })
    });
    json!({
        "description": message(&format!("Apply the fix of {}", finding.rule)),
        "artifactChanges": changes.collect::<Value>(),
    })
}

/// None has the level `error`, which would tell readers that the whole run failed.
fn notification(report: &Report, notice: &Notice) -> Value {
    let mut place = json!({ "artifactLocation": artifact(report, &notice.path) });
    if let Some(line) = notice.line {
        place["region"] = json!({ "startLine": line });
    }
    json!({
        "descriptor": { "id": match notice.kind {
            NoticeKind::Skipped => "skipped",
            NoticeKind::InternalError => "internal-error",
            NoticeKind::Partial => "partial",
            NoticeKind::OverBudget => "over-budget",
            NoticeKind::Warning => "warning",
        }},
        "level": "warning",
        "message": message(&notice.message),
        "locations": [{ "physicalLocation": place }],
    })
}

/// Readers take `[text](target)` for a link and `{0}` for a placeholder, even in plain text.
fn message(text: &str) -> Value {
    let mut plain = text.replace('{', "{{").replace('}', "}}");
    if plain.contains("](") {
        plain = plain
            .replace('\\', r"\\")
            .replace('[', r"\[")
            .replace(']', r"\]");
    }
    json!({ "text": escape::truncated(&plain, MAX_MESSAGE) })
}

fn physical(report: &Report, at: &Location) -> Value {
    json!({ "artifactLocation": artifact(report, &at.path), "region": region(report, at) })
}

fn artifact(report: &Report, path: &Path) -> Value {
    let path = (report.hosted_path)(path);
    if path.is_absolute() {
        json!({ "uri": escape::uri(&path) })
    } else {
        json!({ "uri": escape::uri(&path), "uriBaseId": "%SRCROOT%" })
    }
}

fn region(report: &Report, at: &Location) -> Value {
    json!({
        "startLine": at.line,
        "startColumn": report.sources.utf16_column(&at.path, at.line, at.column),
        "endLine": at.end_line,
        "endColumn": report.sources.utf16_column(&at.path, at.end_line, at.end_column),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::sources::sample::{at, finding};

    #[test]
    fn of_too_many_results_the_most_severe_stay_in_order() {
        let severities = [Severity::Warning, Severity::Note, Severity::Error];
        let numbered = severities.into_iter().zip(1..);
        let findings: Vec<Finding> = numbered
            .map(|(severity, line)| Finding {
                severity,
                ..finding("r", at("a.c", line, 1..2))
            })
            .collect();
        let accepted = Suppressed {
            finding: findings[2].clone(),
            comment: None,
        };
        let mut listed: Vec<Listed> = findings.iter().map(|it| (it, None)).collect();
        listed.insert(0, (&accepted.finding, Some(&accepted)));
        assert_eq!(
            most_severe(listed, 2),
            [(&findings[0], None), (&findings[2], None)]
        );
    }
}
