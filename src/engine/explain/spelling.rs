//! The core, written in the query language again.

use rustc_hash::FxHashMap;

use super::Arrow;
use crate::engine::plan::{Action, CaptureEvent};
use crate::graph::{Head, Symbol, Tree};
use crate::query::Program;
use crate::query::core::{
    Builtin, Condition, EdgeTest, Kind, Name, Operand, Path, Pattern, Query, ValueSource, Var,
    Words,
};

#[derive(Clone)]
pub struct Speller<'a> {
    program: &'a Program,
    /// By variable. Those that would share a name have primes.
    names: Vec<String>,
    /// The paths that are written as their numbers.
    numbered: FxHashMap<*const Path, usize>,
}

fn list<T>(items: &[T], separator: &str, spell: impl FnMut(&T) -> String) -> String {
    items.iter().map(spell).collect::<Vec<_>>().join(separator)
}

impl<'a> Speller<'a> {
    pub fn new(program: &'a Program, query: &Query) -> Self {
        let mut names = vec![String::new(); query.variables.len()];
        let mut uses = FxHashMap::<String, usize>::default();
        for at in query
            .head
            .iter()
            .map(|var| var.index())
            .chain(0..query.variables.len())
        {
            let variable = &query.variables[at];
            if names[at].is_empty() {
                let name = format!(
                    "{}{}",
                    if variable.kind == Kind::Value {
                        '#'
                    } else {
                        '$'
                    },
                    variable.name
                );
                let count = uses.entry(name.clone()).or_default();
                *count += 1;
                names[at] = if *count == 1 {
                    name
                } else {
                    format!("{name}'{count}")
                };
            }
        }
        Self {
            program,
            names,
            numbered: FxHashMap::default(),
        }
    }

    pub fn numbering(&self, paths: impl Iterator<Item = &'a Path>) -> Self {
        let numbered = paths.map(std::ptr::from_ref).zip(1..).collect();
        Self {
            numbered,
            ..self.clone()
        }
    }

    pub fn variable(&self, var: Var) -> &str {
        &self.names[var.index()]
    }

    pub fn arrow(&self, arrow: &Arrow) -> String {
        let is_cut = |it: &Action| matches!(it, Action::Advance { forbid: true, .. });
        match (arrow.step, &arrow.actions[..]) {
            (Some(step), actions) if actions.iter().any(is_cut) => {
                self.step(step) + ", unless the cut side matches again"
            }
            (Some(step), _) => self.step(step),
            (None, [action, ..]) => self.action(action),
            (None, []) => "()".to_owned(),
        }
    }

    fn step(&self, step: &Path) -> String {
        match step {
            Path::Edge(test) => self.edge(test),
            Path::Vertex(vertex) => format!("[{}]", self.operand(vertex)),
            Path::OtherVertex(vertex) => format!("[!{}]", self.operand(vertex)),
            Path::Test(condition) => format!("[_ where {}]", self.condition(condition)),
            Path::Given(condition) => format!("given({})", self.pattern(condition)),
            Path::Same(var) => format!("the next edge of {}", self.variable(*var)),
            Path::Capture(body, var) => format!("{} as {}", self.step(body), self.variable(*var)),
            Path::Sequence(steps) => list(steps, " ", |it| self.step(it)),
            _ => self.path(step),
        }
    }

    fn action(&self, action: &Action) -> String {
        let names = |vars: &[Var]| {
            let named = vars
                .iter()
                .filter_map(|var| self.names.get(var.index()).cloned());
            named.collect::<Vec<_>>().join(", ")
        };
        match action {
            Action::Note(CaptureEvent::Open(var)) => format!("open {}", self.variable(*var)),
            Action::Note(CaptureEvent::Close(var)) => format!("close {}", self.variable(*var)),
            Action::SetToVertex(var) => format!("{} is here", self.variable(*var)),
            Action::Forget(vars) if !names(vars).is_empty() => format!("forget {}", names(vars)),
            Action::Enter {
                parameters,
                arguments,
                ..
            } if !arguments.is_empty() => {
                format!("let {} be {}", names(parameters), self.operands(arguments))
            }
            Action::Count { .. } => "count a round".to_owned(),
            Action::Total { total, .. } => format!("the rounds were {}", self.variable(*total)),
            Action::Replayed(_) => "no edge is left to repeat".to_owned(),
            Action::Watch { .. } => "start the side that is cut".to_owned(),
            Action::Unite { .. } => "end a round of the cut".to_owned(),
            _ => "()".to_owned(),
        }
    }

    fn edge(&self, test: &EdgeTest) -> String {
        let joined = |sides: &[EdgeTest], operator| {
            format!("({})", list(sides, operator, |side| self.edge(side)))
        };
        match test {
            EdgeTest::Any => "_".to_owned(),
            EdgeTest::Label(Name::Is(name), arguments) if arguments.is_empty() => name.to_string(),
            EdgeTest::Label(name, arguments) => {
                format!(
                    "{}({})",
                    self.name(*name),
                    list(arguments, ", ", |argument| self.pattern(argument))
                )
            }
            EdgeTest::Code(step) => {
                let words: Vec<&str> = step.pattern.text().split_whitespace().collect();
                let part = format!("{:?}", step.part).to_lowercase();
                format!("{part} edge of code {{ {} }}", words.join(" "))
            }
            EdgeTest::Runs(call) => format!("runs({})", self.pattern(call)),
            EdgeTest::Not(inner) => format!("!{}", self.edge(inner)),
            EdgeTest::And(sides) => joined(sides, " & "),
            EdgeTest::Or(sides) if sides.is_empty() => "!_".to_owned(),
            EdgeTest::Or(sides) => joined(sides, " | "),
            EdgeTest::Where(inner, condition) => {
                format!("({} where {})", self.edge(inner), self.condition(condition))
            }
            EdgeTest::Local(_, inner) => self.edge(inner),
            EdgeTest::Capture(inner, var) => {
                format!("{} as {}", self.edge(inner), self.variable(*var))
            }
        }
    }

    fn name(&self, name: Name) -> String {
        match name {
            Name::Any => "_".to_owned(),
            Name::Is(name) => name.to_string(),
            Name::Var(var) => self.variable(var).to_owned(),
        }
    }

    fn path(&self, path: &Path) -> String {
        match self.numbered.get(&std::ptr::from_ref(path)) {
            Some(number) => format!("path {number}"),
            None => "a path".to_owned(),
        }
    }

    pub fn condition(&self, condition: &Condition) -> String {
        let call = |name: &str, argument: String| format!("{name}({argument})");
        match condition {
            Condition::Path(path) => self.path(path),
            Condition::Every { from, to, body } => {
                format!(
                    "every [{}] to [{}]: {}",
                    self.operand(from),
                    self.operand(to),
                    self.path(body)
                )
            }
            Condition::And(sides) => list(sides, " and ", |side| self.condition(side)),
            Condition::Or(sides) => {
                format!("({})", list(sides, " or ", |side| self.condition(side)))
            }
            Condition::Not(inner) => call("not ", self.condition(inner)),
            Condition::Local(_, inner) => self.condition(inner),
            Condition::Maybe(inner) => call("maybe", self.condition(inner)),
            Condition::Ever(inner) => call("ever", self.condition(inner)),
            Condition::Inevitably(inner) => call("inevitably", self.condition(inner)),
            Condition::Surely(inner) => call("surely", self.condition(inner)),
            Condition::Compare(operator, left, right) => {
                format!(
                    "{} {} {}",
                    self.operand(left),
                    operator.text(),
                    self.operand(right)
                )
            }
            Condition::Is(subject, pattern) => {
                format!("{} is {{{}}}", self.operand(subject), self.pattern(pattern))
            }
            Condition::In(var, words) => {
                format!("{} in ({})", self.variable(*var), self.words(words))
            }
            Condition::Matches(subject, text) => {
                format!("{} ~ \"{}\"", self.operand(subject), text.0)
            }
            Condition::Fact(id, arguments) => {
                let spell = |argument: &Option<Operand>| {
                    argument
                        .as_ref()
                        .map_or("_".to_owned(), |it| self.operand(it))
                };
                call(
                    self.program.fact(*id).name.text(),
                    list(arguments, ", ", spell),
                )
            }
            Condition::Builtin(builtin, arguments) => self.builtin(*builtin, arguments),
            Condition::Argument(index, pattern) => format!(
                "{} == argument({})",
                self.pattern(pattern),
                self.operand(index)
            ),
            &Condition::SameValue {
                value: var,
                derived,
                source,
            } => {
                let name = self.variable(source.var());
                let source = match source {
                    ValueSource::Before(_) => format!("at(_, {name})"),
                    ValueSource::After(_) => format!("after(_, {name})"),
                    ValueSource::Value(_) => name.to_owned(),
                };
                format!(
                    "{} == {source}",
                    self.pattern(&Pattern::Value { var, derived })
                )
            }
            Condition::Known(claim) => call("known", self.pattern(claim)),
            Condition::Unset(storage) => call("unset", self.pattern(storage)),
        }
    }

    fn builtin(&self, builtin: Builtin, arguments: &[Operand]) -> String {
        let mut spelled: Vec<String> = arguments
            .iter()
            .map(|argument| self.operand(argument))
            .collect();
        match builtin {
            Builtin::Origin | Builtin::Outlet | Builtin::Measure(_) | Builtin::Taint => {
                return format!("{} == {}({})", spelled[0], builtin.name(), spelled[1]);
            }
            Builtin::HasAttribute(attribute) => spelled.insert(1, attribute.name().to_owned()),
            _ => {}
        }
        format!("{}({})", builtin.name(), spelled.join(", "))
    }

    fn words(&self, words: &Words) -> String {
        match words {
            Words::Item(pattern) => format!("{{{}}}", self.pattern(pattern)),
            Words::Sequence(parts) => format!("({})", list(parts, ", ", |part| self.words(part))),
            Words::Choice(parts) => format!("({})", list(parts, " | ", |part| self.words(part))),
            Words::Star(body) => self.words(body) + "*",
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        list(operands, ", ", |operand| self.operand(operand))
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Var(var) => self.variable(*var).to_owned(),
            Operand::Int(number) => number.to_string(),
            Operand::Term(term @ Pattern::Node(_, children)) if children.is_empty() => {
                self.pattern(term)
            }
            Operand::Term(term) => format!("{{{}}}", self.pattern(term)),
            Operand::Arithmetic(operator, left, right) => {
                format!(
                    "({} {} {})",
                    self.operand(left),
                    operator.text(),
                    self.operand(right)
                )
            }
            Operand::Length(var) => format!("len({})", self.variable(*var)),
            Operand::ArgumentCount => "argument_count()".to_owned(),
            Operand::Depth(var) => format!("depth({})", self.variable(*var)),
            Operand::Count(id, arguments) => {
                let arguments = list(arguments, ", ", |it| self.operand(it));
                format!("{}({arguments})", self.program.fact(*id).name)
            }
            Operand::Type(term) => format!("type({})", self.operand(term)),
            Operand::ParameterType(function, index) => {
                format!("type({}, {})", self.operand(function), self.operand(index))
            }
        }
    }

    fn pattern(&self, pattern: &Pattern) -> String {
        self.tree(pattern).to_string()
    }

    /// The pattern as a term in which variables are names, for the printer of terms.
    fn tree(&self, pattern: &Pattern) -> Tree {
        let optional = |var: &Option<Var>| var.map_or("", |var| self.variable(var));
        let name = match pattern {
            Pattern::Node(head, children) => {
                return Tree {
                    head: *head,
                    children: children.iter().map(|child| self.tree(child)).collect(),
                };
            }
            Pattern::Member { base, arrow, name } => {
                let name = Symbol::new(&self.name(*name));
                let head = if *arrow {
                    Head::Arrow(name)
                } else {
                    Head::Dot(name)
                };
                return Tree {
                    head,
                    children: vec![self.tree(base)],
                };
            }
            Pattern::Any => "_".to_owned(),
            Pattern::Hole => "@".to_owned(),
            Pattern::Var(var)
            | Pattern::Value {
                var,
                derived: false,
            } => self.variable(*var).to_owned(),
            Pattern::Value { var, derived: true } => format!("{} + ...", self.variable(*var)),
            Pattern::As(inner, var) => {
                format!("({} as {})", self.pattern(inner), self.variable(*var))
            }
            Pattern::Context(var, inner) => {
                format!("{}<... {} ...>", optional(var), self.pattern(inner))
            }
            Pattern::Run(var) => format!("{}...", optional(var)),
        };
        Tree {
            head: Head::Name(Symbol::new(&name)),
            children: Vec::new(),
        }
    }
}
