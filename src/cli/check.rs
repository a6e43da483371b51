//! `pathq check`.

use std::mem::ManuallyDrop;
use std::path::Path;

use super::args::{Check, Global};
use super::baseline::BaselineFile;
use super::diff::Base;
use super::output::{self, Epilogue};
use super::{Outcome, Status, counted, fix, progress, settings};
use crate::api::{Project, Report};
use crate::base::{Error, paths};
use crate::report::suppress::Suppressions;
use crate::report::{Finding, RuleInfo, Severity, Sources, format, suppress};
use crate::rules::Rules;
use crate::workspace::{Settings, boundary};

/// The findings that were left out of the report, each count with its reason.
type LeftOut = Vec<(usize, String)>;

pub fn run(args: &Check, global: &Global) -> Outcome {
    let settings = settings::resolve(&args.paths, &[global, &args.choice, &args.reading])?;
    let rules = Rules::load(&settings)?;
    // The process ends next, and frees a large program's records much faster than a drop would.
    let mut project = ManuallyDrop::new(Project::open(&args.paths, &settings)?);
    // Mistakes in these are told before the long part of the run.
    let written = [&args.destination.output, &args.known.write_baseline];
    for file in written.into_iter().flatten() {
        output::require_folder(file)?;
    }
    let accepted = baseline_file(args, &settings)
        .map(BaselineFile::read)
        .transpose()?;
    let base = args
        .known
        .diff
        .as_deref()
        .map(|name| Base::find(name, &args.paths, &settings))
        .transpose()?;

    let mut report = progress::showing(&mut project, |project| project.check_all(&rules))?;
    let mut ran: Vec<RuleInfo> = rules.selected().cloned().collect();
    let mut left_out = LeftOut::new();
    let suppressed = apply_suppressions(args, &project, &rules, &mut ran, &mut report);
    left_out.push((suppressed, "suppressed".to_owned()));
    if let Some(file) = &args.known.write_baseline {
        let summary = BaselineFile::write(file, &report, &rules, &settings)?;
        return Ok(finish(args, &settings, &report, summary));
    }
    if let Some(base) = base {
        let old = base.remove_old(&project, &settings, &rules, &mut report)?;
        left_out.push((old, format!("older than the changes since {}", base.name)));
    }
    if let Some(accepted) = accepted {
        left_out.push((accepted.apply(&mut report), "in the baseline".to_owned()));
    }

    let mut status = Status::Success;
    if args.fix {
        let fixed;
        (fixed, status) = apply_fixes(&project, &mut report.findings);
        left_out.push((fixed, "fixed".to_owned()));
    }
    write_report(args, &project, &report, &ran)?;
    let least = args.fail_on.or(settings.fail_on).unwrap_or(Severity::Note);
    let fails = report
        .findings
        .iter()
        .any(|finding| finding.severity >= least);
    if fails && !args.exit_zero && !settings.exit_zero {
        status = status.max(Status::Negative);
    }
    Ok(status.max(finish(
        args,
        &settings,
        &report,
        summary(&report, &left_out),
    )))
}

fn baseline_file<'a>(args: &'a Check, settings: &'a Settings) -> Option<&'a Path> {
    let is_wanted = !args.known.no_baseline && args.known.write_baseline.is_none();
    args.known
        .baseline
        .as_deref()
        .or(settings.baseline.as_deref())
        .filter(|_| is_wanted)
}

fn apply_suppressions(
    args: &Check,
    project: &Project,
    rules: &Rules,
    ran: &mut Vec<RuleInfo>,
    report: &mut Report,
) -> usize {
    let sources = Sources::new(|path| project.source(path));
    let mut suppressions = Suppressions::new(&sources);
    let suppressed = suppressions.apply(&mut report.findings);
    if args.unused_suppressions {
        report
            .findings
            .extend(suppressions.unused(&report.files, ran, rules.all()));
        report.findings.sort_by(|a, b| a.order().cmp(&b.order()));
        ran.push(suppress::unused_rule());
    }
    report.notices.extend(suppressions.mistakes(rules.all()));
    report.notices.sort();
    suppressed
}

fn apply_fixes(project: &Project, findings: &mut Vec<Finding>) -> (usize, Status) {
    let fixes: Vec<_> = findings
        .iter()
        .map(|finding| finding.fix.as_slice())
        .collect();
    let (applied, status) = fix::Plan::new(project, &fixes).save();
    let mut indices = 0..;
    findings.retain(|_| {
        indices
            .next()
            .is_some_and(|index| !applied.contains(&index))
    });
    (applied.len(), status)
}

fn write_report(
    args: &Check,
    project: &Project,
    report: &Report,
    rules: &[RuleInfo],
) -> Result<(), Error> {
    let here = paths::current_folder()?;
    let repository = boundary::repository_of(project.root()).unwrap_or(project.root());
    let rendered = format::Report {
        findings: &report.findings,
        rules,
        notices: &report.notices,
        sources: &Sources::new(|path| project.source(path)),
        hosted_path: &|path| {
            let absolute = paths::tidy(&here.join(path));
            absolute
                .strip_prefix(repository)
                .unwrap_or(&absolute)
                .to_owned()
        },
    };
    output::write(args.destination.output.as_deref(), |out| {
        rendered.write(args.format, out)
    })
}

fn finish(args: &Check, settings: &Settings, report: &Report, summary: String) -> Status {
    let epilogue = Epilogue {
        notices: &report.notices,
        details: &report.details,
        stats: report.stats,
        summary: Some(summary),
        strict: settings.strict,
    };
    epilogue.print(&args.coverage)
}

/// "Checked 3 files: 1 error, 2 warnings (4 in the baseline)."
fn summary(report: &Report, left_out: &LeftOut) -> String {
    let count = |is_counted: &dyn Fn(&Finding) -> bool| {
        report.findings.iter().filter(|it| is_counted(it)).count()
    };
    let by_severity = [Severity::Error, Severity::Warning, Severity::Note]
        .into_iter()
        .filter_map(|severity| {
            let count = count(&|finding| finding.severity == severity);
            (count > 0).then(|| counted(count, severity.as_str()))
        });
    let found = by_severity.reduce(|list, next| format!("{list}, {next}"));
    let fixable = (
        count(&|finding| !finding.fix.is_empty()),
        "fixable with --fix".to_owned(),
    );
    let remarks = left_out
        .iter()
        .chain([&fixable])
        .filter(|(count, _)| *count > 0);
    let remarks: Vec<String> = remarks
        .map(|(count, reason)| format!("{count} {reason}"))
        .collect();
    let remarks = if remarks.is_empty() {
        String::new()
    } else {
        format!(" ({})", remarks.join(", "))
    };
    let files = counted(report.stats.files, "file");
    format!(
        "Checked {files}: {}{remarks}.",
        found.as_deref().unwrap_or("no findings")
    )
}
