//! Sorts each fact's definitions into rows, clauses to inline, and clauses to solve.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use super::core::FactId;
use super::lower::{constant_tree, is_plain_condition};
use super::mistake::{Mistake, Result};
use super::names::{EntryId, Names};
use super::syntax::{Definition, Expression, Form, Shape, Sort, Term};
use crate::graph::Tree;

/// The most rows that the alternatives of one definition may stand for.
const ROW_LIMIT: usize = 100_000;

pub struct Clause<'a> {
    pub parameters: &'a [Term],
    pub body: &'a Expression,
}

pub struct Plan<'a> {
    pub id: FactId,
    /// Whether a use must look up rows, stated or solved.
    pub is_stored: bool,
    /// Clauses that only combine other conditions.
    pub inlined: Vec<Clause<'a>>,
    pub solved: Vec<Clause<'a>>,
}

pub type Plans<'a> = FxHashMap<EntryId, Plan<'a>>;

pub fn fact_entries<'n>(names: &'n Names) -> impl Iterator<Item = EntryId> + 'n {
    names.ids().filter(|&id| names.entry(id).sort == Sort::Fact)
}

pub fn plan<'a>(names: &Names<'a>) -> Plans<'a> {
    let mut plans = Plans::default();
    let mut inlines = DiGraphMap::<EntryId, ()>::new();
    for (number, entry) in fact_entries(names).enumerate() {
        let id = FactId(number as u32);
        let mut plan = Plan {
            id,
            is_stored: false,
            inlined: Vec::new(),
            solved: Vec::new(),
        };
        for definition in &names.entry(entry).definitions {
            plan.is_stored |= definition.body.is_none();
            for body in definition.body.iter().flat_map(Expression::disjuncts) {
                let clause = Clause {
                    parameters: &definition.parameters,
                    body,
                };
                let mut read = Vec::new();
                if only_combines(names, body, &mut read) {
                    inlines.extend(read.into_iter().map(|other| (entry, other)));
                    plan.inlined.push(clause);
                } else {
                    plan.solved.push(clause);
                }
            }
        }
        plans.insert(entry, plan);
    }
    let is_cycle =
        |members: &Vec<EntryId>| members.len() > 1 || inlines.contains_edge(members[0], members[0]);
    for entry in kosaraju_scc(&inlines)
        .into_iter()
        .filter(is_cycle)
        .flatten()
    {
        plans
            .entry(entry)
            .and_modify(|plan| plan.solved.append(&mut plan.inlined));
    }
    for plan in plans.values_mut() {
        plan.is_stored |= !plan.solved.is_empty();
    }
    plans
}

/// Whether `body` has no path and no `in_function`. Adds the facts that it reads to `read`.
fn only_combines(names: &Names, body: &Expression, read: &mut Vec<EntryId>) -> bool {
    match &body.form {
        Form::Compare(..) | Form::Is(..) | Form::In(..) | Form::Matches(..) => true,
        Form::And(sides) | Form::Or(sides) => {
            sides.iter().all(|side| only_combines(names, side, read))
        }
        Form::Group(inner)
        | Form::Not(inner)
        | Form::Maybe(inner)
        | Form::Surely(inner)
        | Form::Ever(inner)
        | Form::Local(_, inner) => only_combines(names, inner, read),
        Form::Where(left, right) => {
            only_combines(names, left, read) && only_combines(names, right, read)
        }
        Form::Use(name, arguments) => match names.resolve(*name, arguments.len()) {
            Ok(Some(id)) => {
                read.push(id);
                names.entry(id).sort == Sort::Fact
            }
            _ => names.is_c && is_plain_condition(name.text.text()),
        },
        _ => false,
    }
}

/// The rows that a fact's definitions state, sorted.
pub fn stated_rows(names: &Names, id: EntryId, mistakes: &mut Vec<Mistake>) -> Vec<Vec<Tree>> {
    let mut rows = Vec::new();
    for definition in &names.entry(id).definitions {
        match rows_of(definition, names.is_c) {
            Ok(stated) => rows.extend(stated),
            Err(mistake) => mistakes.push(*mistake),
        }
        if rows.len() > 10 * ROW_LIMIT {
            let help = "write a condition, such as `$f ~ \"^str\"`, in place of the rows";
            mistakes.push(
                *definition
                    .name
                    .span
                    .mistake("this table has more than 1,000,000 rows", help),
            );
            break;
        }
    }
    rows.sort_unstable();
    rows.dedup();
    rows
}

fn rows_of(definition: &Definition, is_c: bool) -> Result<Vec<Vec<Tree>>> {
    let parameters = &definition.parameters;
    let is_variable = |term: &Term| matches!(term.shape, Shape::Variable(_));
    let is_value =
        |term: &&Term| matches!(term.shape, Shape::Variable(variable) if variable.is_value);
    if let Some(value) = parameters.iter().find(is_value) {
        return value.span.fail(
            "a value belongs to one path, and is no argument of a fact",
            "give its position, as in `param(#p, $i)`, or `$a` from `$a == origin(#p)`; or write a `label`",
        );
    }
    let declares =
        !definition.extends && !parameters.is_empty() && parameters.iter().all(is_variable);
    if definition.body.is_some() || declares {
        return Ok(Vec::new());
    }
    let mut rows = vec![Vec::new()];
    for parameter in parameters {
        let choices = parameter
            .alternatives()
            .iter()
            .map(|term| constant_tree(term, is_c));
        let choices = choices.collect::<Result<Vec<Tree>>>()?;
        if rows.len() * choices.len() > ROW_LIMIT {
            let help = "list fewer alternatives, or write a condition such as `$f ~ \"^str\"`";
            return parameter
                .span
                .fail("this stands for more than 100,000 rows", help);
        }
        let longer = |row: &Vec<Tree>, choice: &Tree| row.iter().chain([choice]).cloned().collect();
        rows = rows
            .iter()
            .flat_map(|row| choices.iter().map(move |choice| longer(row, choice)))
            .collect();
    }
    Ok(rows)
}
