//! The engine agrees with a slow evaluator on random queries and graphs.
//!
//! `PATHQ_ROUNDS` sets how many cases each test tries.

mod queries;
mod random;
mod slow;
mod syntax;
mod terms;

use std::collections::BTreeSet;

use self::queries::Query;
use self::random::Random;
use self::slow::{Edge, Slow, vertex};
use self::syntax::{Condition, DEFINITIONS, Name};
use self::terms::{Bindings, Value};
use super::{Case, first_rows};
use crate::engine::{Count, PrintedValue, Row};

/// The slow evaluator sees only walks up to a length, which on a cycle may be too short to show or
/// refute a row. It is given longer ones until it agrees.
const WALK_LENGTHS: [usize; 4] = [6, 9, 12, 15];

const ROUNDS: u64 = 200;

type Rows = BTreeSet<Vec<PrintedValue>>;

fn shown(name: Name, value: Option<&Value>) -> PrintedValue {
    let names = |vertices: &[usize]| vertices.iter().map(|&at| vertex(at).to_string()).collect();
    match value {
        None if name == "$p" => PrintedValue::Paths(Vec::new()),
        None => PrintedValue::Unbound,
        Some(Value::Term(term)) => PrintedValue::Text(term.to_string()),
        Some(Value::Run(run)) => PrintedValue::Run(run.iter().map(ToString::to_string).collect()),
        Some(Value::Capture(paths)) => {
            PrintedValue::Paths(paths.iter().map(|(vertices, _)| names(vertices)).collect())
        }
    }
}

/// A random graph and query.
struct Trial {
    seed: u64,
    edges: Vec<Edge>,
    head: Vec<Name>,
    query: Condition,
    texts: [String; 3],
}

impl Trial {
    fn new(seed: u64, has_cycles: bool, make_query: fn(&mut Random) -> Query) -> Self {
        let mut random = Random::new(seed);
        let (edges, (head, query)) = (random.graph(has_cycles), make_query(&mut random));
        let line = |(source, label, target): &Edge| format!("n{source} {label} n{target}\n");
        let texts = [
            format!("{}: {query}", head.join(", ")),
            random.definitions + DEFINITIONS,
            edges.iter().map(line).collect(),
        ];
        Self {
            seed,
            edges,
            head,
            query,
            texts,
        }
    }

    fn case(&self) -> Case<'_> {
        let [query, definitions, graph] = &self.texts;
        Case {
            graph,
            query,
            definitions,
            lax: self.seed.is_multiple_of(4),
        }
    }

    fn slow_rows(&self, longest: usize) -> Rows {
        let has_empty = |value: &Value| match value {
            Value::Capture(paths) => paths.iter().any(|(_, labels)| labels.is_empty()),
            _ => false,
        };
        let slow = Slow::new(&self.edges, longest, &self.query);
        let mut answers = slow.answers(&self.query, &Bindings::new());
        answers.retain(|it| !self.case().lax || !it.values().any(has_empty));
        let row = |it: &Bindings| {
            self.head
                .iter()
                .map(|name| shown(name, it.get(name)))
                .collect()
        };
        answers.iter().map(row).collect()
    }

    fn engine_rows(&self, limit: usize) -> (Vec<Vec<PrintedValue>>, Count) {
        let shown = |row: Row| row.bindings.into_iter().map(|it| it.printed).collect();
        let rows = self
            .case()
            .evaluate(|evaluation, _| first_rows(evaluation, limit));
        let count = self.case().evaluate(|evaluation, _| evaluation.count());
        (rows.into_iter().map(shown).collect(), count)
    }

    /// The number of rows, if the engine gives the right ones, each once, and counts as many.
    fn same_rows(&self) -> Result<usize, String> {
        let (listed, count) = self.engine_rows(usize::MAX);
        let got = Rows::from_iter(listed.clone());
        if (listed.len(), count) != (got.len(), Count::Exactly(got.len() as u128)) {
            return Err(format!("{count:?} are counted of {listed:?}"));
        }
        let mut wanted = Rows::new();
        for longest in WALK_LENGTHS {
            wanted = self.slow_rows(longest);
            if wanted == got {
                return Ok(got.len());
            }
        }
        Err(format!(
            "missing {:?}\nextra {:?}",
            &wanted - &got,
            &got - &wanted
        ))
    }

    /// Likewise, if for each length the rows that walks of up to that length have come first.
    fn shortest_first(&self) -> Result<usize, String> {
        const LIMIT: usize = 40;
        let (listed, count) = self.engine_rows(LIMIT);
        let is_counted = match count {
            Count::Exactly(count) => count.min(LIMIT as u128) == listed.len() as u128,
            _ => listed.len() == LIMIT,
        };
        if !is_counted {
            return Err(format!("{count:?} are counted of {listed:?}"));
        }
        for longest in 0..=WALK_LENGTHS[0] {
            let wanted = self.slow_rows(longest);
            let due = wanted.len().min(LIMIT);
            let first = Rows::from_iter(listed.iter().take(due).cloned());
            if first.len() < due || !first.is_subset(&wanted) {
                return Err(format!(
                    "{wanted:?} are of length {longest}, but first come {first:?}"
                ));
            }
        }
        Ok(listed.len())
    }
}

fn agree(
    has_cycles: bool,
    make_query: fn(&mut Random) -> Query,
    check: fn(&Trial) -> Result<usize, String>,
) {
    let rounds = std::env::var("PATHQ_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let (mut answered, mut faults) = (0, Vec::new());
    for seed in 0..rounds {
        let trial = Trial::new(seed, has_cycles, make_query);
        match check(&trial) {
            Ok(rows) => answered += u64::from(rows > 0),
            Err(fault) => {
                let texts = trial.texts.join("\n").replace(DEFINITIONS, "");
                faults.push(format!("seed {seed}: {texts}{fault}\n"));
            }
        }
    }
    faults.sort_by_key(String::len);
    let shortest = faults[..faults.len().min(3)].join("\n");
    assert!(
        faults.is_empty(),
        "{} disagreements; the shortest:\n{shortest}",
        faults.len()
    );
    assert!(answered > rounds / 5, "only {answered} queries have rows");
}

#[test]
fn without_cycles() {
    agree(false, Random::query, Trial::same_rows);
}

#[test]
fn with_cycles() {
    agree(true, Random::query, Trial::same_rows);
}

#[test]
fn listed_captures() {
    agree(false, Random::listing_query, Trial::same_rows);
}

#[test]
fn listed_captures_on_cycles() {
    agree(true, Random::listing_query, Trial::shortest_first);
}

#[test]
fn shared_captures() {
    agree(true, Random::sharing_query, Trial::same_rows);
}

#[test]
fn counts() {
    agree(false, |it| it.counting_query(false), Trial::same_rows);
}

#[test]
fn counts_on_cycles() {
    agree(true, |it| it.counting_query(true), Trial::same_rows);
}

#[test]
fn every_construct_is_tried() {
    let makers: [fn(&mut Random) -> Query; 2] = [Random::query, |it| it.counting_query(true)];
    let texts = |seed| makers.map(|make| Trial::new(seed, true, make).texts[..2].concat());
    let all = (0..ROUNDS)
        .flat_map(texts)
        .collect::<String>()
        .replace(DEFINITIONS, "");
    let constructs = "!; & ; | ;*;+;?;{2};{1,2};{2,};[_];[!n;[!$; where ;(local ; as $p; as $y;same(;\
        {$n}; cut ; cut*; and ; or ;(not ;every ; is {;$r in ;$c in ;| ();== {h(;== {$c<;== $x; != ; ~ ;\
        len(; / ; % ; >= ;$k(;$f(;->$f;$c<...;$r...;touches(;flows(;linked(;wanted(;\nlabel ;\npath ;\
        extend label;extend path;extend fact";
    for construct in constructs.split(';') {
        assert!(all.contains(construct), "{construct}");
    }
}
