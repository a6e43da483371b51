//! Decides what a path takes from the rest of its query, and what it gives back.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::AutomatonSource;
use super::automaton::Automaton;
use super::draft::Draft;
use super::lower::{Lowering, Setting, sorted};
use super::mentions::{Role, mentions};
use crate::query::core::{EdgeTest, Kind, Path, Range, Var};
use crate::query::visit::Node;

impl<'a> Lowering<'a, '_> {
    /// The automaton of a path that is a condition.
    pub fn search_automaton(&mut self, path: &'a Path, setting: Setting) -> usize {
        let mentions = mentions(Node::Path(path));
        let mentioned = self.registers_of(mentions.iter().copied());
        let captures = mentions
            .into_iter()
            .filter(|(_, role)| *role == Role::Captured);
        let assigned = self.registers_of(captures);
        let mut counts = FxHashMap::<Var, usize>::default();
        for &var in &mentioned {
            *counts.entry(var).or_default() += 1;
        }
        let mut inputs = sorted(mentioned);
        inputs.retain(|&var| self.register(var).kind != Kind::Value);
        let is_wanted = |var: &Var| {
            self.register(*var).in_head
                || self.mention_counts.get(var) > counts.get(var)
                || (setting.within_path && self.register(*var).kind != Kind::Capture)
        };
        let is_listed =
            |var: &Var| self.register(*var).kind == Kind::Capture && assigned.contains(var);
        let (listed, mut outputs): (Vec<_>, Vec<_>) = inputs
            .iter()
            .copied()
            .filter(is_wanted)
            .partition(is_listed);
        outputs.extend(setting.last_edge);
        inputs.retain(|var| !assigned.contains(var));

        let (mut draft, start) = self.draft(path);
        if let Some(register) = setting.last_edge {
            draft.record_last_edge(register);
        }
        let mut automaton = Automaton::new(&draft, start, inputs, outputs, self);
        automaton.listed = listed;
        automaton.needs_witness = self.negations == 0;
        if !setting.within_path {
            automaton.set_candidates = self.set_candidates(path, &automaton);
        }
        automaton.by_outcome = self.by_outcome && !setting.within_path;
        self.add(automaton, path, &draft)
    }

    fn add(&mut self, automaton: Automaton, path: &'a Path, draft: &Draft<'a>) -> usize {
        let steps = draft.works.iter().map(|work| work.written).collect();
        self.sources.push(AutomatonSource { path, steps });
        self.automata.push(automaton);
        self.automata.len() - 1
    }

    /// The term variables that are live while the automaton loops.
    fn set_candidates(&self, path: &Path, automaton: &Automaton) -> Vec<(Var, Vec<Range>)> {
        let looping = (0..)
            .zip(&automaton.states)
            .filter(|(number, state)| state.loops(*number));
        let live = sorted(
            looping
                .flat_map(|(_, state)| &state.live)
                .copied()
                .collect(),
        );
        let mut sources = BTreeMap::<Var, Vec<Range>>::new();
        Node::Path(path).walk(&mut |node| {
            if let Node::Edge(test @ EdgeTest::Label(..)) = node {
                for var in node
                    .outer_variables()
                    .into_iter()
                    .filter(|var| live.contains(var))
                {
                    let test = test.clone();
                    sources
                        .entry(var)
                        .or_default()
                        .push(Range::Edge { test, var });
                }
            }
        });
        sources.retain(|&var, _| automaton.inputs.contains(&var) && !self.register(var).is_place);
        let mut candidates: Vec<_> = sources.into_iter().collect();
        candidates.sort_by_key(|&(var, _)| self.register(var).ranges.is_empty());
        candidates
    }

    /// The automaton of a path all of whose runs are followed at once.
    pub fn monitor(&mut self, path: &'a Path, by_outcome: bool) -> usize {
        if let Some(&known) = self.monitors.get(&std::ptr::from_ref(path)) {
            return known;
        }
        let (draft, start) = self.draft(path);
        let mut automaton = Automaton::new(
            &draft,
            start,
            self.reads(Node::Path(path)),
            Vec::new(),
            self,
        );
        automaton.by_outcome = by_outcome;
        self.monitors.insert(path, automaton.number);
        self.add(automaton, path, &draft)
    }
}
