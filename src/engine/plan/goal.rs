//! Tests of edges and conditions, as one kind of thing to solve.

use super::{Automaton, Features};
use crate::engine::domain::{Expression, Slot};
use crate::graph::{Head, Symbol};
use crate::query::core::{CodeStep, Condition, Name, Operand, Pattern, ValueSource, Var};

#[derive(Clone, Debug)]
pub enum Goal {
    Label(Name, Vec<Pattern>),
    Runs(Pattern),
    Code(Box<CodeStep>),
    /// Solved for each function that the step may run. A solution is certain if all of them agree
    /// on `compared`.
    EachCallee {
        goal: Box<Goal>,
        variables: Vec<Var>,
        compared: Vec<Var>,
    },
    Shared(Box<Shared>),
    Tabled(Box<Tabled>),
    Vertex(Operand),
    OtherVertex(Operand),
    Given(Claim),
    Known(Claim),
    Unset(Claim),
    All(Vec<Goal>),
    /// Each with the features of which a step needs one.
    Any(Vec<(Features, Goal)>),
    Not {
        /// `goal` fails on a step with none of these.
        trigger: Features,
        reads: Vec<Var>,
        values: Vec<Slot>,
        goal: Box<Goal>,
    },
    /// Frees these of its local variables afterwards. Backtracking frees the others soon enough.
    Local(Vec<Var>, Box<Goal>),
    /// All its `#v`s are its own, so it leaves the value bindings as they were.
    Sealed(Box<Goal>),
    Modal(Modality, Box<Goal>),
    /// Each of these that is free takes every value that it ranges over.
    Read(Vec<Var>),
    /// An index into [`Plan::automata`](super::Plan::automata).
    Path(usize),
    Every {
        from: Operand,
        to: Operand,
        automaton: usize,
    },
    /// A condition with no other condition in it.
    Atom(Condition),
    Action(Action),
}

/// A label whose residue at each kind of step is kept for all queries.
#[derive(Clone, Debug)]
pub struct Shared {
    /// The same for all uses of one definition.
    pub number: u32,
    /// Its `#v`s. It has no other variables but local ones.
    pub values: Vec<Var>,
    pub goal: Goal,
}

/// A test whose solutions at each step are kept in a table, which tests of the same shape share.
#[derive(Clone, Debug)]
pub struct Tabled {
    pub table: usize,
    pub variables: Vec<Var>,
    pub goal: Goal,
}

/// How `maybe`, `surely`, `inevitably` and `ever` change what holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modality {
    Maybe,
    Surely,
    Inevitably,
    Ever,
}

/// The C condition of a `given`, `known` or `unset`.
#[derive(Clone, Debug)]
pub struct Claim {
    pub pattern: Pattern,
    /// The expression, if it is the same in every graph and for all bindings.
    pub fixed: Option<Expression>,
    pub values: Vec<Slot>,
}

/// Where a capture lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CaptureEvent {
    Open(Var),
    Close(Var),
    /// The capture is the edge being taken.
    Edge(Var),
}

/// What a transition does to registers, which takes automata beyond regular expressions.
#[derive(Clone, Debug)]
pub enum Action {
    Note(CaptureEvent),
    Forget(Vec<Var>),
    /// Reads the arguments, frees the parameters and locals, and binds the parameters.
    Enter {
        parameters: Vec<Var>,
        arguments: Vec<Operand>,
        locals: Vec<Var>,
    },
    SetToEdge(Var),
    SetToVertex(Var),
    /// Adds one, up to the graph's number of edges and to the value of `limit`. Free is zero.
    Count {
        counter: Var,
        limit: Option<Var>,
    },
    /// Binds `total` to the count, or compares them.
    Total {
        counter: Var,
        total: Var,
    },
    /// Adds the edge's label to the front of a list.
    Record(Var),
    /// Sets `pending` to the recorded labels, oldest first.
    Rewind {
        recorded: Var,
        pending: Var,
    },
    /// The edge has the first pending label, which is dropped.
    Replay(Var),
    /// No label is pending.
    Replayed(Var),
    /// Starts to follow all runs of the automaton from here.
    Watch {
        runs: Var,
        automaton: usize,
    },
    /// Moves the runs along the edge. With `forbid`, fails if one of them accepts.
    Advance {
        runs: Var,
        automaton: usize,
        forbid: bool,
    },
    /// Adds the runs in `from` to those in `into`.
    Unite {
        into: Var,
        from: Var,
        automaton: usize,
    },
}

impl Goal {
    pub const TRUE: Self = Self::All(Vec::new());

    /// The name in `[name]`.
    #[inline]
    pub fn named_vertex(&self) -> Option<Symbol> {
        match self {
            Self::Vertex(Operand::Term(Pattern::Node(Head::Name(name), _))) => Some(*name),
            _ => None,
        }
    }

    /// The conjunction, without needless nesting.
    pub fn all(goals: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for goal in goals {
            match goal {
                Self::All(inner) => flat.extend(inner),
                Self::Read(reads) if reads.is_empty() => {}
                other => flat.push(other),
            }
        }
        match <[Self; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(flat) => Self::All(flat),
        }
    }

    pub fn local(to_free: Vec<Var>, goal: Self) -> Self {
        match to_free.is_empty() {
            true => goal,
            false => Self::Local(to_free, goal.into()),
        }
    }

    /// The disjunction, without needless nesting. The gates of a nested one say all that its own does.
    pub fn any(goals: impl IntoIterator<Item = (Features, Self)>) -> Self {
        let alternatives = |(trigger, goal)| match goal {
            Self::Any(inner) => inner,
            other => vec![(trigger, other)],
        };
        Self::Any(goals.into_iter().flat_map(alternatives).collect())
    }

    /// The actions that a transition with this goal takes.
    pub fn actions(&self) -> impl Iterator<Item = &Action> {
        let goals = match self {
            Self::All(goals) => goals,
            other => std::slice::from_ref(other),
        };
        goals.iter().filter_map(|goal| match goal {
            Self::Action(action) => Some(action),
            _ => None,
        })
    }

    /// Whether the goal, or one that must or may hold for it to, passes `test`.
    pub fn has_positive(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self)
            || match self {
                Self::All(goals) => goals.iter().any(|goal| goal.has_positive(test)),
                Self::Any(goals) => goals.iter().any(|it| it.1.has_positive(test)),
                Self::Shared(label) => label.goal.has_positive(test),
                Self::Tabled(tabled) => tabled.goal.has_positive(test),
                Self::EachCallee { goal, .. }
                | Self::Local(_, goal)
                | Self::Sealed(goal)
                | Self::Modal(_, goal) => goal.has_positive(test),
                _ => false,
            }
    }

    /// Features of which some step of the graph must have one for a whole query's goal to hold.
    pub fn needs(&self, automata: &[Automaton]) -> Features {
        let needs = |goal: &Self| goal.needs(automata);
        match self {
            Self::Path(number) => automata[*number].opening.unwrap_or(Features::ANY),
            Self::All(goals) => goals.iter().map(needs).fold(Features::ANY, Features::rarer),
            Self::Any(goals) => goals.iter().map(|it| needs(&it.1)).collect(),
            Self::Local(_, goal) | Self::Sealed(goal) | Self::Modal(_, goal) => needs(goal),
            _ => Features::ANY,
        }
    }

    /// The `#v`s that some term must certainly have for the goal to hold.
    pub fn demands(&self) -> Vec<Var> {
        match self {
            Self::Label(_, patterns) => patterns.iter().flat_map(demands_of).collect(),
            Self::Runs(pattern) | Self::Atom(Condition::Argument(_, pattern)) => {
                demands_of(pattern)
            }
            Self::Atom(Condition::SameValue { value, source, .. })
                if !matches!(source, ValueSource::Value(_)) =>
            {
                vec![*value]
            }
            Self::EachCallee { goal, .. }
            | Self::Local(_, goal)
            | Self::Modal(Modality::Surely | Modality::Inevitably, goal) => goal.demands(),
            Self::Shared(label) => label.goal.demands(),
            Self::All(goals) => goals.iter().flat_map(Self::demands).collect(),
            Self::Any(goals) => {
                let common = |mut common: Vec<Var>, other: Vec<Var>| {
                    common.retain(|var| other.contains(var));
                    common
                };
                let each = goals.iter().map(|it| it.1.demands());
                each.reduce(common).unwrap_or_default()
            }
            _ => Vec::new(),
        }
    }
}

fn demands_of(pattern: &Pattern) -> Vec<Var> {
    match pattern {
        Pattern::Value { var, .. } => vec![*var],
        Pattern::Node(_, children) => children.iter().flat_map(demands_of).collect(),
        Pattern::Member { base: inner, .. }
        | Pattern::As(inner, _)
        | Pattern::Context(_, inner) => demands_of(inner),
        _ => Vec::new(),
    }
}

impl Action {
    /// The registers that it reads, and those whose old values it drops.
    pub fn effects(&self) -> (Vec<Var>, Vec<Var>) {
        match *self {
            Self::Note(_) => (vec![], vec![]),
            Self::Forget(ref vars) => (vec![], vars.clone()),
            Self::Enter {
                ref parameters,
                ref locals,
                ..
            } => (vec![], [&parameters[..], locals].concat()),
            Self::SetToEdge(var) | Self::SetToVertex(var) | Self::Watch { runs: var, .. } => {
                (vec![], vec![var])
            }
            Self::Count { counter, limit } => {
                ([counter].into_iter().chain(limit).collect(), vec![])
            }
            Self::Total { counter, total } => (vec![counter, total], vec![]),
            Self::Rewind { recorded, pending } => (vec![recorded], vec![pending]),
            Self::Record(var)
            | Self::Replay(var)
            | Self::Replayed(var)
            | Self::Advance { runs: var, .. } => (vec![var], vec![]),
            Self::Unite { into, from, .. } => (vec![into, from], vec![]),
        }
    }
}
