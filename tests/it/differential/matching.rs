//! The meaning of a query, straight from the definitions: try each path with each choice of values.

use std::collections::{BTreeMap, BTreeSet};

use super::paths::{Call, Numbers, Path, State, Value, satisfying};
use super::program::{Comparison, Expression};
use super::query::{Argument, Event, Name, Query, Step, Steps, TermFact, Test};

/// The values of `$a` and `$b`.
pub type Row = BTreeMap<Name, String>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Truth {
    No,
    Unknown,
    Yes,
}

impl Truth {
    fn of(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }

    fn not(self) -> Self {
        [Self::Yes, Self::Unknown, Self::No][self as usize]
    }
}

/// A match so far.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Match {
    /// How many of the path's moments lie behind it.
    at: usize,
    /// Where `#v` was bound.
    since: Option<usize>,
    row: Row,
    given: Vec<(Value, Numbers)>,
    truth: Truth,
}

struct Matcher<'a> {
    path: &'a Path,
    v: &'a Value,
    w: &'a Value,
}

pub fn rows(query: &Query, paths: &[Path]) -> BTreeSet<Row> {
    let calls = paths.iter().flat_map(Path::calls);
    let takes = calls.filter(|call| call.callee == "take");
    let takes = takes.map(|call| Row::from([("$a", call.mark.to_string())]));
    let mut takes: BTreeSet<Row> = takes.collect();
    let (Query::Some(steps) | Query::None(steps) | Query::Every(steps)) = query;
    let each_path = paths.iter().map(|path| matches(steps, path));
    let certain = |all: Vec<Match>| {
        let all = all.into_iter().filter(|it| it.truth == Truth::Yes);
        all.map(|it| it.row).collect::<BTreeSet<Row>>()
    };
    match query {
        Query::Some(_) => return each_path.flat_map(certain).collect(),
        Query::None(_) => each_path.flatten().for_each(|it| _ = takes.remove(&it.row)),
        // Its steps start and end with `...`, so a match anywhere is one of the whole path.
        Query::Every(_) => each_path.for_each(|all| takes = &takes & &certain(all)),
    }
    takes
}

fn matches(steps: &Steps, path: &Path) -> Vec<Match> {
    let stored = path.moments.iter().flat_map(|it| &it.state.places);
    let passed = path.calls().flat_map(|it| &it.argument);
    let values: BTreeSet<&Value> = (stored.map(|it| &it.1))
        .chain(passed.map(|it| &it.1))
        .chain(path.calls().flat_map(|it| &it.result))
        .collect();
    let choices_of_w = if steps.to_string().contains("#w") {
        values.len()
    } else {
        1
    };
    let start = |at| Match {
        at,
        since: None,
        row: Row::new(),
        given: Vec::new(),
        truth: Truth::Yes,
    };
    let mut all = Vec::new();
    for v in &values {
        for w in values.iter().take(choices_of_w) {
            let starts = (0..=path.moments.len()).map(start).collect();
            all.extend(Matcher { path, v, w }.after(steps, starts));
        }
    }
    all
}

fn is_true_of(fact: TermFact, term: Expression) -> bool {
    let place = match term {
        Expression::Read(place) | Expression::Cast(place) => place,
        _ => "",
    };
    let is_constant = matches!(term, Expression::Constant(_));
    match fact {
        TermFact::Local => ["r", "s.one", "v[1]"].contains(&place),
        TermFact::Parameter => ["p", "q"].contains(&place),
        TermFact::Global => place == "g",
        TermFact::Constant => is_constant,
        TermFact::PartOfStruct => place == "s.one",
        TermFact::OfTypeNode => !is_constant && !matches!(term, Expression::Cast(_)),
    }
}

impl Match {
    fn is_same(&self, found: &Value, wanted: &Value) -> Truth {
        match found {
            _ if found == wanted => Truth::Yes,
            Value::Changed(at, old) if self.since.is_some_and(|since| since < *at) => {
                self.is_same(old, wanted).min(Truth::Unknown)
            }
            _ => Truth::No,
        }
    }

    fn provided(mut self, truth: Truth) -> Option<Self> {
        self.truth = self.truth.min(truth);
        (self.truth > Truth::No).then_some(self)
    }

    fn binding(mut self, name: Name, text: String) -> Self {
        if name != "_" {
            self.row.insert(name, text);
        }
        self
    }

    fn numbers(&self, state: &State, value: &Value) -> Numbers {
        let given = self.given.iter().filter(|it| it.0 == *value);
        given.fold(state.numbers(value), |all, (_, some)| &all & some)
    }

    fn unless_refuted(self, state: &State) -> Option<Self> {
        let can_hold = |(value, _): &(Value, _)| !self.numbers(state, value).is_empty();
        self.given.iter().all(can_hold).then_some(self)
    }
}

impl Matcher<'_> {
    fn after(&self, steps: &Steps, starts: BTreeSet<Match>) -> BTreeSet<Match> {
        steps.0.iter().fold(starts, |matches, step| match step {
            Step::Gap(denied) => closure(matches, |it| {
                let event = |event| {
                    self.call(&it)
                        .map_or(Truth::No, |call| self.event(event, call, &it).0)
                };
                let truth = denied.as_ref().map_or(Truth::No, event).not();
                self.advance(it).and_then(|it| it.provided(truth))
            }),
            Step::Repeat(round) => closure(matches, |it| self.after(round, BTreeSet::from([it]))),
            _ => matches
                .into_iter()
                .filter_map(|it| self.step(step, it))
                .collect(),
        })
    }

    fn call(&self, so_far: &Match) -> Option<&Call> {
        self.path.moments.get(so_far.at)?.call.as_ref()
    }

    fn advance(&self, mut so_far: Match) -> Option<Match> {
        let moment = self.path.moments.get(so_far.at)?;
        so_far.at += 1;
        so_far.unless_refuted(&moment.state)
    }

    fn value(&self, name: Name) -> &Value {
        if name == "#v" { self.v } else { self.w }
    }

    fn step(&self, step: &Step, mut so_far: Match) -> Option<Match> {
        let at = so_far.at;
        // All that asks for a state stands straight after an event.
        let state = || &self.path.moments[at - 1].state;
        let operand = |name| state().read(name).unwrap_or(self.v);
        let held = |name| {
            let places = state().places.iter();
            let truths = places.map(|(_, value)| so_far.is_same(value, self.value(name)));
            truths.max().unwrap_or(Truth::No)
        };
        let truth = match *step {
            Step::Entry => Truth::of(at == 0),
            Step::Exit => Truth::of(at == self.path.moments.len()),
            Step::Event(ref event) => {
                let call = self.call(&so_far)?;
                let (truth, name) = self.event(event, call, &so_far);
                so_far.since = so_far.since.or(Some(at));
                let so_far = self.advance(so_far.provided(truth)?)?;
                return Some(so_far.binding(name, call.mark.to_string()));
            }
            Step::Given(Comparison(name, operator, constant)) => {
                let numbers = satisfying(operator, constant);
                so_far.given.push((operand(name).clone(), numbers));
                return so_far.unless_refuted(state());
            }
            Step::TakeAndName => {
                let take = Event::Call("take", "$a", Argument::Binds("#v"));
                return self.step(&Step::Event(take), so_far);
            }
            Step::Test(Test::Known(Comparison(name, operator, constant))) => {
                let numbers = so_far.numbers(state(), operand(name));
                Truth::of(numbers.is_subset(&satisfying(operator, constant)))
            }
            Step::Test(Test::Held(name)) => held(name),
            Step::Test(Test::NotHeld(name)) => held(name).not(),
            Step::Test(Test::Unset(place)) => Truth::of(state().read(place).is_none()),
            Step::Test(Test::Origin(name)) => {
                return Some(so_far.binding("$b", self.value(name).origin()?));
            }
            Step::Gap(_) | Step::Repeat(_) => unreachable!("these have many matches"),
        };
        so_far.provided(truth)
    }

    /// Whether the call is this event, and the variable for its number.
    fn event(&self, event: &Event, call: &Call, so_far: &Match) -> (Truth, Name) {
        let calls = |names: &[&str]| Truth::of(names.contains(&call.callee));
        let passes = |wanted| match (wanted, &call.argument) {
            (_, None) => Truth::No,
            (Argument::Any, _) => Truth::Yes,
            (Argument::Binds(name), Some((_, value))) => Truth::of(value == self.value(name)),
            (Argument::Term(fact), Some((term, _))) => Truth::of(is_true_of(fact, *term)),
            (Argument::Derived(name), Some((_, Value::Offset(base)))) => {
                so_far.is_same(base, self.value(name))
            }
            (Argument::Value(name) | Argument::Derived(name), Some((_, value))) => {
                so_far.is_same(value, self.value(name))
            }
        };
        match *event {
            Event::Call("drop", mark, argument) => {
                (calls(&["drop", "DROP"]).min(passes(argument)), mark)
            }
            Event::Call(callee, mark, argument) => (calls(&[callee]).min(passes(argument)), mark),
            Event::Runs(mark, name) => (
                calls(&["drop", "hook"]).min(passes(Argument::Value(name))),
                mark,
            ),
            Event::Makes(mark, name) => {
                let is_result = call.result.as_ref() == Some(self.value(name));
                (calls(&["make"]).min(Truth::of(is_result)), mark)
            }
            Event::Probe(mark) => (calls(&["probe"]), mark),
            Event::Drops(mark, name) => {
                let direct = calls(&["drop"]).min(passes(Argument::Value(name)));
                (
                    direct.max(Truth::of(call.drops.contains(self.value(name)))),
                    mark,
                )
            }
            Event::DropsInMacro(mark) => (calls(&["DROP"]), mark),
            Event::CallsWithBody(mark) => {
                (calls(&["take", "drop", "DROP", "note", "probe", "f"]), mark)
            }
            Event::Either(ref first, ref second) => self
                .event(first, call, so_far)
                .max(self.event(second, call, so_far)),
        }
    }
}

/// `matches`, and all that any number of rounds makes of them.
fn closure<I: IntoIterator<Item = Match>>(
    mut matches: BTreeSet<Match>,
    round: impl Fn(Match) -> I,
) -> BTreeSet<Match> {
    let mut pending = Vec::from_iter(matches.clone());
    while let Some(next) = pending.pop() {
        pending.extend(
            round(next)
                .into_iter()
                .filter(|it| matches.insert(it.clone())),
        );
    }
    matches
}
