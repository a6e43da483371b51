//! Turns tests of edges into goals.

use super::features::callee_variable;
use super::lower::{Lowering, Setting};
use super::shape::Shape;
use super::{Action, CaptureEvent, Goal, Shared, Tabled};
use crate::query::Schedule;
use crate::query::core::{Condition, EdgeTest, Kind, ValueSource, Var};
use crate::query::visit::Node;

impl<'a> Lowering<'a, '_> {
    /// A whole test of an edge, or all that a `!` denies.
    pub fn edge(&mut self, test: &'a EdgeTest) -> Goal {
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
        let variables = self.uses(Node::Edge(test));
        let mut compared = variables.clone();
        compared.retain(|&var| Some(var) != callee_variable(test));
        Goal::EachCallee {
            goal: goal.into(),
            variables,
            compared,
        }
    }

    fn edge_part(&mut self, test: &'a EdgeTest) -> Goal {
        match test {
            EdgeTest::Any => Goal::TRUE,
            EdgeTest::Label(name, arguments) => Goal::Label(*name, arguments.clone()),
            EdgeTest::Runs(pattern) => Goal::Runs(pattern.clone()),
            EdgeTest::Code(step) => Goal::Code(step.clone()),
            EdgeTest::Not(inner) => {
                let trigger = self.vocabulary.trigger(inner, self.program);
                let goal = self.edge(inner);
                self.negation(Node::Edge(inner), trigger, goal)
            }
            EdgeTest::And(parts) => Goal::all(parts.iter().map(|part| self.edge_part(part))),
            EdgeTest::Or(_) | EdgeTest::Local(..) => self.scoped(test, &[]),
            EdgeTest::Where(inner, condition) => {
                let setting = Setting {
                    callee: callee_variable(inner),
                    ..Setting::WITHIN_PATH
                };
                Goal::all([self.edge_part(inner), self.condition(condition, setting)])
            }
            EdgeTest::Capture(inner, var) => {
                let actions = self.edge_capture_actions(*var).into_iter();
                Goal::all(
                    [self.edge_part(inner)]
                        .into_iter()
                        .chain(actions.map(Goal::Action)),
                )
            }
        }
    }

    /// A test within the scope of `locals`. Each alternative becomes a scope of its own, so that those of
    /// nested definitions end up in one list, and each can be shared or tabled.
    fn scoped(&mut self, test: &'a EdgeTest, locals: &[Var]) -> Goal {
        match test {
            EdgeTest::Local(vars, inner) => return self.scoped(inner, &[locals, vars].concat()),
            EdgeTest::Or(parts) => {
                let lower = |part| {
                    (
                        self.vocabulary.trigger(part, self.program),
                        self.scoped(part, locals),
                    )
                };
                return Goal::any(parts.iter().map(lower));
            }
            _ => {}
        }
        let (own, outer): (Vec<_>, Vec<_>) = Node::Edge(test)
            .outer_variables()
            .into_iter()
            .partition(|it| locals.contains(it));
        let goal = self.edge_part(test);
        if own.is_empty() {
            return goal;
        }
        let mut to_free = self.to_free(&own);
        let goal = if !self.slots(&own).is_empty() && self.slots(&outer).is_empty() {
            to_free.retain(|&var| self.register(var).kind != Kind::Value);
            Goal::local(to_free, Goal::Sealed(goal.into()))
        } else {
            Goal::local(to_free, goal)
        };
        self.memoised(test, outer, goal)
    }

    /// Only a test with a condition is worth a table.
    fn memoised(&mut self, test: &EdgeTest, variables: Vec<Var>, goal: Goal) -> Goal {
        let node = Node::Edge(test);
        // A table would forget the row of the program's facts that a trace is to show.
        let reads_stratum = |part: Node| {
            matches!(part, Node::Condition(Condition::Fact(id, _))
                if matches!(self.program.fact(*id).schedule, Schedule::Stratum { .. }))
        };
        if !node.any(|part| matches!(part, Node::Condition(_)))
            || node.any(reads_stratum)
            || node.any(|part| matches!(part, Node::Path(_)))
        {
            return goal;
        }
        let shape = Shape::of(test, &variables);
        if self.is_static(node, &variables) {
            let labels = &mut self.vocabulary.shared_labels;
            let count = labels.len() as u32;
            let number = *labels
                .entry((variables.len(), shape.bytes))
                .or_insert(count);
            return Goal::Shared(
                Shared {
                    number,
                    values: variables,
                    goal,
                }
                .into(),
            );
        }
        let is_term = |&var: &Var| {
            let register = self.register(var);
            register.kind != Kind::Value && !register.is_capture() && !register.is_place
        };
        if !variables.iter().all(is_term) {
            return goal;
        }
        let count = self.tables.len();
        let table = *self.tables.entry(shape).or_insert(count);
        Goal::Tabled(
            Tabled {
                table,
                variables,
                goal,
            }
            .into(),
        )
    }

    /// Whether all that a test asks of a path is that its `outer` variables, which are `#v`s, have
    /// certain values of the step.
    fn is_static(&self, test: Node, outer: &[Var]) -> bool {
        let is_value = |var: Var| self.register(var).kind == Kind::Value;
        let has = |node: Node, test: &dyn Fn(Var) -> bool| {
            let mut found = false;
            node.each_variable(&mut |var| found |= test(var));
            found
        };
        let is_dynamic = |node: Node| match node {
            Node::Edge(EdgeTest::Capture(..)) => true,
            Node::Edge(EdgeTest::Not(_)) => has(node, &is_value),
            Node::Condition(condition) => match condition {
                Condition::Known(_) | Condition::Unset(_) => true,
                Condition::SameValue { source, .. } => matches!(source, ValueSource::Value(_)),
                Condition::Builtin(builtin, _) => builtin.tests_value(),
                Condition::Not(_)
                | Condition::Maybe(_)
                | Condition::Surely(_)
                | Condition::Inevitably(_)
                | Condition::Ever(_) => has(node, &is_value),
                _ => false,
            },
            _ => false,
        };
        let is_misplaced =
            |var| is_value(var) != outer.contains(&var) || self.register(var).is_place;
        !has(test, &is_misplaced) && !test.any(is_dynamic)
    }

    /// What is done on an edge that is a whole capture.
    pub fn edge_capture_actions(&self, var: Var) -> Vec<Action> {
        [
            self.capture_actions(var),
            vec![Action::Note(CaptureEvent::Edge(var))],
        ]
        .concat()
    }

    /// What is done on each edge of a capture.
    pub fn capture_actions(&self, var: Var) -> Vec<Action> {
        let register = self.register(var);
        let is_place = register.is_place && register.kind != Kind::Capture;
        let count = |counter| Action::Count {
            counter,
            limit: None,
        };
        let actions = [
            is_place.then_some(Action::SetToEdge(var)),
            register.length.map(count),
            register.labels.map(Action::Record),
        ];
        actions.into_iter().flatten().collect()
    }
}
