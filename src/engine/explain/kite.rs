//! Santini's classes. A path is hard if its automaton has a kite: two ways round from a state to
//! itself, over the same labels, with different captures.

use std::collections::VecDeque;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Arrow, PathAutomaton};
use crate::engine::plan::{Action, CaptureEvent};
use crate::query::core::{EdgeTest, Name, Path, Pattern, Var};
use crate::query::visit::Node;

/// The most steps that the search for a kite takes.
const MAX_STEPS: usize = 2_000_000;

pub enum Class<'a> {
    Peachy,
    Friendly,
    Hard([Vec<&'a Arrow<'a>>; 2]),
    Undecided,
}

/// The captures opened and closed before an edge, and then that edge.
#[derive(Clone)]
struct Stride<'a> {
    /// Each is a variable, and whether it is opened.
    captures: Vec<(Var, bool)>,
    /// The arrows that show them, with the edge's last.
    arrows: Vec<&'a Arrow<'a>>,
    target: Position,
}

/// A state, and the capture that the edge into it has yet to close.
type Position = (usize, Option<Var>);

/// Where two runs over the same edges are.
type Pair = (Position, Position);

struct Search<'a> {
    automaton: &'a PathAutomaton<'a>,
    strides: FxHashMap<Position, Vec<Stride<'a>>>,
    /// Each arrow has a stride for each run, with different captures if any two have.
    pairs: DiGraphMap<Pair, [usize; 2]>,
    budget: usize,
}

pub fn classify<'a>(automaton: &'a PathAutomaton<'a>) -> Class<'a> {
    if !repeats_capture(Node::Path(automaton.path), false) {
        return Class::Peachy;
    }
    let mut search = Search {
        automaton,
        strides: FxHashMap::default(),
        pairs: DiGraphMap::new(),
        budget: MAX_STEPS,
    };
    match search.explore() {
        Some(()) => search.kite().map_or(Class::Friendly, Class::Hard),
        None => Class::Undecided,
    }
}

fn repeats_capture(node: Node, is_repeated: bool) -> bool {
    let repeats = match node {
        Node::Path(Path::Capture(..)) | Node::Edge(EdgeTest::Capture(..)) if is_repeated => {
            return true;
        }
        Node::Condition(_) => return false,
        Node::Path(
            Path::Repeat { max: None, .. }
            | Path::Counted(..)
            | Path::IteratedCut(_)
            | Path::Recursion(_),
        ) => true,
        _ => is_repeated,
    };
    node.children()
        .into_iter()
        .any(|child| repeats_capture(child, repeats))
}

impl<'a> Search<'a> {
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.budget = self.budget.checked_sub(steps)?;
        Some(())
    }

    fn strides_from(&mut self, start: Position) -> Option<Vec<Stride<'a>>> {
        if let Some(known) = self.strides.get(&start) {
            return Some(known.clone());
        }
        let mut strides = Vec::new();
        let closed = Vec::from_iter(start.1.map(|var| (var, false)));
        let (mut pending, mut seen) = (
            vec![(start.0, false, closed, Vec::new())],
            FxHashSet::default(),
        );
        while let Some((state, has_counted, captures, arrows)) = pending.pop() {
            for arrow in &self.automaton.arrows[state] {
                self.spend(1 + captures.len())?;
                let (mut captures, mut arrows) = (captures.clone(), arrows.clone());
                let (before, mut unclosed, mut counts) = (captures.len(), None, false);
                for action in &arrow.actions {
                    match *action {
                        Action::Note(CaptureEvent::Open(var)) => captures.push((var, true)),
                        Action::Note(CaptureEvent::Close(var)) => captures.push((var, false)),
                        Action::Note(CaptureEvent::Edge(var)) => {
                            captures.push((*unclosed.insert(var), true))
                        }
                        Action::Count { .. } => counts = true,
                        _ => {}
                    }
                }
                arrows.extend((arrow.takes_edge || captures.len() > before).then_some(arrow));
                if arrow.takes_edge {
                    strides.push(Stride {
                        captures,
                        arrows,
                        target: (arrow.target, unclosed),
                    });
                // A counted round may be empty, but going round empty proves nothing.
                } else if !(counts && has_counted)
                    && seen.insert((arrow.target, has_counted || counts, captures.clone()))
                {
                    pending.push((arrow.target, has_counted || counts, captures, arrows));
                }
            }
        }
        self.strides.insert(start, strides.clone());
        Some(strides)
    }

    fn explore(&mut self) -> Option<()> {
        let mut pending = vec![self.pairs.add_node(((0, None), (0, None)))];
        while let Some(pair) = pending.pop() {
            let (lefts, rights) = (self.strides_from(pair.0)?, self.strides_from(pair.1)?);
            self.spend(lefts.len() * rights.len())?;
            for (l, left) in lefts.iter().enumerate() {
                for (r, right) in rights
                    .iter()
                    .enumerate()
                    .filter(|(_, right)| left.can_match_with(right))
                {
                    let next = (left.target, right.target);
                    pending.extend((!self.pairs.contains_node(next)).then_some(next));
                    if !self.pairs.contains_edge(pair, next) || left.differs_from(right) {
                        self.pairs.add_edge(pair, next, [l, r]);
                    }
                }
            }
        }
        Some(())
    }

    fn strides_between(&self, from: Pair, to: Pair) -> [&Stride<'a>; 2] {
        let [left, right] = self.pairs[(from, to)];
        [&self.strides[&from.0][left], &self.strides[&from.1][right]]
    }

    fn kite(&self) -> Option<[Vec<&'a Arrow<'a>>; 2]> {
        let round = kosaraju_scc(&self.pairs).into_iter().find_map(|members| {
            let meeting = *members.iter().filter(|pair| pair.0 == pair.1).min()?;
            let inside: FxHashSet<Pair> = members.iter().copied().collect();
            let (from, to, _) = members
                .iter()
                .flat_map(|&pair| self.pairs.edges(pair))
                .find(|&(from, to, _)| {
                    let [left, right] = self.strides_between(from, to);
                    inside.contains(&to) && left.differs_from(right)
                })?;
            Some([self.route(meeting, from), self.route(to, meeting)].concat())
        })?;
        let run = |side: usize| {
            let strides = round
                .windows(2)
                .map(|step| self.strides_between(step[0], step[1])[side]);
            strides.flat_map(|it| it.arrows.iter().copied()).collect()
        };
        Some([run(0), run(1)])
    }

    /// A shortest route, with both its ends.
    fn route(&self, from: Pair, to: Pair) -> Vec<Pair> {
        let (mut queue, mut before) = (VecDeque::from([from]), FxHashMap::default());
        while let Some(pair) = queue.pop_front() {
            for next in self.pairs.neighbors(pair).filter(|&next| next != from) {
                before.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    pair
                });
            }
        }
        let mut route: Vec<Pair> =
            std::iter::successors(Some(to), |pair| before.get(pair).copied()).collect();
        route.reverse();
        route
    }
}

impl Stride<'_> {
    fn differs_from(&self, other: &Self) -> bool {
        let by_variable = |stride: &Self| {
            let mut captures = stride.captures.clone();
            captures.sort_by_key(|&(var, _)| var);
            captures
        };
        by_variable(self) != by_variable(other)
    }

    fn can_match_with(&self, other: &Self) -> bool {
        match [self, other].map(|it| it.arrows.last()?.edge_test()) {
            [Some(left), Some(right)] => overlap(left, right) && overlap(right, left),
            _ => true,
        }
    }
}

/// Whether one edge may pass both tests. In doubt, it may.
fn overlap(left: &EdgeTest, right: &EdgeTest) -> bool {
    match (left, right) {
        (EdgeTest::Or(sides), _) => sides.iter().any(|side| overlap(side, right)),
        (EdgeTest::And(sides), _) => sides.iter().all(|side| overlap(side, right)),
        (
            EdgeTest::Where(inner, _) | EdgeTest::Local(_, inner) | EdgeTest::Capture(inner, _),
            _,
        ) => overlap(inner, right),
        (EdgeTest::Not(denied), _) => !covers(denied, right),
        (EdgeTest::Label(Name::Is(first), _), EdgeTest::Label(Name::Is(second), _))
            if first != second =>
        {
            false
        }
        (EdgeTest::Label(_, left), EdgeTest::Label(_, right)) => unify(left, right),
        (_, EdgeTest::Any | EdgeTest::Label(..) | EdgeTest::Runs(_) | EdgeTest::Code(_)) => true,
        _ => overlap(right, left),
    }
}

fn unify(left: &[Pattern], right: &[Pattern]) -> bool {
    match (left, right) {
        ([Pattern::Run(_), ..], _) | (_, [Pattern::Run(_), ..]) | ([], []) => true,
        ([Pattern::Node(first, these), ..], [Pattern::Node(second, those), ..])
            if first != second || !unify(these, those) =>
        {
            false
        }
        ([_, left @ ..], [_, right @ ..]) => unify(left, right),
        _ => false,
    }
}

/// Whether every edge that passes `narrow` surely passes `wide`.
fn covers(wide: &EdgeTest, narrow: &EdgeTest) -> bool {
    match (wide, narrow) {
        _ if wide == narrow => true,
        (EdgeTest::Any, _) => true,
        (_, EdgeTest::Or(sides)) => sides.iter().all(|side| covers(wide, side)),
        (_, EdgeTest::And(sides)) => sides.iter().any(|side| covers(wide, side)),
        (_, EdgeTest::Where(inner, _) | EdgeTest::Capture(inner, _)) => covers(wide, inner),
        (EdgeTest::Or(sides), _) => sides.iter().any(|side| covers(side, narrow)),
        (EdgeTest::Label(first, these), EdgeTest::Label(second, those)) => {
            let is_wider = |(this, that): (&Pattern, &Pattern)| {
                this == that || (*this == Pattern::Any && !matches!(that, Pattern::Run(_)))
            };
            first == second && these.len() == those.len() && these.iter().zip(those).all(is_wider)
        }
        _ => false,
    }
}
