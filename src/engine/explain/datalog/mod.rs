//! Translates a query to Datalog with stratified negation, in clingo's syntax. Runs, contexts and
//! the sets of a subset construction are compound terms, of which a graph gives finitely many.
//!
//! A rule's body grows as evaluation goes from left to right. Each set of bound variables gets
//! predicates of its own, so no rule has to speak of a variable that has no value.

mod conditions;
mod input;
mod library;
mod monitors;
mod paths;
mod terms;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use self::monitors::Monitor;
use self::paths::Mode;
use super::Automata;
use crate::graph::{Graph, Tree};
use crate::query::Program;
use crate::query::core::{FactId, Kind, Path, Query, TextPattern, Var};

const ANSWER: &str = "answer";
const MAX_RULES: usize = 100_000;

/// The construct that has no translation.
type Result<T> = std::result::Result<T, &'static str>;

/// The start of a rule's body.
#[derive(Clone, Default)]
struct Body {
    literals: Vec<String>,
    bound: BTreeMap<Var, String>,
    /// The vertices, edges and registers of the enclosing paths, innermost last.
    places: Vec<String>,
}

struct Translator<'a> {
    program: &'a Program,
    query: &'a Query,
    automata: Rc<Automata<'a>>,
    rules: Vec<String>,
    /// Numbers predicates and variables.
    serial: usize,
    /// The variables that the enclosing negations were given. Read there, they take every value.
    given: Vec<Var>,
    /// Those that are bound to numbers or terms that the input may lack.
    computed: BTreeSet<Var>,
    facts: Vec<FactId>,
    patterns: Vec<&'a TextPattern>,
    /// The query's own terms, with their subterms.
    constants: BTreeSet<Tree>,
    monitors: BTreeMap<*const Path, Monitor>,
}

/// The rules for `answer`, and the facts of `graph` if there is one; or why there are none.
pub fn datalog(
    program: &Program,
    query: &Query,
    graph: Option<&Graph>,
) -> std::result::Result<String, String> {
    let mut translator = Translator {
        program,
        query,
        automata: Rc::new(Automata(Vec::new())),
        rules: Vec::new(),
        serial: 0,
        given: Vec::new(),
        computed: BTreeSet::new(),
        facts: Vec::new(),
        patterns: Vec::new(),
        constants: BTreeSet::new(),
        monitors: BTreeMap::new(),
    };
    translator
        .all()
        .map_err(|construct| format!("{construct} has no translation to Datalog"))?;
    let Translator {
        mut rules,
        patterns,
        constants,
        ..
    } = translator;
    library::add_used(&mut rules);
    if library::uses(&rules, "term(") {
        rules.extend(constants.iter().map(input::constant_facts));
    }
    rules.push(format!("#show {ANSWER}/{}.", query.head.len()));
    rules.extend(graph.map(|graph| input::facts(graph, &patterns, &constants)));
    Ok(format!("{}\n{}\n", input::LEGEND, rules.join("\n")))
}

fn atom(predicate: &str, arguments: &[String]) -> String {
    match arguments {
        [] => predicate.to_owned(),
        _ => format!("{predicate}({})", arguments.join(", ")),
    }
}

impl Body {
    fn with(mut self, literal: String) -> Self {
        self.literals.push(literal);
        self
    }

    fn columns(&self) -> Vec<String> {
        self.places
            .iter()
            .chain(self.bound.values())
            .cloned()
            .collect()
    }

    fn mode(&self, state: usize) -> Mode {
        (state, self.bound.keys().copied().collect())
    }

    /// Replaces the last place, and gives the old one.
    fn move_to(&mut self, place: &str) -> String {
        let old = self.places.pop().unwrap_or_default();
        self.places.push(place.to_owned());
        old
    }

    fn free(&mut self, locals: &[Var]) {
        self.bound.retain(|var, _| !locals.contains(var));
    }

    /// Binds `var` to `term`, or compares them.
    fn unify(mut self, var: Var, term: &str) -> Self {
        let known = self.bound.entry(var).or_insert_with(|| term.to_owned());
        if known != term {
            self.literals.push(format!("{known} = {term}"));
        }
        self
    }
}

impl<'a> Translator<'a> {
    fn all(&mut self) -> Result<()> {
        self.clause(ANSWER, self.query)?;
        let mut done = 0;
        while let Some(&id) = self.facts.get(done) {
            let (fact, predicate) = (self.program.fact(id), self.fact_name(id));
            for row in &fact.rows {
                let row: Vec<String> = row.iter().map(|tree| self.constant(tree)).collect();
                self.rule(atom(&predicate, &row), &Body::default())?;
            }
            for clause in &fact.clauses {
                self.clause(&predicate, clause)?;
            }
            done += 1;
        }
        Ok(())
    }

    fn clause(&mut self, predicate: &str, query: &'a Query) -> Result<()> {
        for variable in &query.variables {
            match variable.kind {
                Kind::Value => return Err("a `#v`"),
                Kind::Capture | Kind::Place => {
                    return Err("a capture that is listed, repeated or tested");
                }
                _ => {}
            }
        }
        (self.query, self.automata) = (query, Automata::of(self.program, query).into());
        self.computed.clear();
        for body in self.condition(&query.condition, Body::default())? {
            let value = |var| body.bound.get(var).map_or("null".to_owned(), String::clone);
            self.rule(
                atom(predicate, &query.head.iter().map(value).collect::<Vec<_>>()),
                &body,
            )?;
        }
        if predicate != ANSWER && query.head.iter().any(|var| self.computed.contains(var)) {
            return Err("a computed value in a fact");
        }
        Ok(())
    }

    fn fact_name(&mut self, id: FactId) -> String {
        if !self.facts.contains(&id) {
            self.facts.push(id);
        }
        let name = self
            .program
            .fact(id)
            .name
            .text()
            .replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        format!("fact{}_{name}", id.0)
    }

    fn constant(&mut self, tree: &Tree) -> String {
        let mut pending = vec![tree];
        while let Some(part) = pending.pop() {
            if self.constants.insert(part.clone()) {
                pending.extend(&part.children);
            }
        }
        input::constant(&tree.to_string())
    }

    /// A new name that starts with `stem`.
    fn fresh(&mut self, stem: &str) -> String {
        self.serial += 1;
        format!("{stem}{}", self.serial)
    }

    fn rule(&mut self, head: String, body: &Body) -> Result<()> {
        self.rules.push(match body.literals.is_empty() {
            true => format!("{head}."),
            false => format!("{head} :- {}.", body.literals.join(", ")),
        });
        self.within_limit(self.rules.len())
    }

    fn within_limit(&self, count: usize) -> Result<()> {
        if count.max(self.serial / 10) > MAX_RULES {
            return Err("a query that needs more than 100,000 rules");
        }
        Ok(())
    }

    /// Gathers what comes of `body` with each of the alternatives.
    fn any<'s, T>(
        &mut self,
        sides: &'s [T],
        body: Body,
        step: impl Fn(&mut Self, &'s T, Body) -> Result<Vec<Body>>,
    ) -> Result<Vec<Body>> {
        let sides = sides.iter().map(|side| step(self, side, body.clone()));
        Ok(sides.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Gives each of `bodies` to `step`, and gathers what comes of them.
    fn each(
        &mut self,
        bodies: Vec<Body>,
        mut step: impl FnMut(&mut Self, Body) -> Result<Vec<Body>>,
    ) -> Result<Vec<Body>> {
        let mut next = Vec::new();
        for body in bodies {
            next.extend(step(self, body)?);
            self.within_limit(next.len())?;
        }
        Ok(next)
    }
}
