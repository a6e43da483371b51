//! `pathq search`.

use std::path::Path;

use super::args::{Global, RowFormat, Search};
use super::output::RunSummary;
use super::rows::write_answer;
use super::{Outcome, Status, counted, fix, progress, refuse_link_out, settings};
use crate::api;
use crate::api::{Answer, Project, Query, SearchOptions, Wanted};
use crate::base::Error;
use crate::report::Sources;

/// With `--code`, what would be the query is the first path.
pub fn take_code(args: &mut Search) {
    if let Some(code) = args.code.take() {
        let end = if code.contains("//") { '\n' } else { ' ' };
        let path = std::mem::replace(&mut args.query, format!("code {{ {code}{end}}}"));
        args.paths
            .splice(..0, (!path.is_empty()).then(|| path.into()));
    }
}

pub fn run(args: &Search, global: &Global) -> Outcome {
    args.replace.as_deref().map_or(Ok(()), refuse_path)?;
    let settings = settings::resolve(&args.paths, &[global, &args.files, &args.reading])?;
    let options = SearchOptions {
        wanted: match args.format {
            _ if args.count => Wanted::Count,
            RowFormat::Edges => Wanted::Edges,
            _ => Wanted::Rows,
        },
        limit: args.limit,
        lax: args.lax,
        replace: args.replace.clone(),
    };
    let (answer, summary, status) = if let Some(graph) = &args.graph {
        refuse_link_out(graph)?;
        let answer = api::search_graph(&args.query, graph, &settings, options)?;
        write_answer(args, &answer, &Sources::new(|_| None))?;
        (answer, None, Status::Success)
    } else {
        let query = Query::with_options(&args.query, &settings, options)?;
        let mut project = Project::open(&args.paths, &settings)?;
        let answer = progress::showing(&mut project, |project| project.search(&query))?;
        let (remark, status) = if args.replace.is_some() {
            replace(args, &project, &answer)?
        } else {
            write_answer(args, &answer, &Sources::new(|path| project.source(path)))?;
            (String::new(), Status::Success)
        };
        let (files, rows) = (
            counted(answer.stats.files, "file"),
            counted(answer.count, "row"),
        );
        (
            answer,
            Some(format!("Searched {files}: {rows}{remark}.")),
            status,
        )
    };
    let run_summary = RunSummary {
        notices: &answer.notices,
        stats: answer.stats,
        summary,
        strict: settings.strict,
    };
    let found = if answer.count == 0 {
        Status::Negative
    } else {
        Status::Success
    };
    Ok(status.max(found).max(run_summary.print(&args.coverage)))
}

/// `--replace a.c` has lost its template, and `a.c` is valid C: a member of `a`.
fn refuse_path(template: &str) -> Result<(), Error> {
    let (path, is_word) = (Path::new(template), !template.contains([' ', '{', '(']));
    let is_named_as_c = path.extension().is_some_and(|it| it == "c" || it == "h");
    let is_flag = ["--fix", "--strict", "--no-cache", "--verbose"].contains(&template);
    match path.symlink_metadata().is_ok() || is_word && is_named_as_c || is_flag {
        false => Ok(()),
        true => Err(Error::new(format!(
            "--replace needs a template, and `{template}` looks like the next argument; \
             if it is the template, end it with a space: --replace '{template} '"
        ))),
    }
}

/// Shows or makes the replacements, and gives a remark for the summary.
fn replace(args: &Search, project: &Project, answer: &Answer) -> Result<(String, Status), Error> {
    let fixes = answer.rows.iter().map(|row| row.edits.as_slice());
    let unfixed = answer.rows.iter().flat_map(|row| &row.unfixed);
    let mut plan = fix::Plan::new(project, fixes, unfixed.chain(&answer.left_calls));
    plan.write_patch(args.destination.output.as_deref())?;
    if args.fix {
        plan.save();
    }
    let totals = plan.finish();
    let left = match totals.unfixed {
        0 => String::new(),
        count => format!(", {count} left alone"),
    };
    let remark = match args.fix {
        true => format!("{left}, {} replaced", totals.saved),
        false => format!("{left}; nothing is written without --fix"),
    };
    Ok((remark, totals.status))
}
