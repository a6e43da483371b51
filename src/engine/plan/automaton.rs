//! Register automata, without ε-transitions and with a liveness analysis: each state lists the
//! variables that may still be read, and a thread keeps no others.

use rustc_hash::FxHashMap;

use super::draft::{Draft, DraftMove};
use super::gates::{Gate, gates_of};
use super::lower::{Lowering, sorted};
use super::{Features, Goal};
use crate::engine::domain::Slot;
use crate::graph::Symbol;
use crate::query::core::{Kind, Range, Var};

/// A state that reaches more than this many others by empty transitions keeps those transitions,
/// so that the automaton does not grow with the square of the query.
const MAX_CLOSURE: usize = 64;

const EXIT: Symbol = Symbol::constant("exit");

/// State 0 is the start.
#[derive(Debug)]
pub struct Automaton {
    /// Its position in [`Plan::automata`](super::Plan::automata).
    pub number: usize,
    pub states: Vec<State>,
    /// Each transition as its trigger, source and target: all that the first look at a graph needs.
    pub arcs: Vec<(Features, u32, u32)>,
    pub accepting: Vec<u32>,
    pub goals: Vec<Goal>,
    /// By goal, the registers that it mentions.
    pub uses: Vec<Vec<Var>>,
    /// The variables whose values are worth carrying as a set, best first, each with the labels
    /// that bind it.
    pub set_candidates: Vec<(Var, Vec<Range>)>,
    /// The registers whose values a search depends on.
    pub inputs: Vec<Var>,
    /// Those that it gives values to, and that something else reads.
    pub outputs: Vec<Var>,
    /// The captures whose sub-paths are listed.
    pub listed: Vec<Var>,
    /// A match holds only for the outcomes that its end can reach.
    pub by_outcome: bool,
    pub has_given: bool,
    pub needs_witness: bool,
    pub ends_at_exit: bool,
    /// The trigger of the first edge, if every match has one and only actions and `given`s come before it.
    pub opening: Option<Features>,
}

#[derive(Debug, Default)]
pub struct State {
    /// The transitions that take an edge.
    pub moves: Vec<Transition>,
    /// Those that take none.
    pub empty_moves: Vec<Transition>,
    pub accepts: bool,
    /// Between the steps of a block, a thread in it has nothing to do.
    pub is_passive: bool,
    /// The registers, other than `#v`s, that may yet be read.
    pub live: Vec<Var>,
    /// The values that a later term must have on every way to acceptance.
    pub demanded: Vec<Slot>,
}

impl Automaton {
    #[inline]
    pub fn goal(&self, transition: &Transition) -> &Goal {
        &self.goals[transition.goal]
    }

    /// Whether the first thing that any match does is to take an edge.
    pub fn starts_on_edge(&self) -> bool {
        self.states[0].empty_moves.is_empty() && !self.states[0].accepts
    }

    /// The moves that are the first, from `state` on, to need the value in `slot`.
    pub fn first_to_demand(&self, state: u32, slot: Slot) -> Vec<&Transition> {
        let (mut found, mut states, mut done) = (Vec::new(), vec![state], 0);
        while let Some(&state) = states.get(done) {
            done += 1;
            for transition in self.states[state as usize].transitions() {
                if transition.demands.contains(&slot) {
                    found.push(transition);
                } else if !states.contains(&transition.target) {
                    states.push(transition.target);
                }
            }
        }
        found
    }
}

#[derive(Debug)]
pub struct Transition {
    /// An index into [`Automaton::goals`].
    pub goal: usize,
    pub target: u32,
    pub trigger: Features,
    pub gates: Vec<Gate>,
    /// If it is `_` or `!A`.
    pub idle: Option<Idle>,
    /// If it is `[name]`, that name.
    pub vertex: Option<Symbol>,
    /// The values that nothing reads after it.
    pub releases: Vec<Slot>,
    /// The values that it must match.
    pub demands: Vec<Slot>,
    /// Those of them that matter after it.
    pub passes_on: Vec<Slot>,
    /// No value matters after it, so all value bindings can go.
    pub clears: bool,
    /// It can match only what the state's first move denies.
    pub is_denied_by_first: bool,
}

/// A transition matches every step that passes none of these gates, unless one of `reads` is free.
#[derive(Debug)]
pub struct Idle {
    pub unless: Vec<Gate>,
    pub reads: Vec<Var>,
}

/// The states that matter, each with its transitions as a work and a target.
struct Skeleton {
    transitions: Vec<Vec<(usize, usize)>>,
    accepts: Vec<bool>,
    sources: Vec<Vec<usize>>,
}

impl Automaton {
    pub(super) fn new(
        draft: &Draft,
        start: usize,
        inputs: Vec<Var>,
        outputs: Vec<Var>,
        lowering: &Lowering,
    ) -> Self {
        let empty = DraftMove::without_edge(Goal::TRUE, Vec::new(), Vec::new());
        let works: Vec<&DraftMove> = draft.works.iter().chain([&empty]).collect();
        let skeleton = Skeleton::new(draft, start);
        let live = skeleton.live(&works, &outputs);
        let demanded = skeleton.demanded(&works, &live);
        let has_given = works.iter().any(|work| matches!(work.goal, Goal::Given(_)));
        let is_stored = |var: &Var| lowering.register(*var).kind != Kind::Value;
        let state = |number: usize| {
            let mut state = State {
                accepts: skeleton.accepts[number],
                live: live[number].iter().copied().filter(is_stored).collect(),
                demanded: lowering.slots(&demanded[number]),
                ..State::default()
            };
            for &(goal, target) in &skeleton.transitions[number] {
                let work = works[goal];
                let mut dying = sorted([&live[number][..], &work.kills].concat());
                dying.retain(|var| !live[target].contains(var));
                let denied = state
                    .moves
                    .first()
                    .map_or(&[][..], |first| &works[first.goal].denies);
                let is_denied = |tests: &Vec<_>| tests.iter().all(|test| denied.contains(test));
                let is_denied_by_first = work.needs.iter().any(is_denied);
                let mut passed_on = work.goal.demands();
                passed_on.retain(|var| live[target].contains(var));
                let list = match work.trigger {
                    Some(_) => &mut state.moves,
                    None => &mut state.empty_moves,
                };
                list.push(Transition {
                    goal,
                    target: target as u32,
                    trigger: work.trigger.unwrap_or(Features::ANY),
                    gates: gates_of(&work.goal, work.trigger.unwrap_or(Features::ANY)),
                    idle: work.idle_unless.map(|unless| match &work.goal {
                        Goal::Not { reads, goal, .. } => Idle {
                            unless: gates_of(goal, unless),
                            reads: reads.clone(),
                        },
                        other => Idle {
                            unless: gates_of(other, unless),
                            reads: Vec::new(),
                        },
                    }),
                    vertex: work.goal.named_vertex(),
                    releases: lowering.slots(&dying),
                    demands: lowering.slots(&work.goal.demands()),
                    passes_on: lowering.slots(&passed_on),
                    clears: !has_given && live[target].iter().all(is_stored),
                    is_denied_by_first,
                });
            }
            let waits_for_exit = |it: &Transition| it.vertex == Some(EXIT);
            state.is_passive = !state.accepts && state.empty_moves.iter().all(waits_for_exit);
            state
        };
        let states: Vec<State> = (0..live.len()).map(state).collect();
        let arcs = (0..).zip(&states).flat_map(|(source, state)| {
            state
                .transitions()
                .map(move |it| (it.trigger, source, it.target))
        });
        Self {
            arcs: arcs.collect(),
            accepting: (0..)
                .zip(&states)
                .filter(|it| it.1.accepts)
                .map(|it| it.0)
                .collect(),
            states,
            goals: works.iter().map(|work| work.goal.clone()).collect(),
            number: lowering.automata.len(),
            uses: works.iter().map(|work| work.uses.clone()).collect(),
            set_candidates: Vec::new(),
            inputs,
            outputs,
            listed: Vec::new(),
            by_outcome: false,
            needs_witness: false,
            ends_at_exit: skeleton.ends_at_exit(&works),
            opening: skeleton.opening(&works),
            has_given,
        }
    }
}

impl State {
    /// Whether an edge leads from it, which has this number, back to it or to an earlier state.
    pub fn loops(&self, number: u32) -> bool {
        self.moves.iter().any(|it| it.target <= number)
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.empty_moves.iter().chain(&self.moves)
    }
}

impl Skeleton {
    /// Removes empty transitions. One that is kept has the work just past the draft's last.
    fn new(draft: &Draft, start: usize) -> Self {
        let mut order = vec![start];
        let mut numbers = FxHashMap::from_iter([(start, 0)]);
        let (mut transitions, mut accepts) = (Vec::new(), Vec::new());
        while let Some(&state) = order.get(transitions.len()) {
            let closure = closure(draft, state);
            let members = closure.as_deref().unwrap_or(std::slice::from_ref(&state));
            let mut own = Vec::new();
            for &(work, target) in members.iter().flat_map(|&member| &draft.states[member]) {
                if work.is_some() || closure.is_none() {
                    let target = *numbers.entry(target).or_insert_with(|| {
                        order.push(target);
                        order.len() - 1
                    });
                    own.push((work.unwrap_or(draft.works.len()), target));
                }
            }
            transitions.push(own);
            accepts.push(members.contains(&0));
        }
        let mut sources = vec![Vec::new(); order.len()];
        for (source, own) in transitions.iter().enumerate() {
            for &(_, target) in own {
                sources[target].push(source);
            }
        }
        Self {
            transitions,
            accepts,
            sources,
        }
    }

    fn ends_at_exit(&self, works: &[&DraftMove]) -> bool {
        let mut all = self.transitions.iter().flatten();
        let is_exit = |work: usize| works[work].goal.named_vertex() == Some(EXIT);
        !self.accepts[0] && all.all(|&(work, target)| !self.accepts[target] || is_exit(work))
    }

    fn opening(&self, works: &[&DraftMove]) -> Option<Features> {
        let (mut trigger, mut pending) = (Features::NONE, vec![0]);
        let mut seen = vec![false; self.accepts.len()];
        while let Some(state) = pending.pop() {
            if self.accepts[state] {
                return None;
            }
            for &(work, target) in &self.transitions[state] {
                match (works[work].trigger, &works[work].goal) {
                    (Some(own), _) => trigger |= own,
                    (None, Goal::Action(_) | Goal::Given(_)) => {
                        if !std::mem::replace(&mut seen[target], true) {
                            pending.push(target);
                        }
                    }
                    (None, _) => return None,
                }
            }
        }
        Some(trigger)
    }

    /// Updates each state's set from its successors' until none changes.
    fn solve(
        &self,
        mut sets: Vec<Vec<Var>>,
        update: impl Fn(usize, &[Vec<Var>]) -> Vec<Var>,
    ) -> Vec<Vec<Var>> {
        let mut pending: Vec<usize> = (0..sets.len()).collect();
        let mut is_pending = vec![true; sets.len()];
        while let Some(state) = pending.pop() {
            is_pending[state] = false;
            let set = update(state, &sets);
            if set != sets[state] {
                sets[state] = set;
                let sources = self.sources[state].iter();
                pending.extend(
                    sources.filter(|&&source| !std::mem::replace(&mut is_pending[source], true)),
                );
            }
        }
        sets
    }

    fn live(&self, works: &[&DraftMove], outputs: &[Var]) -> Vec<Vec<Var>> {
        self.solve(vec![Vec::new(); self.accepts.len()], |state, live| {
            let mut set = outputs.to_vec();
            set.retain(|_| self.accepts[state]);
            for &(work, target) in &self.transitions[state] {
                let DraftMove { uses, kills, .. } = works[work];
                set.extend(uses);
                set.extend(live[target].iter().filter(|var| !kills.contains(var)));
            }
            sorted(set)
        })
    }

    fn demanded(&self, works: &[&DraftMove], live: &[Vec<Var>]) -> Vec<Vec<Var>> {
        let demands: Vec<Vec<Var>> = works.iter().map(|work| work.goal.demands()).collect();
        self.solve(live.to_vec(), |state, demanded| {
            let mut set = demanded[state].clone();
            set.retain(|var| {
                let keeps = |&(work, target): &(usize, usize)| {
                    demands[work].contains(var)
                        || (demanded[target].contains(var) && !works[work].kills.contains(var))
                };
                !self.accepts[state] && self.transitions[state].iter().all(keeps)
            });
            set
        })
    }
}

/// The states that `state` reaches by empty transitions, unless they are many.
fn closure(draft: &Draft, state: usize) -> Option<Vec<usize>> {
    let mut members = vec![state];
    let mut done = 0;
    while let Some(&member) = members.get(done) {
        done += 1;
        for &(work, target) in &draft.states[member] {
            if work.is_none() && !members.contains(&target) {
                members.push(target);
            }
            if members.len() > MAX_CLOSURE {
                return None;
            }
        }
    }
    Some(members)
}
