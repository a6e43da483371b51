//! Random graphs, paths and definitions.
//!
//! `$x` and `$y` are terms, `$s` and `$t` vertices, `$z` and `$l` locals, `$r` a run, `$c` a
//! context, `$k` a label's name, `$f` a function's or a member's, `$p` a capture and `$n` a count.

use fastrand::Rng;

use super::slow::{Edge, vertex};
use super::syntax::{Condition, Name, Number, Path, Term, at, atom, call, exists, label, star};

pub struct Random {
    pub rng: Rng,
    /// The term variables that may occur.
    pub terms: Vec<Name>,
    /// Within a `local`, which does not nest.
    in_local: bool,
    /// Cuts may occur: the query binds all its variables elsewhere too.
    pub cuts: bool,
    pub has_not_local: bool,
    /// The text of those that were made so far.
    pub definitions: String,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            terms: vec!["$x"],
            in_local: false,
            cuts: false,
            has_not_local: false,
            definitions: String::new(),
        }
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    /// A chain of five vertices, with up to three more edges.
    pub fn graph(&mut self, has_cycles: bool) -> Vec<Edge> {
        let mut ends: Vec<(usize, usize)> = (0..4).map(|at| (at, at + 1)).collect();
        for extra in 0..self.rng.usize(1..=if has_cycles { 2 } else { 3 }) {
            let low = self.rng.usize(..4);
            let high = self.rng.usize(low + 1..5);
            ends.push(if has_cycles && extra == 0 {
                (high - self.rng.usize(..2), low)
            } else {
                (low, high)
            });
        }
        ends.sort_unstable();
        ends.dedup();
        ends.into_iter()
            .map(|(source, target)| (source, self.edge_label(), target))
            .collect()
    }

    fn edge_label(&mut self) -> Term {
        let [first, second] = [(); 2].map(|()| atom(self.pick(&["u", "v"])));
        let nested = call("f", std::slice::from_ref(&second));
        let member = Term::Member(
            second.clone().into(),
            self.pick(&["->", "."]),
            atom("m").into(),
        );
        match self.rng.u8(..13) {
            11 => call(
                "def",
                &[self.pick(&[first.clone(), member.clone()]), member],
            ),
            12 => call("use", &[atom(self.pick(&["0", "3"]))]),
            0 | 1 => call("a", &[]),
            2 => call("b", &[]),
            3 | 4 => call("def", &[first]),
            5 => call("def", &[first, self.pick(&[second, nested])]),
            6..=8 => call("use", &[first]),
            9 => call("call", &[call("f", &[first, second])]),
            _ => call(
                "call",
                &[call(
                    self.pick(&["f", "g"]),
                    &[nested.clone(), first, nested],
                )],
            ),
        }
    }

    fn term_variable(&mut self) -> Name {
        self.pick(&self.terms.clone())
    }

    fn term(&mut self) -> Term {
        let variable = Term::Var(self.term_variable());
        match self.rng.u8(..10) {
            0 => Term::Any,
            1 => atom("u"),
            2 => Term::Context(None, variable.into()),
            3 => Term::Call(vec![Term::Any, Term::Run(None), variable, Term::Run(None)]),
            4 if self.rng.bool() => Term::Member(variable.into(), "->", atom("m").into()),
            _ => variable,
        }
    }

    pub fn edge(&mut self, depth: u32) -> Path {
        match self.rng.u8(..if depth == 0 { 7 } else { 14 }) {
            0 => Path::Any,
            1 | 2 => label(self.pick(&["a", "a", "b"]), &[]),
            3..=5 => label(
                self.pick(&["def", "def", "use", "use", "call"]),
                &[self.term()],
            ),
            6 => Path::Label(Term::Any, vec![Term::Run(None), self.term()]),
            7..=9 => Path::Not(self.denied(depth - 1).into()),
            10 => Path::Both(self.edge(depth - 1).into(), self.edge(depth - 1).into()),
            11 => Path::Choice(self.edge(depth - 1).into(), self.edge(depth - 1).into()),
            12 => {
                let body = Path::Choice(self.edge(depth - 1).into(), self.edge(0).into());
                self.define("label", body)
            }
            _ => Path::Where(self.edge(depth - 1).into(), self.filter().into()),
        }
    }

    fn denied(&mut self, depth: u32) -> Path {
        match self.rng.u8(..6) {
            0 => Path::Touches(self.term_variable()),
            _ => self.edge(depth),
        }
    }

    /// A condition that binds nothing.
    fn filter(&mut self) -> Condition {
        let name = self.term_variable();
        let negated = |inner: Condition| Condition::Not(None, inner.into());
        match self.rng.u8(..7) {
            6 => negated(Condition::Compare(
                Number::Var(name),
                ">",
                Number::Constant(1),
            )),
            0 => Condition::Unequal(name, atom("u")),
            1 => Condition::Unequal(name, Term::Var(self.term_variable())),
            2 => Condition::StartsWith(name, self.pick(&["u", "f"])),
            3 => negated(Condition::Wanted(name)),
            4 => negated(Condition::Is(name, call("f", &[Term::Run(None)]))),
            _ => negated(exists([label("def", &[Term::Var(name)]), self.edge(0)])),
        }
    }

    pub fn path(&mut self, depth: u32) -> Path {
        if depth == 0 {
            return self.edge(1);
        }
        let choice = self.rng.u8(..19);
        let mut part = || Box::new(self.path(depth - 1));
        match choice {
            0..=2 => Path::Sequence(vec![*part(), *part()]),
            3 | 4 => Path::Choice(part(), part()),
            5..=7 => star(*part()),
            8 | 9 => {
                let (body, (min, max)) = (
                    part(),
                    self.pick(&[
                        (1, None),
                        (0, Some(1)),
                        (1, Some(2)),
                        (2, None),
                        (2, Some(2)),
                    ]),
                );
                Path::Repeat(body, min, max)
            }
            10 => Path::Where(part(), self.filter().into()),
            11 | 18 => self.vertex_test(),
            12 if !self.in_local => self.local(depth - 1),
            13 | 14 if self.cuts => {
                Path::Cut(self.path(depth - 1).into(), self.path(depth - 1).into())
            }
            15 if self.cuts => Path::IteratedCut(self.path(depth - 1).into()),
            16 => {
                let body = Path::Choice(self.path(depth - 1).into(), self.edge(0).into());
                self.define("path", body)
            }
            17 => self.recursion(depth - 1),
            _ => self.edge(2),
        }
    }

    fn vertex_test(&mut self) -> Path {
        let name = vertex(self.rng.usize(..5));
        match self.rng.u8(..6) {
            4 => Path::Vertex(Term::Any),
            5 if self.cuts => Path::OtherVertex(Term::Var("$s")),
            0 => Path::Vertex(name),
            1 => Path::Sequence(Vec::new()),
            2 => Path::OtherVertex(name),
            _ => {
                let leaves = Condition::Not(None, exists([at("$v"), self.edge(0)]).into());
                Path::Local("$v", Path::Where(at("$v").into(), leaves.into()).into())
            }
        }
    }

    fn local(&mut self, depth: u32) -> Path {
        let first = label(self.pick(&["def", "use"]), &[Term::Var("$z")]);
        let outer = std::mem::replace(&mut self.terms, vec!["$z", "$z", "$x"]);
        self.in_local = true;
        let rest = self.path(depth);
        (self.terms, self.in_local) = (outer, false);
        let local = Path::Local("$z", Path::Sequence(vec![first, rest]).into());
        if self.rng.bool() {
            return self.define("path", local);
        }
        local
    }

    /// A new name, with the variables of `body` that are in scope as its arguments.
    pub fn signature(&self, body: &str) -> String {
        let mut names = vec!["$x", "$y", "$s", "$t"];
        names.extend(self.in_local.then_some("$z"));
        names.retain(|name| body.contains(name));
        match &names[..] {
            [] => format!("d{}", self.definitions.len()),
            _ => format!("d{}({})", self.definitions.len(), names.join(", ")),
        }
    }

    fn define(&mut self, kind: &str, body: Path) -> Path {
        let name = self.signature(&body.to_string());
        let text = match &body {
            Path::Choice(first, second) if self.rng.bool() => {
                format!("{kind} {name} = {first}\nextend {kind} {name} = {second}\n")
            }
            // What is no parameter is local anyway.
            Path::Local("$z", inner) => format!("{kind} {name} = {inner}\n"),
            _ => format!("{kind} {name} = {body}\n"),
        };
        self.definitions += &text;
        Path::Defined(name, body.into())
    }

    /// `A* B`, as a path that calls itself.
    fn recursion(&mut self, depth: u32) -> Path {
        let (round, last) = (self.edge(1), self.path(depth));
        let name = self.signature(&format!("{round} {last}"));
        self.definitions += &format!("path {name} = {last} | {round} {name}\n");
        Path::Defined(name, Path::Sequence(vec![star(round), last]).into())
    }
}
