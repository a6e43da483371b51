//! Answering a query on C.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashSet;

use super::sample_message;
use crate::api::analysis::examination::{Examination, Question};
use crate::api::analysis::pass;
use crate::api::analysis::pass::Passes;
use crate::api::program::calls::CallGraph;
use crate::api::program::catalog::{Catalog, Need};
use crate::api::program::record::Lowerer;
use crate::api::program::texts::{File, Texts};
use crate::api::reuse::memory::Memory;
use crate::api::wording::findings::edit;
use crate::api::wording::spelling::Speller;
use crate::api::wording::tally::Tally;
use crate::api::{Answer, Binding, Context, Query, Row, Wanted};
use crate::base::Error;
use crate::base::panics::guarded;
use crate::c::{Definition, FileId, Unit};
use crate::engine;
use crate::engine::{Count, Evaluation, Place};
use crate::graph::{Span, Symbol};
use crate::report::NoticeKind;

/// What one body gives.
#[derive(Default)]
struct Part {
    rows: Vec<Row>,
    /// Where rows are counted without being listed.
    count: Option<Count>,
    edges: String,
    is_sample: bool,
}

struct SearchQuestion<'a> {
    query: &'a Query,
    is_sample: AtomicBool,
}

impl Question for SearchQuestion<'_> {
    fn prunes(&self) -> bool {
        !self.query.search.query.takes_every_branch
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
            && pairs.all(|(a, b)| a.shown == b.shown)
    }
}

impl Context {
    pub fn search(&self, texts: &Texts, query: &Query) -> Result<Answer, Error> {
        let (engine, models) = (query.engine(), pass::models_of(&query.program));
        let stages = query.program.stages([&query.search.query]);
        let reads_all = pass::has_strata(&stages);
        let required = engine.required_names().to_vec();
        let is_seed = |id, unit: &mut _, definition: &Definition| match reads_all {
            true => texts.file(id).is_root,
            false => {
                texts.file(id).is_reported && may_match(texts, id, unit, definition, &required)
            }
        };
        let mut catalog = Catalog::new(
            Lowerer::new(texts, false),
            &models,
            &Memory::default(),
            &is_seed,
            &self.meter,
        );
        if !reads_all {
            catalog.narrow_seeds(|function| engine.may_match(function));
        }
        if !query.is_about_one_edge() {
            catalog.follow_seeds();
            catalog.add_writers();
        }
        let calls = CallGraph::new(&catalog);
        let wanted = calls.nodes.iter().map(|node| node.definition);
        let wanted =
            wanted.map(|id| catalog.need(id) == Need::Seed && texts.file(id.file).is_reported);

        let parts = Mutex::new(BTreeMap::new());
        let passes = Passes::new(
            &catalog,
            &calls,
            engine,
            stages,
            !self.settings.no_prune,
            &self.meter,
        )?;
        let analyses = passes.finish(
            &wanted.collect::<Vec<_>>(),
            &|number, body: &mut Examination| {
                let id = calls.nodes[number as usize].definition;
                let part = part_of(
                    query,
                    body,
                    &Speller::new(body.function, texts.file(id.file), texts),
                );
                parts
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert((id, number), part);
                Vec::new()
            },
        );

        let reported = (0..)
            .map(FileId)
            .zip(&texts.files)
            .filter(|(_, file)| file.is_reported);
        let reported: Vec<FileId> = reported.map(|(id, _)| id).collect();
        let mut tally = self.tally(&catalog, &calls, &analyses, &reported, None);
        let parts = parts.into_inner().unwrap_or_else(PoisonError::into_inner);
        let parts = parts
            .into_iter()
            .map(|((id, _), part)| (texts.file(id.file), catalog.definition(id), part));
        let answer = join(query, parts, &mut tally)?;
        let Tally {
            stats,
            notices,
            details,
        } = tally.sorted();
        Ok(Answer {
            stats,
            notices,
            details,
            ..answer
        })
    }
}

fn may_match<'a>(
    texts: &'a Texts,
    file: FileId,
    unit: &mut Option<Unit<'a>>,
    definition: &Definition,
    required: &[Vec<Symbol>],
) -> bool {
    let reader = unit.get_or_insert_with(|| texts.unit(file));
    let has_one = |names: &Vec<Symbol>| {
        names
            .iter()
            .any(|&name| reader.may_mention(definition, name))
    };
    // If this panics, so will the lowering, which reports it.
    guarded(|| required.iter().all(has_one)).unwrap_or_else(|_| {
        *unit = None;
        true
    })
}

fn part_of(query: &Query, body: &mut Examination, speller: &Speller) -> Part {
    let question = SearchQuestion {
        query,
        is_sample: AtomicBool::new(false),
    };
    let (mut part, prunes) = (Part::default(), question.prunes());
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
    body.ask(&questions, |_, row, _| {
        part.rows.push(worded(query, row, speller))
    });
    part.is_sample = questions[0].is_sample.load(Ordering::Relaxed);
    part
}

fn worded(query: &Query, row: engine::Row, speller: &Speller) -> Row {
    let last = row.witness.last().map(|moment| moment.edge);
    let start = speller.function.span.start;
    let span = last.map_or(Span { start, end: start }, |edge| speller.site(edge));
    let replaced = query
        .search
        .replacement
        .as_ref()
        .zip(last)
        .and_then(|(template, edge)| {
            let place = Place {
                edge,
                first: edge,
                term: None,
                moment: None,
            };
            speller.replacement(&row, place, template)
        });
    let mut bindings = query.bindings(row);
    for (_, binding) in &mut bindings {
        let texts = match binding {
            Binding::Text(text) => std::slice::from_mut(text),
            Binding::Run(texts) => texts,
            Binding::Unbound | Binding::Paths(_) => &mut [],
        };
        texts
            .iter_mut()
            .for_each(|text| *text = speller.vetted(std::mem::take(text), span));
    }
    Row {
        location: Some(speller.file.location(span)),
        function: Some(speller.function.name.to_string()),
        bindings,
        edits: replaced
            .map(|(span, text)| edit(speller.file, span, text))
            .into_iter()
            .collect(),
    }
}

/// A row that several configurations of a function have is given once.
fn join<'a>(
    query: &Query,
    parts: impl Iterator<Item = (&'a File, &'a Definition, Part)>,
    tally: &mut Tally,
) -> Result<Answer, Error> {
    let mut answer = Answer::default();
    let (mut unlisted, mut seen) = (0u128, FxHashSet::default());
    for (file, definition, part) in parts {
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
            tally.add_notice(file.notice(
                Some(definition.span),
                NoticeKind::Warning,
                sample_message(),
            ));
        }
        answer.edges += &apart(
            &part.edges,
            &format!("{}_{}", definition.name, answer.edges.len()),
        );
        answer.rows.extend(part.rows.into_iter().filter(|row| {
            let place = row.location.clone().filter(|_| !query.search.has_head);
            seen.insert((file.name, definition.span, place, row.bindings.clone()))
        }));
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
