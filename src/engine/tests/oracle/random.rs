//! Random graphs and queries.
//!
//! `$x` and `$y` are terms, `$s` and `$t` vertices, `$z` and `$l` locals, `$r` a run, `$c` a
//! context, `$k` a label's name, `$p` a capture and `$n` a count.

use fastrand::Rng;

use super::slow::{Edge, vertex};
use super::syntax::{Condition, Name, Path, Term, Words, atom};

pub struct Random {
    rng: Rng,
    /// The term variables that may occur.
    terms: Vec<Name>,
    /// Within a `local`, which does not nest.
    in_local: bool,
    /// Cuts may occur: the query binds all its variables elsewhere too.
    cuts: bool,
    has_not_local: bool,
}

fn call(name: &str, arguments: &[Term]) -> Term {
    Term::Call([&[atom(name)], arguments].concat())
}

fn label(name: &str, arguments: &[Term]) -> Path {
    Path::Label(atom(name), arguments.to_vec())
}

fn star(body: Path) -> Path {
    Path::Repeat(body.into(), 0, None)
}

fn and(first: Condition, second: Condition) -> Condition {
    Condition::And(first.into(), second.into())
}

fn exists(steps: impl Into<Vec<Path>>) -> Condition {
    Condition::Path(Path::Sequence(steps.into()))
}

fn at(name: Name) -> Path {
    Path::Vertex(Term::Var(name))
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            terms: vec!["$x"],
            in_local: false,
            cuts: false,
            has_not_local: false,
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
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
        match self.rng.u8(..11) {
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
            _ => variable,
        }
    }

    fn edge(&mut self, depth: u32) -> Path {
        match self.rng.u8(..if depth == 0 { 7 } else { 13 }) {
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
        match self.rng.u8(..6) {
            0 => Condition::Unequal(name, atom("u")),
            1 => Condition::Unequal(name, Term::Var(self.term_variable())),
            2 => Condition::StartsWith(name, self.pick(&["u", "f"])),
            3 => negated(Condition::Wanted(name)),
            4 => negated(Condition::Is(name, call("f", &[Term::Run(None)]))),
            _ => negated(exists([label("def", &[Term::Var(name)]), self.edge(0)])),
        }
    }

    fn path(&mut self, depth: u32) -> Path {
        if depth == 0 {
            return self.edge(1);
        }
        let choice = self.rng.u8(..16);
        let mut part = || Box::new(self.path(depth - 1));
        match choice {
            0..=2 => Path::Sequence(vec![*part(), *part()]),
            3 | 4 => Path::Choice(part(), part()),
            5..=7 => star(*part()),
            8 | 9 => {
                let (body, (min, max)) = (
                    part(),
                    self.pick(&[(1, None), (0, Some(1)), (1, Some(2)), (2, None)]),
                );
                Path::Repeat(body, min, max)
            }
            10 => Path::Where(part(), self.filter().into()),
            11 => self.vertex_test(),
            12 if !self.in_local => self.local(depth - 1),
            13 | 14 if self.cuts => {
                Path::Cut(self.path(depth - 1).into(), self.path(depth - 1).into())
            }
            15 if self.cuts => Path::IteratedCut(self.path(depth - 1).into()),
            _ => self.edge(2),
        }
    }

    fn vertex_test(&mut self) -> Path {
        let name = vertex(self.rng.usize(..5));
        match self.rng.u8(..4) {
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
        Path::Local("$z", Path::Sequence(vec![first, rest]).into())
    }

    fn binder(&mut self, name: Name) -> Path {
        match self.rng.u8(..5) {
            0 => Path::Label(
                Term::Any,
                vec![Term::Context(None, Term::Var(name).into()), Term::Run(None)],
            ),
            _ => label(self.pick(&["def", "use"]), &[Term::Var(name)]),
        }
    }

    /// A path from `$s` to `$t` that binds `$x`, before or after all else.
    fn anchored(&mut self, body: Path) -> Condition {
        let start = self.pick(&[
            at("$s"),
            Path::Sequence(vec![at("$s"), Path::Vertex(vertex(0))]),
        ]);
        match self.rng.u8(..3) {
            0 => exists([start, self.binder("$x"), body, at("$t")]),
            1 => exists([start, body, self.binder("$x"), at("$t")]),
            _ => and(exists([start, body, at("$t")]), exists([self.binder("$x")])),
        }
    }

    fn negation(&mut self) -> Condition {
        if std::mem::replace(&mut self.has_not_local, true) || self.rng.bool() {
            return Condition::Not(None, exists([at("$t"), self.path(2)]).into());
        }
        let inner = [
            at("$s"),
            label("def", &[Term::Var("$l")]),
            self.path(1),
            label("use", &[Term::Var("$l")]),
        ];
        Condition::Not(Some("$l"), exists(inner).into())
    }

    fn words(&mut self, items: &[Term], depth: u32) -> Words {
        let choice = if depth == 0 { 0 } else { self.rng.u8(..5) };
        let mut part = || Box::new(self.words(items, depth - 1));
        match choice {
            0 => Words::Item(self.pick(items)),
            1 => Words::Then(part(), part()),
            2 => Words::Either(part(), part()),
            _ => Words::Star(part()),
        }
    }

    /// A query with a finite answer on any graph, and its head.
    pub fn query(&mut self) -> (Vec<Name>, Condition) {
        let shape = self.rng.u8(..12);
        self.cuts = shape > 1 && self.rng.u8(..3) == 0;
        if shape < 2 {
            self.terms.push("$y");
        }
        let body = self.path(3);
        let base = self.anchored(body.clone());
        let mut head = vec!["$x", "$s", "$t"];
        head.remove(self.rng.usize(..3));
        let query = match shape {
            0 => and(base, exists([self.binder("$y")])),
            1 => {
                let [with_x, with_y] =
                    ["$x", "$y"].map(|name| exists([at("$t"), self.binder(name)]));
                let other = Condition::Or(with_x.into(), with_y.into());
                return (
                    vec!["$x", "$y", "$t"],
                    Condition::Or(exists([body, at("$t")]).into(), other.into()),
                );
            }
            2 | 3 => and(base, self.negation()),
            4 | 5 => {
                let every = Condition::Every(
                    self.pick(&[vertex(0), Term::Var("$s")]),
                    Term::Var("$t"),
                    self.universal(),
                );
                let every = self.pick(&[every.clone(), Condition::Not(None, every.into())]);
                and(self.anchored(star(Path::Any)), every)
            }
            6 => and(
                base,
                self.pick(&[
                    Condition::Linked("$s", "$t"),
                    Condition::Not(None, Condition::Linked("$t", "$s").into()),
                ]),
            ),
            7 => {
                return (
                    vec!["$x", "$y", "$t"],
                    exists([
                        self.binder("$x"),
                        self.path(0),
                        Path::Flows("$x", "$y"),
                        at("$t"),
                    ]),
                );
            }
            8 => return self.term_query(),
            9 => self.repeating(body),
            _ => base,
        };
        head.extend((shape == 0).then_some("$y"));
        (head, query)
    }

    fn universal(&mut self) -> Path {
        let body = self.path(2);
        self.pick(
            &[
                vec![body.clone(), star(Path::Any)],
                vec![star(Path::Any), body.clone(), star(Path::Any)],
                vec![star(body)],
            ]
            .map(Path::Sequence),
        )
    }

    fn repeating(&mut self, between: Path) -> Condition {
        let word = Path::Repeat(self.edge(1).into(), self.rng.usize(..2), Some(2));
        self.anchored(Path::Sequence(vec![
            Path::Capture(word.into(), "$p"),
            between,
            Path::Same("$p"),
        ]))
    }

    fn term_query(&mut self) -> (Vec<Name>, Condition) {
        let (x, any) = (Term::Var("$x"), Term::Run(None));
        let of_any_label =
            |term: Term| exists([Path::Label(Term::Var("$k"), vec![Term::Run(None), term])]);
        if self.rng.bool() {
            let items = [
                Term::Any,
                x.clone(),
                call("f", &[Term::Any]),
                call("f", &[x]),
            ];
            let named = Term::As(
                Term::Call(vec![Term::Any, any, Term::Run(Some("$r"))]).into(),
                "$y",
            );
            let words = Words::Then(
                self.words(&items, 2).into(),
                Words::Item(items[1].clone()).into(),
            );
            let test = self.pick(&[
                Condition::Longer("$r", 3),
                Condition::Equal("$e", call("h", &[Term::Var("$y")])),
            ]);
            let head = if matches!(test, Condition::Equal(..)) {
                vec!["$x", "$r", "$e"]
            } else {
                vec!["$k", "$x", "$r"]
            };
            return (
                head,
                and(and(of_any_label(named), Condition::In("$r", words)), test),
            );
        }
        let items = [
            call("f", &[Term::Hole]),
            call("f", &[any.clone(), Term::Hole, any.clone()]),
            Term::Call(vec![Term::Any, any, Term::Hole]),
        ];
        let context = of_any_label(Term::Context(Some("$c"), x.into()));
        (
            vec!["$k", "$c", "$x"],
            and(context, Condition::In("$c", self.words(&items, 2))),
        )
    }

    /// A query that lists captures or counts rounds, for a graph without cycles.
    pub fn unbounded_query(&mut self) -> (Vec<Name>, Condition) {
        let capture = |body: Path| Path::Capture(body.into(), "$p");
        let [first, second] = [(); 2].map(|()| self.path(1));
        let (head, body) = match self.rng.u8(..6) {
            0 => (
                vec!["$x", "$p"],
                Path::Sequence(vec![first, capture(self.path(2))]),
            ),
            1 => (
                vec!["$x", "$p"],
                star(Path::Sequence(vec![first, capture(second)])),
            ),
            2 => (
                vec!["$p", "$t"],
                Path::Sequence(vec![
                    capture(first),
                    star(Path::Choice(capture(second).into(), Path::Any.into())),
                ]),
            ),
            3 => (
                vec!["$x", "$s", "$t"],
                Path::Where(
                    capture(star(first)).into(),
                    Condition::Longer("$p", 3).into(),
                ),
            ),
            4 => (
                vec!["$x", "$s", "$t"],
                Path::Sequence(vec![capture(star(first)), second, Path::Same("$p")]),
            ),
            _ => (
                vec!["$n", "$s", "$t"],
                Path::Sequence(
                    [first, second]
                        .map(|body| Path::Counted(body.into(), "$n"))
                        .to_vec(),
                ),
            ),
        };
        (head, self.anchored(body))
    }
}
