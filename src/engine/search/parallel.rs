//! Divides one search of a large `.edges` graph among threads.
//!
//! The threads share the graph and nothing else: each has a run of its own, with a copy of the values
//! made so far. Their matches are joined in the order of the shares.

use std::cell::RefCell;
use std::ops::Range;

use rayon::prelude::*;

use super::{Match, Matches, Product};
use crate::engine::matcher::Value;
use crate::engine::relations::Relations;
use crate::engine::run::{QueryRun, SharedTables};
use crate::engine::steps::{StepGraph, Subject};

/// On a smaller graph, starting threads costs more than it saves.
const MIN_STEPS: usize = 1 << 14;

/// One of so many equal parts of some work.
#[derive(Clone, Copy)]
pub struct Share {
    number: usize,
    count: usize,
}

impl Share {
    pub const WHOLE: Self = Self {
        number: 0,
        count: 1,
    };

    /// Its part of `0..length`.
    pub fn of(self, length: usize) -> Range<usize> {
        length * self.number / self.count..length * (self.number + 1) / self.count
    }
}

/// The matches that `search` finds in all shares, of which there are up to `parts`; `None` if it fails on one.
pub(super) fn divide(
    product: &Product,
    parts: usize,
    search: impl Fn(&Product, Share) -> Option<Vec<Match>> + Sync,
) -> Option<Vec<Match>> {
    let Product {
        run,
        automaton,
        only_yes,
        useful,
        ..
    } = *product;
    // With its inputs free, a path is searched only once, which makes the copies worth their cost.
    let is_open = || {
        automaton
            .inputs
            .iter()
            .all(|&var| product.registers.get(var) == Value::Free)
    };
    let (graph, bare, count) = match run.graph.subject {
        Subject::Edges(graph, bare)
            if graph.edges().len() >= MIN_STEPS
                && let count @ 2.. = parts.min(rayon::current_num_threads())
                && is_open() =>
        {
            (graph, bare, count)
        }
        _ => {
            return search(product, Share::WHOLE);
        }
    };
    let (engine, plan, index, store) =
        (run.engine, run.plan, run.graph.index, run.values.snapshot());
    let search_share = |number| {
        let shared = SharedTables {
            store: RefCell::new(store.clone()),
            ..SharedTables::default()
        };
        let (graph, relations) = (
            StepGraph::new(Subject::Edges(graph, bare), index),
            Relations::new(&engine.facts, &()),
        );
        let run = QueryRun::new(engine, plan, graph, &relations, &shared);
        let product = Product {
            only_yes,
            useful,
            ..Product::new(&run, automaton, &[])
        };
        let matches = search(&product, Share { number, count })?;
        Some((matches, shared.store.take(), run.budget.is_spent()))
    };
    let found: Option<Vec<_>> = (0..count).into_par_iter().map(search_share).collect();
    let mut all = Matches::default();
    for (mut matches, store, ran_out) in found? {
        run.values
            .adopt(&store, matches.iter_mut().map(|it| &mut it.outputs));
        for found in matches {
            all.add(found);
        }
        if ran_out {
            run.budget.give_up();
        }
    }
    Some(all.list)
}
