//! Liveness, by backward dataflow over alias classes, with how much of each value is still needed.
//!
//! ```c
//! int a = f(), b = g(), c = h();
//! if (a) use(b);   // only the sign of `a` is asked for, and `b` is merely read
//! if (c > 7) …     // `c` is needed exactly
//! ```
//!
//! A join drops what is dead, and keeps states apart only by what is tested.
//!
//! Invariant: a demand may be more than any path makes, but never less.

use rustc_hash::FxHashMap;

use super::call_sites::CallSites;
use super::def_use::DefUse;
use super::last_reads::LastReads;
use super::loops::Loops;
use crate::flow::value::alias::AliasClass;
use crate::graph::{Class, Graph, TermId, Terms, VertexId};

/// A set of the four demands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Demand(u8);

impl Demand {
    /// It is read.
    pub const LIVE: Self = Self(1);
    /// Its sign decides a branch, or an outcome.
    pub const TESTED: Self = Self(2 | 1);
    /// More than its sign does.
    pub const EXACT: Self = Self(4 | 2 | 1);
    /// A branch reads it directly, so what it held before a call still tells something.
    pub const RETESTED: Self = Self(8);
    const EVERY: Self = Self(15);

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn without_retest(self) -> Self {
        Self(self.0 & Self::EXACT.0)
    }
}

const KEYS_PER_WORD: usize = 16;
/// The largest table, and the most words that all sweeps over it may touch.
const MAX_WORDS: usize = 1 << 25;
const MAX_SWEPT_WORDS: usize = 1 << 28;

/// The number of an alias class that the function names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct LiveSlot(u32);

impl LiveSlot {
    pub const NONE: Self = Self(u32::MAX);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Liveness {
    numbers: FxHashMap<AliasClass, u32>,
    method: Method,
}

enum Method {
    Exact(DemandTable),
    /// Whatever may still be read is taken to be needed in every way.
    Rough(LastReads),
}

/// The demands on each piece of storage at each vertex.
struct DemandTable {
    words_per_vertex: usize,
    words: Vec<u64>,
}

impl Liveness {
    pub fn of(graph: &Graph, loops: &Loops, calls: &CallSites) -> Self {
        let def_use = DefUse::of(graph, calls);
        let rough = || Method::Rough(LastReads::of(graph, loops, &def_use));
        Self {
            method: DemandTable::of(graph, loops, &def_use).map_or_else(rough, Method::Exact),
            numbers: def_use.numbers,
        }
    }

    pub fn slot(&self, class: AliasClass) -> LiveSlot {
        self.numbers
            .get(&class)
            .map_or(LiveSlot::NONE, |&it| LiveSlot(it))
    }

    #[inline]
    pub fn demand(&self, vertex: VertexId, class: AliasClass) -> Demand {
        self.demand_in(vertex, self.slot(class))
    }

    #[inline]
    pub fn demand_in(&self, vertex: VertexId, slot: LiveSlot) -> Demand {
        match &self.method {
            _ if slot == LiveSlot::NONE => Demand::default(),
            Method::Exact(table) => get(
                &table.words[vertex.index() * table.words_per_vertex..],
                slot.0,
            ),
            Method::Rough(reads) if reads.is_read_after(vertex, slot.0) => Demand::EVERY,
            Method::Rough(_) => Demand::default(),
        }
    }
}

impl DemandTable {
    /// `None` if it would cost too much.
    fn of(graph: &Graph, loops: &Loops, def_use: &DefUse) -> Option<Self> {
        let words_per_vertex = def_use.numbers.len().div_ceil(KEYS_PER_WORD);
        let size = words_per_vertex * graph.vertex_count();
        let words = (size <= MAX_WORDS).then(|| vec![0; size])?;
        let mut table = Self {
            words_per_vertex,
            words,
        };
        let mut sweeps = 0..MAX_SWEPT_WORDS / size.max(1);
        let is_settled = sweeps.any(|_| !table.sweep(graph, loops, def_use));
        is_settled.then_some(table)
    }

    /// Whether the demands at the head of a loop grew.
    fn sweep(&mut self, graph: &Graph, loops: &Loops, def_use: &DefUse) -> bool {
        let (width, mut grew) = (self.words_per_vertex, false);
        let mut row = vec![0; width];
        for &vertex in loops.order.iter().rev() {
            for edge in graph.outgoing(vertex) {
                row.copy_from_slice(
                    &self.words[graph.edge(edge).target.index() * width..][..width],
                );
                let accesses = &def_use.by_edge[edge.index()];
                if let Some(written) = accesses.written {
                    let needed = match get(&row, written).without_retest() {
                        Demand::TESTED if !accesses.is_copy => Demand::EXACT,
                        needed => needed,
                    };
                    if accesses.overwrites {
                        row[written as usize / KEYS_PER_WORD] &=
                            !(u64::from(Demand::EXACT.0) << shift(written));
                    }
                    def_use
                        .reads(&accesses.sources)
                        .iter()
                        .filter(|(_, demand)| demand.has(Demand::TESTED))
                        .for_each(|&(key, _)| add(&mut row, key, needed));
                    def_use
                        .reads(&accesses.sources)
                        .iter()
                        .for_each(|&(key, _)| add(&mut row, key, Demand::LIVE));
                }
                def_use
                    .reads(&accesses.reads)
                    .iter()
                    .for_each(|&(key, demand)| add(&mut row, key, demand));
                let mut added = 0;
                for (word, new) in self.words[vertex.index() * width..][..width]
                    .iter_mut()
                    .zip(&row)
                {
                    added |= new & !*word;
                    *word |= new;
                }
                grew = grew || (added != 0 && loops.headed_by(vertex).is_some());
            }
        }
        grew
    }
}

fn shift(number: u32) -> usize {
    number as usize % KEYS_PER_WORD * 4
}

fn get(row: &[u64], number: u32) -> Demand {
    Demand((row[number as usize / KEYS_PER_WORD] >> shift(number)) as u8 & Demand::EVERY.0)
}

fn add(row: &mut [u64], number: u32, demand: Demand) {
    row[number as usize / KEYS_PER_WORD] |= u64::from(demand.0) << shift(number);
}

/// Whether a read of `term` may well be the decay of an array whose type is not known.
pub fn may_be_array(terms: &Terms, term: TermId) -> bool {
    matches!(
        terms.type_of(term).class,
        Class::Unknown | Class::Array { .. }
    )
}
