//! Random queries about the random programs. They return `$a` and `$b`, and skip all but calls.

use std::fmt::{Display, Formatter, Result};

use super::program::{Comparison, Fragment, Generator, Place};

pub const DEFINITIONS: &str = "
label drops($mark, #p) = call(drop($mark, #p))
extend label drops($mark, #p) =
  runs($f($mark, ...)) as $call where always_drops($f, $path) and #p == at($call, $path)
label drops_origin($path) = drops(_, #p) where $path == origin(#p)
fact always_drops($f, $path) =
  in_function($f) and drops_origin($path) and not [entry] (!drops_origin($path))* [exit]
";

/// `$a`, `$b` or `_`; or `#v` or `#w`.
pub type Name = &'static str;

#[derive(Clone, Copy)]
pub enum Argument {
    Any,
    /// The first occurrence of a variable.
    Binds(Name),
    Value(Name),
    Derived(Name),
    /// Any term of which this is true.
    Term(TermFact),
}

#[derive(Clone, Copy)]
pub enum TermFact {
    Local,
    Parameter,
    Global,
    Constant,
    PartOfStruct,
    OfTypeNode,
}

/// A test of one edge. The first name is for the call's number.
#[derive(Clone)]
pub enum Event {
    Call(&'static str, Name, Argument),
    Runs(Name, Name),
    Makes(Name, Name),
    Probe(Name),
    /// The label `drops` of [`DEFINITIONS`].
    Drops(Name, Name),
    DropsInMacro(Name),
    CallsWithBody(Name),
    Either(Box<Event>, Box<Event>),
}

#[derive(Clone, Copy)]
pub enum Test {
    Known(Comparison),
    Held(Name),
    NotHeld(Name),
    Unset(Place),
    /// `$b == origin(#v)`
    Origin(Name),
}

#[derive(Clone)]
pub enum Step {
    Entry,
    Exit,
    Event(Event),
    /// Any number of edges, none of which is this event.
    Gap(Option<Event>),
    Given(Comparison),
    /// Means `call(take($a, #v))`, but names the value with `given`.
    TakeAndName,
    Test(Test),
    Repeat(Steps),
}

#[derive(Clone)]
pub struct Steps(pub Vec<Step>);

pub enum Query {
    Some(Steps),
    /// Of the calls `take($a, _)`, those for which no path matches.
    None(Steps),
    /// Of those calls, the ones for which all paths through the function match.
    Every(Steps),
}

impl Generator {
    /// An event that is `$a`, and gives `#v` its value.
    fn first(&mut self) -> Vec<Step> {
        let take = Event::Call("take", "$a", Argument::Binds("#v"));
        match self.rng.u8(..6) {
            0 if !self.fragment.has_calls() => vec![Step::Event(Event::Makes("$a", "#v"))],
            1 => vec![Step::TakeAndName],
            _ => vec![Step::Event(take)],
        }
    }

    /// An event that tests a value.
    fn later(&mut self, mark: Name, value: Name) -> Event {
        let call = |callee| Event::Call(callee, mark, Argument::Value(value));
        match (self.rng.u8(..5), self.fragment) {
            (0, _) => call("take"),
            (1, _) => Event::Either(call("take").into(), call("drop").into()),
            (_, Fragment::Calls | Fragment::Loads) => Event::Drops(mark, value),
            (2 | 3, Fragment::Storage) => Event::Call("drop", mark, Argument::Derived(value)),
            (2, Fragment::Unknowns) => Event::Runs(mark, value),
            _ => call("drop"),
        }
    }

    fn gap(&mut self) -> Step {
        Step::Gap((self.rng.u8(..4) > 0).then(|| self.later("_", "#v")))
    }

    fn condition(&mut self) -> Comparison {
        match self.rng.bool() {
            true => Comparison("#v", self.pick(&["==", "!="]), 0),
            false => self.comparison(),
        }
    }

    fn test(&mut self) -> Test {
        let unset = Test::Unset(self.pick(&["u", "t.x"]));
        match self.fragment {
            Fragment::Branches => Test::Known(self.condition()),
            Fragment::Storage if self.rng.bool() => unset,
            _ => self.pick(&[Test::Held("#v"), Test::NotHeld("#v")]),
        }
    }

    fn fact_about_c(&mut self) -> Event {
        use TermFact::{Constant, Global, Local, OfTypeNode, Parameter, PartOfStruct};
        let facts = [Local, Parameter, Global, Constant, PartOfStruct, OfTypeNode];
        let about_term = facts.map(|fact| Event::Call("note", "$b", Argument::Term(fact)));
        let others = [Event::DropsInMacro("$b"), Event::CallsWithBody("$b")];
        self.pick(&[&about_term[..], &others].concat())
    }

    /// There are [`Query::SHAPES`] shapes.
    pub fn query(&mut self, shape: usize) -> Query {
        let take = |mark, value| Step::Event(Event::Call("take", mark, Argument::Binds(value)));
        let (mut steps, gap, any) = (self.first(), self.gap(), Step::Gap(None));
        if self.fragment == Fragment::Branches && self.rng.bool() {
            steps.push(Step::Given(self.condition()));
        }
        let last = Step::Event(self.later("$b", "#v"));
        steps.extend(match shape {
            0 => vec![gap, last],
            1 => vec![gap, Step::Exit],
            2 if self.fragment.has_calls() => vec![Step::Test(Test::Origin("#v"))],
            3 if self.fragment.has_calls() => vec![any, Step::Event(Event::Drops("$b", "#v"))],
            2 | 3 => vec![
                gap,
                Step::Event(Event::Probe("$b")),
                Step::Test(self.test()),
            ],
            4 => {
                let round = Steps(vec![Step::Event(self.later("_", "#v")), gap.clone()]);
                vec![gap, Step::Repeat(round), Step::Event(self.fact_about_c())]
            }
            5 => vec![
                any,
                take("_", "#w"),
                gap,
                Step::Event(self.later("$b", "#w")),
            ],
            6 => return Query::Some(Steps(vec![Step::Entry, gap, take("$a", "#v")])),
            7 => return Query::None(Steps(vec![take("$a", "#v"), gap, Step::Exit])),
            _ => {
                let later = Step::Event(self.later("_", "#v"));
                let steps = vec![any.clone(), take("$a", "#v"), gap, later, any];
                return Query::Every(Steps(steps));
            }
        });
        Query::Some(Steps(steps))
    }
}

impl Query {
    pub const SHAPES: usize = 9;
}

impl Display for Event {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Call(callee, mark, argument) => match argument {
                Argument::Any => write!(f, "call({callee}({mark}, _))"),
                Argument::Binds(name) | Argument::Value(name) => {
                    write!(f, "call({callee}({mark}, {name}))")
                }
                Argument::Derived(name) => write!(f, "call({callee}({mark}, {name} + ...))"),
                Argument::Term(fact) => write!(f, "(call({callee}({mark}, $x)) where {fact})"),
            },
            Self::Runs(mark, value) => write!(f, "runs(drop({mark}, {value}))"),
            Self::Makes(mark, value) => write!(f, "call(make({mark}) as {value})"),
            Self::Probe(mark) => write!(f, "call(probe({mark}))"),
            Self::Drops(mark, value) => write!(f, "drops({mark}, {value})"),
            Self::DropsInMacro(mark) => {
                write!(f, "(call(drop({mark}, _)) as $e where in_macro($e, DROP))")
            }
            Self::CallsWithBody(mark) => write!(
                f,
                "(call($f({mark}, ...)) where has_body($f) and $f != flip)"
            ),
            Self::Either(first, second) => write!(f, "({first} | {second})"),
        }
    }
}

impl Display for TermFact {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(match self {
            Self::Local => "is_local($x)",
            Self::Parameter => "is_param($x)",
            Self::Global => "is_global($x)",
            Self::Constant => "is_constant($x)",
            Self::PartOfStruct => "part_of($x, s)",
            Self::OfTypeNode => "type($x) ~ \"node\"",
        })
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Entry => write!(f, "[entry]"),
            Self::Exit => write!(f, "[exit]"),
            Self::Event(event) => write!(f, "{event}"),
            Self::Gap(None) => write!(f, "..."),
            Self::Gap(Some(event)) => write!(f, "(!{event})*"),
            Self::Given(comparison) => write!(f, "given({comparison})"),
            Self::TakeAndName => write!(f, "call(take($a, $t)) given(#v == $t)"),
            Self::Test(Test::Known(comparison)) => write!(f, "[_ where known({comparison})]"),
            Self::Test(Test::Held(value)) => write!(f, "[_ where held({value})]"),
            Self::Test(Test::NotHeld(value)) => write!(f, "[_ where not held({value})]"),
            Self::Test(Test::Unset(place)) => write!(f, "[_ where unset({place})]"),
            Self::Test(Test::Origin(value)) => write!(f, "[_ where $b == origin({value})]"),
            Self::Repeat(round) => write!(f, "({round})*"),
        }
    }
}

impl Display for Steps {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.0.iter().try_for_each(|step| write!(f, " {step}"))
    }
}

impl Display for Query {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let take = Event::Call("take", "$a", Argument::Any);
        match self {
            Self::Some(steps) if steps.to_string().contains("$b") => write!(f, "$a, $b:{steps}"),
            Self::Some(steps) => write!(f, "$a:{steps}"),
            Self::None(steps) => write!(f, "$a: {take} and not{steps}"),
            Self::Every(steps) => write!(f, "$a: {take} and every [entry] to [exit]:{steps}"),
        }
    }
}
