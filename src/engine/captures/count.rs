//! Counts the rows of a listed capture without listing them.
//!
//! Distinct captures are distinct words of letters, and so the paths of the intersection once it is made
//! deterministic over letters.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::Letter;
use super::{Intersection, sole_listing};
use crate::engine::Count;
use crate::engine::matcher::Value;
use crate::engine::run::QueryRun;
use crate::query::core::Var;

/// Where a word of letters can lead in the intersection.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Cursor {
    point: usize,
    open: u32,
    /// The arc into the point has a second letter, which is still to be read.
    owes: Option<Letter>,
}

impl Intersection<'_> {
    /// `None` unless the query is one path with one listed capture, and all its outputs are in the head.
    pub fn count_rows(run: &QueryRun) -> Option<Count> {
        let (automaton, in_head) = (sole_listing(run)?, |var: &Var| {
            run.plan.register(*var).in_head
        });
        match automaton.listed[..] {
            [only] if in_head(&only) && automaton.outputs.iter().all(in_head) => {
                Some(Intersection::of_search(run)?.count_words(only))
            }
            _ => None,
        }
    }

    fn count_words(&self, var: Var) -> Count {
        let start = |&point: &usize| Cursor {
            point,
            open: 0,
            owes: None,
        };
        let mut subsets: Vec<Vec<Cursor>> = vec![self.starts.iter().map(start).collect()];
        let mut numbers = FxHashMap::default();
        let (mut rows, mut successors) = (Vec::new(), Vec::new());
        let mut size = 0;
        while rows.len() < subsets.len() && !self.run.budget.is_spent() {
            let (ending, moves) = self.read_on(var, std::mem::take(&mut subsets[rows.len()]));
            let number = |mut subset: Vec<Cursor>| {
                subset.sort_unstable();
                subset.dedup();
                *numbers.entry(subset).or_insert_with_key(|subset| {
                    size += subset.len() + 4;
                    subsets.push(subset.clone());
                    subsets.len() - 1
                })
            };
            successors.push(moves.into_values().map(number).collect());
            rows.push(ending);
            self.run.budget.limit_threads(size);
        }
        rows.resize(subsets.len(), 0);
        successors.resize(subsets.len(), Vec::new());
        count_paths(&rows, &successors)
    }

    /// How many rows have the word that led to `pending`, and where each further letter leads.
    fn read_on(&self, var: Var, mut pending: Vec<Cursor>) -> (u128, BTreeMap<Letter, Vec<Cursor>>) {
        let mut moves = BTreeMap::<Letter, Vec<Cursor>>::new();
        let (mut seen, mut endings) = (FxHashSet::default(), FxHashSet::default());
        while let Some(cursor) = pending.pop() {
            if !seen.insert(cursor) || !self.run.budget.pay() {
                continue;
            }
            if let Some(letter) = cursor.owes {
                moves.entry(letter).or_default().push(Cursor {
                    owes: None,
                    ..cursor
                });
                continue;
            }
            let point = &self.points[cursor.point];
            if let Some((outputs, _)) = point.accepts.filter(|(_, holds)| holds.yes != 0) {
                let outputs = self.run.values.tuple(Value::Stored(outputs)).into_iter();
                endings.insert(
                    outputs
                        .map(|value| self.run.values.canonical(value))
                        .collect::<Vec<Value>>(),
                );
            }
            for arc in &point.arcs {
                let mut open = cursor.open;
                let letters = self.letters(cursor.point, arc, var, &mut open);
                let owes = letters.get(1).copied();
                let list = letters
                    .first()
                    .map_or(&mut pending, |&letter| moves.entry(letter).or_default());
                list.push(Cursor {
                    point: arc.target,
                    open,
                    owes,
                });
            }
        }
        (endings.len() as u128, moves)
    }
}

/// The sum of `rows` over all paths from state 0. Every state leads to some row.
fn count_paths(rows: &[u128], successors: &[Vec<usize>]) -> Count {
    let mut entering = vec![0; rows.len()];
    for &target in successors.iter().flatten() {
        entering[target] += 1;
    }
    let mut ways = vec![0_u128; rows.len()];
    ways[0] = 1;
    let (mut ready, mut done, mut total) = (vec![0], 0, 0_u128);
    while let Some(state) = ready.pop() {
        done += 1;
        total = total.saturating_add(ways[state].saturating_mul(rows[state]));
        for &target in &successors[state] {
            ways[target] = ways[target].saturating_add(ways[state]);
            entering[target] -= 1;
            if entering[target] == 0 {
                ready.push(target);
            }
        }
    }
    match total {
        _ if done < rows.len() => Count::Infinite,
        u128::MAX => Count::Vast,
        _ => Count::Exactly(total),
    }
}
