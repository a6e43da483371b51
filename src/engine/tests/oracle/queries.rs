//! Whole random queries, each with its head, around the random paths.

use super::random::Random;
use super::slow::vertex;
use super::syntax::{
    Condition, Name, Number, Path, Term, Words, and, at, atom, call, exists, label, star,
};

pub type Query = (Vec<Name>, Condition);

impl Random {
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
        let choice = if depth == 0 { 0 } else { self.rng.u8(..8) };
        let mut part = || Box::new(self.words(items, depth - 1));
        match choice {
            0 => Words::Item(self.pick(items)),
            1 => Words::Then(part(), part()),
            2 => Words::Either(part(), part()),
            3 => Words::Plus(part()),
            4 => Words::Optional(part()),
            5 => Words::Either(part(), Words::Empty.into()),
            _ => Words::Star(part()),
        }
    }

    /// A query with a finite answer on any graph, and its head.
    pub fn query(&mut self) -> Query {
        let shape = self.rng.u8(..16);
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
            8 | 10 => return self.term_query(),
            11 => return self.name_query(),
            12 => return self.number_query(),
            13 => and(self.fact(base), self.negation()),
            9 => self.repeating(body),
            _ => base,
        };
        head.extend((shape == 0).then_some("$y"));
        (head, query)
    }

    /// `first` or another condition, as a fact with two clauses.
    fn fact(&mut self, first: Condition) -> Condition {
        // A clause has its own ranges, so `$x` must range over the same in both.
        let second = and(first.clone(), exists([at("$s"), self.edge(0)]));
        let first = and(first, self.negation());
        let name = self.signature("$x $s $t");
        self.definitions += &format!("fact {name} = {first}\nextend fact {name} = {second}\n");
        Condition::Defined(name, Condition::Or(first.into(), second.into()).into())
    }

    fn number(&mut self, leaf: &Number, depth: u32) -> Number {
        if depth == 0 {
            let constant = Number::Constant(self.rng.i64(0..4));
            return self.pick(&[leaf.clone(), constant]);
        }
        let [left, right] = [depth - 1, 0].map(|depth| self.number(leaf, depth).into());
        Number::Operation(left, self.pick(&["+", "-", "*", "/", "%"]), right)
    }

    fn comparison(&mut self, leaf: Number) -> Condition {
        let other = self.number(&leaf, 1);
        Condition::Compare(leaf, self.pick(&["<", "<=", ">", ">="]), other)
    }

    fn number_query(&mut self) -> Query {
        let number = self.number(&Number::Var("$x"), 2);
        let source = self.pick(&[Number::Var("$x"), number.clone(), number]);
        let copied = and(exists([self.binder("$x")]), Condition::Copy("$e", source));
        let tested = and(copied.clone(), self.comparison(Number::Var("$e")));
        (vec!["$x", "$e"], self.pick(&[copied, tested]))
    }

    /// Variables for the names of functions and members, and runs and contexts that occur twice.
    fn name_query(&mut self) -> Query {
        let [x, f] = ["$x", "$f"].map(Term::Var);
        let (run, any) = (Term::Run(Some("$r")), Term::Run(None));
        let anywhere = |term: Term| {
            let within = Term::Context(None, term.into());
            Path::Label(Term::Any, vec![Term::Run(None), within])
        };
        let named = |name: &'static str, inner: Term| Term::Context(Some(name), inner.into());
        let (head, first, second) = match self.rng.u8(..4) {
            0 => {
                let member = Term::Member(x.clone().into(), self.pick(&["->", "."]), f.into());
                (vec!["$f", "$x"], member, x)
            }
            1 => {
                let first = Term::Call(vec![f.clone(), any.clone(), x, any.clone()]);
                (vec!["$f", "$x"], first, Term::Call(vec![f, any]))
            }
            2 => {
                let first = Term::Call(vec![Term::Any, run.clone(), any.clone()]);
                (vec!["$r"], first, Term::Call(vec![Term::Any, any, run]))
            }
            _ => (vec!["$c", "$x"], named("$c", x), named("$c", atom("v"))),
        };
        let [first, second] = [first, second].map(|term| exists([anywhere(term)]));
        (head, and(first, second))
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

    fn term_query(&mut self) -> Query {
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
            let comparison = self.comparison(Number::Length("$r"));
            let test = self.pick(&[
                comparison,
                Condition::Equal("$e", call("h", &[Term::Var("$y"), Term::Run(Some("$r"))])),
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
        let constrained = and(context, Condition::In("$c", self.words(&items, 2)));
        let refilled = Term::Context(Some("$c"), call("h", &[Term::Var("$x")]).into());
        (
            vec!["$k", "$c", "$x", "$e"],
            and(constrained, Condition::Equal("$e", refilled)),
        )
    }

    /// One path that lists a capture. On a cycle its answer may have no end.
    pub fn listing_query(&mut self) -> Query {
        let [first, second] = [(); 2].map(|()| self.path(1));
        let steps = match self.rng.u8(..5) {
            3 => vec![Path::Cut(
                capture(Path::Repeat(self.edge(1).into(), 1, None)).into(),
                second.into(),
            )],
            4 => vec![Path::IteratedCut(
                Path::Sequence(vec![first, capture(self.edge(1))]).into(),
            )],
            0 => vec![first, capture(self.path(2))],
            1 => vec![star(Path::Sequence(vec![first, capture(second)]))],
            _ => vec![
                capture(first),
                star(Path::Choice(capture(second).into(), Path::Any.into())),
            ],
        };
        let steps = [vec![at("$s"), self.binder("$x")], steps, vec![at("$t")]];
        (
            vec![self.pick(&["$x", "$s", "$t"]), "$p"],
            exists(steps.concat()),
        )
    }

    /// Counted rounds, and captures that are measured or repeated. Those go up to the number of
    /// edges, so each round is one edge where longer ones could go round a cycle.
    pub fn counting_query(&mut self, has_cycles: bool) -> Query {
        let [first, second] = [(); 2].map(|()| self.path(u32::from(!has_cycles)));
        let (name, body) = match self.rng.u8(..4) {
            0 => {
                let test = self.comparison(Number::Length("$p"));
                ("$x", Path::Where(capture(star(first)).into(), test.into()))
            }
            1 => (
                "$x",
                Path::Sequence(vec![capture(star(first)), second, Path::Same("$p")]),
            ),
            _ => {
                let rounds = [first, second].map(|body| Path::Counted(body.into(), "$n"));
                ("$n", Path::Sequence(rounds.to_vec()))
            }
        };
        (vec![name, "$s", "$t"], self.anchored(body))
    }

    /// Two paths that share a capture, which has at most two edges.
    pub fn sharing_query(&mut self) -> Query {
        let mut side = |end| {
            let letter = Path::Choice(self.edge(1).into(), self.edge(0).into());
            let word = Path::Repeat(letter.into(), self.rng.usize(..2), Some(2));
            let rest = Path::Repeat(self.edge(0).into(), 0, Some(1));
            exists([capture(word), rest, at(end)])
        };
        let both = and(side("$s"), side("$t"));
        let head = self.pick(&[["$p", "$t"], ["$s", "$t"]]).to_vec();
        (head, and(exists([self.binder("$x")]), both))
    }
}

fn capture(body: Path) -> Path {
    Path::Capture(body.into(), "$p")
}
