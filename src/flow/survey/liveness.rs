//! What the rest of a function will ask of each piece of storage.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::callee::CallSites;
use super::loops::Loops;
use crate::flow::value::keys::Key;
use crate::graph::{
    Binary, Class, EdgeId, Graph, Head, Storage, TermId, Terms, Unary, VertexId, label,
};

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

    fn without_retest(self) -> Self {
        Self(self.0 & Self::EXACT.0)
    }
}

const KEYS_PER_WORD: usize = 16;
/// A function whose table would be larger is taken to need everything everywhere.
const MAX_WORDS: usize = 1 << 25;
const NO_KEY: u32 = u32::MAX;

pub struct Liveness {
    numbers: FxHashMap<Key, u32>,
    words_per_vertex: usize,
    table: Vec<u64>,
}

/// What one edge reads and writes.
#[derive(Clone, Default)]
struct Transfer {
    reads: Range<u32>,
    /// The reads that go into `written`, and so are needed as much as it is.
    sources: Range<u32>,
    written: Option<u32>,
    overwrites: bool,
    is_copy: bool,
}

impl Liveness {
    pub fn of(graph: &Graph, loops: &Loops, calls: &CallSites) -> Self {
        let terms = &graph.terms;
        let mut reader = Reader {
            terms,
            calls,
            numbers: FxHashMap::default(),
            of_term: vec![NO_KEY; terms.len()],
            reads: Vec::new(),
        };
        let transfers: Vec<_> = (0..graph.edges().len() as u32)
            .map(|edge| reader.transfer(graph, EdgeId(edge)))
            .collect();
        let words_per_vertex = reader.numbers.len().div_ceil(KEYS_PER_WORD);
        let mut this = Self {
            numbers: reader.numbers,
            words_per_vertex,
            table: Vec::new(),
        };
        if words_per_vertex * graph.vertex_count() <= MAX_WORDS {
            this.table = vec![0; words_per_vertex * graph.vertex_count()];
            while this.sweep(graph, loops, &transfers, &reader.reads) && !loops.is_empty() {}
        }
        this
    }

    #[inline]
    pub fn demand(&self, vertex: VertexId, key: Key) -> Demand {
        match self.numbers.get(&key) {
            None => Demand::default(),
            Some(_) if self.table.is_empty() => Demand::EVERY,
            Some(&number) => get(
                &self.table[vertex.index() * self.words_per_vertex..],
                number,
            ),
        }
    }

    /// Whether the demands at the head of a loop grew.
    fn sweep(
        &mut self,
        graph: &Graph,
        loops: &Loops,
        transfers: &[Transfer],
        reads: &[(u32, Demand)],
    ) -> bool {
        let (width, mut grew) = (self.words_per_vertex, false);
        let mut row = vec![0; width];
        let slice = |range: &Range<u32>| &reads[range.start as usize..range.end as usize];
        for &vertex in loops.order.iter().rev() {
            for edge in graph.outgoing(vertex) {
                row.copy_from_slice(
                    &self.table[graph.edge(edge).target.index() * width..][..width],
                );
                let transfer = &transfers[edge.index()];
                if let Some(written) = transfer.written {
                    let needed = match get(&row, written).without_retest() {
                        Demand::TESTED if !transfer.is_copy => Demand::EXACT,
                        needed => needed,
                    };
                    if transfer.overwrites {
                        row[written as usize / KEYS_PER_WORD] &=
                            !(u64::from(Demand::EXACT.0) << shift(written));
                    }
                    slice(&transfer.sources)
                        .iter()
                        .filter(|(_, demand)| demand.has(Demand::TESTED))
                        .for_each(|&(key, _)| add(&mut row, key, needed));
                    slice(&transfer.sources)
                        .iter()
                        .for_each(|&(key, _)| add(&mut row, key, Demand::LIVE));
                }
                slice(&transfer.reads)
                    .iter()
                    .for_each(|&(key, demand)| add(&mut row, key, demand));
                let mut added = 0;
                for (word, new) in self.table[vertex.index() * width..][..width]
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

/// Collects the storage that labels name. All its terms are plain.
struct Reader<'a> {
    terms: &'a Terms,
    calls: &'a CallSites<'a>,
    numbers: FxHashMap<Key, u32>,
    of_term: Vec<u32>,
    reads: Vec<(u32, Demand)>,
}

impl Reader<'_> {
    fn transfer(&mut self, graph: &Graph, edge: EdgeId) -> Transfer {
        let terms = self.terms;
        let Some(&written) = graph.arguments(edge).first() else {
            return Transfer::default();
        };
        let (first, start) = (terms.plain(written), self.reads.len() as u32);
        let mut transfer = Transfer::default();
        match graph.edge(edge).label {
            label::DEF | label::YIELD | label::DECL | label::PARAM | label::END | label::CALL => {
                self.write(graph, edge, first, &mut transfer)
            }
            label::EXPAND => {
                let arguments = self
                    .calls
                    .at(edge)
                    .map(|site| site.arguments)
                    .unwrap_or_default();
                arguments
                    .iter()
                    .for_each(|&argument| self.read(terms.plain(argument), Demand::LIVE));
                if first != written {
                    self.read(first, Demand::LIVE);
                }
            }
            label::ASSUME => self.test(first),
            label::RETURN => self.read(first, Demand::TESTED),
            label::OP => {
                if let (Head::Binary(Binary::Divide | Binary::Remainder), &[_, divisor]) =
                    (terms.head(first), terms.children(first))
                {
                    self.read(divisor, Demand::TESTED);
                }
            }
            _ => self.read(first, Demand::LIVE),
        }
        transfer.reads = start.max(transfer.sources.end)..self.reads.len() as u32;
        transfer
    }

    fn write(&mut self, graph: &Graph, edge: EdgeId, place: TermId, transfer: &mut Transfer) {
        let (terms, label) = (self.terms, graph.edge(edge).label);
        transfer.written = Some(self.number(place));
        transfer.overwrites = is_temporary(terms.head(place)) || is_local(terms, place);
        if let (label::DEF | label::YIELD, &[_, value]) = (label, graph.arguments(edge)) {
            let start = self.reads.len() as u32;
            self.read(terms.plain(value), Demand::EXACT);
            transfer.sources = start..self.reads.len() as u32;
            transfer.is_copy = !matches!(terms.head(terms.plain(value)), Head::Binary(_));
        }
        if label == label::CALL {
            for (index, &child) in terms.children(place).iter().enumerate() {
                let is_guarded = index
                    .checked_sub(1)
                    .zip(self.calls.at(edge))
                    .is_some_and(|(index, site)| site.guarded.contains(index));
                self.read(
                    child,
                    if is_guarded {
                        Demand::TESTED
                    } else {
                        Demand::LIVE
                    },
                );
            }
        } else if !transfer.overwrites {
            terms
                .children(place)
                .iter()
                .for_each(|&child| self.read(child, Demand::LIVE));
        }
    }

    fn test(&mut self, condition: TermId) {
        let (demand, tested) = match *self.terms.children(condition) {
            [left, right]
                if self.terms.as_int(right) == Some(0)
                    && !matches!(self.terms.head(left), Head::Binary(_)) =>
            {
                (Demand::TESTED, left)
            }
            _ => (Demand::EXACT, condition),
        };
        self.read(tested, demand.and(Demand::RETESTED));
    }

    fn read(&mut self, term: TermId, demand: Demand) {
        let terms = self.terms;
        let (head, children) = (terms.head(term), terms.children(term));
        match head {
            Head::Unary(Unary::Address) => children
                .iter()
                .for_each(|&child| self.read(child, Demand::LIVE)),
            Head::List => children
                .iter()
                .for_each(|&child| self.read(child, Demand::LIVE)),
            Head::Variable(_)
            | Head::Dot(_)
            | Head::Arrow(_)
            | Head::Index
            | Head::Unary(Unary::Deref) => {
                let number = self.number(term);
                self.reads.push((number, demand));
                children
                    .iter()
                    .for_each(|&child| self.read(child, Demand::LIVE));
            }
            _ if is_temporary(head) => {
                let number = self.number(term);
                let is_repeated = self.calls.is_repeated(term);
                self.reads.push((
                    number,
                    if is_repeated {
                        demand
                    } else {
                        demand.without_retest()
                    },
                ));
            }
            _ => children.iter().for_each(|&child| self.read(child, demand)),
        }
    }

    fn number(&mut self, term: TermId) -> u32 {
        if self.of_term[term.index()] == NO_KEY {
            let terms = self.terms;
            let key = Key::of_place(terms, term).unwrap_or(Key::temporary(term));
            let key = match (terms.head(term), terms.children(term)) {
                (Head::Index, &[_, index]) => terms
                    .as_int(index)
                    .map_or(key.any_element(), |index| key.element(index)),
                _ => key,
            };
            let next = self.numbers.len() as u32;
            self.of_term[term.index()] = *self.numbers.entry(key).or_insert(next);
        }
        self.of_term[term.index()]
    }
}

/// Whether terms with this head get their value from an edge.
fn is_temporary(head: Head) -> bool {
    matches!(
        head,
        Head::Call
            | Head::Conditional
            | Head::Temporary(_)
            | Head::Binary(Binary::And | Binary::Or)
            | Head::Unary(Unary::PostIncrement | Unary::PostDecrement)
    )
}

fn is_local(terms: &Terms, term: TermId) -> bool {
    matches!(terms.head(term), Head::Variable(id) if !matches!(terms.variable(id).storage, Storage::Global { .. }))
}

/// Whether a read of `term` may well be the decay of an array whose type is not known.
pub fn may_be_array(terms: &Terms, term: TermId) -> bool {
    matches!(
        terms.type_of(term).class,
        Class::Unknown | Class::Array { .. }
    )
}
