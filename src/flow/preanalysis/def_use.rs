//! The storage that each edge reads and writes: the gen and kill sets of the liveness analysis.
//!
//! ```c
//! n = s->count + 1;   // kills `n`, and needs `count` as much as `n` is needed
//! if (n > 7) …        // needs `n` exactly
//! ```
//!
//! Invariant: only a whole local or a temporary is killed, as a member's class stands for many cells.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::call_sites::CallSites;
use super::liveness::Demand;
use crate::flow::value::alias::AliasClass;
use crate::graph::{Binary, EdgeId, Graph, Head, Storage, TermId, Terms, Unary, label};

const NO_KEY: u32 = u32::MAX;

pub struct DefUse {
    /// Each piece of storage, numbered from 0.
    pub numbers: FxHashMap<AliasClass, u32>,
    /// By number: it holds the value of a part of an expression.
    pub is_temporary: Vec<bool>,
    pub by_edge: Vec<EdgeAccesses>,
    reads: Vec<(u32, Demand)>,
}

/// What one edge reads and writes.
#[derive(Clone, Default)]
pub struct EdgeAccesses {
    pub reads: Range<u32>,
    /// The reads that go into `written`, and so are needed as much as it is.
    pub sources: Range<u32>,
    pub written: Option<u32>,
    pub overwrites: bool,
    pub is_copy: bool,
}

impl DefUse {
    pub fn of(graph: &Graph, calls: &CallSites) -> Self {
        let mut collector = AccessCollector {
            terms: &graph.terms,
            calls,
            numbers: FxHashMap::default(),
            of_term: vec![NO_KEY; graph.terms.len()],
            reads: Vec::new(),
            is_temporary: Vec::new(),
        };
        let edges = (0..graph.edges().len() as u32).map(EdgeId);
        Self {
            by_edge: edges.map(|edge| collector.accesses(graph, edge)).collect(),
            numbers: collector.numbers,
            is_temporary: collector.is_temporary,
            reads: collector.reads,
        }
    }

    /// The storage in a range of a [`EdgeAccesses`], and what is asked of it.
    #[inline]
    pub fn reads(&self, range: &Range<u32>) -> &[(u32, Demand)] {
        &self.reads[range.start as usize..range.end as usize]
    }
}

/// Collects the storage that labels name. All its terms are plain.
struct AccessCollector<'a> {
    terms: &'a Terms,
    calls: &'a CallSites<'a>,
    numbers: FxHashMap<AliasClass, u32>,
    of_term: Vec<u32>,
    reads: Vec<(u32, Demand)>,
    is_temporary: Vec<bool>,
}

impl AccessCollector<'_> {
    fn accesses(&mut self, graph: &Graph, edge: EdgeId) -> EdgeAccesses {
        let terms = self.terms;
        let Some(&written) = graph.arguments(edge).first() else {
            return EdgeAccesses::default();
        };
        let (first, start) = (terms.plain(written), self.reads.len() as u32);
        let mut accesses = EdgeAccesses::default();
        match graph.edge(edge).label {
            label::DEF | label::YIELD | label::DECL | label::PARAM | label::END | label::CALL => {
                self.write(graph, edge, first, &mut accesses)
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
        accesses.reads = start.max(accesses.sources.end)..self.reads.len() as u32;
        accesses
    }

    fn write(&mut self, graph: &Graph, edge: EdgeId, place: TermId, accesses: &mut EdgeAccesses) {
        let (terms, label) = (self.terms, graph.edge(edge).label);
        accesses.written = Some(self.number(place));
        accesses.overwrites = is_temporary(terms.head(place)) || is_local(terms, place);
        if let (label::DEF | label::YIELD, &[_, value]) = (label, graph.arguments(edge)) {
            let start = self.reads.len() as u32;
            self.read(terms.plain(value), Demand::EXACT);
            accesses.sources = start..self.reads.len() as u32;
            accesses.is_copy = !matches!(terms.head(terms.plain(value)), Head::Binary(_));
        }
        if label == label::CALL {
            for (index, &child) in terms.children(place).iter().enumerate() {
                let argument = index.checked_sub(1).zip(self.calls.at(edge));
                self.read(
                    child,
                    argument.map_or(Demand::LIVE, |(index, site)| site.demand_on(index)),
                );
            }
        } else if !accesses.overwrites {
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
            let key = AliasClass::of_place(terms, term).unwrap_or(AliasClass::temporary(term));
            let key = match (terms.head(term), terms.children(term)) {
                (Head::Index, &[_, index]) => terms
                    .as_int(index)
                    .map_or(key.any_element(), |index| key.element(index)),
                _ => key,
            };
            let next = self.numbers.len() as u32;
            self.of_term[term.index()] = *self.numbers.entry(key).or_insert(next);
            let is_new = self.numbers.len() > self.is_temporary.len();
            self.is_temporary
                .extend(is_new.then(|| is_temporary(terms.head(term))));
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
