//! A variable that is read before anything binds it, as in `(!def($x))* use($x)`, takes each value of
//! its range in turn: all that its positive occurrences can match in this graph.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{CANNOT_TELL, Frame, Next, Probe, Solver};
use crate::engine::matcher::{Flow, GO_ON, Value};
use crate::engine::plan::Goal;
use crate::engine::relations::CalleeFacts;
use crate::graph::{EdgeId, VertexId};
use crate::query::core::{EdgeTest, FactId, Range, Var};

#[derive(Default)]
pub struct RangeCache(RefCell<FxHashMap<Var, Rc<[Value]>>>);

impl Solver<'_> {
    /// Solves `goal` with each value that `var` ranges over.
    #[cold]
    pub(super) fn for_each_value(&self, var: Var, goal: &Goal, frame: Frame, next: Next) -> Flow {
        match self.probe {
            Some(Probe::Lookahead) => return next(frame),
            Some(_) => return CANNOT_TELL,
            None => {}
        }
        let range = self.range(var);
        let mut values = range.iter().take_while(|_| self.run.budget.pay());
        values.try_for_each(|&value| {
            self.registers
                .with(var, value, || self.solve(goal, frame, next))
        })
    }

    pub fn range(&self, var: Var) -> Rc<[Value]> {
        if let Some(known) = self.run.ranges.0.borrow().get(&var) {
            return known.clone();
        }
        let values = self.values_in_all(&self.run.plan.register(var).ranges);
        self.run.ranges.0.borrow_mut().insert(var, values.clone());
        values
    }

    /// In the order in which they are found, each once.
    pub fn values_in_all(&self, ranges: &[Range]) -> Rc<[Value]> {
        let (mut seen, mut distinct) = (FxHashSet::default(), FxHashSet::default());
        let all = ranges.iter().flat_map(|range| self.values_in(range));
        let new = all.filter(|&value| value != Value::Free && seen.insert(value));
        new.filter(|&value| distinct.insert(self.run.values.canonical(value)))
            .collect()
    }

    fn values_in(&self, range: &Range) -> Vec<Value> {
        let graph = self.run.graph.graph;
        match range {
            Range::Edge { test, var } => self.values_on_edges(test, *var),
            Range::Vertices => (0..graph.vertex_count() as u32)
                .map(|it| Value::Vertex(VertexId(it)))
                .collect(),
            Range::Counts => (0..=graph.edges().len() as i64).map(Value::Int).collect(),
            Range::Column(fact, column) => self.values_in_column(*fact, *column),
            Range::Constant(pattern) => {
                Vec::from_iter(self.matcher().construct(pattern).ok().flatten())
            }
            Range::Terms => graph.terms.ids().map(Value::Term).collect(),
        }
    }

    fn values_on_edges(&self, test: &EdgeTest, var: Var) -> Vec<Value> {
        let (steps, graph, registers) =
            (self.run.graph, self.run.graph.graph, self.run.registers());
        let (solver, frame) = (Solver::new(self.run, &registers, false), Frame::new(false));
        let mut found = Vec::new();
        let mut take = |_| {
            found.push(registers.get(var));
            GO_ON
        };
        match test {
            EdgeTest::Label(name, arguments) => {
                // In a function, also the edges that no path takes.
                let edges: Vec<EdgeId> = match steps.function() {
                    Some(_) => (0..graph.edges().len() as u32).map(EdgeId).collect(),
                    None => steps
                        .examples()
                        .iter()
                        .map(|&it| steps.step(it).edge)
                        .collect(),
                };
                for edge in edges {
                    let label = (graph.edge(edge).label, graph.arguments(edge));
                    _ = solver
                        .matcher()
                        .label((*name, arguments), label, frame, &mut take);
                }
            }
            EdgeTest::Code(step) => {
                let all = steps.function().into_iter().flat_map(|it| &it.code.all);
                for found in all.filter(|it| it.pattern == step.pattern) {
                    let patterns = (crate::query::core::Name::Any, &step.arguments[..]);
                    let label = (step.pattern, &found.terms[..]);
                    _ = solver.matcher().label(patterns, label, frame, &mut take);
                }
            }
            EdgeTest::Runs(pattern) => {
                for (edge, callee) in steps.calls() {
                    if let Some(call) = graph.call(edge) {
                        _ = solver
                            .matcher()
                            .call(pattern, call, callee.name, frame, &mut take);
                    }
                }
            }
            _ => {}
        }
        found
    }

    /// Of a keyed fact, only the rows of this function and its callees can matter here.
    fn values_in_column(&self, fact: FactId, column: usize) -> Vec<Value> {
        let (relations, function) = (self.run.relations, self.run.graph.function_name());
        let import = |datum| self.run.values.import(datum, function);
        let stated = relations.get(fact).table.rows().iter();
        let mut found: Vec<Value> = stated.map(|(row, _)| import(&row[column])).collect();
        let Some(key) = relations.get(fact).key else {
            return found;
        };
        let known =
            self.run
                .graph
                .calls()
                .filter_map(|(_, callee)| match relations.of_callee(callee) {
                    CalleeFacts::Known(_, facts) => Some((callee.name, facts)),
                    _ => None,
                });
        for (name, facts) in known.chain([(function, relations.own())]) {
            found.extend(facts.of(fact).map(|(_, row)| match column == key {
                true => Value::Name(name),
                false => import(&row.arguments[column - usize::from(column > key)]),
            }));
        }
        found
    }
}
