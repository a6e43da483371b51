//! Partial evaluation of labels such as `frees(#p)`, once for all rules and facts.
//!
//! Most of such a label asks only about the call: what its function is, which tables and facts have
//! it, what types its arguments have. At `free(q)` all that is left of `frees(#p)` is "`#p` is the
//! value of `q`". That residue is recorded the first time that any query asks at a kind of step, and
//! replayed from then on.
//!
//! Only labels whose residue cannot depend on the path are [`Shared`].

use std::cell::RefCell;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Frame, Holds, Next, Probe, Solver};
use crate::engine::matcher::{Flow, GO_ON};
use crate::engine::plan::{Features, Shared};
use crate::engine::witness::{CallLink, Note, ValueUse};

/// A residue is a list of these, in which each solution ends with a [`Residual::Solution`].
#[derive(Clone, Copy)]
enum Residual {
    /// Matches the label's `#v` at this position.
    Match(usize, ValueUse),
    Link(CallLink),
    Solution(Holds),
}

/// A range of [`LabelTable::residuals`]; `None` if only a path can tell.
type Residue = Option<Range<u32>>;

#[derive(Default)]
pub struct LabelTable {
    /// By label and kind of step.
    residues: RefCell<FxHashMap<(u32, u32), Residue>>,
    residuals: RefCell<Vec<Residual>>,
}

impl Solver<'_> {
    #[inline(never)]
    pub(super) fn shared(&self, label: &Shared, frame: Frame, next: Next) -> Flow {
        let Some(residue) = self.residue(label) else {
            return self.solve(&label.goal, frame, next);
        };
        let mut so_far = Some(frame);
        for at in residue {
            let residual = self.run.shared.labels.residuals.borrow()[at as usize];
            so_far = match residual {
                Residual::Match(position, used) => {
                    so_far.and_then(|it| self.match_value(label.values[position], used, it))
                }
                Residual::Link(link) => so_far.map(|it| self.add_link(link, it)),
                Residual::Solution(holds) => {
                    so_far
                        .and_then(|it| it.and(holds))
                        .map_or(GO_ON, &mut *next)?;
                    Some(frame)
                }
            };
        }
        GO_ON
    }

    #[inline]
    fn residue(&self, label: &Shared) -> Residue {
        let has_one_callee = !self.features.meets(Features::SEVERAL_CALLEES);
        let step = self
            .step
            .filter(|_| has_one_callee && self.run.graph.function().is_some())?;
        let (table, key) = (
            &self.run.shared.labels,
            (label.number, self.run.graph.kind(step) as u32),
        );
        if let Some(known) = table.residues.borrow().get(&key) {
            return known.clone();
        }
        let residue = self.record(label);
        // A spent budget cuts solutions off, and the next query has a fresh one.
        if self.run.budget.is_spent() {
            return None;
        }
        table.residues.borrow_mut().insert(key, residue.clone());
        residue
    }

    #[cold]
    fn record(&self, label: &Shared) -> Residue {
        let witnesses = self.run.witnesses;
        let recorder = Self {
            tracing: true,
            ..self.probing(Probe::Recording)
        };
        let mut residue = Vec::new();
        let flow = recorder.solve(&label.goal, Frame::new(false), &mut |solved| {
            residue.extend(witnesses.notes_of(solved.trace).into_iter().filter_map(
                |note| match note {
                    Note::Matched(var, used) => Some(Residual::Match(
                        label.values.iter().position(|&it| it == var)?,
                        used,
                    )),
                    Note::Linked(number) => Some(Residual::Link(witnesses.link(number))),
                    _ => None,
                },
            ));
            residue.push(Residual::Solution(solved.holds));
            GO_ON
        });
        let mut all = self.run.shared.labels.residuals.borrow_mut();
        let start = all.len() as u32;
        all.extend(residue);
        flow.is_continue().then_some(start..all.len() as u32)
    }
}
