//! The meaning of queries, straight from the definitions: list every walk, and match each.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::syntax::{Condition, Name, Path, Term, atom, label};
use super::terms::{
    Bindings, Value, after_word, all_match, bind, built, computed, integer, matches,
};

/// A source, a label as a call, and a target.
pub type Edge = (usize, Term, usize);

#[derive(Clone)]
struct Walk {
    vertices: Vec<usize>,
    labels: Vec<Term>,
}

pub struct Slow<'a> {
    edges: &'a [Edge],
    walks: Vec<Walk>,
    /// The values that the positive occurrences of each of the query's variables take.
    ranges: BTreeMap<Name, BTreeSet<Value>>,
    searched: RefCell<BTreeMap<(*const Condition, Bindings), Answers>>,
}

type Answers = BTreeSet<Bindings>;
/// Where in a walk each match ends.
type Ends = BTreeSet<(usize, Bindings)>;

pub fn vertex(number: usize) -> Term {
    atom(&format!("n{number}"))
}

fn without(mut bindings: Bindings, name: Name) -> Bindings {
    bindings.remove(name);
    bindings
}

/// Matches the query's variables that `text` spells; the others are locals.
fn mentioned(text: &str) -> impl Iterator<Item = Name> {
    ["$x", "$y", "$s", "$t"]
        .into_iter()
        .filter(move |name| text.contains(name))
}

impl<'a> Slow<'a> {
    /// Knows the walks of up to `longest` edges.
    pub fn new(edges: &'a [Edge], longest: usize, query: &Condition) -> Self {
        let vertices: BTreeSet<usize> = edges.iter().flat_map(|edge| [edge.0, edge.2]).collect();
        let mut walks: Vec<Walk> = vertices
            .iter()
            .map(|&at| Walk {
                vertices: vec![at],
                labels: Vec::new(),
            })
            .collect();
        let mut done = 0;
        while let Some(walk) = walks
            .get(done)
            .filter(|walk| walk.labels.len() < longest)
            .cloned()
        {
            for (_, label, target) in edges
                .iter()
                .filter(|edge| walk.vertices.ends_with(&[edge.0]))
            {
                let mut longer = walk.clone();
                longer.vertices.push(*target);
                longer.labels.push(label.clone());
                walks.push(longer);
            }
            done += 1;
        }
        let everywhere: BTreeSet<Value> =
            vertices.iter().map(|&at| Value::Term(vertex(at))).collect();
        let ranges = BTreeMap::from([("$s", everywhere.clone()), ("$t", everywhere)]);
        let mut slow = Self {
            edges,
            walks,
            ranges,
            searched: RefCell::default(),
        };
        slow.add_condition_ranges(query);
        slow
    }

    fn add_condition_ranges(&mut self, condition: &Condition) {
        match condition {
            Condition::Path(path) | Condition::Every(_, _, path) => self.add_ranges(path),
            Condition::And(first, second) | Condition::Or(first, second) => {
                self.add_condition_ranges(first);
                self.add_condition_ranges(second);
            }
            Condition::Defined(_, meaning) => self.add_condition_ranges(meaning),
            _ => {}
        }
    }

    fn add_ranges(&mut self, path: &Path) {
        match path {
            Path::Label(..) => {
                let all = self
                    .edges
                    .iter()
                    .flat_map(|edge| label_matches(path, &edge.1, &Bindings::new()));
                for (name, value) in all.flatten() {
                    self.ranges.entry(name).or_default().insert(value);
                }
            }
            Path::Sequence(steps) => steps.iter().for_each(|step| self.add_ranges(step)),
            Path::Both(first, second) | Path::Choice(first, second) | Path::Cut(first, second) => {
                self.add_ranges(first);
                self.add_ranges(second);
            }
            Path::Where(body, condition) => {
                self.add_ranges(body);
                self.add_condition_ranges(condition);
            }
            Path::Repeat(body, ..)
            | Path::Local(_, body)
            | Path::Capture(body, _)
            | Path::Defined(_, body)
            | Path::Counted(body, _)
            | Path::IteratedCut(body) => {
                self.add_ranges(body);
            }
            _ => {}
        }
    }

    /// `bindings` with each choice of values for the free variables that `part` only tests.
    fn choices(&self, part: &dyn ToString, bindings: &Bindings) -> Vec<Bindings> {
        let text = part.to_string();
        let free = mentioned(&text).filter(|name| !bindings.contains_key(name));
        free.fold(vec![bindings.clone()], |all, name| {
            let values = || self.ranges.get(name).into_iter().flatten();
            all.iter()
                .flat_map(|it| values().filter_map(move |value| bind(it, name, value.clone())))
                .collect()
        })
    }

    pub fn answers(&self, condition: &Condition, bindings: &Bindings) -> Answers {
        let key = (std::ptr::from_ref(condition), bindings.clone());
        let known = self.searched.borrow().get(&key).cloned();
        known.unwrap_or_else(|| {
            let answers = self.search(condition, bindings);
            self.searched.borrow_mut().insert(key, answers.clone());
            answers
        })
    }

    fn search(&self, condition: &Condition, bindings: &Bindings) -> Answers {
        let whole = |path: &Path, walk: &Walk, bindings: &Bindings| {
            let ends = self.ends(path, walk, 0, bindings).into_iter();
            ends.filter(|(end, _)| *end == walk.labels.len())
                .map(|(_, it)| it)
                .collect::<Vec<_>>()
        };
        match condition {
            Condition::Path(path) => self
                .walks
                .iter()
                .flat_map(|walk| whole(path, walk, bindings))
                .collect(),
            Condition::And(first, second) => {
                let is_shared = second.to_string().contains(" as $p");
                let both = |so_far: &Bindings| {
                    // Each side makes a list of its own, and the two must be equal.
                    let mut rest = so_far.clone();
                    let list = rest.remove("$p").map(|list| ("$p", list));
                    let answers = self.answers(second, if is_shared { &rest } else { so_far });
                    answers.into_iter().filter(move |it| {
                        list.iter().all(|(name, list)| it.get(name) == Some(list))
                    })
                };
                self.answers(first, bindings)
                    .iter()
                    .flat_map(both)
                    .collect()
            }
            Condition::Defined(_, meaning) => self.answers(meaning, bindings),
            Condition::Copy(name, source) => computed(source, bindings)
                .and_then(|term| bind(bindings, name, Value::Term(term)))
                .into_iter()
                .collect(),
            Condition::Or(first, second) => {
                &self.answers(first, bindings) | &self.answers(second, bindings)
            }
            Condition::Not(local, inner) => {
                assert!(local.is_none_or(|name| !bindings.contains_key(name)));
                let all = self.choices(inner, bindings).into_iter();
                all.filter(|it| self.answers(inner, it).is_empty())
                    .collect()
            }
            Condition::Every(from, to, body) => {
                let holds = |it: &Bindings| {
                    let ends = (built(from, it), built(to, it));
                    let joins = |walk: &&Walk| {
                        ends == (
                            vertex(walk.vertices[0]),
                            vertex(walk.vertices[walk.labels.len()]),
                        )
                    };
                    let mut walks = self.walks.iter().filter(joins).peekable();
                    walks.peek().is_some() && walks.all(|walk| !whole(body, walk, it).is_empty())
                };
                self.choices(condition, bindings)
                    .into_iter()
                    .filter(holds)
                    .collect()
            }
            Condition::Equal(name, term) => {
                let all = self.choices(term, bindings);
                all.iter()
                    .filter_map(|it| bind(it, name, Value::Term(built(term, it))))
                    .collect()
            }
            Condition::Is(name, pattern) => {
                let all = self.choices(name, bindings);
                all.iter()
                    .flat_map(|it| matches(pattern, &built(&Term::Var(name), it), it))
                    .collect()
            }
            Condition::In(name, words) => {
                let is_spent = |rest: &Value| {
                    *rest == Value::Run(Vec::new()) || *rest == Value::Term(Term::Hole)
                };
                let rests = after_word(words, &bindings[name], bindings).into_iter();
                rests
                    .filter(|(rest, _)| is_spent(rest))
                    .map(|(_, it)| it)
                    .collect()
            }
            _ => self
                .choices(condition, bindings)
                .into_iter()
                .filter(|it| self.test(condition, it))
                .collect(),
        }
    }

    fn test(&self, condition: &Condition, bindings: &Bindings) -> bool {
        let term = |name: Name| built(&Term::Var(name), bindings);
        match condition {
            Condition::Unequal(name, other) => term(name) != built(other, bindings),
            Condition::StartsWith(name, text) => term(name).to_string().starts_with(text),
            Condition::Wanted(name) => matches!(&*term(name).to_string(), "u" | "f(v)" | "u->m"),
            Condition::Compare(left, operator, right) => {
                let sides = integer(left, bindings).zip(integer(right, bindings));
                sides.is_some_and(|(left, right)| match *operator {
                    "<" => left < right,
                    "<=" => left <= right,
                    ">" => left > right,
                    _ => left >= right,
                })
            }
            Condition::Linked(from, to) => self.walks.iter().any(|Walk { vertices, labels }| {
                let is_link = |label: &Term| matches!(&*label.to_string(), "a()" | "b()");
                let ends = (vertex(vertices[0]), vertex(vertices[labels.len()]));
                !labels.is_empty() && labels.iter().all(is_link) && ends == (term(from), term(to))
            }),
            _ => panic!("{condition} is no test"),
        }
    }

    fn after(&self, starts: &Ends, path: &Path, walk: &Walk) -> Ends {
        starts
            .iter()
            .flat_map(|(at, bindings)| self.ends(path, walk, *at, bindings))
            .collect()
    }

    /// The matches of `path` that start at position `at` of `walk`.
    fn ends(&self, path: &Path, walk: &Walk, at: usize, bindings: &Bindings) -> Ends {
        let here = Ends::from([(at, bindings.clone())]);
        let ends = |path: &Path| self.ends(path, walk, at, bindings);
        let ending =
            |end: usize, all: Vec<Bindings>| all.into_iter().map(|it| (end, it)).collect::<Ends>();
        let name_here = vertex(walk.vertices[at]);
        match path {
            Path::Any | Path::Label(..) | Path::Not(_) | Path::Touches(_)
                if at == walk.labels.len() =>
            {
                Ends::new()
            }
            Path::Any => ending(at + 1, vec![bindings.clone()]),
            Path::Label(..) => ending(at + 1, label_matches(path, &walk.labels[at], bindings)),
            Path::Not(inner) => {
                let all = self.choices(inner, bindings).into_iter();
                ending(
                    at + 1,
                    all.filter(|it| self.ends(inner, walk, at, it).is_empty())
                        .collect(),
                )
            }
            Path::Both(first, second) => ends(first)
                .iter()
                .flat_map(|(_, it)| self.ends(second, walk, at, it))
                .collect(),
            Path::Vertex(name) => ending(at, matches(name, &name_here, bindings)),
            Path::OtherVertex(name) => ending(
                at,
                self.choices(name, bindings)
                    .into_iter()
                    .filter(|it| built(name, it) != name_here)
                    .collect(),
            ),
            Path::Sequence(steps) => steps
                .iter()
                .fold(here, |starts, step| self.after(&starts, step, walk)),
            Path::Choice(first, second) => &ends(first) | &ends(second),
            Path::Repeat(body, min, max) => self.repeat(
                body,
                walk,
                (0..*min).fold(here, |starts, _| self.after(&starts, body, walk)),
                max.map(|max| max - min),
            ),
            Path::Where(body, condition) => ends(body)
                .iter()
                .flat_map(|(end, it)| self.answers(condition, it).into_iter().map(|it| (*end, it)))
                .collect(),
            Path::Local(name, body) => ends(body)
                .into_iter()
                .map(|(end, it)| (end, without(it, name)))
                .collect(),
            Path::Capture(body, name) => ends(body)
                .into_iter()
                .map(|(end, it)| (end, captured(it, name, walk, at, end)))
                .collect(),
            Path::Same(name) => match &bindings[name] {
                Value::Capture(paths) if paths[0].1.len() > self.edges.len() => Ends::new(),
                Value::Capture(paths) if walk.labels[at..].starts_with(&paths[0].1) => {
                    ending(at + paths[0].1.len(), vec![bindings.clone()])
                }
                _ => Ends::new(),
            },
            Path::Counted(body, name) => {
                let rounds = std::iter::successors(Some(here), |starts| {
                    Some(self.after(starts, body, walk))
                });
                let counted = |(count, ends): (usize, Ends)| {
                    ends.into_iter().filter_map(move |(end, it)| {
                        Some((end, bind(&it, name, Value::Term(atom(&count.to_string())))?))
                    })
                };
                (0..=self.edges.len())
                    .zip(rounds)
                    .flat_map(counted)
                    .collect()
            }
            Path::Cut(greedy, _) | Path::IteratedCut(greedy) => self
                .choices(greedy, bindings)
                .iter()
                .flat_map(|it| self.cut(path, greedy, walk, at, it))
                .collect(),
            Path::Defined(_, meaning) => ends(meaning),
            Path::Touches(name) => {
                let within = Term::Context(None, Box::new(Term::Var(name)));
                &ends(&label("def", &[Term::Var(name)])) | &ends(&label("call", &[within]))
            }
            Path::Flows(from, to) => {
                flows(&built(&Term::Var(from), bindings), to, walk, at, bindings)
            }
        }
    }

    /// Up to `most` further rounds; without a bound, each takes an edge.
    fn repeat(&self, body: &Path, walk: &Walk, starts: Ends, most: Option<usize>) -> Ends {
        if starts.is_empty() || most == Some(0) {
            return starts;
        }
        let round = |(at, bindings): &(usize, Bindings)| {
            let at = *at;
            self.ends(body, walk, at, bindings)
                .into_iter()
                .filter(move |(end, _)| most.is_some() || *end > at)
        };
        &self.repeat(
            body,
            walk,
            starts.iter().flat_map(round).collect(),
            most.map(|most| most - 1),
        ) | &starts
    }

    /// For each end, `greedy` takes the longest prefix that it can of the stretch up to there.
    fn cut(&self, cut: &Path, greedy: &Path, walk: &Walk, at: usize, bindings: &Bindings) -> Ends {
        let prefixes = self.ends(greedy, walk, at, bindings);
        let mut all = Ends::new();
        for end in at..=walk.labels.len() {
            let middles = prefixes.iter().map(|(middle, _)| *middle);
            let longest = middles.filter(|&middle| middle <= end).max();
            let taken = prefixes
                .iter()
                .filter(|(middle, _)| Some(*middle) == longest);
            let rest: Ends = match cut {
                Path::Cut(_, rest) => self.after(&taken.cloned().collect(), rest, walk),
                _ if end == at => Ends::from([(at, bindings.clone())]),
                _ => taken
                    .filter(|(middle, _)| *middle > at)
                    .flat_map(|(middle, it)| self.cut(cut, greedy, walk, *middle, it))
                    .collect(),
            };
            all.extend(rest.into_iter().filter(|(last, _)| *last == end));
        }
        all
    }
}

fn label_matches(pattern: &Path, label: &Term, bindings: &Bindings) -> Vec<Bindings> {
    let (Path::Label(name, arguments), Term::Call(parts)) = (pattern, label) else {
        return Vec::new();
    };
    let has_optional_second = [atom("def"), atom("use")].contains(name)
        && matches!(arguments[..], [ref only] if !matches!(only, Term::Run(_)));
    let parts = if has_optional_second && parts.len() == 3 {
        &parts[..2]
    } else {
        parts
    };
    all_match(
        &[std::slice::from_ref(name), arguments].concat(),
        parts,
        bindings,
    )
}

fn captured(mut bindings: Bindings, name: Name, walk: &Walk, start: usize, end: usize) -> Bindings {
    if let Value::Capture(paths) = bindings.entry(name).or_insert(Value::Capture(Vec::new())) {
        paths.push((
            walk.vertices[start..=end].to_vec(),
            walk.labels[start..end].to_vec(),
        ));
    }
    bindings
}

/// Follows `from` until it is defined again, and into each variable that is defined from it.
fn flows(from: &Term, to: Name, walk: &Walk, at: usize, bindings: &Bindings) -> Ends {
    let mut ends: Ends = bind(bindings, to, Value::Term(from.clone()))
        .map(|it| (at, it))
        .into_iter()
        .collect();
    let Some(next) = walk.labels.get(at) else {
        return ends;
    };
    if label_matches(&label("def", std::slice::from_ref(from)), next, bindings).is_empty() {
        ends.extend(flows(from, to, walk, at + 1, bindings));
    }
    let copy = label(
        "def",
        &[
            Term::Var("$next"),
            Term::Context(None, Box::new(from.clone())),
        ],
    );
    for found in label_matches(&copy, next, &Bindings::new()) {
        ends.extend(flows(
            &built(&Term::Var("$next"), &found),
            to,
            walk,
            at + 1,
            bindings,
        ));
    }
    ends
}
