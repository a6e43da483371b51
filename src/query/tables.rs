//! The rows that facts state, with their alternatives multiplied out.

use super::lower::constant_tree;
use super::mistake::{Mistake, Result};
use super::names::{EntryId, Names};
use super::syntax::{Definition, Shape, Term};
use crate::graph::Tree;

/// The most terms, with their parts, in all the rows of a program.
const TERM_LIMIT: usize = 2_000_000;

#[derive(Default)]
pub struct Tables {
    terms: usize,
}

impl Tables {
    /// The rows of one fact, sorted.
    pub fn rows(
        &mut self,
        names: &Names,
        id: EntryId,
        mistakes: &mut Vec<Mistake>,
    ) -> Vec<Vec<Tree>> {
        let mut rows = Vec::new();
        for definition in &names.entry(id).definitions {
            match self.stated(definition, names.is_c) {
                Ok(stated) => rows.extend(stated),
                Err(mistake) => mistakes.push(*mistake),
            }
        }
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    fn stated(&mut self, definition: &Definition, is_c: bool) -> Result<Vec<Vec<Tree>>> {
        if !states_rows(definition)? {
            return Ok(Vec::new());
        }
        let column = |parameter: &Term| {
            let choices = parameter.alternatives().iter();
            choices.map(|term| constant_tree(term, is_c)).collect()
        };
        let columns = definition.parameters.iter().map(column);
        let columns: Vec<Vec<Tree>> = columns.collect::<Result<_>>()?;
        let count = columns.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let terms_in = |choices: &Vec<Tree>| {
            (count / choices.len()).saturating_mul(choices.iter().map(size).sum())
        };
        let terms = columns.iter().map(terms_in);
        let terms = terms.fold(self.terms, usize::saturating_add);
        if terms > TERM_LIMIT {
            return definition.name.span.fail(
                "with these rows, the tables pass the limit of 2,000,000 terms",
                "list fewer alternatives, or write a condition such as `$f ~ \"^str\"`",
            );
        }
        self.terms = terms;
        Ok((0..count).map(|number| row(&columns, number)).collect())
    }
}

/// A definition with a body states no row, and nor does one that only declares its parameters.
fn states_rows(definition: &Definition) -> Result<bool> {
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
    Ok(definition.body.is_none() && !declares)
}

/// Each digit of `number` picks from one column.
fn row(columns: &[Vec<Tree>], mut number: usize) -> Vec<Tree> {
    let pick = |choices: &Vec<Tree>| {
        let choice = choices[number % choices.len()].clone();
        number /= choices.len();
        choice
    };
    columns.iter().map(pick).collect()
}

fn size(tree: &Tree) -> usize {
    1 + tree.children.iter().map(size).sum::<usize>()
}
