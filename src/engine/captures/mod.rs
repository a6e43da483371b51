//! Paths whose captures are listed, as in `$x: (a as $x | b)*`, which can have endlessly many rows.
//!
//! Their compact answer is the intersection of the graph and the automaton, built whole and trimmed,
//! as Santini does. Rows are listed from it, shortest first, and counted without being listed.

mod count;
mod listing;

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

pub use self::listing::sub_paths;
use super::domain::StepId;
use super::matcher::{Stored, Value};
use super::plan::{Automaton, CaptureEvent, Goal};
use super::run::QueryRun;
use super::search::{Product, Thread};
use super::solver::Holds;
use super::witness::{Note, Trace};
use crate::graph::VertexId;

/// Only what lies on a way from a start to acceptance has a distance and arcs.
pub struct Intersection<'a> {
    run: &'a QueryRun<'a>,
    automaton: &'a Automaton,
    points: Vec<Point>,
    starts: Vec<usize>,
    numbers: FxHashMap<Thread, usize>,
}

struct Point {
    thread: Thread,
    arcs: Vec<Arc>,
    accepts: Option<(Stored, Holds)>,
    /// The fewest edges to acceptance.
    distance: Option<u32>,
}

struct Arc {
    target: usize,
    step: Option<StepId>,
    notes: Vec<Note>,
}

impl Arc {
    fn events(&self) -> impl Iterator<Item = CaptureEvent> {
        self.notes.iter().filter_map(|note| match note {
            Note::Capture(event, _) => Some(*event),
            _ => None,
        })
    }
}

impl<'a> Intersection<'a> {
    pub fn new(
        run: &'a QueryRun<'a>,
        automaton: &'a Automaton,
        inputs: &[Value],
        only_yes: bool,
    ) -> Self {
        let product = Product {
            only_yes,
            tracing: true,
            ..Product::new(run, automaton, inputs)
        };
        let (points, starts, numbers) = Default::default();
        let mut all = Self {
            run,
            automaton,
            points,
            starts,
            numbers,
        };
        let bindings = product.bindings(0);
        for node in product.starting_nodes() {
            let start = all.number(product.first_thread(node, bindings));
            all.starts.push(start);
        }
        let mut done = 0;
        while done < all.points.len() && run.budget.pay() {
            let thread = all.points[done].thread;
            let mut add_arc = |reached, trace, step| {
                let (target, notes) = (all.number(reached), run.witnesses.notes_of(trace));
                all.points[done].arcs.push(Arc {
                    target,
                    step,
                    notes,
                });
            };
            product.empty_moves(thread, Trace::NONE, &mut |it, trace| {
                add_arc(it, trace, None)
            });
            if let Some(settled) = product.settle(thread) {
                product.load(settled);
                for step in run.graph.steps_from(settled.node) {
                    if let Some(moved) = product.enter(settled, step) {
                        product.moves(moved, step, Trace::NONE, &mut |it, trace| {
                            add_arc(it, trace, Some(step))
                        });
                    }
                }
            }
            all.points[done].accepts = product.accept(thread);
            run.budget.limit_threads(all.points.len() * 4);
            done += 1;
        }
        all.trim();
        all
    }

    /// That of the whole query, if it is one path that lists captures.
    pub fn of_search(run: &'a QueryRun<'a>) -> Option<Self> {
        Some(Self::new(run, sole_listing(run)?, &[], true))
    }

    fn vertex(&self, point: usize) -> VertexId {
        self.run.graph.node(self.points[point].thread.node).vertex
    }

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

    /// As the text of an `.edges` file.
    pub fn to_edges(&self) -> String {
        let mut copies = FxHashMap::default();
        let name = |point: &Point| {
            let vertex = self.run.graph.node(point.thread.node).vertex;
            let copy = copies.entry(vertex).or_insert(0);
            *copy += usize::from(point.distance.is_some());
            format!("{}@{copy}", self.run.graph.graph.vertex_name(vertex))
        };
        let names: Vec<String> = self.points.iter().map(name).collect();
        let mut lines: Vec<String> = self
            .starts
            .iter()
            .map(|&start| format!("start skip {}\n", names[start]))
            .collect();
        for (point, source) in self.points.iter().zip(&names) {
            for (number, arc) in point.arcs.iter().enumerate() {
                let labels = self.arc_labels(arc);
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
        distinct.map(String::as_str).collect()
    }

    fn arc_labels(&self, arc: &Arc) -> Vec<String> {
        let edge = arc.step.map(|step| {
            self.run
                .graph
                .graph
                .label_text(self.run.graph.step(step).edge)
        });
        let mut labels: Vec<String> = edge.into_iter().collect();
        for event in arc.events() {
            let (CaptureEvent::Open(var) | CaptureEvent::Close(var) | CaptureEvent::Edge(var)) =
                event;
            let name = self.run.plan.register(var).name;
            if self.automaton.listed.contains(&var) {
                if !matches!(event, CaptureEvent::Close(_)) {
                    labels.insert(0, format!("open({name})"));
                }
                if !matches!(event, CaptureEvent::Open(_)) {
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

fn sole_listing<'a>(run: &QueryRun<'a>) -> Option<&'a Automaton> {
    let Goal::Path(number) = run.plan.goal else {
        return None;
    };
    Some(&run.plan.automata[number]).filter(|it| !it.listed.is_empty())
}
