//! Lists every path of a function that can run, with the values along it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::program::{Block, Branch, Comparison, Expression, Function, Place, Statement};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Parameter(usize),
    Global,
    Constant(i32),
    /// The result of the call at this position of the path.
    Result(usize),
    Next(Rc<Value>),
    Offset(Rc<Value>),
    /// What the call at this position left in a place: perhaps still the old value.
    Changed(usize, Rc<Value>),
}

/// The numbers that a value may be. As constants are from 0 to 2, -1 and 3 stand for all others.
pub type Numbers = BTreeSet<i32>;

#[derive(Clone, Default)]
pub struct State {
    /// Only what has been written. An inner scope's variable comes after the one that it hides.
    pub places: Vec<(Place, Value)>,
    assumed: BTreeMap<Value, Numbers>,
}

#[derive(Default)]
pub struct Call {
    pub callee: &'static str,
    pub mark: u32,
    pub argument: Option<(Expression, Value)>,
    pub result: Option<Value>,
    /// What the callee drops on all of its paths that have this outcome.
    pub drops: BTreeSet<Value>,
}

/// A call or a branch, and the state after it.
pub struct Moment {
    pub call: Option<Call>,
    pub state: State,
}

#[derive(Clone, Default)]
pub struct Path {
    pub moments: Vec<Rc<Moment>>,
    state: State,
    result: Option<i32>,
}

/// For each result of a function, the values on entry that it has then always dropped.
pub type Outcomes = BTreeMap<i32, BTreeSet<Value>>;

pub fn satisfying(operator: &str, constant: i32) -> Numbers {
    let holds = |number: &i32| match operator {
        "==" => *number == constant,
        "!=" => *number != constant,
        "<" => *number < constant,
        _ => *number >= constant,
    };
    (-1..=3).filter(holds).collect()
}

impl Value {
    /// How it is reached on entry, if that takes at most three steps.
    pub fn origin(&self) -> Option<String> {
        match self {
            Self::Parameter(position) => Some(["a", "p", "q"][*position].to_owned()),
            Self::Global => Some("g".to_owned()),
            Self::Next(base) if self.loads() <= 3 => Some(format!("{}->next", base.origin()?)),
            _ => None,
        }
    }

    fn loads(&self) -> usize {
        match self {
            Self::Next(base) => base.loads() + 1,
            _ => usize::from(*self == Self::Global),
        }
    }

    fn in_caller(&self, arguments: &[Value; 2]) -> Self {
        match self {
            Self::Parameter(position) => arguments[position - 1].clone(),
            Self::Next(base) => Self::Next(base.in_caller(arguments).into()),
            other => other.clone(),
        }
    }
}

impl State {
    fn position(&self, place: Place) -> Option<usize> {
        let mut names = self.places.iter().map(|(name, _)| *name);
        match place.strip_prefix("*to_") {
            Some(outermost) => names.position(|name| name == outermost),
            None => names.rposition(|name| name == place),
        }
    }

    pub fn read(&self, place: Place) -> Option<&Value> {
        Some(&self.places[self.position(place)?].1)
    }

    fn write(&mut self, place: Place, value: Value) {
        match self.position(place) {
            Some(at) => self.places[at].1 = value,
            None => self
                .places
                .insert(0, (place.trim_start_matches("*to_"), value)),
        }
    }

    fn value(&self, expression: Expression) -> Value {
        let read = |place| self.read(place).unwrap().clone();
        match expression {
            Expression::Read(place) | Expression::Cast(place) => read(place),
            Expression::Offset(place) => Value::Offset(read(place).into()),
            Expression::Next(place) => Value::Next(read(place).into()),
            Expression::Constant(number) => Value::Constant(number),
        }
    }

    pub fn numbers(&self, value: &Value) -> Numbers {
        match (value, self.assumed.get(value)) {
            (Value::Constant(number), _) => Numbers::from([*number]),
            (_, Some(numbers)) => numbers.clone(),
            (_, None) => (-1..=3).collect(),
        }
    }
}

impl Path {
    fn then(mut self, call: Option<Call>) -> Self {
        let state = self.state.clone();
        self.moments.push(Rc::new(Moment { call, state }));
        self
    }

    fn after_unknown_code(mut self, places: &[Place]) -> Self {
        for place in places {
            let old = self.state.value(Expression::Read(place));
            let changed = Value::Changed(self.moments.len(), old.into());
            self.state.write(place, changed);
        }
        self
    }

    fn assuming(
        mut self,
        Comparison(place, operator, constant): Comparison,
        holds: bool,
    ) -> Option<Self> {
        let value = self.state.value(Expression::Read(place));
        let (mut numbers, wanted) = (self.state.numbers(&value), satisfying(operator, constant));
        numbers.retain(|number| wanted.contains(number) == holds);
        let can_run = !numbers.is_empty();
        self.state.assumed.insert(value, numbers);
        can_run.then(|| self.then(None))
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.moments.iter().filter_map(|it| it.call.as_ref())
    }
}

pub struct Lister<'a> {
    /// Those of the earlier functions.
    pub outcomes: &'a [Outcomes],
    pub most_rounds: usize,
}

impl Lister<'_> {
    pub fn paths(&self, function: &Function) -> Vec<Path> {
        let [a, p, q] = [0, 1, 2].map(Value::Parameter);
        let mut start = Path::default();
        start.state.places = vec![("a", a), ("n", Value::Constant(0)), ("g", Value::Global)];
        for (names, value) in [
            (&["p", "r", "v[0]", "s.two"][..], p),
            (&["q", "v[1]", "s.one"], q),
        ] {
            let copies = names.iter().map(|&name| (name, value.clone()));
            start.state.places.extend(copies);
        }
        self.block(&function.1, vec![start])
    }

    fn block(&self, block: &Block, paths: Vec<Path>) -> Vec<Path> {
        block.0.iter().fold(paths, |paths, statement| {
            let go_on = |path: Path| match path.result {
                Some(_) => vec![path],
                None => self.statement(statement, path),
            };
            paths.into_iter().flat_map(go_on).collect()
        })
    }

    fn statement(&self, statement: &Statement, mut path: Path) -> Vec<Path> {
        let call = |callee, mark| Call {
            callee,
            mark,
            ..Call::default()
        };
        match *statement {
            Statement::Assign(place, expression) => {
                path.state.write(place, path.state.value(expression));
            }
            Statement::Fresh(place, callee, mark) => {
                let value = Value::Result(path.moments.len());
                path = path.after_unknown_code(&["g"]).then(Some(Call {
                    result: Some(value.clone()),
                    ..call(callee, mark)
                }));
                path.state.write(place, value);
            }
            Statement::Call(callee, mark, argument) => {
                let argument = argument.map(|it| (it, path.state.value(it)));
                path = path.then(Some(Call {
                    argument,
                    ..call(callee, mark)
                }));
            }
            Statement::Change(mark) => {
                let changed = path.after_unknown_code(&["g", "r"]);
                path = changed.then(Some(call("change", mark)));
            }
            Statement::If(ref branch, ref then, ref otherwise) => {
                let side = |holds| self.taking(branch, holds, path.clone());
                let sides = [(true, then), (false, otherwise)];
                return sides
                    .map(|(holds, block)| self.block(block, Vec::from_iter(side(holds))))
                    .concat();
            }
            Statement::Loop(_, ref body) => {
                let round = |paths: &Vec<Path>| Some(self.block(body, paths.clone()));
                let rounds = std::iter::successors(Some(vec![path]), round);
                return rounds.take(self.most_rounds + 1).flatten().collect();
            }
            Statement::Shadow(first, ref body) => {
                let value = path.state.value(Expression::Read(first));
                path.state.places.push(("r", value));
                let mut paths = self.block(body, vec![path]);
                paths.iter_mut().for_each(|it| drop(it.state.places.pop()));
                return paths;
            }
            Statement::Return(result) => path.result = Some(result),
        }
        vec![path]
    }

    fn taking(&self, branch: &Branch, holds: bool, path: Path) -> Option<Path> {
        match *branch {
            Branch::Free(_) => Some(path),
            Branch::On(comparison) => path.assuming(comparison, holds),
            Branch::Call(mark, callee, places) => {
                let arguments = places.map(|it| path.state.value(Expression::Read(it)));
                let drops = self.outcomes[callee].get(&i32::from(holds))?.iter();
                Some(path.then(Some(Call {
                    callee: "f",
                    mark,
                    drops: drops.map(|it| it.in_caller(&arguments)).collect(),
                    ..Call::default()
                })))
            }
        }
    }
}

pub fn outcomes(paths: &[Path]) -> Outcomes {
    let mut outcomes = Outcomes::new();
    for path in paths {
        let dropped = path.calls().flat_map(|call| {
            let direct = call.argument.iter().filter(|_| call.callee == "drop");
            direct.map(|(_, value)| value).chain(&call.drops)
        });
        let dropped: BTreeSet<Value> = dropped
            .filter(|it| it.origin().is_some())
            .cloned()
            .collect();
        outcomes
            .entry(path.result.unwrap())
            .and_modify(|always| always.retain(|it| dropped.contains(it)))
            .or_insert(dropped);
    }
    outcomes
}
