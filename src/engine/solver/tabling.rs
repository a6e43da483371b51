//! Tabling: a costly test whose `#v`s are all its own, such as `frees(#p) where $a == origin(#p)`, is
//! solved once at each step with its variables free, however many threads and paths ask it there.

use std::cell::RefCell;
use std::ops::Range;

use super::{Frame, Holds, Next, Probe, Solver};
use crate::engine::domain::{StepId, ValueBindings};
use crate::engine::matcher::{Flow, GO_ON, STOP, Stored};
use crate::engine::plan::Tabled;
use crate::engine::witness::{Note, Trace};

/// On a larger graph, a table costs too much memory.
const MAX_STEPS: usize = 1 << 20;
/// A test that needs more work than this with its variables free is better asked with them bound.
const MAX_WORK: i64 = 200;
const UNSOLVED: (u32, u32) = (1, 0);

/// The tables of one query.
#[derive(Default)]
pub struct StepTables(RefCell<Vec<StepTable>>);

#[derive(Default)]
struct StepTable {
    /// By step, a range of `solutions`.
    ranges: Vec<(u32, u32)>,
    solutions: Vec<(Stored, Holds, Trace)>,
    is_abandoned: bool,
}

impl Solver<'_> {
    #[inline(never)]
    pub(super) fn tabled(&self, test: &Tabled, frame: Frame, next: Next) -> Flow {
        // What a path was given, or could not work out, can change the answer.
        let is_plain = frame.tracked == ValueBindings::default()
            && self.callee.is_none()
            && matches!(
                self.probe,
                None | Some(Probe::Tabling | Probe::Prefilter { has_given: false })
            )
            && !self.registers.has_unknown(&test.variables);
        let step = self
            .step
            .filter(|_| is_plain && self.run.graph.steps.len() <= MAX_STEPS);
        let Some(mut solutions) = step.and_then(|step| self.solutions_at(test, step)) else {
            return self.solve(&test.goal, frame, next);
        };
        solutions.try_for_each(|at| {
            let (bindings, holds, notes) =
                self.run.tables.0.borrow()[test.table].solutions[at as usize];
            let Some(frame) = frame.and(holds) else {
                return GO_ON;
            };
            let value = |at| self.run.values.slice(bindings)[at];
            let pairs = test
                .variables
                .iter()
                .enumerate()
                .map(|(at, &var)| (var, value(at)));
            self.unify_all(pairs, frame, &mut |frame| {
                let trace = self.note(frame.trace, Note::Spliced(notes));
                next(Frame { trace, ..frame })
            })
        })
    }

    #[inline]
    fn solutions_at(&self, test: &Tabled, step: StepId) -> Option<Range<u32>> {
        let mut tables = self.run.tables.0.borrow_mut();
        tables.resize_with(self.run.plan.table_count, StepTable::default);
        let table = Some(&mut tables[test.table]).filter(|it| !it.is_abandoned)?;
        table.ranges.resize(self.run.graph.steps.len(), UNSOLVED);
        let range = table.ranges[step.0 as usize];
        drop(tables);
        match range {
            UNSOLVED => self.fill_in(test, step),
            (first, end) => {
                self.ask_path();
                Some(first..end)
            }
        }
    }

    fn fill_in(&self, test: &Tabled, step: StepId) -> Option<Range<u32>> {
        let (tables, budget) = (&self.run.tables.0, &self.run.budget);
        let first = tables.borrow()[test.table].solutions.len() as u32;
        let (floor, mut has_unknown) = (budget.left() - MAX_WORK, false);
        let solver = Self {
            tracing: self.run.has_witnesses(),
            ..self.probing(Probe::Tabling)
        };
        let flow = self.registers.with_free(&test.variables, || {
            solver.solve(&test.goal, Frame::new(false), &mut |solved| {
                has_unknown |= self.registers.has_unknown(&test.variables);
                let bindings = self.registers.pack(self.run.values, &test.variables);
                tables.borrow_mut()[test.table].solutions.push((
                    bindings,
                    solved.holds,
                    solved.trace,
                ));
                if budget.left() < floor { STOP } else { GO_ON }
            })
        });
        let table = &mut tables.borrow_mut()[test.table];
        table.is_abandoned |= flow.is_break() || budget.left() < floor.max(0);
        if table.is_abandoned || has_unknown {
            table.solutions.truncate(first as usize);
            return None;
        }
        let end = table.solutions.len() as u32;
        table.ranges[step.0 as usize] = (first, end);
        Some(first..end)
    }
}
