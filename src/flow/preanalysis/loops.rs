//! The loops of a control-flow graph, what each changes, and the reverse postorder in which the graph
//! is explored.
//!
//! ```c
//! for (i = 0; i < n; i++)   // `i` is stepped, and `i < n` is a bound
//!     if (i == 3) …         // `i > 3` is a threshold
//! ```
//!
//! Invariant: each cycle has a back edge to a head, also one that `goto` makes. Bounds and thresholds are
//! only candidates, which widening checks in each state.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::flow::value::alias::AliasClass;
use crate::graph::{Binary, Class, EdgeId, Graph, Head, TermId, Terms, Unary, VertexId, label};

/// A counter is followed exactly while it is at most this.
pub const UNROLLED: i64 = 10;
/// A loop is unrolled if its edges times its bound are at most this.
const UNROLLED_EDGES: i64 = 500;
/// The most vertices in all loops together, each counted for every loop around it.
const MAX_LOOP_VERTICES: usize = 8_000_000;
/// Each of a loop's [`Loop::thresholds`] may cost it a state.
const MAX_THRESHOLDS: usize = 3;
const UNRANKED: u32 = u32::MAX;

/// A test of a loop's counter, as `counter operator limit`.
#[derive(Clone, Copy, PartialEq)]
pub struct Bound {
    pub counter: TermId,
    pub operator: Binary,
    pub limit: TermId,
}

#[derive(Default)]
pub struct Loop {
    /// The rank of the loop's last vertex.
    pub last: u32,
    /// What the loop computes from its own old value, or by arithmetic.
    pub stepped: FxHashSet<AliasClass>,
    /// The variables that it assigns to.
    pub assigned: FxHashSet<AliasClass>,
    /// For each, how it compares to its old value, if every assignment steps it that way, and the rank
    /// of one such step.
    steps: FxHashMap<TermId, Option<(Binary, u32)>>,
    /// The elements whose tests keep it going, as in `while (names[i])`.
    pub tested_elements: Vec<TermId>,
    /// The tests that keep it going.
    pub bounds: Vec<Bound>,
    /// The counter of a short loop with a constant bound.
    pub unrolled: Option<TermId>,
    /// For each test such as `i == 3` that picks out one round, that the counter is past it: `i > 3`.
    pub thresholds: Vec<Bound>,
    pub writes_elements: bool,
    /// The number of its vertices.
    pub size: usize,
}

pub struct Loops {
    /// The reachable vertices. An edge goes forward, unless it goes back to the head of a loop.
    pub order: Vec<VertexId>,
    rank: Vec<u32>,
    /// By head.
    loops: FxHashMap<VertexId, Loop>,
    exits: FxHashSet<EdgeId>,
    /// So many loops overlap that none is described, and no path can be followed.
    pub is_tangled: bool,
}

impl Loops {
    pub fn of(graph: &Graph) -> Self {
        let mut this = Self {
            order: Vec::new(),
            rank: Vec::new(),
            loops: FxHashMap::default(),
            exits: FxHashSet::default(),
            is_tangled: false,
        };
        this.arrange(graph);
        let bodies = this.bodies(graph);
        this.is_tangled = bodies.is_none();
        let Some(bodies) = bodies.filter(|it| !it.is_empty()) else {
            return this;
        };
        let mut inside = vec![UNRANKED; graph.vertex_count()];
        for (head, body) in &bodies {
            body.iter()
                .for_each(|vertex| inside[vertex.index()] = head.0);
            let found = this.describe(graph, body, |vertex| inside[vertex.index()] == head.0);
            this.loops.insert(*head, found);
        }
        this.arrange(graph);
        for (head, body) in &bodies {
            let last = body
                .iter()
                .map(|&vertex| this.rank(vertex))
                .max()
                .unwrap_or(0);
            let is_outer = body
                .iter()
                .any(|vertex| vertex != head && this.loops.contains_key(vertex));
            this.loops.entry(*head).and_modify(|found| {
                found.last = last;
                found.size = body.len();
                found.unrolled.take_if(|_| is_outer);
            });
        }
        this
    }

    pub fn rank(&self, vertex: VertexId) -> u32 {
        self.rank[vertex.index()]
    }

    pub fn unrolls_any(&self) -> bool {
        self.loops.values().any(|found| found.unrolled.is_some())
    }

    pub fn headed_by(&self, vertex: VertexId) -> Option<&Loop> {
        self.loops.get(&vertex)
    }

    pub fn goes_back(&self, graph: &Graph, edge: EdgeId) -> bool {
        let edge = graph.edge(edge);
        self.rank(edge.target) <= self.rank(edge.source)
    }

    pub fn is_exit(&self, edge: EdgeId) -> bool {
        self.exits.contains(&edge)
    }

    /// Reverse postorder. The exits found so far are taken first, which puts what follows a loop
    /// after the whole of it.
    fn arrange(&mut self, graph: &Graph) {
        self.order.clear();
        self.rank = vec![UNRANKED; graph.vertex_count()];
        let mut stack = vec![(VertexId::ENTRY, false)];
        while let Some((vertex, is_finished)) = stack.pop() {
            if is_finished {
                self.order.push(vertex);
            } else if self.rank[vertex.index()] == UNRANKED {
                self.rank[vertex.index()] = 0;
                stack.push((vertex, true));
                let first = stack.len();
                for edge in graph.outgoing(vertex) {
                    stack.push((graph.edge(edge).target, false));
                    if stack.len() > first + 1
                        && !self.is_exit(edge)
                        && self.is_exit(EdgeId(edge.0 - 1))
                    {
                        let top = stack.len() - 1;
                        stack.swap(top - 1, top);
                    }
                }
            }
        }
        self.order.reverse();
        for (rank, vertex) in self.order.iter().enumerate() {
            self.rank[vertex.index()] = rank as u32;
        }
    }

    /// Each head, with the later vertices that lead back to it; `None` if they are too many.
    fn bodies(&self, graph: &Graph) -> Option<Vec<(VertexId, Vec<VertexId>)>> {
        let is_back = |edge: &&crate::graph::Edge| {
            self.rank(edge.source) != UNRANKED && self.rank(edge.target) <= self.rank(edge.source)
        };
        let mut heads: Vec<_> = graph
            .edges()
            .iter()
            .filter(is_back)
            .map(|edge| edge.target)
            .collect();
        if heads.is_empty() {
            return Some(Vec::new());
        }
        heads.sort_unstable();
        heads.dedup();
        let incoming = Incoming::of(graph);
        let mut seen = vec![UNRANKED; graph.vertex_count()];
        let mut room = MAX_LOOP_VERTICES;
        let body_of = |head: VertexId| {
            let mut body = vec![head];
            seen[head.index()] = head.0;
            let mut next = 0;
            while let Some(&vertex) = body.get(next) {
                for source in incoming.sources(vertex) {
                    if (self.rank(head)..UNRANKED).contains(&self.rank(source))
                        && seen[source.index()] != head.0
                    {
                        seen[source.index()] = head.0;
                        body.push(source);
                    }
                }
                next += 1;
            }
            room = room.checked_sub(body.len())?;
            Some((head, body))
        };
        heads.into_iter().map(body_of).collect()
    }

    fn describe(
        &mut self,
        graph: &Graph,
        body: &[VertexId],
        is_inside: impl Fn(VertexId) -> bool,
    ) -> Loop {
        let terms = &graph.terms;
        let (mut found, mut tests, mut inner_tests) = (Loop::default(), Vec::new(), Vec::new());
        for &vertex in body {
            let can_leave = graph
                .outgoing(vertex)
                .any(|edge| !is_inside(graph.edge(edge).target));
            for edge in graph.outgoing(vertex) {
                match (graph.edge(edge).label, graph.arguments(edge)) {
                    _ if !is_inside(graph.edge(edge).target) => _ = self.exits.insert(edge),
                    (label::ASSUME, &[condition]) if can_leave => {
                        tests.push(terms.peeled(condition))
                    }
                    (label::ASSUME, &[condition]) => {
                        inner_tests.push((terms.peeled(condition), self.rank(vertex)))
                    }
                    (label::CALL, &[call]) => {
                        found.writes_elements |= passes_an_element(terms, call)
                    }
                    (label::DEF, &[place, value]) => found.add_assignment(
                        terms,
                        terms.plain(place),
                        terms.plain(value),
                        self.rank(vertex),
                    ),
                    _ => {}
                }
            }
        }
        for test in tests {
            found.add_test(terms, test, body.len() as i64);
        }
        for (test, rank) in inner_tests {
            found.add_threshold(terms, test, rank);
        }
        found
    }
}

impl Loop {
    fn add_assignment(&mut self, terms: &Terms, place: TermId, value: TermId, rank: u32) {
        let mut whole = place;
        while let (Head::Dot(_), &[inner]) = (terms.head(whole), terms.children(whole)) {
            whole = inner;
        }
        self.writes_elements |= matches!(
            terms.head(whole),
            Head::Index | Head::Arrow(_) | Head::Unary(Unary::Deref)
        );
        if let Head::Variable(id) = terms.head(place) {
            self.assigned.insert(AliasClass::local(id));
            let direction = direction_of(terms, place, value);
            let known = self
                .steps
                .entry(place)
                .or_insert(direction.map(|it| (it, rank)));
            known.take_if(|it| Some(it.0) != direction);
        }
        let is_arithmetic =
            matches!(terms.head(value), Head::Binary(operator) if !operator.is_comparison());
        let mut inner =
            std::iter::successors(Some(value), |&term| terms.children(term).first().copied());
        if is_arithmetic || inner.any(|term| term == place) {
            self.stepped.extend(AliasClass::of_place(terms, place));
        }
    }

    fn add_threshold(&mut self, terms: &Terms, test: TermId, rank: u32) {
        let (Head::Binary(Binary::Equal), &[left, right]) =
            (terms.head(test), terms.children(test))
        else {
            return;
        };
        let mut sides = [(left, right), (right, left)].into_iter();
        let found = (self.last_round(terms, terms.plain(test))).or_else(|| {
            sides.find_map(|(counter, limit)| self.one_round(terms, counter, limit, rank))
        });
        if let Some(new) = found.filter(|it| !self.thresholds.contains(it))
            && self.thresholds.len() < MAX_THRESHOLDS
        {
            self.thresholds.push(new);
        }
    }

    /// For `i + 1 == n` in a loop while `i < n`.
    fn last_round(&self, terms: &Terms, test: TermId) -> Option<Bound> {
        let is_tested = |term| has_operand(terms, test, terms.plain(term));
        let bound = (self.bounds.iter()).find(|it| {
            terms.as_int(it.limit).is_none() && is_tested(it.counter) && is_tested(it.limit)
        })?;
        Some(Bound {
            operator: bound.operator.negated()?,
            ..*bound
        })
    }

    /// For `i == 3`, `i++ == 3` or `i == skipped`.
    fn one_round(&self, terms: &Terms, tested: TermId, limit: TermId, rank: u32) -> Option<Bound> {
        let counter = match (terms.head(tested), terms.children(tested)) {
            (Head::Unary(Unary::PostIncrement | Unary::PostDecrement), &[inner]) => inner,
            _ => tested,
        };
        let is_fixed = match terms.head(terms.plain(limit)) {
            Head::Variable(id) => !self.assigned.contains(&AliasClass::local(id)),
            // The sign of a counter is kept anyway.
            _ => terms.as_int(limit).is_some_and(|it| it != 0),
        };
        let operator = match (*self.steps.get(&terms.plain(counter))?)? {
            // `++i == 3` cannot hold again once a round starts with 3.
            (direction, stepped_at) if stepped_at < rank && tested == counter => {
                direction.mirrored().negated()?
            }
            (direction, _) => direction,
        };
        is_fixed.then_some(Bound {
            counter,
            operator,
            limit,
        })
    }

    fn add_test(&mut self, terms: &Terms, test: TermId, edges: i64) {
        let (Head::Binary(operator), &[left, right]) = (terms.head(test), terms.children(test))
        else {
            return;
        };
        self.tested_elements
            .extend((terms.head(left) == Head::Index).then_some(left));
        for (counter, operator, limit) in
            [(left, operator, right), (right, operator.mirrored(), left)]
        {
            if AliasClass::of_place(terms, terms.plain(counter))
                .is_some_and(|key| self.stepped.contains(&key))
            {
                self.bounds.push(Bound {
                    counter,
                    operator,
                    limit,
                });
                let iterations = terms
                    .as_int(limit)
                    .map(|limit| if limit > 0 { limit } else { UNROLLED });
                if iterations.is_some_and(|iterations| {
                    iterations <= UNROLLED && iterations * edges <= UNROLLED_EDGES
                }) {
                    self.unrolled = Some(counter);
                }
            }
        }
    }
}

/// How `value` compares to the integer `place`, if it is that plus or minus a number.
fn direction_of(terms: &Terms, place: TermId, value: TermId) -> Option<Binary> {
    let is_number = matches!(terms.type_of(place).class, Class::Integer { .. });
    match (terms.head(value), terms.children(value)) {
        (_, &[old, step]) if !is_number || old != place || terms.as_int(step)? <= 0 => None,
        (Head::Binary(Binary::Add), _) => Some(Binary::Greater),
        (Head::Binary(Binary::Subtract), _) => Some(Binary::Less),
        _ => None,
    }
}

/// Whether `part` is `term`, or an operand of its arithmetic.
fn has_operand(terms: &Terms, term: TermId, part: TermId) -> bool {
    let mut operands = terms.children(term).iter();
    term == part
        || (matches!(terms.head(term), Head::Binary(_))
            && operands.any(|&it| has_operand(terms, it, part)))
}

/// Whether an argument of `call` is `a + i` or `&a[i]`, through which the callee may write.
fn passes_an_element(terms: &Terms, call: TermId) -> bool {
    let is_element = |&argument: &TermId| match (terms.head(argument), terms.children(argument)) {
        (Head::Binary(Binary::Add), &[array, _]) => matches!(
            terms.type_of(array).class,
            Class::Pointer | Class::Array { .. }
        ),
        (Head::Unary(Unary::Address), &[place]) => terms.head(place) == Head::Index,
        _ => false,
    };
    terms.children(terms.plain(call)).iter().any(is_element)
}

/// The edges of a graph, by target.
pub struct Incoming {
    first: Vec<u32>,
    sources: Vec<VertexId>,
}

impl Incoming {
    pub fn of(graph: &Graph) -> Self {
        let mut first = vec![0; graph.vertex_count() + 1];
        graph
            .edges()
            .iter()
            .for_each(|edge| first[edge.target.index()] += 1);
        (1..first.len()).for_each(|vertex| first[vertex] += first[vertex - 1]);
        let mut sources = vec![VertexId::ENTRY; graph.edges().len()];
        for edge in graph.edges() {
            first[edge.target.index()] -= 1;
            sources[first[edge.target.index()] as usize] = edge.source;
        }
        Self { first, sources }
    }

    pub fn sources(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        self.sources[self.first[vertex.index()] as usize..self.first[vertex.index() + 1] as usize]
            .iter()
            .copied()
    }
}
