//! `pathq check`.

use std::mem::ManuallyDrop;

use super::args::{Check, Global};
use super::known::{CheckRun, Known};
use super::output::{self, RunSummary};
use super::{Outcome, Status, baseline, counted, fix, progress, settings};
use crate::api::{Project, Report};
use crate::base::{Error, paths};
use crate::report::suppress::{Suppressed, Suppressions};
use crate::report::{Finding, RuleInfo, Severity, Sources, Unfixed, format, selection, suppress};
use crate::rules::Rules;
use crate::workspace::{CONFIG_FILE_NAME, Settings, boundary};

/// The findings that were left out of the report, each count with its reason.
type LeftOut = Vec<(usize, String)>;

pub fn run(args: &Check, global: &Global) -> Outcome {
    let mut settings = settings::resolve(
        &args.paths,
        &[global, &args.choice, &args.reading, &args.shown],
    )?;
    if args.whole_project && settings.config_file.is_none() {
        // An empty file there would do the same.
        settings.config_file = Some(paths::current_folder()?.join(CONFIG_FILE_NAME));
    }
    let rules = Rules::load(&settings)?;
    // The process ends next, and frees a large program's records much faster than a drop would.
    let mut project = ManuallyDrop::new(Project::open(&args.paths, &settings)?);
    check(args, (&settings, &rules), &mut project, None)
}

/// After `--fix` has changed files, this runs again with its totals, to report what is left where
/// it now is.
fn check(
    args: &Check,
    (settings, rules): (&Settings, &Rules),
    project: &mut Project,
    mut fixed: Option<fix::Totals>,
) -> Outcome {
    let known = Known::open(args, project, settings)?;
    let mut report = progress::showing(project, |project| project.check_all(rules))?;
    let is_fixing = args.fix && fixed.is_none();
    let left_calls = is_fixing.then(|| project.left_calls(rules, &report.findings));
    let mut ran: Vec<RuleInfo> = rules.selected().cloned().collect();
    let mut left_out = LeftOut::new();
    let mut suppressed = apply_suppressions(args, project, rules, &mut ran, &mut report);
    let is_shown = |it: &Finding| it.confidence >= settings.least_confidence();
    suppressed.retain(|it| is_shown(&it.finding));
    left_out.push((suppressed.len(), "suppressed".to_owned()));
    let run = CheckRun::new(args, project, settings, rules);
    if let Some(file) = &args.known.write_baseline {
        let summary = baseline::write(file, &run, &report)?;
        return Ok(finish(args, settings, &report, summary));
    }
    let (mut older, mut listed) = known.remove(&run, &mut report)?;
    older.retain(is_shown);
    listed.retain(is_shown);
    if let Some(name) = &args.known.diff {
        left_out.push((older.len(), format!("older than the changes since {name}")));
    }
    left_out.push((listed.len(), "in the baseline".to_owned()));
    suppressed.extend(listed.into_iter().map(|finding| Suppressed {
        finding,
        comment: None,
    }));
    report.not_shown = selection::drop_below(settings.least_confidence(), &mut report.findings);
    let hint = "of low confidence, which --confidence low shows";
    left_out.push((report.not_shown, hint.to_owned()));

    if let Some(left_calls) = left_calls {
        fixed = Some(apply_fixes(project, &report.findings, &left_calls));
        if fixed.as_ref().is_some_and(|it| it.saved > 0) {
            return check(args, (settings, rules), project, fixed);
        }
    }
    left_out.extend(fixed.as_ref().map(|it| (it.saved, "fixed".to_owned())));
    let mut status = fixed.map_or(Status::Success, |it| it.status);
    selection::group_by_cause(&mut report.findings);
    write_report(args, project, &report, &ran, &suppressed)?;
    let least = args.fail_on.or(settings.fail_on).unwrap_or(Severity::Note);
    let fails = report
        .findings
        .iter()
        .any(|finding| finding.severity >= least);
    if fails && !args.exit_zero && !settings.exit_zero {
        status = status.max(Status::Negative);
    }
    Ok(status.max(finish(args, settings, &report, summary(&report, &left_out))))
}

fn apply_suppressions(
    args: &Check,
    project: &Project,
    rules: &Rules,
    ran: &mut Vec<RuleInfo>,
    report: &mut Report,
) -> Vec<Suppressed> {
    let sources = Sources::new(|path| project.source(path));
    let mut suppressions = Suppressions::new(&sources, rules.all());
    let suppressed = suppressions.apply(&mut report.findings);
    if args.unused_suppressions {
        report
            .findings
            .extend(suppressions.unused(&report.files, ran));
        report.findings.sort_by(|a, b| a.order().cmp(&b.order()));
        ran.push(suppress::unused_rule());
    }
    report.notices.extend(suppressions.mistakes(&report.files));
    report.notices.sort();
    suppressed
}

fn apply_fixes(project: &Project, findings: &[Finding], left_calls: &[Unfixed]) -> fix::Totals {
    let fixes = findings.iter().map(|it| it.fix.as_slice());
    let unfixed = findings.iter().flat_map(|it| &it.unfixed).chain(left_calls);
    let mut plan = fix::Plan::new(project, fixes, unfixed);
    plan.save();
    plan.finish()
}

fn write_report(
    args: &Check,
    project: &Project,
    report: &Report,
    rules: &[RuleInfo],
    suppressed: &[Suppressed],
) -> Result<(), Error> {
    // GitHub ignores a result's `suppressions`, and would open an alert for it.
    let is_for_github = std::env::var_os("GITHUB_ACTIONS").is_some_and(|it| it == "true");
    let lists_suppressed = args.sarif_suppressed.unwrap_or(!is_for_github);
    let here = paths::current_folder()?;
    let repository = boundary::repository_of(project.root()).unwrap_or(project.root());
    let rendered = format::Report {
        project: &project
            .root()
            .file_name()
            .unwrap_or_default()
            .to_string_lossy(),
        findings: &report.findings,
        suppressed: if lists_suppressed { suppressed } else { &[] },
        not_shown: report.not_shown,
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
    let run_summary = RunSummary {
        notices: &report.notices,
        stats: report.stats,
        summary: Some(summary),
        strict: settings.strict,
    };
    run_summary.print(&args.coverage)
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
