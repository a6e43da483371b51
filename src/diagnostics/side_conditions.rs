//! Asks a rule's `low` and `group` clauses about each of its matches in one body.
//!
//! They are asked on the body's whole exploration, and not on the exact one that confirmed a match:
//! that has only the paths to the match, and a clause may well ask what comes after it.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{RuleQuery, SourcePrinter};
use crate::analysis::{BodyQuery, FunctionAnalysis, RawMatch};
use crate::engine::{Evaluation, Row};
use crate::report::selection::CommonCause;

/// A match, with the row that it was worded from.
pub struct Worded {
    pub found: RawMatch,
    /// It keeps its witness only if its rule has side conditions.
    pub row: Row,
    /// The steps of that witness.
    pub length: usize,
}

/// Gives the matches of `query` their doubts and their common cause.
pub fn ask(
    query: &RuleQuery,
    worded: &mut [Worded],
    body: &mut FunctionAnalysis,
    printer: &SourcePrinter,
) {
    let is_own = |it: &&mut Worded| it.found.rule as usize == query.index;
    let mut own: Vec<&mut Worded> = worded.iter_mut().filter(is_own).collect();
    if own.is_empty() {
        return;
    }
    let rule = query.rule;
    let work = |evaluation: &mut Evaluation| {
        for (position, side) in rule.side_conditions().enumerate() {
            let rows = own.iter().map(|it| &it.row);
            let answers = evaluation.side_condition((query.index, position), &side.inputs, rows);
            let answered = own
                .iter_mut()
                .zip(answers)
                .filter_map(|(it, row)| Some((it, row?)));
            for (Worded { found, row, .. }, answer) in answered {
                let mut is_from_match = side.is_from_match.iter();
                let text = side.text.fill(|var| match is_from_match.next() {
                    Some(true) => printer.text(row, var, rule.report.place),
                    _ => printer.vetted(answer.text(var, var), found.span),
                });
                let doubts = &mut found.evidence.doubts;
                match position < rule.doubts.len() {
                    true => doubts.extend((!doubts.contains(&text)).then_some(text)),
                    false => {
                        let least_findings = side.least_findings;
                        found.common_cause.get_or_insert(CommonCause {
                            text,
                            least_findings,
                        });
                    }
                }
            }
        }
    };
    match query.is_single_event {
        true => body.evaluate_plainly(printer.function, work),
        false => body.evaluate(query.prunes(), work),
    }
}

/// Of the matches that differ only in what side conditions read, keeps the one with the least against
/// it, and then the shortest.
pub fn strongest(worded: Vec<Worded>, rules: &[RuleQuery]) -> Vec<RawMatch> {
    let weakness = |it: &Worded| {
        let evidence = &it.found.evidence;
        (evidence.guess.is_some(), evidence.doubts.len(), it.length)
    };
    let asking = rules.iter().filter(|it| it.has_side_conditions());
    let asking: FxHashMap<_, _> = asking.map(|it| (it.index as u32, it.rule)).collect();
    let (mut kept, mut positions) = (Vec::<Worded>::new(), FxHashMap::default());
    for next in worded {
        let found = &next.found;
        if let Some(rule) = asking.get(&found.rule) {
            let edge = next.row.place(rule.report.place).map(|it| it.edge);
            match positions.entry((found.rule, edge, found.span, found.topic.subject.clone())) {
                Entry::Vacant(position) => _ = position.insert(kept.len()),
                Entry::Occupied(position) => {
                    let rival = &mut kept[*position.get()];
                    if weakness(&next) < weakness(rival) {
                        *rival = next;
                    }
                    continue;
                }
            }
        }
        kept.push(next);
    }
    kept.into_iter().map(|it| it.found).collect()
}
