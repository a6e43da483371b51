//! Sorts each fact's definitions into rows, clauses to inline, and clauses to solve.

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::FxHashMap;

use super::core::FactId;
use super::lower::is_plain_condition;
use super::names::{EntryId, Names};
use super::syntax::{Expression, Form, Sort, Term, Variable};

pub struct Clause<'a> {
    pub parameters: &'a [Term],
    pub counted: Option<Variable>,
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

/// The facts and the counts.
pub fn fact_entries<'n>(names: &'n Names) -> impl Iterator<Item = EntryId> + 'n {
    names
        .ids()
        .filter(|&id| matches!(names.entry(id).sort, Sort::Fact | Sort::Count))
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
                    counted: definition.counted,
                    body,
                };
                let mut read = Vec::new();
                if clause.counted.is_none() && only_combines(names, body, &mut read) {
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
        | Form::Inevitably(inner)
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
