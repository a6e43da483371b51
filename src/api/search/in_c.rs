//! Answering a query on C.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::sample_message;
use crate::analysis::{
    Analyzer, BodyQuery, Counts, FunctionAnalysis, KeptResults, RawFix, with_dead_calls,
};
use crate::api::demand::Needs;
use crate::api::{Answer, Binding, Query, Row, Session, Wanted};
use crate::base::Error;
use crate::diagnostics::{Agreement, Coverage, Fixer, PublicWords, SourcePrinter, left_calls};
use crate::engine::{self, Count, Evaluation};
use crate::graph::{Function, Span};
use crate::program::{BodyId, CodePatterns, DefinitionId, Demand, File, Program};
use crate::report::NoticeKind;
use crate::rules::models_of;

/// What one body gives.
#[derive(Default)]
pub(super) struct BodyAnswer {
    configuration: u32,
    pub rows: Vec<(Row, Option<RawFix>)>,
    /// Where rows are counted without being listed.
    count: Option<Count>,
    edges: String,
    is_sample: bool,
}

struct SearchQuery<'a> {
    query: &'a Query,
    is_sample: AtomicBool,
}

impl BodyQuery for SearchQuery<'_> {
    fn prunes(&self) -> bool {
        !self.query.search.query.takes_every_branch
    }

    fn is_single_event(&self) -> bool {
        self.query.is_single_event()
    }

    fn reads_attributes(&self) -> bool {
        // The models leave attributes out for a search that reads none.
        true
    }

    fn rows(&self, evaluation: &mut Evaluation) -> Vec<engine::Row> {
        let (rows, is_sample) = self.query.rows(evaluation);
        self.is_sample.fetch_or(is_sample, Ordering::Relaxed);
        rows
    }

    fn is_same(&self, one: &engine::Row, other: &engine::Row) -> bool {
        let end = |row: &engine::Row| row.witness.last().map(|it| it.edge);
        let mut pairs = one.bindings.iter().zip(&other.bindings);
        (self.query.search.has_head || end(one) == end(other))
            && pairs.all(|(a, b)| a.printed == b.printed)
    }
}

impl Session {
    pub fn search(&mut self, query: &Query) -> Result<Answer, Error> {
        self.load()?;
        let (own, is_written) = ([&query.search.query], query.is_written());
        let steps = query
            .program
            .code_steps(&own[usize::from(is_written)..], &own);
        self.program.files.code_steps = CodePatterns::new(steps);
        let (engine, stages) = (query.engine(), query.program.stages([&query.search.query]));
        let counts = query.program.counts([&query.search.query]);
        let asked = [&query.search.query];
        let needs = Needs::of(
            &query.program,
            asked.into_iter().filter(|_| !is_written),
            &asked,
            query.is_single_event(),
        );
        let may_match = |function: &Function| match needs.is_single_event {
            true => engine.may_match(&with_dead_calls(function)),
            false => engine.may_match(function),
        };
        self.lower_for(&needs, models_of(&query.program, &asked), Some(&may_match));
        let mut kept = KeptResults::default();
        kept.begin(0, &self.program);
        let (asked, mut counts) = ((&query.program, &counts[..]), Counts::default());
        let files = self.program.files.in_order().iter().map(|it| it.id);
        counts.add(
            (&self.program, files),
            asked,
            self.flow_options(),
            &mut kept,
        );

        if is_written {
            return self.search_text(query, (engine, stages), &counts);
        }

        let (program, parts) = (&self.program, Mutex::new(BTreeMap::new()));
        let public_words = PublicWords::new(&program.files, &query.program.sources);
        let is_wanted = |id: BodyId| {
            program.demand(id.definition) == Demand::Seed
                && program.files[id.definition.file].is_reported
        };
        let seeds = query.lists_facts().then(|| program.demanded(Demand::Seed));
        let bodies = seeds.iter().flatten().flat_map(|&it| program.bodies_of(it));
        let only = bodies.map(|it| it.0).find(|&it| is_wanted(it));
        let is_wanted = |id: BodyId| is_wanted(id) && only.is_none_or(|it| it == id);
        let mut analyzer = Analyzer::new(
            program,
            engine,
            (stages, &counts),
            self.flow_options(),
            &self.progress,
        )?;
        let notices = std::mem::take(&mut analyzer.notices);
        analyzer.needs_summaries = !query.is_single_event();
        let results = analyzer.finish(is_wanted, &kept, &|id, body| {
            let file = &program.files[id.definition.file];
            let function = match query.is_single_event() {
                true => with_dead_calls(body.function),
                false => Cow::Borrowed(body.function),
            };
            let printer = SourcePrinter::new(&function, file, &program.files, Some(&public_words));
            let part = BodyAnswer {
                configuration: id.configuration,
                ..part_of(query, body, &printer, &Fixer::new(&printer, &program.files))
            };
            let order = (program.files.sort_key(id.definition), id.configuration);
            let mut parts = parts.lock().unwrap_or_else(PoisonError::into_inner);
            parts.insert(order, (id.definition, part));
            Vec::new()
        });

        let files = program.files.in_order().iter();
        let reported: Vec<&File> = files.filter(|it| it.is_reported).collect();
        let mut coverage = self.coverage(&results, &reported, None);
        notices.into_iter().for_each(|it| coverage.add_notice(it));
        let parts = parts.into_inner().unwrap_or_else(PoisonError::into_inner);
        let parts: Vec<_> = parts.into_values().collect();
        let mut answer = join(query, program, &parts, &mut coverage)?;
        if query.search.replacement.is_some() && query.options.limit.is_none() {
            let fixes = answer
                .rows
                .iter()
                .map(|it| (&it.edits[..], it.unfixed.as_ref()));
            answer.left_calls = left_calls(&program.files, (&query.search.query, None), fixes);
        }
        self.program.drop_graphs();
        let Coverage { stats, notices } = coverage.sorted();
        Ok(Answer {
            stats,
            notices,
            ..answer
        })
    }
}

pub(super) fn part_of(
    query: &Query,
    body: &mut FunctionAnalysis,
    printer: &SourcePrinter,
    fixer: &Fixer,
) -> BodyAnswer {
    let question = SearchQuery {
        query,
        is_sample: AtomicBool::new(false),
    };
    let (mut part, prunes) = (BodyAnswer::default(), question.prunes());
    let wanted = query.options.wanted;
    let edges = (wanted == Wanted::Edges && query.returns_captures())
        .then(|| body.evaluate(prunes, |evaluation| query.intersection(evaluation)))
        .flatten();
    if edges.is_some() || wanted == Wanted::Count && query.returns_captures() {
        part.edges = edges.unwrap_or_default();
        part.count = Some(body.evaluate(prunes, |evaluation| evaluation.count()));
        return part;
    }
    let questions = [question];
    body.run(
        &questions,
        printer.function,
        |_, _, _| false,
        |_, row, _| {
            let template = query.search.replacement.as_ref();
            let fix = template.and_then(|it| {
                fixer.fix(
                    &query.search.query,
                    &row,
                    &[(None, crate::query::Action::Replace, it)],
                )
            });
            part.rows.push((worded(query, row, printer), fix))
        },
    );
    part.is_sample = questions[0].is_sample.load(Ordering::Relaxed);
    part
}

fn worded(query: &Query, row: engine::Row, printer: &SourcePrinter) -> Row {
    let start = printer.function.span.start;
    let span = row
        .end()
        .map_or(Span { start, end: start }, |it| printer.span(it));
    let pieces = row.bindings.iter().map(|it| printer.piece(it.place?));
    let pieces: Vec<_> = pieces.collect();
    let mut bindings = query.bindings(row);
    for ((_, binding), piece) in bindings.iter_mut().zip(pieces) {
        let texts = match binding {
            Binding::Text(text) => std::slice::from_mut(text),
            Binding::Run(texts) => texts,
            Binding::Unbound | Binding::Paths(_) => &mut [],
        };
        if let Some(piece) = piece.filter(|it| it.span.is_some()) {
            let spans = match texts.len() {
                1 => Vec::from_iter(piece.span),
                _ => piece.nodes.iter().map(|it| it.1).collect(),
            };
            texts
                .iter_mut()
                .zip(spans)
                .for_each(|(text, span)| *text = printer.one_line(span));
            continue;
        }
        texts
            .iter_mut()
            .for_each(|text| *text = printer.vetted(std::mem::take(text), span));
    }
    let has_place = !query.lists_facts();
    Row {
        location: has_place.then(|| printer.file.location(span)),
        function: has_place.then(|| printer.function.name.to_string()),
        bindings,
        edits: Vec::new(),
        unfixed: None,
    }
}

/// A row that several configurations of a function have is given once.
fn join(
    query: &Query,
    program: &Program,
    parts: &[(DefinitionId, BodyAnswer)],
    coverage: &mut Coverage,
) -> Result<Answer, Error> {
    let mut answer = Answer::default();
    let (mut unlisted, mut seen) = (0u128, FxHashSet::default());
    let mut agreements = FxHashMap::default();
    for (id, part) in parts {
        let agreement = agreements
            .entry(id)
            .or_insert_with(|| Agreement::new(program, *id));
        for (_, fix) in &part.rows {
            agreement.add(0, part.configuration, fix.as_ref());
        }
    }
    for (id, part) in parts {
        let (file, definition) = (&program.files[id.file], program.definition(*id));
        if let Some(count) = part.count {
            let count = query.capped(count).or_else(|why| {
                if part.edges.is_empty() {
                    Err(why)
                } else {
                    Ok(u128::MAX)
                }
            });
            unlisted = unlisted.saturating_add(count?);
        }
        if part.is_sample {
            coverage.add_notice(file.notice(
                Some(definition.span),
                NoticeKind::Warning,
                sample_message(),
            ));
        }
        answer.edges += &apart(
            &part.edges,
            &format!("{}_{}", definition.name, answer.edges.len()),
        );
        for (row, fix) in &part.rows {
            let place = row.location.clone().filter(|_| !query.search.has_head);
            if seen.insert((id, place, &row.bindings)) {
                let (edits, unfixed) = agreements[id].edits(0, fix.as_ref());
                answer.rows.push(Row {
                    edits,
                    unfixed,
                    ..row.clone()
                });
            }
        }
    }
    query.finish(&mut answer);
    answer.count = query.capped(Count::Exactly(answer.count.saturating_add(unlisted)))?;
    Ok(answer)
}

/// An intersection with `prefix` before each vertex but `start` and `accept`, so that those of
/// several functions stay apart.
fn apart(edges: &str, prefix: &str) -> String {
    let before = |vertex: &str| match vertex.starts_with("start ") || vertex == "accept" {
        true => vertex.to_owned(),
        false => format!("{prefix}_{vertex}"),
    };
    let lines = edges.lines().filter_map(|line| line.rsplit_once(' '));
    lines
        .map(|(start, target)| format!("{} {}\n", before(start), before(target)))
        .collect()
}
