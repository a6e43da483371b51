//! Variables that are read before anything binds them.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::value::{Items, Value};
use super::{Evaluation, Flow, Frame, GO_ON, Next};
use crate::engine::domain::{Callee, StepId};
use crate::engine::plan::Goal;
use crate::graph::{EdgeId, VertexId};
use crate::query::Schedule;
use crate::query::core::{EdgeTest, FactId, Range, Var};

/// Values in the order in which they were found, each once.
#[derive(Default)]
struct Found {
    values: Vec<Value>,
    seen: FxHashSet<Value>,
}

impl<'a> Evaluation<'a> {
    /// Solves `goal` with each value that `var` ranges over.
    #[cold]
    pub(super) fn for_each_value(
        &mut self,
        var: Var,
        goal: &'a Goal,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        if self.trial.is_some() {
            return self.cannot_tell();
        }
        for &value in self.range(var).iter() {
            if !self.pay() {
                break;
            }
            self.assign(var, value, frame, &mut |this, frame| {
                this.solve(goal, frame, next)
            })?;
        }
        GO_ON
    }

    pub(super) fn range(&mut self, var: Var) -> Rc<[Value]> {
        if let Some(known) = self.memo.ranges.get(&var) {
            return known.clone();
        }
        let values = self.values_in_all(&self.plan.register(var).ranges);
        self.memo.ranges.insert(var, values.clone());
        values
    }

    pub(super) fn values_in_all(&mut self, ranges: &'a [Range]) -> Rc<[Value]> {
        let mut found = Found::default();
        for range in ranges {
            for value in self.values_in(range) {
                if value != Value::Free && found.seen.insert(self.values.canonical(value)) {
                    found.values.push(value);
                }
            }
        }
        found.values.into()
    }

    fn values_in(&mut self, range: &'a Range) -> Vec<Value> {
        let graph = self.graph;
        match range {
            Range::Edge { test, var } => self.values_on_edges(test, *var),
            Range::Vertices => (0..graph.vertex_count() as u32)
                .map(VertexId)
                .map(Value::Vertex)
                .collect(),
            Range::Counts => (0..=graph.edges().len() as i64).map(Value::Int).collect(),
            Range::Column(fact, column) => self.values_in_column(*fact, *column),
            Range::Constant(pattern) => {
                self.construct(pattern).ok().flatten().into_iter().collect()
            }
            Range::Terms => graph.terms.ids().map(Value::Term).collect(),
        }
    }

    fn values_on_edges(&mut self, test: &'a EdgeTest, var: Var) -> Vec<Value> {
        let all: Vec<Var> = (0..self.registers.len() as u16).map(Var).collect();
        let mut found = Found::default();
        self.aside(&all, &[], |this| {
            let mut take = |this: &mut Self, _| {
                if found.seen.insert(this.get(var)) {
                    found.values.push(this.get(var));
                }
                GO_ON
            };
            match test {
                EdgeTest::Label(name, arguments) => {
                    let mut labels = FxHashSet::default();
                    for (edge, number) in this.graph.edges().iter().zip(0..) {
                        if labels.insert((edge.label, edge.arguments)) {
                            let terms = Items::Terms(this.graph.arguments(EdgeId(number)));
                            _ = this.match_name(
                                *name,
                                edge.label,
                                Frame::new(false),
                                &mut |this, frame| {
                                    this.match_list(arguments, terms, frame, &mut take)
                                },
                            );
                        }
                    }
                }
                EdgeTest::Runs(pattern) => {
                    for (edge, callee) in this.calls() {
                        if let Some(call) = this.graph.call(edge) {
                            this.renamed = Some((call, callee.name));
                            _ = this.match_term(
                                pattern,
                                Value::Term(call),
                                Frame::new(false),
                                &mut take,
                            );
                        }
                    }
                }
                _ => {}
            }
        });
        found.values
    }

    fn calls(&self) -> Vec<(EdgeId, Callee)> {
        let callees = |(step, number): (&crate::engine::domain::Step, u32)| {
            let edge = step.edge;
            self.domain
                .callees(StepId(number))
                .iter()
                .map(move |&callee| (edge, callee))
        };
        self.steps.iter().zip(0..).flat_map(callees).collect()
    }

    /// Of a keyed fact, only the rows of this function and its callees can matter here.
    fn values_in_column(&mut self, fact: FactId, column: usize) -> Vec<Value> {
        let (engine, function) = (self.engine, self.function_name());
        let stated = engine.facts[fact.index()].table.rows().iter();
        let mut found: Vec<Value> = stated
            .map(|(row, _)| self.values.import(&row[column], function))
            .collect();
        let Schedule::Keyed { key, .. } = engine.facts[fact.index()].schedule else {
            return found;
        };
        let own = self.own.clone();
        let of_callee =
            |(_, callee): (_, Callee)| Some((callee.name, self.world.facts(callee.body?)?));
        let known: Vec<_> = self.calls().into_iter().filter_map(of_callee).collect();
        for (name, facts) in known.into_iter().chain([(function, &own)]) {
            for (_, row) in facts.of(fact) {
                found.push(if column == key {
                    Value::Name(name)
                } else {
                    self.values
                        .import(&row.arguments[column - usize::from(column > key)], function)
                });
            }
        }
        found
    }
}
