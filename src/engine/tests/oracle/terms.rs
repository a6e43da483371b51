//! Matching terms, by trying everything.

use std::collections::BTreeMap;

use super::syntax::{Name, Number, Term, Words, atom};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    /// Also a vertex, a number or a context.
    Term(Term),
    Run(Vec<Term>),
    /// Each sub-path's vertices and labels.
    Capture(Vec<(Vec<usize>, Vec<Term>)>),
}

pub type Bindings = BTreeMap<Name, Value>;

pub fn bind(bindings: &Bindings, name: Name, value: Value) -> Option<Bindings> {
    let mut bindings = bindings.clone();
    (*bindings.entry(name).or_insert(value.clone()) == value).then_some(bindings)
}

fn bind_any(bindings: &Bindings, name: Option<Name>, value: Value) -> Option<Bindings> {
    name.map_or(Some(bindings.clone()), |name| bind(bindings, name, value))
}

pub fn matches(pattern: &Term, term: &Term, bindings: &Bindings) -> Vec<Bindings> {
    let named = |name| bind(bindings, name, Value::Term(term.clone()));
    match (pattern, term) {
        (Term::Any, _) if !has_hole(term) => vec![bindings.clone()],
        (Term::Var(name), _) => named(name).into_iter().collect(),
        (Term::As(inner, name), _) => named(name)
            .iter()
            .flat_map(|it| matches(inner, term, it))
            .collect(),
        (Term::Call(patterns), Term::Call(terms)) => all_match(patterns, terms, bindings),
        (Term::Member(base, operator, name), Term::Member(found, found_operator, found_name))
            if operator == found_operator =>
        {
            let bases = matches(base, found, bindings).into_iter();
            bases
                .flat_map(|it| matches(name, found_name, &it))
                .collect()
        }
        (Term::Context(name, inner), _) => splits(term)
            .into_iter()
            .filter_map(|(context, part)| {
                Some((bind_any(bindings, *name, Value::Term(context))?, part))
            })
            .flat_map(|(bindings, part)| matches(inner, &part, &bindings))
            .collect(),
        _ if pattern == term => vec![bindings.clone()],
        _ => Vec::new(),
    }
}

pub fn all_match(patterns: &[Term], terms: &[Term], bindings: &Bindings) -> Vec<Bindings> {
    match (patterns, terms) {
        ([], []) => vec![bindings.clone()],
        ([Term::Run(name), rest @ ..], _) => (0..=terms.len())
            .filter_map(|length| {
                Some((
                    length,
                    bind_any(bindings, *name, Value::Run(terms[..length].to_vec()))?,
                ))
            })
            .flat_map(|(length, bindings)| all_match(rest, &terms[length..], &bindings))
            .collect(),
        ([pattern, rest @ ..], [term, others @ ..]) => matches(pattern, term, bindings)
            .iter()
            .flat_map(|it| all_match(rest, others, it))
            .collect(),
        _ => Vec::new(),
    }
}

/// Each way to see `term` as a context around a subterm.
fn splits(term: &Term) -> Vec<(Term, Term)> {
    let mut all = vec![(Term::Hole, term.clone())];
    if let Term::Call(parts) = term {
        for at in 1..parts.len() {
            for (context, part) in splits(&parts[at]) {
                let mut parts = parts.clone();
                parts[at] = context;
                all.push((Term::Call(parts), part));
            }
        }
    }
    if let Term::Member(base, operator, name) = term {
        let around = |context: Term| Term::Member(context.into(), operator, name.clone());
        all.extend(
            splits(base)
                .into_iter()
                .map(|(context, part)| (around(context), part)),
        );
    }
    all
}

fn has_hole(term: &Term) -> bool {
    splits(term).iter().any(|(_, part)| *part == Term::Hole)
}

/// What is left of a run or a context after each prefix that is a word.
pub fn after_word(words: &Words, value: &Value, bindings: &Bindings) -> Vec<(Value, Bindings)> {
    let then = |rests: Vec<(Value, Bindings)>, next: &Words| -> Vec<_> {
        rests
            .iter()
            .flat_map(|(rest, bindings)| after_word(next, rest, bindings))
            .collect()
    };
    match (words, value) {
        (Words::Then(first, second), _) => then(after_word(first, value, bindings), second),
        (Words::Either(first, second), _) => [first, second]
            .map(|side| after_word(side, value, bindings))
            .concat(),
        (Words::Star(body), _) => {
            let mut shorter = after_word(body, value, bindings);
            shorter.retain(|(rest, _)| rest != value);
            [
                vec![(value.clone(), bindings.clone())],
                then(shorter, words),
            ]
            .concat()
        }
        (Words::Plus(body), _) => then(
            after_word(body, value, bindings),
            &Words::Star(body.clone()),
        ),
        (Words::Optional(body), _) => [body, &Words::Empty]
            .map(|side| after_word(side, value, bindings))
            .concat(),
        (Words::Empty, _) => vec![(value.clone(), bindings.clone())],
        (Words::Item(pattern), Value::Run(run)) => {
            let matched = run
                .first()
                .into_iter()
                .flat_map(|first| matches(pattern, first, bindings));
            matched
                .map(|it| (Value::Run(run[1..].to_vec()), it))
                .collect()
        }
        (Words::Item(pattern), Value::Term(context)) => splits(context)
            .into_iter()
            .filter(|(_, inner)| has_hole(inner))
            .flat_map(|(outer, inner)| {
                matches(pattern, &outer, bindings)
                    .into_iter()
                    .map(move |it| (Value::Term(inner.clone()), it))
            })
            .collect(),
        (_, Value::Capture(_)) => Vec::new(),
    }
}

/// `term` with its variables filled in.
pub fn built(term: &Term, bindings: &Bindings) -> Term {
    match term {
        Term::Call(parts) => {
            let spliced = |part: &Term| match part {
                Term::Run(Some(name)) if let Value::Run(run) = &bindings[name] => run.clone(),
                _ => vec![built(part, bindings)],
            };
            Term::Call(parts.iter().flat_map(spliced).collect())
        }
        Term::Context(Some(name), inner) => {
            filled(&built(&Term::Var(name), bindings), &built(inner, bindings))
        }
        Term::Var(name) => match &bindings[name] {
            Value::Term(value) => value.clone(),
            other => panic!("{name} is {other:?}"),
        },
        _ => term.clone(),
    }
}

fn filled(context: &Term, term: &Term) -> Term {
    match context {
        Term::Hole => term.clone(),
        Term::Call(parts) => Term::Call(parts.iter().map(|part| filled(part, term)).collect()),
        Term::Member(base, operator, name) => {
            Term::Member(filled(base, term).into(), operator, name.clone())
        }
        _ => context.clone(),
    }
}

/// A variable's term, whatever it is, or the result of arithmetic if there is one.
pub fn computed(number: &Number, bindings: &Bindings) -> Option<Term> {
    let result = match number {
        Number::Constant(number) => *number,
        Number::Var(name) => return Some(built(&Term::Var(name), bindings)),
        Number::Length(name) => match &bindings[name] {
            Value::Run(run) => run.len() as i64,
            Value::Capture(paths) => paths.iter().map(|(_, labels)| labels.len() as i64).sum(),
            Value::Term(_) => panic!("{name} has no length"),
        },
        Number::Operation(left, operator, right) => {
            let (left, right) = (integer(left, bindings)?, integer(right, bindings)?);
            match *operator {
                "+" => left + right,
                "-" => left - right,
                "*" => left * right,
                "/" => left.checked_div(right)?,
                _ => left.checked_rem(right)?,
            }
        }
    };
    Some(atom(&result.to_string()))
}

pub fn integer(number: &Number, bindings: &Bindings) -> Option<i64> {
    computed(number, bindings)?.to_string().parse().ok()
}
