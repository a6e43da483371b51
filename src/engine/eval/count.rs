//! Counts rows, where it can without listing them.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::intersection::Intersection;
use super::listing::Letter;
use super::thread::Walk;
use super::value::Value;
use super::{Evaluation, GO_ON};
use crate::engine::Count;
use crate::query::core::Var;

/// Where a word of letters can lead in the intersection.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Reading {
    point: usize,
    open: u32,
    /// The arc into the point has a second letter, which is still to be read.
    owes: Option<Letter>,
}

impl<'a> Evaluation<'a> {
    /// The number of the search's rows.
    pub fn count(&mut self) -> Count {
        if let Some(walk) = self
            .sole_listing()
            .filter(|walk| self.has_one_capture(*walk))
        {
            return self.count_words(walk);
        }
        let mut count = 0;
        self.distinct_solutions(&mut |_, _| {
            count += 1;
            GO_ON
        });
        Count::Exactly(count)
    }

    fn has_one_capture(&self, walk: Walk) -> bool {
        let in_head = |var: &Var| self.plan.register(*var).in_head;
        matches!(&walk.automaton.listed[..], [only] if in_head(only))
            && walk.automaton.outputs.iter().all(in_head)
    }

    /// Distinct captures are distinct words of letters, and so the paths of the intersection once it
    /// is made deterministic over letters.
    fn count_words(&mut self, walk: Walk<'a>) -> Count {
        let (all, var) = (self.intersect(walk), walk.automaton.listed[0]);
        let start = |&point: &usize| Reading {
            point,
            open: 0,
            owes: None,
        };
        let mut subsets: Vec<Vec<Reading>> = vec![all.starts.iter().map(start).collect()];
        let mut numbers = FxHashMap::default();
        let (mut rows, mut successors) = (Vec::new(), Vec::new());
        let mut size = 0;
        while rows.len() < subsets.len() && !self.is_spent() {
            let (ending, moves) = self.read_on(&all, var, std::mem::take(&mut subsets[rows.len()]));
            let number = |mut subset: Vec<Reading>| {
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
            self.limit_threads(size);
        }
        rows.resize(subsets.len(), 0);
        successors.resize(subsets.len(), Vec::new());
        count_paths(&rows, &successors)
    }

    /// How many rows have the word that led to `pending`, and where each further letter leads.
    fn read_on(
        &mut self,
        all: &Intersection,
        var: Var,
        mut pending: Vec<Reading>,
    ) -> (u128, BTreeMap<Letter, Vec<Reading>>) {
        let mut moves = BTreeMap::<Letter, Vec<Reading>>::new();
        let (mut seen, mut endings) = (FxHashSet::default(), FxHashSet::default());
        while let Some(reading) = pending.pop() {
            if !seen.insert(reading) || !self.pay() {
                continue;
            }
            if let Some(letter) = reading.owes {
                moves.entry(letter).or_default().push(Reading {
                    owes: None,
                    ..reading
                });
                continue;
            }
            let point = &all.points[reading.point];
            if let Some((outputs, _)) = point.accepts.filter(|(_, holds)| holds.yes != 0) {
                let outputs = self.values.slice(outputs).iter();
                endings.insert(
                    outputs
                        .map(|&value| self.values.canonical(value))
                        .collect::<Vec<Value>>(),
                );
            }
            for arc in &point.arcs {
                let mut open = reading.open;
                let letters = self.letters(all, reading.point, arc, var, &mut open);
                let owes = letters.get(1).copied();
                let list = letters
                    .first()
                    .map_or(&mut pending, |&letter| moves.entry(letter).or_default());
                list.push(Reading {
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
