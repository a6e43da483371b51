//! The intersection of a graph and an automaton, built whole: the compact answer to a query with
//! captures.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::thread::{Thread, Walk};
use super::trace::{Note, Trace};
use super::value::Stored;
use super::{Evaluation, Holds};
use crate::engine::domain::StepId;
use crate::engine::plan::{Event, Goal};

/// Only what lies on a way from a start to acceptance has a distance and arcs.
#[derive(Default)]
pub struct Intersection {
    pub points: Vec<Point>,
    pub starts: Vec<usize>,
    numbers: FxHashMap<Thread, usize>,
}

pub struct Point {
    pub thread: Thread,
    pub arcs: Vec<Arc>,
    pub accepts: Option<(Stored, Holds)>,
    /// The fewest edges to acceptance.
    pub distance: Option<u32>,
}

pub struct Arc {
    pub target: usize,
    pub step: Option<StepId>,
    pub notes: Vec<Note>,
}

impl Arc {
    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.notes.iter().filter_map(|note| match note {
            Note::Capture(event, _) => Some(*event),
            _ => None,
        })
    }
}

impl Intersection {
    fn number(&mut self, thread: Thread) -> usize {
        *self.numbers.entry(thread).or_insert_with(|| {
            self.points.push(Point {
                thread,
                arcs: Vec::new(),
                accepts: None,
                distance: None,
            });
            self.points.len() - 1
        })
    }

    fn trim(&mut self) {
        let mut entering = vec![Vec::new(); self.points.len()];
        let mut pending = VecDeque::new();
        for (number, point) in self.points.iter().enumerate() {
            for arc in &point.arcs {
                entering[arc.target].push((number, arc.step.is_some()));
            }
            pending.extend(point.accepts.map(|_| (number, 0)));
        }
        while let Some((number, distance)) = pending.pop_front() {
            if self.points[number].distance.is_none() {
                self.points[number].distance = Some(distance);
                for &(source, takes_edge) in &entering[number] {
                    if takes_edge {
                        pending.push_back((source, distance + 1));
                    } else {
                        pending.push_front((source, distance));
                    }
                }
            }
        }
        let is_useful: Vec<bool> = self
            .points
            .iter()
            .map(|point| point.distance.is_some())
            .collect();
        self.starts.retain(|&start| is_useful[start]);
        for point in &mut self.points {
            point.arcs.retain(|arc| is_useful[arc.target]);
        }
    }
}

impl<'a> Evaluation<'a> {
    pub(super) fn intersect(&mut self, walk: Walk<'a>) -> Intersection {
        let automaton = walk.automaton;
        self.index_features();
        let tracing = std::mem::replace(&mut self.tracing, true);
        let mut all = Intersection::default();
        self.aside(&automaton.registers, &automaton.inputs, |this| {
            let bindings = this.pack(&automaton.states[0].live);
            for node in this.starting_nodes(automaton) {
                let start = all.number(this.first_thread(node, bindings));
                all.starts.push(start);
            }
            let mut done = 0;
            while done < all.points.len() && this.pay() {
                let thread = all.points[done].thread;
                let mut arcs = Vec::new();
                let mut sink = |this: &mut Self, reached, trace, step| {
                    let (target, notes) = (all.number(reached), this.notes_of(trace));
                    arcs.push(Arc {
                        target,
                        step,
                        notes,
                    });
                };
                this.act(walk, thread, Trace::NONE, &mut sink);
                this.travel(walk, thread, Trace::NONE, &mut sink);
                all.points[done].arcs = arcs;
                all.points[done].accepts = this.accept(automaton, thread);
                this.limit_threads(all.points.len() * 4);
                done += 1;
            }
        });
        self.tracing = tracing;
        all.trim();
        all
    }

    /// The search's automaton, if the search is one path with captures in its head.
    pub(super) fn sole_listing(&mut self) -> Option<Walk<'a>> {
        let plan = &self.engine.search;
        let Goal::Path(number) = plan.goal else {
            return None;
        };
        self.begin(plan);
        let automaton = &plan.automata[number];
        (!automaton.listed.is_empty()).then_some(Walk::new(automaton, true))
    }

    /// The trimmed intersection as an `.edges` graph, if the search is one path that lists captures.
    pub fn intersection_edges(&mut self) -> Option<String> {
        let walk = self.sole_listing()?;
        let all = self.intersect(walk);
        let mut copies = FxHashMap::default();
        let name = |point: &Point| {
            let vertex = self.nodes[point.thread.node.0 as usize].vertex;
            let copy = copies.entry(vertex).or_insert(0);
            *copy += usize::from(point.distance.is_some());
            format!("{}@{copy}", self.graph.vertex_name(vertex))
        };
        let names: Vec<String> = all.points.iter().map(name).collect();
        let mut lines: Vec<String> = all
            .starts
            .iter()
            .map(|&start| format!("start skip {}\n", names[start]))
            .collect();
        for (point, source) in all.points.iter().zip(&names) {
            for (number, arc) in point.arcs.iter().enumerate() {
                let labels = self.arc_labels(walk, arc);
                let vertex = |at: usize| match at {
                    0 => source.clone(),
                    _ if at == labels.len() => names[arc.target].clone(),
                    _ => format!("{source}.{number}.{at}"),
                };
                let line = |(at, label)| format!("{} {label} {}\n", vertex(at), vertex(at + 1));
                lines.extend(labels.iter().enumerate().map(line));
            }
            lines.extend(point.accepts.map(|_| format!("{source} skip accept\n")));
        }
        let mut seen = FxHashSet::default();
        let distinct = lines.iter().filter(|&line| seen.insert(line));
        Some(distinct.map(String::as_str).collect())
    }

    fn arc_labels(&self, walk: Walk, arc: &Arc) -> Vec<String> {
        let edge = arc
            .step
            .map(|step| self.graph.label_text(self.steps[step.0 as usize].edge));
        let mut labels: Vec<String> = edge.into_iter().collect();
        for event in arc.events() {
            let (Event::Open(var) | Event::Close(var) | Event::Edge(var)) = event;
            let name = self.plan.register(var).name;
            if walk.automaton.listed.contains(&var) {
                if !matches!(event, Event::Close(_)) {
                    labels.insert(0, format!("open({name})"));
                }
                if !matches!(event, Event::Open(_)) {
                    labels.push(format!("close({name})"));
                }
            }
        }
        if labels.is_empty() {
            labels.push("skip".to_owned());
        }
        labels
    }
}
