//! Lists the sub-paths that captures match.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::intersection::{Arc, Intersection};
use super::thread::Walk;
use super::trace::{Note, Trace};
use super::value::{Form, Stored, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Next};
use crate::engine::plan::Event;
use crate::graph::VertexId;
use crate::query::core::Var;

/// A capture's value is a list of letters, newest first: the empty tuple, or
/// `[earlier letters, vertex, starts a sub-path, edges so far]`.
const NO_LETTERS: Value = Value::Stored(Stored::EMPTY);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Letter {
    Start(VertexId),
    Go(VertexId),
}

/// A path into the intersection, with what it has captured.
#[derive(Clone)]
struct Partial {
    point: usize,
    length: u32,
    trace: Trace,
    /// For each listed capture, its letters and how many of its `as` are open.
    captures: SmallVec<[(Value, u32); 2]>,
}

impl<'a> Evaluation<'a> {
    /// Gives each distinct list of sub-paths, shortest path first. As the distance to acceptance is
    /// known, each row costs only its own length, however many rows there are.
    pub(super) fn list_matches(
        &mut self,
        walk: Walk<'a>,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let (all, listed) = (self.intersect(walk), &walk.automaton.listed);
        let prefixes: Vec<_> = listed
            .iter()
            .map(|&var| self.prefixes(self.get(var)))
            .collect();
        let start = |&point: &usize| Partial {
            point,
            length: 0,
            trace: Trace::NONE,
            captures: smallvec![(NO_LETTERS, 0); listed.len()],
        };
        let mut partials: Vec<Partial> = all.starts.iter().rev().map(start).collect();
        let rank = |partial: &Partial| {
            Reverse(partial.length + all.points[partial.point].distance.unwrap_or(0))
        };
        let mut pending: BinaryHeap<_> = partials.iter().map(rank).zip(0..).collect();
        let mut seen = FxHashSet::default();
        while let Some((_, number)) = pending.pop().filter(|_| self.pay()) {
            let partial: Partial = Clone::clone(&partials[number]);
            if !seen.insert((partial.point, partial.captures.clone())) {
                continue;
            }
            self.limit_threads(partials.len() * 4);
            let point = &all.points[partial.point];
            if let Some((outputs, holds)) = point.accepts
                && let Some(mut frame) = frame.and(holds)
            {
                frame.trace = self.note(frame.trace, Note::Path(partial.trace));
                let letters: Vec<Value> = partial
                    .captures
                    .iter()
                    .map(|&(letters, _)| letters)
                    .collect();
                let letters = self.values.store(Form::Tuple, &letters);
                self.unify_all(
                    &walk.automaton.outputs,
                    outputs,
                    0,
                    frame,
                    &mut |this, frame| this.unify_all(listed, letters, 0, frame, next),
                )?;
            }
            for arc in point.arcs.iter().rev() {
                let longer = self.extend(&all, listed, &partial, arc);
                let mut each = listed.iter().zip(&longer.captures).zip(&prefixes);
                if each.all(|((&var, &(letters, _)), prefixes)| {
                    self.may_lead_on(var, letters, prefixes.as_ref())
                }) {
                    pending.push((rank(&longer), partials.len()));
                    partials.push(longer);
                }
            }
        }
        GO_ON
    }

    /// The beginnings of a capture that another path has already bound.
    fn prefixes(&self, bound: Value) -> Option<FxHashSet<Value>> {
        let earlier = |&letters: &Value| self.values.tuple(letters).first().copied();
        (bound != Value::Free).then(|| std::iter::successors(Some(bound), earlier).collect())
    }

    /// Only a capture in the head streams without end.
    fn may_lead_on(&self, var: Var, letters: Value, prefixes: Option<&FxHashSet<Value>>) -> bool {
        match prefixes {
            Some(prefixes) => prefixes.contains(&letters),
            None => {
                self.plan.register(var).in_head
                    || self.edges_in(letters) as usize <= self.graph.edges().len()
            }
        }
    }

    fn edges_in(&self, letters: Value) -> i64 {
        let count = self.values.tuple(letters).last();
        count
            .and_then(|&count| self.values.number(count))
            .unwrap_or(0)
    }

    fn extend(
        &mut self,
        all: &Intersection,
        listed: &[Var],
        partial: &Partial,
        arc: &Arc,
    ) -> Partial {
        let notes = arc.notes.iter().copied().chain(arc.step.map(Note::Step));
        let mut longer = Partial {
            point: arc.target,
            length: partial.length + u32::from(arc.step.is_some()),
            trace: notes.fold(partial.trace, |trace, note| self.note(trace, note)),
            captures: partial.captures.clone(),
        };
        for (&var, (letters, open)) in listed.iter().zip(&mut longer.captures) {
            for letter in self.letters(all, partial.point, arc, var, open) {
                let (vertex, starts) = match letter {
                    Letter::Start(vertex) => (vertex, 1),
                    Letter::Go(vertex) => (vertex, 0),
                };
                let edges = Value::Int(self.edges_in(*letters) + 1 - starts);
                *letters = self.values.make(
                    Form::Tuple,
                    &[*letters, Value::Vertex(vertex), Value::Int(starts), edges],
                );
            }
        }
        longer
    }

    /// What an arc adds to the capture `var`. An `as $x` within another adds nothing.
    pub(super) fn letters(
        &self,
        all: &Intersection,
        source: usize,
        arc: &Arc,
        var: Var,
        open: &mut u32,
    ) -> SmallVec<[Letter; 2]> {
        let vertex = |point: usize| self.nodes[all.points[point].thread.node.0 as usize].vertex;
        let (start, go) = (
            Letter::Start(vertex(source)),
            Letter::Go(vertex(arc.target)),
        );
        let has = |event| arc.events().any(|other| other == event);
        let before = *open;
        *open = before + u32::from(has(Event::Open(var))) - u32::from(has(Event::Close(var)));
        match (before, arc.step) {
            (0, None) if *open > 0 => smallvec![start],
            (0, Some(_)) if has(Event::Edge(var)) => smallvec![start, go],
            (1.., Some(_)) => smallvec![go],
            _ => SmallVec::new(),
        }
    }

    pub(super) fn sub_paths(&self, mut letters: Value) -> Vec<Vec<String>> {
        let (mut paths, mut path) = (Vec::new(), Vec::new());
        while let [earlier, vertex, starts, _] = *self.values.tuple(letters) {
            path.push(self.values.text(vertex));
            if starts == Value::Int(1) {
                paths.push(path.drain(..).rev().collect());
            }
            letters = earlier;
        }
        paths.reverse();
        paths
    }
}
