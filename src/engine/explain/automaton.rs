//! A path as a plain automaton, with one action on each transition.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::query::core::{EdgeTest, Operand, Path, Recursion, Var};

/// A drawing that takes more steps than this keeps its empty arrows, as removing them can square
/// the number of the others.
const DRAWING_STEPS: usize = 1_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action<'a> {
    Empty,
    /// Starts a round that must take an edge before it ends.
    StartRound,
    EndRound,
    Edge(&'a EdgeTest),
    /// A step with no parts: a vertex, a test, `given` or `same`.
    Step(&'a Path),
    Open(Var),
    Close(Var),
    Free(&'a [Var]),
    Enter(&'a Recursion, &'a [Operand]),
    StartCount,
    Count,
    EndCount(Var),
    /// Each has the greedy side.
    StartCut(&'a Path),
    StartIteratedCut(&'a Path),
    /// The greedy side of a cut ends here.
    Cut,
    EndCutRound,
    EndCut,
}

pub const START: usize = 0;
pub const END: usize = 1;

pub struct Automaton<'a> {
    /// Each state's actions and their targets.
    pub states: Vec<Vec<(Action<'a>, usize)>>,
    recursions: Vec<(&'a Recursion, usize)>,
}

/// An automaton without the actions that a reader need not see.
#[derive(Default)]
pub struct Drawing<'a> {
    pub states: usize,
    pub accepting: Vec<usize>,
    pub arrows: Vec<(usize, Action<'a>, usize)>,
}

impl Action<'_> {
    pub fn takes_edge(self) -> bool {
        matches!(self, Self::Edge(_) | Self::Step(Path::Same(_)))
    }

    fn is_silent(self) -> bool {
        use Action::{EndCut, EndCutRound, EndRound, StartCut, StartIteratedCut, StartRound};
        let is_cut = matches!(
            self,
            StartCut(_) | StartIteratedCut(_) | EndCutRound | EndCut
        );
        let is_round = matches!(self, StartRound | EndRound | Self::StartCount);
        is_cut || is_round || matches!(self, Self::Empty | Self::Free(_))
    }

    /// Whether the innermost round has taken no edge after this action, given whether it had none
    /// before; `None` if that bars the action.
    pub fn leaves_round_empty(self, was_empty: bool) -> Option<bool> {
        match self {
            Self::StartRound => Some(true),
            Self::EndRound if was_empty => None,
            _ => Some(was_empty && !self.takes_edge()),
        }
    }
}

impl<'a> Automaton<'a> {
    pub fn of(path: &'a Path) -> Self {
        let mut automaton = Self {
            states: vec![Vec::new(); 2],
            recursions: Vec::new(),
        };
        let last = automaton.add(START, path);
        automaton.link(last, Action::Empty, END);
        automaton
    }

    fn link(&mut self, source: usize, action: Action<'a>, target: usize) {
        self.states[source].push((action, target));
    }

    fn state(&mut self) -> usize {
        self.states.push(Vec::new());
        self.states.len() - 1
    }

    fn then(&mut self, source: usize, action: Action<'a>) -> usize {
        let target = self.state();
        self.link(source, action, target);
        target
    }

    fn between(
        &mut self,
        from: usize,
        before: Action<'a>,
        body: &'a Path,
        after: Action<'a>,
    ) -> usize {
        let first = self.then(from, before);
        let last = self.add(first, body);
        self.then(last, after)
    }

    /// Adds `path` after the state `from`, and gives the state where it ends.
    fn add(&mut self, from: usize, path: &'a Path) -> usize {
        match path {
            Path::Edge(test) => self.then(from, Action::Edge(test)),
            Path::Sequence(steps) => steps.iter().fold(from, |at, step| self.add(at, step)),
            Path::Choice(sides) => {
                let end = self.state();
                for side in sides {
                    let last = self.add(from, side);
                    self.link(last, Action::Empty, end);
                }
                end
            }
            Path::Repeat { body, min, max } => self.repeat(from, body, *min, *max),
            Path::Counted(body, count) => {
                let head = self.then(from, Action::StartCount);
                let last = self.between(head, Action::Empty, body, Action::Count);
                self.link(last, Action::Empty, head);
                self.then(head, Action::EndCount(*count))
            }
            Path::Local(locals, body) => {
                self.between(from, Action::Free(locals), body, Action::Free(locals))
            }
            Path::Capture(body, var) => {
                self.between(from, Action::Open(*var), body, Action::Close(*var))
            }
            Path::Cut(greedy, rest) => {
                let cut = self.between(from, Action::StartCut(greedy), greedy, Action::Cut);
                let last = self.add(cut, rest);
                self.then(last, Action::EndCut)
            }
            Path::IteratedCut(body) => {
                let first = self.then(from, Action::StartIteratedCut(body));
                let last = self.rounds(first, |this, start| {
                    let cut = this.between(start, Action::StartCut(body), body, Action::Cut);
                    this.then(cut, Action::EndCutRound)
                });
                self.then(last, Action::EndCut)
            }
            Path::Recursion(recursion) => self.recursion(from, recursion),
            Path::Recur(id, arguments) => {
                if let Some(&(recursion, head)) =
                    self.recursions.iter().rfind(|(known, _)| known.id == *id)
                {
                    self.link(from, Action::Enter(recursion, arguments), head);
                }
                self.state()
            }
            _ => self.then(from, Action::Step(path)),
        }
    }

    fn repeat(&mut self, from: usize, body: &'a Path, min: u32, max: Option<u32>) -> usize {
        let mut at = (0..min).fold(from, |at, _| self.add(at, body));
        let Some(max) = max else {
            return self.rounds(at, |this, start| this.add(start, body));
        };
        let end = self.then(at, Action::Empty);
        for _ in min..max {
            at = self.add(at, body);
            self.link(at, Action::Empty, end);
        }
        end
    }

    fn rounds(&mut self, from: usize, round: impl FnOnce(&mut Self, usize) -> usize) -> usize {
        let head = self.then(from, Action::Empty);
        let first = self.then(head, Action::StartRound);
        let last = round(self, first);
        self.link(last, Action::EndRound, head);
        self.then(head, Action::Empty)
    }

    fn recursion(&mut self, from: usize, recursion: &'a Recursion) -> usize {
        let head = self.then(from, Action::Enter(recursion, &recursion.arguments));
        self.recursions.push((recursion, head));
        let last = self.between(
            head,
            Action::Empty,
            &recursion.body,
            Action::Free(&recursion.locals),
        );
        self.then(last, Action::Free(&recursion.parameters))
    }

    pub fn drawing(&self) -> Drawing<'a> {
        self.without_silent_actions().unwrap_or_else(|| {
            let ways = |(state, ways): (usize, &Vec<(Action<'a>, usize)>)| {
                ways.iter()
                    .map(|&(action, target)| (state, action, target))
                    .collect::<Vec<_>>()
            };
            let arrows = self.states.iter().enumerate().flat_map(ways).collect();
            Drawing {
                states: self.states.len(),
                accepting: vec![END],
                arrows,
            }
        })
    }

    /// States that go on in the same ways are drawn as one.
    fn without_silent_actions(&self) -> Option<Drawing<'a>> {
        let mut budget = DRAWING_STEPS;
        let mut futures = vec![self.future(START, &mut budget)?];
        let mut numbers = FxHashMap::from_iter([(futures[0].clone(), 0)]);
        let mut drawing = Drawing::default();
        while let Some((accepts, ways)) = futures.get(drawing.states).cloned() {
            drawing.accepting.extend(accepts.then_some(drawing.states));
            for (state, way) in ways {
                let (action, target) = self.states[state][way];
                let number = *numbers
                    .entry(self.future(target, &mut budget)?)
                    .or_insert_with_key(|future| {
                        futures.push(future.clone());
                        futures.len() - 1
                    });
                drawing.arrows.push((drawing.states, action, number));
            }
            drawing.states += 1;
        }
        Some(drawing)
    }

    /// Whether silent actions lead from `state` to the end, and the others that they lead to.
    fn future(&self, state: usize, budget: &mut usize) -> Option<(bool, Vec<(usize, usize)>)> {
        let (mut pending, mut seen) = (vec![state], FxHashSet::from_iter([state]));
        let mut ways = Vec::new();
        while let Some(state) = pending.pop() {
            for (way, &(action, target)) in self.states[state].iter().enumerate() {
                *budget = budget.checked_sub(1)?;
                if !action.is_silent() {
                    ways.push((state, way));
                } else if seen.insert(target) {
                    pending.push(target);
                }
            }
        }
        ways.sort_unstable();
        Some((seen.contains(&END), ways))
    }
}
