//! The graphs of one file, as text.

mod states;

use std::collections::VecDeque;

use crate::api::{Drawing, GraphFormat};
use crate::base::panics::{guarded, own_fault};
use crate::base::{Error, suggestion};
use crate::c::{Definition, Lowered, Status};
use crate::graph::{EdgeId, Function, Graph, Symbol, VertexId};
use crate::program::{File, FileTable};
use crate::report::{Finding, NoticeKind};

pub fn draw(
    files: &FileTable,
    file: &File,
    wanted: Option<&str>,
    format: GraphFormat,
    marked: &[Finding],
) -> Result<Drawing, Error> {
    let mut unit = files.unit(file.id);
    let outline = guarded(|| unit.outline());
    let outline = outline.map_err(|why| Error::about(&file.shown, own_fault("this file", &why)))?;
    let mut drawing = Drawing::default();
    for problem in &outline.problems {
        let message = format!("skipped some code: {}", problem.reason);
        drawing
            .notices
            .push(file.notice(Some(problem.span), NoticeKind::Skipped, message));
    }
    for definition in choose(&outline.functions, wanted, file)? {
        match guarded(|| unit.lower(definition)) {
            Ok(lowered) => add(&mut drawing, file, definition, &lowered, format, marked),
            Err(why) => {
                let message = own_fault(&format!("`{}`", definition.name), &why);
                drawing.notices.push(file.notice(
                    Some(definition.span),
                    NoticeKind::InternalError,
                    message,
                ));
                unit = files.unit(file.id);
            }
        }
    }
    Ok(drawing)
}

fn choose<'a>(
    all: &'a [Definition],
    wanted: Option<&str>,
    file: &File,
) -> Result<Vec<&'a Definition>, Error> {
    let is_wanted = |it: &&Definition| wanted.is_none_or(|name| it.name.text() == name);
    let chosen: Vec<&Definition> = all.iter().filter(is_wanted).collect();
    match wanted {
        Some(name) if chosen.is_empty() => {
            let way_out = suggestion(name, all.iter().map(|it| it.name.text()));
            let way_out = way_out.unwrap_or_else(|| "leave the name out to see all".to_owned());
            Err(Error::about(
                &file.shown,
                format!("it defines no function `{name}`; {way_out}"),
            ))
        }
        _ => Ok(chosen),
    }
}

fn add(
    drawing: &mut Drawing,
    file: &File,
    definition: &Definition,
    lowered: &Lowered,
    format: GraphFormat,
    marked: &[Finding],
) {
    let name = definition.name;
    let trouble = match lowered.status {
        Status::Parsed => None,
        Status::Partial(problem) => Some((problem, NoticeKind::Partial, "read only part of")),
        Status::Skipped(problem) => Some((problem, NoticeKind::Skipped, "skipped")),
    };
    drawing.notices.extend(trouble.map(|(problem, kind, what)| {
        file.notice(
            Some(problem.span),
            kind,
            format!("{what} `{name}`: {}", problem.reason),
        )
    }));
    for (number, function) in (1..).zip(&lowered.graphs) {
        let title = title(name, number, lowered.graphs.len());
        if !drawing.text.is_empty() {
            drawing.text.push('\n');
        }
        drawing.text += &match format {
            GraphFormat::Dot => {
                let paths = marked
                    .iter()
                    .flat_map(|finding| path_of(finding, function, file));
                function.graph.to_dot(&title, &paths.collect::<Vec<_>>())
            }
            _ => format!("# {title}\n{}", function.graph.to_edges()),
        };
    }
}

fn title(function: Symbol, number: usize, configurations: usize) -> String {
    match configurations {
        1 => function.to_string(),
        _ => format!("{function}, configuration {number} of {configurations}"),
    }
}

/// The shortest way through the steps of a finding's trace that lie in `function`.
fn path_of(finding: &Finding, function: &Function, file: &File) -> Vec<EdgeId> {
    let mut path: Vec<EdgeId> = Vec::new();
    if finding.function != function.name.text() {
        return path;
    }
    let graph = &function.graph;
    let locations: Vec<_> = function
        .sites
        .iter()
        .map(|site| file.location(site.span))
        .collect();
    for step in finding.trace.iter().filter(|step| step.depth == 0) {
        let is_step = |edge: EdgeId| locations[edge.index()] == step.location;
        if path.last().is_some_and(|&last| is_step(last)) {
            continue;
        }
        let from = path
            .last()
            .map_or(VertexId::ENTRY, |&last| graph.edge(last).target);
        path.extend(shortest(graph, from, is_step));
    }
    path
}

/// Empty if no edge that `is_goal` can be reached.
fn shortest(graph: &Graph, from: VertexId, is_goal: impl Fn(EdgeId) -> bool) -> Vec<EdgeId> {
    let mut came_by: Vec<Option<EdgeId>> = vec![None; graph.vertex_count()];
    let mut pending = VecDeque::from([from]);
    while let Some(vertex) = pending.pop_front() {
        for edge in graph.outgoing(vertex) {
            if is_goal(edge) {
                let before = |edge: &EdgeId| came_by[graph.edge(*edge).source.index()];
                let mut path: Vec<EdgeId> = std::iter::successors(Some(edge), before).collect();
                path.reverse();
                return path;
            }
            let target = graph.edge(edge).target;
            if target != from && came_by[target.index()].is_none() {
                came_by[target.index()] = Some(edge);
                pending.push_back(target);
            }
        }
    }
    Vec::new()
}
