//! Solves conditions and tests of edges by backtracking, as Prolog does, in three-valued logic.
//!
//! To solve a goal is to call a continuation once for each solution, with the variables bound and a
//! [`Frame`] that says how far the solution holds. When a method returns, the registers are as they
//! were before it.
//!
//! A [`Solver`] never changes. To solve at another step, or for another purpose, make another one.

mod actions;
mod atoms;
mod attributes;
mod binding;
mod builtins;
mod claims;
mod code;
mod frame;
mod labels;
mod lookup;
mod negation;
mod paths;
mod ranges;
mod tabling;
mod type_patterns;

pub use self::atoms::RegexCache;
pub use self::frame::{Frame, Holds};
pub use self::labels::LabelTable;
pub use self::negation::Exclusions;
pub use self::ranges::RangeCache;
pub use self::tabling::StepTables;
use super::domain::{Callee, Domain, NodeId, Slot, StepId, Truth, ValueBindings};
use super::matcher::{self, Flow, GO_ON, Matcher, Registers, STOP, Stored, Unbound, Value};
use super::plan::{Action, Features, Goal, Modality};
use super::run::QueryRun;
use super::witness::{Note, Trace};
use crate::graph::EdgeId;
use crate::query::core::{Name, Operand, Pattern, Var};

pub type Next<'k> = matcher::Next<'k, Frame>;
/// The outcome of solving a goal, unless it needs a variable that is free.
type Attempt = Result<Flow, Unbound>;

/// Why a test is solved on its own, with its variables free and no path behind it. A probe stops, with
/// [`CANNOT_TELL`], as soon as it needs what only a path can say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Probe {
    /// To see whether it can match at all. On a real path, a `given` may make more known.
    Prefilter { has_given: bool },
    /// To list the values that it may match. A part that cannot be told is taken to hold.
    Lookahead,
    /// To keep its solutions at a step.
    Tabling,
    /// To note which values it would match, without asking the domain.
    Recording,
}

const CANNOT_TELL: Flow = STOP;

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    run: &'a QueryRun<'a>,
    registers: &'a Registers,
    /// Where the path stands, if there is one.
    node: Option<NodeId>,
    /// The step that is being taken to `node`.
    step: Option<StepId>,
    /// Those of the step; with none, all.
    features: &'a Features,
    /// Which of the step's callees is meant, if it has several.
    callee: Option<u32>,
    /// A callee's facts must hold whatever its result is.
    ignores_result: bool,
    probe: Option<Probe>,
    /// Whether it takes notes for a witness.
    tracing: bool,
}

impl<'a> Solver<'a> {
    /// A solver that stands on no path.
    #[inline]
    pub fn new(run: &'a QueryRun<'a>, registers: &'a Registers, tracing: bool) -> Self {
        Self {
            run,
            registers,
            node: None,
            step: None,
            features: &Features::ALL,
            callee: None,
            ignores_result: false,
            probe: None,
            tracing,
        }
    }

    /// One that stands at `node`, having taken no step.
    #[inline]
    pub fn at_node(self, node: NodeId) -> Self {
        Self {
            node: Some(node),
            ..self
        }
    }

    /// One that stands at the end of `step`.
    #[inline]
    pub fn at_step(self, step: StepId) -> Self {
        let graph = &self.run.graph;
        Self {
            step: Some(step),
            features: graph.features(step),
            ..self.at_node(graph.step(step).target)
        }
    }

    pub fn probing(self, probe: Probe) -> Self {
        Self {
            probe: Some(probe),
            ..self
        }
    }

    /// The engine's hottest function. It only dispatches, so that it needs next to no stack frame.
    pub fn solve(&self, goal: &Goal, frame: Frame, next: Next) -> Flow {
        let attempt = match goal {
            Goal::Label(name, arguments) => return self.label(*name, arguments, frame, next),
            Goal::Runs(pattern) => return self.runs(pattern, frame, next),
            Goal::Code(step) => return self.code_step(step, frame, next),
            Goal::All(goals) => return self.all(goals, frame, next),
            Goal::Any(goals) => return self.any(goals, frame, next),
            Goal::Shared(label) => return self.shared(label, frame, next),
            Goal::Tabled(test) => return self.tabled(test, frame, next),
            Goal::Modal(modality, goal) => return self.modal(*modality, goal, frame, next),
            Goal::Sealed(goal) => return self.sealed(goal, frame, next),
            Goal::Local(vars, goal) => return self.local(vars, goal, frame, next),
            Goal::EachCallee {
                goal,
                variables,
                compared,
            } => {
                return match self.features.meets(Features::SEVERAL_CALLEES) && self.callee.is_none()
                {
                    true => self.each_callee(goal, variables, compared, frame, next),
                    false => self.solve(goal, frame, next),
                };
            }
            Goal::Path(_) | Goal::Every { .. } if self.probe.is_some() => return CANNOT_TELL,
            Goal::Path(automaton) => return self.path(*automaton, frame, next),
            Goal::Not { .. } | Goal::Known(_) | Goal::Unset(_) | Goal::Action(_)
                if matches!(self.probe, Some(Probe::Lookahead)) =>
            {
                return next(frame);
            }
            Goal::Action(_) if matches!(self.probe, Some(Probe::Prefilter { .. })) => {
                return next(frame);
            }
            Goal::Action(Action::Note(event)) => {
                let trace = self.note(frame.trace, Note::Capture(*event, self.node));
                return next(Frame { trace, ..frame });
            }

            // These may need a variable that is still free.
            Goal::Atom(condition) => self.atom(condition, frame, next),
            Goal::Not {
                trigger,
                reads,
                values,
                goal,
            } => {
                let goal = self.features.meets(*trigger).then_some(&**goal);
                self.not(goal, reads, values, frame, next)
            }
            Goal::Vertex(operand) => self.is_at(operand, frame, next),
            Goal::OtherVertex(operand) => self.is_not_at(operand, frame, next),
            Goal::Given(claim) => self
                .given(claim, frame)
                .map(|it| it.map_or(GO_ON, &mut *next)),
            Goal::Known(claim) => self.ask(
                claim,
                |it, at, claim| it.known(at, frame.tracked, claim),
                frame,
                next,
            ),
            Goal::Unset(claim) => self.ask(
                claim,
                |it, at, claim| it.unset(at, frame.tracked, claim),
                frame,
                next,
            ),
            Goal::Read(vars) => self.read(vars).map(|()| next(frame)),
            Goal::Every {
                from,
                to,
                automaton,
            } => self.every(from, to, *automaton, frame, next),
            Goal::Action(action) => self.action(action, frame, next),
        };
        attempt.unwrap_or_else(|Unbound(var)| self.for_each_value(var, goal, frame, next))
    }

    #[inline(never)]
    fn sealed(&self, goal: &Goal, frame: Frame, next: Next) -> Flow {
        let tracked = frame.tracked;
        self.solve(goal, frame, &mut |solved| next(Frame { tracked, ..solved }))
    }

    #[inline(never)]
    fn local(&self, vars: &[Var], goal: &Goal, frame: Frame, next: Next) -> Flow {
        self.solve(goal, frame, &mut |frame| self.forget(vars, frame, next))
    }

    #[inline(never)]
    fn is_at(&self, vertex: &Operand, frame: Frame, next: Next) -> Attempt {
        self.equate(vertex, self.vertex(), frame, next)
    }

    #[inline(never)]
    fn is_not_at(&self, vertex: &Operand, frame: Frame, next: Next) -> Attempt {
        let differs = |other| !self.run.values.compare(self.vertex(), other);
        Ok(go_on_if(
            self.operand(vertex)?.map_or(Truth::No, differs),
            frame,
            next,
        ))
    }

    #[inline(never)]
    fn all(&self, goals: &[Goal], frame: Frame, next: Next) -> Flow {
        match goals {
            [] => next(frame),
            [first, last] => self.solve(first, frame, &mut |frame| self.solve(last, frame, next)),
            [last] => self.solve(last, frame, next),
            [first, rest @ ..] => {
                self.solve(first, frame, &mut |frame| self.all(rest, frame, next))
            }
        }
    }

    #[inline(never)]
    fn any(&self, goals: &[(Features, Goal)], frame: Frame, next: Next) -> Flow {
        let mut open = goals.iter().filter(|it| self.features.meets(it.0));
        open.try_for_each(|(_, goal)| self.solve(goal, frame, next))
    }

    #[inline(never)]
    fn label(&self, name: Name, arguments: &[Pattern], frame: Frame, next: Next) -> Flow {
        let (graph, Some(edge)) = (self.run.graph.graph, self.edge()) else {
            return GO_ON;
        };
        let label = (graph.edge(edge).label, graph.arguments(edge));
        self.matcher().label((name, arguments), label, frame, next)
    }

    #[inline(never)]
    fn runs(&self, pattern: &Pattern, frame: Frame, next: Next) -> Flow {
        let call = self.edge().and_then(|edge| self.run.graph.graph.call(edge));
        match call.zip(self.callee()) {
            Some((call, callee)) => self.matcher().call(pattern, call, callee.name, frame, next),
            None => GO_ON,
        }
    }

    /// A call through a pointer: a solution is certain only if every target has it.
    #[cold]
    fn each_callee(
        &self,
        goal: &Goal,
        variables: &[Var],
        compared: &[Var],
        frame: Frame,
        next: Next,
    ) -> Flow {
        let (count, values) = (self.callees().len() as u32, self.run.values);
        let mut found: Vec<(u32, Stored, Stored, Frame)> = Vec::new();
        for callee in 0..count {
            let solver = Self {
                callee: Some(callee),
                ..*self
            };
            solver.solve(goal, frame.afresh(Holds::YES), &mut |solved| {
                let pack = |vars| self.registers.pack(values, vars);
                found.push((callee, pack(compared), pack(variables), solved));
                GO_ON
            })?;
        }
        found.iter().try_for_each(|&(_, key, bindings, solved)| {
            let agrees = |callee| {
                found.iter().any(|&(other, other_key, _, frame)| {
                    (other, other_key, frame.tracked) == (callee, key, solved.tracked)
                        && frame.holds.yes != 0
                })
            };
            let truth = match self.probe {
                Some(Probe::Lookahead) => solved.holds.truth(),
                _ => Truth::from((0..count).all(agrees)).max(Truth::Unknown),
            };
            self.registers.with_free(variables, || {
                self.registers.unpack(values, variables, bindings);
                go_on_if(truth, frame.after(solved), next)
            })
        })
    }

    #[inline(never)]
    fn modal(&self, modality: Modality, goal: &Goal, frame: Frame, next: Next) -> Flow {
        let start = Frame {
            only_yes: matches!(modality, Modality::Surely | Modality::Inevitably)
                || (modality == Modality::Ever && frame.only_yes),
            ..frame.afresh(Holds::YES)
        };
        let solver = Self {
            ignores_result: self.ignores_result || modality == Modality::Inevitably,
            ..*self
        };
        solver.solve(goal, start, &mut |solved| {
            let holds = match modality {
                Modality::Maybe => Holds::within(solved.holds.maybe),
                Modality::Surely | Modality::Inevitably => Holds::within(solved.holds.yes),
                Modality::Ever => Holds::of(solved.holds.truth()),
            };
            frame.after(solved).and(holds).map_or(GO_ON, &mut *next)
        })
    }

    /// Goes on with the variables free.
    fn forget(&self, vars: &[Var], mut frame: Frame, next: Next) -> Flow {
        for slot in vars.iter().filter_map(|&var| self.run.plan.slot(var)) {
            if self.run.exclusions.has(slot) {
                match self.check_exclusions(frame, &[slot]) {
                    Some(checked) => frame = checked,
                    None => return GO_ON,
                }
            }
            frame.tracked = self.release(frame.tracked, slot);
        }
        self.registers.with_free(vars, || next(frame))
    }

    /// The domain, for a question whose answer may differ between steps of one kind.
    #[inline]
    fn ask_path(&self) -> &'a dyn Domain {
        self.run.has_asked_path.set(true);
        self.run.graph.domain
    }

    #[inline]
    pub fn release(&self, tracked: ValueBindings, slot: Slot) -> ValueBindings {
        match tracked != ValueBindings::default() && self.is_bound(tracked, slot) {
            true => self.run.graph.domain.release(tracked, slot),
            false => tracked,
        }
    }

    #[inline]
    pub fn is_bound(&self, tracked: ValueBindings, slot: Slot) -> bool {
        self.run.graph.domain.is_bound(tracked, slot)
    }

    #[inline]
    pub fn all_bound(&self, tracked: ValueBindings, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| self.is_bound(tracked, slot))
    }

    fn read(&self, vars: &[Var]) -> Result<(), Unbound> {
        vars.iter()
            .try_for_each(|&var| self.registers.read(var).map(drop))
    }

    #[inline]
    fn note(&self, trace: Trace, note: Note) -> Trace {
        match self.tracing {
            true => self.run.witnesses.note(trace, note),
            false => trace,
        }
    }

    #[inline]
    fn matcher(&self) -> Matcher<'_, Self> {
        Matcher::new(self.run.values, &self.run.budget, self)
    }

    fn vertex(&self) -> Value {
        let vertex = |node| Value::Vertex(self.run.graph.node(node).vertex);
        self.node.map_or(Value::Unknown, vertex)
    }

    #[inline]
    fn edge(&self) -> Option<EdgeId> {
        self.step.map(|step| self.run.graph.step(step).edge)
    }

    fn callees(&self) -> &'a [Callee] {
        self.step
            .map_or(&[], |step| self.run.graph.domain.callees(step))
    }

    fn callee(&self) -> Option<&'a Callee> {
        self.callees().get(self.callee.unwrap_or(0) as usize)
    }
}

#[inline]
fn go_on_if(truth: Truth, frame: Frame, next: Next) -> Flow {
    frame.and(Holds::of(truth)).map_or(GO_ON, next)
}
