//! `pathq rules` and `pathq explain`.

use std::io::{self, Write};

use serde_json::json;

use super::args::{Explain, ExplainFormat, Global, ListFormat, ListRules};
use super::{Outcome, Status, output, refuse_link_out, settings};
use crate::api::{Explanation, explain_rule, explain_search};
use crate::assumption::Assumption;
use crate::report::format::write_json_line;
use crate::report::style::{BOLD, severity_style};
use crate::report::{RuleInfo, escape};
use crate::rules::Rules;

pub fn list_rules(args: &ListRules, global: &Global) -> Outcome {
    let rules = Rules::load(&settings::resolve(&[], &[global, &args.choice])?)?;
    let width = rules
        .selected()
        .map(|rule| rule.name.chars().count())
        .max()
        .unwrap_or(0);
    output::write(None, |out| {
        rules.selected().try_for_each(|rule| match args.format {
            ListFormat::Text => write_row(rule, width, out),
            ListFormat::Json => write_object(rule, out),
        })
    })?;
    Ok(Status::Success)
}

fn write_row(rule: &RuleInfo, width: usize, out: &mut dyn Write) -> io::Result<()> {
    let (name, severity, style) = (&rule.name, rule.severity, severity_style(rule.severity));
    let summary = rule.summary();
    writeln!(
        out,
        "{BOLD}{name:width$}{BOLD:#}  {style}{severity:7}{style:#}  {}",
        escape::one_line(&summary)
    )
}

fn write_object(rule: &RuleInfo, out: &mut dyn Write) -> io::Result<()> {
    let object = json!({
        "name": rule.name,
        "severity": rule.severity.as_str(),
        "summary": rule.summary(),
        "help": rule.help,
        "cwe": rule.cwe,
        "tags": rule.tags,
        "fixable": rule.has_fix,
        "file": rule.file.as_deref().map(escape::slashed),
    });
    write_json_line(&object, out)
}

pub fn explain(args: &Explain, global: &Global) -> Outcome {
    let settings = settings::resolve(&[], &[global, &args.files])?;
    let form = match args.format {
        _ if args.datalog => Explanation::Datalog,
        ExplainFormat::Text => Explanation::Text,
        ExplainFormat::Dot => Explanation::Dot,
    };
    let (subject, graph) = (args.subject.as_str(), args.graph.as_deref());
    graph.map(refuse_link_out).transpose()?;
    let as_search = || explain_search(subject, graph, &settings, form);
    let is_word = subject
        .chars()
        .all(|c| c.is_alphanumeric() || matches!(c, '-' | '_' | '/'));
    let rules = (is_word && graph.is_none())
        .then(|| Rules::load(&settings))
        .transpose()?;
    let (rule, text) = match rules.as_ref().map(|rules| (rules, rules.named(subject))) {
        Some((rules, Ok(rule))) => (Some(rule), explain_rule(rules, subject, form)?),
        Some((_, Err(_))) if let Some(assumption) = Assumption::named(subject) => (
            None,
            format!("{assumption} (an assumption)\n\n{}", assumption.help()),
        ),
        Some((_, Err(no_such_rule))) => (None, as_search().map_err(|_| no_such_rule)?),
        None => (None, as_search()?),
    };
    output::write(args.destination.output.as_deref(), |out| {
        if let Some(rule) = rule.filter(|_| form == Explanation::Text) {
            write_help(rule, out)?;
            writeln!(out)?;
        }
        write!(out, "{}", escape::lines(&text))
    })?;
    Ok(Status::Success)
}

fn write_help(rule: &RuleInfo, out: &mut dyn Write) -> io::Result<()> {
    let mut facts = vec![rule.severity.to_string()];
    facts.extend(rule.cwe.iter().map(|number| format!("CWE-{number}")));
    facts.extend(rule.tags.iter().cloned());
    facts.extend(rule.has_fix.then(|| "has a fix".to_owned()));
    facts.extend(
        rule.file
            .as_deref()
            .map(|file| format!("from {}", file.display())),
    );
    writeln!(
        out,
        "{BOLD}{}{BOLD:#} ({})\n",
        rule.name,
        escape::one_line(&facts.join(", "))
    )?;
    let mut in_example = false;
    for line in escape::lines(rule.help.trim()).lines() {
        if line.starts_with("```") {
            in_example = !in_example;
        } else if in_example {
            writeln!(out, "{}", format!("    {line}").trim_end())?;
        } else if line.starts_with('#') {
            writeln!(out, "{BOLD}{}{BOLD:#}", line.trim_start_matches(['#', ' ']))?;
        } else {
            writeln!(out, "{line}")?;
        }
    }
    Ok(())
}
