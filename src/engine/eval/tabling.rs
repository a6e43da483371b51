//! Solves a costly test once for each step, however many threads and paths ask it there.

use super::trace::{Note, Trace};
use super::value::Stored;
use super::{Evaluation, Flow, Frame, GO_ON, Holds, Next, STOP, Trial};
use crate::engine::domain::{Memory, StepId};
use crate::engine::plan::Goal;
use crate::query::core::Var;

/// On a larger graph, a table costs too much memory.
const MOST_STEPS: usize = 1 << 20;
/// A test that needs more work than this with its variables free is better asked with them bound.
const MOST_WORK: i64 = 200;

const UNSOLVED: (u32, u32) = (1, 0);

/// The solutions of one test, with all its variables free.
#[derive(Clone, Default)]
pub struct StepTable {
    /// By step, a range of `solutions`.
    ranges: Vec<(u32, u32)>,
    solutions: Vec<(Stored, Holds, Trace)>,
    is_abandoned: bool,
}

impl<'a> Evaluation<'a> {
    pub(super) fn tabled(
        &mut self,
        table: usize,
        variables: &[Var],
        goal: &'a Goal,
        frame: Frame,
        next: Next<'_, 'a>,
    ) -> Flow {
        // What a path was given, or could not work out, can change the answer.
        let is_plain = frame.memory == Memory::default()
            && self.at.callee.is_none()
            && !matches!(
                self.trial,
                Some(Trial::Pretest { has_given: true } | Trial::Survey)
            )
            && !self.has_unknown(variables);
        let step = self.at.step.filter(|_| is_plain);
        let Some((first, end)) =
            step.and_then(|step| self.solutions_at(table, variables, goal, step))
        else {
            return self.solve(goal, frame, next);
        };
        for position in first..end {
            let (bindings, holds, notes) = self.memo.tables[table].solutions[position as usize];
            if let Some(frame) = frame.and(holds) {
                self.unify_all(variables, bindings, 0, frame, &mut |this, frame| {
                    let trace = this.note(frame.trace, Note::Spliced(notes));
                    next(this, Frame { trace, ..frame })
                })?;
            }
        }
        GO_ON
    }

    #[inline]
    fn solutions_at(
        &mut self,
        number: usize,
        variables: &[Var],
        goal: &'a Goal,
        step: StepId,
    ) -> Option<(u32, u32)> {
        let table = &mut self.memo.tables[number];
        if table.is_abandoned || self.steps.len() > MOST_STEPS {
            return None;
        }
        table.ranges.resize(self.steps.len(), UNSOLVED);
        match table.ranges[step.0 as usize] {
            UNSOLVED => self.fill_in(number, variables, goal, step),
            known => Some(known),
        }
    }

    fn fill_in(
        &mut self,
        number: usize,
        variables: &[Var],
        goal: &'a Goal,
        step: StepId,
    ) -> Option<(u32, u32)> {
        let first = self.memo.tables[number].solutions.len() as u32;
        let (at, least_fuel) = (self.at, self.fuel - MOST_WORK);
        let trial = self.trial.replace(Trial::Tabling);
        let tracing = std::mem::replace(&mut self.tracing, self.function.is_some());
        let mut has_unknown = false;
        let flow = self.aside(variables, &[], |this| {
            this.at = at;
            this.solve(goal, Frame::new(false), &mut |this, solved| {
                has_unknown |= this.has_unknown(variables);
                let solution = (this.pack(variables), solved.holds, solved.trace);
                this.memo.tables[number].solutions.push(solution);
                if this.fuel < least_fuel { STOP } else { GO_ON }
            })
        });
        (self.trial, self.tracing) = (trial, tracing);
        let table = &mut self.memo.tables[number];
        table.is_abandoned |= flow.is_break() || self.fuel < least_fuel.max(0);
        if table.is_abandoned || has_unknown {
            table.solutions.truncate(first as usize);
            return None;
        }
        table.ranges[step.0 as usize] = (first, table.solutions.len() as u32);
        Some(table.ranges[step.0 as usize])
    }
}
