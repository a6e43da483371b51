//! Automata as Thompson's construction gives them, with ε-transitions.

use super::shape::Shape;
use super::{Action, Features, Goal};
use crate::query::core::{Path, Var};

/// What a transition does.
pub(super) struct DraftMove<'q> {
    /// The step of the path that it stands for, unless it only acts on registers.
    pub written: Option<&'q Path>,
    pub goal: Goal,
    /// `None` if it takes no edge.
    pub trigger: Option<Features>,
    /// It passes every step that has none of these features, and binds nothing.
    pub idle_unless: Option<Features>,
    pub uses: Vec<Var>,
    pub kills: Vec<Var>,
    /// It passes only if none of these tests does.
    pub denies: Vec<Shape>,
    /// It passes only if some test of each list does.
    pub needs: Vec<Vec<Shape>>,
}

/// An automaton with empty transitions. State 0 accepts.
pub(super) struct Draft<'q> {
    /// Each transition as an index into `works`, unless it is empty, and its target.
    pub states: Vec<Vec<(Option<usize>, usize)>>,
    pub works: Vec<DraftMove<'q>>,
}

impl DraftMove<'_> {
    pub fn without_edge(goal: Goal, uses: Vec<Var>, kills: Vec<Var>) -> Self {
        Self {
            written: None,
            goal,
            trigger: None,
            idle_unless: None,
            uses,
            kills,
            denies: Vec::new(),
            needs: Vec::new(),
        }
    }

    pub fn add(&mut self, action: Action) {
        let (uses, kills) = action.effects();
        self.uses.extend(uses);
        self.kills.extend(kills);
        self.idle_unless = None;
        let goal = std::mem::replace(&mut self.goal, Goal::TRUE);
        self.goal = Goal::all([goal, Goal::Action(action)]);
    }
}

impl Draft<'_> {
    pub fn takes_edge(&self, work: Option<usize>) -> bool {
        work.is_some_and(|work| self.works[work].trigger.is_some())
    }

    /// Makes each edge that can be the path's last store itself in `register`.
    pub fn record_last_edge(&mut self, register: Var) {
        let mut entering = vec![Vec::new(); self.states.len()];
        for (source, transitions) in self.states.iter().enumerate() {
            for &(work, target) in transitions {
                entering[target].push((work, source));
            }
        }
        let mut pending = vec![0];
        while let Some(state) = pending.pop() {
            for (work, source) in std::mem::take(&mut entering[state]) {
                match work.filter(|_| self.takes_edge(work)) {
                    Some(work) if self.works[work].kills.contains(&register) => {}
                    Some(work) => self.works[work].add(Action::SetToEdge(register)),
                    None => pending.push(source),
                }
            }
        }
    }
}
