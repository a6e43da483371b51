//! The pass for written queries: those of nothing but `code` patterns and conditions.
//!
//! It goes over top-level items, not bodies, and parses only those whose text has a pattern's names. An
//! item becomes a function with one edge for each match, so that the engine, the messages and the fixes
//! treat it as any other. Only if a condition asks for a type or a value is the item compiled too.

use rayon::prelude::*;

use super::context::InterproceduralContext;
use super::{Analyzer, FunctionAnalysis};
use crate::base::panics::{guarded, own_fault};
use crate::c::Outline;
use crate::graph::{CodeEdge, Edge, EdgeId, Function, Graph, Site, Span, Symbol, VertexId, label};
use crate::program::{CodePatterns, File, FileNames, Searched};
use crate::query::CodeNeeds;
use crate::report::{Location, Notice, NoticeKind};

/// One item, ready for queries.
pub struct WrittenItem<'a, 'f> {
    pub file: &'a File,
    pub analysis: &'a mut FunctionAnalysis<'f>,
    /// The matches that this reading of the item answers for. With several, each has other `#if`s.
    owned: &'a [Span],
}

impl WrittenItem<'_, '_> {
    /// Whether a row at `span` is this reading's to give.
    pub fn owns(&self, span: Span) -> bool {
        self.owned.is_empty() || self.owned.iter().any(|it| it.contains(span))
    }

    pub fn owns_location(&self, at: &Location) -> bool {
        self.owned.is_empty() || self.owned.iter().any(|&it| self.file.location(it) == *at)
    }
}

impl Analyzer<'_> {
    /// Gives `visit` each item of the `wanted` files that has a match. Results are in the files' order.
    pub fn each_item<T: Send>(
        &self,
        needs: &CodeNeeds,
        is_wanted: impl Fn(&File) -> bool,
        visit: impl Fn(WrittenItem) -> T + Sync,
    ) -> (Vec<T>, Vec<Notice>) {
        if needs.patterns.is_empty() {
            return Default::default();
        }
        let patterns = CodePatterns::new(needs.patterns.iter().map(|it| it.0));
        let files: Vec<&File> = self
            .program
            .files
            .in_order()
            .iter()
            .filter(|it| is_wanted(it))
            .collect();
        let stage = self.progress.stage("matching code", files.len());
        let each = files.into_par_iter().with_max_len(1).map(|file| {
            let (mut results, mut notices) = (Vec::new(), Vec::new());
            let done = guarded(|| {
                self.items_of(file, (needs, &patterns), &mut notices, &mut |it| {
                    results.push(visit(it))
                })
            });
            let fault = done.err().map(|why| own_fault("this file", &why));
            notices.extend(fault.map(|it| file.notice(None, NoticeKind::InternalError, it)));
            stage.tick();
            (results, notices)
        });
        let (results, notices): (Vec<_>, Vec<_>) = each.unzip();
        (results.into_iter().flatten().collect(), notices.concat())
    }

    fn items_of(
        &self,
        file: &File,
        (needs, patterns): (&CodeNeeds, &CodePatterns),
        notices: &mut Vec<Notice>,
        visit: &mut dyn FnMut(WrittenItem),
    ) {
        let (files, source) = (&self.program.files, file.source.load());
        let is_wanted = |text: Symbol| needs.patterns.binary_search(&(text, true)).is_ok();
        let in_file = patterns.that_may_match(source.text());
        if !in_file.iter().any(|it| is_wanted(it.0)) {
            return;
        }
        let (names, mut outline) = (FileNames::new(files, file.id), None);
        let context = InterproceduralContext::of_file(self.program, self.counts, file.id);
        for span in files.items(file.id) {
            let text = &source.text()[span.start as usize..span.end as usize];
            let own: Vec<_> = in_file
                .iter()
                .copied()
                .filter(|it| it.1.may_match(text))
                .collect();
            if !own.iter().any(|it| is_wanted(it.0)) {
                continue;
            }
            let searched = names.search(span, &own);
            let name = searched.item.name();
            let what = name.map_or("a declaration".to_owned(), |it| format!("`{it}`"));
            notices.extend(searched.item.unread.map(|at| {
                let message = format!(
                    "searched only part of {what}: as it is written, this is not understood as C"
                );
                file.notice(Some(at), NoticeKind::Partial, message)
            }));
            let mut is_over_budget = searched.is_over_budget;
            if searched.matches.iter().any(|it| is_wanted(it.0.0)) {
                let compiled = match needs.asks_meaning && name.is_some() {
                    true => compile(span, &names, &mut outline),
                    false => Vec::new(),
                };
                for (mut function, owned) in readings(&searched, compiled, span) {
                    searched.add_to(&mut function, needs.asks_meaning.then_some(&names));
                    give_each_match_an_edge(&mut function, span);
                    let mut analysis =
                        FunctionAnalysis::new(&self.engine, &function, &context, self.options);
                    visit(WrittenItem {
                        file,
                        analysis: &mut analysis,
                        owned: &owned,
                    });
                    is_over_budget |= analysis.over_budget;
                }
            }
            notices.extend(is_over_budget.then(|| {
                let message = format!("{what} matches in too many ways to try them all");
                file.notice(Some(span), NoticeKind::OverBudget, message)
            }));
        }
    }
}

/// The graphs of the functions that the item defines.
fn compile(item: Span, names: &FileNames, outline: &mut Option<Outline>) -> Vec<Function> {
    let mut unit = names.unit();
    let all = &outline.get_or_insert_with(|| unit.outline()).functions;
    let first = all.partition_point(|it| it.span.end <= item.start);
    let own = all[first..]
        .iter()
        .take_while(|it| it.span.start < item.end);
    own.flat_map(|it| unit.lower(it).graphs).collect()
}

/// Each match is asked about in the first graph that has its code, or else in the first of all.
fn readings(
    searched: &Searched,
    compiled: Vec<Function>,
    item: Span,
) -> Vec<(Function, Vec<Span>)> {
    let mut readings: Vec<_> = compiled.into_iter().map(|it| (it, Vec::new())).collect();
    if readings.len() > 1 {
        for span in searched.matches.iter().map(|it| it.2.span) {
            let has_it =
                |function: &Function| function.occurrences.iter().any(|it| span.contains(it.1));
            let owner = readings.iter().position(|it| has_it(&it.0));
            readings[owner.unwrap_or(0)].1.push(span);
        }
        readings.retain(|it| !it.1.is_empty());
    } else if readings.is_empty() {
        let name = Symbol::new(searched.item.name().unwrap_or_default());
        readings.push((Function::without_graph(name, item), Vec::new()));
    }
    readings
}

/// Replaces the function's edges, and keeps its terms.
fn give_each_match_an_edge(function: &mut Function, item: Span) {
    let count = function.code.all.len() as u32;
    let edge = |at: u32| Edge {
        source: VertexId(2 * at + 2),
        target: VertexId(2 * at + 3),
        label: label::SKIP,
        arguments: Default::default(),
    };
    let terms = std::mem::take(&mut function.graph.terms);
    function.graph = Graph::new(
        terms,
        2 * count as usize + 2,
        (0..count).map(edge).collect(),
    );
    let spans = function.code.all.iter().map(|it| it.span());
    function.sites = spans
        .map(|span| Site {
            span,
            expansion: None,
        })
        .collect();
    let own = (0..count).map(|found| CodeEdge {
        edge: EdgeId(found),
        found,
        is_first: true,
        is_last: true,
    });
    function.code.edges = own.collect();
    (function.span, function.occurrences) = (item, Vec::new());
}
