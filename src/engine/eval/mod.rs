//! Runs plans on one graph.
//!
//! A goal is solved by backtracking: it binds registers, calls its continuation once for each
//! solution, and restores them. Paths are searched breadth first, over threads that hold the live
//! registers in interned form.

// Whole queries, and what every solution is made of.
mod answer;
mod convert;
mod frame;
mod indexes;
mod trace;
mod value;

// Goals at one point of a path.
mod builtin;
mod chore;
mod claim;
mod condition;
mod context;
mod exclusion;
mod lookup;
mod pattern;
mod range;
mod solve;
mod words;

// Paths.
mod frontier;
mod monitor;
mod search;
mod thread;

// Shortcuts, which change no answer.
mod bit_sets;
mod glide;
mod pretest;
mod prospects;
mod set_threads;
mod tabling;

// Captures that are listed.
mod count;
mod intersection;
mod listing;

use std::ops::ControlFlow;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::indexes::Indexes;

use self::frame::{Frame, Holds};
use self::frontier::Frontier;
use self::search::Solution;
use self::tabling::StepTable;
use self::trace::{Note, Trace};
use self::value::{Form, Stored, Value, Values};
use super::domain::{Callee, Domain, Node, NodeId, Outcomes, Slot, Step, StepId, Truth};
use super::plan::{Automaton, Features, Plan};
use super::{Engine, Facts, World};
use crate::graph::{EdgeId, Function, Graph, Symbol, TermId, VertexId};
use crate::query::core::{FactId, Var};

/// The budget of one query on a C function: so many units of work, and more for each step, up
/// to a number of steps that keeps the threads of one search within some tens of megabytes.
const BUDGET: (i64, i64, i64) = (50_000, 40, 15_000);
/// On a bare graph there is nothing else to get on with.
const BARE_BUDGET: (i64, i64, i64) = (1 << 31, 1 << 10, i64::MAX);

type Flow = ControlFlow<()>;
const GO_ON: Flow = Flow::Continue(());
const STOP: Flow = Flow::Break(());

/// What is done with each solution.
type Next<'k, 'a> = &'k mut dyn FnMut(&mut Evaluation<'a>, Frame) -> Flow;

/// Where the path stands while a goal is solved.
#[derive(Clone, Copy, Default)]
struct Position {
    node: Option<NodeId>,
    /// The step that is being taken to `node`.
    step: Option<StepId>,
    /// Which of the step's callees is meant, if it has several.
    callee: Option<usize>,
}

/// Why a test is being solved with its variables free, away from any path. It stops as soon as it
/// needs one of them.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Trial {
    /// To see whether it can match at all. On the real path, a `given` may make more known.
    Pretest {
        has_given: bool,
    },
    Tabling,
    /// To list the values that it may match. A part that cannot be told is taken to hold.
    Survey,
}

/// What is remembered while one query runs.
#[derive(Default)]
struct Memo {
    solutions: FxHashMap<(usize, Stored, bool), Rc<[Solution]>>,
    tables: Vec<StepTable>,
    /// By automaton, and by whether only yes is wanted.
    useful: Vec<[Option<pretest::StateSet>; 2]>,
    /// By automaton, state and `#v`.
    prospects: FxHashMap<(*const Automaton, u32, Slot), prospects::Prospects>,
    ranges: FxHashMap<Var, Rc<[Value]>>,
    watched: FxHashMap<(usize, Stored, NodeId), (Value, Truth)>,
    advanced: FxHashMap<(usize, Value, StepId), (Value, Truth)>,
    universal: FxHashMap<(usize, Stored, VertexId), monitor::Ends>,
}

/// The work on one graph.
pub struct Evaluation<'a> {
    engine: &'a Engine,
    graph: &'a Graph,
    function: Option<&'a Function>,
    domain: &'a dyn Domain,
    world: &'a dyn World,
    nodes: &'a [Node],
    steps: &'a [Step],
    indexes: Indexes,
    values: Values<'a>,
    own: Facts,
    /// The function's own facts that have been read, to tell when they are recursive.
    own_reads: Vec<FactId>,
    /// Whether each regular expression matches each value's text.
    texts: FxHashMap<(&'a str, Value), bool>,
    ran_out: bool,
    spare_frontiers: Vec<Frontier>,

    plan: &'a Plan,
    registers: Vec<Value>,
    at: Position,
    /// While `runs` is matched: the call, and the name that stands for its function.
    renamed: Option<(TermId, Symbol)>,
    trial: Option<Trial>,
    /// The `#v`s that have been denied while they were free.
    excluding: Vec<Slot>,
    /// During a search: the outcomes that are open to paths whose value only a fact that is not worked
    /// out could name. They might match in any way, so they are not followed.
    blind: Option<Outcomes>,
    fuel: i64,
    tracing: bool,
    notes: Vec<(Trace, Note)>,
    citations: Vec<super::Citation>,
    memo: Memo,
}

impl<'a> Evaluation<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        graph: &'a Graph,
        function: Option<&'a Function>,
        domain: &'a dyn Domain,
        world: &'a dyn World,
    ) -> Self {
        Self {
            engine,
            graph,
            function,
            domain,
            world,
            nodes: domain.nodes(),
            steps: domain.steps(),
            indexes: Indexes::default(),
            values: Values::new(graph),
            own: Facts::default(),
            own_reads: Vec::new(),
            texts: FxHashMap::default(),
            ran_out: false,
            spare_frontiers: Vec::new(),
            plan: &engine.search,
            registers: Vec::new(),
            at: Position::default(),
            renamed: None,
            trial: None,
            excluding: Vec::new(),
            blind: None,
            fuel: 0,
            tracing: false,
            notes: Vec::new(),
            citations: Vec::new(),
            memo: Memo::default(),
        }
    }

    /// Swaps in the indexes that another evaluation has built of the same unfolding.
    pub fn swap_indexes(&mut self, indexes: &mut Indexes) {
        std::mem::swap(&mut self.indexes, indexes);
    }

    /// Whether some query spent its budget, so that rows may be missing.
    pub fn ran_out(&self) -> bool {
        self.ran_out
    }

    /// Makes `plan` the query at hand, with a fresh budget.
    fn begin(&mut self, plan: &'a Plan) {
        self.plan = plan;
        self.registers.clear();
        self.registers.resize(plan.registers.len(), Value::Free);
        self.tracing = self.function.is_some();
        self.notes.clear();
        self.excluding.clear();
        self.citations.clear();
        self.memo.solutions.clear();
        self.memo.useful.clear();
        self.memo.useful.resize(plan.automata.len(), [None; 2]);
        self.memo.tables.clear();
        self.memo
            .tables
            .resize(plan.table_count, StepTable::default());
        self.memo.prospects.clear();
        self.memo.ranges.clear();
        self.memo.watched.clear();
        self.memo.advanced.clear();
        self.memo.universal.clear();
        self.refuel();
    }

    fn refuel(&mut self) {
        let (base, each, counted) = if self.function.is_some() {
            BUDGET
        } else {
            BARE_BUDGET
        };
        self.fuel = base + each * (self.steps.len() as i64).min(counted);
    }

    /// Pays for a unit of work, if the budget allows.
    #[inline]
    fn pay(&mut self) -> bool {
        self.fuel -= 1;
        self.ran_out |= self.is_spent();
        !self.is_spent()
    }

    /// From here on, that something was not found proves nothing.
    #[inline]
    fn is_spent(&self) -> bool {
        self.fuel < 0
    }

    fn give_up(&mut self) {
        self.fuel = -1;
        self.ran_out = true;
    }

    fn function_name(&self) -> Symbol {
        self.function
            .map_or(Symbol::constant(""), |function| function.name)
    }

    #[inline]
    fn get(&self, var: Var) -> Value {
        self.registers[var.index()]
    }

    #[inline]
    fn edge(&self) -> Option<EdgeId> {
        self.at.step.map(|step| self.steps[step.0 as usize].edge)
    }

    #[inline]
    fn callees(&self) -> &'a [Callee] {
        self.at.step.map_or(&[], |step| self.domain.callees(step))
    }

    #[inline]
    fn callee(&self) -> Option<&'a Callee> {
        self.callees().get(self.at.callee.unwrap_or(0))
    }

    #[inline]
    fn features(&self, step: StepId) -> Features {
        self.indexes.features[step.0 as usize]
    }

    #[inline]
    fn go_on_if(&mut self, truth: Truth, frame: Frame, next: Next<'_, 'a>) -> Flow {
        self.go_on_where(Holds::of(truth), frame, next)
    }

    #[inline]
    fn go_on_where(&mut self, holds: Holds, frame: Frame, next: Next<'_, 'a>) -> Flow {
        frame.and(holds).map_or(GO_ON, |frame| next(self, frame))
    }

    /// Goes on with `value` in `var`, whatever it held.
    #[inline]
    fn assign(&mut self, var: Var, value: Value, frame: Frame, next: Next<'_, 'a>) -> Flow {
        let old = std::mem::replace(&mut self.registers[var.index()], value);
        let flow = next(self, frame);
        self.registers[var.index()] = old;
        flow
    }

    #[inline]
    fn same(&self, left: Value, right: Value) -> Truth {
        match (left, right) {
            (Value::Unknown, _) | (_, Value::Unknown) => Truth::Unknown,
            _ => self.values.equal(left, right).into(),
        }
    }

    /// Binds `var` if it is free, and else compares. A free `value` fits anything.
    #[inline]
    fn unify(&mut self, var: Var, value: Value, frame: Frame, next: Next<'_, 'a>) -> Flow {
        match (self.get(var), value) {
            (_, Value::Free) => next(self, frame),
            (Value::Free, _) => self.assign(var, value, frame, next),
            (bound, _) => self.go_on_if(self.same(bound, value), frame, next),
        }
    }

    /// Unifies each variable with the item of `tuple` at its position, from `done` on.
    fn unify_all(
        &mut self,
        vars: &[Var],
        tuple: Stored,
        done: usize,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        let Some(&var) = vars.get(done) else {
            return next(self, frame);
        };
        self.unify(
            var,
            self.values.slice(tuple)[done],
            frame,
            &mut |this, frame| this.unify_all(vars, tuple, done + 1, frame, next),
        )
    }

    #[inline]
    fn save(&self, vars: &[Var]) -> SmallVec<[Value; 8]> {
        vars.iter().map(|&var| self.get(var)).collect()
    }

    #[inline]
    fn restore(&mut self, vars: &[Var], saved: &[Value]) {
        for (var, &value) in vars.iter().zip(saved) {
            self.registers[var.index()] = value;
        }
    }

    #[inline]
    fn pack(&mut self, vars: &[Var]) -> Stored {
        if vars.is_empty() {
            return Stored::EMPTY;
        }
        let saved = self.save(vars);
        self.values.store(Form::Tuple, &saved)
    }

    #[inline]
    fn unpack(&mut self, vars: &[Var], tuple: Stored) {
        if !vars.is_empty() {
            for (var, &value) in vars.iter().zip(self.values.slice(tuple)) {
                self.registers[var.index()] = value;
            }
        }
    }

    /// Runs `work` off the path at hand, with `scratch` free but for `kept`, and then puts all back.
    fn aside<T>(&mut self, scratch: &[Var], kept: &[Var], work: impl FnOnce(&mut Self) -> T) -> T {
        let (saved, at) = (self.save(scratch), std::mem::take(&mut self.at));
        let (renamed, blind) = (self.renamed.take(), self.blind.take());
        for var in scratch.iter().filter(|var| !kept.contains(var)) {
            self.registers[var.index()] = Value::Free;
        }
        let result = work(self);
        self.restore(scratch, &saved);
        (self.at, self.renamed, self.blind) = (at, renamed, blind);
        result
    }
}
