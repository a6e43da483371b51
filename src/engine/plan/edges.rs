//! Turns tests of edges into goals.

use super::features::callee_variable;
use super::lower::{Lowering, Setting, gated};
use super::shape::Shape;
use super::{Chore, Event, Goal, variables_of};
use crate::query::Schedule;
use crate::query::core::{Condition, EdgeTest, Kind, Var};
use crate::query::visit::Node;

impl Lowering<'_> {
    /// A whole test of an edge, or all that a `!` denies.
    pub fn edge(&mut self, test: &EdgeTest) -> Goal {
        let goal = self.edge_part(test);
        let asks_callee = |goal: &Goal| match goal {
            Goal::Runs(_) => true,
            Goal::Atom(Condition::Fact(id, _)) => {
                matches!(self.program.fact(*id).schedule, Schedule::Keyed { .. })
            }
            _ => false,
        };
        if !goal.has_positive(&asks_callee) {
            return goal;
        }
        let variables = self.uses(test);
        let mut compared = variables.clone();
        compared.retain(|&var| Some(var) != callee_variable(test));
        Goal::EachCallee {
            goal: goal.into(),
            variables,
            compared,
        }
    }

    fn edge_part(&mut self, test: &EdgeTest) -> Goal {
        match test {
            EdgeTest::Any => Goal::TRUE,
            EdgeTest::Label(name, arguments) => Goal::Label(*name, arguments.clone()),
            EdgeTest::Runs(pattern) => Goal::Runs(pattern.clone()),
            EdgeTest::Not(inner) => {
                let trigger = self.vocabulary.trigger(inner, self.program);
                let goal = gated(trigger, self.edge(inner));
                self.negation(&**inner, goal)
            }
            EdgeTest::And(parts) => Goal::all(parts.iter().map(|part| self.edge_part(part))),
            EdgeTest::Or(parts) => {
                let mut alternatives = Vec::new();
                for part in parts {
                    let trigger = self.vocabulary.trigger(part, self.program);
                    alternatives.push(gated(trigger, self.edge_part(part)));
                }
                Goal::Any(alternatives)
            }
            EdgeTest::Where(inner, condition) => {
                let setting = Setting {
                    callee: callee_variable(inner),
                    ..Setting::WITHIN_PATH
                };
                Goal::all([self.edge_part(inner), self.condition(condition, setting)])
            }
            EdgeTest::Local(vars, inner) => {
                let mut goal = self.edge_part(inner);
                if !self.slots(vars).is_empty() && self.slots(&self.uses(test)).is_empty() {
                    goal = Goal::Sealed(goal.into());
                }
                let goal = Goal::Local(self.with_helpers(vars), goal.into());
                self.tabled(test, goal)
            }
            EdgeTest::Capture(inner, var) => {
                let note = Chore::Note(Event::Edge(*var));
                let chores = self.capture_chores(*var).into_iter().chain([note]);
                Goal::all(
                    [self.edge_part(inner)]
                        .into_iter()
                        .chain(chores.map(Goal::Chore)),
                )
            }
        }
    }

    /// A test is worth a table if it has a condition, and can have one if its answer depends on
    /// nothing but the step and the values of term variables.
    fn tabled(&mut self, test: &EdgeTest, goal: Goal) -> Goal {
        let variables = variables_of(test);
        let is_term = |&var: &Var| {
            let register = self.register(var);
            register.kind != Kind::Value && !register.is_capture() && !register.is_place
        };
        let node = Node::Edge(test);
        if !variables.iter().all(is_term)
            || !node.any(|part| matches!(part, Node::Condition(_)))
            || node.any(|part| matches!(part, Node::Path(_)))
        {
            return goal;
        }
        let count = self.tables.len();
        Goal::Tabled {
            table: *self
                .tables
                .entry(Shape::of(test, &variables))
                .or_insert(count),
            variables,
            goal: goal.into(),
        }
    }

    /// What is done on each edge of a capture.
    pub fn capture_chores(&self, var: Var) -> Vec<Chore> {
        let register = self.register(var);
        let is_place = register.is_place && register.kind != Kind::Capture;
        let count = |counter| Chore::Count {
            counter,
            limit: None,
        };
        let chores = [
            is_place.then_some(Chore::SetToEdge(var)),
            register.length.map(count),
            register.labels.map(Chore::Record),
        ];
        chores.into_iter().flatten().collect()
    }
}
