//! Lists the sub-paths that captures match, by an A* search of the intersection whose estimate is exact.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::{Arc, Intersection};
use crate::engine::matcher::{Flow, Form, GO_ON, Stored, Value, Values};
use crate::engine::plan::CaptureEvent;
use crate::engine::search::TakeMatch;
use crate::engine::witness::{Note, Trace};
use crate::graph::VertexId;
use crate::query::core::Var;

/// A capture's value is a list of letters, newest first: the empty tuple, or
/// `[earlier letters, vertex, starts a sub-path, edges so far]`.
const NO_LETTERS: Value = Value::Stored(Stored::EMPTY);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Letter {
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

impl Intersection<'_> {
    /// Gives each distinct list of sub-paths, shortest path first. As the distance to acceptance is
    /// known, each row costs only its own length, however many rows there are. `bound` has the values
    /// that other paths have given the captures.
    pub fn list(&self, bound: &[Value], take: TakeMatch) -> Flow {
        let (listed, budget) = (&self.automaton.listed, &self.run.budget);
        let prefixes: Vec<_> = bound.iter().map(|&it| self.prefixes(it)).collect();
        let start = |&point: &usize| Partial {
            point,
            length: 0,
            trace: Trace::NONE,
            captures: smallvec![(NO_LETTERS, 0); listed.len()],
        };
        let mut partials: Vec<Partial> = self.starts.iter().rev().map(start).collect();
        let rank = |partial: &Partial| {
            Reverse(partial.length + self.points[partial.point].distance.unwrap_or(0))
        };
        let mut pending: BinaryHeap<_> = partials.iter().map(rank).zip(0..).collect();
        let mut seen = FxHashSet::default();
        while let Some((_, number)) = pending.pop().filter(|_| budget.pay()) {
            let partial: Partial = Clone::clone(&partials[number]);
            if !seen.insert((partial.point, partial.captures.clone())) {
                continue;
            }
            budget.limit_threads(partials.len() * 4);
            let point = &self.points[partial.point];
            if let Some((outputs, holds)) = point.accepts {
                let mut values = self.run.values.tuple(Value::Stored(outputs));
                values.extend(partial.captures.iter().map(|it| it.0));
                take(&values, holds, partial.trace)?;
            }
            for arc in point.arcs.iter().rev() {
                let longer = self.extend(&partial, arc);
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
        let earlier = |&letters: &Value| self.run.values.tuple(letters).first().copied();
        (bound != Value::Free).then(|| std::iter::successors(Some(bound), earlier).collect())
    }

    /// Only a capture in the head streams without end.
    fn may_lead_on(&self, var: Var, letters: Value, prefixes: Option<&FxHashSet<Value>>) -> bool {
        match prefixes {
            Some(prefixes) => prefixes.contains(&letters),
            None => {
                self.run.plan.register(var).in_head
                    || self.edges_in(letters) as usize <= self.run.graph.graph.edges().len()
            }
        }
    }

    fn edges_in(&self, letters: Value) -> i64 {
        let count = self.run.values.tuple(letters).pop();
        count
            .and_then(|count| self.run.values.number(count))
            .unwrap_or(0)
    }

    fn extend(&self, partial: &Partial, arc: &Arc) -> Partial {
        let notes = arc
            .notes
            .iter()
            .copied()
            .chain(arc.step.map(|it| Note::Steps(it, 1)));
        let mut longer = Partial {
            point: arc.target,
            length: partial.length + u32::from(arc.step.is_some()),
            trace: notes.fold(partial.trace, |trace, note| {
                self.run.witnesses.note(trace, note)
            }),
            captures: partial.captures.clone(),
        };
        for (&var, (letters, open)) in self.automaton.listed.iter().zip(&mut longer.captures) {
            for letter in self.letters(partial.point, arc, var, open) {
                let (vertex, starts) = match letter {
                    Letter::Start(vertex) => (vertex, 1),
                    Letter::Go(vertex) => (vertex, 0),
                };
                let edges = Value::Int(self.edges_in(*letters) + 1 - starts);
                *letters = self.run.values.make(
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
        source: usize,
        arc: &Arc,
        var: Var,
        open: &mut u32,
    ) -> SmallVec<[Letter; 2]> {
        let (start, go) = (
            Letter::Start(self.vertex(source)),
            Letter::Go(self.vertex(arc.target)),
        );
        let has = |event| arc.events().any(|other| other == event);
        let before = *open;
        *open = before + u32::from(has(CaptureEvent::Open(var)))
            - u32::from(has(CaptureEvent::Close(var)));
        match (before, arc.step) {
            (0, None) if *open > 0 => smallvec![start],
            (0, Some(_)) if has(CaptureEvent::Edge(var)) => smallvec![start, go],
            (1.., Some(_)) => smallvec![go],
            _ => SmallVec::new(),
        }
    }
}

/// The value of a listed capture, as the names of the vertices of each sub-path.
pub fn sub_paths(values: Values, mut letters: Value) -> Vec<Vec<String>> {
    let (mut paths, mut path) = (Vec::new(), Vec::new());
    while let [earlier, vertex, starts, _] = *values.tuple(letters) {
        path.push(values.text(vertex));
        if starts == Value::Int(1) {
            paths.push(path.drain(..).rev().collect());
        }
        letters = earlier;
    }
    paths.reverse();
    paths
}
