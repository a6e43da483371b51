//! `pathq search`.

use super::args::{Global, RowFormat, Search};
use super::output::{self, Epilogue};
use super::rows::write_answer;
use super::{Outcome, Status, counted, fix, progress, refuse_link_out, settings};
use crate::api;
use crate::api::{Project, Query, Row, SearchOptions, Wanted};
use crate::base::Error;
use crate::report::Sources;

pub fn run(args: &Search, global: &Global) -> Outcome {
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
            replace(args, &project, &answer.rows)?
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
    let epilogue = Epilogue {
        notices: &answer.notices,
        details: &answer.details,
        stats: answer.stats,
        summary,
        strict: settings.strict,
    };
    let found = if answer.count == 0 {
        Status::Negative
    } else {
        Status::Success
    };
    Ok(status.max(found).max(epilogue.print(&args.coverage)))
}

/// Shows or makes the replacements, and gives a remark for the summary.
fn replace(args: &Search, project: &Project, rows: &[Row]) -> Result<(String, Status), Error> {
    let fixes: Vec<_> = rows.iter().map(|row| row.edits.as_slice()).collect();
    let plan = fix::Plan::new(project, &fixes);
    output::write(args.destination.output.as_deref(), |out| {
        plan.write_diff(out)
    })?;
    let mut remark = match fixes.iter().filter(|fix| fix.is_empty()).count() {
        0 => String::new(),
        count => format!(", {count} left alone inside macros"),
    };
    if !args.fix {
        return Ok((
            remark + "; nothing is written without --fix",
            Status::Success,
        ));
    }
    let (applied, status) = plan.save();
    remark += &format!(", {} replaced", applied.len());
    Ok((remark, status))
}
