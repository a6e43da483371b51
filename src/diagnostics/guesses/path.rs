//! Questions about the branches on a path to a fault. A branch is named by its position in the path.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{
    Binary, Class, EdgeId, Function, Graph, Head, Storage, Symbol, TermId, Terms, Unary, VertexId,
    label,
};

/// Only so many vertices of a branch's other side are looked at.
const MAX_VERTICES_ASIDE: usize = 2_000;
/// The test of a container's size is looked for so far before its loop, in so many terms of each edge.
const MAX_EDGES_BACK: usize = 200;
const MAX_PARTS: usize = 32;
/// A function or a member with one of these in its name tells whether a container has elements.
const SIZE_WORDS: [&str; 5] = ["empty", "count", "size", "len", "num"];

/// A path from a function's entry to a fault.
pub struct FaultPath<'a> {
    function: &'a Function,
    graph: &'a Graph,
    terms: &'a Terms,
    edges: &'a [EdgeId],
    /// The plain terms that spell the faulty value, and the storage that they lie in.
    subjects: Vec<TermId>,
    /// The last position at which the path leaves each vertex.
    departures: FxHashMap<VertexId, usize>,
}

/// What the side of a branch that the path did not take does.
#[derive(Default)]
pub(super) struct OtherSide {
    /// The first position at which it joins the path again.
    pub rejoins: Option<usize>,
    /// The first edge found that writes the subject.
    first_write: Option<EdgeId>,
    /// It is the body of a loop that the branch leaves.
    pub loops: bool,
    /// It comes to code that stands after the fault, as opposed to leaving early.
    pub passes_fault: bool,
}

impl OtherSide {
    pub fn writes_subject(&self) -> bool {
        self.first_write.is_some()
    }
}

impl<'a> FaultPath<'a> {
    pub fn new(function: &'a Function, edges: &'a [EdgeId], subjects: &[TermId]) -> Self {
        let (graph, terms) = (&function.graph, &function.graph.terms);
        let whole = |&part: &TermId| match (terms.head(part), terms.children(part)) {
            (Head::Dot(_) | Head::Index, &[whole, ..]) => Some(whole),
            _ => None,
        };
        let with_wholes = |&it: &TermId| std::iter::successors(Some(terms.plain(it)), whole);
        let sources = edges.iter().map(|&edge| graph.edge(edge).source);
        Self {
            function,
            graph,
            terms,
            edges,
            subjects: subjects.iter().flat_map(with_wholes).collect(),
            departures: sources.zip(0..).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.edges.len()
    }

    fn label(&self, at: usize) -> Symbol {
        self.graph.edge(self.edges[at]).label
    }

    fn first_argument(&self, edge: EdgeId) -> Option<TermId> {
        let first = self.graph.arguments(edge).first();
        first.map(|&it| self.terms.plain(it))
    }

    /// The two sides of the comparison at a branch.
    fn operands(&self, at: usize) -> &[TermId] {
        let condition = self.first_argument(self.edges[at]);
        condition.map_or(&[], |it| self.terms.children(it))
    }

    /// The operator of the comparison, if the edge is a branch.
    fn comparison(&self, at: usize) -> Option<Binary> {
        match self.terms.head(self.first_argument(*self.edges.get(at)?)?) {
            Head::Binary(operator) if self.label(at) == label::ASSUME => Some(operator),
            _ => None,
        }
    }

    fn storage(&self, term: TermId) -> Option<Storage> {
        match self.terms.head(term) {
            Head::Variable(id) => Some(self.terms.variable(id).storage),
            _ => None,
        }
    }

    pub(super) fn is_parameter(&self, term: TermId) -> bool {
        matches!(self.storage(term), Some(Storage::Parameter(_)))
    }

    pub(super) fn is_branch(&self, at: usize) -> bool {
        self.label(at) == label::ASSUME
    }

    /// As opposed to a comparison of sizes, which the path condition follows.
    pub(super) fn tests_equality(&self, at: usize) -> bool {
        matches!(self.comparison(at), Some(Binary::Equal | Binary::NotEqual))
    }

    pub(super) fn declares(&self, at: usize) -> bool {
        self.label(at) == label::DECL
    }

    pub(super) fn is_in_macro(&self, at: usize) -> bool {
        let site = self.function.sites[self.edges[at].index()];
        site.expansion.is_some()
    }

    pub(super) fn test_before(&self, at: usize) -> Option<usize> {
        (0..at).rfind(|&it| self.label(it) == label::ASSUME)
    }

    /// Whether the path has come to the branch at `at` before, and has written the subject since.
    pub(super) fn wrote_in_earlier_round(&self, at: usize) -> bool {
        let source = |at: usize| self.graph.edge(self.edges[at]).source;
        let mut rounds = (0..at).skip_while(|&it| source(it) != source(at));
        rounds.any(|it| self.writes_subject(it))
    }

    /// Whether nothing but conditions lies between these positions, as in `a && b`.
    pub(super) fn only_tests(&self, first: usize, second: usize) -> bool {
        use label::{ASSUME, DEREF, OP, USE};
        (first..second).all(|at| matches!(self.label(at), ASSUME | USE | DEREF | OP))
    }

    /// `p == 0`, or another comparison of the subject with a number.
    pub(super) fn tests_subject(&self, at: usize) -> bool {
        matches!(self.operands(at), [left, right]
            if self.subjects.contains(left) && self.terms.as_int(*right).is_some())
    }

    /// `s->a != 0`
    pub(super) fn tests_member(&self, at: usize) -> bool {
        let mut operands = self.operands(at).iter();
        operands.any(|&it| matches!(self.terms.head(it), Head::Dot(_) | Head::Arrow(_)))
    }

    /// `next(&cursor) != 0`, or another comparison of a call's result.
    pub(super) fn tests_call(&self, at: usize) -> bool {
        let is_call = |&it: &TermId| self.terms.head(it) == Head::Call;
        self.comparison(at).is_some() && self.operands(at).first().is_some_and(is_call)
    }

    /// `f(x)` or `!f(x)` with no `&` among the arguments, which tends only to ask about `x`.
    pub fn tests_predicate(&self, at: usize) -> bool {
        let terms = self.terms;
        let is_address = |&it: &TermId| terms.head(it) == Head::Unary(Unary::Address);
        let is_predicate = |&call: &TermId| {
            let parts = terms.children(call);
            terms.head(call) == Head::Call && parts.len() > 1 && !parts.iter().any(is_address)
        };
        self.tests_equality(at) && self.operands(at).first().is_some_and(is_predicate)
    }

    /// The `k` of `k != 1` next to `k != 2`: the path takes none of the cases for it.
    pub(super) fn selector(&self, at: usize) -> Option<TermId> {
        let excluded = |at: usize| match self.comparison(at)? {
            Binary::NotEqual => self.operands(at).first().copied(),
            _ => None,
        };
        let neighbours = [self.test_before(at).and_then(excluded), excluded(at + 1)];
        excluded(at).filter(|&it| neighbours.contains(&Some(it)))
    }

    /// `if (!a->next) p = a; else if (!b->next) p = b;`: the branch is the last of a chain whose arms
    /// each write the subject, and no parameter decides them.
    pub(super) fn ends_chain(&self, at: usize) -> bool {
        // Where the arm joins the path again, and its write.
        let arm = |at: usize| {
            let is_free = self.operands(at).iter().any(|&it| self.is_parameter(it));
            let other = (self.tests_member(at) && !is_free).then(|| self.other_side(at))?;
            other
                .rejoins
                .zip(other.first_write)
                .filter(|_| !other.loops)
        };
        let before = self.test_before(at).filter(|&it| self.only_tests(it, at));
        let arms = before.and_then(|before| arm(before).zip(arm(at)));
        arms.is_some_and(|((end, write), (own_end, own_write))| {
            end == own_end && write != own_write
        })
    }

    /// Whether the branch and the fault lie in the first round of a loop that the path enters after `start`.
    pub(super) fn is_in_first_round(&self, at: usize, start: usize) -> bool {
        let source = |at: usize| self.graph.edge(self.edges[at]).source;
        let is_new = |at: usize| self.departures[&source(at)] == at;
        let Some(&fault) = self.edges.last() else {
            return false;
        };
        // From the fault, the loop comes back to the branch, but not to where the match starts.
        let mut pending = vec![self.graph.edge(fault).target];
        let mut seen = FxHashSet::from_iter([source(start)]);
        while let Some(vertex) = pending.pop().filter(|_| seen.len() < MAX_VERTICES_ASIDE) {
            if vertex == source(at) {
                return (start..=at).all(is_new);
            }
            if seen.insert(vertex) {
                pending.extend(
                    self.graph
                        .outgoing(vertex)
                        .map(|it| self.graph.edge(it).target),
                );
            }
        }
        false
    }

    /// `i < n` or `i < 8`, where `n` is a parameter: nothing hidden keeps the loop going.
    pub(super) fn has_plain_bound(&self, at: usize) -> bool {
        let is_in_sight = |&term: &TermId| match self.storage(term) {
            Some(storage) => !matches!(storage, Storage::Global { .. }),
            None => self.terms.as_int(term).is_some(),
        };
        let is_bound = |&term: &TermId| self.storage(term) != Some(Storage::Local);
        let operands = self.operands(at);
        operands.iter().all(is_in_sight) && operands.iter().any(is_bound)
    }

    /// `case 1: case 2: …`: the branch is one case, and joins another at `end` at once.
    pub(super) fn shares_case(&self, at: usize, end: usize) -> bool {
        let fork = self.graph.edge(self.edges[at]).source;
        self.graph.outgoing(fork).len() > 2 && (at + 1..end).all(|it| self.label(it) == label::SKIP)
    }

    /// Whether no hidden invariant can tie two branches. Either they compare the same integers
    /// (`n > 0`, `n > 5`), so that the path condition knows all, or only integer parameters that a
    /// caller outside the file may choose.
    pub(super) fn are_independent(&self, first: usize, second: usize) -> bool {
        let terms = self.terms;
        let [first, second] = [first, second].map(|at| {
            let mut unknowns = self.operands(at).to_vec();
            unknowns.retain(|&it| terms.as_int(it).is_none());
            unknowns.sort_unstable();
            unknowns
        });
        let is_integer = |term| {
            matches!(terms.type_of(term).class, Class::Integer { .. })
                && terms.head(term) != Head::Call
        };
        // A global may be saved and restored, which the path condition does not follow across calls.
        let is_global = |&it: &TermId| matches!(self.storage(it), Some(Storage::Global { .. }));
        let mut both = first.iter().chain(&second).copied();
        both.clone().all(is_integer)
            && ((first == second && !first.iter().any(is_global))
                || (!self.function.is_static && both.all(|it| self.is_parameter(it))))
    }

    /// The storage that `edge` writes, or lets other code write.
    fn written(&self, edge: EdgeId) -> Option<TermId> {
        use label::{ADDR, DEF, TOUCH, YIELD};
        let writes = matches!(self.graph.edge(edge).label, DEF | YIELD | ADDR | TOUCH);
        self.first_argument(edge).filter(|_| writes)
    }

    fn is_subject_written_by(&self, edge: EdgeId) -> bool {
        self.written(edge)
            .is_some_and(|it| self.subjects.contains(&it))
    }

    /// Whether, after `at`, the path copies another variable into what `edge` writes.
    fn overwrites(&self, at: usize, edge: EdgeId) -> bool {
        let is_copy =
            |&later: &EdgeId| match (self.graph.edge(later).label, self.graph.arguments(later)) {
                (label::DEF, &[_, value]) => self.storage(self.terms.plain(value)).is_some(),
                _ => false,
            };
        let mut copies = self.edges[at..].iter().filter(|it| is_copy(it));
        copies.any(|&later| self.written(later) == self.written(edge))
    }

    pub(super) fn writes_subject(&self, at: usize) -> bool {
        self.is_subject_written_by(self.edges[at])
    }

    /// `n = read(fd); if (n > 0)`: the branch at `guard` tests a call that came after `since`.
    pub(super) fn tests_new_result(&self, since: usize, guard: usize) -> bool {
        let terms = self.terms;
        let mut results = FxHashSet::default();
        for &edge in &self.edges[since..guard] {
            if let (Some(place), Some(&value)) =
                (self.written(edge), self.graph.arguments(edge).get(1))
                && comes_from_call(terms, terms.plain(value), &results)
            {
                results.insert(place);
            }
        }
        let condition = self.first_argument(self.edges[guard]);
        condition.is_some_and(|it| comes_from_call(terms, it, &results))
    }

    /// `if (is_empty(s)) return; open(&i, s); while (next(&i))`: before the loop at `at`, a branch that
    /// does not come to it asks about the size of what it goes through.
    pub(super) fn follows_size_test(&self, at: usize) -> bool {
        let is_variable = |&it: &TermId| self.storage(it).is_some();
        let variables_at = |at: usize| self.parts_at(at).into_iter().filter(is_variable);
        let mut container: FxHashSet<TermId> = variables_at(at).collect();
        let is_size = |&term: &TermId| match self.terms.head(term) {
            Head::Name(name) | Head::Dot(name) | Head::Arrow(name) => {
                let name = name.text().to_ascii_lowercase();
                SIZE_WORDS.iter().any(|word| name.contains(word))
            }
            _ => false,
        };
        // The variables of branches that turn some paths away, as in `n = size(s); if (n < 2) return;`.
        let mut tested = FxHashSet::default();
        for earlier in (at.saturating_sub(MAX_EDGES_BACK)..at).rev() {
            let is_related = variables_at(earlier).any(|it| container.contains(&it));
            let is_its_size = is_related && self.parts_at(earlier).iter().any(is_size);
            match self.label(earlier) {
                label::ASSUME if self.other_side(earlier).rejoins.is_none() => {
                    if is_its_size {
                        return true;
                    }
                    tested.extend(variables_at(earlier));
                }
                label::DEF
                    if is_its_size
                        && variables_at(earlier).take(1).any(|it| tested.contains(&it)) =>
                {
                    return true;
                }
                label::CALL | label::DEF if is_related => container.extend(variables_at(earlier)),
                _ => {}
            }
        }
        false
    }

    /// The terms of the edge at `at`, and some of their parts, outermost first.
    fn parts_at(&self, at: usize) -> Vec<TermId> {
        let arguments = self.graph.arguments(self.edges[at]).iter();
        let mut parts: Vec<TermId> = arguments.map(|&it| self.terms.plain(it)).collect();
        let mut next = 0;
        while let Some(&term) = parts.get(next).filter(|_| parts.len() < MAX_PARTS) {
            parts.extend(self.terms.children(term));
            next += 1;
        }
        parts
    }

    /// `if (verbose) trace();`: both sides of the branch come to a match that begins at `start`, and
    /// neither bears on its subject.
    pub fn is_detour(&self, at: usize, start: usize) -> bool {
        let other = self.other_side(at);
        other.rejoins.is_some_and(|end| {
            let bears = |it| it == start || self.writes_subject(it);
            !(other.writes_subject() || self.tests_subject(at) || (at..end).any(bears))
        })
    }

    /// Follows the other side of a branch until it joins the path, loops, or ends.
    pub(super) fn other_side(&self, at: usize) -> OtherSide {
        let (graph, taken) = (self.graph, self.edges[at]);
        let span = |edge: EdgeId| self.function.sites[edge.index()].span;
        let fault = span(self.edges[self.len() - 1]);
        let fork = graph.edge(taken).source;
        let mut pending: Vec<EdgeId> = graph.outgoing(fork).filter(|&it| it != taken).collect();
        let was_taken_before = pending.iter().any(|other| self.edges[..at].contains(other));
        let (mut seen, mut side) = (FxHashSet::from_iter([fork]), OtherSide::default());
        while let Some(edge) = pending.pop().filter(|_| seen.len() < MAX_VERTICES_ASIDE) {
            if self.is_subject_written_by(edge) && !self.overwrites(at, edge) {
                side.first_write.get_or_insert(edge);
            }
            side.passes_fault |= match graph.edge(edge).label {
                label::END => false,
                // `return c ? *p : 0;` has a return for each arm.
                label::RETURN => span(edge).end >= fault.end,
                _ => span(edge).start >= fault.end,
            };
            let vertex = graph.edge(edge).target;
            match self.departures.get(&vertex) {
                Some(&end) if end > at => {
                    side.rejoins = Some(side.rejoins.map_or(end, |it| it.min(end)))
                }
                _ if vertex == fork => side.loops = true,
                // It starts the next iteration of an outer loop, which is not this branch's doing.
                Some(&earlier)
                    if !was_taken_before
                        && !self.only_tests(earlier, at)
                        && (earlier..at).any(|it| self.label(it) == label::ASSUME) => {}
                _ if seen.insert(vertex) => pending.extend(graph.outgoing(vertex)),
                _ => {}
            }
        }
        side
    }
}

/// Whether `term` is computed from the result of a call, or from a place that holds one.
fn comes_from_call(terms: &Terms, term: TermId, results: &FxHashSet<TermId>) -> bool {
    match terms.head(term) {
        Head::Call => true,
        Head::Binary(_) | Head::Unary(_) if !results.contains(&term) => {
            let mut operands = terms.children(term).iter();
            operands.any(|&it| comes_from_call(terms, it, results))
        }
        _ => results.contains(&term),
    }
}
