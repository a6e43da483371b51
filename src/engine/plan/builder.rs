//! Thompson's construction: builds the automaton of a path, from its end backwards.

use rustc_hash::FxHashMap;

use super::draft::{Draft, DraftMove};
use super::lower::{Lowering, Setting};
use super::shape::Shape;
use super::{Action, CaptureEvent, Features, Goal};
use crate::query::core::{Condition, EdgeTest, Kind, Operand, Path, Recursion, RecursionId, Var};
use crate::query::visit::Node;

struct Builder<'a, 'l, 'v> {
    lowering: &'l mut Lowering<'a, 'v>,
    draft: Draft<'a>,
    /// What the enclosing captures and cuts do on every edge.
    edge_actions: Vec<Action>,
    /// The number of enclosing repetitions.
    loops: usize,
    /// Each enclosing recursion with its first state.
    recursions: Vec<(RecursionId, &'a Recursion, usize)>,
}

impl<'a> Lowering<'a, '_> {
    /// The automaton of `path`, and its first state.
    pub fn draft(&mut self, path: &'a Path) -> (Draft<'a>, usize) {
        let mut builder = Builder {
            lowering: self,
            draft: Draft {
                states: vec![Vec::new()],
                works: Vec::new(),
            },
            edge_actions: Vec::new(),
            loops: 0,
            recursions: Vec::new(),
        };
        let start = builder.path(path, 0);
        (builder.draft, start)
    }
}

impl<'a> Builder<'a, '_, '_> {
    /// The first state of `path`, which leads on to `next`.
    fn path(&mut self, path: &'a Path, next: usize) -> usize {
        match path {
            Path::Edge(test) => self.edge(path, test, Vec::new(), next),
            Path::Vertex(operand) => self.test(path, Goal::Vertex(operand.clone()), next),
            Path::OtherVertex(operand) => self.test(path, Goal::OtherVertex(operand.clone()), next),
            Path::Test(condition) => {
                let goal = self.lowering.condition(condition, Setting::WITHIN_PATH);
                self.test(path, goal, next)
            }
            Path::Given(pattern) => {
                self.test(path, Goal::Given(self.lowering.claim(pattern)), next)
            }
            Path::Sequence(parts) => parts
                .iter()
                .rev()
                .fold(next, |next, part| self.path(part, next)),
            Path::Choice(parts) => {
                let starts: Vec<usize> = parts.iter().map(|part| self.path(part, next)).collect();
                self.fork(&starts)
            }
            Path::Repeat { body, min, max } => self.repeat(body, *min, *max, next),
            Path::Counted(body, total) => self.counted(body, *total, next),
            Path::Local(vars, body) => {
                let next = self.forget(vars, next);
                self.path(body, next)
            }
            Path::Capture(body, var) => match &**body {
                Path::Edge(test) => {
                    self.edge(path, test, self.lowering.edge_capture_actions(*var), next)
                }
                _ => match only_test(body) {
                    Some(test) if self.is_mere_place(*var, test) => {
                        self.captured_test(path, test, *var, next)
                    }
                    _ => self.capture(body, *var, next),
                },
            },
            Path::Same(var) => self.same(path, *var, next),
            Path::Cut(greedy, rest) => self.cut(greedy, rest, next),
            Path::IteratedCut(greedy) => self.iterated_cut(greedy, next),
            Path::Recursion(recursion) => self.recursion(recursion, next),
            Path::Recur(id, arguments) => {
                match self.recursions.iter().rfind(|(other, ..)| other == id) {
                    Some(&(_, recursion, start)) => self.enter(recursion, arguments, start),
                    None => self.fork(&[]),
                }
            }
        }
    }

    fn state(&mut self, transitions: Vec<(Option<usize>, usize)>) -> usize {
        self.draft.states.push(transitions);
        self.draft.states.len() - 1
    }

    fn fork(&mut self, targets: &[usize]) -> usize {
        self.state(targets.iter().map(|&target| (None, target)).collect())
    }

    fn join(&mut self, state: usize, targets: [usize; 2]) {
        self.draft.states[state].extend(targets.map(|target| (None, target)));
    }

    fn work(&mut self, work: DraftMove<'a>, next: usize) -> usize {
        self.draft.works.push(work);
        self.state(vec![(Some(self.draft.works.len() - 1), next)])
    }

    fn without_edge(&mut self, goal: Goal, uses: Vec<Var>, kills: Vec<Var>, next: usize) -> usize {
        self.work(DraftMove::without_edge(goal, uses, kills), next)
    }

    fn test(&mut self, path: &'a Path, goal: Goal, next: usize) -> usize {
        let work = DraftMove::without_edge(goal, self.lowering.uses(Node::Path(path)), Vec::new());
        self.work(
            DraftMove {
                written: Some(path),
                ..work
            },
            next,
        )
    }

    fn action(&mut self, action: Action, next: usize) -> usize {
        let (uses, kills) = action.effects();
        self.without_edge(Goal::Action(action), uses, kills, next)
    }

    fn edge(
        &mut self,
        written: &'a Path,
        test: &'a EdgeTest,
        actions: Vec<Action>,
        next: usize,
    ) -> usize {
        let lowering = &mut *self.lowering;
        let mut trigger_of = |test| lowering.vocabulary.trigger(test, lowering.program);
        let mut work = DraftMove {
            written: Some(written),
            trigger: Some(trigger_of(test)),
            idle_unless: match test {
                EdgeTest::Any => Some(Features::NONE),
                EdgeTest::Not(denied) => Some(trigger_of(denied)),
                _ => None,
            },
            goal: lowering.edge(test),
            uses: lowering.uses(Node::Edge(test)),
            kills: Vec::new(),
            denies: match test {
                EdgeTest::Not(denied) => Shape::of_alternatives(denied),
                _ => Vec::new(),
            },
            needs: needs_of(test),
        };
        for action in actions.iter().chain(&self.edge_actions) {
            work.add(action.clone());
        }
        self.work(work, next)
    }

    /// Outside loops, nothing can meet the variables again, and they lapse by themselves.
    fn forget(&mut self, vars: &[Var], next: usize) -> usize {
        if self.loops == 0 {
            return next;
        }
        self.action(Action::Forget(self.lowering.with_helpers(vars)), next)
    }

    fn acting_on_edges(&mut self, actions: &[Action], path: &'a Path, next: usize) -> usize {
        self.edge_actions.extend_from_slice(actions);
        let start = self.path(path, next);
        self.edge_actions
            .truncate(self.edge_actions.len() - actions.len());
        start
    }

    fn with_register(&mut self, build: impl FnOnce(&mut Self, Var) -> usize) -> usize {
        let spare = self.lowering.spare.pop();
        let register = spare.unwrap_or_else(|| self.lowering.new_register());
        let start = build(self, register);
        self.lowering.spare.push(register);
        start
    }

    /// A start like `start` from which `end` cannot be reached without taking an edge.
    fn non_empty(&mut self, start: usize, end: usize) -> usize {
        let mut order = vec![start];
        let mut positions = FxHashMap::from_iter([(start, 0)]);
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            done += 1;
            for &(work, target) in &self.draft.states[state] {
                if state != end && !self.draft.takes_edge(work) {
                    positions.entry(target).or_insert_with(|| {
                        order.push(target);
                        order.len() - 1
                    });
                }
            }
        }
        if !positions.contains_key(&end) {
            return start;
        }
        let first = self.draft.states.len();
        for state in order {
            let mut transitions = self.draft.states[state].clone();
            transitions.retain(|_| state != end);
            for (work, target) in &mut transitions {
                if !self.draft.takes_edge(*work) {
                    *target = first + positions[target];
                }
            }
            self.state(transitions);
        }
        first
    }

    fn repeat(&mut self, body: &'a Path, min: u32, max: Option<u32>, next: usize) -> usize {
        self.loops += 1;
        let mut start = next;
        if let Some(max) = max {
            for _ in min..max {
                let round = self.path(body, start);
                start = self.fork(&[round, next]);
            }
        } else {
            start = self.fork(&[]);
            let round = self.path(body, start);
            let round = self.non_empty(round, start);
            self.join(start, [round, next]);
        }
        for _ in 0..min {
            start = self.path(body, start);
        }
        self.loops -= 1;
        start
    }

    fn counted(&mut self, body: &'a Path, total: Var, next: usize) -> usize {
        self.with_register(|builder, counter| {
            let head = builder.fork(&[]);
            builder.loops += 1;
            let round = builder.path(body, head);
            builder.loops -= 1;
            let limit = Some(total);
            let round = builder.action(Action::Count { counter, limit }, round);
            let done = builder.action(Action::Total { counter, total }, next);
            builder.join(head, [round, done]);
            builder.action(Action::Forget(vec![counter]), head)
        })
    }

    fn capture(&mut self, body: &'a Path, var: Var, next: usize) -> usize {
        let close = self.action(Action::Note(CaptureEvent::Close(var)), next);
        let actions = self.lowering.capture_actions(var);
        let mut start = self.acting_on_edges(&actions, body, close);
        if self.lowering.options.lax {
            start = self.non_empty(start, close);
        }
        if let Some(Action::SetToEdge(_)) = actions.first() {
            start = self.action(Action::SetToVertex(var), start);
        }
        self.action(Action::Note(CaptureEvent::Open(var)), start)
    }

    fn is_mere_place(&self, var: Var, test: &Condition) -> bool {
        !self.lowering.options.lax
            && matches!(self.lowering.register(var).kind, Kind::Mark | Kind::Place)
            && !self.lowering.uses(Node::Condition(test)).contains(&var)
    }

    /// A captured test of a vertex as one transition, so that it costs no thread where it fails.
    fn captured_test(
        &mut self,
        written: &'a Path,
        test: &'a Condition,
        var: Var,
        next: usize,
    ) -> usize {
        let goal = self.lowering.condition(test, Setting::WITHIN_PATH);
        let mut work =
            DraftMove::without_edge(goal, self.lowering.uses(Node::Condition(test)), Vec::new());
        work.written = Some(written);
        work.add(Action::Note(CaptureEvent::Open(var)));
        if self.lowering.register(var).is_place {
            work.add(Action::SetToVertex(var));
        }
        work.add(Action::Note(CaptureEvent::Close(var)));
        self.work(work, next)
    }

    fn same(&mut self, written: &'a Path, var: Var, next: usize) -> usize {
        let recorded = self.lowering.register(var).labels.unwrap_or(var);
        self.with_register(|builder, pending| {
            let head = builder.fork(&[]);
            let round = builder.edge(written, &EdgeTest::Any, vec![Action::Replay(pending)], head);
            let done = builder.action(Action::Replayed(pending), next);
            builder.join(head, [round, done]);
            builder.action(Action::Rewind { recorded, pending }, head)
        })
    }

    /// Starts to follow, in `runs`, all the ways in which `greedy` can match from here.
    fn watch(&mut self, greedy: &'a Path, runs: Var, next: usize) -> usize {
        let automaton = self.lowering.monitor(greedy, false);
        let reads = self.lowering.reads(Node::Path(greedy));
        let watch = Goal::Action(Action::Watch { runs, automaton });
        self.without_edge(
            Goal::all([Goal::Read(reads.clone()), watch]),
            reads,
            vec![runs],
            next,
        )
    }

    fn advance(&mut self, greedy: &'a Path, runs: Var, forbid: bool) -> Action {
        Action::Advance {
            runs,
            automaton: self.lowering.monitor(greedy, false),
            forbid,
        }
    }

    /// `rest` may not take an edge after which `greedy` would match again.
    fn cut(&mut self, greedy: &'a Path, rest: &'a Path, next: usize) -> usize {
        self.with_register(|builder, runs| {
            let forbid = builder.advance(greedy, runs, true);
            let middle = builder.acting_on_edges(&[forbid], rest, next);
            let follow = builder.advance(greedy, runs, false);
            let start = builder.acting_on_edges(&[follow], greedy, middle);
            builder.watch(greedy, runs, start)
        })
    }

    /// No round may take an edge after which an earlier round would match again.
    fn iterated_cut(&mut self, greedy: &'a Path, next: usize) -> usize {
        self.with_register(|builder, into| {
            builder.with_register(|builder, from| {
                let head = builder.fork(&[]);
                let automaton = builder.lowering.monitor(greedy, false);
                let end = builder.action(
                    Action::Unite {
                        into,
                        from,
                        automaton,
                    },
                    head,
                );
                let actions = [
                    builder.advance(greedy, into, true),
                    builder.advance(greedy, from, false),
                ];
                builder.loops += 1;
                let round = builder.acting_on_edges(&actions, greedy, end);
                builder.loops -= 1;
                let round = builder.non_empty(round, end);
                let round = builder.watch(greedy, from, round);
                builder.join(head, [round, next]);
                builder.action(Action::Forget(vec![into]), head)
            })
        })
    }

    fn recursion(&mut self, recursion: &'a Recursion, next: usize) -> usize {
        let next = self.forget(
            &[&recursion.parameters[..], &recursion.locals].concat(),
            next,
        );
        let head = self.fork(&[]);
        self.recursions.push((recursion.id, recursion, head));
        self.loops += 1;
        let body = self.path(&recursion.body, next);
        self.loops -= 1;
        self.recursions.pop();
        self.draft.states[head].push((None, body));
        self.enter(recursion, &recursion.arguments, head)
    }

    fn enter(&mut self, recursion: &Recursion, arguments: &[Operand], head: usize) -> usize {
        let arguments = arguments.to_vec();
        let uses = self
            .lowering
            .uses(Node::Path(&Path::Recur(recursion.id, arguments.clone())));
        let action = Action::Enter {
            parameters: recursion.parameters.clone(),
            arguments,
            locals: self.lowering.with_helpers(&recursion.locals),
        };
        let (_, kills) = action.effects();
        self.without_edge(Goal::Action(action), uses, kills, head)
    }
}

fn needs_of(test: &EdgeTest) -> Vec<Vec<Shape>> {
    match test {
        EdgeTest::Capture(inner, _) => needs_of(inner),
        EdgeTest::And(parts) => {
            let whole = Shape::of_alternatives(test);
            parts.iter().flat_map(needs_of).chain([whole]).collect()
        }
        _ => vec![Shape::of_alternatives(test)],
    }
}

/// The condition of `[_ where C]`.
fn only_test(path: &Path) -> Option<&Condition> {
    match path {
        Path::Test(condition) => Some(condition),
        Path::Sequence(parts) if let [only] = &parts[..] => only_test(only),
        _ => None,
    }
}
