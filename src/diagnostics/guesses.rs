//! Paths to a fault that an invariant most likely rules out.
//!
//! In `if (a) p = x; … if (b) *p`, the author knows that `b` implies `a`. One who sets `p` in a
//! loop over a table, or in a `switch` on a member, knows what the table or the member holds.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{
    Binary, Class, EdgeId, Function, Graph, Head, Storage, TermId, Terms, Unary, VertexId, label,
};

/// Only so many vertices of a branch's other way are looked at.
const MAX_VERTICES_ASIDE: usize = 2_000;
/// Only so many branches are looked at, from the path's end.
const MAX_WEIGHED: usize = 256;

/// With more branches than this between the deciding one and the fault, some will go with it.
const MAX_CHOICES_BETWEEN: usize = 12;

/// A path from a function's entry to a fault.
pub struct Guesses<'a> {
    function: &'a Function,
    graph: &'a Graph,
    path: &'a [EdgeId],
    /// The plain terms that spell the faulty value, and the storage that they lie in.
    subjects: Vec<TermId>,
    /// The last position at which the path leaves each vertex.
    departures: FxHashMap<VertexId, usize>,
}

/// A branch whose other way does not come to the fault.
struct Guard {
    at: usize,
    /// The fault lies inside it, and not merely after it.
    encloses: bool,
}

/// What the other way of a branch does.
#[derive(Default)]
struct Detour {
    /// The first position at which it joins the path again.
    rejoins: Option<usize>,
    writes_subject: bool,
    /// It is the body of a loop that the branch leaves.
    loops: bool,
    /// It comes to code that stands after the fault, as opposed to leaving early.
    passes_fault: bool,
}

impl<'a> Guesses<'a> {
    pub fn new(function: &'a Function, path: &'a [EdgeId], subjects: &[TermId]) -> Self {
        let (graph, terms) = (&function.graph, &function.graph.terms);
        let whole = |&part: &TermId| match (terms.head(part), terms.children(part)) {
            (Head::Dot(_) | Head::Index, &[whole, ..]) => Some(whole),
            _ => None,
        };
        let with_wholes = |&it: &TermId| std::iter::successors(Some(terms.plain(it)), whole);
        let sources = path.iter().map(|&edge| graph.edge(edge).source);
        Self {
            function,
            graph,
            path,
            subjects: subjects.iter().flat_map(with_wholes).collect(),
            departures: sources.zip(0..).collect(),
        }
    }

    /// Whether the branch that decides what the subject holds is a guess, or a later one that
    /// decides whether the fault is reached may well go with it. The match begins at `start`.
    pub fn is_guess(&self, start: usize, had_choice: impl Fn(usize) -> bool) -> bool {
        // A predicate's body may have chosen before the branch that tests its result.
        let is_choice = |&at: &usize| had_choice(at) || self.asks_predicate(at);
        let choices = (0..self.path.len()).rev().filter(is_choice);
        let mut guards = Vec::new();
        for (later, at) in choices.take(MAX_WEIGHED).enumerate() {
            let (detour, is_test) = (self.detour(at), self.tests_subject(self.path[at]));
            let is_passed_by = detour.writes_subject && (detour.loops || detour.rejoins.is_some());
            let own_way = at..detour.rejoins.unwrap_or(at);
            let decides = match at < start {
                true => own_way.contains(&start) && self.writes(self.path[start]),
                false => {
                    let sets_subject = self.path[own_way.clone()].iter().any(|&it| self.writes(it));
                    is_test || is_passed_by || sets_subject
                }
            };
            // Code that only the faulty value can reach was written for that value.
            if decides && is_test && detour.rejoins.is_none() && !detour.loops {
                return false;
            }
            if decides {
                return later > MAX_CHOICES_BETWEEN
                    || (!is_test && is_passed_by && self.exhausts_data(at, &detour))
                    || guards.iter().any(|it| self.may_go_with(at, &detour, it));
            }
            if own_way.contains(&start) && !is_test && self.tests_member(at) {
                let is_like = |guard: &Guard| guard.encloses && self.tests_member(guard.at);
                return guards.iter().any(is_like);
            }
            if detour.rejoins.is_none() && at > start {
                let encloses = detour.passes_fault;
                guards.push(Guard { at, encloses });
            } else if at > start && self.shares_case(at, own_way.end) {
                guards.push(Guard { at, encloses: true });
            }
        }
        false
    }

    /// Whether the branch is a case of a `switch`, and joins another case at `end` at once.
    fn shares_case(&self, at: usize, end: usize) -> bool {
        let graph = self.graph;
        let mut between = self.path[at + 1..end.max(at + 1)].iter();
        graph.outgoing(graph.edge(self.path[at]).source).count() > 2
            && between.all(|&edge| graph.edge(edge).label == label::SKIP)
    }

    fn may_go_with(&self, at: usize, detour: &Detour, guard: &Guard) -> bool {
        let follows_test = self.test_before(guard.at);
        let is_one_condition = detour.rejoins.is_none_or(|end| end > guard.at)
            || follows_test.is_some_and(|&it| self.tests_subject(it));
        (guard.encloses || (is_one_condition && self.only_tests(at, guard.at)))
            && (self.asks_predicate(guard.at) || !self.tests_news(at, guard.at))
            && !self.leaves_no_invariant(self.path[at], self.path[guard.at])
    }

    /// Whether two branches compare the same numbers, so that all is known of how they go
    /// together, or only numbers that a caller anywhere may choose.
    fn leaves_no_invariant(&self, first: EdgeId, second: EdgeId) -> bool {
        let terms = &self.graph.terms;
        let unknowns = |branch| {
            let operands = self.first_argument(branch).map(|it| terms.children(it));
            let mut operands = operands.unwrap_or_default().to_vec();
            operands.retain(|&it| terms.as_int(it).is_none());
            operands.sort_unstable();
            operands
        };
        let is_number = |&term: &TermId| {
            matches!(terms.type_of(term).class, Class::Integer { .. })
                && terms.head(term) != Head::Call
        };
        let is_chosen = |&term: &TermId| match terms.head(term) {
            Head::Variable(id) => matches!(terms.variable(id).storage, Storage::Parameter(_)),
            _ => false,
        };
        let (first, second) = (unknowns(first), unknowns(second));
        let mut both = first.iter().chain(&second);
        both.clone().all(is_number)
            && (first == second || (!self.function.is_static && both.all(is_chosen)))
    }

    /// Whether the edge tests `f(x)` or `!f(x)`, which tends to ask about `x` and to change nothing.
    fn asks_predicate(&self, at: usize) -> bool {
        let terms = &self.graph.terms;
        let is_result = |&it: &TermId| terms.head(it) == Head::Unary(Unary::Address);
        let is_predicate = |call| {
            let parts = terms.children(call);
            terms.head(call) == Head::Call && parts.len() > 1 && !parts.iter().any(is_result)
        };
        self.graph.edge(self.path[at]).label == label::ASSUME
            && self.first_argument(self.path[at]).is_some_and(|condition| {
                matches!(
                    terms.head(condition),
                    Head::Binary(Binary::Equal | Binary::NotEqual)
                ) && terms
                    .children(condition)
                    .first()
                    .is_some_and(|&it| is_predicate(it))
            })
    }

    /// Whether the branch is a macro's, leaves a loop over data that the function does not show, or takes the
    /// default of a choice among constants that no caller makes.
    fn exhausts_data(&self, at: usize, detour: &Detour) -> bool {
        let terms = &self.graph.terms;
        let operands = |edge| self.first_argument(edge).map(|it| terms.children(it));
        let storage = |term| match terms.head(term) {
            Head::Variable(id) => Some(terms.variable(id).storage),
            _ => None,
        };
        let excluded = |&edge: &EdgeId| {
            let is_exclusion = self.graph.edge(edge).label == label::ASSUME
                && terms.head(self.first_argument(edge)?) == Head::Binary(Binary::NotEqual);
            operands(edge)?.first().filter(|_| is_exclusion)
        };
        let neighbours =
            [self.test_before(at), self.path.get(at + 1)].map(|it| it.and_then(excluded));
        if let Some(&chooser) =
            excluded(&self.path[at]).filter(|&it| neighbours.contains(&Some(it)))
        {
            return !matches!(storage(chooser), Some(Storage::Parameter(_)));
        }
        let is_shown = |&term: &TermId| match storage(term) {
            Some(storage) => !matches!(storage, Storage::Global { .. }),
            None => terms.as_int(term).is_some(),
        };
        let is_in_macro = self.function.sites[self.path[at].index()]
            .expansion
            .is_some();
        let is_bound = |&term: &TermId| storage(term) != Some(Storage::Local);
        let is_open = operands(self.path[at])
            .is_some_and(|it| it.iter().all(is_shown) && it.iter().any(is_bound));
        is_in_macro || (detour.loops && !is_open)
    }

    /// Whether nothing but conditions lies between these positions, as in `a && b`.
    fn only_tests(&self, first: usize, second: usize) -> bool {
        let is_test = |&edge: &EdgeId| {
            let label = self.graph.edge(edge).label;
            matches!(label, label::ASSUME | label::USE | label::DEREF | label::OP)
        };
        self.path[first..second].iter().all(is_test)
    }

    fn test_before(&self, at: usize) -> Option<&EdgeId> {
        let mut edges = self.path[..at].iter();
        edges.rfind(|&&edge| self.graph.edge(edge).label == label::ASSUME)
    }

    fn branches(&self, from: usize, to: usize) -> bool {
        let mut edges = self.path[from..to].iter();
        edges.any(|&edge| self.graph.edge(edge).label == label::ASSUME)
    }

    fn first_argument(&self, edge: EdgeId) -> Option<TermId> {
        let first = self.graph.arguments(edge).first();
        first.map(|&it| self.graph.terms.plain(it))
    }

    /// The storage that `edge` writes, or lets other code write.
    fn written(&self, edge: EdgeId) -> Option<TermId> {
        let label = self.graph.edge(edge).label;
        self.first_argument(edge).filter(|_| {
            matches!(
                label,
                label::DEF | label::YIELD | label::ADDR | label::TOUCH
            )
        })
    }

    fn writes(&self, edge: EdgeId) -> bool {
        self.written(edge)
            .is_some_and(|place| self.subjects.contains(&place))
    }

    fn tests_member(&self, at: usize) -> bool {
        let terms = &self.graph.terms;
        self.first_argument(self.path[at]).is_some_and(|condition| {
            let mut operands = terms.children(condition).iter();
            operands.any(|&it| matches!(terms.head(it), Head::Dot(_) | Head::Arrow(_)))
        })
    }

    fn tests_subject(&self, branch: EdgeId) -> bool {
        let terms = &self.graph.terms;
        self.first_argument(branch).is_some_and(|condition| {
            matches!(terms.children(condition), [left, right]
                if self.subjects.contains(left) && terms.as_int(*right).is_some())
        })
    }

    /// Whether the branch at `guard` tests the result of a call that came after `since`.
    fn tests_news(&self, since: usize, guard: usize) -> bool {
        let terms = &self.graph.terms;
        let mut news = FxHashSet::default();
        for &edge in &self.path[since..guard] {
            let Some(place) = self.written(edge) else {
                continue;
            };
            let value = self.graph.arguments(edge).get(1);
            if value.is_some_and(|&it| is_new(terms, terms.plain(it), &news)) {
                news.insert(place);
            }
        }
        self.first_argument(self.path[guard])
            .is_some_and(|condition| is_new(terms, condition, &news))
    }

    fn detour(&self, at: usize) -> Detour {
        let (graph, taken) = (self.graph, self.path[at]);
        let span = |edge: EdgeId| self.function.sites[edge.index()].span;
        let fault = span(self.path[self.path.len() - 1]);
        let fork = graph.edge(taken).source;
        let mut pending: Vec<EdgeId> = graph.outgoing(fork).filter(|&it| it != taken).collect();
        let went_round = pending.iter().any(|other| self.path[..at].contains(other));
        let (mut seen, mut detour) = (FxHashSet::from_iter([fork]), Detour::default());
        while let Some(edge) = pending.pop().filter(|_| seen.len() < MAX_VERTICES_ASIDE) {
            detour.writes_subject |= self.writes(edge);
            detour.passes_fault |=
                graph.edge(edge).label != label::END && span(edge).start >= fault.end;
            let vertex = graph.edge(edge).target;
            match self.departures.get(&vertex) {
                Some(&end) if end > at => {
                    detour.rejoins = Some(detour.rejoins.map_or(end, |other| other.min(end)))
                }
                _ if vertex == fork => detour.loops = true,
                // The next round of a loop around the branch is no way of this round.
                Some(&earlier)
                    if !went_round
                        && !self.only_tests(earlier, at)
                        && self.branches(earlier, at) => {}
                _ if seen.insert(vertex) => pending.extend(graph.outgoing(vertex)),
                _ => {}
            }
        }
        detour
    }
}

/// Whether `term` is computed from the result of a call, or from one of `news`.
fn is_new(terms: &Terms, term: TermId, news: &FxHashSet<TermId>) -> bool {
    match terms.head(term) {
        Head::Call => true,
        Head::Binary(_) | Head::Unary(_) if !news.contains(&term) => {
            let mut operands = terms.children(term).iter();
            operands.any(|&it| is_new(terms, it, news))
        }
        _ => news.contains(&term),
    }
}
