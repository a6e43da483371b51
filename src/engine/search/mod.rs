//! Finds the matches of a path: a search of the product of the graph and the path's automaton, which
//! visits each of its states once.
//!
//! | The path | is searched |
//! |---|---|
//! | needs a witness or gives values | breadth first, so that the witness is a shortest one |
//! | needs only its truth, as under `not` | depth first |
//! | loops with a free variable, on an `.edges` graph | with [`bit_sets`] |
//! | lists captures | by [`captures`](super::captures) |
//!
//! The rows never depend on the method, nor on [`prefilter`] and [`lookahead`], which only save work.

mod bit_sets;
mod frontier;
mod lookahead;
mod parallel;
mod prefilter;
mod product;
mod set_frontier;
mod subsets;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::frontier::Frontier;
pub use self::frontier::FrontierPool;
use self::parallel::Share;
use self::prefilter::StaticFailures;
pub use self::product::{Product, Thread};
pub use self::subsets::{SubsetCache, Subsets};
use super::captures::Intersection;
use super::domain::{NO_RETURN, Outcomes};
use super::matcher::{Flow, Form, GO_ON, Registers, Stored, Value};
use super::plan::Automaton;
use super::run::QueryRun;
use super::solver::{Frame, Holds};
use super::witness::{Note, Trace};

/// What a search found before its budget ran out still counts, up to this much more work.
const OVERDRAFT: i64 = 10_000;

/// Takes the values of a path's outputs and then of its listed captures, how far they hold, and the witness.
pub type TakeMatch<'k> = &'k mut dyn FnMut(&[Value], Holds, Trace) -> Flow;

/// One way to give values to a path's outputs.
#[derive(Clone, Copy, Debug)]
struct Match {
    outputs: Stored,
    holds: Holds,
    trace: Trace,
}

/// The first match for each value of the outputs, in the order in which they were found.
#[derive(Default)]
struct Matches {
    list: Vec<Match>,
    positions: FxHashMap<Stored, usize>,
}

/// An automaton, and whether only yes is wanted of it.
type SearchKey = (usize, bool);
type MatchList = Rc<[Match]>;

/// What the searches of one query have found.
#[derive(Default)]
pub struct SearchCache {
    /// Also by the values of the inputs.
    matches: RefCell<FxHashMap<(SearchKey, Stored), MatchList>>,
    useful: RefCell<Vec<(SearchKey, prefilter::StateSet)>>,
    lookaheads: lookahead::Cache,
}

impl Matches {
    /// Gives all that is now known to hold for these outputs.
    fn add(&mut self, found: Match) -> Holds {
        let position = *self
            .positions
            .entry(found.outputs)
            .or_insert(self.list.len());
        let Some(known) = self.list.get_mut(position) else {
            self.list.push(found);
            return found.holds;
        };
        if known.holds.yes == 0 && found.holds.yes != 0 {
            known.trace = found.trace;
        }
        known.holds = known.holds.or(found.holds);
        known.holds
    }
}

/// Gives `take` the matches that can matter in `frame`, with the inputs that are in `registers`.
pub fn solve_path(
    run: &QueryRun,
    automaton: &Automaton,
    registers: &Registers,
    tracing: bool,
    frame: Frame,
    take: TakeMatch,
) -> Flow {
    let (inputs, only_yes) = (registers.get_all(&automaton.inputs), frame.only_yes);
    if !automaton.listed.is_empty() {
        let bound = registers.get_all(&automaton.listed);
        return Intersection::new(run, automaton, &inputs, only_yes).list(&bound, take);
    }
    let useful = prefilter::useful_states(run, automaton, only_yes);
    if !useful.has(0) {
        return GO_ON;
    }
    // No search can make such a solution certain, so the path is taken to match in any way.
    if frame.holds.yes == 0 && inputs.contains(&Value::Unknown) {
        return take(
            &vec![Value::Unknown; automaton.outputs.len()],
            Holds::YES,
            Trace::NONE,
        );
    }
    let key = (
        (automaton.number, only_yes),
        run.values.store(Form::Tuple, &inputs),
    );
    let known = run.searches.matches.borrow().get(&key).cloned();
    let matches = known.unwrap_or_else(|| {
        let found: MatchList = find_matches(&Product {
            only_yes,
            useful,
            tracing: tracing && automaton.needs_witness,
            unfollowed: Some(Cell::new(0)),
            ..Product::new(run, automaton, &inputs)
        })
        .into();
        run.searches.matches.borrow_mut().insert(key, found.clone());
        found
    });
    let wanted = matches.iter().filter(|it| frame.and(it.holds).is_some());
    let mut paid = wanted.filter(|_| run.budget.pay() || run.budget.left() > -OVERDRAFT);
    paid.try_for_each(|it| {
        take(
            &run.values.tuple(Value::Stored(it.outputs)),
            it.holds,
            it.trace,
        )
    })
}

fn find_matches(product: &Product) -> Vec<Match> {
    if product.run.graph.function().is_some() {
        return Search::new(product).run(Share::WHOLE);
    }
    let inputs = product.registers.get_all(&product.automaton.inputs);
    if let Some(matches) = bit_sets::find_matches(product) {
        return matches;
    }
    // A search with sets that gave up has left its last thread in the registers.
    product
        .registers
        .set_all(&product.automaton.inputs, &inputs);
    let can_divide = product.automaton.starts_on_edge() && !product.automaton.outputs.is_empty();
    let parts = if can_divide { usize::MAX } else { 1 };
    let search = |product: &Product, share| Some(Search::new(product).run(share));
    parallel::divide(product, parts, search).unwrap_or_default()
}

/// One search for the matches of a path.
struct Search<'a> {
    product: &'a Product<'a>,
    frontier: Box<Frontier>,
    matches: Matches,
    /// The outcomes for which the path could hold at all.
    possible: Outcomes,
    /// It has gone on for long enough that it pays to look ahead.
    looks_ahead: bool,
}

impl<'a> Search<'a> {
    fn new(product: &'a Product<'a>) -> Self {
        let (automaton, nodes) = (product.automaton, product.run.graph.nodes);
        Self {
            product,
            frontier: product.run.shared.frontiers.take(nodes.len()),
            matches: Matches::default(),
            possible: match nodes.first().filter(|_| automaton.by_outcome) {
                Some(entry) if automaton.ends_at_exit => entry.outcomes & !NO_RETURN,
                Some(entry) => entry.outcomes,
                None => Outcomes::MAX,
            },
            looks_ahead: false,
        }
    }

    /// Searches from this share of the steps that a match can start with.
    fn run(mut self, share: Share) -> Vec<Match> {
        let product = self.product;
        let mut outputs = product.registers.get_all(&product.automaton.outputs);
        let has_one_answer = !outputs.contains(&Value::Free);
        self.start(share);
        match has_one_answer && !product.tracing {
            true => self.depth_first(),
            false => self.breadth_first(has_one_answer),
        }
        if let Some(outcomes @ 1..) = product.unfollowed.as_ref().map(Cell::get) {
            for value in outputs.iter_mut().filter(|it| **it == Value::Free) {
                *value = Value::Unknown;
            }
            let maybe = match product.automaton.by_outcome {
                true => outcomes & self.possible,
                false => Outcomes::MAX,
            };
            self.matches.add(Match {
                outputs: product.run.values.store(Form::Tuple, &outputs),
                holds: Holds { yes: 0, maybe },
                trace: Trace::NONE,
            });
        }
        product.run.shared.frontiers.put_back(self.frontier);
        self.matches.list
    }

    /// A path that starts with an edge needs no thread at each node, only a look at the steps that can
    /// match its first tests.
    fn start(&mut self, share: Share) {
        let (product, graph) = (self.product, &self.product.run.graph);
        let bindings = product.bindings(0);
        if !product.automaton.starts_on_edge() {
            for node in product.starting_nodes() {
                let thread = product.first_thread(node, bindings);
                if thread.sure || !product.only_yes {
                    self.frontier.add(thread, || Trace::NONE);
                }
            }
            return;
        }
        let moves = product.state(0).moves.iter();
        let useful = moves.filter(|it| product.useful.has(it.target));
        let (own, (relevant, loops)) = (share.of(graph.steps.len()), product.relevant(0));
        let mut failures = StaticFailures::default();
        for step in graph.steps_with(useful.map(|it| it.trigger).collect()) {
            if !own.contains(&(step.0 as usize))
                || !(loops || product.is_relevant(&relevant, step))
                || failures.has(product.run, step)
                || !product.run.budget.pay()
            {
                continue;
            }
            let thread = product.first_thread(graph.step(step).source, bindings);
            let Some(thread) = product.enter(thread, step) else {
                continue;
            };
            failures.attempt(product.run, step, || {
                // A thread that is unsure has other rules, so its failure shows nothing.
                let mut may_match = !thread.sure;
                product.moves(thread, step, Trace::NONE, &mut |thread, trace| {
                    let trace = || product.note(trace, Note::Steps(step, 1));
                    self.frontier.add(thread, trace);
                    may_match = true;
                });
                may_match
            });
        }
    }

    /// Each round closes the threads at one distance under empty moves, and then moves them a block on.
    /// One that took several steps waits for as many rounds, as in Dial's algorithm.
    fn breadth_first(&mut self, has_one_answer: bool) {
        let (product, budget) = (self.product, &self.product.run.budget);
        let (mut closed, mut moved) = (0, 0);
        loop {
            while closed < self.frontier.len() && budget.pay() {
                let (thread, trace) = self.frontier.get(closed);
                closed += 1;
                if let Some(known) = self.accept(thread, trace)
                    && has_one_answer
                    && self.possible & !known.yes == 0
                {
                    return;
                }
                product.empty_moves(thread, trace, &mut |thread, trace| {
                    self.frontier.add(thread, || trace)
                });
            }
            // Looking ahead costs about as much as a thread on every other step.
            self.looks_ahead =
                product.only_yes && 2 * self.frontier.len() > product.run.graph.steps.len() + 64;
            while moved < closed && !budget.is_spent() {
                let (thread, trace) = self.frontier.get(moved);
                moved += 1;
                self.move_on(
                    thread,
                    trace,
                    |frontier, thread, trace, steps, taken| match taken {
                        1 => frontier.add(thread, || product.note(trace, steps)),
                        _ => frontier.delay(thread, product.note(trace, steps), taken),
                    },
                );
            }
            let has_more = self.frontier.end_round() || closed < self.frontier.len();
            budget.limit_threads(self.frontier.len());
            if !has_more || budget.is_spent() {
                return;
            }
        }
    }

    /// It gets to a match sooner, and drops a thread as soon as all its outcomes have one.
    fn depth_first(&mut self) {
        let (product, budget) = (self.product, &self.product.run.budget);
        let mut known = Holds::default();
        let mut pending: Vec<usize> = (0..self.frontier.len()).collect();
        while let Some(position) = pending
            .pop()
            .filter(|_| self.possible & !known.yes != 0 && budget.pay())
        {
            let (thread, trace) = self.frontier.get(position);
            let settled = if thread.sure { known.yes } else { known.maybe };
            if product.outcomes_at(thread.node).yes & self.possible & !settled == 0 {
                continue;
            }
            known = self.accept(thread, trace).unwrap_or(known);
            let before = self.frontier.len();
            self.move_on(thread, trace, |frontier, thread, _, _, _| {
                frontier.add(thread, || trace)
            });
            product.empty_moves(thread, trace, &mut |thread, _| {
                self.frontier.add(thread, || trace)
            });
            pending.extend(before..self.frontier.len());
            budget.limit_threads(self.frontier.len());
        }
    }

    /// If the thread is a match, all that is now known to hold for its outputs.
    #[inline]
    fn accept(&mut self, thread: Thread, trace: Trace) -> Option<Holds> {
        let (outputs, holds) = self.product.accept(thread)?;
        Some(self.matches.add(Match {
            outputs,
            holds,
            trace,
        }))
    }

    /// Takes the thread through each block that starts at its node.
    #[inline]
    fn move_on(
        &mut self,
        arrived: Thread,
        trace: Trace,
        reach: impl Fn(&mut Frontier, Thread, Trace, Note, u32),
    ) {
        let product = self.product;
        let can_move = !product.state(arrived.state).moves.is_empty();
        let Some(thread) = can_move.then(|| product.settle(arrived)).flatten() else {
            return;
        };
        let has_joined = thread.node != arrived.node;
        if has_joined
            && (!self.frontier.join(thread)
                || (self.looks_ahead && lookahead::is_dead(product, thread)))
        {
            return;
        }
        product.load(thread);
        let (relevant, loops) = product.relevant(thread.state);
        for step in product.run.graph.steps_from(thread.node) {
            product.cross_block(
                (thread, trace),
                step,
                loops.then_some(&relevant),
                &mut |thread, trace, steps, taken| {
                    reach(&mut self.frontier, thread, trace, steps, taken);
                },
            );
        }
    }
}
